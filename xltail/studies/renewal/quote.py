"""The quote: experience, the model and exposure side by side, the user's weights, the load and the brokerage.

With D the model's expected ceded loss over its pure premium, which allows for reinstatement premiums:

    quoted premium = (selected loss + loading x the model's sd) / (D (1 - brokerage))
"""

from collections.abc import Mapping, Sequence

from xltail.studies.inputs import Inputs
from xltail.studies.renewal.options import METHODS
from xltail.studies.treaty.tab import RATE, on_line
from xltail.studies.treaty.terms import NOT_GIVEN, LayerTerms
from xltail.studies.wording import Unit
from xltail.studies.year_model import INFINITE
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Table, Text
from xltail.workbook.description.expressions import Cell, Expr
from xltail.workbook.description.formats import TEXT, Format

NOT_RATED = "not rated"

_NOTE = (
    "The first three rows are ceded losses, after annual terms. The risk load is {loading} of the model's standard "
    "deviation. The quoted premium is what is paid upfront."
)


class Quote:
    """`methods` has, for each layer, its ceded loss by each of METHODS. `priced` has the model's figures."""

    def __init__(
        self,
        inputs: Inputs,
        unit: Unit,
        layers: Sequence[LayerTerms],
        methods: Sequence[Sequence[Expr]],
        priced: Sequence[Mapping[str, Cell]],
        yearly: Expr,
    ) -> None:
        self._inputs = inputs
        self.endless: list[Expr] = []  # for each layer, whether its risk load is infinite
        weights = inputs.lists["weights"]
        self.shares = [fn.sum_(weight) / fn.sum_(weights) for weight in weights]
        listed = inputs.tables["weights"]
        listed.only = None
        listed.add("Method", METHODS, TEXT)
        listed.columns.reverse()

        amount = unit.format
        labels: dict[str, tuple[Text, Format]] = {
            method.lower(): (
                fn.iferror(
                    fn.join(f"{method}, with a weight of ", fn.fixed(100 * share), "%"), method
                ),
                amount,
            )
            for method, share in zip(METHODS, self.shares, strict=True)
        }
        labels |= {
            "selected": ("Selected loss", amount),
            "risk_load": ("Risk load", amount),
            "brokerage": (
                fn.join(
                    "Brokerage, ", fn.exact_percent(fn.sum_(inputs.brokerage)), " of all premiums"
                ),
                amount,
            ),
            "reinstatement_premiums": ("Less expected reinstatement premiums", amount),
            "quoted_premium": ("Quoted premium", amount),
            "quoted_rate_on_line": ("Rate on line: quoted", RATE),
            "rate_on_subject_premium": ("Rate on subject premium", RATE),
        }
        note = fn.say(_NOTE, loading=fn.exact_percent(inputs.loading * 1))
        self.table = Table(unit.heading("Quote"), note=note, formula=False)
        texts, formats = zip(*labels.values(), strict=True)
        self.table.add("Figure", texts, TEXT)
        self.figures: list[dict[str, Cell]] = []
        for layer, losses, model in zip(layers, methods, priced, strict=True):
            cells = self._column(layer, losses, model, fn.and_(yearly, layer.used))
            self.table.add(f"Layer {layer.number}", [None] * len(cells), formats).cells = cells
            self.figures.append(dict(zip(labels, cells, strict=True)))

    def _column(
        self, layer: LayerTerms, losses: Sequence[Expr], model: Mapping[str, Cell], shown: Expr
    ) -> list[Cell]:
        inputs = self._inputs
        cells: list[Cell] = []

        def add(figure: Expr) -> Cell:
            cells.append(Cell(fn.if_(shown, figure, ""), otherwise=NOT_GIVEN))
            return cells[-1]

        by_method = [add(loss) for loss in losses]
        weighted = (
            fn.if_(share > 0, share * loss, 0)
            for share, loss in zip(self.shares, by_method, strict=True)
        )
        selected = add(fn.sum_(*weighted))
        # An unlimited layer of a heavy tail has no variance, and so no risk load.
        endless = fn.and_(inputs.loading > 0, model["sd"].eq(INFINITE))
        self.endless.append(endless)

        def loaded(figure: Expr) -> Cell:
            return add(fn.if_(endless, INFINITE, figure))

        load = loaded(fn.if_(inputs.loading.eq(0), 0, inputs.loading * model["sd"]))
        all_premiums = (selected + load) / (1 - inputs.brokerage)
        brokerage = loaded(all_premiums * inputs.brokerage)
        upfront_share = fn.if_(
            model["expected_ceded"].eq(0), 1, model["premium"] / model["expected_ceded"]
        )
        reinstatements = loaded(all_premiums * (1 - upfront_share))
        quoted = loaded(selected + load + brokerage - reinstatements)
        add(on_line(quoted, layer))
        rate = fn.if_(endless, INFINITE, quoted / inputs.subject_premium)
        add(fn.if_(inputs.subject_premium.eq(""), "not given", rate))
        return cells
