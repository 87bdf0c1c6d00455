"""The GPD tail as a likelihood with its quantities, in units where the fit's threshold is 0 and its scale 1.

The share of losses above the threshold is estimated too, so the parameters are its log-odds, ln scale and the shape.
Holding the share fixed would give a VaR just above the threshold an interval of no width.

With p the share and u the threshold (McNeil, Frey & Embrechts 2015):

    VaR(q) = u + scale ((p / (1 - q))^shape - 1) / shape        ES(q) = (VaR(q) + scale - shape u) / (1 - shape)
"""

import functools
import math

import numpy as np

from xltail.arrays import Array, Indices, generator
from xltail.distributions.families.extremes import GPD
from xltail.fitting.extremes.likelihoods import (
    follow_edge,
    gpd_derivatives,
    reduced_terms,
    reduced_variate,
    standardised_level,
)
from xltail.fitting.extremes.tails.exceedances import Exceedances
from xltail.fitting.extremes.tails.gpd import penalised_derivatives, refit_gpd
from xltail.fitting.inference.intervals import refit_replicates
from xltail.fitting.inference.likelihood import Likelihood, OfPoints, Quantities
from xltail.fitting.inference.newton import Derivatives

_SCALE, _SHAPE = 0, 1


def gpd_likelihood(
    tail: Exceedances, model: GPD, penalised: bool = False, *, poisson: bool = False
) -> Likelihood:
    """With a `poisson` count, the first parameter is the logarithm of the rate over the fitted rate."""
    tail = tail._replace(records=tail.records / model.scale)
    n = tail.trials
    count = tail.share * tail.trials
    of_excesses = functools.partial(
        penalised_derivatives if penalised else gpd_derivatives, tail.records[None]
    )

    def derivatives(points: Array, rows: Indices) -> Derivatives:
        value, tail_gradient, tail_hessian = of_excesses(points[:, 1:], rows)
        gradient = np.zeros((rows.size, 3))
        hessian = np.zeros((rows.size, 3, 3))
        gradient[:, 1:] = tail_gradient
        hessian[:, 1:, 1:] = tail_hessian
        if poisson:
            expected = count * np.exp(points[:, 0])
            gradient[:, 0] = expected - count
            hessian[:, 0, 0] = expected
            return value + expected - count * (1 + points[:, 0]), gradient, hessian
        log_odds = points[:, 0]
        if tail.share == 1:  # the first parameter is idle, and is held at zero
            gradient[:, 0] = log_odds
            hessian[:, 0, 0] = 1.0
            return value + log_odds**2 / 2, gradient, hessian
        share = 1 / (1 + np.exp(-log_odds))
        gradient[:, 0] = n * share - count
        hessian[:, 0, 0] = n * share * (1 - share)
        return value + n * np.logaddexp(0, log_odds) - count * log_odds, gradient, hessian

    return Likelihood(
        derivatives,
        np.array([math.log(count / (n - count)) if tail.share < 1 else 0, 0, model.shape]),
        resample=functools.partial(_replicates, tail, model.shape),
        canonical=_canonical(tail, model.shape),
        shape_last=True,
        advance=functools.partial(follow_edge, (0.0, tail.excesses[-1]), False),
    )


def _canonical(tail: Exceedances, fitted_shape: float) -> OfPoints:
    """The log-odds, then the likelihood's slopes as the sample moves with ln scale and with the shape.

    Each excess moves so as to keep its probability (Fraser, Reid & Wu 1999). A capped one cannot, so with caps or
    thresholds each claim's log-likelihood is weighed by its score at the fit instead (Severini 1999).
    """
    excesses = tail.excesses
    exact = ~tail.capped
    entries = np.zeros(1) if tail.complete else tail.records[:, 1]
    (h, slope, z_slope, h1, _), entered = (
        reduced_terms(z[None], np.array([[fitted_shape]])) for z in (excesses, entries)
    )
    if tail.complete:
        weights = np.vstack([excesses, -h1 / slope]).T
    else:
        pull = 1 + exact * fitted_shape
        weights = np.vstack(
            [exact - pull * z_slope + entered[2], exact * h + pull * h1 - entered[3]]
        ).T

    def canonical(points: Array) -> Array:
        scale = np.exp(points[:, 1:2])
        shape = points[:, 2:]
        if tail.complete:
            terms = (1 + shape) / (scale + shape * excesses)
        else:
            terms = exact * points[:, 1:2] + (1 + exact * shape) * reduced_variate(
                shape, excesses / scale
            )
            terms -= reduced_variate(shape, entries / scale)
        return np.column_stack([points[:, 0], terms @ weights])

    return canonical


def _replicates(
    tail: Exceedances, fitted_shape: float, method: str, replicates: int, seed: int
) -> Array:
    """Refits of as many excesses as were observed, each with its own binomial draw of the share in the tail."""
    random = generator(seed)
    standard = GPD(0, 1, fitted_shape)
    count = len(tail.records)

    def draw(size: tuple[int, int]) -> Array:
        if method == "bootstrap":
            return tail.records[random.integers(count, size=size)]
        excesses = standard.draw(size[0] * size[1], random).reshape(size)
        if tail.complete:
            return excesses
        _, entries, caps = tail.records.T
        amounts = np.minimum(entries + (1 + fitted_shape * entries) * excesses, caps)
        return np.stack(np.broadcast_arrays(amounts, entries, caps), axis=2)

    scale, shape = refit_replicates(draw, refit_gpd, replicates, count).T
    n = max(round(tail.trials), 1)
    counts = np.maximum(random.binomial(n, tail.share, replicates), 1)
    return np.array([np.log(counts / (n - counts)), np.log(scale), shape]).T


def measure_names(level: float) -> tuple[str, str]:
    return f"VaR {level:.12g}", f"ES {level:.12g}"


def gpd_quantities(model: GPD, levels: Array) -> Quantities:
    """The scale, the shape, and then VaR and shortfall at each level."""
    log_tail = np.concatenate([np.zeros(2), np.repeat(np.log1p(-levels), 2)])

    def score(points: Array, which: Indices) -> Array:
        log_scale = points[..., 1]
        shape = points[..., 2]
        log_share = -np.logaddexp(0, -points[..., 0]) if model.tail_prob < 1 else 0
        rise = standardised_level(shape, log_share - log_tail[which])
        measure = np.exp(log_scale) * np.where(
            which % 2 == 0, rise, (1 + rise) / np.maximum(1 - shape, 0)
        )
        return np.where(
            which > _SHAPE, np.arcsinh(measure), np.where(which == _SCALE, log_scale, shape)
        )

    def from_score(scores: Array, which: Indices) -> Array:
        parameter = np.where(which == _SCALE, model.scale * np.exp(scores), np.maximum(scores, -1))
        return np.where(which <= _SHAPE, parameter, model.threshold + model.scale * np.sinh(scores))

    names = [name for level in levels for name in measure_names(level)]
    return Quantities(["scale", "shape", *names], score, from_score)
