"""The size of one loss under the `bayes` model: draws from its posterior, and the one model that stands for them.

The model is a splice. Its tail has the posterior medians of scale and shape, and the observed share. Its body is the
lognormal that has the observed body's mean and mean square between the least loss and the threshold. That is the method
of moments, which keeps the cost of a working layer at its burning cost where maximum likelihood does not.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy

from xltail.arrays import Array, quietly
from xltail.distributions.base import Model
from xltail.distributions.built.splice import Splice
from xltail.distributions.built.truncated import Truncated
from xltail.distributions.claims import Claims
from xltail.distributions.families.elementary import Lognormal
from xltail.distributions.families.extremes import GPD
from xltail.distributions.numerics import root
from xltail.errors import NoAnswerError
from xltail.fitting.inference.cautions import capped_note
from xltail.fitting.predictive.division import Division, divide
from xltail.fitting.predictive.posterior import sobol_points, tail_posterior
from xltail.fitting.predictive.prior import NO_PRIOR, ShapePrior
from xltail.fitting.severity.likelihood import quadrature_points
from xltail.memo import memoize

PULL = "The data pull against the prior"  # how a note begins that says so

_LEAST_REPORTED = 1e-12  # under any draw; a smaller share makes the count too large to compute with
_FIBONACCI = 6765, 10946  # neighbours in his sequence; so many points give a percentile to 0.2%
_DIGITS = 10  # in the model's text
_GREATEST_SIGMA = 5.0  # a wider lognormal is no different over the range of a body
_LEAST_SIGMA = 1e-5  # for a body whose losses are all equal
_NARROWEST = 1e-3  # in ln x: the mean of such a body is kept this far inside its ends
_REMOTEST = 12.0  # sigmas from mu to the body; further out its probabilities lose their digits


@dataclass(frozen=True, eq=False)
class TailDraws:
    """Each array has one entry for each draw."""

    scales: Array
    shapes: Array


@dataclass(frozen=True, eq=False)
class SeverityPosterior:
    """The claims, divided into a body and a tail, under a prior on the tail's shape."""

    division: Division
    prior: ShapePrior

    def draws(self, prior: ShapePrior) -> TailDraws:
        posterior = tail_posterior(self.division.tail, prior)
        for_shape, for_scale = sobol_points()[:2]
        return TailDraws(posterior.scales(for_shape, for_scale), posterior.shapes(for_shape))

    @functools.cached_property
    def dense_draws(self) -> TailDraws:
        """Many more, for the percentiles of the parameters themselves. They lie on a Fibonacci lattice."""
        posterior = tail_posterior(self.division.tail, self.prior)
        step, count = _FIBONACCI
        for_shape = (np.arange(count) + 0.5) / count
        for_scale = (np.arange(count) * step % count + 0.5) / count
        return TailDraws(posterior.scales(for_shape, for_scale), posterior.shapes(for_shape))

    @functools.cached_property
    def median(self) -> TailDraws:
        draws = self.dense_draws
        return TailDraws(
            np.median(draws.scales, keepdims=True), np.median(draws.shapes, keepdims=True)
        )

    @quietly
    def reported_shares(self, draws: TailDraws) -> Array:
        """Of the losses above the least threshold, those that pass their own: by Kaplan-Meier, and then by the GPD."""
        division = self.division
        entries = division.tail.thresholds - division.threshold
        excesses, claims = quadrature_points(entries[entries > 0], ())
        logs = np.log1p((draws.shapes / draws.scales)[:, None] * excesses)
        from_tail = np.exp(logs / draws.shapes[:, None]) @ claims / division.tail_share
        return np.asarray(division.claims / (division.losses_from_body + from_tail))

    @property
    def reported_share(self) -> float:
        return float(self.reported_shares(self.median)[0])

    @functools.cached_property
    def shape_without_prior(self) -> float:
        return float(tail_posterior(self.division.tail, NO_PRIOR).shapes(np.array([0.5]))[0])

    @property
    def pull(self) -> str:
        """`heavier` or `lighter` if the shape without the prior is outside the prior's central 80%, and else blank."""
        low, high = self.prior.central_range
        if self.shape_without_prior > high:
            return "heavier"
        return "lighter" if self.shape_without_prior < low else ""

    @property
    def note(self) -> str:
        division = self.division
        notes = [
            self._pull_note(),
            f"The prior on the shape has a mean of {self.prior.mean:.4g} and a standard deviation "
            f"of {self.prior.sd:.4g}.",
            f"The tail rests on {division.tail.amounts.size:,} of {division.claims:,} losses.",
            division.note,
            "" if division.tail.capped[-1] else capped_note(division.tail.amounts),
        ]
        return " ".join(filter(None, notes))

    def _pull_note(self) -> str:
        if not self.pull:
            return ""
        advice = "too low. Raise" if self.pull == "heavier" else "too high. Lower"
        return (
            f"{PULL}, towards a {self.pull} tail: alone they give a shape of "
            f"{self.shape_without_prior:.2f}, so remote figures may be {advice} "
            "shape_mean, or see AGGCI, which has no prior."
        )

    @functools.cached_property
    def tail(self) -> GPD:
        scale = _rounded(self.median.scales[0])
        shape = _rounded(self.median.shapes[0])
        largest = self.division.tail.amounts[-1] - self.division.threshold
        # The two medians need not go together, and a bounded tail must reach the largest loss.
        scale = max(scale, _rounded(-shape * largest * (1 + _NARROWEST)))
        return GPD(self.division.threshold, scale, shape, _rounded(self.division.tail_share))

    @functools.cached_property
    def model(self) -> Model:
        """Of a loss above the least threshold. It says nothing of smaller ones."""
        if not self.division.body_amounts.size:
            return self.tail
        return Splice(_matched_body(self.division), self.tail)


