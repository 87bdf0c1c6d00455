import numpy as np
import pytest
from scipy import optimize, stats

import xltail
from tests.support import composites
from xltail.distributions.text import families, parse_model
from xltail.errors import NoAnswerError
from xltail.fitting.severity.catalogue import FAMILIES
from xltail.fitting.severity.families import LOSS_FAMILIES, fit_loss

ESTIMATORS = {
    name: family.estimator for name, family in FAMILIES.items() if name not in ("gumbel", "gev")
}

LOG_DENSITIES = {
    "normal": lambda x, mean, sd: stats.norm.logpdf(x, mean, sd),
    "lognormal": lambda x, mu, sigma: stats.lognorm.logpdf(x, sigma, scale=np.exp(mu)),
    "exponential": lambda x, rate: stats.expon.logpdf(x, scale=1 / rate),
    "gamma": lambda x, shape, scale: stats.gamma.logpdf(x, shape, scale=scale),
    "weibull": lambda x, shape, scale: stats.weibull_min.logpdf(x, shape, scale=scale),
    "invgamma": lambda x, shape, scale: stats.invgamma.logpdf(x, shape, scale=scale),
    "loggamma": lambda x, shape, scale: (
        stats.gamma.logpdf(np.log(x), shape, scale=scale) - np.log(x)
    ),
    "burr": lambda x, c, d, scale: stats.burr12.logpdf(x, c, d, scale=scale),
    **{name: lambda x, *p, f=family: f(x, *p)[0] for name, family in composites.FAMILIES.items()},
}


def example_sample(family, n=200, seed=2):
    return parse_model(families()[family].example).sample(n, seed=seed)


def table(*call):
    return {row[0]: row[1] for row in xltail.evaluate(*call)[1:]}


def search(family, losses, start):
    """The highest log-likelihood that Nelder and Mead's method finds from `start`."""

    def cost(logs):
        with np.errstate(all="ignore"):
            return np.nan_to_num(
                -LOG_DENSITIES[family](losses, *np.exp(logs)).sum(), nan=1e99, neginf=1e99
            )

    return -optimize.minimize(
        cost, np.log(start), method="Nelder-Mead", options={"maxfev": 400}
    ).fun


@pytest.mark.parametrize(
    ("family", "expected", "loglik"),
    [
        ("exppareto", [22.9290801366], -2695.96885514),
        ("igpareto", [2.87223534242], -2862.68743696),
        ("lnpareto", [14.1621715184, 0.263586496387], -2750.83343973),
        ("burr", [0.636321173855, 3.34661910715, 429.660383087], -2622.93311109),
        ("weibull", [0.52738320551, 93.5375547276], -2629.72773453),
        ("gamma", [0.383671361058, 490.001453189], -2662.48013312),
        ("invgamma", [0.254910884174, 0.530052840313], -2812.93963425),
        ("lognormal", [3.50975060064, 2.16587784798], -2634.09987716),
        ("exponential", [0.00531916234798], -2881.23502193),
    ],
)
def test_us_disasters(disasters, family, expected, loglik):
    rows = table("LOSSFIT", (disasters / 10).tolist(), family)
    assert list(rows.values())[: len(expected)] == pytest.approx(expected, rel=1e-7)
    assert rows["loglik"] == pytest.approx(loglik, abs=1e-7)
    assert rows["aic"] == pytest.approx(2 * len(expected) - 2 * loglik)


def test_a_gamma_in_currency_units():
    rows = table(
        "LOSSFIT", [12e3, 34e3, 56e3, 91e3, 150e3, 230e3, 390e3, 610e3, 980e3, 2100e3], "gamma"
    )
    assert (rows["shape"], rows["scale"]) == pytest.approx((0.64294, 723707), rel=1e-5)
    assert "only 10 losses" in rows["note"]


