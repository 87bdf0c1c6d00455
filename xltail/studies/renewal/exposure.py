"""The Exposure tab: the profile's premium, through a loss ratio and a curve, to each layer."""

from xltail.studies.inputs import or_else
from xltail.studies.losses.models import Models
from xltail.studies.treaty.options import CHOSEN_AMOUNT
from xltail.studies.treaty.terms import NOT_GIVEN, LayerRow, LayerTerms, Tower
from xltail.studies.wording import Unit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Pick, Table, each
from xltail.workbook.description.book import Block, Tab
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import GENERAL, STATISTIC, Format

_SHARE = Format("0.00%")
_KEYS = ("band", "policy limit", "premium", "share in layer", "expected loss", "expected count")
_UNUSED = "This tab needs a profile on Data, and an exposure curve and a loss ratio on Inputs."
_NOTE = (
    "A band's expected loss is its premium times the loss ratio, and the curve says what share of that falls in the "
    "layer. The figures are before expenses and annual terms; the quote on Treaty allows for both."
)


class ExposureTab:
    def __init__(self, models: Models, tower: Tower, unit: Unit, *, template: bool) -> None:
        claims = models.claims
        inputs = claims.inputs
        self._profile = claims.renewal.profile
        self._unit = unit
        work = Facts("Exposure rating")
        given = fn.and_(claims.renewal.has_profile, inputs.curve.ne(""), inputs.loss_ratio.ne(""))
        self.rated = work.add("There is an exposure rating", given)
        self.workings: list[Facts | Table] = [work]
        self.calls = [
            fn.call(
                "EXPOSURERATE",
                claims.renewal.profile_range,
                inputs.loss_ratio,
                inputs.curve,
                or_else(layer.deductible),
                or_else(layer.limit),
            )
            for layer in tower.layers
        ]
        self._found = [self._take(layer) for layer in tower.layers]
        first = self._found[0]
        self.note = work.add(
            "Its note", fn.lookup("note", first["band"], first["policy limit"]), otherwise=""
        )
        self.failed = fn.and_(self.rated, first["band"][0].eq(NOT_GIVEN))

        rows = {
            "premium": LayerRow(
                "The profile's premium", lambda layer: self.total("premium", layer), unit.format
            ),
            "ratio": LayerRow("Expected loss ratio", lambda _: inputs.loss_ratio, _SHARE),
            "share": LayerRow(
                "Share in the layer", lambda layer: self.total("share in layer", layer), _SHARE
            ),
            "loss": LayerRow(
                "Expected layer loss", lambda layer: self.total("expected loss", layer), unit.format
            ),
            "count": LayerRow(
                "Losses a year that reach the layer",
                lambda layer: self.total("expected count", layer),
                STATISTIC,
            ),
        }
        totals = Table(
            unit.heading("Exposure rating"),
            note=_NOTE,
            needs=(self.rated, ""),
            formula=self.calls[0],
        )
        tower.by_layer(totals, "Figure", rows)
        bands = self._bands(tower)
        blocks: list[Block] = [totals] if template else [totals, *bands]
        subtitle = fn.if_(
            self.rated,
            fn.join("Next year's profile, through the curve ", inputs.curve, "."),
            _UNUSED,
        )
        self.tab = Tab("Exposure", subtitle, blocks, bands if template else [], self.workings)

    def _take(self, layer: LayerTerms) -> dict[str, Column]:
        needs = fn.and_(self.rated, layer.used), ""
        table = Table(
            f"What EXPOSURERATE finds for layer {layer.number}",
            rows=self._profile.rows + 2,
            needs=needs,
        )
        self.workings.append(table)
        picks = (Pick(key, key) for key in _KEYS)
        return dict(
            zip(
                _KEYS,
                table.take(self.calls[layer.number - 1], *picks, otherwise=NOT_GIVEN),
                strict=True,
            )
        )

    def total(self, key: str, layer: LayerTerms) -> Expr:
        found = self._found[layer.number - 1]
        return fn.lookup("total", found["band"], found[key])

    def _bands(self, tower: Tower) -> list[Table]:
        first = self._found[0]
        tables = []
        for title, key, format in (
            ("Share of each band's losses in the layer", "share in layer", _SHARE),
            (
                self._unit.heading("Expected layer loss, by band"),
                "expected loss",
                self._unit.format,
            ),
        ):
            table = Table(title, formula=False)
            band = table.add(
                "Band",
                each(lambda band: fn.if_(fn.isnumber(band), band, ""), first["band"]),
                GENERAL,
            )
            columns = [("Limit or sum insured", first["policy limit"], CHOSEN_AMOUNT)]
            columns.append(("Premium", first["premium"], self._unit.format))
            columns += [
                (f"Layer {layer.number}", found[key], format)
                for layer, found in zip(tower.layers, self._found, strict=True)
            ]
            for heading, column, shown_as in columns:
                table.add(heading, each(lambda _, figure: figure, band, column), shown_as)
            tables.append(table)
        return tables
