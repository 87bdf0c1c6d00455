"""The interval methods, written once for any quantities of any likelihood.

As in Coles (2001) and Efron (1979), with z the normal multiplier:

    delta       estimate +- z sqrt(g' V g), for the quantity's gradient g and the inverse V of the observed information
    profile     the quantity's range where 2 (the greatest log-likelihood - the log-likelihood) <= z^2
    bootstrap   percentiles over refits of resampled data; montecarlo draws the samples from the fit
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from xltail.arrays import (
    DEFAULT_CONFIDENCE,
    DEFAULT_REPLICATES,
    DEFAULT_SEED,
    Array,
    Mask,
    as_choice,
    as_confidence,
    as_replicates,
    quietly,
    row_chunks,
)
from xltail.errors import NoAnswerError
from xltail.fitting.inference.adjusted import adjusted_bounds
from xltail.fitting.inference.likelihood import Likelihood, Quantities, normal_multiplier
from xltail.fitting.inference.profile import profile_bounds
from xltail.fitting.inference.results import Interval, Intervals

RESAMPLING_METHODS = ("bootstrap", "montecarlo")
INTERVAL_METHODS = ("profile", *RESAMPLING_METHODS, "delta")
MAX_QUANTITIES = 1000  # each is two searches, and a spreadsheet must not hang
MAX_RESAMPLED_VALUES = 1_000_000_000  # a few minutes' work


@dataclass(frozen=True)
class IntervalRequest:
    """How intervals are to be drawn. The other methods are `adjusted`, and `logdelta`: delta on the scores."""

    method: str = "profile"
    confidence: float = DEFAULT_CONFIDENCE
    replicates: int = DEFAULT_REPLICATES
    seed: int = DEFAULT_SEED

    def checked(self, methods: Collection[str] = INTERVAL_METHODS) -> "IntervalRequest":
        method = as_choice(self.method, "method", methods)
        return IntervalRequest(
            method, as_confidence(self.confidence), as_replicates(self.replicates), self.seed
        )


def check_quantity_count(count: int, name: str) -> None:
    if count > MAX_QUANTITIES:
        raise NoAnswerError(f"{name} has {count:,} values; the limit is {MAX_QUANTITIES:,}")


@quietly
def intervals(
    likelihood: Likelihood,
    quantities: Quantities,
    request: IntervalRequest,
    infinite: Mask | None = None,
) -> Intervals:
    """An interval for each quantity. All but the resampling methods report the delta method's standard error.

    `infinite` marks the lower and the upper profile bounds that are known to be infinite and need no search.
    """
    every = quantities.every
    estimates = quantities.at(likelihood.best)
    if request.method in RESAMPLING_METHODS:
        return _resampled(likelihood, quantities, estimates, request)
    scores, slopes, _ = quantities.derivatives(np.tile(likelihood.best, (every.size, 1)), every)
    spread = likelihood.std_errors(slopes)
    multiplier = normal_multiplier(request.confidence)
    note = ""
    nudge = 1e-4 * spread
    errors = (
        quantities.from_score(scores + nudge, every) - quantities.from_score(scores - nudge, every)
    ) / 2e-4
    errors = np.where(np.isfinite(errors), errors, np.inf)
    sides = np.array([[-1.0], [1.0]])
    if request.method == "delta":
        bounds = np.where(
            np.isfinite(errors), estimates + sides * multiplier * errors, sides * np.inf
        )
    elif request.method == "logdelta":
        bounds = quantities.from_score(
            np.where(np.isfinite(spread), scores + sides * multiplier * spread, sides * np.inf),
            every,
        )
    else:
        bounds = np.full((2, every.size), np.inf)
        is_upper, which = np.nonzero(np.ones(bounds.shape) if infinite is None else ~infinite)
        found = (adjusted_bounds if request.method == "adjusted" else profile_bounds)(
            likelihood,
            lambda points, rows: quantities.derivatives(points, which[rows]),
            2.0 * is_upper - 1,
            multiplier,
            spread=spread[which],
        )
        bounds[is_upper, which] = quantities.from_score(found.score, which)
        note = found.note
    rows = zip(
        quantities.names, *(column.tolist() for column in (estimates, *bounds, errors)), strict=True
    )
    return Intervals(
        tuple(Interval(*row) for row in rows), request.method, request.confidence, note=note
    )


def refit_replicates(
    draw: Callable[[tuple[int, int]], Array],
    refit: Callable[[Array], Array],
    replicates: int,
    n: int,
) -> Array:
    """Draw samples of n and refit them, a chunk at a time. A replicate with no fit is a row of NaN."""
    if replicates * n > MAX_RESAMPLED_VALUES:
        raise NoAnswerError(
            f"{replicates:,} replicates of {n:,} values pass the limit of {MAX_RESAMPLED_VALUES:,} values in all; "
            "ask for fewer, or use the method profile"
        )
    fits = np.concatenate(
        [refit(draw((part.stop - part.start, n))) for part in row_chunks(replicates, n)]
    )
    fits.flags.writeable = False
    return fits


def percentile_interval(
    name: str, estimate: float, replicates: Array, confidence: float
) -> Interval:
    """The interval between percentiles of the replicates, some of which may be infinite."""
    ordered = np.sort(replicates)
    bounds = []
    for level in ((1 - confidence) / 2, (1 + confidence) / 2):
        position = level * (ordered.size - 1)
        below = ordered[math.floor(position)]
        above = ordered[math.ceil(position)]
        bounds.append(
            float(above if math.isinf(above) else below + (above - below) * (position % 1))
        )
    if math.isinf(ordered[-1]):
        return Interval(name, estimate, bounds[0], bounds[1], math.inf, math.inf)
    unit = float(np.abs(ordered).max()) or 1.0  # squares of huge or tiny amounts would not survive
    return Interval(
        name,
        estimate,
        bounds[0],
        bounds[1],
        unit * float((ordered / unit).std(ddof=1)),
        float(ordered.mean()),
    )


def _resampled(
    likelihood: Likelihood, quantities: Quantities, estimates: Array, request: IntervalRequest
) -> Intervals:
    """Percentile intervals over the replicates that have a fit."""
    method = request.method
    confidence = request.confidence
    if not likelihood.resample:
        raise NoAnswerError(f"this model has no {method} interval; use the method profile")
    points = likelihood.resample(method, request.replicates, request.seed)
    fitted = points[~np.isnan(points).any(axis=1)]
    failed = len(points) - len(fitted)
    if failed > len(points) / 2:
        raise NoAnswerError(
            f"{failed:,} of {len(points):,} replicates have no fit; add data, or use the method profile"
        )
    rows = (
        percentile_interval(name, estimate, quantities.value(fitted, which), confidence)
        for name, estimate, which in zip(
            quantities.names, estimates.tolist(), quantities.every, strict=True
        )
    )
    notes = []
    if failed:
        notes.append(
            f"{failed:,} of {len(points):,} replicates had no interior maximum and are left out."
        )
    if len(fitted) * (1 - confidence) < 10:
        notes.append("There are too few replicates to place the ends well at this confidence.")
    return Intervals(tuple(rows), method, confidence, len(points), failed, " ".join(notes))
