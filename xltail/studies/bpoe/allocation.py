"""The Allocation tab: the mix of columns with the least bPOE, and what a limit on bPOE costs."""

from xltail.formulas.groups.risk.mixes import DEFAULT_LEVEL, FRONTIER_POINTS, MIX_FIGURES
from xltail.readers import dataset
from xltail.studies.bpoe.groups import GROUPS_ROOM, GroupsTab
from xltail.studies.bpoe.measures import labelled
from xltail.studies.bpoe.outcomes import Outcomes, chance_text, shown_if
from xltail.studies.inputs import or_else
from xltail.studies.wording import Unit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Paragraph, Pick, Table
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Constant, Expr, Operand
from xltail.workbook.description.formats import CHANCE, GENERAL, PERCENT, TEXT, Amount
from xltail.workbook.description.pasted import Pasted
from xltail.workbook.description.values import Scalar, as_grid

# Invented: a cheap line with rare disasters, a middling one, and a dear one that varies least.
ILLUSTRATION: dict[str, tuple[float, ...]] = {
    "Property": (2, 3, 0, 4, 1, 6, 2, 3, 38, 1, 20, 9),
    "Liability": (9, 6, 14, 7, 8, 5, 27, 7, 8, 6, 17, 9),
    "Motor": (11, 12, 10, 11, 25, 10, 12, 13, 9, 11, 19, 10),
}

_COLUMNS_ROOM = 12
_MOST_CHARTED = 30
_MOST_LISTED = 50_000  # cells of scenarios in a report
# Scenarios in the tail for each share that is free: the usual rule of ten events for each fitted parameter.
_IN_TAIL_A_SHARE = 10
_FEW_SCENARIOS = 30  # the usual rule of thumb for a small sample
_HOW_TO_PASTE = (
    "To use your own scenarios, clear the yellow columns and paste them there, with their headings in the first row. "
    "They then take the place of the groups."
)
_MIXES = {
    "equal mix": "Equal mix",
    "least bPOE": "Least bPOE",
    "same expected loss": "Least bPOE, same expected loss",
}


class Scenarios:
    """Where the scenarios come from: a block that is pasted, or the groups' annual totals, or the illustration."""

    def __init__(
        self, outcomes: Outcomes, groups: GroupsTab, given: dataset.NumberTable | None, facts: Facts
    ) -> None:
        self.outcomes = outcomes
        self.given = given
        self._paste(given)
        total = sum(map(sum, ILLUSTRATION.values()))
        count = sum(map(len, ILLUSTRATION.values()))
        untouched = fn.and_(fn.count(self.block).eq(count), fn.sum_(self.block).eq(total))
        self.own = facts.add(
            "Other scenarios are pasted", fn.and_(fn.count(self.block) > 0, fn.not_(untouched))
        )
        usable = fn.and_(fn.not_(self.own), outcomes.annual, groups.labelled, groups.count > 1)
        self.from_groups = facts.add("The groups' totals are used", usable, name="mix_groups")
        self.totals = groups.totals

    def _paste(self, given: dataset.NumberTable | None) -> None:
        named = (
            ILLUSTRATION.items()
            if given is None
            else zip(given.headings, given.values.T.tolist(), strict=True)
        )
        columns: list[list[Scalar]] = [[heading, *values] for heading, values in named]
        blank: list[Scalar] = [None] * len(columns[0])
        self.pasted = Pasted(right=True, instructions=_HOW_TO_PASTE)
        chances = (
            blank if given is None or given.weights is None else [None, *given.weights.tolist()]
        )
        self.chances = self.pasted.add("scenario_chances", "Probability (optional)", chances)
        columns += [blank] * (_COLUMNS_ROOM - len(columns))
        pasted = [
            self.pasted.add(f"choice_{at}", f"Column {at}", column)
            for at, column in enumerate(columns, start=1)
        ]
        self.block = self.pasted.block("scenarios", pasted)

    def call(self, function: str, threshold: Expr) -> Expr:
        shares = (self.outcomes.inputs.min_share, self.outcomes.inputs.max_share)
        of_groups = fn.call(function, self.totals, threshold, None, *shares)
        return fn.if_(
            self.from_groups,
            of_groups,
            fn.call(function, self.block, threshold, self.chances, *shares),
        )

    def listing(self) -> list[Table]:
        """For a report, which has no paste area. It can be run again from the names of scenarios that were given."""
        table = Table("The scenarios", only="report")
        if self.from_groups.value is True:
            headings, *rows = as_grid(self.totals.value)
            if not rows or len(rows) * len(headings) > _MOST_LISTED:
                return []
            years, *groups = zip(headings, *rows, strict=True)
            table.add("Year", years[1:], GENERAL)
            for heading, *entries in groups:
                table.add(str(heading), entries, self.outcomes.unit.format)
            return [table]
        if not self.pasted.right:
            return []
        for column in [*self.pasted.columns[1:], self.chances]:
            if any(entry is not None for entry in column.entries):
                name = None if self.given is None else column.name
                entries = [Constant(entry) for entry in column.entries]
                table.add(column.heading.text, entries, GENERAL, name=name)
        return [table]


