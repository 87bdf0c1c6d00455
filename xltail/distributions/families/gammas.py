"""The gamma distribution, and those whose reciprocal or logarithm is gamma.

With P(a, z) the regularised incomplete gamma function (Klugman, Panjer & Willmot 2019):

    gamma           P(X <= x) = P(shape, x / scale)
    inverse gamma   P(X > x)  = P(shape, scale / x)
    log-gamma       P(X <= x) = P(shape, ln x / scale)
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
    gamma_quantile,
    log_far_upper_gamma,
    log_gamma_kernel,
    upper_gamma,
)

_LOG_TINY = -600.0  # of a probability; SciPy's own underflows soon after


@dataclass(frozen=True, repr=False)
class _ShapeAndScale(Model):
    shape: float
    scale: float

    positive = ("shape", "scale")

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def variance(self) -> float:
        return self.sd * self.sd


@dataclass(frozen=True, repr=False)
class Gamma(_ShapeAndScale):
    """The gamma distribution, with mean shape times scale."""

    family = "gamma"
    example = "gamma(2, 50)"

    @property
    def mean(self) -> float:
        return self.shape * self.scale

    @property
    def sd(self) -> float:
        return math.sqrt(self.shape) * self.scale

    def _z(self, x: Array) -> Array:
        return np.maximum(x, 0) / self.scale

    def _logpdf(self, x: Array) -> Array:
        at_zero = scipy.special.xlogy(self.shape - 1, 0.0) - math.log(self.scale)
        inside = log_gamma_kernel(self.shape, self._z(x)) - np.log(x)
        return np.where(x > 0, inside, np.where(x == 0, at_zero, -np.inf))

    def _cdf(self, x: Array) -> Array:
        return np.minimum(scipy.special.gammainc(self.shape, self._z(x)), 1.0)

    def _sf(self, x: Array) -> Array:
        return upper_gamma(self.shape, self._z(x))

    def _logsf(self, x: Array) -> Array:
        logs = super()._logsf(x)
        if (remote := logs < _LOG_TINY).any():
            logs[remote] = log_far_upper_gamma(self.shape, self._z(x[remote]))
        return logs

    def _quantile(self, level: Array) -> Array:
        return self.scale * gamma_quantile(self.shape, level, 1 - level)

    def _upper_quantile(self, probability: Array) -> Array:
        return self.scale * gamma_quantile(self.shape, 1 - probability, probability)

    def _limited_mean(self, cap: Array) -> Array:
        return self.mean * scipy.special.gammainc(self.shape + 1, self._z(cap)) + cap * self._sf(
            cap
        )

    def _excess_mean(self, deductible: Array) -> Array:
        kernel = np.exp(log_gamma_kernel(self.shape, self._z(deductible)))
        return np.maximum((self.mean - deductible) * self._sf(deductible) + self.scale * kernel, 0)

    def draw(self, n: int, random: np.random.Generator) -> Array:
        return random.gamma(self.shape, self.scale, n)


@dataclass(frozen=True, repr=False)
class InverseGamma(_ShapeAndScale):
    """The distribution of scale / G for a standard gamma G. Its tail index is the shape."""

    family = "invgamma"
    example = "invgamma(3.5, 100)"

    @property
    def mean(self) -> float:
        return self.scale / (self.shape - 1) if self.shape > 1 else math.inf

    @property
    def sd(self) -> float:
        return self.mean / math.sqrt(self.shape - 2) if self.shape > 2 else math.inf

    def _z(self, x: Array) -> Array:
        return np.where(x > 0, self.scale / x, np.inf)

    def _logpdf(self, x: Array) -> Array:
        return np.where(x > 0, log_gamma_kernel(self.shape, self._z(x)) - np.log(x), -np.inf)

    def _cdf(self, x: Array) -> Array:
        return upper_gamma(self.shape, self._z(x))

    def _sf(self, x: Array) -> Array:
        return np.minimum(scipy.special.gammainc(self.shape, self._z(x)), 1.0)

    def _quantile(self, level: Array) -> Array:
        return self.scale / gamma_quantile(self.shape, 1 - level, level)

    def _upper_quantile(self, probability: Array) -> Array:
        return self.scale / gamma_quantile(self.shape, probability, 1 - probability)

    @functools.cached_property
    def _by_quadrature(self) -> LimitedMeans:
        return LimitedMeans(self)

    def _limited_mean(self, cap: Array) -> Array:
        if self.shape <= 1:
            return self._by_quadrature(cap)
        return self.mean * upper_gamma(self.shape - 1, self._z(cap)) + cap * self._sf(cap)

    def _excess_mean(self, deductible: Array) -> Array:
        if self.shape <= 1:
            return np.full(deductible.shape, np.inf)
        above = self.mean * scipy.special.gammainc(self.shape - 1, self._z(deductible))
        return np.maximum(above - deductible * self._sf(deductible), 0)

    @quietly
    def draw(self, n: int, random: np.random.Generator) -> Array:
        return self.scale / random.standard_gamma(self.shape, n)


@dataclass(frozen=True, repr=False)
class LogGamma(_ShapeAndScale):
    """The logarithm of the loss is gamma, so losses exceed 1 and the family changes with the currency unit."""

    family = "loggamma"
    example = "loggamma(6, 0.25)"

    @functools.cached_property
    def _logarithm(self) -> Gamma:
        return Gamma(self.shape, self.scale)

    @property
    def support(self) -> tuple[float, float]:
        return 1.0, math.inf

    @property
    @quietly
    def mean(self) -> float:
        return float(np.exp(-self.shape * math.log1p(-self.scale))) if self.scale < 1 else math.inf

    @property
    @quietly
    def sd(self) -> float:
        if self.scale >= 0.5:
            return math.inf
        return self.mean * float(
            np.sqrt(np.expm1(self.shape * math.log1p(self.scale**2 / (1 - 2 * self.scale))))
        )

    def _log(self, x: Array) -> Array:
        return np.log(np.maximum(x, 1))

    def _logpdf(self, x: Array) -> Array:
        return np.where(x >= 1, self._logarithm._logpdf(self._log(x)) - self._log(x), -np.inf)

    def _cdf(self, x: Array) -> Array:
        return self._logarithm._cdf(self._log(x))

    def _sf(self, x: Array) -> Array:
        return self._logarithm._sf(self._log(x))

    def _logsf(self, x: Array) -> Array:
        return self._logarithm._logsf(self._log(x))

    def _quantile(self, level: Array) -> Array:
        return np.exp(self._logarithm._quantile(level))

    def _upper_quantile(self, probability: Array) -> Array:
        return np.exp(self._logarithm._upper_quantile(probability))

    def _limited_mean(self, cap: Array) -> Array:
        log = self._log(cap)
        tilted = log * (1 - self.scale) / self.scale
        share = scipy.special.gammainc(self.shape, np.maximum(tilted, 0))
        below = self.mean * share
        # Kummer's form holds for an infinite mean too, but is slower.
        heavy = ~np.isfinite(below) | (share < 1e-290)
        kernel = np.exp(log_gamma_kernel(self.shape, log[heavy] / self.scale) + log[heavy])
        below[heavy] = kernel * scipy.special.hyp1f1(1, self.shape + 1, tilted[heavy]) / self.shape
        return below + cap * self._sf(cap)

    def _excess_mean(self, deductible: Array) -> Array:
        if self.scale >= 1:
            return np.full(deductible.shape, np.inf)
        above = self.mean * upper_gamma(
            self.shape, self._log(deductible) * (1 - self.scale) / self.scale
        )
        return np.maximum(above - deductible * self._sf(deductible), 0)

    @quietly
    def draw(self, n: int, random: np.random.Generator) -> Array:
        return np.exp(self._logarithm.draw(n, random))
