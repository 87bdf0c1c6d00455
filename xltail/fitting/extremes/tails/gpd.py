"""Fitting the GPD to the values above a threshold.

The peaks-over-threshold method (Davison & Smith 1990), by maximum likelihood or by L-moments (Hosking 1990). If a
chosen threshold leaves no maximum, PENALTY x (ln(1 + shape) - shape) is added to the log-likelihood; that penalty is
our own.
"""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, Indices, as_choice, as_number, quietly
from xltail.distributions.claims import Claims, as_claims
from xltail.distributions.families.extremes import GPD
from xltail.errors import InputError, NoAnswerError
from xltail.fitting.extremes.likelihoods import gpd_derivatives
from xltail.fitting.extremes.lmoments import gpd_by_lmoments
from xltail.fitting.extremes.solver import Solutions, solve_gpd
from xltail.fitting.extremes.tails.exceedances import Exceedances
from xltail.fitting.extremes.tails.threshold import tail_threshold
from xltail.fitting.inference.cautions import capped_note, fit_note, lmoment_note
from xltail.fitting.inference.newton import Derivatives, minimise
from xltail.fitting.inference.results import Fit
from xltail.memo import memoize

GPD_METHODS = ("mle", "lmom")
PENALISED = "penalised"
PENALISED_NOTE = (
    "The losses look bounded or are too few for a plain fit, so the shape is drawn towards 0."
)

PENALTY = 4.0  # as a gamma prior on 1 + shape, with its mode at a shape of 0 and an sd of about 0.5


def fit_gpd(
    losses: ArrayLike,
    *,
    threshold: float | None = None,
    method: str = "mle",
    capped_at: ArrayLike | None = None,
    reported_above: ArrayLike | None = None,
) -> Fit[GPD]:
    """Fit a GPD to the losses strictly above `threshold`, which `gpd_threshold` chooses if it is omitted.

    The likelihood, AIC and BIC are those of the exceedances; `n` counts all the losses. With caps or reporting
    thresholds, `tail_prob` is Kaplan and Meier's share, of the losses above the least reporting threshold.
    """
    method = as_choice(method, "method", GPD_METHODS)
    return fit_tail(as_claims(losses, reported_above, capped_at), threshold, method)


def fit_tail(claims: Claims, threshold: float | None, method: str = "mle") -> Fit[GPD]:
    """`fit_gpd`, for claims that have been checked."""
    start = tail_threshold(claims) if threshold is None else as_number(threshold, "threshold")
    tail = Exceedances.over(start, claims)
    return fit_exceedances(tail, claims.amounts.size, method, threshold is None)


@memoize(entries=128)
@quietly
def fit_exceedances(tail: Exceedances, n: int, method: str, chosen: bool) -> Fit[GPD]:
    """Of `n` values in all. Above a threshold that xltail has `chosen`, there is always a fit."""
    count = len(tail.records)
    errors = {}
    if method == "lmom":
        if not tail.complete:
            raise InputError(
                "L-moments cannot allow for caps or for thresholds that differ; use the method mle"
            )
        model = gpd_by_lmoments(tail.excesses, tail.threshold, tail.share)
        loglik = GPD(0, model.scale, model.shape).loglik(tail.excesses)
    else:
        solved = solve_gpd(tail.records[None])
        if chosen and not solved.found[0]:
            solved = _solve_penalised(tail)
            method = PENALISED
        if not solved.found[0]:
            raise NoAnswerError(
                f"the GPD likelihood has no interior maximum for the {count:,} values above {tail.threshold:.6g}: they "
                "look bounded or are too few; try another threshold, or the method lmom"
            )
        scale, shape = solved.parameters[0]
        model = GPD(tail.threshold, scale, shape, tail.share)
        loglik = float(solved.loglik[0])
        errors = dict(zip(("scale", "shape"), solved.std_errors()[0].tolist(), strict=True))
        errors["tail_prob"] = math.sqrt(tail.share * (1 - tail.share) / tail.trials)
    capped = int(tail.capped.sum())
    notes = (
        capped_note(tail.excesses) * (not tail.capped[-1]),
        "The threshold was chosen from the data; errors do not allow for that." * chosen,
        {"lmom": lmoment_note(model.shape), PENALISED: PENALISED_NOTE}.get(method, ""),
    )
    note = fit_note(
        model.shape, loglik, count - capped, "uncapped " * bool(capped) + "exceedances", *notes
    )
    extras = {"exceedances": count} | ({"capped": capped} if capped else {})
    return Fit(model, errors, loglik, n, method, 2, note, extras, count)


def penalised_derivatives(records: Array, points: Array, rows: Indices) -> Derivatives:
    """`gpd_derivatives` with a penalty that keeps the shape from -1, so that there is always a maximum."""
    value, gradient, hessian = gpd_derivatives(records, points, rows)
    shape = points[:, 1]
    gradient[:, 1] += PENALTY * shape / (1 + shape)
    hessian[:, 1, 1] += PENALTY / (1 + shape) ** 2
    return (
        np.where(shape > -1, value + PENALTY * (shape - np.log1p(shape)), np.inf),
        gradient,
        hessian,
    )


def _solve_penalised(tail: Exceedances) -> Solutions:
    unit = tail.excesses.mean()
    records = tail.records[None] / unit
    best = minimise(
        functools.partial(penalised_derivatives, records), np.zeros((1, 2)), tolerance=1e-10
    )
    loglik = -gpd_derivatives(records, best.point, np.zeros(1, np.intp))[0] - np.sum(
        ~tail.capped
    ) * math.log(unit)
    parameters = np.column_stack([unit * np.exp(best.point[:, 0]), best.point[:, 1]])
    return Solutions(parameters, np.where(best.converged, loglik, np.nan), best.hessian)


def refit_gpd(excesses: Array) -> Array:
    """Scale and shape for each row of excesses; NaN where it has no fit."""
    return solve_gpd(excesses).parameters
