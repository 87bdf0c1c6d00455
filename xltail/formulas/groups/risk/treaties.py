"""Excess-of-loss layers with annual terms: their price, and what they leave."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator
from typing import Annotated

from xltail.arrays import Array
from xltail.distributions.base import Model
from xltail.distributions.built.policies import Policies
from xltail.distributions.text import parse_model
from xltail.distributions.totals.net import NetTotal
from xltail.distributions.totals.reinstatements import as_reinstatements
from xltail.distributions.totals.treaty import Treaty
from xltail.formulas.arguments import Points
from xltail.formulas.cells import ArgumentCells, Cell, Rows
from xltail.formulas.claim_terms import Profile, bands_in
from xltail.formulas.evaluation import MAX_TABLE_TEXT
from xltail.formulas.point_tables import by_point, worded
from xltail.formulas.registry import Example, formula
from xltail.formulas.tables import quantity_table
from xltail.formulas.treaty_terms import reinstatements_in
from xltail.risk import treaties

GROUP = "Treaties and catastrophe tables"

_Count = Annotated[
    Model, "The number of all losses in a year: a poisson, binomial or negbin model, or its fit."
]
_Severity = Annotated[Model, "The size of one loss: a model or a fit table."]
Deductible = Annotated[float, "Where the layer starts, for each loss: the retention."]
Limit = Annotated[float, "The most that the layer pays for one loss, or the word unlimited."]
ReinstatementRates = Annotated[
    ArgumentCells | None,
    "The rate of each reinstatement: 1 is 100%, 0 is free, and {1,1} is two. Or words: nil, 2@100%.",
]
AnnualDeductible = Annotated[
    float, "What is taken off the year's total in the layer; nothing if omitted."
]
AnnualLimit = Annotated[
    float | None, "The most paid in a year. If this and reinstatements are omitted, no limit."
]
_SUNDT = ("poisson(0.5)", "pareto(1.2, 100)", 100, 100)


def price_rows(price: treaties.TreatyPrice) -> dict[str, Cell]:
    """An unlimited layer has no rate on line, and its mean or its sd may be infinite."""
    figures = (field.name for field in dataclasses.fields(price) if field.name != "model")
    values = {name.replace("_", " "): getattr(price, name) for name in figures}
    return {
        name: "" if name.endswith("on line") and math.isnan(value) else worded(value)
        for name, value in values.items()
    }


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
    deductible: Deductible,
    limit: Limit,
    reinstatements: ReinstatementRates = None,
    annual_deductible: AnnualDeductible = 0.0,
    annual_limit: AnnualLimit = None,
    profile: Profile = None,
) -> Rows:
    """The price of a layer with annual terms: expected ceded, sd, premium, rate on line, loss on line, attachment and
    exhaustion. The top-left cell is the model of a year's ceded total.

    The premium is the pure premium paid upfront; reinstatement premiums, pro rata to amount, make up the rest of the
    expected ceded loss. Attachment is the chance that a year recovers anything, and exhaustion that it uses the whole
    annual limit. For no reinstatement, write nil or make annual_limit equal to limit.

    With a profile the layer applies to what the policies pay. Its shares are of the severity's losses, not of premium.
    If the model's text is too long for a table, the top-left cell says quantity; AGGMODEL has no such limit.
    """
    rates = reinstatements_in(reinstatements)
    layer = Treaty(deductible, limit, rates, annual_deductible, annual_limit)
    gross = treaties.annual_total(count, severity, bands_in(profile))
    price = treaties.price_model(gross, layer)
    text = str(price.model)
    # Reading it back applies the limits on model text.
    corner = str(parse_model(text)) if len(text) <= MAX_TABLE_TEXT else "quantity"
    rows: Rows = [[corner, "estimate"], *quantity_table(price_rows(price).items())[1:]]
    note = " ".join(_cautions(gross.severity, layer, rates))
    return [*rows, ["note", note]] if note else rows


def _cautions(severity: Model, layer: Treaty, rates: Array | str | None) -> Iterator[str]:
    if doubt := as_reinstatements(rates).doubt:
        yield f"This is {doubt}"
    if isinstance(severity, Policies) and treaties.misses_small_losses(severity, layer.deductible):
        yield "Losses under the severity's least would reach this layer too; if there are any, the price is too low."


@formula(
    "TREATYNET",
    GROUP,
    Example((*_SUNDT, 0.995, None, 0, 100), 4715.9, at=(1, 3), tolerance=1e-3),
    table=True,
)
def treaty_net(
    count: _Count,
    severity: _Severity,
    deductible: Deductible,
    limit: Limit,
    levels: Annotated[Points, "A confidence level such as 0.995, or a row or column of them."],
    reinstatements: ReinstatementRates = None,
    annual_deductible: AnnualDeductible = 0.0,
    annual_limit: AnnualLimit = None,
    profile: Profile = None,
    premium: Annotated[
        float,
        "The layer's upfront premium, for the net to count reinstatement premiums; none if omitted.",
    ] = 0.0,
) -> Rows:
    """A year's total before and after a layer: level, gross VaR, gross TVaR, net VaR and net TVaR.

    Given the upfront premium, the net counts the reinstatement premiums, but not that premium itself; otherwise it is
    before any premium. It is not the gross figure less the ceded one, since the worst years of the two differ. With a
    profile both are of what the policies pay. TREATYTOWER gives the net of several layers, and bPOE.
    """
    rates = reinstatements_in(reinstatements)
    layer = Treaty(deductible, limit, rates, annual_deductible, annual_limit, premium)
    gross = treaties.annual_total(count, severity, bands_in(profile))
    treaties.require_whole(gross)
    return by_point("level", levels, net_columns(gross, NetTotal(gross, [layer])))
