"""The Checks tab: are the losses independent, alike, and free of trend, as a compound model assumes?"""

from collections.abc import Sequence

from xltail.studies.losses.years import NEEDS_DATES, NO_DATES, Years
from xltail.studies.year_cautions import SIGNIFICANT, RankTest
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Pick, Table, Text
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Expr, Operand
from xltail.workbook.description.formats import P_VALUE, STATISTIC, TEXT

_RANK_TESTS = ("Kruskal-Wallis", "Kendall", "Spearman", "Goodman-Kruskal")
_NO_EVIDENCE = "No evidence against it"
_SORTED = " Each year's losses are listed by size, not by date, so there are no rank tests."
_UNEVEN = " Thresholds differ from claim to claim, which by itself can fail the tests of size."


class ChecksTab:
    def __init__(self, years: Years, *, template: bool) -> None:
        self.years = years
        self.workings: list[Facts | Table] = []
        averages = [Series("", years.year, years.averages, "points")]
        against = [Series("", years.counts, years.averages, "points")]
        size = years.claims.unit.axis("Average loss", "log")
        charts = Beside(
            Chart("Average loss in each year", Axis("Year", "dates"), size, averages),
            Chart(
                "Average loss against the year's count",
                Axis("Number of losses in the year"),
                size,
                against,
            ),
        )
        # A report leaves out a table in which no test is possible.
        tables = [*self._ranks(), self._trends()]
        filled = [table for table in tables if template or fn.count(table.columns[2]).value]
        blocks: list[Block] = [*filled, charts]
        subtitle = fn.join(
            "The annual total assumes that losses are independent, alike and free of trend. A p-value below 0.05 is "
            "evidence against that, though one test in twenty gives it by chance.",
            fn.cases((years.claims.signs["sorted"][0].ne(""), _SORTED), (years.uneven, _UNEVEN)),
        )
        self.tab = Tab(
            "Checks", fn.if_(years.dated, subtitle, NEEDS_DATES), blocks, workings=self.workings
        )

    def _ranks(self) -> list[Table]:
        """The first four rows of IIDTESTS sum up the tests of each pair of orders, and the last allows for them all."""
        claims = self.years.claims
        in_order = fn.and_(self.years.dated, claims.signs["sorted"][0].eq(""))
        found = Table("Rank tests", rows=7, needs=(in_order, ""))
        picks = (Pick(key, key) for key in ("quantity", "estimate", "p-value", "note"))
        tests = fn.call("IIDTESTS", claims.dates, claims.losses, None, "summary")
        _, statistics, ps, notes = found.take(tests, *picks, otherwise="")
        self.workings.append(found)

        def row(at: int, label: str, meaning: str) -> tuple[str, Expr, Expr, Operand]:
            return f"{_RANK_TESTS[at]}: {label}", statistics[at], ps[at], meaning

        def basis(at: int) -> Expr:
            return fn.if_(
                fn.isnumber(ps[at]), fn.join(f" {_RANK_TESTS[at]} takes ", notes[at], "."), ""
            )

        note = fn.join(
            "The test compares the first losses of each year with the second, and so on.", basis(0)
        )
        alike, _ = self._table(
            "Identical distribution",
            note,
            [row(0, "sizes alike through the year", "Sizes differ through the year")],
        )
        rows = [row(at, "sizes within a year", "Sizes move together") for at in (1, 2)]
        rows.append(row(3, "count and size", "Size depends on count"))
        overall = fn.iferror(found.at("overall", ps), "")
        rows.append(
            ("All the rank tests together", fn.join(""), overall, "Not independent and alike")
        )
        note = fn.join(
            "Each statistic runs from -1 to 1, and is near zero under independence.",
            *map(basis, (1, 2, 3)),
        )
        independent, (*_, self.overall) = self._table("Independence", note, rows)
        return [alike, independent]

    def _trends(self) -> Table:
        years = self.years
        facts = Facts("Trends")
        self.workings.append(facts)
        rows = []
        tested = {
            "Number of losses": years.adjusted,
            "Average loss": years.averages,
            "Total": years.as_if,
        }
        for label, values in tested.items():
            statistic, p = RankTest.of_trend(facts, label, values)
            rows.append(
                (f"{label}, year by year", statistic, p, fn.if_(statistic > 0, "Rising", "Falling"))
            )
        note = (
            "The Mann-Kendall test, after any adjustment for exposure and inflation. Its statistic is positive if "
            "later years tend to be higher."
        )
        table, (self.count_trend, self.size_trend, _) = self._table("No trend", note, rows)
        return table

    def _table(
        self, title: str, note: Text, rows: Sequence[tuple[str, Expr, Expr, Operand]]
    ) -> tuple[Table, list[RankTest]]:
        """Each row is a test, its statistic, its p-value, and what a small p-value means."""
        table = Table(title, note=note)
        tests, statistics, ps, meanings = zip(*rows, strict=True)
        table.add("Test", tests, TEXT)
        shown = table.add(
            "Statistic",
            [fn.if_(fn.isnumber(p), each, "") for each, p in zip(statistics, ps, strict=True)],
            STATISTIC,
        )
        results = list(map(RankTest, shown, table.add("p-value", ps, P_VALUE)))
        lacking = fn.if_(self.years.dated, "No test is possible", NO_DATES)
        findings = [
            fn.cases(
                (each.below(SIGNIFICANT), found),
                (fn.isnumber(each.p), _NO_EVIDENCE),
                otherwise=lacking,
            )
            for each, found in zip(results, meanings, strict=True)
        ]
        table.add("Finding", findings, TEXT)
        return table, results
