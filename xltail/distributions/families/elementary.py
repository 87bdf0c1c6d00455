"""The normal, lognormal and exponential distributions.

With Phi the standard normal distribution, phi its density and z the standardised point (Klugman, Panjer & Willmot
2019):

    normal        E(X - d)+ = sd (phi(z) - z Phi(-z))
    lognormal     E(X - d)+ = E X Phi(sigma - z) - d Phi(-z)
    exponential   E(X - d)+ = exp(-rate d) / rate
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from xltail.arrays import Array, quietly
from xltail.distributions.base import Model

LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)


def mills_ratio(z: Array) -> Array:
    """Phi(-z) / phi(z), accurate far into the upper tail."""
    return math.sqrt(math.pi / 2) * scipy.special.erfcx(z / math.sqrt(2))


def _standard_excess(z: Array) -> Array:
    """E max(Z - z, 0) for a standard normal Z, and z not negative."""
    z = np.minimum(z, 40.0)
    return np.asarray(np.exp(-z * z / 2 - LOG_SQRT_2PI) * (1 - z * mills_ratio(z)))


@dataclass(frozen=True, repr=False)
class Normal(Model):
    """The normal distribution."""

    mean_: float  # the trailing underscores keep clear of the properties; text and tables leave them out
    sd_: float

    family = "normal"
    example = "normal(10, 2)"
    positive = ("sd_",)

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    @property
    def mean(self) -> float:
        return self.mean_

    @property
    def variance(self) -> float:
        return self.sd_ * self.sd_

    @property
    def sd(self) -> float:
        return self.sd_

    def _z(self, x: Array) -> Array:
        return (x - self.mean_) / self.sd_

    def _logpdf(self, x: Array) -> Array:
        return -(self._z(x) ** 2) / 2 - LOG_SQRT_2PI - math.log(self.sd_)

    def _cdf(self, x: Array) -> Array:
        return scipy.special.ndtr(self._z(x))

    def _sf(self, x: Array) -> Array:
        return scipy.special.ndtr(-self._z(x))

    def _logsf(self, x: Array) -> Array:
        return scipy.special.log_ndtr(-self._z(x))

    def _quantile(self, level: Array) -> Array:
        return self.mean_ + self.sd_ * scipy.special.ndtri(level)

    def _upper_quantile(self, probability: Array) -> Array:
        return self.mean_ - self.sd_ * scipy.special.ndtri(probability)

    def _limited_mean(self, cap: Array) -> Array:
        return np.minimum(cap, self.mean_) - self.sd_ * _standard_excess(np.abs(self._z(cap)))

    def _excess_mean(self, deductible: Array) -> Array:
        return np.maximum(self.mean_ - deductible, 0) + self.sd_ * _standard_excess(
            np.abs(self._z(deductible))
        )


@dataclass(frozen=True, repr=False)
class Lognormal(Model):
    """The logarithm of the loss is normal, with mean mu and standard deviation sigma."""

    mu: float
    sigma: float

    family = "lognormal"
    example = "lognormal(2.7, 1)"
    positive = ("sigma",)

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def _log_mean(self) -> float:
        return self.mu + self.sigma * self.sigma / 2

    @property
    @quietly
    def mean(self) -> float:
        return float(np.exp(self._log_mean))

    @property
    def variance(self) -> float:
        return self.sd * self.sd

    @property
    @quietly
    def sd(self) -> float:
        return self.mean * float(np.sqrt(np.expm1(self.sigma * self.sigma)))

    def _z(self, x: Array) -> Array:
        return (np.log(np.maximum(x, 0)) - self.mu) / self.sigma

    def _logpdf(self, x: Array) -> Array:
        return np.where(
            x > 0, -(self._z(x) ** 2) / 2 - LOG_SQRT_2PI - math.log(self.sigma) - np.log(x), -np.inf
        )

    def _cdf(self, x: Array) -> Array:
        return scipy.special.ndtr(self._z(x))

    def _sf(self, x: Array) -> Array:
        return scipy.special.ndtr(-self._z(x))

    def _logsf(self, x: Array) -> Array:
        return scipy.special.log_ndtr(-self._z(x))

    def _quantile(self, level: Array) -> Array:
        return np.exp(self.mu + self.sigma * scipy.special.ndtri(level))

    def _upper_quantile(self, probability: Array) -> Array:
        return np.exp(self.mu - self.sigma * scipy.special.ndtri(probability))

    def _limited_mean(self, cap: Array) -> Array:
        return np.exp(
            self._log_mean + scipy.special.log_ndtr(self._z(cap) - self.sigma)
        ) + cap * self._sf(cap)

    def _excess_mean(self, deductible: Array) -> Array:
        z = self._z(deductible)
        near = self.mean * scipy.special.ndtr(self.sigma - z) - deductible * scipy.special.ndtr(-z)
        far = np.exp(np.log(deductible) - z * z / 2 - LOG_SQRT_2PI) * (
            mills_ratio(z - self.sigma) - mills_ratio(z)
        )
        return np.where(z > self.sigma, far, near)


@dataclass(frozen=True, repr=False)
class Exponential(Model):
    """The exponential distribution, with mean 1 / rate."""

    rate: float

    family = "exponential"
    example = "exponential(0.25)"
    positive = ("rate",)

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def mean(self) -> float:
        return 1 / self.rate

    @property
    def variance(self) -> float:
        return self.mean * self.mean

    @property
    def sd(self) -> float:
        return self.mean

    def _logpdf(self, x: Array) -> Array:
        return np.where(x >= 0, math.log(self.rate) - self.rate * x, -np.inf)

    def _cdf(self, x: Array) -> Array:
        return -np.expm1(-self.rate * np.maximum(x, 0))

    def _sf(self, x: Array) -> Array:
        return np.exp(-self.rate * np.maximum(x, 0))

    def _logsf(self, x: Array) -> Array:
        return -self.rate * np.maximum(x, 0)

    def _quantile(self, level: Array) -> Array:
        return -np.log1p(-level) / self.rate

    def _upper_quantile(self, probability: Array) -> Array:
        return -np.log(probability) / self.rate

    def _limited_mean(self, cap: Array) -> Array:
        return self._cdf(cap) / self.rate + np.minimum(cap, 0)

    def _excess_mean(self, deductible: Array) -> Array:
        return self._sf(deductible) / self.rate + np.maximum(-deductible, 0)

    def _buffered(self, threshold: Array) -> Array:
        return np.exp(np.minimum(1 - self.rate * threshold, 0))
