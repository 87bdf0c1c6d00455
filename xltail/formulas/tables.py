"""The layouts of the tables that functions return. Labels and positions are permanent: only append."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xltail.distributions.base import Model
from xltail.fitting.inference.results import Fit, Intervals
from xltail.formulas.cells import Cell, Rows

UNBOUNDED = "unbounded"
INFINITE = "infinite"


def column_table(columns: Mapping[str, Sequence[Cell] | NDArray[Any]]) -> Rows:
    """A heading row, then the columns side by side."""
    lists = [
        column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values()
    ]
    return [list(columns), *map(list, zip(*lists, strict=True))]


def quantity_table(quantities: Iterable[tuple[str, Cell]]) -> Rows:
    return [["quantity", "estimate"], *([label, value] for label, value in quantities)]


def fit_table(fit: Fit[Model]) -> Rows:
    rows: Rows = [[str(fit.model), "estimate", "std. error"]]
    rows += [[name, value, fit.std_errors.get(name, "")] for name, value in fit.parameters.items()]
    summary: dict[str, Cell] = {"loglik": fit.loglik, "aic": fit.aic, "bic": fit.bic, "n": fit.n}
    # Words, since an error cell would stop Calc from passing the table on as a model.
    if fit.loglik == -math.inf:
        summary |= {"loglik": "minus infinity", "aic": INFINITE, "bic": INFINITE}
    summary |= {"method": fit.method, "note": fit.note, **fit.extras}
    return rows + [[label, value, ""] for label, value in summary.items()]


def _figure(value: float | None, when_infinite: str) -> Cell:
    return "" if value is None else when_infinite if math.isinf(value) else value


def interval_table(intervals: Intervals) -> Rows:
    """One row for each quantity; after them, for a resampling method, the counts of replicates and a note."""
    rows: Rows = [["quantity", "estimate", "lower", "upper", "std. error", "mean"]]
    for row in intervals:
        lower = _figure(row.lower, INFINITE if row.lower > 0 else UNBOUNDED)
        moments = [_figure(value, INFINITE) for value in (row.std_error, row.mean)]
        rows.append(
            [
                row.quantity,
                _figure(row.estimate, INFINITE),
                lower,
                _figure(row.upper, UNBOUNDED),
                *moments,
            ]
        )
    footer: dict[str, Cell] = {}
    if intervals.replicates:
        footer = {"replicates": intervals.replicates, "failed": intervals.failed}
    if intervals.replicates or intervals.note:
        footer["note"] = intervals.note
    return rows + [[label, value, "", "", "", ""] for label, value in footer.items()]
