"""The part of a daily series that a study is about: a season, totals over several days, and a span of years."""

import math
from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array, Mask
from xltail.errors import InputError, NoAnswerError
from xltail.series.daily import SeasonGrid, observed_days
from xltail.series.seasons import Season
from xltail.series.times import Days, Wholes, first_maxima, run_starts


def is_daily(times: Days | Wholes) -> bool:
    """True for dates, in order, that mostly follow the day before. A day may have several values."""
    if times.dtype.kind != "M":
        return False
    steps = np.diff(times[run_starts(times)]).astype(np.int64)
    return bool(steps.size > 0 and np.median(steps) == 1)


@dataclass(frozen=True)
class Selection:
    season: Season | None = None
    days: int = 1  # consecutive days that are added, or with `mean` averaged
    mean: bool = False
    first_year: int | None = None
    last_year: int | None = None

    @property
    def needs_days(self) -> bool:
        return self.season is not None or self.days != 1

    @property
    def length(self) -> int:
        """The days of the season or the year, without 29 February."""
        return self.season.length if self.season else 365

    def days_in_share(self, share: float) -> int:
        if not 0 <= share <= 1:
            raise NoAnswerError(f"min_share is {share:g} but must lie from 0 to 1")
        return math.ceil(share * self.length - 1e-9)

    def grid(self, times: Days | Wholes, data: Array, start_month: int, lowest: bool) -> SeasonGrid:
        """Of values in the order of their dates. A day with several, as in an hourly series, takes its extreme."""
        if not is_daily(times):
            raise InputError(
                "a season, a total over several days and peaks over a threshold each need a daily series, "
                "and these values are not one; give every day with its date"
            )
        if self.season and start_month != 1:
            raise InputError("a season sets when the year starts; set the start month back to 1")
        if self.days == 1:
            extremes = first_maxima(-data if lowest else data, run_starts(times))
            times = times[extremes]
            data = data[extremes]
        season = self.season or Season.between(start_month, None)
        return SeasonGrid.of(*observed_days(times, data), season)

    def wanted(self, years: Wholes) -> Mask:
        """Which of these years lie from the first year to the last."""
        first = years[0] if self.first_year is None else self.first_year
        last = years[-1] if self.last_year is None else self.last_year
        wanted = (years >= first) & (years <= last)
        if not wanted.any():
            raise NoAnswerError(
                f"no year lies from the first year to the last, and the data run from {years[0]} to {years[-1]}; "
                "change them"
            )
        return np.asarray(wanted)

    def windows(
        self, days: Days | Wholes, data: Array, start_month: int, lowest: bool
    ) -> tuple[Days, Array]:
        """The last day and the value of every whole window in the season and the years."""
        order = np.argsort(days, kind="stable")
        grid = self.grid(days[order], data[order], start_month, lowest)
        windows = grid.windows(self.days, mean=self.mean)
        kept = ~np.isnan(windows) & self.wanted(grid.years)[:, None]
        return grid.dates[kept], windows[kept]
