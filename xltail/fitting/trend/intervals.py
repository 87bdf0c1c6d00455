"""Profile intervals under a trend: for the GEV at one value of the covariate, and for a level over many years.

The second is the design life level of Rootzen & Katz (2013): the z at which the product of F_t(z) over the future years
t is 1 - risk.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import (
    DEFAULT_CONFIDENCE,
    Array,
    Indices,
    as_choice,
    as_data,
    as_levels,
    as_number,
)
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.likelihoods import reduced_variate, standardised_level
from xltail.fitting.extremes.maxima.gev_intervals import DEFAULT_YEARS, as_periods, gev_quantities
from xltail.fitting.inference.intervals import intervals
from xltail.fitting.inference.likelihood import Quantities
from xltail.fitting.inference.results import Interval, Intervals
from xltail.fitting.trend.fits import (
    PARAMETERS,
    as_series,
)
from xltail.fitting.trend.likelihood import FORMS, slopes_at
from xltail.fitting.trend.local_maxima import LocalMaximum, over_local_maxima

MAX_FUTURE_YEARS = 1000  # each is evaluated at every step of the search


def gev_trend_intervals(
    maxima: ArrayLike,
    covariate: ArrayLike,
    *,
    form: str = "location",
    at: float | None = None,
    years: ArrayLike = DEFAULT_YEARS,
    confidence: float = DEFAULT_CONFIDENCE,
) -> Intervals:
    """Profile intervals for `loc`, `scale`, `shape`, `loc slope`, `log scale slope` and each return level.

    All are taken where the covariate is `at`, by default its greatest value. A slope that the form lacks is zero.
    """
    form = as_choice(form, "form", FORMS)
    values, along = as_series(maxima, covariate, form)
    at = float(along.max()) if at is None else as_number(at, "at")
    return over_local_maxima(
        partial(_intervals_at, at, as_periods(years)), values, along, form, confidence, at
    )


def _intervals_at(at: float, years: Array, maximum: LocalMaximum) -> Intervals:
    trend = maximum.seen_at(at)
    form = maximum.form
    ordinary = gev_quantities(trend.model, years)
    zero = trend.samples.zero[0]
    count = len(ordinary.names)
    units = np.array([trend.model.scale, 1]) / trend.covariate_unit
    # The slopes follow the ordinary quantities.
    free = np.flatnonzero([form != "scale", form != "location"])

    def score(points: Array, which: Indices) -> Array:
        slope = np.choose(
            free[np.maximum(which - count, 0)], slopes_at(form, points, points[..., 0], zero)
        )
        return np.where(which < count, ordinary.score(points, np.minimum(which, count - 1)), slope)

    def from_score(scores: Array, which: Indices) -> Array:
        slope = scores * units[free[np.maximum(which - count, 0)]]
        return np.where(
            which < count, ordinary.from_score(scores, np.minimum(which, count - 1)), slope
        )

    names = [*ordinary.names, *(PARAMETERS[3 + each] for each in free)]
    found = intervals(trend.likelihood, Quantities(names, score, from_score), maximum.request)
    slopes = (
        found[name] if name in names else Interval(name, 0.0, 0.0, 0.0) for name in PARAMETERS[3:]
    )
    return replace(found, rows=(*found.rows[:3], *slopes, *found.rows[3:count]))


def design_level(
    maxima: ArrayLike,
    covariate: ArrayLike,
    future: ArrayLike,
    *,
    risk: float = 0.05,
    form: str = "location",
    confidence: float = DEFAULT_CONFIDENCE,
) -> Intervals:
    """The `level` that is passed at least once, with chance `risk`, in the years whose covariates `future` lists."""
    form = as_choice(form, "form", FORMS)
    values, along = as_series(maxima, covariate, form)
    ahead = as_data(future, "future")
    if ahead.size > MAX_FUTURE_YEARS:
        raise NoAnswerError(f"future lists {ahead.size:,} years; the limit is {MAX_FUTURE_YEARS:,}")
    draw = partial(_design_level, ahead, float(as_levels(as_number(risk, "risk"), "risk")))
    furthest = float(ahead[np.abs(ahead - (along.min() + along.max()) / 2).argmax()])
    return over_local_maxima(draw, values, along, form, confidence, furthest)


def _design_level(future: Array, risk: float, maximum: LocalMaximum) -> Intervals:
    trend = maximum.seen_at(
        float(np.clip(future.mean(), maximum.covariate.min(), maximum.covariate.max()))
    )

    def score(points: Array, _: Indices) -> Array:
        loc, log_scale = trend.moved_to(points[..., None, :], future)
        return np.arcsinh(_level_passed(-math.log1p(-risk), loc, log_scale, points[..., -1:]))

    level = Quantities(
        ["level"], score, lambda scores, _: trend.model.loc + trend.model.scale * np.sinh(scores)
    )
    if not np.isfinite(level.at(trend.likelihood.best)).all():
        raise NoAnswerError(
            "the level is too large to compute; check that future is in the covariate's unit"
        )
    return intervals(trend.likelihood, level, maximum.request)


def _level_passed(hazard: float, loc: Array, log_scale: Array, shape: Array) -> Array:
    """The z at which -ln F(z), summed over the years on the last axis, is `hazard`.

    That sum is convex and falling, so Newton's method climbs to it from the level that the worst year alone would set.
    """
    scale = np.exp(log_scale)
    level = (loc + scale * standardised_level(shape, -math.log(hazard))).max(axis=-1, keepdims=True)
    for _ in range(100):
        reduced = reduced_variate(shape, (level - loc) / scale)
        slope = np.where(reduced < np.inf, np.exp(-(1 + shape) * reduced) / scale, 0).sum(
            axis=-1, keepdims=True
        )
        step = (np.exp(-reduced).sum(axis=-1, keepdims=True) - hazard) / slope
        level += np.where(slope > 0, step, 0)
        if not (step > 1e-9 * (1 + np.abs(level))).any():  # the next step would be below rounding
            break
    return np.asarray(level[..., 0])
