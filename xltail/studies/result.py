"""What building a study gives, and how it stops when it cannot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from xltail.errors import NoAnswerError
from xltail.formulas.cells import CellError
from xltail.readers.dataset import Dataset
from xltail.workbook.description.book import Book
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.values import Missing, scalars

FigureKind: TypeAlias = Literal["amount", "chance", "years", "number"]


class KeyFigure(NamedTuple):
    """A row of the first page's table. A figure that is absent or infinite is None."""

    name: str  # the same in every run, whatever the data and the inputs
    estimate: float | None
    lower: float | None
    upper: float | None
    predictive: float | None  # with parameter uncertainty
    kind: FigureKind
    label: str  # as the page shows it, which may quote an input


@dataclass(frozen=True)
class Study:
    book: Book
    headline: Sequence[str]  # the answer in a sentence or two, for the terminal
    summary: Mapping[str, object]  # what --json prints, less the warnings
    warnings: Sequence[str]
    key_figures: Sequence[KeyFigure] = ()
    key_table: Sequence[str] = ()  # the title, the data and the table, as lines for a terminal


def require(result: Expr, data: Dataset, remedy: str = "") -> None:
    """Stop with the reason if a result that the whole study rests on has failed. `remedy` replaces its advice."""
    first = next(scalars(result.as_range()))
    if isinstance(error := first.error if isinstance(first, Missing) else first, CellError):
        reason = f"{error.reason.partition('; ')[0]}; {remedy}" if remedy else error.reason
        raise NoAnswerError(f"{data.source}, column {data.column}: {reason}")
