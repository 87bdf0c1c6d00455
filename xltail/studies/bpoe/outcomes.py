"""What every tab of the bPOE study draws on: the inputs, the data, and the outcomes that are measured.

The outcomes are scenarios if the losses have probabilities, annual totals if they span years, and else the losses.
"""

from collections.abc import Callable

from xltail.readers import dataset
from xltail.studies.bpoe.options import DEFAULT_THRESHOLD_LEVEL, Options
from xltail.studies.inputs import Inputs, or_else
from xltail.studies.source import Source, paste_dates
from xltail.studies.wording import Unit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Only, Pick, Table
from xltail.workbook.description.charts import Axis
from xltail.workbook.description.expressions import Expr, Operand
from xltail.workbook.description.formats import TEXT
from xltail.workbook.description.pasted import Pasted

# VaR this near an end is the extreme of the outcomes that have any probability.
ALMOST_NEVER = 1e-14

_PAGE_ROWS = 40  # what is left of a page under a chart
_PAGE_COLUMNS = 8  # more would widen the page
_YEARS_ROOM = 400  # in a template; longer than any record of losses


def shown_if(condition: Expr) -> Only:
    """A block that does not apply to this data stays in a template, where other data may be pasted."""
    return None if condition.value is True else "template"


def chance_text(chance: Expr) -> Expr:
    """For a sentence, with the digits that a table shows."""
    return fn.if_(chance < 0.001, fn.percent(chance, 2), fn.join(fn.fixed(chance * 100, 2), "%"))


