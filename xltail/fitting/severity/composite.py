"""Exact maximum likelihood for the composite families, from running sums over each place that theta can split the data.

Each function takes samples as rows, smallest value first. Throughout, m is how many values lie in the body.

For a given m the likelihood equations have a closed form (Deng, Aminzadeh & Ji 2021; Scollnik 2007). For the
exponential-Pareto, with r = 1.35 its fixed rate: theta = r (x_1 + ... + x_m) / (r m - (r - 1) n).
"""

import math
from dataclasses import dataclass

import numpy as np

from xltail.arrays import Array, Indices, row_chunks
from xltail.distributions.families.composite import (
    EXP_INDEX,
    EXP_RATE,
    IG_INDEX,
    IG_SCALE,
    LN_JOIN,
    body_odds,
)
from xltail.distributions.numerics import bisect
from xltail.fitting.severity.estimators import (
    Estimates,
    covariances,
    estimates,
    logs_over_least,
    pareto_loglik,
)

# The Scollnik scan visits every value, and steps no further than this share of their range.
_SCAN_STEPS = 256
_HALVINGS = 50  # which leaves a step at the precision of a double


def exp_pareto(rows: Array) -> Estimates:
    """The log-likelihood is concave in ln theta, so m is one more than the number of values at which it still rises."""
    n = rows.shape[1]
    every = np.arange(len(rows))
    sums = EXP_RATE * np.cumsum(rows, axis=1)
    information = EXP_RATE * np.arange(1, n + 1) - EXP_INDEX * n
    last = np.count_nonzero(sums[:, :-1] > information[:-1] * rows[:, 1:], axis=1)
    theta = sums[every, last] / information[last]
    return estimates((theta, theta / np.sqrt(information[last])))


def ig_pareto(rows: Array) -> Estimates:
    n = rows.shape[1]
    every = np.arange(len(rows))
    inverses = rows[:, :1] / rows
    sums = IG_SCALE * np.cumsum(inverses, axis=1)
    information = IG_SCALE * np.arange(1, n + 1) + IG_INDEX * n
    last = np.count_nonzero(sums[:, :-1] < information[:-1] * inverses[:, 1:], axis=1)
    theta = rows[:, 0] * (information[last] / sums[every, last])
    return estimates((theta, theta / np.sqrt(information[last])))


def running_moments(logs: Array) -> tuple[Array, Array]:
    """The mean and the sum of squared deviations of the first m values, by Welford's update so that nothing cancels."""
    m = np.arange(1, logs.shape[-1] + 1)
    means = np.cumsum(logs, axis=-1) / m
    squares = np.zeros(logs.shape)
    squares[..., 1:] = np.cumsum((logs[..., 1:] - means[..., :-1]) ** 2 * (m[:-1] / m[1:]), axis=-1)
    return means, squares


@dataclass(frozen=True)
class _Split:
    """Lognormal bodies of m values. Each ln theta is the best one for just one value of join = alpha sigma.

    So `offset`, the distance of ln theta above the body's mean, traces the whole profile likelihood in closed form.
    """

    n: int
    m: Array
    mean: Array
    squares: Array
    lead: Array  # the mean of all the logarithms, less the body's

    def at(self, offset: Array) -> tuple[Array, Array]:
        """Alpha and the join."""
        alpha = self.m * offset / (self.m * self.lead * offset + self.squares)
        return alpha, np.sqrt(alpha * self.m * offset / self.n)

    def offset_for(self, join: float) -> Array:
        half = join * join * self.n * self.lead / 2
        return (half + np.sqrt(half * half + join * join * self.n * self.squares)) / self.m

    def rising(self, offset: Array) -> Array:
        """The sign of the profile's slope: the tail's probability, less what the values in the tail ask for."""
        alpha, join = self.at(offset)
        return 1 / (1 + body_odds(join)) - alpha * (self.lead - offset * (1 - self.m / self.n))

    def _body_squares(self, offset: Array) -> Array:
        alpha, join = self.at(offset)
        return (self.squares + self.m * offset * offset) * (alpha / join) ** 2

    def loglik(self, offset: Array) -> Array:
        alpha, join = self.at(offset)
        each = np.log(alpha) - np.log1p(body_odds(join)) - alpha * (self.lead - offset)
        return np.asarray(self.n * each - self._body_squares(offset) / 2)

    def information(self, offset: Array) -> Array:
        """The observed information of (alpha ln theta, ln alpha, ln join) at a maximum, with the first alpha fixed."""
        join = self.at(offset)[1]
        q = self._body_squares(offset)
        n = np.full(offset.shape, float(self.n))
        w = 1 / (1 + body_odds(join))
        of_join = 3 * q + n * (join * join * (1 + w) - (1 - w) ** 2)
        return np.array(
            [[self.m / join**2, n, -2 * n], [n, n + q, -2 * q], [-2 * n, -2 * q, of_join]]
        ).T


