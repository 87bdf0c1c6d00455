"""Intervals for figures that are too slow to profile: each is followed up and down its steepest line."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from xltail.arrays import Array
from xltail.errors import XltailError

Figure = Callable[[Array], float]

_STEP = 0.2  # in standard errors: long enough that a grid's error does not show
_FLAT = 1e-7
_RETREATS = (1.0, 0.85, 0.7, 0.55, 0.4, 0.25, 0.1)
_MISFIT = 0.25  # a tail that is fitted to a mixture is too heavy; lower bounds move little, so the room is cheap
_NARROW = 0.01  # a relative error so small needs very many losses, whose totals are slow: one line will do
_ALIKE = 0.95  # the cosine between two lines
_MOST_STRETCHED = 2.0
_MOST_RAISED = 1.15  # a remote layer's logarithm bends so much that the delta method's bound is absurd
_TRUSTED = 2.0  # the factor by which the deviance at a line's end may differ from that of a quadratic likelihood


class Bounds(NamedTuple):
    estimate: float
    lower: float
    upper: float
    std_error: float | None


def _or_nan(figure: Figure, point: Array) -> float:
    try:
        return figure(point)
    except (XltailError, OverflowError, ZeroDivisionError):
        return math.nan


def _stretched(deviance: Figure, direction: Array, root: float) -> float:
    """How far along a line the deviance reaches root squared, if that is further than for a quadratic likelihood."""
    reach = root
    for _ in range(3):
        if not 0 < (there := _or_nan(deviance, reach * direction)) < math.inf:
            return root
        reach = min(max(reach * root / math.sqrt(there), root), _MOST_STRETCHED * root)
    return reach


def _plausible_share(deviance: Figure, point: Array, expected: float) -> tuple[float, float]:
    """How much of the way to a point stays near the likelihood's ridge, and the deviance there over that expected."""
    for share in _RETREATS:
        if (excess := _or_nan(deviance, share * point) / expected) < _TRUSTED:
            break
    return share, excess


def steepest_bounds(
    figures: Sequence[Figure], guide: Figure, deviance: Figure, biases: Array, multiplier: float
) -> list[Bounds]:
    """Points are in standard errors from the estimate, along independent axes. No figure may be negative.

    A bound is the higher of two, since small samples understate a tail: the delta method's on the logarithm, and the
    figure `multiplier` standard errors along its line, which sees a pole or a step. Where `deviance` shows that
    the line leaves the likelihood's ridge, the figure's logarithm is extended from there. A figure with no slope,
    being zero, infinite or on a step, follows the next one's line, and the last follows that of `guide`.

    `biases` are by how many standard errors the estimate along each axis tends to fall short. If any does, an upper
    bound lies where the root of the deviance is that much more than `multiplier`. It is also sought on a line turned
    towards the guide's, since a tail that is fitted as light shows little of its danger in a slope.
    """
    size = biases.size
    estimates = np.array([figure(np.zeros(size)) for figure in (*figures, guide)])
    moved = np.array([[_or_nan(figure, step) for figure in (*figures, guide)] for step in _STEP * np.eye(size)])
    for axis, which in np.argwhere(~np.isfinite(moved) & np.isfinite(estimates)):  # a pole lies within the step
        moved[axis, which] = estimates[which] ** 2 / _or_nan((*figures, guide)[which], -_STEP * np.eye(size)[axis])
    slopes = np.log(moved / estimates).T / _STEP
    spreads = np.linalg.norm(slopes, axis=1)
    sloped = np.isfinite(spreads) & (spreads > _FLAT)
    sloped[-1], lines = True, slopes / spreads[:, None]

    def bound(at: int, direction: Array, side: int) -> float:
        estimate, root, reach = float(estimates[at]), multiplier, multiplier
        if side > 0 and biases.any():
            root += float(np.linalg.norm(direction * biases))
            reach = _stretched(deviance, direction, root)
        elif biases.any():
            root = reach = multiplier * (1 + _MISFIT * float(np.linalg.norm(direction[biases > 0])))
        by_delta = estimate * float(np.exp(root * slopes[at] @ direction)) if sloped[at] else math.nan
        share, excess = _plausible_share(deviance, reach * direction, max(root * root, _FLAT))
        on_line = _or_nan(figures[at], (share if sloped[at] else 1) * reach * direction)
        if sloped[at]:
            on_line = estimate * float(np.power(on_line / estimate, 1 / share))
        if (share < 1 or excess > 1 / _TRUSTED) and side * (on_line - estimate) > 0:
            return float(np.fmax(on_line, min(by_delta, _MOST_RAISED * on_line)))
        known = [end for end in (on_line, by_delta) if not math.isnan(end)] or [math.inf if side > 0 else 0.0]
        return max(estimate, *known) if side > 0 else min(estimate, *known)

    found = []
    for at, estimate in enumerate(estimates[:-1].tolist()):
        line = lines[at + int(sloped[at:].argmax())]
        upper, narrow = bound(at, line, 1), sloped[at] and spreads[at] < _NARROW
        if biases.any() and line @ lines[-1] < _ALIKE and upper < math.inf and not narrow:
            turned = line + 2 * lines[-1]
            upper = max(upper, bound(at, turned / np.linalg.norm(turned), 1))
        lower = estimate * math.exp(-multiplier * spreads[at]) if narrow else bound(at, -line, -1)
        found.append(Bounds(estimate, lower, upper, estimate * float(spreads[at]) if sloped[at] else None))
    return found
