"""The default model, with its prior. Expected values are simulated, or come from a regression by SciPy."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from xltail import evaluate, report
from xltail.errors import InputError

YEARS = np.arange(2005, 2025)


def claims(draw, rates=10, seed=1):
    random = np.random.default_rng(seed)
    year = np.repeat(YEARS, random.poisson(rates, YEARS.size))
    return pd.DataFrame({"year": year, "loss": draw(random, year.size)})


def lognormal(random, n):
    return random.lognormal(10, 1.5, n)


def warned(made, phrase):
    return [warning for warning in made.warnings if phrase in warning]


def test_the_first_page_quotes_aggbayes_and_prints_the_prior():
    listing = claims(lognormal)
    made = report("losses", listing, shape_mean=0.6)
    counts = listing.groupby("year").size().tolist()
    table = evaluate("AGGBAYES", counts, listing.loss.tolist(), *[None] * 11, 0.6)
    found = dict(zip(table[0], table[2], strict=True))
    year = made.summary["annual"]
    assert year["one_in_200"] == pytest.approx(found["estimate"], rel=0.1)
    for key in ("lower", "upper", "predictive"):
        assert year[f"one_in_200_{key}"] == pytest.approx(found[key])
    assert "a prior with a mean of 0.6 and a standard deviation of 0.2" in made.headline[1]
    free = report(
        "losses",
        listing,
        severity="splice",
        frequency=made.summary["annual_model"][9:].partition("(")[0],
    )
    assert made.summary["prior"]["one_in_200_without_prior"] == pytest.approx(
        free.summary["annual"]["one_in_200"]
    )
    assert free.summary["prior"] is free.summary["annual"]["one_in_200_predictive"] is None


def test_a_tail_that_is_heavier_than_the_prior_allows_is_pointed_out():
    made = report("losses", claims(lambda random, n: 1000 * (1 + random.pareto(0.8, n)), 30))
    assert warned(made, "pull against the prior, towards a heavier tail")


def test_a_trend_is_projected_to_the_year_after_the_listing_and_quoted_in_the_caution():
    listing = claims(lognormal, 5 * 1.08 ** np.arange(20))
    counts = listing.groupby("year").size()[:18]
    gaps = counts.index.to_numpy() - 2025

    def score(point):
        residuals = counts.to_numpy() - np.exp(point[0] + point[1] * gaps)
        return [residuals.sum(), residuals @ gaps]

    expected = np.exp(optimize.fsolve(score, [3, 0.05])[0])
    trended = report("losses", listing, frequency="trend", last_year=2022, deductible=1, limit=5e4)
    year = trended.summary["annual"]
    assert year["mean"] == pytest.approx(expected * trended.summary["loss"]["mean"], rel=1e-5)
    layer = trended.summary["layer"]  # a working one, whose cost follows the count
    assert layer["mean_predictive"] == pytest.approx(layer["mean"], rel=0.05)
    assert not warned(trended, "number of losses rises")
    [caution] = warned(report("losses", listing, last_year=2022), "number of losses rises")
    quoted = re.search(r"the 1-in-200 year would be ([\d.]+)m", caution)[1]
    assert float(quoted) * 1e6 == pytest.approx(year["one_in_200"], rel=1e-3)


def test_auto_says_when_its_plausible_models_disagree():
    listing = claims(lognormal, 2)
    assert warned(report("losses", listing, severity="auto"), "Models that fit about equally well")


def test_the_first_page_has_the_layers_and_the_capacity_that_were_given(run, table):
    path = table(**claims(lognormal))
    summary, book = run(
        path, "--layer", "200k xs 100k", "--layer", "500k xs 300k", "--capacity", 2e6
    )
    rows = {row[0]: row[1] for row in book["Summary"].values}
    ceded = [figure for label, figure in rows.items() if "expected ceded" in str(label)]
    assert ceded == pytest.approx(
        [layer["expected_ceded"] for layer in summary["treaty"]["layers"]]
    )
    assert rows["Chance of a year above 2m (POE)"] == pytest.approx(summary["annual"]["poe"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"shape_sd": 0.45}, "--shape-sd is 0.45, which piles the prior up"),
        ({"shape_mean": 1}, "--shape-mean is 1 but must be"),
        ({"frequency": "trend", "per_year": 5}, "give one"),
    ],
)
def test_what_cannot_hold_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        report("losses", claims(lognormal), **options)
