"""Slow, plain GEV and GPD likelihoods and profiles on SciPy's optimisers, which share no code with xltail."""

import numpy as np
from scipy import optimize, stats

SIMPLEX = {"method": "Nelder-Mead", "options": {"xatol": 1e-8, "fatol": 1e-11, "maxiter": 4000}}
IMPOSSIBLE = 1e10


def gev_nll(x, loc, scale, shape):
    if scale <= 0 or shape <= -1 or (bracket := 1 + shape * (x - loc) / scale).min() <= 0:
        return IMPOSSIBLE
    with np.errstate(over="ignore"):
        return min(
            x.size * np.log(scale)
            + np.sum((1 + 1 / shape) * np.log(bracket) + bracket ** (-1 / shape)),
            IMPOSSIBLE,
        )


def gpd_nll(excesses, scale, shape):
    if scale <= 0 or shape <= -1 or (bracket := 1 + shape * excesses / scale).min() <= 0:
        return IMPOSSIBLE
    return excesses.size * np.log(scale) + (1 + 1 / shape) * np.log(bracket).sum()


def least(function, starts):
    return min(
        (optimize.minimize(function, start, **SIMPLEX) for start in starts),
        key=lambda found: found.fun,
    )


def gev_level_profile(x, level, probability, shapes=(-0.6, -0.2, 0.1, 0.6)):
    """The least negative log-likelihood among GEVs that exceed `level` with this probability."""

    def nll(free):
        loc, shape = free
        return gev_nll(
            x, loc, (level - loc) * shape / ((-np.log1p(-probability)) ** -shape - 1), shape
        )

    return least(nll, [(np.quantile(x, 0.37), shape) for shape in shapes]).fun


def cutoff(confidence=0.95):
    return stats.chi2.ppf(confidence, 1) / 2
