"""The Groups tab: each group's years, and the tail of single losses by group or decade and by month."""

from collections.abc import Sequence
from dataclasses import replace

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
from xltail.workbook.description.expressions import Expr, Operand, expr
from xltail.workbook.description.formats import CHANCE, COUNT, PERCENT, TEXT

GROUPS_ROOM = 20

_CHART_ROWS = 12
_MOST_CHARTED = 40
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_KEYS = ("group", "count", "VaR", "TVaR", "expected excess", "note")
_ANNUAL_KEYS = ("segment", "mean", "POE", "bPOE", "co-TVaR")
_TOO_FEW = "too few"
_SUBTITLE = "Where the losses and the tail come from."


class GroupsTab:
    def __init__(self, outcomes: Outcomes, group_column: str) -> None:
        self.outcomes = outcomes
        self.facts = Facts("Groups")
        self.workings: list[Facts | Table] = [self.facts]
        self.labelled = self.facts.add(
            "The losses have groups", fn.count_filled(outcomes.groups) > 0, name="grouped"
        )
        self.totals = fn.call(
            "GROUPTOTALS",
            outcomes.dates,
            outcomes.losses,
            outcomes.groups,
            *outcomes.window,
            outcomes.inputs.min_count,
        )
        note, *single = self._by_group(group_column)
        single.insert(0, self._about_one_loss())
        annual = self._by_year()
        # A template must not open on a table that its data may leave empty.
        grouped = [*single, *annual] if outcomes.template else [*annual, *single]
        blocks = [note, *grouped, *self._by_month()]
        self.tab = Tab("Groups", _SUBTITLE, blocks, workings=self.workings)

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
            "Groups with fewer than {n} losses are {pool}. To list them all, set the fewest losses in a group to 0.",
            n=outcomes.inputs.min_count,
            pool=pool,
        )
        self.pooled = self.facts.add("Which groups are pooled", words, TEXT, otherwise="")
        kind = fn.if_(
            labelled, fn.if_(outcomes.unchanged, group_column or "Group", "Group"), "Decade"
        )
        self.kind = fn.titled(self.facts.add("Heading", kind, TEXT), "Group")
        table, charts = self._section(
            fn.if_(labelled, "One loss, by group", "One loss, by decade"),
            self.kind,
            each(lambda name: fn.if_(labelled, name, fn.join(name, "s")), names),
            figures,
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
        return [Paragraph(lacking, "note"), table, charts]

    def _by_year(self) -> list[Block]:
        outcomes = self.outcomes
        unit = outcomes.unit
        level = outcomes.inputs.group_level
        applies = self.facts.add("The groups have years", fn.and_(self.labelled, outcomes.annual))
        call = fn.call("CAPITALTABLE", self.totals, level, None, outcomes.threshold)
        found = Table("Each group's years", rows=GROUPS_ROOM + 2, needs=(applies, ""))
        self.workings.append(found)
        names, *figures = found.take(call, *(Pick(key, key) for key in _ANNUAL_KEYS), otherwise="")
        tvar = self.facts.add("The total's TVaR", found.at("total", figures[-1]), otherwise="")
        note = fn.say(
            "POE and bPOE are those of the group's own annual total, at the threshold of {threshold}. Co-TVaR is the "
            "group's average loss in the worst {tail} of years for all groups together ({years} of the {n}). The "
            "co-TVaRs add up to the total's TVaR at {level}.",
            threshold=outcomes.threshold_text,
            tail=fn.exact_percent(1 - level),
            years=fn.round_((1 - level) * outcomes.n, 1),
            n=fn.fixed(outcomes.n),
            level=fn.exact_percent(level),
        )
        lacking = (
            "This table needs losses with groups, in more than one year, and no group named Total."
        )
        table = Table(
            unit.heading("A year's total, by group"),
            note=fn.if_(fn.isnumber(tvar), note, lacking),
            only=shown_if(fn.isnumber(tvar)),
            formula=call,
        )
        # The last row of the function's table, on diversification, has no mean.
        labels = each(
            lambda _, name: fn.if_(name.eq("total"), "All groups", name), figures[0], names
        )
        table.add(fn.if_(self.labelled, self.kind, "Group"), labels, TEXT)
        headings = ("Annual mean", "POE", "bPOE", "Co-TVaR")
        formats = (unit.format, CHANCE, CHANCE, unit.format)
        for heading, column, format in zip(headings, figures, formats, strict=True):
            table.add(heading, column, format)
        shares = each(lambda part: part / tvar, figures[-1])
        table.add("Share of TVaR", shares, PERCENT, otherwise="")
        self.annual = table.columns
        return [table]

    def summary(self) -> list[dict[str, object]]:
        """For --json: the annual figures, without the row of their total."""
        keys = ("group", "mean", "poe", "bpoe", "co_tvar", "share")
        rows = [row for row in zip(*self.annual, strict=True) if row[1].number is not None]
        return [
            dict(zip(keys, (name.value, *(cell.number for cell in figures)), strict=True))
            for name, *figures in rows[:-1]
        ]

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
        shown = shown_if(monthly)
        names = each(lambda month: fn.index(expr(_MONTHS), month), months)
        table, charts = self._section("One loss, by month", "Month", names, found, shown, shown)
        lack = fn.if_(dated, "only years are given", "no dates are given")
        lacking = fn.if_(
            monthly, "", fn.say("There are no figures by month, since {lack}.", lack=lack)
        )
        # A template that is written from years alone would print two empty frames.
        return [
            Paragraph(lacking, "note", only="template"),
            table,
            *[charts] * (monthly.value is True),
        ]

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
        found: Sequence[Column],
        shown: Only,
        charted: Only,
    ) -> tuple[Table, Beside]:
        outcomes = self.outcomes
        unit = outcomes.loss_unit
        figures = [each(lambda cell: cell, column) for column in found]
        fewest = fn.min_(found[0])
        note = fn.say(
            "A small group has fewer than {n} losses, so one loss can decide its tail. "
            '"Too few" means that not even one loss lies beyond the level. It does not mean that the group is safe.',
            n=outcomes.inputs.min_count,
        )
        needed = fn.or_(
            fewest < outcomes.inputs.min_count, fewest * (1 - outcomes.inputs.group_level) < 1
        )
        table = Table(
            unit.heading(title), note=fn.if_(fn.and_(fewest > 0, needed), note, ""), only=shown
        )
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
        outcomes.add_notes(table, small)
        number = Chart(
            "Number of losses",
            Axis(kind),
            Axis("Losses"),
            [Series("", names, counts, "bars", 2)],
            rows=_CHART_ROWS,
            only=charted,
        )
        axis = Axis("Expected excess", format=unit.format)
        cost = Chart(
            "Expected excess of one loss",
            Axis(kind),
            axis,
            [Series("", names, excess, "bars", 0)],
            rows=_CHART_ROWS,
            only=charted,
        )
        # A report has no use for a chart with no bar.
        has_bars = any(cell.number is not None for cell in excess)
        return table, Beside(number, cost if has_bars else replace(cost, only="template"))

    def _about_one_loss(self) -> Paragraph:
        words = fn.say(
            "The figures for one loss are at the {level} level. The expected excess is the average amount by "
            "which a loss exceeds its own group's VaR, counting a smaller loss as zero.",
            level=fn.exact_percent(self.outcomes.inputs.group_level),
        )
        return Paragraph(fn.if_(self.count > 0, words, ""))
