"""The Annual loss tab: a year's total, before and after a layer, beside the years that were observed."""

from typing import NamedTuple

from xltail.studies.losses.claims import NOT_KNOWN, within_record
from xltail.studies.losses.models import INFINITE, Models, moment, or_infinite
from xltail.studies.losses.plots import CHANCE_AXIS, CHART_ROWS
from xltail.studies.options import LEVEL
from xltail.studies.year_model import MEAN_ALONE
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Pick, Table, Text, each
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Cell, Expr
from xltail.workbook.description.formats import (
    COUNT,
    PERIOD,
    PROBABILITY,
    TEXT,
    YEAR,
    Format,
    decimals,
)

SOLVENCY = 0.995  # the one-in-200 year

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
_NONE, _REMOTE = "none", "too remote"


class EstimateCells(NamedTuple):
    """The ends are words if there is no interval, or if it is open."""

    figure: Cell
    lower: Cell
    upper: Cell


class AnnualTab:
    def __init__(self, models: Models, *, observed: bool) -> None:
        """`observed` is false for a report whose past totals cannot be compared with the model's."""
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
        blocks: list[Block] = [self._intervals(), Beside(overview, self.curves), levels]
        blocks += [
            Beside(layer, self._history()) if observed else layer,
            self._premiums(),
            self._texts(),
        ]
        subtitle = fn.say(
            "The total of a year's losses. Their number: {count}. The size of each: {size}.",
            count=models.year.count.name,
            size=models.severity.name,
        )
        subtitle = fn.if_(
            models.yearly, subtitle, "This tab needs dates, or the losses a year in the inputs."
        )
        self.tab = Tab(
            "Annual loss", subtitle, blocks, [self._listing()] if observed else [], self.workings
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
        at = fn.join(" at ", claims.words.level)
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
        amount = claims.words.figure(capacity)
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
            (fn.join("POE: the chance of exceeding ", amount), *both("POE", capacity), PROBABILITY),
            (fn.join("bPOE at ", amount), *both("BPOE", capacity), PROBABILITY),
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
        inputs = self.claims.inputs
        words = self.claims.words
        asked = Table("Levels for AGGCI")
        levels = asked.add("level", [inputs.level * 1, SOLVENCY], name="year_levels")
        whole = models.year.intervals(levels, inputs.confidence)
        layer = models.year.intervals(
            MEAN_ALONE, inputs.confidence, (models.deductible, models.limit)
        )
        self.workings.append(asked)
        of_year, of_layer = (
            self._ends(title, call) for title, call in (("the year", whole), ("the layer", layer))
        )
        at_solvency = [fn.if_(inputs.level.eq(SOLVENCY), ends[1], ends[3]) for ends in of_year]
        rows: list[tuple[Text, ...]] = [
            ("Mean annual total", self.mean, *(ends[0] for ends in of_year)),
            (fn.join("VaR at ", words.level), self._var, *(ends[1] for ends in of_year)),
            (fn.join("TVaR at ", words.level), self._tvar, *(ends[2] for ends in of_year)),
            ("The one-in-200 year", self.vars[_LEVELS.index(SOLVENCY)], *at_solvency),
            ("Mean annual total to the layer", self._layer_mean, *(ends[0] for ends in of_layer)),
        ]
        note = fn.say(
            "The {confidence} intervals allow for the uncertain count and severity. An end is unbounded if the losses "
            "cannot rule out an infinite mean.",
            confidence=words.confidence,
        )
        table = Table(
            self.unit.heading("The main figures and their intervals"), note=note, formula=whole
        )
        labels, *columns = zip(*rows, strict=True)
        table.add("Figure", labels, TEXT)
        headings = "Estimate", "Lower", "Upper"
        shown = [
            table.add(heading, column, self.unit.format)
            for heading, column in zip(headings, columns, strict=True)
        ]
        self.mean_year, self.var, self.tvar, self.one_in_200, self.layer_mean = map(
            EstimateCells, *shown
        )
        return table

    def _ends(self, title: str, call: Expr) -> list[list[Cell]]:
        table = Table(f"What AGGCI finds for {title}", rows=6, needs=(self.models.yearly, ""))
        self.workings.append(table)
        _, *ends = table.take(
            call, *(Pick(key, key) for key in ("quantity", "lower", "upper")), otherwise=_NONE
        )
        return [column.cells for column in ends]

    def _layer(self) -> Table:
        models = self.models
        claims = self.claims
        years = self.years
        unit = self.unit
        words = self.claims.words
        level = claims.inputs.level
        start = models.deductible
        limit = models.limit
        edges = Table("The layer's ends")
        ends = edges.add("amount", [start * 1, start + limit])
        fitted = edges.add("model's POE", fn.call("POE", models.severity.model, ends))
        seen = edges.add(
            "observed POE",
            years.if_dated(years.rate * claims.observed("POE", ends)),
            otherwise=NOT_KNOWN,
        )
        self.workings.append(edges)
        rows = [
            ("Losses a year that reach the layer", models.rate * fitted[0], seen[0], decimals(3)),
            ("Losses a year that exhaust it", models.rate * fitted[1], seen[1], decimals(3)),
            (
                "Mean annual total: the net premium",
                models.layer_cost(models.severity.model),
                models.burning_cost,
                unit.format,
            ),
            ("Standard deviation", fn.call("LOSSSD", models.layer), None, unit.format),
            (
                fn.join("VaR at ", words.level),
                fn.call("VALUEATRISK", models.layer, level),
                None,
                unit.format,
            ),
            (
                fn.join("TVaR at ", words.level),
                fn.call("TVAR", models.layer, level),
                None,
                unit.format,
            ),
        ]
        self.terms = fn.say(
            "{limit} in excess of {start}",
            limit=words.in_unit(words.chosen(limit)),
            start=words.chosen(start),
        )
        self.terms = words.facts.add("The layer", self.terms, TEXT)
        note = "The terms apply to each loss; Treaty adds annual ones. The observed mean is the burning cost."
        table = Table(
            fn.join("Layer: ", self.terms),
            note=note,
            formula=models.total_of(models.severity.model, start, limit),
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
            ["Net: the mean", *loaded, fn.join("TVaR at ", self.claims.words.level)],
            TEXT,
        )
        table.add("All losses", premiums(self.mean, self.sd, self._tvar), self.unit.format)
        table.add(
            "The layer",
            premiums(self._layer_mean, self.layer_sd, self.layer_tvar),
            self.unit.format,
        )
        return table

    def _texts(self) -> Facts:
        facts = Facts("Model text, for other formulas", formula=False)
        facts.add("Annual total: annual_model", self.model, TEXT)
        facts.add("To the layer: layer_model", self.models.layer, TEXT)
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
            Axis(self.unit.heading("Annual total"), "log"),
            Axis("Chance in one year", "log", CHANCE_AXIS, (None, 1)),
        )
        return Chart("The chance of a larger annual total", *axes, series, rows=CHART_ROWS)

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
            Axis(self.unit.heading("Annual total")),
            series,
        )

    def _listing(self) -> Table:
        years = self.years
        table = Table("How rare each year was", needs=(self.years.whole, ""))
        table.add("Year", years.year, YEAR)
        table.add(self.unit.heading("Total, as if next year"), years.as_if, self.unit.format)
        chances = table.add(
            "Chance of a worse year",
            fn.call("POE", self.model, years.as_if),
            PROBABILITY,
            otherwise=_REMOTE,
        )
        table.add(
            "Once in (years)",
            each(lambda _, chance: 1 / chance, years.as_if, chances),
            PERIOD,
            otherwise=_REMOTE,
        )
        return table
