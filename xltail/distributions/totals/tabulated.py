"""A table of a total's distribution up to some amount, with the error of every entry.

Three grids, each twice as coarse as the last, give two extrapolations to a step of zero. Their difference estimates
the error. Atoms are taken out before interpolating and put back after, so that each step stands where it belongs.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array, Indices
from xltail.distributions import mixed
from xltail.distributions.refinement import Estimate
from xltail.distributions.totals.lattice import CollectiveModel, rounding_noise
from xltail.memo import memoize

MOST_ATOMS = 1 << 20
_MARGIN = 16  # cells beyond the top, so that it has neighbours on every grid
_COARSENING = (1, 2, 4)
_TIE = 1e-9  # a level this near a step, relatively, counts as reaching it
_SMALL_GRID = 1 << 13


@dataclass(frozen=True)
class TotalTable:
    """Entry k belongs to the amount (first + k) step, and each error to the cell that begins there."""

    step: float
    first: int
    above: Array  # P(total > amount)
    atom: Array  # P(total = amount)
    limited: Array  # E min(total, amount)
    above_error: Array
    point_error: Array  # of `above` at the amount itself, which at an atom is far less than beside it
    limited_error: Array
    noise: Array

    def _locate(self, x: Array) -> tuple[Indices, Array]:
        position = x / self.step
        nearest = np.rint(position)
        position = np.where(np.abs(position - nearest) <= 1e-14 * position, nearest, position) - self.first
        cell = position.astype(np.intp)
        return cell, position - cell

    def _between(self, cell: Indices, part: Array) -> Array:
        return self.above[cell] + part * (self.above[cell + 1] + self.atom[cell + 1] - self.above[cell])

    def survival(self, x: Array) -> Estimate:
        cell, part = self._locate(x)
        error = np.where(part == 0, self.point_error[cell], self.above_error[cell])
        return Estimate(np.clip(self._between(cell, part), 0, 1), error, self.noise[cell])

    def limited_mean(self, x: Array) -> Estimate:
        cell, part = self._locate(x)
        value = self.limited[cell] + part * self.step * self._between(cell, part / 2)
        noise = self.noise[cell] * x / 2
        return Estimate(value, self.limited_error[cell] + noise, noise)

    @functools.cached_property
    def _curves(self) -> Array:
        """Minus the survival function at both ends of each cell: least, estimated and most, each made monotone."""
        curve = np.repeat(self.above[:-1], 2)
        curve[1::2] = self.above[1:] + self.atom[1:]
        error = np.repeat(self.above_error[:-1], 2)
        least, middle = np.maximum.accumulate(np.array([curve - error, curve])[:, ::-1], axis=1)[:, ::-1]
        return -np.array([least, middle, np.minimum.accumulate(curve + error)])

    def upper_quantile(self, probability: Array) -> Estimate:
        nearer = np.minimum(probability, 1 - probability)
        low, middle, high = (self._crossing(curve, -probability - _TIE * nearer) for curve in self._curves)
        error = np.fmin(np.maximum(np.abs(high - middle), np.abs(middle - low)), np.inf)  # infinite in place of NaN
        return Estimate(middle, error, np.where(self.noise[-1] > nearer / 10, np.inf, 0.0))

    def _crossing(self, curve: Array, target: Array) -> Array:
        """The amount at which a rising curve reaches each target; NaN outside the table."""
        reached = np.searchsorted(curve, target)
        end = np.minimum(np.maximum(reached, 1), curve.size - 1)
        part = np.where(end % 2 == 1, (target - curve[end - 1]) / (curve[end] - curve[end - 1]), 0.0)
        return np.where(reached == end, (self.first + end // 2 + part) * self.step, np.nan)


def table(claims: CollectiveModel, octave: int, cells: int) -> TotalTable:
    """The table from a quarter of the grid's top to its top."""
    if claims.span and mixed.only_atoms(claims.size) and 4 <= octave <= math.log2(MOST_ATOMS):
        return (_small_table if 2**octave <= _SMALL_GRID else _large_table)(claims, octave, None)
    return (_small_table if cells <= _SMALL_GRID else _large_table)(claims, octave, cells)


