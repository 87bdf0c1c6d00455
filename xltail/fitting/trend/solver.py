"""Maximum likelihood for a GEV with a trend: the only path, for one series or thousands, one to a row.

Newton's method on trend/likelihood.py, from a least-squares slope and an L-moment fit to what that leaves.
"""

from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array, Indices, Mask, quietly
from xltail.fitting.extremes.lmoments import sample_lmoments
from xltail.fitting.extremes.solver import (
    SMALL_SAMPLE,
    diverging,
    gev_start,
    gev_starts_at,
    solve_gev,
)
from xltail.fitting.inference.newton import Minima, minimise
from xltail.fitting.trend.likelihood import TrendSamples, loc_and_log_scale, slope_count, slopes_at

_TOLERANCE = 1e-10  # in log-likelihood, as for a GEV with no trend
_SHAPES = np.array([-0.8, -0.45, 0.05, 0.6, 1.5])  # starts from nearly -1 to a tail with no mean
_SHORT_RECORD = 45  # years; up to here the likelihood often has two maxima, so every start is tried
_ORDINARY_SHAPES = -0.4, 0.6  # a first maximum outside these is checked from the other starts
_SCALE_TILT = 0.4  # slopes of ln scale to start from, over half the covariate's range
_SAME_HEIGHT = 1e-6  # in log-likelihood: rounding
_DISTINCT = 1e-2  # in any standardised parameter


@dataclass(frozen=True, eq=False)
class Scaling:
    """What was taken from each row, and what it was then divided by."""

    centre: Array
    unit: Array

    def standardised(self, figures: Array | float) -> Array:
        return (figures - self.centre) / self.unit


@dataclass(frozen=True, eq=False)
class TrendSolutions:
    """A row for each series. The points are standardised, and NaN where the likelihood has no interior maximum."""

    samples: TrendSamples
    values: Scaling
    covariate: Scaling
    best: Minima
    second: Array  # the point of the next highest maximum, if one was met
    second_gap: Array  # how far its log-likelihood lies below the best
    loglik: Array
    loglik_without_trend: Array

    def parameters(self, points: Array, at: Array | float) -> Array:
        """On a last axis, standardised: location, scale, shape and the slopes of location and ln scale there."""
        form = self.samples.form
        zero = self.samples.zero
        loc, log_scale = loc_and_log_scale(form, points, self.covariate.standardised(at), zero)
        return np.stack(
            [loc, np.exp(log_scale), points[..., -1], *slopes_at(form, points, loc, zero)], axis=-1
        )

    def origins_and_units(self) -> tuple[Array, Array]:
        """What turns `parameters` into the data's own units."""
        unit = self.values.unit
        per = 1 / self.covariate.unit
        return np.outer(self.values.centre, [1, 0, 0, 0, 0]), np.array(
            [unit, unit, unit / unit, unit * per, per]
        ).T


