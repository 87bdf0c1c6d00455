"""AGGBAYES against the engine for one total, against simulated years, and with each argument beside the others."""

import dataclasses
import math

import numpy as np
import pytest
from scipy import stats

import xltail
from xltail.arrays import quietly
from xltail.distributions.built.profile import PolicyBand
from xltail.distributions.claims import as_claims
from xltail.distributions.families.counts import Binomial, NegativeBinomial, Poisson
from xltail.distributions.families.extremes import GPD
from xltail.fitting.aggregate import year_total
from xltail.fitting.predictive.aggregate import aggregate_bayes
from xltail.fitting.predictive.division import divide
from xltail.fitting.predictive.payments import Payments, ground_up_layers
from xltail.fitting.predictive.totals import DrawnTotals

COUNTS = [9, 14, 8, 11, 6, 15, 10, 7, 12, 8]
LOSSES = np.random.default_rng(5).lognormal(8, 1.2, 100)
FIGURES = "mean", "VaR 0.995", "TVaR 0.995"


def figures(*arguments, **options):
    found = aggregate_bayes(*arguments, **options)
    rows = [found[name] for name in FIGURES]
    return np.array([[row.estimate, row.lower, row.upper, row.predictive] for row in rows])


@pytest.mark.parametrize(
    "count",
    [Poisson(0.5), Poisson(9), Poisson(5000), NegativeBinomial(0.5, 50), Binomial(20, 0.7)],
    ids=str,
)
@pytest.mark.parametrize(
    ("shape", "deductible", "limit"), [(-0.3, 0, None), (0.7, 0, None), (0.4, 30, 40)]
)
@quietly
def test_one_draws_lattice_agrees_with_the_engine_for_a_total(count, shape, deductible, limit):
    no_body = divide(as_claims(np.arange(11.0, 40)), 10.0)
    layers = ground_up_layers([PolicyBand(math.inf, 1)], deductible, limit or math.inf)
    draw = np.array([[0], [count.mean], [10], [shape]], dtype=float)
    totals = DrawnTotals(Payments(no_body, layers, count.contagion, *draw))
    exact = year_total(count, GPD(10, 10, shape), deductible, limit)
    for level in 0.5, 0.995, 0.99999:
        [var], [limited] = totals.quantiles(level)
        tvar = var + (totals.means[0] - limited) / (1 - level)
        assert var == pytest.approx(float(exact.quantile(level)), rel=0.01)
        assert tvar == pytest.approx(float(exact.upper_mean(level)), rel=0.01)
    start = float(exact.quantile(0.99))
    for end in 1.01 * start, 2 * start:
        [[layer]] = np.diff(totals.limited_at_ends(start, end), axis=0)
        assert layer == pytest.approx(float(exact.layer_mean(start, end)), rel=0.05)


@pytest.fixture(scope="module")
def simulated_claims():
    """The year and the amount of each loss in 400,000 years, each with its own draw from the posterior.

    The posterior is on a plain grid, and the body is Rubin's Bayesian bootstrap, which for one loss is a plain draw.
    """
    random = np.random.default_rng(1)
    body, tail = np.split(np.sort(LOSSES), [78])
    shapes, scales = np.meshgrid(np.linspace(-0.495, 0.995, 150), np.geomspace(1e3, 6e4, 150))
    loglik = stats.genpareto.logpdf(tail[:, None, None], shapes, body[-1], scales).sum(axis=0)
    mass = (np.exp(loglik - loglik.max()) * stats.beta(3, 2, -0.5, 1.5).pdf(shapes)).ravel()
    cells = random.choice(mass.size, 400_000, p=mass / mass.sum())
    years = np.repeat(np.arange(cells.size), random.poisson(random.gamma(100, 0.1, cells.size)))
    amounts = random.choice(body, years.size)
    large = random.random(years.size) < random.beta(22, 78, cells.size)[years]
    shape = shapes.ravel()[cells[years[large]]]
    scale = scales.ravel()[cells[years[large]]]
    amounts[large] = (
        body[-1] + scale * np.expm1(shape * random.exponential(size=shape.size)) / shape
    )
    return years, amounts


