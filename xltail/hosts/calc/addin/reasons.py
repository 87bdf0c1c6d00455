"""TAILWHY. Calc does not say which cell is calling, so a cell's failure is found again by its arguments."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

from com.sun.star.sheet.FormulaResult import ERROR

from . import cells
from .formulas import WrittenCall, calls_in, literal, sole_call

_REMEMBERED = 10_000
_LATEST = 5
_LONGEST_CHAIN = 20


class FailedCall(NamedTuple):
    document: str
    function: str
    fingerprints: tuple[int, ...]
    reasons: dict[tuple[int, int], str]  # by row and column of the result

    def reason_at(self, place: tuple[int, int] = (0, 0)) -> str:
        return self.reasons.get(place) or next(iter(self.reasons.values()))


class Reasons:
    def __init__(self) -> None:
        self._failures: deque[FailedCall] = deque(maxlen=_REMEMBERED)

    def record(
        self,
        document: Any,
        name: str,
        arguments: Sequence[Any],
        reasons: dict[tuple[int, int], str],
    ) -> None:
        identity = "" if document is None else document.RuntimeUID
        self._failures.appendleft(
            FailedCall(identity, name, tuple(map(_fingerprint, arguments)), reasons)
        )

    def explain(self, document: Any, cell: Any, depth: int = 0) -> str:
        if cell.Type.value == "EMPTY":
            return self._latest(document)
        if not cell.getError():
            return "no error"
        for call in _causes_first(calls_in(cell.Formula.strip("{"))):
            source = _failed_input(document, cell.Spreadsheet, call)
            if source is not None and depth < _LONGEST_CHAIN:
                return f"{cells.label(source)} holds an error. {self.explain(document, source, depth + 1)}"
            if reason := self._find(document, cell, call):
                return reason
        return "no xltail function is known to have failed in that cell; if it calls one, press Ctrl+Shift+F9"

    def _in(self, document: Any) -> list[FailedCall]:
        identity = document.RuntimeUID
        return [failure for failure in self._failures if failure.document == identity]

    def _latest(self, document: Any) -> str:
        distinct = dict.fromkeys(failure.reason_at() for failure in self._in(document))
        return " | ".join(list(distinct)[:_LATEST]) or "no xltail function has failed"

    def _find(self, document: Any, cell: Any, call: WrittenCall) -> str:
        values = [_value(document, cell.Spreadsheet, argument) for argument in call.arguments]
        known = [(at, _fingerprint(value)) for at, value in enumerate(values) if value is not None]
        alike = [
            failure
            for failure in self._in(document)
            if failure.function == call.name
            and all(failure.fingerprints[at : at + 1] == (mark,) for at, mark in known)
        ]
        if not alike:
            return ""
        certain = all(failure.fingerprints == alike[0].fingerprints for failure in alike)
        return alike[0].reason_at(_place_in_array(cell)) + (
            "" if certain else " (from the latest call like this one)"
        )


def _causes_first(calls: list[WrittenCall]) -> list[WrittenCall]:
    """A call that is itself the argument of another comes before it, since its error would be passed on."""
    passed = [
        inner
        for call in calls
        for argument in call.arguments
        if (inner := sole_call(f"={argument}"))
    ]
    return passed[::-1] + [call for call in calls if call not in passed]


def _fingerprint(value: Any) -> int:
    if isinstance(value, tuple) and len(value) == 1 and len(value[0]) == 1:
        value = value[0][0]
    return hash(value or "")  # an empty cell may have arrived as 0


def _value(document: Any, sheet: Any, argument: str) -> Any:
    """What an argument sent, or None for an expression, which only Calc can work out."""
    if (value := literal(argument)) is not None:
        return value
    target = cells.referenced(document, sheet, argument)
    return None if target is None else target.getDataArray()


def _failed_input(document: Any, sheet: Any, call: WrittenCall) -> Any:
    """The first cell with an error that the call refers to. Calc never makes such a call."""
    for argument in call.arguments:
        target = cells.referenced(document, sheet, argument) if literal(argument) is None else None
        failed: Any = () if target is None else target.queryFormulaCells(ERROR)
        if len(failed):
            return failed[0].getCellByPosition(0, 0)
    return None


def _place_in_array(cell: Any) -> tuple[int, int]:
    block = cells.array_block(cell).RangeAddress
    return cell.CellAddress.Row - block.StartRow, cell.CellAddress.Column - block.StartColumn
