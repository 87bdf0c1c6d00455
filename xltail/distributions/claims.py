"""Truncated and censored claims: each is reported only above its threshold, and known only up to its cap.

A threshold, such as a deductible, truncates on the left. A cap, the deductible plus the policy limit, censors on the
right (Klugman, Panjer & Willmot 2019).
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, Mask, as_data, as_vector
from xltail.errors import InputError
from xltail.memo import content_key

_ROUNDING = 1e-12  # a loss and its cap may be inflated by different arithmetic


@dataclass(frozen=True, eq=False)
class Claims:
    """Ground-up amounts, smallest first. Two sets of claims are equal if their contents are, so they key a cache."""

    amounts: Array  # the loss, or its cap if it reached that
    thresholds: Array  # minus infinity for none
    caps: Array  # infinity for none

    @classmethod
    def whole(cls, ordered: Array) -> "Claims":
        return cls(
            ordered, np.broadcast_to(-np.inf, ordered.shape), np.broadcast_to(np.inf, ordered.shape)
        )

    @functools.cached_property
    def capped(self) -> Mask:
        return self.amounts >= self.caps

    @functools.cached_property
    def exact(self) -> Array:
        return self.amounts[~self.capped]

    @functools.cached_property
    def least_threshold(self) -> float:
        return float(self.thresholds.min(initial=np.inf))

    @functools.cached_property
    def has_terms(self) -> bool:
        """Whether any claim was given a threshold or a cap, reached or not."""
        return bool((self.thresholds > -np.inf).any() or (self.caps < np.inf).any())

    def complete(self, lowest: float = -math.inf) -> bool:
        """True if nothing is hidden of a loss that cannot be under `lowest`."""
        return not (self.capped.any() or (self.thresholds > lowest).any())

    def above(self, threshold: float) -> "Claims":
        """The claims that exceed a threshold, as reported only above it."""
        kept = slice(np.searchsorted(self.amounts, threshold, side="right"), None)
        return Claims(
            self.amounts[kept], np.maximum(self.thresholds[kept], threshold), self.caps[kept]
        )

    @functools.cached_property
    def _key(self) -> object:
        return content_key(
            (self.amounts, self.thresholds, self.caps) if self.has_terms else self.amounts
        )

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Claims) and self._key == other._key


def as_claims(
    losses: ArrayLike, reported_above: ArrayLike | None = None, capped_at: ArrayLike | None = None
) -> Claims:
    """Check the claims. Each term is one number, or one for each loss with None or NaN where a loss has none."""
    amounts = as_data(losses, "losses")
    if reported_above is None and capped_at is None:
        return Claims.whole(np.sort(amounts))
    thresholds = _terms(reported_above, "reported_above", amounts.size, -np.inf)
    caps = _terms(capped_at, "capped_at", amounts.size, np.inf)
    slack = _ROUNDING * np.abs(amounts)
    if (under := np.flatnonzero(amounts + slack < thresholds)).size:
        losses_are = (
            "1 loss is under its" if under.size == 1 else f"{under.size:,} losses are under their"
        )
        raise InputError(
            f"{losses_are} threshold, such as {amounts[under[0]]:.12g} under {thresholds[under[0]]:.12g}; "
            "losses are ground-up, so add the deductible to a payment, or lower reported_above"
        )
    if (low := np.flatnonzero((caps < thresholds) | (caps == 0))).size:
        raise InputError(
            f"a cap of {caps[low[0]]:.12g} is zero or under its claim's threshold; capped_at is ground-up, the "
            "deductible plus the limit, and is blank where there is no limit"
        )
    amounts = np.where(amounts + slack >= caps, caps, np.maximum(amounts, thresholds))
    order = np.argsort(amounts)
    return Claims(amounts[order], thresholds[order], caps[order])


def _terms(given: ArrayLike | None, name: str, count: int, none: float) -> Array:
    terms = as_vector(np.nan if given is None else given, name, at_least=0)
    if terms.size not in (1, count):
        raise InputError(
            f"there are {count:,} losses but {name} has {terms.size:,} values; give one, or one for each"
        )
    if (terms == -none).any():
        raise InputError(f"{name} has infinite values; leave them blank")
    return np.broadcast_to(np.where(np.isnan(terms), none, terms), count)
