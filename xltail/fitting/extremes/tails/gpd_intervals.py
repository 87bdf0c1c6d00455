"""Uncertainty in a GPD fit: its parameters, VaR and expected shortfall.

The default is the profile interval with Barndorff-Nielsen's (1986) adjustment, in inference/adjusted.py. The likelihood
and the formulas for VaR and shortfall are in gpd_likelihood.py.
"""

import dataclasses
import math

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import (
    DEFAULT_CONFIDENCE,
    DEFAULT_REPLICATES,
    DEFAULT_SEED,
    Array,
    as_data,
    as_levels,
    quietly,
)
from xltail.distributions.claims import as_claims
from xltail.distributions.families.extremes import GPD
from xltail.fitting.extremes.tails.clustering import clustering_note
from xltail.fitting.extremes.tails.exceedances import Exceedances
from xltail.fitting.extremes.tails.gpd import PENALISED, PENALISED_NOTE
from xltail.fitting.extremes.tails.gpd_likelihood import (
    gpd_likelihood,
    gpd_quantities,
    measure_names,
)
from xltail.fitting.extremes.tails.gpd_measures import TailedLosses
from xltail.fitting.inference.intervals import (
    INTERVAL_METHODS,
    RESAMPLING_METHODS,
    IntervalRequest,
    check_quantity_count,
    intervals,
)
from xltail.fitting.inference.results import Intervals
from xltail.memo import memoize

DEFAULT_LEVELS = (0.99, 0.995)
GPD_INTERVAL_METHODS = ("adjusted", *INTERVAL_METHODS)

_NO_MEAN = 0.9995  # a bound on the shape this near 1 cannot be told from it
_BELOW_THRESHOLD = "A lower bound is under the threshold, where the GPD is extrapolated."


@quietly
def gpd_intervals(
    losses: ArrayLike,
    *,
    threshold: float | None = None,
    levels: ArrayLike = DEFAULT_LEVELS,
    method: str = "adjusted",
    confidence: float = DEFAULT_CONFIDENCE,
    replicates: int = DEFAULT_REPLICATES,
    seed: int = DEFAULT_SEED,
    capped_at: ArrayLike | None = None,
    reported_above: ArrayLike | None = None,
) -> Intervals:
    """Intervals for `scale`, `shape` and, at each level, `VaR 0.99`, `ES 0.99` and so on.

    They allow for the uncertain share of losses above the threshold, but take the threshold itself as given. With no
    threshold, a level below the tail is read from the losses themselves.
    """
    tailed = TailedLosses(as_claims(losses, reported_above, capped_at), threshold)
    levels = as_levels(as_data(levels, "levels", at_least=0))
    check_quantity_count(levels.size, "levels")
    request = IntervalRequest(method, confidence, replicates, seed).checked(GPD_INTERVAL_METHODS)
    model = tailed.fit.model
    penalised = tailed.fit.method == PENALISED
    body = tailed.in_body(levels)
    tailed.var(levels)  # refuses a level that the tail above a given threshold does not reach
    joined = [1 - tailed.share] if body.any() and not tailed.pile else []
    tail = Exceedances.over(model.threshold, tailed.claims)
    found = _tail_intervals(tail, model, penalised, np.append(levels[~body], joined), request)

    rows = list(found.rows[:2])
    from_tail = iter(found.rows[2:])
    at_join = found.rows[-1] if joined else None
    extrapolated = False
    for level, from_losses in zip(levels.tolist(), body, strict=True):
        if from_losses:
            at_risk, shortfall = measure_names(level)
            rows.append(tailed.var_interval(at_risk, level, request.confidence))
            rows.append(tailed.shortfall_interval(shortfall, level, request.confidence, at_join))
        else:
            rows += next(from_tail), next(from_tail)
            extrapolated |= any(-math.inf < row.lower < model.threshold for row in rows[-2:])
    clustered = clustering_note(as_data(losses, "losses"), model.threshold)
    notes = {
        clustered: clustered,
        f"{tailed.pile:,} losses equal the largest, as under a policy limit, so VaR and shortfall are those of the "
        "losses as limited; give capped_at to see past it.": tailed.pile,
        f"A level under {1 - tailed.share:.6g} is below the tail, so its VaR is read from the losses.": joined,
        PENALISED_NOTE: penalised,
        found.note: found.note,
        _BELOW_THRESHOLD: extrapolated,
    }
    return dataclasses.replace(
        found, rows=tuple(rows), note=" ".join(note for note, applies in notes.items() if applies)
    )


@memoize(entries=64)
def _tail_intervals(
    tail: Exceedances, model: GPD, penalised: bool, levels: Array, request: IntervalRequest
) -> Intervals:
    likelihood = gpd_likelihood(tail, model, penalised)
    quantities = gpd_quantities(model, levels)
    infinite = None
    if request.method not in RESAMPLING_METHODS:
        # A side of the shortfall's interval is infinite exactly when that side of the shape's is 1 or more.
        shape = intervals(likelihood, gpd_quantities(model, levels[:0]), request)["shape"]
        shortfalls = np.array([name.startswith("ES") for name in quantities.names])
        infinite = np.outer([shape.lower > _NO_MEAN, shape.upper > _NO_MEAN], shortfalls)
    return intervals(likelihood, quantities, request, infinite)
