"""Peaks over a threshold. Expected values are SciPy's, evd's for Fort Collins, or come from plain loops."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, stats

import xltail
from xltail import evaluate
from xltail.fitting.extremes.tails.clustering import peak_counts
from xltail.fitting.extremes.tails.peaks import fit_peaks

DAYS = pd.date_range("1991", "2020-12-31")
SHOCKS = np.random.default_rng(5).standard_normal(DAYS.size)
FLOW = pd.Series(np.exp(signal.lfilter([0.3], [1, -0.9], SHOCKS)).round(2), DAYS)
DATES = DAYS.to_numpy()


def peaks_by_loop(series, threshold, gap):
    found = []
    last = None
    for day, value in series[series > threshold].items():
        if last is None or (day - last).days > gap:
            found.append(value)
        found[-1] = max(found[-1], value)
        last = day
    return np.array(found)


def test_the_fit_is_scipys_and_its_levels_allow_for_the_rate():
    found = fit_peaks(FLOW, threshold=3.5, years=[1.01, 100])
    peaks = peaks_by_loop(FLOW, 3.5, 5)
    shape, _, scale = stats.genpareto.fit(peaks - 3.5, floc=0)
    rate = peaks.size / (DAYS.size / 365.25)
    level = 3.5 + stats.genpareto.isf(-np.log(0.99) / rate, shape, scale=scale)
    assert found.rate == pytest.approx(rate)
    assert found.intervals["100-year"].estimate == pytest.approx(level, rel=1e-3)
    assert found.model.return_level(100) == pytest.approx(level, rel=1e-3)
    assert np.isnan(found.intervals["1.01-year"].estimate)


def test_a_short_periods_interval_is_near_the_profile_that_includes_the_count():
    found = fit_peaks(FLOW, threshold=3.5, years=2)
    excesses = found.peaks.peaks - 3.5

    def deviance(level):
        def negative(point):
            rate, shape = point
            scale = (level - 3.5) / stats.genpareto.isf(np.log(2) / rate, shape)
            count = stats.poisson.logpmf(excesses.size, rate * found.observed_years)
            return -2 * (count + stats.genpareto.logpdf(excesses, shape, scale=scale).sum())

        return optimize.minimize(negative, [found.rate, 0.2], method="Nelder-Mead").fun

    row = found.intervals["2-year"]
    least = deviance(row.estimate)
    assert [deviance(row.lower) - least, deviance(row.upper) - least] == pytest.approx(
        [3.84, 3.84], abs=0.5
    )


@pytest.mark.parametrize("gap", [0, 1, 3, 11])
def test_the_count_of_peaks_at_every_threshold(gap):
    series = FLOW[:300].round(1).drop(DAYS[40:47])
    midpoints, counts = peak_counts(series.index.to_numpy("datetime64[D]"), series.to_numpy(), gap)
    assert counts.tolist() == [peaks_by_loop(series, at, gap).size for at in midpoints]


def test_the_default_threshold_is_the_highest_that_leaves_two_peaks_a_year():
    found = fit_peaks(FLOW, years=100)
    higher = FLOW[found.threshold < FLOW].min()
    assert found.peaks.peaks.size >= 2 * found.observed_years > peaks_by_loop(FLOW, higher, 5).size


def test_missing_days_and_other_seasons_are_no_time_observed():
    july = FLOW[DAYS.month == 7].mask(lambda days: days.index.year < 2001)
    assert fit_peaks(july, years=100).observed_years == 20


def test_wet_and_dry_years_are_noted():
    wet = FLOW * np.where(DAYS.year % 3, 1, 2)
    assert ["crowd" in fit_peaks(flow, years=2).note for flow in (FLOW, wet)] == [False, True]


def test_a_list_of_events_is_refused():
    [[error]] = evaluate("POTFIT", DATES[::3], FLOW[::3])
    assert "give every day" in error.reason


def test_a_gpd_of_peaks_never_assumes_one_a_year():
    table = evaluate("PEAKS", DATES, FLOW, 3.5, 5)
    fit = evaluate("GPDFIT", table, 3.5)
    assert fit == evaluate("GPDFIT", [row[1] for row in table[1:]], 3.5)
    for model in (fit, fit[0][0]):
        assert "needs per_year" in evaluate("RETURNLEVEL", model, 100)[0][0].reason
    for name, *rest in (("RETURNLEVEL", 10), ("GEVFIT",)):
        assert evaluate(name, table, *rest)[0][0].code == "#VALUE!"
    assert evaluate("RETURNLEVEL", "gpd(10, 2, 0.2)", 300) == [[pytest.approx(31.2913464)]]


@pytest.mark.parametrize("name", ["GEVFIT", "GEVCI", "GEVBAYES", "TRENDTEST"])
def test_the_table_of_block_maxima_is_taken_whole(name):
    table = evaluate("BLOCKMAXIMA", DATES, FLOW)
    assert evaluate(name, table) == evaluate(name, FLOW.groupby(DAYS.year).max())


def test_the_table_of_block_maxima_gives_a_trend_its_years():
    table = evaluate("BLOCKMAXIMA", DATES, FLOW)
    maxima = FLOW.groupby(DAYS.year).max()
    expected = evaluate("GEVTREND", maxima, maxima.index)
    assert evaluate("GEVTREND", table, table) == expected
    result = xltail.block_maxima(FLOW)
    assert str(xltail.fit_gev_trend(result, result).model) == expected[0][0]


def test_gpd_intervals_point_to_potfit_only_if_the_values_cluster():
    shuffled = np.random.default_rng(1).permutation(FLOW.to_numpy())
    notes = [xltail.gpd_intervals(values, threshold=3).note for values in (FLOW, shuffled)]
    assert ["POTFIT" in note for note in notes] == [True, False]


def test_fort_collins_as_evd_fits_it(real_data):
    days = pd.read_csv(real_data / "fort_daily.csv")
    found = fit_peaks(days["date"], days["prec"], threshold=0.395, gap_days=1, years=100)
    assert found.peaks.peaks.size == 891
    assert list(found.model.parameters.values()) == pytest.approx(
        [1.3523, 0.5397, 0.1988], abs=1e-4
    )
