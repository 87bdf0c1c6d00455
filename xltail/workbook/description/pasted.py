"""The user's data, what it must hold, and the words for the first cell that does not."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Literal, cast

from xltail.formulas import cells as arguments
from xltail.formulas.cells import MISSING_MARKERS
from xltail.workbook.description import functions as fn
from xltail.workbook.description.expressions import (
    Cell,
    Constant,
    Expr,
    Function,
    Locate,
    Reference,
)
from xltail.workbook.description.formats import GENERAL, Format
from xltail.workbook.description.values import Grid, Scalar, Value, as_grid, is_number

HEADING_ROWS = 3  # above the data: the tab's title, its subtitle, and the headings
HOW_TO_PASTE = (
    "To study your own data, first clear the yellow columns: select their first row, press Ctrl+Shift+Down to the "
    "end, then Delete. Paste values only (Paste Special), with no heading. Then review the yellow cells on Inputs."
)


def _shared(column: Sequence[Scalar]) -> object:
    """A column that is read once, however many calls take it."""
    return arguments.ArgumentCells("", list(column), len(column), 1) if len(column) else column


class PastedColumn(Reference):
    """One column of the user's data, known to formulas by its name."""

    def __init__(self, name: str, heading: str, entries: Sequence[Scalar], format: Format) -> None:
        self.name = name
        self.heading = Cell(Constant(heading))
        self.entries = entries
        self.format = format
        self.holds_dates = False  # or years, so that a template shows each as what it is
        self.marks: list[tuple[Callable[..., Expr], tuple[PastedColumn, ...]]] = []
        self._aggregated = cache(super().aggregated)  # many checks count the same million entries

    def mark(self, when: Callable[..., Expr], *beside: "PastedColumn") -> None:
        """Turn red each cell for which `when(cell, *the cells beside it)` holds."""
        self.marks.append((when, (self, *beside)))

    def compute(self) -> Grid:
        return [[entry] for entry in self.entries]

    def as_argument(self) -> object:
        return self._argument

    @cached_property
    def _argument(self) -> object:
        return _shared(self.entries)

    def as_range(self) -> Value:
        return [cast(list[Scalar], self.entries)]  # as one row, which spares a million lists

    def aggregated(self, function: str) -> Scalar:
        return self._aggregated(function)


class PastedBlock(Reference):
    """Adjacent columns of the user's data as one rectangle."""

    def __init__(self, name: str, columns: Sequence[PastedColumn]) -> None:
        self.name = name
        self.columns = columns

    def compute(self) -> Grid:
        return [list(row) for row in zip(*(column.entries for column in self.columns), strict=True)]


class Derived(Reference):
    """A name for a formula that gives a row for each row of the pasted data. A template works it out once."""

    def __init__(self, name: str, formula: Expr, unless: tuple[Cell, PastedColumn] | None) -> None:
        self.name = name
        self.formula = formula
        self.unless = unless

    @property
    def source(self) -> Expr:
        return self.unless[1] if self.unless and self.unless[0].value is True else self.formula

    def compute(self) -> Value:
        return self.source.value

    def as_argument(self) -> object:
        return self._cells

    def as_range(self) -> Value:
        return as_grid(self.source.as_range())

    def aggregated(self, function: str) -> Scalar:
        return (
            super().aggregated(function)
            if self.source is self.formula
            else self.source.aggregated(function)
        )

    @cached_property
    def _cells(self) -> object:
        """A column as a flat list, made once: dozens of calls read it."""
        cells = self.source.as_argument()
        is_column = isinstance(cells, list) and isinstance(cells[0], list) and len(cells[0]) == 1
        return _shared([row[0] for row in as_grid(self.value)]) if is_column else cells


