"""Fitting a severity or composite family to losses by maximum likelihood.

Complete losses go to the family's own estimator, and truncated or censored ones to search.py. What differs between
families is in catalogue.py. Standard errors come from the observed information (Klugman, Panjer & Willmot 2019).
"""

import dataclasses
import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import MAX_MAGNITUDE, Array, as_choice, quietly
from xltail.distributions.base import Model
from xltail.distributions.built.truncated import Truncated
from xltail.distributions.claims import Claims, as_claims
from xltail.distributions.families.extremes import GPD
from xltail.distributions.text import families
from xltail.errors import InputError, NoAnswerError
from xltail.fitting.extremes.maxima.gev import fit_gev, fit_gumbel
from xltail.fitting.inference.cautions import capped_note
from xltail.fitting.inference.results import Fit
from xltail.fitting.severity.catalogue import FAMILIES, parametrisation_of
from xltail.fitting.severity.likelihood import Parametrisation, claims_loglik, likelihood_of
from xltail.fitting.severity.search import Search, way_out
from xltail.memo import memoize

LOSS_FAMILIES = tuple(FAMILIES)

_OWN_FUNCTION = {"gpd": "GPDFIT", "splice": "SPLICEFIT"} | dict.fromkeys(
    ("poisson", "binomial", "negbin"), "COUNTFIT"
)
_RESOLUTION = 1e-9  # a spread this small beside the losses themselves is lost in their logarithms
_FEW_LOSSES = 20  # fewer leave even a mean with a wide error
_SIGNIFICANT_GAIN = 1.92  # in log-likelihood, for one more parameter at 5%
# A right model expects this many above the largest loss in under one sample in a thousand.
UNSEEN_LOSSES = 7


@dataclass(frozen=True)
class Fitted:
    """A fit, with the ground-up models around it for intervals and tests to move among."""

    fit: Fit[Model]
    parametrisation: Parametrisation
    tail: GPD | None = None  # the fitted tail, if the model has one of its own
    # Of the losses above the least threshold, those that pass their own.
    reported_share: float = 1.0


def as_family(family: str, choices: Collection[str] = LOSS_FAMILIES) -> str:
    word = str(family).strip().lower()
    if word in _OWN_FUNCTION and word not in choices:
        raise InputError(f"{word} has a fit of its own; use {_OWN_FUNCTION[word]}")
    return as_choice(family, "family", choices)


def require_fittable(
    ordered: Array, family: str, what: str = "losses", remedy: str = "add data"
) -> None:
    """Refuse losses that the family cannot produce, or too few of them to fix its parameters."""
    _require_support(ordered, family)
    needed = max(2, len(dataclasses.fields(families()[family])))
    distinct = int(np.count_nonzero(np.diff(ordered))) + min(ordered.size, 1)
    if distinct and ordered[-1] - ordered[0] <= _RESOLUTION * max(-ordered[0], ordered[-1]):
        distinct = 1
    if distinct < needed:
        raise NoAnswerError(
            f"the {what} take {distinct} distinct value{'s' * (distinct != 1)} but fitting {family} needs at least "
            f"{needed}; {remedy}"
        )


def _require_support(ordered: Array, family: str) -> None:
    record = FAMILIES[family]
    if record.least == -math.inf:
        return
    count = np.count_nonzero(ordered < 0 if record.takes_zero else ordered <= 0)
    fault = "negative" if record.takes_zero else "zero or negative"
    remedy = "fit the positive losses alone, and count the others separately"
    if record.least > 0 and not count:
        count = np.count_nonzero(ordered <= record.least)
        fault = f"{record.least:g} or less"
        remedy = "use a smaller unit or another family"
    if count:
        losses = "1 loss is" if count == 1 else f"{count:,} losses are"
        raise NoAnswerError(f"{losses} {fault}, which {family} cannot produce; {remedy}")
    if np.any((ordered > 0) & (ordered < 1 / MAX_MAGNITUDE)):
        raise NoAnswerError(f"losses has values under {1 / MAX_MAGNITUDE:g}; use a smaller unit")


def fit_loss(
    losses: ArrayLike,
    family: str,
    *,
    reported_above: ArrayLike | None = None,
    capped_at: ArrayLike | None = None,
) -> Fit[Model]:
    """Fit a severity or composite family, or gumbel or gev, by maximum likelihood.

    No loss is left out: one that the family cannot produce, such as zero for a lognormal, is an error.

    Losses, `reported_above` and `capped_at` are ground-up amounts. Each of the last two is one number, or one for
    each loss with None or NaN for none. The model is then that of a loss above the least threshold.

    >>> fit_loss([1, 2, 5, 8], "exponential").model
    exponential(0.25)
    >>> round(fit_loss([1, 2, 5, 8], "exponential", reported_above=1, capped_at=6).parameters["rate"], 9)
    0.3
    """
    return fit_claims(as_claims(losses, reported_above, capped_at), as_family(family)).fit


