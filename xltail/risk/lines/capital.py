"""The capital that a total needs beyond its mean, which premiums cover, and each segment's part of it.

Euler allocation of TVaR (Tasche 1999; risk/catastrophe/contributions.py), with S the total and X a segment:

    TVaR capital of X = co-TVaR of X - E X             share = that over (TVaR of S - E S)
    VaR capital of X = share x (VaR of S - E S)        diversification = the standalone figures' sum - the total's

The bounds of a VaR are order statistics, whose ranks are binomial quantiles, as for a year loss table.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, as_confidence, as_floats, as_number, quietly, row_totals
from xltail.distributions.empirical import Empirical
from xltail.distributions.families.counts import Binomial
from xltail.errors import InputError
from xltail.frames import Tabular
from xltail.risk.catastrophe.contributions import co_tvar
from xltail.risk.lines.joint import name_key

YEAR = "year"
TOTAL = "total"
DIVERSIFICATION = "diversification"
# Of the amounts added up; a capital no larger is that of a total which never varies.
_ROUNDING = 1e-12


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
    poe: Array | None = None
    bpoe: Array | None = None
    var_lower: Array | None = None
    var_upper: Array | None = None

    index_column: ClassVar[str] = "segment"

    def table(self) -> dict[str, Any]:
        return {name: column for name, column in vars(self).items() if column is not None}


def check_segments(names: list[Any]) -> None:
    for name in names:
        if name_key(name) == YEAR:
            raise InputError(
                f"a column of scenarios is headed {name!r}, and would count as losses; leave it out"
            )
        if name_key(name) == TOTAL:
            raise InputError(
                f"a column of scenarios is headed {name!r}, and would be counted twice; "
                "leave it out or, if it is one line's own losses, give it that line's name"
            )


@quietly
def capital_table(
    scenarios: ArrayLike,
    level: float,
    *,
    probabilities: ArrayLike | None = None,
    threshold: float | None = None,
    confidence: float | None = None,
) -> CapitalTable:
    """The capital that the columns' total needs at `level`, and each column's part. A row is a scenario.

    A `threshold` adds each row's POE and bPOE there, and a `confidence` the sampling error of its VaR.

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

    more = {} if threshold is None else _at_threshold(columns, as_number(threshold, "threshold"))
    if confidence is not None:
        if probabilities is not None:
            raise InputError(
                "scenarios with probabilities are no sample, and have no sampling error; leave confidence out"
            )
        more |= _var_bounds(columns, as_number(level, "level"), as_confidence(confidence))

    return CapitalTable(
        [*parts.segment, TOTAL, DIVERSIFICATION],
        np.append(mean, math.nan),
        np.append(var, var[:-1].sum() - var[-1]),
        np.append(tvar, max(tvar[:-1].sum() - tvar[-1], 0.0)),
        np.append(in_tail, math.nan),
        np.append(capital, math.nan),
        np.append(var_capital, math.nan),
        np.append(share, math.nan),
        **{name: np.append(column, math.nan) for name, column in more.items()},
    )


def _at_threshold(columns: list[Empirical], threshold: float) -> dict[str, Array]:
    return {
        "poe": np.array([column.sf(threshold) for column in columns]),
        "bpoe": np.array([column.buffered(threshold) for column in columns]),
    }


def _var_bounds(columns: list[Empirical], level: float, confidence: float) -> dict[str, Array]:
    """A bound is infinite where too few scenarios lie beyond it."""
    size = columns[0].values.size
    tail = (1 - confidence) / 2
    # The number of scenarios under the true VaR is binomial.
    fewest, most = Binomial(size, level).quantile([tail, 1 - tail]).astype(np.intp)
    ordered = [np.concatenate([[-math.inf], column.values, [math.inf]]) for column in columns]
    return {
        "var_lower": np.array([values[fewest] for values in ordered]),
        "var_upper": np.array([values[most + 1] for values in ordered]),
    }
