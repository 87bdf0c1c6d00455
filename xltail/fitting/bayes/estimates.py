"""Bayes estimates for three composite families, with the priors of Deng, Aminzadeh & Ji (2021).

An estimate is the posterior mean, and an interval has equal tails. posterior.py integrates likelihood times prior.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import (
    DEFAULT_CONFIDENCE,
    Array,
    as_choice,
    as_confidence,
    as_data,
    as_positive,
    quietly,
)
from xltail.distributions.base import Model
from xltail.distributions.text import families
from xltail.errors import InputError, NoAnswerError
from xltail.fitting.bayes.posterior import Prior, posterior
from xltail.fitting.bayes.predictive import Predictive
from xltail.fitting.bayes.published import published_estimate
from xltail.fitting.inference.quadrature import GridDistribution
from xltail.fitting.inference.results import Fit
from xltail.fitting.severity.families import cautions, require_fittable

BAYES_FAMILIES = ("exppareto", "igpareto", "lnpareto")
BAYES_METHODS = ("exact", "published")

_FLAT_PRIORS = {"exppareto": (0.0, 0.0), "igpareto": (0.0, math.inf)}
_DEFAULT_BETA_PRIOR = (2.0, 0.5)  # a gamma's shape and scale: a mean of 1, and weak
_UNSETTLED = 1e-6  # the share of a moment that may lie where its integral is cut off
_BIAS = "The published estimator is biased, and is for reproduction only: it holds the split fixed"
_LN_PARETO_BIAS = ", omits a factor from beta and changes with the currency unit"


@dataclass(frozen=True, repr=False)
class BayesFit(Fit[Model]):
    """A fit by posterior means, whose standard errors are posterior standard deviations."""

    # credible, with equal tails.
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)


def _checked(losses: ArrayLike, family: str, prior: ArrayLike | None) -> tuple[Array, str, Prior]:
    ordered = np.sort(as_data(losses, "losses"))
    family = as_choice(family, "family", BAYES_FAMILIES)
    require_fittable(ordered, family)
    if prior is None:
        return (
            ordered,
            family,
            _FLAT_PRIORS.get(family) or (*_DEFAULT_BETA_PRIOR, float(np.median(np.log(ordered)))),
        )
    given = as_data(prior, "prior", at_least=0).tolist()
    names = ("shape", "scale", "c") if family == "lnpareto" else ("shape", "scale")
    if len(given) != len(names):
        raise InputError(
            f"the prior for {family} is {len(names)} numbers, {{{', '.join(names)}}}, not {len(given)}"
        )
    as_positive(given[0], "the prior's shape")
    as_positive(given[1], "the prior's scale")
    return ordered, family, tuple(given)


def _describe(family: str, prior: Prior) -> str:
    if prior == _FLAT_PRIORS.get(family):
        return "flat in ln theta"
    law = f"gamma({prior[0]:.6g}, {prior[1]:.6g})"
    if family == "lnpareto":
        return f"beta ~ {law}; ln theta normal about {prior[2]:.6g}"
    return f"theta ~ {'inv' * (family == 'exppareto')}{law}"


def _settled_rows(logs: GridDistribution, centre: float, power: int) -> slice | None:
    """The rows over which E exp(power x) has a value that does not depend on where its integral is cut off.

    Theta's moments diverge, formally, as beta goes to zero. With enough losses a deep valley lies before that.
    """
    terms = np.exp(np.log(logs.masses) + power * (logs.points - centre))
    totals = terms.sum(axis=1)
    peak = logs.masses.sum(axis=1).argmax()
    rows = slice(int(totals[: peak + 1].argmin()), None)
    cut_off = terms[rows, -1].sum() + (totals[rows.start] if totals.size > 1 else 0)
    return rows if cut_off < _UNSETTLED * totals[rows].sum() < math.inf else None


def _summary(
    logs: GridDistribution, confidence: float
) -> tuple[float | None, float | None, list[float]]:
    """A parameter's mean and standard deviation where they are settled; and its lower bound, median and upper bound."""
    quantiles = logs.quantile(np.array([(1 - confidence) / 2, 0.5, (1 + confidence) / 2]))
    median = float(np.exp(quantiles[1]))
    ratios = np.exp(np.minimum(logs.points - quantiles[1], 300))
    mean = sd = None
    if rows := _settled_rows(logs, quantiles[1], 1):
        ratio = float(np.sum(logs.masses[rows] * ratios[rows]))
        mean = median * ratio
        if rows := _settled_rows(logs, quantiles[1], 2):
            sd = median * math.sqrt(np.sum(logs.masses[rows] * (ratios[rows] - ratio) ** 2))
    return mean, sd, np.exp(quantiles).tolist()


@quietly
def fit_bayes(
    losses: ArrayLike,
    family: str,
    *,
    prior: ArrayLike | None = None,
    method: str = "exact",
    confidence: float = DEFAULT_CONFIDENCE,
) -> BayesFit:
    """Estimate an exppareto, igpareto or lnpareto by its posterior means, with credible intervals.

    `prior` is the shape and scale of theta's inverse gamma (exppareto) or gamma (igpareto); for lnpareto, those of
    beta's gamma and then the centre of ln theta. The default is weak and does not depend on the currency unit.
    """
    ordered, family, chosen = _checked(losses, family, prior)
    method = as_choice(method, "method", BAYES_METHODS)
    confidence = as_confidence(confidence)
    parameters = []
    errors = {}
    intervals = {}
    notes = []
    absurd = ""
    if method == "published":
        parameters = published_estimate(ordered, family, chosen)
        notes.append(f"{_BIAS}{_LN_PARETO_BIAS if family == 'lnpareto' else ''}.")
    else:
        found = posterior(ordered, family, chosen)
        if absurd := Predictive(family, found, ordered).note:
            notes.append(absurd)
        for name, logs in found.marginals().items():
            mean, sd, (lower, median, upper) = _summary(logs, confidence)
            parameters.append(median if mean is None else mean)
            intervals[name] = lower, upper
            if sd is not None:
                errors[name] = sd
            if mean is None:
                notes.append(
                    f"The estimate of {name} is its posterior median: too few losses to settle its mean."
                )
    if not all(0 < parameter < math.inf for parameter in parameters):
        raise NoAnswerError(
            "the estimate is too large or too small to compute with; check the prior and its unit"
        )
    model = families()[family](*parameters)
    note = " ".join(notes + cautions(model, ordered))
    extras = {"prior": _describe(family, chosen)}
    if method == "exact":
        extras["tail"] = "absurd" if absurd else "plausible"
    summary = model.loglik(ordered), ordered.size, method, len(parameters), note, extras
    return BayesFit(model, errors, *summary, intervals=MappingProxyType(intervals))


@quietly
def posterior_predictive(
    losses: ArrayLike, family: str, *, prior: ArrayLike | None = None
) -> Predictive:
    """The distribution of the next loss given these, averaged over the posterior. Pass it to any measure.

    Its `note` warns if its high quantiles are absurd beside the losses.
    """
    ordered, family, chosen = _checked(losses, family, prior)
    return Predictive(family, posterior(ordered, family, chosen), ordered)
