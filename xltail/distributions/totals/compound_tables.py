"""The tables of a compound total: exact if every loss is an atom, and otherwise extrapolated from three lattices.

The total's atoms are the years in which every loss is an atom. Their distribution is itself compound, and exact:

    P(total = k spans, by atoms alone) = P(no other loss) x P(the compound of the atoms = k spans)
"""

import math

import numpy as np

from xltail.arrays import Array
from xltail.distributions import mixed
from xltail.distributions.totals.lattice import CollectiveModel, Lattice, rounding_noise
from xltail.distributions.totals.tabulated import (
    COARSENING,
    MARGIN,
    Atoms,
    HiddenSteps,
    TotalTable,
    extrapolate,
)
from xltail.memo import memoize

MOST_ATOMS = 1 << 20  # as many points as the finest grid costs
_SMALL_GRID = 1 << 13  # tables up to this size take little memory, so many more of them are kept


def table(claims: CollectiveModel, octave: int, cells: int) -> TotalTable:
    """The table from a quarter of the grid's top to its top."""
    if claims.span and claims.size._only_atoms and 4 <= octave <= math.log2(MOST_ATOMS):
        return (_small_table if 2**octave <= _SMALL_GRID else _large_table)(claims, octave, None)
    return (_small_table if cells <= _SMALL_GRID else _large_table)(claims, octave, cells)


def _build(claims: CollectiveModel, octave: int, cells: int | None) -> TotalTable:
    return (
        _exact_table(claims, octave)
        if cells is None
        else _extrapolated_table(claims, octave, cells)
    )


_small_table = memoize(entries=192)(_build)
_large_table = memoize(entries=10)(_build)


def _exact_table(claims: CollectiveModel, octave: int) -> TotalTable:
    """Every loss is an atom, and each has a point of its own, so nothing is rounded."""
    step = claims.top(0)
    size = (1 << octave) + 2
    losses = np.zeros((3, size))
    start = 0
    while start < size and (start == 0 or losses[0, start - 1] > 1e-30 * claims.paying):
        middles = step * (np.arange(start, min(4 * start + 256, size)) + 0.5)
        losses[:, start : start + middles.size] = mixed.estimate_tail(
            claims.size, middles, _SMALL_GRID, True
        )
        start += middles.size
    above = claims.total(losses[0])
    error = rounding_noise(above) + claims.rate * losses[1].max()
    columns = above, -np.diff(above, prepend=1.0), step * (np.cumsum(above) - above), error
    above, atom, limited, error = (column[size // 4 :].copy() for column in columns)
    return TotalTable(
        step, size // 4, above, atom, limited, error, error, np.zeros(error.size), error
    )


def _losses_on_grids(claims: CollectiveModel, octave: int, cells: int) -> list[Array]:
    """The losses on the fine, the middle and the coarse grid."""
    step = claims.top(octave) / cells
    size = cells + MARGIN
    # A total within it must coarsen too, or its error would not show.
    if isinstance(claims.size, mixed.Mixed):
        return [
            claims.discretise(step * factor, size // factor, cells // factor)
            for factor in COARSENING
        ]
    fine = claims.discretise(step, size, cells)
    return [fine.reshape(-1, factor) @ np.full(factor, 1 / factor) for factor in COARSENING]


def _atoms(claims: CollectiveModel, count: int, losses: list[Array]) -> Atoms:
    """The total's atoms among the first `count` multiples of the span."""
    loss_survival, other = claims.atoms(count)
    survival = claims.total(loss_survival, other)
    gains = []
    for on_grid in losses:
        rounded_to_zero = claims.paying - on_grid[0]
        gained = claims.total(loss_survival, max(other - rounded_to_zero, 0.0)) - survival
        gains.append(np.append(0.0, -np.diff(gained)))
    return Atoms(survival, gains)


def _extrapolated_table(claims: CollectiveModel, octave: int, cells: int) -> TotalTable:
    top = claims.top(octave)
    losses = _losses_on_grids(claims, octave, cells)
    lattices = []
    for factor, on_grid in zip(COARSENING, losses, strict=True):
        survival = claims.total(on_grid)
        lattices.append(Lattice(top / (cells // factor), survival, rounding_noise(survival)))
    atoms = None
    if claims.span is not None and octave >= 0 and 2**octave <= cells // 4:
        atoms = _atoms(claims, ((cells + MARGIN) << octave) // cells, losses)
    step = lattices[1].step
    width, height = _hidden_steps(claims, octave, step, losses[1], atoms is not None)
    blur = step * math.sqrt(claims.rate * claims.paying)
    return extrapolate(lattices, octave, cells, atoms, HiddenSteps(width, height, blur))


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
    smooth = 0.0 if claims.size._only_atoms else claims.atoms(min(1 << octave, _SMALL_GRID))[1]
    return typical, math.exp(claims.log_none(smooth))


def _blurs_like_losses(claims: CollectiveModel, typical: float, step: float, losses: Array) -> bool:
    """True if the losses are so alike that their total has steps, and the grid spreads them noticeably."""
    at = np.array([typical])
    above_half = mixed.estimate_tail(claims.size, at / 2, _SMALL_GRID, True).value[0]
    if above_half < 0.75 * claims.paying:  # a quarter of the losses are under half the typical one
        return False
    # E min(loss, typical), exactly and on the grid.
    limited = float(mixed.estimate_layer(claims.size, 0 * at, at, _SMALL_GRID).value[0])
    on_grid = step * float(losses @ np.clip(typical / step - np.arange(losses.size), 0, 1))

    # Both are half a mean absolute deviation, in typical losses: the losses' own, and what the grid adds to it.
    spread = 1 - limited / claims.paying / typical
    widening = (limited - on_grid) / claims.paying / typical
    most_losses = step * losses.size / typical

    alike = spread < 0.125
    # The spread of a sum grows as the root of its number.
    steps_survive = spread**2 * most_losses < 2
    grid_blurs_them = widening > spread / 4 + 1e-11
    return alike and steps_survive and grid_blurs_them
