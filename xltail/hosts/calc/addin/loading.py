"""Make an Excel workbook's formulas find our functions, which Calc leaves unresolved as it loads them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from . import cells
from .blanks import zeros
from .formulas import resolve_names, sole_call, with_why_argument


def reconnect(document: Any, names: frozenset[str], tables: frozenset[str]) -> None:
    """Enter again each formula and defined name that calls us. Other documents are left alone."""
    sheets = cells.sheets(document)
    definitions = [
        (name, mended)
        for owner in (document, *sheets)
        for name in cells.defined_names(owner)
        if (mended := _mended(name.Content, names))
    ]
    formulas = [(sheet, _unresolved(sheet, names)) for sheet in sheets]
    if not definitions and not any(found for _, found in formulas):
        return
    with _quietly(document):
        for name, mended in definitions:
            name.Content = mended
        for sheet, found in formulas:
            _enter(sheet, found, tables)


def _mended(formula: str, names: frozenset[str]) -> str | None:
    mended = with_why_argument(resolve_names(formula, names))
    return None if mended == formula else mended


def _unresolved(sheet: Any, names: frozenset[str]) -> dict[tuple[int, int], str]:
    """The mended text of each formula by column and row. An array formula keeps its closing brace as a mark."""
    texts = {(column, row): text.lstrip("{") for column, row, text in cells.formulas(sheet)}
    mended = {text: _mended(text, names) for text in set(texts.values())}
    return {place: formula for place, text in texts.items() if (formula := mended[text])}


def _enter(sheet: Any, formulas: dict[tuple[int, int], str], tables: frozenset[str]) -> None:
    done: set[tuple[int, int]] = set()
    for place, formula in formulas.items():
        if place in done:
            continue
        cell = sheet.getCellByPosition(*place)
        if not cell.ArrayFormula:
            cell.Formula = formula
            continue
        block = cells.array_block(cell)
        at = block.RangeAddress
        block.setArrayFormula(_searchable(formula[:-1], at, tables))
        done.update(
            (x, y)
            for x in range(at.StartColumn, at.EndColumn + 1)
            for y in range(at.StartRow, at.EndRow + 1)
        )


def _searchable(formula: str, at: Any, tables: frozenset[str]) -> str:
    """Text in an add-in's array equals no other text in Calc 7.4, so that a lookup misses it. INDEX mends each cell."""
    if (call := sole_call(formula)) is None or call.name not in tables:
        return formula
    rows = f"ROW($AMJ$1:$AMJ${at.EndRow - at.StartRow + 1})"
    columns = ";".join(str(column + 1) for column in range(at.EndColumn - at.StartColumn + 1))
    # The second call is made only for the errors, which INDEX would turn into others.
    return f"=IFERROR(INDEX({formula[1:]};{rows};{{{columns}}});{formula[1:]})"


@contextmanager
def _quietly(document: Any) -> Iterator[None]:
    """Edit even a read-only document, calculate once at the end, and leave nothing to undo or to save."""
    automatic = document.isAutomaticCalculationEnabled()
    editable = document.IsChangeReadOnlyEnabled
    document.IsChangeReadOnlyEnabled = True
    document.enableAutomaticCalculation(False)
    document.addActionLock()
    document.UndoManager.lock()
    try:
        yield
    finally:
        document.UndoManager.unlock()
        document.removeActionLock()
        zeros.forget()  # whatever it read, it read while only some formulas were entered
        document.calculateAll()
        document.enableAutomaticCalculation(automatic)
        document.IsChangeReadOnlyEnabled = editable
        document.setModified(False)
