import numpy as np
import pytest
from scipy import optimize, stats

import xltail
from xltail.distributions.text import parse_model
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.tails.threshold import gpd_threshold
from xltail.fitting.severity.splice import fit_splice

BODIES = {
    "normal(12, 3)": lambda mean, sd: stats.norm(mean, sd),
    "lognormal(2.4, 0.8)": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "exponential(0.1)": lambda rate: stats.expon(scale=1 / rate),
    "gamma(2, 5)": lambda shape, scale: stats.gamma(shape, scale=scale),
    "weibull(1.5, 12)": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "invgamma(3, 20)": lambda shape, scale: stats.invgamma(shape, scale=scale),
    "burr(4, 0.6, 5)": lambda c, d, scale: stats.burr12(c, d, scale=scale),
}


def spliced(body, n=400):
    return parse_model(f"splice({body}, gpd(15, 8, 0.3, 0.2))").sample(n, seed=5)


@pytest.mark.parametrize(("body", "n"), [*((body, 400) for body in BODIES), ("gamma(2, 5)", 3000)])
def test_the_body_is_fitted_as_truncated(body, n):
    losses, truth = spliced(body, n), parse_model(body)
    fit, below = fit_splice(losses, threshold=15, body=truth.family), losses[losses <= 15]

    def cost(parameters):
        law = BODIES[body](*parameters)
        return below.size * law.logcdf(15) - law.logpdf(below).sum()

    found = np.array(list(fit.model.body.parameters.values()))
    errors = np.array([fit.std_errors[f"body {name}"] for name in truth.parameters])
    steps = 1e-3 * np.diag(errors)
    assert [cost(found + step) - cost(found - step) for step in steps] == pytest.approx(
        [0] * found.size, abs=1e-6
    )
    bends = [
        [sum(i * j * cost(found + i * a + j * b) for i in (1, -1) for j in (1, -1)) for a in steps]
        for b in steps
    ]
    assert np.diag(np.linalg.inv(np.array(bends) / 4e-6)) == pytest.approx(1, rel=1e-3)

    share, tail = 1 - below.size / n, fit.model.tail
    of_tail = stats.genpareto.logpdf(losses[losses > 15], tail.shape, 15, tail.scale).sum()
    assert fit.loglik == pytest.approx(
        of_tail - cost(found) - n * stats.entropy([share, 1 - share])
    )
    assert fit.aic == pytest.approx(2 * (found.size + 3) - 2 * fit.loglik)


def test_a_pareto_body_and_a_loggamma_body():
    losses = spliced("pareto(0.8, 2)")
    logs = np.log(losses[losses <= 15])
    mean, width = logs.mean() - logs.min(), np.log(15) - logs.min()
    shape = optimize.brentq(lambda a: 1 / a - width / np.expm1(a * width) - mean, 0.01, 9)
    assert fit_splice(losses, threshold=15, body="pareto").model.body.shape == pytest.approx(shape)
    losses = spliced("gamma(2, 5)")
    of_exponentials = fit_splice(
        np.exp(np.minimum(losses, 15)) + np.maximum(losses - 15, 0),
        threshold=np.exp(15),
        body="loggamma",
    )
    assert of_exponentials.model.body.parameters == pytest.approx(
        fit_splice(losses, threshold=15, body="gamma").model.body.parameters
    )


@pytest.mark.parametrize("body", BODIES)
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_unit_plays_no_part(body, unit):
    losses, family, levels = spliced(body), parse_model(body).family, [0.1, 0.6, 0.99]
    scaled = fit_splice(losses * unit, threshold=15 * unit, body=family).model.quantile(levels)
    assert scaled / unit == pytest.approx(
        fit_splice(losses, threshold=15, body=family).model.quantile(levels)
    )


def test_the_table_names_each_part_and_can_be_passed_on(disasters):
    rows = xltail.evaluate("SPLICEFIT", disasters.tolist(), 2000)
    assert [row[0] for row in rows[1:]] == [
        *("body mu", "body sigma", "tail threshold", "tail scale", "tail shape", "tail tail_prob"),
        *("loglik", "aic", "bic", "n", "method", "note", "exceedances"),
    ]
    assert xltail.evaluate("POE", rows, 2000) == [[pytest.approx(np.mean(disasters > 2000))]]
    assert xltail.evaluate("TVAR", rows, 0.99)[0] == pytest.approx(
        xltail.evaluate("GPDES", disasters.tolist(), 0.99, 2000)[0]
    )


@pytest.mark.parametrize("n", [26, 60, 300])
def test_the_default_tail_is_gpdfits_and_leaves_a_body(n):
    losses = 1 + stats.genpareto.ppf(np.arange(n) / n, 0.2)
    assert fit_splice(
        losses, body="pareto" if n < 30 else "lognormal"
    ).model.tail.threshold == gpd_threshold(losses)


@pytest.mark.parametrize(
    "body", ["lognormal", "gamma", "weibull", "invgamma", "exponential", "pareto", "burr"]
)
def test_a_body_that_piles_up_at_the_threshold_has_no_maximum(body):
    below = 15 * np.exp(-stats.gamma.ppf((np.arange(30) + 0.5) / 30, 0.5) / 3)
    [[error]] = xltail.evaluate("SPLICEFIT", [*below, 16, 17, 19, 22, 30, 55, 140], 15, body)
    assert error.code == "#NUM!"
    assert "no interior maximum" in error.reason


@pytest.mark.parametrize(
    ("extra", "threshold", "words"),
    [([0], 15, "1 loss is zero"), ([], 1e-9, "up to the threshold"), ([], 1e9, "above")],
)
def test_refusals(extra, threshold, words):
    [[error]] = xltail.evaluate("SPLICEFIT", [*extra, *spliced("gamma(2, 5)")], threshold)
    assert error.code == "#NUM!"
    assert words in error.reason


def test_a_body_with_no_fit_under_the_usual_tail_gets_another_threshold_and_says_so():
    losses = np.random.default_rng(2).lognormal(0, 1, 80)
    with pytest.raises(NoAnswerError, match="no interior maximum"):
        fit_splice(losses, threshold=gpd_threshold(losses), body="pareto")
    assert "rule eqd" in fit_splice(losses, body="pareto").note
