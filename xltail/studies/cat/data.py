"""The loss table that every tab draws on, the figures of a year as a whole, and the Data tab."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xltail.readers.agencies.catastrophe_events import CatTable
from xltail.studies.cat.options import Options
from xltail.studies.checks import Checks
from xltail.studies.inputs import Inputs, or_else
from xltail.studies.source import Source
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Needs, Paragraph
from xltail.workbook.description.book import Tab
from xltail.workbook.description.expressions import Expr, Operand
from xltail.workbook.description.formats import GENERAL, TEXT, YEAR, Format
from xltail.workbook.description.pasted import HOW_TO_PASTE, Pasted, PastedColumn

LABEL = Format("0", "left")
_MOST_LISTED = 100_000  # rows, in a report
_INSTRUCTIONS = textwrap.fill(  # in short lines, since the data leaves little of the screen
    f"{HOW_TO_PASTE} An event loss table fills Rate and Loss, and may add sds with exposures; a single sd counts as "
    "correlated. A year loss table fills Year and Loss, and needs the years simulated on Inputs. Event and Group are "
    "optional. Paste one perspective and one sample only: rows of one event are added.",
    width=56,
)


class CatData:
    """A template takes either kind of table, so it has every column. A report passes on only those that it has."""

    def __init__(self, data: CatTable, options: Options, *, template: bool) -> None:
        self.data = data
        self.template = template
        as_read = replace(
            options,
            years=data.total_years or options.years,
            samples=data.samples if data.samples > 1 else None,
        )
        self.inputs = Inputs(as_read, f"{data.column} in {data.source}", data.unit)
        self.work = work = Facts("The loss table")
        self.pasted = Pasted(
            "The table as read",
            right=not template and data.values.size > _MOST_LISTED,
            instructions=_INSTRUCTIONS,
        )
        independent, correlated = [None, None, *data.sds][-2:]
        self.periods = self._column("periods", "Year", data.periods, YEAR)
        self.events = self._column("events", "Event", data.events, YEAR)
        self.rates = self._column("rates", "Rate", data.rates)
        self.losses = self._column("losses", "Loss", data.values)
        self.sd_columns = [
            self._column("independent_sds", "Independent sd", independent),
            self._column("correlated_sds", "Correlated sd", correlated),
        ]
        self.sds = self.pasted.block("sds", self.sd_columns)
        self.exposures = self._column("exposures", "Exposure", data.exposures)
        self.groups = self._column("groups", "Group", data.groups, TEXT)
        self.source = Source(data, self.losses, work)
        self.rows = work.add("Rows", fn.count(self.losses) if template else data.values.size)
        self.by_year = work.add(
            "It is a year loss table", self._filled(self.periods), name="by_year"
        )
        self.grouped = work.add("It has groups", self._filled(self.groups))
        self.uncertain = work.add("It has sds", fn.or_(*map(self._filled, self.sd_columns)))
        self.years = work.add(
            "Years simulated",
            fn.if_(self.by_year, or_else(self.inputs.years), ""),
            name="simulated_years",
        )
        self.samples = work.add("Samples", or_else(self.inputs.samples, 1), name="sample_count")
        self.distinct_years = work.add(
            "Years in one sample", fn.if_(self.years.eq(""), "", self.years / self.samples)
        )

    def _column(
        self, name: str, heading: str, values: NDArray[Any] | None, format: Format = GENERAL
    ) -> PastedColumn:
        blanks = [None] * (1 if self.pasted.right else self.data.values.size)
        return self.pasted.add(name, heading, blanks if values is None else values.tolist(), format)

    def _filled(self, column: PastedColumn) -> Operand:
        return fn.count_filled(column) > 0 if self.template else column.entries[0] is not None

    def passed(self, column: PastedColumn) -> Expr | None:
        """The column as an argument, or nothing if a report has no use for it."""
        return column if self.template or column.entries[0] is not None else None

    @property
    def uncertainty(self) -> list[Expr | None]:
        return [self.sds, self.exposures] if self.template or self.data.sds else [None, None]

    @property
    def merging(self) -> Expr | None:
        """The events, which matter to the figures only if one has several rows."""
        return self.passed(self.events) if self.template or self.data.repeats else None

    @property
    def arguments(self) -> Sequence[Operand]:
        """The last arguments of the functions that take either kind of table."""
        return [
            self.passed(self.rates),
            *self.uncertainty,
            self.passed(self.periods),
            self.years,
            self.merging,
        ]

    def only_if(self, condition: Expr, words: str) -> Needs:
        return (condition, words) if self.template else None

    def tab(self) -> Tab:
        words = fn.if_(
            self.by_year,
            fn.say("A year loss table of {years} simulated years.", years=fn.fixed(self.years)),
            "An event loss table: each event happens independently, at its rate.",
        )
        long = Paragraph(
            f"The table's {self.data.values.size:,} rows were all used, but are too many to list.",
            "note",
        )
        blocks = [long] * self.pasted.right
        return Tab("Data", words, blocks, workings=[self.work], pasted=self.pasted, printed=False)

    def add_checks(self, checks: Checks) -> None:
        """Of what is pasted. A report's reader has made the same checks of its file."""
        pasted = self.pasted
        losses = self.losses
        by_year = self.by_year
        checks.data(self.source, pasted)
        rated = fn.count_filled(self.rates) > 0
        words = "Not calculated: on Data, fill either Rate (an event loss table) or Year (a year loss table), not both."
        checks.fault("The table is of one kind", by_year.eq(rated), words)
        numbers = {"year": self.periods, "rate": self.rates, "exposure": self.exposures}
        numbers |= dict(zip(("independent sd", "correlated sd"), self.sd_columns, strict=True))
        for noun, column in numbers.items():
            checks.cell(f"Every {noun} is a number", pasted.expect(column, "number"))
        for noun, column in {**numbers, "event": self.events, "group": self.groups}.items():
            checks.cell(f"Every loss has its {noun}", pasted.expect_beside(column, losses, noun))
        for noun, column in {"loss": losses, **numbers}.items():
            column.mark(lambda cell: cell < 0)
            words = f"Not calculated: on Data, the {noun} that is marked red is negative."
            checks.fault(f"No {noun} is negative", fn.min_(column) < 0, words)
        left = fn.max_(*map(fn.count_filled, pasted.columns)) > fn.count_filled(losses)
        words = "Not calculated: on Data, a row has no loss. Fill it in, or clear the whole row."
        checks.fault("Every row has its loss", left, words)
        words = "Not calculated: on Data, sds need exposures beside them: the most that each event can cost."
        checks.fault(
            "Sds have exposures",
            fn.and_(rated, self.uncertain, fn.count(self.exposures).eq(0)),
            words,
        )
        self.losses.mark(
            lambda loss, most: fn.isnumber(most) * fn.isnumber(loss) * (loss > most), self.exposures
        )
        words = 'Not calculated: a year loss table needs "Years simulated", which counts the years with no loss too.'
        checks.fault("The years are given", fn.and_(by_year, self.years.eq("")), words)
        span = fn.max_(self.periods) - fn.min_(self.periods) + 1
        short = fn.say(
            'Not calculated: the years on Data span {span}, more than "Years simulated".',
            span=fn.fixed(span),
        )
        checks.fault("The years hold the table", fn.if_(by_year, span > self.years, False), short)
        unused = "A year loss table takes no sds, so those on Data are not used."
        checks.doubt(
            "Every column is used",
            fn.if_(fn.and_(by_year, self.uncertain), unused, ""),
            caution=False,
        )

    def add_doubts(self, checks: Checks) -> None:
        """Mistakes that give figures all the same."""
        data = self.data
        first = fn.min_(self.periods)
        last = fn.max_(self.periods)
        rows = fn.count(self.periods)
        least_rate: Operand = fn.min_(self.rates)
        if not self.template:
            periods = np.zeros(1) if data.periods is None else data.periods
            first, last, rows = (
                fn.sum_(float(each)) for each in (periods.min(), periods.max(), periods.size)
            )
            least_rate = fn.sum_(0 if data.rates is None else float(data.rates.min()))
        share = (last - first + 1) / self.years
        short = fn.and_(share < 0.9, rows * fn.ln(share) < -12)
        words = fn.say(
            "The losses fall in years {first} to {last} only, of {years} simulated. If there were fewer, every "
            "figure is too low.",
            first=first,
            last=last,
            years=fn.fixed(self.years),
        )
        checks.doubt("The years are all used", fn.if_(self.by_year, fn.if_(short, words, ""), ""))
        words = fn.join(
            "Every rate is 1 a year or more. If they are return periods, the rate is 1 divided by each."
        )
        checks.doubt("The rates are rates", fn.if_(fn.sum_(least_rate) >= 1, words, ""))
