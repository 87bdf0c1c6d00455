import math

import numpy as np
import pytest
from scipy import integrate, stats

from xltail import Compound, InputError, Layer, NoAnswerError, Poisson, evaluate
from xltail.distributions.built.policies import Policies
from xltail.distributions.text import parse_model

LOSS = stats.lognorm(1.5, scale=math.exp(1))
SEVERITY = parse_model("lognormal(1, 1.5)")


def many_bands(count, seed=1):
    random = np.random.default_rng(seed)
    limits = random.uniform(2, 80, count).round(3)
    return np.c_[limits, random.random(count).round(4), random.uniform(0, 2, count).round(2)]


def test_a_layer_of_the_payments_is_the_mixture_of_the_bands():
    bands = [(5, 2, 0), (20, 1, 1), (None, 1, 3)]
    expected = sum(
        share / 4 * integrate.quad(LOSS.sf, start + 4, start + min(limit or 30, 30))[0]
        for limit, share, start in bands
    )
    assert Layer(Policies(SEVERITY, bands), 4, 26).mean == pytest.approx(expected, rel=1e-9)


def test_each_limit_is_an_atom_and_a_quantile_stops_on_it():
    paid = Policies(SEVERITY, [(5, 1, 0), (20, 1, 1)])
    assert paid.pdf([0, 5, 20]) == pytest.approx([LOSS.cdf(1) / 2, LOSS.sf(5) / 2, LOSS.sf(21) / 2])
    assert paid.upper_quantile(LOSS.sf(6) / 2 + 0.01) == 5
    assert paid.quantile(0.99) == 20


@pytest.mark.parametrize(
    "text",
    [
        "lognormal(1, 1.5)",
        "pareto(0.9, 3)",
        "gamma(400, 0.02)",
        "splice(lognormal(2, 1), gpd(20, 12, 0.3, 0.15))",
    ],
)
def test_the_table_for_many_deductibles_agrees_with_the_bands_one_by_one(text):
    severity = parse_model(text)
    bands = many_bands(40)
    edges = np.linspace(0, 90, 2049)
    expected = sum(
        share * np.diff(Layer(severity, start, limit).limited_mean(edges))
        for limit, share, start in bands
    )
    found = Policies(severity, bands)._slices(edges, 2048) * bands[:, 1].sum()
    assert found == pytest.approx(expected, rel=2e-4, abs=1e-6 * expected.max())


def test_hundreds_of_odd_limits_compound_as_simulation_does_and_survive_as_text():
    bands = many_bands(600)
    [[text]] = evaluate("AGGMODEL", "poisson(3)", str(SEVERITY), None, None, bands.tolist())
    random = np.random.default_rng(2)
    years = np.repeat(np.arange(200_000), random.poisson(3, 200_000))
    limit, _, start = bands[random.choice(600, years.size, p=bands[:, 1] / bands[:, 1].sum())].T
    totals = np.bincount(
        years, np.clip(LOSS.rvs(years.size, random_state=random) - start, 0, limit), 200_000
    )
    total = parse_model(text)
    assert total.quantile([0.5, 0.99]) == pytest.approx(np.quantile(totals, [0.5, 0.99]), rel=0.015)
    assert total.sd == pytest.approx(totals.std(), rel=0.01)
    # A table's text is cut at 254 characters, so TREATYPRICE gives none.
    assert (
        evaluate("TREATYPRICE", "poisson(3)", str(SEVERITY), 5, 10, *[None] * 3, bands.tolist())[0][
            0
        ]
        == "quantity"
    )


def test_a_tail_alone_keeps_its_share_and_refuses_a_layer_under_its_threshold():
    arguments = ["poisson(10)", "gpd(10, 2, 0, 0.3)"]
    profile = [[20, 1, 0], [5, 1, 0]]
    priced = evaluate("TREATYPRICE", *arguments, 12, 50, None, None, None, profile)
    assert priced[1][1] == pytest.approx(3 * 0.5 * 2 * (math.exp(-1) - math.exp(-5)))
    assert (
        "threshold"
        in evaluate("TREATYPRICE", *arguments, 8, 50, None, None, None, profile)[0][0].reason
    )


def test_equal_bands_merge_and_unlimited_is_a_word():
    assert (
        str(Policies(SEVERITY, [("Unlimited", 1), (5, 0), (None, 2)]))
        == f"policies({SEVERITY}, unlimited, 3, 0)"
    )
    assert parse_model("layer(pareto(2, 1), 3, unlimited)") == parse_model("layer(pareto(2, 1), 3)")
    assert Compound(
        Poisson(1), parse_model("policies(pareto(2, 1), unlimited, 1, 2)")
    ).mean == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("policies(pareto(2, 1), 5, 1)", "3 numbers for each band"),
        ("policies(pareto(2, 1), 0, 1, 0)", "limit that is not above zero"),
        ("policies(pareto(2, 1), 5, 0, 0)", "every share"),
        ("policies(pareto(2, 1), 5, 1, unlimited)", "infinite"),
        ("policies(policies(pareto(2, 1), 5, 1, 0), 5, 1, 0)", "give the profile once"),
        ("layer(pareto(2, 1), unlimited)", "only a limit"),
    ],
)
def test_what_is_refused(text, words):
    with pytest.raises((InputError, NoAnswerError), match=words):
        parse_model(text)
