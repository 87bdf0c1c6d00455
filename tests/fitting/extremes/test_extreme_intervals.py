import math

import numpy as np
import pytest
from scipy import stats

from tests.support.reference import cutoff, gev_level_profile, gev_nll, gpd_nll, least
from xltail import evaluate
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.maxima.gev import fit_gev
from xltail.fitting.extremes.maxima.gev_intervals import gev_intervals, gev_replicates
from xltail.fitting.extremes.maxima.gev_periods import gev_period_intervals
from xltail.fitting.extremes.tails.gpd import fit_gpd
from xltail.fitting.extremes.tails.gpd_intervals import gpd_intervals
from xltail.fitting.inference.intervals import INTERVAL_METHODS


def ends(interval):
    return interval.lower, interval.upper


def test_st_louis_hundred_year_level(st_louis):
    level = gev_intervals(st_louis)["100-year"]
    assert (level.estimate, *ends(level)) == pytest.approx(
        (6.5218477, 5.3629892, 9.3245399), rel=1e-6
    )


def test_port_pirie_hundred_year_level(real_data):
    maxima = np.genfromtxt(real_data / "portpirie.csv", delimiter=",", skip_header=1, usecols=1)
    assert evaluate("GEVCI", maxima, 100)[4][:4] == pytest.approx(
        ["100-year", 4.6884038, 4.4904368, 5.2607046]
    )


@pytest.mark.parametrize(
    ("n", "shape", "confidence"), [(15, 0.4, 0.95), (30, -0.25, 0.9), (200, 0.9, 0.99)]
)
def test_level_bounds_lie_on_the_likelihood_cutoff(n, shape, confidence):
    maxima = stats.genextreme.rvs(-shape, size=n, random_state=n)
    fit = fit_gev(maxima)
    for bound in ends(gev_intervals(maxima, years=100, confidence=confidence)["100-year"]):
        drop = gev_level_profile(maxima, bound, 0.01, (fit.model.shape, -0.2, 0.1)) + fit.loglik
        assert drop == pytest.approx(cutoff(confidence), abs=1e-4)
        period = gev_period_intervals(maxima, bound, confidence=confidence)["return period"]
        assert min(abs(end - 100) for end in ends(period)) < 0.01


@pytest.mark.parametrize("position", [0, 1, 2])
def test_parameter_bounds_lie_on_the_likelihood_cutoff(st_louis, position):
    fit = fit_gev(st_louis)
    others = np.delete(list(fit.parameters.values()), position)
    for bound in ends(gev_intervals(st_louis).rows[position]):
        profile = least(
            lambda free, bound=bound: gev_nll(st_louis, *np.insert(free, position, bound)), [others]
        )
        assert profile.fun + fit.loglik == pytest.approx(cutoff(), abs=1e-4)


@pytest.mark.parametrize("body", [0, 400])
def test_gpd_bounds_lie_on_the_likelihood_cutoff(body):
    excesses = stats.genpareto.rvs(0.2, scale=3, size=80, random_state=3)
    losses = np.concatenate([10 + excesses, np.ones(body)])
    fit, found = (
        fit_gpd(losses, threshold=10),
        gpd_intervals(losses, threshold=10, levels=0.99, method="profile"),
    )

    def nll(free, measure, bound):
        shape, share = free[0], free[1] if body else 1
        if not 0.01 < share <= 1:
            return 1e10
        rise = ((0.01 / share) ** -shape - 1) / shape
        scale = (bound - 10) / (rise if measure == "VaR" else (rise + 1) / (1 - shape))
        return gpd_nll(excesses, scale, shape) - max(
            stats.binom.logpmf(80, losses.size, share), -1e10
        )

    best = -fit.loglik - stats.binom.logpmf(80, losses.size, fit.model.tail_prob)
    for measure in ("VaR", "ES"):
        for bound in ends(found[f"{measure} 0.99"]):
            profile = least(lambda free, m=measure, b=bound: nll(free, m, b), [(0.2, 0.17)])
            assert profile.fun - best == pytest.approx(cutoff(), abs=1e-4)


