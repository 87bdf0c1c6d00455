import itertools
import math

import numpy as np
import pytest
from scipy import optimize, special, stats

from xltail import evaluate
from xltail.distributions.empirical import Empirical
from xltail.distributions.totals.high_frequency import HighFrequencyRetained
from xltail.distributions.totals.net import NetTotal
from xltail.distributions.totals.retained import Retained
from xltail.distributions.totals.treaty import Treaty
from xltail.errors import InputError, NoAnswerError
from xltail.risk import measures
from xltail.risk.catastrophe.event_table import EventTable
from xltail.risk.towers import treaty_tower
from xltail.risk.treaties import annual_total, price_model, treaty_net, treaty_price

SUNDT = "poisson(0.5)", "pareto(1.2, 100)", 100, 100


def recovered(layer, totals):
    return np.minimum(np.maximum(totals - layer.annual_deductible, 0), layer.annual_limit)


def panjer(rate, masses, size):
    total = np.zeros(size)
    total[0] = math.exp(-rate * (1 - masses[0]))
    weighted = np.arange(masses.size) * masses
    for k in range(1, size):
        top = min(k, masses.size - 1)
        total[k] = rate / k * weighted[1 : top + 1] @ total[k - top : k][::-1]
    return total


@pytest.mark.parametrize(
    ("rates", "first"), [([1], 0), ([1, 1], 0), ([0], 100), ([1, 0.5], 50), ([1, 1], 200)]
)
def test_the_price_agrees_with_panjers_recursion(rates, first):
    step = 0.125
    below = 1 - (1 + (np.arange(800) + 0.5) * step / 100) ** -1.2
    chances, totals = panjer(0.5, np.diff(below, prepend=0, append=1), 4800), step * np.arange(4800)
    chances[-1] += 1 - chances.sum()
    ceded = np.clip(totals - first, 0, 100 * (len(rates) + 1))
    reinstated = (
        sum(rate * np.clip(ceded - 100 * k, 0, 100) for k, rate in enumerate(rates)) @ chances
    )
    mean = ceded @ chances
    price = treaty_price(*SUNDT, reinstatements=rates, annual_deductible=first)
    assert price.expected_ceded == pytest.approx(mean, rel=1e-4)
    assert price.sd == pytest.approx(math.sqrt((ceded - mean) ** 2 @ chances), rel=1e-4)
    assert price.premium == pytest.approx(mean / (1 + reinstated / 100), rel=1e-4)
    # The recursion's rounding.
    assert price.attachment == pytest.approx(chances[ceded > 0].sum(), rel=3e-3)
    assert price.exhaustion == pytest.approx(chances[ceded == ceded.max()].sum(), rel=3e-3)


def test_exhaustion_counts_the_year_that_uses_exactly_the_limit():
    price = treaty_price("binomial(1, 0.4)", "pareto(1.2, 100)", 100, 100, annual_limit=100)
    assert (price.attachment, price.exhaustion) == pytest.approx((0.4, 0.4 * 2**-1.2), rel=1e-4)


def test_a_layer_that_is_unlimited_never_reached_or_always_exhausted():
    unlimited = treaty_price(*SUNDT)
    assert (unlimited.premium, unlimited.exhaustion) == pytest.approx((250 * (1 - 2**-0.2), 0))
    assert (
        treaty_price("poisson(2)", "layer(exponential(1), 0, 5)", 5, 5, reinstatements=[1]).premium
        == 0
    )
    certain = treaty_price("poisson(200)", "lognormal(0.5, 1)", 1, 5, reinstatements=[1])
    assert (certain.expected_ceded, certain.premium, certain.exhaustion) == pytest.approx(
        (10, 5, 1)
    )


@pytest.mark.parametrize("limit", [1e3, 1e9])
def test_an_annual_deductible_still_counts_under_a_vast_limit(limit):
    price = treaty_price(
        "binomial(1, 0.5)", "pareto(1.2, 1)", 0, limit, annual_deductible=10, annual_limit=limit
    )
    assert price.expected_ceded == pytest.approx(0.5 * 5 * (10**-0.2 - limit**-0.2), rel=1e-3)


def test_an_annual_deductible_that_is_seldom_passed_with_no_annual_limit():
    counts = np.arange(1, 40)  # each loss fills the layer
    ceded, chances = np.maximum(counts - 5.5, 0), stats.poisson.pmf(counts, 0.5)
    price = treaty_price("poisson(0.5)", "pareto(2, 10)", 3, 1, annual_deductible=5.5)
    mean = ceded @ chances
    assert (price.expected_ceded, price.sd) == pytest.approx(
        (mean, math.sqrt(ceded**2 @ chances - mean**2)), rel=1e-3
    )


