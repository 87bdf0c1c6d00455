"""The composite families: a body joined at theta to a Pareto tail, with a continuous density and slope.

After Cooray & Ananda (2005), Scollnik (2007) and Deng, Aminzadeh & Ji (2021).

Above theta, P(X > x) = p (theta / x)^index. Matching the density and its slope at theta fixes p, and in the first two
families the index too.
"""

import math
from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array, quietly
from xltail.distributions.built.splice import BodyAndTail, Pieces
from xltail.distributions.families.elementary import Exponential, Lognormal, mills_ratio
from xltail.distributions.families.gammas import InverseGamma
from xltail.distributions.families.powers import Pareto
from xltail.errors import NoAnswerError

# Smoothness at theta fixes these.
EXP_RATE = 1.3499764854011254  # t exp(-t) = t - 1
EXP_INDEX = EXP_RATE - 1
EXP_TAIL_PROB = 1 / (2 - math.exp(-EXP_RATE))
IG_SHAPE = 0.308298  # a convention: other shapes give valid models too
IG_SCALE = 0.14435108471259664  # k^shape exp(-k) / Gamma(shape) = shape - k
IG_INDEX = IG_SHAPE - IG_SCALE
IG_TAIL_PROB = 0.7113840447463287  # 1 / (1 + Q(shape, k))
LN_JOIN = 0.37223889803561864  # phi(k) = k


def body_odds(join: Array) -> Array:
    """The odds of a lognormal body against its Pareto tail, where they meet at the normal score `join`."""
    return join * mills_ratio(-join)


@quietly
def _lognormal_pieces(theta: float, index: float, sigma: float) -> Pieces:
    join = index * sigma
    if not 1e-100 < join < 1e4 or not 1e-100 < sigma < 1e100:
        raise NoAnswerError(
            "this composite's parameters are too extreme to compute with; use a lognormal or a pareto"
        )
    odds = min(float(body_odds(np.array(join))), 1e300)
    body = Lognormal(math.log(theta) - join * sigma, sigma)
    return Pieces(body, Pareto(index, theta), odds / (1 + odds), 1 / (1 + odds))


@dataclass(frozen=True, repr=False)
class ExpPareto(BodyAndTail):
    """An exponential body and a Pareto tail of index 0.35, so that the mean is infinite."""

    theta: float

    family = "exppareto"
    example = "exppareto(23)"
    positive = ("theta",)

    def _make_pieces(self) -> Pieces:
        body = Exponential(EXP_RATE / self.theta)
        return Pieces(body, Pareto(EXP_INDEX, self.theta), 1 - EXP_TAIL_PROB, EXP_TAIL_PROB)


@dataclass(frozen=True, repr=False)
class IGPareto(BodyAndTail):
    """An inverse-gamma body and a Pareto tail of index 0.16, so that the mean is infinite."""

    theta: float

    family = "igpareto"
    example = "igpareto(2.9)"
    positive = ("theta",)

    def _make_pieces(self) -> Pieces:
        body = InverseGamma(IG_SHAPE, IG_SCALE * self.theta)
        return Pieces(body, Pareto(IG_INDEX, self.theta), 1 - IG_TAIL_PROB, IG_TAIL_PROB)


@dataclass(frozen=True, repr=False)
class LNPareto(BodyAndTail):
    """A lognormal body and a Pareto tail of index beta, which always holds 60.8% of the probability."""

    theta: float
    beta: float

    family = "lnpareto"
    example = "lnpareto(19.2316, 0.220173)"
    positive = ("theta", "beta")

    def _make_pieces(self) -> Pieces:
        return _lognormal_pieces(self.theta, self.beta, LN_JOIN / self.beta)


@dataclass(frozen=True, repr=False)
class Scollnik(BodyAndTail):
    """A lognormal body with its own sigma and a Pareto tail of index alpha, whose probability they determine."""

    theta: float
    alpha: float
    sigma: float

    family = "scollnik"
    example = "scollnik(50, 2.5, 0.4)"
    positive = ("theta", "alpha", "sigma")

    def _make_pieces(self) -> Pieces:
        return _lognormal_pieces(self.theta, self.alpha, self.sigma)
