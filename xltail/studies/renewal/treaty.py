"""The loss study's Treaty tab: the model's prices with their intervals and expenses, the burning costs, and the quote.

The model takes a claim's expenses as e times its payment. Pro rata, that multiplies a price by 1 + e. Included, the
layer applies to 1 + e times the payment, which is 1 + e times a layer whose terms are divided by that.
"""

from collections.abc import Sequence

from xltail.formulas.groups.templates.towers import PRICES
from xltail.studies.losses.alternatives import Alternative
from xltail.studies.losses.claims import NOT_KNOWN
from xltail.studies.losses.models import Models
from xltail.studies.renewal.experience import ExperienceTab
from xltail.studies.renewal.exposure import ExposureTab
from xltail.studies.renewal.options import RenewalOptions
from xltail.studies.renewal.quote import NOT_RATED, Quote
from xltail.studies.renewal.sensitivity import LayerSensitivity
from xltail.studies.treaty.net import ROWS
from xltail.studies.treaty.tab import RATE, UNIT_HINT, TreatyTab
from xltail.studies.treaty.terms import NOT_GIVEN, LayerRow, LayerTerms
from xltail.studies.year_model import MEAN_ALONE, POSTERIOR_ROWS
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import AdjacentColumns, Column, Pick, Table
from xltail.workbook.description.book import Block
from xltail.workbook.description.expressions import Cell, Expr, Operand

_SUBTITLE = (
    "A tower of layers on each loss, with annual terms, priced on the model of the Annual loss tab. The burning costs "
    "are worked out on Experience."
)
_AMOUNTS = 4  # the rows of a tower before its reinstatements
_WITH_EXPENSES = PRICES[:3]  # the amounts; a layer's chances stay as they are
_ON_LINE = PRICES[3:5]
_BANDS_ON_THE_PAGE = 20  # more stand beside it
_FAR_BEYOND = 100  # times the largest loss; a retention so high is in another unit


