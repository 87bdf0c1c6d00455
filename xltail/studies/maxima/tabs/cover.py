"""The Cover tab: what a parametric cover on the annual series would have paid, and its price."""

from collections.abc import Sequence

from xltail.fitting.cover.payout import OR_LESS, OR_MORE
from xltail.studies.checks import Checks
from xltail.studies.inputs import or_else
from xltail.studies.key_figures import KeyFigures
from xltail.studies.maxima.levels import ENDS
from xltail.studies.maxima.trend_fit import TrendFit
from xltail.studies.wording import Unit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Paragraph, Pick, Table, Text, each
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import CHANCE, COUNT, TEXT, YEAR, Format

_PRICE_ROWS = 9  # of INDEXPRICE
_UNUSED = (
    'No cover is priced. To price one, give its "Trigger", "Exit" and "Full payout" on Inputs.'
)
_METHOD = (
    "Burn is the mean of what the past years would have paid. The price is the expected payout under a GEV that is "
    "fitted to the index by L-moments. Neither has a loading for expenses, risk or profit. The intervals use no model, "
    "so they hold even if no year has triggered."
)


class CoverTab:
    """Each figure with an interval is its estimate and its two ends."""

    def __init__(self, trend: TrendFit, *, template: bool) -> None:
        self.basis = basis = trend.basis
        inputs = basis.inputs
        self.facts = facts = Facts("The cover")
        self.workings: list[Facts | Table] = [facts]
        self.wanted = facts.add("A cover is given", inputs.trigger.ne(""))
        self.exit = facts.add("Its exit", or_else(inputs.exit, basis.word(OR_MORE, OR_LESS)))
        self.payout = facts.add("Its full payout", or_else(inputs.payout, 1))
        self.money = facts.amount(self.payout / 100, digits=3)
        pays_high = fn.if_(
            fn.isnumber(self.exit), self.exit > inputs.trigger, self.exit.eq(OR_MORE)
        )
        self.pays_high = facts.add("It pays for high values", pays_high)
        self.detrended = trend.chosen
        after_last = trend.covariate.last_year + 1
        # With a covariate, "Trend carried to" is no year.
        year = fn.if_(trend.covariate.given, after_last, or_else(inputs.at, after_last))
        self.year = facts.add("The year that is priced", year)
        self._price()
        listing = self._listing(template)
        self.sentence = facts.add("In a sentence", self._sentence(), TEXT, otherwise="")
        blocks: list[Block] = [
            Paragraph(fn.if_(self.priced, self._terms(), _UNUSED), "lead"),
            self._table(),
            Paragraph(fn.if_(self.priced, self._trend_words(), "")),
            Beside(self._shape(), self._payments()),
        ]
        subtitle = "The expected payout of a cover that pays on each year's extreme."
        self.tab = Tab("Cover", subtitle, blocks, [listing], self.workings)

    def _call(self, function: str, *family: None) -> Expr:
        annual = self.basis.annual
        terms = (annual.used, self.basis.inputs.trigger, self.exit, self.payout, *family)
        confidence = [self.basis.inputs.confidence] * bool(family)
        return fn.if_(
            self.detrended,
            fn.call(function, *terms, annual.year, self.year, *confidence),
            fn.call(function, *terms, None, None, *confidence),
        )

    def _price(self) -> None:
        self.result = self._call("INDEXPRICE", None)
        found = Table("What INDEXPRICE finds", rows=_PRICE_ROWS, needs=(self.wanted, ""))
        columns = found.take(self.result, *(Pick(key, key) for key in ENDS), otherwise="")
        self.workings.append(found)
        self.burn, self.price, self.trigger_chance, self.exit_chance = (
            [column[row] for column in columns] for row in range(4)
        )
        self.triggered, self.n, self.slope, _, self.note = columns[0].cells[4:]
        self.priced = self.facts.add("It has a price", fn.isnumber(self.price[0]))

    def _listing(self, template: bool) -> Table:
        basis = self.basis
        annual = basis.annual
        found = Table("What COVERYEARS finds", rows=annual.table.rows, needs=(self.priced, ""))
        keys = ("restated", "payment", "trend")
        self.restated, self.paid, kind = found.take(
            self._call("COVERYEARS"), *(Pick(key, key) for key in keys)
        )
        self.workings.append(found)
        self.proportional = kind[0].eq("proportional")
        table = Table("What each year would have paid")

        year = table.add(
            "Year", each(lambda year: fn.if_(self.priced, year, ""), annual.year), YEAR
        )
        index = each(lambda _, value: value, self.paid, annual.used)
        self.index = table.add(basis.extreme, index, basis.unit.format)
        if template or self.detrended.value:
            table.add(basis.unit.heading("Detrended"), self.restated, basis.unit.format)
        table.add("Payment", self.paid, self.money)

        def gaps(_: Expr, paid: Expr, share: Expr, days: Expr) -> Expr:
            lacking = fn.round_(days / share - days, 0)
            return fn.cases((paid.eq(""), "left out"), (share < 1, lacking))

        missing = each(
            gaps,
            year,
            self.paid,
            annual.coverage,
            annual.observations,
        )
        self.missing = table.add("Days missing", missing, COUNT)
        return table

    def _terms(self) -> Expr:
        basis = self.basis
        trigger = basis.unit.exactly(basis.inputs.trigger)
        payout = Unit(basis.inputs.unit, self.money).chosen(self.payout)
        all_or_nothing = fn.say(
            "The cover pays {payout} if the {index} is {trigger} {side}, and otherwise nothing.",
            payout=payout,
            index=basis.extreme_words,
            trigger=trigger,
            side=self.exit,
        )
        in_proportion = fn.say(
            "The cover starts to pay when the {index} is {side} {trigger}, and pays in proportion up to its full "
            "{payout} at {exit}.",
            index=basis.extreme_words,
            side=fn.if_(self.pays_high, "above", "below"),
            trigger=trigger,
            payout=payout,
            exit=basis.unit.exactly(self.exit),
        )
        return fn.if_(fn.isnumber(self.exit), in_proportion, all_or_nothing)

    def _sentence(self) -> Expr:
        words = fn.say(
            "{terms} It would have paid in {count} of the {n} years{detrended}. Its price has no loading.",
            terms=self._terms(),
            count=self.triggered,
            n=self.n,
            detrended=fn.if_(self.detrended, fn.join(", detrended to ", self.year), ""),
        )
        return fn.if_(self.priced, words, "")

    def _table(self) -> Table:
        note = fn.if_(self.priced, fn.join(_METHOD, " ", self.note), "")
        table = Table("The price", note=note, needs=(self.priced, ""), formula=False)
        rows: dict[str, tuple[Sequence[Expr], Format]] = {
            "Burn": (self.burn, self.money),
            "Price": (self.price, self.money),
            "Price as a share of the full payout": (
                [end / self.payout for end in self.price],
                CHANCE,
            ),
            "Chance of a payment": (self.trigger_chance, CHANCE),
            "Chance of the full payout": (self.exit_chance, CHANCE),
        }
        table.add("In one year", list(rows), TEXT)
        confidence = self.basis.confidence
        headings: list[Text] = [
            "Estimate",
            *(fn.join(confidence, f" interval: {end}") for end in ("from", "to")),
        ]
        formats = [format for _, format in rows.values()]
        for at, heading in enumerate(headings):
            table.add(heading, [figures[at] for figures, _ in rows.values()], formats)
        return table

    def _trend_words(self) -> Expr:
        slope = self.slope * 1
        unit = self.basis.inputs.unit
        change = fn.if_(
            self.proportional,
            fn.join(fn.rounded(100 * slope, 2), "%"),
            fn.join(fn.rounded(slope, 2), fn.if_(unit.eq(""), "", fn.join(" ", unit))),
        )
        detrended = fn.say(
            "Each year is restated as of {year}, along the index's own trend of {change} a year, whatever the form or "
            "the covariate on Trend. The intervals allow for the uncertainty of that trend.",
            year=self.year,
            change=change,
        )
        as_observed = (
            'The years are taken as they were. To detrend them, choose a "Form of trend" (--trend).'
        )
        return fn.if_(self.detrended, detrended, as_observed)

    def _shape(self) -> Chart:
        basis = self.basis
        trigger = basis.inputs.trigger
        full = fn.if_(fn.isnumber(self.exit), self.exit, trigger)
        least = fn.min_(self.restated, trigger, full)
        most = fn.max_(self.restated, trigger, full)
        margin = (most - least) / 10
        corners = Table("The payout's corners", needs=(self.priced, ""))
        starts = fn.if_(self.pays_high, least - margin, most + margin)
        ends = fn.if_(self.pays_high, most + margin, least - margin)
        x = corners.add("index", [starts, trigger * 1, full, ends])
        y = corners.add("payment", [self.payout * share for share in (0, 0, 1, 1)])
        self.workings.append(corners)
        series = [
            Series("The cover", x, y, colour=0),
            Series("Past years", self.restated, self.paid, "points", colour=1),
        ]
        return Chart("What the cover pays", basis.axis, self._payment_axis, series)

    def _payments(self) -> Chart:
        series = [Series("", self.basis.annual.year, self.paid, "stems", colour=0)]
        title = "What each year would have paid"
        return Chart(title, Axis("Year", "dates"), self._payment_axis, series)

    @property
    def _payment_axis(self) -> Axis:
        return Axis("Payment", format=self.money, bounds=(0, None))

    def add_key_figures(self, figures: KeyFigures) -> None:
        for name, label, ends in (
            ("Cover price", "Cover: price, in the payout's currency", self.price),
            ("Cover burn", "Cover: burn, the mean past payment", self.burn),
        ):
            figures.add(
                name, *ends, label=label, kind="number", format=self.money, when=self.priced
            )
        label = "Cover: chance of a payment"
        figures.add(label, *self.trigger_chance, kind="chance", when=self.priced)

    def add_checks(self, checks: Checks) -> None:
        inputs = self.basis.inputs
        stray = fn.and_(fn.not_(self.wanted), fn.or_(inputs.exit.ne(""), inputs.payout.ne("")))
        checks.fault("A cover has a trigger", stray, 'Not calculated: the cover needs a "Trigger".')
        unknown = fn.not_(
            fn.or_(fn.isnumber(self.exit), self.exit.eq(OR_MORE), self.exit.eq(OR_LESS))
        )
        checks.fault(
            "The exit can be used",
            fn.or_(unknown, self.exit.eq(inputs.trigger)),
            'Not calculated: "Exit" must be a number other than the trigger. For all or nothing, leave it blank.',
        )
        checks.fault(
            "The cover has a price",
            fn.and_(self.wanted, fn.not_(self.priced)),
            'Not calculated: the index is too often zero to have a trend. Set "Form of trend" to none.',
        )
        opposed = fn.say(
            "The cover pays for {paid} values, but its index is each year's {extreme}. Check the exit, and \"Maxima or "
            'minima" (--minima).',
            paid=self.basis.word("low", "high"),
            extreme=self.basis.word("highest", "lowest"),
        )
        # A window as long as the season is both its highest and its lowest.
        several = inputs.days < fn.max_(self.basis.annual.observations) - 1
        against = fn.and_(self.priced, self.pays_high.eq(self.basis.lowest), several)
        checks.doubt("The cover pays for the extremes studied", fn.if_(against, opposed, ""))

    def cautions(self) -> list[Expr]:
        gaps = fn.count(self.missing)
        words = fn.say(
            "Of the years in the cover's price, {count} {have} days missing and may have paid more than is shown. "
            'Cover lists them. To leave them out, raise "Fewest days in a year" (--min-days).',
            count=gaps,
            have=fn.if_(gaps.eq(1), "has", "have"),
        )
        return [
            fn.if_(self.note.eq(""), "", fn.join("The cover: ", self.note)),
            fn.if_(gaps > 0, words, ""),
        ]

    def summary(self) -> dict[str, float | None] | None:
        """For --json."""
        figures = zip(("burn", "price", "lower", "upper"), (self.burn[0], *self.price), strict=True)
        return {key: cell.number for key, cell in figures} if self.priced.value else None
