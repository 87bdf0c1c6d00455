"""The exact posterior of a composite's parameters, by quadrature of likelihood times prior.

Running sums give the likelihood at any theta in O(log n), so the sum over every split costs no more than one split.
Throughout, t is ln(theta / smallest loss) and m is how many losses lie under theta.

    posterior(theta, beta) is proportional to prior(theta, beta) x the product of the losses' densities

The priors are those of Deng, Aminzadeh & Ji (2021).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array, quietly
from xltail.distributions.families.composite import (
    EXP_INDEX,
    EXP_RATE,
    IG_INDEX,
    IG_SCALE,
    IG_SHAPE,
    LN_JOIN,
)
from xltail.distributions.families.special import log_ratio
from xltail.errors import NoAnswerError
from xltail.fitting.inference.quadrature import GridDistribution, effective_range
from xltail.fitting.severity.composite import running_moments
from xltail.memo import memoize

Prior = tuple[float, ...]

_POINTS = 2049  # odd, like the next two, so that every second point is a grid with the same ends
_THETA_POINTS = 385  # for each beta; the trapezoidal rule needs few where a density is smooth
_BETA_POINTS = 129  # likewise
_LOG_THETA_REACH = 1500.0  # wider than the logarithms of any two doubles are apart
_LOG_BETA_REACH = 40.0  # exp(40) is far beyond any tail index


@dataclass(frozen=True)
class Posterior:
    """The probabilities of ln theta, with a row for each ln beta. A family with no beta has one row."""

    log_theta: GridDistribution
    log_beta: Array

    def marginals(self) -> dict[str, GridDistribution]:
        """The distribution of each parameter's logarithm."""
        if self.log_beta.size == 1:
            return {"theta": self.log_theta}
        return {
            "theta": self.log_theta,
            "beta": GridDistribution(self.log_beta[None], self.log_theta.masses.sum(axis=1)[None]),
        }


def _running(terms: Array) -> Array:
    return np.append(0.0, np.cumsum(terms))


def _exp_pareto(ordered: Array, logs: Array, prior: Prior) -> Callable[[Array], Array]:
    """Theta is inverse gamma; with shape and scale zero that is flat in ln theta."""
    n = logs.size
    m = np.arange(logs.size + 1)
    (shape, scale) = prior
    constant = m * math.log(EXP_RATE / EXP_INDEX) + EXP_RATE * _running(logs)
    log_sum = np.log(scale + EXP_RATE * _running(ordered)) - math.log(ordered[0])

    def log_density(t: Array) -> Array:
        m = np.searchsorted(logs, t)
        return np.asarray(
            constant[m] + t * (EXP_INDEX * n - EXP_RATE * m - shape) - np.exp(log_sum[m] - t)
        )

    return log_density


def _ig_pareto(ordered: Array, logs: Array, prior: Prior) -> Callable[[Array], Array]:
    """Theta is gamma; with shape zero and an infinite scale that is flat in ln theta."""
    n = logs.size
    m = np.arange(logs.size + 1)
    (shape, scale) = prior
    each = IG_SHAPE * math.log(IG_SCALE) - math.lgamma(IG_SHAPE) - math.log(IG_INDEX)
    constant = m * each - IG_SCALE * _running(logs)
    log_sum = np.log(ordered[0] / scale + IG_SCALE * _running(ordered[0] / ordered))

    def log_density(t: Array) -> Array:
        m = np.searchsorted(logs, t)
        return np.asarray(
            constant[m] + t * (IG_INDEX * n + IG_SCALE * m + shape) - np.exp(log_sum[m] + t)
        )

    return log_density


def _one_parameter(log_density: Callable[[Array], Array]) -> tuple[Array, Array, Array]:
    reach = np.array([_LOG_THETA_REACH])
    t = np.linspace(*effective_range(log_density, -reach, reach), _POINTS, axis=1)
    return t, log_density(t), np.zeros(1)


def _ln_pareto(
    logs: Array, shape: float, scale: float, centre: float
) -> tuple[Array, Array, Array]:
    """Beta is gamma, and given beta, t is normal about `centre` with the body's own standard deviation."""
    n = logs.size
    means, squares = (np.append(0.0, moments) for moments in running_moments(logs))

    def slices(log_beta: Array, points: int) -> tuple[Array, Array]:
        """For each beta, a grid of t and the logarithm of the probability that each point stands for."""
        beta = np.exp(log_beta)

        def given_beta(t: Array) -> Array:
            m = np.searchsorted(logs, t)
            b = beta[:, None]
            spread = squares[m] + m * (t - means[m]) ** 2 + (t - centre) ** 2
            return np.asarray(b * (n * (t - means[-1]) - b * spread / (2 * LN_JOIN**2)))

        low, high = effective_range(
            given_beta, min(centre, 0) - 8 / beta, max(centre, logs[-1]) + 8 / beta
        )
        t = np.linspace(low, high, points, axis=1)
        return t, given_beta(t) + ((n + shape + 1) * log_beta - beta / scale + np.log(high - low))[
            :, None
        ]

    reach = np.array([_LOG_BETA_REACH])
    low, high = effective_range(
        lambda log_beta: slices(log_beta[0], 33)[1].max(axis=1)[None], -reach, reach
    )
    log_beta = np.linspace(low[0], high[0], _BETA_POINTS)
    return *slices(log_beta, _THETA_POINTS), log_beta


@memoize(entries=32)
@quietly
def posterior(ordered: Array, family: str, prior: Prior) -> Posterior:
    logs = log_ratio(ordered, ordered[0])
    origin = math.log(ordered[0])
    if family == "lnpareto":
        t, log_masses, log_beta = _ln_pareto(logs, prior[0], prior[1], prior[2] - origin)
    else:
        log_density = (_exp_pareto if family == "exppareto" else _ig_pareto)(ordered, logs, prior)
        t, log_masses, log_beta = _one_parameter(log_density)
    masses = np.exp(log_masses - log_masses.max())
    edges = [masses[:, [0, -1]], *([masses[[0, -1]]] if log_beta.size > 1 else [])]
    if not (all(edge.max() < 1e-15 for edge in edges) and abs(log_masses.max()) < 1e12):
        raise NoAnswerError(
            "this prior is too extreme, or too far from the losses, to compute with; check its unit"
        )
    return Posterior(GridDistribution(t + origin, masses / masses.sum()), log_beta)
