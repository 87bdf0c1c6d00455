"""Functions that fit a result of any length into a fixed block of cells, for templates and their charts."""

from collections.abc import Sequence
from typing import Annotated, TypeVar

import numpy as np

from xltail.arrays import Array, as_choice, as_count
from xltail.errors import InputError, NoAnswerError
from xltail.formulas.arguments import NumberColumn
from xltail.formulas.cells import ArgumentCells, Rows, is_blank
from xltail.formulas.dates import read_dates
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import LOSSES, Sample
from xltail.formulas.tables import column_table
from xltail.formulas.thinning import thinned

T = TypeVar("T")

GROUP = "Templates"
OVERFLOW = "more rows"
_MOST_CELLS = 2_000_000
_MOST_POINTS = 32_000  # in one series of an Excel chart
_DAYS_A_YEAR = 365.2425

_TABLE = Sample("table", (("year", "total"), (2021, 14), (2022, 9)))


def fixed_table(
    table: Sequence[Sequence[T]], rows: int, columns: Sequence[object] = ()
) -> list[list[T | str]]:
    body: list[list[T | str]]
    if not columns:
        body = [list(row) for row in table]
    elif len(table) == len(table[0]) == 1:  # a message in place of a table
        body = [[table[0][0]] * len(columns)]
    else:
        positions = [_position(table[0], column) for column in columns]
        body = [[row[at] for at in positions] for row in table[1:]]
    width = len(columns or table[0])
    if rows * width > _MOST_CELLS:
        raise NoAnswerError(
            f"the block would have {rows * width:,} cells; the limit is {_MOST_CELLS:,}"
        )
    if len(body) > rows:
        return [*body[: rows - 1], [f"{len(body) - rows + 1:,} {OVERFLOW}"] * width]
    return body + [[""] * width] * (rows - len(body))


def _position(headings: Sequence[object], column: object) -> int:
    if isinstance(column, int | float) and column in range(1, len(headings) + 1):
        return int(column) - 1
    spelt = [str(heading).strip().lower() for heading in headings]
    if isinstance(column, str) and column.strip().lower() in spelt:
        return spelt.index(column.strip().lower())
    raise InputError(
        f"the table has no column {str(column)[:30]}; give a heading, or a number up to {len(headings):,}"
    )


@formula("TAILTABLE", GROUP, Example((_TABLE, 4, "total"), 9, at=(1, 0)), table=True)
def tail_table(
    table: Annotated[ArgumentCells, "A table, such as another function's result."],
    rows: Annotated[int, "How many rows to fill."],
    columns: Annotated[
        ArgumentCells | None,
        "The columns to keep, by heading or number; the heading row is then dropped.",
    ] = None,
) -> Rows:
    """A table padded with blanks to a fixed number of rows, so that an array formula of that size never shows #N/A.

    A longer table is not cut silently: its last row then says how many more rows there are. One cell in place of a
    table, such as a message from IFERROR, is shown in the first row.
    """
    if not table.cells:
        raise InputError("table is empty; point it at a table")
    cells = ["" if is_blank(cell) else cell for cell in table.cells]
    lines = [cells[start : start + table.width] for start in range(0, len(cells), table.width)]
    return fixed_table(
        lines, as_count(rows, "rows", 1, _MOST_CELLS), columns.line() if columns else ()
    )


@formula("CHARTPOINTS", GROUP, Example((LOSSES, LOSSES, 6), 7, at=(6, 1)), table=True)
def chart_points(
    x: Annotated[ArgumentCells, "A row or column of x values."],
    y: Annotated[ArgumentCells, "The y values beside them."],
    points: Annotated[int, "How many points to give."],
    x_axis: Annotated[
        str, "linear, log (only positive values are kept), or dates (given back as years)."
    ] = "linear",
    y_axis: Annotated[str, "linear or log."] = "linear",
) -> Rows:
    """A fixed number of points to feed a scatter chart: x and y, all numbers. It is for drawing, not for calculation.

    Rows without two numbers are skipped, and the last point is repeated to fill the block. A longer series is
    thinned: a rising or falling one keeps its ends in full, and any other the highest and lowest of each stretch.
    """
    points = as_count(points, "points", 2, _MOST_POINTS)
    x_axis = as_choice(x_axis, "x_axis", ("linear", "log", "dates"))
    y_axis = as_choice(y_axis, "y_axis", ("linear", "log"))
    ys = _plottable(y, y_axis)
    xs = _years(x, ys) if x_axis == "dates" else _plottable(x, x_axis)
    if xs.size != ys.size:
        raise InputError(
            f"x has {xs.size:,} cells but y has {ys.size:,}; select ranges of the same length"
        )
    kept = np.flatnonzero(np.isfinite(xs) & np.isfinite(ys))
    if not kept.size:
        raise NoAnswerError("no row has a number to plot in both x and y")
    if kept.size > points:
        kept = kept[np.argsort(xs[kept], kind="stable")]
        kept = kept[thinned(ys[kept], points)]
    kept = np.pad(kept, (0, points - kept.size), mode="edge")
    return column_table({"x": xs[kept], "y": ys[kept]})


def _plottable(grid: ArgumentCells, axis: str) -> Array:
    cells = [
        cell if isinstance(cell, float) or type(cell) is int else np.nan for cell in grid.line()
    ]
    try:
        numbers = np.array(cells, dtype=float)
    except OverflowError:
        raise NoAnswerError(f"{grid.name} holds a number too large to plot") from None
    return np.where(numbers > 0, numbers, np.nan) if axis == "log" else numbers


def _years(grid: ArgumentCells, beside: Array) -> Array:
    dates = read_dates(grid)
    years = np.full(dates.numbers.size, np.nan)
    if years.size == beside.size:
        plotted = NumberColumn("y", np.where(np.isnan(dates.numbers), np.nan, beside))
        when = dates.when_beside(plotted)
        days = when.astype(np.int64)
        years[plotted.present] = (
            np.round(1970 + (days + 0.5) / _DAYS_A_YEAR, 4) if when.dtype.kind == "M" else when
        )
    return years
