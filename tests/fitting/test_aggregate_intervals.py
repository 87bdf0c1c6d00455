import math

import numpy as np
import pytest
from scipy import stats

from xltail import Compound, evaluate
from xltail.fitting.aggregate import aggregate_intervals
from xltail.fitting.year import fit_year

COUNTS = [19, 22, 20, 18, 21, 20, 23, 17, 20, 20]
UNEVEN = [9, 32, 20, 8, 31, 20, 33, 7, 25, 15]
LEVELS = (np.arange(200) + 0.5) / 200
LOSSES = stats.lognorm.ppf(LEVELS, 1.2, scale=50)


@pytest.mark.parametrize(
    ("family", "frequency"), [("gamma", "poisson"), ("scollnik", "negbin"), ("splice", "negbin")]
)
@pytest.mark.parametrize("terms", [(None, None), (100, 400)])
def test_the_estimates_are_those_of_the_fits_compounded(family, frequency, terms):
    losses = stats.burr12.ppf(LEVELS, 3, 0.8, scale=50).tolist()
    severity = (
        evaluate("SPLICEFIT", losses) if family == "splice" else evaluate("LOSSFIT", losses, family)
    )
    total = evaluate("AGGMODEL", evaluate("COUNTFIT", UNEVEN, frequency), severity, *terms)
    expected = [
        evaluate(*call)[0][0]
        for call in (("LOSSMEAN", total), ("VALUEATRISK", total, 0.99), ("TVAR", total, 0.99))
    ]
    rows = evaluate("AGGCI", UNEVEN, losses, family, 0.99, *terms, frequency)[1:4]
    assert [row[0] for row in rows] == ["mean", "VaR 0.99", "TVaR 0.99"]
    assert [row[1] for row in rows] == pytest.approx(expected, rel=1e-9)
    assert all(0 < row[2] < row[1] < row[3] for row in rows)


def test_an_exponential_mean_has_the_errors_of_both_the_count_and_the_size():
    mean = aggregate_intervals(COUNTS, LOSSES, "exponential", confidence=0.9)["mean"]
    reach = math.exp(stats.norm.ppf(0.95) * math.sqrt(2 / 200))
    assert (mean.lower, mean.upper) == pytest.approx(
        20 * LOSSES.mean() * np.array([1 / reach, reach]), rel=1e-5
    )


def test_uneven_years_widen_a_poisson_unless_exposure_explains_them():
    even, uneven = (
        aggregate_intervals(counts, LOSSES, "exponential") for counts in (COUNTS, UNEVEN)
    )
    assert uneven["mean"].std_error > 1.5 * even["mean"].std_error
    assert "use negbin" in uneven.note
    explained = aggregate_intervals(UNEVEN, LOSSES, "exponential", exposures=np.array(UNEVEN) / 40)
    assert explained["mean"].upper == pytest.approx(2 * even["mean"].upper)


def test_a_mean_that_is_or_may_be_infinite():
    def mean_row(shape):
        rows = evaluate("AGGCI", COUNTS, stats.pareto.ppf(LEVELS, shape).tolist(), "pareto")
        assert "a limit" in rows[-1][1]
        assert rows[2][1] < rows[2][3] < math.inf
        return [cell if isinstance(cell, str) else "number" for cell in rows[1][1:4]]

    assert mean_row(1.1) == ["number", "number", "unbounded"]
    assert mean_row(0.95) == ["infinite", "number", "unbounded"]
    assert mean_row(0.5) == ["infinite", "infinite", "unbounded"]


def test_a_var_on_a_step_and_a_layer_past_the_fitted_end_still_have_room():
    on_step = aggregate_intervals(
        COUNTS, LOSSES, "lognormal", deductible=1500, limit=10, levels=0.97
    )["VaR 0.97"]
    assert (on_step.lower, on_step.estimate) == (0, 10)
    bounded = stats.genpareto.ppf(LEVELS, -0.15)
    end = fit_year(COUNTS, bounded, "splice", threshold=1).severity.support[1]
    past = aggregate_intervals(
        COUNTS, bounded, "splice", threshold=1, deductible=1.01 * end, levels=()
    )["mean"]
    assert past.estimate == 0 < past.upper < 1


def test_annual_terms_give_a_treatys_expected_ceded_loss():
    count, severity = (
        evaluate("COUNTFIT", COUNTS),
        evaluate("LOSSFIT", LOSSES.tolist(), "lognormal"),
    )
    price = {row[0]: row[1] for row in evaluate("TREATYPRICE", count, severity, 300, 200, [1], 50)}
    found = aggregate_intervals(
        COUNTS,
        LOSSES,
        "lognormal",
        levels=(),
        deductible=300,
        limit=200,
        annual_deductible=50,
        annual_limit=400,
    )
    assert [row.estimate for row in found] == pytest.approx([price["expected ceded"]], rel=1e-3)


@pytest.mark.parametrize("family", ["weibull", "burr", "splice gamma"])
def test_the_unit_plays_no_part(family):
    plain, scaled = (
        aggregate_intervals(COUNTS, LOSSES * unit, family)["VaR 0.995"] for unit in (1, 1e9)
    )
    assert (scaled.lower, scaled.upper) == pytest.approx(
        (1e9 * plain.lower, 1e9 * plain.upper), rel=2e-3
    )


def test_a_small_samples_layer_is_covered():
    random, held = np.random.default_rng(7), []
    for _ in range(200):
        counts = random.poisson(3, 10)
        losses = 1 + random.pareto(2, counts.sum())
        row = aggregate_intervals(
            counts, losses, "pareto", levels=(), deductible=4, limit=4, reported_above=1
        )["mean"]
        held.append(row.lower < 3 * (1 / 4 - 1 / 8) < row.upper)
    assert 0.92 < np.mean(held) < 0.99


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("gpd",), "use splice"),
        (("gamma", 99.5), "write 0.995"),
        (("gamma", *[None] * 4, 30), "applies to splice"),
    ],
)
def test_refusals(arguments, words):
    assert words in evaluate("AGGCI", COUNTS, LOSSES.tolist(), *arguments)[0][0].reason


def test_lower_bounds_rise_with_the_level_however_uncertain_the_tail():
    losses = stats.lognorm.ppf((np.arange(2000) + 0.5) / 2000, 1.6)
    found = aggregate_intervals(
        [200] * 10, losses, "splice", levels=[0.99, 0.995], capped_at=[60, None, 150, 60] * 500
    )
    assert (
        found["mean"].lower
        < found["VaR 0.99"].lower
        < found["VaR 0.995"].lower
        < found["TVaR 0.995"].lower
    )


def test_the_upper_bound_allows_for_a_tail_that_is_fitted_too_light():
    """With no bias correction the truth lies above the interval in about one record in eight, and not one in forty."""
    burr = stats.burr12(2, 1.25)
    truth = evaluate("VALUEATRISK", "compound(poisson(10), burr(2, 1.25, 1))", 0.995)[0][0]
    random, records, missed = np.random.default_rng(11), 120, 0
    for _ in range(records):
        counts = random.poisson(10, 20)
        year = fit_year(counts, burr.rvs(counts.sum(), random_state=random), "splice")
        figures = {"VaR": lambda count, loss: Compound(count, loss).quantile(0.995)}
        missed += year.intervals(figures)["VaR"].upper < truth
    assert missed <= stats.binom.ppf(0.95, records, 0.025)
