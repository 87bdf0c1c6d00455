"""The formulas that fill a table's cells."""

from collections.abc import Callable
from functools import cached_property

from xltail.formulas.groups.templates.fixed_blocks import fixed_table
from xltail.workbook.description import functions as fn
from xltail.workbook.description.expressions import Call, Cell, Expr, Locate, Operand
from xltail.workbook.description.values import Grid, Missing, Scalar, Value, as_grid

_ROOM_FOR_A_NOTE = "word " * 40


class UnlessBlank(Expr):
    """IF(first="","",formula), built only when needed: most rows of a template's tables are blank in its report."""

    def __init__(self, formula: Callable[..., Operand], cells: tuple[Cell, ...]) -> None:
        self.formula = formula
        self.cells = cells

    @cached_property
    def operands(self) -> tuple[Expr, ...]:  # type: ignore[override]
        return (fn.if_(self.cells[0].eq(""), "", self.formula(*self.cells)),)

    def compute(self) -> Value:
        return "" if self.cells[0].value in ("", None) else self.operands[0].value

    def render(self, locate: Locate) -> str:
        return self.operands[0].render(locate)


class ArrayPart(Expr):
    """What one cell of an array formula shows."""

    def __init__(self, array: Expr, row: int, column: int) -> None:
        self.array = array
        self.row = row
        self.column = column

    def compute(self) -> Scalar:
        grid = as_grid(self.array.value)
        return grid[self.row % len(grid)][self.column % len(grid[0])]

    def render(self, locate: Locate) -> str:
        return self.array.render(locate)

    def longest_text(self) -> str:
        """A function's note is empty or a sentence, and may be a longer one on other data."""
        text = super().longest_text()
        return max(text, _ROOM_FOR_A_NOTE, key=len) if not text or text.endswith(".") else text


class FixedTable(Call):
    """TAILTABLE, computed without the trip through cells so that each absent figure keeps its reason."""

    def __init__(self, table: Expr, rows: int, keys: list[str | int]) -> None:
        super().__init__("TAILTABLE", table, rows, keys)
        self.rows = rows
        self.keys = keys

    def compute(self) -> Value:
        table = self.operands[0].value
        block: Grid = fixed_table(as_grid(table), self.rows, self.keys)
        if isinstance(table, Missing):  # the blank rows beneath it have the same cause
            block[1:] = [[Missing("", table.error)] * len(self.keys)] * (self.rows - 1)
        return block
