"""What the first page says: the key figures, the sentences and the cautions."""

from xltail.studies.cat.contributions import Contributions
from xltail.studies.cat.curves import CatCurves
from xltail.studies.cat.data import CatData
from xltail.studies.cat.year import Year
from xltail.studies.key_figures import KeyFigures
from xltail.studies.treaty.tab import TreatyTab
from xltail.workbook.description import functions as fn
from xltail.workbook.description.expressions import Expr

ALWAYS = (
    "The figures take the catastrophe model as right. They make no allowance for its errors, "
    "or for losses that it does not model."
)
_ONE_A_YEAR = (
    "None of the worst years has a second event. If the rows are years' totals, OEP is too high and the layers are "
    "mispriced. If they are each year's largest event, AEP is too low. Give a row for each event."
)
_FEW_IN_TAIL = 25
_DOMINANT = 0.25


def about(table: CatData) -> Expr:
    rows = fn.fixed(table.rows)
    return fn.if_(
        table.by_year,
        fn.say(
            "A year loss table of {rows} rows, in {n} simulated years.",
            rows=rows,
            n=fn.fixed(table.years),
        ),
        fn.say("An event loss table of {rows} rows.", rows=rows),
    )


def _has_layers(table: CatData, treaty: TreatyTab) -> Expr:
    """False while the only layer is the one that the Treaty tab suggests."""
    return fn.or_(table.inputs.deductible.ne(""), table.inputs.limit.ne(""), treaty.several)


def key_figures(table: CatData, curves: CatCurves, year: Year, treaty: TreatyTab) -> KeyFigures:
    inputs = table.inputs
    unit = year.unit
    figures = KeyFigures(unit, inputs.confidence, template=table.template)
    margin = fn.normal_quantile((1 + inputs.confidence) / 2) * year.error
    figures.add(
        "Average annual loss", year.mean, fn.max_(0, year.mean - margin), year.mean + margin
    )
    for curve, words, found in (
        ("AEP", "year's total", year.aep),
        ("OEP", "largest event", year.oep),
    ):
        for years in (100, 200, 250):
            name = f"1-in-{years} {words} ({curve})"
            ends = [fn.if_(fn.isnumber(end), end, "") for end in curves.interval(curve, years)]
            figures.add(name, found[years], *ends)
    figures.add("Mean of the worst 1 year in 200 (TVaR)", curves.quoted("AEP TVaR", 200))

    has_capital = inputs.capital.ne("")
    capital = unit.chosen(year.capital)
    for name, chance, label in (
        ("POE at the capital", year.poe, fn.join("Chance of a year above ", capital, " (POE)")),
        ("bPOE at the capital", year.bpoe, fn.join("bPOE at the capital of ", capital)),
    ):
        figures.add(name, chance, label=label, kind="chance", when=has_capital)

    has_layers = table.work.add("A layer is given", _has_layers(table, treaty))
    net = fn.join("Net of the layers: VaR at ", fn.exact_percent(inputs.level * 1))
    figures.add("Net VaR", treaty.net["var"], label=net, when=has_layers)
    figures.add(
        "Net bPOE at the capital",
        treaty.net["bpoe"],
        label=fn.join("Net of the layers: bPOE at ", capital),
        kind="chance",
        when=fn.and_(has_layers, has_capital),
    )
    for layer, priced in zip(treaty.layers, treaty.priced, strict=True):
        bounds = [priced[end] for end in ("lower", "upper") if end in priced]
        figures.add(
            f"Layer {layer.number}: expected ceded loss",
            priced["expected_ceded"],
            *(fn.if_(fn.isnumber(end), end, "") for end in bounds),
            label=fn.join(unit.layer(layer.limit, layer.deductible), ": expected ceded loss"),
            when=fn.and_(has_layers, layer.used),
        )
    return figures


def sentences(
    table: CatData, year: Year, contributions: Contributions, treaty: TreatyTab
) -> list[Expr]:
    remote = fn.say(
        "One year in 200 costs {total} or more, which is {times} times the average annual loss.",
        total=year.unit.text(year.aep[200]),
        times=fn.rounded(year.aep[200] / year.mean, 2),
    )
    short = "The table has too few years to give the 1-in-250 loss; Curves has the periods that it can give."
    unseen = fn.and_(table.by_year, table.inputs.capital.ne(""), year.poe.eq(0))
    beyond = "No simulated year exceeds the capital, so the table cannot tell that chance."
    terms = table.work.add("The layer's annual terms", treaty.tower.first_in_words(), otherwise="")
    layers = fn.say(
        "{who} the VaR at {level} of a year's total from {gross} to {net}{premiums}.",
        who=fn.if_(
            treaty.several, "Together the layers take", fn.join("The layer", terms, " takes")
        ),
        level=fn.exact_percent(table.inputs.level * 1),
        gross=year.unit.figure(treaty.gross["var"]),
        net=year.unit.text(treaty.net["var"]),
        premiums=treaty.counting_premiums(),
    )
    return [
        fn.if_(fn.and_(table.by_year, table.years < 250), short, remote),
        fn.if_(unseen, beyond, contributions.in_words(table)),
        fn.if_(_has_layers(table, treaty), layers, ""),
    ]


def cautions(
    table: CatData, curves: CatCurves, year: Year, contributions: Contributions
) -> list[Expr]:
    by_year = table.by_year
    unit = year.unit
    top = contributions.events
    found: list[Expr] = [fn.if_(fn.isnumber(year.mean), year.note, "")]
    if table.template or by_year.value:
        few = fn.and_(table.distinct_years >= 200, table.distinct_years < 200 * _FEW_IN_TAIL)
        lower, upper = (curves.quoted(f"AEP {end}", 200) for end in ("lower", "upper"))
        words = fn.say(
            "The 1-in-200 year's total rests on only the worst {count} of {years} simulated years. "
            "Its {confidence} interval {span}.",
            count=fn.floor(table.distinct_years / 200),
            years=fn.fixed(table.distinct_years),
            confidence=fn.exact_percent(table.inputs.confidence * 1),
            span=fn.if_(
                fn.isnumber(upper),
                fn.say("is {lower} to {upper}", lower=unit.figure(lower), upper=unit.text(upper)),
                fn.say("starts at {lower} and has no upper end", lower=unit.text(lower)),
            ),
        )
        found.append(fn.if_(by_year, fn.if_(few, words, ""), ""))
        # If events come independently, some of the worst tenth of years should have had two.
        expected = year.frequency * fn.min_(year.frequency, 0.1) * table.years
        alone = fn.and_(
            expected > 7, curves.quoted("OEP TVaR", 10).eq(curves.quoted("AEP TVaR", 10))
        )
        found.append(fn.if_(by_year, fn.iferror(fn.if_(alone, _ONE_A_YEAR, ""), ""), ""))
    means = (
        "The table gives no standard deviations, so each event is taken to cost exactly its mean. "
        "Allowing for secondary uncertainty would raise the losses at long return periods."
    )
    found.append(fn.if_(fn.or_(by_year, table.uncertain), "", means))
    words = fn.say(
        "One event ({event}) makes {share} of the TVaR, so the tail rests on how that event is modelled.",
        event=top.labels[0],
        share=fn.percent(top.shares[0], 2),
    )
    found.append(fn.if_(top.shares[0] * 1 > _DOMINANT, words, ""))
    return found
