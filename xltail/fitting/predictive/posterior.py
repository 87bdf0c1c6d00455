"""The posterior of a GPD's scale and shape, by quadrature on a grid that is then inverted at fixed points.

The likelihood is that of truncated and censored excesses, and the prior is flat in ln scale:

    posterior = prior(shape) x the product of f(exact excess) x S(capped excess) / S(excess at entry)

The grid's coordinates are our own. Both are unbounded, so the density falls smoothly to zero at every edge:

    place = asinh(logit of the shape within the prior's range)
    room = ln(scale - the least scale under which the largest loss is possible)
"""

import functools
from dataclasses import dataclass

import numpy as np
import scipy

from xltail.arrays import Array, Indices, quietly
from xltail.distributions.claims import Claims
from xltail.distributions.numerics import bisect
from xltail.errors import NoAnswerError
from xltail.fitting.predictive.prior import LEAST_SHAPE, ShapePrior
from xltail.fitting.severity.likelihood import quadrature_points
from xltail.memo import memoize

_SHAPES = 64  # cells, each about a sixth of a standard deviation wide
_TRIAL_SHAPES = 32  # in each pass that looks for the posterior
_FURTHEST_PLACE = 4.1  # the shape is then within 1e-13 of an end of its range
_NEGLIGIBLE = 14.0  # a density that is exp(-14) of the greatest changes no figure
_FURTHEST_ROOM = 25.0  # the scale is sought within exp(25) times the typical excess
_HALVINGS = 17  # of that range, which leaves under a tenth of the least standard deviation
_CURVATURE_STEP = 0.02  # small beside the distance over which the curvature changes
_WIDEST_SD = 2.0  # of room, should the likelihood be all but flat
# The edges of the cells of room, in standard deviations from its mode. They widen outwards, to 10.
_EDGES = np.sinh(np.linspace(-3, 3, 49))
_SCORES = np.linspace(-4, 4, 33)  # normal scores at which the quantiles of room are tabulated


class _Excesses:
    """The tail's likelihood, with the average excess as its unit."""

    def __init__(self, tail: Claims) -> None:
        start = tail.least_threshold
        self.unit = float(np.mean(tail.amounts - start))
        self.largest = float(tail.amounts[-1] - start) / self.unit
        self.exact = tail.exact.size
        exact, capped, entries = (
            quadrature_points((amounts[amounts > start] - start) / self.unit, ())
            for amounts in (tail.exact, tail.amounts[tail.capped], tail.thresholds)
        )
        self.points = np.concatenate([exact[0], capped[0], entries[0]])
        self.in_survival = np.concatenate([exact[1], capped[1], -entries[1]])
        self.in_density = np.pad(exact[1], (0, self.points.size - exact[1].size))

    def scales(self, shapes: Array, rooms: Array) -> Array:
        return np.asarray(np.exp(rooms) + np.maximum(-shapes, 0) * self.largest)

    def log_density(self, shapes: Array, rooms: Array) -> Array:
        """Of room, at each shape. The last two terms turn a prior that is flat in ln scale into one on room."""
        scales = self.scales(shapes, rooms)
        logs = np.log1p((shapes / scales)[:, None] * self.points)
        loglik = -logs @ self.in_density - logs @ self.in_survival / shapes
        return np.asarray(loglik - (self.exact + 1) * np.log(scales) + rooms)

    def slope(self, shapes: Array, rooms: Array) -> Array:
        """Of `log_density`, in room."""
        scales = self.scales(shapes, rooms)
        ratios = self.points / (scales[:, None] + shapes[:, None] * self.points)
        in_log_scale = shapes * (ratios @ self.in_density) + ratios @ self.in_survival
        return np.asarray((in_log_scale - self.exact - 1) * np.exp(rooms) / scales + 1)

    def peak(self, shapes: Array) -> tuple[Array, Array]:
        """The mode of room at each shape, and the standard deviation that its curvature implies."""
        ends = np.full(shapes.size, _FURTHEST_ROOM)
        low, high = bisect(lambda rooms: self.slope(shapes, rooms) > 0, -ends, ends, _HALVINGS)
        modes = (low + high) / 2
        before = self.slope(shapes, modes - _CURVATURE_STEP)
        after = self.slope(shapes, modes + _CURVATURE_STEP)
        curvature = np.maximum((before - after) / (2 * _CURVATURE_STEP), _WIDEST_SD**-2)
        return modes, curvature**-0.5


def _shapes_at(places: Array, prior: ShapePrior) -> Array:
    shapes = LEAST_SHAPE + prior.width * scipy.special.expit(np.sinh(places))
    return np.where(shapes == 0, 1e-12, shapes)  # the formulas divide by the shape


def _log_prior(places: Array, prior: ShapePrior) -> Array:
    """The density of place."""
    log_odds = np.sinh(places)
    beta = -prior.a * np.logaddexp(0, -log_odds) - prior.b * np.logaddexp(0, log_odds)
    return np.asarray(beta + np.log(np.cosh(places)))


