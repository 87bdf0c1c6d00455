"""Uncertainty in a GEV fit: its parameters and its return levels.

    T-year level = loc + scale ((-ln(1 - 1 / T))^-shape - 1) / shape        (Coles 2001)

The methods are those of inference/intervals.py. A level is searched as arcsinh(level), which keeps it of moderate size.
"""

import functools
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import (
    DEFAULT_CONFIDENCE,
    DEFAULT_REPLICATES,
    DEFAULT_SEED,
    Array,
    Indices,
    as_choice,
    as_data,
    as_replicates,
    generator,
    quietly,
)
from xltail.distributions.families.extremes import GEV
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.likelihoods import follow_edge, gev_derivatives, standardised_level
from xltail.fitting.extremes.lmoments import gevs_that_reproduce
from xltail.fitting.extremes.maxima.gev import GEV_FITS, as_maxima, fit_gev, refit_gev
from xltail.fitting.extremes.solver import gev_derivatives_with_prior
from xltail.fitting.inference.intervals import (
    RESAMPLING_METHODS,
    IntervalRequest,
    check_quantity_count,
    intervals,
    refit_replicates,
)
from xltail.fitting.inference.likelihood import Likelihood, Quantities
from xltail.fitting.inference.results import Intervals
from xltail.memo import memoize

DEFAULT_YEARS = (2, 5, 10, 25, 50, 100, 200, 500, 1000)

_FIDUCIAL = "fiducial"
_FIDUCIAL_NOTE = (
    "L-moments have no likelihood to profile, so these span the models that "
    "reproduce the data's L-moments."
)


def as_periods(years: ArrayLike) -> Array:
    periods = as_data(years, "years", at_least=0)
    check_quantity_count(periods.size, "years")
    if (periods <= 1).any():
        raise NoAnswerError(
            f"years holds {periods.min():g}, but a return period must be longer than 1 year"
        )
    return periods


def period_names(years: Array) -> list[str]:
    return [f"{period:.12g}-year" for period in years]


@memoize(entries=64)
def gev_likelihood(maxima: Array, fit: str = "mle") -> tuple[GEV, Likelihood]:
    """The fit, and the likelihood in units where that fit has location 0 and scale 1."""
    model = fit_gev(maxima, method=fit).model
    standard = ((maxima - model.loc) / model.scale)[None]

    def resample(method: str, replicates: int, seed: int) -> Array:
        loc, scale, shape = _replicates(maxima, method, replicates, seed, fit).T
        return np.array([(loc - model.loc) / model.scale, np.log(scale / model.scale), shape]).T

    derivatives = functools.partial(
        gev_derivatives_with_prior if fit == "gmle" else gev_derivatives, standard
    )
    advance = functools.partial(follow_edge, (standard.min(), standard.max()), True)
    best = np.array([0, 0, model.shape])
    return model, Likelihood(
        derivatives, best, resample, shape_last=True, ridge=True, advance=advance
    )


def lmoment_intervals(
    likelihood: Likelihood, quantities: Quantities, request: IntervalRequest
) -> Intervals:
    """An L-moment fit is no maximum of the likelihood, so fiducial draws stand in for the profile."""
    if request.method in RESAMPLING_METHODS:
        return intervals(likelihood, quantities, request)
    if request.method != "profile" or not (resample := likelihood.resample):
        raise NoAnswerError(f"L-moments have no {request.method} interval; leave the method out")
    fiducial = replace(
        likelihood, resample=lambda _, replicates, seed: resample(_FIDUCIAL, replicates, seed)
    )
    found = intervals(fiducial, quantities, replace(request, method="montecarlo"))
    return replace(found, method=_FIDUCIAL, note=f"{_FIDUCIAL_NOTE} {found.note}".strip())


def level_score(points: Array, reduced: Array) -> Array:
    """Of points that start with the location and ln scale and end with the shape, whatever lies between."""
    return np.arcsinh(
        points[..., 0] + np.exp(points[..., 1]) * standardised_level(points[..., -1], reduced)
    )


def gev_quantities(model: GEV, years: Array) -> Quantities:
    """The parameters and return levels, from points in units where `model` has location 0 and scale 1."""
    # The location is the level at zero.
    reduced = np.concatenate([np.zeros(3), -np.log(-np.log1p(-1 / years))])
    if not np.isfinite(model.scale * standardised_level(np.array(model.shape), reduced)).all():
        raise NoAnswerError("a return level is too large to compute; ask for shorter periods")
    scale = 1
    shape = 2

    def score(points: Array, which: Indices) -> Array:
        level = level_score(points, reduced[which])
        return np.where(
            which == scale, points[..., 1], np.where(which == shape, points[..., -1], level)
        )

    def from_score(scores: Array, which: Indices) -> Array:
        level = model.loc + model.scale * np.sinh(scores)
        spread = model.scale * np.exp(scores)
        least_shape = -1 if model.shape > -1 else -np.inf  # only L-moments go lower
        return np.where(
            which == scale, spread, np.where(which == shape, np.maximum(scores, least_shape), level)
        )

    return Quantities(["loc", "scale", "shape", *period_names(years)], score, from_score)


def gev_replicates(
    maxima: ArrayLike,
    *,
    method: str = "bootstrap",
    replicates: int = DEFAULT_REPLICATES,
    seed: int = DEFAULT_SEED,
    fit: str = "mle",
) -> Array:
    """Loc, scale and shape refitted to resamples (`bootstrap`) or to draws from the fit (`montecarlo`).

    A replicate that has no fit is a row of NaN.
    """
    method = as_choice(method, "method", RESAMPLING_METHODS)
    fit = as_choice(fit, "fit", GEV_FITS)
    return _replicates(as_maxima(maxima), method, as_replicates(replicates, least=1), seed, fit)


@memoize(entries=16)
@quietly
def _replicates(ordered: Array, method: str, replicates: int, seed: int, fit: str) -> Array:
    model = fit_gev(ordered, method=fit).model
    random = generator(seed)

    def draw(size: tuple[int, int]) -> Array:
        if method == "bootstrap":
            return ordered[random.integers(ordered.size, size=size)]
        return (
            random.gumbel(size=size)
            if method == _FIDUCIAL
            else model.draw(size[0] * size[1], random).reshape(size)
        )

    def refit(samples: Array) -> Array:
        return (
            gevs_that_reproduce(ordered, samples)
            if method == _FIDUCIAL
            else refit_gev(samples, fit)
        )

    return refit_replicates(draw, refit, replicates, ordered.size)


@quietly
def gev_intervals(
    maxima: ArrayLike,
    *,
    years: ArrayLike = DEFAULT_YEARS,
    method: str = "profile",
    confidence: float = DEFAULT_CONFIDENCE,
    replicates: int = DEFAULT_REPLICATES,
    seed: int = DEFAULT_SEED,
    fit: str = "mle",
) -> Intervals:
    """Intervals for `loc`, `scale`, `shape` and each return level, named `100-year` and so on.

    The methods are `profile`, `bootstrap`, `montecarlo` and `delta`; the last three tend to understate the risk.
    `fit` is `mle`, `lmom` or `gmle`.
    """
    periods = as_periods(years)
    request = IntervalRequest(method, confidence, replicates, seed).checked()
    return _intervals(as_maxima(maxima), periods, request, as_choice(fit, "fit", GEV_FITS))


@memoize(entries=64)
def _intervals(maxima: Array, years: Array, request: IntervalRequest, fit: str) -> Intervals:
    model, likelihood = gev_likelihood(maxima, fit)
    return (lmoment_intervals if fit == "lmom" else intervals)(
        likelihood, gev_quantities(model, years), request
    )
