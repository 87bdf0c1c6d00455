"""Maximum likelihood for the Burr XII, whose likelihood may have several maxima or rise for ever to a limit.

With z the standardised logarithm of a loss and t = c (z - centre) - b, the best d is n / sum ln(1 + exp t). That
leaves a search over (ln c, b), from starts that run from nearly a Weibull (d large) to nearly a Pareto (d small).

The family is Burr's (1942). This search takes many samples at once, as FITTEST needs; claims with thresholds or caps go
through search.py.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from xltail.arrays import Array, Indices, Mask, row_chunks
from xltail.fitting.inference.newton import Derivatives, minimise
from xltail.fitting.severity.estimators import (
    LEAST_GAIN,
    LONG_SAMPLE,
    Estimates,
    covariances,
    estimates,
    grouped,
    logs_over_least,
    pareto_loglik,
    smallest_extreme,
)

_MOMENT_STARTS = (5.0, 0.7)  # values of d at which the first two starts match the moments of ln x
_START_RATIO = 4.0  # each later start divides d by this
_WEIBULL_OFFSET = 22.0  # a b this large makes d of the order of exp(22)
_CHUNK = 1 << 14  # values at a time, so that the temporaries stay in the processor's cache
_ITERATIONS = 7  # of Newton's method, after which the centre moves to the location reached
_ROUNDS = 20  # of those, which is ample for a search that converges at all


def _terms(centred: Array, weights: Array, point: Array) -> Array:
    u = np.exp(point[:, :1]) * centred
    t = u - point[:, 1:]
    small = np.exp(-np.abs(t))
    larger = 1 / (1 + small)
    smaller = small * larger
    logistic = np.where(t > 0, larger, smaller)
    bell = smaller * larger
    terms = (
        np.log1p(small),
        np.maximum(t, 0),
        np.maximum(-t, 0),
        u,
        logistic,
        logistic * u,
        bell,
        bell * u,
        bell * u * u,
    )
    return np.array([term @ weights for term in terms])


def _sums(centred: Array, weights: Array, point: Array) -> tuple[Derivatives, Derivatives]:
    """The sums of ln(1 + exp t) and ln(1 + exp -t), each with its derivatives."""
    parts = [
        _terms(centred[:, part], weights[part], point)
        for part in row_chunks(weights.size, 1, _CHUNK)
    ]
    shared, above, below, u, logistic, logistic_u, bell, bell_u, bell_uu = np.sum(parts, axis=0)

    def derivatives(value: Array, by_log_c: Array, by_b: Array) -> Derivatives:
        return (
            value,
            np.array([by_log_c, by_b]).T,
            np.array([[bell_uu + by_log_c, -bell_u], [-bell_u, bell]]).T,
        )

    rising = derivatives(shared + above, logistic_u, -logistic)
    return rising, derivatives(shared + below, logistic_u - u, weights.sum() - logistic)


def _profile(centred: Array, weights: Array, point: Array, rows: Indices) -> Derivatives:
    """Minus the log-likelihood at the best d."""
    n = weights.sum()
    (total, slope, curvature), other = _sums(centred[rows], weights, point)
    slope = slope / total[:, None]
    curvature = curvature / total[:, None, None]
    return (
        n * (1 + np.log(total / n) - point[:, 0]) + other[0],
        n * (slope - [1, 0]) + other[1],
        n * (curvature - slope[:, :, None] * slope[:, None, :]) + other[2],
    )


@dataclass(frozen=True)
class _Candidates:
    """For each row, ln c, the location where t is zero, and minus the log-likelihood if that is a maximum."""

    log_c: Array
    location: Array
    value: Array

    def around(self, z: Array) -> tuple[Array, Array]:
        """The centre and the point (ln c, b). A centre at the location, within the data, keeps the ridges straight."""
        centre = np.clip(self.location, z[:, 0], z[:, 2 * z.shape[1] // 3])
        return centre[:, None], np.array(
            [self.log_c, np.exp(self.log_c) * (self.location - centre)]
        ).T

    def take(self, rows: Indices) -> "_Candidates":
        return _Candidates(self.log_c[rows], self.location[rows], self.value[rows])

    def put(self, rows: Indices, other: "_Candidates") -> None:
        self.log_c[rows] = other.log_c
        self.location[rows] = other.location
        self.value[rows] = other.value


def _maximise(z: Array, weights: Array, log_c: Array, location: Array) -> _Candidates:
    n = weights.sum()
    rows = np.arange(len(z))
    places = _Candidates(log_c.copy(), location.copy(), np.full(rows.size, np.inf))

    def diverging(point: Array) -> Mask:
        return ~((point[:, 0] < math.log(n) + 3) & (point[:, 1] < _WEIBULL_OFFSET))

    for _ in range(_ROUNDS):
        centre, start = places.take(rows).around(z[rows])
        profile = functools.partial(_profile, z[rows] - centre, weights)
        found = minimise(
            profile,
            start,
            tolerance=1e-12 * max(n, 100),
            iterations=_ITERATIONS,
            diverging_at=diverging,
        )
        reached = centre[:, 0] + found.point[:, 1] * np.exp(-found.point[:, 0])
        places.put(
            rows,
            _Candidates(found.point[:, 0], reached, np.where(found.converged, found.value, np.inf)),
        )
        rows = rows[~found.converged & ~diverging(found.point)]
        if not rows.size:
            break
    return places


def burr_starts(z: Array) -> Iterator[tuple[Array, Array]]:
    """For a range of d, ln c and the location of each row."""
    n = z.shape[1]
    sd = z.std(axis=1)
    for d in _MOMENT_STARTS:
        c = math.sqrt(scipy.special.zeta(2, 1) + scipy.special.zeta(2, d)) / sd
        yield np.log(c), z.mean(axis=1) + (scipy.special.digamma(d) + np.euler_gamma) / c
    while (d := d / _START_RATIO) * n > 1:  # below 1 / n no Burr beats the Pareto
        location = z[:, int(n * (1 - 2**-d))]
        yield -np.log(d * np.maximum(z - location[:, None], 0).mean(axis=1)), location


def _highest_maxima(z: Array, enough: Array) -> _Candidates:
    """The highest maximum of each row. A row stops trying starts once its log-likelihood passes `enough`."""
    count, n = z.shape
    ones = np.ones(z.shape[1])
    best = _Candidates(np.full(count, np.nan), np.full(count, np.nan), np.full(count, np.inf))
    explored = z
    weights = ones
    if n > LONG_SAMPLE:  # on real lists, twice as quick as the general search of search.py
        explored, weights = grouped(z)
    if count == 1 and n <= LONG_SAMPLE:  # all the starts climb together
        log_c, location = map(np.concatenate, zip(*burr_starts(z), strict=True))
        found = _maximise(z.repeat(log_c.size, axis=0), ones, log_c, location)
        return found.take(np.array([found.value.argmin()])) if found.value.min() < np.inf else best
    finished: list[float] = []
    for log_c, location in burr_starts(z):
        rows = np.flatnonzero(-best.value <= enough)
        if not rows.size:
            break
        found = _maximise(explored[rows], weights, log_c[rows], location[rows])
        if n > LONG_SAMPLE:
            if np.isinf(found.value).all() or any(
                abs(found.value.sum() - value) < 1e-4 for value in finished
            ):
                continue
            finished.append(found.value.sum())
            found = _maximise(z[rows], ones, found.log_c, found.location)
        better = np.flatnonzero(found.value < best.value[rows])
        best.put(rows[better], found.take(better))
    return best


def burr(rows: Array, *, simulated: bool = False) -> Estimates:
    """For samples `simulated` from a Burr, the first maximum that beats both limits is taken, which is far quicker."""
    logs = logs_over_least(rows)
    count, n = rows.shape
    unit = logs.mean(axis=1)
    z = logs / unit[:, None]
    limits = {"weibull": smallest_extreme(z).loglik, "pareto": pareto_loglik(z)}
    best = _highest_maxima(
        z, np.maximum(*limits.values()) + LEAST_GAIN if simulated else np.full(count, np.inf)
    )
    centre, point = best.around(z)
    total, slope, _ = _sums(z - centre, np.ones(n), point)[0]
    covariance = covariances(_profile(z - centre, np.ones(n), point, np.arange(count))[2])

    def variance(gradient: Array) -> Array:
        return np.asarray(np.einsum("ri,rij,rj->r", gradient, covariance, gradient))

    c = np.exp(best.log_c) / unit
    d = n / total
    scale = rows[:, 0] * np.exp(unit * best.location)
    return estimates(
        (c, c * np.sqrt(covariance[:, 0, 0])),
        (d, d * np.sqrt(1 / n + variance(slope / total[:, None]))),
        (scale, scale / c * np.sqrt(variance(np.array([-point[:, 1], np.ones(count)]).T))),
        loglik=-best.value,
        limits=limits,
    )
