"""The Treaty tab, on the loss study's year: with intervals from the fits, and burning costs from the past years."""

import operator

from xltail.studies.inputs import or_else
from xltail.studies.losses.models import Models
from xltail.studies.losses.options import Options
from xltail.studies.losses.years import NO_DATES
from xltail.studies.treaty.tab import TreatyTab
from xltail.studies.treaty.terms import LayerRow, LayerTerms
from xltail.studies.year_model import MEAN_ALONE
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Pick, Table, each
from xltail.workbook.description.expressions import Expr

_SUBTITLE = (
    "A tower of layers on each loss, with annual terms, priced on the model of the Annual loss tab. A burning cost "
    "puts the past years, as if next year, through the same terms."
)


def _on_each_loss(layer: LayerTerms) -> tuple[Expr, Expr]:
    """Calc refuses a zero wherever another call of that function points at an empty cell, as an unused layer's are."""
    return or_else(layer.deductible), or_else(layer.limit)


def treaty_tab(
    models: Models, options: Options, workings: list[Facts | Table], *, template: bool
) -> TreatyTab:
    years = models.years
    inputs = models.claims.inputs

    def interval(layer: LayerTerms) -> Expr:
        annual_terms = layer.annual_deductible, layer.annual_limit
        return models.year.intervals(
            MEAN_ALONE, inputs.confidence, _on_each_loss(layer), annual_terms
        )

    def history(layer: LayerTerms) -> Expr:
        """Each year's total in the layer, scaled so that their mean is the burning cost before annual terms."""
        needs = fn.and_(years.dated, layer.used), ""
        table = Table(f"Past years in layer {layer.number}", rows=len(years.year), needs=needs)
        facts = Facts(needs=needs)
        [totals] = table.take(years.by_year(*_on_each_loss(layer)), Pick("total", "total"))
        exposed = table.add(
            "at next year's exposure", each(operator.truediv, totals, years.exposures)
        )
        cost = (
            models.burning_cost
            if layer.number == 1
            else models.observed_cost(*_on_each_loss(layer))
        )
        plain = fn.or_(fn.and_(years.whole, fn.not_(years.exposed)), fn.sum_(totals).eq(0))
        scale = fn.if_(
            fn.and_(plain, models.claims.capped.eq(0)),
            1,
            cost / fn.if_(plain, 1, fn.average(exposed)),
        )
        factor = facts.add("For thresholds, caps and unequal years", scale, otherwise="")
        workings.extend([table, facts])
        return table.add("as if", each(lambda total: total * factor, exposed), otherwise="")

    class WithExperience(TreatyTab):
        def interval(self, layer: LayerTerms) -> list[Expr]:
            needs = fn.and_(models.yearly, layer.used), ""
            table = Table(f"The interval for layer {layer.number}", rows=12, needs=needs)
            self.workings.append(table)
            picks = Pick("lower", "lower"), Pick("upper", "upper")
            return [ends[0] for ends in table.take(interval(layer), *picks, otherwise="not known")]

        def beside_the_model(self) -> dict[str, LayerRow]:
            def burning_cost(layer: LayerTerms) -> Expr:
                past = history(layer)
                start = fn.sum_(layer.annual_deductible)
                whole, excess = (
                    fn.call("EXPECTEDEXCESS", past, each, layer.annual_limit)
                    for each in ((0,), start)
                )
                return fn.iferror(fn.if_(start.eq(0), whole, excess), "not known")

            label = "Burning cost, on the same terms"
            return {"burning_cost": LayerRow(label, burning_cost, self.price_unit.format)}

    return WithExperience(
        options,
        inputs,
        models.unit,
        losses=models.year.model,
        deductible=models.deductible,
        limit=models.limit,
        capacity=models.capacity,
        subtitle=fn.if_(
            models.yearly, _SUBTITLE, "This tab needs dates, or the losses a year in the inputs."
        ),
        template=template,
        needs=(models.yearly, NO_DATES),
    )
