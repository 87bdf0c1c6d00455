"""The Treaty tab: a tower's terms, the price of each layer, and a year's total before and after them all."""

from collections.abc import Callable, Mapping, Sequence

from xltail.errors import InputError
from xltail.formulas.groups.templates.towers import ONE_LOSS, PRICES
from xltail.studies.checks import Checks
from xltail.studies.inputs import Inputs
from xltail.studies.options import LEVEL
from xltail.studies.treaty.options import TreatyOptions
from xltail.studies.treaty.terms import LayerTerms, Tower
from xltail.studies.wording import Unit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Paragraph, Pick, Table, Text
from xltail.workbook.description.book import Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Cell, Expr, Operand
from xltail.workbook.description.formats import COUNT, PROBABILITY, TEXT, Format
from xltail.workbook.description.values import Missing

NOT_GIVEN = "not computed"
AMOUNT_AXIS = "[>=1000]#,##0;General"

_LEVELS = (0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.996, 0.998, 0.999)
_ROWS = (*PRICES, *ONE_LOSS, "bPOE")
_RATE = Format("0.00%")
_CHANCE = Format("[=0]0%;[<0.0001]0.0E+00;0.000%")
_CHANCES = {
    "attachment": "Attachment: any recovery in a year",
    "exhaustion": "Exhaustion: all the annual limit is used",
    "one loss enters": "At least one loss passes the deductible",
    "one loss fills": "At least one loss uses the whole limit",
}
_PREMIUMS = (
    "A premium is what is paid upfront; expected reinstatement premiums make up the rest. The pure premium covers the "
    "expected ceded loss, and the loaded one that loss plus {loading} of its standard deviation. Neither allows for "
    "brokerage or expenses."
)
_COUNT_FOR_RATE = (
    "A layer has just one reinstatement, at 200% or more. If that many reinstatements were meant, give the rate of "
    "each: two at 100% are 1,1."
)


def _chance_in_words(chance: Expr) -> Expr:
    return fn.if_(chance.eq(0), "a chance too small to measure", fn.percent(chance))


