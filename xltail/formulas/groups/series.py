"""Dated values: annual maxima, peaks, annual totals and inflation."""

from typing import Annotated

import numpy as np

from xltail.arrays import as_choice
from xltail.errors import InputError, NoAnswerError
from xltail.formulas.arguments import Labels, NumberBlock, NumberColumn, read_column
from xltail.formulas.cells import ArgumentCells, Cell, Rows
from xltail.formulas.dates import Dates, date_cells
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import Sample
from xltail.formulas.tables import column_table
from xltail.series import annual, extremes
from xltail.series.times import Days, years_of

GROUP = "Data and checks"

DATES = Sample.column("dates", "2001-07-01", "2001-07-02", "2002-02-01", "2004-10-01")
AMOUNTS = Sample.column("amounts", 6, 9, 8, 7)
REGIONS = Sample.column("regions", "north", "south", "north", "south")
PRICES = Sample("prices", ((2001, 100), (2002, 104), (2003, 107), (2004, 110)))

DayDates = Annotated[Dates, "The date of each value; before 1900, text such as 1899-12-31."]
DatesOrYears = Annotated[Dates, "The date or the year of each loss."]
Values = Annotated[NumberColumn, "A row or column of values, one for each date."]
DatedLosses = Annotated[NumberColumn, "A row or column of losses, one for each date."]
Groups = Annotated[Labels, "The group of each loss: text or a number."]
FirstYear = Annotated[int | None, "The table's first year; that of the earliest loss if omitted."]
LastYear = Annotated[int | None, "The table's last year; that of the latest loss if omitted."]


def days_of(dates: Dates, values: NumberColumn) -> Days:
    """The dates, unless they are years, which as serial numbers would all fall in or next to 1905."""
    when = dates.when_beside(values)
    if when.size and when.dtype.kind != "M" and when.min() >= 1800 and when.max() <= 2200:
        raise InputError(
            f"{dates.name} seems to hold years, such as {when[0]}; give dates, as DATE(year,1,1) does"
        )
    return dates.days_beside(values)


@formula(
    "BLOCKMAXIMA", GROUP, Example((DATES, AMOUNTS), 9, at=(1, 1)), table=True, date_columns=(2,)
)
def block_maxima(
    dates: DayDates,
    values: Values,
    start_month: Annotated[
        int, "The month in which a year starts: 1 if omitted, 10 for US water years."
    ] = 1,
    min_days: Annotated[int, "Leave out years that have values on fewer days than this."] = 0,
) -> Rows:
    """A table of each year's largest value, its date, and the number of days with a value.

    A year that starts in another month than January is named for the year in which it ends. A year with no value has
    no row, and a repeated date counts as one day. GEVFIT and its relatives take the whole table.
    """
    found = extremes.block_maxima(
        days_of(dates, values), values.numbers, start_month=start_month, min_days=min_days
    )
    return column_table(
        {
            "year": found.years,
            "maximum": found.maxima,
            "date": date_cells(found.dates),
            "observations": found.observations,
        }
    )


@formula("PEAKS", GROUP, Example((DATES, AMOUNTS, 5), 8, at=(2, 1)), table=True, date_columns=(0,))
def peaks(
    dates: DayDates,
    values: Values,
    threshold: Annotated[float, "Only values strictly above this count."],
    gap_days: Annotated[
        int, "A run ends after this many days with no value above the threshold; 1 if omitted."
    ] = 1,
) -> Rows:
    """A table with the date and the peak of each run of values above a threshold, so that one storm counts once.

    GPDFIT takes the whole table. For return levels use POTFIT, which also finds how many peaks a year brings.
    """
    found = extremes.peaks(days_of(dates, values), values.numbers, threshold, gap_days=gap_days)
    return column_table({"date": date_cells(found.dates), "peak": found.peaks})


@formula("ANNUALTOTALS", GROUP, Example((DATES, AMOUNTS), 15, at=(1, 2)), table=True)
def annual_totals(
    dates: DatesOrYears,
    losses: DatedLosses,
    first_year: FirstYear = None,
    last_year: LastYear = None,
    deductible: Annotated[float | None, "What is taken off each loss; nothing if omitted."] = None,
    limit: Annotated[
        float | None, "The most paid for each loss, after the deductible; unlimited if omitted."
    ] = None,
) -> Rows:
    """A table of the count and the total of each year's losses. A year with no loss is a row of zeros.

    Losses before first_year or after last_year are not in the table. Whole numbers that all lie within 10,000 are
    read as years; for a simulation of more years than that, give last_year. With a deductible or a limit the totals
    are what that layer pays, and the counts are still of all the losses.
    """
    found = annual.annual_totals(
        dates.when_beside(losses, last_year),
        losses.numbers,
        first_year=first_year,
        last_year=last_year,
        deductible=deductible,
        limit=limit,
    )
    return column_table({"year": found.years, "count": found.counts, "total": found.totals})


@formula("DATEGROUPS", "Templates", Example((DATES, "month"), 2, at=(2, 0)), table=True)
def date_groups(
    dates: Annotated[Dates, "A row or column of dates or years."],
    by: Annotated[str, "decade, year or month."],
    last_year: Annotated[
        int | None, "For a simulation of more than 10,000 years, the last of them."
    ] = None,
) -> Rows:
    """A column with each date's decade (its first year), year or month (1 to 12): groups for GROUPRISK.

    Unlike YEAR and MONTH it takes plain years and dates before 1900, and leaves a blank where there is one.
    """
    by = as_choice(by, "by", ("decade", "year", "month"))
    column = NumberColumn(dates.name, dates.numbers)
    when = dates.when_beside(column, last_year)
    if by != "month":
        years = years_of(when)
        return [
            [cell]
            for cell in in_place(column, (years - years % 10 if by == "decade" else years).tolist())
        ]
    if when.dtype.kind != "M":
        raise NoAnswerError(f"{dates.name} holds only years, which have no month; give whole dates")
    months = when.astype("datetime64[M]").astype(np.int64) % 12 + 1
    return [[cell] for cell in in_place(column, months.tolist())]


def in_place(column: NumberColumn, answers: list[Cell]) -> list[Cell]:
    """An answer in the place of each of the column's numbers, and an empty cell elsewhere."""
    if len(answers) == column.values.size:
        return answers
    cells: list[Cell] = [""] * column.values.size
    for position, answer in zip(np.flatnonzero(column.present).tolist(), answers, strict=True):
        cells[position] = answer
    return cells


@formula("INFLATE", GROUP, Example((DATES, AMOUNTS, PRICES, 2004), 6.6), table=True)
def inflate(
    dates: DatesOrYears,
    losses: Annotated[ArgumentCells, "A row or column of losses, one for each date."],
    index_table: Annotated[
        NumberBlock, "Two columns: the year, then a price index such as the CPI."
    ],
    to_year: Annotated[int, "The year in whose money to state the losses."],
) -> Rows:
    """The losses in one year's money: each times the index of that year over the index of its own.

    The answer has the shape of the losses, with an empty cell for a blank or a heading, so it stays beside its dates.
    """
    column = read_column(losses)
    inflated = annual.inflate(
        dates.when_beside(column), column.numbers, index_table.numbers, to_year
    )
    cells = in_place(column, inflated.tolist())
    return [cells] if losses.width > 1 else [[cell] for cell in cells]
