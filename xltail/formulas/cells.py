"""Cells and ranges as a spreadsheet passes them, and what one cell means."""

import math
import numbers
import re
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from xltail.arrays import MAX_VALUES, Array
from xltail.errors import InputError, NoAnswerError, XltailError


@dataclass(frozen=True)
class CellError:
    """An error value: `code` is what the cell shows, such as #NUM!, and `reason` is what TAILWHY says."""

    code: str
    reason: str = ""


Cell: TypeAlias = float | int | str | CellError
Rows: TypeAlias = list[list[Cell]]


class PlainRows(Rows):
    """Short headings over finite Python numbers, which `evaluate` need not look at one by one."""


MISSING_MARKERS = frozenset({"NA", "N/A"})

_PLAIN = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_COMMA_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:(?:,[0-9]{3})+\.[0-9]+|(?:,[0-9]{3}){2,})")
_POINT_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+,[0-9]+")
# Text that is a value in disguise, such as "12 mm", "USD 40" or "nil", must never be skipped as a heading.
_DISGUISED_VALUE = re.compile(
    r"\W*(?:(?-i:[A-Z]{1,3})\W+|usd|eur|gbp|approx\W*|about |over |under |ca?\.\s*)?"
    r"[0-9][0-9\s.,'/:e+-]*(?:[a-z]{0,3}|million|billion|thousand|inches|feet)\W*"
    r"|[0-9][0-9.,oil]*"  # a letter typed for a digit
    r"|\W*|#[a-z/0]+[!?]?|t|trace|nil|none|zero|nan|[+-]?inf(?:inity)?|true|false",
    re.IGNORECASE,
)


class PassedError(XltailError):
    """An error cell among the arguments, which the answer passes on."""

    def __init__(self, cell: CellError, place: str) -> None:
        super().__init__(cell.reason or f"{place} holds the error {cell.code}; mend that cell")
        self.code = cell.code


@dataclass(frozen=True)
class ArgumentCells:
    """One argument's cells, row after row."""

    name: str
    cells: list[Any]
    height: int
    width: int
    # For cells that many calls share.
    readings: dict[object, Array] = field(default_factory=dict, compare=False)

    @property
    def omitted(self) -> bool:
        return len(self.cells) == 1 and is_blank(self.cells[0])

    def place(self, position: int) -> str:
        return self.name if len(self.cells) == 1 else f"cell {position + 1:,} of {self.name}"

    def single(self) -> Any:
        if len(self.cells) != 1:
            raise InputError(
                f"{self.name} must be one value, not a range of {len(self.cells):,} cells"
            )
        return self.cells[0]

    def line(self) -> list[Any]:
        if self.height > 1 and self.width > 1:
            raise InputError(
                f"{self.name} must be one row or one column, not {self.height:,} by {self.width:,} cells"
            )
        return self.cells


def as_grid(argument: Any, name: str) -> ArgumentCells:
    """Read a scalar, a flat list (a column) or a list of rows."""
    if isinstance(argument, ArgumentCells):
        _check_size(len(argument.cells), name)
        return replace(argument, name=name)
    if isinstance(argument, range):
        _check_size(len(argument), name)
        argument = list(argument)
    elif hasattr(argument, "__array__"):
        array = np.asarray(argument)
        _check_size(array.size, name)
        argument = (array.astype("datetime64[s]") if array.dtype.kind == "M" else array).tolist()
    if not isinstance(argument, list | tuple):
        return ArgumentCells(name, [argument], 1, 1)
    _check_size(len(argument), name)
    if not argument or (isinstance(argument[0], list | tuple) and not argument[0]):
        raise NoAnswerError(f"{name} is an empty range; point it at cells, or leave it out")
    if not isinstance(argument[0], list | tuple):
        return ArgumentCells(name, list(argument), len(argument), 1)
    width = len(argument[0])
    _check_size(len(argument) * width, name)
    if not set(map(type, argument)) <= {list, tuple} or set(map(len, argument)) != {width}:
        raise InputError(f"the rows of {name} differ in length; give a rectangular range")
    return ArgumentCells(name, list(chain.from_iterable(argument)), len(argument), width)


def _check_size(cells: int, name: str) -> None:
    if cells > MAX_VALUES:
        raise NoAnswerError(f"{name} has {cells:,} cells; the limit is {MAX_VALUES:,}")


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_missing(cell: object) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and cell.strip().upper() in MISSING_MARKERS)


def is_heading(cell: object) -> bool:
    """True for text that can only be a label."""
    if not isinstance(cell, str) or is_missing(cell):
        return False
    return text_as_number(cell) is None and not _DISGUISED_VALUE.fullmatch(cell.strip()[:200])


def text_as_number(text: str) -> float | None:
    """The number that text spells, if it can mean only one: 1,234.5 does, and 1,234 does not."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if len(text) > 400:
        return None
    if text.endswith("%") and _PLAIN.fullmatch(digits := text[:-1].rstrip()):
        return float(digits) / 100 if "e" in digits.lower() else float(f"{digits}e-2")
    if _PLAIN.fullmatch(text):
        return float(text)
    if _COMMA_GROUPED.fullmatch(text):
        return float(text.replace(",", ""))
    if _POINT_GROUPED.fullmatch(text):
        return float(text.replace(".", "").replace(",", "."))
    return None


def cell_as_number(cell: object, place: str) -> float:
    """The finite number in a cell that is not blank."""
    if isinstance(cell, CellError):
        raise PassedError(cell, place)
    number: float | None = None
    if isinstance(cell, str):
        number = text_as_number(cell)
    elif isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool):
        try:
            number = float(cell)
        except (OverflowError, ValueError):
            number = math.inf
    if number is None:
        raise InputError(f"{place} holds {describe(cell)}, which is not a number; {_remedy(cell)}")
    if not math.isfinite(number):
        raise NoAnswerError(f"{place} is not a finite number; correct or clear it")
    return number


def _remedy(cell: object) -> str:
    if isinstance(cell, str) and cell.strip() in ("-", "\N{EN DASH}", "\N{EM DASH}"):
        return "write 0 if it means zero, or clear it if it means missing"
    return "type it as a number, or clear it"


def describe(cell: object) -> str:
    if isinstance(cell, str):
        return repr(cell[:40])
    if isinstance(cell, bool):
        return str(cell).upper()
    return f"{cell:g}" if isinstance(cell, float) else f"a {type(cell).__name__}"
