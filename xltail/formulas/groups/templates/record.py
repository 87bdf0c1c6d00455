"""The annual series behind a study of maxima or minima."""

from typing import Annotated

import numpy as np

from xltail.arrays import Mask, as_choice
from xltail.errors import InputError, XltailError
from xltail.formulas.arguments import NumberColumn
from xltail.formulas.cells import ArgumentCells, Cell, Rows
from xltail.formulas.dates import Dates, date_cells
from xltail.formulas.groups.cover import FirstDay, LastDay
from xltail.formulas.groups.series import AMOUNTS, DATES
from xltail.formulas.registry import Example, formula
from xltail.formulas.season_ends import day_of_year
from xltail.formulas.tables import column_table
from xltail.series.record import DEFAULT_MIN_DAYS, Record, annual_record
from xltail.series.seasons import MONTHS, Season
from xltail.series.selection import Selection
from xltail.series.times import Wholes

_HEADINGS = ("year", "value", "date", "observations", "coverage", "status", "used", "note", "about")
WATER_YEAR = "water year"
OCTOBER = 10  # in which it starts
_LISTED_RUNS = 9
_NOTES = 3
_DOUBTS = 3

StartMonth = Annotated[
    int, "The month in which a year starts: 1 if omitted, 10 for US water years."
]
Lowest = Annotated[bool, "TRUE for each year's lowest value."]
WindowDays = Annotated[int, "How many consecutive days are taken together; 1 if omitted."]
Combined = Annotated[str, "Whether those days give their total (the default) or their mean."]
FirstYear = Annotated[int | None, "Leave out the years before this."]
LastYear = Annotated[int | None, "Leave out the years after this."]


def selection(
    dates: Dates | None,
    first_day: ArgumentCells | None,
    last_day: ArgumentCells | None,
    days: int,
    combined: str,
    first_year: int | None,
    last_year: int | None,
) -> Selection:
    if (first_day is None) != (last_day is None):
        raise InputError("a season needs both its first day and its last; give both, or neither")
    shift = dates.shift if dates else 0
    season = None
    if first_day:
        season = Season.between(day_of_year(first_day, shift), day_of_year(last_day, shift))
    mean = as_choice(combined, "combined", ("total", "mean")) == "mean"
    return Selection(season, days, mean, first_year, last_year)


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
    start_month: StartMonth = 1,
    min_days: Annotated[
        int, "A daily series' years with fewer days are not used; 274 if omitted."
    ] = DEFAULT_MIN_DAYS,
    lowest: Lowest = False,
    first_day: FirstDay = None,
    last_day: LastDay = None,
    days: WindowDays = 1,
    combined: Combined = "total",
    first_year: FirstYear = None,
    last_year: LastYear = None,
    min_share: Annotated[
        float | None, "In place of min_days, the least share of the year's or the season's days."
    ] = None,
) -> Rows:
    """Each year's extreme and whether it is fit to use, from a daily series or from ready maxima alike.

    The columns are year, value, date, observations, coverage (of a daily series), status (short or left out), used
    (the value, or a blank), note and about. The first three notes say how the data was read, which years are left out,
    and which are short. From six years on, the next three are doubts: a repeated year, a part year at either end, and a
    value far from the others. Dated values that fall one to each water year are all kept.

    A season needs both its days, and with days it is as in WEATHERINDEX. The column about holds the season in words,
    what a year is called, and the years that first_year and last_year leave out. If those arguments give no series at
    all, the table has no years, and its first note says why.
    """
    when = dates.when_beside(values) if dates and not np.isnan(dates.numbers).all() else None
    try:
        chosen = selection(dates, first_day, last_day, days, combined, first_year, last_year)
        record = annual_record(
            values.numbers,
            when,
            start_month=start_month,
            min_days=min_days if min_share is None else chosen.days_in_share(min_share),
            lowest=lowest,
            selection=chosen,
        )
    except XltailError as error:
        if not (first_day or last_day or days != 1 or first_year or last_year):
            raise
        # A template cannot read an error's reason, and its check must name it.
        reason = str(error).replace("first_day", "the season's first day")
        return _table({"note": [reason.replace("last_day", "the season's last day"), "", ""]})
    present = ~np.isnan(record.extremes)
    nowhere = np.zeros(record.years.size, dtype=bool)
    happened = record.years.tolist() if record.dates is None else date_cells(record.dates)
    columns: dict[str, list[Cell]] = {
        "year": record.years.tolist(),
        "value": _where(present, record.extremes.tolist()),
        "date": _where(nowhere if record.dates is None else present, happened),
        "observations": record.observations.tolist(),
        "coverage": _where(nowhere | (record.form == "daily"), record.coverage.tolist()),
        "status": np.where(record.short, "short", np.where(record.used, "", "left out")).tolist(),
        "used": _where(record.used, record.extremes.tolist()),
        "note": [
            _reading(record, values.numbers.size, lowest, chosen),
            _left_out(record, chosen),
            _short(record),
        ],
        "about": [_season(record, chosen), _kind_of_year(record, chosen), _outside(record)],
    }
    if record.years.size >= _NOTES + _DOUBTS:
        columns["note"] += _doubts(record)
    return _table(columns)


