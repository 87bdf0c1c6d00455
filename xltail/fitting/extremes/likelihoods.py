"""The GEV and GPD negative log-likelihoods with their exact derivatives, for many rows of parameters at once.

With z = (x - loc) / scale and h = ln(1 + shape z) / shape, one value contributes ln scale + (1 + shape) h to the GPD's
and exp(-h) more to the GEV's. The parameters are (loc, ln scale, shape) and (ln scale, shape).

These are the likelihoods of Coles (2001), chapters 3 and 4.
"""

from collections.abc import Callable

import numpy as np

from xltail.arrays import Array, Indices, row_chunks
from xltail.fitting.inference.newton import Derivatives

_CACHE_CELLS = 15_000  # temporaries of this size stay in the cache, and under the 128 kB at which malloc maps pages
_SERIES_SHAPE = 1e-4  # below this the quotients by the shape lose too many digits
# Of 1 + shape z; nearer the end of the support than this, a straight step leaves the likelihood's
# ridge.
_TIGHT_GAP = 0.2
# Where each second derivative stands among the sums.
_GEV_HESSIAN = np.array([[4, 5, 6], [5, 7, 8], [6, 8, 9]])
_GPD_HESSIAN = np.array([[3, 4], [4, 5]])


def reduced_terms(z: Array, shape: Array) -> tuple[Array, Array, Array, Array, Array]:
    """h, its slope in z, z times that slope, and its first two derivatives in the shape."""
    w = shape * z
    h = np.log1p(w)
    inverse = 1 / shape
    h *= inverse
    slope = 1 / (1 + w)
    z_slope = z * slope
    h1 = z_slope - h
    h1 *= inverse
    h2 = z_slope * z_slope
    h2 += h1
    h2 += h1
    h2 *= -inverse
    flat = np.abs(shape[:, 0]) < _SERIES_SHAPE
    if flat.any():
        near = flat[:, None] & (np.abs(w) < 1e-2)
        z = z[near]
        w = w[near]
        h[near] = z * np.polyval([(-1) ** k / (k + 1) for k in range(7, -1, -1)], w)
        h1[near] = z * z * np.polyval([(-1) ** k * k / (k + 1) for k in range(7, 0, -1)], w)
        h2[near] = (
            z * z * z * np.polyval([(-1) ** k * k * (k - 1) / (k + 1) for k in range(7, 1, -1)], w)
        )
    return h, slope, z_slope, h1, h2


def _gev_sums(x: Array, point: Array) -> Array:
    n = x.shape[1]
    shape = point[:, 2:]
    rate = np.exp(-point[:, 1])
    z = x - point[:, :1]
    z *= rate[:, None]
    h, slope, z_slope, h1, h2 = reduced_terms(z, shape)
    t = np.exp(-h)
    pull = (1 + shape) - t  # the contribution's derivative in h
    bend = t - shape * pull
    t_h1 = t * h1
    cross = t_h1 - pull * z_slope
    cross += 1
    bend_slope = bend * slope
    bend *= z_slope
    ones = np.ones(n)
    dot = np.vecdot
    sum_h = dot(h, ones)
    pull_slope = dot(pull, slope)
    pull_z = dot(pull, z_slope)
    return np.array(
        [
            n * point[:, 1] + (1 + point[:, 2]) * sum_h + dot(t, ones),
            -rate * pull_slope,
            n - pull_z,
            sum_h + dot(pull, h1),
            rate * rate * dot(bend_slope, slope),
            rate * (dot(bend_slope, z_slope) + pull_slope),
            -rate * dot(cross, slope),
            dot(bend, z_slope) + pull_z,
            -dot(cross, z_slope),
            dot(t_h1 + 2, h1) + dot(pull, h2),
        ]
    )


def _gpd_sums(x: Array, point: Array) -> Array:
    n = x.shape[1]
    shape = point[:, 1]
    pull = 1 + point[:, 1]
    rate = np.exp(-point[:, :1])
    ones = np.ones(n)
    w = x * (point[:, 1:] * rate)
    sum_h = np.log1p(w) @ ones / shape
    w /= 1 + w
    sum_z = w @ ones / shape
    squares = np.vecdot(w, w) / shape**2
    sum_h1 = (sum_z - sum_h) / shape
    sum_h2 = -(squares + 2 * sum_h1) / shape
    if (flat := np.abs(shape) < _SERIES_SHAPE).any():
        h, _, z_slope, h1, h2 = reduced_terms(
            (x if len(x) == 1 else x[flat]) * rate[flat], point[flat, 1:]
        )
        sum_h[flat], sum_z[flat], squares[flat], sum_h1[flat], sum_h2[flat] = (
            np.array([h, z_slope, z_slope**2, h1, h2]) @ ones
        )
    return np.array(
        [
            n * point[:, 0] + pull * sum_h,
            n - pull * sum_z,
            sum_h + pull * sum_h1,
            pull * (sum_z - shape * squares),
            pull * squares - sum_z,
            2 * sum_h1 + pull * sum_h2,
        ]
    )


