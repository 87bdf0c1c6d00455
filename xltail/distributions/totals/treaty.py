"""The terms of an excess-of-loss layer: what it takes from each loss, and then from the year (Sundt 1991).

S = the sum over the year's losses of min((X - deductible)+, limit)
ceded = min((S - annual deductible)+, annual limit)
premium = E ceded / (1 + the sum over reinstatements of rate x E cover restored / limit)
a year's reinstatement premiums = upfront premium x the sum over reinstatements of rate x cover restored / limit
"""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, as_number, as_positive, check_extremes
from xltail.distributions.base import UNLIMITED
from xltail.distributions.totals.reinstatements import as_reinstatements
from xltail.errors import InputError, NoAnswerError

_HIGHEST_RATE = 5.0  # 500%; a higher one is a percentage typed as a number
_MOST_REINSTATEMENTS = 1000  # far beyond any treaty, so that a wrong range is refused
_MOST_LAYERS = 20  # likewise


@dataclass(frozen=True, init=False)
class Treaty:
    """The layer `limit` in excess of `deductible`. `reinstatements` holds the rate of each: 1 is 100%, and 0 is free.

    It may instead be the market's words, such as "nil" or "2@100%". With neither reinstatements nor an annual limit,
    cover is unlimited, and `annual_limit` is then infinite. So may `limit` be. Given `upfront_premium`, a net counts
    the reinstatement premiums, but not that premium itself.
    """

    deductible: float
    limit: float
    reinstatements: tuple[float, ...]
    annual_deductible: float
    annual_limit: float
    upfront_premium: float

    def __init__(
        self,
        deductible: float,
        limit: float,
        reinstatements: ArrayLike | str | None = None,
        annual_deductible: float = 0.0,
        annual_limit: float | None = None,
        upfront_premium: float = 0.0,
    ) -> None:
        limit = as_limit(limit, "limit")
        written = as_reinstatements(reinstatements)
        annual_limit = written.annual_limit(limit, annual_limit)
        rates = _checked(np.array(written.rates))
        if rates and limit == math.inf:
            raise InputError(
                "an unlimited layer has no cover to reinstate; leave reinstatements out"
            )
        cover = (len(rates) + 1) * limit if rates else math.inf
        if (
            annual_limit is not None
            and (annual_limit := as_limit(annual_limit, "annual_limit")) < math.inf
        ):
            if rates and not math.isclose(annual_limit, cover, rel_tol=1e-9):
                raise InputError(
                    f"annual_limit is {annual_limit:,.12g}, but the limit and {len(rates)} reinstatement"
                    f"{'s' * (len(rates) > 1)} make {cover:,.12g}; give only one of the two"
                )
            cover = annual_limit
        terms = {
            "deductible": as_deductible(deductible, "deductible"),
            "limit": limit,
            "reinstatements": rates,
            "annual_deductible": as_deductible(annual_deductible, "annual_deductible"),
            "annual_limit": float(f"{cover:.15g}"),
            "upfront_premium": as_deductible(upfront_premium, "premium"),
        }
        vars(self).update(terms)
        check_extremes(0, self.top if limit < math.inf else self.deductible, "the layer")

    @property
    def top(self) -> float:
        """The loss that uses the whole limit, added in decimals so that 0.2 over 0.1 meets a layer at 0.3."""
        return float(f"{self.deductible + self.limit:.15g}")

    @property
    def exhausting(self) -> float:
        """The year's total in the layer that uses the last of the cover."""
        return float(f"{self.annual_deductible + self.annual_limit:.15g}")

    @property
    def has_annual_terms(self) -> bool:
        return self.annual_deductible > 0 or self.annual_limit < math.inf

    def ceded(self, totals: Array) -> Array:
        """What is recovered, of each year's total in the layer."""
        return np.clip(totals - self.annual_deductible, 0, self.annual_limit)

    @property
    def reinstated(self) -> Array:
        """The year's totals in the layer between which each reinstatement restores cover. The last limit has none."""
        used = self.limit * np.arange(1.0, len(self.reinstatements) + 1)
        return np.asarray(self.annual_deductible + np.append(0.0, used))

    @property
    def reinstatement_costs(self) -> Array:
        """What each reinstatement costs for a unit of the cover that it restores."""
        return np.asarray(self.upfront_premium / self.limit * np.array(self.reinstatements))

    def recovered(self, totals: Array) -> Array:
        """What is ceded less the reinstatement premiums, of each year's total in the layer."""
        if not self.reinstatement_costs.any():
            return self.ceded(totals)
        premiums = np.append(0.0, np.cumsum(self.reinstatement_costs * self.limit))
        return np.asarray(self.ceded(totals) - np.interp(totals, self.reinstated, premiums))

    def bounded(self) -> tuple["Treaty", ...]:
        """Layers that recover the same in every year, of which none has both annual terms and no limit.

        No loss can matter to the annual terms by more than the amount that uses them up.
        """
        if self.limit < math.inf or not self.has_annual_terms:
            return (self,)
        if self.annual_limit < math.inf:
            return (replace(self, limit=self.exhausting),)
        lower = replace(self, limit=self.annual_deductible)
        return lower, Treaty(lower.top, math.inf)

    def premium(self, expected_ceded: float, restored: Array) -> float:
        """The upfront premium that, with reinstatement premiums pro rata to the cover restored, meets the losses."""
        return expected_ceded / (1 + float(restored @ np.array(self.reinstatements)) / self.limit)


def as_limit(value: float | str, name: str) -> float:
    """Above zero, and infinite for the word `unlimited`."""
    if isinstance(value, str) and value.strip().lower() == UNLIMITED:
        return math.inf
    if isinstance(value, float) and value == math.inf:
        return math.inf
    return as_positive(value, name)  # type: ignore[arg-type]  # other text is refused there


def as_deductible(value: float, name: str) -> float:
    if (amount := as_number(value, name)) < 0:
        raise NoAnswerError(f"{name} is {amount:g} but cannot be negative")
    return amount


def _checked(rates: Array) -> tuple[float, ...]:
    if rates.size > _MOST_REINSTATEMENTS:
        raise NoAnswerError(
            f"there are {rates.size:,} reinstatements; the limit is {_MOST_REINSTATEMENTS:,}"
        )
    if (odd := rates[(rates < 0) | (rates > _HIGHEST_RATE)]).size:
        raise NoAnswerError(
            f"a reinstatement's rate is {odd[0]:g} but must be from 0 to {_HIGHEST_RATE:g}; "
            "give one rate for each reinstatement, with 1 for 100%"
        )
    return tuple(rates.tolist())


def as_tower(layers: Iterable[Treaty]) -> tuple[Treaty, ...]:
    """The layers from the lowest up. Each applies to the whole loss, so two that overlap would pay for it twice."""
    tower = tuple(sorted(layers, key=lambda layer: layer.deductible))
    if len(tower) > _MOST_LAYERS:
        raise NoAnswerError(f"the tower has {len(tower):,} layers; the limit is {_MOST_LAYERS}")
    for lower, upper in itertools.pairwise(tower):
        if lower.top == math.inf:
            raise InputError("two layers overlap: only the highest can be unlimited")
        if upper.deductible < lower.top:
            raise InputError(
                f"two layers overlap: one ends at {lower.top:,.12g} and the next starts at {upper.deductible:,.12g}; "
                "start each layer at or above the top of the one below"
            )
    return tower
