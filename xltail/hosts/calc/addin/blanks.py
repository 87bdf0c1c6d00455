"""Tell an empty cell from a zero.

Calc hands an add-in 0 for a single empty cell, and does not say which formula is calling. So when a 0 arrives we look
at every call of that function in the document. If none refers to an empty cell there, the 0 is real. If one does and
no other could have sent a 0, it is a blank. Otherwise we cannot know, and refuse.
"""

from __future__ import annotations

import re
import time
from typing import Any, NamedTuple

import uno
import unohelper
from com.sun.star.awt import XCallback

from . import cells
from .formulas import PREFIX, WrittenCall, calls_in, literal

_SECONDS_TO_SPEND = 0.1
_UNLESS_BLANK = re.compile(r'IF\(([^;]+)="";"";\1\)')  # how a template passes an optional input


class Zero(NamedTuple):
    """What a 0 may stand for."""

    empty_cell: str  # the address of an empty cell that is passed in this place, if there is one
    may_be_real: bool


class _Zeros(unohelper.Base, XCallback):  # type: ignore[misc]
    """Reads the document afresh for each zero until that has taken too long, and then not until Calc is next idle."""

    def __init__(self) -> None:
        context = uno.getComponentContext()
        self._idle = context.ServiceManager.createInstanceWithContext(
            "com.sun.star.awt.AsyncCallback", context
        )
        self._calls: dict[str, list[tuple[Any, set[WrittenCall]]]] = {}
        self._found: dict[tuple[str, str, int], Zero] = {}
        self._seconds_spent = 0.0

    def meaning(self, document: Any, function: str, position: int) -> Zero:
        if not self._calls:
            self._idle.addCallback(self, None)
        start = time.perf_counter()
        identity = document.RuntimeUID
        if identity not in self._calls or self._seconds_spent < _SECONDS_TO_SPEND:
            self._calls[identity] = _calls_by_sheet(document)
            self._found.clear()
        key = (identity, function, position)
        if key not in self._found:
            self._found[key] = _survey(document, self._calls[identity], function, position)
        self._seconds_spent += time.perf_counter() - start
        return self._found[key]

    def forget(self) -> None:
        self._calls.clear()
        self._seconds_spent = 0.0

    def notify(self, _: object) -> None:
        self.forget()


zeros = _Zeros()


def _calls_by_sheet(document: Any) -> list[tuple[Any, set[WrittenCall]]]:
    shared = {name.Content for name in cells.defined_names(document)}
    found = []
    for sheet in cells.sheets(document):
        texts = {text for _, _, text in cells.formulas(sheet)} | {
            name.Content for name in cells.defined_names(sheet)
        }
        found.append(
            (
                sheet,
                {
                    call
                    for text in texts | shared
                    if PREFIX in text
                    for call in calls_in(text.strip("{"))
                },
            )
        )
    return found


def _survey(
    document: Any, calls_by_sheet: list[tuple[Any, set[WrittenCall]]], function: str, position: int
) -> Zero:
    meanings = [
        _meaning(document, sheet, argument)
        for sheet, calls in calls_by_sheet
        for argument in {
            "".join(call.arguments[position : position + 1])
            for call in calls
            if call.name == function
        }
        if argument
    ]
    empty_cells = [meaning.empty_cell for meaning in meanings if meaning.empty_cell]
    return Zero(min(empty_cells, default=""), any(meaning.may_be_real for meaning in meanings))


def _meaning(document: Any, sheet: Any, argument: str) -> Zero:
    if (value := literal(argument)) is not None:
        return Zero("", value == 0)
    if guarded := _UNLESS_BLANK.fullmatch(argument):
        return Zero("", _meaning(document, sheet, guarded[1]).may_be_real)
    if (target := cells.referenced(document, sheet, argument)) is None:
        return Zero("", not argument.startswith("{") or argument in ("{0}", "{FALSE}"))
    if (cell := cells.single_cell(target)) is None:
        return Zero("", False)  # a range arrives with its blanks intact
    kind = cell.Type.value
    if kind == "EMPTY":
        return Zero("" if ":" in argument else cells.label(cell), False)
    # Asking a formula for its value now could start a calculation inside the one that is running.
    return Zero("", kind == "FORMULA" or (kind == "VALUE" and cell.Value == 0))
