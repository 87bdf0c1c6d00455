"""LAYERCLAIMS: the claims that the Experience tab works through, and what it cannot show claim by claim."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from xltail.arrays import Array, Indices, as_choice, as_count
from xltail.distributions.totals.treaty import Treaty
from xltail.errors import InputError, NoAnswerError
from xltail.formulas.arguments import NumberColumn
from xltail.formulas.cells import Cell, Rows
from xltail.formulas.claim_terms import terms_beside
from xltail.formulas.dates import Dates
from xltail.formulas.groups.templates.towers import GROUP, TowerCells
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import LOSSES, Sample
from xltail.formulas.tables import column_table
from xltail.formulas.treaty_terms import layers_in
from xltail.risk.experience import (
    INCLUDED,
    PRO_RATA,
    as_expense_basis,
    burning_cost,
    expense_ratio,
    in_the_layer,
)
from xltail.series.times import as_times, years_of

ALL_YEARS = "all"  # the one year of claims that have no dates
CLAIM_COLUMNS = ("position", "year", "amount", "deductible", "limit", "expenses")
LAYER_ROWS = ("expense ratio", "not listed", "rate with rising limits")

# Claims are listed from this share of the lowest retention, so that a change of trend or of terms finds them there.
LISTED_FROM = 0.5
_MOST_LISTED = 100_000
_ONE_LAYER = Sample("one_layer", ((4,), (10,)))


@dataclass(frozen=True)
class _Listing:
    """The claims of the years studied, in the money of their own time. `growth` is what trends each."""

    positions: Indices  # among the pasted rows, from zero
    rows: Indices  # of their years
    amounts: Array
    deductibles: Array
    limits: Array
    expenses: Array
    growth: Array
    paid: bool
    basis: str

    def payments(self, *, rising: bool = False) -> Array:
        """The trended claim, through the policy's terms as they were, or as inflation would have raised them."""
        terms = self.growth if rising else 1.0
        ground_up = (self.amounts + self.deductibles * self.paid) * self.growth
        return np.clip(ground_up - self.deductibles * terms, 0, self.limits * terms)

    @property
    def trended_expenses(self) -> Array:
        return self.expenses * self.growth

    def largest(self, layers: list[Treaty], most: int) -> Indices:
        sizes = self.payments() + self.trended_expenses * (self.basis == INCLUDED)
        near = np.flatnonzero(sizes > LISTED_FROM * min(layer.deductible for layer in layers))
        return near[np.argsort(-sizes[near], kind="stable")[:most]]


