"""The capital that a total needs beyond its mean, which premiums cover, and each segment's part of it.

Euler allocation of TVaR (Tasche 1999; risk/catastrophe/contributions.py), with S the total and X a segment:

    TVaR capital of X = co-TVaR of X - E X             share = that over (TVaR of S - E S)
    VaR capital of X = share x (VaR of S - E S)        diversification = the standalone figures' sum - the total's
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, as_floats, quietly, row_totals
from xltail.distributions.empirical import Empirical
from xltail.errors import InputError
from xltail.frames import Tabular
from xltail.risk.catastrophe.contributions import co_tvar
from xltail.risk.lines.joint import name_key

TOTAL = "total"
DIVERSIFICATION = "diversification"
_ROUNDING = (
    1e-12  # of the amounts added up; a capital no larger is that of a total which never varies
)


@dataclass(frozen=True, eq=False)
class CapitalTable(Tabular):
    """A row for each segment, then `total`, then `diversification`, which has only the two standalone figures.

    What a row lacks is NaN, as are the shares of a total that needs no capital.
    """

    segment: list[Any]
    mean: Array
    standalone_var: Array
    standalone_tvar: Array
    co_tvar: Array
    tvar_capital: Array
    var_capital: Array
    share: Array

    index_column: ClassVar[str] = "segment"

    def table(self) -> dict[str, Any]:
        return dict(vars(self))


def check_segments(names: list[Any]) -> None:
    for name in names:
        if name_key(name) == TOTAL:
            raise InputError(
                f"a column of scenarios is headed {name!r}, and would be counted twice; "
                "leave it out or, if it is one line's own losses, give it that line's name"
            )


@quietly
def capital_table(
    scenarios: ArrayLike, level: float, *, probabilities: ArrayLike | None = None
) -> CapitalTable:
    """The capital that the columns' total needs at `level`, and each column's part. A row is a scenario.

    >>> capital_table([[6, 4], [5, 0], [0, 5], [0, 0]], 0.5).tvar_capital
    array([1.5, 1. , 2.5, nan])
    """
    check_segments(list(getattr(scenarios, "columns", [])))
    parts = co_tvar(scenarios, level, probabilities=probabilities)
    losses = as_floats(scenarios, "scenarios").reshape(-1, len(parts.segment))
    columns = [Empirical(each, probabilities) for each in (*losses.T, row_totals(losses))]
    mean = np.array([column.mean for column in columns])
    var = np.array([column.quantile(level) for column in columns]).ravel()
    tvar = np.append(parts.standalone_tvar, columns[-1].upper_mean(level))
    in_tail = np.append(parts.co_tvar, tvar[-1])
    capital = in_tail - mean

    if capital[-1] > _ROUNDING * np.abs([*mean, *tvar]).sum():
        share = capital / capital[-1]
        var_capital = share * (var[-1] - mean[-1])
    else:
        share = np.full(capital.size, math.nan)
        capital = var_capital = np.zeros(capital.size)

    return CapitalTable(
        [*parts.segment, TOTAL, DIVERSIFICATION],
        np.append(mean, math.nan),
        np.append(var, var[:-1].sum() - var[-1]),
        np.append(tvar, max(tvar[:-1].sum() - tvar[-1], 0.0)),
        *(np.append(column, math.nan) for column in (in_tail, capital, var_capital, share)),
    )
