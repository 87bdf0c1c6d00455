"""The Data tab: the record, its completeness, the annual series and whether it has a trend."""

from dataclasses import replace

from xltail.studies.maxima.annual_fit import NO_DATES, SIGNIFICANT, AnnualFit
from xltail.studies.maxima.counts import Counts
from xltail.studies.wording import statistics_table
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Pick, Table
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.formats import COUNT, DATE, P_VALUE, PERCENT, STATISTIC, TEXT, YEAR

_RECORD_POINTS = 1000
_CHART_ROWS = 14  # so that the tab prints on one page


class DataTab:
    def __init__(
        self, basis: AnnualFit, counts: Counts, observed: tuple[Column, Column], *, template: bool
    ) -> None:
        self.basis = basis
        self.workings: list[Facts | Table] = [basis.annual.table, counts.workings, basis.workings]
        trend = self._trend()
        title = "How the years are spread"
        histogram = Chart(
            title,
            counts.axis,
            Axis("Years"),
            [Series("Observed", *observed, "bars", colour=2)],
            rows=_CHART_ROWS,
        )
        # One value a year is drawn once.
        several = template or (fn.max_(basis.annual.observations).number or 0) > 1
        blocks: list[Block] = [
            *([self._record()] if several else []),
            self._extremes_and_completeness(template),
            Beside(self._statistics(), histogram),
        ]
        subtitle = fn.join(basis.annual.reading, " ", basis.annual.left_out)
        self.tab = Tab(
            "Data",
            subtitle,
            [*blocks, trend] if template or basis.dated.value else blocks,
            [self._listing(template)],
            self.workings,
            basis.annual.pasted,
        )

    def _extremes_and_completeness(self, template: bool) -> Chart | Beside:
        """Only a daily series has a completeness to show."""
        if template or fn.count(self.basis.annual.coverage).number:
            return Beside(self._extremes(), self._completeness())
        return replace(self._extremes(), rows=_CHART_ROWS)

    def _record(self) -> Chart:
        annual = self.basis.annual
        dated = self.basis.dated
        x = fn.if_(dated, annual.dates, annual.year)
        y = fn.if_(dated, annual.values, annual.value)
        values = self.basis.unit.axis("Value")
        return Chart(
            "The whole record",
            Axis("Year", "dates"),
            values,
            [Series("", x, y, "stems")],
            _RECORD_POINTS,
            rows=13,
        )

    def _extremes(self) -> Chart:
        basis = self.basis
        annual = self.basis.annual
        middle = Table("The median")
        years = middle.add("year", [fn.min_(annual.year), fn.max_(annual.year)])
        median = middle.add("median", [fn.call("VALUEATRISK", annual.used, 0.5)] * 2)
        self.workings.append(middle)
        series = [
            Series("Years used", annual.year, annual.used, "points"),
            Series("Median", years, median, "dashed"),
        ]
        return Chart(
            fn.titled(basis.word("Annual maxima", "Annual minima"), "Annual extremes"),
            Axis("Year", "dates"),
            basis.axis,
            series,
        )

    def _completeness(self) -> Chart:
        annual = self.basis.annual
        daily = self.basis.workings.add("The series is daily", fn.count(annual.coverage) > 0)
        heights = fn.if_(daily, annual.coverage, fn.if_(annual.observations.eq(""), "", 1))
        title = "Completeness by year"
        share = Axis(
            fn.titled(
                fn.if_(daily, "Share of days observed", "Has a value (days not known)"),
                "Completeness",
            ),
            format="0%",
            bounds=(0, 1),
        )
        return Chart(
            title,
            Axis("Year", "dates"),
            share,
            [Series("", annual.year, heights, "points", colour=2)],
            rows=_CHART_ROWS,
        )

    def _statistics(self) -> Table:
        found = Table("Summary statistics", rows=16)
        _, figures = found.take(
            fn.call("LOSSSUMMARY", self.basis.annual.used),
            Pick(1, "quantity", TEXT),
            Pick(2, "estimate"),
        )
        self.workings.append(found)
        first = [("n", "Years", COUNT)]
        return statistics_table(
            self.basis.extreme, lambda key: found.at(key, figures), self.basis.unit.format, first
        )

    def _trend(self) -> Facts:
        test = Table("Mann-Kendall test", rows=5, needs=(self.basis.dated, NO_DATES))
        [figures] = test.take(
            fn.call("TRENDTEST", self.basis.annual.used), Pick("estimate", "estimate")
        )
        self.workings.append(test)
        facts = Facts("Trend (Mann-Kendall test)", needs=test.needs)
        self.trend = facts.add(
            "Statistic", figures[0], STATISTIC, note="Positive if later years tend to be higher."
        )
        note = "The chance of so strong a trend in values that have none."
        self.trend_p = facts.add("p-value", figures[1], P_VALUE, note=note)
        found = "There is evidence of a trend. The Trend tab allows for one."
        verdict = fn.if_(
            self.trend_p < SIGNIFICANT,
            found,
            "There is no clear evidence of a trend at the 5% level.",
        )
        facts.add("Finding", verdict, TEXT)
        return facts

    def _listing(self, template: bool) -> Table:
        annual = self.basis.annual
        table = Table("Year by year")
        table.add("Year", annual.year, YEAR)
        table.add(self.basis.extreme, annual.value, self.basis.unit.format)
        dated = fn.if_(self.basis.inputs.days > 1, "Its last day", "Date")
        for heading, column, format in (
            (dated, annual.date, DATE),
            ("Observations", annual.observations, COUNT),
            ("Share of days", annual.coverage, PERCENT),
            ("Flag", annual.status, TEXT),
        ):
            if template or any(cell.value not in ("", 1) for cell in column):
                table.add(heading, column, format)
        return table