class AllocationTab:
    def __init__(
        self, outcomes: Outcomes, groups: GroupsTab, given: dataset.NumberTable | None
    ) -> None:
        self.outcomes = outcomes
        self.facts = Facts("Allocation")
        self.scenarios = source = Scenarios(outcomes, groups, given, self.facts)
        # A report keeps a table that is too long to print beside the page instead.
        source.pasted.right = (
            outcomes.template or given is None or given.values.size <= _MOST_LISTED
        )
        chosen = outcomes.inputs.mix_threshold
        asked = fn.if_(
            fn.and_(source.from_groups, chosen.eq("")),
            outcomes.threshold / groups.count,
            or_else(chosen),
        )
        self.result = source.call("BPOEMIXES", asked)
        self.found = Table("The mixes", rows=len(MIX_FIGURES) + GROUPS_ROOM)
        picks = [Pick(key, key) for key in ("quantity", "column mean", *_MIXES)]
        self.names, self.means, *self.mixes = self.found.take(self.result, *picks)
        self.threshold = self.facts.add(
            "Threshold", self.figure("threshold", 0), name="mix_threshold"
        )
        self.solved = self.facts.add("There is an answer", fn.isnumber(self.threshold))
        unit = self.facts.add(
            "Unit", fn.if_(source.from_groups, fn.join(outcomes.inputs.unit, ""), ""), TEXT
        )
        size = fn.max_(fn.abs_(self.figure("expected loss", 0)), fn.abs_(self.threshold) / 10)
        size = fn.if_(source.from_groups, outcomes.typical, size)
        power = fn.if_(source.from_groups, outcomes.unit.format.power, Amount.power_for(size))
        self.unit = Unit(
            unit, self.facts.amount(size, power=self.facts.add("Its power of ten", power))
        )
        self.workings: list[Facts | Table] = [self.found, self.facts]
        blocks: list[Block] = [
            Paragraph(self._assumption()),
            Paragraph(self._too_few(), "lead"),
            Paragraph(
                self._finding(), "lead", otherwise="There is no mix to show: see the tables below."
            ),
            Paragraph(self._terms(groups, given), otherwise=""),
            Paragraph(
                "Paste your own scenarios to the right of this page.", "note", only="template"
            ),
            self._comparison(),
            *self._shares(),
            *self._frontier(),
        ]
        subtitle = "A mix holds a share of each column, and the shares add up to 100%. Its loss is the weighted sum."
        listings = source.listing()
        if listings and outcomes.fits_the_page(listings[0]):
            blocks.append(listings.pop())
        # The illustration has no place in a report that is printed to be signed.
        printed = outcomes.template or given is not None or source.from_groups.value is True
        self.tab = Tab(
            "Allocation", subtitle, blocks, listings, self.workings, source.pasted, printed=printed
        )

    def figure(self, label: str, mix: int) -> Expr:
        return self.mixes[mix][MIX_FIGURES.index(label)]

    def _finding(self) -> Expr:
        """The mix that keeps the expected loss comes first: any other may gain just by holding less."""
        equal, least, same = (self.figure("bPOE", mix) for mix in range(3))
        best = fn.cases(
            (
                least.eq(1),
                "No mix has a mean loss below that, so none does better; the one of least mean is shown.",
            ),
            (
                least.eq(0),
                "Some mixes never reach it, so the least is 0%; the one with the least worst loss is shown.",
            ),
            otherwise=fn.say("The least that any mix achieves is {bpoe}.", bpoe=chance_text(least)),
        )
        spreading = fn.say(
            "The best mix with the same expected loss has {bpoe}. ", bpoe=chance_text(same)
        )
        cheaper = "A mix can do better only by also moving to the groups with the smallest losses."
        smaller = self.figure("expected loss", 1) < self.figure("expected loss", 0)
        return fn.say(
            "{label}At a threshold of {threshold}, the equal mix has a bPOE of {equal}. {spreading}{best}",
            label=fn.if_(
                fn.or_(self.scenarios.own, self.scenarios.from_groups),
                "",
                "An illustration, not your data. ",
            ),
            threshold=self.unit.text(self.threshold),
            equal=chance_text(equal),
            best=fn.if_(
                fn.and_(self.scenarios.from_groups, fn.isnumber(same), smaller, least < 1),
                cheaper,
                best,
            ),
            spreading=fn.if_(fn.and_(fn.isnumber(same), least < 1), spreading, ""),
        )

    def _assumption(self) -> Expr:
        what = fn.if_(self.scenarios.from_groups, "groups", "columns")
        return fn.say(
            "This tab assumes a free choice among the {what}: that you could hold more of one and less of another, and "
            "that each one's losses would scale with its share. If they are parts of one claim, such as building and "
            "contents, or are not yours to choose, it is no advice. It does not allocate capital{instead}.",
            what=what,
            instead=fn.if_(self.scenarios.from_groups, ": for that, see co-TVaR on Groups", ""),
        )

    def _too_few(self) -> Expr:
        source = self.scenarios
        count = self.figure("scenarios", 0)
        in_tail = self.figure("bPOE", 1) * count
        columns = fn.count(self.means)
        sampled = fn.or_(source.from_groups, fn.and_(source.own, fn.count(source.chances).eq(0)))
        words = fn.say(
            "Caution: {count} {nouns} are too few to choose a mix of {columns}. The choice rests on about {tail} of "
            "them, and another {count} could well favour another mix.",
            count=fn.fixed(count),
            nouns=fn.if_(source.from_groups, "years", "scenarios"),
            tail=fn.fixed(fn.max_(1, in_tail)),
            columns=columns,
        )
        few = fn.or_(in_tail < _IN_TAIL_A_SHARE * (columns - 1), count < _FEW_SCENARIOS)
        return fn.if_(fn.and_(sampled, few), words, "")

    def _terms(self, groups: GroupsTab, given: dataset.NumberTable | None) -> Expr:
        source = self.scenarios
        count = fn.fixed(self.figure("scenarios", 0))
        from_groups = fn.say(
            "The scenarios are {count} years of each group's total. {pooled}Only the mix with the same expected loss "
            "is a fair test of spreading the risk. Set a least and a greatest share to keep the mixes realistic. ",
            count=count,
            pooled=fn.if_(groups.pooled.eq(""), "", fn.join(groups.pooled, " ")),
        )
        invented = (
            "The scenarios are invented, because there are not two dated groups with enough losses each. For your own, "
            "use --group-column and --min-count, or --scenarios, or paste them into a template. "
        )
        pasted = fn.join("There are ", count, " scenarios. ", self._origin(given))
        shared = fn.say(
            "The equal mix holds 1/{k} of the total, so its threshold is 1/{k} of the Summary's. ",
            k=groups.count,
        )
        default = fn.if_(
            source.from_groups,
            shared,
            f"The threshold is the equal mix's TVaR at {DEFAULT_LEVEL:.0%}. ",
        )
        return fn.join(
            fn.cases((source.from_groups, from_groups), (source.own, pasted), otherwise=invented),
            fn.if_(self.outcomes.inputs.mix_threshold.eq(""), default, ""),
            "A mix chosen on these scenarios is likely to do less well on new ones.",
        )

    def _origin(self, given: dataset.NumberTable | None) -> Operand:
        """The file that the scenarios came from, until others are pasted over them."""
        if given is None or not given.source:
            return ""
        gap = fn.abs_(fn.sum_(self.scenarios.block) - float(given.values.sum()))
        words = f"They are from {given.source}. {' '.join(given.notes)}"
        return fn.if_(gap <= 1e-11 * float(abs(given.values).sum()), words[:1000] + " ", "")

    def _comparison(self) -> Table:
        unit = self.unit
        table = Table(
            "The mixes compared", formula=self.scenarios.call("BPOEMIXES", self.threshold)
        )
        amounts = [(unit.heading(label), unit.format) for label in ("Expected loss", "Worst loss")]
        formats = labelled(table, "Measure", ("bPOE", CHANCE), *amounts)
        for mix, heading in enumerate(_MIXES.values()):
            table.add(
                heading,
                [self.figure(label, mix) for label in ("bPOE", "expected loss", "worst loss")],
                formats,
            )
        return table

    def _shares(self) -> list[Block]:
        table = Table("The share of each column", only=shown_if(self.solved), formula=False)
        start = len(MIX_FIGURES)

        def below_the_figures(column: Column) -> list[Expr]:
            return [fn.if_(cell.eq(""), "", cell) for cell in column.cells[start:]]

        names = table.add("Column", below_the_figures(self.names), TEXT)
        shares = [
            table.add(name, below_the_figures(mix), PERCENT)
            for name, mix in zip(_MIXES.values(), self.mixes, strict=True)
        ]
        table.add(
            self.unit.heading("The column's mean"), below_the_figures(self.means), self.unit.format
        )
        series = [
            Series(name, names, share, "bars", colour)
            for name, share, colour in zip(_MIXES.values(), shares, (3, 0, 1), strict=True)
        ]
        only = shown_if(fn.and_(self.solved, fn.count(self.means) <= _MOST_CHARTED))
        return [
            Chart(
                "The three mixes",
                Axis("Column"),
                Axis("Share", format="0%", bounds=(0, 1)),
                series,
                rows=14,
                only=only,
            ),
            table,
        ]

    def _frontier(self) -> list[Block]:
        unit = self.unit
        self.workings.append(found := Table("The frontier", rows=FRONTIER_POINTS))
        keys = ("limit", "expected loss", "bPOE")
        limit, loss, reached = found.take(
            self.scenarios.call("BPOEFRONTIER", self.threshold), *(Pick(k, k) for k in keys)
        )
        flat = "A limit on bPOE costs nothing here: the mix with the least expected loss already has the least bPOE."
        price = fn.say(
            "The tightest limit adds {cost} to the expected loss.",
            cost=unit.text(loss[0] - loss[-1]),
        )
        costly = self.facts.add(
            "A limit has a cost", loss[0] - loss[-1] > 1e-7 * fn.abs_(loss[0]), otherwise=""
        )
        only = shown_if(costly)
        table = Table("What a limit on bPOE costs", only=only)
        table.add("Limit on bPOE", limit, CHANCE)
        table.add(unit.heading("Least expected loss"), loss, unit.format)
        table.add("bPOE of that mix", reached, CHANCE)
        self.workings.append(equal := Table("The equal mix"))
        point = [
            equal.add(label, [self.figure(label, 0)] * 2) for label in ("bPOE", "expected loss")
        ]
        series = [
            Series("Least expected loss", limit, loss),
            Series("Equal mix", point[0], point[1], "points"),
        ]
        axes = Axis("Limit on bPOE", format="0%"), unit.axis("Expected loss")
        chart = Chart("Expected loss against the bPOE limit", *axes, series, only=only)
        return [Paragraph(fn.if_(costly, price, flat)), Beside(table, chart)]
