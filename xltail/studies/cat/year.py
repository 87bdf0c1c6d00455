"""A year as a whole: its average, and its chances against the capital."""

from xltail.studies.cat.curves import CatCurves
from xltail.studies.cat.data import CatData
from xltail.studies.inputs import or_else
from xltail.studies.treaty.tab import NOT_GIVEN
from xltail.studies.wording import Unit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Pick, Table
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import CHANCE, COUNT, STATISTIC, TEXT

_FIGURES = 9


def _two_digits(amount: Expr) -> Expr:
    return fn.round_(amount, 1 - fn.floor(fn.log10(amount)))


class Year:
    """The capital and the layer are suggested from the curves, unless they are given."""

    def __init__(self, table: CatData, curves: CatCurves) -> None:
        self.table = table
        inputs = table.inputs
        work = table.work
        self.aep = {years: curves.quoted("AEP", years) for years in (100, 200, 250)}
        self.oep = {years: curves.quoted("OEP", years) for years in (10, 100, 200, 250)}
        largest = work.add(
            "The largest loss",
            fn.max_(table.losses) if table.template else float(table.data.values.max()),
        )

        def suggested(amount: Expr) -> Expr:
            return fn.iferror(_two_digits(amount), _two_digits(largest))

        self.capital = work.add(
            "Capital", or_else(inputs.capital, suggested(self.aep[200])), name="capital"
        )
        start = fn.iferror(_two_digits(self.oep[10]), _two_digits(largest / 10))
        self.deductible = work.add(
            "Deductible", or_else(inputs.deductible, start), name="deductible"
        )
        width = fn.iferror(
            _two_digits(self.oep[200] - self.deductible), suggested(largest - self.deductible)
        )
        limit = or_else(inputs.limit, width)
        self.limit = work.add("Limit", limit, name="layer_limit")

        self.call = fn.call("CATSUMMARY", table.losses, self.capital, *table.arguments)
        self.found = Table("What CATSUMMARY finds", rows=_FIGURES)
        _, figures = self.found.take(
            self.call, Pick(1, "quantity", TEXT), Pick(2, "estimate"), otherwise=NOT_GIVEN
        )
        self.mean, self.sd, self.frequency, *self._chances, self.note = figures
        self.poe, self.bpoe = self._chances[2:4]
        self.unit = Unit.of(inputs.unit, work, self.mean, headline=self.aep[200])
        self.error = work.add(
            "Standard error of the average",
            fn.if_(table.by_year, self.sd / table.distinct_years**0.5, ""),
        )

    def statistics(self) -> Facts:
        unit = self.unit
        table = self.table
        facts = Facts(unit.heading("A year"), formula=self.call)
        facts.add("Rows", table.rows, COUNT)
        facts.add("Events with a loss, on average", self.frequency, STATISTIC)
        facts.add("Average annual loss", self.mean, unit.format, name="average_loss")
        if table.template or table.by_year.value:
            facts.add(
                "Its standard error", fn.if_(table.by_year, self.error, "not sampled"), unit.format
            )
        facts.add("Standard deviation of a year's total", self.sd, unit.format)
        return facts

    def at_capital(self) -> Table:
        unit = self.unit
        (*chances, stop_loss) = self._chances
        note = "bPOE is the share of the worst years whose average equals that amount. It is never less than POE."
        given = self.table.inputs.capital.ne("")
        opening = fn.if_(given, "At the capital of ", "No capital is given. At an example of ")
        table = Table(fn.join(opening, unit.exactly(self.capital)), note=note, formula=self.call)
        table.add(
            "Measure",
            ["POE: the chance of exceeding it", "bPOE", unit.heading("Expected loss above it")],
            TEXT,
        )
        formats = [CHANCE, CHANCE, unit.format]
        table.add("Year's total", [*chances[2:], stop_loss], formats)
        table.add("Largest event", [*chances[:2], None], formats)
        return table
