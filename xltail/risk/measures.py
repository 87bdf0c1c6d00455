"""The risk measures, each written once for every distribution. Large is bad; a level is a confidence level.

`losses` is numbers, a distribution or model text. The point asked about may be an array, and the answer has its shape.

    POE(x)    = P(X > x)
    VaR(q)    = the least x with P(X <= x) >= q
    TVaR(q)   = VaR(q) + E(X - VaR(q))+ / (1 - q)                    (Rockafellar & Uryasev 2002)
    LTVaR(q)  = the TVaR of min(X, cap)                              (Deng, Aminzadeh & Ji 2021)
    bPOE(x)   = the least over w < x of E(X - w)+ / (x - w)          (Mafusalov & Uryasev 2018)
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import (
    Array,
    as_choice,
    as_levels,
    as_number,
    as_points,
    as_positive,
    quietly,
    scalar_or_array,
)
from xltail.distributions.base import Distribution
from xltail.distributions.empirical import Empirical
from xltail.distributions.text import parse_model
from xltail.errors import InputError, NoAnswerError

LossesLike: TypeAlias = ArrayLike | Distribution | str

PREMIUM_PRINCIPLES = ("expected", "sd", "variance", "tvar")


def as_distribution(losses: LossesLike, weights: ArrayLike | None = None) -> Distribution:
    if not isinstance(losses, Distribution | str):
        return Empirical(losses, weights)
    if weights is not None:
        raise InputError("weights apply to numbers, not to a model; leave them out")
    return parse_model(losses) if isinstance(losses, str) else losses


def _finite(
    values: Array | float, what: str, why: str = "is too large to compute"
) -> float | Array:
    if not np.isfinite(values).all():
        raise NoAnswerError(f"{what} {why}")
    return scalar_or_array(np.asarray(values))


def _infinite_mean(remedy: str) -> str:
    return f"is infinite, because this model's tail is too heavy to have a mean; {remedy}"


def poe(
    losses: LossesLike, threshold: ArrayLike, *, weights: ArrayLike | None = None
) -> float | Array:
    """The probability of exceedance, P(X > threshold)."""
    return _finite(as_distribution(losses, weights).sf(as_points(threshold, "threshold")), "POE")


def bpoe(
    losses: LossesLike,
    threshold: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    lower: bool = False,
) -> float | Array:
    """The buffered probability of exceedance: the size of the worst tail whose mean is `threshold`.

    At the largest possible loss the upper bPOE is that loss's probability, and the `lower` one is zero.

    >>> bpoe([1, 2, 5, 7], 6)
    0.5
    """
    model = as_distribution(losses, weights)
    points = as_points(threshold, "threshold")
    probability = model.buffered(points)
    return _finite(
        np.where(points >= model.support[1], 0.0, probability) if lower else probability, "bPOE"
    )


def bsl(
    losses: LossesLike, capacity: ArrayLike, *, weights: ArrayLike | None = None
) -> float | Array:
    """The buffered service level, 1 - bPOE."""
    return 1 - bpoe(losses, as_points(capacity, "capacity"), weights=weights)


def value_at_risk(
    losses: LossesLike,
    level: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    interpolate: bool = False,
) -> float | Array:
    """The smallest x with P(X <= x) >= level; for data, `interpolate` joins the steps with straight lines."""
    model = as_distribution(losses, weights)
    if interpolate and isinstance(model, Empirical):
        return _finite(model.interpolated_quantile(level), "VaR")
    if interpolate and not model.continuous:
        raise InputError("interpolate applies to numbers, not to a model; leave it out")
    return _finite(model.quantile(level), "VaR")


@quietly
def tvar(
    losses: LossesLike, level: ArrayLike, *, weights: ArrayLike | None = None
) -> float | Array:
    """The mean of the worst 1 - level of outcomes: TVaR, also called CVaR and expected shortfall.

    >>> tvar([1, 2, 5, 7], 0.5)
    6.0
    """
    model = as_distribution(losses, weights)
    levels = as_levels(level)
    tail_mean = model.upper_mean(levels)
    if not np.isfinite(tail_mean).all():
        value_at_risk(model, levels)  # a VaR that overflows is the first thing to report
    _finite(tail_mean, "TVaR", _infinite_mean("use LTVAR with a cap"))
    return scalar_or_array(np.minimum(tail_mean, model.support[1]))


def lower_tvar(
    losses: LossesLike, level: ArrayLike, *, weights: ArrayLike | None = None
) -> float | Array:
    """The mean of the lowest fraction `level` of outcomes."""
    return _finite(as_distribution(losses, weights).lower_mean(level), "the lower TVaR")


@quietly
def ltvar(
    losses: LossesLike, level: ArrayLike, cap: float, *, weights: ArrayLike | None = None
) -> float | Array:
    """TVaR with each loss capped, which is finite even when the mean is not."""
    model = as_distribution(losses, weights)
    levels = as_levels(level)
    cap = as_number(cap, "cap")
    if cap == 0:  # what a blank cell turns into in some spreadsheets
        raise NoAnswerError(
            "cap is zero or blank; give the most that one loss can cost, or use TVAR"
        )
    start = np.minimum(model.quantile(levels), cap)
    capped = start.ravel() < cap
    layer = np.zeros(start.size)
    layer[capped] = model.layer_mean(start.ravel()[capped], cap)
    return _finite(np.minimum(start + layer.reshape(start.shape) / (1 - levels), cap), "LTVaR")


@quietly
def expected_excess(
    losses: LossesLike,
    deductible: ArrayLike,
    *,
    limit: float | None = None,
    weights: ArrayLike | None = None,
) -> float | Array:
    """The expected loss to the layer `limit` in excess of `deductible`: its net premium."""
    model = as_distribution(losses, weights)
    points = as_points(deductible, "deductible")
    if limit is None:
        return _finite(
            model.excess_mean(points), "the expected excess", _infinite_mean("give a limit")
        )
    width = as_positive(limit, "limit")
    top = points + width
    _finite(top, "deductible plus limit")
    # Adding a small limit to a large deductible rounds; the sliver lost or gained pays at the top's probability.
    sliver = np.atleast_1d(width - (top - points))
    rounded = np.abs(sliver) > 1e-13 * width
    if rounded.any():
        sliver[rounded] *= model.sf(np.atleast_1d(top)[rounded])
    return _finite(
        model.layer_mean(points, top) + (sliver * rounded).reshape(top.shape), "the expected excess"
    )


def return_level(
    losses: LossesLike, years: ArrayLike, *, per_year: float | None = None
) -> float | Array:
    """The level exceeded once in `years` years on average, given `per_year` values a year (1 if omitted)."""
    return _finite(
        as_distribution(losses).return_level(years, per_year=per_year), "the return level"
    )


def return_period(
    losses: LossesLike, x: ArrayLike, *, per_year: float | None = None
) -> float | Array:
    """The average number of years between values above x."""
    return _finite(as_distribution(losses).return_period(x, per_year=per_year), "the return period")


def loss_mean(losses: LossesLike, *, weights: ArrayLike | None = None) -> float:
    mean = as_distribution(losses, weights).mean
    return float(
        _finite(
            mean, "the mean", "is infinite: the tail is too heavy; limit the losses with a layer"
        )
    )


def loss_sd(losses: LossesLike, *, weights: ArrayLike | None = None) -> float:
    """The standard deviation of the distribution; for data it divides by n, not n - 1."""
    sd = as_distribution(losses, weights).sd
    return float(
        _finite(
            sd, "the variance", "is infinite: the tail is too heavy; limit the losses with a layer"
        )
    )


def tail_premium(losses: LossesLike, principle: str, loading: float) -> float:
    """The mean plus `loading` times the mean (`expected`), `sd` or `variance`; or `tvar` at the level `loading`."""
    model = as_distribution(losses)
    loading = as_number(loading, "loading")
    principle = as_choice(principle, "principle", PREMIUM_PRINCIPLES)
    if principle == "tvar":
        return float(tvar(model, as_levels(loading, "the loading, which is the level for tvar,")))
    if loading < 0:
        raise NoAnswerError(f"loading is {loading:g} but cannot be negative")
    mean = loss_mean(model)
    if principle == "expected" or loading == 0:
        return float(_finite(mean * (1 + loading), "the premium"))
    sd = loss_sd(model)
    return float(
        _finite(mean + loading * sd * (sd if principle == "variance" else 1), "the premium")
    )


def buffer_start(model: Distribution, threshold: ArrayLike) -> Array:
    """The deductible W at which the tail that averages `threshold` begins: the VaR at level 1 - bPOE."""
    tail = np.asarray(model.buffered(threshold))
    least = model.support[0]
    if (tail == 1).any() and least == -math.inf:
        raise NoAnswerError(
            "the threshold is not above the mean, so the tail is every outcome and has no start"
        )
    if (tail == 1).any():
        # A model of the tail alone refuses: its start is not the least loss.
        model.cdf(least - abs(least) / 2 - 1e-300)
    if (tail == 0).any():
        raise NoAnswerError("no tail averages this threshold: it is beyond the largest loss")
    start = np.full(tail.shape, least)
    start[tail < 1] = model.upper_quantile(tail[tail < 1])
    return start
