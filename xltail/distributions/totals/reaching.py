"""The chance that a total reaches one amount: a treaty's attachment and exhaustion, and an event table's POE.

Such an amount is often an atom, or has sums of fixed losses crowded just beside it, which no table could interpolate
across. So the lattice is given a point at x, and P(total >= x) is extended in a straight line from the two cells below
it. Lattices with steps of h and 4h estimate the error; if 2h shows it to fall as h^2, Richardson extrapolation removes
it. This is our own method.
"""

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from xltail.arrays import Array, Indices, quietly
from xltail.distributions import spans
from xltail.distributions.refinement import GRID_SIZES, Estimate, refine
from xltail.distributions.totals.compound import Compound
from xltail.distributions.totals.curve import Curve
from xltail.distributions.totals.lattice import Lattice

if TYPE_CHECKING:
    from xltail.distributions.totals.net import NetTotal

Reading: TypeAlias = Callable[[Lattice], tuple[float, float]]  # gives a value and its error

# A quarter of the promised 0.1%; the lattices of a net are too slow for the usual tenth.
AIM = 2.5e-4
_SLIGHT = 1e-6  # an error let pass on the finest lattices, where totals crowd too closely around x for any of them
_NOISE_GAIN = 8  # the most by which the differences below can magnify a lattice's noise


@quietly
def chance_of_reaching(total: "NetTotal", x: Array) -> Array:
    """P(total >= x), for a positive x. A chance that is lost in the lattice's noise is zero."""
    readings = [_reading(total, amount) for amount in x.tolist()]

    def one(at: int, cells: int) -> tuple[float, float, float]:
        octave = total.octave(x[at])
        value, error = _compare(total, readings[at], octave, cells)
        noise = _NOISE_GAIN * max(float(total.lattice(octave, cells).noise[:cells].max()), 1e-16)
        allowed = noise
        if cells >= GRID_SIZES[-2]:
            allowed += min(_SLIGHT, value / 100 + _SLIGHT / 1e4)
        return value if value > noise else 0, max(error - allowed, 0), 0

    def estimate(positions: Indices, cells: int) -> Estimate:
        return Estimate(*np.array([one(at, cells) for at in positions], dtype=float).T)

    return np.minimum(refine(estimate, x.size, "the probability", aim=AIM), 1)


def from_lattice(
    lattice: Lattice, x: float, less: Callable[[Array], Array] | None = None
) -> tuple[float, float]:
    """P(total >= x) and its error. A point's value averages the cell that begins there.

    `less` gives the areas, between edges, of a part that is known exactly and so is left out.
    """
    position = x / lattice.step
    cell = math.ceil(position - 1e-9) - 1
    known = less(lattice.step * np.arange(cell - 2.0, cell + 3)) / lattice.step if less else 0
    far, near, here, after = lattice.survival[cell - 2 : cell + 2] - known
    error = abs(here - 2 * near + far)
    if abs(position - cell - 1) > 1e-9:  # x is inside its cell, where no atom may hide
        error += abs(after - 2 * here + near) / 2
    return here + (here - near) * (position - cell - 0.5), error


def _reading(total: "NetTotal", x: float) -> Reading:
    size = total.gross.claims.size
    if isinstance(size, Curve) and not total.tower:
        return _reading_for_curve(total.gross, size, x)
    return functools.partial(from_lattice, x=x)


def _reading_for_curve(gross: Compound, size: Curve, x: float) -> Reading:
    """A table's losses may crowd just under x, or under x less some atoms, more finely than any lattice can tell.

    The steps that one such loss makes are known exactly, so the lattice is asked only for what is left without them.
    """
    atoms = (
        spans.multiples(np.arange(x / size.unit - 1e-9), size.unit) if size.unit else np.zeros(1)
    )
    rates = gross.claims.rate * gross._mass(atoms)
    by_one_loss = float((size.sf(x - atoms) + size._mass(x - atoms)) @ rates)

    def areas(edges: Array) -> Array:
        room = edges[:, None] - atoms
        limited = size.limited_mean(np.maximum(room, 0)) + gross.claims.paying * np.minimum(room, 0)
        return np.diff(limited @ rates)

    def read(lattice: Lattice) -> tuple[float, float]:
        value, error = from_lattice(lattice, x, areas)
        return value + by_one_loss, error

    return read


def _compare(total: "NetTotal", read: Reading, octave: int, cells: int) -> tuple[float, float]:
    value, error = read(total.lattice(octave, cells))
    coarse, _ = read(total.lattice(octave, cells // 4))
    if error < AIM * value / 2 < abs(value - coarse) / 2:
        middle, _ = read(total.lattice(octave, cells // 2))
        last = value - middle
        before = middle - coarse
        # Near 4, as it is for an error in the square of the step.
        if last and 3 < before / last < 5:
            return value + last / 3, error + abs(4 * last - before) / 3 + abs(last) / 24
    return value, error + abs(value - coarse) / 2
