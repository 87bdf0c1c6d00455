"""Small numerical tools that several families share.

The Box-Cox transform and its inverse, Gauss-Legendre quadrature (Abramowitz & Stegun 1964, 25.4.30), bisection, and
Chandrupatla's (1997) search for a root.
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


def root(
    function: Callable[[float], float], low: float, high: float, within: float = 1e-13
) -> float:
    """Where a function changes sign, to `within` or to rounding. SciPy's takes a fifth of a second to import.

    Each step is an inverse quadratic interpolation where the last three points allow one, and otherwise a bisection.
    """
    new = float(low)
    far = float(high)
    at_new = float(function(new))
    at_far = float(function(far))
    share = 0.5  # of the way from the newest point to the bracket's far end
    while at_new != 0 and at_far != 0:
        x = new + share * (far - new)
        at_x = float(function(x))
        if (at_x > 0) == (at_new > 0):
            old, at_old = new, at_new
        else:
            old, at_old = far, at_far
            far, at_far = new, at_new
        new, at_new = x, at_x
        least_step = 2 * math.ulp(new) + within / 2
        if not abs(far - new) > 2 * least_step:
            break
        distance = (new - far) / (old - far)
        rise = (at_new - at_far) / (at_old - at_far)
        share = 0.5
        if rise * rise < distance and (1 - rise) * (1 - rise) < 1 - distance:
            from_far = at_new / (at_far - at_new) * at_old / (at_far - at_old)
            from_old = at_new / (at_old - at_new) * at_far / (at_old - at_far)
            share = from_far + (old - new) / (far - new) * from_old
        least_share = least_step / abs(far - new)
        share = min(max(share, least_share), 1 - least_share)
    return new if abs(at_new) < abs(at_far) else far


def ranks_from_both_ends(n: int, growth: float) -> Indices:
    """Edges that cut n sorted values into groups: single values at both ends, and ever larger ones between."""
    ranks = (growth ** np.arange(math.log(n / 2, growth))).astype(np.intp)
    return np.unique(np.concatenate([[0, n], ranks, n - ranks]))