class RenewalTreaty(TreatyTab):
    upfront_name = "quoted"

    def __init__(
        self,
        models: Models,
        options: RenewalOptions,
        alternatives: Sequence[Alternative],
        *,
        template: bool,
    ) -> None:
        self.models = models
        self._options = options
        self._alternatives = alternatives
        self._template = template
        super().__init__(
            options,
            models.claims.inputs,
            models.unit,
            losses=models.year.model,
            deductible=models.deductible,
            limit=models.limit,
            capacity=models.capacity,
            subtitle=fn.if_(
                models.yearly,
                _SUBTITLE,
                "This tab needs dates, or the losses a year in the inputs.",
            ),
            template=template,
            needs=models.needs,
        )

    def rate_the_layers(self) -> None:
        models = self.models
        template = self._template
        self.experience = ExperienceTab(models, self.tower, self._options, template=template)
        self.exposure = ExposureTab(models, self.tower, self.price_unit, template=template)
        self._has_expenses = models.claims.renewal.has_expenses
        self._factors = [
            self.work.add(
                f"Layer {layer.number}: with expenses",
                1 + fn.sum_(self.experience.expense_ratio(layer)),
            )
            for layer in self.layers
        ]
        scaled = Table("The terms that a payment meets")
        self._model_terms = [self._scaled_terms(layer, scaled) for layer in self.layers]
        self.workings.append(scaled)
        self._included = [self._priced_with_expenses(layer) for layer in self.layers]

    # Expenses

    def expense_factor(self, layer: LayerTerms) -> Cell:
        return self._factors[layer.number - 1]

    def _scaled_terms(self, layer: LayerTerms, table: Table) -> Column:
        """The layer's column of the tower. Its annual limit is the one that any reinstatements make."""
        divisor = fn.if_(self.experience.included, self.expense_factor(layer), 1)
        amounts = layer.deductible, layer.limit, layer.annual_deductible, layer.annual_limit
        scaled = [fn.if_(fn.isnumber(term), term / divisor, fn.join(term)) for term in amounts]
        rates = [fn.if_(rate.eq(""), "", rate) for rate in layer.cells.cells[_AMOUNTS:]]
        return table.add(f"layer {layer.number}", [*scaled, *rates])

    def _priced_with_expenses(self, layer: LayerTerms) -> Column:
        """Alone, since layers with different ratios of expenses overlap once they are scaled."""
        needs = fn.and_(self.models.yearly, layer.used, self.experience.included), ""
        table = Table(f"Layer {layer.number}, with expenses included", rows=len(ROWS), needs=needs)
        self.workings.append(table)
        call = fn.call("TREATYTOWER", self._model_terms[layer.number - 1], self.models.year.model)
        return table.take(call, Pick("layer 1", "layer"), otherwise=NOT_GIVEN)[0]

    def _with_expenses(self, amount: Expr, layer: LayerTerms) -> Expr:
        return fn.if_(fn.isnumber(amount), amount * self.expense_factor(layer), amount)

    def figure(self, key: str, layer: LayerTerms) -> Expr:
        included = self.experience.included
        plain = self.on_losses_alone(key, layer)
        scaled = self._included[layer.number - 1][ROWS.index(key)]
        if key in _ON_LINE:
            return fn.if_(included, scaled, self._with_expenses(plain, layer))
        figure = fn.if_(included, scaled, plain)
        return self._with_expenses(figure, layer) if key in _WITH_EXPENSES else figure

    def left_out_of_the_net(self) -> Operand:
        return fn.if_(self._has_expenses, "Neither gross nor net holds expenses. ", "")

    # The model's uncertainty

    def _terms(self, layer: LayerTerms) -> tuple[tuple[Cell, Cell], tuple[Cell, Cell]]:
        start, limit, first, most = self._model_terms[layer.number - 1].cells[:_AMOUNTS]
        return (start, limit), (first, most)

    def interval(self, layer: LayerTerms) -> Sequence[Expr]:
        models = self.models
        needs = fn.and_(models.yearly, layer.used), ""
        table = Table(
            f"The interval for layer {layer.number}", rows=1 + POSTERIOR_ROWS, needs=needs
        )
        self.workings.append(table)
        call = models.year.intervals(MEAN_ALONE, self.inputs.confidence, *self._terms(layer))
        ends = table.take(call, Pick("lower", "lower"), Pick("upper", "upper"), otherwise=NOT_KNOWN)
        return [self._with_expenses(end[0], layer) for end in ends]

    def predictive_mean(self, layer: LayerTerms, when: Expr) -> Expr:
        """The expected ceded loss with parameter uncertainty. It is blank if the model has no prior."""
        mean = self.models.predictive_mean(f"layer {layer.number}", *self._terms(layer), when=when)
        return self._with_expenses(mean, layer)

    # Experience, exposure and the quote

    def beside_the_model(self) -> dict[str, LayerRow]:
        amount = self.price_unit.format
        costs = self.experience.burning_costs
        rows = {
            "burning_cost": LayerRow(
                "Burning cost, on the same terms", lambda layer: costs[layer.number - 1], amount
            )
        }
        rising = self.experience.with_rising_limits
        differs = any(
            abs((other.number or 0) - (cost.number or 0)) > 1e-9 * (cost.number or 0)
            for other, cost in zip(rising, costs, strict=True)
        )
        if self._template or differs:
            label = "The same, if policy terms had risen with inflation"
            rows["burning_cost_with_rising_limits"] = LayerRow(
                label, lambda layer: rising[layer.number - 1], amount
            )
        if self._template or self._has_expenses.value:
            rows["expense_ratio"] = LayerRow(
                "Expenses over payments, in the model",
                lambda layer: fn.if_(
                    self._has_expenses, self.experience.expense_ratio(layer), "none"
                ),
                RATE,
            )
        return rows

    def _by_exposure(self, layer: LayerTerms) -> Expr:
        """The model says how much of a layer's loss the annual terms leave, and what expenses add."""
        models = self.models
        total = models.year.total_of(models.severity.model, layer.deductible, layer.limit)
        wanted = fn.and_(self.exposure.rated, models.yearly, layer.used)
        before = self.work.add(
            f"Layer {layer.number}: before annual terms",
            fn.if_(wanted, fn.call("LOSSMEAN", total), ""),
            otherwise="",
        )
        ceded = self.priced[layer.number - 1]["expected_ceded"]
        ratio = fn.if_(fn.sum_(before) > 0, ceded / before, self.expense_factor(layer))
        return fn.if_(
            self.exposure.rated, self.exposure.total("expected loss", layer) * ratio, NOT_RATED
        )

    def after_the_prices(self) -> list[Block]:
        methods = [
            (priced["burning_cost"], priced["expected_ceded"], self._by_exposure(layer))
            for layer, priced in zip(self.layers, self.priced, strict=True)
        ]
        self.quote = Quote(
            self.inputs, self.price_unit, self.layers, methods, self.priced, self.models.yearly
        )
        self.sensitivity = LayerSensitivity(
            self.models,
            self._alternatives,
            self.layers,
            AdjacentColumns(self._model_terms),
            self.expense_factor,
            self.price_unit,
            template=self._template,
        )
        self.workings += self.sensitivity.workings
        for at, priced in enumerate(self.priced):
            quoted = self.quote.figures[at]
            priced |= {
                key: cell for key, cell in quoted.items() if key not in ("experience", "model")
            }
            # A report may leave these two rows out, but its JSON has them all the same.
            ratio = fn.if_(self._has_expenses, self.experience.expense_ratio(self.layers[at]), "")
            priced.setdefault("expense_ratio", Cell(ratio))
            priced.setdefault(
                "burning_cost_with_rising_limits", Cell(self.experience.with_rising_limits[at])
            )
            priced["lowest_by_model"] = self.sensitivity.lowest[at]
            priced["highest_by_model"] = self.sensitivity.highest[at]
            priced["share_on_unlimited_policies"] = self.sensitivity.on_unlimited[at]
        blocks: list[Block] = [self.quote.table, self.sensitivity.table]
        policies = self.models.policies
        if self._template or (policies.size.number or 0) > _BANDS_ON_THE_PAGE:
            self.listings.append(policies.table)
        elif policies.applied.value:
            blocks.append(policies.table)
        return blocks

    def upfront(self, layer: LayerTerms) -> Expr:
        return self.priced[layer.number - 1]["quoted_premium"]

    def why_nothing_is_ceded(self, layer: LayerTerms) -> Expr:
        claims = self.models.claims
        policies = self.models.policies
        highest = policies.highest_limit
        capped = fn.and_(policies.applied, fn.isnumber(highest), layer.deductible >= highest)
        beyond = fn.say(
            f"starts at {{times}} times the largest loss, so it cedes next to nothing. {UNIT_HINT}",
            times=fn.rounded(layer.deductible / claims.largest, 2),
        )
        return fn.cases(
            (fn.not_(self.models.yearly), ""),
            (layer.deductible > _FAR_BEYOND * claims.largest, beyond),
            (
                fn.and_(capped, fn.not_(self.experience.included)),
                fn.join(
                    "cedes nothing, since no policy pays more than ",
                    claims.unit.chosen(highest),
                    ".",
                ),
            ),
            (self.experience.included, ""),
            otherwise=super().why_nothing_is_ceded(layer),
        )
