"""A cover's price. Expected values are SciPy's: quadrature, the exact binomial interval, and regressions."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from xltail import evaluate
from xltail.fitting.cover.price import index_price

INDEX = stats.genextreme.rvs(-0.1, 3, 1, size=40, random_state=3)
YEARS = np.arange(1981, 2021)


def law_of(model):
    return stats.genextreme(-model.shape, model.loc, model.scale)


@pytest.mark.parametrize(("trigger", "exit"), [(4, 8), (2.5, 1.8)])
def test_the_price_is_the_models_expected_payout(trigger, exit):
    found = index_price(INDEX, trigger, exit, payout=1000)
    law = law_of(found.model)

    def paid(x):
        return 1000 * np.clip((x - trigger) / (exit - trigger), 0, 1)

    price, _ = integrate.quad(lambda x: paid(x) * law.pdf(x), -5, 3000, points=[trigger, exit, 30])
    beyond = law.sf if exit > trigger else law.cdf
    assert found.burn.estimate == pytest.approx(paid(INDEX).mean())
    assert found.price.estimate == pytest.approx(price)
    assert found.trigger_chance.estimate == pytest.approx(beyond(trigger))
    assert found.exit_chance.estimate == pytest.approx(beyond(exit))


@pytest.mark.parametrize("trigger", [0, 4, 99])
def test_all_or_nothing_has_the_exact_binomial_interval(trigger):
    found = index_price(INDEX, trigger, "or more", confidence=0.9).burn
    exact = stats.binomtest(int((trigger <= INDEX).sum()), INDEX.size).proportion_ci(0.9)
    assert (found.lower, found.upper) == pytest.approx(tuple(exact))


def test_the_trigger_must_be_passed_and_the_exit_only_reached():
    found = index_price([1.5, 4, 8], 4, 8)
    assert (found.years_triggered, found.exit_chance.estimate) == (1, pytest.approx(1 / 3))
    assert index_price([1.5, 4, 8], 4, "or less").years_triggered == 2


@pytest.mark.parametrize(("exit", "low"), [("or more", 34), ("or less", 35)])
def test_whole_numbers_get_a_continuity_correction(exit, low):
    found = index_price(np.round(10 * INDEX), 35, exit)
    law = law_of(found.model)
    expected, _ = integrate.quad(law.sf if exit == "or more" else law.cdf, low, low + 1)
    assert found.price.estimate == pytest.approx(expected)


def test_a_linear_trend_is_removed_and_widens_the_interval():
    rising = INDEX + 0.05 * (YEARS - 1981)
    slope = stats.linregress(YEARS, rising).slope
    found = index_price(rising, 6, 9, years=YEARS)
    known = index_price(rising + slope * (2021 - YEARS), 6, 9)
    assert found.trend == pytest.approx(slope)
    assert found.price.estimate == pytest.approx(known.price.estimate)
    assert found.price.lower < known.price.lower < known.price.upper < found.price.upper


def test_an_index_that_is_often_zero_grows_in_proportion_and_is_priced_by_burn():
    counts = np.random.default_rng(4).poisson(0.6 * np.exp(0.04 * (YEARS - 2000)))
    centred = YEARS - 2000

    def scores(line):
        residuals = counts - np.exp(line[0] + line[1] * centred)
        return residuals.sum(), residuals @ centred

    _, slope = optimize.fsolve(scores, [0, 0])
    found = index_price(counts, 2, 6, years=YEARS, at=2025)
    restated = counts * np.exp(slope * (2025 - YEARS))
    assert found.trend == pytest.approx(np.expm1(slope))
    assert found.model is None
    assert found.price.estimate == pytest.approx(np.clip((restated - 2) / 4, 0, 1).mean())


def test_a_year_with_no_index_keeps_the_others_beside_their_years():
    table = [["year", "index", "missing days"]]
    table += [[year, "" if year == 1990 else x, 0] for year, x in zip(YEARS, INDEX, strict=True)]
    rows = {row[0]: row[1] for row in evaluate("INDEXPRICE", table, 4, 8, None, None, table)}
    kept = YEARS != 1990
    assert rows["n"] == 39
    assert rows["trend"] == pytest.approx(stats.linregress(YEARS[kept], INDEX[kept]).slope)


@pytest.mark.parametrize(
    ("arguments", "code", "reason"),
    [
        ((4, 4), "#VALUE!", '"or more" or "or less"'),
        ((4, "above"), "#VALUE!", '"or more" or "or less"'),
        ((4, 8, 0), "#NUM!", "payout"),
        ((4, 8, 1, "auto", None, 2030), "#VALUE!", "give years"),
        ((4, 8, 1, "auto", [2000] * 40), "#VALUE!", "twice"),
    ],
)
def test_refusals(arguments, code, reason):
    [[error]] = evaluate("INDEXPRICE", INDEX, *arguments)
    assert (error.code, reason in error.reason) == (code, True)
