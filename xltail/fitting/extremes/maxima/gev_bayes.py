"""The GEV's posterior under a prior on the shape and flat ones on location and ln scale, by quadrature.

Write -ln F(x) = rate (1 + shape z / spread)^(-1 / shape), with z measured from the median of the data. Given the
spread and the shape, the rate's posterior is exactly Gamma(n) over a sum, so only those two need a grid.

The prior on the shape is Martins & Stedinger's (2000). The predictive T-year level is the z at which the posterior mean
of 1 - F(z) is 1 / T (Coles 2001, chapter 9).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import DEFAULT_CONFIDENCE, Array, as_confidence, quietly, row_chunks
from xltail.distributions.numerics import bisect
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.likelihoods import reduced_variate, standardised_level
from xltail.fitting.extremes.maxima.gev import as_maxima, fit_gev
from xltail.fitting.extremes.maxima.gev_intervals import DEFAULT_YEARS, as_periods, period_names
from xltail.fitting.extremes.maxima.shape_prior import PRIOR_NOTE, SHAPE_LIMIT, log_prior
from xltail.fitting.inference.quadrature import GridDistribution, effective_range
from xltail.fitting.inference.results import Interval, Intervals
from xltail.memo import memoize

MAX_MAXIMA = 10_000  # every node sums over them all, and by then the prior plays no part

# Nodes along each axis. The trapezoidal rule needs few where a density is smooth.
_SHAPES, _SPREADS, _RATES = 48, 96, 25
_GAMMA_POINTS = 4097  # in the table of the rate's distribution, which is read by straight lines
_REACH = 8  # standard errors of the shape, either side of the mode
_NEGLIGIBLE = 1e-9  # a node with less probability is dropped
_LONGEST_PERIOD = 1_000_000  # a rarer level would rest on the nodes that were dropped
_HALVINGS = 32  # which leaves about nine digits


@dataclass(frozen=True)
class CredibleInterval(Interval):
    """The posterior's median, bounds, standard deviation and mean, and for a return level its predictive value."""

    predictive: float | None = None


def gev_bayes(
    maxima: ArrayLike, *, years: ArrayLike = DEFAULT_YEARS, confidence: float = DEFAULT_CONFIDENCE
) -> Intervals:
    """Posterior medians and credible bounds for `loc`, `scale`, `shape` and each return level, with no sampling.

    A level's `predictive` value is passed once in so many years when the uncertainty of the parameters is counted too.
    """
    values = as_maxima(maxima)
    if values.size > MAX_MAXIMA:
        raise NoAnswerError(
            f"maxima has {values.size:,} values; the limit is {MAX_MAXIMA:,}, so use GEVCI"
        )
    if (periods := as_periods(years)).max(initial=0) > _LONGEST_PERIOD:
        raise NoAnswerError(
            f"years holds {periods.max():g}; the quadrature is good up to {_LONGEST_PERIOD:,} years"
        )
    return _summarise(values, periods, as_confidence(confidence))


@dataclass(frozen=True, eq=False)
class _Posterior:
    """Nodes of shape and ln spread, each with its probability, in units where the data's median is 0."""

    n: int
    shapes: GridDistribution
    shape: Array
    log_spread: Array
    log_sum: Array  # the rate is a Gamma(n) variable over this sum
    width: Array  # of each node's cell, in ln spread
    weight: Array

    def reduced(self, z: Array) -> Array:
        """For each level and node, the ln Gamma(n) variable at which F(z) would be 1 / e."""
        return reduced_variate(self.shape, z[..., None] * np.exp(-self.log_spread)) + self.log_sum


@memoize(entries=16)
@quietly
def _posterior(standard: Array, likeliest: float, error: float) -> _Posterior:
    n = standard.size
    ends = np.clip(likeliest + _REACH * error * np.array([-1, 1]), -SHAPE_LIMIT, SHAPE_LIMIT)
    with_ends = np.linspace(ends[0], ends[1], _SHAPES + 2)
    shapes = with_ends[1:-1, None]
    # The spread at which a value becomes impossible.
    least = np.maximum(-shapes * standard[0], -shapes * standard[-1])

    def tabulate(log_room: Array) -> tuple[Array, Array, Array]:
        spread = least + np.exp(log_room)
        total = np.empty(spread.shape)
        sums = np.empty(spread.shape)
        for part in row_chunks(_SHAPES, n * spread.shape[1], 1 << 14):
            reduced = reduced_variate(shapes[part, None], standard / spread[part, :, None])
            total[part] = reduced.sum(axis=2)
            sums[part] = np.exp(-reduced).sum(axis=2)
        log_spread = np.log(spread)
        log_sum = np.log(sums)
        return (
            log_prior(shapes) + log_room - n * (log_spread + log_sum) - (1 + shapes) * total,
            log_spread,
            log_sum,
        )

    low, high = effective_range(
        lambda grid: tabulate(grid)[0], np.full(_SHAPES, -25.0), np.full(_SHAPES, 25.0)
    )
    log_room = np.linspace(low, high, _SPREADS, axis=1)
    step = ((high - low) / (_SPREADS - 1))[:, None]
    log_density, log_spread, log_sum = tabulate(log_room)
    weight = np.nan_to_num(np.exp(log_density - np.nanmax(log_density)) * step)
    weight /= weight.sum()
    if weight[:, 0].sum() > 1e-6:
        raise NoAnswerError(
            "so many maxima are tied that the posterior piles up on them; give more precise values"
        )
    kept = weight > _NEGLIGIBLE
    shape = np.broadcast_to(shapes, kept.shape)[kept]
    width = (step * np.exp(log_room - log_spread))[kept]
    by_shape = GridDistribution(with_ends[None], np.pad(weight.sum(axis=1), 1)[None])
    return _Posterior(
        n,
        by_shape,
        shape,
        log_spread[kept],
        log_sum[kept],
        width,
        weight[kept] / weight[kept].sum(),
    )


