import numpy as np
import pytest
from scipy import integrate

import xltail
from tests.support import composites
from xltail.distributions.text import parse_model
from xltail.fitting.bayes.estimates import BAYES_FAMILIES, fit_bayes, posterior_predictive
from xltail.fitting.severity.families import fit_loss

STRONG_PRIOR = [20500, 0.22044516 / 20500, 1.61352]


@pytest.mark.parametrize(
    ("family", "prior", "exact", "published"),
    [
        ("exppareto", [10, 5], [20.4517708697], [20.6091937948]),
        ("igpareto", [50, 1], [4.39559709095], [4.39578997487]),
        (
            "lnpareto",
            STRONG_PRIOR,
            [18.9740348745, 0.221488432839],
            [19.2331761903, 0.220173357433],
        ),
        ("lnpareto", [2, 0.5, 1.61352], [14.0796167094, 0.264505309022], [20.992615, 0.209468]),
    ],
)
def test_us_disasters(disasters, family, prior, exact, published):
    losses = (disasters / 10).tolist()
    heading, *rows = xltail.evaluate("BAYESFIT", losses, family, [prior])
    assert heading[1:] == ["estimate", "std. error", "lower", "upper"]
    assert [row[1] for row in rows[: len(exact)]] == pytest.approx(exact, rel=1e-7)
    assert all(lower < estimate < upper for _, estimate, _, lower, upper in rows[: len(exact)])
    _, *rows = xltail.evaluate("BAYESFIT", losses, family, prior, "published")
    assert [row[1] for row in rows[: len(exact)]] == pytest.approx(published, abs=5e-7)
    assert rows[0][2:] == ["", "", ""]
    assert "biased" in {row[0]: row[1] for row in rows}["note"]


CASES = [
    ("exppareto(5)", 4, None),
    ("exppareto(5)", 30, (3, 20)),
    ("igpareto(5)", 6, None),
    ("igpareto(5)", 30, (50, 1)),
    ("lnpareto(5, 0.8)", 25, (2, 0.5, 1.0)),
]


@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize(("text", "n", "prior"), CASES)
def test_the_posterior_and_its_predictive_agree_with_brute_force(text, n, prior, rounded):
    truth = parse_model(text)
    losses, family = truth.sample(n, seed=4), truth.family
    losses = np.ceil(losses / 3) * 3 if rounded else losses
    log_theta = np.linspace(-1, 4.5, 1201) if family == "lnpareto" else np.linspace(-25, 25, 30001)
    parameters, weights = composites.posterior_grid(
        losses, family, prior, log_theta, np.linspace(-2, 1, 61)
    )

    fit = fit_bayes(losses, family, prior=prior, confidence=0.9)
    for (name, estimate), values in zip(fit.parameters.items(), parameters, strict=True):
        assert estimate == pytest.approx(np.sum(weights * values), rel=1e-6)
        assert fit.std_errors[name] ** 2 == pytest.approx(
            np.sum(weights * (values - estimate) ** 2), rel=1e-5
        )
        marginal = np.atleast_2d(weights).sum(axis=int(name == "beta"))
        below = np.interp(
            np.log(fit.intervals[name]), np.log(np.unique(values)), marginal.cumsum() - marginal / 2
        )
        assert below == pytest.approx([0.05, 0.95], abs=3e-3 if name == "beta" else 1e-4)

    kept = weights > 1e-14

    def sf(x):
        return (
            weights[kept]
            @ composites.FAMILIES[family](x, *(values[kept] for values in parameters))[1]
        )

    [[low, high]] = xltail.evaluate("BAYESVAR", losses.tolist(), family, [[0.2, 0.99]], prior)
    assert [sf(low), sf(high)] == pytest.approx([0.8, 0.01], rel=1e-5)
    layer = integrate.fixed_quad(
        np.vectorize(lambda u: np.exp(u) * sf(np.exp(u))), np.log(low), np.log(300), n=24
    )[0]
    assert xltail.evaluate("BAYESLTVAR", losses.tolist(), family, 0.2, 300, prior) == [
        [pytest.approx(low + layer / 0.8, rel=1e-5)]
    ]


