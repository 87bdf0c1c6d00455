"""Sharing TVaR among the parts of a total, by what each loses in the total's worst outcomes (Tasche 1999).

Euler allocation. With S the total, v its VaR at the level q, and b = (P(S <= v) - q) / P(S = v):

    co-TVaR of X = (E[X; S > v] + b E[X; S = v]) / (1 - q)
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, as_data, as_floats, as_levels, as_number, quietly
from xltail.distributions.empirical import Empirical
from xltail.errors import InputError
from xltail.frames import Records, Tabular
from xltail.risk.catastrophe.curves import LossTable, label_codes

_TIE = 1e-14  # 0.1 + 0.2 ties with 0.3


@dataclass(frozen=True)
class CoTvar(Tabular):
    """The co-TVaRs add up to the total's TVaR. If that is zero, the shares are NaN."""

    segment: list[Any]
    co_tvar: Array
    share: Array
    standalone_tvar: Array

    index_column: ClassVar[str] = "segment"

    def table(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(frozen=True)
class Driver:
    label: str | float
    average_loss: float
    co_tvar: float


def tail_weights(
    totals: Array, level: float, probabilities: Array | None = None, scale: float = 0.0
) -> Array:
    """The weight of each outcome in TVaR. Those tied at VaR, to within rounding at `scale`, share what is left."""
    var = float(Empirical(totals, probabilities).quantile(level))
    chances = np.ones(totals.size) if probabilities is None else probabilities / probabilities.max()
    chances = chances / chances.sum() / (1 - level)
    tied = np.abs(totals - var) <= _TIE * max(abs(var), scale)
    weights = np.where((totals > var) & ~tied, chances, 0.0)
    weights[tied] = chances[tied] * (max(1 - weights.sum(), 0) / chances[tied].sum())
    return weights


@quietly
def co_tvar(
    scenarios: ArrayLike, level: float, *, probabilities: ArrayLike | None = None
) -> CoTvar:
    """Each column's mean in the worst outcomes of the columns' total. A row is a scenario, such as a year.

    >>> co_tvar([[6, 4], [5, 0], [0, 5], [0, 0]], 0.5).co_tvar
    array([4.25, 3.25])
    """
    losses = as_floats(scenarios, "scenarios")
    level = float(as_levels(as_number(level, "level")))
    losses = losses[:, None] if losses.ndim == 1 else losses
    if losses.ndim != 2:
        raise InputError(
            "scenarios must be a table: a row for each scenario and a column for each segment"
        )
    as_data(losses.ravel(), "scenarios")
    chances = None if probabilities is None else as_data(probabilities, "probabilities")
    totals = losses.sum(axis=1)
    parts = (
        tail_weights(totals, level, chances, float(np.median(np.abs(losses).sum(axis=1)))) @ losses
    )
    alone = np.array([Empirical(column, chances).upper_mean(level) for column in losses.T])
    names = list(getattr(scenarios, "columns", range(1, losses.shape[1] + 1)))
    return CoTvar(names, parts, parts / (parts.sum() or np.nan), alone)


def cat_drivers(
    table: LossTable, labels: Any, level: float, *, most: int | None = None
) -> Records[Driver]:
    """The average loss and co-TVaR of each label on a table's rows, the largest first; after `most`, all the others."""
    names, codes = label_codes(labels, "labels", table.row_means.size)
    level = float(as_levels(as_number(level, "level")))
    means, parts = (
        np.bincount(codes, each) for each in (table.row_means, table.row_co_tvars(level))
    )
    order = np.lexsort((-means, -parts))
    listed = (
        order.size
        if most is None or order.size <= most + 1
        else min(most, int(np.count_nonzero(parts)))
    )
    shown = order[:listed]
    others = order[listed:]
    rows = list(map(Driver, names[shown].tolist(), means[shown].tolist(), parts[shown].tolist()))
    if others.size:
        rows.append(
            Driver(
                f"{others.size:,} others", float(means[others].sum()), float(parts[others].sum())
            )
        )
    return Records(rows)
