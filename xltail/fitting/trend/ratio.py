"""How much likelier an event has become: its chance at two values of the covariate, and their ratio.

    probability ratio = P(X > x | after) / P(X > x | before)        (Philip et al. 2020)

Its bounds are profile-likelihood bounds of the ratio's logarithm.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import DEFAULT_CONFIDENCE, Array, Mask, as_choice, as_number
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.likelihoods import reduced_variate
from xltail.fitting.extremes.maxima.gev_periods import RAREST, probability_at, rarity_intervals
from xltail.fitting.inference.intervals import IntervalRequest
from xltail.fitting.inference.likelihood import OfPoints, Quantities, normal_multiplier
from xltail.fitting.inference.profile import profile_bounds
from xltail.fitting.inference.results import Interval, Intervals
from xltail.fitting.trend.fits import as_series
from xltail.fitting.trend.likelihood import FORMS
from xltail.fitting.trend.local_maxima import LocalMaximum, TrendAt, over_local_maxima

_ROUNDED_CORNER = 0.01  # smooths the lesser of two margins, so that Newton's method can follow it


def gev_trend_ratio(
    maxima: ArrayLike,
    covariate: ArrayLike,
    x: float,
    before: float,
    after: float,
    *,
    form: str = "location",
    confidence: float = DEFAULT_CONFIDENCE,
) -> Intervals:
    """Profile intervals for `probability before` and `probability after` of a year above x, and for their `ratio`.

    The ratio has no upper bound when a plausible model makes the event impossible before, and possible after.
    """
    form = as_choice(form, "form", FORMS)
    before = as_number(before, "before")
    after = as_number(after, "after")
    draw = partial(_intervals, as_number(x, "x"), before, after)
    return over_local_maxima(
        draw, *as_series(maxima, covariate, form), form, confidence, before, after
    )


def _intervals(x: float, before: float, after: float, maximum: LocalMaximum) -> Intervals:
    then, now = (_Chance(maximum.seen_at(at), x, maximum.request) for at in (before, after))
    if not (then.interval.estimate or now.interval.estimate):
        raise NoAnswerError(
            f"under the fit {x:g} is beyond the upper end both before and after, so there is no ratio; try a smaller x"
        )
    ratio = Interval("ratio", 1.0, 1.0, 1.0, 0.0)
    if before != after:
        estimate = float(np.divide(now.interval.estimate, then.interval.estimate))
        (upper, log_error) = then.greatest_ratio(after)
        (inverse, _) = now.greatest_ratio(before)
        error = estimate * log_error if 0 < estimate < math.inf else None
        ratio = Interval(
            "ratio",
            estimate,
            min(1 / inverse if inverse else math.inf, estimate),
            max(upper, estimate),
            error,
        )
    rows = (
        replace(then.interval, quantity="probability before"),
        replace(now.interval, quantity="probability after"),
    )
    return Intervals(
        (*rows, ratio), "profile", maximum.request.confidence, note=then.note or now.note
    )


class _Chance:
    """The chance of passing x at one value of the covariate."""

    def __init__(self, trend: TrendAt, x: float, request: IntervalRequest) -> None:
        self.trend = trend
        self.multiplier = normal_multiplier(request.confidence)
        self.z = (x - trend.model.loc) / trend.model.scale
        found = rarity_intervals(trend.likelihood, self.z, request)
        self.interval = found.rows[0]
        self.note = found.note

    def greatest_ratio(self, other: float) -> tuple[float, float]:
        """The upper bound of the chance at `other` over the chance here, and the standard error of its logarithm."""
        likelihood = self.trend.likelihood
        here = self.trend.at

        def log_ratio(points: Array) -> Array:
            there, base = (
                np.log(probability_at(self._reduced(points, at))) for at in (other, here)
            )
            return np.asarray(there - base)

        score = Quantities(["ratio"], lambda points, _: np.arcsinh(log_ratio(points)))
        estimate, slopes, _ = score.derivatives(likelihood.best[None], score.every)
        spread = likelihood.std_errors(slopes)
        error = float(spread[0] * np.cosh(estimate[0]))
        if estimate[0] == np.inf or (
            self.interval.lower == 0 and self._may_be_possible_only_at(other)
        ):
            return math.inf, error
        start = likelihood.best
        # The fit rules x out there, so start from the model that is kindest to it.
        if not np.isfinite(spread[0]):
            start = self._furthest(lambda points: self._room(points, other))
            if not np.isfinite(log_ratio(start)):
                return math.inf if log_ratio(start) == np.inf else 0.0, error
        found = profile_bounds(
            likelihood,
            score.derivatives,
            np.ones(1),
            self.multiplier,
            spread=np.fmin(np.maximum(spread, 0.01), 1),
            start=start,
            unbounded=lambda points: log_ratio(points) > RAREST,
        )
        return float(np.exp(np.sinh(found.score[0]))), error

    def _scaled(self, points: Array, at: float) -> Array:
        loc, log_scale = self.trend.moved_to(points, at)
        return (self.z - loc) * np.exp(-log_scale)

    def _reduced(self, points: Array, at: float) -> Array:
        return reduced_variate(points[..., -1], self._scaled(points, at))

    def _room(self, points: Array, at: float) -> Array:
        """Positive where the model's upper end lies above x, or it has none."""
        return 1 + points[..., -1] * np.abs(self._scaled(points, at))

    def _may_be_possible_only_at(self, other: float) -> bool:
        """A search for the ratio can stop at a lesser peak, so look for such a model directly."""

        def margins(points: Array) -> tuple[Array, Array]:
            return -self._room(points, self.trend.at), self._room(points, other)

        def lesser_margin(points: Array) -> Array:
            here, there = margins(points)
            return np.asarray(here + there - np.hypot(here - there, _ROUNDED_CORNER))

        def found(points: Array) -> Mask:
            return np.minimum(*margins(points)) > 0

        return bool(found(self._furthest(lesser_margin, found)))

    def _furthest(
        self, measure: OfPoints, far_enough: Callable[[Array], Mask] | None = None
    ) -> Array:
        """The plausible point at which the measure is greatest."""
        score = Quantities(["measure"], lambda points, _: np.arcsinh(measure(points)))
        one = np.ones(1)
        found = profile_bounds(
            self.trend.likelihood,
            score.derivatives,
            one,
            self.multiplier,
            spread=one,
            unbounded=far_enough,
        )
        return np.asarray(found.point[0])
