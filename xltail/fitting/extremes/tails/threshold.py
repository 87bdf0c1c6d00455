"""Choosing where a GPD tail begins: high enough that the body does not bias it, and higher while it does not fit.

The rule is our own. It starts with the largest max(20, min(n^(2/3), 4 sqrt n)) of n losses, and divides that count by
sqrt 2 while the upper-tail Anderson-Darling statistic (Sinclair, Spurr & Ahmad 1990) rejects the fit at 10%:

    statistic = k / 2 - 2 sum F_i - sum (2 - (2 i - 1) / k) ln(1 - F_i), over the k sorted fitted probabilities F_i
"""

import contextlib
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, as_choice, quietly
from xltail.distributions.claims import Claims, as_claims
from xltail.errors import InputError, NoAnswerError
from xltail.fitting.extremes.likelihoods import reduced_variate
from xltail.fitting.extremes.solver import solve_gpd
from xltail.fitting.extremes.tails.discrepancy import (
    LEAST_EXCEEDANCES,
    MOST_EXCEEDANCES,
    evenly_ranked,
    least_discrepancy,
)
from xltail.fitting.extremes.tails.exceedances import Exceedances
from xltail.fitting.inference.cautions import LEAST_VALUES, require_variety

THRESHOLD_RULES = ("tail", "eqd")

_RUNG = math.sqrt(2)  # the ratio of exceedances from one candidate to the next
# Shapes, and the misfit that a tenth of true GPD samples pass, by simulation. The sample's size hardly matters.
_CRITICAL = (-0.5, 0.0, 0.5, 1.0), (0.41, 0.33, 0.29, 0.275)


class _Candidate(NamedTuple):
    misfit: float  # above 1 the GPD is rejected
    threshold: float
    shape: float


def gpd_threshold(
    losses: ArrayLike,
    *,
    rule: str = "tail",
    capped_at: ArrayLike | None = None,
    reported_above: ArrayLike | None = None,
) -> float:
    """The amount above which a GPD is fitted when no threshold is given.

    The rule `tail` takes about the largest n^(2/3) losses, and fewer while a test rejects the GPD. The rule `eqd`,
    least expected quantile discrepancy, tends to take most of the losses, which biases the far tail.
    """
    claims = as_claims(losses, reported_above, capped_at)
    if as_choice(rule, "rule", THRESHOLD_RULES) == "tail":
        return tail_threshold(claims)
    if not claims.complete(claims.least_threshold):
        raise InputError(
            "the rule eqd cannot allow for caps or for thresholds that differ; leave the rule out"
        )
    return least_discrepancy(claims.amounts)


@quietly
def tail_threshold(claims: Claims) -> float:
    """A threshold whose likelihood has an interior maximum, or the highest candidate if none has."""
    exact = claims.exact
    n = claims.amounts.size
    if exact.size <= LEAST_VALUES:
        raise NoAnswerError(
            f"a tail needs at least {LEAST_VALUES + 1} {'uncapped ' * (exact.size < n)}losses, and there are "
            f"{exact.size}; add data, or use VALUEATRISK and TVAR on the losses themselves"
        )
    require_variety(
        exact, "losses", "add data, or use VALUEATRISK and TVAR on the losses themselves"
    )
    start = max(LEAST_EXCEEDANCES, min(n ** (2 / 3), 4 * math.sqrt(n)))
    # They say little of the shape.
    start += np.count_nonzero(claims.capped & (claims.amounts > threshold_leaving(start, exact)))
    most = min(exact.size, max(MOST_EXCEEDANCES, 4 * start))
    counts = np.clip(
        start * _RUNG ** np.arange(-24.0, 16), LEAST_EXCEEDANCES, max(most, LEAST_EXCEEDANCES)
    )
    ladder = sorted({threshold_leaving(count, exact) for count in counts})
    first = threshold_leaving(start, exact)

    tried: list[_Candidate] = []
    for candidate in _fitted((threshold for threshold in ladder if threshold >= first), claims):
        # Fewer losses are no ground for an infinite mean.
        if not tried or candidate.shape < 1 or tried[0].shape >= 1:
            tried.append(candidate)
            if candidate.misfit <= 1:
                break
    below = min(tried).threshold if tried else first
    lower = [threshold for threshold in reversed(ladder) if threshold < below]
    between = [
        threshold
        for threshold in evenly_ranked(exact)[::-1].tolist()
        if threshold < below or not tried
    ]
    others = _fitted(dict.fromkeys(lower + between), claims)
    if chosen := min(tried, default=None) or next(others, None):
        return chosen.threshold if chosen.shape < 1 else _with_mean(chosen, others)
    for threshold in reversed(ladder[1:]):
        with contextlib.suppress(NoAnswerError):
            return Exceedances.over(threshold, claims).threshold
    return Exceedances.over(ladder[0], claims).threshold


