"""What is left of a year's losses when so many reach a layer with annual terms that they cannot be counted out.

The year's total in that layer is then smooth, so a few dozen waves add up to its density. The count's generating
function gives each wave's weight jointly with the transform of what is kept, and the annual terms act on each wave
as they would on a density. The number of waves grows with the grid, so comparing two grids tests it too.
"""

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array
from xltail.distributions.refinement import GRID_SIZES
from xltail.distributions.totals.lattice import CollectiveModel, count_exponent
from xltail.distributions.totals.retained import Retained, Transform, after_terms, limit_work
from xltail.distributions.totals.treaty import Treaty

_MANY = 15  # losses a year in the layer
_OUTSIDE = 1e-11  # the chance of a total beyond either end of the window
_FINE = 1 << 15  # cells in the window
_RIPPLE = 1e-3  # a wave of less weight moves no answer
_FEWEST_WAVES, _MOST_WAVES = 10, 400
_MIXES_IN_A_WAVE = 20  # by the time that each takes
_MOST_WORK, _AT_ONCE = 1.5e7, 1 << 17  # waves times cells


def retained(claims: CollectiveModel, tower: tuple[Treaty, ...]) -> Retained:
    """By waves where they serve, and otherwise by counting."""
    lowest = next((layer for layer in tower if layer.has_annual_terms), None)
    if lowest and claims.rate * claims.size.sf(lowest.deductible) > _MANY:
        high_frequency = HighFrequencyRetained(claims, tower)
        if high_frequency.fourier_terms < min(high_frequency.mixes / _MIXES_IN_A_WAVE, _MOST_WAVES):
            return high_frequency
    return Retained(claims, tower)


@dataclass(frozen=True)
class HighFrequencyRetained(Retained):
    """The lowest layer with annual terms is the crowded one; any above it are counted."""

    @property
    def _layer(self) -> Treaty:
        return super()._counted[0]

    @property
    def _counted(self) -> list[Treaty]:
        return super()._counted[1:]

    @property
    def mixes(self) -> float:
        """About how many mixes of partial and whole losses there would be to count out."""
        reaching, passing = self._share_above(self._layer.deductible), self._share_above(self._layer.top)
        fewest, most = self._count_above(reaching).quantile([_OUTSIDE, 1 - _OUTSIDE])
        return float((most - fewest) * (1 + 8 * math.sqrt(most * passing * (reaching - passing)) / reaching))

    @functools.cached_property
    def _window(self) -> tuple[float, float]:
        """The start and the width of a range that holds the layer's total, with a margin."""
        layer, cells = self._layer, _FINE // 4
        step = (
            float(self._count_above(self._share_above(layer.deductible)).quantile(1 - _OUTSIDE)) * layer.limit / cells
        )
        for _ in range(2):  # the first grid may be far too long
            survival = self.claims.total(self._on_grid([(layer.deductible, layer.top)], step, cells))
            start, end = (step * np.count_nonzero(survival > chance) for chance in (1 - _OUTSIDE, _OUTSIDE))
            step = 1.1 * (end + step) / cells
        width = end - start + 2 * step
        return start - width / 8, 1.25 * width

    def _spectrum(self, survival: Array) -> Transform:
        """Of one loss, less 1, from its survival function on the window's cells."""
        return np.asarray(np.expm1(-2j * math.pi / _FINE * np.arange(_FINE // 2 + 1)) * np.fft.rfft(survival))

    def _of_year(self, spectrum: Transform) -> Transform:
        return np.asarray(np.exp(-count_exponent(self.claims.contagion * (1 - 1e-15), -self.claims.rate * spectrum)))

    @functools.cached_property
    def _in_layer(self) -> Transform:
        return self._spectrum(
            self._on_grid([(self._layer.deductible, self._layer.top)], self._window[1] / _FINE, _FINE)
        )

    @functools.cached_property
    def fourier_terms(self) -> int:
        """The last that has any weight, in the layer's total or in that and what is kept together."""
        others = Retained(self.claims, tuple(layer for layer in self.tower if layer is not self._layer))
        whole = self._spectrum(self._on_grid(others._kept(0, math.inf), self._window[1] / _FINE, _FINE))
        weights = np.abs(self._of_year(np.array([self._in_layer, whole]))).max(axis=0)
        return max(int(np.flatnonzero(weights > _RIPPLE)[-1]), _FEWEST_WAVES)

    def _with_smaller_losses(self, net: Transform, step: float, cells: int) -> tuple[Transform, float]:
        layer, (start, width) = self._layer, self._window
        most = round(3 * self.fourier_terms * (cells / GRID_SIZES[0]) ** 0.125)
        limit_work(most * cells, _MOST_WORK)
        ends = -1, layer.deductible, layer.top, self._floor
        under, inside, over = (self._each_loss(*band, step, cells) for band in itertools.pairwise(ends))
        reaching, passing = self._share_above(layer.deductible), self._share_above(layer.top)

        def even_density(caps: Array) -> Array:
            """E min(total, cap), if the total is spread evenly over the window."""
            part = np.clip((caps - start) / width, 0, 1)
            return np.asarray(np.minimum(caps, start) + width * part * (1 - part / 2))[None]

        def with_waves(turns: Array, caps: Array) -> Array:
            """The same with cos + sin added to that density, in a row for each number of radians."""
            angle = turns * np.clip((caps - start) / width, 0, 1)
            return even_density(caps) - width / turns**2 * (1 + angle - math.sqrt(2) * np.sin(angle + math.pi / 4))

        (even,), (even_mean,) = after_terms(layer, even_density, even_density, step, cells)
        result, returned = even * self._add_smaller(net, under + inside + over), float(even_mean)
        for block in np.array_split(np.arange(1, most + 1), min(most * cells // _AT_ONCE + 1, most)):
            numbers = np.append(-block[::-1], block)
            spectrum = np.append(self._in_layer[block[::-1]].conj(), self._in_layer[block])[:, None]
            filling = np.exp(-2j * math.pi * layer.limit / width * numbers)[:, None]
            partial = (spectrum + reaching - passing * filling) / (reaching - passing or 1)
            joint = self._add_smaller(net, under + partial * inside + filling * over, filling)
            taper = np.exp(2j * math.pi * start / width * numbers - 25 * (numbers / most) ** 8.0)[:, None]
            limited = functools.partial(with_waves, 2 * math.pi * numbers[:, None])
            unrecovered, means = after_terms(layer, limited, limited, step, cells)
            result += np.einsum("ij,ij->j", _of_real_waves(joint * taper), unrecovered - even)
            returned += float(_of_real_waves(self._of_year(spectrum) * taper).real[:, 0] @ (means - even_mean))
        return result, returned


def _of_real_waves(weights: Transform) -> Transform:
    """The weights of cos + sin, from those of complex waves whose numbers are symmetric about zero."""
    return (weights + weights[::-1] + 1j * (weights - weights[::-1])) / 2
