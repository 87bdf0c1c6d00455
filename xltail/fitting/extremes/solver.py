"""Maximum likelihood for the GEV and the GPD: the only path, for one sample or a hundred thousand, one to a row.

Newton's method on the likelihoods of likelihoods.py, from the L-moment fit (Hosking, Wallis & Wood 1985). The estimate
is the highest interior maximum, since the likelihood grows without limit below a shape of -1 (Smith 1985).
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array, Indices, Mask, quietly
from xltail.fitting.extremes.likelihoods import gev_derivatives, gpd_derivatives, standardised_level
from xltail.fitting.extremes.lmoments import sample_lmoments
from xltail.fitting.extremes.maxima.shape_prior import log_prior, with_prior
from xltail.fitting.inference.newton import Derivatives, Minima, minimise

# In log-likelihood, which leaves the parameters good to about 1e-5 before the last step.
_TOLERANCE = 1e-10
# From nearly -1 to far heavier than any real record.
_RETRY_SHAPES = np.array([-0.85, -0.5, 0.05, 0.7, 1.8, 3.5])
# A search that passes it is following the ridge on which the likelihood has no limit.
_GREATEST_SHAPE = 20.0
_SHORT = 1000  # values, up to which a step's fixed cost outweighs its sums
SMALL_SAMPLE = 25  # about one such sample in a thousand has a second, higher maximum

# Gamma(1 - shape) for starting values, without the cost of importing scipy.special.
_START_SHAPES = np.linspace(-0.7, 0.8, 31)
_START_GAMMAS = np.array([math.gamma(1 - shape) for shape in _START_SHAPES])


@dataclass(frozen=True)
class Solutions:
    """One row for each sample, in the sample's own unit; NaN where its likelihood has no interior maximum."""

    parameters: Array  # (loc, scale, shape) or (scale, shape)
    loglik: Array
    curvature: (
        Array  # the observed information of (loc / scale, ln scale, shape) or (ln scale, shape)
    )

    @property
    def found(self) -> Mask:
        return ~np.isnan(self.loglik)

    def std_errors(self) -> Array:
        variances = np.full(self.parameters.shape, np.nan)
        variances[self.found] = np.diagonal(
            np.linalg.inv(self.curvature[self.found]), axis1=1, axis2=2
        )
        errors: Array = np.sqrt(np.abs(variances))
        errors[:, :-1] *= self.parameters[:, -2:-1]
        return errors


def diverging(point: Array) -> Mask:
    return (point[:, -1] < -0.9995) | (point[:, -1] > _GREATEST_SHAPE)


def _best_minima(
    derivatives: Callable[[Array, Array, Indices], Derivatives],
    samples: Array,
    start: Array,
    other_starts: Callable[[Array, Array], Array],
    every_start: bool = False,
) -> Minima:
    """Descend from `start`; where that fails, from a range of shapes too, and keep the best."""
    tolerance = _TOLERANCE * max(1.0, samples.shape[1] / 100)
    descend = functools.partial(minimise, tolerance=tolerance, diverging_at=diverging)
    best = descend(functools.partial(derivatives, samples), start, iterations=40)
    doubtful = np.flatnonzero((~best.converged | every_start) & np.isfinite(start[:, 0]))
    if doubtful.size:
        tries = _RETRY_SHAPES.size + 1
        starts = np.concatenate(
            [other_starts(samples[doubtful], _RETRY_SHAPES), best.point[doubtful, None]], axis=1
        )
        owner = np.repeat(doubtful, tries)
        again = descend(
            lambda point, rows: derivatives(samples, point, owner[rows]),
            starts.reshape(owner.size, -1),
        )
        best.keep_least(doubtful, again)
    best.point[~best.converged] = best.value[~best.converged] = np.nan
    return best


def gev_start(ordered: Array, first: Array, skewness: Array) -> Array:
    """Hosking's approximate L-moment fit of rows whose second L-moment is 1, moved inside the support."""
    c = 2 / (3 + skewness) - math.log(2) / math.log(3)
    shape = np.minimum(np.maximum(-c * (7.8590 + 2.9554 * c), _START_SHAPES[0]), _START_SHAPES[-1])
    shape[np.abs(shape) < 1e-3] = 1e-3
    gamma = np.interp(shape, _START_SHAPES, _START_GAMMAS)
    scale = shape / (gamma * (2**shape - 1))
    loc = first - scale * (gamma - 1) / shape
    reach = -shape * (np.where(shape > 0, ordered[:, 0], ordered[:, -1]) - loc) / scale
    return np.array([loc, np.log(scale), shape / np.maximum(reach / 0.9, 1)]).T


def gev_starts_at(ordered: Array, shapes: Array) -> Array:
    """For each shape, the GEV through the median and the extreme value on its bounded side: always in the support."""
    edge = 0.5 / ordered.shape[1]
    bottom, middle, top = (
        standardised_level(shapes, -math.log(-math.log(level))) for level in (edge, 0.5, 1 - edge)
    )
    extreme = np.where(shapes > 0, ordered[:, :1], ordered[:, -1:])
    at_extreme = np.where(shapes > 0, bottom, top)
    scale = extreme / (at_extreme - middle)  # the rows are centred on their medians
    scale = np.where(scale > 0, scale, (ordered[:, -1:] - ordered[:, :1]) / (top - bottom))
    return np.stack(
        [extreme - scale * at_extreme, np.log(scale), np.broadcast_to(shapes, scale.shape)], axis=2
    )


