"""The annual series behind a study of maxima or minima."""

from typing import Annotated

import numpy as np

from xltail.arrays import Mask
from xltail.formulas.arguments import NumberColumn
from xltail.formulas.cells import Cell, Rows
from xltail.formulas.dates import Dates, date_cells
from xltail.formulas.groups.series import AMOUNTS, DATES
from xltail.formulas.registry import Example, formula
from xltail.formulas.tables import column_table
from xltail.series.record import DEFAULT_MIN_DAYS, TOLERATED_MISSING_DAYS, Record, annual_record
from xltail.series.times import Wholes

_MONTHS = "January February March April May June July August September October November December"
_LISTED_RUNS = 9
_NOTES = 3
_DOUBTS = 3


@formula(
    "ANNUALSERIES",
    "Templates",
    Example((AMOUNTS, DATES), 9, at=(1, 1)),
    table=True,
    date_columns=(2,),
)
def annual_series(
    values: Annotated[
        NumberColumn, "A row or column of daily values, events or ready annual maxima."
    ],
    dates: Annotated[
        Dates | None, "Their dates or years. Without them each value is one year's."
    ] = None,
    start_month: Annotated[
        int, "The month in which a year starts: 1 if omitted, 10 for US water years."
    ] = 1,
    min_days: Annotated[
        int, "A daily series' years with fewer days are not used; 274 if omitted."
    ] = DEFAULT_MIN_DAYS,
    lowest: Annotated[bool, "TRUE for each year's lowest value."] = False,
) -> Rows:
    """Each year's extreme and whether it is fit to use, from a daily series or from ready maxima alike.

    The columns are year, value, date, observations, coverage (of a daily series), status (short or left out), used
    (the value, or a blank) and note. The first three notes say how the data was read, which years are left out, and
    which are short. From six years on, the next three are doubts: a repeated year, a part year at either end, and a
    value far from the others. Dated values that fall one to each water year are all kept.
    """
    when = dates.when_beside(values) if dates and not np.isnan(dates.numbers).all() else None
    record = annual_record(
        values.numbers, when, start_month=start_month, min_days=min_days, lowest=lowest
    )
    present = record.observations > 0
    nowhere = np.zeros(record.years.size, dtype=bool)
    days = record.years.tolist() if record.dates is None else date_cells(record.dates)
    columns: dict[str, list[Cell]] = {
        "year": record.years.tolist(),
        "value": _where(present, record.extremes.tolist()),
        "date": _where(nowhere if record.dates is None else present, days),
        "observations": record.observations.tolist(),
        "coverage": _where(nowhere | (record.form == "daily"), record.coverage.tolist()),
        "status": np.where(record.short, "short", np.where(record.used, "", "left out")).tolist(),
        "used": _where(record.used, record.extremes.tolist()),
        "note": [
            _reading(record, values.numbers.size, lowest),
            _left_out(record, min_days),
            _short(record),
        ],
    }
    rows = max(record.years.size, _NOTES)
    if rows >= _NOTES + _DOUBTS:
        columns["note"] += _doubts(record)
    return column_table(
        {heading: cells + [""] * (rows - len(cells)) for heading, cells in columns.items()}
    )


def _where(shown: Mask, cells: list[Cell]) -> list[Cell]:
    return [cell if show else "" for cell, show in zip(cells, shown.tolist(), strict=True)]


def _reading(record: Record, count: int, lowest: bool) -> str:
    extreme = "lowest" if lowest else "highest"
    start = f" Years start in {_MONTHS.split()[record.start_month - 1]}, and are named for the year they end in."
    words = {
        "undated": f"{count:,} values with no dates, each taken as one year's {extreme}, in the order given.",
        "ready": f"{count:,} values, one for each year, taken as its {extreme}.",
        "daily": f"Each year's {extreme} of {count:,} values in a daily series; {record.used.sum():,} years are used.",
        "irregular": f"Each year's {extreme} of {count:,} values. They are not daily, so no year is checked for gaps.",
    }
    return words[record.form] + start * (record.start_month != 1)


def _left_out(record: Record, min_days: int) -> str:
    years = record.years
    if record.form == "daily":
        lacking = years[~record.used]
        why = f"with fewer than {min_days} days" if min_days > 1 else "with no value"
        return f"Left out, {why}: {_listed(_runs(lacking))}." if lacking.size else ""
    gaps = [
        (int(years[at]) + 1, int(years[at + 1]) - 1) for at in np.flatnonzero(np.diff(years) > 1)
    ]
    bias = "If years were recorded because they were extreme, the fit overstates the risk."
    return f"No value for {_listed(gaps)}. {bias}" if gaps else ""


def _short(record: Record) -> str:
    if not record.short.any():
        return ""
    listed = _listed(_runs(record.years[record.short]))
    return (
        f"Used, though more than {TOLERATED_MISSING_DAYS} days are missing "
        f"and the extreme may be among them: {listed}."
    )


def _doubts(record: Record) -> list[Cell]:
    repeated = part = far = ""
    if (year := record.repeated_year) is not None:
        repeated = (
            f"{year} has more than one value, though most years have one. Only its extreme is used."
        )
    if record.part_years:
        which = " and ".join(map(str, record.part_years))
        part = f"Only part of {which} is in the data, yet it counts in full. Its extreme may be missing."
    if (row := record.outlier) is not None:
        where = (
            f"Value number {record.years[row]}"
            if record.form == "undated"
            else f"The value for {record.years[row]}"
        )
        far = f"{where}, {record.extremes[row]:,.15g}, lies far from all the others, and sways every figure."
    return [repeated, part, far]


def _runs(years: Wholes) -> list[tuple[int, int]]:
    return [
        (int(run[0]), int(run[-1]))
        for run in np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    ]


def _listed(runs: list[tuple[int, int]]) -> str:
    """Short enough for a cell of a table."""
    words = [
        str(first) if first == last else f"{first}{', ' if last == first + 1 else ' to '}{last}"
        for first, last in runs
    ]
    others = sum(last - first + 1 for first, last in runs[_LISTED_RUNS:])
    return ", ".join(
        words[:_LISTED_RUNS]
    ) + f" and {others:,} other year{'s' * (others > 1)}" * bool(others)
