"""The claims above a threshold, as the GPD's likelihood takes them.

The tail's share is k / n for complete claims. Otherwise it is Kaplan & Meier's (1958) S(threshold), and is as uncertain
as a binomial share from (1 - S) / (S Var ln S) trials, with Greenwood's (1926) variance.
"""

from typing import NamedTuple

import numpy as np

from xltail.arrays import Array, Mask, as_data
from xltail.distributions.claims import Claims
from xltail.distributions.kaplan_meier import Steps
from xltail.errors import NoAnswerError
from xltail.fitting.inference.cautions import require_variety

_LEAST_PILE = 5  # equal largest losses; fewer may be round settlements
# Distinct amounts below the largest, which show how often rounding alone makes ties.
_NEIGHBOURS = 10


class Exceedances(NamedTuple):
    """What lies above a threshold, and how well its share of all losses is known."""

    threshold: float
    # The excesses, least first. If any is capped or is reported only from further up, a row for each claim: its
    # excess, and those of its own threshold and of its cap.
    records: Array
    share: float
    trials: float  # the size of a complete sample that would tell the share as well

    @classmethod
    def over(cls, threshold: float, claims: Claims) -> "Exceedances":
        if threshold < claims.least_threshold:
            raise NoAnswerError(
                f"the threshold {threshold:.6g} is under {claims.least_threshold:.6g}, from which losses are reported; "
                "raise it"
            )
        tail = claims.above(threshold)
        what = f"{'uncapped ' * bool(tail.capped.any())}values above the threshold {threshold:.6g}"
        require_variety(tail.exact, what, "lower the threshold or add data")
        records = as_data(tail.amounts - threshold, "the excess over the threshold")
        if not tail.complete(threshold):
            records = np.column_stack([records, tail.thresholds - threshold, tail.caps - threshold])
        return cls(threshold, records, *share_above(threshold, claims))

    @property
    def complete(self) -> bool:
        return self.records.ndim == 1

    @property
    def excesses(self) -> Array:
        return self.records if self.complete else self.records[:, 0]

    @property
    def capped(self) -> Mask:
        return self.excesses >= (np.inf if self.complete else self.records[:, 2])


def pile_at_top(claims: Claims) -> int:
    """How many losses equal the largest, if far more than rounding explains and no cap is named: none lie beyond."""
    amounts = claims.amounts
    if amounts.size < _LEAST_PILE or amounts[-_LEAST_PILE] < amounts[-1] or claims.capped.any():
        return 0
    *others, largest = np.unique(amounts, return_counts=True)[1][-_NEIGHBOURS - 1 :].tolist()
    return largest if others and largest > 2 * np.median(others) else 0


def share_above(amount: float, claims: Claims) -> tuple[float, float]:
    """Kaplan and Meier's share of losses above an amount, and the binomial trials that have Greenwood's variance."""
    n = claims.amounts.size
    below = int(np.searchsorted(claims.amounts, amount, side="right"))
    if not below or not claims.has_terms:
        return (n - below) / n, n
    steps = Steps.of(claims)
    passed = steps.amounts <= amount
    if not passed.any():
        return 1.0, n
    share = float(steps.survival[passed][-1])
    variance = float(steps.greenwood[passed].sum())
    if not share and steps.fault:
        raise NoAnswerError(steps.fault)
    return share, (1 - share) / share / variance if share else n
