"""Where the search of search.py starts, for the families whose own estimator would start it badly.

Each function takes the sorted losses and the least that a loss can be, and ignores thresholds and caps.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from xltail.arrays import Array
from xltail.distributions.families.special import log_ratio
from xltail.fitting.severity import estimators
from xltail.fitting.severity.burr import burr_starts

# D of 5, 0.7, 0.18 and 0.04; a smaller d is as good as the Pareto, which is fitted apart.
_BURR_STARTS = 4
_HEAVY_SHAPE = 0.8  # a second start for the GEV, since claims are often far from a Gumbel


def burr(ordered: Array, minimum: float) -> Iterator[list[float]]:
    logs = log_ratio(ordered, ordered[0])
    for log_c, location in itertools.islice(burr_starts(logs[None]), _BURR_STARTS):
        c = np.exp(log_c[0])
        scale = ordered[0] * np.exp(location[0])
        d = 1 / np.logaddexp(0, c * log_ratio(ordered, scale)).mean()
        yield [float(c), float(d), float(scale)]


def pareto(ordered: Array, minimum: float) -> Iterator[list[float]]:
    shape = 1 / log_ratio(np.maximum(ordered, minimum), minimum).mean()
    yield [float(shape), minimum]


def gev(ordered: Array, minimum: float) -> Iterator[list[float]]:
    yield [*estimators.gumbel(ordered[None]).parameters[0].tolist(), 0.0]
    lower_third = float(ordered[ordered.size // 3] - ordered[0])
    if lower_third > 0:
        yield [float(ordered[0]) + lower_third, 1.5 * lower_third, _HEAVY_SHAPE]
