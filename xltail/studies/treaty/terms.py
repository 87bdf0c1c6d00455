"""The cells that hold a tower's terms, a column for each layer; those terms in words; and what can be wrong."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from xltail.arrays import MAX_MAGNITUDE
from xltail.formulas.groups.templates.tower_terms import AN_ANNUAL_LIMIT, TERM_ROWS
from xltail.studies.checks import Checks
from xltail.studies.treaty.options import CHOSEN_AMOUNT, MOST_LAYERS, TreatyTerms
from xltail.studies.wording import Unit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import (
    AdjacentColumns,
    Column,
    Facts,
    Input,
    Paragraph,
    Pick,
    Table,
    Text,
)
from xltail.workbook.description.expressions import Cell, Expr, Operand
from xltail.workbook.description.formats import TEXT, Format

NOT_GIVEN = "not computed"

_REINSTATEMENTS_ROOM = 4
_RATE = Format("0%")
_AMOUNTS = ("Retention, on each loss", "Limit, on each loss", "Annual deductible", "Annual limit")
_NOTE = (
    "A reinstatement's rate is the share of the premium that it costs, pro rata to the cover restored; 0% is free. "
    "With neither reinstatements nor an annual limit, cover is unlimited."
)
_TYPING = (
    "Layer 1's retention and limit are set on Inputs. A limit may be unlimited, and the first reinstatement's cell may "
    "say nil or 2@100%. "
)


@dataclass(frozen=True)
class LayerTerms:
    """One layer's terms, to pass to functions. An annual term that is absent is empty text, which they omit."""

    number: int
    used: Cell
    deductible: Cell
    limit: Cell  # a number, or the word unlimited
    annual_deductible: Cell
    annual_limit: Cell  # as given, or as the reinstatements make it
    name: Cell  # such as "10m xs 5m"
    cover: Cell  # such as "2 reinstatements at 100% and an annual deductible of 1m"
    paid_reinstatements: Cell  # their number
    cells: Column


class LayerRow(NamedTuple):
    """A row of a table that has a column for each layer."""

    label: Text
    figure: Callable[[LayerTerms], Operand]
    format: Format


