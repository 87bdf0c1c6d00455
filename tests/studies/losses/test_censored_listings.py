"""The loss study on truncated, capped and inflating claims. The truth is that of the simulation, by SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from xltail import report, value_at_risk
from xltail.distributions.text import parse_model
from xltail.errors import InputError

LOSS = stats.lognorm(1.4, scale=30_000)  # in the money of 2025
YEARS = np.arange(2013, 2025)
EXPOSURE = pd.DataFrame({"year": YEARS, "policies": 1000 + 100 * np.arange(12)})
LAYER = {"deductible": 300_000, "limit": 700_000}


def true_cost(rate):
    return rate * integrate.quad(LOSS.sf, 300_000, 1_000_000)[0]


def ground_up(seed, per_policy, trend=0.0):
    random = np.random.default_rng(seed)
    year = np.repeat(YEARS, random.poisson(per_policy * EXPOSURE.policies))
    return pd.DataFrame(
        {"year": year, "loss": LOSS.rvs(year.size, random) / (1 + trend) ** (2025 - year)}
    ), random


def test_a_known_layer_cost_is_recovered_from_payments_under_deductibles_and_limits():
    claims, random = ground_up(1, 0.5)
    claims["kept"] = random.choice([10_000, 50_000, 100_000], len(claims))
    claims["most"] = random.choice([250_000, 500_000, 2_000_000], len(claims))
    claims["loss"] = np.minimum(claims.loss - claims.kept, claims.most)
    held = claims[claims.loss > 0]
    terms = {
        "paid": True,
        "deductible_column": "kept",
        "limit_column": "most",
        "exposure": EXPOSURE,
    }
    made = report("losses", held, column="loss", next_exposure=2500, **terms, **LAYER)
    layer = made.summary["layer"]
    by_policy = [
        integrate.quad(LOSS.sf, kept + 300_000, kept + np.clip(most, 300_000, 1_000_000))[0]
        for kept in (10_000, 50_000, 100_000)
        for most in (250_000, 500_000, 2_000_000)
    ]
    truth = 0.5 * 2500 * np.mean(by_policy)
    assert made.summary["capped"] == np.sum(held.loss == held.most)
    assert layer["mean_lower"] < truth < layer["mean_upper"] < 1.6 * layer["mean_lower"]
    assert (layer["mean"], layer["burning_cost"]) == pytest.approx((truth, truth), rel=0.1)
    assert made.summary["treaty"]["burning_cost"] == pytest.approx(layer["burning_cost"])
    assert made.headline[-1].startswith("Yearly figures are what the listing's policies pay")
    assert "at an exposure of 2,500" in made.headline[-1]
    assert not made.warnings

    made = report(
        "losses", held, column="loss", next_exposure=2500, ground_up=True, **terms, **LAYER
    )
    truth = true_cost(0.5 * 2500)
    assert made.summary["layer"]["mean"] == pytest.approx(truth, rel=0.1)
    assert made.summary["layer"]["burning_cost"] == layer["burning_cost"]
    assert made.headline[-1].startswith("The figures are for ground-up losses above")

    as_if_complete = report("losses", held, column="loss", **LAYER).summary
    assert as_if_complete["layer"]["mean_upper"] < truth / 2
    assert "pile up at 250,000, 500,000" in as_if_complete["warnings"][0]
    assert "--limit-column" in as_if_complete["warnings"][0]


def test_inflation_moves_the_threshold_and_the_count_allows_for_it():
    claims, _ = ground_up(5, 0.4, trend=0.08)
    held = claims[claims.loss > 100_000]
    made = report(
        "losses", held, reported_above=100_000, claims_trend=0.08, exposure=EXPOSURE, **LAYER
    )
    rate, layer = 0.4 * EXPOSURE.policies.iloc[-1], made.summary["layer"]
    above = LOSS.mean() * stats.norm.sf(np.log(108_000 / 30_000) / 1.4 - 1.4)
    least = (held.loss * 1.08 ** (2025 - held.year)).min()
    assert value_at_risk(parse_model(made.summary["severity_model"]), 1e-12) == pytest.approx(least)
    assert made.summary["annual"]["mean"] == pytest.approx(rate * above, rel=0.1)
    assert layer["mean_lower"] < true_cost(rate) < layer["mean_upper"]
    by_hand = np.clip(held.loss * 1.08 ** (2025 - held.year) - 300_000, 0, 700_000).sum()
    assert layer["burning_cost"] == pytest.approx(
        by_hand * EXPOSURE.policies.iloc[-1] / EXPOSURE.policies.sum()
    )
    assert not made.warnings  # the rising count is explained

    first = report("losses", held).warnings[0]
    assert first.startswith("The losses start abruptly at 100,0")
    assert "--reported-above" in first


def test_a_treaty_has_its_burning_cost_on_the_same_terms(run, table):
    claims, _ = ground_up(3, 0.03)
    terms = (
        "--deductible",
        300_000,
        "--limit",
        700_000,
        "--annual-deductible",
        200_000,
        "--reinstatements",
        "1",
    )
    summary, book = run(table(**claims), *terms)
    in_layer = np.clip(claims.loss - 300_000, 0, 700_000).groupby(claims.year).sum()
    treaty = summary["treaty"]
    assert treaty["burning_cost"] == pytest.approx(np.clip(in_layer - 200_000, 0, 1_400_000).mean())
    assert treaty["lower"] < treaty["premium"] < treaty["expected_ceded"] < summary["layer"]["mean"]
    assert treaty["gross"]["var"] == pytest.approx(summary["annual"]["var"])
    assert any(
        "Open claims are not developed" in str(cell)
        for cells in book["Summary"].values
        for cell in cells
    )


def test_a_layer_under_the_reporting_threshold_is_pointed_out():
    losses = pd.Series(1000 * (1 + np.random.default_rng(1).pareto(3, 100)))
    made = report("losses", losses, reported_above=1000, per_year=5, deductible=500, limit=900)
    assert made.warnings[0].startswith(
        "A layer's retention is 500, but losses under 1,000 are not reported"
    )


def test_every_year_needs_its_exposure():
    with pytest.raises(InputError, match="has no exposure for 2013"):
        report("losses", ground_up(1, 0.002)[0], exposure=EXPOSURE[1:], first_year=2013)


@pytest.mark.parametrize("options", [{}, {"reported_above": 1.2e6}])
def test_the_secura_layer_is_near_its_burning_cost(real_data, options):
    layer = report(
        "losses", real_data / "secura.csv", deductible=5e6, limit=5e6, **options
    ).summary["layer"]
    assert layer["burning_cost"] == pytest.approx(0.95e6, rel=0.01)
    assert layer["mean_lower"] < 0.95e6 < layer["mean_upper"]
    assert layer["mean"] == pytest.approx(0.95e6, rel=0.2)
