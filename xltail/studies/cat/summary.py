"""The Summary's sentences: the answer, and the cautions."""

from collections.abc import Mapping

from xltail.studies.cat.contributions import Contributions
from xltail.studies.cat.curves import CatCurves
from xltail.studies.cat.data import CatData
from xltail.studies.cat.year import Year
from xltail.studies.treaty.tab import TreatyTab
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Paragraph
from xltail.workbook.description.expressions import Cell, Expr

ALWAYS = (
    "The figures are the catastrophe model's. They allow nothing for its own error, "
    "or for losses that it leaves out."
)
_ONE_A_YEAR = (
    "None of the worst years has a second event. If the rows are years' totals, OEP is overstated and the layers are "
    "priced on totals; if they are each year's largest event, AEP is understated."
)
_FEW_IN_TAIL = 25
_DOMINANT = 0.25


def subtitle(table: CatData) -> Expr:
    kind = fn.if_(
        table.by_year,
        fn.say("a year loss table of {n} years", n=fn.fixed(table.years)),
        "an event loss table",
    )
    return fn.say("{subject}: {kind}.", subject=table.inputs.subject, kind=kind)


def losses(table: CatData, curves: CatCurves, year: Year) -> Paragraph:
    unit = year.unit

    def three(sentence: str, figures: Mapping[int, Cell]) -> Expr:
        return fn.say(
            sentence,
            a=unit.about(figures[100]),
            b=unit.figure(figures[200]),
            c=unit.figure(figures[250]),
        )

    error = fn.if_(
        table.by_year,
        fn.say(" (standard error {error})", error=year.mean_unit.figure(year.error)),
        "",
    )
    average = fn.say(
        "The average annual loss is {mean}{error}. ",
        mean=year.mean_unit.about(year.mean),
        error=error,
    )
    total = three(
        "A year's total (AEP) reaches {a} once in 100 years, {b} once in 200 and {c} once in 250. ",
        year.aep,
    )
    largest = three("The year's largest event (OEP) reaches {a}, {b} and {c}.", year.oep)
    short = "The table has too few years to give the 250-year loss; Curves has the periods that it can give."
    parts = [table.work.add("In words", words, otherwise="") for words in (average, total, largest)]
    return Paragraph(
        fn.join(*parts, fn.if_(fn.and_(table.by_year, table.years < 250), short, "")), "lead"
    )


def capital(table: CatData, year: Year) -> Paragraph:
    amount = year.unit.exactly(year.capital)
    opening = fn.if_(
        table.inputs.capital.eq(""), fn.say("No capital is given, so take {amount}. ", amount=amount),
        fn.say("The capital is {amount}. ", amount=amount),
    )  # fmt: skip
    exceeded = fn.cases(
        (
            year.poe > 0,
            fn.say(
                "A year's total exceeds it with a chance of {poe} (POE)", poe=fn.percent(year.poe)
            ),
        ),
        (table.by_year, "No simulated year exceeds it, so the table cannot tell its chance"),
        otherwise="The chance that a year's total exceeds it is too small to compute",
    )
    buffered = fn.cases(
        (year.bpoe >= 1, ", and it is no more than the average annual loss, so bPOE is 100%."),
        (
            year.poe > 0,
            fn.say(
                ", and the worst {bpoe} of years cost that much on average (bPOE).",
                bpoe=fn.percent(year.bpoe),
            ),
        ),
        otherwise=".",
    )
    parts = [
        table.work.add("In words", words, otherwise="")
        for words in (opening, fn.join(exceeded, buffered))
    ]
    return Paragraph(fn.join(*parts))


def the_layer(table: CatData, treaty: TreatyTab) -> Paragraph:
    suggested = fn.or_(table.inputs.deductible.eq(""), table.inputs.limit.eq(""))
    name = fn.cases(
        (suggested, "A suggested layer"), (treaty.several, "The first layer"), otherwise="The layer"
    )
    return Paragraph(fn.join(treaty.price_in_words(name), " ", treaty.net_in_words()))


def cautions(
    table: CatData, curves: CatCurves, year: Year, contributions: Contributions
) -> list[Expr]:
    by_year = table.by_year
    unit = year.unit
    top = contributions.events
    found: list[Expr] = [fn.if_(fn.isnumber(year.mean), year.note, "")]
    if table.template or by_year.value:
        lower, upper = (curves.quoted(f"AEP {end}", 200) for end in ("lower", "upper"))
        words = fn.say(
            "The 200-year total rests on the worst {count} of {years} simulated years. Its {confidence} interval "
            "{span}.",
            count=fn.floor(table.distinct_years / 200),
            years=fn.fixed(table.distinct_years),
            confidence=fn.exact_percent(table.inputs.confidence * 1),
            span=fn.if_(
                fn.isnumber(upper),
                fn.say("is {lower} to {upper}", lower=unit.figure(lower), upper=unit.about(upper)),
                fn.say("starts at {lower} and has no upper end", lower=unit.about(lower)),
            ),
        )
        found.append(
            fn.if_(by_year, fn.if_(table.distinct_years < 200 * _FEW_IN_TAIL, words, ""), "")
        )
        # If events come independently, some of the worst tenth of years should have had two.
        expected = year.frequency * fn.min_(year.frequency, 0.1) * table.years
        alone = fn.and_(
            expected > 7, curves.quoted("OEP TVaR", 10).eq(curves.quoted("AEP TVaR", 10))
        )
        found.append(fn.if_(by_year, fn.iferror(fn.if_(alone, _ONE_A_YEAR, ""), ""), ""))
    means = (
        "The table gives no sds, so each event costs exactly its mean. The uncertainty "
        "in that would widen the tail."
    )
    found.append(fn.if_(fn.or_(by_year, table.uncertain), "", means))
    words = fn.say(
        "One event ({event}) makes {share} of the TVaR, so the tail rests on how that event is modelled.",
        event=top.labels[0],
        share=fn.percent(top.shares[0], 2),
    )
    found.append(fn.if_(top.shares[0] * 1 > _DOMINANT, words, ""))
    return found
