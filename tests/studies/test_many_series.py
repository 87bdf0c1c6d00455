"""`xltail fit gev` with a trend, and by other methods."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import xltail
from tests.support.trend_reference import TIED, Reference
from xltail.cli import main

YEARS = np.arange(1961, 2021)
RISING = (
    stats.genextreme.rvs(-0.1, 50, 8, size=YEARS.size, random_state=5).round(2) + (YEARS - 1961) / 4
)
STATIONS = {
    "long": (YEARS, RISING),
    "early": (YEARS[:50], RISING[:50]),
    "old": (YEARS - 30, RISING),
    "tied": (YEARS[:20], TIED),
}


@pytest.fixture
def fit(tmp_path, capsys):
    frames = [
        pd.DataFrame({"station": name, "year": years, "max": values})
        for name, (years, values) in STATIONS.items()
    ]
    pd.concat(frames).to_csv(tmp_path / "stations.csv", index=False)

    def run(*arguments):
        status, printed = (
            main(["fit", "gev", str(tmp_path / "stations.csv"), *map(str, arguments)]),
            capsys.readouterr(),
        )
        return printed.err if status else pd.read_csv(io.StringIO(printed.out), index_col="series")

    return run


def test_each_station_gets_its_trend_at_its_own_last_year(fit):
    rows = fit("--trend", "location")
    assert list(rows.columns[: len(fit().columns)]) == list(fit().columns)
    for name in ("long", "early"):
        years, values = STATIONS[name]
        reference = Reference(values, years, "location")
        [best] = reference.maxima_found([0.1])
        now, before = (reference.level(best, year, 100) for year in (years[-1], years[-2]))
        assert list(rows.loc[name, ["at", "100-year", "loc_slope"]]) == pytest.approx(
            [years[-1], now, now - before], 1e-4
        )
        assert xltail.parse_model(rows.loc[name, "model"]).return_level(100) == pytest.approx(
            now, rel=1e-4
        )
    assert "no interior maximum" in rows.loc["tied", "error"]


def test_a_covariate_is_matched_by_year(fit, tmp_path):
    pd.DataFrame({"year": YEARS, "warming": (YEARS - 1961) / 50}).to_csv(
        tmp_path / "warming.csv", index=False
    )
    rows = fit("--trend", "both", "--covariate", tmp_path / "warming.csv", "--at", 1)
    by_year = fit("--trend", "both", "--at", 2011)
    assert rows.loc["long", "100-year"] == pytest.approx(by_year.loc["long", "100-year"])
    assert rows.loc["long", "loc_slope"] == pytest.approx(50 * by_year.loc["long", "loc_slope"])
    assert rows.loc["old", "error"].startswith("the covariate has no value for 1931")


def test_a_series_with_no_maximum_names_the_method_that_fits_it(fit):
    assert "--method gmle" in fit().loc["tied", "error"]
    assert fit("--method", "gmle").loc["tied", "model"] == str(
        xltail.fit_gev(TIED, method="gmle").model
    )


def test_options_that_do_not_go_together_are_refused(fit):
    assert "add --trend" in fit("--at", 2000)
    assert "leave out --method" in fit("--trend", "scale", "--method", "lmom")
