import itertools
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from xltail import evaluate
from xltail.diagnostics.independence import iid_tests
from xltail.diagnostics.ranks import Ranks, gk_gamma, kendall, spearman, trend_test

# Lai and Wu, table 2: typhoons in a year against the decile of the first loss.
TYPHOONS = [
    [1, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    [1, 0, 0, 0, 0, 0, 0, 1, 1, 0],
    [1, 0, 1, 1, 0, 1, 1, 0, 2, 0],
    [0, 1, 2, 2, 0, 0, 2, 1, 0, 1],
    [1, 1, 0, 0, 3, 1, 1, 0, 1, 1],
    [0, 1, 0, 1, 0, 1, 0, 1, 0, 2],
    [0, 1, 0, 0, 0, 0, 0, 0, 0, 0],
    [0, 0, 0, 0, 1, 0, 0, 0, 0, 0],
]


@pytest.fixture(scope="module")
def years():
    return np.loadtxt(
        files("xltail") / "examples" / "us_disaster_losses.csv",
        delimiter=",",
        skiprows=1,
        usecols=0,
    )


def test_trend_agrees_with_r():
    """cor.test(seq_along(x), x, method = "kendall", exact = FALSE, continuity = TRUE)"""
    found = dict(evaluate("TRENDTEST", [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9])[1:])
    expected = [2.703381341337498, 0.006863794985449, 0.544982018142052]
    assert [found["statistic"], found["p-value"], found["tau"]] == pytest.approx(
        expected, rel=1e-10
    )


@given(st.lists(st.integers(-4, 4), min_size=3, max_size=70))
def test_the_trend_score_counts_every_pair(values):
    assume(len(set(values)) > 1)
    assert trend_test(values).s == sum(np.sign(b - a) for a, b in itertools.combinations(values, 2))


def test_trend_in_a_long_series_with_many_ties():
    values = np.random.default_rng(1).poisson(0.3, 75_000)
    found, expected = trend_test(values), stats.kendalltau(np.arange(values.size), values)
    assert (found.tau, found.p_value) == pytest.approx(
        (expected.statistic, expected.pvalue), rel=1e-5
    )


def test_gamma_reproduces_lai_and_wu():
    found = dict(evaluate("GKGAMMA", TYPHOONS)[1:])
    cells = np.repeat(np.argwhere(np.ones_like(TYPHOONS)), np.ravel(TYPHOONS), axis=0)
    assert found.pop("small-sample p-value") == pytest.approx(
        stats.kendalltau(*cells.T, method="asymptotic").pvalue
    )
    assert found == pytest.approx(
        {"statistic": 0.0703125, "p-value": 0.6649114571, "std. error": 0.162331211, "n": 37}
    )


def test_one_busy_year_among_few_does_not_show_that_size_depends_on_count():
    years, losses = (
        [1995, 1999, 1999, 2005, 2007, 2010, 2016, 2017],
        [2959, 793, 16680, 12841, 1875, 6449, 4353, 218],
    )
    expected = stats.kendalltau(
        [1, 2, 1, 1, 1, 1, 1], np.delete(losses, 2), method="asymptotic"
    ).pvalue
    assert evaluate("IIDTESTS", years, losses)[4][:3] == [
        "Goodman-Kruskal",
        *map(pytest.approx, (-2 / 3, expected)),
    ]


def test_a_perfect_association_of_few_values_is_no_proof():
    found = gk_gamma([[2, 1], [0, 2]])
    expected = stats.kendalltau([0, 0, 0, 1, 1], [0, 0, 1, 1, 1], method="asymptotic").pvalue
    assert (found.statistic, found.p_value) == pytest.approx((1, expected))


@pytest.mark.parametrize(
    "call",
    [
        ("GKGAMMA", [[0.2, 0.3], [0.4, 0.1]]),
        ("GKGAMMA", [[1, 2], [0, 0]]),
        ("TRENDTEST", [5, 5, 5]),
        ("TRENDTEST", [1, 2]),
        ("IIDTESTS", [2001] * 3, [1, 2, 3]),
        ("IIDTESTS", [2001, 2002], [1, 2], 1),
    ],
)
def test_data_that_cannot_be_tested_are_refused(call):
    assert evaluate(*call)[0][0].code == "#NUM!"


def test_the_disaster_losses_of_deng_aminzadeh_and_ji(years, disasters):
    found = iid_tests(years, disasters, pool_from=21)
    assert found.kruskal_wallis.statistic == pytest.approx(19.42333, abs=5e-6)
    assert found.kruskal_wallis.p_value == pytest.approx(0.494, abs=5e-4)
    # The paper finds these pairs dependent, but its columns were not aligned by year.
    pairs = {(pair.first, pair.second): pair for pair in found.pairs}
    assert (
        min(
            check.p_value
            for key in [(1, 5), (9, 16)]
            for check in (pairs[key].kendall, pairs[key].spearman)
        )
        > 0.05
    )


def test_orders_are_paired_by_year_and_pooled_where_under_ten_years_reach(years, disasters):
    by_year = [disasters[years == year] for year in np.unique(years)]
    rows = {row[0]: row[1:] for row in evaluate("IIDTESTS", years, disasters)}
    assert rows["pooled from"][0] == sorted(map(len, by_year))[-10] + 1 == 17
    x, y = np.array([(losses[6], losses[14]) for losses in by_year if len(losses) >= 15]).T
    tau, rho = stats.kendalltau(x, y), stats.spearmanr(x, y)
    assert rows["Spearman 7 and 15"][:3] == pytest.approx([rho.statistic, rho.pvalue, 13])
    assert rows["Kendall"][:2] == pytest.approx([tau.statistic, tau.pvalue * 120])
    assert rows["Spearman"][1] > 0.05 > rho.pvalue * 120  # Student's t alone would raise an alarm


def test_dates_put_a_years_losses_in_order():
    random = np.random.default_rng(2)
    days = np.datetime64("2000-01-01") + np.sort(random.choice(4380, 60, replace=False)).astype(
        "timedelta64[D]"
    )
    losses, shuffle = random.lognormal(size=60), random.permutation(60)
    assert iid_tests(days[shuffle], losses[shuffle]) == iid_tests(
        days.astype("datetime64[Y]").astype(int), losses
    )


def test_count_against_the_decile_of_the_first_loss():
    counts, firsts = (
        np.array([1, 2, 2, 3, 1, 4, 3, 5, 2, 4]),
        np.array([3, 1, 6, 5, 2, 9, 4, 8, 7, 10]),
    )
    score = [
        np.sign((counts[i] - counts[j]) * (firsts[i] - firsts[j]))
        for i in range(10)
        for j in range(i)
    ]
    found = iid_tests(np.repeat(np.arange(10), counts), np.repeat(firsts, counts))
    assert found.gamma.statistic == pytest.approx(sum(score) / np.count_nonzero(score))


def test_a_short_record_keeps_its_rows_and_says_why():
    rows = evaluate("IIDTESTS", [2001, 2001, 2002, 2002], [1, 3, 2, 4])
    assert [row[1].code for row in rows[1:5]] == ["#NUM!"] * 4
    assert "pool_from" in rows[1][4]
    pooled = iid_tests([2001, 2001, 2002, 2002], [1, 3, 2, 4], pool_from=2)
    assert pooled.kruskal_wallis.statistic == pytest.approx(stats.kruskal([1, 2], [3, 4]).statistic)


def test_the_overall_test_seldom_rejects_sound_losses_and_finds_a_year_effect():
    def p_value(spread):
        counts = random.poisson(2, 37)
        losses = random.normal(np.repeat(spread * random.normal(size=37), counts))
        return iid_tests(np.repeat(np.arange(37), counts), losses).overall.p_value

    random = np.random.default_rng(3)
    assert np.mean([p_value(0) < 0.05 for _ in range(300)]) < 0.065
    assert np.mean([p_value(2) < 0.05 for _ in range(20)]) > 0.8


@pytest.mark.parametrize(("n", "digits"), [(5, 9), (33, 9), (34, 9), (12, 0), (200, 1)])
def test_rank_correlations_match_scipy(n, digits):
    x, noise = np.random.default_rng(n).normal(size=(2, n))
    x, y = x.round(digits), (x / 2 + noise).round(digits)
    assert kendall(Ranks.of(x), Ranks.of(y)) == pytest.approx(tuple(stats.kendalltau(x, y)))
    assert spearman(Ranks.of(x), Ranks.of(y)) == pytest.approx(tuple(stats.spearmanr(x, y)))


def test_the_summary_listing_is_the_whole_table_less_its_pairs():
    years, losses = np.repeat(np.arange(2000, 2015), 4), np.random.default_rng(1).lognormal(size=60)
    whole = evaluate("IIDTESTS", years, losses)
    assert len(whole) == 8 + 2 * 6
    assert evaluate("IIDTESTS", years, losses, None, "summary") == [*whole[:7], whole[-1]]
