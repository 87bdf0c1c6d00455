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
from xltail.workbook.description.expressions import Expr, Operand
from xltail.workbook.description.formats import TEXT, Format
from xltail.workbook.description.pasted import Pasted

# VaR this near an end is the extreme of the outcomes that have any probability.
ALMOST_NEVER = 1e-14
CHANCE = Format("[=0]0%;[<0.001]0.0000%;0.00%")

_YEARS_ROOM = 400


def shown_if(condition: Expr) -> Only:
    """A block that does not apply to this data stays in a template, where other data may be pasted."""
    return None if condition.value is True else "template"


class Outcomes:
    def __init__(self, data: dataset.Dataset, options: Options) -> None:
        self.inputs = Inputs(options, data.column, data.unit)
        self.window = or_else(self.inputs.first_year), or_else(self.inputs.last_year)
        self.workings = work = Facts("The study")
        self._paste(data)
        self.source = Source(data, self.losses, work)
        self.unchanged = self.source.unchanged
        self.events = work.add("Losses", fn.count(self.losses))
        self.weighted = work.add(
            "The losses have probabilities", fn.count(self.weights) > 0, name="weighted"
        )
        self.dated = work.add(
            "The losses have dates", fn.count_filled(self.dates) > 0, name="dated"
        )
        totalled = fn.and_(self.dated, fn.not_(self.weighted))
        self._total_by_year(totalled)
        several = fn.and_(totalled, fn.count(self.totals).ne(1))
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
        self.unit = Unit(
            self.inputs.unit,
            work.amount(fn.min_(typical, fn.max_(fn.abs_(self.mean), typical / 100))),
        )
        self.threshold_text = work.add(
            "Threshold in words", self.unit.exactly(self.threshold), TEXT
        )
        self.noun = work.add("One outcome", self.word("year", "scenario", "loss"), TEXT)
        self.nouns = work.add("Several", self.word("years", "scenarios", "losses"), TEXT)
        self.confidence = work.add(
            "Confidence in words", fn.exact_percent(self.inputs.confidence), TEXT
        )

    def _paste(self, data: dataset.Dataset) -> None:
        self.pasted = Pasted("Data as read")
        blank = [None] * data.values.size
        self.dates = paste_dates(self.pasted, data)
        self.losses = self.pasted.add("losses", "Loss", data.values.tolist())
        self.groups = self.pasted.add(
            "groups", "Group", blank if data.groups is None else data.groups.tolist()
        )
        weights = blank if data.weights is None else data.weights.tolist()
        self.weights = self.pasted.add("weights", "Probability", weights)

    def _total_by_year(self, totalled: Expr) -> None:
        self.by_year = Table("Annual totals", rows=_YEARS_ROOM)
        self.totals_result = fn.if_(
            totalled, fn.call("ANNUALTOTALS", self.dates, self.losses, *self.window), ""
        )
        picks = (
            Pick("year", "year"),
            Pick("count", "count"),
            Pick("total", "total", name="annual_totals"),
        )
        self.years, self.counts, self.totals = self.by_year.take(self.totals_result, *picks)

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

    @property
    def axis_title(self) -> Expr:
        words = self.word("Threshold for a year's total", "Threshold", "Threshold for one loss")
        return self.unit.heading(fn.titled(words, "Threshold"))
