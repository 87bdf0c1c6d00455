"""The two libraries that open workbooks. python-calamine is the quicker, but a browser has only openpyxl."""

import datetime
import importlib.util
import io
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

from xltail.errors import InputError
from xltail.readers.grid import MergedRange
from xltail.readers.limits import MAX_SHEET_CELLS, check_shape
from xltail.readers.sources.unpacking import ZIP_FAULTS
from xltail.readers.sources.xlsx import Package


class StoredSheet(NamedTuple):
    rows: Iterable[list[Any]]  # from the sheet's first row
    left: int  # the column in which they start
    merged: list[MergedRange]


class CalamineBook:
    """`visible` has each worksheet's name, and whether it is shown."""

    def __init__(self, content: bytes) -> None:
        import python_calamine as calamine

        try:
            self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        except calamine.PasswordError as error:
            raise InputError("is protected by a password; save a copy without one") from error
        self.visible = {
            sheet.name: sheet.visible == calamine.SheetVisibleEnum.Visible
            for sheet in self._book.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        }

    def sheet(self, name: str) -> StoredSheet:
        from python_calamine import MergedCellsNotSupported

        try:
            sheet = self._book.get_sheet_by_name(name, load_merged_cells=True)
            ranges = sheet.merged_cell_ranges
        except MergedCellsNotSupported:  # in an ods workbook
            sheet = self._book.get_sheet_by_name(name, load_merged_cells=False)
            ranges = []
        last_row, last_column = sheet.end or (0, 0)
        check_shape(last_row + 1, last_column + 1, most_cells=MAX_SHEET_CELLS)
        merged = [MergedRange(*start, *end) for start, end in ranges]
        if not sheet.start:
            return StoredSheet((), 0, merged)
        return StoredSheet(sheet.iter_rows(), sheet.start[1], merged)


class OpenpyxlBook:
    """The same for xlsx and xlsm."""

    def __init__(self, content: bytes, package: Package) -> None:
        import openpyxl

        self._package = package
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it drops
            self._book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        self.visible = {
            sheet.title: sheet.sheet_state == "visible" for sheet in self._book.worksheets
        }

    def sheet(self, name: str) -> StoredSheet:
        sheet: Any = self._book[name]
        sheet.reset_dimensions()  # the size that a file states may be too small
        with warnings.catch_warnings(action="ignore"):
            rows = list(_as_calamine_gives(sheet.iter_rows(values_only=True)))
        while rows and not rows[-1]:
            rows.pop()
        width = max(map(len, rows), default=0)
        padded = (row + [""] * (width - len(row)) for row in rows)
        return StoredSheet(padded, 0, self._package.merged(name))


def _as_calamine_gives(rows: Iterable[tuple[Any, ...]]) -> Iterator[list[Any]]:
    for row in rows:
        cells = ["" if value is None else value for value in row]
        while cells and cells[-1] == "":
            cells.pop()
        for place, value in enumerate(cells):
            if isinstance(value, datetime.datetime) and value.time() == datetime.time():
                cells[place] = value.date()
        yield cells


OpenBook = CalamineBook | OpenpyxlBook


def open_workbook(content: bytes, package: Package | None) -> OpenBook:
    if importlib.util.find_spec("python_calamine"):
        return CalamineBook(content)
    if package and package.is_xlsx:
        return OpenpyxlBook(content, package)
    raise InputError(
        "is an xls, xlsb or ods workbook, or has a password, and only xlsx and xlsm can be read here; "
        "save it as xlsx or CSV, with no password"
    )


def is_damage(error: BaseException) -> bool:
    """Whether an error is a library's report of a damaged file. Calamine's Rust code may report it as a panic."""
    names = [kind.__name__ for kind in type(error).__mro__]
    of_library = "CalamineError" in names or "PanicException" in names
    return of_library or isinstance(error, (ParseError, KeyError, *ZIP_FAULTS))
