"""The GEV with a prior on its shape, and intervals for fits other than maximum likelihood."""

import numpy as np
import pytest
from scipy import optimize, stats

import xltail
from tests.support.trend_reference import TIED
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.likelihoods import standardised_level
from xltail.fitting.extremes.lmoments import gevs_that_reproduce
from xltail.fitting.extremes.maxima.gev_bayes import gev_bayes
from xltail.fitting.extremes.maxima.gev_intervals import gev_intervals, gev_replicates
from xltail.fitting.extremes.maxima.gev_periods import gev_period_intervals


def log_posterior(loc, log_scale, shape):
    loglik = sum(stats.genextreme.logpdf(value, -shape, loc, np.exp(log_scale)) for value in TIED)
    return loglik + stats.beta.logpdf(shape + 0.5, 9, 6)


def highest(height, start):
    options = {"xatol": 1e-6, "fatol": 1e-9}
    return optimize.minimize(
        lambda point: -height(*point), start, method="Nelder-Mead", options=options
    )


def test_gmle_and_its_profile_answer_where_the_likelihood_has_no_maximum():
    with pytest.raises(NoAnswerError, match="gmle"):
        xltail.fit_gev(TIED)
    fit, best = xltail.fit_gev(TIED, method="gmle"), highest(log_posterior, [2.5, -0.5, 0.1])
    assert list(fit.parameters.values()) == pytest.approx(
        [best.x[0], np.exp(best.x[1]), best.x[2]], rel=1e-4
    )
    assert fit.loglik == pytest.approx(fit.model.loglik(TIED))
    assert "made for floods" in fit.note
    upper = gev_intervals(TIED, years=100, fit="gmle")["100-year"].upper

    def at_upper(log_scale, shape):
        return log_posterior(
            upper - stats.genextreme.isf(0.01, -shape, 0, np.exp(log_scale)), log_scale, shape
        )

    assert 2 * (highest(at_upper, [-0.2, 0.3]).fun - best.fun) == pytest.approx(
        stats.chi2.ppf(0.95, 1), abs=1e-3
    )
    assert gev_period_intervals(TIED, upper, fit="gmle")["probability"].upper == pytest.approx(
        0.01, rel=1e-3
    )


def test_the_posterior_matches_a_plain_grid_in_three_dimensions():
    loc, log_scale, shape = np.meshgrid(
        np.linspace(1.8, 3.5, 60), np.linspace(-1.9, 0.7, 60), np.linspace(-0.48, 0.48, 48)
    )
    weights = np.exp(log_posterior(loc, log_scale, shape))
    weights /= weights.sum()
    found = gev_bayes(TIED, years=100, confidence=0.9)
    level = stats.genextreme.isf(0.01, -shape, loc, np.exp(log_scale))
    for name, values in {
        "loc": loc,
        "scale": np.exp(log_scale),
        "shape": shape,
        "100-year": level,
    }.items():
        row, mean = found[name], np.sum(weights * values)
        sd = np.sqrt(np.sum(weights * (values - mean) ** 2))
        assert [row.mean, row.std_error] == pytest.approx([mean, sd], rel=1e-3)
        points, where = np.unique(values, return_inverse=True)
        masses = np.bincount(where.ravel(), weights.ravel())
        quantiles = np.interp([0.5, 0.05, 0.95], masses.cumsum() - masses / 2, points)
        assert [row.estimate, row.lower, row.upper] == pytest.approx(quantiles, abs=0.02 * sd)
    chances = stats.genextreme.sf(found["100-year"].predictive, -shape, loc, np.exp(log_scale))
    assert np.sum(weights * chances) == pytest.approx(0.01, rel=1e-3)


def test_with_a_long_record_the_posterior_is_the_likelihood():
    maxima = stats.genextreme.rvs(-0.1, size=1500, random_state=1)
    bayes, profile = (
        gev_bayes(maxima, years=100)["100-year"],
        gev_intervals(maxima, years=100)["100-year"],
    )
    assert [bayes.lower, bayes.predictive, bayes.upper] == pytest.approx(
        [profile.lower, profile.estimate, profile.upper], rel=0.01
    )


@pytest.mark.parametrize(("unit", "origin"), [(1e12, 0), (1e-9, -1e-5)])
def test_units_and_origins_play_no_part(unit, origin):
    def figures(maxima):
        bayes = gev_bayes(maxima, years=100)["100-year"]
        rows = [
            bayes,
            *(gev_intervals(maxima, years=100, fit=fit)["100-year"] for fit in ("gmle", "lmom")),
        ]
        return np.array(
            [
                bayes.predictive,
                *(end for row in rows for end in (row.estimate, row.lower, row.upper)),
            ]
        )

    assert (figures(origin + unit * TIED) - origin) / unit == pytest.approx(figures(TIED), rel=1e-5)


def test_fiducial_draws_reproduce_the_lmoments_of_the_data():
    gumbels = np.random.default_rng(1).gumbel(size=(5, TIED.size))
    for (loc, scale, shape), row in zip(
        gevs_that_reproduce(np.sort(TIED), gumbels), gumbels, strict=True
    ):
        made = loc + scale * standardised_level(np.array(shape), row)
        assert stats.lmoment(made, [1, 2, 3]) == pytest.approx(
            stats.lmoment(TIED, [1, 2, 3]), rel=1e-4
        )


@pytest.mark.parametrize("fit", ["gmle", "lmom"])
def test_replicates_are_refitted_by_the_chosen_method(fit):
    resample = np.sort(TIED)[np.random.default_rng(1).integers(TIED.size, size=TIED.size)]
    [refit] = gev_replicates(TIED, replicates=1, fit=fit)
    assert refit == pytest.approx(
        list(xltail.fit_gev(resample, method=fit).parameters.values()), rel=1e-6
    )


def test_refusals():
    with pytest.raises(NoAnswerError, match="L-moments have no delta interval"):
        gev_intervals(TIED, method="delta", fit="lmom")
    with pytest.raises(NoAnswerError, match="tied"):
        gev_bayes([1.0] * 30 + [2, 3, 4])
