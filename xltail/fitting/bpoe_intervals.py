"""Intervals for the POE and the bPOE of observed losses.

POE has the exact binomial interval of Clopper & Pearson (1934): with k of n losses above the threshold, the outer
quantiles of Beta(k, n - k + 1) and Beta(k + 1, n - k). bPOE has percentiles of the draws of bpoe_posterior.py, or of
Efron's (1979) bootstrap.
"""

import dataclasses
import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xltail.arrays import (
    DEFAULT_CONFIDENCE,
    DEFAULT_REPLICATES,
    DEFAULT_SEED,
    Array,
    as_data,
    as_number,
    generator,
    quietly,
    row_chunks,
)
from xltail.distributions.empirical import Empirical
from xltail.fitting.bpoe_posterior import posterior_bpoe
from xltail.fitting.inference.intervals import IntervalRequest, percentile_interval
from xltail.fitting.inference.results import Interval, Intervals
from xltail.memo import memoize

BPOE_METHODS = ("tail", "bootstrap")
FEW_EXCEEDANCES = 10  # fewer leave POE with a relative error of over 30%


@quietly
def _resample(margins: Array, replicates: int, random: np.random.Generator) -> tuple[Array, Array]:
    """The POE and bPOE of resamples of `margins`: the losses less the threshold, largest first.

    A resample is drawn as counts, from the top down, and only until its tail's mean has fallen to the threshold.
    """
    n = margins.size
    above, tail, surplus = np.zeros((3, replicates))
    undrawn = np.full(replicates, n)
    for part in row_chunks(n, replicates, 1 << 17):
        rows = np.flatnonzero(surplus >= 0)
        block = margins[part]
        if not rows.size:
            break
        draws = random.binomial(undrawn[rows], block.size / (n - part.start))
        cells = np.repeat(np.arange(rows.size) * block.size, draws) + random.integers(
            block.size, size=draws.sum()
        )
        counts = np.bincount(cells, minlength=rows.size * block.size).reshape(rows.size, block.size)
        running = np.cumsum(np.column_stack([surplus[rows], counts * block]), axis=1)
        # A loss under the threshold joins the tail as far as the surplus of the larger ones can lift it.
        tail[rows] += np.where(
            block >= 0, counts, np.clip(running[:, :-1] / -block, 0, counts)
        ).sum(axis=1)
        above[rows] += counts[:, block > 0].sum(axis=1)
        surplus[rows] = running[:, -1]
        undrawn[rows] -= draws
    return above / n, tail / n


def _exact_interval(exceedances: int, n: int, confidence: float) -> Interval:
    """Clopper and Pearson's."""
    outside = (1 - confidence) / 2
    share = exceedances / n
    lower = (
        float(scipy.special.betaincinv(exceedances, n - exceedances + 1, outside))
        if exceedances
        else 0.0
    )
    upper = (
        float(scipy.special.betainccinv(exceedances + 1, n - exceedances, outside))
        if share < 1
        else 1.0
    )
    return Interval("POE", share, lower, upper, math.sqrt(share * (1 - share) / n), share)


def _few(exceedances: int) -> str:
    count = {0: "no loss exceeds", 1: "only 1 loss exceeds"}.get(
        exceedances, f"only {exceedances} losses exceed"
    )
    return f"{count} the threshold"


def bpoe_intervals(
    losses: ArrayLike,
    threshold: float,
    *,
    confidence: float = DEFAULT_CONFIDENCE,
    replicates: int = DEFAULT_REPLICATES,
    seed: int = DEFAULT_SEED,
    method: str = "tail",
) -> Intervals:
    """Intervals for "POE" and "bPOE".

    The method `tail` gives the exact binomial interval for POE, and for bPOE allows for losses beyond the largest. The
    method `bootstrap` resamples the losses, and tends to understate the risk.

    >>> bpoe_intervals([1, 2, 5, 7], 6)["bPOE"].estimate
    0.5
    """
    data = as_data(losses, "losses", at_least=2)
    threshold = as_number(threshold, "threshold")
    request = IntervalRequest(method, confidence, replicates, seed).checked(BPOE_METHODS)
    return _intervals(data, threshold, request)


@memoize(8)
def _intervals(losses: Array, threshold: float, request: IntervalRequest) -> Intervals:
    observed = Empirical(losses)
    confidence = request.confidence
    random = generator(request.seed)
    exceedances = int((losses > threshold).sum())
    estimate = float(observed.buffered(threshold))
    poe = _exact_interval(exceedances, losses.size, confidence)
    notes = []
    if request.method == "tail":
        draws, no_mean = posterior_bpoe(observed.values, threshold, request.replicates, random)
        drawn = percentile_interval("bPOE", estimate, draws, confidence)
        lower = min(max(drawn.lower, poe.lower), estimate)
        upper = max(drawn.upper, poe.upper, estimate)
        bpoe = dataclasses.replace(drawn, lower=lower, upper=upper)  # bPOE is never less than POE
        if exceedances < FEW_EXCEEDANCES:
            notes.append(f"{_few(exceedances)}, so the upper end for bPOE rests on a fitted tail")
        if no_mean:
            notes.append(
                "the tail may be too heavy to have a mean, and then bPOE is 1; the interval assumes it has one"
            )
    else:
        if not exceedances:
            notes.append(
                f"{_few(0)}, so no resample does and these intervals understate the risk: "
                f"the true POE could be as high as {poe.upper:.2g}; fit a model"
            )
        elif exceedances < FEW_EXCEEDANCES:
            notes.append(f"{_few(exceedances)}, so these intervals are likely to be too narrow")
        shares, draws = _resample(observed.values[::-1] - threshold, request.replicates, random)
        poe = percentile_interval("POE", poe.estimate, shares, confidence)
        bpoe = percentile_interval("bPOE", estimate, draws, confidence)
    return Intervals(
        (poe, bpoe), request.method, confidence, request.replicates, note="; ".join(notes)
    )