def _build(claims: CollectiveModel, octave: int, cells: int | None) -> TotalTable:
    return _exact_table(claims, octave) if cells is None else _extrapolated_table(claims, octave, cells)


_small_table = memoize(entries=192)(_build)
_large_table = memoize(entries=10)(_build)


def _exact_table(claims: CollectiveModel, octave: int) -> TotalTable:
    """Every loss is an atom, and each has a point of its own, so nothing is rounded."""
    step, size = claims.top(0), (1 << octave) + 2
    losses, start = np.zeros((3, size)), 0
    while start < size and (start == 0 or losses[0, start - 1] > 1e-30 * claims.paying):
        middles = step * (np.arange(start, min(4 * start + 256, size)) + 0.5)
        losses[:, start : start + middles.size] = mixed.estimate_tail(claims.size, middles, _SMALL_GRID, True)
        start += middles.size
    above = claims.total(losses[0])
    error = rounding_noise(above) + claims.rate * losses[1].max()
    columns = above, -np.diff(above, prepend=1.0), step * (np.cumsum(above) - above), error
    above, atom, limited, error = (column[size // 4 :].copy() for column in columns)
    return TotalTable(step, size // 4, above, atom, limited, error, error, np.zeros(error.size), error)


@dataclass(frozen=True)
class _Atoms:
    """The part of the total in which every loss is an atom."""

    claims: CollectiveModel
    loss_survival: Array
    other: float  # the share of losses that are not among the atoms
    survival: Array

    @classmethod
    def within(cls, claims: CollectiveModel, count: int) -> "_Atoms":
        loss_survival, other = claims.atoms(count)
        return cls(claims, loss_survival, other, claims.total(loss_survival, other))

    def swollen(self, rounded_away: float) -> Array:
        """What each atom gains on a grid that rounds this share of all losses down to zero."""
        gained = self.claims.total(self.loss_survival, max(self.other - rounded_away, 0.0)) - self.survival
        return np.append(0.0, -np.diff(gained))


def _losses_on_grids(claims: CollectiveModel, octave: int, cells: int) -> list[Array]:
    """The losses on the fine, the middle and the coarse grid."""
    step, size = claims.top(octave) / cells, cells + _MARGIN
    if isinstance(claims.size, mixed.Mixed):  # a total within it must coarsen too, or its error would not show
        return [claims.discretise(step * factor, size // factor, cells // factor) for factor in _COARSENING]
    fine = claims.discretise(step, size, cells)
    return [fine.reshape(-1, factor) @ np.full(factor, 1 / factor) for factor in _COARSENING]


def _on_grid(
    claims: CollectiveModel, octave: int, cells: int, losses: Array, atoms: _Atoms | None
) -> tuple[Array, Array, Array]:
    """At each point of one grid: the survival function without its atoms, the limited mean and the noise."""
    step = claims.top(octave) / cells
    survival = claims.total(losses)
    limited, noise = step * (np.cumsum(survival) - survival), rounding_noise(survival)
    if atoms is not None:
        apart = cells >> octave
        survival = survival - np.repeat(atoms.survival, apart)[: losses.size]
    # A point's value averages the cells on its two sides. That counts half of what rounding has piled on an atom.
    smooth = (survival + np.append(survival[0], survival[:-1])) / 2
    if atoms is not None:
        smooth[::apart] += atoms.swollen(claims.paying - losses[0])[: smooth[::apart].size] / 2
    return smooth, limited, noise


def _extrapolate(fine: Array, middle: Array, coarse: Array) -> tuple[Array, Array, Array]:
    """On the middle grid: the value as the step goes to zero, its error at each point, and its error in each cell."""
    correction = (fine[::2] - middle) / 3
    value = fine[::2] + correction
    # Two extrapolations can agree by chance, so a share of the correction itself is always in doubt.
    gap = np.abs(value[::2] - middle[::2] - (middle[::2] - coarse) / 3) + np.abs(correction[::2]) / 8
    return value, np.repeat(gap, 2), np.repeat(np.maximum(gap, np.append(gap[1:], gap[-1])), 2)


def _extrapolated_table(claims: CollectiveModel, octave: int, cells: int) -> TotalTable:
    step, size = 2 * claims.top(octave) / cells, cells + _MARGIN
    atoms = None
    if claims.span is not None and octave >= 0 and 2**octave <= cells // 4:
        atoms = _Atoms.within(claims, (size << octave) // cells)
    losses = _losses_on_grids(claims, octave, cells)
    grids = [_on_grid(claims, octave, cells // by, each, atoms) for by, each in zip(_COARSENING, losses, strict=True)]
    above, point_error, above_error = _extrapolate(*(grid[0] for grid in grids))
    limited, _, limited_error = _extrapolate(*(grid[1] for grid in grids))
    noise = 2 * grids[0][2][::2]
    # Curvature bounds the error of interpolation, and shows a step too sharp for any of the three grids to resolve.
    curvature = np.abs(np.diff(above, 2))
    curvature = np.concatenate([curvature[:1], curvature, curvature[[-1, -1]]])
    grain, most = _hidden_steps(claims, octave, step, losses[1], atoms is not None)
    hidden = np.minimum(np.abs(np.gradient(above)) * (grain / step), most) if grain else 0.0
    above_error += np.maximum(curvature[:-1], curvature[1:]) / 4 + hidden
    # Rounding keeps each loss's mean, so it moves a limited mean by less than the spread that it adds to the total.
    limited_error += step * above_error + np.minimum(grain * hidden, step * math.sqrt(claims.rate * claims.paying))
    above_error += noise
    atom, at_atom = np.zeros(above.size), np.zeros(above.size, dtype=bool)
    if atoms is not None:
        apart = (cells // 2) >> octave
        above += np.repeat(atoms.survival, apart)[: above.size]
        atom[apart::apart] = -np.diff(atoms.survival)[: atom[apart::apart].size]
        at_atom = atom > noise
    point_error = np.where(at_atom, 2 * point_error + hidden + noise, above_error)
    kept = slice(cells // 8, cells // 2 + 2)
    columns = above, atom, limited, above_error, point_error, limited_error, noise
    return TotalTable(step, kept.start, *(column[kept].copy() for column in columns))


def _hidden_steps(
    claims: CollectiveModel, octave: int, step: float, losses: Array, atoms_resolved: bool
) -> tuple[float, float]:
    """The width, and the greatest height, of steps in the total that this grid smooths away without a trace.

    Losses of nearly one size make the total climb in steps of that size, and so do atoms closer than the grid's points.
    """
    if claims.paying == 0 or not (typical := step * float(losses.sum()) / claims.paying) > 0:
        return 0.0, 0.0
    if _blurs_like_losses(claims, typical, step, losses):
        return typical, 1.0
    if claims.span is None or octave < 0 or atoms_resolved:
        return 0.0, 0.0
    smooth = 0.0 if mixed.only_atoms(claims.size) else claims.atoms(min(1 << octave, _SMALL_GRID))[1]
    return typical, math.exp(claims.log_none(smooth))


def _blurs_like_losses(claims: CollectiveModel, typical: float, step: float, losses: Array) -> bool:
    """True if the losses are so alike that their total has steps, and the grid spreads them noticeably."""
    size, at = claims.size, np.array([typical])
    if mixed.estimate_tail(size, at / 2, _SMALL_GRID, True).value[0] < 0.75 * claims.paying:
        return False
    limited = float(mixed.estimate_layer(size, 0 * at, at, _SMALL_GRID).value[0])
    on_grid = step * float(losses @ np.clip(typical / step - np.arange(losses.size), 0, 1))
    shortfall = 1 - limited / claims.paying / typical  # half the losses' mean absolute deviation, in typical losses
    widening = (limited - on_grid) / claims.paying / typical
    most_losses = step * losses.size / typical
    return shortfall < 0.125 and shortfall**2 * most_losses < 2 and widening > shortfall / 4 + 1e-11
