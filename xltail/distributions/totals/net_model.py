"""The model `net`: a year's total after one layer and before any premium, as TREATYNET measures it.

Its distribution is that of net.py. Its variance uses Palm's formula (the Mecke equation), in a way that is our own. Of
a loss X, the layer m xs d takes y and leaves k. Their totals for the year are S and K. Net = Z + h(S) + a constant:

    with an annual limit M over an annual deductible L:   Z = K + S    h(s) = M - min((s - L)+, M)
    with no annual limit:                                 Z = K        h(s) = -(L - s)+

Z is a compound total, whose variance is exact however heavy its tail. h is zero from the end of the annual terms, so
one short lattice gives Var h and Cov(Z, h). With N the count, and S' the total of a year's other losses in the layer:

    E K h(S) = E N (d E h(y + S') - (d - E min(X, d)) E h(S') + E(X - d - m)+ E h(m + S'))
"""

import functools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import scipy

from xltail.arrays import Array, Indices, quietly, row_chunks
from xltail.distributions.base import Model
from xltail.distributions.built.layer import Layer, above_threshold
from xltail.distributions.families.counts import Count
from xltail.distributions.refinement import Estimate, refine
from xltail.distributions.totals.compound import Compound
from xltail.distributions.totals.curve import paid
from xltail.distributions.totals.lattice import compound_survival, grid_top
from xltail.distributions.totals.net import NetTotal, in_layer
from xltail.distributions.totals.treaty import Treaty
from xltail.errors import NoAnswerError

_MOST_DRAWS = 50_000_000  # losses in one sample, which take some seconds to draw


