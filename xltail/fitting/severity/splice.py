"""Fitting a splice. Its likelihood has two separate factors: what happens up to the threshold, and the tail.

With k of n losses above the threshold u, and p the tail's share (Reynkens et al. 2017):

    likelihood = p^k (1 - p)^(n - k) x the product of f(x) / F(u) over the body x the GPD's likelihood of the excesses
"""

import contextlib
import functools
import math
from dataclasses import replace

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xltail.arrays import Array, as_choice, as_number, quietly
from xltail.distributions.base import Model
from xltail.distributions.built.splice import Splice
from xltail.distributions.claims import Claims, as_claims
from xltail.distributions.families.extremes import GPD
from xltail.distributions.text import families
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.tails.discrepancy import LEAST_EXCEEDANCES, least_discrepancy
from xltail.fitting.extremes.tails.gpd import PENALISED, PENALTY, fit_tail
from xltail.fitting.inference.results import Fit
from xltail.fitting.severity.catalogue import FAMILIES, parametrisation_of
from xltail.fitting.severity.estimators import truncated_lognormal, truncated_normal
from xltail.fitting.severity.families import (
    Fitted,
    as_reported,
    family_note,
    named_errors,
    require_fittable,
)
from xltail.fitting.severity.likelihood import ClaimsLikelihood, Parametrisation, claims_loglik
from xltail.fitting.severity.search import Search, way_out
from xltail.memo import memoize

BODY_FAMILIES = tuple(
    sorted(
        (name for name, each in FAMILIES.items() if each.body), key=lambda name: name != "lognormal"
    )
)

_CHOSEN_AGAIN = (
    "The threshold was chosen by the rule eqd, to leave a body; errors do not allow for that."
)
_JUMP = 3.0  # a ratio of densities at the threshold that shows on a chart


def fit_splice(
    losses: ArrayLike,
    *,
    threshold: float | None = None,
    body: str = "lognormal",
    reported_above: ArrayLike | None = None,
    capped_at: ArrayLike | None = None,
) -> Fit[Model]:
    """Fit `body`, cut off at the threshold, to the losses at or under it, and a GPD to those above.

    `gpd_threshold` chooses the threshold if it is omitted; if that leaves no body to fit, the rule `eqd` chooses
    again. AIC and BIC do not count the threshold as a parameter. `reported_above` and `capped_at` are as for
    `fit_loss`.
    """
    start = None if threshold is None else as_number(threshold, "threshold")
    return fit_any_splice(as_claims(losses, reported_above, capped_at), start, str(body)).fit


@memoize(entries=64)
def fit_spliced(claims: Claims, threshold: float | None, body: str) -> Fitted:
    """With the tail that `fit_gpd` gives, and no other."""
    body = as_choice(body, "body", BODY_FAMILIES)
    require_fittable(claims.amounts, body)
    return _fit_splice(claims, fit_tail(claims, threshold), body)


