"""From claims as a file holds them to ground-up losses, with the threshold and the cap of each."""

from typing import NamedTuple

import numpy as np

from xltail.arrays import Array, Mask

_ROUNDING = 1e-12


class GroundUp(NamedTuple):
    """NaN is no threshold, or no cap."""

    losses: Array
    reported_above: Array
    capped_at: Array


class Fault(NamedTuple):
    row: int  # among the claims, from zero
    words: str


class ClaimListing(NamedTuple):
    """Amounts as given, and the terms beside them, with NaN for none. `paid` amounts are net of their deductibles."""

    amounts: Array
    reported_above: float  # of the amounts as given
    deductibles: Array
    limits: Array  # the most that is paid
    paid: bool

    def ground_up(self) -> GroundUp:
        retained = np.nan_to_num(self.deductibles)
        added = retained if self.paid else 0.0
        thresholds = np.fmax(self.deductibles, self.reported_above + added)
        caps = retained + self.limits
        return GroundUp(self.amounts + added, np.where(thresholds > 0, thresholds, np.nan), caps)

    def payments(self, ground_up: Array) -> Array:
        """What each policy pays of these losses, which may have been inflated while its terms were not."""
        most = np.where(np.isnan(self.limits), np.inf, self.limits)
        return np.clip(ground_up - np.nan_to_num(self.deductibles), 0, most)

    def first_fault(self, used: Mask) -> Fault | None:
        """The first of the claims in use that its own terms contradict."""
        losses, thresholds, caps = self.ground_up()
        above = losses * (1 + _ROUNDING)
        faults = [
            (self.deductibles < 0, "the deductible is negative; leave it blank if there is none"),
            (self.limits <= 0, "the limit is zero or negative; leave it blank if there is none"),
            (
                above < self.deductibles,
                "the loss, {loss}, is under its deductible, {deductible}; if amounts are net of the deductible, say so "
                "(--paid)",
            ),
            (
                above < thresholds,
                "the loss, {loss}, is under the reporting threshold, {threshold}; lower that (--reported-above), or "
                "remove such losses",
            ),
            (
                caps < thresholds,
                "the limit is under the reporting threshold, {threshold}; check both",
            ),
        ]
        for wrong, words in faults:
            if (rows := np.flatnonzero(wrong & used)).size:
                figures = {"loss": self.amounts, "deductible": self.deductibles}
                shown = {name: f"{values[rows[0]]:,.12g}" for name, values in figures.items()}
                others = f" ({rows.size - 1:,} more like it)" * (rows.size > 1)
                cause, _, remedy = words.format(
                    **shown, threshold=f"{self.reported_above:,.12g}"
                ).partition("; ")
                return Fault(int(rows[0]), f"{cause}{others}; {remedy}")
        return None
