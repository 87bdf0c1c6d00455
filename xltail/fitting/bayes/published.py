"""The Bayes estimators as Deng, Aminzadeh & Ji (2021) print them, kept so that their figures can be reproduced.

Each holds the number m of losses in the body fixed, and takes the first m whose theta splits the losses there.
"""

import numpy as np

from xltail.arrays import Array, row_chunks
from xltail.distributions.families.composite import EXP_INDEX, EXP_RATE, IG_INDEX, IG_SCALE, LN_JOIN
from xltail.errors import NoAnswerError
from xltail.fitting.bayes.posterior import Prior
from xltail.fitting.severity.composite import running_moments

_SLACK = 1e-12  # relative; a theta that equals a loss must not fail by rounding
_NODES = np.arange(-30, 10, 0.5)  # standard deviations of ln beta from its mode


def _mean_beta(power: float, linear: Array, square: Array) -> Array:
    """The mean of each density proportional to beta^(power - 1) exp(-linear beta - square beta^2)."""
    root = np.sqrt(linear * linear + 8 * square * power)
    mode = np.where(linear > 0, 2 * power / (linear + root), (root - linear) / (4 * square))
    means = np.empty(mode.size)
    for part in row_chunks(mode.size, _NODES.size):
        beta = mode[part, None]
        bend = (square * mode * mode)[part, None]
        steps = _NODES / np.sqrt(power + 2 * bend)
        growth = np.expm1(steps)
        weights = np.exp(power * (steps - growth) - bend * growth * growth)
        means[part] = beta[:, 0] * (1 + np.vecdot(weights, growth) / weights.sum(axis=1))
    return means


def _candidates(ordered: Array, family: str, prior: Prior) -> list[Array]:
    """The parameters for each m from 1 to n."""
    n = ordered.size
    m = np.arange(1, ordered.size + 1)
    (shape, scale) = prior[:2]
    if family == "exppareto":
        return [
            (scale + EXP_RATE * np.cumsum(ordered)) / (shape - 1 + EXP_RATE * m - EXP_INDEX * n)
        ]
    if family == "igpareto":
        return [
            (shape + IG_INDEX * n + IG_SCALE * m) / (1 / scale + IG_SCALE * np.cumsum(1 / ordered))
        ]
    logs = np.log(ordered)
    means, squares = running_moments(logs)
    centre = (m * means + prior[2]) / (m + 1)
    spread = squares + m / (m + 1) * (means - prior[2]) ** 2
    beta = _mean_beta(n + shape, np.array(1 / scale + logs.sum()), spread / (2 * LN_JOIN**2))
    return [np.exp(centre + (LN_JOIN / beta) ** 2 / (m + 1) * (n * beta + 0.5)), beta]


def published_estimate(ordered: Array, family: str, prior: Prior) -> list[float]:
    candidates = _candidates(ordered, family, prior)
    theta = candidates[0]
    following = np.append(ordered[1:], np.inf)
    accepted = np.flatnonzero(
        (theta >= ordered * (1 - _SLACK)) & (theta < following * (1 + _SLACK))
    )
    if not accepted.size:
        raise NoAnswerError(
            "the published estimator has no answer here: no split of the losses contains its own theta; "
            "use the method exact"
        )
    return [float(each[accepted[0]]) for each in candidates]