def gev_derivatives_with_prior(samples: Array, point: Array, rows: Indices) -> Derivatives:
    return with_prior(gev_derivatives(samples, point, rows), point[:, 2])


def _within_prior(shapes: Array) -> Array:
    """Nearer to zero, which keeps every value inside the support."""
    return 0.45 * np.tanh(shapes / 0.45)


@quietly
def solve_gev(samples: Array, *, every_start: bool = False, prior: bool = False) -> Solutions:
    """Fit each row, on standardised values so that the unit and the origin play no part.

    With `prior`, the point and its curvature are those of the likelihood times the prior on the shape.
    """
    ordered = np.sort(samples, axis=1)
    centre = ordered[:, ordered.shape[1] // 2].copy()
    ordered -= centre[:, None]
    first, unit, third = sample_lmoments(ordered)
    ordered /= unit[:, None]
    start = gev_start(ordered, first / unit, third / unit)
    if prior:
        start[:, 2] = _within_prior(start[:, 2])
        best = _best_minima(
            gev_derivatives_with_prior,
            ordered,
            start,
            lambda rows, at: gev_starts_at(rows, _within_prior(at)),
            every_start,
        )
        best.value[:] += log_prior(best.point[:, 2])
    else:
        best = _best_minima(gev_derivatives, ordered, start, gev_starts_at, every_start)
    scale = np.exp(best.point[:, 1])
    best.hessian[:, 0, :] *= scale[:, None]
    best.hessian[:, :, 0] *= scale[:, None]
    parameters = np.array([centre + unit * best.point[:, 0], unit * scale, best.point[:, 2]]).T
    return Solutions(parameters, -best.value - ordered.shape[1] * np.log(unit), best.hessian)


def _gpd_other_starts(ordered: Array, shapes: Array) -> Array:
    """For each shape, the GPD through the median, or through the largest excess where the shape bounds it."""
    n = ordered.shape[1]
    ordered = ordered if ordered.ndim == 2 else np.sort(ordered[..., 0])
    by_median = ordered[:, n // 2, None] / standardised_level(shapes, math.log(2))
    by_largest = ordered[:, -1:] / standardised_level(shapes, math.log(2 * n))
    scale = np.where(shapes > 0, by_median, by_largest)
    return np.stack([np.log(scale), np.broadcast_to(shapes, scale.shape)], axis=2)


def _gpd_start(ordered: Array) -> tuple[Array, Array]:
    """Each sorted row's mean, and its L-moment fit in that unit, moved inside the support."""
    unit, second, _ = sample_lmoments(ordered)
    shape = np.minimum(np.maximum(2 - unit / second, -0.7), 0.9)
    return unit, np.array(
        [np.log(np.maximum(1 - shape, -shape * (ordered[:, -1] / unit) / 0.95)), shape]
    ).T


def _gpd_solutions(best: Minima, unit: Array, exact: Indices | int) -> Solutions:
    parameters = np.array([unit * np.exp(best.point[:, 0]), best.point[:, 1]]).T
    return Solutions(parameters, -best.value - exact * np.log(unit), best.hessian)


@quietly
def solve_gpd(excesses: Array) -> Solutions:
    """Fit each row of excesses over a threshold, or of their records, standardised by their mean."""
    censored = excesses.ndim == 3
    ordered = np.sort(excesses[..., 0] if censored else excesses, axis=1)
    unit, start = _gpd_start(ordered)
    samples = (
        excesses / unit[:, None, None]
        if censored
        else np.divide(ordered, unit[:, None], out=ordered)
    )
    exact = np.sum(excesses[..., 0] < excesses[..., 2], axis=1) if censored else ordered.shape[1]
    return _gpd_solutions(
        _best_minima(gpd_derivatives, samples, start, _gpd_other_starts), unit, exact
    )


@quietly
def solve_uneven_gpds(samples: Sequence[Array]) -> Iterator[Solutions]:
    """`solve_gpd` for each of several sorted samples. Short ones descend together, padded with zeros."""
    short = [at for at, sample in enumerate(samples) if sample.ndim == 1 and sample.size <= _SHORT]
    found = {}
    if short:
        unit, start = map(
            np.concatenate, zip(*(_gpd_start(samples[at][None]) for at in short), strict=True)
        )
        sizes = np.array([samples[at].size for at in short])
        padded = np.zeros((sizes.size, sizes.max()))
        zeros = sizes.max() - sizes
        padded[np.arange(sizes.max()) < sizes[:, None]] = np.concatenate(
            [samples[at] for at in short]
        )
        padded /= unit[:, None]

        def derivatives(point: Array, rows: Indices) -> Derivatives:
            value, gradient, hessian = gpd_derivatives(padded, point, rows)
            gradient[:, 0] -= zeros[rows]  # an excess of zero adds ln scale, and nothing else
            return value - zeros[rows] * point[:, 0], gradient, hessian

        best = minimise(
            derivatives, start, tolerance=_TOLERANCE, iterations=40, diverging_at=diverging
        )
        solved = vars(_gpd_solutions(best, unit, sizes)).values()
        found = {
            short[row]: Solutions(*(each[[row]] for each in solved))
            for row in np.flatnonzero(best.converged)
        }
    return (found.get(at) or solve_gpd(sample[None]) for at, sample in enumerate(samples))
