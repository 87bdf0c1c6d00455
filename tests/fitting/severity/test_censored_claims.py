import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

from tests.support.claims import cells, held, scipy_loglik
from xltail import evaluate
from xltail.errors import InputError, NoAnswerError
from xltail.fitting.severity.families import fit_loss
from xltail.fitting.severity.splice import fit_splice

LAWS = {
    "normal": (stats.norm, (12, 3)),
    "lognormal": (lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)), (9, 1.6)),
    "exponential": (lambda rate: stats.expon(scale=1 / rate), (0.1,)),
    "gamma": (lambda shape, scale: stats.gamma(shape, scale=scale), (2, 5)),
    "weibull": (lambda shape, scale: stats.weibull_min(shape, scale=scale), (0.7, 12)),
    "invgamma": (lambda shape, scale: stats.invgamma(shape, scale=scale), (3, 20)),
    "burr": (lambda c, d, scale: stats.burr12(c, d, scale=scale), (4, 0.6, 5)),
    "gumbel": (stats.gumbel_r, (20, 4)),
    "gev": (lambda loc, scale, shape: stats.genextreme(-shape, loc, scale), (20, 4, 0.3)),
}


def assert_maximum(loglik, found, errors):
    """No slope, and the errors that the curvature implies."""
    steps = 1e-2 * np.diag(errors)
    assert [loglik(found + step) - loglik(found - step) for step in steps] == pytest.approx(
        [0] * found.size, abs=2e-4
    )
    steps /= 10
    bends = [
        [
            sum(i * j * loglik(found + i * a + j * b) for i in (1, -1) for j in (1, -1))
            for a in steps
        ]
        for b in steps
    ]
    assert np.diag(np.linalg.inv(-np.array(bends) / 4e-6)) == pytest.approx(1, rel=5e-3)


@pytest.mark.parametrize(("family", "n"), [*((family, 600) for family in LAWS), ("gamma", 6000)])
def test_every_family_reaches_the_maximum_of_scipys_likelihood(family, n):
    law, truth = LAWS[family]
    losses, terms = held(law(*truth), n)
    fit = fit_loss(losses, family, **terms)

    def loglik(parameters):
        return scipy_loglik(law(*parameters), losses, **terms)

    found = np.array(list(fit.parameters.values()))
    assert fit.loglik == pytest.approx(loglik(found), rel=1e-12)
    assert fit.loglik > loglik(truth)
    assert_maximum(loglik, found, list(fit.std_errors.values()))


@pytest.mark.parametrize("family", [*LAWS, "pareto"])
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_the_unit_plays_no_part(family, unit):
    law, truth = LAWS.get(family, LAWS["burr"])
    losses, terms = held(law(*truth), 600)
    scaled = fit_loss(losses * unit, family, **{name: unit * each for name, each in terms.items()})
    levels = [0.1, 0.999]
    assert scaled.model.quantile(levels) / unit == pytest.approx(
        fit_loss(losses, family, **terms).model.quantile(levels)
    )


def test_closed_forms_and_the_log_gamma():
    losses, terms = held(stats.gamma(3), 300)
    exact, thresholds = np.sum(~(losses >= terms["capped_at"])), terms["reported_above"]
    rate, pareto = (
        fit_loss(losses, "exponential", **terms).parameters["rate"],
        fit_loss(losses, "pareto", **terms),
    )
    assert rate == pytest.approx(exact / np.sum(losses - thresholds), rel=1e-10)
    shape = exact / np.log(losses / thresholds).sum()
    assert pareto.parameters == pytest.approx(
        {"shape": shape, "minimum": thresholds.min()}, rel=1e-10
    )
    assert pareto.aic == pytest.approx(2 - 2 * pareto.loglik)  # the minimum is given, not fitted
    of_logs = fit_loss(
        np.exp(losses), "loggamma", **{name: np.exp(each) for name, each in terms.items()}
    )
    assert of_logs.parameters == pytest.approx(fit_loss(losses, "gamma", **terms).parameters)


def test_capped_fits_match_survreg_in_r():
    losses = [2, 2, 5, 5, 8, 5, 9, 8, 12, 15, 3, 21, 30, 7]
    caps = [None, 2, None, 5, None, None, 10, None, None, 15, None, None, 30, None]
    fit = fit_loss(losses, "lognormal", capped_at=caps)
    assert [*fit.parameters.values(), fit.loglik] == pytest.approx(
        [2.1896555861, 0.8458584791, -34.0631889522]
    )
    assert fit.std_errors == pytest.approx(
        {"mu": 0.245315633, "sigma": 0.2282102488 * 0.8458584791}, rel=1e-5
    )
    weibull = fit_loss(losses, "weibull", capped_at=caps).parameters
    assert weibull == pytest.approx({"shape": 1 / 0.7787362121, "scale": np.exp(2.5835492752)})


def test_a_truncated_lognormal_has_a_maximum_just_where_del_castillo_says():
    random, outcomes = np.random.default_rng(4), set()
    for _ in range(25):
        logs = stats.norm.isf(0.01 * random.random(30)) - stats.norm.isf(0.01)
        first = evaluate("LOSSFIT", np.exp(logs).tolist(), "lognormal", 1)[0][0]
        outcomes.add(exists := logs.std() < logs.mean())
        assert (
            first.startswith("truncated(lognormal(")
            if exists
            else "fit pareto instead" in first.reason
        )
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("family", "words"),
    [
        *((family, "collapses to a pareto") for family in ("weibull", "invgamma", "burr")),
        *((family, "collapses to an exponential") for family in ("normal", "gumbel")),
        ("gamma", "shape runs to zero"),
        ("lnpareto", "cannot allow for thresholds or caps"),
    ],
)
def test_a_family_with_no_fit_says_why(family, words):
    losses = 50 * np.exp(stats.gamma.ppf((np.arange(80) + 0.5) / 80, 0.7))
    with pytest.raises(NoAnswerError, match=words):
        fit_loss(losses, family, reported_above=50)


