"""The Experience tab: each large claim through its policy and the layers, and each year through Cape Cod development.

The formulas are those of risk/experience.py, written in the spreadsheet's own functions so that a report keeps them.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from xltail.formulas.groups.templates.experience import (
    ALL_YEARS,
    CLAIM_COLUMNS,
    LAYER_ROWS,
    LISTED_FROM,
)
from xltail.risk.experience import INCLUDED
from xltail.studies.losses.claims import NOT_KNOWN
from xltail.studies.losses.models import Models
from xltail.studies.renewal.options import RenewalOptions
from xltail.studies.treaty.options import CHOSEN_AMOUNT
from xltail.studies.treaty.terms import LayerTerms, Tower
from xltail.studies.wording import Unit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import (
    Column,
    Facts,
    Input,
    Paragraph,
    Pick,
    Table,
    Text,
    each,
)
from xltail.workbook.description.book import Block, Tab
from xltail.workbook.description.expressions import Cell, Expr, Operand, expr
from xltail.workbook.description.formats import COUNT, PERCENT, STATISTIC, TEXT, YEAR, Format
from xltail.workbook.description.pasted import HEADING_ROWS

STRUCK_OUT = "struck out"

_TEMPLATE_CLAIMS = 150  # each row has over twenty formulas
_TEMPLATE_YEARS = 60  # and each of these, over fifty
_REPORT_CLAIMS = 1000
_UNASKED_CLAIMS = 100  # for the layer that the study suggests
_EXPOSURE = Format("[>=1000]#,##0;0.0##")
_SUBTITLE = (
    "What the layers would have paid in past years, as if next year. The amounts are plain formulas on the claims "
    "that are listed to the right."
)
_METHOD = (
    "A trended claim goes through its policy's original deductible and limit, and then through the layer. By the Cape "
    "Cod method, a year's ultimate is its layer loss plus the expected rate times its exposure times its share not yet "
    "reported. The annual terms come after that."
)
_IN_A_REPORT = (
    " Only this tab recalculates. To carry a year that you strike out into the others, run xltail report losses on "
    "this file."
)


class _Claims(NamedTuple):
    year: Column
    payment: Column
    expenses: Column | None


class ExperienceTab:
    """A report writes only the case that applies, so that its formulas are as short as an auditor would make them."""

    def __init__(
        self, models: Models, tower: Tower, options: RenewalOptions, *, template: bool
    ) -> None:
        self._models = models
        self._claims = claims = models.claims
        self._tower = tower
        self._template = template
        self._work = work = Facts("The experience")
        # In full, not in millions, so that each amount can be ticked against the listing.
        self._unit = Unit(claims.inputs.unit, work.amount(claims.median, power=0))
        has_expenses = claims.renewal.has_expenses
        included = claims.inputs.expense_basis.eq(INCLUDED)
        self.included = work.add("Expenses are included", fn.and_(has_expenses, included))
        self._pro_rata = work.add("Expenses are pro rata", fn.and_(has_expenses, fn.not_(included)))
        asked = models.layer_given.value or len(tower.layers) > 1
        self._room = _TEMPLATE_CLAIMS if template else _REPORT_CLAIMS if asked else _UNASKED_CLAIMS

        years = self._years(options.strike_out)
        self.workings: list[Facts | Table] = [work]
        self._take_from_the_listing()
        terms = self._terms()
        listing, listed = self._listing()
        self._rates: list[dict[str, Cell]] = []
        self._totals: list[dict[str, Column]] = []
        by_year = [self._by_year(layer, listing, listed) for layer in tower.layers]
        page: list[Block] = [self._burning_costs(), Paragraph(self._about(), "note"), terms]
        # A template's tables are mostly spare rows, so they stand beside the page.
        self.tab = Tab(
            "Experience",
            _SUBTITLE,
            page if template else [*page, years, *by_year],
            [years, listing, *by_year] if template else [listing],
            self.workings,
            live=True,
        )

    def _either(self, condition: Expr, then: Operand, otherwise: Operand) -> Expr:
        if self._template:
            return fn.if_(condition, then, otherwise)
        return expr(then if condition.value is True else otherwise)

    def _shows(self, condition: Expr) -> bool:
        return self._template or condition.value is True

    # The years

    def _years(self, struck: tuple[int, ...]) -> Table:
        claims = self._claims
        years = self._models.years
        inputs = claims.inputs
        dated = claims.dated
        table = Table("The years: type x to leave one out of the burning cost", formula=False)
        studied = [year.number for year in years.year if year.number is not None]
        labels: list[Operand] = [*studied] or [ALL_YEARS]
        if self._template:
            later = each(lambda year: year, years.year)[1 : max(_TEMPLATE_YEARS, len(studied) + 1)]
            labels = [
                fn.if_(dated, years.year[0], fn.if_(self._models.yearly, ALL_YEARS, "")),
                *later,
            ]
        self.too_many_years = self._work.add("The years lack room", years.number > len(labels))
        self.year = table.add("Year", labels, YEAR, name="experience_years")

        def trend(year: Cell) -> Expr:
            compounded = (1 + fn.sum_(inputs.claims_trend)) ** (claims.money_year - year)
            return self._either(
                claims.inflated, self._either(claims.indexed, claims.inflation(year), compounded), 1
            )

        def exposure(year: Cell) -> Expr:
            of_a_year = self._either(years.exposed, claims.exposure.of(year), 1)
            return self._either(dated, of_a_year, claims.n / inputs.per_year)

        def share(year: Cell) -> Expr:
            return self._either(
                claims.renewal.development.used, claims.renewal.share_reported(year), 1
            )

        self._trend = table.add(
            "Trend factor", self._each(trend, self.year), STATISTIC, otherwise=""
        )
        self._exposure = table.add(
            "Exposure", self._each(exposure, self.year), _EXPOSURE, otherwise=""
        )
        self._share = table.add("Share reported", self._each(share, self.year), PERCENT)
        self._struck = table.input("experience_struck", "Strike out", [])
        self._struck.cells = [Input("x" if year.number in struck else None) for year in self.year]
        used = self._each(lambda _, mark: fn.if_(mark.eq(""), 1, 0), self.year, self._struck)
        self._used = table.add("Used", used, COUNT)
        self.years_struck = self._work.add(
            "Years struck out", fn.count(self._used) - fn.sum_(self._used)
        )
        self.most_trend = self._work.add("The largest trend factor", fn.max_(self._trend))
        return table

    def _each(self, formula: Callable[..., Operand], *columns: Column) -> list[Expr]:
        """A formula for each row. Only a template has blank rows to guard against."""
        if self._template:
            return each(formula, *columns)
        rows = zip(*columns, strict=True)
        return [expr(formula(*cells) if cells[0].value not in ("", None) else "") for cells in rows]

    # The claims

    def _call(self, *more: Operand) -> Expr:
        claims = self._claims
        dated = claims.dated
        return fn.call(
            "LAYERCLAIMS",
            self._tower.range,
            claims.given,
            fn.if_(dated, claims.dates, ""),
            fn.if_(dated, self.year, ""),
            self._trend,
            fn.if_(claims.deducted, claims.deductibles, ""),
            *claims.policy_terms[1:],
            fn.if_(claims.renewal.has_expenses, claims.renewal.expenses, ""),
            claims.inputs.expense_basis,
            self._room,
            *more,
        )

    def _take_from_the_listing(self) -> None:
        """What needs every claim, and not only those for which there is room."""
        needs = self._models.yearly, ""
        layers = self._tower.layers
        by_year = Table(
            "Claims in each layer, and the amounts of those not listed",
            rows=len(self.year),
            needs=needs,
        )
        keys = [
            f"{name} {layer.number}" for layer in layers for name in ("claims", "loss", "expenses")
        ]
        found = by_year.take(
            self._call("years"),
            Pick("year", "year"),
            *(Pick(key, key) for key in keys),
            otherwise="",
        )
        self._unlisted = dict(zip(keys, found[1:], strict=True))

        counted = Table("Shares that count", rows=len(self.year))
        shares = counted.add(
            "share", each(lambda share, used: share * used, self._share, self._used)
        )
        by_layer = Table("What LAYERCLAIMS finds of each layer", rows=len(LAYER_ROWS), needs=needs)
        picks = [
            Pick(key, key) for key in ("quantity", *(f"layer {layer.number}" for layer in layers))
        ]
        _, *columns = by_layer.take(
            self._call("layers", self._exposure, shares), *picks, otherwise=""
        )
        self._found = [dict(zip(LAYER_ROWS, column, strict=True)) for column in columns]
        missed = fn.sum_(*(found["not listed"] for found in self._found))
        self._crowded = self._work.add("Some claims are not listed", missed > 0)
        self.workings += [by_year, counted, by_layer]

    def expense_ratio(self, layer: LayerTerms) -> Cell:
        return self._found[layer.number - 1]["expense ratio"]

    def _terms(self) -> Table:
        table = Table("The layers' terms", formula=False)
        table.add("Term", ["Retention", "Limit", "Annual deductible", "Annual limit"], TEXT)
        self._layer_terms = []
        for layer in self._tower.layers:
            first = self._either(layer.annual_deductible.ne(""), layer.annual_deductible, 0)
            most = self._either(layer.annual_limit.ne(""), layer.annual_limit, "none")
            terms = [
                self._either(layer.used, term, "")
                for term in (layer.deductible, layer.limit, first, most)
            ]
            cells = table.add(f"Layer {layer.number}", terms, CHOSEN_AMOUNT)
            self._layer_terms.append(
                dict(zip(("retention", "limit", "first", "most"), cells, strict=True))
            )
        return table

    def _listing(self) -> tuple[Table, _Claims]:
        claims = self._claims
        renewal = claims.renewal
        amount = self._unit.format
        taken = Table(
            "The claims near the layers",
            rows=self._room * self._template,
            needs=(self._models.yearly, ""),
        )
        picked = taken.take(self._call(), *(Pick(key, key) for key in CLAIM_COLUMNS), otherwise="")
        source = dict(zip(CLAIM_COLUMNS, picked, strict=True))
        position = source["position"]
        table = Table(claims.unit.heading("The large claims"), formula=False)
        if self._template:
            self.workings.append(taken)

        def copied(heading: str, key: str, format: Format) -> Column:
            """A report holds the listing's own figures as values."""
            if self._template:
                return table.add(heading, each(lambda _, cell: cell, position, source[key]), format)
            return table.add(heading, [cell.text or cell.number for cell in source[key]], format)

        def reference(at: Cell) -> Expr:
            row = fn.join("row ", at + HEADING_ROWS)
            named = fn.join(fn.index(renewal.references, at))
            words = fn.if_(named.eq(""), row, named)
            return words if self._template else expr(words.text)

        table.add("Reference", self._each(reference, position), TEXT)
        year = copied("Year", "year", YEAR)
        given = copied("Amount", "amount", amount)
        deductible = (
            copied("Policy deductible", "deductible", amount)
            if self._shows(claims.deducted)
            else None
        )
        factor = table.add(
            "Trend factor",
            self._each(lambda of: fn.lookup(of, self.year, self._trend), year),
            STATISTIC,
        )

        def trended(claim: Cell, times: Cell, start: Cell | None = None) -> Expr:
            net = claims.inputs.paid.eq("yes")
            return (claim if start is None else self._either(net, claim + start, claim)) * times

        starts = [] if deductible is None else [deductible]
        payment = table.add("Trended", self._each(trended, given, factor, *starts), amount)
        if self._shows(claims.has_caps) or starts:
            limit = copied("Policy limit", "limit", amount)

            def paid(loss: Cell, most: Cell, start: Cell | None = None) -> Expr:
                return fn.min_(loss if start is None else fn.max_(loss - start, 0), most)

            payment = table.add(
                "The policy pays", self._each(paid, payment, limit, *starts), amount
            )
        expenses = None
        if self._shows(renewal.has_expenses):
            costs = copied("Expenses", "expenses", amount)
            expenses = table.add(
                "Trended expenses", self._each(lambda a, b: a * b, costs, factor), amount
            )
        return table, _Claims(year, payment, expenses)

    def _in_layer(self, layer: LayerTerms, listing: Table, listed: _Claims) -> list[Column]:
        """Add to the listing each claim's loss to the layer, and its pro rata expenses if there may be any."""
        terms = self._layer_terms[layer.number - 1]

        def loss(payment: Cell, expenses: Cell | None = None) -> Expr:
            whole = (
                payment
                if expenses is None
                else self._either(self.included, payment + expenses, payment)
            )
            inside = fn.min_(fn.max_(whole - terms["retention"], 0), terms["limit"])
            return self._either(layer.used, inside, "")

        def on_top(inside: Cell, payment: Cell, expenses: Cell) -> Expr:
            return self._either(
                self._pro_rata, fn.if_(inside > 0, expenses * inside / payment, 0), 0
            )

        beside = [] if listed.expenses is None else [listed.expenses]
        name = f"Layer {layer.number}"
        columns = [listing.add(name, self._each(loss, listed.payment, *beside), self._unit.format)]
        if self._shows(self._pro_rata):
            shares = self._each(on_top, columns[0], listed.payment, *beside)
            columns.append(listing.add(f"{name}: expenses", shares, self._unit.format))
        return columns

    # Each layer, year by year

    def _by_year(self, layer: LayerTerms, listing: Table, listed: _Claims) -> Table:
        number = layer.number
        amount = self._unit.format
        terms = self._layer_terms[number - 1]
        table = Table(
            fn.if_(layer.used, fn.join(f"Layer {number}: ", layer.name), f"Layer {number}"),
            formula=False,
        )
        year = table.add(
            "Year", self._each(lambda year: self._either(layer.used, year, ""), self.year), YEAR
        )
        counts = self._each(lambda _, count: count, year, self._unlisted[f"claims {number}"])
        totals = {"claims": table.add("Claims", counts, COUNT)}

        def reported(of_claims: Column, year: Cell, others: Cell) -> Expr:
            total = fn.sum_equal(listed.year, year, of_claims)
            return total + others if self._shows(self._crowded) else total

        parts = dict(
            zip(("loss", "expenses"), self._in_layer(layer, listing, listed), strict=False)
        )
        for part, of_claims in parts.items():
            sums = self._each(
                partial(reported, of_claims), year, self._unlisted[f"{part} {number}"]
            )
            totals[part] = table.add(f"Layer {part}", sums, amount)
        exposure = table.add(
            "Exposure", self._each(lambda _, each: each, year, self._exposure), _EXPOSURE
        )
        share = table.add(
            "Share reported", self._each(lambda _, each: each, year, self._share), PERCENT
        )

        def ultimate(rate: Cell, so_far: Cell, exposure: Cell, share: Cell, used: Cell) -> Expr:
            return fn.if_(used.eq(1), so_far + rate * exposure * (1 - share), STRUCK_OUT)

        rates = {}
        for part in parts:
            expected = fn.sum_of_products(totals[part], self._used) / fn.sum_of_products(
                self._exposure, self._share, self._used
            )
            rates[part] = Cell(self._either(layer.used, expected, ""), otherwise=NOT_KNOWN)
            developed = self._each(
                partial(ultimate, rates[part]), totals[part], exposure, share, self._used
            )
            heading = "Ultimate" if part == "loss" else "Ultimate expenses"
            totals[f"ultimate {part}"] = table.add(heading, developed, amount, otherwise=NOT_KNOWN)

        def ceded(loss: Cell, expenses: Cell | None = None) -> Expr:
            recovered = fn.min_(fn.max_(loss - terms["first"], 0), terms["most"])
            if expenses is not None:
                recovered = fn.if_(loss > 0, recovered * (1 + expenses / loss), 0)
            # Annual terms need each year's own total.
            undated = fn.if_(
                fn.or_(terms["first"] > 0, fn.isnumber(terms["most"])), NOT_KNOWN, recovered
            )
            return fn.if_(
                fn.isnumber(loss), self._either(self._claims.dated, recovered, undated), loss
            )

        ultimates = [totals[f"ultimate {part}"] for part in parts]
        totals["ceded"] = table.add("Ceded", self._each(ceded, *ultimates), amount)
        if number == 1:
            self._rate_format = self._work.amount(rates["loss"], digits=4, power=0)
        by_exposure = self._each(
            lambda ceded, exposure: fn.if_(fn.isnumber(ceded), ceded / exposure, ""),
            totals["ceded"],
            exposure,
        )
        table.add("Rate: ceded / exposure", by_exposure, self._rate_format, otherwise="")
        self._rates.append(rates)
        self._totals.append(totals)
        return table

    def _burning_costs(self) -> Table:
        amount = self._unit.format
        layers = self._tower.layers
        table = Table(self._unit.heading("Burning cost"), formula=False)
        rows: list[tuple[Text, Format, list[Cell]]] = []

        def row(label: Text, format: Format, figure: Callable[[int], Operand]) -> list[Cell]:
            cells = [
                Cell(self._either(layer.used, figure(at), ""), otherwise=NOT_KNOWN)
                for at, layer in enumerate(layers)
            ]
            rows.append((label, format, cells))
            return cells

        def of_years_used(key: str) -> Callable[[int], Expr]:
            return lambda at: fn.sum_of_products(self._totals[at][key], self._used)

        row("Claims in the layer", COUNT, of_years_used("claims"))
        row("Layer loss reported", amount, of_years_used("loss"))
        rows.append(
            (
                "Expected rate, by Cape Cod",
                self._rate_format,
                [rates["loss"] for rates in self._rates],
            )
        )
        if self._shows(self._pro_rata):
            rows.append(
                (
                    "Expected rate of expenses",
                    self._rate_format,
                    [rates["expenses"] for rates in self._rates],
                )
            )
        row("Ultimate layer loss", amount, lambda at: fn.sum_(self._totals[at]["ultimate loss"]))

        def in_all(at: int) -> Expr:
            column = self._totals[at]["ceded"]
            total = fn.if_(fn.count(column) > 0, fn.sum_(column), NOT_KNOWN)
            return self._either(self.too_many_years, NOT_KNOWN, total)

        ceded = row("Ceded, after annual terms and with any expenses", amount, in_all)
        past = row(
            "Exposure of the years used",
            _EXPOSURE,
            lambda _: fn.sum_of_products(self._exposure, self._used),
        )
        coming = row("Next year's exposure", _EXPOSURE, lambda _: self._models.years.next_exposure)
        self.burning_costs = row(
            "Burning cost", amount, lambda at: ceded[at] / past[at] * coming[at]
        )
        self.with_rising_limits = [
            fn.if_(fn.isnumber(cost), found["rate with rising limits"] * exposure, cost)
            for found, exposure, cost in zip(self._found, coming, self.burning_costs, strict=True)
        ]

        labels, formats, cells = zip(*rows, strict=True)
        table.add("Figure", labels, TEXT)
        for at, layer in enumerate(layers):
            table.add(f"Layer {layer.number}", [None] * len(rows), formats).cells = [
                each[at] for each in cells
            ]
        return table

    def _about(self) -> Expr:
        claims = self._claims
        lowest = fn.min_(*(layer.deductible for layer in self._tower.layers))
        listed = fn.if_(
            self._crowded,
            f" Only the {self._room:,} largest claims are listed. Each year's total adds the others as one amount.",
            fn.join(
                " The list has every claim that pays over ",
                self._unit.figure(LISTED_FROM * lowest),
                ".",
            ),
        )
        undated = " The claims have no dates, so their exposure is the number of years that they would take."
        words = fn.join(
            _METHOD,
            listed,
            fn.if_(claims.dated, "", undated),
            "" if self._template else _IN_A_REPORT,
        )
        return words if self._template else expr(words.text)
