"""Risk by group, and the choice of a mix by bPOE."""

from typing import Annotated, Any

import numpy as np

from xltail.arrays import Array
from xltail.errors import InputError
from xltail.formulas.arguments import NumberBlock, NumberColumn, read_column
from xltail.formulas.cells import ArgumentCells, Cell, Rows, is_blank
from xltail.formulas.groups.risk.measures import Weights
from xltail.formulas.groups.series import (
    AMOUNTS,
    DATES,
    REGIONS,
    DatedLosses,
    DatesOrYears,
    FirstYear,
    Groups,
    LastYear,
)
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import LOSSES, Sample
from xltail.formulas.tables import quantity_table
from xltail.risk import allocation
from xltail.risk.groups import DEFAULT_MIN_COUNT
from xltail.risk.groups import group_risk as group_measures
from xltail.series import annual
from xltail.series.labels import pool_small

GROUP = "Groups and allocation"

SCENARIOS = Sample("scenarios", ((0, 3), (0, 3), (0, 3), (8, 3)))

Numbers = Annotated[NumberColumn, "A row or column of losses."]
Scenarios = Annotated[
    NumberBlock, "A table of losses: a row for each scenario and a column for each choice."
]
OneThreshold = Annotated[float, "An amount of loss."]
Probabilities = Annotated[
    NumberColumn | None,
    "A probability for each scenario; equal if omitted. They need not sum to 1.",
]
Minimums = Annotated[
    ArgumentCells | None,
    "The least weight, for all columns or for each; 0 if omitted, -1E+30 for none.",
]
Maximums = Annotated[
    ArgumentCells | None, "The greatest weight, for all columns or for each; none if omitted."
]
Total = Annotated[float, "What the weights add up to; 1 if omitted."]
ConstraintRows = Annotated[
    NumberBlock | None, "Rows a1 ... an b, each meaning that a1 w1 + ... + an wn is at most b."
]


@formula("GROUPRISK", GROUP, Example((LOSSES, REGIONS, 0.5), 7, at=(2, 3)), table=True)
def group_risk(
    losses: Numbers,
    groups: Groups,
    level: Annotated[float, "A confidence level between 0 and 1, such as 0.9."],
    min_count: Annotated[
        int, "Groups with fewer losses are marked as small; 30 if omitted."
    ] = DEFAULT_MIN_COUNT,
    weights: Weights = None,
    pool: Annotated[bool, "TRUE pools the small groups as Other."] = False,
) -> Rows:
    """A table with a row for each group: its count, VaR, TVaR and expected excess over VaR, and a note if it is small.

    Each figure is for one loss drawn from the group, not for a year. Groups are in order: numbers, then text. If
    the small groups together are still too small to pool, the next smallest joins them.
    """
    paired = weights.beside(losses) if weights else None
    labels, pooled = pool_small(groups.beside(losses), min_count * pool)
    found = group_measures(losses.numbers, labels, level, min_count=min_count, weights=paired)
    notes = {
        group.group: f"small: fewer than {min_count:,} losses" for group in found if group.small
    }
    notes |= {
        name: "pooled: " + ", ".join(f"{m:.12g}" if isinstance(m, float) else m for m in members)
        for name, members in pooled.items()
    }
    rows: Rows = [["group", "count", "VaR", "TVaR", "expected excess", "note"]]
    return rows + [
        [g.group, g.count, g.var, g.tvar, g.expected_excess, notes.get(g.group, "")] for g in found
    ]


@formula("GROUPTOTALS", GROUP, Example((DATES, AMOUNTS, REGIONS), 9, at=(1, 2)), table=True)
def group_totals(
    dates: DatesOrYears,
    losses: DatedLosses,
    groups: Groups,
    first_year: FirstYear = None,
    last_year: LastYear = None,
    min_count: Annotated[
        int, "Groups with fewer losses are pooled as Other; none is if omitted."
    ] = 0,
) -> Rows:
    """A table of annual totals with a row for each year and a column for each group: scenarios for BPOEMIXES."""
    when = dates.when_beside(losses, last_year)
    (labels, _) = pool_small(groups.beside(losses), min_count)
    found = annual.group_totals(
        when, losses.numbers, labels, first_year=first_year, last_year=last_year
    )
    rows = zip(found.years.tolist(), found.totals.tolist(), strict=True)
    return [["year", *found.groups], *([year, *totals] for year, totals in rows)]


