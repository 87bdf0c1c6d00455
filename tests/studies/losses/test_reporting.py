"""What a listing leaves out: losses under their deductibles, immature years, and amounts over the limit."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from xltail import report
from xltail.errors import InputError
from xltail.series.reported import reported_shares

LOSS = stats.lognorm(1.4, scale=30_000)  # in the money of 2025
YEARS = np.arange(2010, 2025)
INFLATION = 1.06 ** (2025 - YEARS)
INDEX = pd.DataFrame({"year": [*YEARS, 2025], "price": [*100 / INFLATION, 100]})
EXPOSURE = pd.DataFrame({"year": [*YEARS, 2025], "policies": 1000 + 50 * np.arange(16)})


def listing(rate, deductibles, seed=1):
    """The reported claims, in the money of their time. `deductibles` is a function of each loss's year."""
    random = np.random.default_rng(seed)
    year = np.repeat(YEARS, random.poisson(rate, YEARS.size))
    loss = LOSS.rvs(year.size, random) / INFLATION[year - 2010]
    claims = pd.DataFrame({"year": year, "loss": loss, "kept": deductibles(year, random)})
    return claims[claims.loss > claims.kept]


def one_for_all(year, random):
    return 10_000


def mixed(year, random):
    return random.choice([5_000, 20_000, 100_000], year.size)


def raised_in_2018(year, random):
    return np.where(year < 2018, 5_000, 50_000)


@pytest.mark.parametrize(
    "options",
    [
        {"claims_trend": 0.06},
        {"index": INDEX, "exposure": EXPOSURE, "severity": "lognormal"},
        {"claims_trend": 0.06, "per_year": 30, "last_year": 2022, "severity": "lognormal"},
    ],
)
def test_one_deductible_as_a_column_is_a_reporting_threshold(options):
    claims = listing(30, one_for_all)
    by_flag = report("losses", claims, column="loss", reported_above=10_000, **options)
    by_column = report("losses", claims, column="loss", deductible_column="kept", **options)
    for key in ("mean", "one_in_200", "one_in_200_lower", "one_in_200_upper"):
        assert by_column.summary["annual"][key] == pytest.approx(by_flag.summary["annual"][key])
    assert by_column.warnings == by_flag.warnings


@pytest.mark.parametrize(
    ("deductibles", "truth", "tolerance"),
    [
        (one_for_all, LOSS.sf(10_000 * INFLATION), 1e-6),
        (raised_in_2018, LOSS.sf(raised_in_2018(YEARS, None) * INFLATION), 1e-6),
        (mixed, LOSS.sf(np.outer(INFLATION, [5_000, 20_000, 100_000])).mean(axis=1), 0.05),
    ],
)
def test_each_year_has_its_own_reported_share(deductibles, truth, tolerance):
    claims = listing(300, deductibles)
    rows = claims.year.to_numpy() - 2010
    shares = reported_shares(LOSS.sf, claims.kept.to_numpy() * INFLATION[rows], rows, INFLATION)
    assert shares == pytest.approx(truth, rel=tolerance)


@pytest.mark.parametrize("deductibles", [mixed, raised_in_2018])
def test_deductibles_that_differ_give_the_true_count_and_no_trend(deductibles):
    claims = listing(200, deductibles)
    options = {"column": "loss", "deductible_column": "kept", "claims_trend": 0.06}
    made = report("losses", claims, severity="lognormal", **options).summary
    least = (claims.kept * INFLATION[claims.year - 2010]).min()
    truth = 200 * LOSS.mean() * stats.norm.sf(np.log(least / 30_000) / 1.4 - 1.4)
    assert made["annual"]["mean"] == pytest.approx(truth, rel=0.06)
    assert not [each for each in made["warnings"] if "number of losses" in each]


def test_losses_a_year_are_those_that_next_years_deductibles_let_through():
    claims = listing(200, raised_in_2018)
    options = {"column": "loss", "deductible_column": "kept", "claims_trend": 0.06}
    fitted = report("losses", claims, severity="lognormal", **options).summary
    reported = 200 * LOSS.sf(50_000)
    given = report("losses", claims, severity="lognormal", per_year=reported, **options).summary
    assert given["annual"]["mean"] == pytest.approx(fitted["annual"]["mean"], rel=0.06)


