"""A loss known by its exceedance curve, such as that of one event from a catastrophe model's table.

    E min(X, c) = the area under the curve up to c        P(a year's largest loss > x) = 1 - exp(-rate P(X > x))

The second is the occurrence exceedance curve of Homer & Li (2017).
"""

import dataclasses
import functools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from xltail.arrays import Array, Indices, as_typed
from xltail.distributions import mixed, spans
from xltail.distributions.empirical import Empirical
from xltail.distributions.families.counts import Poisson
from xltail.distributions.refinement import Estimate

_NEAR = 1e-13  # relative; amounts this close differ only by rounding
_ATOMS_TRIED = 20  # the likeliest; a span that served more would be too fine for a grid
_NOTABLE = 1e-3  # a rarer atom makes a step that is within the promised 0.1%
_FEW_AMOUNTS = 40  # more have too many sums to list
_MOST_TOTALS = 1_000_000  # in the list, which bounds its time and memory
_NEGLIGIBLE = 1e-19  # a million such chances are still lost beside 1e-12


@dataclass(frozen=True, repr=False, eq=False)
class Curve(mixed.Mixed):
    """P(loss > amount) runs straight from each amount to the next, and falls by `jumps` on reaching one.

    The amounts rise from zero, and the last is never exceeded. A curve has no model text, and equals only itself.
    """

    amounts: Array
    above: Array
    jumps: Array
    unit: Fraction | None = None  # the atoms that grids must respect are multiples of this

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __post_init__(self) -> None:
        """Its fields are not parameters to check."""

    def __str__(self) -> str:
        return f"a curve through {self.amounts.size:,} amounts"

    def aligned(self, *amounts: float) -> "Curve":
        """The same, for grids that have points at these amounts, and at as many of the likeliest atoms as they can."""
        return dataclasses.replace(
            self, unit=likely_span(self.amounts, self.jumps / (self.above[0] or 1), *amounts)
        )

    def layer(self, deductible: float, limit: float) -> "Curve":
        """The part of the loss above `deductible`, up to `limit`, which may be infinite."""
        payments = paid(self.amounts, deductible, math.inf)
        inside = (payments > 0) & (payments < limit)
        amounts = payments[inside]
        above = self.above[inside]
        atoms = self.jumps[inside]
        if limit <= payments[-1]:
            top = np.array([deductible + limit])
            amounts = np.append(amounts, limit)
            above = np.append(above, 0)
            atoms = np.append(atoms, self._sf(top) + self._mass(top))
        paying = float(self._sf(np.array([deductible]))[0])
        return Curve(np.append(0, amounts), np.append(paying, above), np.append(1 - paying, atoms))

    def largest_of(self, rate: float) -> "Curve":
        """The largest of a Poisson number of such losses; zero if there is none."""
        above = -np.expm1(-rate * self.above)
        atoms = -np.expm1(-rate * self.jumps)
        atoms *= 1 - above
        atoms[0] = math.exp(-rate * self.above[0])
        return Curve(self.amounts, above, atoms)

    def every_total(self, rate: float) -> Empirical | None:
        """The total of a Poisson number of such losses, listed exactly, if they are a few fixed amounts."""
        if self.amounts.size > _FEW_AMOUNTS or not np.allclose(
            self.above[:-1], self.above[1:] + self.jumps[1:], 1e-12, 0
        ):
            return None
        fixed = np.flatnonzero(self.jumps[1:]) + 1
        totals = np.zeros(1)
        chances = np.ones(1)
        for amount, mean in zip(
            self.amounts[fixed].tolist(), (rate * self.jumps[fixed]).tolist(), strict=True
        ):
            if totals.size * (most := int(mean + 10 * math.sqrt(mean) + 12)) > _MOST_TOTALS:
                return None
            counts = np.arange(most + 1.0)
            joint = np.outer(chances, Poisson(mean).pdf(counts))
            sums = (totals[:, None] + amount * counts)[joint > _NEGLIGIBLE]
            totals, places = np.unique(as_typed(sums, sums), return_inverse=True)
            chances = np.bincount(places, joint[joint > _NEGLIGIBLE]).astype(float)
        return Empirical(totals, chances)

    def _cell(self, cell: Indices) -> tuple[Array, Array, Array]:
        """The width from each of these amounts to the next, and P(loss > x) just inside its two ends."""
        following = np.minimum(cell + 1, self.amounts.size - 1)
        last = cell == self.amounts.size - 1
        right = np.where(last, 0, self.above[following] + self.jumps[following])
        return (
            np.where(last, 1, self.amounts[following] - self.amounts[cell]),
            self.above[cell],
            right,
        )

    @functools.cached_property
    def _means(self) -> Array:
        """The limited mean at each amount, and the expected excess."""
        areas = (self.above[:-1] + self.above[1:] + self.jumps[1:]) * np.diff(self.amounts) / 2
        means = np.zeros((2, self.amounts.size + 1))
        np.cumsum(areas, out=means[0, 1:-1])
        np.cumsum(areas[::-1], out=means[1, :-2][::-1])
        return means

    def _at(self, x: Array) -> tuple[Array, Array, Array]:
        """P(loss > x), E min(loss, x) and E(loss - x)+."""
        inside = np.clip(x, 0, self.amounts[-1])
        cell = np.searchsorted(self.amounts, inside * (1 + _NEAR), side="right") - 1
        width, left, right = self._cell(cell)
        into = np.maximum(inside - self.amounts[cell], 0)
        above = left + (right - left) * (into / width)
        limited = self._means[0, cell] + into * (left + above) / 2
        excess = self._means[1, cell + 1] + (width - into) * (above + right) / 2
        return np.where(x < 0, 1.0, above), limited + np.minimum(x, 0), excess - np.minimum(x, 0)

    @functools.cached_property
    def support(self) -> tuple[float, float]:
        return 0.0, float(self.amounts[np.count_nonzero(self.above)])

    @property
    def mean(self) -> float:
        return float(self._means[1, 0])

    @property
    def variance(self) -> float:
        width, left, right = self._cell(np.arange(self.amounts.size))
        square = width @ ((left + right) * self.amounts + width * (left + 2 * right) / 3)
        return max(float(square) - self.mean**2, 0.0)

    @property
    def _span(self) -> Fraction | None:
        return self.unit

    @property
    def _only_atoms(self) -> bool:
        return False

    def _mass(self, x: Array) -> Array:
        at = np.minimum(np.searchsorted(self.amounts, x * (1 - _NEAR)), self.amounts.size - 1)
        return np.where(np.abs(self.amounts[at] - x) <= _NEAR * x, self.jumps[at], 0.0)

    def _mass_at_end(self) -> float:
        return float(self._mass(np.array([self.support[1]]))[0])

    def _logpdf(self, x: Array) -> Array:
        return np.log(self._mass(x))

    def _estimate_tail(self, x: Array, cells: int, upper: bool) -> Estimate:
        return Estimate.exact(self._at(x)[0] if upper else 1 - self._at(x)[0])

    def _estimate_layer(self, low: Array, high: Array, cells: int) -> Estimate:
        return Estimate.exact(_between(self._at(low)[1:], self._at(high)[1:]))

    def _estimate_excess(self, deductible: Array, cells: int) -> Estimate:
        return Estimate.exact(self._at(deductible)[2])

    def _slices(self, edges: Array, cells: int) -> Array:
        _, limited, excess = self._at(edges)
        return _between((limited[:-1], excess[:-1]), (limited[1:], excess[1:]))

    def _quantile(self, level: Array) -> Array:
        return self._upper_quantile(1 - level)

    def _upper_quantile(self, probability: Array) -> Array:
        rising = self.above[::-1]
        reached = rising.size - np.searchsorted(rising, probability * (1 + 1e-12), side="right")
        cell = np.maximum(reached - 1, 0)
        width, left, right = self._cell(cell)
        sloping = self.amounts[cell] + width * (left - probability) / (left - right)
        return np.where(
            (reached > 0) & (right < probability) & (right < left), sloping, self.amounts[reached]
        )

    def _guess_quantile(self, probability: Array) -> Array:
        return self._upper_quantile(probability)


