"""How the cells of a catastrophe model's table are read. A row with a loss must have all else that it needs."""

from typing import Annotated, Any

import numpy as np

from xltail.arrays import Array
from xltail.errors import InputError
from xltail.formulas.arguments import Labels, NumberColumn, read_column, read_labels
from xltail.formulas.cells import ArgumentCells
from xltail.memo import memoize
from xltail.risk.catastrophe.curves import LossTable
from xltail.risk.catastrophe.event_table import EventTable
from xltail.risk.catastrophe.year_table import YearTable

Sds = Annotated[
    ArgumentCells | None,
    "Each event's sd: one column, or two (independent and correlated) that are added.",
]
Exposures = Annotated[NumberColumn | None, "The most that each event can cost; needed with sds."]
Events = Annotated[
    ArgumentCells | None,
    "Each row's event, if one event may have several rows, which are then added.",
]
TableLosses = Annotated[
    NumberColumn, "The losses of a year loss table, or the mean losses of an event loss table."
]
Rates = Annotated[
    NumberColumn | None, "For an event loss table, how many times a year each event is expected."
]
Periods = Annotated[NumberColumn | None, "For a year loss table, the simulated year of each loss."]
TotalYears = Annotated[
    int | None, "For a year loss table, the number of years simulated, with the empty ones."
]


def _in_use(column: NumberColumn | None) -> NumberColumn | None:
    return column if column and column.present.any() else None


def paired(column: NumberColumn, losses: NumberColumn) -> Array:
    """A column that has a number on exactly the rows that have a loss."""
    losses.beside(column)
    return column.beside(losses)


def labels_beside(grid: ArgumentCells | None, losses: NumberColumn) -> Any:
    """The labels on the rows with a loss; None if there are none. Plain numbers, as events often are, go quickly."""
    if grid is None:
        return None
    if (kinds := set(map(type, grid.line()))) <= {int, float, type(None)}:
        column = _in_use(read_column(grid))
        return column.beside(losses) if column else None
    if kinds <= {str, type(None)}:
        spelt = {text: text and text.strip() for text in set(grid.cells)}
        labels = Labels(grid.name, [spelt[cell] or None for cell in grid.cells])
    else:
        labels = read_labels(grid)
    return labels.beside(losses) if any(label is not None for label in labels.values) else None


def _sds(grid: ArgumentCells | None, means: NumberColumn) -> Array | None:
    if grid is None:
        return None
    lines = [grid]
    if grid.height == 2 and grid.width == means.values.size > 2:
        lines = [
            ArgumentCells(grid.name, row, grid.width, 1)
            for row in (grid.cells[: grid.width], grid.cells[grid.width :])
        ]
    elif grid.width == 2 and (grid.height > 1 or means.values.size == 1):
        lines = [ArgumentCells(grid.name, grid.cells[side::2], grid.height, 1) for side in range(2)]
    used = [column.beside(means) for line in lines if (column := _in_use(read_column(line)))]
    return np.column_stack(used) if used else None


# A table with sds is slow to add up, and a sheet asks about it in several calls.
_remembered_table = memoize(entries=2)(EventTable)


def event_table(
    rates: NumberColumn,
    means: NumberColumn,
    sds: ArgumentCells | None,
    exposures: NumberColumn | None,
    events: ArgumentCells | None,
    deductible: float = 0.0,
    limit: float | None = None,
) -> EventTable:
    each = paired(rates, means)
    spread = _sds(sds, means)
    exposures = _in_use(exposures)
    most = exposures.beside(means) if exposures and spread is not None else None
    table = EventTable if spread is None else _remembered_table
    return table(
        each,
        means.numbers,
        sds=spread,
        exposures=most,
        events=labels_beside(events, means),
        deductible=deductible,
        limit=limit,
    )


def year_table(
    periods: NumberColumn,
    losses: NumberColumn,
    total_years: int,
    events: ArgumentCells | None,
    **more: Any,
) -> YearTable:
    return YearTable(
        paired(periods, losses),
        losses.numbers,
        total_years,
        events=labels_beside(events, losses),
        **more,
    )


def either_table(
    losses: NumberColumn,
    rates: NumberColumn | None,
    sds: ArgumentCells | None,
    exposures: NumberColumn | None,
    periods: NumberColumn | None,
    total_years: int | None,
    events: ArgumentCells | None,
) -> LossTable:
    rates = _in_use(rates)
    periods = _in_use(periods)
    if rates and not periods:
        return event_table(rates, losses, sds, exposures, events)
    if rates or not periods:
        raise InputError(
            "give rates for an event loss table, or periods for a year loss table, but not both"
        )
    if total_years is None:
        raise InputError(
            "periods need total_years, the number of years simulated, with those that had no loss"
        )
    return year_table(periods, losses, total_years, events)