@memoize(entries=32)
def severity_posterior(
    claims: Claims, threshold: float | None, prior: ShapePrior
) -> SeverityPosterior:
    posterior = SeverityPosterior(divide(claims, threshold), prior)
    if not posterior.reported_shares(posterior.draws(prior)).min() > _LEAST_REPORTED:
        raise NoAnswerError(
            "the losses lie so near their own thresholds that almost none can have been reported; check "
            "reported_above, or leave out the few claims with the lowest thresholds"
        )
    return posterior


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def _log_between(low: float, high: float) -> float:
    """ln P(low < Z < high) for a standard normal, from the nearer tail."""
    if low > 0:
        return _log_between(-high, -low)
    at_low, at_high = scipy.special.log_ndtr([low, high]).tolist()
    return float(at_high + np.log(-np.expm1(at_low - at_high)))


def _log_moment(order: int, mu: float, sigma: float, start: float) -> float:
    """Of a lognormal that is cut off below exp(start) and above 1."""
    low = (start - mu) / sigma
    high = -mu / sigma
    shift = order * sigma
    kept = _log_between(low - shift, high - shift) - _log_between(low, high)
    return order * mu + shift**2 / 2 + kept


@quietly
def _matched_body(division: Division) -> Model:
    """Solve for mu, by the mean, inside a search for sigma, by the mean square. The threshold is the unit."""
    threshold = division.threshold
    amounts = division.body_amounts / threshold
    observed_mean = max(float(division.body_masses @ amounts), 1e-12)
    spread = max(float(division.body_masses @ amounts**2) / observed_mean**2, 1.0)
    log_mean = min(math.log(observed_mean), -_NARROWEST)
    least = min(float(division.body_amounts[0]), threshold * math.exp(log_mean - _NARROWEST))
    start = float(np.log(least / threshold))

    def mu_range(sigma: float) -> tuple[float, float]:
        return max(start, log_mean - sigma**2) - _REMOTEST * sigma, _REMOTEST * sigma

    def mean_gap(mu: float, sigma: float) -> float:
        return _log_moment(1, mu, sigma, start) - log_mean

    def mu_at(sigma: float) -> float:
        return root(lambda mu: mean_gap(mu, sigma), *mu_range(sigma))

    def spread_gap(sigma: float) -> float:
        return _log_moment(2, mu_at(sigma), sigma, start) - 2 * log_mean - math.log(spread)

    sigma = min(_GREATEST_SIGMA, -start)
    while math.prod(mean_gap(mu, sigma) for mu in mu_range(sigma)) >= 0:
        sigma *= 0.9  # the mean lies so near an end of the body that no wider lognormal has it
    if spread_gap(_LEAST_SIGMA) >= 0:
        sigma = _LEAST_SIGMA
    elif spread_gap(sigma) > 0:
        sigma = root(spread_gap, _LEAST_SIGMA, sigma)
    body = Lognormal(_rounded(mu_at(sigma) + math.log(threshold)), _rounded(sigma))
    return Truncated(body, least) if least > 0 else body
