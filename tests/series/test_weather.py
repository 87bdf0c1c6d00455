"""Weather indices and seasons. Expected values are pandas', season by season, or are worked out beside the test."""

import datetime
import itertools

import numpy as np
import pandas as pd
import pytest

from xltail import evaluate
from xltail.errors import InputError
from xltail.series.seasons import Season
from xltail.series.weather import weather_index

DAYS = pd.date_range("1998-03-10", "2005-10-20")
VALUES = pd.Series(np.random.default_rng(1).normal(2, 3, DAYS.size).round(1), DAYS)
GAPPY = VALUES.mask(np.random.default_rng(2).random(DAYS.size) < 0.02)
# The arguments, and the first day and the day after the last of the season that is named for a year.
SEASONS = [
    ({}, lambda year: (f"{year}-01-01", f"{year + 1}-01-01")),
    ({"first_day": 10}, lambda year: (f"{year - 1}-10-01", f"{year}-10-01")),
    ({"first_day": 11, "last_day": 2}, lambda year: (f"{year - 1}-11-01", f"{year}-03-01")),
    (
        {"first_day": "Jun 15", "last_day": datetime.date(2027, 8, 9)},
        lambda year: (f"{year}-06-15", f"{year}-08-10"),
    ),
]


def longest(marked):
    return max((len(list(run)) for is_in, run in itertools.groupby(marked) if is_in), default=0)


def run_below(days):
    least = longest(days < 3)
    return least if least == longest(~(days >= 3)) else np.nan


STATISTICS = [
    ("total", {}, lambda days: days.mean() * days.size),
    ("mean", {}, lambda days: days.mean()),
    ("max", {"days": 3}, lambda days: days.rolling(3).sum().max()),
    ("min mean", {"days": 7}, lambda days: days.rolling(7).mean().min()),
    ("days above", {"base": 4}, lambda days: (days.dropna() > 4).mean() * days.size),
    ("degrees below", {"base": 1}, lambda days: (1 - days).clip(lower=0).mean() * days.size),
    ("run below", {"base": 3}, run_below),
]


@pytest.mark.parametrize(("season", "ends"), SEASONS)
@pytest.mark.parametrize(("series", "share"), [(VALUES, 1), (GAPPY, 0.9)], ids=["whole", "gaps"])
def test_every_statistic_agrees_with_pandas(season, ends, series, share):
    for statistic, terms, reference in STATISTICS:
        found = weather_index(series[::-1], statistic, min_share=share, **season, **terms)
        seasons = [
            series.reindex(pd.date_range(*ends(year), inclusive="left")) for year in found.years
        ]
        expected = [reference(days) if days.notna().mean() >= share else np.nan for days in seasons]
        assert found.index == pytest.approx(expected, nan_ok=True, abs=1e-9)
        assert found.missing_days.tolist() == [days.isna().sum() for days in seasons]


@pytest.mark.parametrize(
    ("last_day", "days"), [(2, [29, 28]), ("29 Feb", [29, 28]), ("28 Feb", [28, 28])]
)
def test_29_february_counts_when_it_lies_inside(last_day, days):
    ones = pd.Series(1.0, pd.date_range("2000", "2001-12-31"))
    assert weather_index(ones, "total", first_day=2, last_day=last_day).index.tolist() == days


@pytest.mark.parametrize(("values", "total"), [([1.1, 2.2, 0.7], 4), ([0.1, 0.2, -0.3], 0)])
def test_a_total_is_free_of_binary_rounding(values, total):
    days = ["2001-07-01", "2001-07-02", "2001-07-03"]
    for arguments in (("total", None), ("max", 3)):
        assert evaluate("WEATHERINDEX", days, values, *arguments, "1 Jul", "3 Jul")[1][1] == total


def test_a_serial_date_follows_the_workbooks_epoch():
    days = list(range(36_000, 36_400))
    table = evaluate("WEATHERINDEX", days, [1] * 400, "total", None, 36_010, 36_019)
    shifted = evaluate(
        "WEATHERINDEX", days, [1] * 400, "total", None, 36_010, 36_019, date_shift=1462
    )
    assert [table[1], shifted[1]] == [[1998, 10, 0], [2002, 10, 0]]


@pytest.mark.parametrize(
    ("arguments", "code", "reason"),
    [
        (("total", None, "06-01"), "#VALUE!", "write 1 Jun or 6 Jan"),
        (("total", None, 13), "#VALUE!", "15 Jun"),
        (("total", None, 2024), "#VALUE!", "15 Jun"),
        (("total", None, "31 Jun"), "#VALUE!", "no month or day"),
        (("total", 3), "#VALUE!", "days applies only"),
        (("days above",), "#VALUE!", "needs a base"),
        (("max", 1, None, None, 5), "#VALUE!", "takes no base"),
        (("max", 5, "1 Jul", "2 Jul"), "#NUM!", "do not fit"),
        (("total",), "#NUM!", "lower min_share"),
        (("total", None, 1, 2), "#NUM!", "no value falls in the season"),
    ],
)
def test_refusals(arguments, code, reason):
    [[error]] = evaluate("WEATHERINDEX", ["2001-07-01", "2001-07-02"], [1, 2], *arguments)
    assert (error.code, reason in error.reason) == (code, True)


def test_a_repeated_date_is_refused():
    [[error]] = evaluate("WEATHERINDEX", ["2001-07-01"] * 2, [1, 2], "total")
    assert error.code == "#VALUE!"
    assert "2001-07-01 has more than one value" in error.reason


@pytest.mark.parametrize(
    "text", ["6-8", "Jun-Aug", "june to AUGUST", "1Jun-31Aug", "Jun 1 - Aug 31"]
)
def test_a_season_in_one_word(text):
    assert str(Season.from_text(text, "--season")) == "1 June to 31 August"


@pytest.mark.parametrize("text", ["06-08", "Jun-8", "1-15Jun", "06-01-08-31", "15Jun", "6-13", ""])
def test_a_season_that_could_be_misread_is_refused_with_a_spelling(text):
    with pytest.raises(InputError, match="15Jun-31Aug"):
        Season.from_text(text, "--season")