def _log_gamma(n: int, points: int) -> tuple[Array, Array]:
    """An even grid for the logarithm of a Gamma(n) variable, and the probability that each point stands for."""
    reach = 6 / np.sqrt(n)
    grid = np.log(n) + np.linspace(-reach - 10 / n, reach, points)
    density = np.exp(n * (grid - np.log(n)) - np.exp(grid) + n)
    return grid, density / density.sum()


def _solve(
    rising: Callable[[Array], Array], targets: Array, low: Array | float, high: Array | float
) -> Array:
    """By bisection, on a scale that is linear near zero and logarithmic far from it."""
    low = np.arcsinh(low) + 0 * targets
    high = np.arcsinh(high) + 0 * targets
    low, high = bisect(lambda middle: rising(np.sinh(middle)) < targets, low, high, _HALVINGS)
    return np.sinh((low + high) / 2)


def _moments(values: Array, weights: Array) -> list[float]:
    mean = float(np.sum(values * weights))
    return [float(np.sqrt(np.sum((values - mean) ** 2 * weights))), mean]


@memoize(entries=64)  # a study asks for the same level in several calls
def _level_figures(found: _Posterior, reduced: float, shares: Array) -> list[float]:
    """The quantiles, standard deviation and mean of the level at a reduced variate."""
    grid, masses = _log_gamma(found.n, _RATES)
    levels = np.exp(found.log_spread) * standardised_level(
        found.shape, reduced + grid[:, None] - found.log_sum
    )
    fine, density = _log_gamma(found.n, _GAMMA_POINTS)
    below = np.cumsum(density) - density / 2

    def cdf(z: Array) -> Array:
        return np.interp(found.reduced(z) - reduced, fine, below) @ found.weight

    return [
        *_solve(cdf, shares, levels.min(), levels.max()),
        *_moments(levels, masses[:, None] * found.weight),
    ]


@memoize(entries=16)
def _scale_figures(found: _Posterior, shares: Array) -> list[float]:
    """Near a shape of zero the rate does not smooth the scale, so each node is spread over its cell."""
    grid, masses = _log_gamma(found.n, _RATES)
    logs = found.log_spread + found.shape * (grid[:, None] - found.log_sum)
    weights = masses[:, None] * found.weight

    def cdf(at: Array) -> Array:
        return np.asarray(
            (np.clip((at[:, None, None] - logs) / found.width + 0.5, 0, 1) * weights).sum(
                axis=(1, 2)
            )
        )

    return [*np.exp(_solve(cdf, shares, logs.min(), logs.max())), *_moments(np.exp(logs), weights)]


def _predictive(found: _Posterior, years: Array) -> Array:
    def minus_chance(z: Array) -> Array:
        return np.asarray(np.expm1(-found.n * np.log1p(np.exp(-found.reduced(z)))) @ found.weight)

    return _solve(minus_chance, -1 / years, -1e12, 1e12)


@memoize(entries=64)
@quietly
def _summarise(maxima: Array, years: Array, confidence: float) -> Intervals:
    mode = fit_gev(maxima, method="gmle")
    centre = float(np.median(maxima))
    unit = mode.model.scale
    found = _posterior((maxima - centre) / unit, mode.model.shape, mode.std_errors["shape"])
    shares = np.array([1, 1 - confidence, 1 + confidence]) / 2
    origins = centre * np.array([1, 1, 1, 0, 1])  # a standard deviation has none

    def level(reduced: float) -> list[float]:
        return list(map(float, origins + unit * np.array(_level_figures(found, reduced, shares))))

    rows = [
        CredibleInterval("loc", *level(0)),
        CredibleInterval(
            "scale", *(unit * float(figure) for figure in _scale_figures(found, shares))
        ),
        CredibleInterval(
            "shape", *found.shapes.quantile(shares).tolist(), *_moments(found.shape, found.weight)
        ),
    ]
    predictive = (centre + unit * _predictive(found, years)).tolist()
    for name, period, value in zip(period_names(years), years, predictive, strict=True):
        rows.append(
            replace(
                CredibleInterval(name, *level(-np.log(-np.log1p(-1 / period)))), predictive=value
            )
        )
    return Intervals(tuple(rows), "credible", confidence, note=PRIOR_NOTE)
