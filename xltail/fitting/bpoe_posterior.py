"""Draws of bPOE that see beyond the largest loss: a Bayesian bootstrap of the body, with a GPD's posterior above it.

Each draw gives the body's losses Dirichlet(1, ..., 1) weights (Rubin 1981), and the tail as a whole the weight of its
count plus a half. The tail's scale and shape are drawn from their posterior on a grid. Then

    bPOE = the least over w of E(X - w)+ / (threshold - w)

Joining the two is our own method; docs/performance.md has its coverage.
"""

import contextlib

import numpy as np

from xltail.arrays import Array, quietly, row_chunks
from xltail.distributions.claims import Claims
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.likelihoods import reduced_variate
from xltail.fitting.extremes.tails.discrepancy import LEAST_EXCEEDANCES
from xltail.fitting.extremes.tails.exceedances import pile_at_top
from xltail.fitting.extremes.tails.threshold import tail_threshold, threshold_leaving

_LEAST_IN_TAIL = 10  # half of what a fit with no prior needs
_SHAPES = -0.5, 1.0  # from where the likelihood is regular to where the mean ends
_TAPER = 3.0  # the prior falls to zero over the last third below a shape of 1, where bPOE would leap to 1
_GROUPS = 300  # of losses, so that the time stops growing with their number
_NODES = 48  # along each of the grid's two axes
_DROP = 15.0  # in the log posterior, beyond which nothing counts


@quietly
def posterior_bpoe(
    ordered: Array, threshold: float, draws: int, random: np.random.Generator
) -> tuple[Array, bool]:
    """The draws, and whether the likelihood prefers a tail with no mean, which the prior rules out."""
    start = _tail_start(ordered)
    excesses = ordered[ordered > start] - start
    (body, counts) = _grouped(ordered[ordered <= start] - start)
    scale = np.zeros(draws)
    shape = np.zeros(draws)
    no_mean = False
    if excesses.size:
        scale, shape, no_mean = _draw_tail(excesses, draws, random)
    margin = threshold - start
    tail_mean = scale / (1 - shape)
    found = np.empty(draws)
    for part in row_chunks(draws, body.size):
        weights = random.standard_gamma(
            np.append(excesses.size + 0.5, counts), (part.stop - part.start, body.size + 1)
        )
        weights /= weights.sum(axis=1, keepdims=True)
        # bPOE is the least of E(X - w)+ / (threshold - w), and below the tail that lies at one of the losses.
        above = np.cumsum(weights, axis=1)[:, :-1]
        stop_loss = (weights[:, 0] * tail_mean[part])[:, None] + np.cumsum(
            above * -np.diff(body, prepend=0), axis=1
        )
        in_body = np.min(stop_loss / (margin - body), axis=1, where=body < margin, initial=1.0)
        beyond = (margin - tail_mean[part]) / tail_mean[part]
        in_tail = weights[:, 0] * np.exp(-reduced_variate(shape[part], beyond))
        found[part] = np.where((beyond > 0) & (excesses.size > 0), in_tail, in_body)
    return found, no_mean


def _tail_start(ordered: Array) -> float:
    """As for any GPD tail, but a short record gives it fewer losses, since the prior steadies the fit."""
    claims = Claims.whole(ordered)
    if pile_at_top(claims) or ordered[0] == ordered[-1]:
        return float(ordered[-1])
    count = max(_LEAST_IN_TAIL, ordered.size ** (2 / 3))
    start = threshold_leaving(count, ordered)
    if count > LEAST_EXCEEDANCES:
        with contextlib.suppress(NoAnswerError):
            return max(start, tail_threshold(claims))
    return start


def _grouped(ordered: Array) -> tuple[Array, Array]:
    """Means and sizes of runs of values, largest first. Runs lengthen downwards, where single values matter less."""
    n = ordered.size
    firsts = (
        np.arange(n) if n <= _GROUPS else np.unique(np.geomspace(1, n, _GROUPS).astype(np.intp) - 1)
    )
    counts = np.diff(firsts, append=n).astype(float)
    return np.add.reduceat(ordered[::-1], firsts) / counts, counts


def _draw_tail(
    excesses: Array, draws: int, random: np.random.Generator
) -> tuple[Array, Array, bool]:
    """Scales and shapes from a grid that closes in on the posterior. The prior is flat in ln scale."""
    unit = excesses[excesses.size // 2]
    values, counts = _grouped(excesses / unit)
    low = np.array([np.log(values[-1]) - 8, _SHAPES[0]])
    high = np.array([np.log(values[0]) + 8, _SHAPES[1]])
    cells = np.indices((_NODES, _NODES)).reshape(2, -1).T + 0.5
    for _ in range(8):
        step = (high - low) / _NODES
        nodes = low + cells * step
        log_scale, shape = nodes.T
        hazards = reduced_variate(shape[:, None], values * np.exp(-log_scale[:, None]))
        loglik = -excesses.size * log_scale - (1 + shape) * (hazards @ counts)
        counted = nodes[loglik > loglik.max() - _DROP]
        low = np.maximum(counted.min(axis=0) - 1.5 * step, low)
        high = np.minimum(counted.max(axis=0) + 1.5 * step, high)
        if (high - low > 0.6 * _NODES * step).all():
            break
    masses = np.exp(loglik - loglik.max()) * np.minimum(1, _TAPER * (1 - shape))
    drawn = random.choice(nodes, draws, p=masses / masses.sum()) + step * (
        random.random((draws, 2)) - 0.5
    )
    return (
        unit * np.exp(drawn[:, 0]),
        drawn[:, 1],
        bool(shape[loglik.argmax()] + step[1] > _SHAPES[1]),
    )
