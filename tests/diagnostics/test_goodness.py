import numpy as np
import pytest
from scipy import stats

import xltail
from xltail.diagnostics.goodness import goodness_of_fit
from xltail.diagnostics.ranking import compare_fits
from xltail.distributions.text import families, parse_model
from xltail.fitting.severity.families import LOSS_FAMILIES


def test_statistics_and_p_values_agree_with_scipys_bootstrap(st_louis):
    ours = goodness_of_fit(st_louis, "gumbel", replicates=2000)
    for name, statistic, p_value in [
        ("ks", ours.ks, ours.ks_p_value),
        ("ad", ours.ad, ours.ad_p_value),
    ]:
        theirs = stats.goodness_of_fit(
            stats.gumbel_r, st_louis, statistic=name, n_mc_samples=600, rng=1
        )
        assert statistic == pytest.approx(theirs.statistic)
        assert p_value == pytest.approx(theirs.pvalue, abs=0.04)


@pytest.mark.parametrize(("n", "seed"), [(60, 1), (60, 2), (20_000, 3), (20_000, 4)])
def test_p_values_follow_the_known_curve_for_a_fitted_normal(n, seed):
    """The usual piecewise approximation for Anderson-Darling, which also checks the limit on simulated sizes."""
    test = goodness_of_fit(np.random.default_rng(seed).normal(size=n), "normal", replicates=2000)
    a = test.ad * (1 + 0.75 / n + 2.25 / n**2)
    if a < 0.34:
        expected = 1 - np.exp(
            np.polyval([-223.73, 101.14, -13.436] if a < 0.2 else [-59.938, 42.796, -8.318], a)
        )
    else:
        expected = np.exp(
            np.polyval([-1.38, -4.279, 0.9177] if a < 0.6 else [0.0186, -5.709, 1.2937], a)
        )
    assert test.ad_p_value == pytest.approx(expected, abs=0.04)
    assert ("samples of 1,000" in test.note) == (n > 1000)


@pytest.mark.parametrize("family", [*LOSS_FAMILIES, "gpd", "splice"])
def test_each_family_passes_its_own_data_and_fails_a_lumpy_copy(family):
    model = parse_model(families()[family].example)
    options = {"threshold": {"gpd": 10, "splice": 20}.get(family), "replicates": 60}
    levels = (np.arange(300) + 0.5) / 300
    right = goodness_of_fit(model.quantile(levels), family, **options)
    assert min(right.ks_p_value, right.ad_p_value) > 0.9
    wrong = goodness_of_fit(
        model.quantile(levels + np.sin(4 * np.pi * levels) ** 3 / 15), family, **options
    )
    assert max(wrong.ks_p_value, wrong.ad_p_value) < 0.05


@pytest.mark.parametrize("text", ["pareto(2, 5)", "splice(lognormal(2, 1), gpd(20, 12, 0.3, 0.4))"])
def test_p_values_of_a_true_model_are_uniform(text):
    model = parse_model(text)
    options = {"threshold": 20 if model.family == "splice" else None, "replicates": 20}
    tests = [
        goodness_of_fit(model.sample(150, seed=seed), model.family, seed=seed + 99, **options)
        for seed in range(50)
    ]
    assert np.mean([[test.ks_p_value, test.ad_p_value] for test in tests], axis=0) == pytest.approx(
        0.52, abs=0.1
    )


def test_a_gpd_is_tested_on_its_exceedances(disasters):
    rows = xltail.evaluate("FITTEST", disasters.tolist(), "gpd", 2000, 50)
    assert [row[0] for row in rows] == [
        "quantity",
        "KS",
        "Anderson-Darling",
        "n",
        "model",
        "replicates",
        "failed",
        "note",
    ]
    tail, above = parse_model(rows[4][1]), disasters[disasters > 2000]
    assert rows[1][1] == pytest.approx(
        stats.kstest(above, stats.genpareto(tail.shape, 2000, tail.scale).cdf).statistic
    )
    assert rows[3][1] == above.size


def test_samples_with_no_fit_are_counted():
    test = goodness_of_fit([1, 2, 3, 5, 8, 13, 25], "gpd", threshold=0, replicates=200)
    assert 20 < test.failed < 190
    assert f"{test.failed} samples had no fit" in test.note


def test_heavy_ties_are_pointed_out(st_louis):
    rounded = np.round(st_louis * 2)
    assert "allow for the tied" in goodness_of_fit(rounded, "gev", replicates=20).note
    assert "too small" in goodness_of_fit(rounded, "pareto", replicates=20).note
    assert "too small" in goodness_of_fit(rounded, "gamma", replicates=20, capped_at=12).note


@pytest.mark.parametrize(
    ("family", "truth"), [("gev", stats.genextreme(0.2, 35, 1.8)), ("gamma", stats.gamma(4))]
)
def test_a_true_family_in_whole_units_is_seldom_rejected(family, truth):
    """With no allowance for the ties, nearly all of these samples would be rejected."""
    samples = np.ceil(truth.rvs((12, 151), random_state=1))
    tests = [goodness_of_fit(sample, family, replicates=59) for sample in samples]
    assert sum(test.ks_p_value <= 0.05 for test in tests) <= 2
    assert sum(test.ad_p_value <= 0.05 for test in tests) <= 2


def test_two_humps_in_whole_units_are_still_rejected():
    humps = np.random.default_rng(1).normal(np.repeat([30, 37], 75), 1.5)
    assert goodness_of_fit(np.round(humps), "gev", replicates=99).ad_p_value <= 0.02


def test_a_threshold_is_not_ignored(st_louis):
    [[error]] = xltail.evaluate("FITTEST", st_louis.tolist(), "gev", 3)
    assert (error.code, "leave it out" in error.reason) == ("#VALUE!", True)


def test_the_ranking_of_the_us_disasters(disasters):
    heading, *rows = xltail.evaluate("FITCOMPARE", (disasters / 10).tolist())
    assert heading == ["family", "model", "loglik", "aic", "bic", "ks", "ad", "note"]
    assert [row[0] for row in rows] == [
        *("burr", "weibull", "lognormal", "gamma", "exppareto", "lnpareto"),
        *("invgamma", "igpareto", "exponential", "pareto", "scollnik"),
    ]
    assert [row[3] for row in rows[:3]] == pytest.approx(
        [5251.86622218, 5263.45546907, 5272.19975432], abs=1e-6
    )
    reference = stats.goodness_of_fit(
        stats.expon, disasters, known_params={"loc": 0}, n_mc_samples=1, rng=1
    )
    assert rows[8][6] == pytest.approx(reference.statistic)
    assert rows[-1][1:7] == [""] * 6
    assert "collapses to a lognormal" in rows[-1][7]


@pytest.mark.parametrize(
    "names", ["Gamma, weibull; normal", ["gamma", None, "weibull", "normal", "gamma"]]
)
def test_families_come_as_a_list_or_a_range(disasters, names):
    rows = xltail.evaluate("FITCOMPARE", disasters.tolist(), names)
    assert [row[0] for row in rows[1:]] == ["weibull", "gamma", "normal"]


def test_a_negative_loss_is_named_in_every_row():
    assert all(
        each.fit is None and "1 loss is" in each.note for each in compare_fits([-1, 2, 5, 9])
    )


def test_claims_that_are_cut_off_below_rank_a_pareto_first(real_data):
    ranking = compare_fits(
        np.loadtxt(real_data / "soa1991.csv", delimiter=",", skiprows=1, usecols=-1)
    )
    assert ranking[0].family == "pareto"
    assert [each.family for each in ranking if "collapses to a pareto" in each.note] == [
        "burr",
        "scollnik",
    ]
