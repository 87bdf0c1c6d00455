"""What plain formulas can recheck of a catastrophe study.

A template rechecks the moments alone. A report knows its table, and so can lay out the steps to a point on its curves.
"""

import math
from typing import cast

import numpy as np
import scipy

from xltail.studies.cat.curves import CatCurves
from xltail.studies.cat.data import CatData
from xltail.studies.cat.year import Year
from xltail.studies.recheck import NO_CLOSED_FORM, Recheck
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Table
from xltail.workbook.description.expressions import Cell, Expr, Function, Shortcut, expr
from xltail.workbook.description.formats import COUNT, GENERAL, YEAR

_HALVINGS = 36  # which place a loss within 1e-10 of the largest
# Events with sds; each is evaluated at every halving, which a spreadsheet does slowly.
_MOST_BETAS = 2000
_CURVE_TOLERANCE = 1e-3  # what the Curves tab promises for an event loss table
_MOST_YEARS = 1000  # listed; each searches the whole table
_AVERAGE = (
    "The average annual loss is the sum of each rate times its loss, or of a year loss table the sum of its losses "
    "over the years simulated."
)
_SD = "The variance of a year's total is the sum of rate * (loss^2 + sd^2), where an event's two sds are added."
_OEP = (
    "The chance that the largest event exceeds x is 1 - exp(-the rate of events above x). Workings finds the x that "
    "has a given chance by halving an interval. An event with an sd is its exposure times a beta variable."
)
_AEP = (
    "Workings adds up the rows of each of the worst years. Of n years the k-th worst is the n/k-year loss, and the "
    "worst k average its TVaR."
)
_TOTALS = (
    "An event loss table's AEP and its TVaR, POE and bPOE come from the distribution of a year's total, which is "
    "found by the fast Fourier transform."
)
_LAYERS = "The layers' prices and the net figures need each year's losses taken through the treaty's terms."


def recheck(table: CatData, curves: CatCurves, year: Year) -> Recheck:
    sheet = Recheck(year.unit, template=table.template, level=0.996)
    if table.pasted.right:
        sheet.no_closed_form("The table is too long to list, so no formula can refer to it.")
        return sheet
    by_event = fn.not_(table.by_year)
    years = sheet.given("Years simulated", table.years, COUNT, when=table.by_year)
    of_years = fn.sum_(table.losses) / years
    of_events = fn.sum_of_products(table.rates, table.losses)
    if table.template:
        average: Expr = fn.if_(table.by_year, of_years, of_events)
    else:
        average = of_years if table.by_year.value else of_events
    sheet.add("Average annual loss", year.mean, average, method=_AVERAGE)

    # The note says if rows were merged or an sd was too large, after which the events are not those listed.
    as_listed = fn.and_(by_event, year.note.eq(""), table.template or not table.data.repeats)
    sds = [column for column in table.sd_columns if table.passed(column) is not None]
    squares = [(table.losses, table.losses), *((one, other) for one in sds for other in sds)]
    variance = fn.sum_(*(fn.sum_of_products(table.rates, *pair) for pair in squares))
    sheet.add(
        "Standard deviation of a year's total", year.sd, variance**0.5, when=as_listed, method=_SD
    )

    if not table.template and table.by_year.value:
        _worst_years(sheet, table, curves, year, years)
    elif not table.template and as_listed.value is True:
        _largest_event(sheet, table, year)
    sheet.no_closed_form(fn.if_(by_event, _TOTALS, ""), _LAYERS)
    return sheet


def _largest_event(sheet: Recheck, table: CatData, year: Year) -> None:
    data = table.data
    sd = sum(data.sds, np.zeros(data.values.size))
    if data.sds and (data.values.size > _MOST_BETAS or (sd * data.values).min() <= 0):
        return

    def occurrence(level: Expr, title: str) -> Cell:
        """The least loss that events exceed at no more than the rate -ln(level)."""
        top = fn.max_(table.exposures if data.sds else table.losses)
        lows = [Cell(0)]
        highs = [Cell(top)]
        rates = []
        for _ in range(_HALVINGS):
            middle = (lows[-1] + highs[-1]) / 2
            rates.append(Cell(_rate_above(table, middle)))
            too_low = rates[-1] > -fn.ln(level)
            lows.append(Cell(fn.if_(too_low, middle, lows[-1])))
            highs.append(Cell(fn.if_(too_low, highs[-1], middle)))
        steps = Table(title, rows=len(lows))
        for heading, cells in (
            ("from", lows),
            ("to", highs),
            ("rate above the middle", [*rates, Cell(None)]),
        ):
            steps.columns.append(Column(heading, cells, GENERAL))
        sheet.workings.append(steps)
        return highs[-1]

    found = occurrence(expr(0.995), "The search for the 1-in-200 OEP")
    if year.oep[200].number:
        sheet.add(
            "1-in-200 largest event (OEP)",
            year.oep[200],
            found,
            method=_OEP,
            tolerance=_CURVE_TOLERANCE,
        )
    sheet.at_level(
        "Largest event (OEP)", lambda level: occurrence(level, "The search at your level")
    )


