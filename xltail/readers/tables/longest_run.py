"""Where the data is likely to be in a file of several sections: the longest run of rows of one shape."""

from itertools import groupby

from xltail.readers.cells.numbers import CellKind, is_number, marker
from xltail.readers.grid import TextGrid
from xltail.readers.tables.top_rows import holds_data

_DEPTH = 2_000  # rows that are looked at, at the top and at the foot
_SHORTEST = 5


def _shape(row: list[str]) -> str:
    """A letter for each cell: d for a date, n for a number or a gap, t for text. Empty for a row with no data."""
    if not any(map(holds_data, row)):
        return ""
    letters = (
        "n"
        if is_number(cell) or marker(cell) != CellKind.TEXT
        else "d"
        if holds_data(cell)
        else "t"
        for cell in row
    )
    return "".join(letters)


def later_section(grid: TextGrid, first_read: int) -> str:
    """The value of --rows for that run, if a line of words parts it from unlike rows that were taken for the table.

    `first_read` is the first of those, counted from 0. The result is empty for a file with no such section.
    """
    rows = grid.rows(0, min(grid.height, _DEPTH))
    shapes = list(map(_shape, rows))
    runs = [list(run) for shape, run in groupby(range(len(rows)), shapes.__getitem__) if shape]
    run = max(runs, key=len, default=[])
    if len(run) < _SHORTEST:
        return ""
    first = run[0]
    earlier = set(shapes[first_read:first]) - {"", shapes[first]}
    above = next((row for row in reversed(range(first)) if any(rows[row])), None)
    if not earlier or above is None:
        return ""
    if shapes[above] or sum(map(bool, shapes[:first])) > len(run):
        return ""
    foot = (
        grid.rows(max(grid.height - _DEPTH, run[-1] + 1), grid.height)
        if run[-1] + 1 < grid.height
        else []
    )
    data = [place for place, row in enumerate(foot) if _shape(row)]
    last = grid.height - len(foot) + (data[-1] + 1 if data else 0)
    has_headings = sum(map(bool, rows[above])) >= sum(map(bool, rows[first]))
    return f"{(above if has_headings else first) + 1}:{last}"
