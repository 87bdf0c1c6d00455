"""The interface that every distribution implements and every risk measure is written against.

With S(x) = P(X > x), the measures follow from two integrals that each distribution states (Klugman, Panjer & Willmot
2019; Rockafellar & Uryasev 2002; Mafusalov & Uryasev 2018):

    limited mean   E min(X, c)        excess mean   E(X - d)+ = the integral of S from d up
    TVaR(q) = VaR(q) + E(X - VaR(q))+ / (1 - q)
    bPOE(x) = the least over w < x of E(X - w)+ / (x - w)
"""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import (
    DEFAULT_SEED,
    MAX_VALUES,
    Array,
    Mask,
    as_count,
    as_data,
    as_floats,
    as_levels,
    as_number,
    as_points,
    as_positive,
    generator,
    quietly,
    row_chunks,
    scalar_or_array,
)
from xltail.distributions import spans
from xltail.distributions.numerics import bisect, gauss_legendre
from xltail.errors import NoAnswerError

UNLIMITED = "unlimited"  # the word for a limit that is infinite

_CANCELLATION = 1e-5  # a difference this small beside its terms has lost five digits
_SMALL_LEVEL = 1e-3  # under it the lower mean is a difference that has lost three digits


@quietly
def _pointwise(method: Callable[..., Array], *points: Array) -> Array:
    shaped = np.broadcast_arrays(*points) if len(points) > 1 else points
    return method(*(each.ravel() for each in shaped)).reshape(shaped[0].shape)[()]