class _Splits:
    """Every split of every row."""

    def __init__(self, rows: Array) -> None:
        self.logs = logs_over_least(rows)
        self.means, self.squares = running_moments(self.logs)

    def take(self, row: Indices, last: Indices) -> _Split:
        mean = self.means[row, last]
        m = np.asarray(last + 1.0)
        return _Split(
            self.logs.shape[1], m, mean, self.squares[row, last], self.means[row, -1] - mean
        )


def ln_pareto(rows: Array) -> Estimates:
    splits = _Splits(rows)
    every = np.arange(len(rows))
    each = splits.take(every[:, None], np.arange(rows.shape[1] - 1))
    beyond = each.mean + each.offset_for(LN_JOIN) > splits.logs[:, 1:]
    split = splits.take(every, np.count_nonzero(beyond, axis=1))
    offset = split.offset_for(LN_JOIN)
    theta = rows[:, 0] * np.exp(split.mean + offset)
    beta = split.at(offset)[0]
    errors = np.sqrt(
        np.diagonal(covariances(split.information(offset)[:, :2, :2]), axis1=1, axis2=2)
    )
    return estimates((theta, theta / beta * errors[:, 0]), (beta, beta * errors[:, 1]))


def _peaks(splits: _Splits) -> tuple[Indices, Indices, Array]:
    """The row, the body's last position and the offset of each local maximum of the profile likelihood."""
    logs = splits.logs
    gaps = np.diff(logs, axis=1)
    steps = np.ceil(_SCAN_STEPS * gaps / logs[:, -1:])
    steps = np.where(np.isfinite(steps), steps, 0).astype(np.intp).ravel()
    gap_of = np.repeat(np.arange(steps.size), steps)
    first_step = np.cumsum(steps) - steps

    def locate(scanned: Indices) -> tuple[Indices, Indices, Array, Array]:
        """The row and body of each step of the scan, the offset at its end, and its length."""
        gap = gap_of[scanned]
        row, last = np.divmod(gap, gaps.shape[1])
        step = gaps[row, last] / steps[gap]
        return (
            row,
            last,
            logs[row, last] + (scanned - first_step[gap] + 1) * step - splits.means[row, last],
            step,
        )

    rising = np.empty(gap_of.size, dtype=bool)
    for part in row_chunks(gap_of.size, 1, 1 << 15):
        row, last, offset, step = locate(np.arange(part.start, part.stop))
        rising[part] = splits.take(row, last).rising(offset) > 0
    turns = 1 + np.flatnonzero(rising[:-1] & ~rising[1:])
    row, last, offset, step = locate(
        turns[gap_of[turns] // gaps.shape[1] == gap_of[turns - 1] // gaps.shape[1]]
    )
    split = splits.take(row, last)
    _, offset = bisect(lambda middle: split.rising(middle) > 0, offset - step, offset, _HALVINGS)
    return row, last, offset


def scollnik(rows: Array) -> Estimates:
    splits = _Splits(rows)
    count, n = rows.shape
    limits = {
        "lognormal": -n / 2 * (np.log(2 * math.pi * splits.squares[:, -1] / n) + 1),
        "pareto": pareto_loglik(splits.logs),
    }
    row, peak_last, peak_offset = _peaks(splits)
    heights = splits.take(row, peak_last).loglik(peak_offset)
    loglik = np.full(count, -np.inf)
    np.fmax.at(loglik, row, heights)
    best = heights == loglik[row]
    last = np.zeros(count, np.intp)
    offset = np.full(count, np.nan)
    last[row[best]] = peak_last[best]
    offset[row[best]] = peak_offset[best]

    split = splits.take(np.arange(count), last)
    theta = rows[:, 0] * np.exp(split.mean + offset)
    alpha, join = split.at(offset)
    covariance = covariances(split.information(offset))
    of_sigma = covariance[:, 1, 1] - 2 * covariance[:, 1, 2] + covariance[:, 2, 2]
    return estimates(
        (theta, theta / alpha * np.sqrt(covariance[:, 0, 0])),
        (alpha, alpha * np.sqrt(covariance[:, 1, 1])),
        (join / alpha, join / alpha * np.sqrt(of_sigma)),
        loglik=loglik,
        limits=limits,
    )
