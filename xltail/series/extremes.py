"""The extremes of a dated series: the largest value of each year, and the peak of each run above a threshold."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, as_count, as_data, as_number
from xltail.errors import InputError, NoAnswerError
from xltail.frames import Tabular
from xltail.series.times import (
    Days,
    Wholes,
    as_days,
    dates_and_values,
    days_in,
    first_maxima,
    run_starts,
    years_of,
)


@dataclass(frozen=True, eq=False)
class BlockMaxima(Tabular):
    """One entry for each year that was kept, oldest first, and what became of the other years."""

    years: Wholes
    maxima: Array
    dates: Days  # the first day on which the maximum occurred
    observations: Wholes  # days with a value: a repeated date counts once
    short: dict[int, int]  # years kept although they lack some days, with their observations
    # Years under min_days, and years inside the record with no value, likewise.
    left_out: dict[int, int]

    index_column = "years"

    def caption(self) -> str:
        return f"Years left out: {', '.join(map(str, self.left_out))}." if self.left_out else ""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """The maxima, so that a fit takes this result as it stands."""
        return np.array(self.maxima, dtype=dtype)


@dataclass(frozen=True, eq=False)
class Peaks(Tabular):
    dates: Days
    peaks: Array

    index_column = "dates"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """The peaks, so that a fit takes this result as it stands."""
        return np.array(self.peaks, dtype=dtype)


def _in_date_order(dates: ArrayLike, values: ArrayLike | None) -> tuple[Days, Array]:
    dates, values = dates_and_values(dates, values)
    data = as_data(values, "values")
    days = as_days(dates, data.size)
    order = np.argsort(days, kind="stable")
    return days[order], data[order]


def _by_year(years: Wholes, observations: Wholes) -> dict[int, int]:
    return dict(zip(years.tolist(), observations.tolist(), strict=True))


def block_maxima(
    dates: ArrayLike, values: ArrayLike | None = None, *, start_month: int = 1, min_days: int = 0
) -> BlockMaxima:
    """The largest value of each year that has values on at least `min_days` days.

    A year that starts in another month than January is named for the year in which it ends, as a water year is.

    >>> block_maxima(["2001-07-01", "2001-12-01", "2002-02-01"], [1, 9, 8]).maxima
    array([9., 8.])
    """
    start_month = as_count(start_month, "start_month", 1, 12)
    min_days = as_count(min_days, "min_days", 0, 366)
    days, data = _in_date_order(dates, values)
    years = years_of(days, start_month)
    span = np.arange(years[0], years[-1] + 1)
    observations = np.bincount((years[run_starts(days)] - years[0]).astype(np.intp))
    kept = observations >= max(min_days, 1)
    if not kept.any():
        raise NoAnswerError(
            f"no year has {min_days} days of data (the most is {observations.max()}); lower min_days"
        )
    largest = first_maxima(data, run_starts(years))[kept[observations > 0]]
    short = kept & (observations < days_in(span, start_month))
    return BlockMaxima(
        years=span[kept],
        maxima=data[largest],
        dates=days[largest],
        observations=observations[kept],
        short=_by_year(span[short], observations[short]),
        left_out=_by_year(span[~kept], observations[~kept]),
    )


def peaks(
    dates: ArrayLike,
    values: ArrayLike | None = None,
    threshold: float | None = None,
    *,
    gap_days: int = 1,
) -> Peaks:
    """The largest value of each run strictly above the threshold. A run ends after `gap_days` days with none above.

    >>> peaks(["2001-07-01", "2001-07-02", "2001-07-04"], [5, 9, 8], 4).peaks
    array([9., 8.])
    """
    if threshold is None:
        if np.ndim(values) or values is None:  # type: ignore[arg-type]
            raise InputError("peaks needs a threshold")
        values, threshold = None, cast(float, values)  # peaks(series, 5)
    threshold = as_number(threshold, "threshold")
    gap_days = as_count(gap_days, "gap_days", 0, 100_000)
    days, data = _in_date_order(dates, values)
    above = data > threshold
    if not above.any():
        raise NoAnswerError(
            f"no value is above the threshold {threshold:g}; the largest is {data.max():g}"
        )
    days = days[above]
    data = data[above]
    largest = first_maxima(data, run_starts(days, gap_days))
    return Peaks(days[largest], data[largest])
