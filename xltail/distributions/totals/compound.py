"""The total of a random number of independent losses, such as a year's."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from xltail.arrays import Array, Indices, quietly
from xltail.distributions import mixed
from xltail.distributions.base import Model
from xltail.distributions.built.layer import Layer, above_threshold
from xltail.distributions.families.counts import Count
from xltail.distributions.numerics import expm1_over
from xltail.distributions.refinement import GRID_SIZES, Estimate, refine
from xltail.distributions.totals import tabulated
from xltail.distributions.totals.lattice import CollectiveModel, rounding_noise
from xltail.errors import NoAnswerError
from xltail.memo import memoize

_NEGLIGIBLE_GAINS = 1e-6  # a share of negative losses this small changes no answer by 0.1% when they count as zero
_MEAN_ROUNDING = 2e-14
_MANY_LOSSES = 100
_SDS_TO_VAR = 2.5  # from the mean, at the levels at which capital is set
_MOST_DRAWS = 5_000_000
_FEW_LEVELS = 50


@dataclass(frozen=True, repr=False)
class Compound(mixed.Mixed):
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
        ends = [number * size if number and size else 0.0 for number in (fewest, most) for size in loss.support]
        least, greatest = mixed.snap(np.array([min(ends), max(ends)]), self._span).tolist()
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
        return np.bincount(np.repeat(np.arange(n), counts), loss.draw(int(counts.sum()), random), n).astype(float)

    @property
    def _span(self) -> Fraction | None:
        return mixed.span(self._described[1])

    @property
    def _parts_are_atoms(self) -> bool:
        return mixed.only_atoms(self._described[1])

    def _inside(self, x: Array) -> Indices:
        """The positions of the amounts that need a grid."""
        least, greatest = self.support
        return np.flatnonzero((x > 0) & (x >= least) & (x < greatest * (1 - 1e-14)) & (self.claims.any_paid > 0))

    def _look_up(
        self, read: Callable[[tabulated.TotalTable, Array], Estimate], x: Array, octaves: Array, cells: int
    ) -> Array:
        estimate = np.empty((3, x.size))
        if np.isnan(octaves).any():
            raise NoAnswerError("this severity is too extreme to add up; check its parameters")
        for octave in set(octaves.tolist()):
            here = octaves == octave
            estimate[:, here] = read(tabulated.table(self.claims, int(min(max(octave, -4000), 4000)), cells), x[here])
        return estimate

    def _estimate_tail(self, x: Array, cells: int, upper: bool) -> Estimate:
        claims, inside = self.claims, self._inside(x)
        estimate = np.array(Estimate.exact(((x < max(self.support[0], 0)) == upper).astype(float)))
        estimate[0, x == 0] = claims.any_paid if upper else math.exp(claims.log_none(claims.paying))
        estimate[:, inside] = self._look_up(tabulated.TotalTable.survival, x[inside], claims.octave(x[inside]), cells)
        if not upper:
            estimate[0, inside] = 1 - estimate[0, inside]
        return Estimate(*estimate)

    def _estimate_limited(self, cap: Array, cells: int) -> Array:
        inside = self._inside(cap)
        estimate = np.array(Estimate.exact(np.minimum(cap, max(self.support[0], 0))))
        estimate[:, inside] = self._look_up(
            tabulated.TotalTable.limited_mean, cap[inside], self.claims.octave(cap[inside]), cells
        )
        if (beyond := cap >= self.support[1] * (1 - 1e-14)).any():
            estimate[:, beyond] = self._estimate_mean(cells)
        return estimate

    @functools.cached_property
    def _far(self) -> float:
        """An amount that a light tail all but never reaches."""
        if self.claims.any_paid == 0:
            return math.inf
        return 32 * float(self._guess_quantile(np.array([1e-6 * self.claims.any_paid]))[0])

    def _estimate_layer(self, low: Array, high: Array, cells: int) -> Estimate:
        """The difference of two limited means or, where that cancels, the width times the average probability."""
        start, end = self._estimate_limited(low, cells), self._estimate_limited(high, cells)
        if (remote := high > self._far).any():  # a long grid's rounding may exceed all that lies beyond a shorter one
            mean, beyond = self._estimate_mean(cells), self._estimate_excess(np.array([self._far]), cells)
            mean[1] += beyond.value + beyond.error
            end[:, remote & (end[1] > mean[1])] = mean
        rounding = _MEAN_ROUNDING * np.abs(end[0])
        by_difference = [np.maximum(end[0] - start[0], 0), *(start[1:] + end[1:] + rounding)]
        near, far = (np.array(self._estimate_tail(x, cells, True)) for x in (low, high))
        by_average = (near + far) / 2 * (high - low)
        by_average[1] += np.abs(near[0] - far[0]) / 2 * (high - low)
        return Estimate(*np.where(by_average[1] <= by_difference[1], by_average, by_difference))

    def _estimate_mean(self, cells: int) -> Array:
        """Exact, unless the losses are a layer of another total."""
        return self.claims.rate * np.array(mixed.estimate_excess(self.claims.size, np.zeros(1), cells))

    def _estimate_excess(self, deductible: Array, cells: int) -> Estimate:
        mean, excess = self._estimate_mean(cells), np.zeros((3, deductible.size))
        if mean[0] == math.inf:
            return Estimate.exact(np.full(deductible.shape, np.inf))
        below = deductible < self.support[1] * (1 - 1e-14)
        limited = self._estimate_limited(deductible[below], cells)
        excess[0, below] = np.maximum(mean[0] - limited[0], 0)
        excess[1:, below] = mean[1:] + limited[1:] + _MEAN_ROUNDING * mean[0]
        return Estimate(*excess)

    @property
    def _spread(self) -> float:
        """With many losses VaR less the mean is a small part of VaR. It is good to 0.1% if VaR is to 0.01% of this."""
        claims = self.claims
        if claims.rate <= _MANY_LOSSES:
            return math.inf
        least_sd = self.mean * math.sqrt(1 / max(claims.rate * claims.paying, 1) + max(claims.contagion, 0))
        return 10 * _SDS_TO_VAR * least_sd

    def _upper_mean(self, level: Array) -> Array:
        """With many losses it is held to the same error as VaR, and so mostly comes from the same grid."""
        if self._spread == math.inf:
            return super()._upper_mean(level)
        start, tail = self._quantile(level), 1 - level

        def estimate(at: Indices, cells: int) -> Estimate:
            excess, error, noise = np.array(self._estimate_excess(start[at], cells)) / tail[at]
            return Estimate(start[at] + excess, error, noise)

        return refine(estimate, level.size, "TVaR", self._spread)

    def _quantile(self, level: Array) -> Array:
        return self._upper_quantile(1 - level)

    def _upper_quantile(self, probability: Array) -> Array:
        search = _remembered_quantiles if probability.size <= _FEW_LEVELS else Compound._find_quantiles
        return search(self, probability).copy()

    def _find_quantiles(self, probability: Array) -> Array:
        claims, amounts = self.claims, np.zeros(probability.shape)
        paid = probability * (1 + 1e-13) < claims.any_paid if claims.any_paid < 1 else probability <= 1
        if self.support[0] == self.support[1]:
            return amounts + self.support[0]
        tails = probability[paid]
        octaves = claims.octave(np.clip(self._guess_quantile(tails), 1e-280, 1e295) / 0.9)

        def estimate(at: Indices, cells: int) -> Estimate:
            octaves[at] = self._settle(tails[at], octaves[at], cells)
            return Estimate(*self._look_up(tabulated.TotalTable.upper_quantile, tails[at], octaves[at], cells))

        amounts[paid] = np.clip(
            mixed.snap(refine(estimate, tails.size, "the amount at this probability", self._spread), claims.span),
            *self.support,
        )
        return amounts

    def _settle(self, probability: Array, octaves: Array, cells: int) -> Array:
        """Move to the grids that hold these quantiles comfortably."""
        for direction, share_of_top in (1, 0.9), (-1, 0.35):
            moving = np.arange(octaves.size)
            while moving.size:
                marks = np.ldexp(share_of_top * float(self._span or 1), octaves[moving].astype(int))
                above, _, noise = self._look_up(tabulated.TotalTable.survival, marks, octaves[moving], cells)
                margin = np.maximum(probability[moving], noise) if direction > 0 else probability[moving] - noise
                moving = moving[above > margin if direction > 0 else above <= margin]
                octaves[moving] += direction
        return octaves

    def _guess_quantile(self, probability: Array) -> Array:
        """The largest loss at this probability, plus the others on average."""
        claims = self.claims
        share = expm1_over(claims.contagion, -np.log1p(-np.minimum(probability, 1 - 1e-16))) / claims.rate
        largest = mixed.guess_quantile(claims.size, np.clip(share, 1e-307, claims.paying * (1 - 1e-9)))
        largest = np.clip(largest, 0, 1e295)
        others = mixed.estimate_layer(claims.size, np.zeros(largest.shape), largest, GRID_SIZES[0]).value
        return np.asarray(largest + claims.rate * others)

    def _slices(self, edges: Array, cells: int) -> Array:
        """From one grid of the caller's size, so that the caller's refinement covers this total's error too."""
        claims, end = self.claims, min(edges[-1], self.support[1])
        if claims.any_paid == 0 or end <= 0:
            return np.zeros(edges.size - 1)
        step = claims.top(int(claims.octave(np.array(end * 0.8)))) / (1 << round(math.log2(cells)))
        size = math.ceil(end / step)
        survival = claims.total(claims.discretise(step, size, cells))
        survival[survival < rounding_noise(survival)] = 0.0
        remaining = np.append(np.cumsum(survival[::-1])[::-1], 0.0)
        return np.asarray(-step * np.diff(np.interp(edges / step, np.arange(size + 1.0), remaining)))

    def _mass_at_end(self) -> float:
        rate, loss = self._described
        at_most = float(mixed.mass(loss, np.array([loss.support[1]]))[0])
        return float((at_most * rate / self.count.support[1]) ** self.count.support[1])

    def _estimate_mass(self, x: Array) -> Estimate:
        claims = self.claims
        estimate = np.zeros((3, x.size))
        estimate[0, x == 0] = math.exp(claims.log_none(claims.paying))
        if claims.span is None:
            return Estimate(*estimate)
        counts = np.rint(x / float(claims.span))
        possible = (counts > 0) & (x <= self.support[1] * (1 + 1e-14))
        possible &= mixed.snap(x, claims.span) == mixed.multiples(counts, claims.span)
        sizes = np.where(possible, np.exp2(np.ceil(np.log2(np.maximum(counts, 16)))), 0)
        for size in np.unique(sizes[possible]):
            if size > tabulated.MOST_ATOMS:
                raise NoAnswerError("this total has too many possible values to give the probability of each")
            survival = claims.total(*claims.atoms(int(size)))
            at = counts[sizes == size].astype(np.intp)
            noise = 2 * rounding_noise(survival)[at]
            estimate[:, sizes == size] = np.maximum(survival[at - 1] - survival[at], 0), noise, noise
        return Estimate(*estimate)

    def _mass(self, x: Array) -> Array:
        return self._estimate_mass(x).value

    def _logpdf(self, x: Array) -> Array:
        if not self._parts_are_atoms and ((x > 0) & (x <= self.support[1])).any():
            raise NoAnswerError(
                "a total's density is not given, as it cannot be held to 0.1%; subtract two MODELCDF values"
            )
        return np.log(refine(lambda at, _: self._estimate_mass(x[at]), x.size, "the probability"))


# VaR, TVaR and bPOE each start from a quantile, and a sheet asks for them side by side.
_remembered_quantiles = memoize(entries=256)(Compound._find_quantiles)
