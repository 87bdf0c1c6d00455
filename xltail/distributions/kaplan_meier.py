"""The distribution of truncated and capped claims with no model: Kaplan and Meier's estimate, with delayed entry.

With d_i claims of exactly x_i among the r_i at risk there (Kaplan & Meier 1958; Greenwood 1926):

    S(x) = the product over x_i <= x of (1 - d_i / r_i)        Var ln S(x) = the sum of d_i / (r_i (r_i - d_i))
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, Indices, Mask, as_levels
from xltail.distributions.claims import Claims, as_claims
from xltail.distributions.empirical import Empirical
from xltail.errors import NoAnswerError


@dataclass(frozen=True, eq=False)
class Steps:
    """One entry for each distinct exact amount. Probabilities are given that a loss exceeds the least threshold."""

    amounts: Array
    events: Indices
    at_risk: Indices
    largest: float  # of all the claims, capped or not

    @classmethod
    def of(cls, claims: Claims) -> "Steps":
        """A claim capped at an amount is at risk there, and one whose threshold it is is not.

        But a threshold that one of its own claims equals must mean "from", for every claim that has it.
        """
        amounts, events = np.unique(claims.exact, return_counts=True)
        if not amounts.size:
            raise NoAnswerError(
                "every loss is at its cap, so none has a known size; check capped_at"
            )
        entries = np.sort(claims.thresholds)
        inclusive = np.isin(amounts, claims.amounts[claims.amounts == claims.thresholds])
        entered = np.where(
            inclusive, np.searchsorted(entries, amounts, "right"), np.searchsorted(entries, amounts)
        )
        return cls(
            amounts,
            events,
            entered - np.searchsorted(claims.amounts, amounts),
            float(claims.amounts[-1]),
        )

    @functools.cached_property
    def survival(self) -> Array:
        return np.cumprod(1 - self.events / self.at_risk, dtype=float)

    @functools.cached_property
    def masses(self) -> Array:
        return np.asarray(np.append(1.0, self.survival[:-1]) * (self.events / self.at_risk))

    @functools.cached_property
    def greenwood(self) -> Array:
        """Each step's part of the variance of ln(survival); zero at a step that ends the curve."""
        left = self.at_risk - self.events
        return np.where(left > 0, self.events / self.at_risk / np.maximum(left, 1), 0.0)

    @property
    def fault(self) -> str:
        """Why the curve cannot be trusted, if it cannot."""
        ends = self.amounts[(self.at_risk == self.events) & (self.amounts < self.largest)]
        if not ends.size:
            return ""
        return (
            f"the Kaplan-Meier curve falls to zero at {ends[0]:.6g}, because no larger claim has a threshold under "
            "that; leave out the few claims with the lowest thresholds"
        )


class KaplanMeier(Empirical):
    """If the largest claim is capped, some probability lies beyond it, and questions that need that are refused."""

    def __init__(self, claims: Claims) -> None:
        self.steps = steps = Steps.of(claims)
        if steps.fault:
            raise NoAnswerError(steps.fault)
        self.beyond = float(steps.survival[-1])
        past_largest = math.nextafter(steps.largest, math.inf)
        super().__init__(
            np.append(steps.amounts, past_largest), np.append(steps.masses, self.beyond)
        )

    def _refuse(self, needed: Mask | bool) -> None:
        if self.beyond > 0 and np.any(needed):
            raise NoAnswerError(
                f"the largest claim is capped at {self.steps.largest:.6g}, so the size of the top "
                f"{100 * self.beyond:.2g}% of losses is unknown; ask about a limit up to that cap, or fit a model"
            )

    def _known(self, x: Array) -> Array:
        self._refuse(x > self.steps.largest)
        return x

    @functools.cached_property
    def mean(self) -> float:
        self._refuse(True)
        return float(self.steps.amounts @ self.steps.masses)

    def interpolated_quantile(self, level: ArrayLike) -> Array:
        self._quantile(as_levels(level).ravel())
        return np.asarray(np.interp(as_levels(level), 1 - self.steps.survival, self.steps.amounts))

    def _cdf(self, x: Array) -> Array:
        return super()._cdf(self._known(x))

    def _sf(self, x: Array) -> Array:
        return super()._sf(self._known(x))

    def _quantile(self, level: Array) -> Array:
        return self._known(super()._quantile(level))

    def _upper_quantile(self, probability: Array) -> Array:
        return self._known(super()._upper_quantile(probability))

    def _excess_mean(self, deductible: Array) -> Array:
        self._refuse(True)
        return super()._excess_mean(deductible)

    def _layer_mean(self, low: Array, high: Array) -> Array:
        return np.maximum(super()._excess_mean(low) - super()._excess_mean(high), 0)


def observed_distribution(
    losses: ArrayLike,
    *,
    reported_above: ArrayLike | None = None,
    capped_at: ArrayLike | None = None,
) -> Empirical:
    """The losses' own distribution, allowing for thresholds and caps. Pass it to any measure.

    >>> float(observed_distribution([1, 2, 5, 7], capped_at=[None, 2, None, None]).sf(5))
    0.375
    """
    claims = as_claims(losses, reported_above, capped_at)
    return KaplanMeier(claims) if claims.has_terms else Empirical(claims.amounts)
