"""The one likelihood of claims: ln f at each exact amount, ln S at each cap reached, less ln S at each threshold.

This is the likelihood of truncated and censored data in Klugman, Panjer & Willmot (2019). A long list is summed by a
two-point Gaussian quadrature rule on each narrow group of claims, which keeps the group's first three moments.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, Indices, Mask, quietly
from xltail.distributions.base import Model
from xltail.distributions.claims import Claims, as_claims
from xltail.distributions.families.extremes import GPD
from xltail.distributions.numerics import ranks_from_both_ends
from xltail.errors import XltailError
from xltail.fitting.inference.likelihood import around, differentiate
from xltail.fitting.inference.newton import Derivatives
from xltail.memo import memoize

_MOST_POINTS = 1000  # distinct amounts; up to here grouping would save little
_GROUP_GROWTH = 1.08  # with the even groups, this keeps the sums to about eight digits
_EVEN_GROUPS = 96  # in ln x, so that no group is wide where the claims are sparse
STRIDE = 10.0  # times the usual step of differences: near a limit of its family, a model's terms all but cancel


@dataclass(frozen=True)
class Parametrisation:
    """The ground-up models near one, by coordinates of moderate size that are zero at that one."""

    model: Callable[[Array], Model]
    size: int
    # What the fit took from the log-likelihood, if anything.
    penalty: Callable[[Model], float] | None = None

    @property
    def origin(self) -> Model:
        return self.model(np.zeros(self.size))

    def centred(self, point: Array) -> "Parametrisation":
        return Parametrisation(lambda move: self.model(point + move), self.size, self.penalty)


@quietly
def each_loglik(model: Model, amounts: Array, capped: Mask, thresholds: Array) -> Array:
    """Each claim's term."""
    logs = model._logpdf(amounts)
    truncated = thresholds > -np.inf
    logs[capped] = model._logsf(amounts[capped])
    logs[truncated] -= model._logsf(thresholds[truncated])
    return logs


def claims_loglik(model: Model, claims: Claims) -> float:
    return float(each_loglik(model, claims.amounts, claims.capped, claims.thresholds).sum())


def log_likelihood(
    model: Model,
    data: ArrayLike,
    *,
    reported_above: ArrayLike | None = None,
    capped_at: ArrayLike | None = None,
) -> float:
    """`model.loglik`, allowing for thresholds and caps; minus infinity if a value is impossible."""
    if reported_above is None and capped_at is None:
        return model.loglik(data)
    claims = as_claims(data, reported_above, capped_at)
    if isinstance(model, GPD) and model.tail_prob < 1:
        claims = claims.above(model.threshold)
    total = claims_loglik(model, claims)
    return -math.inf if math.isnan(total) else total


def quadrature_points(values: Array, breaks: Sequence[float]) -> tuple[Array, Array]:
    """Few points and weights that sum any smooth function as the values do: Gauss's two for each narrow group."""
    points, counts = np.unique(values, return_counts=True)
    if (n := points.size) <= _MOST_POINTS:
        return points, counts.astype(float)
    y = np.log(points) if points[0] > 0 else points
    by_rank = ranks_from_both_ends(n, _GROUP_GROWTH)
    even = np.searchsorted(y, np.linspace(y[0], y[-1], _EVEN_GROUPS))
    edges = np.unique(np.concatenate([by_rank, even, np.searchsorted(points, breaks, "right")]))
    starts = edges[:-1]
    total = np.add.reduceat(counts, edges[:-1])

    def average(terms: Array) -> Array:
        return np.asarray(np.add.reduceat(terms * counts, starts) / total)

    mean = average(y)
    unit = y[-1] - y[0]
    gaps = (y - np.repeat(mean, np.diff(edges))) / unit
    variance = np.maximum(average(gaps * gaps), 1e-60)
    skew = average(gaps * gaps * gaps) / (2 * variance)
    reach = np.sqrt(skew * skew + variance) * np.array([[-1.0], [1.0]])
    nodes = mean + unit * (skew + reach)
    nodes = np.clip(
        np.exp(nodes) if points[0] > 0 else nodes, points[starts], points[edges[1:] - 1]
    )
    return nodes.ravel(), (total * (1 - skew / reach) / 2).ravel()


class ClaimsLikelihood:
    """The likelihood arranged for a search: the time that it takes does not grow with the number of claims."""

    def __init__(self, claims: Claims, breaks: Sequence[float] = ()) -> None:
        """`breaks` are the amounts at which the models' densities jump."""
        self.n = claims.amounts.size
        self._exact, self._counts = quadrature_points(claims.exact, breaks)
        caps, at_caps = quadrature_points(claims.amounts[claims.capped], breaks)
        thresholds, at_thresholds = quadrature_points(
            claims.thresholds[claims.thresholds > -np.inf], breaks
        )
        self._ends = np.append(caps, thresholds)
        self._signs = np.append(at_caps, -at_thresholds)
        self._thresholds = thresholds
        self._shares = np.append(at_thresholds, self.n - at_thresholds.sum()) / self.n
        self._least = claims.least_threshold

    @quietly
    def unreported(self, model: Model) -> tuple[float, float]:
        """How many losses above the least threshold each claim stands for: the mean, and the relative variance."""
        if not self._thresholds.size or self._thresholds.max() <= max(
            self._least, model.support[0]
        ):
            return 1.0, 0.0
        at_least = float(model.logsf(self._least)) if self._least > -math.inf else 0.0
        each = np.append(np.exp(at_least - model._logsf(self._thresholds)), 1.0)
        mean = float(each @ self._shares)
        return mean, float((each / mean - 1) ** 2 @ self._shares)

    def cost(self, parametrisation: Parametrisation, point: Array) -> float:
        """Minus the log-likelihood for each claim; infinite where there is no model."""
        try:
            model = parametrisation.model(point)
        except (XltailError, OverflowError, ZeroDivisionError):
            return math.inf
        total = float(model._logpdf(self._exact) @ self._counts) - (
            parametrisation.penalty(model) if parametrisation.penalty else 0
        )
        if self._ends.size:
            total += float(model._logsf(self._ends) @ self._signs)
        return -total / self.n if math.isfinite(total) else math.inf

    def derivatives(
        self, parametrisation: Parametrisation, stride: float = STRIDE
    ) -> Callable[[Array, Indices], Derivatives]:
        """Of the cost, at one point at a time."""
        offsets = stride * around(np.zeros((1, parametrisation.size)))[0]

        def at(points: Array, _: Indices) -> Derivatives:
            costs = np.array([[self.cost(parametrisation, point) for point in points[0] + offsets]])
            value, gradient, hessian = differentiate(costs, parametrisation.size)
            return (
                np.where(np.isfinite(costs).all(), value, np.inf),
                gradient / stride,
                hessian / stride**2,
            )

        return at


@memoize(entries=8)
def likelihood_of(claims: Claims, breaks: tuple[float, ...] = ()) -> ClaimsLikelihood:
    return ClaimsLikelihood(claims, breaks)
