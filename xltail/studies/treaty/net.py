"""A year's total before and after a tower, with reinstatement premiums and without."""

from collections.abc import Sequence

from xltail.formulas.groups.templates.towers import ONE_LOSS, PRICES
from xltail.studies.options import LEVEL
from xltail.studies.treaty.terms import NOT_GIVEN
from xltail.studies.wording import Unit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Needs, Pick, Table, Text
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Cell, Expr
from xltail.workbook.description.formats import COUNT, PROBABILITY, TEXT, Format

LEVELS = (0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.996, 0.998, 0.999)
# TREATYTOWER's rows. VaR and TVaR follow in turn, at the study's own level and then at each of LEVELS.
ROWS = (*PRICES, *ONE_LOSS, "bPOE")

_FIRST_PERIOD = len(ROWS) + 2
_BEFORE = "Net before reinstatement premiums"


class GrossAndNet:
    """`gross` and `before` are columns of TREATYTOWER's table, and `with_premiums` is the call that is given premiums.

    Where reinstatements are `paid` for, those columns stop at the study's own level.
    `both` says whether to show the net before reinstatement premiums too.
    """

    def __init__(
        self,
        gross: Sequence[Cell],
        before: Sequence[Cell],
        with_premiums: Expr,
        paid: Expr,
        unit: Unit,
        needs: Needs,
        *,
        both: bool,
    ) -> None:
        self._unit = unit
        self._needs = needs
        self._both = both
        wanted = paid if needs is None else fn.and_(needs[0], paid)
        self.workings = Table(
            "The net with reinstatement premiums", rows=len(gross), needs=(wanted, "")
        )
        picks = Pick("gross", "gross"), Pick("net", "net")
        gross_again, net = self.workings.take(with_premiums, *picks, otherwise=NOT_GIVEN)
        failed = net[0].eq(NOT_GIVEN)

        def counting_premiums(found: Sequence[Cell], plain: Sequence[Cell]) -> list[Expr]:
            return [
                fn.if_(paid, fn.if_(failed, NOT_GIVEN, counted), other)
                for counted, other in zip(found, plain, strict=True)
            ]

        by_period = counting_premiums(gross_again.cells, gross)[_FIRST_PERIOD:]
        self._columns: dict[str, Sequence[Expr]] = {
            "Gross": [*gross[:_FIRST_PERIOD], *by_period],
            "Net": counting_premiums(net.cells, before),
            _BEFORE: before,
        }

    def at_the_level(self, level: Expr, capacity_name: str, note: Text) -> Table:
        amount = self._unit.format
        percent = fn.exact_percent(level * 1)
        rows: dict[str, tuple[Text, int, Format]] = {
            "mean": ("Mean", 0, amount),
            "var": (fn.join("VaR at ", percent), len(ROWS), amount),
            "tvar": (fn.join("TVaR at ", percent), len(ROWS) + 1, amount),
            "bpoe": (fn.join(f"bPOE at the {capacity_name}"), ROWS.index("bPOE"), PROBABILITY),
        }
        title = self._unit.heading("A year's total, gross and net")
        table = Table(title, note=note, needs=self._needs, formula=False)
        labels, places, formats = zip(*rows.values(), strict=True)
        table.add("Measure", [*labels], TEXT)

        def column(name: str) -> dict[str, Cell]:
            cells = table.add(name, [self._columns[name][place] for place in places], formats)
            return dict(zip(rows, cells, strict=True))

        self.gross = column("Gross")
        self.net = column("Net")
        self.before = column(_BEFORE) if self._both else self.net
        return table

    def by_return_period(self) -> tuple[Table, Chart]:
        unit = self._unit
        table = Table(unit.heading("By return period"), needs=self._needs, formula=False)
        years = table.add("Once in (years)", [round(1 / (1 - level)) for level in LEVELS], COUNT)
        table.add("Level", LEVELS, LEVEL)
        series = []
        for offset, name in enumerate(("VaR", "TVaR")):
            for colour, side in enumerate(("Gross", "Net")):
                figures = self._columns[side][_FIRST_PERIOD + offset :: 2]
                shown = table.add(f"{side} {name}", figures, unit.format)
                series.append(
                    Series(f"{side} {name}", years, shown, "dashed" if offset else "line", colour)
                )
        axes = Axis("Return period (years)", "log"), unit.axis("A year's total")
        return table, Chart("Gross and net", *axes, series)