@formula("LAYERCLAIMS", GROUP, Example((_ONE_LAYER, LOSSES), 7, at=(1, 2)), table=True)
def layer_claims(
    tower: TowerCells,
    losses: Annotated[NumberColumn, "The claims as the listing has them, untrended."],
    dates: Annotated[Dates | None, "Their dates or years."] = None,
    years: Annotated[NumberColumn | None, "The years studied, in order; needed with dates."] = None,
    inflation: Annotated[
        NumberColumn | None, "What each year's amounts are multiplied by; 1 if blank."
    ] = None,
    deductibles: Annotated[
        NumberColumn | None, "Each claim's policy deductible; blank for none."
    ] = None,
    limits: Annotated[NumberColumn | None, "Each claim's policy limit; blank for none."] = None,
    paid: Annotated[
        bool, "TRUE if the losses are net of their deductibles; FALSE if omitted."
    ] = False,
    expenses: Annotated[NumberColumn | None, "Each claim's expenses; blank for none."] = None,
    expense_basis: Annotated[str, "pro rata (if omitted) or included."] = PRO_RATA,
    most: Annotated[int, "How many claims to list at most; 100 if omitted."] = 100,
    table: Annotated[str, "What to give: claims (if omitted), years or layers."] = "claims",
    exposures: Annotated[
        NumberColumn | None, "For layers, each year's exposure; 1 if omitted."
    ] = None,
    shares: Annotated[
        NumberColumn | None, "For layers, each year's share reported; 0 leaves it out."
    ] = None,
) -> Rows:
    """The claims of a listing that come near a tower once they are trended, the largest first, as the listing has them.

    The table `years` has, for each year and layer, the number of claims in the layer, and the loss and the pro rata
    expenses of those for which the list had no room. The table `layers` has each layer's ratio of expenses to payments;
    the number of its claims that are not listed; and its burning cost for a unit of exposure, if policy limits and
    deductibles had risen with inflation.
    """
    table = as_choice(table, "table", ("claims", "years", "layers"))
    layers = layers_in(tower)
    if not any(layers):
        raise InputError("tower has no layer; give a deductible and a limit")
    size = losses.numbers.size
    studied = np.zeros(1)
    rows = np.zeros(size, dtype=np.intp)
    kept = losses.numbers >= 0
    dated = dates is not None and not np.isnan(dates.numbers).all()
    if dates is not None and dated:
        if years is None or (np.diff(years.numbers) <= 0).any():
            raise InputError("with dates, years must list the years studied, in rising order")
        studied = years.numbers
        of_claims = years_of(as_times(dates.when_beside(losses, int(studied[-1])), size))
        rows = np.minimum(np.searchsorted(studied, of_claims), studied.size - 1)
        kept &= studied[rows] == of_claims

    def by_claim(column: NumberColumn | None, blank: float) -> Array:
        terms = terms_beside(losses, column)
        filled = np.broadcast_to(blank if terms is None else terms, size)[kept]
        if (filled < 0).any():
            raise NoAnswerError(
                f"{column.name if column else ''} holds a negative amount; correct it"
            )
        return np.where(np.isnan(filled), blank, filled)

    def by_year(column: NumberColumn | None) -> Array:
        figures = np.ones(studied.size)
        if column is not None:
            given = column.values[: studied.size]
            figures[: given.size] = np.where(np.isnan(given), 1.0, given)
        return figures

    listing = _Listing(
        positions=np.flatnonzero(losses.present)[kept],
        rows=rows[kept],
        amounts=losses.numbers[kept],
        deductibles=by_claim(deductibles, 0.0),
        limits=by_claim(limits, math.inf),
        expenses=by_claim(expenses, 0.0),
        growth=by_year(inflation)[rows[kept]],
        paid=paid,
        basis=as_expense_basis(expense_basis),
    )
    labels: list[Cell] = [*studied.tolist()] if dated else [ALL_YEARS]
    listed = listing.largest(
        [layer for layer in layers if layer], as_count(most, "most", 1, _MOST_LISTED)
    )
    if table == "claims":
        return _claims(listing, listed, labels)
    if table == "years":
        return _years(listing, listed, labels, layers)
    period = np.column_stack([np.arange(studied.size), by_year(exposures), by_year(shares)])
    columns = {
        f"layer {place + 1}": _of_a_layer(listing, listed, layer, period)
        if layer
        else [""] * len(LAYER_ROWS)
        for place, layer in enumerate(layers)
    }
    return column_table({"quantity": LAYER_ROWS, **columns})


def _claims(listing: _Listing, listed: Indices, labels: list[Cell]) -> Rows:
    """In order of year, as a broker lists them."""
    listed = listed[np.argsort(listing.rows[listed], kind="stable")]
    columns = (
        listing.positions[listed] + 1,
        [labels[row] for row in listing.rows[listed].tolist()],
        listing.amounts[listed],
        listing.deductibles[listed],
        [limit if limit < math.inf else "none" for limit in listing.limits[listed].tolist()],
        listing.expenses[listed],
    )
    rows = column_table(dict(zip(CLAIM_COLUMNS, columns, strict=True)))
    return rows if listed.size else [*rows, [""] * len(CLAIM_COLUMNS)]


def _years(
    listing: _Listing, listed: Indices, labels: list[Cell], layers: list[Treaty | None]
) -> Rows:
    columns: dict[str, list[Cell]] = {"year": labels}
    for number, layer in enumerate(layers, start=1):
        by_claim = np.zeros((3, listing.rows.size))
        if layer:
            by_claim[1:] = in_the_layer(
                listing.payments(), listing.trended_expenses, layer, listing.basis
            )
            by_claim[0] = by_claim[1] > 0
            by_claim[1:, listed] = 0
        for name, amounts in zip(("claims", "loss", "expenses"), by_claim, strict=True):
            columns[f"{name} {number}"] = np.bincount(listing.rows, amounts, len(labels)).tolist()
    return column_table(columns)


def _of_a_layer(listing: _Listing, listed: Indices, layer: Treaty, period: Array) -> list[Cell]:
    payments = listing.payments()
    costs = listing.trended_expenses
    reaching = in_the_layer(payments, costs, layer, listing.basis)[0] > 0
    rate: Cell = ""
    if period[:, 2].any():
        rate = burning_cost(
            listing.rows,
            listing.payments(rising=True),
            layer.deductible,
            layer.limit,
            exposures=period,
            annual_deductible=layer.annual_deductible,
            annual_limit=layer.annual_limit,
            expenses=costs,
            expense_basis=listing.basis,
        ).total_rate
    return [
        expense_ratio(payments, costs, layer, listing.basis),
        int(np.count_nonzero(reaching) - np.count_nonzero(reaching[listed])),
        rate,
    ]
