"""Distributions that mix atoms (amounts with a probability of their own) with a density, and may rest on a grid.

A layer or a total can hold any model. The functions here ask of any model what those two need to know.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array, Indices
from xltail.distributions import spans
from xltail.distributions.base import Model
from xltail.distributions.refinement import Estimate, refine

_THIN = 1e-8  # a difference this small beside its terms has lost half its digits
_NEARLY_ALL = 1 - 1e-8  # a total cannot give the quantile of a lower level than 1e-8


@dataclass(frozen=True, repr=False)
class Mixed(Model):
    """The base of layers and totals. `cells` is the size of the grid, for whatever in the model needs one."""

    @property
    def continuous(self) -> bool:
        return False

    @abstractmethod
    def _slices(self, edges: Array, cells: int) -> Array: ...

    @abstractmethod
    def _estimate_tail(self, x: Array, cells: int, upper: bool) -> Estimate: ...

    @abstractmethod
    def _estimate_layer(self, low: Array, high: Array, cells: int) -> Estimate: ...

    @abstractmethod
    def _estimate_excess(self, deductible: Array, cells: int) -> Estimate: ...

    @abstractmethod
    def _guess_quantile(self, probability: Array) -> Array: ...

    def _cdf(self, x: Array) -> Array:
        return refine(
            lambda at, cells: self._estimate_tail(x[at], cells, False), x.size, "the probability"
        )

    def _sf(self, x: Array) -> Array:
        return refine(
            lambda at, cells: self._estimate_tail(x[at], cells, True), x.size, "the probability"
        )

    def _layer_mean(self, low: Array, high: Array) -> Array:
        return refine(
            lambda at, cells: self._estimate_layer(low[at], high[at], cells),
            low.size,
            "the expected loss",
        )

    def _excess_mean(self, deductible: Array) -> Array:
        return refine(
            lambda at, cells: self._estimate_excess(deductible[at], cells),
            deductible.size,
            "the expected loss",
        )

    def _upper_mean(self, level: Array) -> Array:
        """With very many losses the excess over VaR is a small part of the answer, and need not be as accurate."""
        start = self._quantile(level)
        tail = 1 - level
        excess = refine(
            lambda at, cells: self._estimate_excess(start[at], cells),
            level.size,
            "TVaR",
            base=start * tail,
        )
        return start + excess / tail

    def _limited_mean(self, cap: Array) -> Array:
        return np.minimum(cap, 0) + self._layer_mean(np.zeros(cap.shape), np.maximum(cap, 0))

    def _lower_mean(self, level: Array) -> Array:
        ends = self._quantile(level)

        def estimate(at: Indices, cells: int) -> Estimate:
            end = ends[at]
            share = level[at]
            limited, error, noise = self._estimate_layer(np.zeros(at.size), end, cells)
            means = np.clip(end - (end - limited) / share, self.support[0], end)
            return Estimate(means, error / share, noise / share)

        return refine(estimate, level.size, "the lower TVaR")

    def _buffered(self, threshold: Array) -> Array:
        greatest = self.support[1]
        probability = np.where(threshold <= self.mean, 1.0, 0.0)
        at_end = (threshold > self.mean) & np.isclose(
            threshold, greatest, rtol=spans.ROUNDING, atol=0
        )
        if at_end.any():
            probability[at_end] = self._mass_at_end()
        inside = (threshold > self.mean) & (threshold < greatest) & ~at_end
        if inside.any():
            probability[inside] = self._solve_buffered(threshold[inside])
        return probability

    @abstractmethod
    def _mass_at_end(self) -> float:
        """The probability of the greatest possible value."""

    def _solve_buffered(self, threshold: Array) -> Array:
        """Descend on E(X - W)+ / (threshold - W) from W = 0, which never asks about a tail beyond the answer's."""
        tail = self.mean / threshold
        moving = np.arange(threshold.size)
        while moving.size:
            start = self._upper_quantile(np.clip(tail[moving], 1e-307, _NEARLY_ALL))
            room = threshold[moving] - start
            better = np.fmin(
                tail[moving], np.where(room > 0, self._excess_mean(start) / room, np.inf)
            )
            improved = (better < tail[moving] * (1 - 1e-10)) & (better > 1e-305)
            tail[moving] = better
            moving = moving[improved]
        return np.where(tail > 1e-305, tail, 0.0)


def estimate_tail(model: Model, x: Array, cells: int, upper: bool) -> Estimate:
    """P(X > x) if `upper`, and otherwise P(X <= x)."""
    if isinstance(model, Mixed):
        return model._estimate_tail(x, cells, upper)
    return Estimate.exact(model._sf(x) if upper else model._cdf(x))


def estimate_layer(model: Model, low: Array, high: Array, cells: int) -> Estimate:
    if isinstance(model, Mixed):
        return model._estimate_layer(low, high, cells)
    return Estimate.exact(model._layer_mean(low, high))


def estimate_excess(model: Model, deductible: Array, cells: int) -> Estimate:
    if isinstance(model, Mixed):
        return model._estimate_excess(deductible, cells)
    return Estimate.exact(model._excess_mean(deductible))


def guess_quantile(model: Model, probability: Array) -> Array:
    """The amount exceeded with this probability, to within a few doublings."""
    return (
        model._guess_quantile(probability)
        if isinstance(model, Mixed)
        else model._upper_quantile(probability)
    )


def slices(model: Model, edges: Array, cells: int) -> Array:
    """The expected loss between each edge and the next. It is `layer_mean`, arranged for a million thin layers."""
    if isinstance(model, Mixed):
        return model._slices(edges, cells)
    layers = np.zeros(edges.size - 1)
    marks = np.minimum(1 << np.arange(edges.size.bit_length() + 1), edges.size - 1)
    reach = model._sf(edges[marks])
    edges = edges[: marks[np.argmax(np.append(reach[:-1] <= 1e-30 * reach[0], True))] + 1]
    # From the median on, excess means are the smaller terms and lose fewer digits.
    turn = edges.size - 1
    if model.mean < math.inf:
        turn = min(int(np.searchsorted(edges, model._upper_quantile(np.array([0.5]))[0])), turn)
    limited = model._limited_mean(edges[: turn + 1])
    excess = model._excess_mean(edges[turn:])
    differences = np.concatenate([np.diff(limited), -np.diff(excess)])
    thin = np.flatnonzero(
        ~(differences > _THIN * np.abs(np.concatenate([limited[1:], excess[:-1]])))
    )
    if thin.size:
        low = edges[thin]
        high = edges[thin + 1]
        differences[thin] = (high - low) * model._sf(low + (high - low) / 2)
    layers[: differences.size] = differences
    return layers
