"""The two plots by which a GPD threshold is judged. Each result has one entry for each threshold.

If a GPD holds above u, then above any higher v (Davison & Smith 1990; Coles 2001, chapter 4):

    mean excess = (scale + shape (v - u)) / (1 - shape), and the shape and scale - shape x threshold do not change
"""

import contextlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import DEFAULT_CONFIDENCE, Array, Indices, as_data, quietly
from xltail.distributions.claims import Claims, as_claims
from xltail.distributions.kaplan_meier import Steps
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.solver import solve_uneven_gpds
from xltail.fitting.extremes.tails.exceedances import Exceedances
from xltail.fitting.inference.cautions import LEAST_VALUES
from xltail.fitting.inference.intervals import check_quantity_count
from xltail.fitting.inference.likelihood import normal_multiplier
from xltail.frames import Tabular
from xltail.memo import memoize

_DEFAULT_POINTS = 30  # enough for a smooth chart
_FEWEST_BY_DEFAULT = 10  # exceedances; the bands of fewer would swamp the chart
_MOST_BY_DEFAULT = 20_000  # exceedances, which bounds the time on a long list


@dataclass(frozen=True)
class MeanExcess(Tabular):
    """The mean excess, which is a straight line where a GPD holds, with its 95% band. NaN where too few exceed."""

    threshold: Array
    mean_excess: Array
    lower: Array
    upper: Array
    exceedances: Indices
    # If the largest claim is capped, its cap: no loss is counted beyond it.
    limited_at: float | None = None

    def caption(self) -> str:
        return (
            ""
            if self.limited_at is None
            else f"Each loss is limited to {self.limited_at:g}, the largest cap."
        )


@dataclass(frozen=True)
class Stability(Tabular):
    """The shape and scale - shape * threshold, level where a GPD holds, with 95% bands. NaN where there is no fit."""

    threshold: Array
    shape: Array
    shape_lower: Array
    shape_upper: Array
    modified_scale: Array
    scale_lower: Array
    scale_upper: Array
    exceedances: Indices


def _tails(claims: Claims, thresholds: ArrayLike | None) -> tuple[Array, Array, Indices]:
    """The sorted losses, the thresholds, and how many losses exceed each."""
    ordered = as_data(claims.amounts, "losses", at_least=2)
    # Evenly spaced in the logarithm of the count above, which favours the tail.
    if thresholds is None:
        most = min(ordered.size - 1, _MOST_BY_DEFAULT)
        above = (
            np.geomspace(most, min(_FEWEST_BY_DEFAULT, (most + 1) // 2), _DEFAULT_POINTS)
            .round()
            .astype(int)
        )
        points = np.unique(ordered[-above - 1])
        if not (points := points[points < ordered[-1]]).size:
            raise NoAnswerError(
                "the largest losses are all equal, so no threshold has any above it"
            )
    else:
        points = as_data(thresholds, "thresholds").copy()
        check_quantity_count(points.size, "thresholds")
    return ordered, points, ordered.size - np.searchsorted(ordered, points, side="right")


@quietly
def mean_excess(
    losses: ArrayLike,
    *,
    thresholds: ArrayLike | None = None,
    reported_above: ArrayLike | None = None,
    capped_at: ArrayLike | None = None,
) -> MeanExcess:
    """With `reported_above` or `capped_at`, which are as for `fit_loss`, the means are Kaplan and Meier's."""
    claims = as_claims(losses, reported_above, capped_at)
    ordered, points, counts = _tails(claims, thresholds)
    complete = claims.complete(claims.least_threshold)
    means, errors = np.full((2, points.size), np.nan)
    for at in np.flatnonzero((counts > 0) & (points >= claims.least_threshold)):
        if not complete:
            means[at], errors[at] = _restricted_excess(claims.above(points[at]), points[at])
            continue
        excesses = ordered[-counts[at] :] - points[at]
        means[at] = excesses.mean()
        if counts[at] > 1:
            errors[at] = means[at] * (excesses / means[at]).std(ddof=1) / np.sqrt(counts[at])
    reach = normal_multiplier(DEFAULT_CONFIDENCE) * errors
    limited_at = float(ordered[-1]) if claims.capped[ordered == ordered[-1]].any() else None
    return MeanExcess(points, means, means - reach, means + reach, counts, limited_at)


def _restricted_excess(above: Claims, threshold: float) -> tuple[float, float]:
    """The area under the survival curve up to the largest claim, and its standard error."""
    if not above.exact.size or (steps := Steps.of(above)).fault:
        return np.nan, np.nan
    areas = np.append(1.0, steps.survival) * np.diff(
        steps.amounts, prepend=threshold, append=steps.largest
    )
    beyond = np.cumsum(areas[::-1])[::-1]
    exact = above.exact.size
    relative = (
        (beyond[1:] / beyond[0]) ** 2 @ steps.greenwood * exact / (exact - 1)
        if exact > 1
        else np.nan
    )
    return beyond[0], beyond[0] * np.sqrt(relative)


def gpd_stability(
    losses: ArrayLike,
    *,
    thresholds: ArrayLike | None = None,
    reported_above: ArrayLike | None = None,
    capped_at: ArrayLike | None = None,
) -> Stability:
    claims = as_claims(losses, reported_above, capped_at)
    _, points, counts = _tails(claims, thresholds)
    shape, shape_error, scale, scale_error = _refit_above(claims, points, counts).copy()
    shape_reach, scale_reach = normal_multiplier(DEFAULT_CONFIDENCE) * np.array(
        [shape_error, scale_error]
    )
    return Stability(
        points,
        shape,
        shape - shape_reach,
        shape + shape_reach,
        scale,
        scale - scale_reach,
        scale + scale_reach,
        counts,
    )


@memoize(entries=16)
@quietly
def _refit_above(claims: Claims, points: Array, counts: Indices) -> Array:
    columns = np.full((4, points.size), np.nan)
    tails = {}
    for at in np.flatnonzero(counts >= LEAST_VALUES):
        with contextlib.suppress(NoAnswerError):
            tails[at] = Exceedances.over(points[at], claims).records
    for at, solved in zip(tails, solve_uneven_gpds(list(tails.values())), strict=True):
        if solved.found[0]:
            scale, shape = solved.parameters[0]
            covariance = np.linalg.inv(solved.curvature[0])
            slope = np.array([1, -points[at] / scale])
            scale_error = scale * np.sqrt(slope @ covariance @ slope)
            columns[:, at] = (
                shape,
                np.sqrt(covariance[1, 1]),
                scale - shape * points[at],
                scale_error,
            )
    return columns
