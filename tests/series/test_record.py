import numpy as np
import pandas as pd
import pytest

from xltail import evaluate


def series(*arguments):
    headings, *rows = evaluate("ANNUALSERIES", *arguments)
    return dict(zip(headings, map(list, zip(*rows, strict=True)), strict=True))


@pytest.fixture(scope="module")
def daily():
    """2000 to 2005: none of 2002, 200 days of 2003 and 300 of 2004."""
    days = pd.date_range("2000-01-01", "2005-12-31")
    kept = days.day_of_year <= days.year.map({2002: 0, 2003: 200, 2004: 300}).fillna(366)
    return pd.Series(np.random.default_rng(4).normal(size=len(days)), days)[kept]


def as_arguments(values):
    return values.tolist(), values.index.strftime("%Y-%m-%d").tolist()


@pytest.mark.parametrize("lowest", [False, True])
def test_a_daily_series_lists_years_that_are_left_out_or_short(daily, lowest):
    found = series(*as_arguments(daily), None, None, lowest)
    extremes = daily.groupby(daily.index.year).agg("min" if lowest else "max")
    assert found["year"] == list(range(2000, 2006))
    assert found["value"] == [extremes.get(year, "") for year in found["year"]]
    assert found["used"] == [extremes[2000], extremes[2001], "", "", extremes[2004], extremes[2005]]
    assert found["status"] == ["", "", "left out", "left out", "short", ""]
    assert found["coverage"] == pytest.approx([1, 1, 0, 200 / 365, 300 / 366, 1])
    assert found["note"][1] == "Left out, with fewer than 274 days: 2002, 2003."
    assert found["note"][2].endswith(": 2004.")


def test_water_years_are_named_for_their_end(daily):
    found = series(*as_arguments(daily), 10, 1)
    expected = daily.groupby(daily.index.year + (daily.index.month >= 10)).max()
    assert dict(zip(found["year"], found["used"], strict=True)) == expected.to_dict()


def test_the_order_of_rows_does_not_matter(daily):
    assert series(*as_arguments(daily.sample(frac=1, random_state=1))) == series(
        *as_arguments(daily)
    )


def test_hourly_values_count_days(daily):
    assert series(*as_arguments(daily.repeat(3)))["observations"] == [366, 365, 0, 200, 300, 365]


def test_water_year_peaks_are_all_kept_though_two_share_a_calendar_year():
    found = series([5, 9, 8, 2], ["2001-02-01", "2001-11-01", "2003-03-01", "2006-04-01"])
    assert (found["year"], found["used"]) == ([2001, 2002, 2003, 2006], [5, 9, 8, 2])
    assert "October" in found["note"][0]
    assert found["note"][1].startswith("No value for 2004, 2005.")


def test_events_give_each_years_largest_and_are_not_held_to_a_count_of_days():
    found = series([5, 9, 1, 8, 2], [2001, 2001, 2001, 2002, 2003])
    assert found["used"] == [9, 8, 2]
    assert "not daily" in found["note"][0]


@pytest.mark.parametrize("dates", [None, [None] * 4, [""] * 4])
def test_undated_values_are_one_for_each_year(dates):
    found = series([5, None, 9, 8], dates)
    assert (found["year"], found["used"]) == ([1, 2, 3], [5, 9, 8])


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (([1, 2], [2001, None]), "nothing beside it"),
        (([1.0] * 10_001,), "give their dates"),
        (([1, 2], None, 13), "1 to 12"),
    ],
)
def test_refusals_give_their_reason(arguments, reason):
    [[error]] = evaluate("ANNUALSERIES", *arguments)
    assert reason in error.reason


def test_doubts_name_a_repeated_year_a_part_year_and_a_far_value():
    years, values = list(range(1981, 2001)), [50.0 + (year * 7) % 13 for year in range(20)]
    assert series(values, years)["note"][3:6] == ["", "", ""]
    assert series(values, [*years[:5], 1988, *years[6:]])["note"][3].startswith(
        "1988 has more than one value"
    )
    assert series([*values[:-1], -9999], years)["note"][5].startswith(
        "The value for 2000, -9,999, lies far"
    )
    months = [f"{year}-{month:02}-15" for year in years for month in range(1, 13)]
    assert series(list(range(230)), months[:230])["note"][4].startswith("Only part of 2000 is")
    assert series(list(range(228)), months[9:237], 10)["note"][4] == ""  # whole water years
