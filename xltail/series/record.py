"""One extreme for each year from whatever a user has: a daily series, dated events, or ready maxima."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, Mask, as_count, as_data
from xltail.errors import NoAnswerError
from xltail.series.extremes import block_maxima
from xltail.series.irregularities import is_part_year
from xltail.series.times import Days, Wholes, as_times, days_in, first_maxima, run_starts, years_of

DEFAULT_MIN_DAYS = 274
MOST_YEARS = 10_000
TOLERATED_MISSING_DAYS = 10
_PART_YEAR_GAP = 31  # days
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

    @property
    def coverage(self) -> Array:
        """The share of each year's days that have a value."""
        return np.minimum(self.observations / days_in(self.years, self.start_month), 1)

    @property
    def short(self) -> Mask:
        """Years that are used although they lack enough days to have missed their extreme."""
        missing = days_in(self.years, self.start_month) - self.observations
        return self.used & (missing > TOLERATED_MISSING_DAYS) & (self.form == "daily")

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
) -> Record:
    """Each year's highest value, or its lowest. `min_days` applies only to a daily series.

    Dated values that fall one to a year under some other start of the year, as water-year peaks do, are all kept.

    >>> annual_record([5, 9, 8], ["2001-02-01", "2001-11-01", "2003-03-01"]).years
    array([2001, 2002, 2003])
    """
    start_month = as_count(start_month, "start_month", 1, 12)
    min_days = as_count(min_days, "min_days", 0, 366)
    data = as_data(values, "values")
    sign = -1 if lowest else 1
    times = np.arange(1, data.size + 1) if dates is None else as_times(dates, data.size)
    order = np.argsort(times, kind="stable")
    times = times[order]
    data = data[order]
    if times.dtype.kind == "M":
        start_month = _start_for_one_a_year(times.astype("datetime64[D]"), start_month)
        found = block_maxima(times, sign * data, start_month=start_month)
        years = found.years
        extremes = sign * found.maxima
        days = found.dates
        counts = found.observations
        steps = np.diff(times[run_starts(times)]).astype(np.int64)
        daily = years.size < data.size and steps.size > 0 and np.median(steps) == 1
    else:
        starts = run_starts(times)
        days = None
        start_month = 1
        years = times[starts].astype(np.int64)
        extremes = data[first_maxima(sign * data, starts)]
        counts = np.diff(starts, append=data.size)
        daily = np.median(counts) >= _MANY_A_YEAR
    if (span := years[-1] - years[0] + 1 if daily else years.size) > MOST_YEARS:
        remedy = "if the values are daily, give their dates" if dates is None else "check the dates"
        raise NoAnswerError(
            f"that would be {span:,} years, but the limit is {MOST_YEARS:,}; {remedy}"
        )
    form: Literal["undated", "ready", "irregular"]
    form = "undated" if dates is None else "ready" if years.size == data.size else "irregular"
    record = Record(
        form, start_month, years, extremes, days, counts, np.ones(years.size, dtype=bool)
    )
    if daily:
        return _as_daily(record, min_days)
    # days, since `is_part_year` knows only calendar years.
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
    part = used & (days_in(years, found.start_month) - observations > _PART_YEAR_GAP)
    part[1:-1] = False
    return Record(
        "daily",
        found.start_month,
        years,
        extremes,
        dates,
        observations,
        used,
        tuple(years[part].tolist()),
    )
