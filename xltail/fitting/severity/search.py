"""Finding the maximum of the claims' likelihood for any family, or the limit that the family tends to instead.

Newton's method with numerical derivatives, in the family's parametrisation. The last gradient is improved by Richardson
extrapolation, (4 g(h / 2) - g(h)) / 3. A maximum counts only if it beats every limit of its family.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array
from xltail.distributions.claims import Claims
from xltail.fitting.inference.likelihood import Likelihood
from xltail.fitting.inference.newton import minimise
from xltail.fitting.severity.catalogue import FAMILIES, parametrise
from xltail.fitting.severity.estimators import LEAST_GAIN
from xltail.fitting.severity.likelihood import STRIDE, ClaimsLikelihood, Parametrisation
from xltail.fitting.severity.parametrisations import Parameters

_FAR = 18.0  # in any coordinate: a parameter has then changed 6e7-fold, and is running to a limit
_SETTLED = 0.01  # at a maximum no step is left; on the way to a limit each is about 1, however little it gains
_NOISE = 0.3  # the share by which a curvature may depend on the step of the differences
_MOST_STARTS = 6  # enough for lists with only 20 of 30,000 claims under the cap
_WORTH_GOING_ON = 0.01  # in log-likelihood; on the way to a limit the gains soon fall under this
_NUDGE = 1e-5  # the cube root of a double's precision, which is best for a central difference


@dataclass(frozen=True)
class Maximum:
    """Where a search ended. Only a maximum has a covariance."""

    family: str
    parametrisation: Parametrisation  # centred there
    loglik: float
    covariance: Array | None
    moved: Array  # from the start, in its coordinates

    def std_errors(self) -> dict[str, float]:
        """Of the model's own parameters, by the delta method. One that was not fitted has none."""
        assert self.covariance is not None

        def parameters(point: Array) -> Array:
            return np.array(list(self.parametrisation.model(point).parameters.values()))

        slopes = np.array(
            [
                parameters(step) - parameters(-step)
                for step in _NUDGE * np.eye(self.parametrisation.size)
            ]
        ).T
        units = np.abs(slopes).max(axis=1)  # squares of tiny or huge amounts would not survive
        slopes /= units[:, None]
        errors = units / (2 * _NUDGE) * np.sqrt(np.vecdot(slopes @ self.covariance, slopes))
        names = self.parametrisation.origin.parameters
        return {
            name: error
            for name, error in zip(names, errors.tolist(), strict=True)
            if math.isfinite(error)
        }


def maximise(
    likelihood: ClaimsLikelihood, family: str, parametrisation: Parametrisation
) -> Maximum:
    coarse = likelihood.derivatives(parametrisation)
    origin = np.zeros((1, parametrisation.size))
    found = minimise(
        coarse,
        origin,
        tolerance=1e-11,
        iterations=60,
        diverging_at=lambda at: np.abs(at).max(axis=1) > _FAR,
    )
    point = found.point[0]
    loglik = -likelihood.n * float(found.value[0])
    # A second, shorter stride removes the error of the first, and shows a curvature that is only rounding.
    (_, slope, bend), (_, fine_slope, fine_bend) = (
        derivatives(found.point, np.zeros(1, np.intp))
        for derivatives in (coarse, likelihood.derivatives(parametrisation, STRIDE / 2))
    )
    if np.isfinite([bend, fine_bend]).all() and np.linalg.eigvalsh(bend[0])[0] > 1e-12:
        covariance = Likelihood(coarse, point).covariance
        step = -covariance @ (4 * fine_slope[0] - slope[0]) / 3
        if (
            np.abs(step).max() < _SETTLED
            and np.abs(np.linalg.eigvals(covariance @ fine_bend[0]) - 1).max() < _NOISE
        ):
            return Maximum(
                family,
                parametrisation.centred(point + step),
                loglik,
                covariance / likelihood.n,
                point,
            )
    return Maximum(family, parametrisation.centred(point), loglik, None, point)


def _starts(family: str, ordered: Array, minimum: float) -> Iterable[list[float]]:
    """Fits that ignore the thresholds and the caps."""
    record = FAMILIES[family]
    if record.starts:
        return record.starts(ordered, minimum)
    return [record.estimator(ordered[None]).parameters[0].tolist()]


@dataclass(frozen=True)
class Search:
    """`widen` turns a family's chart into that of the model which is fitted, such as a splice with that body."""

    claims: Claims
    likelihood: ClaimsLikelihood
    ordered: Array  # the amounts that the family itself describes
    widen: Callable[[Parametrisation], Parametrisation] = lambda parametrisation: parametrisation

    def _climb(self, family: str, start: Parameters) -> Maximum:
        """A start that ignores the caps may be very far out, and the coordinates suit only the models near it.

        So while a search gains much and ends at no maximum, it starts again with coordinates centred where it ended.
        """
        loglik = -math.inf
        for _ in range(_MOST_STARTS if self.claims.capped.any() else 1):
            own = parametrise(family, start)
            found = maximise(self.likelihood, family, self.widen(own))
            if found.covariance is not None or not found.loglik > loglik + _WORTH_GOING_ON:
                break
            loglik = found.loglik
            start = list(own.model(found.moved[: own.size]).parameters.values())
        return found

    def _highest(self, family: str, minimum: float) -> Maximum:
        maxima = [self._climb(family, start) for start in _starts(family, self.ordered, minimum)]
        return max(
            maxima, key=lambda maximum: maximum.loglik - LEAST_GAIN * (maximum.covariance is None)
        )

    def run(self, family: str) -> tuple[Maximum | None, Maximum | None]:
        """The family's maximum if it has one, and the best of its limits if it has any."""
        threshold = self.claims.least_threshold
        smallest = float(self.claims.exact[0])
        minimum = threshold if threshold > 0 else smallest
        record = FAMILIES[family]
        limits = [self._highest(limit, smallest) for limit in record.limits]
        if record.truncated_limit and threshold > 0:
            limits.append(self._highest(record.truncated_limit, minimum))
        best = self._highest(family, minimum)
        found = best.covariance is not None and all(
            best.loglik > limit.loglik + LEAST_GAIN for limit in limits
        )
        fitted = [limit for limit in limits if limit.covariance is not None]
        return best if found else None, max(fitted, key=lambda limit: limit.loglik, default=None)


def way_out(family: str, limit: str) -> str:
    """What to say of a family that has no maximum."""
    if limit:
        return f"it collapses to {'an' if limit == 'exponential' else 'a'} {limit}; fit {limit} instead"
    return FAMILIES[family].no_maximum
