"""Profile bounds adjusted for small samples, by Barndorff-Nielsen's r* = r + ln(q / r) / r.

r is the signed root of the profile deviance, and q comes from the tangent exponential model (Fraser, Reid & Wu 1999).
A bound lies where r* is the normal multiplier, which is a profile bound at another multiplier.
"""

import numpy as np

from xltail.arrays import Array
from xltail.errors import NoAnswerError
from xltail.fitting.inference.likelihood import Likelihood, OfPoints
from xltail.fitting.inference.newton import Objective
from xltail.fitting.inference.profile import ProfileBounds, profile_bounds

_STEP = 1e-6  # short, because a bound's model may end just past the largest value
_LARGEST_SHIFT = 1.0  # beyond this the expansion behind r* has broken down
# Of the multiplier, so that an interval of low confidence still holds the estimate.
_LEAST_SHARE = 0.25


def adjusted_bounds(
    likelihood: Likelihood, score: Objective, sides: Array, multiplier: float, *, spread: Array
) -> ProfileBounds:
    """As `profile_bounds`, by two searches and a secant step. Where r* is undefined, r stands."""
    canonical = likelihood.canonical
    if canonical is None:
        raise NoAnswerError("this model has no adjusted interval; use the method profile")
    plain = profile_bounds(likelihood, score, sides, multiplier, spread=spread, thorough=False)
    first_shift = np.nan_to_num(_shifts(likelihood, canonical, score, plain)[0])
    roots = np.maximum(multiplier - first_shift, _LEAST_SHARE * multiplier)
    found = profile_bounds(likelihood, score, sides, roots, spread=spread, thorough=False)
    shift, rate = _shifts(likelihood, canonical, score, found)
    slope = np.clip(1 + (shift - first_shift) / (roots - multiplier), 0.5, 2)
    step = np.clip((multiplier - roots - shift) / slope, -roots / 4, roots / 4) * rate
    return ProfileBounds(
        found.score + np.where(np.isfinite(step), step, 0), found.point, found.note
    )


def _shifts(
    likelihood: Likelihood, canonical: OfPoints, score: Objective, found: ProfileBounds
) -> tuple[Array, Array]:
    """|r*| - |r| at each bound, NaN where it is undefined, and the rate at which the score moves with |r|."""
    points = found.point
    count, size = found.point.shape
    value, gradient, hessian = likelihood.derivatives(points, np.arange(count))
    _, slope, bend = score(points, np.arange(count))
    root = np.sqrt(2 * (value + likelihood.loglik))
    lagrange = np.vecdot(gradient, slope) / np.vecdot(slope, slope)

    every = np.vstack([points, likelihood.best])
    ahead, behind = (
        canonical((every[:, None] + step * np.eye(size)).reshape(-1, size)).reshape(-1, size, size)
        for step in (_STEP, -_STEP)
    )
    jacobians = (ahead - behind).transpose(0, 2, 1) / (2 * _STEP)
    phi = canonical(every)

    def bordered(matrices: Array, column: Array) -> Array:
        """The determinant within the surface of equal score, which then needs no parameters of its own."""
        whole = np.block(
            [[matrices, column[:, :, None]], [slope[:, None], np.zeros((count, 1, 1))]]
        )
        return np.asarray(-np.linalg.det(whole))

    departure = bordered(jacobians[:-1], phi[-1] - phi[:-1]) / np.linalg.det(jacobians[-1])
    information = bordered(hessian - lagrange[:, None, None] * bend, slope)
    q = np.abs(departure) / np.sqrt(information * np.linalg.det(likelihood.covariance))
    shift = np.log(q / root) / root
    defined = np.isfinite(shift + found.score) & ~likelihood.at_shape_limit(points)
    return np.where(
        defined, np.clip(shift, -_LARGEST_SHIFT, _LARGEST_SHIFT), np.nan
    ), root / lagrange
