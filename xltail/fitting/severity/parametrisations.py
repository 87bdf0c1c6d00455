"""A parametrisation of each family, free of the unit, in which the way to each of its limits is a straight line.

Each function takes the parameters at the origin, then the coordinates, and gives the parameters there. Newton's method
then sees a limit as steps that never shorten. The coordinates are our own; the GPD's are orthogonal (Cox & Reid 1987).
"""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from xltail.distributions.numerics import expm1_over

Parameters: TypeAlias = Sequence[float]


def normal(origin: Parameters, slope: float, spread: float) -> Parameters:
    """The slope of the log density at the origin's mean stays put as the spread grows."""
    mean, sd = origin
    return mean + slope * sd * math.exp(2 * spread), sd * math.exp(spread)


def first_parameter(origin: Parameters, log_rate: float) -> Parameters:
    return origin[0] * math.exp(log_rate), *origin[1:]


def weibull(origin: Parameters, log_shape: float, log_hazard: float) -> Parameters:
    shape = origin[0] * math.exp(log_shape)
    return shape, origin[1] * math.exp((log_shape - log_hazard) / shape)


def gamma(origin: Parameters, log_shape: float, size: float) -> Parameters:
    shape, scale = origin
    moved = shape * math.exp(log_shape)
    return moved, scale * (shape + 1) / (moved + 1) * math.exp(size / math.sqrt(1 + shape))


def inverse_gamma(origin: Parameters, log_shape: float, size: float) -> Parameters:
    shape, scale = origin
    return shape * math.exp(log_shape), scale * math.exp(log_shape + size / math.sqrt(1 + shape))


def burr(origin: Parameters, log_c: float, shift: float, log_hazard: float) -> Parameters:
    c, d, scale = origin
    c *= math.exp(log_c)
    return (
        c,
        d * math.exp(log_hazard - log_c) * (1 + math.exp(shift)) / 2,
        scale * math.exp(shift / c),
    )


def gev(origin: Parameters, log_rate: float, log_scale: float, rise: float = 0.0) -> Parameters:
    """The coordinates are those of -ln F and of the local scale, both at the origin's location."""
    shape = origin[2] + (1 + origin[2]) * math.expm1(rise) if len(origin) > 2 else 0.0
    scale = origin[1] * math.exp(log_scale)
    loc = origin[0] + scale * float(expm1_over(shape, np.array(log_rate)))
    return (loc, scale * math.exp(shape * log_rate), shape)[: len(origin)]


def gpd(origin: Parameters, size: float, rise: float) -> Parameters:
    """Orthogonal coordinates. The second's standard error does not depend on the shape."""
    threshold, scale, shape = origin[:3]
    return threshold, scale * math.exp(size - rise), shape + (1 + shape) * math.expm1(rise)


def logarithms(origin: Parameters, *moves: float) -> Parameters:
    return [parameter * math.exp(move) for parameter, move in zip(origin, moves, strict=True)]
