"""What the Treaty tab and the catastrophe study ask of a model or of either kind of loss table, each in one call."""

import functools
from collections.abc import Callable
from typing import Annotated

import numpy as np

from xltail.arrays import as_count
from xltail.distributions.totals.treaty import Treaty, as_tower
from xltail.errors import XltailError
from xltail.formulas import loss_tables
from xltail.formulas.arguments import Losses, NumberColumn, Points
from xltail.formulas.cells import ArgumentCells, Cell, CellError, Rows
from xltail.formulas.groups.risk.catastrophes import MEANS, RATES
from xltail.formulas.groups.risk.treaties import net_columns, price_rows
from xltail.formulas.loss_tables import (
    Events,
    Exposures,
    Periods,
    Rates,
    Sds,
    TableLosses,
    TotalYears,
)
from xltail.formulas.point_tables import worded
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import Sample
from xltail.formulas.tables import quantity_table
from xltail.formulas.treaty_terms import layers_in
from xltail.risk import towers, treaties
from xltail.risk.catastrophe.contributions import cat_drivers

GROUP = "Templates"

PRICES = (
    "expected ceded",
    "sd",
    "premium",
    "rate on line",
    "loss on line",
    "attachment",
    "exhaustion",
)
ONE_LOSS = ("one loss enters", "one loss fills")

TowerCells = Annotated[
    ArgumentCells,
    "A column for each layer: deductible, limit, annual deductible, annual limit, then reinstatements' rates.",
]

TOWER = Sample("tower", ((100, 200), (100, 300), (0, 0), (200, 600)))
_SUNDT = "compound(poisson(0.5), pareto(1.2, 100))"
_PERILS = Sample.column("perils", "wind", "flood", "wind")


def _attempt(figures: Callable[[], list[Cell]], count: int) -> list[Cell]:
    """One part's failure leaves the other parts standing."""
    try:
        return list(map(worded, figures()))
    except XltailError as error:
        return [CellError(error.code, str(error))] * count


@formula(
    "TREATYTOWER",
    GROUP,
    Example((TOWER, _SUNDT), 31.936044, at=(1, 3), tolerance=1e-4),
    table=True,
)
def treaty_tower(
    tower: TowerCells,
    losses: Annotated[
        Losses, "The model of a year's total, as AGGMODEL gives it, or the losses of a loss table."
    ],
    levels: Annotated[Points | None, "Confidence levels for VaR and TVaR; none if omitted."] = None,
    capacity: Annotated[float | None, "An annual total, for bPOE."] = None,
    rates: Rates = None,
    sds: Sds = None,
    exposures: Exposures = None,
    periods: Periods = None,
    total_years: TotalYears = None,
    events: Events = None,
    premiums: Annotated[
        ArgumentCells | None,
        "Each layer's upfront premium, for the net to count reinstatement premiums; none if omitted.",
    ] = None,
) -> Rows:
    """A tower of layers: a column for the gross, one for the net of them all, and one for each layer.

    The first row is the mean, which for a layer is the expected ceded loss. TREATYPRICE's other rows follow; then the
    chances that in a year one loss enters the layer, and that one loss fills it; then bPOE, and VaR and TVaR at each
    level. A blank column is no layer, and layers may not overlap. Given premiums, the net counts the reinstatement
    premiums, but not the upfront premiums themselves.
    """
    source: towers.AnnualLosses
    if isinstance(losses, NumberColumn):
        source = loss_tables.either_table(
            losses, rates, sds, exposures, periods, total_years, events
        )
    else:
        source = towers.ModelLosses(losses)
    layers = layers_in(tower, premiums)
    used = as_tower(layer for layer in layers if layer)

    price = functools.cache(source.price)

    def priced(layer: Treaty) -> list[Cell]:
        return [*price_rows(price(layer)).values(), *source.one_loss_chances(layer)]

    labels = ["mean", *PRICES[1:], *ONE_LOSS]
    count = len(PRICES) + len(ONE_LOSS)
    prices: list[list[Cell]] = [
        _attempt(functools.partial(priced, each), count) if each else [""] * count
        for each in layers
    ]
    ceded = [column[0] for column in prices if column[0] != ""]
    failed = next((cell for cell in ceded if isinstance(cell, CellError)), None)
    gross = source.total
    net = source.net(used)
    means = [
        source.mean,
        failed or towers.net_mean(source, net, used, [price(layer) for layer in used]),
    ]
    rows: Rows = [
        ["quantity", "gross", "net", *(f"layer {place + 1}" for place in range(tower.width))]
    ]
    for row, label in enumerate(labels):
        rows.append(
            [label, *(["", ""] if row else map(worded, means)), *(column[row] for column in prices)]
        )

    at = Points(ArgumentCells("capacity", [capacity], 1, 1))
    blanks = [""] * tower.width
    chances = (
        at.answers(functools.partial(treaties.at_most_gross, gross, each, "buffered"))
        for each in (gross, net)
    )
    rows.append(["bPOE", *(answer for (answer,) in chances), *blanks])
    if levels:
        levels = levels.down_a_table()
        answers = {
            name: list(map(worded, levels.answers(column)))
            for name, column in net_columns(gross, net).items()
        }
        for row, level in enumerate(levels.answers(lambda level: level)):
            for name in "VaR", "TVaR":
                label = f"{name} {level:.15g}" if isinstance(level, float) else name
                rows.append(
                    [label, answers[f"gross {name}"][row], answers[f"net {name}"][row], *blanks]
                )
    return rows