def test_an_infinite_shortfall_is_named():
    losses = stats.genpareto.rvs(1.1, size=60, random_state=5)
    for method in INTERVAL_METHODS:
        table = {row[0]: row for row in evaluate("GPDCI", losses, 0, 0.99, method, None, 200)}
        assert table["shape"][1] > 1
        assert (table["ES 0.99"][1], table["ES 0.99"][3]) == ("infinite", "unbounded")


def test_a_record_near_the_upper_end_has_no_bound_on_its_period():
    maxima = stats.genextreme.rvs(0.5, size=25, random_state=1)
    table = evaluate("GEVPERIODCI", maxima, maxima.max() + 0.05)
    assert (table[1][2], table[2][3]) == (0, "unbounded")


def test_an_event_beyond_the_fitted_end_still_has_an_upper_probability():
    maxima = stats.genextreme.rvs(0.3, size=30, random_state=4)
    fit = fit_gev(maxima)
    beyond = fit.model.support[1] + 0.1
    probability = gev_period_intervals(maxima, beyond)["probability"]
    assert probability.estimate == probability.lower == 0
    assert gev_level_profile(maxima, beyond, probability.upper) + fit.loglik == pytest.approx(
        cutoff(), abs=1e-3
    )


def test_six_heavy_values_set_no_upper_bound():
    table = {row[0]: row for row in evaluate("GEVCI", [3.15, 1.73, 3.3, 2.34, 2.62, 8.64], 100)}
    assert table["shape"][3] == table["100-year"][3] == "unbounded"
    assert "add data" in table["note"][1]


def test_short_awkward_samples_get_ordered_bounds():
    random = np.random.default_rng(2)
    for _ in range(10):
        maxima = stats.genextreme.rvs(random.uniform(-0.9, 0.45), size=12, random_state=random)
        try:
            fit_gev(maxima)
        except NoAnswerError:
            continue
        assert all(
            row.lower < row.estimate < row.upper for row in gev_intervals(maxima, years=[2, 100])
        )


def test_delta_is_the_estimate_plus_or_minus_its_errors(st_louis):
    shape = gev_intervals(st_louis, method="delta")["shape"]
    assert ends(shape) == pytest.approx(
        (0.118847 - 1.959964 * 0.077494, 0.118847 + 1.959964 * 0.077494), abs=1e-5
    )


def test_the_simulated_shape_crosses_zero_where_the_papers_does_not(st_louis):
    shape = gev_intervals(st_louis, method="montecarlo", replicates=4000)["shape"]
    assert shape.std_error == pytest.approx(0.090, abs=0.004)
    assert ends(shape) == pytest.approx((-0.06, 0.293), abs=0.015)


@pytest.mark.parametrize("method", ["bootstrap", "montecarlo"])
def test_percentiles_are_those_of_the_quantity_across_replicates(st_louis, method):
    loc, scale, shape = gev_replicates(st_louis, method=method, replicates=300, seed=7).T
    levels = stats.genextreme.isf(0.01, -shape, loc, scale)
    row = gev_intervals(st_louis, years=100, method=method, replicates=300, seed=7)["100-year"]
    assert (*ends(row), row.mean, row.std_error) == pytest.approx(
        (*np.quantile(levels, [0.025, 0.975]), levels.mean(), levels.std(ddof=1))
    )
    assert gev_replicates(st_louis, method=method, replicates=300, seed=8)[0, 0] != loc[0]


def test_failed_replicates_are_counted_and_keep_their_rows():
    maxima = [3.1, 4.0, 4.4, 4.9, 5.2, 5.3, 5.9, 6.3, 6.4, 7.6]
    failed = sum(row[0] == "NA" for row in evaluate("GEVBOOT", maxima, "bootstrap", 100))
    table = {row[0]: row[1] for row in evaluate("GEVCI", maxima, 10, "bootstrap", 0.9, 100)}
    assert table["failed"] == failed > 0
    assert f"{failed} of 100" in table["note"]


