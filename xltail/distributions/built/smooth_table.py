"""A table that stands in for a survival function which is slow to evaluate, when a loss is put on a lattice.

Between two knots P(Y > y) is the parabola that has the true values at both ends and the true area. That is cubic
Hermite interpolation of the limited mean. With knots 2% apart, and one at every jump and kink, the error in a
probability is about a millionth of it.
"""

import functools
from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array
from xltail.distributions.base import Model

_GROWTH = 1.02  # from one knot to the next
_FIRST = 1e-4  # the first knot, as a share of the median loss; a lattice's first cell is wider
_LOG_ODDS = np.arange(-12, 46, 0.125)  # of the quantiles that are knots too, for a light tail


@dataclass(frozen=True, eq=False)
class SmoothTable:
    knots: Array
    above: Array  # P(Y > knot)
    reached: Array  # P(Y >= knot), from the second knot on
    areas: Array  # under P(Y > y), from each knot to the next

    @staticmethod
    def knots_for(severity: Model, deductibles: Array, breaks: Array) -> Array:
        """For what is paid of a continuous loss above any of these deductibles, whose jumps and kinks are `breaks`."""
        quantiles = np.minimum(severity._upper_quantile(1 / (1 + np.exp(_LOG_ODDS))), 1e290)
        last = float(quantiles[-1])
        first = max(_FIRST * abs(float(severity.quantile(0.5))), 1e-30 * last)
        ladder = np.exp(np.arange(np.log(first), np.log(last), np.log(_GROWTH)))
        # Deductibles shift a narrow severity by more than its width, and the ladder may then step over it.
        spread = float(quantiles[_LOG_ODDS == 1][0] - quantiles[_LOG_ODDS == -1][0])
        shifts = spread * np.unique(np.floor(deductibles[deductibles < last] / spread))
        narrow = spread < np.median(quantiles[np.abs(_LOG_ODDS) <= 1])
        shifted = quantiles - (shifts[:, None] if narrow else deductibles[0])
        knots = np.concatenate([[0.0], ladder, shifted.ravel(), breaks])
        return knots[(knots >= 0) & (knots <= last)]

    def holds(self, edges: Array) -> bool:
        """False for a lattice that is finer than the first panel, or runs past the last while a loss can."""
        return bool(edges[-1] > 1e3 * self.knots[1]) and bool(
            edges[-1] <= self.knots[-1] or self.above[-1] == 0
        )

    @functools.cached_property
    def _excess(self) -> Array:
        """The area beyond each knot, summed from the far end so that the tail keeps its digits."""
        return np.append(np.cumsum(self.areas[::-1])[::-1], 0.0)

    def slices(self, edges: Array) -> Array:
        """The area between each edge and the next."""
        x = np.minimum(edges, self.knots[-1])
        panel = np.minimum(np.searchsorted(self.knots, x, side="right"), self.areas.size) - 1
        width = self.knots[panel + 1] - self.knots[panel]
        t = (x - self.knots[panel]) / width
        ends = self.above[panel] * (1 - t) - self.reached[panel] * t
        within = self.areas[panel] * t * t * (3 - 2 * t) + width * t * (1 - t) * ends
        return np.asarray(np.maximum(np.diff(within) - np.diff(self._excess[panel]), 0.0))