@pytest.mark.parametrize(
    ("count", "chances"),
    [
        ("binomial(5, 0.6)", stats.binom(5, 0.6)),
        ("poisson(0.3)", stats.poisson(0.3)),
        ("negbin(3, 0.2)", stats.nbinom(3, 3 / 3.2)),
    ],
)
def test_the_net_of_a_tower_is_that_of_every_possible_year(count, chances):
    tower = [Treaty(1, 1, None, 1, 2), Treaty(2, 1), Treaty(3.5, 2, [1], 0.5)]
    sizes, nets, weights = np.arange(7), [], []
    for number in range(10):
        years = list(itertools.combinations_with_replacement(sizes, number))
        counts = np.array([np.bincount(np.array(year, dtype=int), minlength=7) for year in years])
        parts = [
            recovered(layer, counts @ np.clip(sizes - layer.deductible, 0, layer.limit))
            for layer in tower
        ]
        nets += (counts @ sizes - sum(parts)).tolist()
        mixes = (
            stats.multinomial.pmf(counts, number, stats.binom.pmf(sizes, 6, 0.5))
            if number
            else np.ones(1)
        )
        weights += (chances.pmf(number) * mixes).tolist()
    exact, levels = Empirical(nets, weights), [0.9, 0.99, 0.999]
    found = treaty_tower(f"compound({count}, binomial(6, 0.5))", tower, levels, capacity=9)
    assert found.by_level.net_var == pytest.approx(exact.quantile(levels))
    assert found.by_level.net_tvar == pytest.approx(exact.upper_mean(levels), rel=1e-3)
    assert (found.net_mean, found.net_bpoe) == pytest.approx(
        (exact.mean, exact.buffered(9)), rel=1e-3
    )


@pytest.mark.parametrize(
    ("rate", "tower"),
    [
        (
            4,
            [
                Treaty(2, 1, [1], 1),
                Treaty(3, 2, [1]),
                Treaty(6, 4, annual_limit=4),
                Treaty(10, 10),
                Treaty(20, 9, [0]),
            ],
        ),
        (40, [Treaty(0.5, 0.5, [1]), Treaty(4.3, 7.7, annual_deductible=9.1)]),
    ],
)
def test_the_net_of_a_tower_agrees_with_simulation(rate, tower):
    random, years = np.random.default_rng(1), 2_000_000 // rate
    year = np.repeat(np.arange(years), random.poisson(rate, years))
    losses = random.lognormal(0.5, 0.9, year.size)
    totals = [
        np.bincount(year, np.clip(losses - each.deductible, 0, each.limit), years) for each in tower
    ]
    net = Empirical(np.bincount(year, losses, years) - sum(map(recovered, tower, totals)))
    found = treaty_tower(
        f"compound(poisson({rate}), lognormal(0.5, 0.9))", tower, [0.5, 0.95]
    ).by_level
    assert found.net_var == pytest.approx(net.quantile([0.5, 0.95]), rel=4e-3)
    assert found.net_tvar == pytest.approx(net.upper_mean([0.5, 0.95]), rel=6e-3)


@pytest.mark.parametrize(
    ("count", "step", "tower"),
    [
        ("poisson(45)", 0.125, [Treaty(0, 5, None, 0, 100)]),
        ("negbin(20, 100)", 0.5, [Treaty(3, 5, None, 60, 30), Treaty(20, 30, [1])]),
        ("binomial(200, 0.5)", 0.5, [Treaty(1, 1), Treaty(3, 5, None, 70), Treaty(8, 30, [1])]),
    ],
)
def test_the_fourier_series_agrees_with_counting_the_losses_out(count, step, tower):
    gross = annual_total(count, "lognormal(0.5, 1)")
    ceded = sum(price_model(gross, layer).expected_ceded for layer in tower)
    with np.errstate(all="ignore"):
        series, counting = (
            kind(gross.claims, tuple(tower)).lattice(step, 2048)
            for kind in (HighFrequencyRetained, Retained)
        )
    assert series.mean == pytest.approx(gross.mean - ceded, rel=2e-4)
    assert series.survival == pytest.approx(counting.survival, abs=5e-4)
    assert series.survival[300:] == pytest.approx(counting.survival[300:], rel=0.01, abs=1e-7)


def test_hundreds_of_losses_a_year_in_a_layer_have_the_net_of_a_gamma_series():
    """The layer takes the whole of each loss, so the net is what the annual terms leave of the gross."""
    counts = np.arange(300, 750)
    chances, levels = stats.poisson.pmf(counts, 500), np.array([0.2, 0.55, 0.995])
    found = treaty_net(
        "poisson(500)", "exponential(1)", 0, 40, levels, annual_deductible=490, annual_limit=30
    )
    gross = [
        optimize.brentq(lambda x, q=q: chances @ special.gammainc(counts, x) - q, 300, 800)
        for q in levels
    ]
    assert found.net_var == pytest.approx([gross[0], 490, gross[2] - 30], rel=3e-4)
    beyond = chances @ (counts * special.gammaincc(counts + 1, gross[2])) / 0.005
    assert found.net_tvar[2] == pytest.approx(beyond - 30, rel=3e-4)


def test_a_usual_year_is_all_kept_under_the_annual_deductible_of_a_vast_stop_loss():
    found = treaty_net(
        "poisson(10)",
        "lognormal(0, 2)",
        0,
        3000,
        [0.2, 0.5],
        annual_deductible=400,
        annual_limit=6000,
    )
    assert found.net_var == pytest.approx(found.gross_var, rel=1e-3)


