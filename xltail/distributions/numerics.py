"""Small numerical tools that several families share.

The Box-Cox transform and its inverse, Gauss-Legendre quadrature (Abramowitz & Stegun 1964, 25.4.30) and bisection.
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from xltail.arrays import Array, Indices, Mask

_TINY = 1e-200  # below this a shape is zero to every digit, and dividing by it would lose them


def expm1_over(shape: float, x: Array) -> Array:
    """(exp(shape x) - 1) / shape, which is x at shape 0."""
    return x if abs(shape) < _TINY else np.expm1(shape * x) / shape


def log1p_over(shape: float, x: Array) -> Array:
    """ln(1 + shape x) / shape, which is x at shape 0 and infinite beyond the point where the bracket ends."""
    return x if abs(shape) < _TINY else np.log1p(np.maximum(shape * x, -1.0)) / shape


@functools.cache
def _unit_rule(points: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (nodes + 1) / 2, weights / 2


def gauss_legendre(
    function: Callable[[Array], Array], low: Array, high: Array, points: int = 32
) -> Array:
    """Integrate a smooth function over each interval. It is given and returns arrays shaped like `low`."""
    total = np.zeros(np.broadcast(low, high).shape)
    for node, weight in zip(*_unit_rule(points), strict=True):
        total += weight * function(low + node * (high - low))
    return total * (high - low)


def bisect(
    too_low: Callable[[Array], Mask], low: Array, high: Array, halvings: int
) -> tuple[Array, Array]:
    """Narrow each bracket around the point from which `too_low` stops holding."""
    for _ in range(halvings):
        middle = (low + high) / 2
        below = too_low(middle)
        low = np.where(below, middle, low)
        high = np.where(below, high, middle)
    return low, high


def ranks_from_both_ends(n: int, growth: float) -> Indices:
    """Edges that cut n sorted values into groups: single values at both ends, and ever larger ones between."""
    ranks = (growth ** np.arange(math.log(n / 2, growth))).astype(np.intp)
    return np.unique(np.concatenate([[0, n], ranks, n - ranks]))
