import mpmath
import numpy as np
import pytest
from scipy import stats

import xltail
from tests.support import composites
from tests.support.contract import check_continuous
from xltail.distributions.text import parse_model

AWKWARD = [
    *(f"gamma({shape}, 3e6)" for shape in (0.35, 1, 99, 101, 40000)),
    *(f"weibull({shape}, 2e-5)" for shape in (0.35, 1, 3, 400)),
    *(f"invgamma({shape}, 7)" for shape in (0.25, 0.999999, 1, 1.4, 2, 2.8, 500)),
    *(
        f"loggamma({parameters})"
        for parameters in ("1, 0.3", "3, 0.7", "3, 1", "2, 2.5", "900, 0.012")
    ),
    *(f"pareto({shape}, 5e8)" for shape in (0.3, 1, 1.4, 2, 3, 200)),
    *(
        f"burr({c}, {d}, 430)"
        for c, d in [(0.636, 4), (2, 0.5), (1, 1), (0.5, 0.6), (800, 0.002), (2, 1e5), (300, 1)]
    ),
    "exppareto(3e-7)",
    "igpareto(4e9)",
    *(f"lnpareto(14, {beta})" for beta in (0.26, 1, 1.5, 2, 4, 90)),
    *(
        f"scollnik(40, {alpha}, {sigma})"
        for alpha, sigma in [(1, 1), (0.4, 3), (3, 0.001), (4, 2), (60, 1), (1.5, 0.2)]
    ),
    "splice(gamma(0.5, 40), gpd(60, 30, 1, 0.1))",
    "splice(weibull(2, 10), gpd(25, 3, -0.4, 0.02))",
    "splice(normal(0, 5), gpd(4, 3, 0, 0.3))",
    "splice(pareto(0.5, 1), gpd(100, 50, 0.3, 0.05))",
    "splice(lognormal(30, 4), gpd(10, 5, 0.2, 0.4))",
    "splice(lognormal(0, 0.5), gpd(9, 5, 1.3, 1e-5))",
    "splice(splice(exponential(1), gpd(2, 1, 0.1, 0.2)), gpd(6, 3, 0.3, 0.01))",
]


@pytest.mark.parametrize("text", AWKWARD)
def test_awkward_parameters_agree_with_quadrature(text):
    check_continuous(parse_model(text))


@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("gamma(0.4, 490)", stats.gamma(0.4, scale=490)),
        ("gamma(250, 2)", stats.gamma(250, scale=2)),
        ("weibull(0.53, 94)", stats.weibull_min(0.53, scale=94)),
        ("invgamma(2.9, 5)", stats.invgamma(2.9, scale=5)),
        ("pareto(2.5, 4)", stats.pareto(2.5, scale=4)),
        ("burr(0.636, 3.35, 430)", stats.burr12(0.636, 3.35, scale=430)),
    ],
)
def test_parameters_mean_what_they_do_in_scipy(text, reference):
    model, x = parse_model(text), reference.ppf([1e-6, 0.3, 0.9, 0.99999])
    assert model.pdf(x) == pytest.approx(reference.pdf(x), rel=1e-11)
    assert model.sf(x) == pytest.approx(reference.sf(x), rel=1e-11)
    assert (model.mean, model.variance) == pytest.approx(reference.stats("mv"), rel=1e-11)


def test_lower_means_where_the_density_is_too_steep_for_quadrature():
    levels = np.array([1e-6, 0.001, 0.5])
    of_gamma = 0.15 * stats.gamma.cdf(stats.gamma.ppf(levels, 0.15), 1.15) / levels
    of_weibull = 120 * stats.gamma.cdf(-np.log1p(-levels), 6) / levels
    assert parse_model("gamma(0.15, 1)").lower_mean(levels) == pytest.approx(
        of_gamma, rel=1e-9, abs=0
    )
    assert parse_model("weibull(0.2, 1)").lower_mean(levels) == pytest.approx(
        of_weibull, rel=1e-9, abs=0
    )


def test_a_loggamma_is_the_exponential_of_a_gamma():
    assert parse_model("loggamma(3, 0.7)").cdf(50) == pytest.approx(
        stats.gamma.cdf(np.log(50), 3, scale=0.7)
    )


