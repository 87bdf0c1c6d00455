"""A trend in the yearly number of losses, by quasi-Poisson regression (McCullagh & Nelder 1989).

    E count = exposure x m x exp(b (year - at))        Var count = phi x E count

The dispersion phi is Pearson's chi-square over T - 2, for T years, and is at least 1. With s the standard error of
ln m, the count in the year `at` has the variance phi m + (m s)^2, and is given as a negative binomial with that one.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xltail.arrays import Array, as_data, as_number, quietly
from xltail.distributions.families.counts import MAX_COUNT, Count, NegativeBinomial, Poisson
from xltail.distributions.numerics import root
from xltail.errors import InputError, NoAnswerError
from xltail.fitting.counts import as_counts, as_exposures
from xltail.frames import Tabular

TREND = "trend"  # its name as a frequency
LEAST_YEARS = 3  # two fix the line, and a third measures the scatter about it

_FAR_AHEAD = 0.5  # of the record's length; few trends hold for longer


@dataclass(frozen=True)
class CountTrend(Tabular):
    """The trend, and the count that it gives for one unit of exposure in the year `at`."""

    at: float
    mean: float
    mean_error: float
    growth: float  # 0.04 is 4% a year
    growth_error: float
    dispersion: float  # the counts' variance about the trend, over a Poisson's
    p_value: float  # two-sided, against no growth
    n: int
    note: str

    index_column = "quantity"

    @property
    def model(self) -> NegativeBinomial:
        """Its variance counts both the dispersion and the error of the mean."""
        contagion = (self.dispersion - 1) / self.mean + (self.mean_error / self.mean) ** 2
        return NegativeBinomial(1 / contagion, self.mean)

    @property
    def model_at_known_mean(self) -> Count:
        """Without the error of the mean, for a method that allows for that error itself."""
        if self.dispersion == 1:
            return Poisson(self.mean)
        return NegativeBinomial(self.mean / (self.dispersion - 1), self.mean)

    def table(self) -> list[dict[str, Any]]:
        rows = [
            ("mean", self.mean, self.mean_error),
            ("growth", self.growth, self.growth_error),
            ("dispersion", self.dispersion, math.nan),
            ("p-value", self.p_value, math.nan),
        ]
        return [dict(zip(("quantity", "estimate", "std_error"), row, strict=True)) for row in rows]

    def caption(self) -> str:
        return f"{self.model} in {self.at:g}, from {self.n:,} years. {self.note}"


@quietly
def fit_count_trend(
    counts: ArrayLike,
    *,
    years: ArrayLike | None = None,
    exposures: ArrayLike | None = None,
    at: float | None = None,
) -> CountTrend:
    """Fit steady growth to yearly counts, and give the count in the year `at`, by default the latest plus 1.

    `years` are 1, 2, 3, ... if omitted, and may have gaps and any order. `exposures` are each year's over that of the
    year priced.

    >>> trend = fit_count_trend([5, 10, 20, 40])
    >>> round(trend.growth, 9), round(trend.mean, 9)
    (1.0, 80.0)
    """
    values = as_counts(counts)
    units = as_exposures(exposures, values.size)
    times = _as_years(years, values.size)
    target = float(times.max()) + 1 if at is None else as_number(at, "at")
    _require_finite_trend(values, times)

    # Measured from the losses' average year, the level and the slope are uncorrelated.
    total = float(values.sum())
    centre = float(values @ times) / total
    gaps = times - centre
    slope = _slope(gaps, units)
    log_level = math.log(total) - float(scipy.special.logsumexp(slope * gaps, b=units))
    expected = units * np.exp(log_level + slope * gaps)
    pearson = np.sum((values - expected) ** 2 / expected, where=expected > 0)
    dispersion = max(float(pearson) / (values.size - 2), 1.0)
    slope_error = math.sqrt(dispersion / float(expected @ gaps**2))
    log_mean = log_level + slope * (target - centre)
    if not abs(log_mean) < math.log(MAX_COUNT):
        raise NoAnswerError(
            f"the trend gives no usable count in the year {target:g}; the years run from "
            f"{times.min():g} to {times.max():g}, so check at, or give years"
        )
    mean = math.exp(log_mean)
    log_error = math.hypot(math.sqrt(dispersion / total), slope_error * (target - centre))
    return CountTrend(
        at=target,
        mean=mean,
        mean_error=mean * log_error,
        growth=float(np.expm1(slope)),
        growth_error=float(np.exp(slope)) * slope_error,
        dispersion=dispersion,
        p_value=2 * float(scipy.special.stdtr(values.size - 2, -abs(slope) / slope_error)),
        n=values.size,
        note=_note(times, target),
    )


def _as_years(years: ArrayLike | None, count: int) -> Array:
    if years is None:
        return np.arange(1.0, count + 1)
    times = as_data(years, "years")
    if times.size != count:
        raise InputError(f"there are {count:,} counts but {times.size:,} years; give one for each")
    distinct, repeats = np.unique(times, return_counts=True)
    if (repeats > 1).any():
        raise InputError(
            f"years holds {distinct[repeats > 1][0]:g} more than once; add the counts up by year"
        )
    return times


def _require_finite_trend(counts: Array, years: Array) -> None:
    if counts.size < LEAST_YEARS:
        raise NoAnswerError(
            f"a trend in the count needs at least {LEAST_YEARS} years, but there "
            f"{'is' if counts.size == 1 else 'are'} {counts.size}; use a longer record"
        )
    with_losses = years[counts > 0]
    if not with_losses.size:
        raise NoAnswerError("every count is zero, which leaves no rate to fit; use a longer record")
    for which, end in ("first", years.min()), ("last", years.max()):
        if (with_losses == end).all():
            raise NoAnswerError(
                f"every loss is in the {which} year, so no finite trend fits; use a longer record"
            )


def _slope(gaps: Array, exposures: Array) -> float:
    """The slope at which the expected losses have the same average year as the observed ones."""
    span = float(np.ptp(gaps))

    def average_gap(rise: float) -> float:
        return float(scipy.special.softmax(rise * gaps / span + np.log(exposures)) @ gaps)

    reach = 1.0
    while average_gap(-reach) > 0 or average_gap(reach) < 0:
        reach *= 2
    return root(average_gap, -reach, reach, within=1e-14) / span


def _note(years: Array, at: float) -> str:
    outside = max(at - years.max(), years.min() - at)
    if outside <= max(_FAR_AHEAD * np.ptp(years), 1):
        return ""
    return (
        f"The year {at:g} is {outside:g} years outside a record that runs from {years.min():g} to "
        f"{years.max():g}; the trend may not hold so far."
    )
