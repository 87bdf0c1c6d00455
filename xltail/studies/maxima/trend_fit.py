"""The trend that the study shows: the form that the answer uses, or with none a trend in the location."""

from collections.abc import Callable, Sequence

from xltail.fitting.trend.likelihood import FORMS
from xltail.studies.maxima.annual_fit import (
    NO_DATES,
    NO_FIT,
    SIGNIFICANT,
    AnnualFit,
    or_no_fit,
    period_of,
)
from xltail.studies.maxima.covariate import Covariate
from xltail.studies.maxima.levels import ENDS, ListedLevels
from xltail.studies.maxima.options import NO_TREND
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Needs, Pick, Table
from xltail.workbook.description.expressions import Cell, Expr, Operand
from xltail.workbook.description.formats import TEXT

_FIT_ROWS = 16
_PARAMETER_ROWS = 5  # of GEVTRENDCI, before its levels
_NOTE_ROWS = 3
_FORM_WORDS = {
    "location": "a trend in the location",
    "scale": "a trend in the scale",
    "both": "a trend in location and scale",
    "proportional": "a proportional trend",
}


class TrendFit:
    """A figure with an interval is a list of its estimate and its two ends. Levels are as fitted, not yet `shown`."""

    def __init__(self, basis: AnnualFit, covariate: Covariate) -> None:
        self.basis = basis
        self.covariate = covariate
        inputs = basis.inputs
        self.facts = facts = Facts("The trend")
        self.workings: list[Facts | Table] = [facts, *covariate.workings]
        self.chosen = facts.add("A trend is chosen", inputs.trend.ne(NO_TREND))
        self.form = facts.add(
            "Form", fn.if_(self.chosen, inputs.trend, FORMS[0]), TEXT, name="trend_form"
        )
        words = fn.cases(*((self.form.eq(form), words) for form, words in _FORM_WORDS.items()))
        self.form_words = facts.add("Form in words", words, TEXT)
        self.fit = self.call("GEVTREND", self.form, covariate.now)
        model = fn.if_(basis.dated, fn.index(self.fit, 1, 1), NO_DATES)
        self.model = facts.add("Model now", model, TEXT, name="trend_model", otherwise=NO_FIT)
        self.fitted = facts.add("It has a fit", fn.and_(basis.dated, self.model.ne(NO_FIT)))
        self.moves = facts.add("The key figures follow it", fn.and_(self.chosen, self.fitted))
        self.needs = (self.fitted, NO_FIT)
        self.figure = self.fit_table("The trend's fit", self.fit)
        self.p_value = facts.add("p-value", self.figure("p-value"))
        # Text is above any number.
        self.significant = facts.add("It is significant", self.p_value < SIGNIFICANT)
        # On short records the test is too eager; this bar holds its false alarms to about 5%.
        self.clear = facts.add(
            "It is clear", self.p_value < SIGNIFICANT * fn.max_(0.1, 1 - 10 / basis.n)
        )
        self.note = facts.add(
            "The fit's caution", fn.if_(self.fitted, self.figure("note"), ""), TEXT
        )
        # Of the model behind the key figures.
        self.parameters = [
            facts.add(f"The key figures' {key}", fn.if_(self.chosen, self.figure(key), cell))
            for key, cell in basis.parameters.items()
        ]
        start = self._intervals("Intervals at the start", covariate.start, inputs.design_period, 1)
        self.level_at_start = start[-1]
        _, _, self.shape, loc_slope, scale_slope, *self.now = self._intervals(
            "Intervals now", covariate.now, basis.design_periods, 2
        )
        self.level_now = self.now[0]
        self.span = facts.add("From the start to now", covariate.now - covariate.start)
        self.shift = self._change(
            "location", loc_slope, lambda move: move * basis.direction, basis.direction
        )
        self.growth = self._change("scale", scale_slope, lambda move: fn.exp(move) - 1, 1)
        self._add_event()
        self.design_life = self.design_level("If it continues", covariate.moving)
        asked = self.call(
            "GEVTRENDCI", self.form, covariate.now, inputs.lists["return_period"], inputs.confidence
        )
        self.levels = ListedLevels(basis, self.workings, asked, _PARAMETER_ROWS, self.needs)

    def call(self, function: str, *arguments: Operand) -> Expr:
        return fn.call(function, self.basis.maxima, self.covariate.column, *arguments)

    def fit_table(self, title: str, call: Expr) -> Callable[[str], Expr]:
        """A way to look up the rows of a fit table."""
        table = Table(title, rows=_FIT_ROWS, needs=(self.basis.dated, NO_DATES))
        labels, figures = table.take(
            call, Pick(1, "quantity", TEXT), Pick("estimate", "estimate"), otherwise=NO_FIT
        )
        self.workings.append(table)
        return lambda label: fn.if_(labels[0].eq("loc"), table.at(label, figures), labels[0])

    def rows(self, title: str, call: Expr, count: int, needs: Needs = None) -> list[list[Expr]]:
        """The first rows of an interval table."""
        table = Table(title, rows=count + _NOTE_ROWS, needs=needs or self.needs)
        columns = table.take(call, *(Pick(key, key) for key in ENDS), otherwise=NO_FIT)
        self.workings.append(table)
        filled = Table("The same, with no blanks")
        self.workings.append(filled)
        columns = [
            filled.add(column.heading.text, list(map(or_no_fit, column.cells[:count])))
            for column in columns
        ]
        return [[column[row] for column in columns] for row in range(count)]

    def design_level(self, title: str, future: Expr) -> list[Expr]:
        inputs = self.basis.inputs
        needs = (fn.and_(self.fitted, self.covariate.has_room), NO_FIT)
        return self.rows(
            title,
            self.call("DESIGNLEVEL", future, inputs.risk, self.form, inputs.confidence),
            1,
            needs,
        )[0]

    def _intervals(self, title: str, at: Cell, periods: Expr, levels: int) -> list[list[Expr]]:
        call = self.call("GEVTRENDCI", self.form, at, periods, self.basis.inputs.confidence)
        return self.rows(title, call, _PARAMETER_ROWS + levels)

    def _change(
        self, name: str, slope: Sequence[Expr], figure: Callable[[Expr], Expr], sign: Expr | int
    ) -> list[Cell]:
        """What a slope comes to between the start and now."""
        estimate, lower, upper = (
            fn.if_(fn.isnumber(end), figure(end * self.span), end) for end in slope
        )
        rising = self.span * sign > 0
        ends = (estimate, fn.if_(rising, lower, upper), fn.if_(rising, upper, lower))
        return [
            self.facts.add(f"Change in the {name}, {key}", end)
            for key, end in zip(ENDS, ends, strict=True)
        ]

    def _add_event(self) -> None:
        basis = self.basis
        covariate = self.covariate
        call = self.call(
            "GEVTRENDRATIO",
            basis.event,
            covariate.start,
            covariate.now,
            self.form,
            basis.inputs.confidence,
        )
        self.chance_at_start, self.chance_now, self.ratio = self.rows("The event", call, 3)
        self.period_now = [period_of(self.chance_now[end]) for end in (0, 2, 1)]
        chance = fn.if_(self.fitted, fn.call("POE", self.model, basis.event), NO_FIT)
        # There is one even where there is no ratio.
        self.chance = self.facts.add("The event's chance now", chance)
