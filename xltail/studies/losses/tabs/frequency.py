"""The Frequency tab: three models of the number of losses in a year, and the one that the annual total uses."""

import operator

from xltail.fitting.count_trend import TREND
from xltail.fitting.counts import COUNT_FAMILIES
from xltail.studies.losses.models import Models
from xltail.studies.losses.years import NEEDS_DATES
from xltail.studies.year_model import NAMES
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Paragraph, Pick, Table, each
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import COUNT, P_VALUE, PERCENT, STATISTIC, TEXT, decimals

_RULED_OUT = "does not apply"
_CELLS_ROOM = 24
_CURVE_POINTS = 40
_SUBTITLE = "The number of losses in a year, fitted by maximum likelihood. A year with no loss counts as zero."
_ADJUSTED = (
    " The counts are brought to the exposure of the year priced, and to the lowest threshold."
)


class FrequencyTab:
    def __init__(self, models: Models, *, template: bool) -> None:
        self.template = template
        self.models = models
        self.years = models.years
        self.count = models.count
        self.workings: list[Facts | Table] = []
        years = self.years
        fits = self.count.fits
        # A report leaves out the models that these counts rule out.
        self.families = [
            family for family in COUNT_FAMILIES if template or fits[family].found.value
        ]
        blocks: list[Block] = [
            self._used(),
            Paragraph(self.count.rule, "note"),
            self._comparison(),
            self._curves(),
        ]
        if template or fits[TREND].found.value:
            blocks.append(self._trend())
        if template or self.count.p_value.number is not None:
            blocks.append(self._cells())
        subtitle = fn.join(_SUBTITLE, fn.if_(fn.or_(years.exposed, years.uneven), _ADJUSTED, ""))
        self.tab = Tab(
            "Frequency", fn.if_(years.dated, subtitle, NEEDS_DATES), blocks, workings=self.workings
        )

    def _used(self) -> Facts:
        models = self.models
        years = self.years
        facts = Facts("The model used")
        facts.add("Mean of the counts", years.rate, decimals(2))
        variance = years.if_dated(fn.call("LOSSSD", years.adjusted) ** 2)
        facts.add(
            "Variance of the counts",
            variance,
            decimals(2),
            note="A Poisson's variance equals its mean.",
        )
        facts.add("Model", models.if_yearly(models.year.count.name), TEXT)
        facts.add("Model text (count_model)", models.year.count.model, TEXT)
        given = models.claims.inputs.per_year.ne("")
        note = fn.if_(given, "As given in the inputs, in place of the fitted mean.", "As fitted.")
        facts.add("Losses a year", models.rate, decimals(2), note=note)
        return facts

    def _comparison(self) -> Table:
        note = (
            "The binomial applies only if the counts vary less than a Poisson's, and the negative binomial only if "
            "they vary more. A p-value below 0.05 is a poor fit; a short record has no test."
        )
        fits = self.count.fits
        table = Table("The models with no trend", note=note, formula=fits["negbin"].call)
        table.add("Model", [NAMES[family] for family in self.families], TEXT)

        def row(family: str, key: str) -> Expr:
            return fn.if_(fits[family].found, fits[family](key), "")

        variances = [
            fn.if_(
                fits[family].found, fn.call("LOSSSD", self.count.models[family]) ** 2, _RULED_OUT
            )
            for family in self.families
        ]
        table.add("Variance", variances, decimals(2))
        sizes = {"binomial": row("binomial", "trials"), "negbin": row("negbin", "size")}
        formats = [decimals(2) if family == "negbin" else COUNT for family in self.families]
        table.add("Trials, or size", [sizes.get(family) for family in self.families], formats)
        columns = [("aic", "AIC", decimals(2)), ("chi-square", "Chi-square", STATISTIC)]
        columns += [("df", "Degrees of freedom", COUNT), ("p-value", "p-value", P_VALUE)]
        for key, heading, format in columns:
            table.add(heading, [row(family, key) for family in self.families], format)
        return table

    def _trend(self) -> Beside:
        years = self.years
        fit = self.count.fits[TREND]
        priced = self.models.claims.priced_year
        needs = fn.and_(years.dated, fit.found), ""
        used = fn.if_(
            self.count.trended,
            "The study uses it.",
            "The study does not use it; choose the frequency trend to do so.",
        )
        note = fn.join("Steady growth, fitted by quasi-Poisson regression. ", used)
        table = Table("The trend in the count", note=note, needs=needs, formula=fit.call)
        rows = [
            (fn.join("Losses expected in ", priced), fit("mean"), decimals(2)),
            ("Growth a year", fit("growth"), PERCENT),
            ("Standard error of the growth", fit("growth", "std. error"), PERCENT),
            ("p-value against no growth", fit("p-value"), P_VALUE),
            ("Variance over a Poisson's", fit("dispersion"), decimals(2)),
        ]
        labels, figures, formats = zip(*rows, strict=True)
        table.add("Figure", labels, TEXT)
        mean, growth, *_ = table.add("Value", figures, formats)
        line = Table("The trend to draw", needs=needs)
        fitted = line.add(
            "count", each(lambda year: mean * (1 + growth) ** (year - priced), years.year)
        )
        self.workings.append(line)
        series = [
            Series("Observed", years.year, years.adjusted, "stems"),
            Series("Trend", years.year, fitted),
        ]
        chart = Chart(
            "The count and its trend", Axis("Year", "dates"), Axis("Number of losses"), series
        )
        return Beside(table, chart)

    def _curves(self) -> Beside:
        seen = self.years.adjusted
        blank = (self.years.dated, "")
        facts = Facts("Counts to draw")
        table = Table("Distribution functions", needs=blank)
        least = facts.add("Least", fn.max_(fn.floor(fn.min_(seen)) - 1, 0))
        most = facts.add("Greatest", fn.floor(fn.max_(seen)) + 1)
        step = facts.add("Step", -fn.floor((least - most) / (_CURVE_POINTS - 1)))
        steps = [
            fn.if_(least + step * (at - 1) < most, least + step * at, "")
            for at in range(_CURVE_POINTS)
        ]
        counts = table.add("count", steps)
        above = table.add("share of years above", fn.call("POE", seen, counts))
        observed = table.add("observed", each(lambda _, share: 1 - share, counts, above))
        curves = [Series("Observed", counts, observed, "points", colour=3)]
        gaps = []
        for family in self.families:
            colour = COUNT_FAMILIES.index(family)
            model = self.count.models[family]
            found = self.count.fits[family].found
            fitted = table.add(family, fn.if_(found, fn.call("MODELCDF", model, counts), ""))
            gap = table.add(
                "observed less that", each(operator.sub, observed, fitted), otherwise=""
            )
            name = fn.if_(found, NAMES[family], " ")
            curves.append(Series(name, counts, fitted, colour=colour))
            gaps.append(Series(name, counts, gap, colour=colour))
        self.workings += [facts, table]
        x = Axis("Number of losses in a year")
        share = Axis("Share of years at or below", format="0%", bounds=(0, 1))
        return Beside(
            Chart("Distribution of the count", x, share, curves),
            Chart(
                "Probability difference", x, Axis("Observed share less fitted", format="0%"), gaps
            ),
        )

    def _cells(self) -> Beside:
        years = self.years
        chosen = self.count.chosen
        found = Table(
            "Pooled cells",
            rows=_CELLS_ROOM,
            needs=(fn.and_(years.dated, fn.not_(self.count.trended)), ""),
        )
        result = fn.call("COUNTCELLS", chosen.model, years.counts, years.weights)
        picks = (Pick(key, key) for key in ("from", "to", "observed", "expected"))
        first, last, observed, expected = found.take(result, *picks)
        self.workings.append(found)

        def label(low: Expr, high: Expr) -> Expr:
            ending = fn.cases(
                (high.eq(""), " or more"),
                (high.eq(low), ""),
                otherwise=fn.join(" to ", fn.fixed(high)),
            )
            return fn.join(fn.fixed(low), ending)

        note = "Counts are grouped so that five years are expected in each group."
        table = Table(fn.join("The chi-square test: ", chosen.name), note=note)
        table.add("Number of losses", each(label, first, last), TEXT)
        table.add("Years observed", observed, COUNT)
        table.add("Years expected", expected, decimals(2))
        series = [
            Series("Observed", first, observed, "stems"),
            Series("Expected", first, expected, "points"),
        ]
        axes = Axis("Lowest count in the group"), Axis("Years", bounds=(0, None))
        return Beside(table, Chart("Observed against expected", *axes, series))