class Distribution(ABC):
    """A loss distribution. Like a NumPy ufunc, each method answers in the shape of its argument.

    A subclass implements the underscored methods on one-dimensional arrays, with NumPy's warnings off. They must
    hold for every finite point, inside the support or not, and keep their relative accuracy in the far tail.
    """

    @property
    def continuous(self) -> bool:
        """False if any single value has a probability of its own."""
        return True

    @property
    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value; either may be infinite."""

    @property
    @abstractmethod
    def mean(self) -> float:
        """The mean, or `math.inf`."""

    @property
    @abstractmethod
    def variance(self) -> float:
        """The variance, or `math.inf`."""

    @property
    def sd(self) -> float:
        return math.sqrt(self.variance)

    @abstractmethod
    def _logpdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _cdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _sf(self, x: Array) -> Array: ...

    @abstractmethod
    def _quantile(self, level: Array) -> Array: ...

    @abstractmethod
    def _upper_quantile(self, probability: Array) -> Array: ...

    @abstractmethod
    def _limited_mean(self, cap: Array) -> Array: ...

    @abstractmethod
    def _excess_mean(self, deductible: Array) -> Array: ...

    def logpdf(self, x: ArrayLike) -> Array:
        return _pointwise(self._logpdf, as_points(x, "x"))

    @quietly
    def pdf(self, x: ArrayLike) -> Array:
        """The density; for counts and data, the probability of exactly x."""
        return np.exp(self.logpdf(x))

    def cdf(self, x: ArrayLike) -> Array:
        """P(X <= x)."""
        return _pointwise(self._cdf, as_points(x, "x"))

    def sf(self, x: ArrayLike) -> Array:
        """P(X > x), computed directly so that it is accurate where it is tiny."""
        return _pointwise(self._sf, as_points(x, "x"))

    def logsf(self, x: ArrayLike) -> Array:
        """ln P(X > x). The severity families keep it where the probability itself has underflowed."""
        return _pointwise(self._logsf, as_points(x, "x"))

    def quantile(self, level: ArrayLike) -> Array:
        """The smallest x with P(X <= x) >= level."""
        return _pointwise(self._quantile, as_levels(level))

    def upper_quantile(self, probability: ArrayLike) -> Array:
        """The smallest x with P(X > x) <= probability."""
        return _pointwise(self._upper_quantile, as_levels(probability, "probability"))

    def limited_mean(self, cap: ArrayLike) -> Array:
        """E min(X, cap)."""
        return _pointwise(self._limited_mean, as_floats(cap, "cap"))

    def excess_mean(self, deductible: ArrayLike) -> Array:
        """E max(X - deductible, 0), which is infinite when the mean is."""
        return _pointwise(self._excess_mean, as_floats(deductible, "deductible"))

    def layer_mean(self, low: ArrayLike, high: ArrayLike) -> Array:
        """The expected part of a loss between two finite amounts: the integral of `sf` from low to high."""
        return _pointwise(self._layer_mean, as_floats(low, "low"), as_floats(high, "high"))

    def lower_mean(self, level: ArrayLike) -> Array:
        """The mean of the lowest fraction `level` of outcomes."""
        return _pointwise(self._lower_mean, as_levels(level))

    def upper_mean(self, level: ArrayLike) -> Array:
        """The mean of the outcomes beyond the lowest fraction `level`, which is infinite when the mean is."""
        return _pointwise(self._upper_mean, as_levels(level))

    def buffered(self, threshold: ArrayLike) -> Array:
        """The upper buffered probability of exceedance: the size of the worst tail whose mean is `threshold`."""
        return _pointwise(self._buffered, as_points(threshold, "threshold"))

    @quietly
    def loglik(self, data: ArrayLike) -> float:
        """The log-likelihood of the data; minus infinity if a value is impossible."""
        return float(self.logpdf(as_data(data)).sum())

    @quietly
    def sample(self, n: int, *, seed: int = DEFAULT_SEED) -> Array:
        return self.draw(as_count(n, "n", 1, MAX_VALUES), generator(seed))

    def draw(self, n: int, random: np.random.Generator) -> Array:
        return self.upper_quantile(np.clip(random.random(n), 2.0**-54, None))

    @quietly
    def return_level(self, years: ArrayLike, *, per_year: float | None = None) -> float | Array:
        """The level exceeded once in `years` years on average, given `per_year` values a year (1 if omitted)."""
        values_between = as_points(years, "years") * self._values_per_year(per_year)
        if (values_between <= 1).any():
            raise NoAnswerError(
                "years times per_year must be above 1: every value exceeds a shorter period's level"
            )
        if np.isinf(values_between).any():
            raise NoAnswerError("years times per_year is too large to compute with")
        return scalar_or_array(self.upper_quantile(1 / values_between))

    @quietly
    def return_period(self, x: ArrayLike, *, per_year: float | None = None) -> float | Array:
        """The average number of years between values above x."""
        periods = 1 / (self._values_per_year(per_year) * self.sf(x))
        if np.isinf(periods).any():
            raise NoAnswerError(
                "the chance of exceeding x is zero here, so its return period is infinite"
            )
        return scalar_or_array(periods)

    def _values_per_year(self, per_year: float | None) -> float:
        return 1.0 if per_year is None else as_positive(per_year, "per_year")

    def _logsf(self, x: Array) -> Array:
        above = self._sf(x)
        logs = np.log(above)
        likely = above > 0.99
        if likely.any():
            logs[likely] = np.log1p(-self._cdf(x[likely]))
        return logs

    def _layer_mean(self, low: Array, high: Array) -> Array:
        # Both differences give the layer; the one with the smaller terms loses fewer digits.
        above_low = self._excess_mean(low)
        below_high = self._limited_mean(high)
        below_low = self._limited_mean(low)
        below_size = np.maximum(np.abs(below_high), np.abs(below_low))
        layer = np.where(
            above_low <= below_size, above_low - self._excess_mean(high), below_high - below_low
        )
        thin = (layer < _CANCELLATION * np.minimum(above_low, below_size)) & (low < high)
        if thin.any():
            layer[thin] = self._thin_layer_mean(low[thin], high[thin], layer[thin])
        return np.clip(layer, 0, high - low)

    def _thin_layer_mean(self, low: Array, high: Array, by_difference: Array) -> Array:
        """The layer where differencing cancels. Quadrature serves wherever `sf` varies little across it."""
        gentle = self._sf(high) >= (1e-3 if self.continuous else 1) * self._sf(low)
        return np.where(gentle, gauss_legendre(self._sf, low, high), by_difference)

    def _upper_mean(self, level: Array) -> Array:
        at_level = self._quantile(level)
        return at_level + self._excess_mean(at_level) / (1 - level)

    def _lower_mean(self, level: Array) -> Array:
        at_level = self._quantile(level)
        means = np.minimum(
            (self._limited_mean(at_level) - at_level * (1 - level)) / level, at_level
        )
        if self.continuous and (small := level < _SMALL_LEVEL).any():
            # The difference above cancels, so average the quantiles at level * exp(-t) instead.
            nodes, weights = np.polynomial.laguerre.laggauss(60)
            positions = np.flatnonzero(small)
            for part in row_chunks(positions.size, nodes.size):
                lower = np.maximum(np.outer(level[positions[part]], np.exp(-nodes)), 1e-307)
                means[positions[part]] = (
                    self._quantile(lower.ravel()).reshape(lower.shape) @ weights
                )
        return np.maximum(means, self.support[0])

    def _buffered(self, threshold: Array) -> Array:
        greatest = self.support[1]
        probability = np.where(threshold <= self.mean, 1.0, 0.0)
        if not self.continuous and self.mean < greatest < math.inf:
            probability[threshold == greatest] = self._sf(
                np.array([np.nextafter(greatest, -math.inf)])
            )[0]
        inside = (threshold > self.mean) & (threshold < greatest)
        if inside.any():
            probability[inside] = self._solve_buffered(threshold[inside])
        return probability

    def _solve_buffered(self, threshold: Array) -> Array:
        """Bracket the tail by bisection on its log-odds, then descend on E(X - W)+ / (threshold - W)."""

        def too_small(log_odds: Array) -> Mask:
            tail = 1 / (1 + np.exp(-log_odds))
            start = self._upper_quantile(tail)
            return np.asarray(start + self._excess_mean(start) / tail > threshold)

        # These log-odds span every probability that a double can tell from 0 and from 1.
        _, high = bisect(
            too_small, np.full(threshold.shape, -706.0), np.full(threshold.shape, 36.0), 14
        )
        tail = 1 / (1 + np.exp(-high))
        for _ in range(30):
            start = self._upper_quantile(np.maximum(tail, 1e-307))
            better = np.where(
                start < threshold,
                np.fmin(tail, self._excess_mean(start) / (threshold - start)),
                tail,
            )
            settled = (better >= tail * (1 - 1e-14)).all()
            tail = better
            if settled:
                break
        return np.where(tail < 1e-305, 0.0, tail)


def format_number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return UNLIMITED if value == math.inf else repr(float(value) + 0.0).removesuffix(".0")


def is_a_limit(name: str) -> bool:
    """Whether a parameter or an argument of this name may be `unlimited`."""
    return name.endswith("limit")


@dataclasses.dataclass(frozen=True, repr=False)
class Model(Distribution):
    """A distribution with a text form, `family(field, ...)`. Subclass it as a frozen dataclass in this package.

    A field is a number or, if annotated with a Model class, a nested model. Trailing fields that have their default
    value are left out of the text. A field whose name ends in `limit` may be infinite: `unlimited` in text.
    """

    family: ClassVar[str]
    example: ClassVar[str]  # model text, for the reference page and the contract test
    positive: ClassVar[tuple[str, ...]] = ()  # the fields that must be above zero
    repeated: ClassVar[tuple[str, ...]] = ()  # if the last field is rows of numbers, their names

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            if (
                type(value) is float
                and (0 if name in self.positive else -math.inf) < value < math.inf
            ):
                continue  # a search makes models by the thousand
            if is_a_limit(name) and isinstance(value, float) and value == math.inf:
                if getattr(type(self), name, math.inf) is None:
                    object.__setattr__(self, name, None)  # as if it were left out
            elif value is not None and not isinstance(value, Model):
                check = as_positive if name in self.positive else as_number
                object.__setattr__(
                    self, name, check(value, f"{self.family}'s {name.removesuffix('_')}")
                )

    @property
    def parameters(self) -> dict[str, float]:
        """The numeric parameters by name, in the order of the text."""
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return {
            name.removesuffix("_"): value
            for name, value in values.items()
            if isinstance(value, float)
        }

    @property
    def atoms(self) -> Mapping[float, float]:
        """Each amount that has a probability of its own, with that probability, such as {1.0: 0.1}.

        Counts, layers and totals have too many to list. They state `_span`, `_only_atoms` and `_mass` instead.
        """
        return {}

    @property
    def continuous(self) -> bool:
        return not self.atoms

    @property
    def _span(self) -> Fraction | None:
        """An amount of which every atom is a multiple, or None if there is no atom above zero."""
        amounts = [Fraction(repr(float(amount))) for amount in self.atoms if amount > 0]
        return spans.common_span(*amounts) if amounts else None

    def _span_of_layer(self, deductible: float, limit: float | None) -> Fraction | None:
        """The same for what a layer pays of this loss."""
        amounts = [] if limit is None else [Fraction(repr(limit))]
        inner = self._span
        start = Fraction(repr(deductible))
        # The loss's atoms matter only if one of them can fall between the deductible and the limit.
        if inner and (not amounts or inner - start % inner < amounts[0]):
            amounts += [inner, start]
        return spans.common_span(*amounts) if amounts else None

    @property
    def _only_atoms(self) -> bool:
        """True if the atoms hold all the probability, and none is left for a density."""
        return math.isclose(sum(self.atoms.values()), 1.0, rel_tol=spans.ROUNDING)

    def _mass(self, x: Array) -> Array:
        """P(X = x)."""
        probability = np.zeros(x.shape)
        for amount, chance in self.atoms.items():
            probability[x == amount] = chance
        return probability

    @property
    def _kinks(self) -> list[float]:
        """Where the density jumps or turns inside the support, which quadrature must not straddle."""
        return []

    def __str__(self) -> str:
        fields = list(dataclasses.fields(self))
        while getattr(self, fields[-1].name) == fields[-1].default:
            fields.pop()
        values = (getattr(self, field.name) for field in fields)
        return f"{self.family}({', '.join(str(v) if isinstance(v, Model) else format_number(v) for v in values)})"

    def __repr__(self) -> str:
        return str(self)
