"""Past values of an index, restated as of the year that is priced.

The trend is the least-squares line, and a value moves by slope x (at - year). An index that is often zero, such as a
count of hot days, would be moved off zero or below it. Its trend is exp(a + slope x year) by quasi-Poisson regression
(McCullagh & Nelder 1989), and a value is multiplied by exp(slope x (at - year)).
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from xltail.arrays import Array, Mask
from xltail.distributions.numerics import bisect
from xltail.errors import InputError, NoAnswerError

# With more than this share of the years at one value, the index has a floor or a ceiling.
PILED_SHARE = 0.2
_FEWEST_YEARS = 3  # one more than a line has parameters
_FEWEST_ABOVE_ZERO = 5  # with fewer, one year sets the rate of growth
_STEEPEST = 200.0  # the logarithm of the growth over the whole record, between which it is sought


@dataclass(frozen=True, eq=False)
class IndexTrend:
    index: Array
    years: Array
    at: float
    slope: float
    std_error: float
    proportional: bool

    @property
    def yearly_change(self) -> float:
        """In the index's unit or, if proportional, as a share."""
        return math.expm1(self.slope) if self.proportional else self.slope

    def restated(self, slope_error: float = 0.0) -> Array:
        """The values as of `at`, if the true slope is greater by `slope_error`."""
        ahead = self.at - self.years
        if self.proportional:
            return np.asarray(self.index * np.exp((self.slope + slope_error) * ahead))
        return np.asarray(self.index + self.slope * ahead + slope_error * ahead.mean())

    def slope_margin(self, confidence: float) -> float:
        student = scipy.special.stdtrit(self.index.size - 2, (1 + confidence) / 2)
        return float(student * self.std_error)


def index_trend(index: Array, years: Array, at: float) -> IndexTrend:
    if index.size < _FEWEST_YEARS:
        raise NoAnswerError(f"a trend needs at least {_FEWEST_YEARS} years; leave years out")
    ordered = np.sort(years)
    if (repeated := ordered[1:][np.diff(ordered) == 0]).size:
        raise InputError(f"years holds {repeated[0]:g} twice; give one value for each year")
    proportional = bool(index.min() >= 0 and np.mean(index == 0) > PILED_SHARE)
    slope, std_error = (_growth if proportional else _line)(index, years - years.mean())
    return IndexTrend(index, years, at, slope, std_error, proportional)


def _line(index: Array, centred: Array) -> tuple[float, float]:
    deviations = index - index.mean()
    slope = centred @ deviations / (centred @ centred)
    variance = np.sum((deviations - slope * centred) ** 2) / (index.size - 2)
    return float(slope), math.sqrt(variance / (centred @ centred))


def _growth(index: Array, centred: Array) -> tuple[float, float]:
    """The slope is that at which the fitted values have the same mean year as the index."""
    if (positive := np.count_nonzero(index)) < _FEWEST_ABOVE_ZERO:
        raise NoAnswerError(
            f"the index is above zero in only {positive} of its years, but its trend needs "
            f"{_FEWEST_ABOVE_ZERO}; price it without a trend"
        )
    mean_year = np.average(centred, weights=index)

    def too_small(slopes: Array) -> Mask:
        return np.asarray(np.average(centred, weights=np.exp(slopes * centred)) < mean_year)

    reach = np.array([_STEEPEST / np.ptp(centred)])
    [slope], _ = bisect(too_small, -reach, reach, 64)
    fitted = np.exp(slope * centred)
    fitted *= index.sum() / fitted.sum()
    dispersion = np.sum((index - fitted) ** 2 / fitted) / (index.size - 2)
    return float(slope), math.sqrt(dispersion / (fitted @ (centred - mean_year) ** 2))
