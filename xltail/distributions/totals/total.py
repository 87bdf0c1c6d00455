"""The distribution of a year's total, gross or net, read from tables that are refined until they are accurate.

This is the one engine for every total. A subclass supplies a table of P(total > x) and E min(total, x) on a grid
(tabulated.py); each measure is read from the shortest grid that holds the amount, on ever more cells until its
estimated error is small (refinement.py):

    VaR(q)  = the least x with P(total > x) <= 1 - q
    TVaR(q) = VaR(q) + (E total - E min(total, VaR(q))) / (1 - q)

A grid is named by its octave k: it ends at the span times 2^k.
"""

import functools
import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

import numpy as np

from xltail.arrays import Array, Indices
from xltail.distributions import mixed, spans
from xltail.distributions.refinement import AIM, Estimate, refine
from xltail.distributions.totals.tabulated import TotalTable
from xltail.errors import NoAnswerError
from xltail.memo import memoize

# Of the way to a grid's top; a finer grid may then move a quantile and still hold it.
QUANTILE_REACH = 0.9

_MEAN_ROUNDING = 2e-14  # relative; what a difference of two means loses to rounding
_FEW_LEVELS = 50  # a sheet's questions are worth remembering; a sample's millions are not
_FURTHEST_OCTAVE = 4000  # beyond any double, so that the grid itself refuses


