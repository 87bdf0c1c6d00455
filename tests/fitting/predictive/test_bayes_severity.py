"""The threshold's rule, the posterior against SciPy's densities on a plain grid, and the one model."""

import numpy as np
import pytest
from scipy import stats

import xltail
from xltail.distributions.claims import as_claims
from xltail.errors import NoAnswerError
from xltail.fitting.predictive.division import divide, tail_size
from xltail.fitting.predictive.posterior import sobol_points
from xltail.fitting.predictive.prior import DEFAULT_PRIOR, shape_prior
from xltail.fitting.predictive.severity import PULL, severity_posterior

LOSSES = np.random.default_rng(5).lognormal(8, 1.2, 200)


def posterior(losses, threshold=None, prior=DEFAULT_PRIOR, **terms):
    return severity_posterior(as_claims(losses, **terms), threshold, prior)


def test_the_prior_has_the_mean_and_the_sd_that_were_asked_for():
    assert (DEFAULT_PRIOR.a, DEFAULT_PRIOR.b) == pytest.approx((3, 2))
    for mean, sd, expected in (
        (0.7, 0.1, 0.1),
        (0.8, None, 0.1),
        (-0.3, None, 0.1),
        (0.2, None, 0.3),
    ):
        prior = shape_prior(mean, sd)
        beta = stats.beta(prior.a, prior.b, -0.5, 1.5)
        assert (beta.mean(), beta.std()) == pytest.approx((mean, expected))
        assert prior.central_range == pytest.approx(beta.interval(0.8))


@pytest.mark.parametrize(
    ("mean", "sd"), [(1, 0.1), (-0.5, None), (0.7, 0.3), (-0.3, 0.2), (0.4, 0)]
)
def test_a_prior_that_does_not_vanish_at_its_ends_is_refused(mean, sd):
    with pytest.raises(NoAnswerError, match="shape_"):
        shape_prior(mean, sd)


def test_the_points_are_sobols():
    theirs = stats.qmc.Sobol(5, scramble=False).random(1024)
    ours = sobol_points().T - 0.5 / 1024
    assert np.array_equal(ours[np.argsort(ours[:, 0])], theirs[np.argsort(theirs[:, 0])])


def test_the_size_of_the_tail():
    assert [tail_size(n) for n in (10, 15, 60, 200, 1000, 100_000)] == [5, 7, 20, 34, 100, 1265]


def test_a_few_ties_stay_in_the_tail_and_many_move_the_threshold():
    few = divide(as_claims([*range(1, 9), 10, 10, 10, 10, 10, *range(20, 27)]), None)
    assert (few.threshold, few.tail.amounts.size, few.tail_share) == pytest.approx((10, 10, 0.5))
    many = divide(as_claims([*range(1, 9), *[10] * 7, *range(20, 25)]), None)
    assert (many.threshold, many.tail.amounts.size) == (9, 12)
    assert "midway" in many.note


@pytest.mark.parametrize("shape", [-0.3, 0.5])
@pytest.mark.parametrize("with_terms", [False, True])
def test_the_posterior_agrees_with_a_plain_grid(shape, with_terms):
    random = np.random.default_rng(2)
    losses = stats.genpareto(shape, 100, 50).rvs(30, random)
    entries = np.full(30, 100.0)
    caps = np.full(30, np.inf)
    terms = {}
    if with_terms:
        entries[::3] = np.where(losses[::3] > 120, 120, 100)
        caps[1::2] = 170
        terms = {"reported_above": entries, "capped_at": np.where(caps < np.inf, caps, np.nan)}
    shapes = np.linspace(-0.4975, 0.9975, 300)
    scales = np.geomspace(8, 400, 200)
    gpd = stats.genpareto(shapes[:, None, None], 100, scales[:, None])
    with np.errstate(invalid="ignore"):
        each = np.where(losses >= caps, gpd.logsf(170), gpd.logpdf(losses)) - gpd.logsf(entries)
    mass = (
        np.nan_to_num(np.exp(each.sum(axis=2))) * stats.beta(3, 2, -0.5, 1.5).pdf(shapes)[:, None]
    )
    levels = [0.025, 0.5, 0.975]

    def quantiles(values, masses):
        return np.interp(levels, (np.cumsum(masses) - masses / 2) / masses.sum(), values)

    draws = posterior(losses, 100.0, **terms).dense_draws
    assert np.quantile(draws.shapes, levels) == pytest.approx(
        quantiles(shapes, mass.sum(1)), abs=0.007
    )
    assert np.quantile(draws.scales, levels) == pytest.approx(
        quantiles(scales, mass.sum(0)), rel=0.006
    )


