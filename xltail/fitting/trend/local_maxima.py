"""A trend's likelihood as the shared intervals take it, and intervals that span both its maxima when it has two.

A profile interval holds every point whose log-likelihood is within z^2 / 2 of the highest. Around a second maximum that
is lower by g, that leaves z^2 / 2 - g.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from xltail.arrays import Array, as_confidence, quietly
from xltail.distributions.families.extremes import GEV
from xltail.errors import NoAnswerError
from xltail.fitting.inference.intervals import IntervalRequest
from xltail.fitting.inference.likelihood import Likelihood, normal_multiplier
from xltail.fitting.inference.results import Intervals
from xltail.fitting.trend.fits import far_outside_note, second_maximum_note, solved, too_far
from xltail.fitting.trend.likelihood import TrendSamples, loc_and_log_scale, slopes_in_point

# In the covariate's own spread. From further away, rounding cannot tell the slope from the location.
_FURTHEST = 1e6


@dataclass(frozen=True, eq=False)
class TrendAt:
    """A trend's likelihood in units where the covariate is 0 at `at`, and the GEV there has location 0 and scale 1.

    Its points start with that GEV's location and ln scale and end with its shape, so the GEV's own scores serve.
    """

    model: GEV
    at: float
    covariate_unit: float
    samples: TrendSamples
    likelihood: Likelihood

    def moved_to(self, points: Array, covariate: Array | float) -> tuple[Array, Array]:
        """The location and ln scale at another value of the covariate."""
        distance = (covariate - self.at) / self.covariate_unit
        return loc_and_log_scale(self.samples.form, points, distance, self.samples.zero[0])


@dataclass(frozen=True, eq=False)
class LocalMaximum:
    """One maximum of the likelihood of a checked series, and how far down from it an interval reaches."""

    maxima: Array
    covariate: Array
    form: str
    point: Array
    request: IntervalRequest

    def seen_at(self, at: float) -> TrendAt:
        found = solved(self.maxima, self.covariate, self.form)
        origins, units = found.origins_and_units()
        [[loc, scale, shape, loc_slope, log_scale_slope]] = (
            origins + units * found.parameters(self.point, at)
        ).tolist()
        unit = float(found.covariate.unit[0])
        near = abs(at - self.covariate[0]) <= _FURTHEST * unit
        if not (near and scale > 0 and math.isfinite(loc + scale)):
            raise too_far(at, self.covariate.min(), self.covariate.max())
        zero = -loc / scale
        values = (self.maxima - loc) / scale
        along = (self.covariate - at) / unit
        samples = TrendSamples(self.form, values[None], along[None], np.array([zero]))
        slopes = slopes_in_point(self.form, loc_slope * unit / scale, log_scale_slope * unit, zero)
        best = np.array([0, 0, *slopes, shape])
        likelihood = Likelihood(
            samples.derivatives, best, shape_last=True, ridge=True, advance=samples.follow_edge
        )
        return TrendAt(GEV(loc, scale, shape), at, unit, samples, likelihood)


@quietly
def over_local_maxima(
    draw: Callable[[LocalMaximum], Intervals],
    maxima: Array,
    covariate: Array,
    form: str,
    confidence: float,
    *asked: float,
) -> Intervals:
    """Draw intervals around the highest maximum, and widen them to any second one that is plausible.

    `asked` are the covariates that they are for; one that lies far outside the data gets a caution.
    """
    solution = solved(maxima, covariate, form)
    request = IntervalRequest("profile", as_confidence(confidence))
    found = draw(LocalMaximum(maxima, covariate, form, solution.best.point, request))
    room = normal_multiplier(request.confidence) ** 2 / 2 - solution.second_gap[0]
    if room > 0:
        lower_maximum = LocalMaximum(
            maxima,
            covariate,
            form,
            solution.second,
            IntervalRequest("profile", math.erf(math.sqrt(room))),
        )
        with contextlib.suppress(NoAnswerError):  # the caution below still names it
            rows = zip(found, draw(lower_maximum), strict=True)
            wider = (
                replace(row, lower=min(row.lower, at.lower), upper=max(row.upper, at.upper))
                for row, at in rows
            )
            found = replace(found, rows=tuple(wider))
    outside = (far_outside_note(value, covariate.min(), covariate.max()) for value in asked)
    notes = [next(filter(None, outside), ""), second_maximum_note(solution), found.note]
    return replace(found, note=" ".join(filter(None, notes)))
