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