@formula("CATSUMMARY", GROUP, Example((MEANS, None, RATES), 35, at=(1, 1)), table=True)
def cat_summary(
    losses: TableLosses,
    capital: Annotated[float | None, "An amount, for POE, bPOE and the stop loss."] = None,
    rates: Rates = None,
    sds: Sds = None,
    exposures: Exposures = None,
    periods: Periods = None,
    total_years: TotalYears = None,
    events: Events = None,
) -> Rows:
    """Of either kind of loss table: average annual loss, sd, events a year, ELTRISK's figures at the capital, and a
    note.

    The sd of a year loss table divides by one less than its years.
    """
    table = loss_tables.either_table(losses, rates, sds, exposures, periods, total_years, events)
    figures = {"average annual loss": table.mean, "sd": table.sd, "events a year": table.frequency}
    at = Points(ArgumentCells("capital", [capital], 1, 1))
    chances = {name: at.answers(column)[0] for name, column in table.risk_columns().items()}
    return quantity_table([*figures.items(), *chances.items(), ("note", table.note)])


@formula("CATDRIVERS", GROUP, Example((MEANS, _PERILS, 0.99, 5, RATES), 20, at=(1, 1)), table=True)
def drivers(
    losses: TableLosses,
    labels: Annotated[
        ArgumentCells,
        "The peril, region or event of each row; if they are all blank, its position.",
    ],
    level: Annotated[float, "A confidence level between 0 and 1, such as 0.995."],
    most: Annotated[int, "How many labels to list; any others share one more row."],
    rates: Rates = None,
    sds: Sds = None,
    exposures: Exposures = None,
    periods: Periods = None,
    total_years: TotalYears = None,
    events: Events = None,
) -> Rows:
    """What drives either kind of loss table: label, average loss and co-TVaR, with the largest co-TVaR first.

    The co-TVaRs add up to the TVaR of the year's total. In an event loss table, rows of one event share its co-TVaR in
    proportion to their means.
    """
    table = loss_tables.either_table(losses, rates, sds, exposures, periods, total_years, events)
    names = loss_tables.labels_beside(labels, losses)
    names = np.flatnonzero(losses.present) + 1 if names is None else names
    found = cat_drivers(table, names, level, most=as_count(most, "most", 1, 1_000_000))
    rows: Rows = [[each.label, each.average_loss, each.co_tvar] for each in found]
    return [["label", "average loss", "co-TVaR"], *rows]
