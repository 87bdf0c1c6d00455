"""The Annual loss tab: a year's total, before and after a layer, beside the years that were observed."""

from xltail.studies.losses.claims import NOT_KNOWN, within_record
from xltail.studies.losses.models import Models
from xltail.studies.losses.plots import CHANCE_AXIS, CHART_ROWS
from xltail.studies.losses.tabs.main_figures import MainFigures
from xltail.studies.options import LEVEL
from xltail.studies.year_model import (
    INFINITE,
    SOLVENCY,
    moment,
    or_infinite,
)
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Table, each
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

_VARIANCE = Format("[>=1000000000000]0.000E+00;[>=100]#,##0;0.0000")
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
_INCOMPLETE = " Caps, unequal thresholds or late reporting leave the past totals incomplete."
_LONGEST_TEXT = 400  # characters; a model with a profile of policy limits can have thousands
_REMOTE = "too remote"


class AnnualTab:
    def __init__(self, models: Models, *, template: bool) -> None:
        years = models.years
        # The past totals can be compared with the model's.
        observed = template or years.whole.value is True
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
        one_in_200 = self.vars[_LEVELS.index(SOLVENCY)]
        estimates = [self.mean, self._var, self._tvar, one_in_200, self._layer_mean]
        main = MainFigures(models, estimates, template=template)
        self.workings += main.workings
        self.mean_year, self.var, self.tvar, self.one_in_200, self.layer_mean = main.rows
        self.one_in_200_without_prior = main.one_in_200_without_prior
        blocks: list[Block] = [*main.tables, Beside(overview, self.curves), levels]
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

    def observed(self, figure: Expr, level: Expr | float | None = None) -> Expr:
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

        ground_up = fn.if_(fn.isnumber(claims.mean), years.rate * claims.mean, NOT_KNOWN)
        # Inflation lifts an early year's threshold, and hides payments that the model's year has.
        hidden = fn.and_(years.uneven, claims.inflated)
        paid = fn.if_(
            hidden,
            NOT_KNOWN,
            fn.call("LOSSMEAN", claims.payments) * claims.n / fn.sum_(years.exposures),
        )
        mean = years.if_dated(fn.if_(claims.on_policies, paid, ground_up))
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
        severity = models.severity.model
        of_policies = fn.call("TAILMODEL", "policies", severity, models.policies.bands)
        payment = models.facts.add(
            "One payment", fn.if_(models.policies.applied, of_policies, severity), TEXT
        )
        paid = claims.n * fn.call("POE", claims.payments, ends) / fn.sum_(years.exposures)
        fitted = edges.add("model's POE", fn.call("POE", payment, ends))
        seen = edges.add(
            "observed POE",
            years.if_dated(
                fn.if_(claims.on_policies, paid, years.rate * claims.observed("POE", ends))
            ),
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
            ("Standard deviation", moment("LOSSSD", models.layer), None, unit.format),
            (
                fn.join("VaR at ", claims.level_text),
                fn.call("VALUEATRISK", models.layer, level),
                None,
                unit.format,
            ),
            (
                fn.join("TVaR at ", claims.level_text),
                or_infinite(fn.call("TVAR", models.layer, level), models.layer_cost(severity)),
                None,
                unit.format,
            ),
        ]
        note = (
            "The terms apply to each loss. The observed mean is the burning cost, on what the policies paid. Treaty "
            "adds annual terms and expenses to both."
        )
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
            self.unit.axis("Annual total"),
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
            self.unit.heading(fn.if_(years.exposed, "Total, at the exposure priced", "Total")),
            years.as_if,
            self.unit.format,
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
