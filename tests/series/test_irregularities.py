"""Mistyped dates and part years are found, and sound records are seldom doubted."""

import numpy as np
import pytest

from xltail import evaluate
from xltail.formulas.dates import date_cells
from xltail.series.irregularities import is_part_year, strays
from xltail.series.times import years_of


def record(random, rate, years=15, *, season=(0, 365), spread=0.0, growth=1.0):
    means = (
        rate
        * growth ** np.arange(years)
        * (random.gamma(1 / spread**2, spread**2, years) if spread else 1)
    )
    counts = random.poisson(means)
    starts = np.repeat(
        np.datetime64("2000") + np.arange(years).astype("timedelta64[Y]"), counts
    ).astype("datetime64[D]")
    return np.sort(starts + random.integers(*season, counts.sum()).astype("timedelta64[D]"))


def findings(cells, *window):
    return {
        check: (words, at)
        for check, words, at in evaluate("DATECHECK", cells, *window)[1:]
        if words
    }


@pytest.mark.parametrize(
    "kind",
    [
        {"rate": 1},
        {"rate": 6},
        {"rate": 25},
        {"rate": 200, "season": (120, 270)},
        {"rate": 12, "spread": 0.4},
        {"rate": 3, "growth": 1.15},
    ],
    ids=str,
)
def test_sound_records_are_seldom_doubted(kind):
    random = np.random.default_rng(5)
    doubted = [
        any(
            strays(years_of(days), early=end) or is_part_year(days, early=end)
            for end in (True, False)
        )
        for days in (record(random, **kind) for _ in range(400))
    ]
    assert np.mean(doubted) <= 0.05


@pytest.mark.parametrize(
    ("typed", "words"), [("1908-05-04", "begin in 2000"), ("2061-05-04", "end in 2014")]
)
def test_a_mistyped_date_is_found_with_its_position(typed, words):
    days = record(np.random.default_rng(1), 25)
    days[40] = typed
    [(check, (finding, position))] = findings(date_cells(days)).items()
    assert (check, position) == ("stray", 41)
    assert finding.startswith(typed)
    assert words in finding
    assert findings(date_cells(days), 2000, 2014) == {}


def test_a_last_year_that_ends_in_february_is_found_until_it_is_left_out():
    days = record(np.random.default_rng(2), 12)
    cells = date_cells(np.append(days, np.datetime64("2015-02-11")))
    assert list(findings(cells)) == list(findings(cells, None, 2015)) == ["last year"]
    assert "the last loss is on 2015-02-11" in findings(cells)["last year"][0]
    assert findings(cells, None, 2014) == {}


def test_a_part_year_is_found_from_years_alone():
    assert list(findings([2000] * 3 + [2001, 2002, 2003, 2004] * 30)) == ["first year"]


def test_a_year_among_dates_is_placed():
    assert findings([40_000, 40_100, 2010, 40_300])["unusable"][1] == 3
