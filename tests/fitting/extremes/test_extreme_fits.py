import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.best_maximum import best_loglik
from tests.support.reference import gev_nll, gpd_nll, least
from xltail import evaluate
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.likelihoods import (
    gev_derivatives,
    gpd_derivatives,
    reduced_derivatives,
)
from xltail.fitting.extremes.maxima.gev import (
    GEV_METHODS,
    fit_gev,
    fit_gev_many,
    fit_gumbel,
    refit_gev,
)
from xltail.fitting.extremes.solver import solve_uneven_gpds
from xltail.fitting.extremes.tails.gpd import fit_gpd
from xltail.formulas.samples import CLAIMS, MAXIMA

FIFTEEN = np.array(MAXIMA.rows)[:, 0]


def read_column(folder, name, column):
    return np.genfromtxt(folder / name, delimiter=",", skip_header=1, usecols=column)


def test_st_louis_agrees_with_self_and_with_evd(st_louis):
    fit = fit_gev(st_louis)
    assert fit.parameters == pytest.approx(
        {"loc": 2.33031666, "scale": 0.68468103, "shape": 0.11884678}, rel=1e-7
    )
    assert fit.loglik == pytest.approx(-107.53877228352206, rel=1e-12)
    assert dict(fit.std_errors) == pytest.approx(
        {"loc": 0.083086, "scale": 0.062704, "shape": 0.077494}, rel=1e-4
    )
    assert fit.model.sf(st_louis.max()) == pytest.approx(0.00198, abs=5e-6)


def test_gumbel_agrees_with_evd(st_louis):
    fit = fit_gumbel(st_louis)
    assert fit.parameters == pytest.approx({"loc": 2.3766025, "scale": 0.7192413}, rel=1e-5)
    assert dict(fit.std_errors) == pytest.approx({"loc": 0.0816754, "scale": 0.0624845}, rel=1e-4)


def test_gpd_agrees_with_evd():
    fit = fit_gpd(np.array(CLAIMS.rows), threshold=10)
    assert fit.parameters == pytest.approx(
        {"threshold": 10, "scale": 23.87658, "shape": 0.55655, "tail_prob": 0.75}, rel=1e-5
    )
    assert (fit.std_errors["scale"], fit.std_errors["shape"]) == pytest.approx(
        (7.61538, 0.280568), rel=1e-4
    )
    assert (fit.n, fit.extras["exceedances"]) == (40, 30)
    assert fit.bic == pytest.approx(2 * np.log(30) - 2 * fit.model.loglik(np.array(CLAIMS.rows)))


@pytest.mark.parametrize(
    ("unit", "loglik"),
    [(1, -15.5359729143403), (100, -84.61352570416167), (1e6, -222.76863128380444)],
)
def test_fifteen_values_in_three_units(unit, loglik):
    fit = fit_gev(FIFTEEN * unit)
    assert list(fit.parameters.values()) == pytest.approx(
        [2.1940016 * unit, 0.51513405 * unit, 0.2089116], rel=1e-6
    )
    assert fit.loglik == pytest.approx(loglik, rel=1e-12)


def test_port_pirie(real_data):
    fit = fit_gev(read_column(real_data, "portpirie.csv", 1))
    assert [*fit.parameters.values(), fit.loglik] == pytest.approx(
        [3.87474985, 0.19804396, -0.05010952, 4.33905847]
    )


@pytest.mark.parametrize(
    ("name", "column", "unit", "threshold", "level", "expected"),
    [
        ("danish2167.csv", 1, 1, 10, 0.999, [6.9754683, 0.4969858, 94.339353, 191.53527]),
        ("danish2167.csv", 1, 1e6, 1e7, 0.999, [6975468.3, 0.4969858, 94339353, 191535273]),
        ("rain.csv", 0, 1, 30, 0.9999, [7.440269, 0.18449905, 81.540329, 102.324377]),
    ],
)
def test_textbook_tails(real_data, name, column, unit, threshold, level, expected):
    losses = read_column(real_data, name, column) * unit
    model = fit_gpd(losses, threshold=threshold).model
    measures = [
        evaluate(function, losses, level, threshold)[0][0] for function in ("GPDVAR", "GPDES")
    ]
    assert [model.scale, model.shape, *measures] == pytest.approx(expected)


