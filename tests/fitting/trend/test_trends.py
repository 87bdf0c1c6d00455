"""The GEV with a trend, against a search in plain SciPy and against its own laws."""

import math
from importlib.resources import files

import numpy as np
import pytest
from scipy import stats

import xltail
from tests.support.trend_reference import Reference
from xltail.errors import InputError, NoAnswerError
from xltail.fitting.trend.fits import PARAMETERS, fit_gev_trend, fit_gev_trend_many
from xltail.fitting.trend.intervals import design_level, gev_trend_intervals
from xltail.fitting.trend.likelihood import FORMS, TrendSamples, slope_count
from xltail.fitting.trend.ratio import gev_trend_ratio

YEARS = np.arange(1961.0, 2021)
FUTURE = np.arange(2021.0, 2041)


def record(shape=0.1, seed=3):
    noise = stats.genextreme.rvs(-shape, size=YEARS.size, random_state=seed)
    return (40 + 8 * noise) * np.exp(0.004 * (YEARS - 1990))


def ends(interval):
    return [interval.estimate, interval.lower, interval.upper]


@pytest.mark.parametrize("form", FORMS)
def test_the_derivatives_are_exact(form):
    samples = TrendSamples(
        form, (record()[None] - 40) / 8, (YEARS[None] - 1990) / 30, np.array([-5.0])
    )
    point = np.array([[0.1, 0.2, *[0.15] * slope_count(form), 0.08]])
    _, gradient, hessian = samples.derivatives(point, np.arange(1))
    steps, rows = 1e-6 * np.eye(point.size), np.arange(point.size)
    above, below = (
        samples.derivatives(point + steps, rows),
        samples.derivatives(point - steps, rows),
    )
    assert gradient[0] == pytest.approx((above[0] - below[0]) / 2e-6, abs=1e-6)
    assert hessian[0] == pytest.approx((above[1] - below[1]) / 2e-6, abs=1e-6)


@pytest.mark.parametrize("form", FORMS)
def test_the_fit_its_test_and_its_interval_match_scipy(form):
    maxima = record()
    reference = Reference(maxima, YEARS, form)
    [best] = reference.maxima_found([0.1])
    c, loc, scale = reference.arguments(best, 2020)
    fit = fit_gev_trend(maxima, YEARS, form=form)
    assert list(fit.parameters.values()) == pytest.approx([loc, scale, -c], rel=1e-4)
    _, loc_next, scale_next = reference.arguments(best, 2020.001)
    slopes = [(loc_next - loc) * 1000, math.log(scale_next / scale) * 1000]
    assert [fit.extras["loc slope"], fit.extras["log scale slope"]] == pytest.approx(
        slopes, rel=1e-3
    )
    stationary = stats.genextreme.logpdf(
        maxima, *stats.genextreme.fit(maxima, -0.1, loc=40, scale=8)
    ).sum()
    assert fit.loglik == pytest.approx(reference.loglik(best), abs=1e-7)
    assert fit.extras["p-value"] == pytest.approx(
        stats.chi2.sf(2 * (fit.loglik - stationary), best.size - 3), rel=1e-4
    )
    found = gev_trend_intervals(maxima, YEARS, form=form, years=100)
    assert [row.quantity for row in found] == [*PARAMETERS, "100-year"]
    bounds = reference.bounds(best, lambda point: reference.level(point, 2020, 100))
    assert ends(found["100-year"])[1:] == pytest.approx(bounds, rel=1e-4)
    assert {name: found[name].std_error for name in fit.std_errors} == pytest.approx(
        dict(fit.std_errors), rel=1e-4
    )


