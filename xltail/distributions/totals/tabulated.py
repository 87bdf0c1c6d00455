"""A table of a total's distribution up to some amount, by Richardson extrapolation, with the error of every entry.

A lattice with the step h errs by a multiple of h^2, so (Richardson 1911):

    value = v(h) + (v(h) - v(2h)) / 3

The same from 2h and 4h gives a second value, and their difference estimates the error. Atoms are taken out before
interpolating and put back after, so that each step stands where it belongs.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xltail.arrays import Array, Indices
from xltail.distributions.refinement import Estimate
from xltail.distributions.totals.lattice import Lattice

MARGIN = 16  # cells beyond the top, so that it has neighbours on every grid
COARSENING = (1, 2, 4)  # the three steps, as multiples of the finest
_TIE = 1e-9  # a level this near a step, relatively, counts as reaching it


@dataclass(frozen=True)
class TotalTable:
    """Entry k belongs to the amount (first + k) step, and each error to the cell that begins there."""

    step: float
    first: int
    above: Array  # P(total > amount)
    atom: Array  # P(total = amount)
    limited: Array  # E min(total, amount)
    above_error: Array
    point_error: (
        Array  # of `above` at the amount itself, which at an atom is far less than beside it
    )
    limited_error: Array
    noise: Array
    excess: Array | None = None  # E(total - amount)+, for a total whose mean has no formula
    excess_error: Array | None = None

    def _locate(self, x: Array) -> tuple[Indices, Array]:
        position = x / self.step
        nearest = np.rint(position)
        position = (
            np.where(np.abs(position - nearest) <= 1e-14 * position, nearest, position) - self.first
        )
        cell = position.astype(np.intp)
        return cell, position - cell

    def _between(self, cell: Indices, part: Array) -> Array:
        return self.above[cell] + part * (
            self.above[cell + 1] + self.atom[cell + 1] - self.above[cell]
        )

    def survival(self, x: Array) -> Estimate:
        cell, part = self._locate(x)
        error = np.where(part == 0, self.point_error[cell], self.above_error[cell])
        return Estimate(np.clip(self._between(cell, part), 0, 1), error, self.noise[cell])

    def limited_mean(self, x: Array) -> Estimate:
        cell, part = self._locate(x)
        value = self.limited[cell] + part * self.step * self._between(cell, part / 2)
        noise = self.noise[cell] * x / 2
        return Estimate(value, self.limited_error[cell] + noise, noise)

    def excess_mean(self, x: Array) -> Estimate:
        assert self.excess is not None
        assert self.excess_error is not None
        cell, part = self._locate(x)
        value = self.excess[cell] - part * self.step * self._between(cell, part / 2)
        return Estimate(np.maximum(value, 0), self.excess_error[cell], np.zeros(x.shape))

    @functools.cached_property
    def _curves(self) -> Array:
        """Minus the survival function at both ends of each cell: least, estimated and most, each made monotone."""
        curve = np.repeat(self.above[:-1], 2)
        curve[1::2] = self.above[1:] + self.atom[1:]
        error = np.repeat(self.above_error[:-1], 2)
        least, middle = np.maximum.accumulate(np.array([curve - error, curve])[:, ::-1], axis=1)[
            :, ::-1
        ]
        return -np.array([least, middle, np.minimum.accumulate(curve + error)])

    def upper_quantile(self, probability: Array) -> Estimate:
        nearer = np.minimum(probability, 1 - probability)
        low, middle, high = (
            self._crossing(curve, -probability - _TIE * nearer) for curve in self._curves
        )
        # Infinite in place of NaN.
        error = np.fmin(np.maximum(np.abs(high - middle), np.abs(middle - low)), np.inf)
        return Estimate(middle, error, np.where(self.noise[-1] > nearer / 10, np.inf, 0.0))

    def _crossing(self, curve: Array, target: Array) -> Array:
        """The amount at which a rising curve reaches each target; NaN outside the table."""
        reached = np.searchsorted(curve, target)
        end = np.minimum(np.maximum(reached, 1), curve.size - 1)
        part = np.where(
            end % 2 == 1, (target - curve[end - 1]) / (curve[end] - curve[end - 1]), 0.0
        )
        return np.where(reached == end, (self.first + end // 2 + part) * self.step, np.nan)


class Atoms(NamedTuple):
    """The part of a total that lies on the multiples of its span."""

    survival: Array  # P(total is an atom above k spans)
    gains: Sequence[
        Array
    ] = ()  # on each grid, what rounding small losses to zero adds to each atom


def _without_atoms(lattice: Lattice, atoms: Atoms | None, apart: int, grid: int) -> Array:
    """P(total > amount) at each point of one grid, less the atoms, which are `apart` cells from each other."""
    survival = lattice.survival
    if atoms is not None:
        survival = survival - np.repeat(atoms.survival, apart)[: survival.size]
    # A point's value averages the cells on its two sides. That counts half of what rounding has piled on an atom.
    smooth = (survival + np.append(survival[0], survival[:-1])) / 2
    if atoms is not None and atoms.gains:
        smooth[::apart] += atoms.gains[grid][: smooth[::apart].size] / 2
    return smooth


def _richardson(fine: Array, middle: Array, coarse: Array) -> tuple[Array, Array, Array]:
    """On the middle grid: the value as the step goes to zero, its error at each point, and its error in each cell."""
    correction = (fine[::2] - middle) / 3
    value = fine[::2] + correction
    disagreement = np.abs(value[::2] - middle[::2] - (middle[::2] - coarse) / 3)
    # Two extrapolations can agree by chance, so an eighth of the correction itself always counts as error.
    error = disagreement + np.abs(correction[::2]) / 8
    at_either_end = np.maximum(error, np.append(error[1:], error[-1]))
    return value, np.repeat(error, 2), np.repeat(at_either_end, 2)


def _interpolation_error(above: Array) -> Array:
    """Curvature bounds the error of a straight line, and shows a step too sharp for any of the grids to resolve."""
    curvature = np.abs(np.diff(above, 2))
    curvature = np.concatenate([curvature[:1], curvature, curvature[[-1, -1]]])
    return np.maximum(curvature[:-1], curvature[1:]) / 4


class HiddenSteps(NamedTuple):
    """Steps in a total that a grid smooths away without a trace."""

    width: float = 0.0
    height: float = 0.0  # the most that one can be, as a probability
    blur: float = 0.0  # the standard deviation that rounding the losses adds to the total


def extrapolate(
    lattices: Sequence[Lattice],
    octave: int,
    cells: int,
    atoms: Atoms | None,
    steps: HiddenSteps,
    *,
    with_excess: bool = False,
) -> TotalTable:
    """The table from a quarter of the grid's top to its top, from the fine, the middle and the coarse lattice."""
    step = lattices[1].step
    apart = [(cells // factor) >> octave if atoms else 0 for factor in COARSENING]
    smooth = [
        _without_atoms(lattice, atoms, apart[grid], grid) for grid, lattice in enumerate(lattices)
    ]
    above, point_error, above_error = _richardson(*smooth)
    noise = 2 * lattices[0].noise[::2]

    hidden: Array | float = 0.0
    if steps.width:
        hidden = np.minimum(np.abs(np.gradient(above)) * (steps.width / step), steps.height)
    above_error += _interpolation_error(above) + hidden
    # Rounding keeps each loss's mean, so it moves a limited mean by less than the spread that it adds to the total.
    within_cell = step * above_error + np.minimum(steps.width * hidden, steps.blur)
    limited, _, limited_error = _richardson(*(lattice.limited for lattice in lattices))
    limited_error += within_cell
    above_error += noise

    atom = np.zeros(above.size)
    if atoms is not None:
        above += np.repeat(atoms.survival, apart[1])[: above.size]
        points = slice(apart[1], None, apart[1])
        atom[points] = -np.diff(atoms.survival)[: atom[points].size]
    point_error = np.where(atom > noise, 2 * point_error + hidden + noise, above_error)

    columns = [above, atom, limited, above_error, point_error, limited_error, noise]
    # Each lattice's own mean shares the errors of its limited means, which so cancel.
    if with_excess:
        excess, _, excess_error = _richardson(
            *(lattice.mean - lattice.limited for lattice in lattices)
        )
        columns += [excess, excess_error + within_cell]
    kept = slice(cells // 8, cells // 2 + 2)
    return TotalTable(step, kept.start, *(column[kept].copy() for column in columns))