@pytest.mark.parametrize(
    "terms",
    [
        {"limit": 3e5},
        {"deductible": 2000, "limit": 3000},
        {
            "deductible": 20_000,
            "limit": 30_000,
            "annual_deductible": 10_000,
            "annual_limit": 150_000,
        },
        {"annual_deductible": 100_000, "annual_limit": 500_000},
        {
            "deductible": 5000,
            "profile": [[4000, 1, 0], [25_000, 2, 0], [9e4, 1, 0], [2e5, 4, 3000]],
        },
    ],
    ids=str,
)
def test_the_predictive_figures_are_those_of_simulated_years(simulated_claims, terms):
    years, paid = simulated_claims
    if "profile" in terms:
        limits, shares, deductibles = np.array(terms["profile"]).T
        band = np.random.default_rng(2).choice(4, paid.size, p=shares / shares.sum())
        paid = np.clip(paid - deductibles[band], 0, limits[band])
    paid = np.clip(paid - terms.get("deductible", 0), 0, terms.get("limit"))
    totals = np.bincount(years, paid) - terms.get("annual_deductible", 0)
    totals = np.sort(np.clip(totals, 0, terms.get("annual_limit")))
    expected = totals.mean(), totals[-2000], totals[-2000:].mean()
    predictive = figures(COUNTS, LOSSES, frequency="poisson", **terms)[:, 3]
    assert predictive == pytest.approx(expected, rel=0.03)


def test_fourteen_claims_agree_with_an_independent_calculation():
    losses = [112, 135, 150, 171, 204, 228, 260, 315, 370, 455, 610, 840, 1320, 2900]
    table = xltail.evaluate("AGGBAYES", [3, 1, 2, 4, 2, 2], losses)
    assert table[0] == [
        "quantity",
        "estimate",
        "lower",
        "upper",
        "std. error",
        "mean",
        "predictive",
    ]
    rows = {row[0]: row[1:] for row in table[1:]}
    assert list(rows) == [*FIGURES, "threshold", "scale", "shape", "shape without prior", "note"]
    assert rows["threshold"] == [260, "", "", "", "", ""]
    estimate, lower, upper, error, mean, predictive = rows["VaR 0.995"]
    assert [estimate, lower, predictive] == pytest.approx([13_055, 4174, 22_975], rel=0.03)
    assert upper == pytest.approx(90_080, rel=0.1)
    assert error == mean == rows["shape"][-1] == ""


@pytest.mark.parametrize("frequency", ["poisson", "negbin", "trend"])
def test_the_count_brings_its_own_error(frequency):
    """Every loss exhausts the limit, so the mean is the count's."""
    counts = [4, 14, 8, 11, 6, 19, 10, 7, 16, 18]
    exposures = np.linspace(0.7, 1, 10).tolist()
    if frequency == "trend":
        table = xltail.evaluate("COUNTTREND", counts, None, exposures)
    else:
        table = xltail.evaluate("COUNTFIT", counts, frequency, None, exposures)
    [(mean, error)] = [row[1:] for row in table if row[0] in ("mean", "rate")]
    gamma = stats.gamma((mean / error) ** 2, scale=error**2 / mean)
    found = figures(counts, LOSSES, limit=1, frequency=frequency, exposures=exposures)
    assert found[0] == pytest.approx([*gamma.ppf([0.5, 0.025, 0.975]), mean], rel=0.005)


def test_auto_takes_a_negbin_whenever_one_can_be_fitted():
    for counts, family in (
        ([6, 15, 7, 13, 10], "negbin"),
        ([9, 11, 10], "poisson"),
        ([10], "poisson"),
    ):
        assert aggregate_bayes(counts, LOSSES) == aggregate_bayes(counts, LOSSES, frequency=family)


def test_a_binomial_year_never_has_more_losses_than_trials():
    found = figures([3, 3, 2, 3, 3, 3, 3, 3], LOSSES, limit=1, frequency="binomial")
    assert found[1:] == pytest.approx(3)


@pytest.mark.parametrize("unit", [1e-6, 7.3])
def test_neither_the_unit_nor_the_order_of_the_rows_matters(unit):
    random = np.random.default_rng(1)
    rounded = np.ceil(LOSSES / 500) * 500
    amounts = {"deductible": 1000, "limit": 40_000, "annual_deductible": 5000, "annual_limit": 2e5}
    beside = {
        "reported_above": np.where(rounded > 2000, random.choice([0, 2000], 100), 0),
        "capped_at": random.choice([12_000, np.nan], 100),
    }
    order = random.permutation(100)
    moved = {name: unit * value for name, value in amounts.items()}
    moved |= {name: unit * value[order] for name, value in beside.items()}
    usual = figures(COUNTS, rounded, **amounts, **beside)
    assert figures(COUNTS, unit * rounded[order], **moved) == pytest.approx(unit * usual, rel=1e-6)