@pytest.mark.parametrize("method", INTERVAL_METHODS)
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_intervals_follow_the_unit(st_louis, method, unit):
    def figures(times):
        options = {"method": method, "replicates": 100}
        level = gev_intervals(st_louis * times, years=50, **options)["50-year"]
        at_risk = gpd_intervals(st_louis * times, threshold=2 * times, **options)["VaR 0.99"]
        chance = gev_period_intervals(st_louis * times, 5 * times, **options)["probability"]
        return [*np.divide([*ends(level), *ends(at_risk), level.std_error], times), *ends(chance)]

    assert all(map(math.isfinite, figures(1)))
    assert figures(unit) == pytest.approx(figures(1), rel=1e-5)


@pytest.mark.parametrize(
    ("n", "shape", "seed"), [(25, 1.5, 1), (40, 1.3, 2), (90, 1.15, 3), (30, 0.6, 4)]
)
def test_shortfall_bounds_lie_on_the_cutoff_even_if_the_estimate_is_infinite(n, shape, seed):
    excesses = stats.genpareto.rvs(shape, size=n, random_state=seed)
    found = gpd_intervals(excesses, threshold=0, levels=0.9999, method="profile", confidence=0.99)
    bound, best = (
        found["ES 0.9999"].lower,
        least(lambda free: gpd_nll(excesses, *free), [(1, shape)]).fun,
    )

    def nll(free):
        return gpd_nll(
            excesses, bound * (1 - free[0]) / (1 + (1e4 ** free[0] - 1) / free[0]), free[0]
        )

    assert least(nll, [[0.3], [0.8]]).fun - best == pytest.approx(cutoff(0.99), abs=1e-3)


def test_the_shortfall_has_no_finite_bound_if_every_plausible_shape_is_above_one():
    for seed in range(8):
        found = gpd_intervals(
            stats.genpareto.rvs(3, size=60, random_state=seed), threshold=0, levels=0.99
        )
        assert found["shape"].lower > 1
        assert ends(found["ES 0.99"]) == (math.inf, math.inf)


def test_a_few_heavy_excesses_still_bound_the_shape():
    excesses = stats.genpareto.rvs(2.3, size=9, random_state=1)
    bound = gpd_intervals(excesses, threshold=0, method="profile", confidence=0.99)["shape"].upper
    best = least(lambda free: gpd_nll(excesses, *free), [(1, 2)]).fun
    assert least(lambda free: gpd_nll(excesses, free[0], bound), [[1]]).fun - best == pytest.approx(
        cutoff(0.99), abs=1e-4
    )


def test_bounds_pass_local_extremes_of_the_region():
    """The expected values are roots of profiles found by grid search."""
    two_humps = [-1.5, -1.4, -1.3, -1.2, -1, -0.1, 0.1, 0.1, 0.2, 0.6, 1.2, 1.6, 2.5, 2.9, 3.7]
    assert gev_intervals(two_humps, confidence=0.99)["loc"].lower == pytest.approx(
        -1.2762447, rel=1e-5
    )
    crowded = [
        -1.13,
        -0.9,
        -0.83,
        -0.8,
        -0.71,
        -0.56,
        -0.17,
        0.18,
        0.62,
        1.52,
        1.62,
        1.71,
        2.65,
        2.66,
    ]
    assert gev_intervals(crowded, confidence=0.99)["scale"].upper == pytest.approx(
        2.5853033, rel=1e-4
    )


def test_a_probability_with_no_upper_bound_says_why():
    found = gev_period_intervals([3.15, 1.73, 3.3, 2.34, 2.62, 8.64], 9, confidence=0.99)
    assert found["probability"].upper == 1
    assert "add data" in found.note
