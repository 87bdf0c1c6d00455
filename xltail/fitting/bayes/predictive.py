"""The posterior-predictive distribution: a composite averaged over the posterior of its parameters.

    P(next loss > x) = the sum over the posterior's nodes of weight x P(X > x | the node's parameters)

As in Deng, Aminzadeh & Ji (2021), but by quadrature.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy

from xltail.arrays import Array
from xltail.distributions.base import Distribution
from xltail.distributions.families.composite import (
    EXP_INDEX,
    IG_INDEX,
    LN_JOIN,
    ExpPareto,
    IGPareto,
    LNPareto,
)
from xltail.distributions.numerics import root
from xltail.fitting.bayes.posterior import Posterior
from xltail.fitting.severity.families import UNSEEN_LOSSES

# Each family's member with parameters 1, and its tail index. Every other member is theta times a power of it.
_STANDARD = {
    "exppareto": (ExpPareto(1), EXP_INDEX),
    "igpareto": (IGPareto(1), IG_INDEX),
    "lnpareto": (LNPareto(1, 1), 1),
}
_RARE = 0.005  # the one-in-200 loss, which is the one that is quoted
_ABSURD_MULTIPLE = 1000  # of the largest loss; no record supports so long an extrapolation
_NEGLIGIBLE = 1e-28  # a node's weight that no level short of 1 can notice
_LOG_SMALLEST = -744.0  # the range of doubles
_LOG_LARGEST = 709.0


class Predictive(Distribution):
    """The distribution of the next loss, allowing for the uncertainty of the parameters. Every measure takes it."""

    def __init__(self, family: str, posterior: Posterior, ordered: Array) -> None:
        self._largest = float(ordered[-1])
        self._n = ordered.size
        self._standard, self._index = _STANDARD[family]
        self._tail_prob = float(self._standard.sf(1.0))
        # Half the grid is ample for functions this smooth.
        masses = posterior.log_theta.masses[::2, ::2]
        kept = masses > _NEGLIGIBLE
        self._weights = masses[kept] / masses[kept].sum()
        self._log_theta = posterior.log_theta.points[::2, ::2][kept]
        self._power = np.broadcast_to(np.exp(posterior.log_beta[::2, None]), kept.shape)[kept]

    @property
    def note(self) -> str:
        """A warning if the losses give no support to its high quantiles; otherwise empty."""
        past_largest, far_past = self.sf([self._largest, _ABSURD_MULTIPLE * self._largest]).tolist()
        if far_past > _RARE:
            finding = f"over {_ABSURD_MULTIPLE:,} times the largest seen"
        elif past_largest > max(_RARE, UNSEEN_LOSSES / self._n):
            finding = f"above all {self._n:,} that were seen"
        else:
            return ""
        return (
            "Do not use its VaR: this tail is absurd for these losses, "
            f"as its 1-in-{1 / _RARE:.0f} loss is {finding}."
        )

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def mean(self) -> float:
        """Infinite for an lnpareto too, since the posterior gives some probability to a beta below 1."""
        return math.inf

    @property
    def variance(self) -> float:
        return math.inf

    def _standardised(self, log_x: float) -> Array:
        return np.asarray(np.exp(self._power * (log_x - self._log_theta)))

    def _average(self, function: Callable[[Array], Array], x: Array) -> Array:
        return np.array(
            [function(self._standardised(log)) @ self._weights for log in np.log(np.maximum(x, 0))]
        )

    def _logpdf(self, x: Array) -> Array:
        of_log = self._average(
            lambda z: np.nan_to_num(self._power * z * np.exp(self._standard._logpdf(z))), x
        )
        return np.where(x > 0, np.log(of_log) - np.log(x), -np.inf)

    def _cdf(self, x: Array) -> Array:
        return np.minimum(self._average(self._standard._cdf, x), 1.0)

    def _sf(self, x: Array) -> Array:
        return np.where(x > 0, np.minimum(self._average(self._standard._sf, x), 1.0), 1.0)

    def _solve(self, below: float, above: float) -> float:
        side, wanted, sign = (
            (self._standard._cdf, below, 1) if below < above else (self._standard._sf, above, -1)
        )

        def overshoot(log_x: float) -> float:
            return sign * (
                math.log(max(side(self._standardised(log_x)) @ self._weights, 5e-324))
                - math.log(wanted)
            )

        # The mixture's quantile lies among those of its members.
        members = (
            self._log_theta
            + np.log(self._standard._invert(np.array([below]), np.array([above]))) / self._power
        )
        low, high = np.clip(
            [members.min() - 1e-9, members.max() + 1e-9], _LOG_SMALLEST, _LOG_LARGEST
        )
        if overshoot(high) < 0:
            return math.inf
        return math.exp(root(overshoot, low, high, within=1e-14)) if overshoot(low) < 0 else 0.0

    def _quantile(self, level: Array) -> Array:
        return np.array([self._solve(each, 1 - each) for each in level.tolist()])

    def _upper_quantile(self, probability: Array) -> Array:
        return np.array([self._solve(1 - each, each) for each in probability.tolist()])

    def _body_mean(self, log_cap: float) -> Array:
        """For each member, E min(X, theta, cap)."""
        under = np.minimum(log_cap - self._log_theta, 0)
        if not isinstance(self._standard, LNPareto):
            return np.asarray(
                np.exp(self._log_theta + np.log(self._standard._limited_mean(np.exp(under))))
            )
        sigma = LN_JOIN / self._power
        log_below = sigma * (sigma / 2 - LN_JOIN) + scipy.special.log_ndtr(
            LN_JOIN + under / sigma - sigma
        )
        at_cap = np.exp(self._log_theta + under) * self._standard._sf(np.exp(self._power * under))
        return np.asarray(self._tail_prob * np.exp(self._log_theta + log_below) + at_cap)

    def _layer(self, log_low: float, log_high: float) -> float:
        start = np.maximum(log_low, self._log_theta)
        index = self._index * self._power
        across = np.maximum(log_high - start, 0)
        growth = (1 - index) * across
        log_peak = start - index * (start - self._log_theta) + np.maximum(growth, 0)
        of_tail = np.where(
            across > 0, np.exp(log_peak) * across * scipy.special.exprel(-np.abs(growth)), 0
        )
        of_body = self._body_mean(log_high) - self._body_mean(log_low)
        return float((of_body + self._tail_prob * of_tail) @ self._weights)

    def _layer_mean(self, low: Array, high: Array) -> Array:
        logs = np.log(np.maximum([low, high], 0))
        layers: Array = np.array([self._layer(*pair) for pair in logs.T])
        return np.asarray(layers + np.minimum(high, 0) - np.minimum(low, 0))

    def _limited_mean(self, cap: Array) -> Array:
        return self._layer_mean(np.zeros(cap.shape), cap)

    def _excess_mean(self, deductible: Array) -> Array:
        return np.full(deductible.shape, np.inf)
