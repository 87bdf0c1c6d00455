"""The two hand searches of Self (2023), kept for comparison with maximum likelihood.

Both start from the L-moment fit. One tries a grid of 11 x 11 x 11 points; the other moves one parameter by 1% at a
time.
"""

import itertools

import numpy as np

from xltail.arrays import Array, quietly
from xltail.distributions.families.extremes import GEV
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.likelihoods import gev_derivatives

# Loc and scale in units of the L-moment scale; shape as it is.
GRID_STEP = np.array([0.35, 0.15, 0.1])
GRID_REACH = 5  # steps on each side
_MAX_STEPS = 5000  # enough 1% steps to change a parameter 1e21-fold
_MAX_SEARCHED = 20_000  # values; the grid evaluates each 1,331 times
_NO_GAIN = 1e-9  # in log-likelihood: rounding


def _negative_logliks(maxima: Array, around: GEV, candidates: Array) -> Array:
    if maxima.size > _MAX_SEARCHED:
        raise NoAnswerError(
            f"the grid and step searches take at most {_MAX_SEARCHED:,} values; use mle"
        )
    loc, scale, shape = candidates.T
    points = np.array([(loc - around.loc) / around.scale, np.log(scale / around.scale), shape]).T
    return gev_derivatives(
        ((maxima - around.loc) / around.scale)[None], points, np.arange(len(points))
    )[0]


@quietly
def grid_search(maxima: Array, start: GEV) -> tuple[GEV, int]:
    """The most likely point within five steps of `start`, and how many steps out it lies."""
    steps = np.array(list(itertools.product(range(-GRID_REACH, GRID_REACH + 1), repeat=3)))
    candidates = np.array([start.loc, start.scale, start.shape]) + steps * GRID_STEP * [
        start.scale,
        start.scale,
        1,
    ]
    values = _negative_logliks(maxima, start, candidates)
    if not np.isfinite(values.min()):
        raise NoAnswerError("no point of the grid makes every value possible; use mle")
    return GEV(*candidates[values.argmin()]), int(np.abs(steps[values.argmin()]).max())


@quietly
def step_search(maxima: Array, start: GEV) -> GEV:
    """Take the best move of 1% in one parameter until none helps."""
    current = np.array([start.loc, start.scale, max(start.shape, -0.99)])
    for _ in range(_MAX_STEPS):
        best = _negative_logliks(maxima, start, current[None])[0]
        if np.isfinite(best):
            break
        current *= [1, 1.01, 0.9]  # towards a wide Gumbel, under which every value is possible
    moves = 1 + 0.01 * np.concatenate([np.eye(3), -np.eye(3)])
    for _ in range(_MAX_STEPS):
        values = _negative_logliks(maxima, start, current * moves)
        if np.isfinite(best) and values.min() > best - _NO_GAIN:
            return GEV(*current)
        current = current * moves[values.argmin()]
        best = values.min()
    raise NoAnswerError(f"the 1% search had not settled after {_MAX_STEPS:,} steps; use mle")
