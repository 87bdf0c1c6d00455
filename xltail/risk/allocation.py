"""Choosing a mix of columns by its buffered probability of exceedance (Uryasev 2014).

    bPOE(w) = the least over m >= 0 of E(m (loss(w) - threshold) + 1)+        (Mafusalov & Uryasev 2018)

With y = m w that is a linear programme. A limit p on bPOE is the same as TVaR at 1 - p being at most the threshold.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, as_levels, as_number, quietly
from xltail.errors import NoAnswerError
from xltail.frames import Tabular
from xltail.risk.portfolio import Portfolio, as_portfolio
from xltail.risk.programmes import (
    ILL_CONDITIONED,
    Constraints,
    Solution,
    minimise,
    minimise_with_excess,
)

Outcome: TypeAlias = Literal[
    "optimal", "never exceeded", "mean not below threshold", "limit not binding"
]

_NOTES: dict[Outcome, str] = {
    "optimal": "",
    "never exceeded": "some mixes never reach the threshold in any scenario, so the least bPOE is 0; this is one",
    "mean not below threshold": (
        "no mix has a mean loss below the threshold, so every mix has bPOE 1; this one has the least mean"
    ),
    "limit not binding": "the limit does not bind: the mix with the least expected loss already meets it",
}
_AGREEMENT = 1e-6  # between the solver's optimum and the bPOE of the mix that is returned
_SLACK = 1e-9  # ten times the solver's tightest tolerance
_MAX_STEPS = 60  # of Newton's method, which needs only a few
# Starts a little above the least mean, where the solver has room, and then that mean itself.
_NUDGES = np.array([1e-3, 1e-5, 1e-7, 0])
_NO_FLOOR = (
    "unbounded: the expected loss falls without end as the weights grow; add minimums or maximums"
)


@dataclass(frozen=True, eq=False)
class Allocation(Tabular):
    """A weight for each column. The bPOE and the expected loss are recomputed from these weights."""

    weights: Array
    bpoe: float
    expected_loss: float
    outcome: Outcome

    @property
    def note(self) -> str:
        return _NOTES[self.outcome]

    def caption(self) -> str:
        return f"bPOE {self.bpoe:.6g}, expected loss {self.expected_loss:.6g}. {self.note}"


@quietly
def minimize_bpoe(
    scenarios: ArrayLike,
    threshold: float,
    *,
    probabilities: ArrayLike | None = None,
    minimums: ArrayLike | None = 0,
    maximums: ArrayLike | None = None,
    total: float | None = 1,
    constraints: ArrayLike | None = None,
    equalities: ArrayLike | None = None,
    fixed_losses: ArrayLike | None = None,
) -> Allocation:
    """The weights w with the least bPOE, where scenario s loses `scenarios[s] @ w + fixed_losses[s]`.

    The weights lie between `minimums` and `maximums` and add up to `total`; None lifts each of these. A row
    `a1 ... an b` means a.w <= b in `constraints` and a.w = b in `equalities`. With none of them and a threshold of
    zero only the proportions matter, and the weights' absolute values add up to 1.

    >>> best = minimize_bpoe([[0, 4], [4, 0], [1, 1], [6, 6]], 5)
    >>> best.weights.round(9), round(best.bpoe, 9)
    (array([0.5, 0.5]), 0.333333333)
    """
    portfolio = as_portfolio(
        scenarios,
        threshold,
        probabilities,
        minimums,
        maximums,
        total,
        constraints,
        equalities,
        fixed_losses,
    )
    return _least_bpoe(portfolio)


@quietly
def limit_bpoe(
    scenarios: ArrayLike,
    threshold: float,
    max_bpoe: float,
    *,
    probabilities: ArrayLike | None = None,
    minimums: ArrayLike | None = 0,
    maximums: ArrayLike | None = None,
    total: float | None = 1,
    constraints: ArrayLike | None = None,
    equalities: ArrayLike | None = None,
    fixed_losses: ArrayLike | None = None,
) -> Allocation:
    """The weights with the least expected loss among those whose bPOE is at most `max_bpoe`.

    The other arguments are those of `minimize_bpoe`.

    >>> limit_bpoe([[0, 3], [0, 3], [0, 3], [8, 3]], 3.5, 0.5).weights.round(9)
    array([0.5, 0.5])
    """
    if (limit := as_number(max_bpoe, "max_bpoe")) != 1:
        as_levels(limit, "max_bpoe")
    portfolio = as_portfolio(
        scenarios,
        threshold,
        probabilities,
        minimums,
        maximums,
        total,
        constraints,
        equalities,
        fixed_losses,
    )
    cheapest = _least_mean(portfolio)
    if cheapest is not None and portfolio.bpoe(cheapest) <= limit:
        return _allocation(portfolio, cheapest, "limit not binding")
    if limit == 1:
        raise NoAnswerError(_NO_FLOOR)
    weights = _least_mean_within(portfolio, limit, cheapest)
    if weights is None or not portfolio.clearly_within(weights, limit):
        weights = _moved_inside(portfolio, weights, limit)
    return _allocation(portfolio, weights, "optimal")


def _allocation(portfolio: Portfolio, weights: Array, outcome: Outcome) -> Allocation:
    return Allocation(
        weights,
        portfolio.bpoe(weights),
        float(portfolio.chances @ portfolio.losses(weights)),
        outcome,
    )


def _mean_cost(portfolio: Portfolio) -> Array:
    means = portfolio.chances @ portfolio.margins[:, :-1]
    # Rounding alone.
    means[np.abs(means) < 1e-14 * (portfolio.chances @ np.abs(portfolio.margins[:, :-1]))] = 0
    return means


def _least_mean(portfolio: Portfolio) -> Array | None:
    """The weights with the least expected loss, or None if it has no floor. This also tests the constraints."""
    v = minimise(_mean_cost(portfolio), portfolio.constraints)
    return None if v is None else portfolio.weights(v)


def _least_bpoe(portfolio: Portfolio) -> Allocation:
    cheapest = _least_mean(portfolio)
    if cheapest is not None and portfolio.bpoe(cheapest) >= 1 - 1e-12:
        return _allocation(portfolio, cheapest, "mean not below threshold")
    least, weights = _solve_homogenised(portfolio, 0)
    for floor in (1, 1e-2, 1e-4):
        # A multiplier of zero stands for infinite weights, but finite ones may be as good.
        if (
            weights is None
            and (finite := _solve_homogenised(portfolio, floor))[0] <= least + _SLACK
        ):
            weights = finite[1]
    if weights is None:
        raise NoAnswerError(
            f"unbounded: bPOE falls towards {least:.6g} only as the weights grow without end; add minimums or maximums"
        )
    if portfolio.scale_free:
        weights = weights / np.abs(weights).sum()
    reached = portfolio.bpoe(weights)
    if reached > least + _AGREEMENT:
        raise NoAnswerError(ILL_CONDITIONED)
    if reached > 0:
        return _allocation(portfolio, weights, "optimal")
    # Many mixes have bPOE 0. The one whose worst loss is least does not depend on the solver's path.
    if worst := _least_tvar(portfolio, portfolio.constraints, portfolio.chances.min()):
        safest = portfolio.weights(worst.x[:-1])
        weights = safest if portfolio.bpoe(safest) == 0 else weights
    return _allocation(portfolio, weights, "never exceeded")


def _solve_homogenised(portfolio: Portfolio, floor: float) -> tuple[float, Array | None]:
    """Minimise E max(m (loss - threshold) + 1, 0) over m >= floor and y = m v, in which it is linear.

    This gives the least value and its weights, which are None if m is zero.
    """

    def times_multiplier(rows: Array) -> Array:
        return np.column_stack([rows[:, :-1], -rows[:, -1], np.zeros(len(rows))])

    count, size = portfolio.margins.shape
    rows = Constraints(
        *map(
            times_multiplier, (portfolio.constraints.inequalities, portfolio.constraints.equalities)
        )
    )
    rows = rows.with_row(np.append(np.zeros(size - 1), [-1, -floor]))
    terms = np.column_stack([portfolio.margins, np.ones(count)])
    best = minimise_with_excess(np.zeros(size), rows, terms, portfolio.chances)
    if best is None:
        raise NoAnswerError(ILL_CONDITIONED)
    y = best.x[:-1]
    multiplier = best.x[-1]
    return max(best.value, 0.0), portfolio.weights(y / multiplier) if multiplier > _SLACK * np.abs(
        y
    ).max() else None


def _least_tvar(portfolio: Portfolio, constraints: Constraints, tail: float) -> Solution | None:
    """Minimise the margins' TVaR, deductible + expected excess / tail, over v and the deductible."""
    terms = np.insert(portfolio.margins, -1, -1, axis=1)
    cost = np.append(np.zeros(portfolio.unit.size), 1)
    return minimise_with_excess(
        cost, constraints.with_free_variable(), terms, np.minimum(portfolio.chances / tail, 1)
    )


