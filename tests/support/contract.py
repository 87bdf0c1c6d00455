"""What every distribution must satisfy, checked against quadrature or direct sums."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate

from xltail.distributions.text import parse_model
from xltail.risk import measures

LEVELS = np.array([0.001, 0.1, 0.5, 0.9, 0.999])
FAR_TAILS = np.array([1e-6, 1e-9, 1e-12])


def integral(function, model, low, high):
    """Integrate between two points, split at the model's quantiles and at any kinks that it has."""
    tails = np.concatenate([np.linspace(0.98, 0.02, 25), 10.0 ** -np.arange(2, 60, 0.5)])
    kinks = [
        value
        for name, value in model.parameters.items()
        if name.endswith(("theta", "threshold", "minimum"))
    ]
    cuts = np.concatenate(
        [
            model.quantile(10.0 ** -np.arange(2, 40, 0.25)),
            model.upper_quantile(tails),
            kinks,
            model.support,
        ]
    )
    if 0 < (start := max(low, model.quantile(0.001))) < high < math.inf:
        cuts = np.append(cuts, np.geomspace(start, high, 40))
    cuts = [low, *np.unique(cuts[(cuts > low) & (cuts < high)]), high]
    return math.fsum(
        integrate.fixed_quad(function, a, b, n=60)[0]
        for a, b in itertools.pairwise(cuts)
        if math.isfinite(b - a)
    )


def check_continuous(model, rtol=1e-7):
    assert parse_model(str(model)) == model
    points = model.quantile(LEVELS)
    assert model.cdf(points) == pytest.approx(LEVELS, rel=rtol, abs=0)
    assert model.cdf(points) + model.sf(points) == pytest.approx(1, abs=1e-12)
    assert model.upper_quantile(1 - LEVELS) == pytest.approx(points, rel=rtol, abs=0)
    least, greatest = model.support
    if greatest == math.inf:
        assert model.sf(model.upper_quantile(FAR_TAILS)) == pytest.approx(
            FAR_TAILS, rel=rtol, abs=0
        )
    for (low, high), mass in zip(itertools.pairwise(points), np.diff(LEVELS), strict=True):
        assert integral(model.pdf, model, low, high) == pytest.approx(mass, rel=rtol, abs=0)
        layer = integral(model.sf, model, low, high)
        assert model.layer_mean(low, high) == pytest.approx(layer, rel=rtol, abs=0)
        assert model.limited_mean(high) - model.limited_mean(low) == pytest.approx(
            layer, rel=rtol, abs=0
        )
    for level, point in zip(LEVELS, points, strict=True):
        below = integral(model.cdf, model, least, point)
        assert model.limited_mean(point) == pytest.approx(point - below, rel=rtol, abs=0)
        assert model.lower_mean(level) == pytest.approx(
            point - below / level, rel=100 * rtol, abs=0
        )
    _check_outside_support(model)
    _check_moments(model, points, rtol)
    draws = model.sample(2000, seed=3)
    assert np.abs((draws[:, None] <= points).mean(axis=0) - LEVELS).max() < 0.04


def _check_outside_support(model):
    least, greatest = model.support
    if math.isfinite(least):
        under = least - 1 - abs(least)
        assert (model.pdf(under), model.cdf(under), model.sf(under), model.limited_mean(under)) == (
            0,
            0,
            1,
            under,
        )
        assert model.excess_mean(under) == pytest.approx(model.mean - under)
    if math.isfinite(greatest):
        over = greatest + 1 + abs(greatest)
        assert (model.pdf(over), model.cdf(over), model.sf(over), model.excess_mean(over)) == (
            0,
            1,
            0,
            0,
        )
        assert model.limited_mean(over) == pytest.approx(model.mean)
        assert model.buffered(over) == 0


def _check_moments(model, points, rtol):
    least, greatest = model.support
    if model.mean == math.inf:
        assert np.isinf(model.excess_mean(points)).all()
        assert (model.buffered(points) == 1).all()
        assert model.variance == math.inf
        return
    far = model.upper_quantile(FAR_TAILS[: 3 if greatest == math.inf else 1])
    for point in [*points, *far]:
        assert model.excess_mean(point) == pytest.approx(
            integral(model.sf, model, point, greatest), rel=rtol, abs=0
        )
    assert model.limited_mean(points) + model.excess_mean(points) == pytest.approx(
        model.mean, rel=rtol
    )
    if model.variance < math.inf:
        centre = model.mean
        above = integral(lambda x: 2 * (x - centre) * model.sf(x), model, centre, greatest)
        below = integral(lambda x: 2 * (centre - x) * model.cdf(x), model, least, centre)
        assert model.variance == pytest.approx(above + below, rel=10 * rtol, abs=0)
    levels = np.array([0.01, 0.5, 0.99, 1 - 2.0**-20])
    assert model.buffered(measures.tvar(model, levels)) == pytest.approx(
        1 - levels, rel=10 * rtol, abs=0
    )