def test_the_ratio_and_the_design_level_match_scipy():
    maxima = record()
    reference = Reference(maxima, YEARS, "proportional")
    [best] = reference.maxima_found([0.1])

    def ratio(point):
        return reference.chance(point, 2020, 60) / reference.chance(point, 1961, 60)

    found = gev_trend_ratio(maxima, YEARS, 60, 1961, 2020, form="proportional")
    assert ends(found["ratio"]) == pytest.approx(
        [ratio(best), *reference.bounds(best, ratio)], rel=1e-3
    )
    before = reference.bounds(best, lambda point: reference.chance(point, 1961, 60))
    assert ends(found["probability before"])[1:] == pytest.approx(before, rel=1e-3)
    level = design_level(maxima, YEARS, FUTURE, risk=0.1, form="proportional")["level"]
    assert level.estimate == pytest.approx(reference.design_level(best, FUTURE, 0.1), rel=1e-5)


def test_a_future_that_stands_still_has_the_return_level_of_the_same_risk():
    level = design_level(record(), YEARS, [2020] * 30, risk=1 - 0.99**30, form="both")["level"]
    assert ends(level) == pytest.approx(
        ends(gev_trend_intervals(record(), YEARS, form="both")["100-year"]), rel=1e-5
    )


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("unit", "origin", "per", "start"), [(1e9, 3e12, 1e-6, -1), (1e-9, -1e-7, -400, 5e9)]
)
def test_units_origins_and_order_play_no_part(form, unit, origin, per, start):
    origin *= form != "proportional"
    order = np.random.default_rng(1).permutation(YEARS.size)

    def figures(unit, origin, per, start, order):
        series = origin + unit * record()[order], start + per * YEARS[order]
        then, now = start + per * 1961, start + per * 2020
        found = gev_trend_intervals(*series, form=form, at=now, years=100)
        level = design_level(*series, start + per * FUTURE, form=form)["level"]
        return [
            *((np.array(ends(found["100-year"]) + ends(level)) - origin) / unit),
            *sorted(np.array(ends(found["loc slope"])) * per / unit),
            *ends(gev_trend_ratio(*series, origin + unit * 60, then, now, form=form)["ratio"]),
            fit_gev_trend(*series, form=form).extras["p-value"],
        ]

    assert figures(unit, origin, per, start, order) == pytest.approx(
        figures(1, 0, 1, 0, slice(None)), rel=1e-4
    )


def test_the_ratio_is_open_where_a_plausible_model_rules_the_event_out():
    maxima = record(shape=-0.3)
    then, now = (fit_gev_trend(maxima, YEARS, at=year).model.support[1] for year in (1961, 2020))
    possible = gev_trend_ratio(maxima, YEARS, then - 0.5, 1961, 2020)
    assert possible["probability before"].lower == 0
    assert (
        1
        < possible["ratio"].lower
        < possible["ratio"].estimate
        < possible["ratio"].upper
        == math.inf
    )
    rise = gev_trend_ratio(maxima, YEARS, then + 0.5, 1961, 2020)["ratio"]
    assert 1 < rise.lower < rise.estimate == rise.upper == math.inf
    fall = gev_trend_ratio(maxima, YEARS, then + 0.5, 2020, 1961)["ratio"]
    assert ends(fall) == pytest.approx([0, 0, 1 / rise.lower])
    with pytest.raises(NoAnswerError, match="beyond the upper end both before and after"):
        gev_trend_ratio(maxima, YEARS, now + 1, 1961, 2020)
    assert ends(gev_trend_ratio(maxima, YEARS, 50, 2000, 2000)["ratio"]) == [1, 1, 1]
    assert ends(gev_trend_ratio(maxima, YEARS, -1e6, 1961, 2020)["ratio"]) == pytest.approx(
        [1, 1, 1], abs=1e-4
    )


def test_an_event_that_no_plausible_model_allows_before_is_infinitely_likelier():
    maxima = record(shape=-0.4) + 3 * (YEARS - 1961)
    assert ends(gev_trend_ratio(maxima, YEARS, maxima[-1], 1961, 2020)["ratio"]) == [math.inf] * 3
    assert ends(gev_trend_ratio(maxima, YEARS, maxima[-1], 2020, 1961)["ratio"]) == [0] * 3


