"""Special functions and integrals that the severity families need and SciPy lacks.

Q(a, z) is the regularised upper incomplete gamma function. Stirling's series and Legendre's continued fraction for it
are those of Abramowitz & Stegun (1964), 6.1.41 and 6.5.31.
"""

import math

import numpy as np
import scipy

from xltail.arrays import Array, quietly
from xltail.distributions.base import Distribution
from xltail.distributions.families.elementary import LOG_SQRT_2PI
from xltail.distributions.numerics import gauss_legendre

_LARGE_SHAPE = 100.0  # from here three terms of Stirling's series give every digit
_LOG_LARGEST = 709.0  # a double ends at exp(709.8)
_SMALL_TAIL = 0.02  # above it, 1 - P has lost under two digits


def log_ratio(x: Array, scale: Array | float) -> Array:
    """ln(x / scale), which is minus infinity at zero and below, and survives a ratio that overflows."""
    x = np.maximum(x, 0)
    logs = np.log(x / scale)
    extreme = np.abs(logs) > 700
    return np.where(extreme, np.log(x) - np.log(scale), logs) if extreme.any() else logs


def log_gamma_kernel(shape: float, z: Array) -> Array:
    """ln(z^shape exp(-z) / Gamma(shape)): the density of the logarithm of a gamma variable, at z."""
    if shape < _LARGE_SHAPE:
        logs = shape * np.log(z) - z - math.lgamma(shape)
    else:  # the three terms above would cancel, so Stirling's series removes what they share
        remainder = (1 / 12 - (1 / 360 - 1 / (1260 * shape * shape)) / (shape * shape)) / shape
        ratio = z / shape
        logs = -shape * (ratio - 1 - np.log(ratio)) + math.log(shape) / 2 - LOG_SQRT_2PI - remainder
    return np.where(z < np.inf, logs, -np.inf)


def upper_gamma(shape: float, z: Array) -> Array:
    """Q(shape, z). SciPy's own is ten times slower near z = 1, so it is kept for where 1 - P loses digits."""
    above = np.asarray(1 - scipy.special.gammainc(shape, z), dtype=float)
    small = above < _SMALL_TAIL
    above[small] = scipy.special.gammaincc(shape, z[small])
    return above


def log_far_upper_gamma(shape: float, z: Array) -> Array:
    """ln Q(shape, z) by Legendre's continued fraction, which needs few terms where Q is about to underflow."""
    fraction = np.zeros(z.shape)
    for k in range(20, 0, -1):
        fraction = k * (k - shape) / (z + 2 * k + 1 - shape - fraction)
    return np.asarray(log_gamma_kernel(shape, z) - np.log(z + 1 - shape - fraction))


def gamma_quantile(shape: float, below: Array, above: Array) -> Array:
    """The standard gamma quantile with these two probabilities on either side."""
    lower = above > _SMALL_TAIL
    z = np.empty(below.shape)
    z[lower] = scipy.special.gammaincinv(shape, below[lower])
    z[~lower] = scipy.special.gammainccinv(shape, above[~lower])
    return z


def softplus(x: Array) -> Array:
    """ln(1 + exp(x)), several times faster than `np.logaddexp`."""
    return np.asarray(np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x))))


def relative_variance(log_moment_ratio: float, series: Array, step: float) -> float:
    """Var X / (E X)^2 from ln(E X^2 / (E X)^2), or, where that has cancelled, from the cumulants of ln X.

    `series` holds those cumulants from the second on, each divided by its power of `step`.
    """
    if log_moment_ratio < 1e-4:
        orders = np.arange(2, 2 + series.size)
        log_moment_ratio = float(
            np.sum(series * step**orders * (2.0**orders - 2) / scipy.special.factorial(orders))
        )
    return float(np.expm1(log_moment_ratio))


class LimitedMeans:
    """E min(X, cap) for a positive loss, by quadrature of its survival function in ln x. It needs no finite mean."""

    @quietly
    def __init__(self, model: Distribution) -> None:
        odds = 1 / (1 + np.exp(np.arange(0, 40, 0.5)))
        quantiles = np.log(np.concatenate([model.quantile(odds), model.upper_quantile(odds)]))
        quantiles = np.clip(quantiles, -_LOG_LARGEST, _LOG_LARGEST)
        self._model = model
        self._edges = np.union1d(quantiles, np.arange(quantiles.min(), _LOG_LARGEST))
        panels = self._integral(self._edges[:-1], self._edges[1:])
        self._totals = math.exp(self._edges[0]) + np.append(0.0, np.cumsum(panels))

    def _integral(self, low: Array, high: Array) -> Array:
        return gauss_legendre(
            lambda log: np.exp(log) * self._model._sf(np.exp(log)), low, high, points=8
        )

    def __call__(self, cap: Array) -> Array:
        logs = np.maximum(np.log(np.maximum(cap, 0)), self._edges[0])
        panel = np.searchsorted(self._edges, logs, side="right") - 1
        return np.asarray(
            np.minimum(self._totals[panel] + self._integral(self._edges[panel], logs), cap)
        )
