"""Credible intervals and predictive figures for the mean, VaR and TVaR of a year's total, under the `bayes` model.

Each figure is worked out under every draw from the posterior, and its percentiles are the estimate and the bounds. The
predictive figure is that of the average of the draws' distributions:

    P(total > x) = the posterior mean of P(total > x | the parameters)

A GPD's mean is scale / (1 - shape), which has no posterior variance. So for the predictive figures the shape is drawn
from the posterior divided by 1 - shape, and each draw has the weight 1 - shape (importance sampling).
"""

import contextlib
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import (
    DEFAULT_CONFIDENCE,
    Array,
    as_choice,
    as_confidence,
    as_levels,
    as_number,
    as_positive,
    as_vector,
    quietly,
)
from xltail.distributions.base import format_number
from xltail.distributions.built.profile import PolicyBand, ProfileLike, as_bands
from xltail.distributions.claims import as_claims
from xltail.distributions.families.counts import Binomial
from xltail.errors import NoAnswerError
from xltail.fitting.count_trend import TREND, fit_count_trend
from xltail.fitting.counts import AUTO_COUNT, COUNT_FAMILIES, fit_counts
from xltail.fitting.extremes.maxima.gev_bayes import CredibleInterval
from xltail.fitting.inference.results import Intervals
from xltail.fitting.predictive.payments import (
    GroundUpLayers,
    UncertainCount,
    draw_payments,
    ground_up_layers,
    with_fewer_deductibles,
)
from xltail.fitting.predictive.posterior import DRAWS, tail_posterior
from xltail.fitting.predictive.prior import DEFAULT_SHAPE_MEAN, NO_PRIOR, shape_prior
from xltail.fitting.predictive.severity import SeverityPosterior, severity_posterior
from xltail.fitting.predictive.totals import DrawnTotals
from xltail.memo import memoize

FREQUENCIES = (AUTO_COUNT, *COUNT_FAMILIES, TREND)

_MOST_LEVELS = 50  # each level computes two thousand totals
_HIGHEST_LEVEL = 0.999999  # beyond it the lattices' rounding shows in TVaR
_HIGHEST_CONFIDENCE = 0.998  # it leaves one draw beyond each bound


@dataclass(frozen=True)
class _AnnualTerms:
    deductible: float
    limit: float


def aggregate_bayes(
    counts: ArrayLike,
    losses: ArrayLike,
    *,
    levels: ArrayLike = 0.995,
    deductible: float | None = None,
    limit: float | None = None,
    frequency: str = AUTO_COUNT,
    threshold: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    reported_above: ArrayLike | None = None,
    capped_at: ArrayLike | None = None,
    exposures: ArrayLike | None = None,
    annual_deductible: float | None = None,
    annual_limit: float | None = None,
    shape_mean: float = DEFAULT_SHAPE_MEAN,
    shape_sd: float | None = None,
    profile: ProfileLike | None = None,
) -> Intervals:
    """The mean of a year's total, and its VaR and TVaR at each level, with a GPD tail under a prior on its shape.

    Each row has the posterior median, equal-tailed bounds and a `predictive` figure, which counts the doubt about the
    parameters as part of the risk. `levels=()` gives the mean alone. The rows `threshold`, `scale`, `shape` and `shape
    without prior` describe the tail. `frequency` is `auto` (a negbin if one can be fitted, else a Poisson), `poisson`,
    `binomial`, `negbin` or `trend`. The other arguments are those of `aggregate_intervals`.

    >>> losses = [112, 135, 150, 171, 204, 228, 260, 315, 370, 455, 610, 840, 1320, 2900]
    >>> aggregate_bayes([3, 1, 2, 4, 2, 2], losses)["threshold"].estimate
    260.0
    """
    asked = as_levels(as_vector(levels, "levels", at_least=0), "a level").tolist()
    if len(asked) > _MOST_LEVELS:
        raise NoAnswerError(f"levels has {len(asked):,} values; the limit is {_MOST_LEVELS}")
    if max(asked, default=0) > _HIGHEST_LEVEL:
        raise NoAnswerError(f"a level is {max(asked)}; the highest is {_HIGHEST_LEVEL}")
    if (confidence := as_confidence(confidence)) > _HIGHEST_CONFIDENCE:
        raise NoAnswerError(
            f"confidence is {confidence}, but the bounds rest on {DRAWS:,} draws; "
            f"the highest is {_HIGHEST_CONFIDENCE}"
        )
    bands = (PolicyBand(math.inf, 1.0),) if profile is None else as_bands(profile)
    each_loss = _deductible(deductible, "deductible"), _limit(limit, "limit")
    annual = _AnnualTerms(
        _deductible(annual_deductible, "annual_deductible"), _limit(annual_limit, "annual_limit")
    )
    count, count_note = _uncertain_count(counts, frequency, exposures)
    claims = as_claims(losses, reported_above, capped_at)
    severity = severity_posterior(
        claims,
        None if threshold is None else as_number(threshold, "threshold"),
        shape_prior(shape_mean, shape_sd),
    )
    typical = float(np.median(claims.amounts[claims.amounts > 0]))
    layers = ground_up_layers(with_fewer_deductibles(bands, typical), *each_loss)
    year = _year(severity, count, layers, annual)
    bounds = np.array([0.5, (1 - confidence) / 2, (1 + confidence) / 2])
    rows = [_summary("mean", *year.means, bounds)]
    for level in dict.fromkeys(asked):
        for name, figure in zip(("VaR", "TVaR"), _at_level(year, level), strict=True):
            rows.append(_summary(f"{name} {format_number(level)}", *figure, bounds))
    notes = [severity.note, count_note]
    if (share := severity.reported_share) < 0.999:
        notes.append(
            f"Thresholds differ, so the count is divided by the reported share, {share:.3g}."
        )
    return Intervals(
        (*rows, *_tail_rows(severity, bounds)), "credible", confidence, note=" ".join(notes)
    )


