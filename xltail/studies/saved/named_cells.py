"""A workbook's cells by their defined names, which stay the same from release to release as addresses do not."""

import functools
import io
import re
import warnings
from typing import Any, NamedTuple

import numpy as np

from xltail.arrays import Array
from xltail.errors import InputError, XltailError
from xltail.formulas.arguments import says_unlimited
from xltail.formulas.cells import cell_as_number, is_blank, is_missing
from xltail.readers.limits import check_shape

# The first range in a name's formula. A pasted column's name chooses among ranges that all start at one cell.
_RANGE = re.compile(
    r"(?:'(?P<quoted>(?:[^']|'')+)'|(?P<tab>[\w.]+))!\$?(?P<column>[A-Z]+)\$?(?P<first>\d+)"
    r"(?P<range>:\$?[A-Z]+\$?(?P<last>\d+))?"
)


class Place(NamedTuple):
    tab: str
    column: int  # from 1, as are the rows
    first_row: int
    last_row: int | None  # None for a pasted column, which runs as far as it is filled


class NamedCells:
    def __init__(self, content: bytes) -> None:
        self._content = content
        self._books: dict[bool, Any] = {}
        self._rows: dict[tuple[str, bool], list[tuple[Any, ...]]] = {}
        book = self._book(stored_results=False)
        self.places = {
            name: place
            for name, meaning in book.defined_names.items()
            if (place := _place(meaning.attr_text))
        }
        self.tabs: list[str] = book.sheetnames
        self.properties = {each.name: each.value for each in book.custom_doc_props}
        self.version = (book.properties.creator or "").partition("xltail ")[2]

    def __contains__(self, name: str) -> bool:
        return name in self.places

    def _book(self, *, stored_results: bool) -> Any:
        import openpyxl

        if stored_results in self._books:
            return self._books[stored_results]
        # Of parts that openpyxl would drop on saving.
        with warnings.catch_warnings(action="ignore"):
            book: Any = openpyxl.load_workbook(
                io.BytesIO(self._content), read_only=True, data_only=stored_results
            )
        # A year in a cell dressed as a date is still a year.
        book._date_formats = book._timedelta_formats = set()
        self._books[stored_results] = book
        return book

    @property
    def counts_from_1904(self) -> bool:
        return bool(self._book(stored_results=False).epoch.year == 1904)

    def rows(self, tab: str, *, stored_results: bool = True) -> list[tuple[Any, ...]]:
        """A tab's cells. A formula is its stored result, or else a mark that it is a formula."""
        if (tab, stored_results) not in self._rows:
            sheet = self._book(stored_results=stored_results)[tab]
            sheet.reset_dimensions()
            rows = list(
                sheet.iter_rows(values_only=True)
                if stored_results
                else map(_contents, sheet.iter_rows())
            )
            check_shape(len(rows))
            self._rows[tab, stored_results] = rows
        return self._rows[tab, stored_results]

    def column(self, name: str, *, skip: int = 0) -> list[Any]:
        """What a name's cells hold, with None for a blank; nothing if the workbook has no such name."""
        if name not in self:
            return []
        cells = self._cells(name, stored_results=False)[skip:]
        formulas = [at for at, cell in enumerate(cells) if cell is _FORMULA]
        results = self._cells(name, stored_results=True)[skip:] if formulas else []
        for at in formulas:
            if results[at] is None and not self._was_calculated:
                raise InputError(
                    f"{self.mention(name, at + skip)}: a formula has no stored result; "
                    "open the workbook in Excel and save it"
                )
            cells[at] = results[at]
        return [None if is_blank(cell) else cell for cell in cells]

    @functools.cached_property
    def _was_calculated(self) -> bool:
        """A program that saves no results saves none at all, so one result shows that a missing one is empty text."""
        pairs = zip(
            self.rows(self.tabs[0], stored_results=False), self.rows(self.tabs[0]), strict=True
        )
        return any(
            cell is _FORMULA and result is not None
            for cells, results in pairs
            for cell, result in zip(cells, results, strict=True)
        )

    def _cells(self, name: str, *, stored_results: bool) -> list[Any]:
        tab, column, first, last = self.places[name]
        rows = self.rows(tab, stored_results=stored_results)[first - 1 : last]
        return [row[column - 1] if len(row) >= column else None for row in rows]

    def value(self, name: str) -> Any:
        return next(iter(self.column(name)), None)

    def numbers(self, name: str, *, skip: int = 0, size: int | None = None) -> Array:
        """Read as a formula reads them, with NaN for a blank. With `size`, cut or filled to that length."""
        cells = self.column(name, skip=skip)[:size]
        numbers = np.full(len(cells) if size is None else size, np.nan)
        for at, cell in enumerate(cells):
            if type(cell) in (int, float):
                numbers[at] = cell
            elif name.endswith("limits") and says_unlimited(cell):
                continue
            elif cell is not None and not is_missing(cell):
                try:
                    numbers[at] = cell_as_number(cell, self.mention(name, at + skip))
                except XltailError as error:
                    raise InputError(str(error)) from None
        return numbers

    def mention(self, name: str, position: int = 0) -> str:
        """Such as Data!B45, for a position counted from 0."""
        from openpyxl.utils import get_column_letter

        tab, column, first, _ = self.places[name]
        return f"{tab}!{get_column_letter(column)}{first + position}"


_FORMULA = object()


def _contents(row: tuple[Any, ...]) -> tuple[Any, ...]:
    """Text that begins with an equals sign is still text."""
    return tuple(_FORMULA if cell.data_type == "f" else cell.value for cell in row)


def _place(formula: str) -> Place | None:
    from openpyxl.utils import column_index_from_string

    is_pasted = formula.startswith("CHOOSE(")
    if is_pasted:
        found = next((each for each in _RANGE.finditer(formula) if each["range"]), None)
    else:
        found = _RANGE.fullmatch(formula)
    if found is None:
        return None
    tab = found["tab"] or found["quoted"].replace("''", "'")
    last = None if is_pasted else int(found["last"] or found["first"])
    return Place(tab, column_index_from_string(found["column"]), int(found["first"]), last)
