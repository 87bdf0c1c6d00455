"""Rating a layer from its own experience, and from the exposure that it covers."""

import math
from typing import Annotated

import numpy as np

from xltail.arrays import Mask
from xltail.distributions.base import UNLIMITED, Model
from xltail.errors import InputError, NoAnswerError
from xltail.formulas.arguments import NumberColumn, read_model, read_rows
from xltail.formulas.cells import ArgumentCells, Cell, Rows, is_blank, is_heading
from xltail.formulas.claim_terms import bands_in
from xltail.formulas.groups.risk.treaties import (
    GROUP,
    AnnualDeductible,
    AnnualLimit,
    Deductible,
    Limit,
    ReinstatementRates,
)
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import Sample
from xltail.formulas.tables import column_table
from xltail.formulas.treaty_terms import reinstatements_in
from xltail.risk import experience, exposure

_YEARS = Sample.column("claim_years", 2021, 2021, 2023)
_PAYMENTS = Sample.column("payments", 900, 1500, 640)
_SUMS_INSURED = Sample("sums_insured", ((1000, 100), (4000, 300)))


def _with_note(rows: Rows, note: str) -> Rows:
    return [*rows, ["note", note, *[""] * (len(rows[0]) - 2)]] if note else rows


@formula("BURNCOST", GROUP, Example((_YEARS, _PAYMENTS, 400, 600), 1340 / 3, at=(4, 7)), table=True)
def burn_cost(
    years: Annotated[NumberColumn, "The year of each loss."],
    losses: Annotated[
        NumberColumn, "What the policy pays for each loss, already trended and capped."
    ],
    deductible: Deductible,
    limit: Limit,
    exposures: Annotated[
        ArgumentCells | None,
        "A row for each year: year, exposure and, optionally, share reported (0 to 1; blank for 1).",
    ] = None,
    reinstatements: ReinstatementRates = None,
    annual_deductible: AnnualDeductible = 0.0,
    annual_limit: AnnualLimit = None,
    expenses: Annotated[
        NumberColumn | None, "The expenses (ALAE) of each loss; blank for none."
    ] = None,
    expense_basis: Annotated[
        str, "pro rata (if omitted), on top of the limit; or included, as part of the loss."
    ] = experience.PRO_RATA,
) -> Rows:
    """A layer's burning cost: a row for each year, then the total. The columns are year, claims, layer loss, exposure,
    share reported, ultimate, ceded and rate.

    Each year is developed to its ultimate by the Cape Cod method, and the annual terms come after that. The rate is the
    ceded loss over the exposure, so the total's rate times next year's exposure is the burning cost. Claims counts the
    losses that put something in the layer.

    The rows are the years of exposures whose share reported is above 0, and a note counts any losses of other years.
    Without exposures, each year from the first loss to the last has an exposure of 1. Pro rata expenses erode no annual
    term, and are ceded in the proportion that the year's ultimate loss is.
    """
    period = None if exposures is None else read_rows(exposures)
    if period is not None and not period.size:
        period = None
    costs = None
    if expenses is not None and expenses.present.any():
        costs = expenses.values[_rows_of_losses(losses, expenses)]
    found = experience.burning_cost(
        years.beside(losses),
        losses.numbers if period is None else losses.values[losses.present],
        deductible,
        limit,
        exposures=period,
        reinstatements=reinstatements_in(reinstatements),
        annual_deductible=annual_deductible,
        annual_limit=annual_limit,
        expenses=costs,
        expense_basis=expense_basis,
    )
    columns = found.table()
    assert isinstance(columns, dict)
    total: dict[str, Cell] = {name: column.sum().item() for name, column in columns.items()}
    total["year"] = "total"
    total["share_reported"] = float(np.average(found.share_reported, weights=found.exposure))
    total["rate"] = found.total_rate
    rows = column_table({name.replace("_", " "): column for name, column in columns.items()})
    return _with_note([*rows, list(total.values())], found.caption())


def _rows_of_losses(losses: NumberColumn, expenses: NumberColumn) -> Mask:
    """Expenses with no loss beside them would be dropped, though included they can reach the layer alone."""
    expenses.rows_with(losses.name, losses.present)
    return losses.present


def _curves_in(grid: ArgumentCells) -> Model | list[Model]:
    """One model or fit table, or a row or column of models."""
    if grid.height > 1 and grid.width > 1:
        return read_model(grid)
    cells = [cell for cell in grid.cells if not is_blank(cell)]
    if len(cells) > 1 and is_heading(cells[0]) and "(" not in cells[0]:
        del cells[0]
    if not cells:
        raise InputError("curve is blank; give model text such as swissre(3)")
    return [read_model(ArgumentCells(grid.name, [cell], 1, 1)) for cell in cells]


@formula(
    "EXPOSURERATE",
    GROUP,
    # With mbbefd(3, 1) every loss is total, so the layer takes 500 / 1000 of one band and 500 / 4000 of the other.
    Example((_SUMS_INSURED, 0.6, "mbbefd(3, 1)", 200, 500), 0.6 * (100 / 2 + 300 / 8), at=(3, 4)),
    table=True,
)
def exposure_rate(
    profile: Annotated[
        ArgumentCells,
        "A row for each band: policy limit or sum insured, premium and, optionally, policy deductible.",
    ],
    loss_ratio: Annotated[
        NumberColumn, "Expected losses over premium, such as 0.65: one, or one for each band."
    ],
    curve: Annotated[
        ArgumentCells,
        "mbbefd or swissre for sums insured, or a ground-up loss's model for limits: one, or one for each band.",
    ],
    deductible: Deductible,
    limit: Limit,
) -> Rows:
    """A layer's exposure rating: a row for each band, then the total. The columns are band, policy limit, premium,
    share in layer, expected loss and expected count.

    The last two are the layer's, before any annual terms. The total's share in layer is its expected loss over the sum
    of premium times loss ratio. A policy's limit lies on top of its deductible, but a sum insured includes it; for a
    band of sums insured give their average. The curve must hold the small losses too, since the premium pays for them.
    """
    if (bands := bands_in(profile)) is None:
        raise NoAnswerError("profile holds no numbers; point it at the cells with the bands")
    found = exposure.exposure_rate(bands, loss_ratio.numbers, _curves_in(curve), deductible, limit)
    rows = column_table(
        {
            "band": found.band,
            "policy limit": [
                UNLIMITED if each == math.inf else each for each in found.policy_limit.tolist()
            ],
            "premium": found.premium,
            "share in layer": found.share_in_layer,
            "expected loss": found.expected_loss,
            "expected count": found.expected_count,
        }
    )
    sums = (float(found.expected_loss.sum()), float(found.expected_count.sum()))
    total: list[Cell] = ["total", "", float(found.premium.sum()), found.total_share, *sums]
    return _with_note([*rows, total], found.note)
