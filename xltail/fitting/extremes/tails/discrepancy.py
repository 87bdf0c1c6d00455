"""Choosing a GPD threshold by least expected quantile discrepancy (Murphy, Tawn & Varty 2024).

For each candidate, the score is the mean over resamples and probabilities p of |fitted quantile(p) - sample
quantile(p)|.
"""

import math

import numpy as np

from xltail.arrays import DEFAULT_SEED, Array, generator, quietly
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.likelihoods import standardised_level
from xltail.fitting.extremes.solver import solve_gpd
from xltail.memo import memoize

LEAST_EXCEEDANCES = 20  # fewer leave the shape's standard error above 0.22, and often no maximum
MOST_EXCEEDANCES = 3000  # each candidate refits them a hundred times
_CANDIDATES = 20  # about every 5% of the ranks
_RESAMPLES = 100  # enough that the seed seldom changes the choice by more than a neighbour
_PROBABILITIES = np.arange(1, 501) / 501


def least_discrepancy(ordered: Array) -> float:
    """The observed loss above which a GPD's quantiles best match the data's, over resamples with a fixed seed."""
    return _choose(ordered[-MOST_EXCEEDANCES - 1 :])


def evenly_ranked(ordered: Array) -> Array:
    """The candidates: losses evenly spaced in rank that leave enough above them. There may be none."""
    ordered = ordered[-MOST_EXCEEDANCES - 1 :]
    # Of each run of ties.
    ends = np.flatnonzero(np.diff(ordered[: max(ordered.size - LEAST_EXCEEDANCES + 1, 0)]))
    return np.unique(
        ordered[np.linspace(ends[0], ends[-1], _CANDIDATES).round().astype(int)]
        if ends.size
        else []
    )


@memoize(entries=64)
@quietly
def _choose(ordered: Array) -> float:
    candidates = evenly_ranked(ordered)
    if not candidates.size:
        raise NoAnswerError(
            f"the rule eqd needs {LEAST_EXCEEDANCES} values above the smallest, and there are "
            f"{np.count_nonzero(ordered > ordered[0])}; leave the rule out, or give a threshold yourself"
        )
    scores = [_discrepancy(ordered[ordered > candidate] - candidate) for candidate in candidates]
    if min(scores) == math.inf:
        raise NoAnswerError(
            "no threshold leaves values that a GPD fits: they look bounded or are too often tied; try another family"
        )
    return float(candidates[np.argmin(scores)])


def _discrepancy(excesses: Array) -> float:
    if np.unique(excesses).size < 3 or not solve_gpd(excesses[None]).found[0]:
        return math.inf
    count = excesses.size
    resamples = excesses[
        np.sort(generator(DEFAULT_SEED).integers(count, size=(_RESAMPLES, count)), axis=1)
    ]
    solved = solve_gpd(resamples)
    # Where a resample has no interior maximum, its likelihood is greatest at the uniform distribution.
    scale = np.where(solved.found, solved.parameters[:, 0], resamples[:, -1])[:, None]
    shape = np.where(solved.found, solved.parameters[:, 1], -1.0)[:, None]
    lower, part = np.divmod(_PROBABILITIES * (count - 1), 1)
    observed = (
        resamples[:, lower.astype(int)] * (1 - part) + resamples[:, lower.astype(int) + 1] * part
    )
    return float(
        np.abs(scale * standardised_level(shape, -np.log1p(-_PROBABILITIES)) - observed).mean()
    )
