"""Seasons, windows, spans of years, peaks and covers, crossed with the study's other options.

The days are independent Gumbel values, so a season's maximum is a known Gumbel. Its series is worked out by pandas.
"""

import re
import shlex
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import xltail
from tests.studies.maxima.test_maxima import row, words
from xltail.cli import main
from xltail.errors import XltailError
from xltail.fitting.cover.price import index_price
from xltail.fitting.extremes.tails.peaks import fit_peaks

DAYS = pd.date_range("1985", "2020-12-31")
SERIES = pd.Series(stats.gumbel_r.rvs(20, 2, DAYS.size, random_state=1), DAYS).round(2)
WITH_GAPS = SERIES.drop(pd.date_range("1990-06-01", "1990-11-30")).drop(DAYS[3450::1461])
WARMING = pd.DataFrame({"year": np.arange(1980, 2022), "warming": np.linspace(0, 1, 42) ** 2})


def report(series=SERIES, **options):
    frame = series.rename("value").rename_axis("date").reset_index()
    return xltail.report("maxima", frame, replicates=20, **options)


def windows_by_pandas(series, months, days, mean, start_month, first, last):
    """Each year's windows, and the share of its days that have a value."""
    whole = series.reindex(pd.date_range("1984", "2021-12-31"))
    whole = whole[whole.index.month.isin(months)]
    years = whole.index.year + ((whole.index.month >= start_month) & (start_month > 1))
    for year, part in whole.groupby(years):
        if first <= year <= last:
            total = part.rolling(days).sum().round(9)
            yield year, total / days if mean else total, part.notna().mean()


# Between them, these rows put each new option beside each of the others.
@pytest.mark.parametrize(
    ("series", "months", "options"),
    [
        (WITH_GAPS, (6, 7, 8), {"season": "6-8", "days": 3, "first_year": 1988, "method": "lmom"}),
        (
            -SERIES,
            (12, 1, 2),
            {"season": "Dec-Feb", "days": 2, "daily_mean": True, "minima": True, "last_year": 2018},
        ),
        (
            1000 * WITH_GAPS,
            range(1, 13),
            {
                "start_month": 10,
                "days": 5,
                "daily_mean": True,
                "first_year": 1987,
                "method": "gmle",
            },
        ),
        (
            -WITH_GAPS,
            (6, 7, 8),
            {
                "season": "Jun-Aug",
                "days": 3,
                "minima": True,
                "trend": "location",
                "last_year": 2019,
            },
        ),
        (
            SERIES,
            (6, 7, 8),
            {"season": "6-8", "trend": "proportional", "covariate": WARMING, "first_year": 1990},
        ),
    ],
)
def test_every_tab_follows_the_season_the_days_and_the_years(series, months, options):
    sign = -1 if options.get("minima") else 1
    days = options.get("days", 1)
    start_month = options.get("start_month", 12 if months == (12, 1, 2) else 1)
    span = options.get("first_year", 0), options.get("last_year", 9999)
    years = list(
        windows_by_pandas(series, months, days, "daily_mean" in options, start_month, *span)
    )
    annual = pd.Series({year: (sign * each).max() for year, each, share in years if share >= 0.75})
    trigger, exit = sign * annual.quantile([0.7, 0.97]).round(3)
    made = report(series, trigger=trigger, exit=exit, payout=500, peaks_over="auto", **options)

    fit = xltail.fit_gev(annual, method=options.get("method", "mle"))
    assert made.summary["n"] == annual.size
    assert made.summary["parameters"] == pytest.approx(fit.parameters, rel=1e-6)
    assert made.summary["record"]["year"] == annual.idxmax()
    trend = {"years": annual.index} if "trend" in options else {}
    price = index_price(sign * annual, trigger, exit, payout=500, **trend)
    ends = {"price": price.price.estimate, "lower": price.price.lower, "upper": price.price.upper}
    assert made.summary["cover"] == pytest.approx({"burn": price.burn.estimate, **ends})
    assert row(made.workbook["Summary"], "Cover: price", 3) == pytest.approx(list(ends.values()))
    peaks = fit_peaks(sign * pd.concat([each for _, each, _ in years]), gap_days=5, years=100)
    level = peaks.intervals["100-year"]
    found = made.summary["peaks"]["return_levels"][5]
    assert sorted(sign * found[key] for key in ("lower", "estimate", "upper")) == pytest.approx(
        [level.lower, level.estimate, level.upper], rel=1e-5
    )
    assert "OK: on Recheck" in words(made.workbook["Summary"])
    assert not any("no figure" in words(sheet) for sheet in made.workbook)


@pytest.fixture(scope="module")
def summer():
    return report(WITH_GAPS, season="6-8", trigger=32, exit=36, peaks_over=27, event=35)


def test_the_intervals_hold_the_known_truth(summer):
    truth = stats.gumbel_r(20 + 2 * np.log(92), 2)
    for levels in (summer.summary, summer.summary["peaks"]):
        level = levels["return_levels"][5]
        assert level["lower"] < truth.isf(0.01) < level["upper"]
    price = truth.sf(np.linspace(32, 36, 401)).mean()
    assert summer.summary["cover"]["lower"] < price < summer.summary["cover"]["upper"]


