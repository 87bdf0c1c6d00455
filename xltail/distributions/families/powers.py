"""The families built on a power of the loss: the Burr, and its two limits, the Weibull and the Pareto.

As in Klugman, Panjer & Willmot (2019):

    Burr      P(X > x) = (1 + (x / scale)^c)^-d
    Weibull   P(X > x) = exp(-(x / scale)^shape)
    Pareto    P(X > x) = (minimum / x)^shape
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy

from xltail.arrays import Array, quietly
from xltail.distributions.base import Model
from xltail.distributions.families.special import (
    LimitedMeans,
    log_ratio,
    relative_variance,
    softplus,
    upper_gamma,
)
from xltail.distributions.numerics import expm1_over

_NEGLIGIBLE = 1e-30  # a probability that no double can show beside 1
_CUMULANTS = np.arange(1, 12)  # polygamma orders, which give the cumulants from the second on


@dataclass(frozen=True, repr=False)
class Weibull(Model):
    """The Weibull distribution: P(X > x) = exp(-(x / scale)^shape)."""

    shape: float
    scale: float

    family = "weibull"
    example = "weibull(0.8, 90)"
    positive = ("shape", "scale")

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def mean(self) -> float:
        return self.scale * float(scipy.special.gamma(1 + 1 / self.shape))

    @property
    def variance(self) -> float:
        return self.sd * self.sd

    @property
    @quietly
    def sd(self) -> float:
        step = 1 / self.shape
        of_moments = float(
            scipy.special.gammaln(1 + 2 * step) - 2 * scipy.special.gammaln(1 + step)
        )
        return self.mean * math.sqrt(
            relative_variance(of_moments, scipy.special.polygamma(_CUMULANTS, 1), step)
        )

    def _hazard(self, x: Array) -> Array:
        return np.exp(self.shape * log_ratio(x, self.scale))

    def _logpdf(self, x: Array) -> Array:
        log = log_ratio(x, self.scale)
        power = (self.shape - 1) * log if self.shape != 1 else 0.0
        inside = math.log(self.shape) - math.log(self.scale) + power - np.exp(self.shape * log)
        return np.where((x >= 0) & ~np.isnan(inside), inside, -np.inf)

    def _cdf(self, x: Array) -> Array:
        return -np.expm1(-self._hazard(x))

    def _sf(self, x: Array) -> Array:
        return np.exp(-self._hazard(x))

    def _logsf(self, x: Array) -> Array:
        return -self._hazard(x)

    def _quantile(self, level: Array) -> Array:
        return self.scale * np.power(-np.log1p(-level), 1 / self.shape)

    def _upper_quantile(self, probability: Array) -> Array:
        return self.scale * np.power(-np.log(probability), 1 / self.shape)

    def _limited_mean(self, cap: Array) -> Array:
        hazard = self._hazard(cap)
        order = 1 / self.shape
        share = scipy.special.gammainc(order, hazard)
        limited: Array = np.asarray(self.mean * share)
        # Kummer's form serves where the hazard or the share has underflowed, or the mean has overflowed.
        extreme = (np.minimum(hazard, share) < 1e-290) | ~np.isfinite(limited)
        limited[extreme] = (cap * np.exp(-hazard))[extreme] * scipy.special.hyp1f1(
            1, order + 1, hazard[extreme]
        )
        return limited

    def _excess_mean(self, deductible: Array) -> Array:
        hazard = self._hazard(deductible)
        above = self.mean * upper_gamma(1 / self.shape, hazard)
        return np.where(hazard < _NEGLIGIBLE, self.mean - deductible, above)


@dataclass(frozen=True, repr=False)
class Pareto(Model):
    """The single-parameter Pareto distribution: P(X > x) = (minimum / x)^shape."""

    shape: float
    minimum: float

    family = "pareto"
    example = "pareto(3, 10)"
    positive = ("shape", "minimum")

    @property
    def support(self) -> tuple[float, float]:
        return self.minimum, math.inf

    @property
    def mean(self) -> float:
        return self.minimum * (self.shape / (self.shape - 1)) if self.shape > 1 else math.inf

    @property
    def variance(self) -> float:
        return self.sd * self.sd

    @property
    def sd(self) -> float:
        return (
            self.mean / math.sqrt(self.shape) / math.sqrt(self.shape - 2)
            if self.shape > 2
            else math.inf
        )

    def _log(self, x: Array) -> Array:
        return log_ratio(np.maximum(x, self.minimum), self.minimum)

    def _logpdf(self, x: Array) -> Array:
        return np.where(
            x >= self.minimum, math.log(self.shape) - np.log(x) - self.shape * self._log(x), -np.inf
        )

    def _cdf(self, x: Array) -> Array:
        return -np.expm1(-self.shape * self._log(x))

    def _sf(self, x: Array) -> Array:
        return np.exp(-self.shape * self._log(x))

    def _logsf(self, x: Array) -> Array:
        return -self.shape * self._log(x)

    def _quantile(self, level: Array) -> Array:
        return self.minimum * np.exp(-np.log1p(-level) / self.shape)

    def _upper_quantile(self, probability: Array) -> Array:
        return self.minimum * np.exp(-np.log(probability) / self.shape)

    def _layer_mean(self, low: Array, high: Array) -> Array:
        start = np.maximum(low, self.minimum)
        across = np.log1p(np.maximum(high - start, 0) / start)
        across = np.where(across < np.inf, across, np.log(high) - np.log(start))
        above = start * self._sf(start) * expm1_over(1 - self.shape, across)
        return above + np.maximum(np.minimum(high, start) - low, 0)

    def _limited_mean(self, cap: Array) -> Array:
        return np.minimum(cap, self.minimum) + self.minimum * expm1_over(
            1 - self.shape, self._log(cap)
        )

    def _excess_mean(self, deductible: Array) -> Array:
        if self.shape <= 1:
            return np.full(deductible.shape, np.inf)
        above = self.minimum / (self.shape - 1) * np.exp((1 - self.shape) * self._log(deductible))
        return above + np.maximum(self.minimum - deductible, 0)

    def _buffered(self, threshold: Array) -> Array:
        return (
            np.power(self.mean / np.maximum(threshold, self.mean), self.shape)
            if self.shape > 1
            else threshold**0
        )


@dataclass(frozen=True, repr=False)
class Burr(Model):
    """The Burr XII distribution: P(X > x) = (1 + (x / scale)^c)^-d. Its tail index is c times d."""

    c: float
    d: float
    scale: float

    family = "burr"
    example = "burr(1.5, 2.2, 400)"
    positive = ("c", "d", "scale")

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _log_moment(self, order: int) -> float:
        """ln E (X / scale)^order, which must be finite."""
        step = order / self.c
        return math.log(step) + float(
            scipy.special.betaln(step, (self.c * self.d - order) / self.c)
        )

    @property
    @quietly
    def mean(self) -> float:
        return self.scale * float(np.exp(self._log_moment(1))) if self.c * self.d > 1 else math.inf

    @property
    def variance(self) -> float:
        return self.sd * self.sd

    @property
    @quietly
    def sd(self) -> float:
        if self.c * self.d <= 2:
            return math.inf
        cumulants = scipy.special.polygamma(_CUMULANTS, 1)
        cumulants -= (-1.0) ** _CUMULANTS * scipy.special.polygamma(_CUMULANTS, self.d)
        of_moments = self._log_moment(2) - 2 * self._log_moment(1)
        return self.mean * math.sqrt(relative_variance(of_moments, cumulants, 1 / self.c))

    def _log_power(self, x: Array) -> Array:
        return self.c * log_ratio(x, self.scale)

    def _logpdf(self, x: Array) -> Array:
        log_power = self._log_power(x)
        constant = math.log(self.c) + math.log(self.d)
        inside = constant - np.log(x) - softplus(-log_power) - self.d * softplus(log_power)
        at_zero = constant - math.log(self.scale) + scipy.special.xlogy(self.c - 1, 0.0)
        return np.where(x > 0, inside, np.where(x == 0, at_zero, -np.inf))

    def _cdf(self, x: Array) -> Array:
        return -np.expm1(-self.d * softplus(self._log_power(x)))

    def _sf(self, x: Array) -> Array:
        return np.exp(-self.d * softplus(self._log_power(x)))

    def _logsf(self, x: Array) -> Array:
        return -self.d * softplus(self._log_power(x))

    def _at_hazard(self, hazard: Array) -> Array:
        log_bracket = hazard / self.d
        return self.scale * np.exp((log_bracket + np.log(-np.expm1(-log_bracket))) / self.c)

    def _quantile(self, level: Array) -> Array:
        return self._at_hazard(-np.log1p(-level))

    def _upper_quantile(self, probability: Array) -> Array:
        return self._at_hazard(-np.log(probability))

    @functools.cached_property
    def _by_quadrature(self) -> LimitedMeans:
        return LimitedMeans(self)

    def _limited_mean(self, cap: Array) -> Array:
        return self._by_quadrature(cap)

    def _excess_mean(self, deductible: Array) -> Array:
        index = self.c * self.d
        if index <= 1:
            return np.full(deductible.shape, np.inf)
        log_power = self._log_power(deductible)
        first = 1 / self.c
        second = (index - 1) / self.c
        # The incomplete beta function is taken from the nearer end, and by its limit where that underflows.
        nearer = scipy.special.expit(-np.abs(log_power))
        share = np.empty(deductible.shape)
        low = log_power < 0
        share[low] = scipy.special.betaincc(first, second, nearer[low])
        share[~low] = scipy.special.betainc(second, first, nearer[~low])
        far = self.scale * np.exp(-second * log_power) / (index - 1)
        return np.where(
            nearer > 1e-290, self.mean * share, np.where(low, self.mean - deductible, far)
        )
