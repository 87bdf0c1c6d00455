"""Layers at their limits, on steps and kinks, and on models that describe only a tail."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from xltail import CellError, evaluate
from xltail.distributions.text import parse_model
from xltail.errors import NoAnswerError
from xltail.risk import measures

TAIL = "gpd(10, 2, 0.2, 0.1)"


@pytest.mark.parametrize(
    ("text", "top", "reached_from"),
    [
        ("layer(layer(exponential(10), 0.2, 0.117978533352), 0, 0.0367)", 0.0367, 0.2367),
        ("layer(layer(exponential(10), 0.023, 0.13), 0.12987, 20)", 0.00013, 0.153),
    ],
)
def test_the_greatest_payment_keeps_its_probability(text, top, reached_from):
    chance = math.exp(-10 * reached_from)
    assert measures.value_at_risk(text, 0.99) == top
    assert measures.poe(text, top) == 0
    assert measures.bpoe(text, top) == pytest.approx(chance)
    assert parse_model(text).pdf(top) == pytest.approx(chance)


def test_a_layer_under_the_threshold_needs_the_body():
    for question in (measures.loss_sd, lambda model: measures.bpoe(model, 5)):
        with pytest.raises(NoAnswerError, match="describes only values above 10"):
            question(f"layer({TAIL}, 0, 5)")
    assert measures.bpoe(f"layer({TAIL}, 0, 10)", 10) == pytest.approx(0.1)


def test_a_tail_with_no_mean_has_bpoe_one_and_an_unknown_start():
    for text in ("gpd(10, 2, 1.2, 0.1)", "layer(gpd(10, 2, 1.2, 0.1), 5)"):
        _, _, bpoe, _, deductible, *_ = evaluate("BPOETABLE", text, 13)[1]
        assert bpoe == 1
        assert isinstance(deductible, CellError)


def test_losses_under_the_threshold_pay_exactly_nothing():
    text = "layer(gpd(50, 40, 0.3, 0.2), 50)"
    assert measures.value_at_risk(text, [0.1, 0.8]).tolist() == [0, 0]
    assert measures.return_level(text, 2, per_year=1) == 0


def test_the_sd_of_a_layer_of_counts_follows_every_step():
    counts = np.arange(2000)
    payments, chances = np.clip(counts - 480.123, 0, 50), stats.poisson.pmf(counts, 500)
    known = math.sqrt(chances @ (payments - chances @ payments) ** 2)
    assert measures.loss_sd("layer(poisson(500), 480.123, 50)") == pytest.approx(known, rel=1e-9)


def test_the_sd_of_a_layer_of_a_splice_follows_its_kink():
    def sf(x):
        return (
            0.83 * math.exp(2 - x)
            if x > 2
            else 0.83 + 0.17 * (math.exp(-x) - math.exp(-2)) / -math.expm1(-2)
        )

    first, second = (
        integrate.quad(lambda y, k=k: k * y ** (k - 1) * sf(y + 1), 0, 3, points=[1])[0]
        for k in (1, 2)
    )
    text = "layer(splice(exponential(1), gpd(2, 1, 0, 0.83)), {})"
    assert measures.loss_sd(text.format("1, 3")) == pytest.approx(
        math.sqrt(second - first**2), rel=1e-9
    )
    paying = sf(7)
    assert measures.loss_sd(text.format("7")) == pytest.approx(
        math.sqrt(2 * paying - paying**2), rel=1e-9
    )
