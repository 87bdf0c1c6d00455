"""The share of each year's losses that passed their thresholds, and so were reported.

Inflation multiplies the thresholds of year y by g_y. If a share w_d of the losses fall on policies whose threshold is
d, and S is the chance of exceeding an amount, the year reports the share

    p_y = sum over d of w_d S(g_y d)

Each claim stands for 1 / S(its own inflated threshold) losses (Horvitz & Thompson 1952), which gives w. The mix of
thresholds may change over the years, so 1 / p_y is a blend of what the year's own claims give and what all the claims
give, with Buhlmann and Straub's credibility. One threshold for all, or one for each year, gives S(g_y d) exactly. The
method is our own.
"""

from collections.abc import Callable

import numpy as np

from xltail.arrays import Array, Indices

_MOST_THRESHOLDS = 200  # more are grouped by size, as when each is a percentage of a sum insured
_LEAST_CHANCE = 1e-12  # a model with an upper end may give a threshold no chance at all


def reported_shares(
    survival: Callable[[Array], Array], thresholds: Array, rows: Indices, inflation: Array
) -> Array:
    """A share for each entry of `inflation`. A year with no claim has the mix of the nearest year that has one.

    `thresholds` are the claims' inflated ones, with zero for none, and `rows` the place of each one's year.
    """

    def passing(amounts: Array) -> Array:
        return np.maximum(survival(amounts), _LEAST_CHANCE)

    years = inflation.size
    stands_for = 1 / passing(thresholds)
    distinct, kinds = _grouped(thresholds / inflation[rows])
    mix = np.zeros((years, distinct.size))
    np.add.at(mix, (rows, kinds), stands_for)
    chances = passing(np.outer(inflation, distinct).ravel()).reshape(mix.shape)
    pooled = chances @ mix.sum(axis=0) / mix.sum()

    observed = np.unique(rows)
    nearest = observed[np.abs(observed - np.arange(years)[:, None]).argmin(axis=1)]
    own = (chances * mix[nearest]).sum(axis=1) / mix[nearest].sum(axis=1)
    credibility = _credibility(stands_for * pooled[rows], rows, years)[nearest]
    return np.asarray(1 / (credibility / own + (1 - credibility) / pooled))


def _grouped(thresholds: Array) -> tuple[Array, Indices]:
    """The distinct thresholds, or else the means of equally large groups, and the place of each claim's among them."""
    _, kinds = np.unique(thresholds.astype(np.float32), return_inverse=True)
    if kinds.max() >= _MOST_THRESHOLDS:
        edges = np.quantile(thresholds, np.linspace(0, 1, _MOST_THRESHOLDS + 1)[1:-1])
        _, kinds = np.unique(np.searchsorted(edges, thresholds), return_inverse=True)
    return np.bincount(kinds, thresholds) / np.bincount(kinds), kinds


def _credibility(ratios: Array, rows: Indices, years: int) -> Array:
    """Of each year's mean ratio: its claims over those plus the variance within years over that between them."""
    counts = np.bincount(rows, minlength=years)
    observed = np.count_nonzero(counts)
    if observed in (1, rows.size):
        return np.zeros(years)
    means = np.bincount(rows, ratios, years) / np.maximum(counts, 1)
    within = np.sum((ratios - means[rows]) ** 2) / (rows.size - observed)
    spread = counts @ (means - ratios.mean()) ** 2 - (observed - 1) * within
    between = spread / (rows.size - np.sum(counts**2.0) / rows.size)
    if between <= 0:
        return np.zeros(years)
    return np.asarray(counts / (np.maximum(counts, 1) + within / between))
