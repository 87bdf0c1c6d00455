"""The MBBEFD distributions of a loss as a share of the sum insured, and Swiss Re's curves among them (Bernegger 1997).

A loss is total with probability 1 / g. Below x = 1, with h(x) = (b^x - 1) / (b - 1) and r(v) = (v - 1) / ln v:

    P(X > x)    = 1 / (1 + (g - 1) b^(1 - x) h(x))
    E min(X, x) = r(b) ln(1 + (b g - 1) h(x)) / (b g - 1)

E min(X, x) / E X is the exposure curve. The formulas are evaluated by expm1 and log1p, and so hold at b = 1 and b g =
1.
"""

import functools
import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array
from xltail.distributions.base import Model
from xltail.distributions.built.layer import Layer
from xltail.distributions.numerics import expm1_over, log1p_over
from xltail.errors import NoAnswerError

_WIDEST = 1e100  # of b, 1 / b and g, so that their products stay far from overflow
# Lloyd's curve is 5; at 30 the mean loss is a vanishing share of the sum insured.
_STEEPEST_CURVE = 30.0


@dataclass(frozen=True, repr=False)
class DamageRatio(Model):
    """The mathematics that both ways of naming a curve share."""

    @property
    @abstractmethod
    def _log_b(self) -> float: ...

    @property
    @abstractmethod
    def _g(self) -> float: ...

    @property
    def atoms(self) -> Mapping[float, float]:
        return {1.0: 1 / self._g}

    @property
    def support(self) -> tuple[float, float]:
        least = 1.0 if self._g == 1 else 0.0
        return least, 1.0

    @functools.cached_property
    def mean(self) -> float:
        return float(self.limited_mean(1.0))

    @functools.cached_property
    def variance(self) -> float:
        return Layer(
            self, 0.0, 1.0
        ).variance  # the same loss; a layer finds its variance by quadrature

    def _odds(self, x: Array) -> Array:
        """P(X <= x) / P(X > x) below 1, which is (g - 1) b^(1 - x) h(x)."""
        return (
            (self._g - 1) * expm1_over(-self._log_b, np.clip(x, 0, 1)) / self._at_one(-self._log_b)
        )

    @staticmethod
    def _at_one(log_base: float) -> float:
        """r(v), from ln v."""
        return float(expm1_over(log_base, np.array(1.0)))

    def _logpdf(self, x: Array) -> Array:
        """At 1, the probability of a total loss stands in for the density."""
        log_slope = np.log((self._g - 1) / self._at_one(-self._log_b)) - self._log_b * x
        partial = np.where((x >= 0) & (x < 1), log_slope - 2 * np.log1p(self._odds(x)), -np.inf)
        return np.where(x == 1, -math.log(self._g), partial)

    def _cdf(self, x: Array) -> Array:
        odds = self._odds(x)
        return np.where(x < 1, odds / (1 + odds), 1.0)

    def _sf(self, x: Array) -> Array:
        return np.where(x < 1, 1 / (1 + self._odds(x)), 0.0)

    def _at_odds(self, odds: Array) -> Array:
        partial = log1p_over(-self._log_b, odds / (self._g - 1) * self._at_one(-self._log_b))
        return np.where(odds < self._g - 1, np.minimum(partial, 1.0), 1.0)

    def _quantile(self, level: Array) -> Array:
        return self._at_odds(level / (1 - level))

    def _upper_quantile(self, probability: Array) -> Array:
        return self._at_odds((1 - probability) / probability)

    def _layer_mean(self, low: Array, high: Array) -> Array:
        """r(b) ln(1 + (b g - 1) P(X > low) h(high - low)) / (b g - 1), in which nothing cancels for a thin layer."""
        start = np.clip(low, 0, 1)
        end = np.clip(high, 0, 1)
        r_of_b = self._at_one(self._log_b)
        bg_less_one = math.expm1(self._log_b + math.log(self._g))
        reach = expm1_over(self._log_b, end - start) / r_of_b / (1 + self._odds(start))
        # Where the bracket nears zero it has lost its digits. It also equals b^(high - low) S(low) / S(high).
        log_bracket = (
            self._log_b * (end - start) + np.log1p(self._odds(end)) - np.log1p(self._odds(start))
        )
        within = np.where(
            bg_less_one * reach < -0.5, log_bracket / bg_less_one, log1p_over(bg_less_one, reach)
        )
        under_zero = np.minimum(high, 0) - np.minimum(low, 0)
        return np.asarray(r_of_b * within + under_zero)

    def _limited_mean(self, cap: Array) -> Array:
        return np.minimum(cap, 0) + self._layer_mean(np.zeros(cap.shape), np.maximum(cap, 0))

    def _excess_mean(self, deductible: Array) -> Array:
        return self._layer_mean(np.minimum(deductible, 1), np.ones(deductible.shape))


@dataclass(frozen=True, repr=False)
class MBBEFD(DamageRatio):
    """Bernegger's distribution of a loss as a share of the sum insured. A loss is total with probability 1 / g."""

    b: float
    g: float

    family = "mbbefd"
    example = "mbbefd(9, 7.7)"
    positive = ("b",)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.g < 1:
            raise NoAnswerError(
                f"mbbefd's g is {self.g:g} but must be at least 1: 1 / g is the chance of a total loss"
            )
        if max(self.b, 1 / self.b, self.g) > _WIDEST:
            raise NoAnswerError(
                "mbbefd's b or g is too extreme to compute with; check the parameters"
            )

    @property
    def _log_b(self) -> float:
        return math.log(self.b)

    @property
    def _g(self) -> float:
        return self.g


@dataclass(frozen=True, repr=False)
class SwissRe(DamageRatio):
    """The mbbefd with b = exp(3.1 - 0.15 c (1 + c)) and g = exp(c (0.78 + 0.12 c)).

    Swiss Re's curves Y1 to Y4 are c = 1.5, 2, 3 and 4, and Lloyd's curve is c = 5.
    """

    c: float

    family = "swissre"
    example = "swissre(3)"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.c <= _STEEPEST_CURVE:
            raise NoAnswerError(
                f"swissre's c is {self.c:g} but must be from 0 to {_STEEPEST_CURVE:g}; the usual curves are 1.5 to 5"
            )

    @property
    def _log_b(self) -> float:
        return 3.1 - 0.15 * self.c * (1 + self.c)

    @property
    def _g(self) -> float:
        return math.exp(self.c * (0.78 + 0.12 * self.c))
