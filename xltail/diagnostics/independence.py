"""Are dated losses independent and alike? Rank tests on each loss's order within its year.

The checks of Deng, Aminzadeh & Ji (2021): Kruskal & Wallis's (1952) test between the first, second, ... losses of a
year, Kendall's tau and Spearman's rho between pairs of them, and Goodman & Kruskal's gamma between count and size. With
R_j the sum of group j's n_j centred ranks:

    Kruskal-Wallis = (n - 1) x sum(R_j^2 / n_j) / the sum of the squared centred ranks
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xltail.arrays import MAX_VALUES, Array, Indices, as_count, as_data
from xltail.diagnostics.ranks import Ranks, gk_gamma, kendall, spearman
from xltail.errors import NoAnswerError
from xltail.frames import Tabular, fields_of
from xltail.memo import memoize
from xltail.series.times import as_times, dates_and_values, run_starts, years_of

YEARS_FOR_OWN_GROUP = 10  # smaller groups are pooled, so that the chi-square approximation holds
MAX_PAIRED_ORDERS = 30  # 435 pairs; more would only weaken Bonferroni's correction
_FEWEST_YEARS = 5  # with fewer, no ordering is rare enough to be significant at 5%


@dataclass(frozen=True)
class RankCheck:
    """One test. If the data cannot support it, the statistic and p-value are None and the note says why."""

    statistic: float | None
    p_value: float | None
    n: int  # losses for Kruskal-Wallis, years for the others
    note: str = ""


@dataclass(frozen=True)
class OrderPair:
    """The dependence between two orders within the year, such as the first loss and the fifth, paired by year."""

    first: int
    second: int
    kendall: RankCheck
    spearman: RankCheck


@dataclass(frozen=True)
class IIDTests(Tabular):
    kruskal_wallis: RankCheck  # do the first, second, ... losses of a year share one distribution?
    kendall: RankCheck  # the most significant pair, its p-value multiplied by the number of pairs
    spearman: RankCheck
    gamma: RankCheck  # a year's count against the decile of its first loss
    pool_from: int
    pairs: tuple[OrderPair, ...]

    index_column = "test"

    @property
    def overall(self) -> RankCheck:
        """One p-value for the three questions, by Bonferroni. A pair of orders counts only if both its tests agree."""
        pair = [
            check.p_value for check in (self.kendall, self.spearman) if check.p_value is not None
        ]
        questions = {
            "sizes differ by order within the year": self.kruskal_wallis.p_value,
            "losses of one year move together": max(pair, default=None),
            "size depends on the year's count": self.gamma.p_value,
        }
        asked = sorted(
            (p_value, finding) for finding, p_value in questions.items() if p_value is not None
        )
        if not asked:
            return RankCheck(
                None, None, self.kruskal_wallis.n, "there are too few years for any of the tests"
            )
        least, finding = asked[0]
        return RankCheck(
            least,
            min(1.0, least * len(asked)),
            self.kruskal_wallis.n,
            f"the strongest sign is that {finding}",
        )

    def table(self) -> list[dict[str, Any]]:
        checks = {
            name: check for name, check in fields_of(self).items() if isinstance(check, RankCheck)
        }
        return [
            {"test": name, **fields_of(check)}
            for name, check in (checks | {"overall": self.overall}).items()
        ]


def iid_tests(
    dates: ArrayLike, losses: ArrayLike | None = None, *, pool_from: int | None = None
) -> IIDTests:
    """Test that losses are identically distributed, independent, and independent of their number.

    `dates` are dates or whole years; losses of the same date keep the order given. Orders from `pool_from` on form
    one group. By default that is the first order that fewer than ten years reach.
    """
    dates, losses = dates_and_values(dates, losses)
    data = as_data(losses, "losses", at_least=2)
    times = as_times(dates, data.size)
    order = np.argsort(times, kind="stable")
    starts = run_starts(years_of(times[order]))
    if starts.size < 2:
        raise NoAnswerError(
            "all the losses fall in one year; these tests compare years, so they need several"
        )
    if data.min() == data.max():
        raise NoAnswerError(
            "all the losses are equal, so they have no ranks to test; check the range"
        )
    if pool_from is not None:
        pool_from = as_count(pool_from, "pool_from", 2, MAX_VALUES)
    return _test_years(data[order], starts, pool_from)


@memoize(4)
def _test_years(losses: Array, starts: Indices, pool_from: int | None) -> IIDTests:
    counts = np.diff(starts, append=losses.size)
    orders = np.arange(losses.size) - np.repeat(starts, counts) + 1
    if pool_from is None:
        pool_from = int((np.bincount(orders) >= YEARS_FOR_OWN_GROUP).sum()) + 1
    pairs = _order_pairs(losses, starts, counts, min(pool_from - 1, MAX_PAIRED_ORDERS))
    return IIDTests(
        kruskal_wallis=_kruskal_wallis(losses, np.minimum(orders, pool_from)),
        kendall=_most_significant(pairs, [pair.kendall for pair in pairs]),
        spearman=_most_significant(
            pairs, [_with_far_tail_p_value(pair.spearman) for pair in pairs]
        ),
        gamma=_count_against_severity(counts, losses[starts]),
        pool_from=pool_from,
        pairs=pairs,
    )


def _kruskal_wallis(losses: Array, groups: Indices) -> RankCheck:
    n = losses.size
    sizes = np.bincount(groups)[1:]
    if sizes.size < 2:
        return RankCheck(
            None, None, n, "it needs a year with two losses, and either ten years or a pool_from"
        )
    ranks = Ranks.of(losses).ranks
    # Dividing by the ranks' own variance is the correction for ties.
    statistic = float(
        (n - 1) * (np.bincount(groups, ranks)[1:] ** 2 / sizes).sum() / (ranks @ ranks)
    )
    p_value = float(scipy.special.chdtrc(sizes.size - 1, statistic))
    return RankCheck(statistic, p_value, n, f"{sizes.size} groups, by order within the year")


def _order_pairs(
    losses: Array, starts: Indices, counts: Indices, last_order: int
) -> tuple[OrderPair, ...]:
    pairs = []
    for second in range(2, last_order + 1):
        years = starts[counts >= second]
        if years.size < _FEWEST_YEARS:
            break
        *earlier, y = (Ranks.of(losses[years + order]) for order in range(second))
        for first, x in enumerate(earlier, start=1):
            if x.ties.size > 1 and y.ties.size > 1:
                pairs.append(
                    OrderPair(
                        first,
                        second,
                        *(RankCheck(*test(x, y), years.size) for test in (kendall, spearman)),
                    )
                )
    return tuple(sorted(pairs, key=lambda pair: pair.first))


def _with_far_tail_p_value(check: RankCheck) -> RankCheck:
    """Where the strongest of many pairs lies, Student's t gives half of rho's true p-value for a dozen years.

    The symmetric beta distribution with rho's exact variance and kurtosis errs on the safe side there.
    """
    n = check.n
    kurtosis = 3 * (25 * n**3 - 38 * n**2 - 35 * n + 72) / (25 * (n**3 - n))
    shape = 3 / (3 - kurtosis) - 1.5
    rho = (abs(check.statistic or 0.0) - 6 / (n**3 - n)) * math.sqrt((n - 1) / (2 * shape + 1))
    p_value = 2 * float(scipy.special.betainc(shape, shape, max(1 - rho, 0) / 2))
    one_ordering = 2 * math.exp(-math.lgamma(n + 1))
    return replace(check, p_value=max(p_value, one_ordering, check.p_value or 0.0))


def _most_significant(pairs: tuple[OrderPair, ...], checks: list[RankCheck]) -> RankCheck:
    """Among many pairs some look dependent by chance, so Bonferroni's correction is applied."""
    if not pairs:
        return RankCheck(None, None, 0, "too few years have two or more losses to pair")
    p_value, at = min((check.p_value or 0.0, at) for at, check in enumerate(checks))
    note = f"losses {pairs[at].first} and {pairs[at].second} of the year"
    if len(pairs) > 1:
        note += f", the strongest of {len(pairs)} pairs; the p-value allows for that"
    return replace(checks[at], p_value=min(1.0, p_value * len(pairs)), note=note)


def _count_against_severity(counts: Indices, first_losses: Array) -> RankCheck:
    years = counts.size
    if years < _FEWEST_YEARS:
        return RankCheck(None, None, years, f"it needs at least {_FEWEST_YEARS} years with a loss")
    if np.ptp(counts) == 0:
        return RankCheck(None, None, years, "every year with a loss has the same number of them")
    deciles = (10 * np.searchsorted(np.sort(first_losses), first_losses, side="right") - 1) // years
    if np.ptp(deciles) == 0:
        return RankCheck(None, None, years, "the years' first losses are too alike to rank")
    rows = np.unique(counts, return_inverse=True)[1]
    test = gk_gamma(
        np.bincount(rows * 10 + deciles, minlength=10 * (rows.max() + 1)).reshape(-1, 10)
    )
    # gamma's own standard error rejects 7% of sound 37-year records.
    p_value = max(test.p_value, test.null_p_value)
    return RankCheck(
        test.statistic, p_value, years, "each year's count against the decile of its first loss"
    )
