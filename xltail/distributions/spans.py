"""The span of a lattice: an amount of which every atom is a whole multiple.

An atom is an amount with a probability of its own, such as a policy limit. A total is computed on a grid whose step is
the span times a power of two, so that each atom falls on a point. Spans are exact fractions of the decimals as typed:
the span of 0.1 and 0.25 is 1/20.
"""

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

import numpy as np

from xltail.arrays import Array

ROUNDING = 1e-14  # three losses of 0.1 make 0.3, although not in binary
# In the largest amount, so that a grid of moderate size still has a point on each.
_MOST_SPANS = 1 << 13


def common_span(*amounts: Fraction) -> Fraction:
    denominator = math.lcm(*(amount.denominator for amount in amounts))
    return Fraction(math.gcd(*(int(amount * denominator) for amount in amounts)), denominator)


def coarse_span(amounts: Iterable[float], most_spans: int = _MOST_SPANS) -> Fraction | None:
    """An amount that divides the first of these, and as many of the others as a grid could then still tell apart."""
    top, bottom, largest = 0, 1, 0.0  # whole numbers, since fractions take ten times as long
    for amount in (float(amount) for amount in amounts if 0 < amount < math.inf):
        numerator, denominator = Decimal(repr(amount)).as_integer_ratio()
        finer = math.gcd(top, numerator), math.lcm(bottom, denominator)
        if max(largest, amount) <= most_spans * (finer[0] / finer[1]):
            (top, bottom) = finer
            largest = max(largest, amount)
    return Fraction(top, bottom) or None


def multiples(counts: Array, unit: Fraction) -> Array:
    """Multiples of `unit` as a person would type them: 3 tenths is 0.3."""
    if max(unit.numerator, unit.denominator) > 1e9:
        return counts * float(unit)
    return counts * unit.numerator / unit.denominator


def snap(x: Array, unit: Fraction | None) -> Array:
    """Move each point that is within rounding of a multiple of `unit` onto it."""
    return x if unit is None else snap_to(x, multiples(np.rint(x / float(unit)), unit), x)


def snap_to(x: Array, target: Array | float, source: Array) -> Array:
    """Move x onto the target where only rounding parts them, x having been computed from amounts like `source`."""
    return np.where(np.abs(x - target) < ROUNDING * np.abs(source), target, x)
