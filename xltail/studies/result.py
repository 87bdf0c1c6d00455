"""What building a study gives, and how it stops when it cannot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from xltail.errors import NoAnswerError
from xltail.formulas.cells import CellError
from xltail.readers.dataset import Dataset
from xltail.workbook.description.book import Book
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.values import Missing, scalars


@dataclass(frozen=True)
class Study:
    book: Book
    headline: Sequence[str]  # the answer in a sentence or two, for the terminal
    summary: Mapping[str, object]  # what --json prints, less the warnings
    warnings: Sequence[str]


def require(result: Expr, data: Dataset, remedy: str = "") -> None:
    """Stop with the reason if a result that the whole study rests on has failed. `remedy` replaces its advice."""
    first = next(scalars(result.as_range()))
    if isinstance(error := first.error if isinstance(first, Missing) else first, CellError):
        reason = f"{error.reason.partition('; ')[0]}; {remedy}" if remedy else error.reason
        raise NoAnswerError(f"{data.source}, column {data.column}: {reason}")
