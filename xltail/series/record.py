"""One extreme for each year from whatever a user has: a daily series, dated events, or ready maxima."""

from dataclasses import dataclass, replace
from typing import Any, Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, Mask, as_count, as_data
from xltail.errors import InputError, NoAnswerError
from xltail.series.extremes import block_maxima
from xltail.series.irregularities import is_part_year
from xltail.series.selection import Selection, is_daily
from xltail.series.times import Days, Wholes, as_times, days_in, first_maxima, run_starts, years_of

USUAL_SHARE = 0.75  # of its days, from which a year or a season is used
DEFAULT_MIN_DAYS = 274  # that share of a year
MOST_YEARS = 10_000
WHOLE_SERIES = Selection()

# Each is so many days of a whole year, and in proportion of a season.
_TOLERATED_MISSING_DAYS = 10  # fewer hide the extreme in under 3% of years
_PART_YEAR_GAP = 31
_FAR_OUT = 5  # times as far from the next value as that is from the median
_MANY_A_YEAR = 200  # rows for each year, from which values with only a year are daily
_WATER_YEAR_FIRST = (10, *range(2, 10), 11, 12)


@dataclass(frozen=True, eq=False)
class Record:
    """A row for each year, oldest first. Only a daily series has rows for years with no value; they hold NaN."""

    form: Literal["undated", "ready", "daily", "irregular"]
    start_month: int
    years: Wholes  # 1, 2, 3 and so on if undated
    extremes: Array
    dates: Days | None
    observations: Wholes
    used: Mask
    part_years: tuple[
        int, ...
    ] = ()  # the first or the last, if it is used though only part of it was observed
    season_days: Wholes | None = None  # in each year, if that is not all of it
    min_days: int = 0
    # The data's own first and last year, if the first year or the last that was asked for left any out.
    full_span: tuple[int, int] | None = None

    @property
    def lengths(self) -> Wholes:
        whole = self.season_days is None
        return days_in(self.years, self.start_month) if whole else np.asarray(self.season_days)

    @property
    def tolerated_missing_days(self) -> int:
        return _TOLERATED_MISSING_DAYS * int(self.lengths.min()) // 365

    @property
    def coverage(self) -> Array:
        """The share of each year's days that have a value."""
        return np.minimum(self.observations / self.lengths, 1)

    @property
    def short(self) -> Mask:
        """Years that are used although they lack enough days to have missed their extreme."""
        missing = self.lengths - self.observations
        return self.used & (missing > self.tolerated_missing_days) & (self.form == "daily")

    @property
    def repeated_year(self) -> int | None:
        """A year with several values among years with one, as when a year is mistyped."""
        several = self.observations > 1
        return (
            int(self.years[several][0])
            if several.any() and several.mean() <= 0.1 and self.form != "daily"
            else None
        )

    @property
    def outlier(self) -> int | None:
        """The row of an extreme that stands far from all the others, like a slipped decimal or a code for missing."""
        ordered = np.sort(self.extremes[self.used])
        for end, beside in (
            ((ordered[-1], ordered[-2]), (ordered[0], ordered[1])) if ordered.size > 2 else ()
        ):
            spread = max(abs(beside - np.median(ordered)), np.ptp(ordered[1:-1]) / 2)
            if abs(end - beside) > _FAR_OUT * spread * max(1, 20 / ordered.size):
                return int(np.argmax(self.used & (self.extremes == end)))
        return None


def annual_record(
    values: ArrayLike,
    dates: ArrayLike | None = None,
    *,
    start_month: int = 1,
    min_days: int = DEFAULT_MIN_DAYS,
    lowest: bool = False,
    selection: Selection = WHOLE_SERIES,
) -> Record:
    """Each year's highest value, or its lowest. `min_days` applies only to a daily series.

    Dated values that fall one to a year under some other start of the year, as water-year peaks do, are all kept.

    >>> annual_record([5, 9, 8], ["2001-02-01", "2001-11-01", "2003-03-01"]).years
    array([2001, 2002, 2003])
    """
    start_month = as_count(start_month, "start_month", 1, 12)
    min_days = as_count(min_days, "min_days", 0, 366)
    if min_days > selection.length + 1:
        raise NoAnswerError(
            f"a year must have {min_days} days to be used, but the season has only {selection.length}; "
            "lower the fewest days in a year, or leave it out"
        )
    data = as_data(values, "values")
    times = np.arange(1, data.size + 1) if dates is None else as_times(dates, data.size)
    order = np.argsort(times, kind="stable")
    times = times[order]
    data = data[order]
    if selection.needs_days:
        record = _of_windows(times, data, selection, start_month, min_days, lowest)
    else:
        record = _of_values(times, data, dates is None, start_month, min_days, lowest)
    if selection.first_year is None and selection.last_year is None:
        return record
    if dates is None:
        raise InputError("a first or a last year needs a date or a year beside each value")
    return _only(record, selection.wanted(record.years))