def _with_mean(chosen: _Candidate, lower: Iterable[_Candidate]) -> float:
    """Few losses often suggest an infinite mean. If the longest tail that fits does not, go down until it is finite."""
    fitting = sorted((other.threshold, other.shape) for other in lower if other.misfit <= 1)
    if fitting and fitting[0][1] < 1:
        return max(threshold for threshold, shape in fitting if shape < 1)
    return chosen.threshold


def threshold_leaving(count: float, ordered: Array) -> float:
    """The threshold that about `count` values exceed. Beside ties it lies midway, where rounding divided them."""
    count = min(round(count), ordered.size - 1)
    first, past = (
        int(np.searchsorted(ordered, ordered[-count - 1], side)) for side in ("left", "right")
    )
    if past - first == 1:
        return float(ordered[first])
    without = ordered.size - past
    with_ties = ordered.size - first
    cut = (
        first if first and (without < LEAST_EXCEEDANCES or without * with_ties < count**2) else past
    )
    return float(ordered[cut - 1 : cut + 1].mean())


def _fitted(thresholds: Iterable[float], claims: Claims) -> Iterator[_Candidate]:
    return filter(None, (_try(threshold, claims) for threshold in thresholds))


def _try(threshold: float, claims: Claims) -> _Candidate | None:
    """Fit, and measure the misfit by the upper-tail Anderson-Darling statistic."""
    try:
        tail = Exceedances.over(threshold, claims)
    except NoAnswerError:
        return None
    solved = solve_gpd(tail.records[None])
    if not solved.found[0]:
        return None
    (scale, shape) = solved.parameters[0]
    capped = tail.capped
    excesses = tail.excesses.copy()
    excesses[~capped] = _untied(excesses[~capped])
    # Under the fit each claim's cumulative hazard is exponential, once a capped one is given its share of the rest.
    hazards = reduced_variate(shape, np.minimum(excesses, tail.excesses[-1]) / scale)
    hazards[capped] -= np.log((np.arange(capped.sum()) + 0.5) / capped.sum())
    if not tail.complete:
        hazards -= np.minimum(reduced_variate(shape, tail.records[:, 1] / scale), hazards)
    hazards, count = np.sort(hazards), hazards.size
    statistic = count / 2 + np.sum(
        2 * np.expm1(-hazards) + (2 - (2 * np.arange(count) + 1) / count) * hazards
    )
    return _Candidate(float(statistic / np.interp(shape, *_CRITICAL)), threshold, shape)


def _untied(ordered: Array) -> Array:
    """Spread tied values evenly to halfway to their neighbours, so that rounding is not taken for misfit."""
    distinct, first, counts = np.unique(ordered, return_index=True, return_counts=True)
    edges = np.concatenate([[0], (distinct[1:] + distinct[:-1]) / 2, distinct[-1:]])
    spread = np.interp(np.arange(ordered.size) + 0.5, np.append(first, ordered.size), edges)
    return np.where(np.repeat(counts, counts) > 1, spread, ordered)
