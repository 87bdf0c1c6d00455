"""The Trend tab: whether the extremes move, what the design level is now, and what it must be for the years ahead."""

from collections.abc import Sequence

from xltail.fitting.trend.likelihood import FORMS
from xltail.studies.maxima.annual_fit import NO_FIT
from xltail.studies.maxima.levels import add_levels
from xltail.studies.maxima.trend_fit import TrendFit
from xltail.studies.wording import p_value_text
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Paragraph, Table, each
from xltail.workbook.description.book import Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import (
    P_VALUE,
    PERCENT,
    PERIOD,
    PROBABILITY,
    STATISTIC,
    TEXT,
    YEARS,
    Format,
    decimals,
)

_FORM_LABELS = [
    "No trend",
    "Location moves",
    "Scale moves",
    "Both move",
    "All levels move in proportion",
]
_RATIO = Format("[>=10000000]0.0E+00;[>=100]#,##0;0.00")
_UNDATED = "The values have no dates or years, so they have no order and can show no trend."
_NO_MAXIMUM = "The likelihood has no maximum with {form}, so it gives no figures. Data has a test that needs no model."


class TrendTab:
    """A report, whose data is fixed, leaves out what has no figures."""

    def __init__(self, trend: TrendFit, *, template: bool) -> None:
        self.trend = trend
        self.basis = trend.basis
        self.covariate = trend.covariate
        basis = self.basis
        covariate = self.covariate
        forms = self._forms()
        self.chart = self._chart()
        fitted: list[Block] = [
            self.chart,
            self._then_and_now(),
            self._event(),
            self._design_life(),
            self._levels(),
        ]
        blocks: list[Block] = [Paragraph(self._finding(), "lead"), Paragraph(trend.note, "note")]
        blocks += [forms] if template or basis.dated.value else []
        blocks += fitted if template or trend.fitted.value else []
        subtitle = fn.say(
            "A GEV that moves with {name}, fitted by maximum likelihood, with {confidence} profile intervals.",
            name=fn.if_(covariate.given, covariate.name, "the year"),
            confidence=basis.confidence,
        )
        self.tab = Tab(
            "Trend",
            subtitle,
            blocks,
            workings=trend.workings,
            pasted=covariate.pasted,
            printed=template or trend.fitted.value is True,
        )

    def _finding(self) -> Expr:
        trend = self.trend
        tested = fn.say(
            "There is {evidence} of {form} ({p}).",
            evidence=fn.cases(
                (trend.clear, "evidence"),
                (trend.significant, "weak evidence"),
                otherwise="no clear evidence",
            ),
            form=trend.form_words,
            p=p_value_text(trend.p_value),
        )
        shown = fn.say(
            "{tested} The chart and the tables below it use this form{answer}.",
            tested=fn.if_(
                fn.isnumber(trend.p_value), tested, fn.join("This is ", trend.form_words, ".")
            ),
            answer=fn.if_(
                trend.chosen, ", as Summary does", "; the key figures on Summary assume no trend"
            ),
        )
        unfitted = fn.say(_NO_MAXIMUM, form=trend.form_words)
        return fn.cases((trend.fitted, shown), (self.basis.dated, unfitted), otherwise=_UNDATED)

    def _forms(self) -> Table:
        basis = self.basis
        trend = self.trend
        calls = [
            fn.call("GEVFIT", basis.maxima),
            *(trend.call("GEVTREND", form, self.covariate.now) for form in FORMS),
        ]
        fits = [
            trend.fit_table(label, call) for label, call in zip(_FORM_LABELS, calls, strict=True)
        ]
        note = (
            "The likelihood ratio tests each form against no trend; a p-value below 0.05 is evidence for it. The "
            "lowest AIC is the best form, and one within 2 of it is as good. A proportional trend needs a true zero."
        )
        table = Table("Four forms of trend, beside none", note=note, formula=trend.fit)
        table.add("Form", _FORM_LABELS, TEXT)
        table.add("Log-likelihood", [fit("loglik") for fit in fits], STATISTIC)
        table.add(
            "Likelihood ratio", [None, *(fit("likelihood ratio") for fit in fits[1:])], STATISTIC
        )
        table.add("p-value", [None, *(fit("p-value") for fit in fits[1:])], P_VALUE)
        table.add("AIC", [fit("aic") for fit in fits], decimals(1))
        shapes = table.add("Shape", [fit("shape") for fit in fits], STATISTIC)
        levels = [
            fn.call("RETURNLEVEL", call, basis.inputs.design_period) * basis.direction
            for call in calls
        ]
        levels = [
            fn.if_(fn.isnumber(shape), level, shape)
            for shape, level in zip(shapes, levels, strict=True)
        ]
        table.add(
            basis.unit.heading(fn.join(basis.design_level, " now")), levels, basis.unit.format
        )
        return table

    def _chart(self) -> Chart:
        basis = self.basis
        trend = self.trend
        covariate = self.covariate
        facts = Facts("The moving levels", needs=trend.needs)
        table = covariate.by_year
        # As the scale grows, levels spread out from the location, or under a proportional trend from zero.
        proportional = trend.form.eq("proportional")
        origin = facts.add("Origin", fn.if_(proportional, 0, trend.figure("loc")))
        drift = facts.add("Its slope", fn.if_(proportional, 0, trend.figure("loc slope")))
        rate = facts.add("Slope of the scale's logarithm", trend.figure("log scale slope"))
        away = table.add(
            "from now",
            each(lambda at: fn.if_(trend.fitted, at - covariate.now, ""), covariate.column),
        )

        def moving(heading: str, period: Expr | int) -> Column:
            height = facts.add(
                f"The {heading} now, above the origin",
                fn.call("RETURNLEVEL", trend.model, period) - origin,
            )
            levels = each(
                lambda far: (origin + drift * far + height * fn.exp(rate * far)) * basis.direction,
                away,
            )
            return table.add(heading, levels)

        flat = Table("With no trend")
        years = basis.annual.years_used
        period = basis.inputs.design_period
        ends = flat.add("year", [covariate.first_year, covariate.last_year])
        level = flat.add(
            "level", [fn.call("RETURNLEVEL", basis.model, period) * basis.direction] * 2
        )
        trend.workings += [facts, flat]
        name = fn.titled(basis.design_level, "Design level")
        series = [
            Series("Observed years", years, basis.annual.used, "points", colour=2),
            Series("Median", years, moving("median", 2), colour=0),
            Series(name, years, moving("design level", period), colour=1),
            Series("The same with no trend", ends, level, "dashed", colour=1),
        ]
        title = fn.titled(fn.join("The years, and ", trend.form_words), "The years and the trend")
        return Chart(title, Axis("Year", "dates"), basis.axis, series, points=len(years), rows=15)

    def _then_and_now(self) -> Table:
        basis = self.basis
        trend = self.trend
        covariate = self.covariate
        levels = [
            (basis.shown(level), *basis.shown_ends(lower, upper))
            for level, lower, upper in (trend.level_at_start, trend.level_now)
        ]
        shift = [
            fn.if_(trend.form.eq("proportional"), "in proportion", cell) for cell in trend.shift
        ]
        table = Table(basis.unit.heading(fn.join("The ", basis.design_level, ", then and now")))
        labels = [
            fn.join("At the start, ", covariate.start_words),
            fn.join("Now, ", covariate.now_words),
        ]
        table.add("When", [*labels, "Change in the location", "Change in the scale"], TEXT)
        _add_ends(table, [*levels, shift, trend.growth], [*[basis.unit.format] * 3, PERCENT])
        return table

    def _event(self) -> Table:
        basis = self.basis
        trend = self.trend
        out_of_reach = (
            "The fitted trend puts it out of reach both then and now, which is no proof that "
            "it cannot happen."
        )
        open_ended = (
            "The ratio has no upper bound, since the data allow a model in which it was "
            "impossible at the start."
        )
        note = fn.cases(
            (fn.and_(trend.ratio[0].eq(NO_FIT), trend.chance.eq(0)), out_of_reach),
            (trend.ratio[2].eq("unbounded"), open_ended),
        )
        title = fn.say(
            "How much likelier {event} has become: {size}",
            event=basis.event_words,
            size=basis.event_size,
        )
        table = Table(title, note=note)
        labels = [
            "Chance in one year, at the start",
            "Chance in one year, now",
            "Return period now (years)",
        ]
        table.add("A year beyond it", [*labels, "Times as likely now"], TEXT)
        rows = [trend.chance_at_start, trend.chance_now, trend.period_now, trend.ratio]
        _add_ends(table, rows, [PROBABILITY, PROBABILITY, PERIOD, _RATIO])
        return table

    def _design_life(self) -> Table:
        basis = self.basis
        trend = self.trend
        covariate = self.covariate
        inputs = self.basis.inputs
        period = trend.facts.add(
            "The period of the same risk", 1 / (1 - (1 - inputs.risk) ** (1 / inputs.horizon))
        )
        rows = {
            "The trend continues": trend.design_life,
            "It stays as it is now": trend.design_level("If it stops", covariate.still),
            "No trend: the average past year": trend.rows(
                "With no trend", basis.intervals("GEVCI", period), 4
            )[3],
        }
        title = fn.say(
            "The design-life level, with a {risk} chance of being passed in {horizon}",
            risk=fn.exact_percent(inputs.risk),
            horizon=covariate.horizon_words,
        )
        note = fn.say(
            "The first row assumes that {assumption}. The intervals take that as given.",
            assumption=covariate.assumption,
        )
        table = Table(
            title,
            note=fn.if_(
                covariate.has_room, note, "The horizon is too long to extend a trend over."
            ),
        )
        table.add("The future", list(rows), TEXT)
        add_levels(table, basis, list(rows.values()))
        return table

    def _levels(self) -> Table:
        table = Table(fn.join("Return levels now, ", self.covariate.now_words))
        table.add("Return period (years)", self.basis.inputs.lists["return_period"], YEARS)
        self.trend.levels.add_to(table)
        return table


def _add_ends(table: Table, rows: Sequence[Sequence[Expr]], formats: Sequence[Format]) -> None:
    for heading, cells in zip(("Estimate", "Lower", "Upper"), zip(*rows, strict=True), strict=True):
        table.add(heading, cells, formats)