def _of_values(
    times: Days | Wholes, data: Array, undated: bool, start_month: int, min_days: int, lowest: bool
) -> Record:
    sign = -1 if lowest else 1
    if times.dtype.kind == "M":
        start_month = _start_for_one_a_year(times.astype("datetime64[D]"), start_month)
        found = block_maxima(times, sign * data, start_month=start_month)
        years = found.years
        extremes = sign * found.maxima
        days = found.dates
        counts = found.observations
        daily = years.size < data.size and is_daily(times)
    else:
        starts = run_starts(times)
        days = None
        start_month = 1
        years = times[starts].astype(np.int64)
        extremes = data[first_maxima(sign * data, starts)]
        counts = np.diff(starts, append=data.size)
        daily = bool(np.median(counts) >= _MANY_A_YEAR)
    if (span := years[-1] - years[0] + 1 if daily else years.size) > MOST_YEARS:
        remedy = "if the values are daily, give their dates" if undated else "check the dates"
        raise NoAnswerError(
            f"that would be {span:,} years, but the limit is {MOST_YEARS:,}; {remedy}"
        )
    form: Literal["undated", "ready", "irregular"]
    form = "undated" if undated else "ready" if years.size == data.size else "irregular"
    record = Record(
        form, start_month, years, extremes, days, counts, np.ones(years.size, dtype=bool)
    )
    if daily:
        return _as_daily(record, min_days)
    # The years are moved to start in January, since `is_part_year` knows only calendar years.
    to_january = round((13 - start_month) % 12 * 30.44)
    moved: Any = (times.astype(np.int64) + to_january).astype(times.dtype)
    ends = ((years[0], True), (years[-1], False)) if form == "irregular" else ()
    return replace(
        record,
        part_years=tuple(int(year) for year, early in ends if is_part_year(moved, early=early)),
    )


def _start_for_one_a_year(days: Days, asked: int) -> int:
    if asked != 1 or days.size > MOST_YEARS:
        return asked
    return next(
        (month for month in (1, *_WATER_YEAR_FIRST) if np.diff(years_of(days, month)).all()), asked
    )


def _as_daily(found: Record, min_days: int) -> Record:
    years = np.arange(found.years[0], found.years[-1] + 1)
    present = found.years - years[0]
    extremes = np.full(years.size, np.nan)
    observations = np.zeros(years.size, dtype=np.int64)
    extremes[present] = found.extremes
    observations[present] = found.observations
    dates = None
    if found.dates is not None:
        dates = np.full(years.size, np.datetime64("NaT", "D"))
        dates[present] = found.dates
    used = observations >= max(min_days, 1)
    daily = Record("daily", found.start_month, years, extremes, dates, observations, used)
    return _with_part_years(replace(daily, min_days=min_days))


def _with_part_years(daily: Record) -> Record:
    missing = daily.lengths - daily.observations
    part = daily.used & (missing > _PART_YEAR_GAP * daily.lengths // 365)
    part[1:-1] = False
    return replace(daily, part_years=tuple(daily.years[part].tolist()))


def _of_windows(
    times: Days | Wholes,
    data: Array,
    selection: Selection,
    start_month: int,
    min_days: int,
    lowest: bool,
) -> Record:
    """The extremes are those of `weather_index`, each with the last day of its window."""
    grid = selection.grid(times, data, start_month, lowest)
    windows = grid.windows(selection.days, mean=selection.mean)
    column = np.nan_to_num(-windows if lowest else windows, nan=-np.inf).argmax(axis=1)
    extremes = windows[np.arange(column.size), column]
    dates = grid.starts + column.astype("timedelta64[D]")
    used = (grid.observed >= min_days) & ~np.isnan(extremes)
    daily = Record("daily", start_month, grid.years, extremes, dates, grid.observed, used)
    return _with_part_years(replace(daily, season_days=grid.lengths, min_days=min_days))


def _only(record: Record, wanted: Mask) -> Record:
    if wanted.all():
        return record
    rows = {
        name: column[wanted]
        for name, column in vars(record).items()
        if isinstance(column, np.ndarray)
    }
    return replace(
        record,
        **cast(dict[str, Any], rows),
        part_years=tuple(year for year in record.part_years if year in rows["years"]),
        full_span=(int(record.years[0]), int(record.years[-1])),
    )
