"""The total of a random number of losses on equally spaced amounts, by fast Fourier transform.

The transform is taken of survival functions, not of probabilities. Then the losses beyond the grid count with no
further step, and a small tail probability is not the difference of two numbers near 1.
"""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy
from numpy.typing import NDArray

from xltail.arrays import Array
from xltail.distributions import mixed
from xltail.distributions.base import Model
from xltail.distributions.numerics import expm1_over, log1p_over
from xltail.errors import NoAnswerError

_PADDING = 4
_TILT = 25.0  # what wraps around the padded grid is damped by exp(-25), and rounding grows by up to exp(25 / 4)
_ROUNDING = 4e-16
_VANISHING = 45.0  # exp(-45) is lost beside 1
_SMALLEST_TOP, _LARGEST_TOP = 1e-290, 1e300


@functools.lru_cache(maxsize=12)
def _one_minus_z(length: int) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """At each frequency, and its reciprocal."""
    values = -np.expm1((-_TILT - 2j * math.pi * np.arange(length // 2 + 1)) / length)
    return values, np.reciprocal(values)


def _padded_length(size: int) -> int:
    return _PADDING << max(round(math.log2(size)), 4)


def rounding_noise(survival: Array) -> Array:
    """A bound on the error that the transform itself leaves in each of its results."""
    growth = np.exp(_TILT / _padded_length(survival.size) * np.arange(survival.size))
    first, last = abs(float(survival[0])), abs(float(survival[-1]))
    return np.asarray(_ROUNDING * first * (4 + growth) + 2 * math.exp(-_TILT) * last)


def count_exponent(contagion: float, exponent: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Minus the logarithm of a count's generating function, from that of the Poisson with the same mean."""
    if contagion <= 0:
        return scipy.special.log1p(contagion * exponent) / contagion if contagion else exponent
    x, y = contagion * exponent.real, contagion * exponent.imag  # real functions are several times quicker
    return _complex(np.log1p(x * (2 + x) + y * y) / (2 * contagion), np.arctan2(y, 1 + x) / contagion)


def _complex(real: Array, imaginary: Array) -> NDArray[np.complex128]:
    numbers = real.astype(complex)
    numbers.imag = imaginary
    return numbers


def _one_minus_exp(exponent: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """1 - exp(-exponent), by the tangent of the half angle, which loses no digits near zero."""
    lost, tangent = -np.expm1(-np.fmin(exponent.real, _VANISHING)), np.tan(exponent.imag / 2)
    sine = (1 - lost) * 2 * tangent / (1 + tangent * tangent)
    return _complex(lost + sine * tangent, sine)


def compound_survival(survival: Array, rate: float, contagion: float = 0.0) -> Array:
    """P(total > k steps) from P(loss > k steps)."""
    length = _padded_length(survival.size)
    (one_minus_z, reciprocal), tilt = _one_minus_z(length), np.exp(-_TILT / length * np.arange(survival.size))
    poisson = np.fft.rfft(survival * (tilt * rate), length)
    poisson *= one_minus_z
    # With many losses the generating function vanishes at most frequencies, which then need no logarithm.
    matters = poisson.real < (expm1_over(contagion, np.array(_VANISHING)) if 0 <= contagion < 1 else math.inf)
    transform = np.ones(poisson.size, dtype=complex)
    transform[matters] = _one_minus_exp(count_exponent(contagion, poisson[matters]))
    transform *= reciprocal
    return np.asarray(np.fft.irfft(transform, length)[: survival.size] / tilt)


def grid_top(span: Fraction, octave: int) -> float:
    """Where a grid ends. Atoms fall on its points, since it is the span times a power of two."""
    if not math.log2(_SMALLEST_TOP) < octave + math.log2(span) < math.log2(_LARGEST_TOP):
        raise NoAnswerError("this total is too large or too small to compute with; ask about a less extreme point")
    return math.ldexp(span, octave)


@dataclass(frozen=True)
class CollectiveModel:
    """A random number of independent losses, none negative. The number has the variance rate + contagion rate^2."""

    rate: float
    contagion: float
    size: Model

    @functools.cached_property
    def span(self) -> Fraction | None:
        return mixed.span(self.size)

    @functools.cached_property
    def paying(self) -> float:
        """The share of losses that are above zero."""
        return float(self.size.sf(0.0))

    def log_none(self, share: float) -> float:
        """The logarithm of the probability that no loss is of a kind that has this share."""
        return -float(log1p_over(self.contagion, np.array(self.rate * share)))

    @functools.cached_property
    def any_paid(self) -> float:
        return -math.expm1(self.log_none(self.paying))

    def octave(self, x: Array) -> Array:
        """The number of the shortest grid that holds each amount."""
        return np.ceil(np.log2(x) - math.log2(self.span or 1))

    def top(self, octave: int) -> float:
        return grid_top(self.span or Fraction(1), octave)

    def discretise(self, step: float, size: int, cells: int) -> Array:
        """P(loss > k step), after each loss is split between its two neighbours on the grid so as to keep its mean."""
        return mixed.slices(self.size, step * np.arange(size + 1.0), cells) / step

    def total(self, survival: Array, excluded: float = 0.0) -> Array:
        """P(total > k steps) from P(loss > k steps). With a share `excluded`, P(that, and no loss is of that kind)."""
        chance = math.exp(self.log_none(excluded))
        if chance == 0:
            return np.zeros(survival.size)
        rate = self.rate / (1 + self.contagion * self.rate * excluded)
        return chance * compound_survival(survival, rate, self.contagion)

    def atoms(self, count: int) -> tuple[Array, float]:
        """P(loss is an atom above k spans and within `count` spans), and the share of losses that are no such atom."""
        assert self.span is not None
        masses = mixed.mass(self.size, mixed.multiples(np.arange(1.0, count + 1), self.span))
        survival = np.append(np.cumsum(masses[::-1])[::-1], 0.0)
        return survival, max(self.paying - survival[0], 0.0)
