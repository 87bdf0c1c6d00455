"""Burning cost and exposure rating."""

import numpy as np
import pytest
from scipy import integrate, stats

from xltail import evaluate
from xltail.distributions.built.policies import Policies
from xltail.distributions.text import parse_model
from xltail.risk.experience import burning_cost
from xltail.risk.exposure import exposure_rate
from xltail.risk.listing_profile import bands_from_claims

YEARS = [2020, 2020, 2022, 2023]
LOSSES = [900, 1500, 640, 500]
PERIOD = [
    ["year", "exposure", "share"],
    [2020, 100, None],
    [2021, 100, 0.8],
    [2022, 200, 0.5],
    [2023, 200, 0],
]


def test_cape_cod_comes_before_the_annual_terms():
    rows = evaluate("BURNCOST", YEARS, LOSSES, 400, 600, PERIOD, None, 200, 800)
    k = (500 + 600 + 240) / (100 + 80 + 100)
    ceded = [800, 0, 240 + 100 * k - 200]
    assert [row[5] for row in rows[1:4]] == pytest.approx([1100, 20 * k, 240 + 100 * k])
    assert rows[4] == pytest.approx(
        ["total", 3, 1340, 400, 0.7, 400 * k, sum(ceded), sum(ceded) / 400]
    )
    assert rows[5][1].startswith("1 loss is left out")


def test_pro_rata_expenses_erode_no_annual_term_and_included_ones_do():
    terms = {"annual_limit": 550, "expenses": [90, np.nan]}
    assert burning_cost([1, 1], [900, 1500], 400, 600, **terms).ceded == pytest.approx(
        [550 + 50 / 2]
    )
    assert burning_cost(
        [1, 1], [350, 500], 400, 600, **terms, expense_basis="included"
    ).ceded == pytest.approx([140])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({0: [45000, 45001, 45002, 45003]}, "take its YEAR"),
        ({4: [[2020, 1], [2020, 2]]}, "2020 twice"),
        ({4: [[2020, 1, 1.25]]}, "give 1 over it"),
        ({4: [[2020, None]]}, "needs an exposure"),
        ({8: [1, 2, 3, -4]}, "negative"),
        ({1: [900, None, 640, 500], 8: [1, 2, 3, 4]}, "nothing beside it"),
    ],
)
def test_what_a_burning_cost_refuses(changes, words):
    arguments = dict(enumerate([YEARS, LOSSES, 400, 600, *[None] * 5])) | changes
    assert words in evaluate("BURNCOST", *arguments.values())[0][0].reason


def test_a_casualty_curve_agrees_with_quadrature_and_with_mata_et_al():
    profile = [[750e3, 1e6, 10e3], [1e6, 2e6, 25e3], [1.5e6, 2e6, 50e3], [2e6, 3e6, 50e3]]
    curves = ["lognormal(8, 2.5)"] * 2 + ["lognormal(9, 3)"] * 2
    ratios = [0.65, 0.65, 0.75, 0.75]
    loss = stats.lognorm(2.5, scale=np.exp(8))
    share = integrate.quad(loss.sf, 510e3, 760e3)[0] / integrate.quad(loss.sf, 10e3, 760e3)[0]
    assert exposure_rate(profile, ratios, curves, 5e5, 5e5).share_in_layer[0] == pytest.approx(
        share
    )
    upper = exposure_rate(profile, ratios, curves, 1e6, 1e6)
    assert upper.expected_loss.sum() / upper.expected_count.sum() == pytest.approx(
        628_800, rel=1e-3
    )


def test_a_swiss_re_curve_follows_berneggers_formula():
    b = np.exp(3.1 - 0.15 * 3 * 4)
    g = np.exp(3 * (0.78 + 0.12 * 3))

    def curve(x):
        return np.log(((g - 1) * b + (1 - g * b) * b**x) / (1 - b)) / np.log(g * b)

    rows = evaluate(
        "EXPOSURERATE",
        [["sum insured", "premium"], [4000, 100]],
        0.6,
        "swissre(3)",
        1000,
        "unlimited",
    )
    assert rows[1][4] == pytest.approx(60 * (1 - curve(0.25)))


@pytest.mark.parametrize(
    ("profile", "ratio", "curve", "words"),
    [
        ([[None, 100]], 0.6, "swissre(3)", "no sum insured"),
        ([[None, 100]], 0.6, "pareto(0.9, 1)", "no mean"),
        ([[1000, 100]], 65, "swissre(3)", "write 0.65"),
        ([[1000, 100, 1000]], 0.6, "swissre(3)", "pays nothing"),
        ([[1000, 100], [2000, 100]], [0.5, 0.6, 0.7], "swissre(3)", "one for each"),
    ],
)
def test_what_exposure_rating_refuses(profile, ratio, curve, words):
    assert words in evaluate("EXPOSURERATE", profile, ratio, curve, 100, 100)[0][0].reason


def test_a_curve_with_no_small_losses_gets_a_note():
    assert (
        "overstated"
        in evaluate("EXPOSURERATE", [[1000, 100]], 0.6, "pareto(2, 50)", 100, 100)[-1][1]
    )


def test_a_listing_gives_back_the_shares_of_its_policies_though_deductibles_hide_losses():
    random = np.random.default_rng(1)
    severity = parse_model("lognormal(0, 1)")
    deductibles = random.choice([0.2, 1, 2], 60_000)
    listed = deductibles[severity.draw(deductibles.size, random) > deductibles]
    bands, grouped = bands_from_claims(severity, listed, listed, np.full(listed.size, 9.0), 400)
    assert not grouped
    assert [band.share for band in bands] == pytest.approx([1 / 3] * 3, abs=0.01)


def test_grouping_thousands_of_limits_hardly_moves_a_layer():
    random = np.random.default_rng(1)
    limits = random.lognormal(3, 1, 20_000)
    deductibles = limits * random.uniform(0, 0.02, limits.size)
    severity = parse_model("lognormal(1, 1.5)")
    bands, grouped = bands_from_claims(severity, np.zeros(limits.size), deductibles, limits, 400)
    exact = severity.layer_mean(
        deductibles + np.minimum(limits, 20), deductibles + np.minimum(limits, 50)
    ).mean()
    assert grouped
    assert len(bands) <= 400
    assert Policies(severity, bands).layer_mean(20, 50) == pytest.approx(exact, rel=0.005)
