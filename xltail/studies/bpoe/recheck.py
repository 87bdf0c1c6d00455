"""What plain formulas can recheck of a bPOE study: every figure that comes from the data alone."""

from typing import cast

import numpy as np

from xltail.arrays import Array
from xltail.studies.bpoe.exceedance import ExceedanceTab
from xltail.studies.bpoe.outcomes import Outcomes
from xltail.studies.recheck import Recheck
from xltail.workbook.description import functions as fn
from xltail.workbook.description.expressions import Expr, Shortcut
from xltail.workbook.description.formats import CHANCE
from xltail.workbook.description.values import Scalar, is_number, scalars, to_number
from xltail.workbook.placement.sheet import ROOM

_COUNTED = "POE is the share of the outcomes above the threshold, and the expected excess is their mean excess over it."
_WEIGHTED = (
    "Scenarios count by their probabilities. Their bPOE is the mean excess over a, divided by (threshold - a), where a "
    "is the start of the tail on Exceedance."
)


def _sum_above(values: Expr, amount: Expr, *factors: Expr) -> Expr:
    """The sum, over the rows whose value is above an amount, of the product of `factors`; with none, their number."""

    def quick() -> float:
        terms = (_numbers(values) > to_number(cast(Scalar, amount.value))).astype(float)
        for factor in factors:
            terms *= np.nan_to_num(_numbers(factor))
        return float(terms.sum())

    return Shortcut(fn.sum_of_products(fn.isnumber(values) * (values > amount), *factors), quick)


def _numbers(column: Expr) -> Array:
    """With NaN for any other entry."""
    cells = list(scalars(column.as_range()))
    if set(map(type, cells)) == {float}:
        return np.array(cells, float)
    return np.array([cell if is_number(cell) else np.nan for cell in cells], float)


def recheck(outcomes: Outcomes, exceedance: ExceedanceTab) -> Recheck:
    template = outcomes.template
    totals = exceedance.listed_totals
    sheet = Recheck(outcomes.unit, template=template, level=0.9)
    unlisted = totals is None if outcomes.annual.value else len(outcomes.given.entries) > ROOM
    if unlisted or not (template or outcomes.annual.value or outcomes.whole.value):
        sheet.no_closed_form(
            "The outcomes have no list of their own here for a formula to refer to."
        )
        return sheet
    threshold = sheet.given("Threshold", outcomes.threshold, outcomes.unit.format)
    if totals is not None:
        _sample(sheet, exceedance, threshold, totals, "Years", outcomes.annual)
    single = fn.and_(outcomes.whole, fn.not_(fn.or_(outcomes.annual, outcomes.weighted)))
    _sample(sheet, exceedance, threshold, outcomes.given, "Losses", single)
    _scenarios(sheet, exceedance, threshold)
    model = "The model's figures rest on a fit, and a year's total on the fast Fourier transform."
    sheet.no_closed_form(
        fn.if_(
            outcomes.weighted,
            "",
            "The intervals come from the binomial distribution and from resampling.",
        ),
        fn.if_(exceedance.model.exists, model, ""),
        "The mixes on Allocation are the solutions of linear programmes.",
    )
    return sheet


def _sample(
    sheet: Recheck, exceedance: ExceedanceTab, threshold: Expr, values: Expr, of: str, when: Expr
) -> None:
    at = exceedance.at
    outcomes = exceedance.outcomes
    share = _sum_above(values, threshold) / fn.count(values)
    excess = _sum_above(values, threshold, values) / fn.count(values) - threshold * share
    sheet.add(f"{of}: POE", at.poe, share, CHANCE, when=when, method=_COUNTED)
    sheet.sample_bpoe(f"{of}: bPOE", at.bpoe, values, threshold, when=when)
    sheet.add(f"{of}: expected excess", at.stop_loss, excess, when=when)
    sheet.add(f"{of}: average", outcomes.mean, fn.average(values), when=when)
    levels, var, tvar, *_ = exceedance.levels
    # At the highest level, both are often just the largest outcome.
    middle = fn.small(levels, fn.floor((fn.count(levels) + 1) / 2))
    figures = (fn.lookup(middle, levels, column) for column in (var, tvar))
    sheet.sample_measures(values, middle, *figures, of=of, when=when)


def _scenarios(sheet: Recheck, exceedance: ExceedanceTab, threshold: Expr) -> None:
    at = exceedance.at
    outcomes = exceedance.outcomes
    losses = outcomes.given
    weights = outcomes.weights
    when = outcomes.weighted

    def chance(amount: Expr) -> Expr:
        return _sum_above(losses, amount, weights) / fn.sum_(weights)

    def excess(amount: Expr) -> Expr:
        return _sum_above(losses, amount, losses, weights) / fn.sum_(weights) - amount * chance(
            amount
        )

    inside = fn.and_(when, at.bpoe > 0, at.bpoe < 1, threshold > at.deductible)
    start = sheet.given("a: where the scenarios' tail starts", at.deductible, when=inside)
    sheet.add("Scenarios: POE", at.poe, chance(threshold), CHANCE, when=when, method=_WEIGHTED)
    sheet.add("Scenarios: bPOE", at.bpoe, excess(start) / (threshold - start), CHANCE, when=inside)
    sheet.add("Scenarios: expected excess", at.stop_loss, excess(threshold), when=when)
    mean = fn.sum_of_products(losses, weights) / fn.sum_(weights)
    sheet.add("Scenarios: expected loss", outcomes.mean, mean, when=when)