@memoize(entries=256)
@quietly
def fit_claims(claims: Claims, family: str) -> Fitted:
    """`fit_loss` for claims that are already checked."""
    if claims.complete(min(FAMILIES[family].least, 0.0)):
        fit = _fit_complete(claims, family)
        return as_reported(fit, parametrisation_of(fit.model), claims)
    if not FAMILIES[family].censored:
        raise NoAnswerError(
            f"{family} cannot allow for thresholds or caps; use SPLICEFIT, or a burr"
        )
    _require_support(claims.amounts, family)
    require_fittable(
        claims.exact, family, "losses under their caps" if claims.capped.any() else "losses"
    )
    best, limit = Search(claims, likelihood_of(claims), claims.amounts).run(family)
    if best is None:
        raise _no_maximum(family, limit.family if limit else "")
    model = best.parametrisation.origin
    notes = [
        _near(limit.family, best.loglik - limit.loglik) if limit else "",
        family_note(family, claims),
    ]
    seen = reported(model, claims)
    note = " ".join(
        filter(None, notes + cautions(seen, claims.exact, every_one=not claims.capped.any()))
    )
    free = best.parametrisation.size + (family == "pareto" and not claims.least_threshold > 0)
    fit = Fit(
        model,
        best.std_errors(),
        claims_loglik(model, claims),
        claims.amounts.size,
        "mle",
        free,
        note,
    )
    return as_reported(fit, best.parametrisation, claims)


def _fit_complete(claims: Claims, family: str) -> Fit[Model]:
    ordered = claims.amounts
    if family in ("gev", "gumbel"):
        return fit_gev(ordered) if family == "gev" else fit_gumbel(ordered)
    require_fittable(ordered, family)
    found = FAMILIES[family].estimator(ordered[None])
    parameters = found.parameters[0]
    nearest = str(found.limit[0])
    if nearest and np.isnan(parameters).all():
        raise _no_maximum(family, nearest)
    remedy = "check the smallest and the largest"
    if not np.isfinite(parameters).all():
        raise NoAnswerError(
            f"these losses span too many orders of magnitude to fit {family}; {remedy}"
        )
    model = families()[family](*parameters.tolist())
    loglik = model.loglik(ordered)
    if not math.isfinite(loglik):
        raise NoAnswerError(
            f"these losses are too extreme to compute the {family} likelihood; {remedy}"
        )
    notes = [_near(nearest, found.gain[0]), family_note(family, claims), *cautions(model, ordered)]
    if ordered[0] == 0 and FAMILIES[family].takes_zero:
        notes.insert(0, f"Zero losses are included: {np.count_nonzero(ordered == 0):,} of them.")
    errors = named_errors(model, found.std_errors[0])
    return Fit(
        model, errors, loglik, ordered.size, "mle", parameters.size, " ".join(filter(None, notes))
    )


def _no_maximum(family: str, limit: str) -> NoAnswerError:
    return NoAnswerError(
        f"the {family} likelihood has no interior maximum for these losses: {way_out(family, limit)}"
    )


def _near(limit: str, gain: float) -> str:
    poor = gain < _SIGNIFICANT_GAIN
    return (
        f"It fits little better than its limit, the {limit}, so its parameters are poorly determined."
        if poor
        else ""
    )


def family_note(family: str, claims: Claims) -> str:
    if family == "pareto":
        return f"The minimum is the {'least threshold' if claims.least_threshold > 0 else 'smallest loss'}."
    return FAMILIES[family].note


def reported(model: Model, claims: Claims) -> Model:
    """From the ground-up model, that of a loss above the least threshold."""
    return (
        Truncated(model, claims.least_threshold)
        if claims.least_threshold > model.support[0]
        else model
    )


def as_reported(
    fit: Fit[Model], parametrisation: Parametrisation, claims: Claims, tail: GPD | None = None
) -> Fitted:
    """Put the model of a reported loss in the place of the ground-up one, and add the rows that say how they differ."""
    if not claims.has_terms:
        return Fitted(fit, parametrisation, tail)
    share = 1 / likelihood_of(claims).unreported(fit.model)[0]
    note = fit.note
    if share < 0.999:
        note += f" Thresholds differ, so divide the count by the reported share, {share:.3g}, to go with this model."
    extras = {**fit.extras, "ground-up model": str(fit.model), "capped": int(claims.capped.sum())}
    extras["reported share"] = share
    seen = dataclasses.replace(
        fit, model=reported(fit.model, claims), note=note.strip(), extras=extras
    )
    return Fitted(seen, parametrisation, tail, share)


def named_errors(model: Model, errors: Array) -> dict[str, float]:
    return {
        name: error
        for name, error in zip(model.parameters, errors.tolist(), strict=True)
        if math.isfinite(error)
    }


def cautions(model: Model, ordered: Array, *, every_one: bool = True) -> list[str]:
    """`ordered` are the exact losses, which are not `every_one` if some are capped."""
    notes = ["The mean is infinite."] if model.mean == math.inf else []
    if capped := capped_note(ordered):
        notes.append(capped)
    elif every_one and (unseen := float(model.sf(ordered[-1]))) * ordered.size > UNSEEN_LOSSES:
        notes.append(f"It puts {100 * unseen:.2g}% of losses above the largest one seen.")
    if ordered.size < _FEW_LOSSES:
        notes.append(f"With only {ordered.size} losses the fit is very uncertain.")
    return notes