def _bounds(grid: ArgumentCells | None, absent: float, columns: int) -> Array | float:
    """One bound for all columns, or one for each, where a blank takes the default."""
    if grid is None:
        return absent
    if len(grid.cells) == 1:
        return read_column(grid).numbers
    values = read_column(grid).values
    cells = grid.cells
    if np.isnan(values[0]) and values.size == columns + 1:  # a label before the numbers
        values = values[1:]
        cells = cells[1:]
    if any(
        np.isnan(value) and not is_blank(cell) for value, cell in zip(values, cells, strict=True)
    ):
        raise InputError(
            f"{grid.name} holds text; give a number or a blank for each of the {columns} columns"
        )
    return np.where(np.isnan(values), absent, values)


def row_chances(probabilities: NumberColumn | None, scenarios: NumberBlock) -> Array | None:
    """Each scenario's probability. Beside scenarios with headings, the probabilities need none."""
    if probabilities is None:
        return None
    rows = scenarios.first_column
    one_short = probabilities.values.size == rows.values.size - 1
    if one_short and probabilities.present[0] and not rows.present[0]:
        rows = NumberColumn(rows.name, rows.values[1:])
    return probabilities.beside(rows)


def mix_options(
    scenarios: NumberBlock,
    probabilities: NumberColumn | None,
    minimums: ArgumentCells | None,
    maximums: ArgumentCells | None,
    total: float,
    constraints: NumberBlock | None,
) -> dict[str, Any]:
    columns = scenarios.values.shape[1]
    return {
        "probabilities": row_chances(probabilities, scenarios),
        "minimums": _bounds(minimums, 0, columns),
        "maximums": _bounds(maximums, np.inf, columns),
        "total": total,
        "constraints": constraints.numbers if constraints else None,
    }


def _weight_rows(found: allocation.Allocation) -> list[tuple[str, Cell]]:
    return [(f"w{column}", weight) for column, weight in enumerate(found.weights.tolist(), start=1)]


@formula("BPOEMIN", GROUP, Example((SCENARIOS, 2.5), 0.8, at=(1, 1)), table=True)
def bpoe_min(
    scenarios: Scenarios,
    threshold: OneThreshold,
    probabilities: Probabilities = None,
    minimums: Minimums = None,
    maximums: Maximums = None,
    total: Total = 1,
    constraints: ConstraintRows = None,
) -> Rows:
    """The mix of columns whose loss has the least bPOE at the threshold: that bPOE, then the weights w1, w2, ...

    If no mix has a mean below the threshold, bPOE is 1 and the mix of least mean is shown. If some mix never reaches
    it, bPOE is 0 and the mix whose worst loss is least is shown. The note says which. Constraints that conflict, and
    an optimum that needs infinite weights, are errors.
    """
    options = mix_options(scenarios, probabilities, minimums, maximums, total, constraints)
    found = allocation.minimize_bpoe(scenarios.numbers, threshold, **options)
    extras: list[tuple[str, Cell]] = [("expected loss", found.expected_loss), ("note", found.note)]
    return quantity_table([("bPOE", found.bpoe), *_weight_rows(found), *extras])


@formula("BPOELIMIT", GROUP, Example((SCENARIOS, 3.5, 0.5), 2.5, at=(1, 1)), table=True)
def bpoe_limit(
    scenarios: Scenarios,
    threshold: OneThreshold,
    max_bpoe: Annotated[float, "The greatest bPOE allowed, such as 0.05."],
    probabilities: Probabilities = None,
    minimums: Minimums = None,
    maximums: Maximums = None,
    total: Total = 1,
    constraints: ConstraintRows = None,
) -> Rows:
    """The mix of columns with the least expected loss whose bPOE is within a limit: both figures, then w1, w2, ...

    If no mix meets the limit, the error gives the least bPOE that can be reached.
    """
    options = mix_options(scenarios, probabilities, minimums, maximums, total, constraints)
    found = allocation.limit_bpoe(scenarios.numbers, threshold, max_bpoe, **options)
    figures: list[tuple[str, Cell]] = [("expected loss", found.expected_loss), ("bPOE", found.bpoe)]
    return quantity_table([*figures, *_weight_rows(found), ("note", found.note)])