def _deductible(given: float | None, name: str) -> float:
    amount = 0.0 if given is None else as_number(given, name)
    if amount < 0:
        raise NoAnswerError(f"{name} is {amount:g} but cannot be negative")
    return amount


def _limit(given: float | None, name: str) -> float:
    return math.inf if given is None or given == math.inf else as_positive(given, name)


def _uncertain_count(
    counts: ArrayLike, frequency: str, exposures: ArrayLike | None
) -> tuple[UncertainCount, str]:
    """Next year's count, and a sentence that names it. A negbin's size and a binomial's trials are held fixed."""
    frequency = as_choice(frequency, "frequency", FREQUENCIES)
    if frequency == TREND:
        trend = fit_count_trend(counts, exposures=exposures)
        count = UncertainCount(trend.mean, trend.mean_error, trend.model_at_known_mean.contagion)
        return count, f"The count follows its trend, to {trend.mean:.4g} next year."
    fit = fit_counts(
        counts, "poisson" if frequency == AUTO_COUNT else frequency, exposures=exposures
    )
    if frequency == AUTO_COUNT:
        with contextlib.suppress(NoAnswerError):
            fit = fit_counts(counts, "negbin", exposures=exposures)
    model = fit.model
    if isinstance(model, Binomial):
        error = model.trials * fit.std_errors["p"]
    else:
        error = fit.std_errors["mean" if model.contagion else "rate"]
    count = UncertainCount(model.mean, error, model.contagion)
    return count, f"The count is a {model.family} with a mean of {model.mean:.4g}."


class _DrawnYear:
    """The year's total after its annual terms. Each figure is a pair: its value under each draw, and the predictive."""

    def __init__(self, drawn: DrawnTotals, heavy: DrawnTotals, terms: _AnnualTerms) -> None:
        self.drawn = drawn
        self.heavy = heavy
        self.terms = terms
        self.weights = (1 - heavy.payments.shapes) / np.sum(1 - heavy.payments.shapes)
        layer = terms.deductible, terms.deductible + terms.limit
        self.ends = drawn.limited_at_ends(*layer)
        self.predictive_ends = heavy.limited_at_ends(*layer) @ self.weights[:, None]

    @property
    def means(self) -> tuple[Array, Array]:
        drawn, predictive = (
            np.clip(end - start, 0, self.terms.limit)
            for start, end in (self.ends, self.predictive_ends)
        )
        return drawn, predictive

    def after_terms(
        self, level: float, quantiles: Array, limited: Array, ends: Array
    ) -> tuple[Array, Array]:
        """VaR and TVaR, from the quantiles before the annual terms and the means when limited to those."""
        var = np.clip(quantiles - self.terms.deductible, 0, self.terms.limit)
        beyond = ends[1] - np.where(var > 0, limited, ends[0])
        return var, np.clip(var + beyond / (1 - level), var, self.terms.limit)


@memoize(entries=16)
@quietly
def _year(
    severity: SeverityPosterior,
    count: UncertainCount,
    layers: tuple[GroundUpLayers, ...],
    terms: _AnnualTerms,
) -> _DrawnYear:
    drawn, heavy = (
        DrawnTotals(draw_payments(severity, prior, count, layers))
        for prior in (severity.prior, severity.prior.favouring_heavy_tails())
    )
    return _DrawnYear(drawn, heavy, terms)


@memoize(entries=128)
@quietly
def _at_level(year: _DrawnYear, level: float) -> list[tuple[Array, Array]]:
    """The pair for VaR, and the pair for TVaR."""
    drawn = year.after_terms(level, *year.drawn.quantiles(level), year.ends)
    averaged = year.heavy.averaged_quantile(level, year.weights)
    predictive = year.after_terms(level, *averaged, year.predictive_ends)
    return list(zip(drawn, predictive, strict=True))


def _percentiles(draws: Array, levels: Array) -> tuple[float, float, float]:
    """Each draw stands at the middle of its own share of the probability, as the points that made it do."""
    median, lower, upper = np.quantile(draws, levels, method="hazen").tolist()
    return median, lower, upper


def _summary(name: str, draws: Array, predictive: Array, bounds: Array) -> CredibleInterval:
    return CredibleInterval(name, *_percentiles(draws, bounds), predictive=float(predictive[0]))


def _tail_rows(severity: SeverityPosterior, bounds: Array) -> list[CredibleInterval]:
    threshold = severity.division.threshold
    rows = [CredibleInterval("threshold", threshold, threshold, threshold)]
    draws = severity.dense_draws
    for name, values in ("scale", draws.scales), ("shape", draws.shapes):
        unit = float(np.abs(values).max())  # the squares of huge amounts would overflow
        sd = unit * float(np.std(values / unit))
        rows.append(CredibleInterval(name, *_percentiles(values, bounds), sd, float(values.mean())))
    alone = tail_posterior(severity.division.tail, NO_PRIOR).shapes(bounds)
    return [*rows, CredibleInterval("shape without prior", *alone.tolist())]
