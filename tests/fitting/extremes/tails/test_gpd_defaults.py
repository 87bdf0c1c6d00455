"""What GPDVAR, GPDES and GPDCI give when only the losses and a level are."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support.reference import gpd_nll, least
from xltail import evaluate
from xltail.fitting.extremes.tails.gpd import fit_gpd
from xltail.fitting.extremes.tails.gpd_intervals import gpd_intervals
from xltail.fitting.extremes.tails.gpd_measures import gpd_shortfall, gpd_var

LOSSES = stats.lognorm.rvs(1, size=500, random_state=2)
AWKWARD = {
    "plain": LOSSES,
    "rounded": np.round(LOSSES),
    "mostly zero": np.where(np.arange(500) < 470, 0, LOSSES),
    "capped": np.minimum(LOSSES, 5),
    "bounded": np.arange(1.0, 38),
    "negative": -LOSSES[:100],
    "six": np.array([1.0, 2, 3, 4, 5, 6]),
}


@pytest.mark.parametrize("losses", AWKWARD.values(), ids=AWKWARD)
def test_every_level_answers_and_the_answers_rise(losses):
    levels = np.append(np.linspace(0.001, 0.999, 999), 0.99999)
    at_risk, shortfall = (
        np.array(evaluate(name, losses, [levels.tolist()])[0]) for name in ("GPDVAR", "GPDES")
    )
    assert (
        min(np.diff(at_risk).min(), np.diff(shortfall).min(), (shortfall - at_risk).min()) > -1e-9
    )
    found = gpd_intervals(losses, levels=levels[[0, 499, 899, 994]])
    assert all(row.lower <= row.estimate <= row.upper for row in found)
    assert (found["VaR 0.5"].estimate, found["ES 0.995"].estimate) == pytest.approx(
        (at_risk[499], shortfall[994])
    )


def test_the_body_is_the_losses_and_joins_the_tail():
    model = fit_gpd(LOSSES).model
    join, ordered = 1 - model.tail_prob, np.sort(LOSSES)
    assert gpd_var(LOSSES, [0.5, join - 1e-9, join + 1e-9]) == pytest.approx(
        [ordered[249], *[model.threshold] * 2]
    )
    body = ordered[250:][ordered[250:] <= model.threshold]
    tail_mean = (
        model.threshold
        + integrate.quad(stats.genpareto(model.shape, scale=model.scale).sf, 0, np.inf)[0]
    )
    assert gpd_shortfall(LOSSES, 0.5) == pytest.approx(
        (body.sum() + (250 - body.size) * tail_mean) / 250
    )
    below, above = (gpd_intervals(LOSSES, levels=join + step).rows[3] for step in (-1e-9, 1e-9))
    assert (below.lower, below.upper) == pytest.approx((above.lower, above.upper), rel=1e-4)


def test_a_given_threshold_says_nothing_of_the_body():
    assert (
        evaluate("GPDVAR", LOSSES, 0.5, 3)[0][0].code
        == evaluate("GPDCI", LOSSES, 3, 0.5)[0][0].code
        == "#NUM!"
    )


def test_a_level_in_the_body_has_the_binomial_interval():
    row, expected = gpd_intervals(LOSSES, levels=0.6)["VaR 0.6"], stats.quantile_test(LOSSES, p=0.6)
    assert (row.lower, row.upper) == tuple(expected.confidence_interval())


def test_the_shortfall_of_nearly_every_loss_has_about_the_error_of_a_mean():
    losses = stats.gamma.rvs(2, size=5000, random_state=1)
    assert gpd_intervals(losses, levels=1e-6).rows[3].std_error == pytest.approx(
        stats.sem(losses), rel=0.02
    )


def test_nothing_lies_beyond_a_pile_at_the_largest_loss_unless_it_is_named_a_cap():
    losses = np.minimum(stats.lognorm.rvs(1, size=5000, random_state=3), 8)
    assert gpd_var(losses, 0.999) == gpd_shortfall(losses, 0.999) == 8
    assert "give capped_at" in gpd_intervals(losses).note
    row = gpd_intervals(losses, levels=0.995, capped_at=8)["VaR 0.995"]
    assert 8 < row.lower < stats.lognorm.ppf(0.995, 1) < row.upper < 25


def test_bounded_losses_get_a_penalised_fit_that_says_so():
    losses = np.arange(1.0, 38)
    fit = fit_gpd(losses)

    def penalised(free):
        return gpd_nll(np.arange(1.0, 21), *free) - stats.gamma.logpdf(1 + free[1], 5, scale=0.25)

    assert (fit.model.scale, fit.model.shape) == pytest.approx(
        least(penalised, [(10, 0.1)]).x, rel=1e-4
    )
    assert (fit.method, "look bounded" in fit.note) == ("penalised", True)


def r_star(excesses, n, bound):
    """For VaR at 0.995, with the scale eliminated and every derivative by differences."""
    k = excesses.size

    def full(free):
        share = 1 / (1 + math.exp(-free[0]))
        return np.array([free[0], bound * free[1] / ((share / 0.005) ** free[1] - 1), free[1]])

    def nll(at):
        return gpd_nll(excesses, *at[1:]) - stats.binom.logpmf(k, n, 1 / (1 + math.exp(-at[0])))

    def slopes(function, at):
        return np.array(
            [(function(at + step) - function(at - step)) / 2e-4 for step in 1e-4 * np.eye(at.size)]
        ).T

    def information(function, at):
        return np.linalg.det(slopes(lambda point: slopes(function, point), at))

    best = least(nll, [(-2, 1, 0.2)]).x
    held = least(lambda free: nll(full(free)), [best[::2]]).x
    tails = stats.genpareto.sf(excesses, best[2], scale=best[1])
    moves = slopes(lambda at: stats.genpareto.isf(tails, at[1], scale=at[0]), best[1:])

    def phi(at):
        return np.append(at[0], (1 + at[2]) / (at[1] + at[2] * excesses) @ moves)

    departure = np.column_stack(
        [phi(best) - phi(full(held)), slopes(lambda free: phi(full(free)), held)]
    )
    q = abs(np.linalg.det(departure) / np.linalg.det(slopes(phi, best)))
    q *= math.sqrt(information(nll, best) / information(lambda free: nll(full(free)), held))
    r = math.sqrt(2 * (nll(full(held)) - nll(best)))
    return r + math.log(q / r) / r


@pytest.mark.parametrize(("shape", "seed"), [(0.1, 1), (0.5, 2)])
def test_adjusted_bounds_lie_where_r_star_is_the_normal_multiplier(shape, seed):
    excesses = stats.genpareto.rvs(shape, size=30, random_state=seed)
    row = gpd_intervals(np.append(excesses, -np.ones(270)), threshold=0, levels=0.995)["VaR 0.995"]
    assert [r_star(excesses, 300, bound) for bound in (row.lower, row.upper)] == pytest.approx(
        [1.96, 1.96], abs=3e-3
    )
