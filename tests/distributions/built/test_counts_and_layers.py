import itertools
import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

from xltail import evaluate
from xltail.distributions.text import parse_model
from xltail.errors import NoAnswerError
from xltail.risk import measures

COUNTS = {
    "poisson(0.01)": stats.poisson(0.01),
    "poisson(3.3)": stats.poisson(3.3),
    "poisson(10000)": stats.poisson(10000),
    "binomial(7, 0.47)": stats.binom(7, 0.47),
    "binomial(5000, 0.999)": stats.binom(5000, 0.999),
    "negbin(0.4, 30)": stats.nbinom(0.4, 0.4 / 30.4),
    "negbin(2000, 3)": stats.nbinom(2000, 2000 / 2003),
}


@pytest.mark.parametrize("text", COUNTS)
def test_counts_agree_with_scipy_and_with_direct_sums(text):
    model, known = parse_model(text), COUNTS[text]
    levels = [1e-9, 0.03, 0.4, 0.97, 1 - 1e-9]
    points = known.ppf(levels)
    assert model.quantile(levels).tolist() == points.tolist()
    for ours, theirs in (model.pdf, known.pmf), (model.cdf, known.cdf), (model.sf, known.sf):
        assert ours(points) == pytest.approx(theirs(points), rel=1e-9, abs=0)
    assert model.pdf(0.5) == 0
    assert (model.mean, model.variance) == pytest.approx(known.stats())
    every = np.arange(3 * points[-1] + 50)
    for point in points + 0.25:
        assert model.excess_mean(point) == pytest.approx(
            known.pmf(every) @ np.maximum(every - point, 0), rel=1e-8, abs=0
        )
        assert model.limited_mean(point) == pytest.approx(
            known.pmf(every) @ np.minimum(every, point), rel=1e-9
        )


def test_a_huge_count_keeps_its_digits():
    with mpmath.workdps(40):
        known = mpmath.exp((10**11 + 5) * mpmath.log(10**11) - 10**11 - mpmath.loggamma(10**11 + 6))
    assert parse_model("poisson(1e11)").pdf(1e11 + 5) == pytest.approx(
        float(known), rel=1e-11, abs=0
    )


def test_a_level_exactly_at_a_step_takes_the_lower_count():
    assert evaluate("VALUEATRISK", "binomial(2, 0.5)", [0.25, 0.75]) == [[0], [1]]
    assert evaluate("VALUEATRISK", "binomial(1, 0.1)", 0.9) == [[0]]


def test_a_certain_count():
    model = parse_model("binomial(4, 1)")
    assert (model.pdf(4), model.sd, measures.tvar(model, 0.5), model.quantile(0.01)) == (1, 0, 4, 4)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "poisson(0)",
            "poisson(1e13)",
            "binomial(2.5, 0.5)",
            "binomial(3, 1.1)",
            "negbin(0, 1)",
            "negbin(1e-300, 1)",
        ),
        *(
            "layer(exponential(1), -1)",
            "layer(exponential(1), 1, 0)",
            "layer(exponential(1), 1e30, 1)",
        ),
    ],
)
def test_parameters_out_of_range(text):
    assert evaluate("LOSSMEAN", text)[0][0].code == "#NUM!"


@pytest.mark.parametrize(
    ("text", "known", "deductible", "limit"),
    [
        ("lognormal(1, 1.5)", stats.lognorm(1.5, scale=math.e), 2, 50),
        ("lognormal(1, 1.5)", stats.lognorm(1.5, scale=math.e), 30, None),
        ("normal(1, 2)", stats.norm(1, 2), 0, None),
        ("gpd(2, 1, 1.3)", stats.genpareto(1.3, 2), 1, 1000),
        ("gpd(2, 1, -0.3)", stats.genpareto(-0.3, 2), 3, 1000),
    ],
)
def test_a_layers_moments_agree_with_quadrature(text, known, deductible, limit):
    model = parse_model(f"layer({text}, {deductible}{f', {limit}' if limit else ''})")
    cuts = np.append(0, np.geomspace(1e-3, limit or 1e9, 40))
    first, second = (
        sum(
            integrate.quad(lambda y, k=k: k * y ** (k - 1) * known.sf(deductible + y), *ends)[0]
            for ends in itertools.pairwise(cuts)
        )
        for k in (1, 2)
    )
    assert (model.mean, model.variance) == pytest.approx((first, second - first**2), rel=1e-7)


def test_a_layers_variance_where_it_is_barely_finite_or_far_out():
    # Above a deductible, a gpd is a gpd again, with scale + shape * deductible.
    for shape, deductible in (0.4999, 3), (0, 60), (0.2, 1e4):
        share, scale = stats.genpareto(shape).sf(deductible), 1 + shape * deductible
        second = share * 2 * scale**2 / (1 - shape) / (1 - 2 * shape)
        variance = second - (share * scale / (1 - shape)) ** 2
        assert parse_model(f"layer(gpd(0, 1, {shape}), {deductible})").variance == pytest.approx(
            variance, rel=1e-8, abs=0
        )


def test_a_layers_likelihood_is_the_censored_one():
    known = math.log(1 - math.exp(-1)) - 2 - 3
    assert evaluate("LOGLIK", "layer(exponential(1), 1, 2)", [0, 1, 2]) == [[pytest.approx(known)]]
    assert evaluate("BPOE", "layer(exponential(1), 1, 2)", 2) == [[pytest.approx(math.exp(-3))]]


def test_a_layer_of_counts_keeps_its_atoms_through_rounding():
    model, known = parse_model("layer(poisson(2), 0.3)"), stats.poisson(2)
    assert model.pdf([0.7, 1.7, 2.7]) == pytest.approx(known.pmf([1, 2, 3]))
    assert model.sf([0.7, 1.7, 2.7]) == pytest.approx(known.sf([1, 2, 3]))


def test_a_layer_of_a_tail_needs_the_body_only_under_the_threshold():
    above, under = (
        parse_model("layer(gpd(10, 2, 0, 0.1), 12)"),
        parse_model("layer(gpd(10, 2, 0, 0.1), 4)"),
    )
    assert (above.mean, above.quantile(0.5)) == pytest.approx((0.2 / math.e, 0))
    assert measures.bpoe(under, 12) == pytest.approx(0.1 * math.exp(-2))
    assert under.quantile(0.99) == pytest.approx(6 + 2 * math.log(10))
    for question in (
        lambda: under.mean,
        lambda: under.quantile(0.5),
        lambda: under.sample(3),
        lambda: under.buffered(7),
    ):
        with pytest.raises(NoAnswerError, match="describes only values above 10"):
            question()
    with pytest.raises(NoAnswerError, match="per_year"):
        above.return_level(100)
