"""The Annual loss tab: a year's total, before and after a layer, beside the years that were observed."""

from typing import NamedTuple

from xltail.studies.losses.claims import NOT_KNOWN, within_record
from xltail.studies.losses.models import Models
from xltail.studies.losses.plots import CHANCE_AXIS, CHART_ROWS
from xltail.studies.options import LEVEL
from xltail.studies.year_model import (
    INFINITE,
    MEAN_ALONE,
    POSTERIOR_ROWS,
    SOLVENCY,
    moment,
    or_infinite,
)
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Pick, Table, Text, each
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Cell, Expr
from xltail.workbook.description.formats import (
    CHANCE,
    COUNT,
    PERIOD,
    TEXT,
    YEAR,
    Format,
    decimals,
)

_VARIANCE = Format("[>=1000000]0.000E+00;[>=1]#,##0.00;0.000E+00")
_LEVELS = (0.5, 0.8, 0.9, 0.95, 0.98, 0.99, SOLVENCY, 0.999)
_CURVE_CHANCES = (
    0.9,
    0.8,
    0.7,
    0.6,
    0.5,
    0.4,
    0.3,
    0.2,
    0.15,
    0.1,
    0.07,
    0.05,
    0.03,
    0.02,
    0.01,
    0.005,
    0.002,
)
_BPOE = "bPOE is the share of worst years whose average is the capacity; it is 100% if the mean is larger."
_INCOMPLETE = (
    " Caps or unequal thresholds leave the past totals incomplete; their mean is Kaplan-Meier's."
)
_PREDICTIVE = (
    "The last column counts that uncertainty as part of the risk: it is read from the average of all the models that "
    "the data allow, each weighted by its probability."
)
_UNBOUNDED = "An end is unbounded if the losses cannot rule out an infinite mean."
_LONGEST_TEXT = 400  # characters; a model with a profile of policy limits can have thousands
_NONE = "none"
_REMOTE = "too remote"


class EstimateCells(NamedTuple):
    """The ends are words if there is no interval, or if it is open."""

    figure: Cell
    lower: Cell
    upper: Cell
    predictive: Cell  # empty if the model has no prior


