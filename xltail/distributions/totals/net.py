"""A year's total after a tower of layers, or after none, as a distribution.

    net = the sum of the year's losses - the sum over the layers of min(max(S - annual deductible, 0), annual limit)

S is the year's total in a layer (Sundt 1991). A layer that has an upfront premium adds its reinstatement premiums.
retained.py puts the net on a lattice, and the engine of total.py answers from there.
A net's atoms have no formula, so they are found from the lattices: the probability at a point is the atom
plus a part that shrinks with the step, and Richardson extrapolation to a step of zero leaves the atom. That is our own
device. An atom that it misjudges leaves a step in the table, which shows in the estimated error.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

import numpy as np
import scipy

from xltail.arrays import Array, Indices, quietly
from xltail.distributions import mixed, spans
from xltail.distributions.built.layer import Layer
from xltail.distributions.refinement import GRID_SIZES, Estimate, refine
from xltail.distributions.totals import reaching
from xltail.distributions.totals.compound import Compound
from xltail.distributions.totals.curve import Curve
from xltail.distributions.totals.high_frequency import retained
from xltail.distributions.totals.lattice import Lattice, grid_top
from xltail.distributions.totals.retained import Retained
from xltail.distributions.totals.tabulated import (
    COARSENING,
    MARGIN,
    Atoms,
    HiddenSteps,
    TotalTable,
    extrapolate,
)
from xltail.distributions.totals.total import QUANTILE_REACH, Total
from xltail.distributions.totals.treaty import Treaty, as_tower
from xltail.errors import NoAnswerError

_CERTAIN = 1e-10  # an annual term that bites, or fails to, less often than this is taken as settled
_PILOT = 512  # cells: enough to place a quantile within its octave
_ROOM = 0.98  # the share of a lattice that a question may fall in, so that it has neighbours above
_ABOVE_NOISE = 1000  # a probability must be this many times the lattice's noise to be known to 0.1%
_SPARE = 8  # lattices run an eighth past their top, which keeps their length quick to transform


@dataclass(frozen=True, repr=False, init=False)
class NetTotal(Total):
    """`gross` less what `tower` recovers. A bPOE or an expected excess that is lost in rounding is given as zero."""

    gross: Compound
    tower: tuple[Treaty, ...]

    _aim: ClassVar[float] = reaching.AIM

    def __init__(self, gross: Compound, layers: Iterable[Treaty] = ()) -> None:
        vars(self).update(gross=gross, tower=as_tower(layers))

    def __str__(self) -> str:
        return f"{self.gross}, net of {len(self.tower)} layers"

    # The lattices

    @functools.cached_property
    @quietly
    def _simplified(self) -> tuple[Retained, float]:
        """What is kept under the annual terms whose effect is uncertain, and the constant that the others add."""
        settled = [_settle(self.gross, layer) for whole in self.tower for layer in whole.bounded()]
        kept = retained(self.gross.claims, tuple(layer for layer, _ in settled if layer))
        return kept, sum(shift for _, shift in settled)

    @functools.cached_property
    def _span(self) -> Fraction | None:
        if not self.tower:
            return self.gross.claims.span
        terms = [
            (each.deductible, each.limit, each.annual_deductible, each.annual_limit)
            for each in self.tower
        ]
        return spans.coarse_span([*itertools.chain(*terms), float(self.gross.claims.span or 0)])

    @functools.cached_property
    def _lattices(self) -> dict[tuple[int, int], Lattice]:
        return {}

    @quietly
    def lattice(self, octave: int, cells: int) -> Lattice:
        """`cells` steps reach the top of the octave, and a few more lie beyond."""
        if (octave, cells) not in self._lattices:
            step = grid_top(self._span or Fraction(1), octave) / cells
            self._lattices[octave, cells] = _shifted(
                *self._simplified, step, cells + cells // _SPARE
            )
        return self._lattices[octave, cells]

    def octave(self, x: float) -> int:
        """Of the shortest lattice that holds an amount with room to spare."""
        if math.isnan(x):
            raise NoAnswerError("this severity is too extreme to add up; check its parameters")
        return int(self._octave(np.array(min(max(x, 1e-300), 1e300) / _ROOM)))

    def octave_holding(self, tail: float, cells: int) -> int:
        """Of the shortest lattice that holds the amount exceeded with this probability."""
        lowest = self.octave(self._least)
        if tail * (1 + 1e-9) >= self._any_paid:
            return lowest
        octave = (
            self.octave_holding(tail, _PILOT) if cells > _PILOT else self.octave(self._first_guess)
        )
        tail = max(tail, 2 * float(self.lattice(octave, cells).noise.max()))
        while (
            point := int(self.lattice(octave, cells).point(tail))
        ) < 0.45 * cells and octave > lowest:
            halvings = max(int(math.log2(0.9 * cells / (point + 1))), 1)
            octave = max(octave - halvings, lowest)
        while self.lattice(octave, cells).point(tail) > _ROOM * cells:
            octave += 1
        return octave

    @functools.cached_property
    @quietly
    def _first_guess(self) -> float:
        """An amount in the tail, from which to look for a quantile's lattice."""
        paid = self.gross.claims.any_paid
        if not paid:
            return 1.0
        gross = self.gross
        if not self._keeps_the_tail:  # the gross may then be vast beside the net
            highest = self.tower[-1]
            if kept := highest.deductible + highest.annual_deductible:
                gross = Compound(gross.count, Layer(gross.severity, 0.0, kept))
        return float(mixed.guess_quantile(gross, np.array([paid / 200]))[0])

    @functools.cached_property
    def _ground_up_tops(self) -> list[float]:
        return [
            layer.top
            for layer in self._simplified[0].tower
            if layer.deductible == layer.annual_deductible == 0
        ]

    @property
    def _least(self) -> float:
        """A net under this counts as zero. Under a layer from the ground up it is a difference, with fewer digits."""
        if self._ground_up_tops:
            return 1e-6 * min(*self._ground_up_tops, self._first_guess)
        return 1e-14 * self._first_guess

    @functools.cached_property
    def _noise(self) -> float:
        """In a probability, where annual terms make it more than the transform's own rounding."""
        return self._simplified[0].noise

    # What the engine asks for

    @functools.cached_property
    def _tables(self) -> dict[tuple[int, int], TotalTable]:
        return {}

    def _table(self, octave: int, cells: int) -> TotalTable:
        if (octave, cells) not in self._tables:
            lattices = []
            for factor in COARSENING:
                lattice = self.lattice(octave, cells // factor)
                size = (cells + MARGIN) // factor
                # The noise of annual terms is a bound that is seldom neared. It limits the level instead.
                noise = lattice.noise[:size] * (not self._noise)
                lattices.append(
                    dataclasses.replace(lattice, survival=lattice.survival[:size], noise=noise)
                )
            resolved = self._span is not None and octave >= 0 and 2**octave <= cells // 4
            atoms = _atoms_of(lattices, cells >> octave) if resolved else None
            steps = HiddenSteps() if resolved else self._unresolved_steps(lattices[-1].step)
            self._tables[octave, cells] = extrapolate(
                lattices, octave, cells, atoms, steps, with_excess=self._has_mean
            )
        return self._tables[octave, cells]

    def _unresolved_steps(self, coarse_step: float) -> HiddenSteps:
        """Losses that are whole multiples of a span make the total climb in steps, which a coarse table smooths."""
        claims = self.gross.claims
        in_steps = claims.size._only_atoms or isinstance(claims.size, Curve)
        # Wider steps show as curvature.
        if in_steps and claims.span and claims.span < 2 * coarse_step:
            return HiddenSteps(width=float(claims.span) / 2, height=1.0)
        return HiddenSteps()

    @functools.cached_property
    def _any_paid(self) -> float:
        if not self._ground_up_tops:
            return self.gross.claims.any_paid
        return float(np.clip(self.lattice(self.octave(self._least), _PILOT).survival[_PILOT], 0, 1))

    @property
    def support(self) -> tuple[float, float]:
        """Bounds, which a tower may keep the net from reaching."""
        premiums = sum(layer.upfront_premium * sum(layer.reinstatements) for layer in self.tower)
        return 0.0, max(self.gross.support[1], 0.0) + premiums

    @functools.cached_property
    def _keeps_the_tail(self) -> bool:
        """False if the highest layer pays all of the largest losses, so that the net has every moment."""
        return not any(layer.limit == layer.annual_limit == math.inf for layer in self.tower)

    @functools.cached_property
    def _has_mean(self) -> bool:
        return self.gross.mean < math.inf or not self._keeps_the_tail

    @functools.cached_property
    @quietly
    def mean(self) -> float:
        return float(
            refine(
                lambda _, cells: Estimate(*self._estimate_mean(cells)), 1, "the mean", aim=self._aim
            )[0]
        )

    def _estimate_mean(self, cells: int) -> Array:
        if not self.tower or not self._has_mean:
            return np.array([[self.gross.mean], [0.0], [0.0]])
        octave = self.octave(self._first_guess)
        fine, middle = (self.lattice(octave, cells // factor).mean for factor in (1, 2))
        rounding = max(self._noise, 1e-12) * self._first_guess
        error = max(abs(fine - middle) / 3 - rounding, 0.0)
        return np.array([[max(fine + (fine - middle) / 3, 0.0)], [error], [0.0]])

    @property
    def variance(self) -> float:
        if not self.tower or (self._keeps_the_tail and self.gross.variance == math.inf):
            return self.gross.variance
        raise NoAnswerError(
            "the variance of a net total is not given, as it cannot be held to 0.1%"
        )

    def _estimate_excess(
        self, deductible: Array, cells: int, reach: float = QUANTILE_REACH
    ) -> Estimate:
        """An amount lies at most `reach` of the way along its grid. By default TVaR so reads the table of its VaR."""
        if not self._has_mean:
            return Estimate.exact(np.full(deductible.shape, np.inf))
        estimate = np.zeros((3, deductible.size))
        if (deductible <= 0).any():
            estimate[:, deductible <= 0] = self._estimate_mean(cells)
        estimate[0] -= np.minimum(deductible, 0)
        inside = self._inside(deductible)
        amounts = deductible[inside]
        octaves = self._octave(amounts / reach)
        value, error, _ = self._look_up(TotalTable.excess_mean, amounts, octaves, cells)
        noise = 4 * amounts * [self.lattice(int(octave), cells).noise.max() for octave in octaves]
        estimate[0, inside] = np.where(value > noise * (not self._noise), value, 0)
        estimate[1, inside] = np.maximum(error - noise, 0)
        return Estimate(*estimate)

    def _excess_mean(self, deductible: Array) -> Array:
        def estimate(at: Indices, cells: int) -> Estimate:
            return self._estimate_excess(deductible[at], cells, reach=1)

        return refine(estimate, deductible.size, "the stop loss", aim=self._aim)

    def _guess_quantile(self, probability: Array) -> Array:
        guesses = np.zeros(probability.shape)
        pending = np.argsort(probability)
        # The furthest first; its lattice also serves those that lie well along it.
        while pending.size:
            lattice = self.lattice(
                self.octave_holding(float(probability[pending[0]]), _PILOT), _PILOT
            )
            points = lattice.point(probability[pending])
            guesses[pending] = lattice.step * np.maximum(points, 0.5)
            pending = pending[1:][points[1:] < _PILOT // 16]
        return guesses

    def _upper_quantile(self, probability: Array) -> Array:
        if (probability < _ABOVE_NOISE * self._noise * (1 - 1e-9)).any():
            raise NoAnswerError(
                "VaR lies too far in the tail of the total to compute to 0.1%; ask about a less extreme point"
            )
        return super()._upper_quantile(probability)

    def _upper_mean(self, level: Array) -> Array:
        if not self._has_mean:
            return np.full(level.shape, math.inf)
        return self._tvar_as_accurate_as_var(level)

    def _buffered(self, threshold: Array) -> Array:
        tails = np.ones(threshold.shape)
        inside = (threshold > 0) & self._has_mean
        amounts = threshold[inside]

        def estimate(at: Indices, cells: int) -> Estimate:
            return Estimate(
                *np.array([self._least_ratio(amount, cells) for amount in amounts[at].tolist()]).T
            )

        tails[inside] = refine(estimate, amounts.size, "bPOE", aim=self._aim)
        return tails

    def _least_ratio(self, x: float, cells: int) -> tuple[float, float, float]:
        """bPOE is the least of E(total - w)+ / (x - w). The lattice that holds x places w; w's table measures it."""
        lattice = self.lattice(self.octave(x), cells)
        noise = max(float(lattice.noise.max()), 1e-16)
        starts = np.asarray(
            lattice.step * np.arange(math.ceil(x / lattice.step - 1e-9)), dtype=float
        )
        excess = np.maximum(lattice.mean - lattice.limited[: starts.size], 0)
        best = int(np.argmin((excess + noise * x) / (x - starts)))
        if excess[best] / (x - starts[best]) <= 100 * noise:
            return 0.0, 0.0, 0.0
        nearby = starts[max(best - 1, 0) : best + 2]
        values, errors, _ = np.array(self._estimate_excess(nearby, cells)) / (x - nearby)
        least = int(values.argmin())
        # Off an atom the least lies between points. The slope there is (bPOE - P(total > w)) / (x - w).
        start = nearby[least : least + 1]
        above = float(self._estimate_tail(start, cells, True).value[0])
        reached = above + float(self._mass_on(start, cells)[0]) if start[0] > 0 else math.inf
        slope = max(above - values[least], values[least] - reached, 0.0) / (x - start[0])
        error = errors[least] + slope * lattice.step / 2
        return min(values[least], 1.0), max(error - 100 * noise, 0.0), 0.0

    def _mass_on(self, x: Array, cells: int) -> Array:
        just_under = self._estimate_tail(x * (1 - 1e-12), cells, True).value
        return np.maximum(just_under - self._estimate_tail(x, cells, True).value, 0)

    def _mass(self, x: Array) -> Array:
        return np.where(x == 0, self._none_paid, self._mass_on(x, GRID_SIZES[1]))

    def _mass_at_end(self) -> float:
        return float(self._mass(np.array([self.support[1]]))[0])

    def _logpdf(self, x: Array) -> Array:
        raise NoAnswerError(
            "a total's density is not given, as it cannot be held to 0.1%; subtract two MODELCDF values"
        )

    def _slices(self, edges: Array, cells: int) -> Array:
        lattice = self.lattice(self.octave(float(edges[-1])), 1 << round(math.log2(cells)))
        return np.diff(
            np.interp(edges / lattice.step, np.arange(lattice.survival.size), lattice.limited)
        )

    # The chance of reaching one amount, for which the lattices are given a point there

    def at_least(self, x: Array) -> Array:
        """P(total >= x), for a positive x."""
        return reaching.chance_of_reaching(self, x)

    def _sf(self, x: Array) -> Array:
        """With no tower the atoms are known exactly, and what lies just above one may be too fine for any table."""
        if self.tower:
            return super()._sf(x)
        chances = np.where(x < 0, 1.0, self._any_paid)
        chances[x > 0] = self.at_least(x[x > 0])
        reached = (x > 0) & (chances > 0)
        chances[reached] -= self.gross._mass(x[reached])
        return np.where(x < self.gross.support[1], np.maximum(chances, 0), 0)


def _shifted(kept: Retained, shift: float, step: float, size: int) -> Lattice:
    """The lattice of what is kept plus a constant. A part of a step is shared between two points, to keep the mean."""
    if not shift:
        return kept.lattice(step, size)
    # A negative constant needs a longer lattice, whose step grows if it would otherwise have many times the cells.
    reach = step * size - min(shift, 0)
    own_step = step * 2 ** max(math.ceil(math.log2(reach / (step * size))) - 2, 0)
    lattice = kept.lattice(
        own_step, scipy.fft.next_fast_len(math.ceil(reach / own_step) + 1, real=True)
    )
    ends = np.arange(lattice.survival.size + 1.0)
    amounts = step * np.arange(size + 1.0) - shift
    limited = np.interp(
        amounts / own_step, ends, own_step * np.append(0, np.cumsum(lattice.survival))
    )
    survival = np.diff(limited + np.minimum(amounts, 0)) / step
    return Lattice(step, survival, np.full(size, lattice.noise.max()), lattice.mean + shift)


def _atoms_of(lattices: list[Lattice], apart: int) -> Atoms:
    """The probability at each multiple of the span, which is `apart` cells of the fine lattice."""
    count = (lattices[0].survival.size - 1) // apart
    masses = []
    for lattice, factor in zip(lattices, COARSENING, strict=True):
        points = np.arange(1, count + 1) * (apart // factor)
        masses.append(lattice.survival[points - 1] - lattice.survival[points])
    fine, middle, coarse = masses
    atom = (8 * fine - 6 * middle + coarse) / 3
    error = np.abs(atom - (2 * fine - middle))
    atom = np.where(atom > 4 * error + 1e-14, atom, 0.0)
    return Atoms(np.append(np.cumsum(atom[::-1])[::-1], 0.0))


def in_layer(gross: Compound, layer: Treaty) -> Compound:
    """A year's total in a layer, before its annual terms."""
    return Compound(gross.count, Layer(gross.severity, layer.deductible, layer.limit))


@quietly
def _settle(gross: Compound, layer: Treaty) -> tuple[Treaty | None, float]:
    """The layer without the annual terms whose effect is certain, and the constant that they add to the net."""
    if not layer.has_annual_terms:
        return layer, 0.0
    total = NetTotal(in_layer(gross, layer))

    def chance(amount: float) -> tuple[bool, bool]:
        """Whether the layer's total never reaches the amount, and whether it always does."""
        if not 0 < amount < math.inf:
            return amount > 0, amount == 0
        value, error = reaching.from_lattice(
            total.lattice(total.octave(amount), GRID_SIZES[0]), amount
        )
        return value + error < _CERTAIN, value - error > 1 - _CERTAIN

    never_attaches, always_attaches = chance(layer.annual_deductible)
    never_exhausted, always_exhausted = chance(layer.exhausting)
    if never_attaches or always_exhausted:
        return None, -float(
            layer.recovered(np.array(layer.exhausting))
        ) if always_exhausted else 0.0
    if not never_exhausted or layer.reinstatement_costs.any():
        return layer, 0.0
    fixed = layer.annual_deductible * always_attaches
    return Treaty(layer.deductible, layer.limit, None, layer.annual_deductible - fixed), fixed