def test_blank_terms_stay_beside_their_losses_and_all_blank_is_none():
    losses, caps = ["Loss", 3, None, 9, 4, "", 20, 6], ["Cap", None, 1, 9, None, 2, 15, "NA"]
    rows = {row[0]: row[1] for row in evaluate("LOSSFIT", losses, "exponential", 2, caps)}
    assert (rows["rate"], rows["capped"], rows["n"]) == pytest.approx(
        (3 / (1 + 7 + 2 + 13 + 4), 2, 5)
    )
    assert next(iter(rows)) == f"truncated({rows['ground-up model']}, 2)"
    assert evaluate("LOSSFIT", losses, "lnpareto", [None] * 8, [""] * 8) == evaluate(
        "LOSSFIT", losses, "lnpareto"
    )


@pytest.mark.parametrize(
    ("terms", "error", "words"),
    [
        ({"reported_above": 10}, InputError, "1 loss is under its threshold"),
        ({"reported_above": [1, 2]}, InputError, "one for each"),
        ({"reported_above": 4, "capped_at": 3}, InputError, "under its claim's threshold"),
        ({"capped_at": 0}, InputError, "blank where there is no limit"),
        ({"capped_at": 12}, NoAnswerError, "1 distinct value"),
        ({"capped_at": 1}, NoAnswerError, "0 distinct values"),
    ],
)
def test_refusals(terms, error, words):
    with pytest.raises(error, match=words):
        fit_loss([5, 12, 14, 20, 31, 60], "lognormal", **terms)


@pytest.mark.parametrize(
    ("thresholds", "caps"), [((0.2,), (0.97, 1)), ((0.1, 0.4, 0.9), (0.95, 1)), ((0,), (0.6, 1))]
)
def test_a_splice_maximises_the_likelihood_of_all_the_claims(thresholds, caps):
    losses, terms = held(stats.burr12(2, 1.5, scale=10), 1500, thresholds, caps)
    fit = fit_splice(losses, threshold=14, **terms)

    def loglik(parameters):
        mu, sigma, scale, shape, share = parameters
        body, tail = stats.lognorm(sigma, scale=np.exp(mu)), stats.genpareto(shape, 14, scale)

        def sf(x):
            return share * tail.sf(x) + (1 - share) * np.maximum(1 - body.cdf(x) / body.cdf(14), 0)

        density = np.where(
            losses > 14, share * tail.pdf(losses), (1 - share) * body.pdf(losses) / body.cdf(14)
        )
        return np.log(
            np.where(losses >= terms["capped_at"], sf(losses), density)
            / sf(terms["reported_above"])
        ).sum()

    names = [name for name in fit.parameters if name != "tail threshold"]
    found = np.array([fit.parameters[name] for name in names])
    assert fit.loglik == pytest.approx(loglik(found))
    assert_maximum(loglik, found, [fit.std_errors[name] for name in names])


@pytest.mark.parametrize("family", ["lognormal", "splice"])
def test_a_known_layer_cost_is_recovered(family):
    law, years, a_year = stats.lognorm(1.6, scale=np.exp(9)), 20, 2000
    losses, terms = held(law, years * a_year, thresholds=(0.2, 0.5, 0.8), caps=(0.9, 0.99, 1))
    counts = np.random.default_rng(1).multinomial(losses.size, [1 / years] * years).tolist()
    given = losses.tolist(), *map(cells, terms.values())
    fit = evaluate("SPLICEFIT", given[0], None, None, *given[1:]) if family == "splice" else None
    fit = fit or evaluate("LOSSFIT", given[0], family, *given[1:])
    count = evaluate(
        "COUNTFIT", counts, None, None, {row[0]: row[1] for row in fit}["reported share"]
    )
    [[cost]] = evaluate("LOSSMEAN", evaluate("AGGMODEL", count, fit, 2.5e5, 2.5e5))
    true = a_year * integrate.quad(law.sf, 2.5e5, 5e5)[0]
    assert cost == pytest.approx(true, rel=0.1)
    row = evaluate(
        "AGGCI", counts, given[0], family, 0, 2.5e5, 2.5e5, None, None, None, *given[1:]
    )[1]
    assert row[1] == pytest.approx(cost, rel=1e-9)
    assert 0.8 * true < row[2] < true < row[3] < 1.25 * true


@pytest.mark.parametrize(
    ("file", "columns", "family"),
    [
        ("secura", ("size", 1.2e6, np.nan), "burr"),
        ("norwegianfire", ("size", 500, np.nan), "weibull"),
        ("lossalae", ("Loss", 0, "Limit"), "gamma"),
        ("made_claims", ("loss", "deductible", "cap"), "lognormal"),
    ],
)
def test_no_other_optimiser_does_better_on_the_real_files(real_data, file, columns, family):
    frame = pd.read_csv(real_data / f"{file}.csv")
    losses, thresholds, caps = (
        frame[each].to_numpy() if isinstance(each, str) else each for each in columns
    )
    fit = fit_loss(losses, family, reported_above=thresholds, capped_at=caps)
    found = np.log(list(fit.parameters.values()))

    def cost(logs):
        return -scipy_loglik(LAWS[family][0](*np.exp(logs)), losses, thresholds, caps)

    rival = optimize.minimize(cost, found + 0.05, method="Nelder-Mead")
    assert -rival.fun - 1e-6 < fit.loglik == pytest.approx(-cost(found))