def test_missing_days_are_flagged_on_the_cover(summer):
    assert row(summer.workbook["Cover"], "1990", 3)[2] == "left out"
    assert row(summer.workbook["Cover"], "1994", 3)[2] == 1
    assert any("7 have days missing" in warning for warning in summer.warnings)


def test_a_report_with_a_season_runs_again_from_itself(summer, tmp_path):
    summer.save(tmp_path / "summer.xlsx")
    again = xltail.report("maxima", tmp_path / "summer.xlsx").summary
    assert all(again[key] == summer.summary[key] for key in ("model", "cover", "peaks", "event"))


def test_summer_only_data_is_complete_in_its_season():
    summer_only = SERIES[DAYS.month.isin([6, 7, 8])]
    assert not any("days" in warning for warning in report(summer_only, season="6-8").warnings)
    with pytest.raises(XltailError, match="give --season"):
        report(summer_only)


def test_a_drought_cover_pays_on_the_seasons_total():
    totals = SERIES[DAYS.month == 7].groupby(lambda day: day.year).sum()
    made = report(season="Jul", days=31, minima=True, trigger=645)
    assert made.summary["cover"]["burn"] == pytest.approx((totals <= 645).mean())
    assert not any("pays for" in warning for warning in made.warnings)


def test_a_cover_against_the_extremes_that_are_studied_is_doubted():
    assert any("pays for low values" in each for each in report(trigger=32, exit=30).warnings)


def test_the_record_of_a_water_year_is_named_so():
    peaks = pd.Series(SERIES[:30].to_numpy(), pd.date_range("1991-03-01", periods=30, freq="12MS"))
    peaks = peaks.rename({pd.Timestamp("2004-03-01"): pd.Timestamp("2003-10-21")})
    peaks["2003-10-21"] = 33
    assert "The record, set in water year 2004" in words(report(peaks).workbook["Summary"])


@pytest.mark.parametrize(("shape", "shown"), [(0.1, True), (-0.35, False), (0.8, False)])
def test_the_predictive_level_is_a_key_figure_only_where_its_prior_applies(shape, shown):
    values = stats.genextreme.ppf((np.arange(60) * 37 % 60 + 0.5) / 60, -shape, 50, 8)
    made = xltail.report("maxima", pd.DataFrame({"value": values}), replicates=20)
    predictive = made.summary["predictive_levels"][5]["estimate"]
    assert (row(made.workbook["Summary"], "100-year level", 4)[3] == predictive) is shown


def test_the_guides_command_prints_the_guides_figures(tmp_path, monkeypatch, capsys):
    guide = (Path(__file__).parents[3] / "docs" / "weather-cover.md").read_text(encoding="utf-8")
    _, _, name, *options = shlex.split(re.search(r"xltail (report .*)", guide)[1])
    monkeypatch.chdir(tmp_path)
    data = str(files("xltail") / "examples" / name)
    assert main(["report", "maxima", data, *options, "--replicates", "20"]) == 0
    printed = [line.split() for line in capsys.readouterr().out.splitlines()]
    quoted = [line.split() for line in guide.splitlines() if line.startswith("Cover: ")]
    assert len(quoted) == 3
    assert all(line in printed for line in quoted)


def test_st_louis_agrees_with_indexprice_on_whole_summers(real_data):
    terms = {"season": "6-8", "days": 3, "min_days": 92, "trigger": 4, "exit": 8, "payout": 1e6}
    made = xltail.report(
        "maxima", real_data / "st_louis_daily.csv", column="prcp_in", replicates=20, **terms
    )
    expected = {"burn": 54746.835, "price": 58564.142, "lower": 22647.206, "upper": 117286.62}
    assert made.summary["cover"] == pytest.approx(expected)


ANNUAL = SERIES.groupby(DAYS.year).max().set_axis(pd.date_range("1985", periods=36, freq="YS"))


@pytest.mark.parametrize(
    ("series", "options", "reason"),
    [
        (SERIES, {"season": "6-8", "start_month": 10}, "leave --start-month out"),
        (SERIES, {"season": "06-08"}, "6-8 or Jun-Aug"),
        (SERIES, {"season": "7", "days": 40}, "do not fit"),
        (SERIES, {"season": "7", "min_days": 274}, "the season has only 31"),
        (SERIES, {"first_year": 2030}, "the data run from 1985 to 2020"),
        (SERIES, {"daily_mean": True}, "give --days"),
        (SERIES, {"exit": 8}, "needs --trigger"),
        (SERIES, {"trigger": 8, "exit": 8}, "all or nothing"),
        (SERIES, {"peaks_over": "high"}, 'a number, or "auto"'),
        (SERIES, {"peaks_over": 99}, "no value is above"),
        *(
            (ANNUAL, dict([option]), "need a daily series")
            for option in {"season": "6-8", "days": 3, "peaks_over": "auto"}.items()
        ),
    ],
)
def test_refusals(series, options, reason):
    with pytest.raises(XltailError, match=reason):
        report(series, **options)
