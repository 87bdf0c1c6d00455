"""The index of a weather cover: one figure for each season of a daily series.

    total, mean           of the season's days
    max, min              of the totals of `days` consecutive days; `max mean` and `min mean` of their means
    days above, below     how many days lie strictly beyond the base
    degrees above, below  the sum of (value - base)+, or of (base - value)+
    run above, below      the most consecutive days strictly beyond the base

The rules for missing days are our own. They never count as dry or mild ones: totals, days and degrees are scaled by
the season's length over its observed days, a window with a gap is skipped, and a run is given only if no values of the
missing days could change it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, Mask, as_number, quietly
from xltail.errors import InputError, NoAnswerError
from xltail.frames import Tabular
from xltail.series.daily import SeasonGrid, observed_days, rounded
from xltail.series.seasons import DayOfYear, Season
from xltail.series.times import Wholes

_OF_WINDOWS = ("max", "min", "max mean", "min mean")
_WITH_BASE = tuple(
    f"{what} {side}" for what in ("days", "degrees", "run") for side in ("above", "below")
)
STATISTICS = ("total", "mean", *_OF_WINDOWS, *_WITH_BASE)


@dataclass(frozen=True, eq=False)
class WeatherIndex(Tabular):
    """One entry for each year from the first season with a value to the last."""

    years: Wholes
    index: Array  # NaN for a season that has none
    missing_days: Wholes
    season: Season

    index_column = "years"

    def caption(self) -> str:
        return f"Each season runs from {self.season}, and is named for the year in which it ends."

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """The seasons that have an index, so that a fit takes this result as it stands."""
        return np.array(self.index[~np.isnan(self.index)], dtype=dtype)


@quietly
def weather_index(
    dates: ArrayLike,
    values: ArrayLike | str | None = None,
    statistic: str | None = None,
    *,
    days: int = 1,
    first_day: DayOfYear | None = None,
    last_day: DayOfYear | None = None,
    base: float | None = None,
    min_share: float = 1.0,
) -> WeatherIndex:
    """Each season's index. A season with under `min_share` of its days has none, and NaN is a missing day.

    `first_day` and `last_day` are each a month from 1 to 12, a date of any year, or text such as "15 Jun".

    >>> july = ["2001-07-01", "2001-07-02", "2001-07-03"]
    >>> weather_index(july, [1, 3, 2], "max", days=2, first_day="1 Jul", last_day="3 Jul").index
    array([5.])
    """
    if statistic is None and isinstance(values, str):  # weather_index(series, "total")
        statistic = values
        values = None
    statistic = _checked_statistic(statistic, days, base)
    min_share = as_number(min_share, "min_share")
    if not 0 <= min_share <= 1:
        raise NoAnswerError(f"min_share is {min_share:g} but must lie from 0 to 1; 0.95 is usual")
    season = Season.between(first_day, last_day)
    grid = SeasonGrid.of(*observed_days(dates, values), season)
    share = grid.observed / grid.lengths
    enough = (share >= min_share - 1e-12) & (share > 0)
    if not enough.any():
        raise NoAnswerError(
            f"no season has {min_share * 100:g}% of its days (the best has {grid.observed[share.argmax()]} of "
            f"{grid.lengths[share.argmax()]}); lower min_share, or set first_day and last_day to what the data cover"
        )
    index = np.where(enough, _index(grid, statistic, days, base), np.nan)
    return WeatherIndex(grid.years, index, grid.lengths - grid.observed, season)


def _checked_statistic(statistic: str | None, days: int, base: float | None) -> str:
    word = " ".join(str(statistic).lower().split())
    if word not in STATISTICS:
        raise InputError(f"statistic {word[:30]!r} is not known; choose {', '.join(STATISTICS)}")
    if word in _WITH_BASE and base is None:
        raise InputError(f"the statistic {word} needs a base: the value that a day must pass")
    if word not in _WITH_BASE and base is not None:
        raise InputError(f"the statistic {word} takes no base; leave it out")
    if word not in _OF_WINDOWS and as_number(days, "days") != 1:
        raise InputError(f"days applies only to {', '.join(_OF_WINDOWS)}; leave it out")
    return word


def _index(grid: SeasonGrid, statistic: str, days: int, base: float | None) -> Array:
    what, _, which = statistic.partition(" ")
    if statistic in _OF_WINDOWS:
        extreme = np.fmax if what == "max" else np.fmin
        return np.asarray(extreme.reduce(grid.windows(days, mean=which == "mean"), axis=1))
    terms = grid.values
    if base is not None:
        beyond = (terms - as_number(base, "base")) * (1 if which == "above" else -1)
        if what == "run":
            least = _longest_runs(beyond > 0)
            return np.where(least == _longest_runs((beyond > 0) | grid.missing), least, np.nan)
        terms = (beyond > 0).astype(float) if what == "days" else np.maximum(beyond, 0)
    mean = np.nansum(terms, axis=1) / grid.observed
    return rounded(mean if what == "mean" else mean * grid.lengths, terms)


def _longest_runs(marked: Mask) -> Array:
    place = np.arange(1, marked.shape[1] + 1)
    last_unmarked = np.maximum.accumulate(np.where(marked, 0, place), axis=1)
    return np.asarray((place - last_unmarked).max(axis=1), dtype=float)
