"""The tour's trials of each way in which the templates hand cells to Python and take its answers back."""

import math
from typing import NamedTuple

from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Pick, Table
from xltail.workbook.description.book import Tab
from xltail.workbook.description.expressions import Expr, Locate
from xltail.workbook.description.pasted import Pasted, PastedColumn
from xltail.workbook.description.values import Scalar, Value

_TALL = 66_000  # rows; from 65,536 the add-in clips a range, and an array is too long for some of Excel's functions
_ABOUT_TALL = (
    f"Four losses: three at the top, and one {_TALL:,} rows down. The tour reads "
    "them, so change nothing here."
)


class Trial(NamedTuple):
    """A row of the tour."""

    title: str
    help: str
    example: str
    result: Expr
    expected: float | str
    tolerance: float = 0.0


class Links(NamedTuple):
    trials: list[Trial]
    tab: Tab  # the cells that they need
    names: dict[str, str]  # the defined names that hold formulas


class _Named(Expr):
    """A defined name that holds a formula."""

    def __init__(self, name: str, formula: Expr) -> None:
        self.name = name
        self.formula = formula

    def compute(self) -> Value:
        return self.formula.value

    def render(self, locate: Locate) -> str:
        return self.name


class _WholeColumn(Expr):
    def __init__(self, column: PastedColumn, address: str) -> None:
        self.column = column
        self.address = address

    def compute(self) -> Value:
        return self.column.value

    def as_argument(self) -> object:
        return self.column.as_argument()

    def render(self, locate: Locate) -> str:
        return self.address


def _spread(*entries: Scalar) -> list[Scalar]:
    return [*entries[:-1], *[None] * (_TALL - len(entries)), entries[-1]]


def links(losses: Column) -> Links:
    """`losses` is the column 1, 2, 5, 7."""
    pasted = Pasted(instructions=_ABOUT_TALL)
    years = pasted.add("tall_years", "Year", _spread(2001, 2001, 2002, 2002))
    amounts = pasted.add("tall_losses", "Loss", _spread(1, 2, 5, 7))
    used = _Named("tall_losses_used", fn.call("LOSSESUSED", amounts))

    block = Table("One array formula", rows=3)
    risks = fn.call("RISKTABLE", losses, [0.5, 0.75])
    _, tvars = block.take(risks, Pick(1, "Level"), Pick("TVaR", "TVaR"))
    tab = Tab("Trials", "The cells behind the last part of the tour.", [block], pasted=pasted)

    trials = [
        *_single_formulas(losses),
        Trial(
            "Array formulas",
            "One formula fills a block of cells, and the block's last row is left empty.",
            "The TVaR column of the block on the Trials tab",
            fn.join(tvars[0], ", ", tvars[1], ", [", tvars[2], "]"),
            "6, 7, []",
        ),
        Trial(
            "Whole columns",
            "The heading and the empty cells of a column are not read as zeros.",
            "=LOSSMEAN(Trials!B:B)",
            fn.call("LOSSMEAN", _WholeColumn(amounts, f"{tab.name}!$B:$B")),
            3.75,
        ),
        Trial(
            "Tall ranges",
            "A defined name chooses a range that holds all the pasted data.",
            "=LOSSMEAN(tall_losses)",
            fn.call("LOSSMEAN", amounts),
            3.75,
        ),
        Trial(
            "Tall arrays",
            "A named formula's answer pairs with a range. Only data of over 65,535 rows needs this.",
            "=INDEX(ANNUALTOTALS(tall_years, tall_losses_used), 3, 3)",
            fn.index(fn.call("ANNUALTOTALS", years, used), 3, 3),
            12,
        ),
    ]
    return Links(
        trials, tab, {used.name: used.formula.render(lambda reference: str(reference.name))}
    )


def _single_formulas(losses: Column) -> list[Trial]:
    return [
        Trial(
            "Errors",
            "A request with no answer gives a real error, which IFERROR catches.",
            '=IFERROR(TVAR(losses, 99), "an error")',
            fn.iferror(fn.call("TVAR", losses, 99), "an error"),
            "an error",
        ),
        Trial(
            "Shapes",
            "A row of points gives a row of answers.",
            "=INDEX(POE(losses, {1,5}), 1, 2)",
            fn.index(fn.call("POE", losses, [1, 5]), 1, 2),
            0.25,
        ),
        Trial(
            "Omitted arguments",
            "An optional argument can be skipped to reach a later one.",
            "=BPOE(losses, 7, , TRUE)",
            fn.call("BPOE", losses, 7, None, True),
            0,
        ),
        Trial(
            "Blank arguments",
            "Empty text counts as an omitted argument.",
            '=BPOE(losses, 6, "")',
            fn.call("BPOE", losses, 6, ""),
            0.5,
        ),
        Trial(
            "Nested calls",
            "One function's table is another's model.",
            '=VALUEATRISK(LOSSFIT(losses, "exponential"), 0.5)',
            fn.call("VALUEATRISK", fn.call("LOSSFIT", losses, "exponential"), 0.5),
            3.75 * math.log(2),
            1e-9,
        ),
        Trial(
            "Calculated arrays",
            "The spreadsheet works out an argument, cell by cell.",
            "{=LOSSMEAN(losses*2)}",
            fn.call("LOSSMEAN", losses * 2),
            7.5,
        ),
    ]
