"""The cells that hold a tower's terms, a column for each layer, and what can be wrong with them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from xltail.arrays import MAX_MAGNITUDE
from xltail.studies.treaty.options import CHOSEN_AMOUNT, MOST_LAYERS, RATES, TreatyTerms
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Input, Table
from xltail.workbook.description.expressions import Cell, Expr, Locate
from xltail.workbook.description.formats import TEXT, Format
from xltail.workbook.description.values import Grid

_REINSTATEMENTS_ROOM = 4
_RATE = Format("0%")
_AMOUNTS = ("Deductible, on each loss", "Limit, on each loss", "Annual deductible", "Annual limit")
_NOTE = (
    "A reinstatement's rate is the share of the premium that it costs, pro rata to the cover restored; 0% is free. "
    "With neither reinstatements nor an annual limit, cover is unlimited. For no reinstatement, make the annual limit "
    "the same as the limit."
)


@dataclass(frozen=True)
class LayerTerms:
    """One layer's terms, to pass to functions. An annual term that is absent is empty text, which they omit."""

    number: int
    used: Cell
    deductible: Cell
    limit: Cell
    annual_deductible: Cell
    annual_limit: Cell  # as given, or as the reinstatements make it


class _Columns(Expr):
    """Adjacent columns of a table as one range."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = columns

    def compute(self) -> Grid:
        return [[cell.scalar for cell in row] for row in zip(*self.columns, strict=True)]

    def render(self, locate: Locate) -> str:
        return f"{locate(self.columns[0])}:{locate(self.columns[-1])}"


class Tower:
    """The first layer's deductible and limit are the study's own cells. A report has only the layers that are used."""

    def __init__(
        self,
        given: Sequence[TreatyTerms],
        deductible: Expr,
        limit: Expr,
        work: Facts,
        *,
        template: bool,
    ) -> None:
        room = max(_REINSTATEMENTS_ROOM * template, *(len(terms.reinstatements) for terms in given))
        where = "Layer 1's deductible and limit are set on Summary. " * template
        self.table = table = Table("The tower", note=where + _NOTE, formula=False)
        table.add("Term", [*_AMOUNTS, *(f"Reinstatement {k + 1}: rate" for k in range(room))], TEXT)
        self.layers: list[LayerTerms] = []
        for number, terms in enumerate(
            [*given, *[TreatyTerms(None, None)] * (MOST_LAYERS - len(given)) * template], start=1
        ):
            column = table.input(f"layer_{number}", f"Layer {number}", [])
            rates = [*terms.reinstatements, *[None] * (room - len(terms.reinstatements))]
            column.cells = [Input(amount, allowed=(0.0, MAX_MAGNITUDE)) for amount in terms[:4]]
            column.cells += [
                Input(rate, allowed=(float(RATES.low), float(RATES.high))) for rate in rates
            ]
            column.formats = [CHOSEN_AMOUNT] * len(_AMOUNTS) + [_RATE] * room
            if number == 1:
                column.cells[:2] = Cell(deductible), Cell(limit)
            self.layers.append(_layer(number, column, work))
        self.range = _Columns(table.columns[1:])

    def first_in_words(self) -> Expr:
        """The first layer's annual terms, as a clause between commas."""
        _, limit, first, most, *rates = self.table.columns[1]
        count = fn.count(*rates) if rates else fn.sum_(0)
        cover = fn.cases(
            (count > 1, fn.join(count, " reinstatements")),
            (count > 0, fn.join("1 reinstatement at ", fn.exact_percent(fn.sum_(0, *rates)))),
            (most.eq(""), "unlimited free reinstatements"),
            (most.eq(limit), "no reinstatement"),
            otherwise="an annual limit",
        )
        return fn.join(
            ", with ", cover, fn.if_(fn.sum_(first) > 0, " and an annual deductible,", ",")
        )

    def has_a_count_for_a_rate(self) -> Expr:
        listed = [rates for _, _, _, _, *rates in self.table.columns[1:] if rates]
        return fn.or_(
            False, *(fn.and_(fn.count(*rates).eq(1), fn.sum_(*rates) >= 2) for rates in listed)
        )

    def faults(self) -> Iterator[tuple[str, Expr, Expr]]:
        """For each layer: a label, whether it is at fault, and what to say."""
        for layer, column in zip(self.layers, self.table.columns[1:], strict=True):
            start, limit, _, most, *rates = column
            inputs = [cell for cell in column if isinstance(cell, Input)]
            below = self.layers[: layer.number - 1]
            faults = [
                (
                    fn.or_(*(cell.unusable for cell in inputs)),
                    "holds text, a negative amount or a rate above 500%.",
                ),
                (fn.count(start, limit) < 2, "needs both a deductible and a limit."),
                (
                    fn.or_(limit.eq(0), fn.and_(most.ne(""), most.eq(0))),
                    "has a limit of zero. Leave it blank for none.",
                ),
                (
                    fn.and_(
                        most.ne(""), fn.abs_(most - fn.sum_(layer.annual_limit)) > 1e-9 * limit
                    ),
                    "has an annual limit that its reinstatements contradict. Give only one of the two.",
                ),
                (
                    fn.or_(
                        False,
                        *(fn.and_(one.eq(""), later.ne("")) for one, later in pairwise(rates)),
                    ),
                    "has a blank among its reinstatements. Write 0% for a free one.",
                ),
                (
                    fn.or_(False, *(_overlap(layer, other) for other in below)),
                    "overlaps another layer.",
                ),
            ]
            for check, (condition, words) in enumerate(faults, start=1):
                sentence = fn.join(f"Not calculated: on Treaty, layer {layer.number} {words}")
                yield (
                    f"Layer {layer.number}: check {check}",
                    fn.if_(layer.used, condition, False),
                    sentence,
                )


def _layer(number: int, column: Column, work: Facts) -> LayerTerms:
    start, limit, first, most, *rates = column
    name = f"Layer {number}: "
    used = work.add(name + "in use", fn.count_filled(column) > 0)
    cover = fn.if_(most.eq(""), "", most)
    if rates:
        cover = fn.if_(fn.count(*rates) > 0, (fn.count(*rates) + 1) * limit, cover)
    annual = work.add(name + "annual deductible", fn.if_(first.eq(""), "", first))
    return LayerTerms(number, used, start, limit, annual, work.add(name + "annual limit", cover))


def _overlap(one: LayerTerms, other: LayerTerms) -> Expr:
    return fn.and_(
        other.used,
        one.deductible < other.deductible + other.limit,
        other.deductible < one.deductible + one.limit,
    )
