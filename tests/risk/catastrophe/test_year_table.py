import numpy as np
import pandas as pd
import pytest

from xltail import evaluate, tvar, value_at_risk
from xltail.distributions.totals.treaty import Treaty
from xltail.risk.catastrophe.contributions import cat_drivers, co_tvar
from xltail.risk.catastrophe.year_table import YearTable, ylt_curve, ylt_years
from xltail.risk.towers import treaty_tower

PERIODS, LOSSES, EVENTS = (
    [1, 1, 1, 4, 7, 7],
    [30, 20, 40, 60, 10, 15],
    ["a", "a", "b", "c", "d", "a"],
)


def test_the_empty_years_count_and_an_events_parts_are_added():
    years = ylt_years(PERIODS, LOSSES, 8, events=EVENTS)
    assert years.year.tolist() == list(range(1, 9))
    assert years.total.tolist() == [90, 0, 0, 60, 0, 0, 25, 0]
    assert years.largest.tolist() == [50, 0, 0, 60, 0, 0, 15, 0]
    assert ylt_years(PERIODS, LOSSES, 8, events=EVENTS, deductible=12, limit=30).total[
        [0, 3, 6]
    ].tolist() == [
        58,
        30,
        3,
    ]
    assert ylt_years([2003, 2001], [1, 2], 4).year.tolist() == [2001, 2002, 2003, 2004]


def test_ranks_are_interpolated_in_the_return_period():
    curve = ylt_curve(PERIODS, LOSSES, 12, [12, 9, 6, 4, 3.5])
    assert curve.aep == pytest.approx([90, 75, 60, 25, 0])
    assert curve.aep_tvar == pytest.approx([90, 82.5, 75, 175 / 3, 175 / 4])


def test_the_quantile_ranking_is_that_of_the_measures():
    totals, curve = (
        ylt_years(PERIODS, LOSSES, 12).total,
        ylt_curve(PERIODS, LOSSES, 12, [9, 6], ranking="quantile"),
    )
    assert curve.aep == pytest.approx(value_at_risk(totals, [8 / 9, 5 / 6]))
    assert curve.aep_tvar == pytest.approx(tvar(totals, [8 / 9, 5 / 6]))


def test_a_period_beyond_the_table_and_too_few_years_are_refused():
    assert evaluate("YLTCURVE", PERIODS, LOSSES, 10, 11)[1][1].code == "#NUM!"
    assert evaluate("YLTCURVE", PERIODS, LOSSES, 6)[0][0].code == "#VALUE!"
    assert [row[0] for row in evaluate("YLTCURVE", PERIODS, LOSSES, 10)] == ["years", 2, 5, 10]


def test_sampling_errors_match_the_spread_of_repeated_tables():
    random, periods = np.random.default_rng(1), np.arange(1, 2001)
    curves = [
        ylt_curve(periods, random.exponential(size=2000), 2000, 50, confidence=0.9)
        for _ in range(300)
    ]
    assert (
        0.87
        < np.mean([curve.aep_lower <= np.log(50) <= curve.aep_upper for curve in curves])
        < 0.96
    )
    errors, estimates = np.array([(curve.aep_tvar_error, curve.aep_tvar) for curve in curves])[
        ..., 0
    ].T
    assert errors.mean() == pytest.approx(estimates.std(), rel=0.12)


def test_pooling_copies_of_one_sample_narrows_nothing():
    losses = np.random.default_rng(1).exponential(size=1000)
    one = ylt_curve(np.arange(1000), losses, 1000, 50, confidence=0.9)
    three = ylt_curve(np.arange(3000), np.tile(losses, 3), 3000, 50, confidence=0.9, samples=3)
    assert three.to_frame().to_numpy() == pytest.approx(one.to_frame().to_numpy())


def test_a_treaty_is_applied_year_by_year():
    table = YearTable(PERIODS, LOSSES, 8, events=EVENTS)
    found = treaty_tower(table, [Treaty(10, 20, [1], 5)], 7 / 8)  # in the layer: 40, 20 and 5
    [price] = found.layers
    assert (price.expected_ceded, price.attachment, price.exhaustion) == (50 / 8, 2 / 8, 0)
    assert price.premium == pytest.approx(50 / 8 / (1 + 35 / 8 / 20))
    assert found.by_level.net_var.tolist() == [55]
    assert [(each.label, each.co_tvar) for each in cat_drivers(table, EVENTS, 0.75, most=2)] == [
        ("c", 30),
        ("a", 25),
        ("2 others", 20),
    ]


def test_tied_scenarios_share_the_tail_whatever_their_order():
    # 0.1 + 0.2 is not 0.3 in binary.
    scenarios = np.array([[0.6, 0.4], [0.1, 0.2], [0.3, 0], [0, 0]])
    for rows in scenarios, scenarios[::-1]:
        assert co_tvar(rows, 0.5).co_tvar == pytest.approx([0.4, 0.25])


def test_co_tvars_add_up_and_weights_equal_repeats():
    scenarios, repeats = np.random.default_rng(1).integers(0, 4, (40, 3)), np.arange(40) % 3
    weighted, repeated = (
        co_tvar(scenarios, 0.83, probabilities=repeats),
        np.repeat(scenarios, repeats, axis=0),
    )
    assert weighted.co_tvar.sum() == pytest.approx(tvar(repeated.sum(axis=1), 0.83))
    assert weighted.to_frame().to_numpy() == pytest.approx(
        co_tvar(repeated, 0.83).to_frame().to_numpy()
    )
    assert list(
        co_tvar(pd.DataFrame(scenarios, columns=list("xyz")), 0.5).to_frame().index
    ) == list("xyz")
