"""Mixes side by side and the trade between expected loss and bPOE, from a table of scenarios as people lay it out."""

from typing import Annotated, Any

import numpy as np

from xltail.arrays import Array
from xltail.distributions.empirical import Empirical
from xltail.errors import InputError, NoAnswerError
from xltail.formulas.arguments import read_block
from xltail.formulas.cells import ArgumentCells, Cell, CellError, Rows, is_blank, is_heading
from xltail.formulas.groups.risk.allocation import (
    GROUP,
    SCENARIOS,
    Maximums,
    Minimums,
    OneThreshold,
    Probabilities,
    mix_options,
)
from xltail.formulas.registry import Example, formula
from xltail.formulas.tables import column_table
from xltail.risk.allocation import Allocation, limit_bpoe, minimize_bpoe
from xltail.risk.measures import tvar

DEFAULT_LEVEL = 0.8
MIX_FIGURES = ("threshold", "scenarios", "bPOE", "expected loss", "worst loss", "note")
FRONTIER_POINTS = 9

_ROW_LABELS = ("year", "scenario")

LabelledScenarios = Annotated[
    ArgumentCells,
    "Losses with a row for each scenario, under headings. Empty columns, and a first headed year, are skipped.",
]


def _read(
    grid: ArgumentCells, probabilities: Probabilities, minimums: Minimums, maximums: Maximums
) -> tuple[list[Cell], Array, dict[str, Any]]:
    """The columns' names, their losses and the optimiser's options."""
    columns = [grid.cells[at :: grid.width] for at in range(grid.width)]
    columns = [cells for cells in columns if not all(map(is_blank, cells))]
    labelled = bool(columns) and str(columns[0][0]).strip().lower() in _ROW_LABELS
    if not (columns := columns[labelled:]):
        raise InputError(f"{grid.name} holds no losses; point it at a table of them")
    names: list[Cell] = [f"column {at}" for at in range(1, len(columns) + 1)]
    if labelled or any(is_heading(cells[0]) for cells in columns):
        if not labelled and not all(isinstance(cells[0], str | None) for cells in columns):
            raise InputError(
                f"the first row of {grid.name} mixes text and numbers; give every column a heading"
            )
        names = [
            name if is_blank(cells[0]) else cells[0]
            for name, cells in zip(names, columns, strict=True)
        ]
        columns = [[None, *cells[1:]] for cells in columns]
    cells = [cell for row in zip(*columns, strict=True) for cell in row]
    block = read_block(ArgumentCells(grid.name, cells, grid.height, len(columns)))
    given = probabilities if probabilities and probabilities.present.any() else None
    return names, block.numbers, mix_options(block, given, minimums, maximums, 1, None)


def _equal_mix(table: Array, threshold: float, options: dict[str, Any]) -> Allocation:
    share = 1 / table.shape[1]
    return minimize_bpoe(table, threshold, **options | {"minimums": share, "maximums": None})


@formula("BPOEMIXES", GROUP, Example((SCENARIOS, 2.5), 0.8, at=(3, 2)), table=True)
def bpoe_mixes(
    scenarios: LabelledScenarios,
    threshold: Annotated[
        float | None, "An amount of loss; the equal mix's TVaR at 80% if omitted."
    ] = None,
    probabilities: Probabilities = None,
    minimums: Minimums = None,
    maximums: Maximums = None,
) -> Rows:
    """Three mixes side by side: equal weights, the least bPOE, and the least bPOE at the equal mix's expected loss.

    The third shows what spreading the risk alone achieves. The rows are threshold, scenarios, bPOE, expected loss,
    worst loss and note, then each column's weights under its heading, with its mean in the last column.
    """
    names, table, options = _read(scenarios, probabilities, minimums, maximums)
    chances = options["probabilities"]
    level = (
        float(tvar(table.mean(axis=1), DEFAULT_LEVEL, weights=chances))
        if threshold is None
        else threshold
    )
    equal = _equal_mix(table, level, options)
    least = minimize_bpoe(table, level, **options)
    means = np.average(table, axis=0, weights=chances)

    def column(mix: Allocation, note: str) -> list[Cell]:
        worst = Empirical(table @ mix.weights, chances).support[1]
        return [level, len(table), mix.bpoe, mix.expected_loss, worst, note, *mix.weights.tolist()]

    gaps = np.where(
        np.abs(means - means.mean()) > 1e-12 * np.abs(means).max(), means - means.mean(), 0
    )
    try:
        spread = minimize_bpoe(table, level, **options, equalities=np.append(gaps, 0))
        same = column(spread, spread.note)
    except NoAnswerError as error:  # the bounds may rule that expected loss out
        same = [CellError(error.code, str(error))] * (len(MIX_FIGURES) + len(names))
    return column_table(
        {
            "quantity": [*MIX_FIGURES, *names],
            "equal mix": column(equal, ""),
            "least bPOE": column(least, least.note),
            "same expected loss": same,
            "column mean": [""] * len(MIX_FIGURES) + means.tolist(),
        }
    )


@formula("BPOEFRONTIER", GROUP, Example((SCENARIOS, 3.5), 2, at=(FRONTIER_POINTS, 1)), table=True)
def bpoe_frontier(
    scenarios: LabelledScenarios,
    threshold: OneThreshold,
    probabilities: Probabilities = None,
    minimums: Minimums = None,
    maximums: Maximums = None,
) -> Rows:
    """The price of safety: for nine limits on bPOE, the least expected loss, the bPOE reached and the weights.

    The limits run from the least bPOE possible to that of the cheapest mix, or of the equal mix if that is higher.
    """
    _, table, options = _read(scenarios, probabilities, minimums, maximums)
    least = minimize_bpoe(table, threshold, **options).bpoe
    most = max(
        limit_bpoe(table, threshold, 1, **options).bpoe, _equal_mix(table, threshold, options).bpoe
    )
    rows: Rows = [
        ["limit", "expected loss", "bPOE", *(f"w{at + 1}" for at in range(table.shape[1]))]
    ]
    for limit in np.linspace(
        least, most if most > least + 1e-6 else min(least + 0.1, 1), FRONTIER_POINTS
    ).tolist():
        mix = limit_bpoe(table, threshold, max(limit, 1e-300), **options)
        rows.append([limit, mix.expected_loss, mix.bpoe, *mix.weights.tolist()])
    return rows
