"""pandas in and out."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import xltail

DAYS = pd.date_range("1990-01-01", "2009-12-31")
DAILY = pd.Series(np.random.default_rng(3).gamma(2, size=DAYS.size), DAYS)
LOSSES = DAILY.iloc[::23]


def test_block_maxima_of_a_series_are_pandas_own():
    frame = xltail.block_maxima(DAILY).to_frame()
    by_year = DAILY.groupby(DAYS.year)
    assert frame["maxima"].to_dict() == by_year.max().to_dict()
    assert list(frame["dates"]) == list(by_year.idxmax())


@pytest.mark.parametrize(
    "dated",
    [
        DAILY,
        DAILY.to_frame(),
        DAILY.tz_localize("Pacific/Auckland"),
        DAILY.to_period("D"),
        pd.DataFrame({"date": DAYS, "value": DAILY.to_numpy()}),
    ],
)
def test_a_dated_series_serves_for_dates_and_values(dated):
    apart = DAYS.to_numpy(), DAILY.to_numpy()
    for function in (xltail.block_maxima, xltail.annual_totals):
        pd.testing.assert_frame_equal(function(dated).to_frame(), function(*apart).to_frame())
    peaks = xltail.peaks(*apart, 6).to_frame()
    pd.testing.assert_frame_equal(xltail.peaks(dated, 6).to_frame(), peaks)
    pd.testing.assert_frame_equal(xltail.peaks(dated, threshold=6).to_frame(), peaks)
    index = [[year, year - 1900] for year in range(1990, 2010)]
    assert xltail.inflate(dated, index_table=index, to_year=2000) == pytest.approx(
        apart[1] * 100 / (DAYS.year - 1900)
    )


@pytest.mark.parametrize("undated", [[1.0, 2.0], pd.Series([1.0, 2.0])])
def test_values_without_dates_are_refused(undated):
    with pytest.raises(xltail.InputError, match="DatetimeIndex"):
        xltail.block_maxima(undated)


TABLES = {
    "fit": (lambda: xltail.fit_gev(LOSSES), 3),
    "intervals": (lambda: xltail.gev_intervals(LOSSES, years=[10, 100], method="delta"), 5),
    "ranking": (lambda: xltail.compare_fits(LOSSES, families=["gamma", "weibull"]), 2),
    "qq": (lambda: xltail.qq_table(xltail.Gamma(2, 1), LOSSES), LOSSES.size),
    "counts": (lambda: xltail.expected_counts(xltail.Gamma(2, 1), LOSSES, [0, 1, 2]), None),
    "goodness": (lambda: xltail.goodness_of_fit(LOSSES, "exponential", replicates=20), 1),
    "iid": (lambda: xltail.iid_tests(LOSSES), 5),
    "trend": (lambda: xltail.trend_test(LOSSES), 1),
    "summary": (lambda: xltail.loss_summary(LOSSES), 1),
    "hazard": (lambda: xltail.nelson_aalen(LOSSES), LOSSES.size),
    "excess": (lambda: xltail.mean_excess(LOSSES, thresholds=[1, 2]), 2),
    "stability": (lambda: xltail.gpd_stability(LOSSES, thresholds=[1, 2]), 2),
    "groups": (lambda: xltail.group_risk([1, 2, 5, 7, 3], "BBBBA", 0.5), 2),
    "mix": (lambda: xltail.minimize_bpoe([[0, 2], [2, 0], [5, 1]], 3), 2),
}


@pytest.mark.parametrize("name", TABLES)
def test_every_table_is_a_frame_and_shows_as_one(name):
    make, rows = TABLES[name]
    result = make()
    frame = result.to_frame()
    assert len(frame) == (rows or result.observed.size)
    assert f"<th>{frame.columns[0]}</th>" in result._repr_html_()
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).to_frame(), frame)


def test_many_series_come_from_a_wide_or_a_long_frame(st_louis):
    wide = pd.DataFrame({"all": pd.Series(st_louis), "late": pd.Series(st_louis)[40:], "flat": 1.0})
    long = wide.melt(var_name="group").dropna()
    for frame in (wide, long):
        table = xltail.fit_gev_many(frame).to_frame()
        assert list(table.index) == ["all", "late", "flat"]
        assert table.loc["late", "shape"] == pytest.approx(
            xltail.fit_gev(st_louis[40:]).model.shape
        )
        assert np.isnan(table.loc["flat", "shape"])
        assert table.loc["flat", "note"]


def test_formulas_import_neither_pandas_nor_openpyxl():
    code = (
        "import sys, xltail.formulas.registry as r, xltail; r.functions(); xltail.evaluate('BPOE', [[1, 2, 5]], 4);"
        "print(sorted({'pandas', 'openpyxl'} & set(sys.modules)))"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout
        == "[]\n"
    )
