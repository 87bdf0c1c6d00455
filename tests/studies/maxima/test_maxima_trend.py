"""The maxima report under a trend, and for records that maximum likelihood cannot fit."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import xltail
from tests.studies.maxima.test_maxima import row, words
from tests.support.trend_reference import TIED, Reference
from xltail.errors import XltailError
from xltail.fitting.extremes.maxima.gev_bayes import gev_bayes

YEARS = np.arange(1961, 2021)
RISING = stats.genextreme.rvs(-0.1, 50, 8, size=YEARS.size, random_state=5) + 0.3 * (YEARS - 1961)
WARMING = pd.DataFrame({"year": np.arange(1950, 2031), "warming": (np.arange(81) / 70) ** 2})


def report(values, years=YEARS, **options):
    return xltail.report(
        "maxima", pd.DataFrame({"year": years, "value": values}), replicates=50, **options
    )


def test_the_answer_stays_stationary_and_adds_the_level_now():
    made = report(RISING)
    reference = Reference(RISING, YEARS, "location")
    [best] = reference.maxima_found([0.1])
    now, trend = reference.level(best, 2020, 100), made.summary["trend"]
    assert (trend["form"], trend["at"]) == ("location", 2020)
    assert trend["return_levels"][5]["estimate"] == pytest.approx(now, rel=1e-5)
    assert f"level is {made.summary['return_levels'][5]['estimate']:.1f}." in made.headline[1]
    assert f"level in 2020 is {now:.1f} (" in made.headline[2]
    assert made.warnings[0].startswith("The values rise over time")
    assert "next 30 years" not in words(made.workbook["Summary"])
    sheet = made.workbook["Trend"]
    assert row(sheet, "At the start", 1) == pytest.approx(
        [reference.level(best, 1961, 100)], rel=1e-5
    )
    ratio = reference.chance(best, 2020, RISING.max()) / reference.chance(best, 1961, RISING.max())
    assert row(sheet, "Times as likely", 1) == pytest.approx([ratio], rel=1e-4)
    life = reference.design_level(best, np.arange(2021, 2051), 0.05)
    assert row(sheet, "The trend continues", 1) == pytest.approx([life], rel=1e-5)


@pytest.mark.parametrize("form", ["location", "both", "proportional"])
def test_a_covariate_is_matched_by_year_and_minima_mirror_maxima(form):
    kept = YEARS != 1970
    made = report(
        -RISING[kept], YEARS[kept], minima=True, trend=form, covariate=WARMING[::-1], horizon=20
    )
    warming = WARMING.set_index("year")["warming"]
    reference = Reference(RISING[kept], warming[YEARS[kept]], form)
    [best] = reference.maxima_found([0.1])
    assert (
        f"level in 2020 (warming 1.00) is {-reference.level(best, 1, 100):.1f}." in made.headline[1]
    )
    level = made.summary["trend"]["return_levels"][5]
    assert level["lower"] < level["estimate"] < level["upper"]
    rate = np.polyfit(np.arange(1991, 2021), warming.loc[1991:2020], 1)[0]
    future = [*warming.loc[2021:], *(warming[2030] + rate * np.arange(1, 11))]
    life = reference.design_level(best, future, 0.05)
    assert row(made.workbook["Trend"], "The trend continues", 1) == pytest.approx([-life], rel=1e-5)
    assert (
        f"follows the given values to 2030, and then changes by {rate:.3f} a year"
        in made.headline[2]
    )
    [*_, line, _] = made.workbook["Trend"]._charts[0].series
    drawn = made.workbook["Workings"][line.yVal.numRef.f.partition("!")[2]]
    assert drawn[0][0].value == pytest.approx(-reference.level(best, warming[1961], 100), rel=1e-5)


def test_with_no_trend_the_answer_says_what_could_hide(st_louis):
    years = np.arange(1938, 2023)
    reference = Reference(st_louis, years, "location")
    [best] = reference.maxima_found([0.1])
    fall, rise = reference.bounds(
        best, lambda point: reference.level(point, 2022, 2) - reference.level(point, 1938, 2)
    )
    assert (
        f"fallen by up to {-fall:.2f}, or risen by up to {rise:.2f}"
        in report(st_louis, years).headline[2]
    )


def test_sorted_values_with_no_dates_show_no_trend():
    made = xltail.report("maxima", pd.DataFrame({"value": np.sort(RISING)}), replicates=50)
    assert made.summary["trend"] is None
    assert "trend" not in " ".join([*made.headline, *made.warnings])
    assert "no order" in words(made.workbook["Trend"])
    assert "Mann-Kendall" not in words(made.workbook["Data"])


@pytest.mark.parametrize(
    ("method", "named"), [("gmle", "a prior on the shape"), ("lmom", "L-moments")]
)
def test_another_method_gives_a_whole_report_where_the_likelihood_has_no_maximum(method, named):
    made = report(TIED, YEARS[-20:], method=method)
    assert made.summary["model"] == str(xltail.fit_gev(TIED, method=method).model)
    found = xltail.gev_intervals(TIED, years=100, fit=method, replicates=50)["100-year"]
    ends = {"years": 100, "estimate": found.estimate, "lower": found.lower, "upper": found.upper}
    assert made.summary["return_levels"][5] == pytest.approx(ends)
    assert made.summary["predictive_levels"][5]["estimate"] == pytest.approx(
        gev_bayes(TIED)["100-year"].predictive
    )
    assert not any(
        "no figure" in words(sheet).replace("there is no figure", "").replace("no figures", "")
        for sheet in made.workbook
    )
    for tab in ("Summary", "Fit", "Monte Carlo", "Bootstrap"):
        assert named in words(made.workbook[tab])
        assert "maximum likelihood" not in words(made.workbook[tab])
    assert 0 < row(made.workbook["Fit"], "Anderson-Darling", 2)[1] <= 1


@pytest.mark.parametrize(
    ("shape", "why"), [(0.0, "It is higher because"), (0.6, "its prior pulls the shape down")]
)
def test_the_predictive_level_is_explained_whichever_side_it_lies(shape, why):
    made = report(stats.genextreme.ppf((np.arange(60) * 37 % 60 + 0.5) / 60, -shape, 50, 8))
    assert why in words(made.workbook["Return periods"])


@pytest.mark.parametrize(
    ("values", "options", "reason"),
    [
        (TIED, {}, "use --method gmle or --method lmom"),
        (RISING, {"covariate": WARMING[13:]}, "the covariate has no value for 1961, 1962"),
        (RISING, {"covariate": WARMING.assign(warming=1.5)}, "the covariate is constant"),
        (RISING - 60, {"trend": "proportional"}, "needs a true zero"),
        (
            RISING,
            {"trend": "location", "date_column": "none", "column": "value"},
            "--trend needs a date or a year",
        ),
    ],
)
def test_refusals_name_the_way_out(values, options, reason):
    with pytest.raises(XltailError, match=reason):
        report(values, YEARS[: len(values)], **options)


@pytest.mark.parametrize(
    ("file", "level"), [("venice.csv", "in 1981 is 189"), ("fremantle.csv", "in 1989 is 2.00")]
)
def test_published_sea_levels(real_data, file, level):
    assert (
        level
        in xltail.report("maxima", real_data / file, column="SeaLevel", replicates=50).headline[2]
    )