@pytest.mark.parametrize("shape", [-0.4, -3e-5, 0.0, 2e-4, 0.6])
@pytest.mark.parametrize("which", ["gev", "gpd", "reduced"])
def test_derivatives_match_differences(which, shape):
    x = np.linspace(0.1, 2, 9)[None]
    derivatives, point = {
        "gev": (lambda p: gev_derivatives(x, p, np.arange(len(p))), [0.7, 0.1, shape]),
        "gpd": (lambda p: gpd_derivatives(x, p, np.arange(len(p))), [0.1, shape]),
        "reduced": (lambda p: reduced_derivatives(1.7, p), [0.7, 0.1, shape]),
    }[which]
    steps = 1e-5 * np.eye(len(point))
    with np.errstate(all="ignore"):
        at, up, down = (
            derivatives(np.array([point])),
            derivatives(point + steps),
            derivatives(point - steps),
        )
    assert at[1][0] == pytest.approx((up[0] - down[0]) / 2e-5, rel=1e-6, abs=1e-7)
    assert at[2][0] == pytest.approx((up[1] - down[1]) / 2e-5, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("family", ["gev", "gpd"])
def test_fits_reach_the_best_interior_maximum(family):
    random = np.random.default_rng(8)
    for _ in range(25):
        n, shape, unit = (
            random.integers(15, 40),
            random.uniform(-0.45, 0.9),
            10 ** random.uniform(-6, 9),
        )
        law = stats.genextreme(-shape, 3) if family == "gev" else stats.genpareto(shape, 0.05)
        values = law.rvs(n, random_state=random).round(random.choice([1, 9])) * unit
        table = evaluate("GEVFIT", values) if family == "gev" else evaluate("GPDFIT", values, 0)
        if (best := best_loglik(family, values)) is None:
            assert table[0][0].code == "#NUM!"
        else:
            assert {row[0]: row[1] for row in table}["loglik"] == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("shape", [1.5, 3.0])
def test_very_heavy_tails(shape):
    maxima = stats.genextreme.rvs(-shape, size=300, random_state=1)
    assert -fit_gev(maxima).loglik == pytest.approx(
        least(lambda p: gev_nll(maxima, *p), [(0, 1, shape)]).fun
    )
    excesses = stats.genpareto.rvs(shape, size=300, random_state=1)
    fit = fit_gpd(excesses, threshold=0)
    assert -fit.loglik == pytest.approx(least(lambda p: gpd_nll(excesses, *p), [(1, shape)]).fun)
    assert "infinite mean" in fit.note


@given(st.integers(-12, 12), st.floats(-1000, 1000), st.sampled_from(["mle", "lmom", "grid"]))
def test_units_and_shifts_carry_through(power, shift, method):
    unit = 10.0**power
    plain, moved = (
        fit_gev(FIFTEEN, method=method).model,
        fit_gev((FIFTEEN + shift) * unit, method=method).model,
    )
    assert (moved.loc / unit - shift, moved.scale / unit, moved.shape) == pytest.approx(
        tuple(plain.parameters.values())
    )


def test_lmoment_fits_reproduce_the_sample_lmoments(st_louis):
    gev = fit_gev(st_louis, method="lmom").model
    gpd = fit_gpd(st_louis, threshold=2, method="lmom").model
    for law, sample, orders in [
        (stats.genextreme(-gev.shape, gev.loc, gev.scale), st_louis, 3),
        (stats.genpareto(gpd.shape, 2, gpd.scale), st_louis[st_louis > 2], 2),
    ]:
        weights = [lambda u: 1, lambda u: 2 * u - 1, lambda u: 6 * u * u - 6 * u + 1][:orders]
        implied = [
            law.expect(lambda x, law=law, weight=weight: x * weight(law.cdf(x)))
            for weight in weights
        ]
        assert implied == pytest.approx(
            stats.lmoment(sample, order=range(1, orders + 1), standardize=False), rel=1e-6
        )


def test_searches_improve_on_lmoments_and_fall_short_of_the_maximum(st_louis):
    fits = {method: fit_gev(st_louis, method=method) for method in GEV_METHODS}
    assert fits["lmom"].loglik <= fits["grid"].loglik < fits["step"].loglik < fits["mle"].loglik
    assert "sign" in fits["step"].note
    stopped = np.array(list(fits["step"].parameters.values()))
    moves = 1 + 0.01 * np.concatenate([np.eye(3), -np.eye(3)])
    assert min(gev_nll(st_louis, *(stopped * move)) for move in moves) > -fits["step"].loglik


def test_an_lmoment_fit_that_excludes_a_value_says_so():
    maxima = [1, 8, 8.5, 9, 9.1, 9.2, 9.3, 9.4, 9.5, 10.5]
    table = {row[0]: row[1] for row in evaluate("GEVFIT", maxima, "lmom")}
    assert table["loglik"] == "minus infinity"
    assert "impossible" in table["note"]


@pytest.mark.parametrize("method", GEV_METHODS)
@pytest.mark.parametrize(
    "maxima", [[5] * 10, [5] * 9 + [8], [1, 2, 3], [0.1 + 0.2, 0.3, 0.3 - 1e-16] * 4]
)
def test_too_little_variety_is_refused(maxima, method):
    assert evaluate("GEVFIT", maxima, method)[0][0].code == "#NUM!"


def test_no_interior_maximum_is_refused():
    with pytest.raises(NoAnswerError, match="no interior maximum"):
        fit_gpd(range(1, 11), threshold=0)


def test_many_series_keep_their_order_and_their_errors(st_louis):
    first, failed, last = fit_gev_many([st_louis, [1, 1, 1, 1, 1], FIFTEEN])
    assert first.parameters == pytest.approx(fit_gev(st_louis).parameters)
    assert last.parameters == pytest.approx(fit_gev(FIFTEEN).parameters)
    assert "all equal" in str(failed)


def test_a_fit_cannot_be_changed_but_can_be_saved(st_louis):
    fit = fit_gev(st_louis)
    with pytest.raises(TypeError):
        fit.std_errors["loc"] = 0
    assert pickle.loads(pickle.dumps(fit)) == fit


def test_a_failed_row_does_not_disturb_its_neighbours():
    fits = refit_gev(np.array([FIFTEEN, np.ones(15), FIFTEEN * 2]))
    assert np.isnan(fits[1]).all()
    assert fits[[0, 2], 2] == pytest.approx(0.2089116)


def test_a_sample_longer_than_one_chunk():
    maxima = stats.genextreme.rvs(-0.2, size=70_000, random_state=2)
    fit = fit_gev(maxima)
    assert fit.loglik == pytest.approx(-gev_nll(maxima, *fit.parameters.values()), rel=1e-12)
    assert fit.model.shape == pytest.approx(0.2, abs=3 * fit.std_errors["shape"])


def test_threshold_plots(disasters):
    over = disasters[disasters > 500] - 500
    reach = stats.norm.ppf(0.975) * stats.sem(over)
    assert evaluate("MEANEXCESS", disasters, 500)[1] == pytest.approx(
        [500, over.mean(), over.mean() - reach, over.mean() + reach, over.size]
    )
    scale, shape = least(lambda p: gpd_nll(over, *p), [(1000, 0.5)]).x
    _, fitted, failed = evaluate("GPDSTABILITY", disasters, [500, 1e9])
    assert (fitted[1], fitted[4]) == pytest.approx((shape, scale - 500 * shape), rel=1e-5)
    assert fitted[3] - fitted[1] == pytest.approx(1.96 * (1 + shape) / np.sqrt(over.size), rel=0.1)
    assert failed[1].code == "#NUM!"


def test_lmoments_warn_that_they_hide_an_infinite_mean():
    losses = stats.genpareto.rvs(2, size=200, random_state=1)
    for fit in (fit_gpd(losses, threshold=0, method="lmom"), fit_gev(losses, method="lmom")):
        assert fit.model.shape < 1
        assert "prefer mle" in fit.note
        assert "understate" in fit.note
    assert "understate" not in fit_gev(FIFTEEN, method="lmom").note


def test_samples_of_uneven_length_reach_scipys_maxima_together():
    random = np.random.default_rng(4)
    samples = [
        np.sort(stats.genpareto.rvs(shape, scale=scale, size=size, random_state=random))
        for shape, scale, size in ((0.4, 1e6, 25), (-0.2, 3, 400), (0.1, 1e-3, 60), (0.7, 1, 1500))
    ]
    for sample, solved in zip(samples, solve_uneven_gpds(samples), strict=True):
        shape, _, scale = stats.genpareto.fit(sample / sample.mean(), floc=0)
        assert solved.parameters[0] == pytest.approx([scale * sample.mean(), shape], rel=2e-3)
        assert solved.loglik[0] == pytest.approx(
            stats.genpareto.logpdf(
                sample, solved.parameters[0, 1], 0, solved.parameters[0, 0]
            ).sum()
        )