def test_a_net_of_nothing_is_exactly_zero():
    table = EventTable([0.6, 0.4], [10, 30], sds=[9, 40], exposures=[99, 400], deductible=3.3)
    assert treaty_tower(table, [Treaty(0, 170, [0])], [0.7, 0.9]).by_level.net_var.tolist() == [
        0,
        0,
    ]
    found = treaty_net("binomial(11, 0.5)", "weibull(0.4, 2)", 0, 31, [0.5, 0.75])
    assert found.net_var.tolist() == [0, 0]  # no loss passes 31 in 75.6% of years


def test_one_high_rate_is_not_mistaken_for_a_number_of_reinstatements():
    assert "2@100%" in evaluate("TREATYPRICE", *SUNDT, 2)[-1][1]
    assert evaluate("TREATYPRICE", *SUNDT, [2, 1])[-1][0] == "exhaustion"


def test_the_net_of_one_heavy_loss_has_a_closed_form():
    found = treaty_net(
        "binomial(1, 1)", "pareto(1.2, 100)", 100, 100, [0.3, 0.995], annual_deductible=20
    )
    var = 100 * 0.005 ** (-1 / 1.2)
    assert found.net_var == pytest.approx([120, var - 80], rel=5e-4)
    assert found.net_tvar[1] == pytest.approx(6 * var - 80, rel=5e-4)


@pytest.mark.parametrize("unit", [1e-6, 3.7e8])
def test_figures_follow_the_unit(unit):
    def figures(unit):
        terms = "negbin(4, 6)", f"weibull(0.6, {unit})", 2 * unit, 5 * unit
        annual = {"reinstatements": [1], "annual_deductible": unit}
        return treaty_price(*terms, **annual).premium, *treaty_net(*terms, 0.99, **annual).net_tvar

    assert np.array(figures(unit)) / unit == pytest.approx(figures(1), rel=1e-3)


def test_the_top_left_cell_is_the_model_of_what_is_ceded():
    table = evaluate("TREATYPRICE", *SUNDT, [1, 0.5], 50)
    assert table[0] == [
        "layer(compound(poisson(0.5), layer(pareto(1.2, 100), 100, 100)), 50, 300)",
        "estimate",
    ]
    assert evaluate("LOSSMEAN", table)[0][0] == pytest.approx(table[1][1], rel=1e-4)


def test_a_tail_with_no_mean_has_a_net_var_but_no_tvar():
    [_, [_, gross, gross_tvar, net, net_tvar]] = evaluate(
        "TREATYNET", "poisson(3)", "pareto(0.8, 1)", 5, 20, 0.99, 1
    )
    assert gross - 40 <= net <= gross - 19
    assert gross_tvar == net_tvar == "infinite"


@pytest.mark.parametrize(
    ("work", "kind", "words"),
    [
        (
            lambda: treaty_price(*SUNDT, reinstatements=[1, 1], annual_limit=200),
            InputError,
            "make 300",
        ),
        (lambda: treaty_price(*SUNDT, reinstatements=[100]), NoAnswerError, "1 for 100%"),
        (
            lambda: treaty_price("poisson(9)", "gpd(5, 2, 0.3, 0.1)", 3, 10),
            NoAnswerError,
            "under the threshold",
        ),
        (
            lambda: treaty_net("poisson(9)", "gpd(5, 2, 0.3, 0.1)", 6, 10, 0.99),
            NoAnswerError,
            "no gross or net",
        ),
        (
            lambda: treaty_tower(
                "compound(poisson(1), pareto(2, 1))", [Treaty(1, 5), Treaty(5, 5)]
            ),
            InputError,
            "overlap",
        ),
    ],
)
def test_what_is_refused(work, kind, words):
    with pytest.raises(kind, match=words):
        work()


def test_a_blank_among_reinstatements_is_refused_but_not_after_them():
    assert evaluate("TREATYPRICE", *SUNDT, [1, None, 1])[0][0].code == "#VALUE!"
    assert evaluate("TREATYPRICE", *SUNDT, [1, None, None]) == evaluate("TREATYPRICE", *SUNDT, 1)


def test_a_net_total_is_a_distribution_like_any_other():
    """One Pareto loss under 100 xs 100 leaves 100, or all but 100 of a loss above 200."""
    net = NetTotal(annual_total("binomial(1, 1)", "pareto(3, 100)"), [Treaty(100, 100, [1])])
    assert net.sf([50, 100, 300]) == pytest.approx([1, 1 / 8, 1 / 64], rel=1e-3)
    assert net.mean == pytest.approx(112.5, rel=1e-3)
    assert measures.expected_excess(net, 100, limit=200) == pytest.approx(12.5 - 3.125, rel=1e-3)
    assert measures.ltvar(net, 0.875, 300) == pytest.approx(175, rel=1e-3)
    assert measures.bpoe(net, 200) == pytest.approx(1 / 8, rel=1e-3)
    assert net.sample(4000).mean() == pytest.approx(112.5, rel=0.04)
