"""The distribution of a year's total under a thousand draws at once, each on a short lattice of its own.

The method is the tilted Fourier transform of distributions/totals/lattice.py. With r_j the expected number of payments
that pass through the slice from x_j to x_(j+1), and P the count's generating function, the total's Laplace transform is

    P(1 - psi(s) / rate)        psi(s) = the sum of r_j (exp(-s x_j) - exp(-s x_(j+1)))

Where a year has many losses, most are far smaller than a cell. Then the first cells are sliced more finely, the lattice
starts just under the least plausible total, and a filter damps the highest frequencies, which the finer slices would
otherwise make ring. Those three additions are our own.
"""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy
from numpy.typing import NDArray

from xltail.arrays import Array, Indices, row_chunks
from xltail.distributions.numerics import log1p_over
from xltail.distributions.totals.lattice import count_exponent
from xltail.errors import NoAnswerError
from xltail.fitting.predictive.payments import Payments

_CELLS = 256  # a quantile is then within 1% at worst, which is less than the error of the draws
_TILT = 20.0  # what wraps around the lattice is damped by exp(-20)
_READ = 208  # cells; in the rest, undoing the tilt has magnified rounding more than exp(16)-fold
_AIM = 180  # a lattice is chosen to put an amount between half this cell and this one
_COARSEST = 64  # a quantile in an earlier cell is read again from a finer lattice
_AT_ONCE = 1 << 15  # cells; arrays of this size stay in the processor's cache
_MOST_PASSES = 60  # each at least halves or doubles a lattice
_MANY_LOSSES = 10  # paying, in a year; splitting fewer between cells adds little variance
_FINE_CELLS = 4  # beyond so many, splitting adds under 1% to the square of a payment
_FINE_EDGES = np.append(0.0, _FINE_CELLS * 2.0 ** (np.arange(-48, 1) / 3))  # and so does this ratio
_MARGIN = 16  # cells under the least total, into which the filter spreads
_FILTER = 36.0  # the highest frequency is damped by exp(-36), which is lost in rounding
_SDS_BELOW = 8.0  # a total is so far under its mean with a chance of exp(-32) at most
_LADDER = 2.0 ** np.arange(-14, 40)  # times a typical payment: the caps of the first guesses
_THIN = 1.2  # an annual layer is thin if it ends within so many times its start
_REMOTE = 1e4  # times the mean: only one huge loss takes a total so far

