"""The best interior maximum of a GEV or GPD likelihood by exhaustive search, sharing nothing with xltail's solver.

Given the end of the support, the other parameters follow in closed form or from a convex problem. So the search is
along one line: every local maximum on a fine grid of ends is polished, and the best with a shape above -1 is kept.
"""

import numpy as np
from scipy import optimize, special

# Ln of the gap between the data and the end of the support, in ranges of the data.
_GAPS = np.linspace(-30, 9, 260)


def _gev_along(x, side, log_gap):
    distance = (x - x.min() if side > 0 else x.max() - x) + np.exp(log_gap)[:, None]
    logs = np.log(distance)
    centred = side * (logs - logs.mean(axis=1, keepdims=True))
    low, high = np.full(log_gap.size, -8.0), np.full(log_gap.size, 25.0)
    for _ in range(45):  # ln(1 / |shape|), where the derivative changes sign
        middle = (low + high) / 2
        rising = (
            np.exp(-middle)
            + np.sum(special.softmax(-np.exp(middle)[:, None] * centred, axis=1) * centred, axis=1)
            > 0
        )
        low, high = np.where(rising, middle, low), np.where(rising, high, middle)
    spread = special.logsumexp(-np.exp(low)[:, None] * centred, axis=1) - np.log(x.size)
    return x.size * (low - spread - 1) - logs.sum(axis=1), side * np.exp(-low)


def _gpd_along(x, side, log_gap):
    slope = 1 / np.exp(log_gap) if side > 0 else -1 / (x.max() + np.exp(log_gap))
    shape = np.log1p(slope[:, None] * x).mean(axis=1)
    return -x.size * (np.log(shape / slope) + 1 + shape), shape


def best_loglik(family, values):
    """The greatest log-likelihood among interior maxima, or None if there is none."""
    along = {"gev": _gev_along, "gpd": _gpd_along}[family]
    unit = np.ptp(values) if family == "gev" else values.max()
    x = (values - (values.min() if family == "gev" else 0)) / unit
    sides = np.repeat([-1, 1], _GAPS.size)
    gaps = np.concatenate([_GAPS, _GAPS[::-1]])  # the two halves meet at shape zero
    loglik, shape = np.concatenate([along(x, -1, _GAPS), along(x, 1, _GAPS[::-1])], axis=1)
    peaks = 1 + np.flatnonzero(
        (loglik[1:-1] > loglik[:-2]) & (loglik[1:-1] >= loglik[2:]) & (shape[1:-1] > -1)
    )
    step = _GAPS[1] - _GAPS[0]
    polished = [
        -optimize.minimize_scalar(
            lambda gap, side=sides[peak]: -along(x, side, np.array([gap]))[0][0],
            bounds=(gaps[peak] - step, gaps[peak] + step),
            options={"xatol": 1e-3},
        ).fun
        for peak in peaks
    ]
    return max(polished) - x.size * np.log(unit) if polished else None
