import numpy as np
import pytest

from xltail import evaluate
from xltail.risk.lines.capital import capital_table

SCENARIOS = [["wind", "flood", "hedge"], [0, 0, 6], [4, 1, 5], [20, 2, 3], [2, 20, 3], [30, 25, 0]]
CHANCES = [0.5, 0.25, 0.1, 0.1, 0.05]


@pytest.mark.parametrize("chances", [CHANCES, ["chance", *CHANCES]])
def test_a_tie_at_the_var_and_a_hedge(chances):
    """The worst 15% is the last scenario and half of each of the two that total 25."""
    _, wind, _, hedge, total, diversification = evaluate("CAPITALTABLE", SCENARIOS, 0.85, chances)
    capital = 52 / 3 - 4.7
    share = capital / 21.75
    assert wind[1:] == pytest.approx([4.7, 4, 70 / 3, 52 / 3, capital, share * 11.75, share])
    assert hedge[5] == pytest.approx(2 - 4.85)
    assert total == pytest.approx(["total", 13.25, 25, 35, 35, 21.75, 11.75, 1])
    assert diversification == pytest.approx(["diversification", "", -13, 16, "", "", "", ""])


@pytest.mark.parametrize("seed", range(5))
def test_the_parts_add_up_and_a_constant_needs_no_capital(seed):
    losses = np.random.default_rng(seed).poisson(3, (40, 3)) / 10
    table = capital_table(np.column_stack([losses, np.full(40, 5.0)]), 0.9)
    for column in table.mean, table.co_tvar, table.tvar_capital, table.var_capital, table.share:
        assert column[:4].sum() == pytest.approx(column[4])
    assert table.tvar_capital[3] == pytest.approx(0, abs=1e-12)
    assert table.standalone_tvar[5] >= 0


def test_a_total_that_never_varies_has_no_shares():
    total = evaluate("CAPITALTABLE", [[1.1, 2.2], [2.2, 1.1], [3.3, 0]], 0.5)[-2]
    assert total == pytest.approx(["total", 3.3, 3.3, 3.3, 3.3, 0, 0, ""])


def test_a_column_of_totals_is_refused():
    [[error]] = evaluate("CAPITALTABLE", [["a", "b", " Total"], [1, 2, 3], [2, 5, 7]], 0.5)
    assert error.code == "#VALUE!"
    assert "counted twice" in error.reason


def test_a_threshold_adds_poe_and_bpoe_and_years_are_no_losses():
    """The totals are 1, 2, 5 and 7, whose worst half averages 6. A group may be named by a number."""
    rows = [["year", 10, "T"], [2001, 1, 0], [2002, 0, 2], [2003, 5, 0], [2004, 3, 4]]
    headings, first, second, total, _ = evaluate("CAPITALTABLE", rows, 0.5, None, 6)
    assert (first[0], second[0], headings[-2:]) == (10, "T", ["POE", "bPOE"])
    assert (total[1], *total[-2:]) == pytest.approx([3.75, 0.25, 0.5])


def test_the_bounds_of_var_are_the_order_statistics():
    """The textbook 95% interval for the median of 100 values runs from the 40th to the 61st."""
    values = np.arange(1.0, 101)
    table = capital_table(values, 0.5, confidence=0.95)
    assert (table.var_lower[1], table.var_upper[1]) == (40, 61)
    assert evaluate("CAPITALTABLE", values, 0.995, None, None, 0.95)[1][-1] == "unbounded"
    [[error]] = evaluate("CAPITALTABLE", SCENARIOS, 0.85, CHANCES, None, 0.95)
    assert "no sample" in error.reason
