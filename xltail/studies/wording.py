"""How the studies write amounts, p-values and statistics."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Table, Text
from xltail.workbook.description.charts import Axis
from xltail.workbook.description.expressions import Cell, Expr, Function, Operand, expr
from xltail.workbook.description.formats import STATISTIC, TEXT, Amount, Format

# Those whose name in a sentence is not their name in model text.
_MODEL_NAMES = {
    "gev": "GEV",
    "gpd": "GPD",
    "gumbel": "Gumbel",
    "weibull": "Weibull",
    "pareto": "Pareto",
    "burr": "Burr",
    "invgamma": "inverse gamma",
    "loggamma": "log-gamma",
    "exppareto": "exponential-Pareto",
    "igpareto": "inverse gamma-Pareto",
    "lnpareto": "lognormal-Pareto",
    "scollnik": "Scollnik lognormal-Pareto",
    "splice": "spliced",
    "poisson": "Poisson",
    "negbin": "negative binomial",
}


def has_own_scale(unit: Expr) -> Expr:
    """True for "USD million", "thousands of euros" and "$000", in which "1.2 million" would mislead."""
    ends = Function("MATCH", fn.right(unit, 4), ("lion", "ions", "sand", "ands", "000s"), 0)
    starts = Function("MATCH", fn.left(unit, 5), ("milli", "billi", "thous"), 0)
    return fn.or_(fn.isnumber(ends), fn.isnumber(starts), fn.right(unit, 3).eq("000"))


def p_value_text(p: Expr) -> Expr:
    return fn.if_(p < 0.001, "p < 0.001", fn.join("p = ", fn.fixed(p, 3)))


def model_name(model: Expr) -> Expr:
    """A model's family, for a sentence: "lognormal" for lognormal(7.1234..., 1.5678...)."""
    keys = tuple(_MODEL_NAMES)
    family = fn.left(model, fn.find("(", model) - 1)
    names = expr(tuple(_MODEL_NAMES.values()))
    return fn.iferror(fn.lookup(family, expr(keys), names), family)


@dataclass(frozen=True)
class Unit:
    """How amounts are written, alike in tables, sentences and on axes. `name` is the input that holds the unit.

    A report makes one with `of`, and any others from it with `sized`, so that all are in millions if one is.
    """

    name: Cell
    format: Amount

    @classmethod
    def of(
        cls,
        name: Cell,
        work: Facts,
        typical: Expr,
        digits: int = 3,
        *,
        headline: Expr | None = None,
    ) -> "Unit":
        """Show `typical`, which should be the smallest of the key figures, to so many digits.

        If the `headline` figure is a million or more, the amounts are in millions however small `typical` is.
        """
        power = Amount.power_for(typical)
        if headline is not None:
            power = fn.max_(power, fn.iferror(fn.if_(headline * 1 >= 1e6, 6, 0), 0))
        # A reader should not have to work out what a million USD million is.
        power = fn.if_(has_own_scale(name), 0, power)
        chosen = work.add("The report's power of ten", power)
        return cls(name, work.amount(typical, digits=digits, power=chosen))

    def sized(self, work: Facts, typical: Expr, digits: int = 3) -> "Unit":
        """The same unit, with the decimals for figures of another size, such as one loss beside a year's total."""
        return Unit(self.name, work.amount(typical, digits=digits, power=self.format.power))

    def heading(self, text: Text) -> Expr:
        return fn.join(text, fn.if_(self.name.eq(""), "", fn.join(" (", self.name, ")")))

    def axis(self, title: Text, scale: Literal["linear", "log"] = "linear") -> Axis:
        return Axis(self.heading(title), scale, self.format)

    def text(self, amount: Operand) -> Expr:
        """Such as "12.5m USD"."""
        return self._named(self.figure(amount))

    def figure(self, amount: Operand) -> Expr:
        """As `text`, without the unit's name: for the ends of an interval."""
        return self.format.text(amount)

    def chosen(self, amount: Expr) -> Expr:
        """A figure that the user chose, with all its digits and no more, such as "2.25m"."""
        scaled = amount / 10**self.format.power
        digits = fn.if_(scaled.eq(fn.floor(scaled)), fn.fixed(scaled), scaled)
        return fn.join(digits, self.format.suffix)

    def exactly(self, amount: Expr) -> Expr:
        """As `chosen`, with the unit's name."""
        return self._named(self.chosen(amount))

    def layer(self, limit: Expr, retention: Expr) -> Expr:
        """Such as "10m xs 5m"."""
        width = fn.if_(fn.isnumber(limit), self.chosen(limit), "unlimited")
        return fn.join(width, " xs ", self.chosen(retention))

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
