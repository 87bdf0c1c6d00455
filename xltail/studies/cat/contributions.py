"""The Contributions tab: what each group, and each of the worst events, adds to the average and to the tail."""

from xltail.studies.cat.data import LABEL, CatData
from xltail.studies.cat.year import Year
from xltail.studies.treaty.tab import NOT_GIVEN
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Paragraph, Pick, Table, Text, each
from xltail.workbook.description.book import Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Cell, Expr
from xltail.workbook.description.formats import PERCENT

_GROUPS, _EVENTS = 11, 15
_MOST_GROUPS = 100  # in a report
_NO_GROUPS = "No groups are given. To see each peril's or region's share, fill Group on Data."


class Drivers:
    def __init__(
        self, source: CatData, year: Year, title: str, heading: Text, labels: Expr | None, most: int
    ) -> None:
        level = source.inputs.level
        amount = year.unit.format
        call = fn.call("CATDRIVERS", source.losses, labels, level, most, *source.arguments)
        needs = source.only_if(source.grouped, "") if labels is source.groups else None
        self.table = table = Table(year.unit.heading(title), rows=most + 1, needs=needs)
        picks = (
            Pick(1, heading, LABEL),
            Pick(2, "Average annual loss", amount),
            Pick(3, "Co-TVaR", amount),
        )
        self.labels, self.means, self.parts = table.take(call, *picks, otherwise=NOT_GIVEN)
        self.mean_shares = self._shares("Share of the average", self.means)
        self.shares = self._shares("Share of TVaR", self.parts)

    def _shares(self, heading: str, parts: Column) -> Column:
        return self.table.add(
            heading, each(lambda part: part / fn.sum_(parts), parts), PERCENT, otherwise=NOT_GIVEN
        )

    def summary(self) -> list[dict[str, object]]:
        def name(label: Cell) -> str:
            return label.text or f"{label.number:.15g}"

        rows = zip(self.labels, self.means, self.parts, strict=True)
        return [
            {"name": name(row[0]), "aal": row[1].number, "co_tvar": row[2].number}
            for row in rows
            if row[1].number is not None
        ]


class Contributions:
    def __init__(self, source: CatData, year: Year) -> None:
        data = source.data
        level = fn.exact_percent(source.inputs.level * 1)
        named = fn.count_filled(source.events) > 0 if source.template else data.events is not None
        heading = fn.if_(named, "Event", "Event, by its place in the data")
        self.events = Drivers(
            source,
            year,
            "The events that drive the tail",
            heading,
            source.passed(source.events),
            _EVENTS,
        )
        meaning = fn.say(
            "A co-TVaR is what a part loses, on average, in the portfolio's worst {share} of years. The parts add up "
            "to the TVaR at {level} of a year's total, {tvar}.",
            share=fn.exact_percent(1 - source.inputs.level),
            level=level,
            tvar=year.unit.text(fn.sum_(self.events.parts) + 0 * self.events.parts[0]),
        )
        blocks: list[Block] = [
            Paragraph(meaning, otherwise="The table has too few years for the level on Inputs.")
        ]
        self.groups: Drivers | None = None
        if source.template or data.groups is not None:
            count = 0 if data.groups is None else min(len(set(data.groups.tolist())), _MOST_GROUPS)
            self.groups = groups = Drivers(
                source, year, "By group", "Group", source.groups, max(count, _GROUPS)
            )
            series = [
                Series("Of the average annual loss", groups.labels, groups.mean_shares, "bars"),
                Series("Of TVaR", groups.labels, groups.shares, "bars"),
            ]
            chart = Chart("Each group's share", Axis("Group"), Axis("Share", format="0%"), series)
            blocks += [groups.table, chart]
            blocks.insert(0, Paragraph(self.in_words(source), "lead"))
        blocks += [
            Paragraph(fn.if_(source.grouped, "", _NO_GROUPS), "note", only="template"),
            self.events.table,
        ]
        blocks.append(year.statistics())
        self.tab = Tab(
            "Contributions", "What makes the average year, and what makes the worst.", blocks
        )

    def in_words(self, source: CatData) -> Text:
        if self.groups is None:
            return ""
        words = fn.say(
            "{group} contributes most to the worst years: {tail} of TVaR, against {mean} of the average annual loss.",
            group=fn.if_(
                fn.isnumber(self.groups.labels[0] * 1),
                fn.join("Group ", self.groups.labels[0]),
                self.groups.labels[0],
            ),
            tail=fn.percent(self.groups.shares[0], 2),
            mean=fn.percent(self.groups.mean_shares[0], 2),
        )
        return fn.if_(source.grouped, words, "")