def test_a_long_tail_has_the_posterior_that_its_likelihood_implies():
    losses = stats.genpareto(0.3, 0, 7).rvs(40_000, random_state=1)
    fit = xltail.fit_gpd(losses, threshold=0)
    draws = posterior(losses, 0.0).dense_draws
    for name, values in ("scale", draws.scales), ("shape", draws.shapes):
        error = fit.std_errors[name]
        assert values.mean() == pytest.approx(fit.parameters[name], abs=0.05 * error)
        assert values.std() == pytest.approx(error, rel=0.02)


def test_the_model_has_the_bodys_mean_and_mean_square_and_the_observed_share():
    model = xltail.parse_model(str(posterior(LOSSES).model))
    body = np.sort(LOSSES)[:166]
    assert (model.tail.threshold, model.tail.tail_prob) == (body[-1], 0.17)
    fitted = model.quantile((np.arange(20_000) + 0.5) / 20_000 * 0.83)
    assert fitted.mean() == pytest.approx(body.mean(), rel=1e-5)
    assert np.mean(fitted**2) == pytest.approx(np.mean(body**2), rel=1e-5)


@pytest.mark.parametrize(
    "losses",
    [
        np.append(LOSSES, np.zeros(50)),
        np.append(LOSSES[:20], np.zeros(50)),
        np.ceil(LOSSES / 20_000) * 20_000,
        np.append(np.full(40, 100.0), 100 + LOSSES[:8]),
        np.append(LOSSES, 1e15),
        LOSSES * 1e-200,
        1000 + np.linspace(0, 1, 100),
    ],
)
def test_an_awkward_body_keeps_its_mean(losses):
    first = dict(zip(*xltail.evaluate("LOSSMODELS", losses.tolist(), "bayes alone"), strict=True))
    assert all(isinstance(cell, str | float | int) for cell in first.values())
    model = xltail.parse_model(first["model"])
    start = model.tail.threshold
    expected = np.minimum(losses, start).mean()
    assert float(model.limited_mean(start)) == pytest.approx(expected, rel=2e-3)


def test_the_reported_share_recovers_the_true_one():
    random = np.random.default_rng(3)
    losses = random.lognormal(8, 1.2, 30_000)
    thresholds = random.choice([500, 3000, 60_000], losses.size)
    seen = losses > thresholds
    found = posterior(losses[seen], reported_above=thresholds[seen])
    assert found.division.threshold < 60_000
    assert found.reported_share == pytest.approx(seen.sum() / np.sum(losses > 500), rel=0.1)


def test_one_claim_with_a_low_threshold_does_not_end_the_curve():
    losses = np.append(LOSSES[LOSSES > 2000], 10)
    found = posterior(losses, reported_above=np.where(losses > 10, 2000, 0))
    assert "lowest thresholds" in found.note
    without = posterior(losses[:-1], reported_above=2000)
    large_losses = [
        each.division.claims / each.reported_share * float(each.model.sf(20_000))
        for each in (found, without)
    ]
    assert large_losses[0] == pytest.approx(large_losses[1], rel=0.02)


@pytest.mark.parametrize(
    ("losses", "words"),
    [
        (stats.pareto(0.8).ppf(np.arange(0.5, 500) / 500), "towards a heavier tail"),
        (stats.beta(2, 3).ppf(np.arange(0.5, 500) / 500), "towards a lighter tail"),
    ],
)
def test_the_note_begins_with_a_pull_against_the_prior(losses, words):
    assert posterior(losses).note.startswith(f"{PULL}, {words}")
    assert PULL not in posterior(stats.pareto(2.5).ppf(np.arange(0.5, 500) / 500)).note


def test_bayes_comes_before_the_rows_of_auto():
    tables = {
        family: xltail.evaluate("LOSSMODELS", LOSSES.tolist(), family)
        for family in ("auto", "bayes", "bayes alone")
    }
    whole, alone = (dict(zip(*tables[name][:2], strict=True)) for name in ("bayes", "bayes alone"))
    assert alone == whole | {"note": ""}
    assert len(tables["bayes alone"]) == 2
    assert tables["bayes"][1][0] == "bayes"
    assert sorted(row[:2] for row in tables["bayes"][2:]) == sorted(
        row[:2] for row in tables["auto"][1:]
    )


@pytest.mark.parametrize(
    ("losses", "options", "words"),
    [
        (LOSSES[:9], {}, "at least 10"),
        (LOSSES, {"capped_at": np.sort(LOSSES)[9]}, "9 uncapped losses"),
        (np.append(LOSSES, -1), {}, "1 loss is negative"),
        (LOSSES, {"threshold": np.sort(LOSSES)[-5]}, "has 4 losses above it"),
        (np.full(30, 5.0), {}, "30 of the 30"),
        (LOSSES, {"reported_above": LOSSES}, "check reported_above"),
    ],
)
def test_claims_that_leave_no_tail_are_refused(losses, options, words):
    with pytest.raises(NoAnswerError, match=words):
        posterior(losses, **options)