class Pasted:
    """The user's data, in the first columns of its tab. A template takes as many rows as the sheet has.

    A report leaves out a column that is all blank. With `right` the data stands beyond the page, in templates only.
    A template shows the `instructions` next to it.
    """

    def __init__(
        self, title: str = "Data", *, right: bool = False, instructions: str = HOW_TO_PASTE
    ) -> None:
        self.title = title
        self.right = right
        self.instructions = instructions
        self.tab = "Data"
        self.workings: list[tuple[str, Cell]] = []
        self.columns: list[PastedColumn] = []
        self.blocks: list[PastedBlock] = []
        self.formulas: list[Derived] = []

    def derived(
        self, name: str, formula: Expr, *, unless: tuple[Cell, PastedColumn] | None = None
    ) -> Derived:
        """`unless` is a cell that is TRUE when the formula would only give back a column, and that column."""
        self.formulas.append(Derived(name, formula, unless))
        return self.formulas[-1]

    def block(self, name: str, columns: Sequence[PastedColumn]) -> PastedBlock:
        self.blocks.append(PastedBlock(name, columns))
        return self.blocks[-1]

    def add(
        self, name: str, heading: str, entries: Sequence[Scalar], format: Format = GENERAL
    ) -> PastedColumn:
        """Give every column the same length, with None for a blank."""
        self.columns.append(PastedColumn(name, heading, entries, format))
        return self.columns[-1]

    def expect(
        self, column: PastedColumn, kind: Literal["number", "date"], also: Sequence[str] = ()
    ) -> Cell:
        """Mark what is not of this kind. The cell is empty, or names the first: Data, row 45, "TBA" is not a number.

        `also` are words that the column may hold, such as "unlimited".
        """

        def is_wrong(cells: Expr) -> Expr:
            text = Function("TRIM", cells)
            other = text.ne("")
            for marker in [*sorted(MISSING_MARKERS), *also]:
                other *= text.ne(marker)
            # Text that may hold a year, such as 31 Dec 1899, is left to DATECHECK.
            for digit in "12" if kind == "date" else "":
                other *= 1 - fn.isnumber(Function("FIND", digit, text))
            return fn.iferror(other, 1) * (1 - fn.isnumber(cells))

        column.mark(is_wrong)
        suspect = fn.count(column) < fn.count_filled(column)
        at = self._working(
            f"{column.heading.text}: first entry that is no {kind}",
            _First(is_wrong, [column], suspect),
        )
        entry = fn.index(column, at)
        shown = fn.iferror(fn.say('"{entry}"', entry=fn.left(entry, 30)), "an error")
        remedy = fn.if_(fn.isnumber(entry * 1), ": it is stored as text.", ".")
        return self._fault(at, fn.join(shown, f" is not a {kind}", remedy))

    def expect_beside(self, column: PastedColumn, values: PastedColumn, noun: str) -> Cell:
        """Mark the gaps beside `values` in a column that is in use. The cell is empty, or names the first."""
        in_use = self._working(f"{column.heading.text}: in use", fn.count_filled(column) > 0)

        def is_gap(cells: Expr, beside: Expr) -> Expr:
            return fn.iferror(cells.eq("") * fn.isnumber(beside), 0)

        column.mark(lambda cell, beside: in_use * is_gap(cell, beside), values)
        at = self._working(
            f"{column.heading.text}: first gap", _First(is_gap, [column, values], in_use)
        )
        return self._fault(at, f"the {noun} is missing.")

    def place(self, position: Expr) -> Expr:
        """Words such as "Data, row 45" for a position in the data, counted from 1."""
        return fn.join(_TabName(self), ", row ", position + HEADING_ROWS)

    def _fault(self, position: Cell, words: Expr | str) -> Cell:
        return self._working(
            "In words", fn.if_(position.eq(0), "", fn.join(self.place(position), ", ", words))
        )

    def _working(self, label: str, formula: Expr) -> Cell:
        self.workings.append((label, Cell(formula)))
        return self.workings[-1][1]


class _TabName(Expr):
    """Known only once the data is put on a tab."""

    def __init__(self, pasted: Pasted) -> None:
        self.pasted = pasted

    def compute(self) -> Value:
        return self.pasted.tab

    def render(self, locate: Locate) -> str:
        return Constant(self.pasted.tab).render(locate)


class _First(Expr):
    """The position of the first row that passes a test, or 0. The rows are searched only if `suspect`."""

    def __init__(
        self, test: Callable[..., Expr], columns: Sequence[PastedColumn], suspect: Expr
    ) -> None:
        self.test = test
        self.columns = columns
        self.suspect = suspect
        self.operands = (
            fn.if_(suspect, fn.iferror(Function("MATCH", 1, test(*columns), 0), 0), 0),
        )

    def compute(self) -> Value:
        """Cell by cell would be slow on long data, so a number is passed over, and each text is tried once."""
        passes = cache(lambda *row: self.test(*map(Constant, row)).value == 1)
        rows = enumerate(zip(*(column.entries for column in self.columns), strict=True), start=1)
        found = (
            at
            for at, row in rows
            if type(row[0]) not in (float, int) and passes(row[0], *map(_kind, row[1:]))
        )
        return next(found, 0) if self.suspect.value else 0

    def render(self, locate: Locate) -> str:
        return self.operands[0].render(locate)

    def needs_array_entry(self) -> bool:
        return True


def _kind(entry: Scalar) -> Scalar:
    return 0 if is_number(entry) else entry
