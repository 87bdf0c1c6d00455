import datetime

import numpy as np
import pandas as pd
import pytest

from xltail import evaluate
from xltail.errors import InputError, NoAnswerError
from xltail.series.annual import annual_totals, inflate
from xltail.series.extremes import block_maxima, peaks
from xltail.series.times import years_of

DATES = ["2001-07-01", "2001-12-01", "2002-02-01", "2003-10-01"]
PRICES = [["Year", "CPI"], [2003, 125], [2001, 100], [2002, 110]]


@pytest.mark.parametrize(
    ("start_month", "rule"), [(1, "Y-DEC"), (2, "Y-JAN"), (10, "Y-SEP"), (12, "Y-NOV")]
)
def test_block_maxima_agree_with_pandas_on_shuffled_repeated_dates(start_month, rule):
    random = np.random.default_rng(start_month)
    days = np.datetime64("1895-01-01") + random.integers(0, 4000, 6000).astype("timedelta64[D]")
    frame = pd.DataFrame({"day": days, "value": random.integers(-50, 50, 6000)}).sort_values("day")
    by_year = frame.groupby(frame["day"].dt.to_period(rule).dt.year)
    found = block_maxima(days, frame["value"].sort_index(), start_month=start_month)
    assert found.years.tolist() == list(by_year.groups)
    assert found.maxima.tolist() == by_year["value"].max().tolist()
    assert found.observations.tolist() == by_year["day"].nunique().tolist()
    assert found.dates.tolist() == frame["day"][by_year["value"].idxmax()].dt.date.tolist()


def test_block_maxima_tell_which_years_are_short_or_left_out():
    spans = [
        ("2000-01-01", "2001-01-01"),
        ("2001-01-01", "2001-12-01"),
        *[("2003-01-01", "2003-07-01")] * 2,
    ]
    days = np.concatenate(
        [np.arange(*span, dtype="datetime64[D]") for span in [*spans, ("2004-01-01", "2004-12-31")]]
    )
    found = block_maxima(days, np.arange(days.size), min_days=274)
    assert found.years.tolist() == [2000, 2001, 2004]
    assert found.short == {2001: 334, 2004: 365}
    assert found.left_out == {2002: 0, 2003: 181}
    with pytest.raises(NoAnswerError, match="the most is 2"):
        block_maxima(DATES, [1, 2, 3, 4], min_days=274)


def test_block_maxima_in_cells():
    rows = evaluate(
        "BLOCKMAXIMA", ["Date", "1899-12-31", 37073.75, 37226, 37288], ["Rain", 3, 9, None, 8]
    )
    assert rows == [
        ["year", "maximum", "date", "observations"],
        [1899, 3, "1899-12-31", 1],
        [2001, 9, 37073, 1],
        [2002, 8, 37288, 1],
    ]


@pytest.mark.parametrize("call", [("BLOCKMAXIMA",), ("PEAKS", 0)])
def test_years_are_not_read_as_days_of_1905(call):
    assert "seems to hold years" in evaluate(call[0], [2001, 2002], [1, 2], *call[1:])[0][0].reason


def test_a_time_zone_keeps_its_local_day():
    late = pd.Series(
        pd.to_datetime(["2001-12-31 23:00"]).tz_localize(
            datetime.timezone(-datetime.timedelta(hours=6))
        )
    )
    assert block_maxima(late, [1]).years.tolist() == [2001]


@pytest.mark.parametrize(
    "dates", [[2001, 2002], ["2001-01-01", None], ["2001", "2002"], [pd.NaT] * 2, ["2001-01-01"]]
)
def test_what_is_not_a_date_for_each_value_is_refused(dates):
    with pytest.raises(InputError, match="date"):
        block_maxima(dates, [1, 2])


@pytest.mark.parametrize(
    ("gap", "expected"), [(0, [5, 9, 8, 6]), (1, [9, 8, 6]), (2, [9, 6]), (5, [9, 6]), (6, [9])]
)
def test_a_run_ends_after_the_gap(gap, expected):
    days = np.datetime64("2001-12-30") + np.array([9, 0, 1, 2, 3]).astype("timedelta64[D]")
    assert peaks(days, [6, 5, 9, 4, 8], 4, gap_days=gap).peaks.tolist() == expected


def test_peaks_in_cells():
    assert evaluate("PEAKS", DATES, [1, 9, 8, 7], 7) == [["date", "peak"], [37226, 9], [37288, 8]]
    assert "the largest is 9" in evaluate("PEAKS", DATES, [1, 9, 8, 7], 9)[0][0].reason


def test_a_year_with_no_loss_is_a_row_of_zeros():
    rows = evaluate("ANNUALTOTALS", [2003, 2001, 2001], [4, 1, 2], 2000, 2004)
    assert rows == [
        ["year", "count", "total"],
        [2000, 0, 0],
        [2001, 2, 3],
        [2002, 0, 0],
        [2003, 1, 4],
        [2004, 0, 0],
    ]


def test_losses_outside_the_years_asked_for_are_counted():
    found = annual_totals(DATES, [1, 2, 4, 8], first_year=2002)
    assert (found.totals.tolist(), found.left_out) == ([4, 8], 2)
    with pytest.raises(NoAnswerError, match="no loss falls"):
        annual_totals(DATES, [1, 2, 4, 8], first_year=1, last_year=5)
    with pytest.raises(NoAnswerError, match="the limit"):
        annual_totals([1, 10**8], [1, 2])


def test_simulated_years_beyond_ten_thousand():
    rows = evaluate("ANNUALTOTALS", [3, 15_000], [1, 2], 1, 20_000)
    assert (len(rows), rows[15_000]) == (20_001, [15_000, 1, 2])


def test_inflated_losses_stay_beside_their_dates():
    column = evaluate("INFLATE", ["Year", 2001, 2002, 2003], ["Loss", 8, None, 3], PRICES, 2003)
    assert column == [[""], [10], [""], [3]]
    assert evaluate("INFLATE", [DATES[::3]], [[8, 5]], PRICES, 2001) == [[8, 4]]


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        ([[2001, 100], [2003, 125]], "no row for 2002"),
        ([[2002, 100], [2002, 101], [2003, 125]], "2002 more than once"),
        ([[2002, 0], [2003, 125]], "above zero"),
        ([[110.5, 2002], [125, 2003]], "not a year"),
        ([110, 125], "two columns"),
    ],
)
def test_a_faulty_price_index_is_refused(table, reason):
    with pytest.raises(ValueError, match=reason):
        inflate([2002], [1], table, 2003)


@pytest.mark.parametrize("start_month", [1, 10])
def test_a_long_list_of_few_days_has_the_years_of_each_day_alone(start_month):
    days = np.datetime64("1968-06-01") + np.random.default_rng(1).integers(0, 900, 5000)
    expected = [day.year + (1 < start_month <= day.month) for day in days.tolist()]
    assert years_of(days, start_month).tolist() == expected
