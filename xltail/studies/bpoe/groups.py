"""The Groups tab: the count and the tail of single losses, by group or decade and by month."""

from collections.abc import Sequence

from xltail.studies.bpoe.outcomes import Outcomes, shown_if
from xltail.studies.inputs import or_else
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import (
    Column,
    Facts,
    Only,
    Paragraph,
    Pick,
    Table,
    Text,
    each,
)
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Expr, Operand
from xltail.workbook.description.formats import COUNT, TEXT

GROUPS_ROOM = 20

_CHART_ROWS = 12
_MOST_CHARTED = 40
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_KEYS = ("group", "count", "VaR", "TVaR", "expected excess", "note")
_TOO_FEW = "too few"


class GroupsTab:
    def __init__(self, outcomes: Outcomes, group_column: str) -> None:
        self.outcomes = outcomes
        self.facts = Facts("Groups")
        self.workings: list[Facts | Table] = [self.facts]
        self.labelled = self.facts.add(
            "The losses have groups", fn.count_filled(outcomes.groups) > 0, name="grouped"
        )
        blocks = [*self._by_group(group_column), *self._by_month()]
        self.tab = Tab("Groups", self._subtitle(), blocks, workings=self.workings)

    def _by_group(self, group_column: str) -> list[Block]:
        outcomes = self.outcomes
        labelled = self.labelled
        self.result = fn.cases(
            (labelled, self._risk(outcomes.groups, pool=True)),
            (outcomes.dated, self._by_date("decade")),
        )
        names, *figures = self._take("By group", self.result, GROUPS_ROOM)
        *figures, notes = figures
        self.count = self.facts.add("Number of groups", fn.count(figures[0]), name="group_count")
        pool = fn.lookup(1, self._pool_marks(notes), notes)
        words = fn.say(
            "Groups with fewer than {n} losses cannot show a tail of their own, so they are {pool}.",
            n=outcomes.inputs.min_count,
            pool=pool,
        )
        self.pooled = self.facts.add("Which groups are pooled", words, TEXT, otherwise="")
        kind = fn.if_(
            labelled, fn.if_(outcomes.unchanged, group_column or "Group", "Group"), "Decade"
        )
        table, charts = self._section(
            fn.if_(labelled, "By group", "By decade"),
            fn.titled(self.facts.add("Heading", kind, TEXT), "Group"),
            each(lambda name: fn.if_(labelled, name, fn.join(name, "s")), names),
            [each(lambda cell: cell, column) for column in figures],
            shown_if(self.count > 0),
            shown_if(fn.and_(self.count > 0, self.count <= _MOST_CHARTED)),
        )
        lacking = fn.cases(
            (labelled, self.pooled),
            (
                outcomes.dated,
                "The losses have no groups, so decades stand in for them. The first and last may be partial.",
            ),
            otherwise="The losses have no groups; give them with --group-column, or in a template's Group column.",
        )
        return [Paragraph(lacking, "note"), charts, table]

    def _pool_marks(self, notes: Column) -> Column:
        self.workings.append(table := Table("The pool"))
        return table.add(
            "1 if pooled", each(lambda note: fn.if_(fn.left(note, 6).eq("pooled"), 1, 0), notes)
        )

    def _by_month(self) -> list[Block]:
        dated = self.outcomes.dated
        months, *found, _ = self._take(
            "By month", fn.if_(dated, fn.iferror(self._by_date("month"), ""), ""), len(_MONTHS)
        )
        monthly = self.facts.add("The dates have months", fn.count(months) > 0)

        def every_month(column: Column, if_none: Operand) -> list[Expr]:
            figures = (
                fn.iferror(fn.lookup(month, months, column), if_none) for month in range(1, 13)
            )
            return [fn.if_(monthly, figure, "") for figure in figures]

        figures = [every_month(found[0], 0), *(every_month(column, "") for column in found[1:])]
        shown, needs = (
            shown_if(monthly),
            "" if monthly.value else " (needs full dates)",
        )  # a template keeps the charts
        table, charts = self._section("By month", "Month", _MONTHS, figures, shown, shown, needs)
        lack = fn.if_(dated, "only years are given", "no dates are given")
        lacking = fn.if_(
            monthly, "", fn.say("There are no figures by month, since {lack}.", lack=lack)
        )
        return [Paragraph(lacking, "note"), charts, table]

    def _risk(self, groups: Expr, *, pool: bool = False) -> Expr:
        outcomes = self.outcomes
        arguments = (
            outcomes.losses,
            groups,
            outcomes.inputs.group_level,
            outcomes.inputs.min_count,
        )
        weighted = fn.call("GROUPRISK", *arguments, outcomes.weights)
        return fn.if_(
            outcomes.weighted, weighted, fn.call("GROUPRISK", *arguments, None, pool or None)
        )

    def _by_date(self, period: str) -> Expr:
        return self._risk(
            fn.call(
                "DATEGROUPS", self.outcomes.dates, period, or_else(self.outcomes.inputs.last_year)
            )
        )

    def _take(self, title: str, result: Expr, rows: int) -> list[Column]:
        self.workings.append(table := Table(title, rows=rows))
        return table.take(result, *(Pick(key, key) for key in _KEYS))

    def _section(
        self,
        title: Text,
        kind: Text,
        labels: Sequence[Operand],
        figures: list[list[Expr]],
        shown: Only,
        charted: Only,
        needs: str = "",
    ) -> tuple[Table, Beside]:
        outcomes = self.outcomes
        unit = self.outcomes.unit
        note = fn.say(
            "A small group has fewer than {n} losses, so one loss can decide its tail. With too few, not even one "
            "loss lies beyond the level: there is no figure and no bar, which does not mean that it is safe.",
            n=outcomes.inputs.min_count,
        )
        table = Table(unit.heading(title), note=note, only=shown)
        names = table.add(kind, labels, TEXT)
        counts = table.add("Losses", figures[0], COUNT)

        def if_enough(count: Expr, figure: Expr) -> Expr:
            enough = fn.or_(outcomes.weighted, count * (1 - outcomes.inputs.group_level) > 0.999999)
            return fn.cases((enough, figure), (count > 0, _TOO_FEW))

        *_, excess = (
            table.add(
                heading,
                [
                    fn.if_(count.eq(""), "", if_enough(count, figure))
                    for count, figure in zip(counts, column, strict=True)
                ],
                unit.format,
            )
            for heading, column in zip(("VaR", "TVaR", "Expected excess"), figures[1:], strict=True)
        )
        small = each(
            lambda count: fn.if_(
                fn.and_(count > 0, count < outcomes.inputs.min_count), "small", ""
            ),
            counts,
        )
        table.add("Note", small, TEXT)
        number = Chart(
            f"Number of losses{needs}",
            Axis(kind),
            Axis("Losses"),
            [Series("", names, counts, "bars", 2)],
            rows=_CHART_ROWS,
            only=charted,
        )
        axis = Axis(unit.heading("Expected excess"))
        cost = Chart(
            f"Expected excess of one loss{needs}",
            Axis(kind),
            axis,
            [Series("", names, excess, "bars", 0)],
            rows=_CHART_ROWS,
            only=charted,
        )
        return table, Beside(number, cost)

    def _subtitle(self) -> Expr:
        return fn.say(
            "The tail of one loss in each group, at the {level} level. The expected excess is the average part of a "
            "loss that lies above its own group's VaR.",
            level=fn.exact_percent(self.outcomes.inputs.group_level),
        )