@dataclass(frozen=True, repr=False)
class Total(mixed.Mixed):
    """A total that is never negative. Every answer is within 0.1% or is refused."""

    _aim: ClassVar[float] = AIM

    @abstractmethod
    def _table(self, octave: int, cells: int) -> TotalTable: ...

    @property
    @abstractmethod
    def _any_paid(self) -> float:
        """P(total > 0)."""

    @property
    def _none_paid(self) -> float:
        return 1 - self._any_paid

    @abstractmethod
    def _estimate_mean(self, cells: int) -> Array:
        """The mean, its error and the part of that which no finer grid removes, as a column."""

    @property
    def _grid_span(self) -> Fraction | None:
        return self._span

    @property
    def _spread(self) -> float:
        """If this is less than VaR, the error of VaR is measured against it."""
        return math.inf

    def _octave(self, x: Array) -> Array:
        """The octave of the shortest grid that holds each amount."""
        return np.ceil(np.log2(x) - math.log2(self._grid_span or 1))

    def _inside(self, x: Array) -> Indices:
        """The positions of the amounts that need a grid."""
        least, greatest = self.support
        possible = (x > 0) & (x >= least) & (x < greatest * (1 - spans.ROUNDING))
        return np.flatnonzero(possible & (self._any_paid > 0))

    def _look_up(
        self, read: Callable[[TotalTable, Array], Estimate], x: Array, octaves: Array, cells: int
    ) -> Array:
        """Read each point from the table of its own octave. The rows are those of an `Estimate`."""
        if np.isnan(octaves).any():
            raise NoAnswerError("this severity is too extreme to add up; check its parameters")
        estimate = np.empty((3, x.size))
        for octave in set(octaves.tolist()):
            here = octaves == octave
            table = self._table(int(min(max(octave, -_FURTHEST_OCTAVE), _FURTHEST_OCTAVE)), cells)
            estimate[:, here] = read(table, x[here])
        return estimate

    def _estimate_tail(self, x: Array, cells: int, upper: bool) -> Estimate:
        inside = self._inside(x)
        under_support = x < max(self.support[0], 0)
        estimate = np.array(Estimate.exact((under_support == upper).astype(float)))
        estimate[0, x == 0] = self._any_paid if upper else self._none_paid
        estimate[:, inside] = self._look_up(
            TotalTable.survival, x[inside], self._octave(x[inside]), cells
        )
        if not upper:
            estimate[0, inside] = 1 - estimate[0, inside]
        return Estimate(*estimate)

    def _estimate_limited(self, cap: Array, cells: int) -> Array:
        inside = self._inside(cap)
        estimate = np.array(Estimate.exact(np.minimum(cap, max(self.support[0], 0))))
        estimate[:, inside] = self._look_up(
            TotalTable.limited_mean, cap[inside], self._octave(cap[inside]), cells
        )
        if (beyond := cap >= self.support[1] * (1 - spans.ROUNDING)).any():
            estimate[:, beyond] = self._estimate_mean(cells)
        return estimate

    @functools.cached_property
    def _far(self) -> float:
        """An amount that a light tail all but never reaches."""
        if self._any_paid == 0:
            return math.inf
        return 32 * float(self._guess_quantile(np.array([1e-6 * self._any_paid]))[0])

    def _estimate_layer(self, low: Array, high: Array, cells: int) -> Estimate:
        """The difference of two limited means or, where that cancels, the width times the average probability."""
        start = self._estimate_limited(low, cells)
        end = self._estimate_limited(high, cells)
        if (
            remote := high > self._far
        ).any():  # a long grid's rounding may exceed all that lies beyond a shorter one
            mean = self._estimate_mean(cells)
            beyond = self._estimate_excess(np.array([self._far]), cells)
            mean[1] += beyond.value + beyond.error
            end[:, remote & (end[1] > mean[1])] = mean
        rounding = _MEAN_ROUNDING * np.abs(end[0])
        by_difference = [np.maximum(end[0] - start[0], 0), *(start[1:] + end[1:] + rounding)]
        near, far = (np.array(self._estimate_tail(x, cells, True)) for x in (low, high))
        by_average = (near + far) / 2 * (high - low)
        by_average[1] += np.abs(near[0] - far[0]) / 2 * (high - low)
        return Estimate(*np.where(by_average[1] <= by_difference[1], by_average, by_difference))

    def _estimate_excess(self, deductible: Array, cells: int) -> Estimate:
        mean = self._estimate_mean(cells)
        excess = np.zeros((3, deductible.size))
        if mean[0] == math.inf:
            return Estimate.exact(np.full(deductible.shape, np.inf))
        below = deductible < self.support[1] * (1 - spans.ROUNDING)
        limited = self._estimate_limited(deductible[below], cells)
        excess[0, below] = np.maximum(mean[0] - limited[0], 0)
        excess[1:, below] = mean[1:] + limited[1:] + _MEAN_ROUNDING * mean[0]
        return Estimate(*excess)

    def _tvar_as_accurate_as_var(self, level: Array) -> Array:
        """The error is measured against TVaR itself, and not against its excess over VaR."""
        var = self._quantile(level)
        tail = 1 - level

        def estimate(at: Indices, cells: int) -> Estimate:
            excess, error, noise = np.array(self._estimate_excess(var[at], cells)) / tail[at]
            return Estimate(var[at] + excess, error, noise)

        return refine(estimate, level.size, "TVaR", self._spread, aim=self._aim)

    def _quantile(self, level: Array) -> Array:
        return self._upper_quantile(1 - level)

    def _upper_quantile(self, probability: Array) -> Array:
        search = _remembered_quantiles if probability.size <= _FEW_LEVELS else Total._find_quantiles
        return search(self, probability).copy()

    def _find_quantiles(self, probability: Array) -> Array:
        least, greatest = self.support
        amounts = np.zeros(probability.shape)
        if least == greatest:
            return amounts + least
        paid = (
            probability * (1 + 1e-13) < self._any_paid if self._any_paid < 1 else probability <= 1
        )
        tails = probability[paid]
        octaves = self._octave(np.clip(self._guess_quantile(tails), 1e-280, 1e295) / QUANTILE_REACH)

        def estimate(at: Indices, cells: int) -> Estimate:
            octaves[at] = self._octaves_holding(tails[at], octaves[at], cells)
            return Estimate(
                *self._look_up(TotalTable.upper_quantile, tails[at], octaves[at], cells)
            )

        found = refine(
            estimate, tails.size, "the amount at this probability", self._spread, aim=self._aim
        )
        amounts[paid] = np.clip(spans.snap(found, self._grid_span), least, greatest)
        return amounts

    def _octaves_holding(self, probability: Array, octaves: Array, cells: int) -> Array:
        """Move to the grids on which these quantiles lie between 35% and 90% of the way to the top."""
        for direction, share_of_top in (1, QUANTILE_REACH), (-1, 0.35):
            moving = np.arange(octaves.size)
            while moving.size:
                marks = np.ldexp(share_of_top * float(self._span or 1), octaves[moving].astype(int))
                above, _, noise = self._look_up(TotalTable.survival, marks, octaves[moving], cells)
                if direction > 0:
                    moving = moving[above > np.maximum(probability[moving], noise)]
                else:
                    moving = moving[above <= probability[moving] - noise]
                octaves[moving] += direction
        return octaves


# VaR, TVaR and bPOE each start from a quantile, and a sheet asks for them side by side.
_remembered_quantiles = memoize(entries=256)(Total._find_quantiles)
