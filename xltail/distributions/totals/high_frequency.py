"""The net of a layer with annual terms at high frequency, by a Fourier series for the year's total in that layer.

retained.py counts out every mix of losses in a layer, which takes too long when dozens reach it. The layer's total S is
then smooth, and lies in a window of some width W. With K what is kept of the losses, P the count's generating function,
and (k, y) what one loss adds to K and to S:

    E[z^K exp(-2 pi i j S / W)] = P(E[z^k exp(-2 pi i j y / W)])

That is term j of the Fourier series of S's density, jointly with the transform of K. The annual terms act on each term
as they would on a density, and the terms are added under an exponential filter. Their number grows with the grid, so
comparing two grids tests it too. This is our own method.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array
from xltail.distributions.refinement import GRID_SIZES
from xltail.distributions.totals.lattice import CollectiveModel, count_exponent
from xltail.distributions.totals.retained import Retained, Transform, after_terms, limit_work
from xltail.distributions.totals.treaty import Treaty

_MANY = 15  # losses a year in the layer; with fewer, its total has steps and counting is quick
_OUTSIDE = 1e-11  # the chance of a total beyond either end of the window
_FINE = 1 << 15  # cells in the window, so that the highest term still has dozens to a cycle
_RIPPLE = 1e-3  # a term of less weight moves no answer
_FEWEST_TERMS = 10  # so that the filter leaves the first few untouched
_MOST_TERMS = 400  # a total that needs more is not smooth
_MIXES_IN_A_TERM = 20  # by the time that each takes
_MOST_WORK = 1.5e7  # terms times cells, which is some seconds' worth
_AT_ONCE = 1 << 17  # terms times cells in memory together


def retained(claims: CollectiveModel, tower: tuple[Treaty, ...]) -> Retained:
    """By a Fourier series where that is quicker, and otherwise by counting."""
    lowest = next((layer for layer in tower if layer.has_annual_terms), None)
    if lowest and claims.rate * claims.size.sf(lowest.deductible) > _MANY:
        high_frequency = HighFrequencyRetained(claims, tower)
        if high_frequency.fourier_terms < min(high_frequency.mixes / _MIXES_IN_A_TERM, _MOST_TERMS):
            return high_frequency
    return Retained(claims, tower)


@dataclass(frozen=True)
class HighFrequencyRetained(Retained):
    """The lowest layer with annual terms has the series; any above it are counted."""

    @property
    def _layer(self) -> Treaty:
        return super()._counted[0]

    @property
    def _counted(self) -> list[Treaty]:
        return super()._counted[1:]

    @property
    def mixes(self) -> float:
        """About how many mixes of partial and whole losses there would be to count out."""
        reaching = self._share_above(self._layer.deductible)
        passing = self._share_above(self._layer.top)
        fewest, most = self._count_above(reaching).quantile([_OUTSIDE, 1 - _OUTSIDE])
        return float(
            (most - fewest) * (1 + 8 * math.sqrt(most * passing * (reaching - passing)) / reaching)
        )

    @functools.cached_property
    def _window(self) -> tuple[float, float]:
        """The start and the width of a range that holds the layer's total, with a margin."""
        layer = self._layer
        cells = _FINE // 4
        step = (
            float(self._count_above(self._share_above(layer.deductible)).quantile(1 - _OUTSIDE))
            * layer.limit
            / cells
        )
        for _ in range(2):  # the first grid may be far too long
            survival = self.claims.total(
                self._on_grid([(layer.deductible, layer.top)], step, cells)
            )
            start, end = (
                step * np.count_nonzero(survival > chance) for chance in (1 - _OUTSIDE, _OUTSIDE)
            )
            step = 1.1 * (end + step) / cells
        width = end - start + 2 * step
        return start - width / 8, 1.25 * width

    def _spectrum(self, survival: Array) -> Transform:
        """Of one loss, less 1, from its survival function on the window's cells."""
        return np.asarray(
            np.expm1(-2j * math.pi / _FINE * np.arange(_FINE // 2 + 1)) * np.fft.rfft(survival)
        )

    def _of_year(self, spectrum: Transform) -> Transform:
        return np.asarray(
            np.exp(
                -count_exponent(self.claims.contagion * (1 - 1e-15), -self.claims.rate * spectrum)
            )
        )

    @functools.cached_property
    def _in_layer(self) -> Transform:
        return self._spectrum(
            self._on_grid(
                [(self._layer.deductible, self._layer.top)], self._window[1] / _FINE, _FINE
            )
        )

    @functools.cached_property
    def fourier_terms(self) -> int:
        """The last that has any weight, in the layer's total or in that and what is kept together."""
        others = Retained(
            self.claims, tuple(layer for layer in self.tower if layer is not self._layer)
        )
        whole = self._spectrum(
            self._on_grid(others._kept(0, math.inf), self._window[1] / _FINE, _FINE)
        )
        weights = np.abs(self._of_year(np.array([self._in_layer, whole]))).max(axis=0)
        return max(int(np.flatnonzero(weights > _RIPPLE)[-1]), _FEWEST_TERMS)

    def _with_smaller_losses(
        self, net: Transform, step: float, cells: int
    ) -> tuple[Transform, float]:
        layer = self._layer
        start, width = self._window
        # Three times the terms that matter leaves room for the filter; finer grids take a few more.
        count = round(3 * self.fourier_terms * (cells / GRID_SIZES[0]) ** 0.125)
        limit_work(count * cells, _MOST_WORK)

        # What is kept of one loss that ends under the layer, inside it and over it, each times its share.
        under = self._each_loss(-1, layer.deductible, step, cells)
        inside = self._each_loss(layer.deductible, layer.top, step, cells)
        over = self._each_loss(layer.top, self._floor, step, cells)
        reaching = self._share_above(layer.deductible)
        passing = self._share_above(layer.top)

        # The constant term: the layer's total spread evenly over the window.
        (constant,), (constant_mean,) = after_terms(
            layer, self._limited_if_even, self._limited_if_even, step, cells
        )
        result = constant * self._add_smaller(net, under + inside + over)
        returned = float(constant_mean)

        blocks = min(count * cells // _AT_ONCE + 1, count)
        for block in np.array_split(np.arange(1, count + 1), blocks):
            numbers = np.append(-block[::-1], block)
            # E exp(-2 pi i j y / W) - 1 for one loss; then its value for a whole limit, and for a partial loss.
            spectrum = np.append(self._in_layer[block[::-1]].conj(), self._in_layer[block])[:, None]
            of_whole = np.exp(-2j * math.pi * layer.limit / width * numbers)[:, None]
            of_partial = (spectrum + reaching - passing * of_whole) / (reaching - passing or 1)
            joint = self._add_smaller(net, under + of_partial * inside + of_whole * over, of_whole)

            # Move to the window's start, and fade the highest terms out so that the series does not ring.
            phase = 2j * math.pi * start / width * numbers
            filtered = np.exp(phase - 25 * (numbers / count) ** 8.0)[:, None]

            limited = functools.partial(self._limited_with_term, 2 * math.pi * numbers[:, None])
            unrecovered, means = after_terms(layer, limited, limited, step, cells)
            result += np.einsum(
                "ij,ij->j", _as_real_terms(joint * filtered), unrecovered - constant
            )
            weights = _as_real_terms(self._of_year(spectrum) * filtered).real[:, 0]
            returned += float(weights @ (means - constant_mean))
        return result, returned

    def _limited_if_even(self, caps: Array) -> Array:
        """E min(total, cap), if the total is spread evenly over the window."""
        start, width = self._window
        part = np.clip((caps - start) / width, 0, 1)
        return np.asarray(np.minimum(caps, start) + width * part * (1 - part / 2))[None]

    def _limited_with_term(self, radians: Array, caps: Array) -> Array:
        """The same with cos + sin added to that density, in a row for each number of radians across the window."""
        start, width = self._window
        angle = radians * np.clip((caps - start) / width, 0, 1)
        twice_integrated = 1 + angle - math.sqrt(2) * np.sin(angle + math.pi / 4)
        return np.asarray(self._limited_if_even(caps) - width / radians**2 * twice_integrated)


def _as_real_terms(weights: Transform) -> Transform:
    """The weights of cos + sin (Hartley's form), from those of complex terms whose numbers are symmetric about zero."""
    return (weights + weights[::-1] + 1j * (weights - weights[::-1])) / 2