def _rate_above(table: CatData, amount: Expr) -> Expr:
    """The yearly rate of events whose loss exceeds the amount."""
    data = table.data
    rates = data.rates
    assert rates is not None
    if not data.sds:
        formula = fn.sum_of_products(table.rates * (table.losses > amount))
        return Shortcut(formula, lambda: float(rates @ (data.values > cast(float, amount.number))))

    exposures = data.exposures
    assert exposures is not None

    def quick() -> float:
        size = data.values * (exposures - data.values) / sum(data.sds) ** 2 - 1
        mean = data.values / exposures
        share = np.minimum(cast(float, amount.number) / exposures, 1)
        return float(rates @ (1 - scipy.special.betainc(mean * size, (1 - mean) * size, share)))

    first, *second = (column for column in table.sd_columns if table.passed(column) is not None)
    sd = sum(second, start=cast(Expr, first))
    most = table.exposures
    size = table.losses * (most - table.losses) / sd**2 - 1
    mean = table.losses / most
    share = (amount < most) * amount / most + (amount >= most)  # MIN would not go row by row
    below = Function("BETADIST", share, mean * size, (1 - mean) * size)
    return Shortcut(fn.sum_of_products(table.rates * (1 - below)), quick)


def _worst_years(
    sheet: Recheck, table: CatData, curves: CatCurves, year: Year, years: Cell
) -> None:
    data = table.data
    assert data.periods is not None
    assert data.total_years is not None
    periods, places = np.unique(data.periods, return_inverse=True)
    totals = np.bincount(places.astype(np.intp), data.values)
    count = min(math.ceil(data.total_years / 50) + 1, _MOST_YEARS)
    worst = np.argsort(-totals, kind="stable")[:count]
    listed = Table("The worst years")
    ranks = listed.add("rank", list(range(1, worst.size + 1)))
    numbers = listed.add("year", periods[worst].tolist(), YEAR)
    sums = listed.add(
        "total",
        [
            Shortcut(fn.sum_equal(table.periods, number, table.losses), total.item)
            for number, total in zip(numbers, totals[worst], strict=True)
        ],
    )
    sheet.workings.append(listed)

    def rank_of(level: Expr) -> Expr:
        return fn.round_(years * (1 - level), 6)

    def aggregate(level: Expr) -> Expr:
        """Between two ranks the loss is interpolated in the return period."""
        rank = rank_of(level)
        above = fn.floor(rank)
        weight = (1 / above - 1 / rank) / (1 / above - 1 / (above + 1))
        return (1 - weight) * fn.lookup(above, ranks, sums) + weight * fn.lookup(
            above + 1, ranks, sums
        )

    def tail_mean(level: Expr) -> Expr:
        rank = rank_of(level)
        whole = fn.and_(rank.eq(fn.floor(rank)), rank <= len(ranks))
        mean = fn.sum_of_products((ranks <= rank) * sums) / rank
        return fn.if_(whole, Shortcut(mean, lambda: cast(float, mean.value)), NO_CLOSED_FORM)

    for period in (100, 200, 250):
        found = aggregate(1 - 1 / expr(period))
        label = f"1-in-{period} year's total (AEP)"
        sheet.add(label, year.aep[period], found, when=fn.isnumber(found), method=_AEP)
    found = tail_mean(expr(0.995))
    label = "Mean of the worst 1 year in 200 (TVaR)"
    sheet.add(label, curves.quoted("AEP TVaR", 200), found, when=fn.isnumber(found))
    sheet.at_level("A year's total (AEP)", aggregate)
    sheet.at_level("Its TVaR", tail_mean)
