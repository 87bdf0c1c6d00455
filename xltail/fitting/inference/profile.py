"""Profile-likelihood bounds: the extremes of a quantity over all parameters whose likelihood is high enough.

Each bound is one row of an interior-point search on the batched solver. It needs no new parametrisation for each
quantity, and a bound that lies at the shape's limit of -1 is found like any other.

With D the deviance, z the normal multiplier and s the quantity, the logarithmic barrier method (Nocedal & Wright 2006,
chapter 19) maximises +-s + weight x ln(z^2 - D) for a falling series of weights.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array, Indices, Mask
from xltail.errors import NoAnswerError
from xltail.fitting.inference.likelihood import Likelihood
from xltail.fitting.inference.newton import Derivatives, Objective, minimise

RIDGE_NOTE = (
    "The likelihood stays high at very large shapes, so some bounds cannot be set: add data."
)
_FLAT_NOTE = "The likelihood stays high however far a parameter moves, so some bounds cannot be set: add data."

# The barrier's weights, in standard errors of the score. A search that the quick ones jam against the edge is redone.
_LAST_WEIGHT = 1e-3
_QUICK_WEIGHTS = np.geomspace(1, _LAST_WEIGHT, 4)
_GENTLE_WEIGHTS = np.geomspace(16, _LAST_WEIGHT, 20)
# Too light to push a search away from where it starts.
_LOCAL_WEIGHTS = np.geomspace(0.1, _LAST_WEIGHT, 6)
_REACHES = 1e-12, 5.0  # beside a pole a score's standard error says nothing of how far it can move
# The weight of a second barrier at a shape of -1, kept light so that it moves a bound little.
_SHAPE_BARRIER = 0.1
_WIDE_SHAPES = 1.0  # a region whose shapes span more than this can have local extremes
_OPEN_RISE = 3.0  # a search that adds this much to the shape is running off to where the likelihood has no limit
_FAR = 30.0  # and so is one that moves any parameter this far, in a model with no shape


@dataclass(frozen=True)
class ProfileBounds:
    score: Array  # infinite where the data set no bound
    point: Array
    note: str


def profile_bounds(
    likelihood: Likelihood,
    score: Objective,
    sides: Array,
    multiplier: float | Array,
    *,
    spread: Array,
    start: Array | None = None,
    unbounded: Callable[[Array], Mask] | None = None,
    thorough: bool = True,
) -> ProfileBounds:
    """For each row of `score`, its greatest (side 1) or least (side -1) value where the likelihood is high enough.

    That is where the root of the deviance is at most `multiplier`. `spread` is each score's rough standard error.
    `unbounded` marks points at which it is as good as infinite. A score that has no standard error is sought from the
    points of the region that the other rows find. A `thorough` search is repeated where the region is irregular.
    """
    every = np.arange(sides.size)
    estimate = likelihood.best
    ceiling = np.full(sides.size, multiplier**2 / 2 - likelihood.loglik)
    points = np.empty((sides.size, estimate.size))
    open_ended = np.zeros(sides.size, dtype=bool)

    def on_ridge(at: Array, share: float = 1.0) -> Mask:
        if likelihood.shape_last:
            return np.asarray(
                (at[:, -1] > max(estimate[-1], 1) + share * _OPEN_RISE) & likelihood.ridge
            )
        return np.asarray(np.abs(at - estimate).max(axis=1) > share * _FAR)

    def runs_off(at: Array, share: float = 1.0) -> Mask:
        return on_ridge(at, share) | unbounded(at) if unbounded else on_ridge(at, share)

    def follow(rows: Indices, origin: Array, reach: Array, weights: Array) -> Indices:
        """Lower the barrier by stages, and return the rows that did not arrive."""
        points[rows] = origin
        stuck = rows
        for before, weight in itertools.pairwise([2 * weights[0], *weights]):
            if not rows.size:
                break
            found = minimise(
                _barrier(likelihood, score, rows, 1 / (weight * reach[rows]), ceiling[rows]),
                points[rows],
                tolerance=1e-6 if weight == weights[-1] else 0.05,
                diverging_at=runs_off,
                advance=likelihood.advance,
                first_fraction=weight
                / before,  # a whole step would overshoot the edge by this ratio
            )
            points[rows] = found.point
            gone = (
                runs_off(found.point)
                | (~found.converged & runs_off(found.point, 0.5))
                | (found.value == -np.inf)
            )
            stuck = rows[~(gone | found.converged | likelihood.at_shape_limit(found.point))]
            open_ended[rows] = gone
            rows = rows[~gone]
        return stuck

    def reach_of(errors: Array) -> Array:
        return np.asarray(sides * np.clip(errors * multiplier / 2, *_REACHES))

    def bounds(reach: Array) -> Array:
        """The barrier holds each point back from the region's edge by its own weight."""
        return np.where(open_ended, sides * np.inf, score(points, every)[0] + _LAST_WEIGHT * reach)

    origin = estimate if start is None else start
    reach = reach_of(spread)
    points[:] = origin
    started = np.isfinite(spread)
    stuck = follow(every[started], origin, reach, _QUICK_WEIGHTS)
    if follow(stuck, origin, reach, _GENTLE_WEIGHTS).size:
        raise NoAnswerError(
            "the profile likelihood is too irregular to follow; add data, or use another method"
        )
    best = bounds(np.where(started, reach, 0))
    best_points = points.copy()
    best[np.isnan(best)] = -sides[np.isnan(best)] * np.inf

    def try_again(wanted: Mask, origin: Array, reach: Array, weights: Array) -> None:
        if (rows := np.flatnonzero(wanted & np.isfinite(reach) & (sides * best < np.inf))).size:
            follow(rows, origin, reach, weights)
            again = bounds(reach)
            better = rows[(sides * (again - best) > _LAST_WEIGHT * np.abs(reach))[rows]]
            best[better] = again[better]
            best_points[better] = points[better]

    # A search can stop at a local extreme where the region is wide or meets the shape's limit. So it is repeated
    # from the region's two ends there, and wherever an end already beats it.
    inside = points[~open_ended]
    try_again(likelihood.at_shape_limit(points) & thorough, origin, reach, _GENTLE_WEIGHTS)
    irregular = thorough and (
        likelihood.at_shape_limit(inside).any() or np.ptp(points[:, -1]) > _WIDE_SHAPES
    )
    ends = [inside[:, -1].argmin(), inside[:, -1].argmax()] if len(inside) > 1 else []
    for turn, end in enumerate([*inside[ends], *inside]):
        unfound = sides * best == -np.inf
        if turn >= len(ends) and not unfound.any():
            break
        there, slopes, _ = score(np.tile(end, (sides.size, 1)), every)
        doubtful = irregular | (sides * (there - best) > 0) if turn < len(ends) else unfound
        room = likelihood.derivatives(end[None], every[:1])[0] < ceiling
        try_again(doubtful & room, end, reach_of(likelihood.std_errors(slopes)), _LOCAL_WEIGHTS)
    notes = {
        "A bound lies at a shape of -1, below which the likelihood has no maximum.": likelihood.at_shape_limit(
            best_points
        ),
        RIDGE_NOTE if likelihood.shape_last else _FLAT_NOTE: np.isinf(best)
        & on_ridge(best_points, 0.5),
    }
    return ProfileBounds(
        best, best_points, " ".join(note for note, applies in notes.items() if applies.any())
    )


def _barrier(
    likelihood: Likelihood, score: Objective, active: Indices, pull: Array, ceiling: Array
) -> Objective:
    def objective(points: Array, rows: Indices) -> Derivatives:
        value, gradient, hessian = likelihood.derivatives(points, rows)
        gain, slope, bend = score(points, active[rows])
        room = ceiling[rows] - value
        strength = pull[rows]
        push = gradient / room[:, None]
        total = -strength * gain - np.log(room)
        gradient = push - strength[:, None] * slope
        hessian = (
            hessian / room[:, None, None]
            + push[:, :, None] * push[:, None]
            - strength[:, None, None] * bend
        )
        if likelihood.shape_last:
            margin = 1 + points[:, -1]
            total -= _SHAPE_BARRIER * np.log(margin)
            gradient[:, -1] -= _SHAPE_BARRIER / margin
            hessian[:, -1, -1] += _SHAPE_BARRIER / margin**2
        return np.where(np.isnan(total), np.inf, total), gradient, hessian

    return objective
