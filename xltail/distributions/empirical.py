"""The distribution of observed values, with or without weights. Every measure on it is exact.

    P(X <= x) = the weight of the values up to x, over the whole weight

VaR is Hyndman & Fan's (1996) type 1. TVaR splits the value at VaR, as Rockafellar & Uryasev (2002) do.
"""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import (
    Array,
    Indices,
    Mask,
    as_data,
    as_levels,
    as_vector,
    check_extremes,
    quietly,
)
from xltail.distributions.base import Distribution
from xltail.errors import InputError, NoAnswerError

# Levels such as 0.9 are not exact in binary, and sums of weights round: a step this near counts as reached.
_RELATIVE_SLACK = 1e-12
_LEVEL_SLACK = 2.3e-16  # the spacing of doubles at 1, which is what 1 - level can lose
_CHUNK = 1 << 15  # values at a time, so that the temporaries stay in the processor's cache


class Empirical(Distribution):
    """Each value with its share of the weight. Weights need not sum to 1; values of weight zero play no part."""

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        data = as_vector(values, "losses")
        self._weights: Array | None = None
        if weights is None:
            self.values: Array = np.sort(data)
            check_extremes(self.values[0], self.values[-1], "losses")
        else:
            self.values, self._weights = _sorted_with_weights(
                as_data(data, "losses"), as_data(weights, "weights")
            )
        self.values.flags.writeable = False
        self._size = self.values.size
        self._total = float(self._weight_from(np.zeros(1, np.intp))[0])

    def __repr__(self) -> str:
        return f"Empirical({self._size:,} values from {self.values[0]:g} to {self.values[-1]:g})"

    @property
    def continuous(self) -> bool:
        return False

    @property
    def support(self) -> tuple[float, float]:
        return float(self.values[0]), float(self.values[-1])

    @functools.cached_property
    def mean(self) -> float:
        return float(np.clip(np.average(self.values, weights=self._weights), *self.support))

    @property
    def variance(self) -> float:
        return self.sd * self.sd

    @property
    @quietly
    def sd(self) -> float:
        # Squares of tiny or huge amounts would not survive.
        spread = self.support[1] - self.support[0] or 1.0
        return spread * float(
            np.sqrt(np.average(((self.values - self.mean) / spread) ** 2, weights=self._weights))
        )

    def interpolated_quantile(self, level: ArrayLike) -> Array:
        """The quantile on straight lines between the distinct values: Hyndman and Fan's type 4."""
        distinct = np.unique(self.values)
        return np.asarray(np.interp(as_levels(level), self._cdf(distinct), distinct))

    @functools.cached_property
    def _running_weights(self) -> tuple[Array, Array]:
        """The weight before and from each position, each summed from its own end so that both tails stay exact."""
        assert self._weights is not None
        return np.append(0.0, np.cumsum(self._weights)), np.append(
            np.cumsum(self._weights[::-1])[::-1], 0.0
        )

    def _weight_before(self, position: Indices) -> Array:
        return (
            position.astype(float) if self._weights is None else self._running_weights[0][position]
        )

    def _weight_from(self, position: Indices) -> Array:
        return (
            (self._size - position).astype(float)
            if self._weights is None
            else self._running_weights[1][position]
        )

    @functools.cached_property
    def _excess_over(self) -> Array:
        """The weighted sum of excesses over each value, built from gaps so that nothing cancels."""
        excess = np.empty(self._size)
        excess[-1] = 0.0
        for stop in range(self._size - 1, 0, -_CHUNK):
            start = max(stop - _CHUNK, 0)
            gaps = self.values[start + 1 : stop + 1] - self.values[start:stop]
            gaps *= self._weight_from(np.arange(start + 1, stop + 1))
            gaps[-1] += excess[stop]
            np.cumsum(gaps[::-1], out=excess[start:stop][::-1])
        return excess

    @functools.cached_property
    def _sum_before(self) -> Array:
        return np.append(
            0.0, np.cumsum(self.values if self._weights is None else self.values * self._weights)
        )

    def _count_up_to(self, x: Array) -> Indices:
        return np.searchsorted(self.values, x, side="right")

    def _first_position(self, reached: Callable[[Indices], Mask], points: int) -> Indices:
        """For each point, the first position at which `reached` holds; it must hold from there to the last."""
        low = np.zeros(points, np.intp)
        high = np.full(points, self._size - 1, np.intp)
        for _ in range(self._size.bit_length()):
            middle = (low + high) // 2
            holds = reached(middle)
            low = np.where(holds, low, np.minimum(middle + 1, high))
            high = np.where(holds, middle, high)
        return high

    def _logpdf(self, x: Array) -> Array:
        first = np.searchsorted(self.values, x)
        last = self._count_up_to(x)
        return np.log((self._weight_from(first) - self._weight_from(last)) / self._total)

    def _cdf(self, x: Array) -> Array:
        share: Array = self._weight_before(self._count_up_to(x)) / self._weight_before(
            np.array([self._size])
        )
        return share

    def _sf(self, x: Array) -> Array:
        return self._weight_from(self._count_up_to(x)) / self._total

    def _quantile(self, level: Array) -> Array:
        return self.values[self._quantile_position(level)]

    def _quantile_position(self, level: Array) -> Indices:
        wanted = level * self._total * (1 - _RELATIVE_SLACK)
        from_below = self._first_position(
            lambda at: self._weight_before(at + 1) >= wanted, level.size
        )
        return np.where(level < 0.5, from_below, self._upper_position(1 - level + _LEVEL_SLACK))

    def _upper_quantile(self, probability: Array) -> Array:
        return self.values[self._upper_position(probability)]

    def _upper_position(self, probability: Array) -> Indices:
        allowed = probability * self._total * (1 + _RELATIVE_SLACK)
        return self._first_position(
            lambda at: self._weight_from(at + 1) <= allowed, probability.size
        )

    def _limited_mean(self, cap: Array) -> Array:
        count = self._count_up_to(cap)
        return np.asarray(self._sum_before[count] / self._total + cap * self._sf(cap))

    def _excess_mean(self, deductible: Array) -> Array:
        following = np.minimum(self._count_up_to(deductible), self._size - 1)
        gap = np.maximum(self.values[following] - deductible, 0)
        return np.asarray(self._excess_over[following] / self._total + gap * self._sf(deductible))

    def _thin_layer_mean(self, low: Array, high: Array, by_difference: Array) -> Array:
        within = np.zeros(low.size)
        first = self._count_up_to(low)
        last = self._count_up_to(high)
        for point in np.flatnonzero(last > first):
            part = slice(first[point], last[point])
            paid = self.values[part] - low[point]
            within[point] = paid.sum() if self._weights is None else paid @ self._weights[part]
        return within / self._total + (high - low) * self._sf(high)

    def _lower_mean(self, level: Array) -> Array:
        position = self._quantile_position(level)
        weight = level * self._total
        boundary = self.values[position]
        means = self._sum_before[position] / weight + boundary * (
            1 - self._weight_before(position) / weight
        )
        return np.clip(means, self.values[0], boundary)

    def _buffered(self, threshold: Array) -> Array:
        def tail_above_reaches(at: Indices) -> Mask:
            return self._excess_over[at] >= self._weight_from(at + 1) * (
                threshold - self.values[at]
            )

        at = self._first_position(tail_above_reaches, threshold.size)
        ratio = self._excess_over[at] / self._total / (threshold - self.values[at])
        probability = np.where(threshold <= self.mean, 1.0, np.minimum(ratio, 1.0))
        greatest = self.values[-1]
        probability[threshold == greatest] = self._sf(np.array([np.nextafter(greatest, -np.inf)]))[
            0
        ]
        probability[threshold > greatest] = 0.0
        return probability


def _sorted_with_weights(values: Array, weights: Array) -> tuple[Array, Array]:
    if weights.size != values.size:
        raise InputError(
            f"there are {values.size:,} losses but {weights.size:,} weights; give one weight for each"
        )
    if weights.min() < 0:
        raise NoAnswerError(f"a weight is {weights.min():g}; weights cannot be negative")
    if weights.max() == 0:
        raise NoAnswerError("every weight is zero; at least one must be above zero")
    scaled = np.ldexp(weights, -np.frexp(weights.max())[1])  # a power of two rounds nothing
    values = values[scaled > 0]
    scaled = scaled[scaled > 0]
    order = np.argsort(values)
    return values[order], scaled[order]
