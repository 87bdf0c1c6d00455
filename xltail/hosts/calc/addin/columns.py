"""A sheet passes the same column of data to dozens of calls, so its JSON is written once."""

from __future__ import annotations

import json
from typing import Any

_LONG = 500  # cells, the shortest range that a template gives its data
_REMEMBERED = 4  # dates, losses, thresholds and caps

_recent: list[tuple[list[Any], str]] = []


def packed(column: list[Any]) -> Any:
    """A long column as one text, which the worker in turn reads once. A short one, or one with errors, as it is."""
    if len(column) < _LONG:
        return column
    known = next((at for at, (cells, _) in enumerate(_recent) if cells == column), None)
    try:
        text = json.dumps(column, allow_nan=False, separators=(",", ":")) if known is None else _recent.pop(known)[1]
    except ValueError:
        return column
    _recent[:] = [(column, text), *_recent[: _REMEMBERED - 1]]
    return {"column": text}