def _censored_gpd_sums(records: Array, point: Array) -> Array:
    """A capped claim contributes h alone, and each gives back the h of its own threshold."""
    (excesses, entries, caps) = np.moveaxis(records, 2, 0)
    rate = np.exp(-point[:, :1])
    shape = point[:, 1:]
    exact = excesses < caps

    def hazard(z: Array) -> Array:
        h, slope, z_slope, h1, h2 = reduced_terms(z, shape)
        return np.array([h, -z_slope, h1, z_slope * slope, z_slope**2, h2])

    own = hazard(excesses * rate)
    sums: Array = ((1 + exact * shape) * own - hazard(entries * rate)).sum(axis=2)
    count = exact.sum(axis=1) + 0 * point[:, 0]
    (h, by_scale, by_shape) = (exact * own[:3]).sum(axis=2)
    sums += np.array([count * point[:, 0], count, h, 0 * h, by_scale, 2 * by_shape])
    return sums


def _derivatives(
    sums: Callable[[Array, Array], Array],
    layout: Indices,
    samples: Array,
    point: Array,
    rows: Indices,
) -> Derivatives:
    width = samples.shape[1]
    shared = len(samples) == 1
    totals = np.zeros((layout[-1, -1] + 1, rows.size))
    for part in row_chunks(rows.size, width, _CACHE_CELLS):
        block = samples if shared else samples[rows[part]]
        for start in range(0, width, _CACHE_CELLS):
            totals[:, part] += sums(block[:, start : start + _CACHE_CELLS], point[part])
    # At a shape of -1 or less the likelihood grows without limit as the upper end nears the largest value.
    value = np.where((point[:, -1] > -1) & np.isfinite(totals[0]), totals[0], np.inf)
    return value, totals[1 : 1 + len(layout)].T, totals[layout].transpose(2, 0, 1)


def gev_derivatives(samples: Array, point: Array, rows: Indices) -> Derivatives:
    """For each point, on its row of `samples`; a single row serves every point."""
    return _derivatives(_gev_sums, _GEV_HESSIAN, samples, point, rows)


def gpd_derivatives(excesses: Array, point: Array, rows: Indices) -> Derivatives:
    """As `gev_derivatives`, on excesses over a threshold, or on records of (excess, own threshold, cap)."""
    return _derivatives(
        _gpd_sums if excesses.ndim == 2 else _censored_gpd_sums, _GPD_HESSIAN, excesses, point, rows
    )


def reduced_derivatives(x: float, point: Array) -> Derivatives:
    """The reduced variate h of one value, under each point of (loc, ln scale, shape)."""
    rate = np.exp(-point[:, 1])
    shape = point[:, 2]
    h, slope, z_slope, h1, h2 = (
        part[:, 0] for part in reduced_terms(((x - point[:, 0]) * rate)[:, None], point[:, 2:])
    )
    by_loc = rate * slope
    terms = np.array(
        [
            h,
            -by_loc,
            -z_slope,
            h1,
            -shape * by_loc**2,
            by_loc * slope,
            by_loc * z_slope,
            z_slope * slope,
            z_slope**2,
            h2,
        ]
    )
    return h, terms[1:4].T, terms[_GEV_HESSIAN].transpose(2, 0, 1)


def bracket(points: Array, z: Array | float, located: bool = True) -> Array:
    """1 + shape (z - loc) / scale, which is zero at the end of the support."""
    return 1 + points[..., 2] * (z - located * points[..., 0]) * np.exp(-points[..., 1])


def follow_edge(span: tuple[float, float], located: bool, points: Array, steps: Array) -> Array:
    """Take steps in (loc or another parameter, ln scale, shape), for values that span this range.

    Where the support ends just past a value, rescale so that their gap moves as the step's slope foresaw.
    """
    moved = points + steps
    shape = points[:, 2]
    edge = np.where(shape > 0, *span)
    gap = bracket(points, edge, located)
    if not (tight := gap < _TIGHT_GAP).any():
        return moved
    shift = located * steps[:, 0] * shape * np.exp(-points[:, 1])
    foreseen = gap + (gap - 1) * (steps[:, 2] / shape - steps[:, 1]) - shift
    correction = np.log((bracket(moved, edge, located) - 1) / (foreseen - 1))
    moved[:, 1] += np.where(tight & (np.abs(correction) < 1), correction, 0)
    return moved


def standardised_level(shape: Array, reduced: Array | float) -> Array:
    """(exp(shape reduced) - 1) / shape: how many scales above the location a reduced variate lies."""
    safe = np.where(np.abs(shape) < 1e-100, 1e-100, shape)
    return np.asarray(np.expm1(safe * reduced) / safe)


def reduced_variate(shape: Array, z: Array) -> Array:
    """The inverse of `standardised_level`; infinite beyond an end of the support."""
    safe = np.where(np.abs(shape) < 1e-100, 1e-100, shape)
    return np.asarray(np.log1p(np.maximum(safe * z, -1)) / safe)
