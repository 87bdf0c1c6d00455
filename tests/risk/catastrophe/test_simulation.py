import numpy as np
import pytest

from xltail import elt_curve, evaluate
from xltail.distributions.totals.treaty import Treaty
from xltail.risk.catastrophe.event_table import EventTable
from xltail.risk.catastrophe.simulation import elt_years
from xltail.risk.catastrophe.year_table import YearTable

RATES = [0.5, 0.2, 0.05]
MEANS = [40, 120, 400]
SPREAD = {"sds": [30, 100, 250], "exposures": [300, 800, 2000]}


@pytest.mark.parametrize(
    "options",
    [
        {},
        SPREAD,
        SPREAD | {"deductible": 20, "limit": 600},
        {"sds": [30, 0, 2000], "exposures": [300, 800, 2000]},
        SPREAD | {"rates": [0.5, 0.05, 0.05], "events": ["a", "b", "b"], "deductible": 100},
    ],
)
def test_the_years_agree_with_the_exact_curves(options):
    table = {"rates": RATES, "means": MEANS} | options
    years = elt_years(**table, total_years=100_000)
    curve = elt_curve(**table, years=20)
    assert np.sort(years.total)[-5000:].mean() == pytest.approx(curve.aep_tvar[0], rel=0.03)
    assert np.sort(years.largest)[-5000:].mean() == pytest.approx(curve.oep_tvar[0], rel=0.03)


def test_the_events_of_a_year_are_poisson():
    counts = elt_years([2.0], [1.0], 50_000).total
    assert counts.var() == pytest.approx(2, rel=0.03)
    assert (counts == 0).mean() == pytest.approx(np.exp(-2), rel=0.03)


def test_other_terms_meet_the_same_events_and_other_tables_do_not():
    def totals(rates=RATES, **terms):
        return elt_years(rates, MEANS, 20_000, **SPREAD, **terms).total

    assert totals(limit=100) + totals(deductible=100) == pytest.approx(totals())
    for other in totals([0.5, 0.2, 0.06]), totals(seed=2):
        assert abs(np.corrcoef(totals(), other)[0, 1]) < 0.03


def test_the_formula_lists_every_year():
    rows = evaluate("ELTYEARS", RATES, MEANS, 30)
    assert rows[0] == ["year", "total", "largest"]
    assert [row[0] for row in rows[1:]] == list(range(1, 31))
    assert [row[1] for row in rows[1:]] == elt_years(RATES, MEANS, 30).total.tolist()
    assert "at most 100,000 years" in evaluate("ELTYEARS", 100, 5, 200_000)[0][0].reason


def test_a_year_adds_up_as_on_paper():
    assert YearTable([1, 1, 2], [1.1, 2.2, 1 / 3], 2).risk(3.3).aep_poe == 0
    parts = YearTable([1, 1], [1.1, 2.2], 2, events=["a", "a"])
    assert parts.risk(3.3).oep_poe == 0
    assert parts.net([Treaty(0.1, 2.2)]).data.sf(1.1) == 0
    merged = {"events": ["a", "a"], "years": 100}
    assert elt_curve([0.1, 0.1], [1.1, 2.2], **merged).oep == 3.3


def test_an_unlimited_layer_on_an_event_table():
    table = EventTable(RATES, MEANS)
    layer = Treaty(100, np.inf)
    assert table.price(layer).expected_ceded == pytest.approx(0.2 * 20 + 0.05 * 300)
    assert table.one_loss_chances(layer) == pytest.approx((1 - np.exp(-0.25), 0))