@pytest.mark.parametrize("family", LOG_DENSITIES)
def test_the_score_vanishes_and_errors_come_from_the_observed_information(family):
    losses = example_sample(family)
    fit = fit_loss(losses, family)
    best, errors = np.array([list(fit.parameters.values()), list(fit.std_errors.values())])

    def loglik(steps):
        return LOG_DENSITIES[family](losses, *(best + errors * steps)).sum()

    steps = 1e-3 * np.eye(best.size)
    assert loglik(0) == pytest.approx(fit.loglik, rel=1e-12)
    assert [loglik(step) - loglik(-step) for step in steps] == pytest.approx(
        [0] * best.size, abs=1e-7
    )
    bends = [
        [loglik(a + b) - loglik(a - b) - loglik(b - a) + loglik(-a - b) for a in steps]
        for b in steps
    ]
    assert np.diag(np.linalg.inv(-np.array(bends) / 4e-6)) == pytest.approx(1, rel=1e-3)


def test_a_pareto_starts_at_the_smallest_loss():
    losses = example_sample("pareto")
    shape, _, minimum = stats.pareto.fit(losses, floc=0)
    assert list(fit_loss(losses, "pareto").parameters.values()) == pytest.approx([shape, minimum])


def test_gumbel_and_gev_are_accepted(st_louis):
    assert list(fit_loss(st_louis, "Gumbel").parameters.values()) == pytest.approx(
        stats.gumbel_r.fit(st_louis)
    )
    assert fit_loss(st_louis, "gev").parameters["shape"] == pytest.approx(0.118847, abs=1e-6)


@pytest.mark.parametrize("family", [family for family in LOSS_FAMILIES if family != "loggamma"])
@pytest.mark.parametrize("unit", [1e-200, 1e-6, 1e9, 1e200])
def test_no_fit_depends_on_the_unit(family, unit):
    losses, levels = example_sample(family), [0.1, 0.5, 0.99]
    fit, scaled = fit_loss(losses, family), fit_loss(losses * unit, family)
    assert scaled.model.quantile(levels) / unit == pytest.approx(
        fit.model.quantile(levels), rel=1e-8
    )
    assert scaled.loglik + losses.size * np.log(unit) == pytest.approx(fit.loglik, abs=1e-7)


def test_a_loggamma_says_that_it_depends_on_the_unit():
    assert "currency unit" in fit_loss(example_sample("loggamma"), "loggamma").note


@pytest.mark.parametrize("family", ESTIMATORS)
def test_a_batch_gives_what_each_row_gives_alone(family):
    rows = np.sort(example_sample(family, 8 * 30).reshape(8, 30), axis=1)
    with np.errstate(all="ignore"):
        alone = np.vstack([ESTIMATORS[family](row[None]).parameters for row in rows])
        assert ESTIMATORS[family](rows).parameters == pytest.approx(alone, rel=1e-6, nan_ok=True)


def awkward_sample(seed):
    random = np.random.default_rng(seed)
    n = random.choice([5, 12, 40])
    logs = [
        random.normal(0, 1.5, n),
        random.exponential(1, n) + random.normal(0, 0.3, n),
        random.logistic(0, 1, n),
    ]
    losses = np.exp(logs[seed % 3])
    return np.ceil(losses * 4) / 4 if seed % 2 else losses


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("family", ["exppareto", "igpareto", "lnpareto"])
def test_no_search_beats_an_exact_composite_fit(family, seed):
    losses = awkward_sample(seed)
    fit = fit_loss(losses, family)
    assert (
        search(family, losses, [np.median(losses), 1][: len(fit.parameters)]) <= fit.loglik + 1e-9
    )


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.parametrize(("family", "limit"), [("burr", "weibull"), ("scollnik", "lognormal")])
def test_no_search_beats_the_fit_or_the_limit_that_it_collapses_to(family, limit, seed):
    losses = awkward_sample(seed)
    best = max(fit_loss(losses, name).loglik for name in (limit, "pareto"))
    try:
        fit = fit_loss(losses, family)
    except NoAnswerError:
        pass
    else:
        assert fit.loglik > best
        best = fit.loglik
    low, high = np.quantile(losses, [0.15, 0.8])
    starts = [(8, 0.1, low), (1, 2, high)] if family == "burr" else [(low, 1, 0.2), (high, 1, 1)]
    assert max(search(family, losses, start) for start in starts) <= best + 1e-6


