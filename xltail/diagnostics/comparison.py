"""A model beside its data: quantile against quantile, and count against count.

The i-th smallest of n values is set against the model's quantile at Weibull's plotting position, i / (n + 1) (Coles
2001).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, Indices, as_data
from xltail.distributions.base import Distribution, Model
from xltail.distributions.claims import as_claims
from xltail.distributions.families.extremes import GPD
from xltail.distributions.kaplan_meier import KaplanMeier
from xltail.distributions.text import parse_model
from xltail.errors import InputError, NoAnswerError
from xltail.fitting.severity.families import reported
from xltail.frames import Tabular


@dataclass(frozen=True, eq=False)
class QQTable(Tabular):
    """One entry for each value, smallest first."""

    observed: Array
    fitted: Array  # the model's quantile at the plotting position
    empirical_cdf: Array
    fitted_cdf: Array
    difference: Array  # empirical minus fitted cdf
    plotting_position: Array  # rank / (n + 1)


@dataclass(frozen=True, eq=False)
class ExpectedCounts(Tabular):
    """One entry for each bin (lower, upper]."""

    lower: Array
    upper: Array
    observed: Indices
    expected: Array  # NaN for a bin that starts under the threshold of a model of the tail alone


def _as_model(model: Distribution | str) -> Distribution:
    if not isinstance(model, Distribution | str):
        raise InputError("model must be a distribution or model text; for a fit, pass its .model")
    return parse_model(model) if isinstance(model, str) else model


def qq_table(
    model: Distribution | str,
    data: ArrayLike,
    *,
    reported_above: ArrayLike | None = None,
    capped_at: ArrayLike | None = None,
) -> QQTable:
    """The numbers behind the Q-Q, P-P and probability-difference plots.

    A gpd with tail_prob is compared with the values above its threshold, given that they are above it. With
    `reported_above` or `capped_at` the exact values are placed by Kaplan-Meier, and the model is taken as above the
    least threshold.

    >>> qq_table("gpd(0, 4, -1)", [3.5, 1.5, 2]).fitted.round(9)
    array([1., 2., 3.])
    """
    distribution = _as_model(model)
    claims = as_claims(as_data(data), reported_above, capped_at)
    if isinstance(distribution, GPD) and distribution.tail_prob < 1:
        claims = claims.above(distribution.threshold)
        if not claims.amounts.size:
            raise NoAnswerError(
                f"no value is above this gpd's threshold, {distribution.threshold:g}; check the data"
            )
        distribution = distribution.conditional
    if isinstance(distribution, Model):
        distribution = reported(distribution, claims)
    values = claims.exact
    if claims.complete(claims.least_threshold):
        positions = np.arange(1, values.size + 1) / (values.size + 1)
        empirical = np.searchsorted(values, values, side="right") / values.size
    else:
        steps = KaplanMeier(claims).steps
        # With one more claim always at risk, the product is rank / (n + 1) for complete data, and never reaches 1.
        at_risk = np.repeat(steps.at_risk, steps.events) - (
            np.arange(values.size) - np.searchsorted(values, values)
        )
        positions = 1 - np.cumprod(at_risk / (at_risk + 1))
        empirical = np.repeat(1 - steps.survival, steps.events)
    fitted = distribution.cdf(values)
    return QQTable(
        values, distribution.quantile(positions), empirical, fitted, empirical - fitted, positions
    )


def expected_counts(model: Distribution | str, data: ArrayLike, edges: ArrayLike) -> ExpectedCounts:
    """How many values lie between each edge and the next, and how many the model expects of a sample that size.

    For a gpd with tail_prob the size counts the values under the threshold too; if the data have none, they are
    taken to be the exceedances alone.

    >>> expected_counts("gpd(0, 4, -1)", [1, 1.5, 2, 3.5], [0, 1, 4]).observed
    array([1, 3])
    """
    distribution = _as_model(model)
    values = np.sort(as_data(data))
    bounds = as_data(edges, "edges", at_least=2).copy()
    if (falls := np.flatnonzero(np.diff(bounds) <= 0)).size:
        raise NoAnswerError(
            f"edges must rise, but {bounds[falls[0] + 1]:g} follows {bounds[falls[0]]:g}; sort them"
        )
    first = 0
    if isinstance(distribution, GPD) and distribution.tail_prob < 1:
        first = int(np.searchsorted(bounds, distribution.threshold))
        distribution = (
            distribution.conditional if values[0] > distribution.threshold else distribution
        )
    below = distribution.cdf(bounds[first:])
    above = distribution.sf(bounds[first:])
    expected = np.full(bounds.size - 1, np.nan)
    # Each difference is taken in the nearer tail, where it keeps its digits.
    expected[first:] = values.size * np.maximum(
        np.where(below[1:] < 0.5, np.diff(below), -np.diff(above)), 0
    )
    return ExpectedCounts(
        bounds[:-1], bounds[1:], np.diff(np.searchsorted(values, bounds, side="right")), expected
    )
