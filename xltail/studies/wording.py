"""How the studies write amounts, p-values and statistics."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Table, Text
from xltail.workbook.description.expressions import Cell, Expr, Function, Operand, expr
from xltail.workbook.description.formats import STATISTIC, TEXT, Amount, Format

A_MILLION = 9.995e5  # from here on, three digits round to a million


def has_own_scale(unit: Expr) -> Expr:
    """True for "USD million", "thousands of euros" and "$000", in which "1.2 million" would mislead."""
    ends = Function("MATCH", fn.right(unit, 4), ("lion", "ions", "sand", "ands", "000s"), 0)
    starts = Function("MATCH", fn.left(unit, 5), ("milli", "billi", "thous"), 0)
    return fn.or_(fn.isnumber(ends), fn.isnumber(starts), fn.right(unit, 3).eq("000"))


def in_millions(amount: Expr, digits: Callable[[Expr], Expr] = fn.rounded) -> Expr:
    """Such as "1.2 million" or "3.4 billion": a reader should not have to count nine zeros."""
    billions = fn.abs_(amount) >= 1000 * A_MILLION
    return fn.join(
        digits(amount / fn.if_(billions, 1e9, 1e6)), fn.if_(billions, " billion", " million")
    )


def p_value_text(p: Expr) -> Expr:
    return fn.if_(p < 0.001, "p < 0.001", fn.join("p = ", fn.fixed(p, 3)))


@dataclass(frozen=True)
class Unit:
    """How amounts are written in tables, headings and sentences. `name` is the input that holds the unit."""

    name: Cell
    format: Amount

    def heading(self, text: Text) -> Expr:
        return fn.join(text, fn.if_(self.name.eq(""), "", fn.join(" (", self.name, ")")))

    def text(self, amount: Operand) -> Expr:
        return self._named(
            self._in_words(
                expr(amount), self.format.text(amount), lambda large: fn.round_(large, 3)
            )
        )

    def about(self, estimate: Operand) -> Expr:
        return self._named(self.figure(estimate))

    def figure(self, estimate: Operand) -> Expr:
        """As `about`, without the unit: for the ends of an interval."""
        return self._in_words(expr(estimate), self.format.about(estimate), fn.rounded)

    def exactly(self, amount: Expr) -> Expr:
        """For a figure that the user chose, which must not be rounded."""
        size = fn.abs_(amount)
        places = fn.cases(
            (size >= 1e9, -6), (size >= 1e6, -3), otherwise=fn.max_(0, self.format.places - 1)
        )
        in_full = fn.if_(amount.eq(fn.floor(amount)), fn.fixed(amount), amount)
        return fn.if_(fn.round_(amount, places).eq(amount), self.text(amount), self._named(in_full))

    def _in_words(self, amount: Expr, plain: Expr, digits: Callable[[Expr], Expr]) -> Expr:
        """A reader should not have to work out what a million USD million is."""
        return fn.if_(
            fn.or_(fn.abs_(amount) < A_MILLION, has_own_scale(self.name)),
            plain,
            in_millions(amount, digits),
        )

    def _named(self, figure: Expr) -> Expr:
        return fn.join(figure, fn.if_(self.name.eq(""), "", fn.join(" ", self.name)))


def statistics_table(
    heading: Text,
    statistic: Callable[[str], Expr],
    amount: Format,
    first: Sequence[tuple[str, str, Format]],
) -> Table:
    """LOSSSUMMARY's figures in words. `first` is the key, label and format of each row that comes before the mean."""
    amounts = {
        "mean": "Mean",
        "sd": "Standard deviation",
        "minimum": "Smallest",
        "lower quartile": "Lower quartile",
    }
    amounts |= {"median": "Median", "upper quartile": "Upper quartile", "maximum": "Largest"}
    rows = [*first, *((key, label, amount) for key, label in amounts.items())]
    rows += [("skewness", "Skewness", STATISTIC), ("kurtosis", "Excess kurtosis", STATISTIC)]
    table = Table("Summary statistics")
    table.add(heading, [label for _, label, _ in rows], TEXT)
    table.add("Value", [statistic(key) for key, _, _ in rows], [format for _, _, format in rows])
    return table
