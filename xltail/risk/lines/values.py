"""One line of business as n equally likely values, in rising order.

    of a model:    value i = VaR((i - 0.5) / n), but the largest is TVaR(1 - 1 / n)
    of outcomes:   value i = their mean between the levels (i - 1) / n and i / n

The TVaR keeps the mean and the tail of a heavy line, which the quantile alone would cut off. That device is our own.
"""

import math

import numpy as np
import scipy

from xltail.arrays import Array, Mask
from xltail.distributions.base import Distribution, Model
from xltail.distributions.empirical import Empirical
from xltail.distributions.totals.net import NetTotal
from xltail.errors import NoAnswerError
from xltail.memo import memoize

# Quantiles, evenly spaced in normal scores, which leave most totals nothing to refine.
_FIRST_NODES = 257
_MISS = 2e-4  # of a value: a fifth of the 0.1% to which a total's quantiles are promised
_NUDGE = 1e-4  # of a step, which is well clear of any rounding
_FURTHEST_NET = 1e-5  # under annual terms, a net gives no rarer quantile


def outcome_values(outcomes: Empirical, n: int) -> Array:
    levels = np.arange(1, n) / n
    first = np.append(outcomes.values[0], outcomes.quantile(levels + _NUDGE / n))
    last = np.append(outcomes.quantile(levels), outcomes.values[-1])
    # The integral of the quantiles from each level up.
    above = (1 - levels) * last[:-1] + outcomes.excess_mean(last[:-1])
    means = -n * np.diff(np.concatenate([[outcomes.mean], above, [0.0]]))
    # The bounds keep a repeated outcome exactly as it is.
    return np.asarray(np.clip(means, first, last))


def distribution_values(model: Distribution, n: int) -> Array:
    if model.mean == math.inf:
        raise NoAnswerError(
            "its mean is infinite, so it needs unlimited capital; limit the losses with a layer"
        )
    # Where a model stops short of the last level, all the values beyond take the TVaR there.
    beyond = math.ceil(n * _FURTHEST_NET) if isinstance(model, NetTotal) else 1
    tails = (np.arange(n, beyond, -1) - 0.5) / n
    if isinstance(model, Model) and not model.continuous:
        values = _interpolated_quantiles(model, tails)
    else:
        values = model.upper_quantile(tails)
    largest = min(float(model.upper_mean(1 - beyond / n)), model.support[1])
    values = np.maximum.accumulate(np.append(values, np.full(beyond, largest)))
    if not np.isfinite(values).all():
        raise NoAnswerError("its losses are too large to compute with; check the parameters")
    return values


# A sheet that compares programmes asks again for each line that they leave alone.
model_values = memoize(entries=16)(distribution_values)


def _interpolated_quantiles(model: Model, tails: Array) -> Array:
    """Quantiles on straight lines in the normal score, halving each interval whose line misses in the middle.

    One that may hold an atom (an amount with a probability of its own) is halved to the end, so none is smoothed.
    """
    scores = -scipy.special.ndtri(tails)
    values = np.full(tails.size, np.nan)
    spaced = np.linspace(scores[0], scores[-1], _FIRST_NODES)
    nodes = np.unique(np.minimum(np.searchsorted(scores, spaced), tails.size - 1))
    values[nodes] = model.upper_quantile(tails[nodes])
    low = nodes[:-1]
    high = nodes[1:]
    while (unsettled := (high - low > 1) & (values[high] > values[low])).any():
        low = low[unsettled]
        high = high[unsettled]
        middle = (low + high) // 2
        along = (scores[middle] - scores[low]) / (scores[high] - scores[low])
        on_line = values[low] + along * (values[high] - values[low])
        values[middle] = model.upper_quantile(tails[middle])
        again = np.abs(on_line - values[middle]) > _MISS * np.abs(values[middle])
        again |= _may_hold_an_atom(model, values[low], values[high])
        low = np.append(low[again], middle[again])
        high = np.append(middle[again], high[again])
    known = ~np.isnan(values)
    return np.asarray(np.interp(scores, scores[known], values[known]))


def _may_hold_an_atom(model: Model, low: Array, high: Array) -> Mask:
    """Every atom is zero or a multiple of the model's span."""
    if model._span is None:
        return (low <= 0) & (high >= 0)
    span = float(model._span)
    return np.asarray(np.ceil(low / span - _NUDGE) <= np.floor(high / span + _NUDGE))
