"""Martins and Stedinger's (2000) prior for the GEV's shape: a beta on -0.5 to 0.5, with mean 0.1 and sd 0.12.

density proportional to (0.5 + shape)^8 (0.5 - shape)^5
"""

import numpy as np

from xltail.arrays import Array
from xltail.fitting.inference.newton import Derivatives

SHAPE_LIMIT = 0.5
PRIOR_NOTE = "The prior holds the shape between -0.5 and 0.5, near 0.1. It was made for floods, not for losses."

# The powers of the distances from the two limits.
_BELOW, _ABOVE = 8, 5


def log_prior(shape: Array) -> Array:
    return np.asarray(_BELOW * np.log(SHAPE_LIMIT + shape) + _ABOVE * np.log(SHAPE_LIMIT - shape))


def with_prior(likelihood: Derivatives, shape: Array) -> Derivatives:
    """Turn a negative log-likelihood, whose last parameter is the shape, into that of likelihood times prior."""
    value, gradient, hessian = likelihood
    below = SHAPE_LIMIT + shape
    above = SHAPE_LIMIT - shape
    gradient[:, -1] += _ABOVE / above - _BELOW / below
    hessian[:, -1, -1] += _ABOVE / above**2 + _BELOW / below**2
    return (
        np.where(np.abs(shape) < SHAPE_LIMIT, value - log_prior(shape), np.inf),
        gradient,
        hessian,
    )