@dataclass(frozen=True, repr=False)
class Net(NetTotal):
    """A year's total less what the layer `limit` in excess of `deductible` recovers, before any premium.

    The annual deductible and the annual limit apply to the year's total in the layer. For two reinstatements, the
    annual limit is three times the limit.
    """

    count: Count
    severity: Model
    deductible: float
    limit: float
    annual_deductible: float = 0.0
    annual_limit: float | None = None

    if not TYPE_CHECKING:
        # The dataclass must not inherit these as fields: they follow from those above, and are no part of the text.
        gross: ClassVar[Compound]
        tower: ClassVar[tuple[Treaty, ...]]

    family = "net"
    example = "net(poisson(4), lognormal(2.2, 0.8), 20, 20)"
    positive = ("limit", "annual_limit")

    def __post_init__(self) -> None:
        super().__post_init__()
        if above_threshold(self.severity)[0] < 1:
            raise NoAnswerError(
                "this severity describes only the losses above its threshold, so it has no net total; "
                "use SPLICEFIT, or the count of those losses alone with no tail_prob"
            )
        layer = Treaty(self.deductible, self.limit, None, self.annual_deductible, self.annual_limit)
        NetTotal.__init__(self, Compound(self.count, self.severity), [layer])

    __str__ = Model.__str__

    def draw(self, n: int, random: np.random.Generator) -> Array:
        """Put simulated losses through the layer; where they would be too many, invert the distribution instead."""
        if n * self.count.mean > _MOST_DRAWS:
            return super().draw(n, random)
        layer = self.tower[0]
        counts = self.count.draw(n, random).astype(np.intp)
        totals = np.zeros(n)
        for part in row_chunks(n, math.ceil(self.count.mean)):
            size = part.stop - part.start
            years = np.repeat(np.arange(size), counts[part])
            losses = self.gross.claims.size.draw(years.size, random)
            taken = paid(losses, layer.deductible, layer.limit)
            kept = np.minimum(losses, layer.deductible) + np.maximum(losses - layer.top, 0)
            to_layer = np.bincount(years, taken, size).astype(float)
            totals[part] = np.bincount(years, kept, size) + (to_layer - layer.ceded(to_layer))
        return totals

    def _logpdf(self, x: Array) -> Array:
        if (x > 0).any():
            return super()._logpdf(x)
        return np.log(np.where(x == 0, self._none_paid, 0.0))

    @functools.cached_property
    @quietly
    def variance(self) -> float:
        # Annual terms whose effect is certain only add a constant.
        tower = self._simplified[0].tower
        if not tower:
            return self.gross.variance
        # The lattices split an unlimited layer under an annual deductible in two, which the formula does not need.
        layer = tower[0] if len(tower) == 1 else self.tower[0]
        capped = layer.annual_limit < math.inf
        exact = self.gross.variance if capped else self._kept_variance(layer)
        if exact == math.inf or not layer.has_annual_terms:
            return exact

        def estimate(_: Indices, cells: int) -> Estimate:
            fine = self._added_variance(layer, cells)
            coarse = self._added_variance(layer, cells // 2)
            value = max(exact + fine + (fine - coarse) / 3, 0.0)
            return Estimate(np.array([value]), np.array([abs(fine - coarse)]), np.zeros(1))

        return float(refine(estimate, 1, "the variance")[0])

    def _kept_variance(self, layer: Treaty) -> float:
        """Var K, from the part of a loss under the layer and the part over it."""
        claims = self.gross.claims
        parts = [Layer(claims.size, 0.0, layer.deductible)] if layer.deductible else []
        square = 0.0
        if layer.top < math.inf:
            parts.append(Layer(claims.size, layer.top))
            square = 2 * layer.deductible * parts[-1].mean
        if any(part.variance == math.inf for part in parts):
            return math.inf
        square += sum(part.variance + part.mean**2 for part in parts)
        mean = sum(part.mean for part in parts)
        return claims.rate * square + claims.contagion * (claims.rate * mean) ** 2

    def _added_variance(self, layer: Treaty, cells: int) -> float:
        """Var h + 2 Cov(Z, h), on a lattice that reaches the end of the annual terms."""
        capped = layer.annual_limit < math.inf
        end = layer.exhausting if capped else layer.annual_deductible
        assert self._span is not None
        step = grid_top(self._span, self.octave(end)) / cells
        amounts = np.asarray(step * np.arange(cells), dtype=float)

        def h(totals: Array) -> Array:
            if capped:
                return layer.annual_limit - layer.ceded(totals)
            return np.minimum(totals - layer.annual_deductible, 0)

        # The probabilities on the lattice of y, of S, of S' and of y + S'.
        claims = self.gross.claims
        taken = in_layer(self.gross, layer).claims
        survival = taken.discretise(step, cells, cells)
        one = -np.diff(survival, prepend=1.0)
        total = -np.diff(taken.total(survival), prepend=1.0)
        others = -np.diff(_without_one(survival, claims.rate, claims.contagion), prepend=1.0)
        spectrum = scipy.fft.rfft(one, 2 * cells) * scipy.fft.rfft(others, 2 * cells)
        with_one = scipy.fft.irfft(spectrum)[:cells]

        values = h(amounts)
        mean_h = float(total @ values)
        centred = values - mean_h
        variance_h = float(total @ centred**2 + (1 - total.sum()) * mean_h**2)

        under = float(claims.size.limited_mean(layer.deductible))
        over = float(claims.size.excess_mean(layer.top)) if layer.top < math.inf else 0.0
        with_kept = (
            layer.deductible * (with_one @ values)
            - (layer.deductible - under) * (others @ values)
            + over * (others @ h(amounts + layer.limit))
        )
        covariance = claims.rate * (with_kept - (under + over) * mean_h)
        if capped:
            covariance += total @ (amounts * values) - claims.rate * taken.size.mean * mean_h
        return variance_h + 2 * float(covariance)


def _without_one(survival: Array, rate: float, contagion: float) -> Array:
    """P(total > k steps) for the other losses of a year that is known to hold one.

    A Poisson count is unchanged, a negative binomial's size rises by 1, and a binomial has one trial fewer.
    """
    if contagion == -1:
        return np.zeros(survival.size)
    return compound_survival(survival, rate * (1 + contagion), contagion / (1 + contagion))
