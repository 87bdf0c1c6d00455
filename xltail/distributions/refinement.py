"""Answers that come from a grid: refine it until the estimated error is small, or say that it cannot be."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xltail.arrays import Array, Indices
from xltail.errors import NoAnswerError

# Each has four times the cells of the last, which divides the error by about sixteen.
GRID_SIZES = (1 << 11, 1 << 13, 1 << 15, 1 << 17, 1 << 19)
AIM = 1e-4  # a tenth of the promised 0.1%
# On the finest grid; half of the promised 0.1%, since the error is itself an estimate.
_ACCEPTED = 5e-4


class Estimate(NamedTuple):
    """Values with their absolute errors. `noise` is the part of the error that no finer grid removes."""

    value: Array
    error: Array
    noise: Array

    @classmethod
    def exact(cls, value: Array) -> "Estimate":
        return cls(value, np.zeros(value.shape), np.zeros(value.shape))


def refine(
    estimate: Callable[[Indices, int], Estimate],
    size: int,
    what: str,
    spread: float = np.inf,
    base: Array | None = None,
    aim: float = AIM,
) -> Array:
    """Answer `size` questions, each on the coarsest grid that serves it, so that none depends on the others.

    `estimate(positions, cells)` answers some of them. The error aimed for is relative to the answer or to `spread`,
    whichever is smaller. If the caller adds the answers to `base`, the error accepted is relative to that sum.
    """
    answers = np.empty(size)
    pending = np.arange(size)
    for cells in GRID_SIZES:
        if not pending.size:
            break
        value, error, noise = estimate(pending, cells)
        accepted = _ACCEPTED * (value if base is None else value + base[pending])
        good = error <= (accepted if cells == GRID_SIZES[-1] else aim * np.minimum(value, spread))
        if (
            ~good & ~(noise <= accepted) & (noise >= error / 100)
        ).any():  # a value lost in the noise may be NaN
            raise NoAnswerError(
                f"{what} lies too far in the tail of the total to compute to 0.1%; ask about a less extreme point"
            )
        answers[pending[good]] = value[good]
        pending = pending[~good]
    if pending.size:
        raise NoAnswerError(
            f"{what} cannot be computed to 0.1% here, even on the finest grid: the total has too many losses or too "
            "sharp a step; ask about another point, or simulate with MODELSAMPLE"
        )
    return answers
