"""Goodness of fit, with p-values from a parametric bootstrap that refits every simulated sample.

    p-value = (1 + the simulated statistics that reach the observed one) / (1 + the samples)

The method is that of Stute, Gonzalez Manteiga & Presedo Quindimil (1993). Our own addition allows for rounding:
in each sorted sample, the ranks that are tied in the data are given their mean before the sample is fitted.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import (
    DEFAULT_REPLICATES,
    DEFAULT_SEED,
    Array,
    Indices,
    as_number,
    as_replicates,
    generator,
    quietly,
    row_chunks,
)
from xltail.diagnostics.censored_samples import censored_statistics
from xltail.diagnostics.distances import (
    anderson_darling,
    distance_note,
    distances,
    kolmogorov_smirnov,
)
from xltail.distributions.base import Model
from xltail.distributions.built.splice import Splice
from xltail.distributions.claims import Claims, as_claims
from xltail.distributions.families.elementary import Lognormal
from xltail.distributions.families.extremes import GPD
from xltail.errors import InputError, NoAnswerError, XltailError
from xltail.fitting.extremes.maxima.gev import fit_gev, refit_gev
from xltail.fitting.extremes.tails.gpd import fit_tail, refit_gpd
from xltail.fitting.severity.catalogue import FAMILIES, parametrisation_of
from xltail.fitting.severity.estimators import truncated_lognormal
from xltail.fitting.severity.families import LOSS_FAMILIES, as_family, fit_claims, reported
from xltail.fitting.severity.likelihood import Parametrisation
from xltail.fitting.severity.splice import fit_any_splice
from xltail.frames import Tabular
from xltail.memo import memoize

TIES_NOTE = "Tied or rounded values make the p-values too small."

_TIES_ALLOWED_FOR = "The p-values allow for the tied or rounded values."
_WITH_THRESHOLD = ("gpd", "splice")
_GEV_METHODS = {"gevmle": "mle", "gevlmom": "lmom", "gevgmle": "gmle"}  # as_family drops the space
# By this size both statistics have all but reached their limiting distributions.
_LARGEST_SAMPLE = 1000
_SMALLEST_PIECE = 25  # of a splice's body or tail, in a sample scaled down to that size
_LEAST_FITTED = 10  # samples; with fewer, no p-value could fall under 0.1


@dataclass(frozen=True)
class GoodnessOfFit(Tabular):
    """Two distances between data and their fitted model. A small p-value is evidence against the family."""

    model: Model
    ks: float
    ks_p_value: float
    ad: float
    ad_p_value: float
    n: int  # the values tested: for a GPD, the exceedances
    replicates: int
    failed: int  # simulated samples that had no fit and were left out
    note: str


@quietly
def goodness_of_fit(
    losses: ArrayLike,
    family: str,
    *,
    threshold: float | None = None,
    replicates: int = DEFAULT_REPLICATES,
    seed: int = DEFAULT_SEED,
    reported_above: ArrayLike | None = None,
    capped_at: ArrayLike | None = None,
) -> GoodnessOfFit:
    """Fit a family and test it by Kolmogorov-Smirnov and Anderson-Darling, allowing for the fitted parameters.

    A gpd is tested on the losses above the threshold, and a splice has a lognormal body. `gev lmom` and `gev gmle`
    test those fits. With `reported_above` or `capped_at`, which are as for `fit_loss`, the distances are from
    Kaplan-Meier.
    """
    claims = as_claims(losses, reported_above, capped_at)
    family = as_family(family, (*LOSS_FAMILIES, *_WITH_THRESHOLD, *_GEV_METHODS))
    replicates = as_replicates(replicates)
    threshold = None if threshold is None else as_number(threshold, "threshold")
    model, parametrisation, claims = _fit(claims, family, threshold)
    n = claims.amounts.size
    size = min(claims.amounts.size, _LARGEST_SAMPLE)
    ks, ad = distances(reported(parametrisation.origin, claims), claims)
    simulated = parametrisation.origin
    tie_starts = None
    if claims.complete(0.0 if simulated.support[0] >= 0 else -math.inf):
        # A Pareto's minimum would move with its ties, and a splice is simulated in two pieces.
        if size == n and simulated.family not in ("pareto", "splice"):
            tie_starts = np.unique(claims.amounts, return_index=True)[1]
        null_ks, null_ad = _null_statistics(
            simulated, _GEV_METHODS.get(family, "mle"), n, replicates, seed, tie_starts
        )
    else:
        null_ks, null_ad = censored_statistics(parametrisation, claims, size, replicates, seed)
        null_ks = _rescaled(null_ks, size)
    failed = replicates - null_ks.size
    if null_ks.size < _LEAST_FITTED:
        raise NoAnswerError(
            f"only {null_ks.size} of {replicates:,} simulated samples had a fit; add replicates or try a simpler family"
        )
    notes = [distance_note(claims)]
    if size < n:
        notes.append(f"The p-values come from samples of {size:,}, with KS rescaled to {n:,}.")
    if failed > 0.01 * replicates:
        notes.append(f"{failed:,} samples had no fit and were left out.")
    if threshold is None and family in _WITH_THRESHOLD:
        notes.append("The p-values do not allow for choosing the threshold.")
    if np.unique(claims.exact, return_counts=True)[1].max() > max(2, math.sqrt(n) / 2):
        notes.append(TIES_NOTE if tie_starts is None else _TIES_ALLOWED_FOR)
    note = " ".join(filter(None, notes))
    ks_p_value = _p_value(null_ks, float(_rescaled(np.array(ks), n)))
    return GoodnessOfFit(
        model, ks, ks_p_value, ad, _p_value(null_ad, ad), n, replicates, failed, note
    )


def _fit(
    claims: Claims, family: str, threshold: float | None
) -> tuple[Model, Parametrisation, Claims]:
    """The fitted model; then the chart of the model, and the claims, that the test compares."""
    if family == "gpd":
        tail = fit_tail(claims, threshold).model
        above = claims.above(tail.threshold)
        excesses = Claims(
            *(each - tail.threshold for each in (above.amounts, above.thresholds, above.caps))
        )
        return tail, parametrisation_of(GPD(0, tail.scale, tail.shape)), excesses
    if threshold is not None and family != "splice":
        raise InputError(f"threshold applies to gpd and splice, not to {family}; leave it out")
    if family in _GEV_METHODS:
        if claims.has_terms:
            raise InputError(
                "a gev's method cannot be chosen for losses with thresholds or caps; write gev alone"
            )
        model = fit_gev(claims.amounts, method=_GEV_METHODS[family]).model
        return model, parametrisation_of(model), claims
    fitted = (
        fit_any_splice(claims, threshold, "lognormal")
        if family == "splice"
        else fit_claims(claims, family)
    )
    return fitted.fit.model, fitted.parametrisation, claims


def _rescaled(ks: Array, n: int) -> Array:
    """Bolshev's form of the statistic, whose distribution hardly changes with n."""
    return ks * math.sqrt(n) + 1 / (6 * math.sqrt(n))