class AnnualTab:
    def __init__(self, models: Models, *, template: bool) -> None:
        years = models.years
        observed = (
            template or years.whole.value is True
        )  # the past totals can be compared with the model's
        self.template = template
        self.models = models
        self.claims = models.claims
        self.years = models.years
        self.model = models.year.model
        self.unit = models.unit
        self.needs = models.needs
        self.facts = Facts("The annual total", needs=self.needs)
        self.workings: list[Facts | Table] = [self.facts]
        overview = self._overview()
        levels = self._levels(observed=observed)
        layer = self._layer()
        self.curves = self._curves(observed=observed)
        blocks: list[Block] = [self._intervals()]
        without_prior = self._without_prior()
        if template or (models.has_prior.value and self.one_in_200_without_prior.number):
            blocks.append(without_prior)
        blocks += [Beside(overview, self.curves), levels]
        self.has_observed_capacity = fn.and_(years.whole, self.claims.inputs.capacity.ne(""))
        listing = self._listing()
        blocks += [
            Beside(layer, self._history()) if observed else layer,
            self._premiums(),
            self._texts(),
        ]
        subtitle = fn.say(
            "The total of a year's losses. Frequency model: {count}. Severity model: {size}.",
            count=models.year.count.name,
            size=models.severity.name,
        )
        subtitle = fn.if_(
            models.yearly, subtitle, "This tab needs dates, or the losses a year in the inputs."
        )
        self.tab = Tab(
            "Annual loss", subtitle, blocks, [listing] if observed else [], self.workings
        )

    def observed(self, figure: Expr, level: Expr | None = None) -> Expr:
        """A figure of the past totals, which caps or unequal thresholds leave incomplete."""
        shown = figure if level is None else within_record(figure, level, self.years.number)
        return fn.if_(self.years.whole, shown, self.years.if_dated(NOT_KNOWN))

    def _overview(self) -> Table:
        claims = self.claims
        years = self.years
        unit = self.unit
        model = self.model
        capacity = self.models.capacity
        level = claims.inputs.level
        at = fn.join(" at ", claims.level_text)
        totals = years.as_if
        self.mean = self.facts.add("Mean", moment("LOSSMEAN", model))
        self.sd = self.facts.add("Standard deviation", moment("LOSSSD", model))

        def both(name: str, argument: Expr, *, with_mean: bool = False) -> tuple[Expr, Expr]:
            figure = fn.iferror(fn.call(name, model, argument), fn.if_(self.sd.eq(""), "", _REMOTE))
            seen = self.observed(
                fn.call(name, totals, argument), level if argument is level else None
            )
            return or_infinite(figure, self.mean) if with_mean else figure, seen

        mean = years.if_dated(fn.if_(fn.isnumber(claims.mean), years.rate * claims.mean, NOT_KNOWN))
        several = years.number > 1
        deviation = fn.call("LOSSSD", totals)
        amount = fn.if_(claims.inputs.capacity.eq(""), unit.figure(capacity), unit.chosen(capacity))
        rows = [
            ("Mean", self.mean, mean, unit.format),
            (
                "Standard deviation",
                self.sd,
                self.observed(fn.if_(several, deviation, "too few")),
                unit.format,
            ),
            (
                "Variance",
                or_infinite(self.sd**2, self.sd),
                self.observed(fn.if_(several, deviation**2, "too few")),
                _VARIANCE,
            ),
            (fn.join("VaR", at), *both("VALUEATRISK", level), unit.format),
            (fn.join("TVaR", at), *both("TVAR", level, with_mean=True), unit.format),
            (fn.join("POE: the chance of exceeding ", amount), *both("POE", capacity), CHANCE),
            (fn.join("bPOE at ", amount), *both("BPOE", capacity), CHANCE),
            (
                fn.join("Stop-loss cost above ", amount),
                *both("EXPECTEDEXCESS", capacity, with_mean=True),
                unit.format,
            ),
        ]
        note = fn.join(_BPOE, fn.if_(fn.and_(years.dated, fn.not_(years.whole)), _INCOMPLETE, ""))
        table = Table(
            unit.heading("The annual total"), note=note, formula=fn.call("TVAR", model, level)
        )
        labels, fitted, observed, formats = zip(*rows, strict=True)
        table.add("Measure", labels, TEXT)
        *_, self._var, self._tvar, self.poe, self.bpoe, _ = table.add(
            "Model", list(map(self.models.if_yearly, fitted)), formats
        )
        self.observed_mean, self.observed_sd, *_ = table.add("Observed years", observed, formats)
        return table

    def _levels(self, *, observed: bool) -> Table:
        table = Table(self.unit.heading("By level"), needs=self.needs)
        amount = self.unit.format
        years = self.years
        levels = table.add("Level", _LEVELS, LEVEL)
        table.add("Once in (years)", [round(1 / (1 - level)) for level in _LEVELS], COUNT)
        self.vars = table.add(
            "VaR", fn.call("VALUEATRISK", self.model, levels), amount, otherwise=_REMOTE
        )
        table.add(
            "TVaR",
            or_infinite(fn.call("TVAR", self.model, levels), self.mean),
            amount,
            otherwise=_REMOTE,
        )
        if not observed:
            return table
        for name, heading in ("VALUEATRISK", "Observed VaR"), ("TVAR", "Observed TVaR"):
            table.add(heading, self.observed(fn.call(name, years.as_if, levels), levels), amount)
        passed = self.observed(fn.round_(years.number * fn.call("POE", years.as_if, self.vars), 0))
        table.add("Years above the model's VaR", passed, COUNT, otherwise="")
        table.add(
            "Years expected above it",
            [self.observed(years.number * (1 - level)) for level in levels],
            decimals(1),
        )
        return table

    def _intervals(self) -> Table:
        models = self.models
        claims = self.claims
        confidence = claims.inputs.confidence
        terms = models.deductible, models.limit
        free = Table("What AGGCI finds for the year", rows=6, needs=(models.yearly, ""))
        self._free_call = models.year.without_prior(claims.year_levels, confidence)
        keys = "estimate", "lower", "upper"
        found = free.take(self._free_call, *(Pick(key, key) for key in keys), otherwise=_NONE)
        self._free = dict(zip(keys, found, strict=True))
        self.workings.append(free)
        of_layer = self._layer_interval(terms)

        def of_year(key: str) -> list[Expr]:
            with_prior = self._main_rows(models.posterior.columns[key])
            without = self._main_rows(self._free[key]) if key in keys else [""] * len(with_prior)
            return [
                fn.if_(models.has_prior, *pair) for pair in zip(with_prior, without, strict=True)
            ]

        note = fn.join(
            fn.say(
                "The {level} intervals allow for the uncertain count and severity. ",
                level=claims.confidence_text,
            ),
            fn.if_(models.has_prior, _PREDICTIVE, _UNBOUNDED),
        )
        table = Table(
            self.unit.heading("The main figures and their intervals"),
            note=note,
            needs=self.needs,
            formula=models.posterior.call,
        )
        formats = [*[self.unit.format] * 4, models.layer_unit.format]
        table.add("Figure", [*self._main_labels(), fn.join("Mean to ", models.layer_terms)], TEXT)
        estimates = [
            self.mean,
            self._var,
            self._tvar,
            self.vars[_LEVELS.index(SOLVENCY)],
            self._layer_mean,
        ]
        shown = [table.add("Estimate", estimates, formats)]
        for key, heading in (*self._ends().items(), ("predictive", "With parameter uncertainty")):
            shown.append(table.add(heading, [*of_year(key), of_layer[key]], formats))
        if not (self.template or models.has_prior.value):
            table.columns.pop()
        self.mean_year, self.var, self.tvar, self.one_in_200, self.layer_mean = map(
            EstimateCells, *shown
        )
        return table

    def _layer_interval(self, terms: tuple[Expr, Expr]) -> dict[str, Cell]:
        models = self.models
        table = Table("The layer's interval", rows=1 + POSTERIOR_ROWS, needs=(models.yearly, ""))
        call = models.year.intervals(MEAN_ALONE, self.claims.inputs.confidence, terms)
        lower, upper = table.take(
            call, Pick("lower", "lower"), Pick("upper", "upper"), otherwise=_NONE
        )
        self.workings.append(table)
        return {
            "lower": lower[0],
            "upper": upper[0],
            "predictive": models.predictive_mean("the layer", terms),
        }

    def _main_labels(self) -> list[Text]:
        at = self.claims.level_text
        return [
            "Average annual loss",
            fn.join("VaR at ", at),
            fn.join("TVaR at ", at),
            "The 1-in-200 year",
        ]

    def _main_rows(self, column: Column) -> list[Expr]:
        """Of a column of AGGCI's or AGGBAYES's table, which lists a level only once."""
        at_solvency = fn.if_(self.claims.inputs.level.eq(SOLVENCY), column[1], column[3])
        return [*column.cells[:3], at_solvency]

    def _ends(self) -> dict[str, Text]:
        confidence = self.claims.confidence_text
        return {
            "lower": fn.join(confidence, " interval: from"),
            "upper": fn.join(confidence, " interval: to"),
        }

    def _without_prior(self) -> Table:
        models = self.models
        note = fn.if_(
            models.has_prior,
            fn.join(
                "These are of the GPD splice by maximum likelihood, which is the severity model splice. ",
                _UNBOUNDED,
            ),
            "The model used has no prior, so its figures are those above.",
        )
        needs = fn.and_(models.yearly, models.has_prior), ""
        table = Table(
            self.unit.heading("The same with no prior"),
            note=note,
            needs=needs,
            formula=self._free_call,
        )
        table.add("Figure", self._main_labels(), TEXT)
        for key, heading in {"estimate": "Estimate", **self._ends()}.items():
            table.add(heading, self._main_rows(self._free[key]), self.unit.format)
        self.one_in_200_without_prior = table.columns[1][3]
        return table

    def _layer(self) -> Table:
        models = self.models
        claims = self.claims
        years = self.years
        unit = models.layer_unit
        level = claims.inputs.level
        start = models.deductible
        limit = models.limit
        edges = Table("The layer's ends")
        ends = edges.add("amount", [start * 1, fn.if_(fn.isnumber(limit), start + limit, "")])
        fitted = edges.add("model's POE", fn.call("POE", models.severity.model, ends))
        seen = edges.add(
            "observed POE",
            years.if_dated(years.rate * claims.observed("POE", ends)),
            otherwise=NOT_KNOWN,
        )
        self.workings.append(edges)
        rows = [
            ("Losses a year that reach the layer", models.rate * fitted[0], seen[0], decimals(3)),
            ("Losses a year that pass its top", models.rate * fitted[1], seen[1], decimals(3)),
            (
                "Mean annual total: the net premium",
                models.layer_cost(models.severity.model),
                models.burning_cost,
                unit.format,
            ),
            ("Standard deviation", fn.call("LOSSSD", models.layer), None, unit.format),
            (
                fn.join("VaR at ", claims.level_text),
                fn.call("VALUEATRISK", models.layer, level),
                None,
                unit.format,
            ),
            (
                fn.join("TVaR at ", claims.level_text),
                fn.call("TVAR", models.layer, level),
                None,
                unit.format,
            ),
        ]
        note = "The terms apply to each loss; Treaty adds annual ones. The observed mean is the burning cost."
        table = Table(
            unit.heading(
                fn.join(
                    fn.if_(models.layer_given, "The layer, ", "An illustrative layer, "),
                    models.layer_terms,
                )
            ),
            note=note,
            formula=models.year.total_of(models.severity.model, start, limit),
        )
        labels, figures, observed, formats = zip(*rows, strict=True)
        table.add("Measure", labels, TEXT)
        column = table.add("Model", list(map(models.if_yearly, figures)), formats)
        _, _, self._layer_mean, self.layer_sd, self.layer_var, self.layer_tvar = column
        table.add("Observed years", observed, formats)
        return table

    def _premiums(self) -> Table:
        loading = self.claims.inputs.loading

        def premiums(mean: Cell, sd: Cell, tvar: Cell) -> list[Expr]:
            by_spread = [
                or_infinite(mean + loading * spread, sd)
                for spread in (sd, fn.if_(mean > 0, sd**2 / mean, 0))
            ]
            return list(
                map(
                    self.models.if_yearly,
                    [mean, or_infinite(mean * (1 + loading), mean), *by_spread, tvar],
                )
            )

        loaded = [
            fn.say("Mean + {share} of {what}", share=fn.exact_percent(loading * 1), what=what)
            for what in ("the mean", "the standard deviation", "the variance over the mean")
        ]
        note = "The variance principle divides its loading by the mean, so that it does not depend on the unit."
        table = Table(self.unit.heading("Annual premiums"), note=note, formula=False)
        table.add(
            "Principle",
            ["Net: the mean", *loaded, fn.join("TVaR at ", self.claims.level_text)],
            TEXT,
        )
        table.add("All losses", premiums(self.mean, self.sd, self._tvar), self.unit.format)
        table.add(
            self.models.layer_terms,
            premiums(self._layer_mean, self.layer_sd, self.layer_tvar),
            self.models.layer_unit.format,
        )
        return table

    def _texts(self) -> Facts:
        facts = Facts("Model text, for other formulas", formula=False)
        for label, model in (
            ("Annual total (annual_model)", self.model),
            ("Total in the layer (layer_model)", self.models.layer),
        ):
            short = fn.left(model, _LONGEST_TEXT).eq(model)
            facts.add(label, fn.if_(short, model, "Too long to show here."), TEXT)
        return facts

    def _curves(self, *, observed: bool) -> Chart:
        """VaR against its probability is the POE curve, and TVaR against it is the bPOE curve."""
        years = self.years
        curve = Table("The curves")
        seen = Table("The observed years", rows=len(years.as_if), needs=(years.whole, ""))
        chances = curve.add("chance", _CURVE_CHANCES)
        levels = curve.add("level", [1 - chance for chance in _CURVE_CHANCES])
        at_risk, tail_means = (
            curve.add(name, fn.call(name, self.model, levels), otherwise="")
            for name in ("VALUEATRISK", "TVAR")
        )
        above = seen.add("share above", fn.call("POE", years.as_if, years.as_if))
        shares = seen.add(
            "as plotted", each(lambda _, share: share + 0.5 / years.number, years.as_if, above)
        )
        self.workings += [curve, seen]
        buffered = fn.if_(self.mean.eq(INFINITE), "bPOE (100% everywhere)", "bPOE")
        series = [
            Series("POE", at_risk, chances),
            Series(buffered, tail_means, chances, "dashed", colour=2),
        ]
        series += [Series("Observed years", years.as_if, shares, "points", colour=1)] * observed
        axes = (
            self.unit.axis("Annual total", "log"),
            Axis("Chance in one year", "log", CHANCE_AXIS, (None, 1)),
        )
        return Chart("The chance of a worse year", *axes, series, rows=CHART_ROWS)

    def _history(self) -> Chart:
        years = self.years
        lines = Table("Levels to draw", needs=(self.years.whole, ""))
        ends = lines.add("year", [fn.min_(years.year), fn.max_(years.year)])
        series = [Series("Observed", years.year, years.as_if, "stems")]
        for row, name, colour in (0, "Model's median", 2), (2, "Model's 1 in 10", 1):
            series.append(
                Series(name, ends, lines.add(name, [self.vars[row]] * 2), "dashed", colour=colour)
            )
        self.workings.append(lines)
        return Chart(
            "The observed years",
            Axis("Year", "dates"),
            self.unit.axis("Annual total"),
            series,
        )

    def _listing(self) -> Table:
        years = self.years
        table = Table("How rare each year was", needs=(self.years.whole, ""))
        table.add("Year", years.year, YEAR)
        self.listed_totals = table.add(
            self.unit.heading("Total, as if in the year priced"), years.as_if, self.unit.format
        )
        chances = table.add(
            "Chance of a worse year",
            fn.call("POE", self.model, years.as_if),
            CHANCE,
            otherwise=_REMOTE,
        )
        table.add(
            "Once in (years)",
            each(lambda _, chance: 1 / chance, years.as_if, chances),
            PERIOD,
            otherwise=_REMOTE,
        )
        return table