@pytest.mark.parametrize(
    "text", ["exppareto(10)", "igpareto(10)", "lnpareto(10, 0.5)", "scollnik(10, 1.5, 0.8)"]
)
def test_composites_match_their_definitions_and_join_smoothly(text):
    model, x = parse_model(text), np.array([0.5, 4, 10, 10.001, 250, 1e9])
    logpdf, sf = composites.FAMILIES[model.family](x, *model.parameters.values())
    assert model.logpdf(x) == pytest.approx(logpdf, rel=1e-12)
    assert model.sf(x) == pytest.approx(sf, rel=1e-12)
    below, at, above = model.pdf(10 + np.array([-1e-5, 0, 1e-5]))
    assert at - below == pytest.approx(above - at, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "limited_means", "quantiles"),
    [
        (
            "exppareto(10)",
            [3.47767848504, 7.40753643352, 70.1888265287],
            [1.41670430417, 1477.29666748],
        ),
        (
            "igpareto(10)",
            [3.64716282895, 8.19764812063, 125.182625265],
            [2.10678298137, 1575575.34635],
        ),
        (
            "lnpareto(10, 0.5)",
            [3.85622213321, 8.23550232453, 56.8635085233],
            [3.6648856704, 369.481716698],
        ),
        (
            "scollnik(10, 1.5, 0.8)",
            [3.15473768871, 4.84757240399, 7.32107834927],
            [1.40256426009, 13.3699151351],
        ),
    ],
)
def test_composites_match_closed_forms(text, limited_means, quantiles):
    model = parse_model(text)
    assert model.limited_mean([4, 10, 250]) == pytest.approx(limited_means, rel=1e-10)
    assert model.quantile([0.1, 0.9]) == pytest.approx(quantiles, rel=1e-10)


@pytest.mark.parametrize(
    ("text", "ltvar"),
    [
        ("lnpareto(19.2316, 0.220173)", 75860.1076),
        ("igpareto(4.3818)", 98041.185),
        ("exppareto(23.1451)", 30891.461),
    ],
)
def test_an_infinite_mean_has_a_limited_tvar_but_no_tvar(text, ltvar):
    assert xltail.evaluate("LTVAR", text, 0.85, 1e5) == [[pytest.approx(ltvar, rel=2e-8)]]
    assert "LTVAR" in xltail.evaluate("TVAR", text, 0.85)[0][0].reason


def test_a_tail_index_of_exactly_one_gives_a_logarithm():
    assert parse_model("pareto(1, 2)").limited_mean(2e100) == pytest.approx(2 + 200 * np.log(10))
    assert parse_model("burr(1, 1, 3)").limited_mean([1e-9, 7, 1e200]) == pytest.approx(
        3 * np.log1p(np.array([1e-9, 7, 1e200]) / 3), rel=1e-12
    )


@pytest.mark.parametrize(("c", "d"), [(1e6, 1), (3e4, 0.01), (0.636, 3.35), (4, 1e9)])
def test_a_burrs_spread_survives_cancellation(c, d):
    with mpmath.workdps(60):
        first, second = (
            d * mpmath.beta(d - mpmath.mpf(k) / c, 1 + mpmath.mpf(k) / c) for k in (1, 2)
        )
        expected = float(mpmath.sqrt(second - first**2))
    assert parse_model(f"burr({c}, {d}, 1)").sd == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("text", "at_zero"),
    [
        ("gamma(1, 4)", 0.25),
        ("gamma(2, 4)", 0),
        ("weibull(1, 4)", 0.25),
        ("burr(1, 3, 4)", 0.75),
        ("invgamma(1, 1)", 0),
    ],
)
def test_density_at_zero(text, at_zero):
    assert parse_model(text).pdf(0) == pytest.approx(at_zero)


def test_a_splice_is_the_rescaled_body_and_then_the_gpd():
    model, body = (
        parse_model("splice(gamma(2, 5), gpd(20, 12, 0.3, 0.15))"),
        stats.gamma(2, scale=5),
    )
    assert model.cdf([7, 20]) == pytest.approx([0.85 * body.cdf(7) / body.cdf(20), 0.85])
    assert model.sf(90) == pytest.approx(0.15 * stats.genpareto.sf(70, 0.3, scale=12))
    assert list(model.parameters)[1:4] == ["body scale", "tail threshold", "tail scale"]


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("splice(gamma(2, 5), gpd(20, 12, 0.3))", "#NUM!", "tail_prob below 1"),
        ("splice(pareto(2, 50), gpd(20, 12, 0.3, 0.1))", "#NUM!", "below the threshold"),
        ("splice(poisson(2), gpd(20, 12, 0.3, 0.1))", "#VALUE!", "continuous"),
        ("splice(gpd(1, 1, 0, 0.5), gpd(20, 12, 0.3, 0.1))", "#VALUE!", "whole"),
        ("splice(gamma(2, 5), gamma(2, 5))", "#VALUE!", "gpd"),
        ("burr(1, 0, 1)", "#NUM!", "above zero"),
        ("lnpareto(-1, 1)", "#NUM!", "above zero"),
    ],
)
def test_impossible_models_are_refused(text, code, words):
    [[error]] = xltail.evaluate("POE", text, 1)
    assert error.code == code
    assert words in error.reason
