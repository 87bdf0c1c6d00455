"""The process that calculates for Calc: one line of JSON in, one line out, until its input closes."""

import datetime
import functools
import gc
import json
import os
import sys
from typing import Any

from xltail.formulas.cells import ArgumentCells, CellError
from xltail.hosts.calls import call
from xltail.version import __version__


def answer(line: bytes) -> object:
    """The rows, with each error's place, code and reason beside them. The request `null` asks for the version."""
    request = _decode(line.decode())
    if request is None:
        return __version__
    rows = call(request["name"], request["arguments"], datetime.date(*request["day_zero"]))
    errors = []
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if isinstance(cell, CellError):
                errors.append((row, column, cell.code, cell.reason))
                cells[column] = ""
            elif isinstance(cell, int):
                cells[column] = float(cell)  # Calc reads a large integer as nothing
    return {"rows": rows, "errors": errors}


@functools.lru_cache(maxsize=4)
def _column(text: str) -> ArgumentCells:
    cells = json.loads(text)
    return ArgumentCells("", cells, len(cells), 1)


def _unpacked(found: dict[str, Any]) -> object:
    if "column" in found:
        return _column(found["column"])
    return CellError(found["error"]) if "error" in found else found


_decode = json.JSONDecoder(object_hook=_unpacked).decode
_encode = json.JSONEncoder(check_circular=False, separators=(",", ":")).encode


def serve() -> None:
    gc.set_threshold(100_000)  # every row of every table is a list, and none of them is garbage
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as replies:
        # Whatever a library prints must not pass for a reply.
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        for line in sys.stdin.buffer:
            replies.write(_encode(answer(line)).encode("ascii") + b"\n")
            replies.flush()


if __name__ == "__main__":
    serve()