def _least_mean_within(portfolio: Portfolio, limit: float, cheapest: Array | None) -> Array | None:
    """The weights of least mean whose TVaR at 1 - limit is at most the threshold, or None if there are none.

    The least TVaR for a given mean is convex and piecewise linear in that mean, so Newton's method from the low side
    ends exactly on the threshold, in a few steps. One programme for the whole takes several times as long.
    """
    cost = _mean_cost(portfolio)
    cost /= np.abs(cost).max() or 1.0

    def safest_with(mean: float) -> Solution | None:
        return _least_tvar(portfolio, portfolio.constraints.with_row(np.append(cost, mean)), limit)

    # At the least mean itself one mix may be all there is, which the solver finds hard; so that start comes last.
    starts = (
        -np.logspace(0, 8, 5) if cheapest is None else cost @ (cheapest / portfolio.unit) + _NUDGES
    )
    for mean in starts:
        best = safest_with(mean)
        if best is not None and best.value > _SLACK * abs(mean):
            break
    else:
        if cheapest is None:
            raise NoAnswerError(_NO_FLOOR)
    for step in range(_MAX_STEPS):
        if best is None:
            break
        if best.value <= 1e-12 and (step == 0 or best.value >= -1e-12 or best.prices[-1] <= 0):
            return portfolio.weights(best.x[:-1])
        if best.prices[-1] <= 1e-12:
            return None
        if abs(change := best.value / best.prices[-1]) <= 1e-13 * abs(mean):
            return portfolio.weights(best.x[:-1])
        mean += change
        best = safest_with(mean)
    raise NoAnswerError(ILL_CONDITIONED)


def _moved_inside(portfolio: Portfolio, weights: Array | None, limit: float) -> Array:
    """The weights, moved just far enough towards those of least bPOE to meet the limit.

    A limit on TVaR lets the worst losses sit exactly on the threshold, where bPOE is their whole probability.
    """
    least = _solve_homogenised(portfolio, 0)[0]
    if least > limit * (1 + _SLACK):
        why = (
            "no mix has a mean loss below the threshold"
            if least > 1 - _SLACK
            else f"the least is {least:.6g}"
        )
        raise NoAnswerError(
            f"infeasible: no mix has a bPOE within {limit:g} ({why}); raise max_bpoe or the threshold"
        )
    safest = _least_bpoe(portfolio).weights
    start = safest if weights is None else weights
    for step in np.logspace(-10, 0, 11):
        moved = start + step * (safest - start)
        if portfolio.clearly_within(moved, limit):
            return np.asarray(moved)
    if portfolio.bpoe(start) <= limit * (1 + _SLACK):
        return start
    raise NoAnswerError(ILL_CONDITIONED)
