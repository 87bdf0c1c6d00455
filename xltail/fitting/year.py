"""A count and a severity that are fitted together, and intervals for any figure of the two.

The uncertain quantities are the severity's parameters, with the inverse of their observed information as covariance;
the logarithm of the count's mean; and a negative binomial's dispersion. With N losses in all, and a variance of the
yearly counts that is phi times a Poisson's:

    Var ln(mean count) = (1 + (phi - 1)+ x (Student's t / the normal multiplier)^2) / N

inference/steepest.py turns those errors into bounds. The method is our own; docs/methods-severity.md has it step by
step.
"""

import contextlib
import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xltail.arrays import DEFAULT_CONFIDENCE, Array, as_choice, as_confidence, as_number, quietly
from xltail.distributions.base import Model
from xltail.distributions.claims import Claims, as_claims
from xltail.distributions.families.counts import Count, NegativeBinomial, Poisson
from xltail.errors import InputError, NoAnswerError
from xltail.fitting.count_trend import TREND, CountTrend, fit_count_trend
from xltail.fitting.counts import (
    AUTO_COUNT,
    COUNT_FAMILIES,
    as_counts,
    as_exposures,
    fit_counts,
    scaled_count,
)
from xltail.fitting.inference.likelihood import Likelihood, normal_multiplier
from xltail.fitting.inference.results import Interval, Intervals
from xltail.fitting.inference.steepest import steepest_bounds
from xltail.fitting.severity.choice import AUTO, BAYES, SPLICE, choose_severity
from xltail.fitting.severity.families import LOSS_FAMILIES, Fitted, as_family, fit_claims, reported
from xltail.fitting.severity.likelihood import ClaimsLikelihood, likelihood_of
from xltail.fitting.severity.own import is_model_text, own_severity
from xltail.fitting.severity.splice import fit_any_splice
from xltail.memo import memoize

YearFigure: TypeAlias = Callable[[Count, Model], float]

_SIGNIFICANT = 0.05  # the customary level


