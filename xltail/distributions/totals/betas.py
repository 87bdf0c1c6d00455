"""How often a year's events exceed each amount, when each event's loss is its exposure times a beta variable.

Tens of thousands of betas cannot each be evaluated at every amount. So the amounts are halved again and again on a
logarithmic scale, and an event is evaluated in the middle of a cell only while a cubic through the cell's ends
misses it. The misses, weighted by rate, correct the one cubic that all the events share.

    rate above x = the sum over events of rate x P(beta > x / exposure)        (Homer & Li 2017)

The halving is our own method: adaptive cubic Hermite interpolation in ln x.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from xltail.arrays import Array, Indices, quietly

_MISS = 1e-3  # allowed at a cell's middle; the middle is then used, which leaves about a sixteenth of this
_FAINT = 1e-13  # a share of all the events' rate that no answer depends on
_FINEST = 2.0**-12  # of the cells, in the natural logarithm
_BELOW = 24.0  # how far the amounts reach under the smallest mean, likewise


class _Misses(NamedTuple):
    """What one halving found: for each event and cell, by how much the value and the slope in the middle differed."""

    event: Indices
    cell: Indices
    value: Array
    slope: Array


def _middle(
    left: Array, left_slope: Array, right: Array, right_slope: Array
) -> tuple[Array, Array]:
    """A cubic's value and slope halfway along a cell. Slopes are for the cell's width, and the answer's for half."""
    return (left + right) / 2 + (left_slope - right_slope) / 8, 0.75 * (right - left) - (
        left_slope + right_slope
    ) / 8


def _interleave(ends: Array, middles: Array) -> Array:
    return np.append(np.column_stack([ends[:-1], middles]), ends[-1])


@dataclass(frozen=True)
class Betas:
    a: Array
    b: Array
    exposure: Array

    def survival(self, x: Array, event: Indices) -> Array:
        """From whichever end keeps its digits. SciPy's complement would do, but takes ten times as long."""
        a = self.a[event]
        b = self.b[event]
        share = np.minimum(x / self.exposure[event], 1)
        low = share < np.minimum(a / (a + b), 1e-4)
        part = scipy.special.betainc(
            np.where(low, a, b), np.where(low, b, a), np.where(low, share, 1 - share)
        )
        return np.where(low, 1 - part, part)


@dataclass(frozen=True)
class ExceedanceRates:
    """`frequency` is the number of events a year above each of `amounts`, the first of which is next to zero."""

    amounts: Array
    frequency: Array
    _first: Array  # each event's chance of exceeding the first amount
    _halvings: list[_Misses]

    def expectations(self, values: Array) -> Array:
        """For each event, the mean of a function of its loss, given at the amounts and zero at zero.

        The mean is linear in the event's exceedance curve, so the halvings are undone in turn to weigh each miss.
        """
        rises = np.diff(values, prepend=0, append=values[-1])
        weight = (rises[:-1] + rises[1:]) / 2
        slope_weight = np.zeros(values.size)
        means = np.zeros(self._first.size)
        for misses in reversed(self._halvings):
            middle = weight[1::2]
            slope = slope_weight[1::2]
            parts = misses.value * middle[misses.cell] + misses.slope * slope[misses.cell]
            means += np.bincount(misses.event, parts, means.size)
            weight = weight[::2].copy()
            slope_weight = slope_weight[::2] / 2
            weight[:-1] += middle / 2 - 0.75 * slope
            weight[1:] += middle / 2 + 0.75 * slope
            slope_weight[:-1] += (middle - slope) / 8
            slope_weight[1:] -= (middle + slope) / 8
        return np.asarray(means + weight[0] * self._first)


@quietly
def exceedances(betas: Betas, rates: Array) -> ExceedanceRates:
    log_beta = scipy.special.betaln(betas.a, betas.b)
    everyone = np.arange(rates.size)
    start = math.log((betas.exposure * betas.a / (betas.a + betas.b)).min()) - _BELOW
    width = math.log(betas.exposure.max()) - start
    first = betas.survival(np.full(rates.size, math.exp(start)), everyone)
    total = np.array([rates @ first, 0.0])
    total_slope = np.zeros(2)
    event = everyone
    cell = np.zeros(rates.size, np.intp)
    # The value and slope on the left, and then on the right.
    ends = np.array([first, *np.zeros((3, rates.size))])
    halvings = []
    while width > _FINEST:
        width /= 2
        x = np.exp(start + (2 * cell + 1) * width)
        value = betas.survival(x, event)
        share = x / betas.exposure[event]
        density = np.exp(
            betas.a[event] * np.log(share)
            + (betas.b[event] - 1) * np.log1p(-share)
            - log_beta[event]
        )
        slope = -np.minimum(np.where(share < 1, density * width, 0), 3 * (ends[0] - ends[2]))
        expected, expected_slope = _middle(*ends)
        misses = _Misses(event, cell, value - expected, slope - expected_slope)
        halvings.append(misses)

        middle, middle_slope = _middle(total[:-1], total_slope[:-1], total[1:], total_slope[1:])
        middle += np.bincount(cell, rates[event] * misses.value, middle.size)
        middle_slope += np.bincount(cell, rates[event] * misses.slope, middle.size)
        others = np.maximum(total[1:][cell], _FAINT * total[0]) / rates.size / rates[event]
        missed = np.abs(misses.value) + np.abs(misses.slope) / 2 > _MISS * (ends[2] + others)
        total = _interleave(total, middle)
        total_slope = _interleave(total_slope / 2, middle_slope)

        halves = [ends[0], ends[1] / 2, value, slope], [value, slope, ends[2], ends[3] / 2]
        ends = np.hstack([np.array(half)[:, missed] for half in halves])
        event = np.tile(event[missed], 2)
        cell = np.append(2 * cell[missed], 2 * cell[missed] + 1)
        level = (ends[0] == ends[2]) & (ends[1] == 0) & (ends[3] == 0)
        event = event[~level]
        cell = cell[~level]
        ends = ends[:, ~level]
    amounts = np.exp(start + width * np.arange(total.size))
    amounts[-1] = betas.exposure.max()
    total = np.minimum.accumulate(np.where(total > _FAINT * total[0] / 100, total, 0))
    return ExceedanceRates(amounts, total, first, halvings)
