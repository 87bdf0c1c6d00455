"""Newton's method for many small problems at once, one to a row.

    step = -(Hessian)^-1 gradient, halved until the value falls

Where the Hessian is not definite, its eigenvalues are made positive (Nocedal & Wright 2006, chapter 3).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from xltail.arrays import Array, Indices, Mask

# Value (rows), gradient (rows, k) and Hessian (rows, k, k). A point out of bounds has a value that is not finite.
Derivatives: TypeAlias = tuple[Array, Array, Array]
Objective: TypeAlias = Callable[[Array, Indices], Derivatives]

_LONGEST_STEP = 1.0  # in any parameter; callers standardise them
_SHORTEST_FRACTION = 1e-7  # of a step; a row that still cannot descend is stuck
_SAFE_GAIN = 1e-5  # a step that gains less lies where the function is as good as quadratic
_ROUNDING = 1e-14  # relative; a value may rise by this much through rounding alone


@dataclass(frozen=True)
class Minima:
    """Where each row stopped. Only a converged row is a minimum: its gradient vanishes and its Hessian is definite."""

    point: Array
    value: Array
    hessian: Array
    converged: Mask

    def keep_least(self, rows: Indices, found: "Minima") -> Array:
        """Take for each of `rows` the least of its tries in `found`. Give every try's value, a row for each."""
        values = np.where(found.converged, found.value, np.inf).reshape(rows.size, -1)
        least = values.shape[1] * np.arange(rows.size) + values.argmin(axis=1)
        self.point[rows] = found.point[least]
        self.value[rows] = found.value[least]
        self.hessian[rows] = found.hessian[least]
        self.converged[rows] = found.converged[least]
        return values


def minimise(
    objective: Objective,
    start: Array,
    *,
    tolerance: float,
    iterations: int = 100,
    diverging_at: Callable[[Array], Mask] | None = None,
    advance: Callable[[Array, Array], Array] = np.add,
    first_fraction: float = 1.0,
) -> Minima:
    """Descend from each row of `start`, halving any step that fails to lower the value.

    `objective(points, rows)` is asked only about the rows still moving. A row stops when its next step would gain less
    than `tolerance`, or when `diverging_at` says of its point that it is running off to a boundary. `advance(points,
    steps)` may bend a step to follow a curved valley.
    """
    rows = np.arange(len(start))
    point = start.copy()
    value, gradient, hessian = objective(point, rows)
    result = Minima(point.copy(), value.copy(), hessian.copy(), np.zeros(rows.size, dtype=bool))
    fraction = np.full(rows.size, first_fraction)
    for remaining in range(iterations, -1, -1):
        step, definite = _newton_step(gradient, hessian)
        gain = -0.5 * np.vecdot(gradient, step)
        arrived = definite & (gain < tolerance) & np.isfinite(value)
        stop = (
            arrived
            | ~np.isfinite(value + gain)
            | (fraction < _SHORTEST_FRACTION)
            | (remaining == 0)
        )
        if diverging_at:
            stop |= diverging_at(point)
        if stop.any():
            # The last step is too small to need checking, and squares the error left.
            if tolerance < _SAFE_GAIN:
                point[arrived] += step[arrived]
                value[arrived] -= gain[arrived]
            ended = rows[stop]
            result.point[ended] = point[stop]
            result.value[ended] = value[stop]
            result.hessian[ended] = hessian[stop]
            result.converged[ended] = arrived[stop]
            if ended.size == rows.size:
                break
            go = ~stop
            rows = rows[go]
            point = point[go]
            value = value[go]
            gradient = gradient[go]
            hessian = hessian[go]
            step = step[go]
            fraction = fraction[go]
        length = np.maximum(np.abs(step).max(axis=1) / _LONGEST_STEP, 1.0)
        trial = advance(point, step * (fraction / length)[:, None])
        new_value, new_gradient, new_hessian = objective(trial, rows)
        better = new_value <= value + _ROUNDING * np.abs(value)
        fraction = np.where(
            better, np.minimum(4 * fraction, 1.0) if remaining < iterations else 1.0, fraction / 2
        )
        if not better.all():
            worse = ~better
            trial[worse] = point[worse]
            new_value[worse] = value[worse]
            new_gradient[worse] = gradient[worse]
            new_hessian[worse] = hessian[worse]
        point = trial
        value = new_value
        gradient = new_gradient
        hessian = new_hessian
    return result


def _newton_step(gradient: Array, hessian: Array) -> tuple[Array, Mask]:
    """Solve by elimination, all rows together: LAPACK's cost for each call would dwarf such small systems."""
    size = gradient.shape[1]
    system = np.concatenate([hessian, -gradient[:, :, None]], axis=2).transpose(1, 2, 0).copy()
    least_pivot = np.inf
    for at in range(size):
        pivot = system[at, at]
        least_pivot = np.minimum(least_pivot, pivot)
        scaled = system[at] / pivot
        system -= system[:, at, None] * scaled
        system[at] = scaled
    step = system[:, size].T
    definite = np.asarray(least_pivot > 0)
    if not definite.all():
        saddle = ~definite & np.isfinite(hessian).all(axis=(1, 2))
        step[saddle] = _downhill_step(gradient[saddle], hessian[saddle])
    return step, definite


def _downhill_step(gradient: Array, hessian: Array) -> Array:
    """Newton's step with every curvature made positive, so that it descends from a saddle too."""
    unit = 1 / np.sqrt(np.abs(np.diagonal(hessian, axis1=1, axis2=2)) + 1e-12)
    curvature, axes = np.linalg.eigh(np.nan_to_num(hessian * unit[:, :, None] * unit[:, None, :]))
    along = np.einsum("rij,ri->rj", axes, gradient * unit) / np.maximum(np.abs(curvature), 1e-10)
    return np.asarray(-unit * np.einsum("rij,rj->ri", axes, along))