@dataclass(frozen=True, eq=False)
class YearFit:
    """A count and a severity that go together, and what is needed to say how uncertain both are."""

    count: Count  # for one unit of exposure, of the losses that `severity` describes
    counts: Array
    exposures: Array
    claims: Claims
    fitted: Fitted
    trend: CountTrend | None = None  # if the count is the next year's by its trend

    @property
    def severity(self) -> Model:
        return self.fitted.fit.model

    @functools.cached_property
    def _dispersion(self) -> float:
        """The counts' variance over a Poisson's."""
        if self.trend:
            return self.trend.dispersion
        expected = self.counts.sum() * self.exposures / self.exposures.sum()
        return float(np.sum((self.counts - expected) ** 2 / expected)) / max(
            self.counts.size - 1, 1
        )

    def _rate_error(self, confidence: float) -> float:
        """Of ln(rate). Spread beyond a Poisson's counts under any model, by Student's t since few years measure it."""
        years = self.counts.size
        total = float(self.counts.sum())
        gaps = self.counts - total * self.exposures / self.exposures.sum()
        beyond = max(float(gaps @ gaps) * years / max(years - 1, 1) / total - 1, 0.0)
        if beyond:
            student = float(scipy.special.stdtrit(years - 1, (1 - confidence) / 2))
            beyond *= (student / (normal_multiplier(confidence) or 1.0)) ** 2
        own = min(1 + self.count.contagion * self.count.mean, 1.0)
        unevenness = self._unreported(self.fitted.parametrisation.origin)[1]
        of_count = (own + beyond) / total
        if self.trend:
            of_count = (self.trend.mean_error / self.trend.mean) ** 2
        return math.sqrt(of_count + unevenness / self.claims.amounts.size)

    def _count_at(self, log_rate: float, spread: float) -> Count:
        """`spread` moves a negbin's ln(variance / mean) by so many standard errors."""
        count = self.count
        if isinstance(count, NegativeBinomial) and spread:
            usual = self.trend.mean if self.trend else float(self.counts.mean())
            error = math.sqrt(2 * (1 + count.contagion) / max(self.counts.size - 1, 1))
            contagion = ((1 + usual * count.contagion) * math.exp(spread * error) - 1) / usual
            count = (
                NegativeBinomial(1 / contagion, count.mean)
                if contagion > 1e-9
                else Poisson(count.mean)
            )
        return scaled_count(count, math.exp(log_rate))

    @functools.cached_property
    def _likelihood(self) -> ClaimsLikelihood:
        return likelihood_of(self.claims, tuple(self.fitted.parametrisation.origin._kinks))

    @functools.cached_property
    def _axes(self) -> Array:
        """Independent moves of the severity's coordinates, each of one standard error."""
        parametrisation = self.fitted.parametrisation
        if not parametrisation.size:  # the user's own curve
            return np.zeros((0, 0))
        with contextlib.suppress(np.linalg.LinAlgError):
            covariance = Likelihood(
                self._likelihood.derivatives(parametrisation), np.zeros(parametrisation.size)
            ).covariance
            if np.isfinite(axes := np.linalg.cholesky(covariance / self._likelihood.n)).all():
                return np.asarray(axes, dtype=float)
        raise NoAnswerError(
            "the severity's parameters are too poorly determined for an interval; try another family"
        )

    def _unreported(self, ground_up: Model) -> tuple[float, float]:
        return (
            likelihood_of(self.claims).unreported(ground_up)
            if self.claims.has_terms
            else (1.0, 0.0)
        )

    @quietly
    def intervals(
        self, figures: Mapping[str, YearFigure], confidence: float = DEFAULT_CONFIDENCE
    ) -> Intervals:
        """An interval for each function of the count and the severity. None may be negative."""
        confidence = as_confidence(confidence)
        parametrisation = self.fitted.parametrisation
        likelihood = self._likelihood
        size = parametrisation.size
        axes = self._axes
        rate_error = self._rate_error(confidence)
        least_cost = likelihood.cost(parametrisation, np.zeros(size))
        as_fitted = self._unreported(parametrisation.origin)[0]

        @functools.lru_cache(maxsize=1)
        def year_at(*point: float) -> tuple[Count, Model]:
            """The severity's axes come first, then the rate's, and last a negbin's spread."""
            ground_up = parametrisation.model(axes @ point[:size])
            log_rate = rate_error * point[size] + math.log(
                self._unreported(ground_up)[0] / as_fitted
            )
            return self._count_at(log_rate, sum(point[size + 1 :])), reported(
                ground_up, self.claims
            )

        def deviance(point: Array) -> float:
            lost = likelihood.n * (
                likelihood.cost(parametrisation, axes @ point[:size]) - least_cost
            )
            return 2 * lost + float(point[size:] @ point[size:])

        def of_points(figure: YearFigure) -> Callable[[Array], float]:
            return lambda point: float(figure(*year_at(*point.tolist())))

        asked = [of_points(figure) for figure in figures.values()]
        guide = of_points(_large_losses)
        found = steepest_bounds(asked, guide, deviance, self._biases, normal_multiplier(confidence))
        rows = tuple(Interval(name, *bounds) for name, bounds in zip(figures, found, strict=True))
        return Intervals(rows, "likelihood", confidence, note=self._note(rows))

    @property
    def _biases(self) -> Array:
        """By how many standard errors the estimate along each axis tends to fall short.

        A GPD's shape from k exceedances has the bias -(1 + shape) (3 + shape) / (k (1 + 3 shape)) (Giles, Feng &
        Godwin 2016) and the standard error (1 + shape) / sqrt(k). A family with three parameters has a tail of its
        own too, and is given the same bias at a shape of zero.
        """
        size = self.fitted.parametrisation.size
        has_count_spread = isinstance(self.count, NegativeBinomial)
        biases = np.zeros(size + 1 + has_count_spread)
        if (tail := self.fitted.tail) is not None:
            shape = max(tail.shape, 0)
            exceedances = np.count_nonzero(self.claims.exact > tail.threshold)
            biases[size - 2 : size] = (3 + shape) / (1 + 3 * shape) / math.sqrt(exceedances)
        elif size > 2:
            biases[:size] = 3 / math.sqrt(self.claims.exact.size)
        return biases

    def _note(self, rows: tuple[Interval, ...]) -> str:
        years = self.counts.size
        share = self.fitted.reported_share
        chance = scipy.special.chdtrc(years - 1, self._dispersion * (years - 1))
        notes = []
        if any(row.estimate == math.inf for row in rows):
            notes.append("The fitted tail is too heavy to have a mean; give a limit.")
        if any(row.estimate < row.upper == math.inf for row in rows):
            notes.append(
                "The losses allow a tail too heavy to have a mean, so an upper bound is open; a limit closes it."
            )
        if self.count.contagion <= 0 and chance < _SIGNIFICANT:
            notes.append(
                f"The counts vary more than a {self.count.family}'s, which understates VaR and TVaR; use negbin."
            )
        if share < 0.999:
            notes.append(
                f"Thresholds differ, so the count is divided by the reported share, {share:.3g}."
            )
        if self._axes.size:
            notes.append("The intervals allow for the parameters, but not for the choice of model.")
        else:
            notes.append(
                "The severity is taken as known, so the intervals allow for the count alone."
            )
        return " ".join(notes)