@dataclass(frozen=True, eq=False)
class TailPosterior:
    """The shape's own distribution, and the scale's at each shape."""

    prior: ShapePrior
    excesses: _Excesses
    edges: Array  # of the cells of place
    below: Array  # the probability under each edge
    rooms: Array  # a row for each cell of place, with the quantile of room at each of _SCORES

    def shapes(self, levels: Array) -> Array:
        return _shapes_at(np.interp(levels, self.below, self.edges), self.prior)

    def scales(self, shape_levels: Array, levels: Array) -> Array:
        """The quantiles at `levels`, each given that the shape is at its own quantile."""
        rows = np.interp(shape_levels, self.below, np.arange(self.edges.size) - 0.5)
        columns = np.interp(scipy.special.ndtri(levels), _SCORES, np.arange(_SCORES.size))
        row = np.clip(rows.astype(np.intp), 0, _SHAPES - 2)
        column = np.minimum(columns.astype(np.intp), _SCORES.size - 2)

        def along(at: Indices) -> Array:
            start = self.rooms[at, column]
            return np.asarray(start + (columns - column) * (self.rooms[at, column + 1] - start))

        first = along(row)
        rooms = first + (rows - row) * (along(row + 1) - first)
        return self.excesses.unit * self.excesses.scales(self.shapes(shape_levels), rooms)


@memoize(entries=48)
@quietly
def tail_posterior(tail: Claims, prior: ShapePrior) -> TailPosterior:
    """The GPD starts at the claims' least threshold."""
    excesses = _Excesses(tail)
    edges = np.linspace(*_where_it_lies(excesses, prior), _SHAPES + 1)
    places = (edges[1:] + edges[:-1]) / 2
    shapes = _shapes_at(places, prior)
    modes, sds = excesses.peak(shapes)

    middles = (_EDGES[1:] + _EDGES[:-1]) / 2
    logs = np.array([excesses.log_density(shapes, modes + sds * each) for each in middles]).T
    logs = np.where(np.isnan(logs), -np.inf, logs)
    heights = logs.max(axis=1)
    within = np.cumsum(np.exp(logs - heights[:, None]) * np.diff(_EDGES), axis=1)
    log_masses = heights + np.log(within[:, -1] * sds) + _log_prior(places, prior)
    if not np.isfinite(log_masses).all():
        raise NoAnswerError(
            "the largest losses span too many orders of magnitude to fit a tail; check the largest"
        )
    below = np.append(0.0, np.cumsum(np.exp(log_masses - log_masses.max())))

    # Against normal scores a quantile is nearly a straight line, so interpolation loses little.
    scores = scipy.special.ndtri(np.clip(within / within[:, -1:], 1e-15, 1 - 1e-15))
    quantiles = np.array([np.interp(_SCORES, row, _EDGES[1:]) for row in scores])
    rooms = modes[:, None] + sds[:, None] * quantiles
    return TailPosterior(prior, excesses, edges, below / below[-1], rooms)


def _where_it_lies(excesses: _Excesses, prior: ShapePrior) -> tuple[float, float]:
    """Narrow the range of place until the posterior fills it, by Laplace's approximation over the scale."""
    low = -_FURTHEST_PLACE
    high = _FURTHEST_PLACE
    while True:
        places = np.linspace(low, high, _TRIAL_SHAPES)
        shapes = _shapes_at(places, prior)
        modes, sds = excesses.peak(shapes)
        logs = excesses.log_density(shapes, modes) + np.log(sds) + _log_prior(places, prior)
        kept = np.flatnonzero(~(logs < logs.max() - _NEGLIGIBLE))
        low = float(places[max(kept[0] - 1, 0)])
        high = float(places[min(kept[-1] + 1, _TRIAL_SHAPES - 1)])
        if kept[-1] - kept[0] >= _TRIAL_SHAPES / 4:
            return low, high


_BITS = 10
DRAWS = 2**_BITS  # evenly spread, these give a 97.5th percentile to about 2%
# For each dimension after the first: a primitive polynomial's bits, and the first direction numbers.
_POLYNOMIALS = ((0b11, (1,)), (0b111, (1, 3)), (0b1011, (1, 3, 1)), (0b1101, (1, 1, 1)))


@functools.cache
def sobol_points() -> Array:
    """Five rows of DRAWS evenly spread levels (Sobol' 1967). SciPy's own would take half a second to import."""
    directions = [[1] * _BITS]
    for polynomial, first in _POLYNOMIALS:
        numbers = list(first)
        degree = len(first)
        while len(numbers) < _BITS:
            following = numbers[-degree]
            for back in range(1, degree + 1):
                if polynomial >> (degree - back) & 1:
                    following ^= numbers[-back] << back
            numbers.append(following)
        directions.append(numbers)
    points = np.zeros((len(directions), 1), dtype=np.intp)
    for bit, column in enumerate(np.array(directions, dtype=np.intp).T):
        points = np.hstack([points, points ^ (column[:, None] << (_BITS - 1 - bit))])
    return np.asarray((points + 0.5) / DRAWS)
