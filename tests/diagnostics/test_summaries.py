import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from xltail import evaluate
from xltail.diagnostics.comparison import expected_counts, qq_table
from xltail.diagnostics.summary import loss_summary, nelson_aalen

TAIL = "gpd(10, 2, 0.2, 0.25)"


@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
def test_summary_agrees_with_scipy_in_any_unit(disasters, unit):
    found = dict(evaluate("LOSSSUMMARY", disasters * unit)[1:])
    amounts = [
        "mean",
        "sd",
        "minimum",
        "lower quartile",
        "median",
        "upper quartile",
        "maximum",
        "total",
    ]
    expected = [
        disasters.mean(),
        disasters.std(ddof=1),
        *np.percentile(disasters, [0, 25, 50, 75, 100]),
        sum(disasters),
    ]
    assert [found[label] / unit for label in amounts] == pytest.approx(expected)
    assert found["skewness"] == pytest.approx(stats.skew(disasters, bias=False))
    assert found["kurtosis"] == pytest.approx(stats.kurtosis(disasters, bias=False))
    assert found["Jarque-Bera"] == pytest.approx(stats.jarque_bera(disasters).statistic)


def test_jarque_bera_p_value(st_louis):
    assert loss_summary(st_louis[:20]).p_value == pytest.approx(
        stats.jarque_bera(st_louis[:20]).pvalue
    )


def test_a_summary_of_equal_values_says_what_it_lacks():
    found = dict(evaluate("LOSSSUMMARY", [0.1] * 7)[1:])
    assert (found["mean"], found["sd"], found["skewness"].code) == (0.1, 0, "#NUM!")
    assert loss_summary([3]).sd is None


def test_nelson_aalen_with_ties():
    hazard = np.cumsum([1 / 8, 2 / 7, 1 / 5, 3 / 4, 1])
    found = nelson_aalen([7, 1, 2, 9, 2, 5, 7, 7])
    assert found.losses.tolist() == [1, 2, 5, 7, 9]
    assert found.hazard == pytest.approx(hazard)
    assert found.cdf == pytest.approx(1 - np.exp(-hazard))


@pytest.mark.parametrize(("n", "confidence"), [(20, 0.95), (462, 0.9), (1002, 0.99), (5000, 0.95)])
def test_the_band_is_kolmogorov_and_smirnovs(n, confidence):
    found, middle = nelson_aalen(np.arange(n), confidence=confidence), n // 2 - 1
    distance = stats.kstwo.ppf(confidence, n)
    assert [found.cdf[middle] - found.lower[middle], found.upper[middle] - 0.5] == pytest.approx(
        [distance] * 2, 3e-4
    )


def test_qq_table_agrees_with_scipy(st_louis):
    model, ordered = stats.genextreme(-0.12, 2.33, 0.685), np.sort(st_louis)
    columns = np.array(evaluate("QQTABLE", "gev(2.33, 0.685, 0.12)", st_louis)[1:]).T
    empirical, positions = stats.ecdf(ordered).cdf.evaluate(ordered), np.arange(1, 86) / 86
    fitted = model.cdf(ordered)
    assert columns == pytest.approx(
        np.array([ordered, model.ppf(positions), empirical, fitted, empirical - fitted, positions])
    )


def test_a_tail_model_is_compared_with_its_exceedances():
    found, tail = qq_table(TAIL, [1, 14, 10, 11, 3]), stats.genpareto(0.2, 10, 2)
    assert found.fitted == pytest.approx(tail.ppf([1 / 3, 2 / 3]))
    assert found.fitted_cdf == pytest.approx(tail.cdf([11, 14]))
    assert evaluate("QQTABLE", TAIL, [1, 2])[0][0].code == "#NUM!"


def test_expected_counts_reproduce_self_2023_table_5(st_louis):
    found = expected_counts("gev(2.25, 0.71, 0.11)", st_louis, np.arange(4.5, 10, 0.5))
    printed = [2.1174, 1.2475, 0.7497, 0.46, 0.2881, 0.184, 0.1197, 0.0792, 0.0532, 0.0363]
    assert found.expected.round(4).tolist() == printed
    assert found.observed[-2:].tolist() == [1, 0]


def test_bins_hold_their_upper_edge_and_keep_their_digits_in_both_tails():
    found = expected_counts("normal(0, 1)", [-20, 0, 20, 21], [-21, -20, 20, 21, 1e99])
    assert found.observed.tolist() == [1, 2, 1, 0]
    far = 4 * (stats.norm.sf(20) - stats.norm.sf(21))
    assert found.expected == pytest.approx([far, 4, far, 4 * stats.norm.sf(21)], rel=1e-9, abs=0)
    assert "must rise" in evaluate("EXPECTEDCOUNTS", "normal(0, 1)", [1], [2, 1])[0][0].reason


def test_a_tail_model_expects_counts_above_its_threshold_only():
    chance = stats.genpareto(0.2, 10, 2).cdf(12)
    body, tail = evaluate("EXPECTEDCOUNTS", TAIL, [*range(1, 10), 11, 13, 20], [0, 10, 12])[1:]
    assert (body[2], body[3].code) == (9, "#NUM!")
    assert tail == pytest.approx([10, 12, 1, 12 * 0.25 * chance])
    assert expected_counts(TAIL, [11, 13, 20], [10, 12]).expected == pytest.approx([3 * chance])


def test_the_common_checks_do_not_load_scipy_stats():
    script = """
import sys, xltail
data, dates, model = [1, 2, 5, 7], [40000, 40001, 41000, 42000], "gev(2, 1, 0.1)"
for call in [("LOSSSUMMARY", data), ("TRENDTEST", data), ("QQTABLE", model, data), ("NELSONAALEN", data),
             ("EXPECTEDCOUNTS", model, data, data), ("BLOCKMAXIMA", dates, data), ("PEAKS", dates, data, 1)]:
    assert len(xltail.evaluate(*call)) > 1
assert "scipy.stats" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
