"""What a model states so that errors and intervals can be drawn from it: its likelihood and its quantities.

Both are functions of points: arrays whose last axis holds the parameters. The parameters are free of bounds and of
moderate size (logarithms of scales, standardised locations and slopes), and there may be any number of them.

Derivatives that a model does not state are central differences: f' = (f(x + h) - f(x - h)) / 2h.
"""

import functools
import itertools
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, TypeAlias

import numpy as np

from xltail.arrays import Array, Indices, Mask, quietly
from xltail.errors import NoAnswerError
from xltail.fitting.inference.newton import Derivatives, Objective, minimise

OfPoints: TypeAlias = Callable[[Array], Array]
# Of points and, broadcast against them, which quantity.
Score: TypeAlias = Callable[[Array, Indices], Array]

_STEP = 1e-4  # the fourth root of a double's precision, which is best for a second difference
_AT_SHAPE_LIMIT = -0.99  # as near to -1 as the barrier of profile.py lets a search come


@functools.cache
def _stencil(size: int) -> tuple[Array, Array]:
    """Central differences: the offsets, and the weights that turn values there into the gradient and the Hessian."""
    unit = np.eye(size)
    pairs = list(itertools.combinations(range(size), 2))
    forward = np.array([*unit, *(unit[i] + unit[j] for i, j in pairs)])
    slopes = np.eye(len(forward), size) / 2
    bends = np.zeros((len(forward), size, size))
    bends[:size] = unit[:, :, None] * unit
    for at, (i, j) in enumerate(pairs, size):
        bends[[at, i, j], i, j] = bends[[at, i, j], j, i] = 0.5, -0.5, -0.5
    even = bends.reshape(len(forward), -1) / _STEP**2
    return _STEP * np.vstack([0 * unit[0], forward, -forward]), np.block(
        [[slopes / _STEP, even], [-slopes / _STEP, even]]
    )


def around(points: Array) -> Array:
    """Each point, then the neighbours from which `differentiate` works."""
    return np.asarray(points[:, None] + _stencil(points.shape[1])[0])


def differentiate(values: Array, size: int) -> Derivatives:
    """The value, gradient and Hessian of a function of `size` parameters, from its values `around` points."""
    differences = (values[:, 1:] - values[:, :1]) @ _stencil(size)[1]
    return values[:, 0], differences[:, :size], differences[:, size:].reshape(-1, size, size)


def normal_multiplier(confidence: float) -> float:
    return -NormalDist().inv_cdf((1 - confidence) / 2)


@dataclass(frozen=True)
class Likelihood:
    """A negative log-likelihood with its derivatives, and the point where it is least."""

    derivatives: Objective
    best: Array
    # For the resampling methods: (method, replicates, seed) gives refitted points, NaN where there is no fit.
    resample: Callable[[str, int, int], Array] | None = None
    # For the adjusted method: the canonical parameter of the tangent exponential model, a row for each row of points.
    canonical: OfPoints | None = None
    # The last parameter is an extreme-value shape, which must stay above -1.
    shape_last: bool = False
    # The likelihood grows without limit at very large shapes, as the GEV's does.
    ridge: bool = False
    advance: Callable[[Array, Array], Array] = np.add  # may bend a step to follow a curved valley

    @classmethod
    @quietly
    def maximise(cls, loglik: OfPoints, starts: Array, **traits: Any) -> "Likelihood":
        """From a log-likelihood alone, by numerical derivatives: the best maximum reached from any row of `starts`.

        `loglik` takes rows of parameters and gives a value for each, not finite where they are impossible.
        """

        def derivatives(points: Array, _: Indices) -> Derivatives:
            size = points.shape[1]
            values = -loglik(around(points).reshape(-1, size)).reshape(len(points), -1)
            value, gradient, hessian = differentiate(values, size)
            return np.where(np.isfinite(values).all(axis=1), value, np.inf), gradient, hessian

        found = minimise(derivatives, np.atleast_2d(starts).astype(float), tolerance=1e-8)
        if not found.converged.any():
            raise NoAnswerError(
                "the likelihood has no interior maximum for these values; add data, or try another model"
            )
        return cls(
            derivatives,
            found.point[np.where(found.converged, found.value, np.inf).argmin()],
            **traits,
        )

    @functools.cached_property
    def _at_best(self) -> Derivatives:
        return self.derivatives(self.best[None], np.zeros(1, np.intp))

    @property
    def loglik(self) -> float:
        return -float(self._at_best[0][0])

    @functools.cached_property
    def covariance(self) -> Array:
        """The inverse of the observed information."""
        return np.asarray(np.linalg.inv(self._at_best[2][0]), dtype=float)

    def at_shape_limit(self, points: Array) -> Mask:
        return (points[:, -1] < _AT_SHAPE_LIMIT) & self.shape_last

    def std_errors(self, slopes: Array) -> Array:
        """By the delta method, for quantities with these gradients."""
        return np.asarray(np.sqrt(np.vecdot(slopes @ self.covariance, slopes)))


@dataclass(frozen=True)
class Quantities:
    """Named functions of the parameters, each a rising function of a score that is smooth and of moderate size.

    A score may be infinite in places. A bound whose search reaches such a place is infinite too.
    """

    names: list[str]
    score: Score
    from_score: Callable[[Array, Indices], Array] = lambda scores, _: scores

    @classmethod
    def of(
        cls, functions: Mapping[str, OfPoints], logarithms: Collection[str] = ()
    ) -> "Quantities":
        """From a function for each name. Those named in `logarithms` give the logarithm of their quantity."""
        logged = np.array([name in logarithms for name in functions])

        def score(points: Array, which: Indices) -> Array:
            scores = np.empty(points.shape[:-1])
            which = np.broadcast_to(which, points.shape[:-1])
            for at, function in enumerate(functions.values()):
                if (asked := which == at).any():
                    scores[asked] = function(points[asked])
            return scores

        return cls(
            list(functions),
            score,
            lambda scores, which: np.where(logged[which], np.exp(scores), scores),
        )

    @property
    def every(self) -> Indices:
        return np.arange(len(self.names))

    def value(self, points: Array, which: Indices) -> Array:
        return self.from_score(self.score(points, which), which)

    def at(self, point: Array) -> Array:
        return self.value(np.tile(point, (len(self.names), 1)), self.every)

    def derivatives(self, points: Array, which: Indices) -> Derivatives:
        """Of the scores. One that is infinite within a step of its point counts as infinite."""
        values = self.score(around(points), which[:, None])
        value, gradient, hessian = differentiate(values, points.shape[1])
        total = values.sum(axis=1)
        return np.where(np.isinf(total), total, value), gradient, hessian
