"""The two plots that guide the choice of a threshold."""

import math
from typing import Annotated

from xltail.arrays import Array
from xltail.diagnostics.thresholds import gpd_stability, mean_excess
from xltail.formulas.arguments import NumberColumn
from xltail.formulas.cells import Cell, CellError, Rows
from xltail.formulas.claim_terms import CappedAt, ReportedAbove, claim_terms
from xltail.formulas.groups.fits.tails import AllLosses
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import CLAIMS
from xltail.formulas.tables import column_table

_Thresholds = Annotated[
    NumberColumn | None, "A row or column of thresholds; about 30 observed losses if omitted."
]


def _or_error(values: Array, reason: str) -> list[Cell]:
    return [CellError("#NUM!", reason) if math.isnan(value) else value for value in values.tolist()]


@formula("MEANEXCESS", "Data and checks", Example((CLAIMS, 10), 48.533333, at=(1, 1)), table=True)
def mean_excess_table(
    losses: AllLosses,
    thresholds: _Thresholds = None,
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
) -> Rows:
    """The mean excess over each threshold, with a 95% band. It is a straight line where a GPD holds.

    With reported_above or capped_at the means are Kaplan and Meier's. If the largest claim is capped, no loss
    is counted beyond that cap, which bends the line down; the last column, limited at, then gives it.
    """
    found = mean_excess(
        losses.numbers,
        thresholds=thresholds.numbers if thresholds else None,
        **claim_terms(losses, reported_above, capped_at),
    )
    figures = {"mean excess": found.mean_excess, "lower": found.lower, "upper": found.upper}
    reason = "too few losses exceed this threshold, or it is under reported_above; choose another"
    cells = {heading: _or_error(values, reason) for heading, values in figures.items()}
    limits: list[Cell] = [found.limited_at or ""] * found.threshold.size
    last = {"limited at": limits} if reported_above or capped_at else {}
    return column_table(
        {"threshold": found.threshold, **cells, "exceedances": found.exceedances, **last}
    )


@formula(
    "GPDSTABILITY",
    "Data and checks",
    Example((CLAIMS, 10), 0.55655, at=(1, 1), tolerance=1e-4),
    table=True,
)
def gpd_stability_table(
    losses: AllLosses,
    thresholds: _Thresholds = None,
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
) -> Rows:
    """The GPD's shape and modified scale above each threshold, with 95% bands. Both are level where a GPD holds.

    The modified scale is scale - shape * threshold. Of the default thresholds, those with no fit are left out.
    """
    found = gpd_stability(
        losses.numbers,
        thresholds=thresholds.numbers if thresholds else None,
        **claim_terms(losses, reported_above, capped_at),
    )
    figures = {"shape": found.shape, "lower": found.shape_lower, "upper": found.shape_upper}
    figures |= {
        "modified scale": found.modified_scale,
        "scale lower": found.scale_lower,
        "scale upper": found.scale_upper,
    }
    reason = "no GPD fits the losses above this threshold; choose a lower one"
    cells = {heading: _or_error(values, reason) for heading, values in figures.items()}
    table = column_table({"threshold": found.threshold, **cells, "exceedances": found.exceedances})
    fitted = [row for row in table if not isinstance(row[1], CellError)]
    return table if thresholds or len(fitted) == 1 else fitted