def test_a_long_sample_reaches_the_same_burr_maximum_as_a_search():
    losses = example_sample("burr", 5000)
    fit = fit_loss(losses, "burr")
    assert search("burr", losses, [1.5, 2.2, 400]) == pytest.approx(
        fit.loglik - 1e-4, abs=1e-4 + 1e-8
    )


@pytest.mark.parametrize(
    ("family", "losses", "limit"),
    [
        ("burr", np.arange(1.0, 41), "weibull"),
        ("burr", stats.pareto.ppf(np.arange(40) / 40, 1.5), "pareto"),
        ("scollnik", np.arange(1.0, 41), "lognormal"),
        ("scollnik", stats.pareto.ppf(np.arange(40) / 40, 1.5), "pareto"),
    ],
)
def test_a_likelihood_with_no_interior_maximum_is_refused(family, losses, limit):
    [[error]] = xltail.evaluate("LOSSFIT", losses.tolist(), family)
    assert error.code == "#NUM!"
    assert f"collapses to a {limit}" in error.reason


def test_nearly_equal_losses_keep_their_spread():
    losses = 1e6 + example_sample("normal")
    for family in ("gamma", "invgamma", "lognormal"):
        fit = fit_loss(losses, family)
        assert fit.model.sd == pytest.approx(losses.std(), rel=1e-5)
        assert fit.loglik == pytest.approx(
            stats.norm.logpdf(losses, losses.mean(), losses.std()).sum(), abs=1e-3
        )


@pytest.mark.parametrize(
    "family", [family for family in ESTIMATORS if family not in ("normal", "exponential")]
)
def test_zero_and_negative_losses_are_counted_and_refused(family):
    [[error]] = xltail.evaluate("LOSSFIT", [0, -3, 2, 5, 7, 11], family)
    assert error.code == "#NUM!"
    assert "2 losses are zero or negative" in error.reason


def test_an_exponential_takes_zeros_and_says_so():
    rows = table("LOSSFIT", [0, 0, 2, 6], "exponential")
    assert (rows["rate"], rows["n"]) == (0.5, 4)
    assert "Zero losses are included: 2" in rows["note"]


@pytest.mark.parametrize(
    ("losses", "family", "code", "words"),
    [
        ([5] * 9, "lognormal", "#NUM!", "1 distinct value but"),
        ([2, 2, 3], "burr", "#NUM!", "2 distinct values but"),
        ([0.5, 2, 3], "loggamma", "#NUM!", "1 loss is 1 or less"),
        ([-1, 2, 3], "exponential", "#NUM!", "negative"),
        ([1e-320, 2, 3], "exppareto", "#NUM!", "smaller unit"),
        ([1, 2, 3], "gpd", "#VALUE!", "GPDFIT"),
        ([1, 2, 3], "cauchy", "#VALUE!", "lognormal"),
    ],
)
def test_refusals_name_their_cause(losses, family, code, words):
    [[error]] = xltail.evaluate("LOSSFIT", losses, family)
    assert error.code == code
    assert words in error.reason


def test_a_fit_warns_of_an_infinite_mean_and_a_tail_never_seen(disasters):
    assert fit_loss(disasters, "lnpareto").note == (
        "The mean is infinite. It puts 13% of losses above the largest one seen."
    )
    assert fit_loss(disasters, "burr").note == ""


def test_every_kind_of_fit_notes_losses_piled_up_at_a_limit():
    losses = np.minimum(np.random.default_rng(3).lognormal(10, 1.5, 400), 300_000)
    fits = [
        fit_loss(losses, "lognormal"),
        xltail.fit_gpd(losses, threshold=0),
        xltail.fit_bayes(losses, "lnpareto"),
    ]
    assert all(f"{np.sum(losses == 300_000)} losses equal the largest" in fit.note for fit in fits)
