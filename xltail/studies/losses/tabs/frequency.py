"""The Frequency tab: three models of the number of losses in a year, and the one that the annual total uses."""

import operator

from xltail.fitting.counts import COUNT_FAMILIES
from xltail.studies.losses.models import Models
from xltail.studies.losses.years import NEEDS_DATES
from xltail.studies.year_model import COUNT_RULE, NAMES
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Paragraph, Pick, Table, each
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import COUNT, P_VALUE, STATISTIC, TEXT, decimals

_CELLS_ROOM = 24
_CURVE_POINTS = 40
_SUBTITLE = "The number of losses in a year, fitted by maximum likelihood. A year with no loss counts as zero."
_ADJUSTED = " The counts are brought to next year's exposure and the least threshold."


class FrequencyTab:
    def __init__(self, models: Models) -> None:
        self.models = models
        self.years = models.years
        self.count = models.count
        self.workings: list[Facts | Table] = []
        years = self.years
        comparison = self._comparison()
        blocks: list[Block] = [
            self._used(),
            Paragraph(COUNT_RULE, "note"),
            comparison,
            self._curves(),
            self._cells(),
        ]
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
        facts.add("Model text: count_model", models.year.count.model, TEXT)
        given = models.claims.inputs.per_year.ne("")
        note = fn.if_(given, "As given in the inputs, in place of the fitted mean.", "As fitted.")
        facts.add("Losses a year", models.rate, decimals(2), note=note)
        return facts

    def _comparison(self) -> Table:
        note = (
            "The binomial has a best fit only if the counts vary less than a Poisson's, and the negative binomial only "
            "if they vary more. A p-value below 0.05 is a poor fit; a short record has no test."
        )
        fits = self.count.fits
        table = Table("The three models", note=note, formula=fits["negbin"].call)
        table.add("Model", [NAMES[family] for family in COUNT_FAMILIES], TEXT)

        def row(family: str, key: str) -> Expr:
            return fn.if_(fits[family].found, fits[family](key), "")

        variances = [
            fn.if_(fits[family].found, fn.call("LOSSSD", model) ** 2, model)
            for family, model in self.count.models.items()
        ]
        table.add("Variance", variances, decimals(2))
        table.add(
            "Trials, or size",
            [None, row("binomial", "trials"), row("negbin", "size")],
            [COUNT, COUNT, decimals(2)],
        )
        columns = [("aic", "AIC", decimals(2)), ("chi-square", "Chi-square", STATISTIC)]
        columns += [("df", "Degrees of freedom", COUNT), ("p-value", "p-value", P_VALUE)]
        *_, p_values = (
            table.add(heading, [row(family, key) for family in COUNT_FAMILIES], format)
            for key, heading, format in columns
        )
        self.p_value = self.count.by_family(*p_values)
        return table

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
        for colour, (family, model) in enumerate(self.count.models.items()):
            found = self.count.fits[family].found
            fitted = table.add(family, fn.if_(found, fn.call("MODELCDF", model, counts), ""))
            gap = table.add(
                "observed less that", each(operator.sub, observed, fitted), otherwise=""
            )
            name = fn.join(NAMES[family], fn.if_(found, "", " (no fit)"))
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
        found = Table("Pooled cells", rows=_CELLS_ROOM, needs=(years.dated, ""))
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

        note = "Pooled from each end until five years are expected."
        table = Table(fn.join("Chi-square cells: ", chosen.name), note=note)
        table.add("Number of losses", each(label, first, last), TEXT)
        table.add("Years observed", observed, COUNT)
        table.add("Years expected", expected, decimals(2))
        series = [
            Series("Observed", first, observed, "stems"),
            Series("Expected", first, expected, "points"),
        ]
        axes = Axis("Number of losses at which the cell starts"), Axis("Years", bounds=(0, None))
        return Beside(table, Chart("Observed against expected", *axes, series))