def likely_span(amounts: Array, chances: Array, *first: float) -> Fraction | None:
    """An amount that divides `first`, and as many as it can of the likeliest amounts."""
    atoms = np.flatnonzero(chances > (0 if first else _NOTABLE))
    return spans.coarse_span(
        [*first, *amounts[atoms[np.argsort(-chances[atoms])[:_ATOMS_TRIED]]].tolist()]
    )


def _between(low: tuple[Array, Array], high: tuple[Array, Array]) -> Array:
    """The mean of a layer, from the limited means or the excess means at its ends: whichever are smaller."""
    return np.maximum(np.where(high[0] < low[1], high[0] - low[0], low[1] - high[1]), 0)


def paid(losses: Array, deductible: float, limit: float) -> Array:
    """What a layer pays, rounded as the terms were typed: 250.37 less 100.1 is 150.27."""
    if not deductible:
        return np.minimum(losses, limit)
    return np.clip(as_typed(losses - deductible, np.maximum(losses, deductible)), 0, limit)


def curve_of(fixed: Array, shares: Array, spread: tuple[Array, Array] | None = None) -> Curve:
    """The curve of some fixed losses with their probabilities, and of others given as amounts and P(loss > amount)."""
    order = np.argsort(fixed)
    points = np.append(0, fixed[order])
    atoms = np.append(0, shares[order])
    if not (distinct := points[1:] > points[:-1]).all():
        starts = np.flatnonzero(np.append(True, distinct))
        points = points[starts]
        atoms = np.add.reduceat(atoms, starts)
    if spread is not None:
        every = np.union1d(points, spread[0])
        points, atoms = (
            every,
            np.bincount(np.searchsorted(every, points), atoms, every.size).astype(float),
        )
    exceeding = np.append(np.cumsum(atoms[:0:-1])[::-1], 0)
    if spread is not None:
        exceeding += np.interp(points, *spread)
    atoms[0] = max(1 - exceeding[0], 0.0)
    return Curve(points, exceeding, atoms)
