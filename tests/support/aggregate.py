"""Independent references for totals, and the contract of distributions that have atoms."""

import itertools
import math

import numpy as np
import pytest
from scipy import optimize, special

from xltail.distributions.text import parse_model
from xltail.risk import measures

LEVELS = np.array([0.01, 0.1, 0.5, 0.9, 0.99, 0.999])


class Mixture:
    """A total whose distribution is known for each number of losses. `counts` is a frozen SciPy distribution."""

    def __init__(self, counts):
        self.numbers = np.arange(max(1, counts.ppf(1e-15)), counts.isf(1e-15) + 3)
        self.weights = counts.pmf(self.numbers)

    def upper_quantile(self, probability):
        return math.exp(
            optimize.brentq(lambda log: self.sf(math.exp(log)) - probability, -600, 600, xtol=1e-11)
        )


class GammaTotal(Mixture):
    """The sum of n gamma losses is gamma with n times the shape."""

    def __init__(self, counts, shape, scale):
        super().__init__(counts)
        self.shapes, self.scale = self.numbers * shape, scale

    def sf(self, x):
        return self.weights @ special.gammaincc(self.shapes, x / self.scale)

    def mean_below(self, x):
        return (
            self.scale
            * (self.weights * self.shapes)
            @ special.gammainc(self.shapes + 1, x / self.scale)
        )

    def excess(self, x):
        above = (
            self.scale
            * (self.weights * self.shapes)
            @ special.gammaincc(self.shapes + 1, x / self.scale)
        )
        return above - x * self.sf(x)


class LevyTotal(Mixture):
    """invgamma(0.5, scale) has no mean, and the sum of n such losses is invgamma(0.5, n^2 scale)."""

    def __init__(self, counts, scale):
        super().__init__(counts)
        self.scales = self.numbers**2 * scale

    def sf(self, x):
        return self.weights @ special.erf(np.sqrt(self.scales / x))


def panjer(rate, masses, size):
    """P(total = k) for a Poisson number of losses with P(loss = k) = masses[k]."""
    total, weighted = np.zeros(size), rate * np.arange(masses.size) * masses
    total[0] = math.exp(rate * (masses[0] - 1))
    for k in range(1, size):
        reach = min(k, masses.size - 1)
        total[k] = weighted[reach:0:-1] @ total[k - reach : k] / k
    return total


def conditional_monte_carlo(rate, loss, x, years, seed):
    """P(total > x) and its standard error for a Poisson count, by conditioning on all losses but the largest."""
    random = np.random.default_rng(seed)
    counts = random.poisson(rate, years)
    sizes, year = loss.draw(counts.sum(), random), np.repeat(np.arange(years), counts)
    largest = np.zeros(years)
    np.maximum.at(largest, year, sizes)
    values = rate * loss.sf(np.maximum(largest, x - np.bincount(year, sizes, years)))
    return values.mean(), values.std() / math.sqrt(years)


def _integral(function, model, low, high):
    """Gauss's rule between the model's atoms, with cuts that crowd toward zero."""
    unit = float(model._span or high)
    cuts = np.concatenate(
        [unit * np.arange(high / unit), high * np.geomspace(1e-7, 1, 60), [low, high]]
    )
    cuts = np.unique(cuts[(cuts >= low) & (cuts <= high)])
    points, weights = np.polynomial.legendre.leggauss(12)
    halves = np.diff(cuts)[:, None] / 2
    return float(np.sum(function(cuts[:-1, None] + halves * (points + 1)) * halves * weights))


def check_with_atoms(model, rtol):
    """The counterpart of `check_continuous`, for a model of losses that are zero or more."""
    assert parse_model(str(model)) == model
    points = model.quantile(LEVELS)
    assert model.upper_quantile(1 - LEVELS) == pytest.approx(points, rel=rtol, abs=0)
    assert model.cdf(points) + model.sf(points) == pytest.approx(1, abs=rtol)
    assert (model.sf(points) <= (1 - LEVELS) * (1 + rtol)).all()
    assert (model.sf(points * (1 - 10 * rtol) - 1e-300) > 1 - LEVELS).all()
    assert (model.cdf(-1), model.sf(-1), model.pdf(-1), model.limited_mean(-1)) == (0, 1, 0, -1)
    for low, high in itertools.pairwise(np.unique(points)):
        layer = _integral(model.sf, model, low, high)
        assert model.layer_mean(low, high) == pytest.approx(layer, rel=rtol, abs=0)
        assert model.limited_mean(high) - model.limited_mean(low) == pytest.approx(
            layer, rel=rtol, abs=0
        )
    for level, point in zip(LEVELS[points > 0], points[points > 0], strict=True):
        limited = _integral(model.sf, model, 0, point)
        assert model.limited_mean(point) == pytest.approx(limited, rel=rtol, abs=0)
        assert model.lower_mean(level) == pytest.approx(
            point - (point - limited) / level, rel=100 * rtol
        )
    if math.isfinite(greatest := model.support[1]):
        assert (model.cdf(greatest), model.sf(greatest), model.excess_mean(greatest)) == (1, 0, 0)
        assert model.limited_mean(2 * greatest) == pytest.approx(model.mean)
        assert model.buffered(2 * greatest) == 0
    draws = model.sample(4000, seed=3)
    assert (
        np.abs((draws[:, None] <= points * (1 + 1e-12)).mean(axis=0) - model.cdf(points)).max()
        < 0.03
    )
    _check_moments(model, points, rtol)


def _check_moments(model, points, rtol):
    if model.mean == math.inf:
        assert np.isinf(model.excess_mean(points)).all()
        assert (model.buffered(points) == 1).all()
        assert model.variance == math.inf
        return
    assert model.limited_mean(points) + model.excess_mean(points) == pytest.approx(
        model.mean, rel=rtol
    )
    assert model.excess_mean(-1) == pytest.approx(model.mean + 1)
    inner = LEVELS[(points > 0) & (points < model.support[1])]
    assert model.buffered(measures.tvar(model, inner)) == pytest.approx(
        1 - inner, rel=10 * rtol, abs=0
    )
    far = float(model.upper_quantile(1e-7))
    within = _integral(lambda x: 2 * x * model.sf(x), model, 0, far * (1 - 1e-12)) - model.mean**2
    assert within <= model.variance * (1 + rtol)
    if far < 20 * model.sd + model.mean:  # a light tail, so what lies beyond is negligible
        assert within == pytest.approx(model.variance, rel=max(rtol, 1e-4))
