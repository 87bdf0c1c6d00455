"""Maximum likelihood for the one- and two-parameter families, for many samples at once.

Each function takes samples as rows, smallest value first, and works on ratios so that the unit plays no part.

The likelihood equations are those of Klugman, Panjer & Willmot (2019). Those with no closed form are:

    gamma     ln(shape) - digamma(shape) = ln(arithmetic mean / geometric mean)
    Weibull   1 / shape = sum(x^shape ln x) / sum(x^shape) - the mean of ln x
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from xltail.arrays import Array, Indices
from xltail.distributions.families.elementary import mills_ratio
from xltail.distributions.families.special import log_ratio
from xltail.distributions.numerics import bisect, ranks_from_both_ends
from xltail.fitting.inference.newton import Derivatives, minimise

# Beyond it a search explores on group means, and only finishes on all the values.
LONG_SAMPLE = 2000
_GROUP_GROWTH = 1.01  # each group ends 1% further from the nearer end than the last
_LARGE_SHAPE = 100.0  # from here four terms of the series give every digit
_LOWEST_SCORE = -30.0  # of a cut under a normal: below it the share that is kept underflows
LEAST_GAIN = 1e-6  # in log-likelihood over a limit; less is the limit itself, seen through rounding


@dataclass(frozen=True)
class Estimates:
    """A row for each sample, with the parameters in the order of the model text; NaN where there is no maximum."""

    parameters: Array
    std_errors: Array
    limit: NDArray[np.str_]  # the best of the families that this one tends to, if it has any
    gain: Array  # in log-likelihood over that limit


def estimates(
    *pairs: tuple[Array, Array], loglik: Array | None = None, limits: dict[str, Array] | None = None
) -> Estimates:
    """Gather each parameter with its standard error. A maximum counts only if its `loglik` beats every limit's."""
    parameters, errors = np.transpose(pairs, (1, 2, 0))
    if loglik is None or limits is None:
        return Estimates(parameters, errors, np.full(len(errors), ""), np.full(len(errors), np.inf))
    rivals = np.array(list(limits.values()))
    gain = loglik - rivals.max(axis=0)
    parameters[~(gain > LEAST_GAIN)] = np.nan
    return Estimates(parameters, errors, np.array(list(limits))[rivals.argmax(axis=0)], gain)


def covariances(information: Array) -> Array:
    """The inverse of each matrix; NaN where it has none."""
    usable = np.asarray(np.isfinite(information).all(axis=(1, 2)))
    usable[usable] = np.linalg.det(information[usable]) > 0
    inverses = np.full(information.shape, np.nan)
    inverses[usable] = np.linalg.inv(information[usable])
    return inverses


def logs_over_least(rows: Array) -> Array:
    return log_ratio(rows, rows[:, :1])


def grouped(z: Array) -> tuple[Array, Array]:
    """The means and sizes of groups of neighbours, which shrink to single values at both ends."""
    edges = ranks_from_both_ends(z.shape[1], _GROUP_GROWTH)
    sizes = np.diff(edges).astype(float)
    return np.add.reduceat(z, edges[:-1], axis=1) / sizes, sizes


def pareto_loglik(logs: Array) -> Array:
    """The greatest log-likelihood of rows of logarithms, each starting from zero, under a Pareto."""
    return np.asarray(-logs.shape[1] * (np.log(logs.mean(axis=1)) + 1))


def normal(rows: Array) -> Estimates:
    n = rows.shape[1]
    unit = rows[:, -1] - rows[:, 0]
    sd = unit * np.std((rows - rows[:, :1]) / unit[:, None], axis=1)
    return estimates((rows.mean(axis=1), sd / n**0.5), (sd, sd / (2 * n) ** 0.5))


def lognormal(rows: Array) -> Estimates:
    fitted = normal(logs_over_least(rows))
    fitted.parameters[:, 0] += np.log(rows[:, 0])
    return fitted


def exponential(rows: Array) -> Estimates:
    rate = 1 / rows.mean(axis=1)
    return estimates((rate, rate / rows.shape[1] ** 0.5))


def pareto(rows: Array) -> Estimates:
    n = rows.shape[1]
    shape = 1 / logs_over_least(rows).mean(axis=1)
    return estimates((shape, shape / n**0.5), (rows[:, 0], rows[:, 0] / (n * shape)))


def _digamma_gaps(shape: Array) -> tuple[Array, Array]:
    """ln(shape) - digamma(shape) and shape trigamma(shape) - 1, by series where they would cancel."""
    large = shape > _LARGE_SHAPE
    r = 1 / shape
    first = np.where(
        large,
        r / 2 + r**2 / 12 - r**4 / 120 + r**6 / 252,
        np.log(shape) - scipy.special.digamma(shape),
    )
    second = np.where(
        large, r / 2 + r**2 / 6 - r**4 / 30 + r**6 / 42, shape * scipy.special.zeta(2, shape) - 1
    )
    return first, second


