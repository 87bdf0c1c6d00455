"""Rank tests: Mann and Kendall's for trend, Kendall's and Spearman's correlations, and Goodman and Kruskal's gamma.

With C pairs that agree in order and D that do not (Mann 1945; Kendall 1938; Goodman & Kruskal 1954):

    s = C - D        tau-b = s / sqrt(pairs untied in x times pairs untied in y)        gamma = (C - D) / (C + D)
"""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xltail.arrays import Array, as_data, as_floats
from xltail.errors import InputError, NoAnswerError
from xltail.frames import Tabular

_LARGEST_COUNT = 1e15  # a spreadsheet keeps fifteen digits
_FEW = 100  # so few values are quicker to compare directly
_LATER = ~np.tri(_FEW, dtype=bool)
_LARGEST_EXACT = 33  # values, up to which SciPy too gives the exact p-value


@dataclass(frozen=True)
class TrendTest(Tabular):
    statistic: float  # the normal score of s; positive for a rise
    p_value: float  # two-sided
    s: int  # pairs that rise less pairs that fall
    tau: float  # Kendall's tau-b against time
    n: int


@dataclass(frozen=True)
class GammaTest(Tabular):
    statistic: float  # gamma, from -1 to 1
    p_value: float  # two-sided
    std_error: float
    n: int
    null_p_value: float  # from the variance under independence, which holds for small tables too


def _two_sided(score: float) -> float:
    return math.erfc(abs(score) / math.sqrt(2))


def _falling_pairs(values: Array) -> int:
    """How many values have a smaller one after them, pair by pair, in O(n log n): one pass for each binary digit."""
    if values.size <= _FEW:
        return int(
            np.count_nonzero((values[:, None] > values) & _LATER[: values.size, : values.size])
        )
    size = 1 << (values.size - 1).bit_length()
    order = np.append(np.argsort(values, kind="stable"), np.arange(values.size, size)).astype(
        np.int32
    )
    pairs = 0
    half = size // 2
    while half:
        # Each block of 2 * half entries shares its higher digits, and exactly half of them have this digit set.
        high = (order & half) > 0
        places = np.flatnonzero(~high) & (2 * half - 1)
        pairs += int(places.sum()) - size * (half - 1) // 4
        order = np.append(order[~high], order[high])
        half = half // 2
    return pairs


def _score_variance(row_ties: Array, column_ties: Array) -> float:
    """The variance of Kendall's score over all permutations, given the size of each group of ties on both sides."""
    n = float(row_ties.sum())

    def untied(ties: Array) -> tuple[float, float]:
        pairs = ties * (ties - 1)
        return n * (n - 1) - float(pairs.sum()), n * (n - 1) * (n - 2) - float(pairs @ (ties - 2))

    row_pairs, row_triples = untied(row_ties)
    column_pairs, column_triples = untied(column_ties)
    from_triples = row_triples * column_triples / (9 * n * (n - 1) * (n - 2)) if n > 2 else 0.0
    return row_pairs * column_pairs / (2 * n * (n - 1)) + from_triples


class Ranks(NamedTuple):
    ranks: Array  # less their mean; tied values share the middle one
    ties: Array  # the size of each group of equal values

    @classmethod
    def of(cls, values: Array) -> "Ranks":
        _, group, ties = np.unique(values, return_inverse=True, return_counts=True)
        return cls((np.cumsum(ties) - (ties + values.size) / 2)[group], ties.astype(float))


@functools.cache
def _at_most_falling(n: int) -> Array:
    """The chance of each number of falling pairs or fewer, among n values in random order."""
    return np.cumsum(functools.reduce(np.convolve, (np.full(k, 1 / k) for k in range(1, n + 1))))