def _p_value(simulated: Array, observed: float) -> float:
    # The allowance is for samples so small that the fit alone fixes the statistic.
    return (1 + int(np.count_nonzero(simulated >= observed * (1 - 1e-9)))) / (1 + simulated.size)


@memoize(entries=64)
def _null_statistics(
    model: Model, method: str, n: int, replicates: int, seed: int, tie_starts: Indices | None
) -> tuple[Array, Array]:
    """Rescaled KS, and Anderson-Darling, of the simulated samples that have a fit.

    `tie_starts` are the ranks at which each distinct value of the data begins.
    """
    random = generator(seed)
    size = min(n, _LARGEST_SAMPLE)
    ks = []
    ad = []
    for part in row_chunks(replicates, size, 1 << 16):
        count = part.stop - part.start
        if isinstance(model, Splice):
            cdf = _simulate_splice(model, count, n, random)
        else:
            cdf = _simulate(model, count, size, random, method, tie_starts)
        cdf = cdf[np.isfinite(cdf).all(axis=1)]
        ks.append(_rescaled(kolmogorov_smirnov(cdf), size))
        # Its smallest value is its minimum.
        inside = cdf[:, 1:] if model.family == "pareto" else cdf
        ad.append(anderson_darling(inside, 1 - inside))
    return np.concatenate(ks), np.concatenate(ad)


def _refit(family: str, rows: Array, method: str) -> Array:
    if family == "gev":
        return refit_gev(rows, method)
    if family == "gpd":
        return np.pad(refit_gpd(rows), ((0, 0), (1, 0)))
    record = FAMILIES[family]
    return (record.for_simulation or record.estimator)(rows).parameters


def _probabilities(family: Callable[..., Model], parameters: Array, rows: Array) -> Array:
    """Each row's values as probabilities under its own fit; NaN where it has none."""
    cdf = np.full(rows.shape, np.nan)
    for position, fitted in enumerate(parameters.tolist()):
        try:
            cdf[position] = family(*fitted).cdf(rows[position])
        except XltailError:
            continue
    return cdf


def _simulate(
    model: Model,
    count: int,
    size: int,
    random: np.random.Generator,
    method: str = "mle",
    tie_starts: Indices | None = None,
) -> Array:
    rows = np.sort(model.draw(count * size, random).reshape(count, size), axis=1)
    if tie_starts is not None and tie_starts.size < size:
        lengths = np.diff(tie_starts, append=size)
        rows = np.repeat(np.add.reduceat(rows, tie_starts, axis=1) / lengths, lengths, axis=1)
    return _probabilities(type(model), _refit(model.family, rows, method), rows)


def _simulate_splice(model: Splice, count: int, n: int, random: np.random.Generator) -> Array:
    """The fit matches the number of losses in the tail exactly, so every sample keeps that number."""
    tail = model.tail
    size = min(n, _LARGEST_SAMPLE)
    above = round(size * tail.tail_prob)
    if size < n:
        above = min(max(above, _SMALLEST_PIECE), size - _SMALLEST_PIECE)
    levels = np.sort(1 - random.random((count, size - above)), axis=1) * (1 - tail.tail_prob)
    rows = np.pad(model.quantile(levels), ((0, 0), (0, 1)), constant_values=tail.threshold)
    fitted = truncated_lognormal(rows[:, :-1], tail.threshold).parameters
    body = _probabilities(Lognormal, fitted, rows)
    excess = _simulate(GPD(0, tail.scale, tail.shape), count, above, random)
    return np.hstack(
        [body[:, :-1] / body[:, -1:] * (1 - above / size), 1 - (1 - excess) * above / size]
    )
