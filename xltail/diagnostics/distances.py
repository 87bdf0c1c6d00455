"""How far a sample lies from a model: the Kolmogorov-Smirnov and Anderson-Darling statistics.

With F_i the fitted probability of the i-th smallest of n values (Anderson & Darling 1954):

    KS = the greatest of |F_i - (i - 0.5) / n| + 0.5 / n
    AD = -n - the sum of (2 i - 1) (ln F_i + ln(1 - F_(n + 1 - i))) / n
"""

import math

import numpy as np

from xltail.arrays import Array
from xltail.distributions.base import Distribution
from xltail.distributions.claims import Claims
from xltail.distributions.kaplan_meier import Steps

_LEAST_PROBABILITY = 1e-307  # near the least double, so that a logarithm stays finite


def kolmogorov_smirnov(cdf: Array) -> Array:
    """The statistic of each row of fitted probabilities, given smallest first."""
    n = cdf.shape[-1]
    return np.asarray(np.abs(cdf - (np.arange(n) + 0.5) / n).max(axis=-1) + 0.5 / n)


def anderson_darling(cdf: Array, sf: Array) -> Array:
    n = cdf.shape[-1]
    logs = np.log(np.maximum(cdf, _LEAST_PROBABILITY)) + np.log(
        np.maximum(sf[..., ::-1], _LEAST_PROBABILITY)
    )
    return np.asarray(-n - logs @ ((2 * np.arange(n) + 1) / n))


def from_kaplan_meier(steps: Steps, log_sf: Array, n: int) -> tuple[float, float]:
    """Both statistics over the range of the claims. `log_sf` is the model's at each step, and at the largest claim.

    Anderson-Darling's integral is that of Klugman, Panjer and Willmot's Loss Models.
    """
    seen = np.append(1.0, steps.survival)
    fitted = np.exp(log_sf)
    ks = max(np.abs(seen - fitted).max(), np.abs(seen[1:] - fitted[:-1]).max())
    if log_sf[0] == 0:  # claims at the model's minimum
        seen = seen[1:] / seen[1]
        log_sf = log_sf[1:]
    log_sf = np.maximum(log_sf, math.log(_LEAST_PROBABILITY))
    log_cdf = np.log(np.maximum(-np.expm1(log_sf), _LEAST_PROBABILITY))
    ad = (
        np.expm1(log_sf[-1])
        - seen**2 @ np.diff(log_sf, prepend=0.0)
        + (1 - seen[1:]) ** 2 @ np.diff(log_cdf)
    )
    if seen[-1] == 0:  # nothing is capped at the top, so the range has no end
        ad -= np.exp(log_sf[-1]) + log_cdf[-1]
    return float(ks), n * float(ad)


def distances(model: Distribution, claims: Claims) -> tuple[float, float]:
    """KS and Anderson-Darling. The second leaves out values at the model's minimum, which would make it infinite."""
    ordered = claims.amounts
    inside = ordered > model.support[0]
    if not claims.complete(model.support[0]):
        steps = Steps.of(claims)
        return from_kaplan_meier(
            steps, model.logsf(np.append(steps.amounts, steps.largest)), int(inside.sum())
        )
    cdf = model.cdf(ordered)
    return float(kolmogorov_smirnov(cdf)), float(
        anderson_darling(cdf[inside], model.sf(ordered[inside]))
    )


def distance_note(claims: Claims) -> str:
    fault = Steps.of(claims).fault if claims.thresholds.max() > claims.least_threshold else ""
    return f"Do not rely on the distances: {fault}." if fault else ""
