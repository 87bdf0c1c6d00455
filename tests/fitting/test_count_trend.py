import numpy as np
import pytest

import xltail
from xltail.errors import InputError, NoAnswerError
from xltail.fitting.aggregate import aggregate_intervals
from xltail.fitting.count_trend import fit_count_trend

COUNTS = np.array([12, 9, 21, 15, 30, 19, 34])
YEARS = np.array([2016, 2017, 2018, 2019, 2021, 2022, 2023])
EXPOSURES = np.array([0.6, 0.65, 0.7, 0.8, 0.85, 0.9, 0.95])


@pytest.mark.parametrize("order", [range(7), [3, 6, 0, 2, 5, 1, 4]])
def test_exposures_a_gap_and_a_later_year_agree_with_rs_glm(order):
    columns = [column[list(order)].tolist() for column in (COUNTS, YEARS, EXPOSURES)]
    table = xltail.evaluate("COUNTTREND", *columns, 2026)
    rows = {row[0]: row[1:] for row in table}
    assert rows["mean"] == pytest.approx([41.668695, 12.255712], rel=1e-5)
    assert rows["growth"] == pytest.approx([0.084567385, 0.051505892], rel=1e-5)
    assert rows["dispersion"][0] == pytest.approx(1.7496773, rel=1e-5)
    assert rows["p-value"][0] == pytest.approx(0.14806306, rel=1e-4)
    variance = 1.7496773 * 41.668695 + 12.255712**2
    assert xltail.parse_model(table[0][0]).variance == pytest.approx(variance, rel=1e-5)


def test_counts_steadier_than_a_poisson_have_a_dispersion_of_1():
    trend = fit_count_trend([10, 11, 11, 12, 13, 13, 14, 15])
    assert trend.dispersion == 1
    assert trend.mean_error == pytest.approx(3.320101, rel=1e-5)


def test_growth_that_is_all_exposure_is_no_trend():
    trend = fit_count_trend([5, 10, 20, 40], exposures=[0.125, 0.25, 0.5, 1])
    assert (trend.growth, trend.mean) == pytest.approx((0, 40), abs=1e-9)


def test_a_distant_year_is_pointed_out():
    assert "may not hold" in fit_count_trend(COUNTS, years=YEARS, at=2040).note
    assert not fit_count_trend(COUNTS, years=YEARS).note


@pytest.mark.parametrize(
    ("counts", "options", "error", "words"),
    [
        ([0, 0, 0, 7], {}, NoAnswerError, "last year"),
        ([0, 0, 7], {"years": [2003, 2002, 2001]}, NoAnswerError, "first year"),
        ([0, 0, 0], {}, NoAnswerError, "every count is zero"),
        ([3, 4], {}, NoAnswerError, "at least 3 years"),
        ([3, 4, 6], {"at": 2030}, NoAnswerError, "give years"),
        ([3, 4, 6], {"years": [1, 2, 2]}, InputError, "more than once"),
        ([3, 4, 6], {"years": [1, 2]}, InputError, "one for each"),
    ],
)
def test_a_trend_that_cannot_be_fitted_says_why(counts, options, error, words):
    with pytest.raises(error, match=words):
        fit_count_trend(counts, **options)


def test_aggci_takes_next_years_count_and_its_error():
    """Every loss exhausts the limit, so the mean is the count's, and its bounds are those of ln(count)."""
    losses = np.random.default_rng(1).lognormal(10, 0.3, 96)
    counts = [10, 11, 11, 12, 13, 13, 14, 15]
    mean = aggregate_intervals(counts, losses, "lognormal", levels=(), limit=1, frequency="trend")
    expected = 15.725883 * np.exp(np.array([0, -1.96, 1.96]) * 3.320101 / 15.725883)
    found = mean["mean"]
    assert [found.estimate, found.lower, found.upper] == pytest.approx(expected, rel=0.01)
