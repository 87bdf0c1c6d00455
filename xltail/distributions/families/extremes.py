"""The extreme-value distributions: GEV and Gumbel for maxima, GPD for excesses. A positive shape is a heavy tail.

In the parametrisation of Coles (2001):

    GEV   P(X <= x) = exp(-(1 + shape (x - loc) / scale)^(-1 / shape))
    GPD   P(X > x)  = tail_prob (1 + shape (x - threshold) / scale)^(-1 / shape)
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xltail.arrays import Array, Mask, as_data, quietly
from xltail.distributions.base import Model
from xltail.distributions.numerics import expm1_over, gauss_legendre, log1p_over
from xltail.errors import NoAnswerError

# In terms of the rate s = -ln F, the GEV's layer integral is a series up to the first and has sf = 1 past the second.
_LOG_SERIES_END = math.log(2.0)
_LOG_CERTAIN = math.log(45.0)
_NEAR_ZERO = 0.05  # under this shape, differences of ln Gamma cancel and a series takes over
_EDGE_SLACK = 1e-12  # a question this near the threshold is taken to be on it


def _gamma_log_series(shape: float, weights: Array) -> float:
    """The sum over k >= 2 of weights[k - 2] zeta(k) shape^(k - 2) / k, from which ln Gamma(1 - shape) is built."""
    orders = np.arange(2.0, 2 + weights.size)
    return float(np.sum(weights * scipy.special.zeta(orders) * shape ** (orders - 2) / orders))


@dataclass(frozen=True, repr=False)
class _Maxima(Model):
    """The mathematics that the GEV and the Gumbel share, in terms of the reduced variate -ln(-ln F)."""

    loc: float
    scale: float

    positive = ("scale",)

    @property
    def _shape(self) -> float:
        return 0.0

    @property
    def support(self) -> tuple[float, float]:
        end = self.loc - self.scale / self._shape if self._shape else math.inf
        return (end, math.inf) if self._shape > 0 else (-math.inf, end)

    @property
    @quietly
    def mean(self) -> float:
        shape = self._shape
        if shape >= 1:
            return math.inf
        if abs(shape) < _NEAR_ZERO:
            log_gamma_over_shape = np.euler_gamma + shape * _gamma_log_series(shape, np.ones(16))
        else:
            log_gamma_over_shape = float(scipy.special.gammaln(1 - shape)) / shape
        return self.loc + self.scale * float(expm1_over(shape, np.array(log_gamma_over_shape)))

    @property
    def variance(self) -> float:
        return self.sd * self.sd

    @property
    @quietly
    def sd(self) -> float:
        shape = self._shape
        if shape >= 0.5:
            return math.inf
        log_gamma = float(scipy.special.gammaln(1 - shape))
        if abs(shape) < _NEAR_ZERO:
            log_ratio = _gamma_log_series(shape, 2.0 ** np.arange(2, 22) - 2)
        else:
            log_ratio = (
                (float(scipy.special.gammaln(1 - 2 * shape)) - 2 * log_gamma) / shape / shape
            )
        return self.scale * float(
            np.exp(log_gamma) * np.sqrt(expm1_over(shape * shape, np.array(log_ratio)))
        )

    def _reduced(self, x: Array) -> Array:
        return log1p_over(self._shape, (x - self.loc) / self.scale)

    def _level(self, reduced: Array) -> Array:
        return self.loc + self.scale * expm1_over(self._shape, reduced)

    def _logpdf(self, x: Array) -> Array:
        reduced = self._reduced(x)
        inside = -math.log(self.scale) - (1 + self._shape) * reduced - np.exp(-reduced)
        return np.where(np.isfinite(reduced), inside, -np.inf)

    def _cdf(self, x: Array) -> Array:
        return np.exp(-np.exp(-self._reduced(x)))

    def _sf(self, x: Array) -> Array:
        return -np.expm1(-np.exp(-self._reduced(x)))

    def _quantile(self, level: Array) -> Array:
        return self._level(-np.log(-np.log(level)))

    def _upper_quantile(self, probability: Array) -> Array:
        return self._level(-np.log(-np.log1p(-probability)))

    def _excess_mean(self, deductible: Array) -> Array:
        if self._shape >= 1:
            return np.full(deductible.shape, np.inf)
        return self._integral_of_sf(deductible, np.full(deductible.shape, np.inf))

    def _limited_mean(self, cap: Array) -> Array:
        # The lower tail is too long to start the integral from a finite point.
        if self._shape < -0.5:
            return np.minimum(self.mean - self._excess_mean(cap), cap)
        start = np.minimum(self._level(np.full(cap.shape, -_LOG_CERTAIN)), cap)
        return start + self._integral_of_sf(start, cap)

    def _integral_of_sf(self, low: Array, high: Array) -> Array:
        """The integral of scale (1 - exp(-s)) s^-shape over ln s, which one method serves for every shape."""
        shape = self._shape
        least = -self._reduced(high)
        most = -self._reduced(low)
        first = np.minimum(least, _LOG_SERIES_END)
        last = np.minimum(most, _LOG_SERIES_END)
        series = np.zeros(low.shape)
        for order in range(1, 27):
            power = order - shape
            term = np.exp(power * (last if power > 0 else first)) * expm1_over(
                -abs(power), last - first
            )
            series += np.where(last > first, term, 0) * (
                (-1) ** (order + 1) / math.factorial(order)
            )
        near, far = np.clip([least, most], _LOG_SERIES_END, _LOG_CERTAIN)
        middle = gauss_legendre(
            lambda log_rate: -np.expm1(-np.exp(log_rate)) * np.exp(-shape * log_rate), near, far
        )
        certain = np.maximum(np.minimum(high, self._level(np.array(-_LOG_CERTAIN))) - low, 0)
        return self.scale * (series + middle) + certain


@dataclass(frozen=True, repr=False)
class GEV(_Maxima):
    """The generalised extreme-value distribution of block maxima. A positive shape is a heavy tail."""

    shape: float

    family = "gev"
    example = "gev(2.33, 0.685, 0.12)"

    @property
    def _shape(self) -> float:
        return self.shape


@dataclass(frozen=True, repr=False)
class Gumbel(_Maxima):
    """The GEV with shape zero."""

    family = "gumbel"
    example = "gumbel(2.4, 0.72)"


class _Omitted(float):
    """A default that can be told from the same number when it is stated."""


_ALL_VALUES = _Omitted(1.0)


@dataclass(frozen=True, repr=False)
class GPD(Model):
    """The generalised Pareto distribution above a threshold, which a share tail_prob of all values exceed.

    With tail_prob below 1 it says nothing of the values under the threshold, and refuses questions that need them.
    """

    threshold: float
    scale: float
    shape: float
    tail_prob: float = _ALL_VALUES

    family = "gpd"
    example = "gpd(10, 2, 0.2)"
    positive = ("scale", "tail_prob")

    def __post_init__(self) -> None:
        # A fit states tail_prob even when it is 1, which marks the model as one of peaks and not of years.
        of_peaks = self.tail_prob is not _ALL_VALUES
        super().__post_init__()
        object.__setattr__(self, "_of_peaks", of_peaks)
        if self.tail_prob > 1:
            raise NoAnswerError(
                f"gpd's tail_prob is {self.tail_prob:g} but is a probability, at most 1"
            )

    def __str__(self) -> str:
        text = super().__str__()
        return f"{text[:-1]}, 1)" if vars(self)["_of_peaks"] and self.tail_prob == 1 else text

    @functools.cached_property
    def conditional(self) -> "GPD":
        """The distribution of a value known to exceed the threshold."""
        return GPD(self.threshold, self.scale, self.shape)

    @property
    def support(self) -> tuple[float, float]:
        return (
            self.threshold,
            self.threshold - self.scale / self.shape if self.shape < 0 else math.inf,
        )

    @property
    def mean(self) -> float:
        self._refuse_body(True, "its mean")
        return self.threshold + self.scale / (1 - self.shape) if self.shape < 1 else math.inf

    @property
    def variance(self) -> float:
        return self.sd * self.sd

    @property
    def sd(self) -> float:
        self._refuse_body(True, "its variance")
        return (
            self.scale / (1 - self.shape) / math.sqrt(1 - 2 * self.shape)
            if self.shape < 0.5
            else math.inf
        )

    def loglik(self, data: ArrayLike) -> float:
        """For a tail-only model, the log-likelihood of the values above the threshold, given that they are."""
        values = as_data(data)
        if self.tail_prob == 1:
            return super().loglik(values)
        return self.conditional.loglik(
            as_data(values[values > self.threshold], "data above the threshold")
        )

    def draw(self, n: int, random: np.random.Generator) -> Array:
        self._refuse_body(True, "a sample")
        return super().draw(n, random)

    def _refuse_body(self, needed: Mask | bool, question: str) -> None:
        if self.tail_prob < 1 and np.any(needed):
            raise NoAnswerError(
                f"this gpd describes only values above {self.threshold:.6g} (levels from {1 - self.tail_prob:.6g} up), "
                f"and {question} needs those below; lower the threshold or use SPLICEFIT"
            )

    def _values_per_year(self, per_year: float | None) -> float:
        if per_year is None and vars(self)["_of_peaks"]:
            raise NoAnswerError(
                "a fitted gpd, or one with tail_prob, needs per_year: how many values a year, those below the "
                "threshold too; for the peaks of a daily series, POTFIT finds the rate"
            )
        return super()._values_per_year(per_year)

    def _hazard(self, x: Array) -> Array:
        """The cumulative hazard from the threshold up to x."""
        self._refuse_body(x < self.threshold, "a point under the threshold")
        return log1p_over(self.shape, np.maximum(x - self.threshold, 0) / self.scale)

    def _logpdf(self, x: Array) -> Array:
        hazard = self._hazard(x)
        inside = math.log(self.tail_prob) - math.log(self.scale) - (1 + self.shape) * hazard
        return np.where((x >= self.threshold) & np.isfinite(hazard), inside, -np.inf)

    def _cdf(self, x: Array) -> Array:
        return (1 - self.tail_prob) - self.tail_prob * np.expm1(-self._hazard(x))

    def _sf(self, x: Array) -> Array:
        return self.tail_prob * np.exp(-self._hazard(x))

    def _at_hazard(self, hazard: Array) -> Array:
        self._refuse_body(hazard < -_EDGE_SLACK - 2e-16 / self.tail_prob, "this level")
        return self.threshold + self.scale * expm1_over(self.shape, np.maximum(hazard, 0))

    def _quantile(self, level: Array) -> Array:
        return self._at_hazard(math.log(self.tail_prob) - np.log1p(-level))

    def _upper_quantile(self, probability: Array) -> Array:
        return self._at_hazard(math.log(self.tail_prob) - np.log(probability))

    def _layer_mean(self, low: Array, high: Array) -> Array:
        hazard = self._hazard(low)
        start = np.maximum(low, self.threshold)
        scale_there = self.scale * np.exp(self.shape * hazard)
        across = log1p_over(self.shape, np.maximum(high - start, 0) / scale_there)
        above = (
            self.tail_prob
            * self.scale
            * np.exp((self.shape - 1) * hazard)
            * expm1_over(self.shape - 1, across)
        )
        return np.where(np.isfinite(hazard), above, 0) + np.maximum(
            np.minimum(high, start) - low, 0
        )

    def _excess_mean(self, deductible: Array) -> Array:
        hazard = self._hazard(deductible)
        if self.shape >= 1:
            return np.full(deductible.shape, np.inf)
        above = self.tail_prob * self.scale / (1 - self.shape) * np.exp((self.shape - 1) * hazard)
        return above + np.maximum(self.threshold - deductible, 0)

    def _limited_mean(self, cap: Array) -> Array:
        self._refuse_body(True, "a limited mean")
        start = np.minimum(cap, self.threshold)
        return start + self._layer_mean(start, cap)

    def _lower_mean(self, level: Array) -> Array:
        self._refuse_body(True, "the lower tail")
        return super()._lower_mean(level)

    def _buffered(self, threshold: Array) -> Array:
        if self.shape >= 1:
            return np.ones(threshold.shape)
        tail_mean = self.conditional.mean
        self._refuse_body(
            threshold < tail_mean - _EDGE_SLACK * abs(tail_mean), f"bPOE under {tail_mean:.6g}"
        )
        beyond = np.maximum(threshold - tail_mean, 0) * (1 - self.shape) / self.scale
        return self.tail_prob * np.exp(-log1p_over(self.shape, beyond))