@quietly
def solve_trend(maxima: Array, covariate: Array, form: str) -> TrendSolutions:
    """Fit each row, on standardised values and covariate so that their units and origins play no part."""
    rows = np.arange(len(maxima))
    count = maxima.shape[1]
    ordered = np.sort(maxima, axis=1)
    median = ordered[:, count // 2]
    across = Scaling(median, sample_lmoments(ordered - median[:, None])[1])
    along = Scaling(covariate.mean(axis=1), np.ptp(covariate, axis=1) / 2)
    samples = TrendSamples(
        form,
        across.standardised(maxima.T).T,
        along.standardised(covariate.T).T,
        across.standardised(0),
    )
    stationary = solve_gev(ordered, every_start=count <= SMALL_SAMPLE).loglik
    shift = count * np.log(across.unit)

    def beats_no_trend() -> Mask:
        return np.asarray(best.converged & ~(-best.value - shift < stationary - _SAME_HEIGHT))

    # Second maxima come with short records, odd shapes, and a scale that must stand in for a moving location.
    slopes = _least_squares_slopes(samples)
    every_start = count <= _SHORT_RECORD or form == "scale"
    best = _descend(
        samples, rows, _starts(samples, rows, slopes), iterations=0 if every_start else 30
    )
    shape = best.point[:, -1]
    second = np.full(best.point.shape, np.nan)
    gap = np.full(rows.size, np.inf)
    ordinary = beats_no_trend() & (shape > _ORDINARY_SHAPES[0]) & (shape < _ORDINARY_SHAPES[1])
    if (doubtful := rows[~ordinary | every_start]).size:
        guess = slopes[doubtful]
        tilts = (
            (guess - _SCALE_TILT, guess + _SCALE_TILT) if form == "scale" else (0 * guess, guess)
        )
        starts = [_starts(samples, doubtful, tilt, _SHAPES) for tilt in tilts]
        tries = np.concatenate([*starts, best.point[doubtful, None]], axis=1)
        second[doubtful], gap[doubtful] = _keep_highest(
            best, doubtful, _descend(samples, doubtful, tries)
        )
    best.converged[:] = beats_no_trend()
    best.point[~best.converged] = best.value[~best.converged] = np.nan
    return TrendSolutions(
        samples, across, along, best, second, gap, -best.value - shift, stationary
    )


def _descend(samples: TrendSamples, rows: Indices, starts: Array, iterations: int = 100) -> Minima:
    owners = np.repeat(rows, starts.shape[1])
    return minimise(
        lambda points, moving: samples.derivatives(points, owners[moving]),
        starts.reshape(owners.size, -1),
        tolerance=_TOLERANCE * max(1.0, samples.values.shape[1] / 100),
        iterations=iterations,
        diverging_at=diverging,
    )


def _keep_highest(best: Minima, rows: Indices, found: Minima) -> tuple[Array, Array]:
    """Put each row's highest maximum into `best`, and return the next highest with its gap."""
    values = best.keep_least(rows, found)
    first_try = values.shape[1] * np.arange(rows.size)
    apart = (
        np.abs(found.point.reshape(*values.shape, -1) - best.point[rows, None]).max(axis=2)
        > _DISTINCT
    )
    others = np.where(apart, values, np.inf)
    return found.point[first_try + others.argmin(axis=1)], others.min(axis=1) - best.value[rows]


def _least_squares_slopes(samples: TrendSamples) -> Array:
    """A first guess at the slope that moves the location. Any slope of ln scale alone starts at zero."""
    slope = np.vecdot(samples.values, samples.covariate) / np.vecdot(
        samples.covariate, samples.covariate
    )
    slopes = np.zeros((slope.size, slope_count(samples.form)))
    if samples.form == "proportional":
        height = samples.values.mean(axis=1) - samples.zero
        slopes[:, 0] = slope * height * np.hypot(1, samples.zero) / (1 + height**2)
    elif samples.form != "scale":
        slopes[:, 0] = slope
    return slopes


def _starts(
    samples: TrendSamples, rows: Indices, slopes: Array, shapes: Array | None = None
) -> Array:
    """Take these slopes out of the values, and start a GEV on what is left: by L-moments, or at each given shape."""
    tilted = np.column_stack([np.zeros((rows.size, 2)), slopes, np.zeros(rows.size)])
    loc, log_scale = loc_and_log_scale(
        samples.form, tilted[:, None], samples.covariate[rows], samples.zero[rows, None]
    )
    left = np.sort((samples.values[rows] - loc) * np.exp(-log_scale), axis=1)
    centre = left[:, left.shape[1] // 2, None].copy()
    left -= centre
    mean, unit, third = sample_lmoments(left)
    left /= unit[:, None]
    level = (
        gev_start(left, mean / unit, third / unit)[:, None]
        if shapes is None
        else gev_starts_at(left, shapes)
    )
    starts = np.repeat(tilted[:, None], level.shape[1], axis=1)
    starts[..., 0] = centre + unit[:, None] * level[..., 0]
    starts[..., 1] = np.log(unit)[:, None] + level[..., 1]
    starts[..., -1] = level[..., 2]
    return starts
