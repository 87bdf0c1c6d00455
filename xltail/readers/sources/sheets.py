"""Workbooks: xlsx, xlsm, xls, xlsb and ods."""

import io
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import zip_longest
from typing import Any
from xml.etree.ElementTree import ParseError

from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from xltail.errors import ChoiceError, InputError
from xltail.readers.dataset import ReadOptions
from xltail.readers.grid import TextGrid, build_grid, cell_text
from xltail.readers.limits import MAX_SHEET_CELLS, check_shape
from xltail.readers.log import Log, listed, quoted
from xltail.readers.sources.unpacking import ZIP_FAULTS
from xltail.readers.sources.xlsx import Package
from xltail.readers.tables.extent import find_names, find_table
from xltail.readers.tables.headings import key


def read_sheet(content: bytes, options: ReadOptions, log: Log) -> tuple[TextGrid, str]:
    """The sheet that holds the data, and its name when the workbook has others."""
    try:
        return _choose(CalamineWorkbook.from_filelike(io.BytesIO(content)), content, options, log)
    except PasswordError as error:
        raise InputError("is protected by a password; save a copy without one") from error
    except BaseException as error:
        # A panic is how the library's Rust code reports some damage.
        damaged = (
            isinstance(error, (CalamineError, ParseError, *ZIP_FAULTS))
            or "Panic" in type(error).__name__
        )
        if isinstance(error, InputError) or not damaged:
            raise
        raise InputError(
            "is damaged, or is not a workbook; open it in Excel and save it as xlsx"
        ) from error


def _choose(
    book: CalamineWorkbook, content: bytes, options: ReadOptions, log: Log
) -> tuple[TextGrid, str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    package = Package(content) if content.startswith(b"PK") else None
    if options.sheet is not None or len(names) == 1:
        if not (found := find_names(names, options.sheet or "1")):
            choices = listed(map(quoted, names), 12)
            raise ChoiceError(
                f"has no sheet {quoted(options.sheet or '')}; give --sheet one of {choices}",
                "sheet",
                names,
            )
        return _grid(book, package, names[found[0]], log), names[found[0]] if len(names) > 1 else ""
    shapes: dict[str, tuple[int, list[str]]] = {}
    best = None
    most = -1
    for name in [
        sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible
    ] or names:
        shapes[name] = _table_shape(grid := _grid(book, package, name, own_log := Log()), options)
        if shapes[name][0] > most:
            best = (grid, name, own_log)
            (most, headings) = shapes[name]
    # A sheet of notes may have a figure or two; it is passed over only beside a real table.
    tables = [
        name
        for name, (size, own) in shapes.items()
        if size >= min(3, most) or own == headings != []
    ]
    if best is None or len(tables) > 1:
        cause = (
            "has data on several sheets" if most > 0 else "has no sheet that is evidently the data"
        )
        raise ChoiceError(
            f"{cause}: {listed(map(quoted, tables))}; choose one with --sheet", "sheet", tables
        )
    log.note(
        f"Read sheet {quoted(best[1])} and not {listed(quoted(name) for name in names if name != best[1])}."
    )
    log.warnings += best[2].warnings
    return best[:2]


def _grid(book: CalamineWorkbook, package: Package | None, name: str, log: Log) -> TextGrid:
    hidden = package.inspect(name, log) if package else {}
    sheet = book.get_sheet_by_name(name)
    last_row, last_column = sheet.end or (0, 0)
    check_shape(last_row + 1, last_column + 1, most_cells=MAX_SHEET_CELLS)
    grid = build_grid(
        _rows(
            sheet.iter_rows() if sheet.start else (), sheet.start[1] if sheet.start else 0, hidden
        )
    )
    grid.merged = [(a[1], a[0], b[0]) for a, b in sheet.merged_cell_ranges or () if b[0] > a[0]]
    grid.hides_errors = not (package and package.is_xlsx)
    if package:
        grid.accounting = partial(package.has_accounting_format, name)
        grid.counts_from_1904 = package.from_1904
    return grid


def _rows(
    rows: Iterable[list[Any]], left: int, hidden: dict[int, dict[int, str]]
) -> Iterator[list[str]]:
    """Cells as text, in their places on the sheet."""
    for number, row in zip_longest(range(max(hidden, default=-1) + 1), rows):
        cells = [""] * left + list(map(cell_text, row or ()))
        for column, text in hidden[number].items() if number in hidden else ():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = cells[column] or text
        yield cells


def _table_shape(grid: TextGrid, options: ReadOptions) -> tuple[int, list[str]]:
    """How many rows of numbers a sheet has, and its headings; none if it lacks the column that was asked for."""
    try:
        table = find_table(grid, options, Log())
    except InputError:
        return 0, []
    asked = options.column is None or find_names(table.headings, options.column)
    return (
        (table.record_count, [key(heading) for heading in table.headings if heading])
        if asked
        else (0, [])
    )
