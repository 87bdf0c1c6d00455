"""The total of a random number of independent losses, such as a year's.

The collective risk model (Klugman, Panjer & Willmot 2019), for T = X_1 + ... + X_N:

    E T = E N E X        Var T = E N Var X + Var N (E X)^2

Everything else is read by total.py from the fast Fourier transform of lattice.py.
"""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from xltail.arrays import Array, quietly
from xltail.distributions import mixed, spans
from xltail.distributions.base import Model
from xltail.distributions.built.layer import Layer, above_threshold
from xltail.distributions.families.counts import Count
from xltail.distributions.numerics import expm1_over
from xltail.distributions.refinement import GRID_SIZES, Estimate, refine
from xltail.distributions.totals import compound_tables
from xltail.distributions.totals.lattice import CollectiveModel, rounding_noise
from xltail.distributions.totals.tabulated import TotalTable
from xltail.distributions.totals.total import Total
from xltail.errors import NoAnswerError

# A share of negative losses this small changes no answer by 0.1% when they count as zero.
_NEGLIGIBLE_GAINS = 1e-6
_MANY_LOSSES = 100  # a year; from here VaR lies within a few tenths of the mean
_SDS_TO_VAR = 2.5  # from the mean, at the levels at which capital is set
_MOST_DRAWS = 5_000_000  # losses in one sample, which take 40 MB


