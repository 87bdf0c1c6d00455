"""A daily series laid out by season, with its missing days in view, and its totals over several days."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, Mask, as_count, as_data, as_vector
from xltail.errors import InputError, NoAnswerError
from xltail.series.seasons import Season
from xltail.series.times import Days, Wholes, as_days, dates_and_values, years_of

_MOST_YEARS = 10_000  # as many as a spreadsheet's dates span
# Sums keep this many digits, so that 1.1 + 2.2 + 0.7 is 4 and reaches a trigger of 4.
_DIGITS = 12


def observed_days(dates: ArrayLike, values: ArrayLike | None) -> tuple[Days, Array]:
    """The days that have a value, in order, and their values. NaN is a missing day."""
    dates, values = dates_and_values(dates, values)
    data = as_vector(values, "values")
    days = as_days(dates, data.size)[~np.isnan(data)]
    data = as_data(data[~np.isnan(data)], "values")
    order = np.argsort(days, kind="stable")
    days = days[order]
    repeated = days[1:][days[1:] == days[:-1]]
    if repeated.size:
        raise InputError(
            f"{repeated[0]} has more than one value; give one series, with one value for each day"
        )
    if np.ptp(years_of(days[[0, -1]])) > _MOST_YEARS:
        raise NoAnswerError(f"the dates span more than {_MOST_YEARS:,} years; check them")
    return days, data[order]


def rounded(sums: Array, terms: Array) -> Array:
    """Sums without the error of adding `terms` in binary. Terms that cancel leave exactly zero."""
    typical = np.median(np.abs(terms[np.isfinite(terms)])) if np.isfinite(terms).any() else 0.0
    size = np.fmax(np.abs(sums), max(float(typical), 1e-280))
    places = _DIGITS - 1 - np.floor(np.log10(size))
    up = 10.0 ** np.maximum(places, 0)
    down = 10.0 ** np.maximum(-places, 0)
    return np.asarray(np.round(sums * up / down) * down / up + 0.0)


@dataclass(frozen=True, eq=False)
class SeasonGrid:
    """A row for each season from the first with a value to the last, and a column for each of its days."""

    years: Wholes
    starts: Days
    lengths: Wholes
    values: Array  # NaN for a missing day, and past the end of a season that has no 29 February

    @classmethod
    def of(cls, days: Days, data: Array, season: Season) -> "SeasonGrid":
        """From `observed_days`."""
        earliest, latest = years_of(days[[0, -1]]).tolist()
        years = np.arange(earliest - 1, latest + 2)
        starts = season.starts(years)
        lengths = season.lengths(years)
        row = np.searchsorted(starts, days, side="right") - 1
        column = (days - starts[row]).astype(np.intp)
        inside = column < lengths[row]
        if not inside.any():
            raise NoAnswerError(f"no value falls in the season, {season}; check it and the dates")
        values = np.full((years.size, lengths.max()), np.nan)
        values[row[inside], column[inside]] = data[inside]
        kept = slice(row[inside][0], row[inside][-1] + 1)
        return cls(years[kept], starts[kept], lengths[kept], values[kept])

    @property
    def observed(self) -> Wholes:
        return np.asarray(np.count_nonzero(~np.isnan(self.values), axis=1), dtype=np.int64)

    @property
    def missing(self) -> Mask:
        inside = np.arange(self.values.shape[1]) < self.lengths[:, None]
        return np.asarray(np.isnan(self.values) & inside)

    @property
    def dates(self) -> Days:
        steps = np.arange(self.values.shape[1]).astype("timedelta64[D]")
        return np.asarray(self.starts[:, None] + steps)

    def windows(self, days: int, *, mean: bool = False) -> Array:
        """The total or mean of the `days` days that end on each day. NaN unless all are observed in the season."""
        days = as_count(days, "days", 1, 366)
        if days > self.lengths.min():
            raise NoAnswerError(
                f"{days} days do not fit in a season of {self.lengths.min()}; "
                "take fewer days, or a longer season"
            )
        if days == 1:
            return self.values
        # Each window is summed by itself: differences of a running total would carry its rounding.
        sums = np.lib.stride_tricks.sliding_window_view(self.values, days, axis=1).sum(axis=2)
        windows = np.full(self.values.shape, np.nan)
        windows[:, days - 1 :] = rounded(sums / days if mean else sums, self.values)
        return windows
