"""A workbook as tabs of blocks and charts. It says nothing of addresses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from xltail.workbook.description.blocks import Bullets, Facts, Only, Paragraph, Table, Text
from xltail.workbook.description.charts import Chart
from xltail.workbook.description.pasted import Pasted


class Beside(NamedTuple):
    """A chart to the right of another, or of a narrow table."""

    left: Chart | Table
    right: Chart

    @property
    def only(self) -> Only:
        return self.right.only


Block: TypeAlias = Paragraph | Bullets | Facts | Table | Chart | Beside


@dataclass(frozen=True, eq=False)
class Tab:
    """From left to right: the pasted data, the page of `blocks`, and long tables under frozen headings.

    `side` holds links, which a template has beside the top of the page and does not print.
    `workings` go to the book's last tab, where a report keeps only those that a chart draws on.
    A tab with a `title` of its own, in place of its name, is laid out to fit a small screen.

    A `live` tab keeps its input cells, its workings and its plain formulas in a report too. A figure that needs the
    add-in is a fixed value there, and so are array formulas and the points of a scatter chart.
    """

    name: str
    subtitle: Text
    blocks: Sequence[Block]
    listings: Sequence[Table] = ()
    workings: Sequence[Facts | Table] = ()
    pasted: Pasted | None = None
    side: Sequence[Paragraph] = ()
    title: Text = ""
    live: bool = False
    form: bool = False  # a page of inputs, whose help stands to the right of what is printed
    printed: bool = True  # false for a tab that only says why it has no figures

    def __post_init__(self) -> None:
        if self.pasted:
            self.pasted.tab = self.name

    def tables(self) -> list[Table]:
        parts = [block.left if isinstance(block, Beside) else block for block in self.blocks]
        return [
            part for part in [*parts, *self.listings, *self.workings] if isinstance(part, Table)
        ]


@dataclass(frozen=True, eq=False)
class Book:
    title: str
    tabs: Sequence[Tab]
