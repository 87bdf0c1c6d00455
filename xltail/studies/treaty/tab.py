"""The Treaty tab: a tower's terms, the price of each layer, and a year's total before and after them all."""

from collections.abc import Callable, Sequence
from functools import partial

from xltail.errors import InputError
from xltail.formulas.tables import INFINITE
from xltail.studies.checks import Checks
from xltail.studies.inputs import Inputs
from xltail.studies.treaty.net import LEVELS, ROWS, GrossAndNet
from xltail.studies.treaty.options import TreatyOptions
from xltail.studies.treaty.terms import NOT_GIVEN as NOT_GIVEN
from xltail.studies.treaty.terms import LayerRow, LayerTerms, Tower
from xltail.studies.wording import Unit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Needs, Paragraph, Pick, Table, Text
from xltail.workbook.description.book import Block, Tab
from xltail.workbook.description.expressions import Cell, Expr, Operand
from xltail.workbook.description.formats import Format
from xltail.workbook.description.values import Missing

RATE = Format("0.00%")

_CHANCE = Format("[=0]0%;[<0.0001]0.0E+00;0.000%")
_CHANCES = {
    "attachment": "Attachment: any recovery in a year",
    "exhaustion": "Exhaustion: all the annual limit is used",
    "one loss enters": "At least one loss passes the retention",
    "one loss fills": "At least one loss uses the whole limit",
}
_PREMIUMS = (
    "A premium is what is paid upfront; expected reinstatement premiums make up the rest. The pure premium covers the "
    "expected ceded loss, and the loaded one that loss plus {loading} of its standard deviation. Neither allows for "
    "brokerage."
)
_REMOTEST_YEARS = 10_000  # no one buys a layer that is reached less often
_WIDEST = 10_000  # times its retention; a wider limit is in another unit
UNIT_HINT = (
    "Check that its terms are in the unit of the data: if that is millions, write 40 and not 40m."
)


def _chance_in_words(chance: Expr) -> Expr:
    return fn.if_(chance.eq(0), "a chance too small to measure", fn.percent(chance))


def on_line(amount: Expr, layer: LayerTerms) -> Expr:
    return fn.if_(fn.isnumber(layer.limit), amount / layer.limit, "")


