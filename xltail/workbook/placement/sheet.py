"""A tab once it is laid out: what stands in which cells, and how large they are. Sizes are in pixels."""

import math
import re
import textwrap
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from xltail.formulas.cells import CellError
from xltail.workbook.description.blocks import Column, Input, Only
from xltail.workbook.description.charts import Axis, Chart
from xltail.workbook.description.expressions import Call, Cell, Expr, Reference
from xltail.workbook.description.formats import TEXT, Format
from xltail.workbook.description.pasted import HEADING_ROWS, PastedColumn
from xltail.workbook.description.values import NO_FIGURE, Missing, Scalar

WORKINGS = "Workings"
FROZEN_ROWS = HEADING_ROWS
ROOM = 1_048_576 - FROZEN_ROWS  # for data
ROW_HEIGHT = 20  # every row alike, so that tables side by side stay even; long text takes several merged rows
LINE_HEIGHT = 17
LETTER_WIDTH = 5.8  # of 10-point Calibri prose, on the generous side
DIGIT_WIDTH = 7
PADDING = 14


class Area(NamedTuple):
    sheet: str
    row: int
    column: int
    rows: int = 1
    columns: int = 1

    @property
    def corners(self) -> tuple[int, int, int, int]:
        return self.row, self.column, self.row + self.rows - 1, self.column + self.columns - 1


class Style(NamedTuple):
    role: str  # a key of styles.ROLES
    format: Format = TEXT
    wrap: bool = False


class Entry(NamedTuple):
    area: Area  # merged if more than one cell
    cell: Cell
    style: Style
    live: bool  # written as a formula


class Title(NamedTuple):
    """Excel shows the cell, if there is one. Calc shows the text."""

    text: str
    cell: Cell | None = None


class Plot(NamedTuple):
    """A chart with the columns that feed each of its series, and its title and axis titles."""

    chart: Chart
    feeds: list[tuple[Column, Column]]
    titles: list[Title]
    axes: tuple[Axis, Axis]
    remark: Cell | None  # shown in the legend, which unlike a title is live in Calc too


class Drawing(NamedTuple):
    plot: Plot
    row: int
    column: int
    offset: int
    width: int
    height: int


@dataclass
class Sheet:
    name: str
    live: bool
    places: dict[Reference, Area]  # shared by the whole workbook
    keeps_formulas: bool = False  # of a report: its plain formulas stay formulas
    entries: list[Entry] = field(default_factory=list)
    widths: list[int] = field(default_factory=list)
    heights: dict[int, int] = field(default_factory=dict)
    drawings: list[Drawing] = field(default_factory=list)
    pasted: list[PastedColumn] = field(default_factory=list)
    # Names that stand for a formula, not an address.
    defined: dict[Reference, Expr] = field(default_factory=dict)
    printed: list[Area] = field(default_factory=list)
    checks: list[Area] = field(default_factory=list)
    links: list[tuple[Area, str]] = field(default_factory=list)  # and the tab that each opens
    on_one_page: bool = False
    page_breaks: list[int] = field(default_factory=list)
    marks: list[tuple[Area, str]] = field(default_factory=list)  # where a cell turns red, and when
    # Calls to print once all has its address.
    lessons: list[tuple[Cell, list[Call]]] = field(default_factory=list)
    # Long arrays, and their columns.
    stored: list[tuple[Area, Expr, list[list[Scalar]]]] = field(default_factory=list)
    plotted: set[Cell] = field(default_factory=set)  # a report leaves these blank if they fail

    def put(
        self,
        cell: Cell,
        style: Style,
        row: int,
        column: int,
        *,
        rows: int = 1,
        columns: int = 1,
        audit: bool = False,
    ) -> None:
        if cell in self.places:
            raise ValueError(f"{self.name}: a block is used twice ({cell.value!r})")
        self.places[cell] = Area(self.name, row, column)
        if not self.live:
            style = style._replace(format=style.format.suited_to(cell.scalar))
        area = Area(self.name, row, column, rows, columns)
        self.entries.append(Entry(area, cell, style, self.has_formulas or audit))

    @property
    def has_formulas(self) -> bool:
        return self.live or self.keeps_formulas

    @cached_property
    def rows(self) -> int:
        """How far down the laid-out sheet reaches, not counting the pasted data."""
        return max(FROZEN_ROWS + 1, *(entry.area.row + entry.area.rows for entry in self.entries))

    def inputs(self) -> list[tuple[Area, Input]]:
        """Each input, or each list of like inputs with its first."""
        runs: dict[object, list[Area]] = defaultdict(list)
        cells = {
            Area(*area[:3]): cell for area, cell, _, _ in self.entries if isinstance(cell, Input)
        }
        for area, cell in cells.items():
            extend(runs[cell if cell.name or cell.marks else (cell.wanted, cell.required)], area)
        return [(area, cells[Area(*area[:3])]) for areas in runs.values() for area in areas]

    def shows(self, only: Only) -> bool:
        return only != ("report" if self.live else "template")

    def text_of(self, cell: Cell) -> str:
        """The text to make room for."""
        return cell.longest_text() if self.live else cell.text

    def width_of(self, column: int, columns: int) -> int:
        return sum(self.widths[column : column + columns])


def extend(runs: list[Area], area: Area) -> None:
    """Add an area's first cell to the run of cells just above it, or start a new run."""
    if runs and runs[-1].column == area.column and runs[-1].row + runs[-1].rows == area.row:
        runs[-1] = runs[-1]._replace(rows=runs[-1].rows + 1)
    else:
        runs.append(Area(*area[:3]))


def count_lines(text: str, width: float) -> int:
    letters = max(int((width - PADDING / 2) / LETTER_WIDTH), 1)
    return sum(len(textwrap.wrap(line, letters)) or 1 for line in text.rstrip("\n").split("\n"))


def rows_for(text: str, width: float, *, size: float = 1) -> int:
    """The rows that wrapped text needs. `size` is its type's size relative to the body's."""
    return math.ceil((count_lines(text, width / size) * LINE_HEIGHT * size) / ROW_HEIGHT)


def width_for(value: Scalar, format: Format) -> int:
    return (
        math.ceil(
            format.characters(value) * (LETTER_WIDTH if isinstance(value, str) else DIGIT_WIDTH)
        )
        + PADDING
    )


def reason_for(value: Scalar) -> str | None:
    """Why there is no figure, unless the study has its own words for that."""
    error = _unexplained(value)
    return error.reason if error else None


def _unexplained(value: Scalar) -> CellError | None:
    if isinstance(value, Missing) and value == NO_FIGURE:
        return value.error
    return value if isinstance(value, CellError) else None


def as_reported(value: Scalar) -> Scalar:
    """A report knows why a formula failed, so it says "infinite" or "no figure" where a template shows an error."""
    if not (error := _unexplained(value)):
        return value
    return (
        "infinite"
        if error.code == "#NUM!" and re.search(r"\b(is|are) infinite", error.reason)
        else NO_FIGURE
    )
