"""Intervals for figures that are too slow to profile: each is followed along its line of steepest ascent.

This is our own method, and an approximation to the profile-likelihood interval. A point x is in standard errors from
the estimate, along independent axes. For a figure f, with z the normal multiplier:

1. g is the gradient of ln f, by a step of 0.2 along each axis, and the line is d = g / |g|.
2. The bound's radius r is z. If any axis has a bias b, the upper r is z + |d b|, and the lower r is z (1 + |d'| / 4),
   where d' is the part of d along the biased axes. That is the bias correction.
3. The point is x = r d, or -r d for the lower bound. With a bias correction the upper point moves out, to at most 2 r
   d, until the deviance there is r^2.
4. If the deviance at x is over 2 r^2, the line has left the likelihood's ridge. Take the first share s of 0.85, 0.7,
   ... at which it is not, and extend: f(x) = f(0) (f(s x) / f(0))^(1 / s).
5. The bound is the higher of f(x) and the delta method's f(0) exp(+-r |g|), but at most 1.15 f(x). Where the deviance
   at x is under r^2 / 2, or f(x) is on the wrong side of the estimate, it is whichever of the two lies further out.
6. With a bias correction, the upper bound is also sought along d + 2 d*, where d* is the line of a figure that grows
   with the tail, and the higher is kept.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xltail.arrays import Array
from xltail.errors import XltailError

Figure = Callable[[Array], float]

_STEP = 0.2  # in standard errors: long enough that a grid's error does not show
_FLAT = 1e-7  # a relative error this small is rounding
# Shares of the way to try in turn; each costs one likelihood.
_RETREATS = (1.0, 0.85, 0.7, 0.55, 0.4, 0.25, 0.1)
_MISFIT = 0.25  # a tail that is fitted to a mixture is too heavy; lower bounds move little, so the room is cheap
_NARROW = 0.01  # a relative error so small needs very many losses, whose totals are slow: one line will do
_ALIKE = 0.95  # the cosine between two lines so near that a second search would find nothing
_MOST_STRETCHED = 2.0  # further out, a flat likelihood would leave the bound open
# A remote layer's logarithm bends so much that the delta method's bound is absurd.
_MOST_RAISED = 1.15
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


@dataclass(frozen=True)
class _Search:
    """One figure, and what its bounds are found from."""

    figure: Figure
    estimate: float
    gradient: Array | None  # of its logarithm; None if it is zero, infinite or on a step
    deviance: Figure
    biases: Array
    multiplier: float

    def _radius_and_reach(self, direction: Array, side: int) -> tuple[float, float]:
        """Steps 2 and 3: the root of the deviance that the bound should have, and how far along the line that is."""
        if not self.biases.any():
            return self.multiplier, self.multiplier
        if side > 0:
            radius = self.multiplier + float(np.linalg.norm(direction * self.biases))
            return radius, _stretched(self.deviance, direction, radius)
        along_biased_axes = float(np.linalg.norm(direction[self.biases > 0]))
        radius = self.multiplier * (1 + _MISFIT * along_biased_axes)
        return radius, radius

    def bound(self, direction: Array, side: int) -> float:
        """The upper (side 1) or the lower (side -1) bound along one line."""
        radius, reach = self._radius_and_reach(direction, side)
        share, deviance_ratio = _plausible_share(
            self.deviance, reach * direction, max(radius * radius, _FLAT)
        )
        if self.gradient is None:
            by_delta = math.nan
            on_line = _or_nan(self.figure, reach * direction)
        else:
            by_delta = self.estimate * float(np.exp(radius * self.gradient @ direction))
            part_way = _or_nan(self.figure, share * reach * direction)
            on_line = self.estimate * float(np.power(part_way / self.estimate, 1 / share))

        far_enough = share < 1 or deviance_ratio > 1 / _TRUSTED
        on_its_side = side * (on_line - self.estimate) > 0
        if far_enough and on_its_side:
            return float(np.fmax(on_line, min(by_delta, _MOST_RAISED * on_line)))
        known = [end for end in (on_line, by_delta) if not math.isnan(end)]
        if not known:
            return math.inf if side > 0 else 0.0
        return max(self.estimate, *known) if side > 0 else min(self.estimate, *known)


def _log_gradients(figures: Sequence[Figure], size: int) -> tuple[Array, Array]:
    """Step 1: each figure's estimate, and a row with the gradient of its logarithm."""
    steps = _STEP * np.eye(size)
    estimates = np.array([figure(np.zeros(size)) for figure in figures])
    moved = np.array([[_or_nan(figure, step) for figure in figures] for step in steps])
    for axis, which in np.argwhere(~np.isfinite(moved) & np.isfinite(estimates)):
        # A pole lies within the step, so step the other way and mirror the logarithm.
        moved[axis, which] = estimates[which] ** 2 / _or_nan(figures[which], -steps[axis])
    return estimates, np.log(moved / estimates).T / _STEP


def steepest_bounds(
    figures: Sequence[Figure], guide: Figure, deviance: Figure, biases: Array, multiplier: float
) -> list[Bounds]:
    """The bounds of figures that are never negative.

    `biases` are by how many standard errors the estimate along each axis tends to fall short. `guide` is a figure that
    grows with the tail, since a tail that is fitted as light shows little of its danger in a slope. A figure with no
    slope follows the next one's line, and the last follows the guide's.
    """
    estimates, gradients = _log_gradients([*figures, guide], biases.size)
    relative_errors = np.linalg.norm(gradients, axis=1)
    lines = gradients / relative_errors[:, None]
    has_slope = np.isfinite(relative_errors) & (relative_errors > _FLAT)
    has_slope[-1] = True
    guide_line = lines[-1]

    found = []
    for at, figure in enumerate(figures):
        estimate = float(estimates[at])
        search = _Search(
            figure, estimate, gradients[at] if has_slope[at] else None, deviance, biases, multiplier
        )
        line = lines[at + int(has_slope[at:].argmax())]
        narrow = has_slope[at] and relative_errors[at] < _NARROW

        upper = search.bound(line, 1)
        if biases.any() and line @ guide_line < _ALIKE and upper < math.inf and not narrow:
            turned = line + 2 * guide_line
            upper = max(upper, search.bound(turned / np.linalg.norm(turned), 1))
        lower = (
            estimate * math.exp(-multiplier * relative_errors[at])
            if narrow
            else search.bound(-line, -1)
        )
        std_error = estimate * float(relative_errors[at]) if has_slope[at] else None
        found.append(Bounds(estimate, lower, upper, std_error))
    return found
