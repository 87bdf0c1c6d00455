"""Tabulating densities that have one peak and no closed form, on even grids where they are not negligible.

The trapezoidal rule, which converges very fast for a smooth density that vanishes at both ends. Running totals take the
Euler-Maclaurin correction, -h^2 f' / 12 (Abramowitz & Stegun 1964, 23.1.30).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array
from xltail.distributions.numerics import bisect

_DROP = 60.0  # a density exp(-60) below its peak counts for nothing, even at the highest level that a double can hold
_PROBES = 33  # so that each round can narrow an interval sixteenfold


def effective_range(
    log_density: Callable[[Array], Array], low: Array, high: Array
) -> tuple[Array, Array]:
    """Narrow each row's interval around the peak. `log_density` takes and gives a row of points for each interval."""
    rows = np.arange(low.size)
    for _ in range(16):
        grid = np.linspace(low, high, _PROBES, axis=1)
        logs = np.nan_to_num(log_density(grid), nan=-np.inf)
        counts = logs >= logs.max(axis=1, keepdims=True) - _DROP
        first = counts.argmax(axis=1)
        last = _PROBES - 1 - counts[:, ::-1].argmax(axis=1)
        low = grid[rows, np.maximum(first - 1, 0)]
        high = grid[rows, np.minimum(last + 1, _PROBES - 1)]
        if (last - first > 0.75 * _PROBES).all():
            break
    return low, high


@dataclass(frozen=True)
class GridDistribution:
    """A distribution as a mixture of rows: each an even grid, with the probability that each point stands for."""

    points: Array
    masses: Array

    def quantile(self, levels: Array) -> Array:
        """Invert the running total, which is corrected by Euler and Maclaurin's term and joined by cubics."""
        masses = self.masses
        rows, size = self.masses.shape
        totals = np.cumsum(masses, axis=1) - masses / 2 - np.gradient(masses, axis=1) / 12
        start = self.points[:, :1]
        step = (self.points[:, -1:] - self.points[:, :1]) / (size - 1)
        row = np.arange(rows)[:, None]

        def shortfall(at_point: Array) -> Array:
            position = np.minimum(np.maximum((at_point - start) / step, 0), size - 1)
            at = np.minimum(position.astype(np.intp), size - 2)
            t = position - at
            rise = totals[row, at + 1] - totals[row, at]
            bow = (1 - t) * (masses[row, at] - rise) - t * (masses[row, at + 1] - rise)
            return np.asarray(levels - (totals[row, at] + t * rise + t * (1 - t) * bow).sum(axis=0))

        low = np.full(levels.shape, self.points.min())
        high = np.full(levels.shape, self.points.max())
        # What is then left is straight to every digit.
        low, high = bisect(lambda x: shortfall(x) > 0, low, high, 28)
        below = np.maximum(shortfall(low), 0)
        above = np.maximum(-shortfall(high), 1e-300)
        return np.asarray(low + (high - low) * below / (below + above))
