"""The Exceedance tab, with POE and bPOE of the outcomes and of a fitted model, and the Data tab."""

from xltail.studies.bins import Bins
from xltail.studies.bpoe.fitted import FittedModel
from xltail.studies.bpoe.measures import (
    STOP_LOSS,
    TAIL_COVER,
    AtThreshold,
    BpoeCurves,
    by_level,
    by_threshold,
    labelled,
    measure_of,
)
from xltail.studies.bpoe.outcomes import ALMOST_NEVER, Outcomes, chance_text, shown_if
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Paragraph, Table, each
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import CHANCE, COUNT, PERCENT, TEXT, YEAR

_THRESHOLD_ROWS = 9
_MOST_YEARS_LISTED = 2000  # nobody reads a simulation year by year
_CHANCE_AXIS = Axis("Probability", format="0%", bounds=(0, 1))


class ExceedanceTab:
    def __init__(self, outcomes: Outcomes) -> None:
        self.outcomes = outcomes
        self.facts = Facts("Exceedance")
        self.workings: list[Facts | Table] = [outcomes.by_year, outcomes.workings, self.facts]
        self.at = AtThreshold.of(
            outcomes.measure, outcomes.threshold, self._working("At the threshold")
        )
        self.event_at = AtThreshold.of(
            measure_of(outcomes.losses), outcomes.threshold, self._working("For one loss")
        )
        # A long list's few largest losses would squeeze the rest of the chart against its axis.
        far = fn.min_(
            outcomes.largest,
            outcomes.measure("TVAR", 0.99) + (outcomes.measure("TVAR", 0.99) - outcomes.mean) / 2,
        )
        self.reach = self.facts.add("Charts reach", fn.max_(far, outcomes.threshold))
        self.curves = self._curves()
        self.model = FittedModel(outcomes, self.curves)
        self.chart = self._chart()
        blocks: list[Block] = [
            Paragraph(self._meaning()),
            self.chart,
            self._by_level(),
            self._by_threshold(),
            self._split(),
            *self._per_event(),
        ]
        subtitle = fn.join(
            "POE is the share of outcomes above a threshold. bPOE is the share of the worst outcomes whose average is "
            "the threshold. ",
            outcomes.word(
                "Each outcome is a year's total.",
                "Each outcome is a scenario.",
                "Each outcome is one loss.",
            ),
        )
        record = self._record()
        workings = [*self.workings, *self.model.workings]
        self.tab = Tab("Exceedance", subtitle, [*blocks, *self.model.blocks], workings=workings)
        self.listed_totals: Column | None = None
        listings = [self._listing()] if len(outcomes.years) <= _MOST_YEARS_LISTED else []
        if listings and outcomes.fits_the_page(listings[0]):
            record.append(listings.pop())
        about = "The losses as they were given, and what they add up to."
        # With no years, the page would hold only six figures.
        printed = outcomes.annual.value is True
        self.data_tab = Tab(
            "Data", about, record, listings, pasted=outcomes.pasted, printed=printed
        )

    def _working(self, title: str) -> Table:
        self.workings.append(table := Table(title))
        return table

    def _meaning(self) -> Expr:
        outcomes = self.outcomes
        unit = outcomes.unit
        at = self.at
        words = fn.say(
            "The worst {bpoe} of {nouns}, which average {threshold}, start at {start}. The other {nouns} average "
            "{lower}. Cover above the threshold has an expected cost of {stop_loss}{each}, and cover above the start "
            "of that tail {premium}.",
            bpoe=chance_text(at.bpoe),
            nouns=outcomes.nouns,
            threshold=outcomes.threshold_text,
            start=unit.figure(at.deductible),
            lower=unit.figure(at.lower_mean),
            stop_loss=unit.figure(at.stop_loss),
            each=outcomes.word(" a year", "", " a loss"),
            premium=unit.figure(at.excess),
        )
        return fn.if_(fn.and_(at.bpoe > 0, at.bpoe < 1), words, "")

    def _curves(self) -> BpoeCurves:
        outcomes = self.outcomes
        low = fn.min_(outcomes.least, outcomes.threshold)
        curves = BpoeCurves(
            "Curves", outcomes.measure, self.facts, low, self.reach + (self.reach - low) / 25
        )
        self.workings.append(curves.table)
        marks = self._working("The threshold")
        self.marks = (
            marks.add("threshold", [outcomes.threshold] * 2),
            marks.add("probability", [0, 1]),
        )
        return curves

    def _chart(self) -> Chart:
        series = [*self.curves.series(), Series("Threshold", *self.marks, "dashed", colour=3)]
        title = fn.join(
            "POE and bPOE of ", self.outcomes.word("the annual total", "the scenarios", "one loss")
        )
        return Chart(fn.titled(title, "POE and bPOE"), self.outcomes.axis, _CHANCE_AXIS, series)

    def _by_level(self) -> Table:
        outcomes = self.outcomes
        note = (
            "TVaR is the average of the outcomes beyond the level. The cost of cover is the expected excess over VaR: "
            "the premium that breaks even, before expenses and profit. Where VaR is just the largest outcome, it is "
            "likely to understate the risk."
        )
        table = Table(
            outcomes.unit.heading("By level"), rows=len(outcomes.inputs.lists["level"]), note=note
        )
        self.levels = by_level(
            table, outcomes.measure, outcomes.inputs.lists["level"], outcomes.unit
        )
        var = self.levels[1]
        notes = each(lambda loss: fn.if_(loss - outcomes.largest < 0, "", "largest"), var)
        outcomes.add_notes(table, notes)
        return table

    def _by_threshold(self) -> Table:
        """Round thresholds between the mean and the largest outcome, where bPOE is neither 1 nor 0."""
        outcomes = self.outcomes
        top = fn.min_(self.reach, outcomes.largest)
        just_above = outcomes.mean + (top - outcomes.mean) / 1e4
        edges = Bins(self.facts, "Thresholds", just_above, top, _THRESHOLD_ROWS).edges[1:]
        inside = [fn.if_(edge - top > 0, "", edge) for edge in edges]
        thresholds = self._working("Thresholds").add(
            "threshold", inside, name="listed_thresholds", otherwise=""
        )
        note = (
            "Cover above the threshold is an ordinary stop loss. The tail is the worst outcomes that average the "
            "threshold: it starts lower, so cover above its start costs more. Both costs are expected values. At or "
            "below the mean bPOE is 100%, and above the largest outcome it is 0%."
        )
        table = Table(outcomes.unit.heading("By threshold"), rows=_THRESHOLD_ROWS, note=note)
        by_threshold(table, outcomes.measure, thresholds, outcomes.unit)
        return table

    def _split(self) -> Table:
        outcomes = self.outcomes
        unit = self.outcomes.unit
        tail = self.at.bpoe
        table = Table(
            fn.join("The mean, split at the tail that averages ", outcomes.threshold_text)
        )
        table.add(
            "Part", ["Lower tail: the rest", "Upper tail: the worst outcomes", "All outcomes"], TEXT
        )
        shares = table.add("Share of outcomes", [1 - tail, tail, 1], CHANCE)
        lower = fn.if_(tail.eq(1), "none", self.at.lower_mean)
        upper = fn.if_(tail.eq(0), "none", fn.max_(outcomes.threshold, outcomes.mean))
        means = table.add("Average", [lower, upper, outcomes.mean], unit.format)
        parts = each(lambda share, mean: fn.if_(share.eq(0), 0, share * mean), shares, means)
        amounts = table.add("Part of the mean", parts, unit.format)
        table.add("Share of the mean", each(self._share_of_mean, amounts), PERCENT)
        return table

    def _share_of_mean(self, amount: Expr) -> Expr:
        return fn.if_(
            fn.and_(self.outcomes.least >= 0, self.outcomes.mean > 0),
            amount / self.outcomes.mean,
            "",
        )

    def _per_event(self) -> list[Block]:
        outcomes = self.outcomes
        unit = outcomes.loss_unit
        only = shown_if(self.outcomes.annual)
        events = measure_of(self.outcomes.losses)
        table = Table(
            unit.heading("A year beside one loss"),
            only=only,
            formula=events("BPOETABLE", outcomes.threshold),
        )
        sizes = [(label, unit.format) for label in ("Mean", "Largest", "Threshold")]
        cover = [(label, unit.format) for label in (STOP_LOSS, "Tail starts at", TAIL_COVER)]
        formats = labelled(
            table, "Measure", ("Number", COUNT), *sizes, ("POE", CHANCE), ("bPOE", CHANCE), *cover
        )
        mean = self.facts.add("Mean loss", events("LOSSMEAN"))
        largest = self.facts.add("Largest loss", events("VALUEATRISK", 1 - ALMOST_NEVER))
        for heading, figures, at in (
            ("A year's total", [outcomes.n, outcomes.mean, outcomes.largest], self.at),
            ("One loss", [outcomes.events, mean, largest], self.event_at),
        ):
            tail = [fn.if_(at.bpoe.eq(0), "none", cell) for cell in (at.deductible, at.excess)]
            column = [*figures, outcomes.threshold, at.poe, at.bpoe, at.stop_loss, *tail]
            table.add(heading, [fn.if_(outcomes.annual, figure, "") for figure in column], formats)
        far = self.facts.add(
            "One loss: chart reaches", fn.min_(largest, 1.5 * events("TVAR", 0.99) - mean / 2)
        )
        low = outcomes.least_loss
        curves = BpoeCurves("One loss", events, self.facts, low, far + (far - low) / 25)
        self.workings.append(curves.table)
        axis = unit.axis("Threshold for one loss")
        levels = Table(
            unit.heading("One loss, by level"), rows=len(outcomes.inputs.lists["level"]), only=only
        )
        by_level(levels, events, outcomes.inputs.lists["level"], unit)
        return [
            Beside(
                table,
                Chart("POE and bPOE of one loss", axis, _CHANCE_AXIS, curves.series(), only=only),
            ),
            levels,
        ]

    def _record(self) -> list[Block]:
        outcomes = self.outcomes
        unit = outcomes.unit
        table = Table(unit.heading("The outcomes"), formula=False)
        rows = {
            "Losses given": (fn.count(outcomes.given), COUNT),
            "Losses studied": (outcomes.events, COUNT),
            "Outcomes": (outcomes.n, COUNT),
            "Smallest outcome": (outcomes.least, unit.format),
            "Average outcome": (outcomes.mean, unit.format),
            "Largest outcome": (outcomes.largest, unit.format),
        }
        table.add(fn.join("The outcomes are ", outcomes.nouns), list(rows), TEXT)
        table.add(
            "Value", [figure for figure, _ in rows.values()], [form for _, form in rows.values()]
        )
        self.workings.append(line := Table("The threshold, over the years"))
        ends = line.add("year", [fn.min_(outcomes.years), fn.max_(outcomes.years)], otherwise="")
        level = line.add("threshold", [fn.if_(outcomes.annual, outcomes.threshold, "")] * 2)
        series = [
            Series("Annual total", outcomes.years, outcomes.totals, "stems", colour=0),
            Series("Threshold", ends, level, "dashed", colour=3),
        ]
        axes = Axis("Year", "dates"), unit.axis("Annual total")
        return [table, Chart("The annual totals", *axes, series, only=shown_if(outcomes.annual))]

    def _listing(self) -> Table:
        outcomes = self.outcomes
        table = Table("Year by year", only=shown_if(outcomes.annual))
        table.add("Year", outcomes.years, YEAR)
        table.add("Losses", outcomes.counts, COUNT)
        unit = outcomes.unit
        self.listed_totals = table.add(unit.heading("Total"), outcomes.totals, unit.format)

        def place(total: Expr) -> Expr:
            in_tail = fn.and_(self.at.bpoe > 0, total >= self.at.deductible, total > outcomes.least)
            return fn.cases(
                (total - outcomes.threshold > 0, "above"), (in_tail, "below, but in the tail")
            )

        table.add("Against the threshold", each(place, outcomes.totals), TEXT)
        return table
