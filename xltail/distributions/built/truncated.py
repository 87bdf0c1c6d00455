"""A loss that is known to exceed some amount. Everything comes from ln P(X > x), so the amount may be very remote.

Left truncation (Klugman, Panjer & Willmot 2019): P(X > x | X > t) = S(x) / S(t). Where S(t) is small the means come
from Gauss-Legendre quadrature of that ratio.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array, Indices, quietly
from xltail.distributions.base import Model
from xltail.distributions.numerics import gauss_legendre
from xltail.errors import InputError, NoAnswerError

_LOG_SMALLEST = -690.0  # of a probability that the severity's own quantile can be asked about
_LOG_LARGEST = 700.0  # a double ends at exp(709.8)
_LEAST_DEPTH = 100.0  # the table follows the tail down to a probability of exp(-100) at least
# With more of the severity kept than this, its own means lose few digits.
_LOG_COMMON = math.log(1e-3)
_LOG_REMOTEST = -1e6  # beyond it, differences of logarithms have lost too many
_NODES = 8  # on each panel, across which the integrand changes by a factor of e^2 at most


@dataclass(frozen=True, repr=False)
class Truncated(Model):
    """The loss given that it exceeds `lower`, as when only larger claims are reported. It is not shifted."""

    severity: Model
    lower: float

    family = "truncated"
    example = "truncated(lognormal(2, 1), 10)"

    @quietly
    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.severity.continuous:
            raise InputError(
                "truncated takes a continuous model such as lognormal(2, 1); put a layer outside it"
            )
        if not self._log_kept > _LOG_SMALLEST + _LEAST_DEPTH and not self._reaches_depth():
            raise NoAnswerError(
                f"this {self.severity.family} has too little probability above {self.lower:g} to truncate"
            )

    def _reaches_depth(self) -> bool:
        """Not every family keeps the logarithm of a probability that has underflowed."""
        if not self._log_kept > _LOG_REMOTEST:
            return False
        deepest = self._logsf(self._at_logsf(np.array([-_LEAST_DEPTH])))[0]
        return bool(abs(deepest + _LEAST_DEPTH) < 1e-3)

    @property
    def parameters(self) -> dict[str, float]:
        """Those of the severity: the point of truncation is given, never fitted."""
        return self.severity.parameters

    @functools.cached_property
    def _log_kept(self) -> float:
        return float(self.severity.logsf(self.lower))

    @functools.cached_property
    def support(self) -> tuple[float, float]:
        least, greatest = self.severity.support
        return max(least, self.lower), greatest

    @property
    def _kinks(self) -> list[float]:
        return [kink for kink in self.severity._kinks if kink > self.lower]

    def _from_start(self, x: Array) -> Array:
        return np.maximum(x, self.support[0])

    def _logpdf(self, x: Array) -> Array:
        return np.where(
            x >= self.lower,
            self.severity._logpdf(np.maximum(x, self.lower)) - self._log_kept,
            -np.inf,
        )

    def _logsf(self, x: Array) -> Array:
        return np.minimum(self.severity._logsf(self._from_start(x)) - self._log_kept, 0.0)

    def _cdf(self, x: Array) -> Array:
        return 0.0 - np.expm1(self._logsf(x))

    def _sf(self, x: Array) -> Array:
        return np.exp(self._logsf(x))

    def _quantile(self, level: Array) -> Array:
        return self._at_logsf(np.log1p(-level))

    def _upper_quantile(self, probability: Array) -> Array:
        return self._at_logsf(np.log(probability))

    def _at_logsf(self, logs: Array) -> Array:
        severity = self.severity
        wanted = logs + self._log_kept
        x = np.empty(logs.shape)
        low = wanted > -0.5
        x[low] = severity._quantile(np.maximum(-np.expm1(wanted[low]), 5e-324))
        x[~low] = severity._upper_quantile(np.exp(np.maximum(wanted[~low], _LOG_SMALLEST)))
        x = self._from_start(x)
        remote = np.flatnonzero(wanted < _LOG_SMALLEST)
        for _ in range(100):  # Newton's method, where the probability itself has underflowed
            if not remote.size:
                break
            at = x[remote]
            here = severity._logsf(at)
            step = np.nan_to_num(
                (here - wanted[remote]) * np.exp(here - severity._logpdf(at)), posinf=0, neginf=0
            )
            x[remote] = self._from_start(at + step)
            remote = remote[np.abs(step) > 1e-13 * np.abs(at)]
        return x

    @functools.cached_property
    @quietly
    def _edges(self) -> Array:
        """Panels across each of which neither the survival function nor the amount changes by a large factor."""
        depth = max(self._log_kept - _LOG_SMALLEST, _LEAST_DEPTH)
        hazards = np.concatenate([np.geomspace(1e-15, 1, 50), np.arange(2, depth, 2)])
        edges = np.minimum(self._at_logsf(-hazards), math.exp(_LOG_LARGEST))
        first, last = np.log(np.maximum(edges[[0, -1]], 1e-300))
        growing = self._from_start(np.exp(np.arange(first, last)))
        return np.unique(np.concatenate([[self.support[0]], edges, growing, self._kinks]))

    def _integral(self, low: Array, high: Array) -> Array:
        return gauss_legendre(self._sf, low, high, _NODES)

    def _remainder(self, order: int) -> float:
        """The logarithm of the integral of x^(order - 1) P(X > x) past the last edge, where the tail is a power."""
        end = self._edges[-1:]
        log_sf = self._logsf(end)
        index = float((end * np.exp(self._logpdf(end) - log_sf))[0])
        if self.support[1] < math.inf or log_sf[0] == -math.inf or not index > 0:
            return -math.inf
        return (
            float(order * np.log(end[0]) + log_sf[0] - math.log(index - order))
            if index > order + 1e-9
            else math.inf
        )

    @functools.cached_property
    @quietly
    def _totals(self) -> tuple[Array, Array]:
        """The integral of P(X > x) up to each edge and from it, each summed from its own end."""
        panels = self._integral(self._edges[:-1], self._edges[1:])
        return np.append(0.0, np.cumsum(panels)), np.cumsum(
            np.append(panels, np.exp(self._remainder(1)))[::-1]
        )[::-1]

    def _panel(self, x: Array) -> Indices:
        return np.searchsorted(self._edges, x, side="right") - 1

    def _limited_mean(self, cap: Array) -> Array:
        start = self.support[0]
        x = self._from_start(cap)
        if self._log_kept > _LOG_COMMON:
            paid = self.severity._layer_mean(np.full(x.shape, start), x) / math.exp(self._log_kept)
        else:
            panel = self._panel(x)
            paid = self._totals[0][panel] + self._integral(self._edges[panel], x)
        return np.minimum(cap, start) + paid

    def _layer_mean(self, low: Array, high: Array) -> Array:
        if not self._log_kept > _LOG_COMMON:
            return super()._layer_mean(low, high)
        certain = np.minimum(high, self.support[0]) - np.minimum(low, self.support[0])
        beyond = self.severity._layer_mean(self._from_start(low), self._from_start(high))
        mean: Array = np.minimum(certain + beyond / math.exp(self._log_kept), high - low)
        return mean

    def _excess_mean(self, deductible: Array) -> Array:
        x = self._from_start(deductible)
        if self._log_kept > _LOG_COMMON:
            return self.severity._excess_mean(x) / math.exp(self._log_kept) + (x - deductible)
        following = np.minimum(self._panel(x) + 1, self._edges.size - 1)
        inside = self._totals[1][following] + self._integral(x, self._edges[following])
        return np.where((x < self._edges[-1]) | (self._totals[1][-1] == np.inf), inside, 0.0) + (
            x - deductible
        )

    @functools.cached_property
    def mean(self) -> float:
        return self.support[0] + float(self.excess_mean(self.support[0]))

    @property
    def variance(self) -> float:
        return self.sd * self.sd

    @functools.cached_property
    @quietly
    def sd(self) -> float:
        """The variance is twice the integral of |x - mean| times the probability beyond x, on the side of x."""
        mean = self.mean
        if mean == math.inf:
            return math.inf
        unit = mean - self.support[0]
        edges = np.union1d(self._edges, mean)

        def moment(x: Array) -> Array:
            log_sf = self._logsf(x)
            return np.asarray(
                np.where(x < mean, np.expm1(log_sf), np.exp(log_sf)) * ((x - mean) / unit)
            )

        within = float((gauss_legendre(moment, edges[:-1], edges[1:], _NODES) / unit).sum())
        return unit * math.sqrt(
            2 * (within + float(np.exp(self._remainder(2) - 2 * math.log(unit))))
        )