class Tower:
    """The first layer's retention and limit are the study's own cells. A report has only the layers that are used."""

    def __init__(
        self,
        given: Sequence[TreatyTerms],
        deductible: Expr,
        limit: Expr,
        unit: Unit,
        *,
        template: bool,
    ) -> None:
        self._unit = unit
        self._work = Facts("The tower")
        room = max(_REINSTATEMENTS_ROOM * template, *(len(terms.reinstatements) for terms in given))
        self.table = Table("The tower", note=_TYPING * template + _NOTE, formula=False)
        labels = [*_AMOUNTS, *(f"Reinstatement {k + 1}: rate" for k in range(room))]
        self.table.add("Term", labels, TEXT)
        spare = [TreatyTerms(None, None)] * (MOST_LAYERS - len(given)) * template
        columns = [
            self._inputs(number, terms, room)
            for number, terms in enumerate([*given, *spare], start=1)
        ]
        columns[0].cells[:2] = Cell(deductible), Cell(limit)
        self.range = AdjacentColumns(columns)

        understood = Table("What TOWERTERMS finds", rows=len(TERM_ROWS))
        picks = [
            Pick(key, key) for key in ("term", *(f"layer {n + 1}" for n in range(len(columns))))
        ]
        _, *found = understood.take(fn.call("TOWERTERMS", self.range), *picks, otherwise="")
        self._found = [dict(zip(TERM_ROWS, column, strict=True)) for column in found]
        self.layers = [
            self._layer(number, column) for number, column in enumerate(columns, start=1)
        ]
        paid = fn.sum_(*(terms["paid reinstatements"] for terms in self._found))
        self.has_paid_reinstatements = self._work.add("Reinstatements are paid for", paid > 0)
        self.workings: list[Facts | Table] = [self._work, understood]

    def _inputs(self, number: int, terms: TreatyTerms, room: int) -> Column:
        column = self.table.input(f"layer_{number}", f"Layer {number}", [])
        amount = (0.0, MAX_MAGNITUDE)
        column.cells = [
            Input(terms.deductible, allowed=amount),
            Input(terms.limit),
            Input(terms.annual_deductible, allowed=amount),
            Input(terms.annual_limit, allowed=amount),
            *map(Input, [*terms.reinstatements, *[None] * (room - len(terms.reinstatements))]),
        ]
        column.formats = [CHOSEN_AMOUNT] * len(_AMOUNTS) + [_RATE] * room
        return column

    def _layer(self, number: int, column: Column) -> LayerTerms:
        start, limit, first, _, *rates = column
        found = self._found[number - 1]
        unit = self._unit
        for cell in (limit, *rates):
            if isinstance(cell, Input):
                cell.mark(fn.and_(cell.ne(""), found["fault"].ne("")))

        def add(label: str, content: Expr) -> Cell:
            return self._work.add(f"Layer {number}: {label}", content, otherwise="")

        used = add("in use", fn.count_filled(column) > 0)
        most = found["annual limit"]
        cover = fn.join(
            found["cover"],
            fn.if_(found["cover"].eq(AN_ANNUAL_LIMIT), fn.join(" of ", unit.chosen(most)), ""),
            fn.if_(
                fn.sum_(first) > 0, fn.join(" and an annual deductible of ", unit.chosen(first)), ""
            ),
        )
        return LayerTerms(
            number,
            used,
            start,
            limit,
            add("annual deductible", fn.if_(first.eq(""), "", first)),
            most,
            add("name", fn.if_(used, unit.layer(limit, start), "")),
            add("cover", cover),
            found["paid reinstatements"],
            column,
        )

    def first_in_words(self) -> Expr:
        """The first layer's annual terms, as a clause between commas."""
        return fn.join(", with ", self.layers[0].cover, ",")

    def in_words(self) -> Paragraph:
        """A line for each layer, since a row of rates is easily misread."""
        lines = []
        for layer in self.layers:
            most = fn.join(
                " It pays at most ", self._unit.chosen(layer.annual_limit), " in a year."
            )
            words = fn.say(
                f"Layer {layer.number} is {{name}}, with {{cover}}.{{most}}\n",
                name=layer.name,
                cover=layer.cover,
                most=fn.if_(fn.isnumber(layer.annual_limit), most, ""),
            )
            lines.append(
                self._work.add("In words", fn.if_(layer.cover.eq(""), "", words), otherwise="")
            )
        return Paragraph(fn.join(*lines))

    def by_layer(
        self, table: Table, heading: str, rows: Mapping[str, LayerRow]
    ) -> list[dict[str, Cell]]:
        """Fill a table with a column for each layer, which is blank if the layer is not used."""
        labels, figures, formats = zip(*rows.values(), strict=True)
        table.add(heading, labels, TEXT)
        columns = []
        for layer in self.layers:
            entries = [figure(layer) for figure in figures]
            if table.needs is not None:
                entries = [fn.if_(table.needs[0], entry, table.needs[1]) for entry in entries]
            cells = [Cell(fn.if_(layer.used, entry, ""), otherwise=NOT_GIVEN) for entry in entries]
            table.add(f"Layer {layer.number}", [None] * len(cells), formats).cells = cells
            columns.append(dict(zip(rows, cells, strict=True)))
        return columns

    def first(self, words: Callable[[LayerTerms], Expr]) -> Expr:
        """What is said of the first layer of which anything is."""
        return fn.cases(*((each.ne(""), each) for each in self._said(words)))

    def every(self, words: Callable[[LayerTerms], Expr]) -> Cell:
        """What is said of each layer, as a list with semicolons."""
        so_far, *others = self._said(words)
        for each in others:
            between = fn.if_(fn.and_(so_far.ne(""), each.ne("")), "; ", "")
            so_far = self._work.add("The list so far", fn.join(so_far, between, each))
        return so_far

    def _said(self, words: Callable[[LayerTerms], Expr]) -> list[Cell]:
        return [
            self._work.add(
                f"Layer {layer.number}: a caution",
                fn.if_(layer.used, words(layer), ""),
                otherwise="",
            )
            for layer in self.layers
        ]

    def add_checks(self, checks: Checks) -> None:
        for layer, found in zip(self.layers, self._found, strict=True):
            words = fn.join(f"Not calculated: on Treaty, layer {layer.number} ", found["fault"])
            checks.fault(f"Layer {layer.number} has sound terms", found["fault"].ne(""), words)

        def doubt(layer: LayerTerms) -> Expr:
            words = self._found[layer.number - 1]["doubt"]
            return fn.if_(words.eq(""), "", fn.join(f"Layer {layer.number} has ", words))

        checks.doubt("Reinstatements are rates", self.first(doubt))