def test_the_higher_of_two_maxima_is_taken_and_the_other_is_named():
    years, rain = np.loadtxt(
        files("xltail") / "examples/st_louis_annual_maxima.csv",
        delimiter=",",
        skiprows=1,
        usecols=(0, 2),
    ).T
    kept = (years >= 1946) & (years <= 1975)
    reference = Reference(rain[kept], years[kept], "location")
    first, *_, second = reference.maxima_found([-0.7, -0.2, 0.05, 0.3])
    fit = fit_gev_trend(rain[kept], years[kept])
    assert fit.loglik == pytest.approx(reference.loglik(first), abs=1e-6)
    assert f"A second maximum, with shape {second[-1]:.2f}" in fit.note
    found = gev_trend_intervals(rain[kept], years[kept], years=100)
    assert "second maximum" in found.note
    assert found["100-year"].upper > reference.level(second, 1975, 100)


def test_many_series_get_the_fits_that_each_would_alone():
    series = [record(seed=1), record(seed=2)[:30], np.ones(60), record(seed=4)]
    covariates = [YEARS, YEARS[:30], YEARS, np.sin(YEARS)]
    fits = fit_gev_trend_many(series, covariates, form="both")
    assert "all equal" in str(fits[2])
    for at in (0, 1, 3):
        assert fits[at].parameters == pytest.approx(
            fit_gev_trend(series[at], covariates[at], form="both").parameters
        )
    assert fit_gev_trend_many([series[0]], YEARS, form="both")[0].loglik == pytest.approx(
        fits[0].loglik
    )


@pytest.mark.parametrize(
    ("maxima", "covariate", "options", "error", "words"),
    [
        (record(), np.full(60, 1e9), {}, NoAnswerError, "covariate is constant"),
        (record(), YEARS[1:], {}, InputError, "maxima has 60 values but covariate has 59"),
        (record(), np.where(YEARS == 1970, np.nan, YEARS), {}, InputError, "covariate has missing"),
        (record() - 40, YEARS, {"form": "proportional"}, NoAnswerError, "true zero"),
        (
            record(),
            YEARS,
            {"form": "linear"},
            InputError,
            "choose location, scale, both, proportional",
        ),
        (record()[:7], YEARS[:7], {}, NoAnswerError, "at least 8"),
        (YEARS * 2, YEARS, {}, NoAnswerError, "no interior maximum"),
        (
            record(),
            YEARS,
            {"form": "scale", "at": 1e9},
            NoAnswerError,
            "too far from the covariate's 1961 to 2020",
        ),
    ],
)
def test_refusals_name_their_cause(maxima, covariate, options, error, words):
    with pytest.raises(error, match=words):
        fit_gev_trend(maxima, covariate, **options)


def test_cells_pair_by_row_and_a_far_covariate_is_cautioned():
    maxima, years = record().tolist(), YEARS.tolist()
    table = {
        row[0]: row[1:]
        for row in xltail.evaluate("GEVTREND", ["rain", None, *maxima], ["year", 1960, *years])
    }
    assert list(table)[-6:] == [
        "at",
        "loc slope",
        "log scale slope",
        "likelihood ratio",
        "df",
        "p-value",
    ]
    assert (table["n"][0], table["at"][0], table["note"][0]) == (60, 2020, "")
    assert table["loc slope"][1] > 0
    [[gap]] = xltail.evaluate("GEVTREND", maxima, [*years[:4], None, *years[5:]])
    assert "cell 5 of maxima has nothing beside it in covariate" in gap.reason
    for call in (
        ("GEVTRENDCI", None, 2100),
        ("GEVTRENDRATIO", 60, 1961, 2100),
        ("DESIGNLEVEL", [2021, 2100]),
    ):
        assert (
            "2100 lies far outside the record's 1961 to 2020"
            in xltail.evaluate(call[0], maxima, years, *call[1:])[-1][1]
        )