@pytest.mark.parametrize("inflation", [{"claims_trend": 0.06}, {"index": INDEX}])
def test_leaving_out_immature_years_keeps_the_year_that_is_priced(inflation):
    claims = listing(10, one_for_all)
    options = {"column": "loss", "exposure": EXPOSURE, "severity": "lognormal", **inflation}
    made = report("losses", claims, last_year=2020, **options).summary
    mature = claims[claims.year <= 2020]
    assert made["total"] == pytest.approx(mature.loss @ INFLATION[mature.year - 2010])
    rate = len(mature) * 1750 / EXPOSURE.policies[:11].sum()
    assert made["annual"]["mean"] == pytest.approx(rate * made["loss"]["mean"], rel=0.01)
    earlier = report("losses", claims, last_year=2020, to_year=2021, **options).summary
    assert earlier["total"] == pytest.approx(made["total"] / 1.06**4)


def test_a_mistyped_year_that_is_left_out_is_not_priced():
    claims = listing(10, one_for_all)
    typed = pd.concat([claims, claims[:1].assign(year=2104)])
    made = report("losses", typed, column="loss", claims_trend=0.06, last_year=2024).summary
    assert made["total"] == pytest.approx(claims.loss @ INFLATION[claims.year - 2010])


def test_losses_above_their_limit_are_counted():
    claims = listing(10, one_for_all).assign(most=100_000)
    [first, *_] = report("losses", claims, column="loss", limit_column="most").warnings
    assert first.startswith(f"{np.sum(claims.loss > 101_000)} losses are above the policy limit")


def test_a_filter_keeps_the_years_that_it_empties():
    claims = listing(10, one_for_all)
    claims["region"] = np.where(claims.year.between(2013, 2020), "North", "South")
    options = {"column": "loss", "severity": "lognormal", "claims_trend": 0.06}
    filtered = report("losses", claims, where=["region=North"], **options).summary
    north = claims[claims.region == "North"]
    stated = report("losses", north, first_year=2010, last_year=2024, **options).summary
    assert filtered["years"] == 15
    assert filtered["annual"]["one_in_200"] == pytest.approx(stated["annual"]["one_in_200"])


def test_a_daily_series_is_sent_to_the_maxima_study():
    days = pd.date_range("2020-01-01", "2021-12-31")
    flows = pd.Series(LOSS.rvs(days.size, 1), days)
    with pytest.raises(InputError, match=r"use the maxima study.*--peaks-over.*--trigger"):
        report("losses", flows)
    assert "one value for each day" in report("losses", flows, per_year=365).warnings[0]


@pytest.mark.parametrize(
    ("headings", "scales", "options", "scale"),
    [
        (("Paid ($)", "Deductible ($000)", "Limit ($)"), (1, 1000, 1), {}, 1),
        (("Paid ($)", "Deductible ($)", "Limit ($)"), (1, 1, 1), {"unit": "$000"}, 1000),
    ],
)
def test_policy_terms_are_in_the_unit_of_the_amounts(table, headings, scales, options, scale):
    paid = np.minimum(LOSS.rvs(60, 1).round(), 100_000)
    columns = zip(headings, (paid, 5_000, 100_000), scales, strict=True)
    path = table(**{heading: amounts / each for heading, amounts, each in columns})
    terms = dict(zip(("column", "deductible_column", "limit_column"), headings, strict=True))
    made = report("losses", path, paid=True, severity="lognormal", **terms, **options).summary
    assert made["capped"] == np.sum(paid == 100_000)
    assert made["total"] == pytest.approx((paid + 5_000).sum() / scale)


def test_a_deductible_that_is_a_percentage_is_refused(table):
    path = table(paid=LOSS.rvs(20, 1).round(), kept="5%")
    with pytest.raises(InputError, match="%"):
        report("losses", path, column="paid", deductible_column="kept", paid=True)