def kendall(x: Ranks, y: Ranks) -> tuple[float, float]:
    """Tau-b and its p-value, as SciPy gives them. Its own call is ten times slower, and there are hundreds of pairs."""
    n = x.ranks.size
    both = 2 * x.ranks.size * x.ranks + y.ranks
    pairs = n * (n - 1) // 2
    falling = _falling_pairs(y.ranks[np.argsort(both)])
    if x.ties.size == y.ties.size == n <= _LARGEST_EXACT:
        return 1 - 2 * falling / pairs, min(
            1.0, 2 * float(_at_most_falling(n)[min(falling, pairs - falling)])
        )
    in_x, in_y, in_both = (
        float(ties @ (ties - 1)) / 2 for ties in (x.ties, y.ties, Ranks.of(both).ties)
    )
    score = pairs - in_x - in_y + in_both - 2 * falling
    p_value = _two_sided(score / math.sqrt(_score_variance(x.ties, y.ties)))
    return score / math.sqrt((pairs - in_x) * (pairs - in_y)), p_value


def spearman(x: Ranks, y: Ranks) -> tuple[float, float]:
    """Rho, and its p-value by Student's t."""
    rho = float(x.ranks @ y.ranks) / math.sqrt((x.ranks @ x.ranks) * (y.ranks @ y.ranks))
    return rho, float(scipy.special.betainc(x.ranks.size / 2 - 1, 0.5, max(1 - rho * rho, 0.0)))


def trend_test(values: ArrayLike) -> TrendTest:
    """The Mann-Kendall test for a steady rise or fall in values that are in time order, allowing for ties.

    >>> trend_test([1, 3, 2, 4, 6, 5]).s
    11
    """
    data = as_data(values, "values", at_least=3)
    ties = np.unique(data, return_counts=True)[1]
    if ties.size == 1:
        raise NoAnswerError(
            "all the values are equal, so there is no trend to test; check the range"
        )
    pairs = data.size * (data.size - 1) // 2
    untied = pairs - int(ties @ (ties - 1)) // 2
    s = untied - 2 * _falling_pairs(data)
    score = (s - int(np.sign(s))) / math.sqrt(
        _score_variance(ties.astype(float), np.ones(data.size))
    )
    return TrendTest(score, _two_sided(score), s, s / math.sqrt(pairs * untied), data.size)


def _above_left(table: Array) -> Array:
    return np.pad(table.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))[:-1, :-1]


def _concordant_with(table: Array) -> Array:
    return _above_left(table) + _above_left(table[::-1, ::-1])[::-1, ::-1]


def gk_gamma(table: ArrayLike) -> GammaTest:
    """Goodman and Kruskal's gamma for a table of counts whose rows and columns are both in order.

    >>> gk_gamma([[3, 1], [1, 3]]).statistic
    0.8
    """
    counts = as_floats(table, "table")
    if counts.ndim != 2 or min(counts.shape) < 2:
        raise InputError("table must have at least two rows and two columns of counts")
    cells = as_data(counts.ravel(), "table")
    if (wrong := cells[(cells < 0) | (cells != np.floor(cells)) | (cells > _LARGEST_COUNT)]).size:
        raise NoAnswerError(
            f"table holds {wrong[0]:g}, which is not a count; give whole numbers, not shares"
        )
    agreeing = _concordant_with(counts)
    opposing = _concordant_with(counts[::-1])[::-1]
    concordant = float((counts * agreeing).sum())
    discordant = float((counts * opposing).sum())
    if (both := concordant + discordant) == 0:
        raise NoAnswerError(
            "the counts all lie in one row or one column, so there are no pairs to compare"
        )
    gamma = (concordant - discordant) / both
    error = (
        4
        * math.sqrt((counts * (discordant * agreeing - concordant * opposing) ** 2).sum())
        / both**2
    )
    null_p = _two_sided(
        (concordant - discordant) / 2 / math.sqrt(_score_variance(counts.sum(1), counts.sum(0)))
    )
    # At a gamma of 1 or -1 the standard error is zero, and would call even two observations proof.
    return GammaTest(
        gamma, _two_sided(gamma / error) if error > 0 else null_p, error, int(cells.sum()), null_p
    )
