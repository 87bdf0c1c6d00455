"""Read a document's cells through UNO without making Calc calculate them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from com.sun.star.sheet.CellFlags import FORMULA
from com.sun.star.uno import Exception as UnoException

_TALL = 20
_ADDRESS = re.compile(r"(?P<sheet>\$?(?:'(?:[^']|'')*'|\w+)\.)?[$A-Z\d]+(:[$A-Z\d]+)?")


def sheets(document: Any) -> list[Any]:
    return [document.Sheets.getByIndex(index) for index in range(document.Sheets.Count)]


def formulas(sheet: Any) -> Iterator[tuple[int, int, str]]:
    """The column, row and text of each formula. An array formula is in braces, and may come once for each cell."""
    blocks = sheet.queryContentCells(FORMULA).getRangeAddresses()
    pending = [
        (block.StartColumn, block.StartRow, block.EndColumn, block.EndRow) for block in blocks
    ]
    while pending:
        left, top, right, bottom = pending.pop()
        if left > right or top > bottom:
            continue
        if bottom - top >= _TALL and (corner := sheet.getCellByPosition(left, top)).ArrayFormula:
            # Spelling it out for every cell would be most of the work.
            yield (
                left,
                top,
                corner.Formula,
            )
            end = array_block(corner).RangeAddress
            pending += [(end.EndColumn + 1, top, right, bottom)]
            pending += [(left, end.EndRow + 1, min(end.EndColumn, right), bottom)]
            continue
        for row, texts in enumerate(
            sheet.getCellRangeByPosition(left, top, right, bottom).getFormulaArray(), top
        ):
            for column, text in enumerate(texts, left):
                yield column, row, text


def defined_names(owner: Any) -> list[Any]:
    """The names that a document or one of its sheets defines."""
    return [owner.NamedRanges.getByName(name) for name in owner.NamedRanges.getElementNames()]


def referenced(document: Any, sheet: Any, argument: str) -> Any:
    """The cells of an argument that is an address or the name of one, else None."""
    for owner in (sheet, document):
        if owner.NamedRanges.hasByName(argument):
            return owner.NamedRanges.getByName(argument).getReferredCells()
    address = _ADDRESS.fullmatch(argument)
    try:
        if address and address["sheet"]:
            return document.Sheets.getCellRangesByName(argument)[0]
        return sheet.getCellRangeByName(argument) if address else None
    except UnoException:
        return None


def single_cell(cells: Any) -> Any:
    """The cell of a range that has only one, else None."""
    block = cells.RangeAddress
    alone = block.StartRow == block.EndRow and block.StartColumn == block.EndColumn
    return cells.getCellByPosition(0, 0) if alone else None


def array_block(cell: Any) -> Any:
    """All the cells of the array formula that `cell` is part of."""
    cursor = cell.Spreadsheet.createCursorByRange(cell)
    cursor.collapseToCurrentArray()
    return cursor


def label(cell: Any) -> str:
    """A cell's address as the user would say it: Data.B7."""
    return str(cell.AbsoluteName).replace("$", "")