def test_terms_that_change_nothing_change_no_figure():
    usual = figures(COUNTS, LOSSES)
    for idle in (
        {"reported_above": 1, "capped_at": 1e9},
        {"threshold": np.sort(LOSSES)[77]},
        {"deductible": 0, "limit": math.inf, "annual_deductible": 0, "exposures": 1},
        {"profile": [[None, 3]]},
    ):
        assert figures(COUNTS, LOSSES, **idle) == pytest.approx(usual, rel=1e-9)
    for remote in {"limit": 1e18}, {"annual_limit": 1e18}:
        assert figures(COUNTS, LOSSES, **remote)[:, :2] == pytest.approx(usual[:, :2], rel=0.005)


def test_a_layer_that_nothing_reaches_costs_nothing():
    assert not figures(COUNTS, LOSSES, deductible=5000, profile=[[5000, 1]]).any()
    remote = figures(COUNTS, LOSSES, deductible=1e9, limit=1e9)
    assert not remote[1].any()
    assert remote[2] == pytest.approx(200 * remote[0])


def test_thresholds_caps_and_exposures_together_recover_a_known_year():
    random = np.random.default_rng(4)
    exposures = np.linspace(0.5, 1, 10)
    years = np.repeat(np.arange(10), random.poisson(3000 * exposures))
    losses = stats.genpareto(0.3, 100, 400).rvs(years.size, random)
    thresholds = random.choice([100, 500, 4000], years.size)
    caps = thresholds + random.choice([3000, 10_000, np.nan], years.size)
    seen = losses > thresholds
    found = figures(
        np.bincount(years[seen]),
        np.fmin(losses, caps)[seen],
        deductible=200,
        limit=8000,
        reported_above=thresholds[seen],
        capped_at=caps[seen],
        exposures=exposures,
        frequency="poisson",
    )
    true = year_total(Poisson(3000), GPD(100, 400, 0.3), 200, 8000)
    truths = np.array([true.mean, float(true.quantile(0.995)), float(true.upper_mean(0.995))])
    assert (found[:, 1] < truths).all()
    assert (truths < found[:, 2]).all()
    assert (found[:, 2] < 1.12 * found[:, 1]).all()


def test_one_percent_on_a_claim_moves_little_and_a_larger_largest_claim_raises_the_year():
    ordered = np.sort(LOSSES)
    usual = figures(COUNTS, ordered)[1]
    for rank in 77, 78, 99:
        changed = ordered * np.where(np.arange(100) == rank, 1.01, 1)
        assert figures(COUNTS, changed)[1] == pytest.approx(usual, rel=0.03)
    assert (figures(COUNTS, np.append(ordered[:-1], 2 * ordered[-1]))[1] > usual).all()


def test_a_level_has_the_same_figures_whatever_is_asked_beside_it():
    alone = aggregate_bayes(COUNTS, LOSSES, levels=0.9)
    beside = aggregate_bayes(COUNTS, LOSSES, levels=[0.5, 0.9])
    assert dataclasses.astuple(alone["TVaR 0.9"]) == dataclasses.astuple(beside["TVaR 0.9"])
    assert xltail.evaluate("AGGBAYES", COUNTS, LOSSES.tolist(), 0)[2][0] == "threshold"


@pytest.mark.parametrize(
    ("position", "value", "words"),
    [
        (0, 0.99999999, "the highest is"),
        (1, -5, "deductible is -5"),
        (2, 0, "limit is 0"),
        (3, "rising", "frequency"),
        (5, 0.9999, "1,024 draws"),
        (11, 1.2, "shape_mean is 1.2"),
    ],
)
def test_a_bad_argument_is_named(position, value, words):
    [[error]] = xltail.evaluate("AGGBAYES", COUNTS, LOSSES.tolist(), *[None] * position, value)
    assert words in error.reason


def test_a_profile_of_many_deductibles_costs_the_average_of_its_bands():
    random = np.random.default_rng(1)
    profile = np.array([random.choice([1e4, 1e5], 60), np.ones(60), random.uniform(0, 9000, 60)]).T

    def mean(bands):
        return aggregate_bayes(COUNTS, LOSSES, levels=(), profile=bands)["mean"].predictive

    by_twelves = [mean(bands) for bands in np.split(profile, 5)]
    assert mean(profile) == pytest.approx(np.mean(by_twelves), rel=0.003)
