"""VaR and shortfall at any level: from a GPD in the tail, and from the losses themselves below it.

The semi-parametric estimator of McNeil, Frey & Embrechts (2015). For a level q below the threshold u:

    ES(q) = VaR(q) + (the losses' own mean in the layer from VaR(q) to u + the GPD's E(X - u)+) / (1 - q)
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xltail.arrays import Array, Mask, as_levels, quietly, scalar_or_array
from xltail.distributions.claims import Claims, as_claims
from xltail.distributions.empirical import Empirical
from xltail.distributions.families.extremes import GPD
from xltail.distributions.kaplan_meier import KaplanMeier
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.tails.exceedances import pile_at_top, share_above
from xltail.fitting.extremes.tails.gpd import fit_tail
from xltail.fitting.inference.likelihood import normal_multiplier
from xltail.fitting.inference.results import Fit, Interval


@dataclass(frozen=True)
class TailedLosses:
    """Losses with a GPD fitted to their tail. Given a threshold, it answers from the GPD alone or refuses."""

    claims: Claims
    threshold: float | None

    @functools.cached_property
    def fit(self) -> Fit[GPD]:
        return fit_tail(self.claims, self.threshold)

    @functools.cached_property
    def pile(self) -> int:
        return pile_at_top(self.claims) if self.threshold is None else 0

    @property
    def share(self) -> float:
        """The probability that the GPD describes."""
        return 0.0 if self.pile else self.fit.model.tail_prob

    @property
    def _body_top(self) -> float:
        return float(self.claims.amounts[-1]) if self.pile else self.fit.model.threshold

    @functools.cached_property
    def _observed(self) -> Empirical:
        return KaplanMeier(self.claims) if self.claims.has_terms else Empirical(self.claims.amounts)

    def in_body(self, levels: Array) -> Mask:
        return (levels < 1 - self.share) & (self.threshold is None)

    @quietly
    def var(self, levels: Array) -> Array:
        body = self.in_body(levels)
        values = np.empty(levels.shape)
        if body.any():
            values[body] = np.minimum(self._observed.quantile(levels[body]), self._body_top)
        if not body.all():
            values[~body] = self.fit.model.quantile(levels[~body])
        return values

    @quietly
    def shortfall(self, levels: Array) -> Array:
        body = self.in_body(levels)
        start = self.var(levels)
        excess = np.zeros(levels.shape)
        if body.any():
            excess[body] = self._observed.layer_mean(start[body], self._body_top)
        if not self.pile:
            excess += self.fit.model.excess_mean(np.maximum(start, self._body_top))
        return np.asarray(start + excess / (1 - levels))

    def measure(self, name: str, level: ArrayLike) -> float | Array:
        """`VaR` or `shortfall`, refused where it is not finite."""
        levels = as_levels(level)
        values = (self.var if name == "VaR" else self.shortfall)(levels.ravel())
        if np.isfinite(values).all():
            return scalar_or_array(values.reshape(levels.shape))
        if name == "VaR" or self.fit.model.shape < 1:
            raise NoAnswerError(f"the {name} is too large to compute")
        raise NoAnswerError(
            f"the shortfall is infinite, because the tail above {self._body_top:.6g} has a shape of "
            f"{self.fit.model.shape:.3g} and so no mean; GPDCI gives its lower bound, and LTVAR allows for a cap"
        )

    def var_interval(self, name: str, level: float, confidence: float) -> Interval:
        """For a level in the body: between the order statistics that the binomial distribution gives."""
        [estimate] = self.var(np.array([level])).tolist()
        n = share_above(estimate, self.claims)[1]
        outside = (1 - confidence) / 2
        ranks = np.ceil(scipy.special.bdtrik([outside, 1 - outside], n, level)) + np.array([0, 1])
        levels = (ranks - 0.5) / n
        known = (levels > 0) & (levels < 1)
        ends = np.array([-math.inf, self._body_top if self.pile else math.inf])
        ends[known] = self.var(levels[known])
        return Interval(
            name, estimate, min(float(ends[0]), estimate), max(float(ends[1]), estimate)
        )

    @quietly
    def shortfall_interval(
        self, name: str, level: float, confidence: float, tail: Interval | None
    ) -> Interval:
        """For a level in the body, from the interval `tail` for the shortfall at the threshold.

        The tail's reach on each side and the normal reach of the body's part add as correlated errors do.
        """
        top = self._body_top
        beyond = 1 - level
        [start], [estimate] = (
            measure(np.array([level])).tolist() for measure in (self.var, self.shortfall)
        )
        values = np.unique(np.clip(np.append(self.claims.amounts, start), start, top))
        width = top - start or 1.0
        # The first two moments of the loss to the layer between the VaR and the threshold, in widths of that layer.
        reached = (values - start) / width
        passing = self._observed.sf(values[:-1])
        mean = passing @ np.diff(reached)
        square = passing @ np.diff(reached**2)
        root_n = math.sqrt(share_above(start, self.claims)[1])
        error = width * math.sqrt(max(square - mean**2, 0)) / root_n / beyond
        reach = normal_multiplier(confidence) * error
        if tail is None:
            lower = (
                estimate - reach
                if start < top
                else self.var_interval(name, level, confidence).lower
            )
            return Interval(name, estimate, lower, min(estimate + reach, top), error)
        weight = self.share / beyond
        rest = float(start + width * mean / beyond - weight * top)
        if math.isinf(estimate):
            return Interval(name, estimate, rest + weight * tail.lower - reach, math.inf, math.inf)
        tail_error = weight * (tail.std_error or math.inf)
        joint = (
            weight * (tail.estimate - top) / tail_error * (width * (1 - mean) / beyond / root_n**2)
        )
        correlation = min(joint / error, 1.0) if error else 0.0

        def added(body: float, of_tail: float) -> float:
            return math.hypot(of_tail + correlation * body, body * math.sqrt(1 - correlation**2))

        down, up = (
            added(reach, weight * abs(end - tail.estimate)) for end in (tail.lower, tail.upper)
        )
        return Interval(name, estimate, estimate - down, estimate + up, added(error, tail_error))


def gpd_var(
    losses: ArrayLike,
    level: ArrayLike,
    *,
    threshold: float | None = None,
    capped_at: ArrayLike | None = None,
    reported_above: ArrayLike | None = None,
) -> float | Array:
    """Value at risk from a GPD fit to the tail. With no threshold, a level below the tail is read from the losses."""
    return TailedLosses(as_claims(losses, reported_above, capped_at), threshold).measure(
        "VaR", level
    )


def gpd_shortfall(
    losses: ArrayLike,
    level: ArrayLike,
    *,
    threshold: float | None = None,
    capped_at: ArrayLike | None = None,
    reported_above: ArrayLike | None = None,
) -> float | Array:
    """Expected shortfall, or TVaR, on the same terms as `gpd_var`."""
    return TailedLosses(as_claims(losses, reported_above, capped_at), threshold).measure(
        "shortfall", level
    )
