"""A line break in a cell that has no quotation marks splits one record over several rows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from xltail.readers.cells.numbers import CellKind, is_number, marker
from xltail.readers.dataset import Integers, Mask
from xltail.readers.grid import TextColumn, TextGrid
from xltail.readers.log import Log, counted, name_rows
from xltail.readers.tables.top_rows import holds_data

_SAMPLE_ROWS = 200
_MOST_SHORT = 20  # short rows to each whole one; with more, the rows just lack their last columns


def rejoined(grid: TextGrid, body: Mask, width: int, log: Log) -> tuple[TextGrid, Mask]:
    """The grid with each such record whole in its first row, and `body` without the record's other rows.

    Short rows are one record if together they have `width` cells, with numbers and text where whole rows have them.
    """
    short = body & (grid.widths < width)
    whole = body & (grid.widths == width)
    if not grid.separator or grid.spaced or not 2 <= short.sum() <= _MOST_SHORT * whole.sum():
        return grid, body
    if not (runs := list(_runs(np.flatnonzero(short), grid, width))):
        return grid, body
    cells = [column.between() for column in grid.columns]
    sample = np.flatnonzero(whole)[:_SAMPLE_ROWS]
    numeric = [_is_numeric([column[row] for row in sample]) for column in cells[:width]]
    body = body.copy()
    widths = grid.widths.copy()
    firsts = []
    for rows in runs:
        pieces = [[column[row] for column in cells[: max(widths[row], 1)]] for row in rows]
        if body[rows].all() and (record := _joined(pieces, numeric)):
            for column, cell in zip(cells, record, strict=False):
                column[rows[0]] = cell
            widths[rows[0]] = width
            body[rows[1:]] = False
            firsts.append(rows[0] + 1)
    if not firsts:
        return grid, body
    log.warn(
        f"Joined {counted(len(firsts), 'record')} that a line break in a cell had split over several rows "
        f"(from {name_rows(np.array(firsts))})."
    )
    return replace(grid, columns=list(map(TextColumn.of, cells)), widths=widths), body


def check_short_rows(grid: TextGrid, valueless: Mask, place: int, width: int, log: Log) -> None:
    """Two rows with no value may still be one record, if the second would have one when moved to the right."""
    if not grid.separator or grid.spaced:
        return
    rows = np.flatnonzero(valueless)
    seconds = rows[1:][np.diff(rows) == 1]
    found = []
    for row in seconds[grid.widths[seconds] < width][:_SAMPLE_ROWS].tolist():
        shifted = place - (width - int(grid.widths[row]))
        if shifted >= 0 and is_number(grid.columns[shifted].between(row, row + 1)[0]):
            found.append(row + 1)
    if found:
        log.warn(
            f"No value was read from {name_rows(np.array(found))}, with too few fields but with a number. "
            "If a line break has split a record, join its rows in the file."
        )


def _runs(short: Integers, grid: TextGrid, width: int) -> Iterator[list[int]]:
    """Neighbouring short rows that have just the separators of one whole row."""
    rows = short.tolist()
    separators = np.append(0, np.cumsum(np.maximum(grid.widths[short] - 1, 0)))
    ends = np.searchsorted(separators, separators[:-1] + width - 1)
    for start in np.flatnonzero((ends < len(separators)) & (grid.widths[short] > 1)).tolist():
        end = int(ends[start])
        adjacent = rows[end - 1] - rows[start] == end - 1 - start
        if adjacent and separators[end] - separators[start] == width - 1:
            yield rows[start:end]


def _is_numeric(cells: list[str]) -> bool:
    """Whether a column holds numbers or dates."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    return 2 * sum(map(holds_data, filled)) > len(filled)


def _joined(pieces: list[list[str]], numeric: list[bool]) -> list[str] | None:
    record = pieces[0]
    for piece in pieces[1:]:
        # A piece that starts as whole rows do is a short row of its own.
        if numeric[len(record) - 1] or holds_data(record[-1].strip()):
            return None
        alike = holds_data(piece[0].strip()) and is_number(piece[0]) == is_number(record[0])
        if len(piece) > 1 and numeric[0] and alike:
            return None
        record = [*record[:-1], f"{record[-1]} {piece[0]}", *piece[1:]]
    for cell, is_numeric in zip(record, numeric, strict=True):
        if is_numeric and marker(cell) == CellKind.TEXT and not holds_data(cell.strip()):
            return None
    return record
