"""A body cut off at a threshold and joined to a tail above it.

A spliced distribution (Klugman, Panjer & Willmot 2019). With F the body's distribution, u the threshold and p the
tail's probability:

    P(X <= x) = (1 - p) F(x) / F(u) up to u        P(X > x) = p P(tail > x) above it
"""

import functools
import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array, quietly
from xltail.distributions.base import Model
from xltail.distributions.families.extremes import GPD
from xltail.distributions.numerics import gauss_legendre
from xltail.errors import InputError, NoAnswerError

LEAST_BODY_SHARE = 1e-200  # the body is divided by its share, and a smaller one would overflow
# With less of the body under the threshold, differences of its own layers cancel.
_SMALL_SHARE = 1e-3


@dataclass(frozen=True)
class Pieces:
    body: Model
    tail: Model  # of a loss known to exceed the threshold, which is where its support starts
    body_prob: float  # both are given, since either may be too small to find from the other
    tail_prob: float


@dataclass(frozen=True, repr=False)
class BodyAndTail(Model):
    """The mathematics of a body and a tail, which splices and the composite families share."""

    @abstractmethod
    def _make_pieces(self) -> Pieces: ...

    @functools.cached_property
    def _pieces(self) -> Pieces:
        return self._make_pieces()

    @functools.cached_property
    def _threshold(self) -> float:
        return self._pieces.tail.support[0]

    @functools.cached_property
    @quietly
    def _kept(self) -> float:
        """The share of the whole body that lies under the threshold."""
        return float(self._pieces.body._cdf(np.array([self._threshold]))[0])

    @functools.cached_property
    @quietly
    def _cut(self) -> float:
        return float(self._pieces.body._sf(np.array([self._threshold]))[0])

    @property
    def _stretch(self) -> float:
        return self._pieces.body_prob / self._kept

    @property
    def support(self) -> tuple[float, float]:
        return self._pieces.body.support[0], self._pieces.tail.support[1]

    @functools.cached_property
    @quietly
    def mean(self) -> float:
        pieces = self._pieces
        return pieces.body_prob * self._body_mean + pieces.tail_prob * pieces.tail.mean

    @functools.cached_property
    def _body_mean(self) -> float:
        return float(self._mean_below(np.array([self._threshold]))[0]) / self._kept

    @property
    def variance(self) -> float:
        return self.sd * self.sd

    @functools.cached_property
    @quietly
    def sd(self) -> float:
        pieces = self._pieces
        if pieces.tail.sd == math.inf:
            return math.inf
        of_tail = math.sqrt(pieces.tail_prob) * math.hypot(
            pieces.tail.sd, pieces.tail.mean - self.mean
        )
        return math.hypot(math.sqrt(pieces.body_prob) * self._body_spread(), of_tail)

    def _body_spread(self) -> float:
        """The root mean square distance of the body from the overall mean, by quadrature on its log-odds."""
        unit = abs(self._threshold - self._body_mean) + abs(self.mean - self._body_mean) or 1.0

        def weighted_square(log_odds: Array) -> Array:
            below = 1 / (1 + np.exp(-log_odds))
            above = 1 / (1 + np.exp(log_odds))
            return np.asarray(
                ((self._body_quantile(below, above) - self.mean) / unit * np.sqrt(below * above))
                ** 2
            )

        at_kinks = self._pieces.body._cdf(np.array(self._kinks[1:]))
        kinks = np.log(at_kinks / (self._kept - at_kinks))
        edges = np.union1d(np.arange(-150.0, 700), kinks[np.abs(kinks) < 150])
        return unit * math.sqrt(
            gauss_legendre(weighted_square, edges[:-1], edges[1:], points=8).sum()
        )

    @property
    def _kinks(self) -> list[float]:
        return [self._threshold, *self._pieces.body._kinks]

    def _logpdf(self, x: Array) -> Array:
        pieces = self._pieces
        low = x <= self._threshold
        logs = np.empty(x.shape)
        logs[low] = pieces.body._logpdf(x[low]) + math.log(self._stretch)
        # Here and below: on a few points, a side with none takes as long as the other.
        if not low.all():
            logs[~low] = pieces.tail._logpdf(x[~low]) + math.log(pieces.tail_prob)
        return logs

    def _cdf(self, x: Array) -> Array:
        pieces = self._pieces
        low = x < self._threshold
        probability = pieces.body_prob + pieces.tail_prob * pieces.tail._cdf(x)
        probability[low] = self._stretch * pieces.body._cdf(x[low])
        return np.minimum(probability, 1.0)

    def _sf(self, x: Array) -> Array:
        pieces = self._pieces
        low = x < self._threshold
        probability = pieces.tail_prob * pieces.tail._sf(x)
        if not low.any():
            return np.minimum(probability, 1.0)
        between = (
            pieces.body._sf(x[low]) - self._cut
            if self._cut < 0.5
            else self._kept - pieces.body._cdf(x[low])
        )
        probability[low] += self._stretch * np.maximum(between, 0)
        return np.where(x <= self.support[0], 1.0, np.minimum(probability, 1.0))

    def _body_quantile(self, below: Array, above: Array) -> Array:
        """The point with these shares of the cut-off body on either side."""
        body = self._pieces.body
        level = np.maximum(below * self._kept, 5e-324)
        x = np.empty(level.shape)
        lower = level < 0.5
        x[lower] = body._quantile(level[lower])
        x[~lower] = body._upper_quantile(np.maximum(self._cut + above[~lower] * self._kept, 5e-324))
        return np.minimum(x, self._threshold)

    def _invert(self, below: Array, above: Array) -> Array:
        pieces = self._pieces
        x = np.empty(below.shape)
        room = np.where(below < above, pieces.body_prob - below, above - pieces.tail_prob)
        low = room >= 0
        if low.any():
            x[low] = self._body_quantile(
                below[low] / pieces.body_prob, room[low] / pieces.body_prob
            )
        x[~low] = pieces.tail._upper_quantile(np.minimum(above[~low] / pieces.tail_prob, 1.0))
        return x

    def _quantile(self, level: Array) -> Array:
        return self._invert(level, 1 - level)

    def _upper_quantile(self, probability: Array) -> Array:
        return self._invert(1 - probability, probability)

    def _mean_below(self, x: Array) -> Array:
        """The integral of t f(t) up to x, for the whole body."""
        body = self._pieces.body
        share = body._cdf(x)
        if self._kept >= _SMALL_SHARE:
            return body._limited_mean(x) - x * body._sf(x)
        return np.where(share > 0, share * body._lower_mean(np.maximum(share, 1e-307)), 0.0)

    def _limited_mean(self, cap: Array) -> Array:
        pieces = self._pieces
        low = cap < self._threshold
        means = pieces.body_prob * self._body_mean + pieces.tail_prob * pieces.tail._limited_mean(
            cap
        )
        means[low] = self._stretch * self._mean_below(cap[low]) + cap[low] * self._sf(cap[low])
        return np.where(cap <= self.support[0], cap, means)

    def _body_layer(self, low: Array, high: Array) -> Array:
        """What the losses under the threshold add to a layer."""
        low = np.minimum(low, self._threshold)
        high = np.minimum(high, self._threshold)
        body = self._pieces.body
        layer = np.zeros(low.shape)
        wide = low < high
        if not wide.any():
            return layer
        low = low[wide]
        high = high[wide]
        if self._kept >= _SMALL_SHARE:
            layer[wide] = body._layer_mean(low, high) - self._cut * (high - low)
        else:
            at_low = self._kept - body._cdf(low)
            at_high = self._kept - body._cdf(high)
            direct = high * at_high - low * at_low + self._mean_below(high) - self._mean_below(low)
            by_quadrature = gauss_legendre(lambda x: self._kept - body._cdf(x), low, high, points=8)
            layer[wide] = np.where(
                at_low - at_high < 0.01 * (self._kept - at_high), by_quadrature, direct
            )
        return self._stretch * np.maximum(layer, 0)

    def _layer_mean(self, low: Array, high: Array) -> Array:
        return self._body_layer(low, high) + self._pieces.tail_prob * self._pieces.tail._layer_mean(
            low, high
        )

    def _excess_mean(self, deductible: Array) -> Array:
        of_body = self._body_layer(deductible, np.full(deductible.shape, self._threshold))
        return of_body + self._pieces.tail_prob * self._pieces.tail._excess_mean(deductible)


@dataclass(frozen=True, repr=False)
class Splice(BodyAndTail):
    """The body's shape below the GPD's threshold, rescaled to probability 1 - tail_prob, and the GPD above it."""

    body: Model
    tail: GPD

    family = "splice"
    example = "splice(lognormal(2, 1), gpd(20, 12, 0.3, 0.15))"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.body.continuous or (isinstance(self.body, GPD) and self.body.tail_prob < 1):
            raise InputError(
                "a splice's body must be a whole, continuous model such as lognormal(2, 1)"
            )
        if self.tail.tail_prob == 1:
            raise NoAnswerError(
                "a splice's gpd needs a tail_prob below 1, or nothing is left for the body"
            )
        if not self._kept >= LEAST_BODY_SHARE:
            raise NoAnswerError(
                f"a splice's body must give some probability below the threshold {self._threshold:g}"
            )

    def _make_pieces(self) -> Pieces:
        return Pieces(
            self.body, self.tail.conditional, 1 - self.tail.tail_prob, self.tail.tail_prob
        )

    @property
    def parameters(self) -> dict[str, float]:
        parts = {"body": self.body, "tail": self.tail}
        return {
            f"{part} {name}": value
            for part, model in parts.items()
            for name, value in model.parameters.items()
        }