def _large_losses(count: Count, severity: Model) -> float:
    """A figure that is always finite, and grows with the count and with the tail."""
    middle, far = severity.upper_quantile([0.5, 1e-4])
    return math.sqrt(count.mean) * float(far - middle)


def _fit_severity(claims: Claims, family: str, threshold: float | None) -> Fitted:
    if is_model_text(family):
        return own_severity(claims, family)
    name, *body = str(family).lower().split() or [""]
    if [name, *body] in ([AUTO], [SPLICE, AUTO]):
        return choose_severity(claims, name, threshold).used.required()
    if name == SPLICE:
        return fit_any_splice(claims, threshold, "".join(body) or "lognormal")
    if name == BAYES:
        raise InputError("bayes has intervals of its own; use AGGBAYES")
    if name == "gpd":
        raise InputError("a gpd describes only the tail; use splice, whose tail is that gpd")
    family = as_family(family, (*LOSS_FAMILIES, SPLICE, AUTO))
    if threshold is not None:
        raise InputError(f"threshold applies to splice, not to {family}; leave it out")
    return fit_claims(claims, family)


def fit_year(
    counts: ArrayLike,
    losses: ArrayLike,
    family: str,
    *,
    frequency: str = "poisson",
    threshold: float | None = None,
    reported_above: ArrayLike | None = None,
    capped_at: ArrayLike | None = None,
    exposures: ArrayLike | None = None,
) -> YearFit:
    """Fit each year's count as `fit_counts` does, and the losses as `fit_loss` or `fit_splice` does.

    `family` may be `splice`, or that and a body, such as `splice pareto`; `splice auto` takes the best body, and `auto`
    the model that a study would. If thresholds differ, the count is raised to that of all losses above the least.
    `frequency` may be `trend`, for the next year's count by `fit_count_trend`.

    >>> year = fit_year([3, 1, 4, 2], [1, 2, 5, 7, 3, 9, 4, 1, 2, 6], "exponential")
    >>> round(year.intervals({"above 8": lambda count, loss: count.mean * loss.sf(8)})["above 8"].estimate, 4)
    0.3383
    """
    values = as_counts(counts)
    claims = as_claims(losses, reported_above, capped_at)
    start = None if threshold is None else as_number(threshold, "threshold")
    return _fit_year(
        values.copy(),
        as_exposures(exposures, values.size).copy(),
        claims,
        str(family),
        str(frequency),
        start,
    )


@memoize(entries=16)
def _fit_year(
    counts: Array,
    exposures: Array,
    claims: Claims,
    family: str,
    frequency: str,
    threshold: float | None,
) -> YearFit:
    fitted = _fit_severity(claims, family, threshold)
    trend = None
    if as_choice(frequency, "frequency", (*COUNT_FAMILIES, AUTO_COUNT, TREND)) == TREND:
        trend = fit_count_trend(counts, exposures=exposures)
        count = trend.model_at_known_mean
    else:
        count = fit_counts(counts, frequency, exposures=exposures).model
    count = scaled_count(count, 1 / fitted.reported_share)
    return YearFit(count, counts, exposures, claims, fitted, trend)
