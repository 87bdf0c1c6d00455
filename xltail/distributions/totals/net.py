"""A year's total after a tower of layers, or after none."""

import functools
import itertools
import math
from collections.abc import Iterable

import numpy as np

from xltail.arrays import Array, quietly
from xltail.distributions import mixed
from xltail.distributions.built.layer import Layer
from xltail.distributions.refinement import GRID_SIZES
from xltail.distributions.totals.compound import Compound
from xltail.distributions.totals.curve import Curve
from xltail.distributions.totals.grid import Grid, Lattice
from xltail.distributions.totals.gridded import GriddedTotal
from xltail.distributions.totals.high_frequency import retained
from xltail.distributions.totals.treaty import Treaty, as_tower

_CERTAIN = 1e-10  # an annual term that bites, or fails to, less often than this is taken as settled
_SLIGHT = 1e-6  # of a probability, where totals crowd too closely around an amount for any grid


class NetTotal(GriddedTotal):
    """`gross` less what `layers` recover."""

    @quietly
    def __init__(self, gross: Compound, layers: Iterable[Treaty] = ()) -> None:
        self.gross, claims, tower = gross, gross.claims, as_tower(layers)
        settled = [_settle(gross, layer) for layer in tower]
        self._retained = retained(claims, tuple(layer for layer, _ in settled if layer))
        terms = [(each.deductible, each.limit, each.annual_deductible, each.annual_limit) for each in tower]
        span = mixed.coarse_span([*itertools.chain(*terms), float(claims.span or 0)]) if tower else claims.span
        super().__init__(gross.mean, claims.any_paid, span, sum(shift for _, shift in settled))
        self._atoms: dict[float, tuple[Array, Array]] = {}

    def _lattice(self, step: float, cells: int) -> Lattice:
        return self._retained.lattice(step, cells)

    @property
    def _least(self) -> float:
        """Under a layer from the ground up, the net is a difference of larger amounts, and has fewer digits."""
        tops = [layer.top for layer in self._retained.tower if layer.deductible == layer.annual_deductible == 0]
        return max(super()._least, 1e-6 * min(*tops, self._first_guess) if tops else 0)

    def at_least(self, x: Array) -> Array:
        """P(total >= x), for a positive x."""
        size = self.gross.claims.size
        read = functools.partial(self._at_least_by_curve, size) if isinstance(size, Curve) else Grid.at_least
        return np.minimum(self._by_amount(read, x, "the probability", lambda _: 8, _SLIGHT), 1)

    def _at_least_by_curve(self, size: Curve, grid: Grid, x: float) -> tuple[float, float]:
        """A table's losses may crowd just under x, or under x less some atoms, more finely than any grid can tell.

        The steps that one such loss makes are known exactly, so the grid is asked only for what is left without them.
        """
        if x not in self._atoms:
            amounts = mixed.multiples(np.arange(x / size.unit - 1e-9), size.unit) if size.unit else np.zeros(1)
            self._atoms[x] = amounts, self.gross.claims.rate * mixed.mass(self.gross, amounts)
        (amounts, rates), paying = self._atoms[x], self.gross.claims.paying

        def areas(edges: Array) -> Array:
            room = edges[:, None] - amounts
            return np.diff((size.limited_mean(np.maximum(room, 0)) + paying * np.minimum(room, 0)) @ rates)

        value, doubt = grid.at_least(x, areas)
        return value + float((size.sf(x - amounts) + mixed.mass(size, x - amounts)) @ rates), doubt

    @quietly
    def sf(self, x: Array) -> Array:
        """P(total > x), with no tower and x not negative. What lies just above an atom may be too fine for a grid."""
        chances = np.full(x.shape, self.gross.claims.any_paid)
        chances[x > 0] = self.at_least(x[x > 0])
        reached = (x > 0) & (chances > 0)
        chances[reached] -= mixed.mass(self.gross, x[reached])
        return np.where(x < self.gross.support[1], np.maximum(chances, 0), 0)

    @functools.cached_property
    def _first_guess(self) -> float:
        paid = self.gross.claims.any_paid
        return float(mixed.guess_quantile(self.gross, np.array([paid / 200]))[0]) if paid else 1.0


def in_layer(gross: Compound, layer: Treaty) -> Compound:
    """A year's total in a layer, before its annual terms."""
    return Compound(gross.count, Layer(gross.severity, layer.deductible, layer.limit))


@quietly
def _settle(gross: Compound, layer: Treaty) -> tuple[Treaty | None, float]:
    """The layer without the annual terms whose effect is certain, and the constant that they add to the net."""
    if not layer.has_annual_terms:
        return layer, 0.0
    total = NetTotal(in_layer(gross, layer))

    def chance(amount: float) -> tuple[bool, bool]:
        """Whether the layer's total never reaches the amount, and whether it always does."""
        if not 0 < amount < math.inf:
            return amount > 0, amount == 0
        value, doubt = total.grid(total.octave(amount), GRID_SIZES[0]).at_least(amount)
        return value + doubt < _CERTAIN, value - doubt > 1 - _CERTAIN

    never_attaches, always_attaches = chance(layer.annual_deductible)
    never_exhausted, always_exhausted = chance(layer.exhausting)
    if never_attaches or always_exhausted:
        return None, -layer.annual_limit if always_exhausted else 0.0
    if not never_exhausted:
        return layer, 0.0
    fixed = layer.annual_deductible * always_attaches
    return Treaty(layer.deductible, layer.limit, None, layer.annual_deductible - fixed), fixed