def _gamma_power(rows: Array, power: int) -> Estimates:
    """Fit a gamma to the losses (power 1) or to their reciprocals (power -1)."""
    n = rows.shape[1]
    logs = logs_over_least(rows)
    centre = logs.mean(axis=1)
    centred = power * (logs - centre[:, None])
    # ln(arithmetic mean / geometric mean).
    gap = np.log1p(np.mean(np.expm1(centred) - centred, axis=1))
    shape = 0.5 / gap
    for _ in range(7):  # Newton's method on logarithms, in which the equation is all but linear
        fitted_gap, slope = _digamma_gaps(shape)
        shape = shape * (fitted_gap / gap) ** (fitted_gap / slope)
    scale = rows[:, 0] * np.exp(centre + power * (gap - np.log(shape)))
    return estimates(
        (shape, np.sqrt(shape / (n * slope))),
        (scale, scale * np.sqrt((1 + slope) / (shape * n * slope))),
    )


def gamma(rows: Array) -> Estimates:
    return _gamma_power(rows, 1)


def inverse_gamma(rows: Array) -> Estimates:
    return _gamma_power(rows, -1)


def log_gamma(rows: Array) -> Estimates:
    return gamma(np.log(rows))


@dataclass(frozen=True)
class SmallestExtreme:
    """Fits of P(Y > y) = exp(-exp(rate (y - location))): a Weibull's logarithm, or a Gumbel's negative."""

    rate: Array
    rate_error: Array
    location: Array
    location_error: Array
    loglik: Array


def smallest_extreme(rows: Array) -> SmallestExtreme:
    n = rows.shape[1]
    top = rows.max(axis=1)
    unit = np.mean(top[:, None] - rows, axis=1)
    below = (rows - top[:, None]) / unit[:, None]  # never positive, with mean -1

    def tilted(rate: Array, at: Indices) -> tuple[Array, Array, Array]:
        """With weights exp(u), where u is rate times value: ln(mean weight), and the mean and variance of u."""
        u = rate * below[at]
        weights = np.exp(u)
        total = weights.sum(axis=1)
        moment = weights * u
        mean = moment.sum(axis=1) / total
        return np.log(total / n), mean, np.vecdot(moment, u) / total - mean * mean

    def profile(log_rate: Array, at: Indices) -> Derivatives:
        rate = np.exp(log_rate)
        log_weight, mean, variance = tilted(rate, at)
        slope = rate[:, 0] + mean - 1
        return (
            1 + rate[:, 0] + log_weight - log_rate[:, 0],
            slope[:, None],
            (slope + 1 + variance)[:, None, None],
        )

    best = minimise(profile, np.log(1.28 / below.std(axis=1))[:, None], tolerance=1e-13)
    rate = np.where(best.converged[:, None], np.exp(best.point), np.nan)
    log_weight, mean, variance = tilted(rate, np.arange(len(rows)))
    rate = rate[:, 0] / unit
    relative = 1 / (n * (1 + variance))
    location_error = np.sqrt(1 / n + (mean - log_weight) ** 2 * relative) / rate
    loglik = -n * (best.value + np.log(unit))
    return SmallestExtreme(
        rate, rate * np.sqrt(relative), top + log_weight / rate, location_error, loglik
    )


def weibull(rows: Array) -> Estimates:
    fitted = smallest_extreme(logs_over_least(rows))
    scale = rows[:, 0] * np.exp(fitted.location)
    return estimates((fitted.rate, fitted.rate_error), (scale, scale * fitted.location_error))


def truncated_normal(rows: Array, threshold: float) -> Estimates:
    """A normal cut off above. The coefficient of variation of the distances under the cut fixes its normal score."""
    shortfalls = threshold - rows
    n = shortfalls.shape[1]
    mean = shortfalls.mean(axis=1)
    variation = np.var(shortfalls / mean[:, None], axis=1)

    def variation_at(score: Array) -> Array:
        ratio = 1 / mills_ratio(-score)
        return (1 - ratio * (score + ratio)) / (score + ratio) ** 2

    low = np.full(mean.shape, _LOWEST_SCORE)
    high = 1 / np.sqrt(variation)
    exists = variation_at(low) > variation
    score, _ = bisect(lambda score: variation_at(score) > variation, low, high, 64)
    ratio = 1 / mills_ratio(-score)
    sd = np.where(exists, mean / (score + ratio), np.nan)
    first = -ratio
    second = 1 - score * ratio
    third = -(2 + score**2) * ratio
    fourth = 3 - (3 + score**2) * score * ratio
    cross = third - first * second
    covariance = covariances(
        n * np.array([[second - first**2, cross], [cross, fourth - second**2]]).T
    )
    errors = sd * np.sqrt([covariance[:, 0, 0], covariance[:, 1, 1]])
    return estimates((threshold - score * sd, errors[0]), (sd, errors[1]))


def truncated_lognormal(rows: Array, threshold: float) -> Estimates:
    fitted = truncated_normal(log_ratio(rows, threshold), 0.0)
    fitted.parameters[:, 0] += math.log(threshold)
    return fitted


def gumbel(rows: Array) -> Estimates:
    mirrored = smallest_extreme(-rows)
    scale = 1 / mirrored.rate
    return estimates(
        (-mirrored.location, mirrored.location_error), (scale, mirrored.rate_error * scale * scale)
    )
