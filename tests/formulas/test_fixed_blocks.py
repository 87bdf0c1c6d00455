import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xltail import CellError, evaluate

TABLE = [["year", "total"], [2021, 14], [2022, 9], [2023, 4]]


@pytest.mark.parametrize(
    ("arguments", "block"),
    [
        ((TABLE, 4, "Total"), [[14], [9], [4], [""]]),
        ((TABLE, 3, [[2, "year"]]), [[14, 2021], [9, 2022], [4, 2023]]),
        ((TABLE, 2, "year"), [[2021], ["2 more rows"]]),
        (([1, None, 3], 4), [[1], [""], [3], [""]]),
        (("no figure", 2, [[1, 2]]), [["no figure", "no figure"], ["", ""]]),
    ],
)
def test_a_table_fills_its_block_exactly(arguments, block):
    assert evaluate("TAILTABLE", *arguments) == block


@pytest.mark.parametrize(
    ("name", "arguments", "reason"),
    [
        ("TAILTABLE", (TABLE, 3, "count"), "no column count"),
        ("TAILTABLE", (TABLE, 3, 3), "no column 3"),
        ("TAILTABLE", (TABLE, 0), "rows is 0"),
        ("TAILTABLE", (TABLE, 2_000_000), "the limit"),
        ("CHARTPOINTS", ([1, 2], [1, 2, 3], 5), "same length"),
        ("CHARTPOINTS", ([1, 2], ["a", ""], 5), "no row has a number"),
    ],
)
def test_refusals_give_their_reason(name, arguments, reason):
    [[error]] = evaluate(name, *arguments)
    assert isinstance(error, CellError)
    assert reason in error.reason


def points(*arguments):
    return np.array(evaluate("CHARTPOINTS", *arguments)[1:], dtype=float)


def test_points_skip_what_cannot_be_drawn_and_repeat_the_last():
    x, y = [1, 2, "", 4, 5], [10, "unbounded", 30, 0, 50]
    assert points(x, y, 4).tolist() == [[1, 10], [4, 0], [5, 50], [5, 50]]
    assert points(x, y, 2, "linear", "log").tolist() == [[1, 10], [5, 50]]


def test_dates_become_years():
    years = points(["1869-07-02", 36708], [1, 2], 2, "dates")[:, 0]  # the second is 1 July 2000
    assert years == pytest.approx([1869.5, 2000.5], abs=0.005)
    assert points([1938, 1939], [1, 2], 2, "dates")[:, 0].tolist() == [1938, 1939]


@given(st.integers(0, 99), st.integers(2, 60), st.integers(2, 400), st.booleans())
def test_thinning_keeps_real_points_and_both_extremes(seed, count, size, ordered):
    y = np.random.default_rng(seed).standard_cauchy(size)
    y = np.sort(y) if ordered else y
    drawn = points(list(range(size)), y.tolist(), count)
    assert len(drawn) == count
    assert (y[drawn[:, 0].astype(int)] == drawn[:, 1]).all()
    assert (drawn[:, 1].min(), drawn[:, 1].max()) == (y.min(), y.max())


def test_a_rising_series_keeps_its_whole_far_tail():
    rising = list(range(75_000))
    assert set(rising[-50:]) <= set(points(rising, rising, 500)[:, 1])


def test_a_thinned_nelson_aalen_table_is_rows_of_the_whole_one(disasters):
    whole, thinned = (
        evaluate("NELSONAALEN", disasters),
        evaluate("NELSONAALEN", disasters, None, 40),
    )
    assert 30 < len(thinned) <= 41
    assert thinned == [row for row in whole if row in thinned]
    assert (thinned[:3], thinned[-3:]) == (whole[:3], whole[-3:])