@pytest.mark.parametrize("family", BAYES_FAMILIES)
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_default_prior_does_not_depend_on_the_unit(disasters, family, unit):
    fit, scaled = fit_bayes(disasters, family), fit_bayes(disasters * unit, family)
    assert scaled.model.quantile([0.1, 0.99]) / unit == pytest.approx(
        fit.model.quantile([0.1, 0.99]), rel=1e-7
    )
    assert posterior_predictive(disasters * unit, family).quantile(0.9) / unit == pytest.approx(
        posterior_predictive(disasters, family).quantile(0.9)
    )


@pytest.mark.parametrize("text", ["exppareto(5)", "igpareto(5)", "lnpareto(5, 1.5)"])
def test_a_long_sample_overwhelms_the_prior(text):
    truth = parse_model(text)
    losses = truth.sample(50_000)
    bayes, likelihood = fit_bayes(losses, truth.family), fit_loss(losses, truth.family)
    assert bayes.parameters == pytest.approx(likelihood.parameters, rel=3e-4)
    assert dict(bayes.std_errors) == pytest.approx(dict(likelihood.std_errors), rel=0.01)


def test_the_predictive_is_a_distribution():
    model = posterior_predictive(parse_model("lnpareto(5, 0.8)").sample(25), "lnpareto")
    assert integrate.fixed_quad(model.pdf, 2, 9, n=40)[0] == pytest.approx(
        np.diff(model.cdf([2, 9]))[0], rel=1e-6
    )
    assert model.limited_mean([-2, 9]) == pytest.approx(
        [-2, integrate.fixed_quad(model.sf, 0, 9, n=60)[0]]
    )
    assert model.sf(model.upper_quantile(1e-12)) == pytest.approx(1e-12, rel=1e-9, abs=0)


def test_a_handful_of_losses_gives_the_posterior_median():
    losses = [1, 4, 9, 300]
    fit = fit_bayes(losses, "lnpareto", confidence=1e-9)
    assert "posterior median" in fit.note
    assert fit.intervals["theta"] == pytest.approx((fit.model.theta,) * 2)
    assert list(fit.std_errors) == ["beta"]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (([1, 2, 9], "scollnik"), "#VALUE!", "lnpareto"),
        (([1, 2, 9], "lnpareto", [2, 0.5]), "#VALUE!", "{shape, scale, c}"),
        (([1, 2, 9], "exppareto", [2, None, 0.5]), "#VALUE!", "gap"),
        (([1, 2, 9], "exppareto", [2, -1]), "#NUM!", "scale is -1"),
        (([1, 2, 9], "lnpareto", [1e200, 1, 0]), "#NUM!", "too extreme"),
        (([0, 2, 9], "igpareto"), "#NUM!", "zero or negative"),
        (([1, 2, 9], "igpareto", None, "mcmc"), "#VALUE!", "exact"),
    ],
)
def test_refusals_name_their_cause(arguments, code, words):
    [[error]] = xltail.evaluate("BAYESFIT", *arguments)
    assert error.code == code
    assert words in error.reason


@pytest.mark.parametrize(
    ("source", "n", "family", "verdict"),
    [
        ("lognormal(3, 1)", 15, "igpareto", "absurd"),
        ("lognormal(3, 1)", 5000, "lnpareto", "absurd"),
        ("lnpareto(20, 1.5)", 100, "lnpareto", "plausible"),
    ],
)
def test_an_absurd_tail_is_named(source, n, family, verdict):
    losses = parse_model(source).sample(n)
    fit, note = fit_bayes(losses, family), posterior_predictive(losses, family).note
    assert (fit.extras["tail"], "absurd" in note, "absurd" in fit.note) == (
        verdict,
        *[verdict == "absurd"] * 2,
    )
