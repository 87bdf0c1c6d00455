"""Figures as the loss study's sentences give them. Each has its own cell, to keep a sentence's formula short."""

from xltail.studies.inputs import Inputs
from xltail.studies.wording import A_MILLION, has_own_scale, in_millions
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts
from xltail.workbook.description.expressions import Cell, Expr
from xltail.workbook.description.formats import TEXT


def two_digits(amount: Expr) -> Expr:
    return fn.round_(amount, 1 - fn.floor(fn.log10(amount)))


class Words:
    def __init__(self, inputs: Inputs) -> None:
        self.facts = Facts("Figures in words")
        self._unit = inputs.unit
        self._known = dict[Expr, Cell]()
        self.level = self.facts.add("Level", fn.exact_percent(inputs.level * 1), TEXT)
        self.confidence = self.facts.add(
            "Confidence", fn.exact_percent(inputs.confidence * 1), TEXT
        )
        self._plain = self.facts.add(
            "The unit has no scale of its own", fn.not_(has_own_scale(self._unit))
        )
        odds = self.facts.add("Odds", 1 / (1 - inputs.level))
        whole = fn.abs_(odds - fn.round_(odds, 0)) < 0.05
        self.odds = self.facts.add("One in", fn.fixed(odds, fn.if_(whole, 0, 1)), TEXT)

    def figure(self, estimate: Expr) -> Cell:
        """Estimates in the tail are known to three digits at best. Words that stand for a figure are kept."""
        if estimate not in self._known:
            cell = (
                estimate
                if isinstance(estimate, Cell)
                else self.facts.add("A figure", estimate, otherwise="")
            )
            power = fn.floor(fn.log10(cell))
            words = fn.cases(
                (fn.not_(fn.isnumber(cell)), fn.join(cell)),
                (cell >= 1e15, fn.join(fn.fixed(cell / 10**power, 1), "E+", power)),
                (fn.not_(self._plain), fn.rounded(cell)),
                (cell >= A_MILLION, in_millions(cell)),
                otherwise=fn.rounded(cell),
            )
            self._known[estimate] = self.facts.add("In words", words, TEXT)
        return self._known[estimate]

    def about(self, estimate: Expr) -> Expr:
        return self.in_unit(self.figure(estimate))

    def chosen(self, amount: Cell) -> Expr:
        """A deductible, a limit or a cap, with all its digits and no more."""
        return fn.cases(
            (
                fn.and_(self._plain, amount >= 1e6, amount < 1e9, fn.round_(amount, -4).eq(amount)),
                fn.join(amount / 1e6, " million"),
            ),
            (
                fn.and_(self._plain, amount >= 1e9, fn.round_(amount, -7).eq(amount)),
                fn.join(amount / 1e9, " billion"),
            ),
            (amount.eq(fn.floor(amount)), fn.fixed(amount)),
            otherwise=fn.join(amount),
        )

    def in_unit(self, figure: Expr) -> Expr:
        return fn.join(figure, fn.if_(self._unit.eq(""), "", fn.join(" ", self._unit)))

    def interval(self, lower: Expr, upper: Expr, *, named: bool = True) -> Cell:
        """Such as " (95% interval 850 to 1,900)", or nothing if there is none."""
        top = fn.if_(fn.isnumber(upper), fn.join(" to ", self.figure(upper)), " upwards")
        name = fn.join(self.confidence, " interval ") if named else ""
        words = fn.if_(fn.isnumber(lower), fn.join(" (", name, self.figure(lower), top, ")"), "")
        return self.facts.add("An interval", words, TEXT)
