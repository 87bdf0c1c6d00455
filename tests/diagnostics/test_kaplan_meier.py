import numpy as np
import pytest
from scipy import integrate, stats

from tests.support.claims import held
from xltail import evaluate
from xltail.diagnostics.comparison import qq_table
from xltail.diagnostics.goodness import goodness_of_fit
from xltail.diagnostics.ranking import compare_fits
from xltail.diagnostics.summary import kaplan_meier
from xltail.diagnostics.thresholds import gpd_stability, mean_excess
from xltail.fitting.extremes.tails.gpd import fit_gpd

LOSSES = [2, 2, 5, 5, 8, 5, 9, 8, 12, 15, 3, 21, 30, 7]
THRESHOLDS = [0, 0, 0, 0, 0, 2, 2, 5, 5, 5, 1, 5, 8, 1]
CAPS = [None, 2, None, 5, None, None, 10, None, None, 15, None, None, 30, None]


def test_the_curve_matches_survfit_in_r():
    heading, *rows = evaluate("KAPLANMEIER", LOSSES, THRESHOLDS, CAPS)
    assert heading == ["loss", "at risk", "survival", "lower", "upper"]
    assert [row[:2] for row in rows] == [
        [2, 7],
        [3, 7],
        [5, 6],
        [7, 7],
        [8, 6],
        [9, 5],
        [12, 4],
        [21, 2],
    ]
    assert rows[2][2:] == pytest.approx([0.48979591837, 0.145438178624, 0.7677865608])
    assert rows[-1][2:] == pytest.approx([0.08396501458, 0.005600965961, 0.3061426590])


def test_claims_exactly_at_their_threshold_are_counted():
    assert kaplan_meier([5, 5, 7, 9], reported_above=5).survival == pytest.approx([0.5, 0.25, 0])


def test_a_curve_that_ends_early_says_so_and_gives_no_measures():
    losses, thresholds = [2, 8, 9, 12], [1, 5, 5, 5]
    assert "falls to zero at 2" in evaluate("KAPLANMEIER", losses, thresholds)[-1][1]
    assert evaluate("LOSSMEAN", losses, None, thresholds)[0][0].code == "#NUM!"
    assert (
        "falls to zero"
        in compare_fits(losses, families="exponential", reported_above=thresholds)[0].note
    )
    assert (
        "falls to zero"
        in goodness_of_fit(losses, "exponential", reported_above=thresholds, replicates=20).note
    )


def test_measures_answer_up_to_the_largest_cap_and_no_further():
    restricted_mean, its_error = 11.638764881, 2.615896904  # from survfit
    assert evaluate("EXPECTEDEXCESS", LOSSES, 0, 30, None, None, CAPS) == [
        [pytest.approx(restricted_mean)]
    ]
    found = mean_excess(LOSSES, thresholds=[0], capped_at=CAPS)
    assert (found.mean_excess[0], found.limited_at) == pytest.approx((restricted_mean, 30))
    assert found.upper[0] - restricted_mean == pytest.approx(1.959964 * its_error * (10 / 9) ** 0.5)
    assert evaluate("VALUEATRISK", LOSSES, 0.5, None, None, THRESHOLDS, CAPS) == [[5]]
    assert evaluate("POE", LOSSES, 30, None, THRESHOLDS, CAPS) == [[pytest.approx(0.08396501458)]]
    for call in [
        ("LOSSMEAN",),
        ("TVAR", 0.5),
        ("POE", 31),
        ("VALUEATRISK", 0.95, None),
        ("EXPECTEDEXCESS", 0, 31),
    ]:
        assert (
            "largest claim is capped"
            in evaluate(call[0], LOSSES, *call[1:], None, None, CAPS)[0][0].reason
        )


def test_a_claim_capped_under_all_the_others_changes_nothing():
    losses = np.sort(stats.gamma(2).rvs(40, random_state=1)) + 1
    more, caps = np.append(losses, 1e-9), [np.nan] * 40 + [1e-9]
    table, plain = qq_table("gamma(3, 1)", more, capped_at=caps), qq_table("gamma(3, 1)", losses)
    assert table.to_frame().to_numpy() == pytest.approx(plain.to_frame().to_numpy())
    table, plain = (
        mean_excess(more, thresholds=[0, 3], capped_at=caps),
        mean_excess(losses, thresholds=[0, 3]),
    )
    assert table.upper == pytest.approx(plain.upper)
    [fit], [plain] = (
        compare_fits(more, families="gamma", capped_at=caps),
        compare_fits(losses, families="gamma"),
    )
    assert (fit.ks, fit.ad * 40 / 41) == pytest.approx((plain.ks, plain.ad))


def test_the_distances_are_from_kaplan_meier():
    [fit] = compare_fits(LOSSES, families="weibull", reported_above=THRESHOLDS, capped_at=CAPS)
    curve, model = kaplan_meier(LOSSES, reported_above=THRESHOLDS, capped_at=CAPS), fit.fit.model

    def gap(x):
        return np.append(1, curve.survival)[np.searchsorted(curve.losses, x)] - model.sf(x)

    ad = integrate.quad(
        lambda x: gap(x) ** 2 * model.pdf(x) / model.cdf(x) / model.sf(x),
        0,
        30,
        points=curve.losses,
    )
    assert fit.ad == pytest.approx(14 * ad[0])
    assert fit.ks == pytest.approx(
        np.abs(gap(np.concatenate([curve.losses, curve.losses + 1e-9, [30]]))).max()
    )


def test_the_test_of_fit_holds_its_level_and_has_power():
    def p_value(family, n, seed):
        losses, terms = held(stats.lognorm(1.5), n, seed=seed)
        return goodness_of_fit(losses, family, replicates=40, **terms).ad_p_value

    assert 0.38 < np.mean([p_value("lognormal", 120, seed) for seed in range(40)]) < 0.64
    assert (
        p_value("exponential", 400, 1)
        < 0.03
        < min(p_value("splice", 2000, 1), p_value("gpd", 2000, 1))
    )


def test_the_stability_of_the_shape_allows_for_caps():
    losses, terms = held(stats.genpareto(0.4), 2000)
    fit, found = (
        fit_gpd(losses, threshold=1, **terms),
        gpd_stability(losses, thresholds=[1], **terms),
    )
    assert found.shape_upper[0] == pytest.approx(
        fit.model.shape + 1.959964 * fit.std_errors["shape"]
    )
