"""What is left of a year's losses after a tower of layers, on equally spaced amounts.

A layer with no annual terms only changes each loss. One with them makes the year's recovery depend on the losses that
are kept. But a loss above a layer uses its whole limit, so all that a layer needs to know of larger losses is their
number. The sizes are therefore cut into bands, and the transform of the net is carried down from the highest band to
the lowest, for each number of losses met so far. That is exact, and needs transforms in one dimension only.

Given that n losses reach a band, the number that pass it is binomial, for any of the three counts. The method is our
own; docs/methods-treaties.md lists its steps.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy
from numpy.typing import NDArray

from xltail.arrays import Array, Indices
from xltail.distributions import mixed
from xltail.distributions.families.counts import Binomial, Count, NegativeBinomial, Poisson
from xltail.distributions.totals.lattice import (
    CollectiveModel,
    Lattice,
    count_exponent,
    rounding_noise,
)
from xltail.distributions.totals.treaty import Treaty
from xltail.errors import NoAnswerError

Transform: TypeAlias = NDArray[np.complex128]
LimitedMean: TypeAlias = Callable[[Array], Array]
Stretches: TypeAlias = Sequence[tuple[float, float]]

_RARE = 1e-11  # years with a mix of losses less likely than this are left out
_NOISE = 1e-8  # what that, and the tilt, can do to a probability
_TILT = 20.0  # what wraps around is damped by exp(-20), and rounding grows by up to exp(10)
_MOST_WORK = 2e8  # cells transformed, which is some seconds' worth
_MOST_HELD = 1e7  # cells in memory at once, which take 160 MB


def _transform(survival: Array) -> Transform:
    """Of the probabilities on a lattice, along the last axis; tilted and padded, so that nothing wraps around."""
    size = survival.shape[-1]
    return np.fft.rfft(
        -np.diff(survival, prepend=1.0) * np.exp(-_TILT / 2 / size * np.arange(size)), 2 * size
    )


def _survival(transform: Transform) -> Array:
    size = transform.shape[-1] - 1
    masses = np.fft.irfft(transform)[..., :size] * np.exp(_TILT / 2 / size * np.arange(size))
    return np.asarray(1 - np.cumsum(masses, axis=-1))


def _powers(transform: Transform, exponents: Indices) -> Transform:
    """A row for each of some consecutive exponents."""
    powers = np.empty((exponents.size, transform.size), dtype=complex)
    powers[0] = transform ** int(exponents[0])
    for row in range(1, exponents.size):
        np.multiply(powers[row - 1], transform, out=powers[row])
    return powers


def limit_work(cells: float, most: float) -> None:
    if cells > most:
        raise NoAnswerError(
            "the net cannot be computed to 0.1% here: too many losses a year reach a layer that has annual terms; "
            "raise its deductible, or leave those terms out"
        )


@dataclass(frozen=True)
class _Band:
    """The losses above `low` and up to `high`: those that end inside a layer with annual terms, or between two."""

    low: float
    high: float
    layer: Treaty | None
    above: Indices  # the likely numbers of larger losses in a year
    reaching: Indices  # the likely numbers of these and larger losses together
    chance: Array  # of each number `reaching`
    split: Array  # the chance of each number `above` (a row), given each number `reaching`

    @functools.cached_property
    def likely(self) -> list[tuple[int, slice]]:
        """Each row of `split` that matters, with the columns that do."""
        found = (np.flatnonzero(row * self.chance > _RARE) for row in self.split)
        return [
            (row, slice(columns[0], columns[-1] + 1))
            for row, columns in enumerate(found)
            if columns.size
        ]

    @functools.cached_property
    def inside(self) -> Indices:
        """The likely numbers of losses in the band."""
        numbers = np.concatenate(
            [self.reaching[columns] - self.above[row] for row, columns in self.likely]
        )
        return np.arange(numbers.min(), numbers.max() + 1)


@dataclass(frozen=True)
class Retained:
    """The total of `claims` less what a tower recovers. The layers are in order and do not overlap."""

    claims: CollectiveModel
    tower: tuple[Treaty, ...] = ()

    def lattice(self, step: float, cells: int) -> Lattice:
        kept = self._on_grid(self._kept(0, math.inf), step, cells)
        mean = self.claims.rate * (
            step * float(kept.sum()) + self._kept_beyond(step * cells, cells)
        )
        if not any(layer.has_annual_terms for layer in self.tower):
            survival = self.claims.total(kept)
            return Lattice(step, survival, rounding_noise(survival), mean)
        net = np.ones((1, cells + 1), dtype=complex)
        for band in self._bands:
            net, returned = self._descend(net, band, step, cells)
            mean += returned
        net, returned = self._with_smaller_losses(net, step, cells)
        capped = (layer for layer in self.tower if layer.annual_limit < math.inf)
        in_capped = sum(
            float(self.claims.size.layer_mean(layer.deductible, layer.top)) for layer in capped
        )
        mean = mean + returned + self.claims.rate * in_capped
        return Lattice(step, _survival(net), np.full(cells, _NOISE), mean)

    @property
    def noise(self) -> float:
        """What annual terms can do to a probability, beyond the transform's own rounding."""
        return _NOISE if any(layer.has_annual_terms for layer in self.tower) else 0.0

    def _share_above(self, amount: float) -> float:
        return (
            1.0 if amount < 0 else 0.0 if amount == math.inf else float(self.claims.size.sf(amount))
        )

    def _kept(self, low: float, high: float) -> Stretches:
        """The stretches of a loss, between two amounts, that are in no layer."""
        ends = np.clip(
            [0, *(end for each in self.tower for end in (each.deductible, each.top)), math.inf],
            low,
            high,
        )
        return [(start, end) for start, end in ends.reshape(-1, 2).tolist() if end > start]

    def _on_grid(
        self, stretches: Stretches, step: float, cells: int, first: float = 0, larger: float = 0
    ) -> Array:
        """P(a loss's parts in the stretches, laid end to end from `first`, pass k steps), less the share `larger`."""
        edges = step * np.arange(cells + 1.0)
        survival = np.zeros(cells)
        for start, end in stretches:
            left = max(int(np.searchsorted(edges, first, side="right")) - 1, 0)
            amounts = np.clip(
                edges[left : np.searchsorted(edges, first + end - start) + 1] - first + start,
                start,
                end,
            )
            if amounts.size > 1:
                slices = mixed.slices(self.claims.size, amounts, cells) - larger * np.diff(amounts)
                survival[left : left + slices.size] += slices / step
            first += end - start
        return survival

    def _kept_beyond(self, amount: float, cells: int) -> float:
        """The expected excess over `amount` of what is kept of one loss."""
        excess = 0.0
        for start, end in self._kept(0, math.inf):
            low = np.array([start + max(amount, 0)])
            amount = amount - (end - start)
            if end == math.inf:
                excess += mixed.estimate_excess(self.claims.size, low, cells).value[0]
            elif low[0] < end:
                excess += mixed.estimate_layer(self.claims.size, low, np.array([end]), cells).value[
                    0
                ]
        return float(excess)

    def _one_loss(self, low: float, high: float, step: float, cells: int) -> Transform:
        """What is kept of one loss in a band, before annual terms."""
        least = sum(end - start for start, end in self._kept(0, max(low, 0)))
        larger = self._share_above(high)
        rest = self._on_grid(self._kept(low, high), step, cells, least, larger) / (
            self._share_above(low) - larger
        )
        return _transform(np.clip(least / step - np.arange(cells), 0, 1) + rest)

    def _count_above(self, share: float) -> Count:
        mean = max(self.claims.rate * share, 1e-300)
        contagion = self.claims.contagion
        if contagion < 0:
            return Binomial(round(-1 / contagion), min(-mean * contagion, 1.0))
        return NegativeBinomial(1 / contagion, mean) if contagion else Poisson(mean)

    @property
    def _counted(self) -> list[Treaty]:
        """The layers whose losses are taken number by number."""
        return [layer for layer in self.tower if layer.has_annual_terms]

    @property
    def _floor(self) -> float:
        return self._bands[-1].low if self._bands else math.inf

    @functools.cached_property
    def _bands(self) -> list[_Band]:
        """From the highest down to the lowest of those layers."""
        layers = {layer.top: None for layer in self._counted} | {
            layer.deductible: layer for layer in self._counted
        }
        bands = []
        above = np.zeros(1, np.intp)
        for high, low in itertools.pairwise([math.inf, *sorted(layers, reverse=True)]):
            share = self._share_above(low)
            larger = self._share_above(high)
            if share == 0 or (share == larger and layers[low] is None):
                continue
            count = self._count_above(share)
            fewest, most = count.quantile([_RARE, 1 - _RARE])
            limit_work((most - fewest + 1) * above.size, _MOST_HELD)
            reaching = np.arange(int(fewest), int(most) + 1)
            split = _binomial(above[:, None], reaching, larger / share)
            bands.append(_Band(low, high, layers[low], above, reaching, count.pdf(reaching), split))
            above = reaching
        return bands

    def _descend(
        self, net: Transform, band: _Band, step: float, cells: int
    ) -> tuple[Transform, float]:
        """Add a band's losses to the net of the larger ones. Also the mean that annual terms return to the cedant."""
        limit_work(
            cells * sum(columns.stop - columns.start for _, columns in band.likely), _MOST_WORK
        )
        limit_work(cells * band.reaching.size, _MOST_HELD)
        occupied = band.inside[-1] > 0
        kept = _powers(
            self._one_loss(band.low, band.high, step, cells) if occupied else net[0], band.inside
        )
        partial = self._partial_losses(band, band.layer, step, cells) if band.layer else []
        result = np.zeros((band.reaching.size, cells + 1), dtype=complex)
        returned = 0.0
        for row, columns in band.likely:
            first = band.reaching[columns.start] - band.above[row] - band.inside[0]
            numbers = slice(first, first + columns.stop - columns.start)
            terms = kept[numbers] * net[row]
            if band.layer:
                whole = band.above[row] * band.layer.limit
                near, far = (
                    functools.partial(each.limited_mean, whole, numbers) for each in partial
                )
                unrecovered, means = after_terms(band.layer, near, far, step, cells)
                terms *= unrecovered
                returned += float(means @ (band.split[row, columns] * band.chance[columns]))
            terms *= band.split[row, columns, None]
            result[columns] += terms
        return result, returned

    def _partial_losses(
        self, band: _Band, layer: Treaty, step: float, cells: int
    ) -> list["_PartialLosses"]:
        """Near and far. The second has its own grid, since the cover may be far larger or smaller than the net."""
        asked = (
            layer.exhausting + step * cells
            if layer.annual_limit < math.inf
            else layer.annual_deductible
        )
        reach = min(max(int(band.inside[-1]), 1) * layer.limit, asked)
        widest = min(
            reach / cells,
            max(32 * layer.annual_deductible / cells, step) if layer.annual_deductible else reach,
        )
        own = math.ldexp(step, math.ceil(math.log2(widest) - math.log2(step)))
        limit_work(reach / own * band.inside.size, _MOST_HELD)
        size = scipy.fft.next_fast_len(math.ceil(reach / own) + int(band.inside[-1]) + 1, real=True)
        share = self._share_above(band.low)
        larger = self._share_above(band.high)

        def totals(step: float, size: int) -> _PartialLosses:
            one = self._on_grid([(band.low, band.high)], step, size, 0, larger) / (
                share - larger or 1
            )
            return _PartialLosses(step, _survival(_powers(_transform(one), band.inside)))

        far = totals(own, size)
        return [
            totals(step, cells + cells // 8) if own > step and layer.annual_deductible else far,
            far,
        ]

    def _with_smaller_losses(
        self, net: Transform, step: float, cells: int
    ) -> tuple[Transform, float]:
        """Add the losses under every band. Also the mean that annual terms on those return."""
        return self._add_smaller(net, self._each_loss(-1, self._floor, step, cells)), 0.0

    def _each_loss(self, low: float, high: float, step: float, cells: int) -> Transform:
        """`_one_loss`, times the share of losses that are in the band."""
        share = self._share_above(low) - self._share_above(high)
        return (
            share * self._one_loss(low, high, step, cells)
            if share > 0
            else np.zeros(cells + 1, dtype=complex)
        )

    def _add_smaller(
        self, net: Transform, smaller: Transform, phase: Transform | complex = 1
    ) -> Transform:
        """Unless the count is Poisson, the number of smaller losses depends on the number in the bands.

        `smaller` is as `_each_loss` gives it, and `phase` is a factor for each loss in the bands.
        """
        rate = self.claims.rate
        contagion = self.claims.contagion
        share = self._share_above(self._floor)
        fewest, chances = (
            (self._bands[-1].reaching[0], self._bands[-1].chance)
            if self._bands
            else (0, np.ones(1))
        )
        exponent = rate / (1 + contagion * rate * share or 1) * (1 - share - smaller)
        exponent = count_exponent(contagion * (1 - 1e-15), exponent)
        each = phase * np.exp(-contagion * exponent) if contagion and len(net) > 1 else phase
        total = np.zeros(exponent.shape, dtype=complex)
        for row in (chances[:, None] * net)[::-1]:
            total *= each
            total += row
        return np.asarray(total * phase**fewest * np.exp(-(1 + contagion * fewest) * exponent))


def _binomial(hits: Indices, trials: Indices, chance: float) -> Array:
    misses = np.maximum(trials - hits, 0)
    special = scipy.special
    ways = special.gammaln(trials + 1) - special.gammaln(hits + 1) - special.gammaln(misses + 1)
    return np.where(
        hits <= trials,
        np.exp(ways + special.xlogy(hits, chance) + special.xlog1py(misses, -chance)),
        0,
    )


@dataclass(frozen=True)
class _PartialLosses:
    """The total in a layer of the losses that end inside it: a row of P(total > k steps) for each number of them."""

    step: float
    survival: Array

    @functools.cached_property
    def _limited(self) -> Array:
        return self.step * (np.cumsum(self.survival, axis=1) - self.survival)

    def limited_mean(self, whole: float, rows: slice, caps: Array) -> Array:
        """E min(the layer's total, cap), where larger losses add `whole` to that total."""
        position = np.clip((caps - whole) / self.step, 0, self.survival.shape[1] - 1)
        cell = position.astype(np.intp)
        within = self.survival[rows].take(cell, axis=1) * ((position - cell) * self.step)
        return self._limited[rows].take(cell, axis=1) + within + np.minimum(caps, whole)


def after_terms(
    layer: Treaty, near: LimitedMean, far: LimitedMean, step: float, cells: int
) -> tuple[Transform, Array]:
    """What the annual terms leave unrecovered, and its mean; with an annual limit, less the layer's own mean.

    Reinstatement premiums are part of it. It rises with the layer's total in straight lines: one for one under the
    annual deductible, by its cost along each reinstatement, and one for one again beyond the annual limit.

    `near` and `far` both give E min(the layer's total, cap), in rows. `near` need reach only as far as the grid.
    """
    first = layer.annual_deductible
    last = layer.exhausting
    edges = step * np.arange(cells + 1.0)
    under = math.ceil(min(first / step, cells))
    means = far(np.array([first]))
    left = np.zeros((len(means), cells))
    left[:, :under] = np.diff(near(np.minimum(edges[: under + 1], first)))
    spent = first  # where the next line starts
    for low, high, cost in _priced_stretches(layer):
        start = int(min(spent / step, cells))
        end = math.ceil(min((spent + cost * (high - low)) / step, cells))
        totals = np.clip(low + (edges[start : end + 1] - spent) / cost, low, high)
        left[:, start:end] += cost * np.diff(far(totals))
        means += cost * np.diff(far(np.array([low, high])))
        spent += cost * (high - low)
    if last < math.inf:
        over = int(min(spent / step, cells))
        left[:, over:] += np.diff(far(np.maximum(edges[over:] - spent, 0) + last))
        means -= far(np.array([last]))
    return _transform(left / step), means[:, 0]


def _priced_stretches(layer: Treaty) -> list[tuple[float, float, float]]:
    """The layer's totals between which restoring cover has one cost, with that cost."""
    stretches = []
    first = 0
    for cost, run in itertools.groupby(layer.reinstatement_costs.tolist()):
        after = first + len(list(run))
        if cost:
            stretches.append((float(layer.reinstated[first]), float(layer.reinstated[after]), cost))
        first = after
    return stretches
