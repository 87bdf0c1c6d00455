import numpy as np
import pytest

from xltail import evaluate

RISKY_OR_SAFE = [[0, 3], [0, 3], [0, 3], [8, 3]]
DATES = ["Date", "1899-12-31", 37073, None, 37288]


def test_totals_by_year_and_group():
    rows = evaluate(
        "GROUPTOTALS", [2001, 2001, 2003, 2001], [1, 2, 4, 8], ["B", 7, "B", "B"], 2001, 2004
    )
    assert rows == [["year", 7, "B"], [2001, 2, 9], [2002, 0, 0], [2003, 0, 4], [2004, 0, 0]]


@pytest.mark.parametrize(
    ("by", "expected"),
    [
        ("decade", [1890, 2000, "", 2000]),
        ("year", [1899, 2001, "", 2002]),
        ("Month", [12, 7, "", 2]),
    ],
)
def test_date_groups_stay_beside_their_dates(by, expected):
    assert evaluate("DATEGROUPS", DATES, by) == [[cell] for cell in ["", *expected]]


def test_years_have_no_month():
    assert "only years" in evaluate("DATEGROUPS", [2001, 2002], "month")[0][0].reason


def test_three_mixes_from_a_table_with_a_year_column_and_room_to_spare():
    table = [
        ["Year", 101, None, "Safe"],
        *([2000 + at, risky, None, 3] for at, (risky, _) in enumerate(RISKY_OR_SAFE)),
    ]
    rows = {row[0]: row[1:] for row in evaluate("BPOEMIXES", table, 2.75, [None] * 5)}
    assert rows["bPOE"][:3] == pytest.approx([0.8, 2 / 2.75, 0.8])
    assert rows["worst loss"][:3] == pytest.approx([5.5, 8, 5.5])
    assert rows[101] == pytest.approx([0.5, 1, 0.5, 2])
    assert rows["Safe"] == pytest.approx([0.5, 0, 0.5, 3])


def test_the_third_mix_spreads_the_risk_at_the_same_expected_loss():
    rows = {
        row[0]: row[1:] for row in evaluate("BPOEMIXES", [[6, 6, 0], [0, 0, 6], [0, 0, 0]], 3.5)
    }
    assert rows["bPOE"][::2] == pytest.approx([4 / 9, 0])
    assert rows["column 3"][2] == pytest.approx(0.5)


def test_the_default_threshold_is_the_equal_mixs_tvar():
    assert evaluate("BPOEMIXES", [[at, at + 2] for at in range(10)])[1][1] == pytest.approx(9.5)


def test_bounds_that_rule_out_the_equal_mixs_mean_spoil_only_the_third_mix():
    _, _, least, same, _ = evaluate("BPOEMIXES", RISKY_OR_SAFE, 3.5, None, None, [0.05, 1])[3]
    assert (least, same.code) == (0, "#NUM!")


def test_a_stray_word_in_the_first_row_is_no_heading():
    assert evaluate("BPOEMIXES", [["see note", 3], *RISKY_OR_SAFE], 3)[0][0].code == "#VALUE!"


def test_the_frontier_follows_its_closed_form():
    """With a share w of the risky column, the mean is 3 - w and bPOE at 3.5 is 2 w / (0.5 + 3 w) from w = 0.1."""
    limits, means = np.array(evaluate("BPOEFRONTIER", RISKY_OR_SAFE, 3.5)[1:]).T[:2]
    assert limits == pytest.approx(np.linspace(0, 2 / 3.5, 9))
    assert means == pytest.approx(3 - np.maximum(0.5 * limits / (2 - 3 * limits), 0.1))