@dataclass(frozen=True, repr=False)
class Compound(Total):
    """The total of `count` independent losses, each with the distribution `severity`.

    The count is of all losses. If the severity is a gpd with a tail_prob, or a layer of one, the total is of the
    losses above its threshold alone. Moments are exact; every other answer is within 0.1% or is refused.
    """

    count: Count
    severity: Model

    family = "compound"
    example = "compound(poisson(3.3), lognormal(1, 1.5))"

    @functools.cached_property
    def _described(self) -> tuple[float, Model]:
        """The expected number of the losses that the severity describes, and the distribution of each."""
        share, loss = above_threshold(self.severity)
        return share * self.count.mean, loss

    @functools.cached_property
    def claims(self) -> CollectiveModel:
        rate, loss = self._described
        if loss.support[0] < 0:
            if (gains := float(loss.cdf(0.0))) > _NEGLIGIBLE_GAINS:
                raise NoAnswerError(
                    f"this severity is negative with probability {gains:.2g}, but a total takes no gains; "
                    "to count those as zero, write layer(severity, 0) or give AGGMODEL a deductible of 0"
                )
            loss = Layer(loss, 0.0)
        return CollectiveModel(rate, self.count.contagion, loss)

    @functools.cached_property
    @quietly
    def support(self) -> tuple[float, float]:
        rate, loss = self._described
        fewest, most = self.count.support
        if rate < self.count.mean:
            fewest = 0.0
        ends = [
            number * size if number and size else 0.0
            for number in (fewest, most)
            for size in loss.support
        ]
        least, greatest = spans.snap(np.array([min(ends), max(ends)]), self._span).tolist()
        return least, greatest

    @property
    def mean(self) -> float:
        rate, loss = self._described
        return rate * loss.mean

    @property
    def variance(self) -> float:
        return self.sd * self.sd

    @property
    def sd(self) -> float:
        rate, loss = self._described
        if loss.sd == math.inf:
            return math.inf
        dispersion = max(1 + self.count.contagion * rate, 0.0)
        return math.sqrt(rate) * math.hypot(loss.sd, loss.mean * math.sqrt(dispersion))

    def draw(self, n: int, random: np.random.Generator) -> Array:
        """Add up simulated losses; where they would be too many, invert the total's distribution instead."""
        rate, loss = self._described
        counts = self.count.draw(n, random).astype(np.int64)
        if rate < self.count.mean:
            counts = random.binomial(counts, rate / self.count.mean)
        if counts.sum(dtype=float) > _MOST_DRAWS:
            return super().draw(n, random)
        return np.bincount(
            np.repeat(np.arange(n), counts), loss.draw(int(counts.sum()), random), n
        ).astype(float)

    @property
    def _span(self) -> Fraction | None:
        return self._described[1]._span

    @property
    def _only_atoms(self) -> bool:
        return self.support[0] == self.support[1] or self._described[1]._only_atoms

    def _table(self, octave: int, cells: int) -> TotalTable:
        return compound_tables.table(self.claims, octave, cells)

    @property
    def _any_paid(self) -> float:
        return self.claims.any_paid

    @property
    def _none_paid(self) -> float:
        return math.exp(self.claims.log_none(self.claims.paying))

    @property
    def _grid_span(self) -> Fraction | None:
        return self.claims.span

    def _estimate_mean(self, cells: int) -> Array:
        """Exact, unless the losses are a layer of another total."""
        if not isinstance(self.claims.size, mixed.Mixed):
            return np.array([[self.claims.rate * self.claims.size.mean], [0.0], [0.0]])
        return self.claims.rate * np.array(self.claims.size._estimate_excess(np.zeros(1), cells))

    def _upper_mean(self, level: Array) -> Array:
        """With many losses TVaR is held to the same error as VaR, and so mostly comes from the same grid."""
        return (
            super()._upper_mean(level)
            if self._spread == math.inf
            else self._tvar_as_accurate_as_var(level)
        )

    @property
    def _spread(self) -> float:
        """With many losses VaR less the mean is a small part of VaR. It is good to 0.1% if VaR is to 0.01% of this."""
        claims = self.claims
        if claims.rate <= _MANY_LOSSES:
            return math.inf
        least_sd = self.mean * math.sqrt(
            1 / max(claims.rate * claims.paying, 1) + max(claims.contagion, 0)
        )
        return 10 * _SDS_TO_VAR * least_sd

    def _guess_quantile(self, probability: Array) -> Array:
        """The largest loss at this probability, plus the others on average."""
        claims = self.claims
        share = (
            expm1_over(claims.contagion, -np.log1p(-np.minimum(probability, 1 - 1e-16)))
            / claims.rate
        )
        largest = mixed.guess_quantile(
            claims.size, np.clip(share, 1e-307, claims.paying * (1 - 1e-9))
        )
        largest = np.clip(largest, 0, 1e295)
        others = mixed.estimate_layer(
            claims.size, np.zeros(largest.shape), largest, GRID_SIZES[0]
        ).value
        return np.asarray(largest + claims.rate * others)

    def _slices(self, edges: Array, cells: int) -> Array:
        """From one grid of the caller's size, so that the caller's refinement covers this total's error too."""
        claims = self.claims
        end = min(edges[-1], self.support[1])
        if claims.any_paid == 0 or end <= 0:
            return np.zeros(edges.size - 1)
        step = claims.top(int(claims.octave(np.array(end * 0.8)))) / (1 << round(math.log2(cells)))
        size = math.ceil(end / step)
        survival = claims.total(claims.discretise(step, size, cells))
        survival[survival < rounding_noise(survival)] = 0.0
        remaining = np.append(np.cumsum(survival[::-1])[::-1], 0.0)
        return np.asarray(
            -step * np.diff(np.interp(edges / step, np.arange(size + 1.0), remaining))
        )

    def _mass_at_end(self) -> float:
        rate, loss = self._described
        at_most = float(loss._mass(np.array([loss.support[1]]))[0])
        return float((at_most * rate / self.count.support[1]) ** self.count.support[1])

    def _estimate_mass(self, x: Array) -> Estimate:
        claims = self.claims
        estimate = np.zeros((3, x.size))
        estimate[0, x == 0] = math.exp(claims.log_none(claims.paying))
        if claims.span is None:
            return Estimate(*estimate)
        counts = np.rint(x / float(claims.span))
        possible = (counts > 0) & (x <= self.support[1] * (1 + 1e-14))
        possible &= spans.snap(x, claims.span) == spans.multiples(counts, claims.span)
        sizes = np.where(possible, np.exp2(np.ceil(np.log2(np.maximum(counts, 16)))), 0)
        for size in np.unique(sizes[possible]):
            if size > compound_tables.MOST_ATOMS:
                raise NoAnswerError(
                    "this total has too many possible values to give the probability of each"
                )
            survival = claims.total(*claims.atoms(int(size)))
            at = counts[sizes == size].astype(np.intp)
            noise = 2 * rounding_noise(survival)[at]
            estimate[:, sizes == size] = (
                np.maximum(survival[at - 1] - survival[at], 0),
                noise,
                noise,
            )
        return Estimate(*estimate)

    def _mass(self, x: Array) -> Array:
        return self._estimate_mass(x).value

    def _logpdf(self, x: Array) -> Array:
        if not self._only_atoms and ((x > 0) & (x <= self.support[1])).any():
            raise NoAnswerError(
                "a total's density is not given, as it cannot be held to 0.1%; subtract two MODELCDF values"
            )
        return np.log(refine(lambda at, _: self._estimate_mass(x[at]), x.size, "the probability"))
