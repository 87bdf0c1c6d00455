"""How rare an event is under a GEV fit: intervals for its yearly probability and its return period.

    probability = 1 - exp(-exp(-y)), for the reduced variate y = ln(1 + shape (x - loc) / scale) / shape

The profile-likelihood interval (Coles 2001) is found for y, and carried over to the probability and its reciprocal.
"""

import dataclasses
import math

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import (
    DEFAULT_CONFIDENCE,
    DEFAULT_REPLICATES,
    DEFAULT_SEED,
    Array,
    Mask,
    as_choice,
    as_number,
    quietly,
)
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.likelihoods import bracket, reduced_derivatives, reduced_variate
from xltail.fitting.extremes.maxima.gev import GEV_FITS, as_maxima
from xltail.fitting.extremes.maxima.gev_intervals import (
    gev_likelihood,
    level_score,
    lmoment_intervals,
)
from xltail.fitting.inference.intervals import RESAMPLING_METHODS, IntervalRequest, intervals
from xltail.fitting.inference.likelihood import Likelihood, Quantities, normal_multiplier
from xltail.fitting.inference.newton import Derivatives
from xltail.fitting.inference.profile import RIDGE_NOTE, profile_bounds
from xltail.fitting.inference.results import Interval, Intervals
from xltail.memo import memoize

_CERTAIN = -4.0  # the reduced variate of a probability that rounds to 1
RAREST = 70.0  # that of a probability of 4e-31
_AT_SUPPORT_END = 1e-7  # of 1 + shape z, under which the search's steps are lost in rounding
_GEV = [0, 1, -1]  # where a point holds the location, ln scale and shape


@quietly
def gev_period_intervals(
    maxima: ArrayLike,
    x: float,
    *,
    method: str = "profile",
    confidence: float = DEFAULT_CONFIDENCE,
    replicates: int = DEFAULT_REPLICATES,
    seed: int = DEFAULT_SEED,
    fit: str = "mle",
) -> Intervals:
    """Intervals for the yearly `probability` of exceeding x and for its `return period`, which are reciprocals."""
    request = IntervalRequest(method, confidence, replicates, seed).checked()
    return _intervals(
        as_maxima(maxima), as_number(x, "x"), request, as_choice(fit, "fit", GEV_FITS)
    )


def _reduced_at(points: Array, z: float) -> Array:
    return reduced_variate(points[..., -1], (z - points[..., 0]) * np.exp(-points[..., 1]))


def _reduced_derivatives(z: float, points: Array) -> Derivatives:
    """Any parameters between ln scale and the shape play no part."""
    value, gradient, hessian = reduced_derivatives(z, points[:, _GEV])
    spread_out = np.eye(points.shape[1])[_GEV]
    return value, gradient @ spread_out, spread_out.T @ hessian @ spread_out


def probability_at(reduced: Array) -> Array:
    return -np.expm1(-np.exp(-reduced))


def _reciprocal(value: float) -> float:
    return 1 / value if value else math.inf


@memoize(entries=64)
def _intervals(maxima: Array, x: float, request: IntervalRequest, fit: str) -> Intervals:
    model, likelihood = gev_likelihood(maxima, fit)
    z = (x - model.loc) / model.scale
    if request.method in RESAMPLING_METHODS or fit == "lmom":
        quantities = Quantities(
            ["probability", "return period"],
            lambda points, _: _reduced_at(points, z),
            lambda reduced, which: probability_at(reduced) ** (1 - 2 * which),
        )
        found = (lmoment_intervals if fit == "lmom" else intervals)(likelihood, quantities, request)
    else:
        found = rarity_intervals(likelihood, z, request)
    probability, period = found.rows
    period = dataclasses.replace(
        period, lower=_reciprocal(probability.upper), upper=_reciprocal(probability.lower)
    )
    return dataclasses.replace(found, rows=(probability, period))


def rarity_intervals(likelihood: Likelihood, z: float, request: IntervalRequest) -> Intervals:
    """Profile or delta intervals for the chance of passing z."""
    reduced = _reduced_at(likelihood.best, z)
    spread = float(likelihood.std_errors(_reduced_derivatives(z, likelihood.best[None])[1])[0])
    multiplier = normal_multiplier(request.confidence)
    note = ""
    if request.method == "profile":
        found = [_profile_reduced(likelihood, z, side, multiplier) for side in (1.0, -1.0)]
        ends = [end for end, _ in found]
        if any(
            math.isinf(end) and point[-1] > max(likelihood.best[-1], 1) + 1 for end, point in found
        ):
            note = RIDGE_NOTE
    elif math.isfinite(spread):  # on the reduced variate, so that the ends stay between 0 and 1
        ends = [float(reduced) + side * multiplier * spread for side in (1.0, -1.0)]
    else:
        raise NoAnswerError(
            "x lies beyond an end of the fitted distribution; use the method profile"
        )
    chance, lower, upper = probability_at(np.array([reduced, *ends])).tolist()
    error = spread * float(np.exp(-reduced - np.exp(-reduced)))
    errors = (error, error / chance / chance) if math.isfinite(error) and chance else (None, None)
    rows = (
        Interval("probability", chance, min(lower, chance), max(upper, chance), errors[0]),
        Interval("return period", _reciprocal(chance), math.nan, math.nan, errors[1]),
    )
    return Intervals(rows, request.method, request.confidence, note=note)


def _profile_reduced(
    likelihood: Likelihood, z: float, side: float, multiplier: float
) -> tuple[float, Array]:
    """The greatest (side 1) or least (side -1) reduced variate of z in the confidence region, and the point there."""
    far = RAREST if side > 0 else _CERTAIN

    def at_support_end(points: Array) -> Mask:
        return bracket(points[..., _GEV], z) < _AT_SUPPORT_END

    def unbounded(points: Array) -> Mask:
        at_end = at_support_end(points) & (side * points[:, -1] < 0)
        return np.asarray(at_end | (side * (_reduced_at(points, z) - far) > 0))

    start = likelihood.best
    sides = np.array([side])
    if unbounded(start[None])[0]:
        return side * math.inf, start
    if not _CERTAIN < _reduced_at(start, z) < RAREST or at_support_end(start):
        # The fit itself all but rules z out, so start from the plausible model that reaches furthest towards it.
        behind = np.array(_CERTAIN if side > 0 else RAREST)
        level = Quantities(["level"], lambda points, _: level_score(points, behind))
        start = profile_bounds(
            likelihood, level.derivatives, -sides, multiplier, spread=np.ones(1)
        ).point[0]
        if not np.isfinite(_reduced_at(start, z)):
            return float(_reduced_at(start, z)), start
    found = profile_bounds(
        likelihood,
        lambda points, _: _reduced_derivatives(z, points),
        sides,
        multiplier,
        spread=np.ones(1),
        start=start,
        unbounded=unbounded,
    )
    return float(found.score[0]), found.point[0]