class TreatyTab:
    """`losses` is TREATYTOWER's argument of that name, and `table` its arguments after the capacity, if any.

    `interval(layer)` is a call whose table has the expected ceded loss in its first row, under `lower` and `upper`.
    `history(layer)` is a column of past years' totals in the layer, before annual terms. Neither is evaluated for a
    layer that is not used, nor unless `needs` holds; where one fails, its cells say `lacking`.
    With `sampled_years`, which may be blank, the interval is instead that of a mean of so many simulated years.
    """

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
        needs: tuple[Expr, str] | None = None,
        interval: Callable[[LayerTerms], Expr] | None = None,
        history: Callable[[LayerTerms], Expr] | None = None,
        sampled_years: Expr | None = None,
        lacking: str = NOT_GIVEN,
        capacity_name: str = "capacity",
    ) -> None:
        self.inputs = inputs
        self.unit = unit
        self.capacity = capacity
        self._needs = needs
        self._lacking = lacking
        self._work = work = Facts("The treaty")
        self.tower = Tower(options.tower, deductible, limit, work, template=template)
        self.layers = self.tower.layers
        self.several = fn.sum_(*(fn.if_(layer.used, 1, 0) for layer in self.layers)) > 1
        asked = Table("Levels for the treaty")
        levels = asked.add("level", [inputs.level * 1, *_LEVELS], name="treaty_levels")
        self._call = fn.call("TREATYTOWER", self.tower.range, losses, levels, capacity, *table)
        found = Table("What TREATYTOWER finds", rows=len(_ROWS) + 2 * len(levels), needs=needs)
        keys = ["quantity", "gross", "net", *(f"layer {layer.number}" for layer in self.layers)]
        _, self._gross, self._net, *self._found = found.take(
            self._call, *(Pick(key, key) for key in keys), otherwise=NOT_GIVEN
        )
        self._workings: list[Facts | Table] = [work, asked, found]
        self._price_unit = Unit(
            unit.name, work.amount(self.figure("expected ceded", self.layers[0]))
        )

        bounds = None
        if interval is not None:
            bounds = [self._taken_bounds(layer, interval) for layer in self.layers]
        elif sampled_years is not None:
            bounds = [self._sampling_bounds(layer, sampled_years) for layer in self.layers]
        prices = self._prices(bounds, history)
        summary = self._gross_and_net(capacity_name)
        by_level = self._by_level()
        blocks: list[Block] = [
            Paragraph(self.net_in_words(), "lead"),
            self.tower.table,
            prices,
            self._chances(),
        ]
        self.tab = Tab(
            "Treaty", subtitle, [*blocks, summary, by_level, self.chart], workings=self._workings
        )

    def figure(self, key: str, layer: LayerTerms) -> Cell:
        """One of TREATYPRICE's rows, or of the chances for one loss."""
        return self._found[layer.number - 1][_ROWS.index(key)]

    def _if_used(self, layer: LayerTerms, figure: Expr) -> Expr:
        return fn.if_(
            layer.used,
            figure if self._needs is None else fn.if_(self._needs[0], figure, self._needs[1]),
            "",
        )

    def _taken_bounds(
        self, layer: LayerTerms, interval: Callable[[LayerTerms], Expr]
    ) -> Sequence[Expr]:
        table = Table(f"The interval for layer {layer.number}", rows=4)
        picks = Pick("lower", "lower"), Pick("upper", "upper")
        self._workings.append(table)
        return [
            each[0]
            for each in table.take(
                self._if_used(layer, interval(layer)), *picks, otherwise=self._lacking
            )
        ]

    def _sampling_bounds(self, layer: LayerTerms, years: Expr) -> Sequence[Expr]:
        """On the scale of logarithms, since few years reach a high layer and their mean is skewed."""
        mean = self.figure("expected ceded", layer)
        sd = self.figure("sd", layer)
        normal = fn.call("VALUEATRISK", "normal(0, 1)", (1 + self.inputs.confidence) / 2)
        factor = fn.if_(fn.isnumber(years), fn.exp(normal * sd / mean / years**0.5), "")
        spread = self._work.add(
            f"Layer {layer.number}: factor", self._if_used(layer, factor), otherwise="too few"
        )
        words = fn.if_(spread.eq(""), "not sampled", spread)
        return [
            fn.if_(fn.isnumber(spread), bound, words) for bound in (mean / spread, mean * spread)
        ]

    def _prices(
        self, bounds: list[Sequence[Expr]] | None, history: Callable[[LayerTerms], Expr] | None
    ) -> Table:
        amount = self._price_unit.format
        loading = self.inputs.loading

        def loaded(layer: LayerTerms) -> Expr:
            mean, sd, pure = (
                self.figure(key, layer) for key in ("expected ceded", "sd", "premium")
            )
            return fn.if_(mean.eq(0), 0, pure * (1 + loading * sd / mean))

        def burning_cost(layer: LayerTerms) -> Expr:
            assert history is not None
            years = history(layer)
            start = fn.sum_(layer.annual_deductible)
            # A bare zero would have Calc search the workbook for an empty cell behind it.
            whole, excess = (
                fn.call("EXPECTEDEXCESS", years, each, layer.annual_limit) for each in ((0,), start)
            )
            return fn.iferror(fn.if_(start.eq(0), whole, excess), self._lacking)

        def end(side: int) -> tuple[Text, Callable[[LayerTerms], Expr], Format]:
            label = fn.join(
                fn.exact_percent(self.inputs.confidence * 1), f" interval: {('from', 'to')[side]}"
            )
            return label, lambda layer: (bounds or [])[layer.number - 1][side], amount

        rows: dict[str, tuple[Text, Callable[[LayerTerms], Expr], Format]] = {
            "expected_ceded": (
                "Expected ceded loss, in a year",
                self._row("expected ceded"),
                amount,
            ),
            **({"lower": end(0), "upper": end(1)} if bounds else {}),
            **(
                {"burning_cost": ("Burning cost, on the same terms", burning_cost, amount)}
                if history
                else {}
            ),
            "sd": ("Standard deviation", self._row("sd"), amount),
            "premium": ("Pure premium", self._row("premium"), amount),
            "loaded_premium": ("Loaded premium", loaded, amount),
            "rate_on_line": (
                "Rate on line: pure premium / limit",
                self._row("rate on line"),
                _RATE,
            ),
            "loaded_rate_on_line": (
                "Rate on line: loaded",
                lambda layer: loaded(layer) / layer.limit,
                _RATE,
            ),
            "loss_on_line": (
                "Loss on line: expected ceded / limit",
                self._row("loss on line"),
                _RATE,
            ),
        }
        note = fn.say(_PREMIUMS, loading=fn.exact_percent(loading * 1))
        table = Table(self.unit.heading("Price"), note=note, formula=self._call)
        self.priced = [
            dict(zip(rows, column, strict=True)) for column in self._by_layer(table, "Figure", rows)
        ]
        return table

    def _chances(self) -> Table:
        note = (
            "Attachment and exhaustion are of the year's total in the layer, after its annual terms. The catastrophe "
            "market often uses those words for the last two rows."
        )
        table = Table("Chances in one year", note=note, formula=False)
        rows = {key: (label, self._row(key), _CHANCE) for key, label in _CHANCES.items()}
        for figures, column in zip(self.priced, self._by_layer(table, "Event", rows), strict=True):
            figures |= {key.replace(" ", "_"): cell for key, cell in zip(rows, column, strict=True)}
        return table

    def _row(self, key: str) -> Callable[[LayerTerms], Expr]:
        return lambda layer: self.figure(key, layer)

    def _by_layer(
        self,
        table: Table,
        heading: str,
        rows: Mapping[str, tuple[Text, Callable[[LayerTerms], Expr], Format]],
    ) -> list[Column]:
        labels, figures, formats = zip(*rows.values(), strict=True)
        table.add(heading, labels, TEXT)
        return [
            table.add(f"Layer {layer.number}", [self._if_used(layer, each(layer)) for each in figures], formats,
                      otherwise=NOT_GIVEN)
            for layer in self.layers
        ]  # fmt: skip

    def _gross_and_net(self, capacity_name: str) -> Table:
        unit = self.unit
        level = fn.exact_percent(self.inputs.level * 1)
        first = len(_ROWS)
        rows: dict[str, tuple[Text, int, Format]] = {
            "mean": ("Mean", 0, unit.format),
            "var": (fn.join("VaR at ", level), first, unit.format),
            "tvar": (fn.join("TVaR at ", level), first + 1, unit.format),
            "bpoe": (fn.join(f"bPOE at the {capacity_name}"), first - 1, PROBABILITY),
        }
        note = fn.say(
            f"Net is after every layer and before any premium. The {capacity_name} is {{amount}}; bPOE is the share of "
            "worst years that average it.",
            amount=unit.text(self.capacity),
        )
        table = Table(
            unit.heading("A year's total, gross and net"),
            note=note,
            needs=self._needs,
            formula=False,
        )
        labels, places, formats = zip(*rows.values(), strict=True)
        table.add("Measure", [*labels], TEXT)
        self.gross, self.net = (
            dict(
                zip(
                    rows, table.add(name, [column[place] for place in places], formats), strict=True
                )
            )
            for name, column in (("Gross", self._gross), ("Net", self._net))
        )
        return table

    def _by_level(self) -> Table:
        table = Table(self.unit.heading("By return period"), needs=self._needs, formula=False)
        years = table.add("Once in (years)", [round(1 / (1 - level)) for level in _LEVELS], COUNT)
        table.add("Level", _LEVELS, LEVEL)
        series = []
        for offset, name in enumerate(("VaR", "TVaR")):
            for colour, (side, column) in enumerate((("Gross", self._gross), ("Net", self._net))):
                shown = table.add(
                    f"{side} {name}", column.cells[len(_ROWS) + 2 + offset :: 2], self.unit.format
                )
                series.append(
                    Series(f"{side} {name}", years, shown, "dashed" if offset else "line", colour)
                )
        amounts = Axis(self.unit.heading("A year's total"), format=AMOUNT_AXIS)
        self.chart = Chart("Gross and net", Axis("Return period (years)", "log"), amounts, series)
        return table

    def price_in_words(self, name: Text) -> Cell:
        """Of the first layer. `name` opens the sentence."""
        unit = self.unit
        layer = self.layers[0]
        figures = self.priced[0]
        limit, start = (
            self._work.add("In words", unit.exactly(each))
            for each in (layer.limit, layer.deductible)
        )
        words = fn.say(
            "{name} of {limit} in excess of {start}{terms} cedes {mean} a year on average; "
            "its pure rate on line is {rate}.",
            name=name,
            limit=limit,
            start=start,
            terms=self._work.add("In words", self.tower.first_in_words(), otherwise=""),
            mean=self._price_unit.about(figures["expected_ceded"]),
            rate=fn.percent(figures["rate_on_line"]),
        )
        return self._work.add("In words", words, otherwise="")

    def net_in_words(self) -> Expr:
        unit = self.unit
        gross = self.gross
        net = self.net
        words = fn.say(
            "{who} the VaR at {level} of a year's total from {gross} to {net}, and bPOE at {capacity} from {before} to "
            "{after}.",
            who=fn.if_(self.several, "Together the layers take", "The layer takes"),
            level=fn.exact_percent(self.inputs.level * 1),
            gross=unit.figure(gross["var"]),
            net=Unit(unit.name, self._work.amount(net["var"])).about(net["var"]),
            capacity=unit.text(self.capacity),
            before=_chance_in_words(gross["bpoe"]),
            after=_chance_in_words(net["bpoe"]),
        )
        return self._work.add("In words", words, otherwise="")

    def add_checks(self, checks: Checks) -> None:
        for label, condition, words in self.tower.faults():
            checks.fault(label, condition, words)
        main = [
            self.net["var"],
            self.net["bpoe"],
            *(figures["expected_ceded"] for figures in self.priced),
        ]
        doubt = "Some figures on Treaty are not computed: the level or a layer is beyond what the losses can tell."
        checks.doubt(
            "Reinstatements are rates",
            fn.if_(self.tower.has_a_count_for_a_rate(), _COUNT_FOR_RATE, ""),
        )
        checks.doubt(
            "The treaty has its figures",
            fn.if_(fn.or_(*(cell.eq(NOT_GIVEN) for cell in main)), doubt, ""),
        )

    def require_terms(self) -> None:
        """Stop if the terms that were given contradict those that the study chose."""
        first = self._gross[0].value
        if isinstance(first, Missing) and first.error.reason.startswith(("in layer", "two layers")):
            raise InputError(first.error.reason)

    def summary(self) -> dict[str, object] | None:
        """For --json: the first layer's figures, then every layer's, and the year's total gross and net."""
        layers = [
            {
                term: getattr(layer, term).number
                for term in ("deductible", "limit", "annual_deductible", "annual_limit")
            }
            | {key: cell.number for key, cell in figures.items()}
            for layer, figures in zip(self.layers, self.priced, strict=True)
            if layer.used.value
        ]
        if layers[0]["expected_ceded"] is None:
            return None
        sides = {"gross": self.gross, "net": self.net}
        totals = {
            side: {key: cell.number for key, cell in cells.items()} for side, cells in sides.items()
        }
        return {**layers[0], "layers": layers, **totals}
