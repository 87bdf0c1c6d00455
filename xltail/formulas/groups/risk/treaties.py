"""Excess-of-loss layers with annual terms: their price, and what they leave."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Annotated

import numpy as np

from xltail.arrays import Array
from xltail.distributions.base import Model
from xltail.distributions.text import parse_model
from xltail.distributions.totals.net import NetTotal
from xltail.distributions.totals.treaty import Treaty
from xltail.errors import InputError
from xltail.formulas.arguments import NumberColumn, Points
from xltail.formulas.cells import Rows
from xltail.formulas.evaluation import MAX_TABLE_TEXT
from xltail.formulas.point_tables import by_point
from xltail.formulas.registry import Example, formula
from xltail.formulas.tables import quantity_table
from xltail.risk import treaties

GROUP = "Treaties and catastrophe tables"

_Count = Annotated[
    Model, "The number of all losses in a year: a poisson, binomial or negbin model, or its fit."
]
_Severity = Annotated[Model, "The size of one loss: a model or a fit table."]
_Deductible = Annotated[float, "Where the layer starts, for each loss: the retention."]
_Limit = Annotated[float, "The most that the layer pays for one loss."]
_Reinstatements = Annotated[
    NumberColumn | None,
    "A row or column with the rate of each reinstatement: 1 is 100% and 0 is free. {1,1} is two.",
]
_AnnualDeductible = Annotated[
    float, "What is taken off the year's total in the layer; nothing if omitted."
]
_AnnualLimit = Annotated[
    float | None, "The most paid in a year. If this and reinstatements are omitted, no limit."
]
_SUNDT = ("poisson(0.5)", "pareto(1.2, 100)", 100, 100)


def rates_in(column: NumberColumn | None) -> Array | None:
    """Reinstatements' rates. Blanks after the last are no reinstatements, but one before it is in doubt."""
    if column is None or not column.present.any():
        return None
    filled = np.flatnonzero(column.present)
    if filled[-1] - filled[0] >= filled.size:
        raise InputError(
            f"{column.name} has a blank between two rates; write 0 for a free reinstatement"
        )
    return column.numbers


def price_rows(price: treaties.TreatyPrice) -> dict[str, float]:
    figures = (field.name for field in dataclasses.fields(price) if field.name != "model")
    return {name.replace("_", " "): getattr(price, name) for name in figures}


def net_columns(
    gross: treaties.AnnualTotal, net: treaties.AnnualTotal
) -> dict[str, Callable[[Array], Array]]:
    sides = {"gross": gross, "net": net}
    measures = {"VaR": "quantile", "TVaR": "upper_mean"}
    return {
        f"{side} {name}": functools.partial(treaties.at_most_gross, gross, total, measure)
        for side, total in sides.items()
        for name, measure in measures.items()
    }


@formula(
    "TREATYPRICE", GROUP, Example((*_SUNDT, 1), 24.979771, at=(3, 1), tolerance=1e-4), table=True
)
def treaty_price(
    count: _Count,
    severity: _Severity,
    deductible: _Deductible,
    limit: _Limit,
    reinstatements: _Reinstatements = None,
    annual_deductible: _AnnualDeductible = 0.0,
    annual_limit: _AnnualLimit = None,
) -> Rows:
    """The price of a layer with annual terms: expected ceded, sd, premium, rate on line, loss on line, attachment and
    exhaustion. The top-left cell is the model of a year's ceded total.

    The premium is the pure premium paid upfront; reinstatement premiums, pro rata to amount, make up the rest of the
    expected ceded loss. Attachment is the chance that a year recovers anything, and exhaustion that it uses the whole
    annual limit. For no reinstatement, make annual_limit equal to limit.
    """
    layer = Treaty(deductible, limit, rates_in(reinstatements), annual_deductible, annual_limit)
    price = treaties.price_model(treaties.annual_total(count, severity), layer)
    text = str(parse_model(str(price.model)))  # reading it back applies the limits on model text
    corner = text if len(text) <= MAX_TABLE_TEXT else "quantity"
    rows: Rows = [[corner, "estimate"], *quantity_table(price_rows(price).items())[1:]]
    if len(rates := layer.reinstatements) == 1 and rates[0] >= 2:
        rows.append(
            [
                "note",
                f"This is one reinstatement at {rates[0]:.0%}. For two at 100%, write {{1,1}}.",
            ]
        )
    return rows


@formula(
    "TREATYNET",
    GROUP,
    Example((*_SUNDT, 0.995, None, 0, 100), 4715.9, at=(1, 3), tolerance=1e-3),
    table=True,
)
def treaty_net(
    count: _Count,
    severity: _Severity,
    deductible: _Deductible,
    limit: _Limit,
    levels: Annotated[Points, "A confidence level such as 0.995, or a row or column of them."],
    reinstatements: _Reinstatements = None,
    annual_deductible: _AnnualDeductible = 0.0,
    annual_limit: _AnnualLimit = None,
) -> Rows:
    """A year's total before and after a layer: level, gross VaR, gross TVaR, net VaR and net TVaR.

    The net is before any premium. It is not the gross figure less the ceded one, since the worst years of the two
    differ. TREATYTOWER gives the net of several layers, and bPOE.
    """
    layer = Treaty(deductible, limit, rates_in(reinstatements), annual_deductible, annual_limit)
    gross = treaties.annual_total(count, severity)
    treaties.require_whole(gross)
    return by_point("level", levels, net_columns(gross, NetTotal(gross, [layer])))