class TreatyTab:
    """`losses` is TREATYTOWER's argument of that name, and `table` its arguments after the capacity, if any.

    With `sampled_years`, which may be blank, each price has the interval of a mean of so many simulated years.
    A study that knows more of a layer, as the loss study does, overrides the methods under "What a study may add".
    """

    upfront_name = "loaded"

    def __init__(
        self,
        options: TreatyOptions,
        inputs: Inputs,
        unit: Unit,
        *,
        losses: Expr,
        deductible: Expr,
        limit: Expr,
        capacity: Expr,
        subtitle: Text,
        template: bool,
        table: Sequence[Operand] = (),
        needs: Needs = None,
        sampled_years: Expr | None = None,
        capacity_name: str = "capacity",
    ) -> None:
        self.inputs = inputs
        self.unit = unit
        self.capacity = capacity
        self.needs = needs
        self._sampled_years = sampled_years
        self.work = Facts("The treaty")
        self.tower = tower = Tower(options.tower, deductible, limit, unit, template=template)
        self.layers = tower.layers
        self.several = fn.sum_(*(fn.if_(layer.used, 1, 0) for layer in self.layers)) > 1
        self.layers_given = fn.or_(inputs.deductible.ne(""), inputs.limit.ne(""), self.several)

        asked = Table("Levels for the treaty")
        levels = asked.add("level", [inputs.level * 1, *LEVELS], name="treaty_levels")
        paid = tower.has_paid_reinstatements
        others = [capacity, *table, *[None] * (6 - len(table))]
        # With paid reinstatements a second call, which needs these prices, gives the other levels.
        first_levels = fn.if_(paid, levels[0], levels)
        self._call = fn.call("TREATYTOWER", tower.range, losses, first_levels, *others)
        found = Table("What TREATYTOWER finds", rows=len(ROWS) + 2 * len(levels), needs=needs)
        keys = ["quantity", "gross", "net", *(f"layer {layer.number}" for layer in self.layers)]
        _, self._gross, before, *self._found = found.take(
            self._call, *(Pick(key, key) for key in keys), otherwise=NOT_GIVEN
        )
        self.workings: list[Facts | Table] = [self.work, *tower.workings, asked, found]
        self.listings: list[Table] = []
        # The cheapest layer sets the decimals, unless it is next to nothing beside the first.
        means = [self.on_losses_alone("expected ceded", layer) for layer in self.layers]
        self.price_unit = unit.sized(self.work, fn.max_(fn.min_(*means), fn.max_(*means) / 100))

        self.rate_the_layers()
        blocks: list[Block] = [tower.table, tower.in_words(), self._prices()]
        blocks += [*self.after_the_prices(), self._chances()]

        premiums = Table("Upfront premiums")
        charged = [
            fn.if_(fn.sum_(layer.paid_reinstatements) > 0, self.upfront(layer), "")
            for layer in self.layers
        ]
        upfront = premiums.add("premium", charged)
        year = GrossAndNet(
            self._gross.cells,
            before.cells,
            fn.call("TREATYTOWER", tower.range, losses, levels, *others, upfront),
            paid,
            unit,
            needs,
            both=template or paid.value is True,
        )
        self.workings += [premiums, year.workings]
        blocks.append(
            year.at_the_level(inputs.level, capacity_name, self._about_the_net(capacity_name))
        )
        self.gross = year.gross
        self.net = year.net
        self.net_before = year.before
        by_period, self.chart = year.by_return_period()
        blocks = [Paragraph(self.net_in_words(), "lead"), *blocks, by_period, self.chart]
        self.tab = Tab("Treaty", subtitle, blocks, self.listings, self.workings)

    # What a study may add

    def rate_the_layers(self) -> None:
        """Called once the tower is known, and before any table is made."""

    def figure(self, key: str, layer: LayerTerms) -> Expr:
        """One of TREATYPRICE's rows, or of the chances for one loss."""
        return self.on_losses_alone(key, layer)

    def interval(self, layer: LayerTerms) -> Sequence[Expr] | None:
        """Of the expected ceded loss. Few years reach a high layer and their mean is skewed, so it is in logarithms."""
        if (years := self._sampled_years) is None:
            return None
        mean = self.figure("expected ceded", layer)
        normal = fn.normal_quantile((1 + self.inputs.confidence) / 2)
        factor = fn.exp(normal * self.figure("sd", layer) / mean / years**0.5)
        spread = self.work.add(
            f"Layer {layer.number}: factor",
            fn.if_(fn.and_(layer.used, fn.isnumber(years)), factor, ""),
            otherwise="too few",
        )
        words = fn.if_(spread.eq(""), "not sampled", spread)
        return [fn.if_(fn.isnumber(spread), end, words) for end in (mean / spread, mean * spread)]

    def beside_the_model(self) -> dict[str, LayerRow]:
        """Rows that follow the expected ceded loss and its interval."""
        return {}

    def after_the_prices(self) -> list[Block]:
        return []

    def upfront(self, layer: LayerTerms) -> Expr:
        """The premium on which reinstatement premiums are charged."""
        return self.priced[layer.number - 1]["loaded_premium"]

    def why_nothing_is_ceded(self, layer: LayerTerms) -> Expr:
        """Empty for a layer that losses do reach."""
        remote = self.on_losses_alone("one loss enters", layer) * 1 < 1 / _REMOTEST_YEARS
        return fn.if_(
            remote, f"is reached less than once in {_REMOTEST_YEARS:,} years. {UNIT_HINT}", ""
        )

    def left_out_of_the_net(self) -> Operand:
        return ""

    # The tables

    def on_losses_alone(self, key: str, layer: LayerTerms) -> Cell:
        """A figure as TREATYTOWER gives it."""
        return self._found[layer.number - 1][ROWS.index(key)]

    def _row(self, key: str) -> Callable[[LayerTerms], Expr]:
        return partial(self.figure, key)

    def _loaded(self, layer: LayerTerms) -> Expr:
        mean, sd, pure = (self.figure(key, layer) for key in ("expected ceded", "sd", "premium"))
        loading = self.inputs.loading
        loaded = fn.if_(fn.isnumber(sd), pure * (1 + loading * sd / mean), sd)
        return fn.if_(fn.or_(mean.eq(0), loading.eq(0)), pure, loaded)

    def _prices(self) -> Table:
        amount = self.price_unit.format
        rows = {
            "expected_ceded": LayerRow(
                "Expected ceded loss, in a year", self._row("expected ceded"), amount
            )
        }
        if intervals := [ends for layer in self.layers if (ends := self.interval(layer))]:
            confidence = fn.exact_percent(self.inputs.confidence * 1)
            rows["lower"] = LayerRow(
                fn.join(confidence, " interval: from"),
                lambda layer: intervals[layer.number - 1][0],
                amount,
            )
            rows["upper"] = LayerRow(
                fn.join(confidence, " interval: to"),
                lambda layer: intervals[layer.number - 1][1],
                amount,
            )
        rows |= self.beside_the_model()
        rows |= {
            "sd": LayerRow("Standard deviation", self._row("sd"), amount),
            "premium": LayerRow("Pure premium", self._row("premium"), amount),
            "loaded_premium": LayerRow("Loaded premium", self._loaded, amount),
            "rate_on_line": LayerRow(
                "Rate on line: pure premium / limit", self._row("rate on line"), RATE
            ),
            "loaded_rate_on_line": LayerRow(
                "Rate on line: loaded", lambda layer: on_line(self._loaded(layer), layer), RATE
            ),
            "loss_on_line": LayerRow(
                "Loss on line: expected ceded / limit", self._row("loss on line"), RATE
            ),
        }
        note = fn.say(_PREMIUMS, loading=fn.exact_percent(self.inputs.loading * 1))
        table = Table(self.unit.heading("Price"), note=note, needs=self.needs, formula=self._call)
        self.priced = self.tower.by_layer(table, "Figure", rows)
        return table

    def _chances(self) -> Table:
        note = (
            "Attachment and exhaustion are of the year's total in the layer, after its annual terms. The catastrophe "
            "market often uses those words for the last two rows."
        )
        table = Table("Chances in one year", note=note, needs=self.needs, formula=False)
        rows = {
            key.replace(" ", "_"): LayerRow(label, self._row(key), _CHANCE)
            for key, label in _CHANCES.items()
        }
        for figures, chances in zip(
            self.priced, self.tower.by_layer(table, "Event", rows), strict=True
        ):
            figures |= chances
        return table

    def _about_the_net(self, capacity_name: str) -> Expr:
        counted = (
            f"Net is after every layer. It holds the reinstatement premiums, charged on each {self.upfront_name} "
            "premium, but not the upfront premiums themselves."
        )
        return fn.say(
            f"{{net}} {{others}}The {capacity_name} is {{amount}}; bPOE is the share of worst years that average it.",
            net=fn.if_(
                self.tower.has_paid_reinstatements,
                counted,
                "Net is after every layer and before any premium.",
            ),
            others=self.left_out_of_the_net(),
            amount=self.unit.text(self.capacity),
        )

    # In words

    def price_in_words(self, name: Text) -> Cell:
        """Of the first layer. `name` opens the sentence."""
        layer = self.layers[0]
        figures = self.priced[0]
        rate = figures["rate_on_line"]
        words = fn.say(
            "{name} of {terms}, with {cover}, cedes {mean} a year on average{rate}.",
            name=name,
            terms=layer.name,
            cover=layer.cover,
            mean=self.price_unit.text(figures["expected_ceded"]),
            rate=fn.if_(
                fn.isnumber(rate), fn.join("; its pure rate on line is ", fn.percent(rate)), ""
            ),
        )
        return self.work.add("In words", words, otherwise="")

    def net_in_words(self) -> Expr:
        unit = self.unit
        words = fn.say(
            "{who} the VaR at {level} of a year's total from {gross} to {net}, and bPOE at {capacity} from {before} to "
            "{after}{premiums}.",
            who=fn.cases(
                (self.several, "Together the layers take"),
                (self.layers_given, "The layer takes"),
                otherwise="No layer was given, so this one is an illustration. It takes",
            ),
            level=fn.exact_percent(self.inputs.level * 1),
            gross=unit.figure(self.gross["var"]),
            net=unit.text(self.net["var"]),
            capacity=unit.text(self.capacity),
            before=_chance_in_words(self.gross["bpoe"]),
            after=_chance_in_words(self.net["bpoe"]),
            premiums=self.counting_premiums(),
        )
        return self.work.add("In words", words, otherwise="")

    def counting_premiums(self) -> Expr:
        """The end of a sentence about the net."""
        return fn.if_(self.tower.has_paid_reinstatements, ", counting reinstatement premiums", "")

    def add_checks(self, checks: Checks) -> None:
        self.tower.add_checks(checks)

        def out_of_reach(layer: LayerTerms) -> Expr:
            wide = fn.and_(layer.deductible > 0, fn.sum_(layer.limit) > _WIDEST * layer.deductible)
            why = self.work.add(
                f"Layer {layer.number}: out of reach",
                self.why_nothing_is_ceded(layer),
                otherwise="",
            )
            why_not = fn.if_(
                fn.and_(why.eq(""), wide),
                f"is over {_WIDEST:,} times its retention. {UNIT_HINT}",
                why,
            )
            return fn.if_(
                why_not.eq(""), "", fn.join(f"Layer {layer.number}, ", layer.name, ", ", why_not)
            )

        checks.doubt("Losses reach every layer", self.tower.first(out_of_reach))
        main = [
            self.net["var"],
            self.net["bpoe"],
            *(figures["expected_ceded"] for figures in self.priced),
        ]
        doubt = "Some figures on Treaty are not computed: the level or a layer is beyond what the losses can tell."
        missing = fn.or_(*(cell.eq(NOT_GIVEN) for cell in main))
        checks.doubt("The treaty has its figures", fn.if_(missing, doubt, ""))

    def require_terms(self) -> None:
        """Stop if the terms that were given contradict those that the study chose."""
        first = self._gross[0].value
        if isinstance(first, Missing) and first.error.reason.startswith(("in layer", "two layers")):
            raise InputError(first.error.reason)

    def summary(self) -> dict[str, object] | None:
        """For --json: the first layer's figures, then every layer's, and the year's total gross and net."""
        amounts = ("deductible", "limit", "annual_deductible", "annual_limit")
        layers = [
            {term: getattr(layer, term).number for term in amounts}
            | {key: cell.number for key, cell in figures.items()}
            | {"terms": f"{layer.name.text}, with {layer.cover.text}"}
            for layer, figures in zip(self.layers, self.priced, strict=True)
            if layer.used.value
        ]
        if (
            layers[0]["expected_ceded"] is None
            and self.priced[0]["expected_ceded"].text != INFINITE
        ):
            return None
        sides = {
            "gross": self.gross,
            "net": self.net,
            "net_before_reinstatement_premiums": self.net_before,
        }
        totals = {
            side: {key: cell.number for key, cell in cells.items()} for side, cells in sides.items()
        }
        return {**layers[0], "layers": layers, **totals}