class Outcomes:
    """`given` holds every loss, and `losses` those within the first and the last year."""

    def __init__(self, data: dataset.Dataset, options: Options, *, template: bool) -> None:
        self.template = template
        self.inputs = Inputs(options, data.column, data.unit)
        self.window = or_else(self.inputs.first_year), or_else(self.inputs.last_year)
        self.workings = work = Facts("The study")
        self._paste(data)
        self.source = Source(data, self.given, work)
        self.unchanged = self.source.unchanged
        self.weighted = work.add(
            "The losses have probabilities", fn.count(self.weights) > 0, name="weighted"
        )
        self.dated = work.add(
            "The losses have dates", fn.count_filled(self.dates) > 0, name="dated"
        )
        self.totalled = fn.and_(self.dated, fn.not_(self.weighted))
        self._total_by_year()
        self._within_years()
        several = fn.and_(self.totalled, fn.count(self.totals).ne(1))
        self.annual = work.add("The outcomes are annual totals", several, name="annual")
        self.n = work.add(
            "Outcomes", fn.if_(self.annual, fn.count(self.totals), self.events), name="outcomes"
        )
        self.mean_result = self.measure("LOSSMEAN")
        self.mean = work.add("Mean outcome", self.mean_result, name="mean_outcome")
        self.least = work.add("Least outcome", self.measure("VALUEATRISK", ALMOST_NEVER))
        self.largest = work.add(
            "Largest outcome", self.measure("VALUEATRISK", 1 - ALMOST_NEVER), name="largest"
        )
        self.least_loss = work.add("Least loss", fn.call("VALUEATRISK", self.losses, ALMOST_NEVER))
        self.threshold = work.add("Threshold", self._threshold(), name="threshold")
        typical = fn.if_(self.largest - self.mean > 0, self.largest - self.mean, self.mean)
        size = fn.min_(typical, fn.max_(fn.abs_(self.mean), typical / 100))
        self.typical = work.add("A typical outcome", size)
        self.unit = Unit.of(
            self.inputs.unit,
            work,
            self.typical,
            digits=4,
            headline=self.largest,
        )
        self.mean_loss = work.add(
            "Mean loss", fn.if_(self.annual, fn.sum_(self.totals) / self.events, size)
        )
        self.loss_unit = self.unit.sized(work, self.mean_loss)
        self.threshold_text = work.add(
            "Threshold in words", self.unit.exactly(self.threshold), TEXT
        )
        self.noun = work.add("One outcome", self.word("year", "scenario", "loss"), TEXT)
        self.nouns = work.add("Several", self.word("years", "scenarios", "losses"), TEXT)

    def _paste(self, data: dataset.Dataset) -> None:
        self.pasted = Pasted("Data as read")
        blank = [None] * data.values.size
        self.dates = paste_dates(self.pasted, data)
        self.given = self.pasted.add("losses", "Loss", data.values.tolist())
        self.groups = self.pasted.add(
            "groups", "Group", blank if data.groups is None else data.groups.tolist()
        )
        weights = blank if data.weights is None else data.weights.tolist()
        self.weights = self.pasted.add("weights", "Probability", weights)

    def _total_by_year(self) -> None:
        self.by_year = Table("Annual totals", rows=_YEARS_ROOM)
        self.totals_result = fn.if_(
            self.totalled, fn.call("ANNUALTOTALS", self.dates, self.given, *self.window), ""
        )
        picks = (
            Pick("year", "year"),
            Pick("count", "count"),
            Pick("total", "total", name="annual_totals"),
        )
        self.years, self.counts, self.totals = self.by_year.take(self.totals_result, *picks)

    def _within_years(self) -> None:
        """Blank the losses outside the years, so that every tab has the same ones."""
        work = self.workings
        given = fn.count(self.given)
        counted = fn.iferror(fn.if_(self.totalled, fn.sum_(self.counts), given), given)
        self.events = work.add("Losses", counted)
        self.whole = work.add("The years hold every loss", self.events.eq(given))
        last = self.window[1]
        year = fn.call("DATEGROUPS", self.dates, "year", last)
        first_year = work.add("First year", fn.min_(self.years), otherwise="")
        last_year = work.add("Last year", fn.max_(self.years), otherwise="")
        inside = fn.isnumber(self.given) * (year >= first_year) * (year <= last_year)
        self.losses = self.pasted.derived(
            "studied_losses",
            fn.if_(fn.not_(self.whole), fn.if_(inside, self.given, ""), ""),
            unless=(self.whole, self.given),
        )

    def _threshold(self) -> Expr:
        """By default a TVaR, which unlike a VaR always lies between the mean and the largest outcome."""
        tail = self.workings.add(
            "Default threshold, unrounded", self.measure("TVAR", DEFAULT_THRESHOLD_LEVEL)
        )
        places = self.workings.add("Its decimals", 1 - fn.floor(fn.log10(tail - self.mean)))
        rounded = fn.iferror(
            fn.round_(fn.floor(fn.round_(tail * 10**places, 6)) / 10**places, places), tail
        )
        return fn.if_(self.inputs.threshold.eq(""), rounded, self.inputs.threshold * 1)

    def measure(self, function: str, *arguments: Operand) -> Expr:
        """A function of the outcomes, whose weights follow `arguments`."""
        weighted = fn.call(function, self.losses, *arguments, self.weights)
        return fn.if_(
            self.weighted,
            weighted,
            self.of_sample(lambda sample: fn.call(function, sample, *arguments)),
        )

    def of_sample(self, formula: Callable[[Expr], Expr]) -> Expr:
        """A formula of outcomes that are equally likely. Choosing inside the call would turn blanks into zeros."""
        return fn.if_(self.annual, formula(self.totals), formula(self.losses))

    def word(self, for_years: Operand, for_scenarios: Operand, for_losses: Operand) -> Expr:
        return fn.cases(
            (self.annual, for_years), (self.weighted, for_scenarios), otherwise=for_losses
        )

    def add_notes(self, table: Table, notes: list[Expr]) -> None:
        """A last column of remarks, which a report leaves out if there is none."""
        if self.template or any(note.text for note in notes):
            table.add("Note", notes, TEXT)

    def fits_the_page(self, table: Table) -> bool:
        """A report prints a short listing under the other blocks, and not on a page of its own."""
        rows = sum(cell.value not in ("", None) for cell in table.columns[0])
        return not self.template and rows <= _PAGE_ROWS and len(table.columns) <= _PAGE_COLUMNS

    @property
    def axis(self) -> Axis:
        words = self.word("Threshold for a year's total", "Threshold", "Threshold for one loss")
        return self.unit.axis(fn.titled(words, "Threshold"))