@memoize(entries=16)
def fit_any_splice(claims: Claims, threshold: float | None, body: str) -> Fitted:
    """`fit_splice` for claims that are already checked."""
    try:
        return fit_spliced(claims, threshold, body)
    except NoAnswerError:
        ordered = claims.amounts
        body = as_choice(body, "body", BODY_FAMILIES)
        require_fittable(ordered, body)
        if threshold is None and claims.complete(claims.least_threshold):
            for start in max(0, min(ordered.size // 2, ordered.size - LEAST_EXCEEDANCES - 1)), 0:
                with contextlib.suppress(NoAnswerError):
                    tail = fit_tail(claims, least_discrepancy(ordered[start:]))
                    return _fit_splice(
                        claims, replace(tail, note=f"{_CHOSEN_AGAIN} {tail.note}".strip()), body
                    )
        raise


def _joined(body: Model, tail: GPD, share: float, lower: float) -> Splice:
    """The ground-up splice in which this share of the losses above `lower` are in the tail."""
    if lower > body.support[0]:
        at_lower, at_threshold = body._logsf(np.array([lower, tail.threshold])).tolist()
        reported = (
            math.exp(at_lower) * math.expm1(at_threshold - at_lower) / math.expm1(at_threshold)
        )
        share = share * reported / (1 - share + share * reported)
    return Splice(body, _with_share(tail, share))


@functools.lru_cache(maxsize=1)
def _with_share(tail: GPD, share: float) -> GPD:
    """A search for the body asks for the same tail hundreds of times."""
    return GPD(tail.threshold, tail.scale, tail.shape, share)


def _shifted(share: float, log_odds: float) -> float:
    return float(scipy.special.expit(scipy.special.logit(share) + log_odds)) if log_odds else share


def _fit_body(claims: Claims, tail: GPD, family: str) -> tuple[Parametrisation, dict[str, float]]:
    """The chart of the body and the tail's share, and their errors. The tail's losses count as capped at its start."""
    threshold = tail.threshold
    lower = claims.least_threshold
    kept = claims.thresholds < tail.threshold
    amounts = claims.amounts[kept]
    caps = np.where(amounts > threshold, threshold, claims.caps[kept])
    cut = Claims(np.minimum(amounts, threshold), claims.thresholds[kept], caps)
    below = amounts <= threshold
    what = f"losses up to the threshold {threshold:.6g}"
    require_fittable(cut.exact, family, what, "give a higher one, or use GPDFIT")
    share = (
        np.count_nonzero((amounts > threshold) | (cut.capped & (amounts == threshold)))
        / amounts.size
    )
    if not share:
        raise NoAnswerError(
            f"no claim that was reported from under {threshold:.6g} exceeds it; give another threshold"
        )
    # With one threshold for all and no cap in the body, the share is a factor of its own, and is simply counted.
    counted = bool((cut.thresholds == lower).all() and (cut.amounts[cut.capped] == threshold).all())

    def with_share(body: Parametrisation) -> Parametrisation:
        return Parametrisation(
            lambda at: _joined(body.model(at[:-1]), tail, _shifted(share, at[-1]), lower),
            body.size + 1,
        )

    def with_count(body: Parametrisation) -> Parametrisation:
        return Parametrisation(lambda at: _joined(body.model(at), tail, share, lower), body.size)

    limit = None
    if counted and lower == -math.inf and family in ("normal", "lognormal"):
        found = (truncated_normal if family == "normal" else truncated_lognormal)(
            cut.exact[None], threshold
        )
        if np.isfinite(found.parameters).all():
            body = families()[family](*found.parameters[0].tolist())
            named = {
                f"body {name}": error
                for name, error in named_errors(body, found.std_errors[0]).items()
            }
            return with_share(parametrisation_of(body)), named | {
                "tail tail_prob": math.sqrt(share * (1 - share) / amounts.size)
            }
    else:
        search = Search(
            cut, ClaimsLikelihood(cut), amounts[below], with_count if counted else with_share
        )
        best, limit = search.run(family)
        if best and counted:
            bodies = best.parametrisation
            parametrisation = with_share(
                Parametrisation(lambda at: _body_of(bodies.model(at)), bodies.size)
            )
            covariance = np.pad(np.asarray(best.covariance), (0, 1))
            covariance[-1, -1] = 1 / (amounts.size * share * (1 - share))
            best = replace(best, parametrisation=parametrisation, covariance=covariance)
        if best:
            return best.parametrisation, best.std_errors()
    raise NoAnswerError(
        f"the {family} likelihood has no interior maximum for the {np.count_nonzero(below):,} losses up to "
        f"{threshold:.6g}"
        + (
            f": {way_out(family, limit.family)}"
            if limit
            else "; try another body, or a higher threshold"
        )
    )


def _body_of(model: Model) -> Model:
    assert isinstance(model, Splice)
    return model.body


def _shape_penalty(model: Model) -> float:
    shape = model.parameters["tail shape"]
    return PENALTY * (shape - math.log1p(shape))


@quietly
def _fit_splice(claims: Claims, tail: Fit[GPD], family: str) -> Fitted:
    lower_part, errors = _fit_body(claims, tail.model, family)
    threshold = tail.model.threshold
    tails = parametrisation_of(tail.model)

    def spliced(point: Array) -> Splice:
        lower = lower_part.model(point[: lower_part.size])
        upper = tails.model(point[lower_part.size :])
        assert isinstance(lower, Splice)
        return Splice(lower.body, GPD(**upper.parameters | {"tail_prob": lower.tail.tail_prob}))

    parametrisation = Parametrisation(
        spliced, lower_part.size + tails.size, _shape_penalty if tail.method == PENALISED else None
    )
    model = spliced(np.zeros(parametrisation.size))
    errors |= {f"tail {name}": tail.std_errors[name] for name in ("scale", "shape")}
    notes = [tail.note, family_note(family, claims)]
    jump = float(model.tail.logpdf(threshold) - model.logpdf(threshold))
    if abs(jump) > math.log(_JUMP):
        notes.append(
            f"The density {'rises' if jump > 0 else 'falls'} {np.exp(abs(jump)):.3g}-fold at the threshold."
        )
    note = " ".join(filter(None, notes))
    extras = {"exceedances": tail.extras["exceedances"]}
    free = parametrisation.size + (family == "pareto" and not claims.least_threshold > 0)
    fit = Fit(
        model,
        errors,
        claims_loglik(model, claims),
        claims.amounts.size,
        tail.method,
        free,
        note,
        extras,
    )
    return as_reported(fit, parametrisation, claims, tail.model)
