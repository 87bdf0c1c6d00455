"""What a page is made of: inputs, paragraphs, facts and tables."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import Literal, NamedTuple, TypeAlias

from xltail.formulas.groups.templates.fixed_blocks import OVERFLOW
from xltail.workbook.description import functions as fn
from xltail.workbook.description.expressions import (
    Cell,
    Expr,
    IfError,
    Locate,
    Operand,
    Operation,
    Reference,
    expr,
)
from xltail.workbook.description.formats import GENERAL, TEXT, Amount, Format
from xltail.workbook.description.table_cells import ArrayPart, FixedTable, UnlessBlank
from xltail.workbook.description.values import Grid, as_grid

_NO_LIMIT = 1e15  # a bound beyond this goes unsaid

Text: TypeAlias = str | Expr
Only: TypeAlias = Literal["report", "template"] | None  # the one file that shows a block
Formats: TypeAlias = Format | Sequence[Format]  # for a whole column, or one for each row
# Bounds (whole numbers if both are ints), or choices.
Allowed: TypeAlias = tuple[float, float] | list[str]
# When a block's formulas apply, and what they show if not.
Needs: TypeAlias = tuple[Expr, str] | None
# The formula that a template prints under a block; True finds it, False prints none.
Taught: TypeAlias = Expr | bool


class Input(Cell):
    """A cell that the user of a template may change. It turns red while it is `unusable`, or a mark holds."""

    def __init__(
        self,
        value: float | str | None,
        *,
        name: str | None = None,
        allowed: Allowed | None = None,
        required: bool = False,
    ) -> None:
        super().__init__(value, name=name)
        self.allowed = allowed
        self.required = required
        self.marks: list[Expr] = []
        self.or_model = False  # beside its choices it takes model text
        self.hint = ""  # shown while the cell is selected

    def mark(self, when: Expr) -> None:
        self.marks.append(when)

    @property
    def whole(self) -> bool:
        return isinstance(self.allowed, tuple) and all(isinstance(end, int) for end in self.allowed)

    @property
    def wanted(self) -> str:
        """What it must hold, such as "a whole number from 1 to 9,999"."""
        if not isinstance(self.allowed, tuple):
            return " or ".join(self.allowed or ["filled in"])
        low, high = (f"{Decimal(f'{end:.15g}'):,f}" for end in self.allowed)
        span = f"of {low} or more" if self.allowed[1] > _NO_LIMIT else f"from {low} to {high}"
        return f"a {'whole ' * self.whole}number" + f" {span}" * (self.allowed[0] > -_NO_LIMIT)

    @property
    def unusable(self) -> Expr:
        """True if it holds what is not allowed, which pasting can put there, or is blank though required."""
        wrong: Operand = False
        if isinstance(self.allowed, list):
            is_model = [fn.isnumber(fn.find("(", self))] * self.or_model
            wrong = fn.not_(fn.or_(*map(self.eq, self.allowed), *is_model))
        elif self.allowed:  # any text is greater than any number
            fraction = [self.ne(fn.floor(self))] * self.whole
            wrong = fn.or_(self < self.allowed[0], self > self.allowed[1], *fraction)
        return fn.iferror(fn.if_(self.eq(""), self.required, wrong), True)


def _when_it_applies(content: Operand, needs: Needs) -> Operand:
    if needs is None or not isinstance(content, Expr):
        return content
    if isinstance(content, UnlessBlank):
        formula = content.formula
        return UnlessBlank(lambda *cells: _when_it_applies(formula(*cells), needs), content.cells)
    return fn.if_(needs[0], content, needs[1])


class Paragraph:
    """Wrapped text. A `check` is green while it starts with OK, and red otherwise. `link` names a tab to open."""

    def __init__(
        self,
        text: Text,
        style: Literal["body", "lead", "note", "check", "section", "instructions", "link"] = "body",
        *,
        otherwise: str = "",
        only: Only = None,
        link: str = "",
    ) -> None:
        self.cell = Cell(text, otherwise=otherwise)
        self.link = link
        self.style = style
        self.only = only


class Bullets:
    """Sentences that each apply or are empty, such as cautions. One whose formula fails is left out.

    `always` is a last bullet that holds for any data, and so is not among `texts`. A template shows the `first` that
    apply where the block stands, and any others at the foot of the page: give the gravest first.
    """

    def __init__(
        self, title: str, items: Sequence[Text], *, always: str = "", first: int = 4
    ) -> None:
        self.title = title
        self.first = first
        self.workings = Table(title)
        listed = self.workings.add("Item", [*items, always], TEXT, otherwise="")
        self.items = listed.cells[:-1]
        counts: list[Cell] = []
        for item in listed:
            counts.append(Cell(fn.if_(item.eq(""), 0, 1) + (counts[-1] if counts else 0)))
        self.workings.columns.append(so_far := Column("So far", counts, GENERAL))
        total = counts[-1]
        none = fn.if_(counts[-1].eq(0), "None.", "")
        self.cell = Cell(fn.join(*(_bullet(item.ne(""), item) for item in listed), none))
        leading = [
            _bullet(total >= place, fn.lookup(place, so_far, listed))
            for place in range(1, first + 1)
        ]
        self.leading = Cell(_SomeBullets([*leading, none], listed, slice(first)))
        more = fn.say(
            " ({first} of {total}; the others are at the foot of the page)",
            first=first,
            total=total,
        )
        self.heading = Cell(fn.join(title, fn.if_(total > first, more, "")))
        later = [
            _bullet(fn.and_(item.ne(""), count > first), item)
            for item, count in zip(listed, counts, strict=True)
        ]
        self.rest = [
            Paragraph(fn.if_(total > first, f"{title}, continued", ""), "section", only="template"),
            Paragraph(_SomeBullets(later[first:], listed, slice(-first)), only="template"),
        ] * (len(listed) > first)

    @property
    def texts(self) -> list[str]:
        return [item.text for item in self.items if item.text]


class _SomeBullets(Operation):
    """Lines that need the room of `some` of the items, counted from the longest."""

    def __init__(self, lines: Sequence[Expr], items: "Column", some: slice) -> None:
        super().__init__("&", *lines)
        self.items = items
        self.some = some

    def longest_text(self) -> str:
        return "".join(
            sorted((f"• {item.longest_text()}\n" for item in self.items), key=len, reverse=True)[
                self.some
            ]
        )


def _bullet(applies: Expr, text: Expr) -> Expr:
    return fn.if_(applies, fn.join("• ", text, "\n"), "")


class Fact(NamedTuple):
    label: Cell
    cell: Cell
    format: Format
    note: Cell


class Facts:
    """Labelled single values, one to a row. Text without a note runs across the page and wraps.

    With `audit`, formulas that call only the spreadsheet's own functions stay formulas in the report too.
    """

    def __init__(
        self, title: Text = "", *, audit: bool = False, needs: Needs = None, formula: Taught = True
    ) -> None:
        self.title = Cell(title)
        self.audit = audit
        self.needs = needs
        self.formula = formula
        self.rows: list[Fact] = []

    def add(
        self,
        label: Text,
        content: Operand,
        format: Format = GENERAL,
        *,
        note: Text = "",
        name: str | None = None,
        otherwise: str | None = None,
    ) -> Cell:
        cell = Cell(_when_it_applies(content, self.needs), otherwise=otherwise, name=name)
        self._append(label, cell, format, note)
        return cell

    def input(
        self,
        name: str,
        label: Text,
        value: float | str | None,
        format: Format = GENERAL,
        *,
        note: Text = "",
        allowed: Allowed | None = None,
        required: bool = False,
    ) -> Input:
        cell = Input(value, name=name, allowed=allowed, required=required)
        cell.hint = note if isinstance(note, str) else ""
        self._append(label, cell, format, note)
        return cell

    def amount(self, typical: Expr, *, digits: int = 4, power: Operand = None) -> Amount:
        """The format for figures about the size of `typical`. It needs rows, so call it on workings."""
        if power is None:
            power = self.add("Power of ten that suits", Amount.power_for(typical))
        return Amount.suiting(typical, digits, power, self.add)

    def _append(self, label: Text, cell: Cell, format: Format, note: Text) -> None:
        self.rows.append(Fact(Cell(label), cell, format, Cell(note, otherwise="")))


class Column(Reference):
    """A table's column without its heading: a range in formulas, and `column[i]` is one of its cells."""

    def __init__(
        self, heading: Text, cells: Sequence[Cell], format: Formats, name: str | None = None
    ) -> None:
        self.heading = Cell(heading)
        self.cells = list(cells)
        self.formats = [format] * len(cells) if isinstance(format, Format) else list(format)
        self.format = self.formats[0]
        self.name = name

    def compute(self) -> Grid:
        return [[cell.scalar] for cell in self.cells]

    def __getitem__(self, row: int) -> Cell:
        return self.cells[row]

    def __iter__(self) -> Iterator[Cell]:
        return iter(self.cells)

    def __len__(self) -> int:
        return len(self.cells)


