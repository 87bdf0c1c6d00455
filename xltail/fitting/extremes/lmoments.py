"""Sample L-moments, and the GEV and GPD that match them (Hosking 1990).

With l1, l2 and l3 the first three L-moments:

    GEV   l3 / l2 = 2 (3^shape - 1) / (2^shape - 1) - 3        scale = l2 shape / (Gamma(1 - shape) (2^shape - 1))
    GPD   shape = 2 - l1 / l2                                  scale = (1 - shape) l1
"""

import math
from collections.abc import Callable

import numpy as np
import scipy

from xltail.arrays import Array, quietly
from xltail.distributions.families.extremes import GEV, GPD
from xltail.distributions.numerics import bisect
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.likelihoods import standardised_level


def sample_lmoments(ordered: Array) -> tuple[Array, Array, Array]:
    """The first three unbiased L-moments of each row, which is sorted and has at least three values."""
    n = ordered.shape[-1]
    below = np.arange(n, dtype=float)
    rank = below / (n - 1)
    second = 2 * rank - 1
    third = 6 * rank * ((below - 1) / (n - 2) - 1) + 1
    return ordered.sum(axis=-1) / n, np.vecdot(ordered, second) / n, np.vecdot(ordered, third) / n


@quietly
def match_gev(ordered: Array) -> Array:
    """Loc, scale and shape for each sorted row; NaN where one value stands apart and the rest are as good as equal."""
    centre = np.median(ordered, axis=1)
    first, second, third = sample_lmoments(ordered - centre[:, None])
    two = math.log(2)
    three = math.log(3)
    shape = _shape_with(
        lambda at: 2 * standardised_level(at, three) / standardised_level(at, two) - 3,
        third / second,
        -40.0,
        1.0,
        60,
    )
    shape[~(np.abs(third) < second * (1 - 1e-9))] = np.nan
    log_gamma = np.where(
        np.abs(shape) < 1e-8, np.euler_gamma * shape, scipy.special.gammaln(1 - shape)
    )
    scale = second / (np.exp(log_gamma) * standardised_level(shape, two))
    return np.array([centre + first - scale * np.expm1(log_gamma) / shape, scale, shape]).T


def _shape_with(
    skewness: Callable[[Array], Array], wanted: Array, least: float, most: float, halvings: int
) -> Array:
    """The L-skewness rises with the shape, so bisection finds the shape that gives it."""
    low = np.full(wanted.shape, least)
    high = np.full(wanted.shape, most)
    low, high = bisect(lambda shape: skewness(shape) < wanted, low, high, halvings)
    return np.asarray((low + high) / 2)


def gev_by_lmoments(maxima: Array) -> GEV:
    [parameters] = match_gev(np.sort(maxima)[None]).tolist()
    if math.isnan(parameters[2]):
        raise NoAnswerError(
            "one value stands apart and the rest are as good as equal, so no GEV matches their L-moments"
        )
    return GEV(*parameters)


def gevs_that_reproduce(ordered: Array, gumbels: Array) -> Array:
    """For each row of standard Gumbel draws, the GEV that turns them into a record with the data's L-moments.

    These are fiducial draws. Their percentiles hold the truth as often as they should, which those of refits do not.
    """
    centre = np.median(ordered)
    gumbels = np.sort(gumbels, axis=1)
    first, second, third = sample_lmoments(ordered - centre)

    def skewness(shape: Array) -> Array:
        _, spread, skew = sample_lmoments(standardised_level(shape[:, None], gumbels))
        return skew / spread

    shape = _shape_with(skewness, np.full(len(gumbels), third / second), -10.0, 11.0, 20)
    mean, spread, _ = sample_lmoments(standardised_level(shape[:, None], gumbels))
    return np.array([centre + first - mean * second / spread, second / spread, shape]).T


def gpd_by_lmoments(excesses: Array, threshold: float, tail_prob: float) -> GPD:
    first, second, _ = map(float, sample_lmoments(np.sort(excesses)))
    shape = 2 - first / second
    return GPD(threshold, (1 - shape) * first, shape, tail_prob)
