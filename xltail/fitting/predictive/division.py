"""Dividing the claims into a body, which is taken as observed, and a tail, which is modelled.

Of n uncapped losses the largest k are the tail, and the threshold u is the next. The rule is our own:

    k = min(floor(n / 2), round(max(20, min(n^(2/3), 4 sqrt n))))

It depends on the amounts through their order alone, so a small change in one claim makes a small change in the answer.
The body's probabilities and the tail's share are Kaplan and Meier's (1958), with Greenwood's (1926) variance.
"""

import math
from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array
from xltail.distributions.claims import Claims
from xltail.distributions.kaplan_meier import Steps
from xltail.errors import NoAnswerError
from xltail.fitting.inference.cautions import LEAST_VALUES
from xltail.memo import memoize

LEAST_LOSSES = 2 * LEAST_VALUES  # uncapped; the larger half must be enough for a fit

_USUAL_TAIL = 20  # losses; with fewer the answer is mostly the prior's
# Of the tail. With more excesses of zero, the likelihood grows without end as the scale shrinks.
_MOST_TIED = 1 / 3
_RESOLUTION = 1e-11  # amounts this near each other differ only by the rounding of an inflation


@dataclass(frozen=True, eq=False)
class Division:
    """Probabilities are of a loss above the least reporting threshold, whether it is reported or not."""

    threshold: float
    tail: Claims
    tail_share: float
    share_variance: float  # of the logarithm of tail_share
    body_amounts: Array  # distinct, and smallest first
    body_masses: Array  # they add up to 1
    body_claims: Array  # how many claims each mass rests on
    claims: int
    # How many losses are stood for by the claims whose own thresholds are not above `threshold`.
    losses_from_body: float
    note: str


def tail_size(losses: int) -> int:
    """How many of so many uncapped losses are the tail."""
    usual = max(_USUAL_TAIL, min(losses ** (2 / 3), 4 * math.sqrt(losses)))
    return min(losses // 2, round(usual))


@memoize(entries=16)
def divide(claims: Claims, threshold: float | None) -> Division:
    """A given threshold has the losses strictly above it for its tail."""
    _require_enough(claims)
    if threshold is None:
        start, tied, note = _default_threshold(claims.exact)
    else:
        start = threshold
        tied = 0
        note = ""
        _require_tail(claims, start)
    if start == 0 and claims.exact[0] == 0:  # a splice's body needs room under its threshold
        start = float(claims.exact[claims.exact > 0][0]) / 2
        tied = 0
        note = "Some losses are zero, so the tail starts midway to the least of the others."
    tail = _tail_claims(claims, start, tied)
    if tail.least_threshold > start:
        start = tail.least_threshold
        note = (
            f"The tail starts at {start:.6g}, the least amount above which its losses are reported."
        )
    if start < 0:
        raise NoAnswerError(f"threshold is {start:g} but cannot be negative")
    return _with_body(claims, tail, start, tied, note)


def _require_enough(claims: Claims) -> None:
    if negative := np.count_nonzero(claims.amounts < 0):
        losses = "1 loss is" if negative == 1 else f"{negative:,} losses are"
        raise NoAnswerError(f"{losses} negative, but a total takes no gains; leave those out")
    if claims.exact.size < LEAST_LOSSES:
        kind = "uncapped losses" if claims.capped.any() else "losses"
        raise NoAnswerError(
            f"there are {claims.exact.size} {kind} but a tail under a prior needs at least "
            f"{LEAST_LOSSES}; fit a single family, such as lognormal"
        )


def _require_tail(claims: Claims, threshold: float) -> None:
    above = np.count_nonzero(claims.exact > threshold)
    if above < LEAST_VALUES:
        kind = "uncapped losses" if claims.capped.any() else "losses"
        raise NoAnswerError(
            f"the threshold {threshold:.6g} has {above} {kind} above it but a tail needs at least "
            f"{LEAST_VALUES}; lower it, or leave it out"
        )


def _default_threshold(exact: Array) -> tuple[float, int, str]:
    """The threshold, how many of the tail's losses equal it, and a note if ties moved it."""
    size = tail_size(exact.size)
    threshold = float(exact[-size - 1])
    slack = _RESOLUTION * threshold
    larger = exact[exact > threshold + slack]
    if size - larger.size <= _MOST_TIED * size:
        return threshold, int(np.count_nonzero(exact[-size:] == threshold)), ""
    smaller = exact[exact < threshold - slack]
    if smaller.size:
        neighbour = smaller[-1]
        side = "lower"
    elif larger.size >= LEAST_VALUES:
        neighbour = larger[0]
        side = "higher"
    else:
        raise NoAnswerError(
            f"{exact.size - larger.size:,} of the {exact.size:,} uncapped losses equal {threshold:.6g}, "
            "which leaves no tail to fit; give each loss its own amount"
        )
    note = (
        f"Many losses equal {threshold:.6g}, so the tail starts midway to the next {side} amount."
    )
    return (threshold + float(neighbour)) / 2, 0, note


def _tail_claims(claims: Claims, threshold: float, tied: int) -> Claims:
    """The claims above the threshold, and `tied` more with an excess of zero."""
    above = claims.above(threshold)
    at_threshold = np.full(tied, threshold)
    return Claims(
        np.append(at_threshold, above.amounts),
        np.append(at_threshold, above.thresholds),
        np.append(np.full(tied, np.inf), above.caps),
    )


def _with_body(claims: Claims, tail: Claims, threshold: float, tied: int, note: str) -> Division:
    steps = Steps.of(claims)
    size = int(np.searchsorted(steps.amounts, threshold, side="right"))
    amounts = steps.amounts[:size]
    events = steps.events[:size] - tied * (amounts == threshold)
    at_risk = steps.at_risk[:size]
    if (at_risk == events).any():
        # The curve would fall to zero, though larger claims exist. One more claim at risk keeps it going.
        at_risk = at_risk + (at_risk == events)
        note += " Very few claims have the lowest thresholds, so the number of small losses is poorly known."
    survival = np.append(1.0, np.cumprod(1 - events / at_risk))
    masses = -np.diff(survival)

    # Each claim stands for 1 / S(its threshold) losses. A threshold that a claim equals means "from".
    entries = claims.thresholds[claims.thresholds <= threshold]
    inclusive = np.isin(entries, claims.amounts[claims.amounts == claims.thresholds])
    first_step = np.where(
        inclusive, np.searchsorted(amounts, entries), np.searchsorted(amounts, entries, "right")
    )
    entering = np.bincount(first_step.astype(np.intp), minlength=size + 1) / survival

    # An error in a step changes the rate of large losses only through the claims that entered before it.
    entered = np.cumsum(entering)[:-1] / entering.sum()
    greenwood = events / at_risk / (at_risk - events)
    return Division(
        threshold=threshold,
        tail=tail,
        tail_share=float(survival[-1]),
        share_variance=float(greenwood @ entered**2),
        body_amounts=amounts,
        body_masses=masses / masses.sum() if size else masses,
        body_claims=events.astype(float),
        claims=claims.amounts.size,
        losses_from_body=float(entering.sum()),
        note=note.strip(),
    )