def each(formula: Callable[..., Operand], *columns: Column) -> list[Expr]:
    """A formula for each row, given that row's cell of each column. It is blank where the first column is."""
    return [UnlessBlank(formula, cells) for cells in zip(*columns, strict=True)]


class Pick(NamedTuple):
    """A column of a function's table, by its heading or its position from 1, and how to show it."""

    key: str | int
    heading: Text
    format: Format = GENERAL
    name: str | None = None


class Table:
    """Columns of equal length. `rows` is the room in a template, where other data may need more than this does.

    A report leaves out the blank rows at the end. With `audit` it keeps plain formulas, as for `Facts`.
    """

    def __init__(
        self,
        title: Text = "",
        *,
        rows: int = 0,
        note: Text = "",
        audit: bool = False,
        only: Only = None,
        needs: Needs = None,
        formula: Taught = True,
    ) -> None:
        self.only = only
        self.needs = needs
        self.formula = formula
        self.title = Cell(title)
        self.note = Cell(note, otherwise="")
        self.rows = rows
        self.audit = audit
        self.columns: list[Column] = []
        self.overflows: list[Expr] = []  # true when a function's table is longer than the room

    def add(
        self,
        heading: Text,
        source: Sequence[Operand] | Expr,
        format: Formats = GENERAL,
        *,
        name: str | None = None,
        otherwise: str | None = None,
    ) -> Column:
        """A column from one entry for each row, or from one formula that gives a column of this table's length."""
        if isinstance(source, Column):
            source = each(lambda cell: cell, source)
        if not isinstance(source, Expr):
            self._make_room(len(source))
            entries = [*source, *[None] * (self.rows - len(source))]
            cells = [
                Cell(_when_it_applies(entry, self.needs), otherwise=otherwise) for entry in entries
            ]
            return self._append(Column(heading, cells, format, name))
        array = self._guarded(source, otherwise)
        self._make_room(len(as_grid(array.value)))
        if len(as_grid(array.value)) not in (1, self.rows):
            raise ValueError(
                f"{heading}: the formula must give {self.rows} rows; pad it with TAILTABLE"
            )
        return self._append(Column(heading, self._parts(array, 0), format, name))

    def take(self, table: Expr, *picks: Pick, otherwise: str | None = None) -> list[Column]:
        """Columns of a function's table, from one call of it."""
        table = self._guarded(table, otherwise)
        self._make_room(max(len(as_grid(table.value)) - 1, 1))
        array = FixedTable(table, self.rows, [pick.key for pick in picks])
        columns = [
            Column(pick.heading, self._parts(array, j), pick.format, pick.name)
            for j, pick in enumerate(picks)
        ]
        self.overflows.append(
            fn.iferror(fn.right(columns[0][-1], len(OVERFLOW)).eq(OVERFLOW), False)
        )
        return [self._append(column) for column in columns]

    def input(
        self,
        name: str,
        heading: Text,
        values: Sequence[float | str],
        format: Format = GENERAL,
        *,
        allowed: Allowed | None = None,
    ) -> Column:
        """A list that the user of a template may change, shorten or lengthen."""
        self._make_room(len(values))
        cells = [
            Input(value, allowed=allowed)
            for value in [*values, *[None] * (self.rows - len(values))]
        ]
        return self._append(Column(heading, cells, format, name))

    def at(self, label: Operand, column: Column) -> Expr:
        """The entry of `column` in the row whose first cell is `label`."""
        return fn.lookup(label, self.columns[0], column)

    def _guarded(self, formula: Expr, otherwise: str | None) -> Expr:
        formula = expr(_when_it_applies(formula, self.needs))
        return formula if otherwise is None else IfError(formula, otherwise)

    def _make_room(self, rows: int) -> None:
        if not self.columns:
            self.rows = max(self.rows, rows, 1)
        elif rows > self.rows:
            raise ValueError(f"a column of {rows} rows does not fit a table of {self.rows}")

    def _parts(self, array: Expr, column: int) -> list[Cell]:
        return [Cell(ArrayPart(array, row, column)) for row in range(self.rows)]

    def _append(self, column: Column) -> Column:
        self.columns.append(column)
        return column


class AdjacentColumns(Expr):
    """Adjacent columns of a table as one range."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = columns

    def compute(self) -> Grid:
        return [[cell.scalar for cell in row] for row in zip(*self.columns, strict=True)]

    def render(self, locate: Locate) -> str:
        first = locate(self.columns[0])
        last = locate(self.columns[-1])
        if len(self.columns) == 1:
            return first
        if ":" in first and ":" in last:  # two addresses, and not names
            return f"{first.rpartition(':')[0]}:{last.rpartition(':')[2]}"
        return f"{first}:{last}"
