"""What a sheet repeats in one recalculation: its columns of data, and many of its small calls."""

from __future__ import annotations

import json
import time
from collections.abc import Callable
from typing import Any

_LONG = 500  # cells, the shortest range that a template gives its data
_REMEMBERED = 4  # dates, losses, thresholds and caps
_SMALL_REQUEST, _SMALL_REPLY, _MOST_REPLIES = 10_000, 500, 100  # characters, rows and replies
_PAUSE = 0.05  # seconds between two calls, beyond which another recalculation has begun

_recent: list[tuple[list[Any], str]] = []


def packed(column: list[Any]) -> Any:
    """A long column as one text, which the worker in turn reads once. A short one, or one with errors, as it is."""
    if len(column) < _LONG:
        return column
    known = next((at for at, (cells, _) in enumerate(_recent) if cells == column), None)
    try:
        text = (
            json.dumps(column, allow_nan=False, separators=(",", ":"))
            if known is None
            else _recent.pop(known)[1]
        )
    except ValueError:
        return column
    _recent[:] = [(column, text), *_recent[: _REMEMBERED - 1]]
    return {"column": text}


class Replies:
    """Asks the worker, unless this recalculation has just had the same small question answered."""

    def __init__(self, ask: Callable[[str], Any]) -> None:
        self._ask = ask
        self._last_call = 0.0
        self._known: dict[str, Any] = {}

    def to(self, request: str) -> Any:
        if time.monotonic() - self._last_call > _PAUSE:
            self._known.clear()
        reply = self._known.pop(request, None) or self._ask(request)
        if len(request) < _SMALL_REQUEST and len(reply["rows"]) <= _SMALL_REPLY:
            self._known[request] = reply
            if len(self._known) > _MOST_REPLIES:
                del self._known[next(iter(self._known))]
        self._last_call = time.monotonic()
        return reply
