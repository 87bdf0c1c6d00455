"""Unlimited layers, reinstatement premiums in the net, and the market's spellings."""

import math

import numpy as np
import pytest

from xltail import InputError, Treaty, YearTable, evaluate, treaty_net, treaty_price, treaty_tower
from xltail.distributions.text import parse_model

YEARS = 100_000


def simulated(count, severity, tower):
    """Each year's net, and each layer's ceded loss, from the terms as a slip words them."""
    random = np.random.default_rng(3)
    year = np.repeat(np.arange(YEARS), parse_model(count).draw(YEARS, random).astype(int))
    losses = parse_model(severity).draw(year.size, random)
    net = np.bincount(year, losses, YEARS)
    ceded = []
    for layer in tower:
        total = np.bincount(year, np.clip(losses - layer.deductible, 0, layer.limit), YEARS)
        ceded.append(np.clip(total - layer.annual_deductible, 0, layer.annual_limit))
        net -= ceded[-1]
        for used, rate in enumerate(layer.reinstatements):
            net += layer.upfront_premium * rate * np.clip(ceded[-1] / layer.limit - used, 0, 1)
    return net, ceded


@pytest.mark.parametrize(
    ("count", "tower"),
    [
        ("poisson(4)", [Treaty(2, 5, [0, 1, 0.5], 3, upfront_premium=1.37)]),
        ("negbin(4, 9)", [Treaty(2, 5, "2@100%", upfront_premium=2.2), Treaty(7, math.inf)]),
        ("poisson(4)", [Treaty(1.5, 2, [2], upfront_premium=1.9), Treaty(5, math.inf, None, 2)]),
        (
            "poisson(60)",
            [Treaty(1, 2, "30@100%", 10, upfront_premium=0.9), Treaty(9, math.inf, None, 0, 25)],
        ),
    ],
)
def test_the_net_counts_reinstatement_premiums_as_simulation_does(count, tower):
    net, ceded = simulated(count, "lognormal(0.5, 1)", tower)
    found = treaty_tower(f"compound({count}, lognormal(0.5, 1))", tower, [0.5, 0.99])
    assert found.by_level.net_var == pytest.approx(np.quantile(net, [0.5, 0.99]), rel=0.015)
    assert found.by_level.net_tvar[1] == pytest.approx(
        np.sort(net)[-YEARS // 100 :].mean(), rel=0.02
    )
    assert found.net_mean == pytest.approx(net.mean(), rel=0.005)
    assert [price.expected_ceded for price in found.layers] == pytest.approx(
        [each.mean() for each in ceded], rel=0.03
    )


def test_a_year_table_counts_them_exactly():
    table = YearTable([1, 1, 2], [30, 25, 14], total_years=4)
    found = treaty_tower(table, [Treaty(10, 10, [0.5])], 0.5, premiums=[4])
    # The first year keeps 55 - 20 and pays 2; the second keeps 10 and pays 0.8.
    assert found.net_mean == pytest.approx((37 + 10.8) / 4)
    assert found.by_level.net_tvar == pytest.approx((37 + 10.8) / 2)


def test_an_unlimited_layer_leaves_a_finite_net_of_a_tail_with_no_mean():
    net = treaty_net("binomial(1, 1)", "pareto(0.8, 1)", 32, math.inf, 0.5)
    assert net.gross_tvar == math.inf
    assert net.net_tvar == pytest.approx((32 * 32**-0.8 + 4 * (2 - 2**0.25)) / 0.5, rel=1e-3)
    rows = dict(evaluate("TREATYPRICE", "poisson(1)", "pareto(1.5, 1)", 4, "Unlimited")[1:])
    assert rows["expected ceded"] == pytest.approx(1)
    assert (rows["sd"], rows["rate on line"], rows["loss on line"]) == ("infinite", "", "")
    with pytest.raises(InputError, match="no cover to reinstate"):
        treaty_price("poisson(1)", "pareto(1.5, 1)", 4, math.inf, reinstatements=[1])


@pytest.mark.parametrize(
    ("words", "rates", "annual_limit"),
    [
        ("NIL", (), 5),
        ("0@100%", (), 5),
        ("2@100%", (1, 1), 15),
        ("1 free, 1 at 50%", (0, 0.5), 15),
        ("2 reinstatements at 125%", (1.25, 1.25), 15),
        ("100%, 50%", (1, 0.5), 15),
        ("0", (0,), 10),
        ("unlimited free", (), math.inf),
    ],
)
def test_reinstatements_as_the_market_writes_them(words, rates, annual_limit):
    layer = Treaty(5, 5, words)
    assert (layer.reinstatements, layer.annual_limit) == (rates, annual_limit)
    arguments = "poisson(2)", "pareto(2, 3)", 5, 5
    written = evaluate("TREATYPRICE", *arguments, words)
    assert (
        written[1:8]
        == evaluate(
            "TREATYPRICE",
            *arguments,
            list(rates) or None,
            0,
            "unlimited" if rates or annual_limit > 5 else 5,
        )[1:8]
    )


@pytest.mark.parametrize(
    "words", ["2 reinstatements", "2@100", "1@12,5%", "unlimited@100%", "twice", "free"]
)
def test_words_that_could_mean_two_things_are_refused(words):
    assert (
        "not understood"
        in evaluate("TREATYPRICE", "poisson(2)", "pareto(2, 3)", 5, 5, words)[0][0].reason
    )


def test_a_bare_zero_is_one_free_reinstatement_and_says_so():
    arguments = "poisson(2)", "pareto(2, 3)", 5, 5
    assert "one free reinstatement" in evaluate("TREATYPRICE", *arguments, 0)[-1][1]
    assert evaluate("TREATYPRICE", *arguments, "1 free")[-1][0] == "exhaustion"
    assert evaluate("TREATYPRICE", *arguments, ["Rates", 1, 1]) == evaluate(
        "TREATYPRICE", *arguments, [1, 1]
    )
