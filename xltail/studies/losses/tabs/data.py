"""The Data tab: the losses that are used, their statistics, their years, and their distribution with its band."""

from xltail.studies.losses.claims import LossData
from xltail.studies.losses.plots import SeverityPlots
from xltail.studies.losses.years import Years
from xltail.studies.wording import statistics_table
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Paragraph, Pick, Table
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import COUNT, YEAR, decimals

_BAND_POINTS = 120
_LOSS_POINTS = 1000
_NELSON_AALEN = (
    "The curve is Nelson and Aalen's, and assumes no model. Its band is Kolmogorov's: a model whose distribution "
    "function leaves the band does not describe these losses."
)
_KAPLAN_MEIER = (
    "The curve is Kaplan and Meier's, which allows for thresholds and caps but assumes no model; the band holds at "
    "each amount by itself. The statistics, counts and totals on this tab take the amounts as they stand."
)


def data_tab(claims: LossData, years: Years, plots: SeverityPlots, *, dated: bool) -> Tab:
    unit = claims.unit
    workings = list[Facts | Table]()
    first = [("n", "Number", COUNT), ("total", "Total", unit.format)]
    statistics = statistics_table(unit.heading("Losses used"), claims.statistic, unit.format, first)
    # The smallest loss is above zero, and must not be shown as 0.
    labels, values = statistics.columns
    smallest = unit.sized(claims.facts, fn.min_(100 * claims.statistic("minimum"), claims.median))
    values.formats[[label.text for label in labels].index("Smallest")] = smallest.format
    reading = Paragraph(fn.if_(claims.has_terms, _KAPLAN_MEIER, _NELSON_AALEN), "note")
    blocks: list[Block] = [
        Beside(statistics, _distribution(claims, plots.loss_axis, workings)),
        reading,
    ]
    listings = [claims.index.table, claims.exposure.table, *claims.renewal.tables]
    if not dated:
        return Tab(
            "Data", treatment(claims, years), blocks, [], [*workings, *listings], claims.pasted
        )
    thinned = fn.if_(claims.n > _LOSS_POINTS, " (the largest and the smallest of each stretch)", "")
    title = fn.titled(fn.join("The losses over time", thinned), "The losses over time")
    every = [
        Series(
            "",
            fn.if_(claims.dated, claims.dates, ""),
            fn.if_(claims.dated, claims.losses, ""),
            "points",
        )
    ]
    blocks += [
        Chart(title, Axis("Year", "dates"), plots.loss_axis, every, _LOSS_POINTS, rows=14),
        Beside(
            years.chart("Losses in each year", Axis("Number of losses"), years.counts),
            years.chart("Total in each year", unit.axis("Total"), years.totals),
        ),
    ]
    return Tab(
        "Data",
        treatment(claims, years),
        blocks,
        [_by_year(years, template=plots.template), *listings],
        workings,
        claims.pasted,
    )


def treatment(claims: LossData, years: Years) -> Expr:
    """Which losses are used, and in what money."""
    outside = claims.left_out - claims.not_positive
    trend = claims.inputs.claims_trend
    means = fn.join(
        fn.if_(claims.indexed, "the price index", ""),
        fn.if_(fn.and_(claims.indexed, trend.ne("")), " and ", ""),
        fn.if_(trend.eq(""), "", fn.join("a trend of ", fn.exact_percent(trend), " a year")),
    )
    return fn.join(
        fn.say("{n} losses are used", n=fn.fixed(claims.n)),
        fn.if_(claims.dated, fn.join(", in ", years.span, ". "), ". They have no dates. "),
        fn.if_(
            claims.not_positive > 0,
            fn.join("Left out as zero or negative: ", fn.fixed(claims.not_positive), ". "),
            "",
        ),
        fn.if_(outside > 0, fn.join("Left out as in other years: ", fn.fixed(outside), ". "), ""),
        fn.if_(
            claims.inflated,
            fn.say(
                "Amounts are in the money of {year}, by {means}.",
                year=years.money_year,
                means=means,
            ),
            "Amounts are not adjusted for inflation by xltail.",
        ),
    )


def _distribution(claims: LossData, axis: Axis, workings: list[Facts | Table]) -> Chart:
    """Both functions have the loss, the curve and its band in the same columns, but one curve falls."""
    table = Table("The distribution", rows=_BAND_POINTS + 1)
    confidence = claims.inputs.confidence
    estimate = fn.if_(
        claims.has_terms,
        fn.call("KAPLANMEIER", claims.losses, *claims.with_terms.terms, confidence, _BAND_POINTS),
        fn.call("NELSONAALEN", claims.losses, confidence, _BAND_POINTS),
    )
    picks = Pick(1, "loss"), Pick(3, "curve"), Pick("lower", "lower"), Pick("upper", "upper")
    loss, *found = table.take(estimate, *picks)
    curve, lower, upper = (
        table.add("at or below", fn.if_(claims.has_terms, 1 - column, column), otherwise="")
        for column in found
    )
    workings.append(table)
    series = [
        Series("Estimate", loss, curve),
        Series(fn.join(claims.confidence_text, " band"), loss, lower, "dashed", colour=2),
        Series("", loss, upper, "dashed", colour=2),
    ]
    share = Axis("Share at or below", format="0%", bounds=(0, 1))
    return Chart("Distribution of the losses", axis, share, series, _BAND_POINTS)


def _by_year(years: Years, *, template: bool) -> Table:
    table = Table("Year by year")
    unit = years.claims.unit
    table.add("Year", years.year, YEAR)
    table.add("Losses", years.counts, COUNT)
    table.add(unit.heading("Total"), years.totals, unit.format)
    table.add(unit.heading("Average"), years.averages, unit.format)
    if template or years.exposed.value or years.uneven.value:
        table.add("Losses, as if in the year priced", years.adjusted, decimals(1))
    return table
