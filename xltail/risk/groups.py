"""The tail of each group of losses.

VaR, TVaR and E(X - VaR)+ of each group's empirical distribution, as defined in distributions/base.py.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import MAX_VALUES, as_count, as_data, as_levels, as_number
from xltail.distributions.empirical import Empirical
from xltail.frames import Records
from xltail.series.labels import code_labels

DEFAULT_MIN_COUNT = 30  # the usual rule of thumb for a small sample


@dataclass(frozen=True)
class GroupRisk:
    """The measures of one loss drawn from a group."""

    group: str | float
    count: int
    var: float
    tvar: float
    expected_excess: float  # over the group's own VaR
    small: bool  # it has fewer than min_count losses


def group_risk(
    losses: ArrayLike,
    groups: Iterable[str | float],
    level: float,
    *,
    min_count: int = DEFAULT_MIN_COUNT,
    weights: ArrayLike | None = None,
) -> Records[GroupRisk]:
    """VaR, TVaR and the expected excess over VaR within each group, in the order of the labels.

    >>> [(row.group, row.tvar) for row in group_risk([1, 2, 5, 7, 3], "BBBBA", 0.5)]
    [('A', 3.0), ('B', 6.0)]
    """
    data = as_data(losses, "losses")
    names, codes = code_labels(groups, data.size)
    level = float(as_levels(as_number(level, "level")))
    min_count = as_count(min_count, "min_count", 0, MAX_VALUES)
    shares = None if weights is None else as_data(weights, "weights")
    if shares is not None:
        Empirical(data, shares)  # refuses weights that are wrong as a whole
    members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    rows = []
    for name, positions in zip(names, members, strict=True):
        kept = positions if shares is None else positions[shares[positions] > 0]
        if kept.size:
            group = Empirical(data[kept], None if shares is None else shares[kept])
            var = float(group.quantile(level))
            excess = float(group.excess_mean(var))
            tvar = min(var + excess / (1 - level), group.support[1])
            rows.append(GroupRisk(name, kept.size, var, tvar, excess, kept.size < min_count))
    return Records(rows)
