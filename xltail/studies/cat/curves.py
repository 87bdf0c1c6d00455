"""The Curves tab: OEP and AEP with their TVaR, by return period, and for a year loss table their sampling error."""

from xltail.studies.cat.data import CatData
from xltail.studies.inputs import or_else
from xltail.studies.treaty.tab import NOT_GIVEN
from xltail.studies.wording import Unit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Paragraph, Pick, Table, each
from xltail.workbook.description.book import Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Cell, Expr
from xltail.workbook.description.formats import CHANCE, YEARS

QUOTED = (10, 100, 200, 250)
FIGURES = ("OEP", "OEP TVaR", "AEP", "AEP TVaR")
TOO_FEW = "too few years"
_ERRORS = tuple(
    f"{curve} {figure}"
    for curve in ("OEP", "AEP")
    for figure in ("lower", "upper", "TVaR std. error")
)
_MEANING = (
    "OEP is for the year's largest event and AEP for the year's total. The 200-year loss is exceeded with a chance of "
    "1 in 200 in any one year, and its TVaR is the mean of the worst 0.5% of years."
)
_RANKING = (
    "The years are ranked as Oasis ranks them: of {n} years the k-th worst is the {n}/k-year loss, and between ranks "
    "the loss is interpolated in the return period."
)
_EXACT = (
    "The figures come from the events' rates with no simulation, and are within 0.1%. Events are taken to be "
    "independent: if storms come in clusters, AEP is too low."
)


class CatCurves:
    """One call gives the periods that the Summary quotes and those that the user lists."""

    def __init__(self, table: CatData) -> None:
        self.table = table
        inputs = table.inputs
        self._asked = Table("Return periods asked about")
        listed = inputs.lists["return_period"]
        self._years = self._asked.add("years", [*QUOTED, *map(or_else, listed)], name="curve_years")
        self.workings: list[Facts | Table] = [self._asked]
        uncertainty = table.uncertainty
        events = table.merging
        self.calls = {
            False: fn.call(
                "ELTCURVE", table.rates, table.losses, self._years, *uncertainty, None, None, events
            ),
            True: fn.call(
                "YLTCURVE",
                table.periods,
                table.losses,
                table.years,
                self._years,
                events,
                None,
                inputs.confidence,
                table.samples,
            ),
        }
        kinds = [False, True] if table.template else [bool(table.by_year.value)]
        self._found = {by_year: self._take(by_year) for by_year in kinds}

    def _take(self, by_year: bool) -> dict[str, Column]:
        applies = self.table.only_if(self.table.by_year.eq(by_year), "")
        found = Table(
            f"What {self.calls[by_year].name} finds", rows=len(self._years) + 1, needs=applies
        )
        self.workings.append(found)
        keys = [*FIGURES, *_ERRORS * by_year]
        columns = found.take(
            self.calls[by_year], *(Pick(key, key) for key in keys), otherwise=NOT_GIVEN
        )
        return dict(zip(keys, columns, strict=True))

    def _at(self, key: str, row: int) -> Expr:
        cells = {by_year: found[key][row] for by_year, found in self._found.items() if key in found}
        if True not in cells:
            return cells[False]
        ranked = fn.if_(self._years[row] > self.table.years, TOO_FEW, cells[True])
        return (
            fn.if_(self.table.by_year, ranked, cells.get(False, ""))
            if self.table.template
            else ranked
        )

    def quoted(self, key: str, years: int) -> Cell:
        """A figure for the Summary: a number, or words."""
        return self.table.work.add(f"{key}, {years} years", self._at(key, QUOTED.index(years)))

    def interval(self, curve: str, years: int) -> list[Cell]:
        """The ends of a year loss table's interval for OEP or AEP; none for an event loss table."""
        ends = ("lower", "upper") if True in self._found else ()
        return [self.quoted(f"{curve} {end}", years) for end in ends]

    def _listed(self, table: Table, key: str, unit: Unit) -> Column:
        rows = range(len(QUOTED), len(self._years))
        cells = [fn.if_(self._years[row].eq(""), "", self._at(key, row)) for row in rows]
        return table.add(key.replace("lower", "from").replace("upper", "to"), cells, unit.format)

    def tab(self, unit: Unit, at_capital: Table) -> Tab:
        source = self.table
        periods = self._years.cells[len(QUOTED) :]
        method = fn.if_(source.by_year, fn.say(_RANKING, n=fn.fixed(source.years)), _EXACT)
        table = Table(
            unit.heading("By return period"),
            note=method,
            formula=self.calls[bool(source.by_year.value)],
        )
        self.years = table.add("Return period (years)", periods, YEARS)
        table.add("Annual chance", each(lambda years: 1 / years, self.years), CHANCE)
        self.columns = {key: self._listed(table, key, unit) for key in FIGURES}
        series = [
            Series(
                key,
                self.years,
                column,
                "dashed" if "TVaR" in key else "line",
                colour=int("OEP" in key),
            )
            for key, column in reversed(self.columns.items())
        ]
        axes = Axis("Return period (years)", "log"), unit.axis("Loss")
        self.chart = Chart("Year's total (AEP) and largest event (OEP)", *axes, series)
        blocks: list[Block] = [Paragraph(_MEANING), self.chart, table]
        if True in self._found:
            blocks.append(self._sampling_error(unit))
        blocks.append(at_capital)
        return Tab("Curves", "How large a loss, and how often.", blocks, workings=self.workings)

    def _sampling_error(self, unit: Unit) -> Table:
        source = self.table
        note = fn.say(
            "Each interval has {confidence} confidence, and comes from the ranks alone. It shows how far another run "
            "of the model could differ, not how far the model is from the truth. A standard error needs five years in "
            "the tail.",
            confidence=fn.exact_percent(source.inputs.confidence * 1),
        )
        note = fn.if_(source.by_year, note, "Only a year loss table has sampling error.")
        table = Table(unit.heading("Sampling error"), note=note, formula=self.calls[True])
        table.add(
            "Return period (years)",
            each(lambda years: fn.if_(source.by_year, years, ""), self.years),
            YEARS,
        )
        for key in _ERRORS:
            self._listed(table, key, unit)
        return table
