import math

import numpy as np
import pytest
from scipy import integrate, special

import xltail
from tests.support.contract import check_continuous
from xltail.distributions.text import parse_model


@pytest.mark.parametrize(
    "text",
    [
        "lognormal(9, 1.6), 25000",
        "lognormal(0, 1), 20000",
        "lognormal(-900, 20), 500",  # all but a Pareto, with a chance of exp(-1030)
        "lognormal(-30, 4), 5",  # the ground-up mean is no guide
        "weibull(0.1, 1e-20), 500",
        "gamma(0.01, 40), 3",
        "gamma(3, 1), 900",
        "normal(-50, 1), -5",
        "invgamma(2.5, 1), 100",
        "burr(1.5, 0.5, 1), 1e5",
        "burr(2, 1.2, 1), 1000",
        "pareto(3, 10), 2",
        "gpd(10, 2, 0.2, 0.0001), 12",
        "splice(lognormal(2, 1), gpd(20, 12, 0.3, 0.15)), 4",
        "splice(lognormal(-20, 3), gpd(20, 12, 0.3, 1e-14)), 4",
    ],
)
def test_it_keeps_the_contract_however_remote(text):
    check_continuous(parse_model(f"truncated({text})"), rtol=1e-6)


def test_a_remote_layer_matches_quadrature():
    def sf(x):
        return math.exp(special.log_ndtr(-math.log(x)) - special.log_ndtr(-math.log(2e4)))

    [[layer]] = xltail.evaluate("EXPECTEDEXCESS", "truncated(lognormal(0, 1), 20000)", 4e4, 4e4)
    assert layer == pytest.approx(integrate.quad(sf, 4e4, 8e4)[0], rel=1e-9)


@pytest.mark.parametrize("shape", [0.7, 1, 1.001, 2, 2.001])
def test_a_truncated_pareto_is_a_pareto_even_where_its_moments_barely_exist(shape):
    model, same = (
        parse_model(f"truncated(pareto({shape}, 1), 1e9)"),
        parse_model(f"pareto({shape}, 1e9)"),
    )
    assert (model.mean, model.sd) == pytest.approx((same.mean, same.sd), rel=1e-7)


@pytest.mark.parametrize(
    "outer", ["layer({}, 2001, 3)", "compound(poisson(3), {})", "splice({}, gpd(2002, 1, 0, 0.2))"]
)
def test_it_serves_inside_other_models(outer):
    model, same = (
        parse_model(outer.format(text))
        for text in ("truncated(exponential(1), 2000)", "gpd(2000, 1, 0)")
    )
    levels = np.array([0.7, 0.99])
    assert (model.mean, model.sd) == pytest.approx((same.mean, same.sd), rel=1e-7)
    assert model.upper_mean(levels) == pytest.approx(same.upper_mean(levels), rel=1e-4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("poisson(3), 1", "continuous"),
        ("gpd(0, 1, -0.5), 3", "too little probability"),
        ("gumbel(0, 1), 700", "too little probability"),
        ("gpd(10, 2, 0.2, 0.1), 5", "describes only values above"),
    ],
)
def test_refusals(text, words):
    [[error]] = xltail.evaluate("LOSSMEAN", f"truncated({text})")
    assert words in error.reason
