"""How many losses a year brings: the Poisson, binomial and negative binomial distributions.

These are Panjer's (a, b, 0) class (Klugman, Panjer & Willmot 2019). With the contagion c of Heckman & Meyers (1983),
all three have the variance mean + c mean^2 and the generating function (1 + c mean (1 - z))^(-1 / c). Probabilities are
in the saddle-point form of Loader (2000).
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy

from xltail.arrays import Array, Mask, as_count
from xltail.distributions.base import Model
from xltail.distributions.families.elementary import LOG_SQRT_2PI
from xltail.errors import NoAnswerError

MAX_COUNT = 10**12  # a thousandth of the largest whole number that a spreadsheet holds exactly
_SLACK = 1e-13  # a level this near a step, relatively, counts as reaching it


def _log_poisson(count: Array, mean: Array | float) -> Array:
    """ln(mean^count exp(-mean) / count!) for any real count, arranged so that large terms do not cancel."""
    gap = count - mean
    inverse_square = 1 / (count * count)
    stirling = np.polyval([1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12], inverse_square) / count
    log_ratio = np.where(
        np.abs(gap) < count / 2, np.log1p(gap / mean), np.log(count) - np.log(mean)
    )
    large = gap - count * log_ratio - stirling - LOG_SQRT_2PI - np.log(count) / 2
    return np.where(
        count < 16,
        scipy.special.xlogy(count, mean) - mean - scipy.special.gammaln(count + 1),
        large,
    )


def _log_binomial(hits: Array, misses: Array, p: float, q: float) -> Array:
    trials = hits + misses
    return (
        _log_poisson(hits, trials * p)
        + _log_poisson(misses, trials * q)
        - _log_poisson(trials, trials)
    )


@dataclass(frozen=True, repr=False)
class Count(Model):
    """A distribution on 0, 1, 2, ... whose variance is mean + contagion * mean^2."""

    example = "poisson(3.3)"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mean > MAX_COUNT:
            raise NoAnswerError(
                f"{self.family}'s mean is {self.mean:g}; the limit for a count is {MAX_COUNT:g}"
            )

    @property
    @abstractmethod
    def contagion(self) -> float:
        """Zero for the Poisson, 1 / size for the negative binomial and -1 / trials for the binomial."""

    @abstractmethod
    def _log_mass(self, count: Array) -> Array: ...

    @abstractmethod
    def _at_most(self, count: Array) -> Array: ...

    @abstractmethod
    def _more_than(self, count: Array) -> Array: ...

    @property
    def continuous(self) -> bool:
        return False

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def variance(self) -> float:
        return self.mean * (1 + self.contagion * self.mean)

    def _logpdf(self, x: Array) -> Array:
        possible = (x >= 0) & (x <= self.support[1]) & (x == np.floor(x))
        return np.where(possible, np.minimum(self._log_mass(np.where(possible, x, 0)), 0), -np.inf)

    @property
    def _span(self) -> Fraction:
        return Fraction(1)

    @property
    def _only_atoms(self) -> bool:
        return True

    def _mass(self, x: Array) -> Array:
        return np.exp(self._logpdf(x))

    def _stepwise(self, function: Callable[[Array], Array], x: Array, below: float) -> Array:
        inside = (x >= 0) & (x < min(self.support[1], 1e100))
        values = np.where(x < 0, below, 1 - below)
        values[inside] = function(np.floor(x[inside]))
        return values

    def _cdf(self, x: Array) -> Array:
        return self._stepwise(self._at_most, x, 0.0)

    def _sf(self, x: Array) -> Array:
        return self._stepwise(self._more_than, x, 1.0)

    def _first_count(self, reached: Callable[[Array], Mask], size: int) -> Array:
        low = np.full(size, -1.0)
        high = np.full(size, float(math.ceil(self.mean)))
        while not (found := reached(high)).all():
            low = np.where(found, low, high)
            high = np.where(found, high, 2 * high)
        while ((middle := np.floor((low + high) / 2)) > low)[middle < high].any():
            found = reached(middle)
            low = np.where(found, low, middle)
            high = np.where(found, middle, high)
        return high

    def _quantile(self, level: Array) -> Array:
        return self._either_quantile(level, 1 - level + 2.0**-54)

    def _upper_quantile(self, probability: Array) -> Array:
        return self._either_quantile(1 - probability - 2.0**-54, probability)

    def _either_quantile(self, below: Array, above: Array) -> Array:
        """Work in the nearer tail, where the probability has all its digits."""
        low = below < 0.5
        counts = np.empty(below.shape)
        least = below[low] * (1 - _SLACK)
        most = above[~low] * (1 + _SLACK)
        counts[low] = self._first_count(lambda count: self._cdf(count) >= least, least.size)
        counts[~low] = self._first_count(lambda count: self._sf(count) <= most, most.size)
        return counts

    def _deviation_above(self, x: Array) -> Array:
        """E[N - mean; N > x], which has this one form in all three families."""
        count = np.floor(x)
        mass = np.exp(self._logpdf(count))
        return np.where(mass > 0, self.mean * (1 + self.contagion * count) * mass, 0.0)

    def _excess_mean(self, deductible: Array) -> Array:
        return np.fmax(
            self._deviation_above(deductible) + (self.mean - deductible) * self._sf(deductible), 0
        )

    def _limited_mean(self, cap: Array) -> Array:
        within = np.where(
            cap < 1, 0.0, np.maximum(self.mean * self._cdf(cap) - self._deviation_above(cap), 0)
        )
        return within + cap * self._sf(cap)


@dataclass(frozen=True, repr=False)
class Poisson(Count):
    """The number of independent events, at an average rate."""

    rate: float

    family = "poisson"
    example = "poisson(3.3)"
    positive = ("rate",)

    @property
    def mean(self) -> float:
        return self.rate

    @property
    def contagion(self) -> float:
        return 0.0

    def _log_mass(self, count: Array) -> Array:
        return _log_poisson(count, self.rate)

    def _at_most(self, count: Array) -> Array:
        return scipy.special.gammaincc(count + 1, self.rate).astype(float)

    def _more_than(self, count: Array) -> Array:
        return scipy.special.gammainc(count + 1, self.rate).astype(float)

    def draw(self, n: int, random: np.random.Generator) -> Array:
        return random.poisson(self.rate, n).astype(float)


@dataclass(frozen=True, repr=False)
class Binomial(Count):
    """The number of events in a fixed number of trials, each with probability p. It varies less than a Poisson."""

    trials: float
    p: float

    family = "binomial"
    example = "binomial(7, 0.47)"
    positive = ("trials", "p")

    def __post_init__(self) -> None:
        super().__post_init__()
        as_count(self.trials, "binomial's trials", 1, MAX_COUNT)
        if self.p > 1:
            raise NoAnswerError(f"binomial's p is {self.p:g} but is a probability, at most 1")

    @property
    def support(self) -> tuple[float, float]:
        return self.trials if self.p == 1 else 0.0, self.trials

    @property
    def mean(self) -> float:
        return self.trials * self.p

    @property
    def variance(self) -> float:
        return self.mean * (1 - self.p)

    @property
    def contagion(self) -> float:
        return -1 / self.trials

    def _log_mass(self, count: Array) -> Array:
        return _log_binomial(count, self.trials - count, self.p, 1 - self.p)

    def _at_most(self, count: Array) -> Array:
        return scipy.special.betaincc(count + 1, self.trials - count, self.p).astype(float)

    def _more_than(self, count: Array) -> Array:
        return scipy.special.betainc(count + 1, self.trials - count, self.p).astype(float)

    def draw(self, n: int, random: np.random.Generator) -> Array:
        return random.binomial(int(self.trials), self.p, n).astype(float)


@dataclass(frozen=True, repr=False)
class NegativeBinomial(Count):
    """A Poisson count whose rate is uncertain. Its variance is mean + mean^2 / size."""

    size: float
    mean_: float

    family = "negbin"
    example = "negbin(4, 12.5)"
    positive = ("size", "mean_")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.mean / MAX_COUNT <= self.size <= 1e3 * MAX_COUNT or self.size < 1 / MAX_COUNT:
            way_out = "use poisson, which is the same" if self.size > 1 else "raise it"
            raise NoAnswerError(
                f"negbin's size is {self.size:g}, too extreme to compute with; {way_out}"
            )

    @property
    def mean(self) -> float:
        return self.mean_

    @property
    def contagion(self) -> float:
        return 1 / self.size

    @property
    def _odds(self) -> tuple[float, float]:
        """The success and failure probabilities. Whichever is near 1 has lost digits, so the other is used."""
        return self.size / (self.size + self.mean), self.mean / (self.size + self.mean)

    def _log_mass(self, count: Array) -> Array:
        return _log_binomial(np.full(count.shape, self.size), count, *self._odds) - np.log1p(
            count / self.size
        )

    def _at_most(self, count: Array) -> Array:
        p, q = self._odds
        if p < q:
            return scipy.special.betainc(self.size, count + 1, p).astype(float)
        return scipy.special.betaincc(count + 1, self.size, q).astype(float)

    def _more_than(self, count: Array) -> Array:
        p, q = self._odds
        if p < q:
            return scipy.special.betaincc(self.size, count + 1, p).astype(float)
        return scipy.special.betainc(count + 1, self.size, q).astype(float)

    def draw(self, n: int, random: np.random.Generator) -> Array:
        return random.poisson(random.gamma(self.size, self.mean / self.size, n)).astype(float)