_FREQUENCIES = (_TILT + 2j * math.pi * np.arange(_CELLS // 2 + 1)) / _CELLS  # s, for one cell
_DAMPING = np.exp(-_TILT / _CELLS * np.arange(_READ))

_Transforms: TypeAlias = NDArray[np.complex128]


@functools.cache
def _slicing(fine: bool) -> tuple[Array, _Transforms]:
    """The edges of the slices, in cells, and the terms of psi for those that are finer than a cell."""
    first = _FINE_EDGES if fine else np.zeros(1)
    terms = -np.diff(np.expm1(-first[:, None] * _FREQUENCIES), axis=0)
    return np.append(first, np.arange(first[-1] + 1, _CELLS + 1)), terms


def _inverted(transforms: _Transforms) -> Array:
    return np.asarray(np.fft.irfft(transforms, _CELLS)[:, :_READ] / _DAMPING)


@dataclass(frozen=True, eq=False)
class _Lattices:
    """A row for each draw. Cell k of a row lies at (start + k) steps."""

    step: float
    starts: Array
    survival: Array  # the average of P(total > x) from each cell to the next

    def at(self, values: Array, cells: Array) -> Array:
        """Each row of `values`, interpolated at its own position."""
        cells = np.clip(cells, 0, values.shape[1] - 1)
        left = np.minimum(cells.astype(np.intp), values.shape[1] - 2)
        rows = np.arange(cells.size)
        low = values[rows, left]
        return np.asarray(low + (cells - left) * (values[rows, left + 1] - low))

    def limited_means(self, amounts: Array | float) -> Array:
        """E min(total, amount)."""
        cells = amounts / self.step - self.starts
        sums = np.cumsum(self.survival, axis=1) - self.survival
        return self.step * (self.starts + np.minimum(cells, 0) + self.at(sums, cells))

    def crossings(self, probability: float) -> tuple[Indices, Array]:
        """The first cell from which all have at most this probability, and the quantile in cells.

        It is sought from the top, because the filter rings around a total that is narrower than a cell.
        """
        exceeded = self.survival[:, ::-1] > probability
        first = np.where(exceeded.any(axis=1), _READ - exceeded.argmax(axis=1), 0)
        after = np.clip(first, 1, _READ - 1)
        rows = np.arange(first.size)
        high = self.survival[rows, after - 1]
        low = self.survival[rows, after]
        return first, after - 0.5 + np.clip((high - probability) / (high - low), 0, 1)


class DrawnTotals:
    """A year's total under each draw, before any annual terms. A lattice's step is the unit times a power of two."""

    def __init__(self, payments: Payments) -> None:
        self.payments = payments
        self.means = payments.means
        self._fine = bool(np.median(payments.paying_rates) > _MANY_LOSSES)
        self._any_paid = -np.expm1(-log1p_over(payments.contagion, payments.paying_rates))
        self._typical = min(float(np.median(payments.scales)), payments.largest)
        # Payments pile up at the limit, so its multiples must lie on the lattice.
        self._unit = payments.largest if payments.largest < math.inf else self._typical

    @functools.cached_property
    def _ladder(self) -> tuple[Array, Array, Array, Array]:
        """Caps, and under each the total's mean and a bound on its sd; and the rate of payments near each cap."""
        edges = np.append(0.0, self._typical * _LADDER)
        limited = self.payments.limited(edges)
        slices = np.maximum(np.diff(limited, axis=1), 0)
        means = limited[:, 1:]
        squares = np.cumsum(slices / edges[1] * (edges[1:] + edges[:-1]) / edges[1], axis=1)
        squares += max(self.payments.contagion, 0) * (means / edges[1]) ** 2
        return edges[1:], means, edges[1] * np.sqrt(squares), slices / np.diff(edges)

    @functools.cached_property
    def _floors(self) -> tuple[Array, Array]:
        """The least plausible total, and the least length of a lattice that starts there."""
        if not self._fine:
            return np.zeros(self.means.size), np.zeros(self.means.size)
        _, means, sds, _ = self._ladder
        rows = np.arange(self.means.size)
        best = np.argmax(means - _SDS_BELOW * sds, axis=1)
        reach = _SDS_BELOW * sds[rows, best]
        floors = np.maximum(means[rows, best] - reach, 0)
        return floors, np.where(floors > 0, reach, 0.0)

    def _guess(self, probability: float) -> Array:
        """The greater of the normal approximation, and of one large loss with the others at their mean."""
        caps, means, sds, rates = self._ladder
        rows = np.arange(self.means.size)
        rung = np.clip(np.count_nonzero(rates > probability, axis=1), 1, caps.size - 1)
        passed = np.log(rates[rows, rung - 1] / probability)
        fall = np.log(rates[rows, rung - 1] / rates[rows, rung])
        largest = 0.72 * caps[rung - 1] * 2 ** np.clip(np.nan_to_num(passed / fall), 0, 1)
        normal = max(-scipy.special.ndtri(probability), 0) * sds[rows, rung]
        return np.asarray(means[rows, rung] + np.maximum(largest, 1.2 * normal))

    def _octaves(self, lengths: Array) -> Array:
        """Of the finest lattices that hold so much beyond their floors."""
        cells = _AIM - _MARGIN * self._fine
        return np.asarray(np.ceil(np.log2(lengths / (cells * self._unit))))

    def _starts(self, step: float) -> Array:
        """The cell at which each draw's lattice starts."""
        return np.asarray((np.floor(self._floors[0] / step) - _MARGIN) * self._fine)

    def _transforms(self, draws: Indices, step: float, starts: Array) -> Iterator[_Transforms]:
        """Of the draws' survival functions, a few rows at a time."""
        edges, fine_terms = _slicing(self._fine)
        fine = len(fine_terms)
        one_minus_z = -np.expm1(-_FREQUENCIES)
        tilt = np.exp(-_TILT / _CELLS * np.arange(_CELLS))
        for part in row_chunks(draws.size, _CELLS, _AT_ONCE):
            limited = self.payments[draws[part]].limited(step * edges)
            rates = np.diff(limited, axis=1) / (step * np.diff(edges))
            whole = np.pad(rates[:, fine:], ((0, 0), (int(edges[fine]), 0)))
            psi = np.fft.rfft(whole * tilt) * one_minus_z
            if self._fine:
                psi += (rates[:, :fine] @ fine_terms.view(float)).view(complex)
            exponent = count_exponent(self.payments.contagion, psi)
            if self._fine:
                exponent += _FILTER * (_FREQUENCIES / math.pi) ** 4
                exponent -= starts[part, None] * _FREQUENCIES
            yield (1 - np.exp(-exponent)) / one_minus_z

    def _lattices(self, draws: Indices, octave: float) -> _Lattices:
        step = math.ldexp(self._unit, int(octave))
        starts = self._starts(step)[draws]
        rows = [_inverted(each) for each in self._transforms(draws, step, starts)]
        return _Lattices(step, starts, np.vstack(rows))

    def _averaged_lattice(self, weights: Array, octave: float) -> _Lattices:
        """The transform is linear, so the draws are averaged before it is inverted."""
        step = math.ldexp(self._unit, int(octave))
        starts = np.full(weights.size, self._starts(step).min())
        transforms = np.vstack([*self._transforms(np.arange(weights.size), step, starts)])
        return _Lattices(step, starts[:1], _inverted(weights[None] @ transforms))

    def _by_octave(self, draws: Indices, octaves: Array) -> Iterator[tuple[Indices, _Lattices]]:
        for octave in np.unique(octaves):
            alike = draws[octaves == octave]
            yield alike, self._lattices(alike, octave)

    def _search(
        self,
        probability: float,
        lengths: Array,
        shortest: Array,
        wanted: Indices,
        lattices_of: Callable[[Indices, Array], Iterator[tuple[Indices, _Lattices]]],
    ) -> tuple[Array, Array]:
        """Each quantile, and the total's mean when limited to it. `lengths` are first guesses, beyond the floors."""
        quantiles = np.zeros(lengths.size)
        limited = np.zeros(lengths.size)
        finest = self._octaves(shortest)
        octaves = np.maximum(self._octaves(lengths), finest)
        for _ in range(_MOST_PASSES):
            if not wanted.size:
                return quantiles, limited
            if not np.isfinite(octaves[wanted]).all():
                break
            settled = np.zeros(lengths.size, dtype=bool)
            for rows, lattices in lattices_of(wanted, octaves[wanted]):
                first, cells = lattices.crossings(probability)
                quantiles[rows] = self._amounts(lattices, first, cells)
                limited[rows] = lattices.limited_means(quantiles[rows])
                beyond = first == _READ
                coarse = (first < _COARSEST) & (octaves[rows] > finest[rows])
                finest[rows] = np.where(beyond, octaves[rows] + 1, finest[rows])
                finer = np.ceil(np.log2(np.maximum(first - _MARGIN * self._fine, 1) / _AIM))
                octaves[rows] = np.maximum(octaves[rows] + finer * coarse, finest[rows])
                settled[rows] = ~(beyond | coarse)
            wanted = wanted[~settled[wanted]]
        raise NoAnswerError("this total is too extreme to compute; check the largest losses")

    def _amounts(self, lattices: _Lattices, first: Indices, cells: Array) -> Array:
        """A quantile that falls in the cell of a whole number of limits is that amount."""
        if not self._fine and self.payments.largest < math.inf:
            cells = np.where(first * lattices.step / self._unit % 1 == 0, first, cells)
        return np.asarray(np.maximum(lattices.starts + cells, 0) * lattices.step)

    def _shortest(self) -> Array:
        """Of the lattices. The second term ends the search for a quantile that is all but zero."""
        return np.asarray(np.maximum(self._floors[1], 1e-6 * self._typical))

    def quantiles(self, level: float) -> tuple[Array, Array]:
        """Each draw's VaR, and the mean of its total when that is limited to the VaR."""
        if not self.payments.layers:
            return self.means, self.means
        probability = 1 - level
        lengths = np.maximum(self._guess(probability) - self._floors[0], 0)
        wanted = np.flatnonzero(self._any_paid > probability)
        return self._search(probability, lengths, self._shortest(), wanted, self._by_octave)

    def averaged_quantile(self, level: float, weights: Array) -> tuple[Array, Array]:
        """The same two figures, for the weighted average of the draws' distributions."""
        if not self.payments.layers:
            return np.zeros(1), np.zeros(1)
        probability = 1 - level

        def averaged(rows: Indices, octaves: Array) -> Iterator[tuple[Indices, _Lattices]]:
            yield rows, self._averaged_lattice(weights, octaves[0])

        guess = np.quantile(self._guess(probability), 0.6, keepdims=True)
        lengths = np.maximum(guess - self._floors[0].min(), 0)
        shortest = self._shortest().max(keepdims=True)
        wanted = np.flatnonzero([weights @ self._any_paid > probability])
        return self._search(probability, lengths, shortest, wanted, averaged)

    def limited_at_ends(self, start: float, end: float) -> Array:
        """E min(total, start) and E min(total, end), as two rows."""
        ends = self.payments.limited(np.array([start, end])).T.copy()
        if not self.payments.layers:
            return ends
        to_start, to_end = (
            np.maximum(cap - self._floors[0], self._shortest()) for cap in (start, end)
        )
        # The ends of a thin layer are read from one lattice, so that their errors cancel.
        to_start = np.where(to_end < _THIN * to_start, to_end, to_start)
        for means, cap, lengths in zip(ends, (start, end), (to_start, to_end), strict=True):
            draws = np.flatnonzero((cap > 0) & (cap < _REMOTE * means / self._any_paid))
            for rows, lattices in self._by_octave(draws, self._octaves(lengths[draws])):
                means[rows] = lattices.limited_means(cap)
        return ends
