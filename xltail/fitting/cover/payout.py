"""What a parametric cover pays, as a share of its most: (x - trigger) / (exit - trigger), held from 0 to 1.

The trigger must be passed and the exit only reached. For all or nothing, both mean reached. An index of whole numbers,
such as a count of days, takes no values between them, though its model and its detrended values do. So each function
of it is taken at the whole numbers and joined by straight lines, which is a continuity correction.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xltail.arrays import Array, as_number
from xltail.distributions.base import Model
from xltail.errors import InputError

OR_MORE = "or more"
OR_LESS = "or less"


@dataclass(frozen=True)
class Ramp:
    """A function that rises from 0 to 1 in straight lines between its knots; with one knot, in a step.

    The knots are values of sign x index, so a cover of low values rises too.
    """

    sign: int
    knots: tuple[float, ...]
    heights: tuple[float, ...]  # a step's one height is its value at the knot itself

    def at(self, index: Array) -> Array:
        signed = self.sign * index
        if len(self.knots) == 1:
            return np.where(signed == self.knots[0], self.heights[0], signed > self.knots[0])
        return np.asarray(np.interp(signed, self.knots, self.heights))

    def through_whole_numbers(self) -> "Ramp":
        near = {float(math.floor(knot) + step) for knot in self.knots for step in (-1, 0, 1)}
        knots = np.array(sorted(near))
        return Ramp(self.sign, tuple(knots.tolist()), tuple(self.at(self.sign * knots).tolist()))

    def mean(self, model: Model) -> float:
        """Its expected value, for a model with no atoms."""
        if len(self.knots) == 1:
            return float((model.sf if self.sign > 0 else model.cdf)(self.sign * self.knots[0]))
        total = 0.0
        for ends, rise in zip(pairwise(self.knots), np.diff(self.heights).tolist(), strict=True):
            low, high = sorted(self.sign * end for end in ends)
            above = float(model.layer_mean(low, high)) / (high - low)
            total += rise * (above if self.sign > 0 else 1 - above)
        # Rounding in 1 - above would otherwise leave a price where the model allows none.
        return min(total, 1.0) if total > 1e-14 else 0.0


class PayoutShape(NamedTuple):
    """The share paid, and the events that the trigger and the exit mark."""

    share: Ramp
    triggered: Ramp
    exited: Ramp

    @classmethod
    def of(cls, trigger: float, exit: float | str) -> "PayoutShape":
        trigger = as_number(trigger, "trigger")
        all_or_nothing = f'for all or nothing, write "{OR_MORE}" or "{OR_LESS}" as the exit'
        if isinstance(exit, str):
            words = " ".join(exit.lower().split())
            if words not in (OR_MORE, OR_LESS):
                raise InputError(f"exit is {exit[:30]!r}; give a number or, {all_or_nothing}")
            sign = 1 if words == OR_MORE else -1
            step = Ramp(sign, (sign * trigger,), (1.0,))
            return cls(step, step, step)
        exit = as_number(exit, "exit")
        if exit == trigger:
            raise InputError(
                f"exit equals trigger, which does not say whether high or low values pay; {all_or_nothing}"
            )
        sign = 1 if exit > trigger else -1
        return cls(
            Ramp(sign, (sign * trigger, sign * exit), (0.0, 1.0)),
            Ramp(sign, (sign * trigger,), (0.0,)),
            Ramp(sign, (sign * exit,), (1.0,)),
        )

    def for_index(self, index: Array) -> "PayoutShape":
        if (index != np.floor(index)).any():
            return self
        return PayoutShape(*(ramp.through_whole_numbers() for ramp in self))