def _table(columns: dict[str, list[Cell]]) -> Rows:
    rows = max(map(len, columns.values()))
    filled = {heading: columns.get(heading, []) for heading in _HEADINGS}
    return column_table(
        {heading: cells + [""] * (rows - len(cells)) for heading, cells in filled.items()}
    )


def _where(shown: Mask, cells: list[Cell]) -> list[Cell]:
    return [cell if show else "" for cell, show in zip(cells, shown.tolist(), strict=True)]


def _season(record: Record, chosen: Selection) -> str:
    """Empty for a calendar year."""
    if chosen.season:
        return str(chosen.season)
    return "" if record.start_month == 1 else str(Season.between(record.start_month, None))


def _kind_of_year(record: Record, chosen: Selection) -> str:
    """The words that go before a year's number, if it is no calendar year."""
    if chosen.season:
        return "the season ending in" if chosen.season.crosses_new_year else ""
    if record.start_month == OCTOBER:
        return WATER_YEAR
    return "" if record.start_month == 1 else "the year ending in"


def _outside(record: Record) -> str:
    if record.full_span is None:
        return ""
    first, last = record.full_span
    runs = [(first, int(record.years[0]) - 1), (int(record.years[-1]) + 1, last)]
    listed = _listed([(start, end) for start, end in runs if start <= end])
    return f"The first and last year that were given leave out {listed}."


def _reading(record: Record, count: int, lowest: bool, chosen: Selection) -> str:
    extreme = "lowest" if lowest else "highest"
    start = (
        f" Years start in {MONTHS[record.start_month - 1]}, and are named for the year they end in."
    )
    if chosen.needs_days:
        what = f"{chosen.days}-day {'mean' if chosen.mean else 'total'}"
        season = f" from {chosen.season}" if chosen.season else ""
        crosses = bool(chosen.season and chosen.season.crosses_new_year)
        return (
            f"Each year's {extreme} {what if chosen.days > 1 else 'day'}{season}, in a daily series of {count:,} "
            f"values; {record.used.sum():,} years are used."
            + " A season is named for the year it ends in." * crosses
            + start * (record.start_month != 1)
        )
    words = {
        "undated": f"{count:,} values with no dates, each taken as one year's {extreme}, in the order given.",
        "ready": f"{count:,} values, one for each year, taken as its {extreme}.",
        "daily": f"Each year's {extreme} of {count:,} values in a daily series; {record.used.sum():,} years are used.",
        "irregular": f"Each year's {extreme} of {count:,} values. They are not daily, so no year is checked for gaps.",
    }
    return words[record.form] + start * (record.start_month != 1)


def _left_out(record: Record, chosen: Selection) -> str:
    years = record.years
    if record.form == "daily":
        lacking = years[~record.used]
        why = f"with fewer than {record.min_days} days" if record.min_days > 1 else "with no value"
        if (record.observations[~record.used] >= max(record.min_days, 1)).any():
            why += f" or with no {chosen.days} in a row"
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
    tolerated = record.tolerated_missing_days
    many = f"more than {tolerated} days" if tolerated > 1 else "days"
    return f"Used, though {many} are missing and the extreme may be among them: {listed}."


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
