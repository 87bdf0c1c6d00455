"""Workbooks: xlsx, xlsm, xls, xlsb and ods."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import zip_longest
from typing import Any

from xltail.errors import ChoiceError, InputError
from xltail.readers.dataset import ReadOptions
from xltail.readers.grid import TextGrid, build_grid, cell_text
from xltail.readers.log import Log, listed, quoted
from xltail.readers.sources.workbooks import OpenBook, is_damage, open_workbook
from xltail.readers.sources.xlsx import Package
from xltail.readers.tables.extent import find_names, find_table
from xltail.readers.tables.headings import key


def read_sheet(content: bytes, options: ReadOptions, log: Log) -> tuple[TextGrid, str]:
    """The sheet that holds the data, and its name when the workbook has others."""
    try:
        package = Package(content) if content.startswith(b"PK") else None
        return _choose(open_workbook(content, package), package, options, log)
    except BaseException as error:
        if isinstance(error, InputError) or not is_damage(error):
            raise
        raise InputError(
            "is damaged, or is not a workbook; open it in Excel and save it as xlsx"
        ) from error


def _choose(
    book: OpenBook, package: Package | None, options: ReadOptions, log: Log
) -> tuple[TextGrid, str]:
    names = list(book.visible)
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
    for name in [name for name in names if book.visible[name]] or names:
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


def _grid(book: OpenBook, package: Package | None, name: str, log: Log) -> TextGrid:
    hidden = package.inspect(name, log) if package else {}
    sheet = book.sheet(name)
    grid = build_grid(_rows(sheet.rows, sheet.left, hidden))
    grid.merged = sheet.merged
    grid.hides_errors = not (package and package.is_xlsx)
    if package:
        grid.accounting = partial(package.has_accounting_format, name)
        if package.is_xlsx:
            grid.percentages = partial(package.has_percent_format, name)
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
