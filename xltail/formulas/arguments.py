"""The kinds of argument that a worksheet function can declare, and how cells become each."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from xltail.arrays import Array, Mask
from xltail.distributions.base import UNLIMITED, Model, is_a_limit
from xltail.distributions.text import looks_like_model, parse_model
from xltail.errors import InputError, NoAnswerError, XltailError
from xltail.formulas.cells import (
    ArgumentCells,
    Cell,
    CellError,
    PassedError,
    Rows,
    cell_as_number,
    describe,
    is_blank,
    is_heading,
    is_missing,
)
from xltail.formulas.chaining import column_meant

_PLAIN_TYPES = {float, int, type(None)}
_COLUMNS_OF_LIMITS = ("capped_at", "limits")
_MAX_FAILED_POINTS = 10_000
_MODEL_EXAMPLES = {"count": "poisson(3.3)", "severity": "lognormal(1, 1.5)"}


@dataclass(frozen=True)
class NumberColumn:
    """One row or column of numbers. A skipped cell keeps its place as NaN, so that paired ranges stay aligned."""

    name: str
    values: Array

    @property
    def present(self) -> Mask:
        return ~np.isnan(self.values)

    @property
    def numbers(self) -> Array:
        """The numbers alone; there is at least one."""
        numbers = self.values[self.present]
        if not numbers.size:
            raise NoAnswerError(
                f"{self.name} holds no numbers; point it at the cells with the data"
            )
        return numbers

    def rows_with(self, other_name: str, other_present: Mask) -> Mask:
        """The rows that hold a number here, each of which must have an entry in the paired range."""
        if other_present.size != self.values.size:
            raise InputError(
                f"{self.name} has {self.values.size:,} cells but {other_name} has {other_present.size:,}; "
                "select ranges of the same length"
            )
        lacking = np.flatnonzero(self.present & ~other_present)
        if lacking.size:
            raise InputError(
                f"cell {lacking[0] + 1:,} of {self.name} has nothing beside it in {other_name}; fill it in"
            )
        return self.present

    def beside(self, other: "NumberColumn") -> Array:
        """This column's entries on the rows where `other` has a number: weights beside losses."""
        return self.values[other.rows_with(self.name, self.present)]


@dataclass(frozen=True)
class Labels:
    """One row or column of group labels: text or numbers, with None for a blank."""

    name: str
    values: list[str | float | None]

    def beside(self, other: NumberColumn) -> list[str | float]:
        """The labels on the rows where `other` has a number."""
        rows = other.rows_with(
            self.name, np.array([label is not None for label in self.values], dtype=bool)
        )
        return [
            label
            for label, kept in zip(self.values, rows.tolist(), strict=True)
            if kept and label is not None
        ]


@dataclass(frozen=True)
class NumberBlock:
    """A rectangle of numbers. Its heading row and wholly blank rows keep their places as rows of NaN."""

    name: str
    values: Array

    @property
    def numbers(self) -> Array:
        return self.values[self.first_column.present]

    @property
    def first_column(self) -> NumberColumn:
        """For pairing a range with the rows, as in `probabilities.beside(block.first_column)`."""
        return NumberColumn(self.name, self.values[:, 0])


@dataclass(frozen=True)
class Points:
    """The points that a question is asked about. Each has its own answer or its own error."""

    grid: ArgumentCells

    def map(self, function: Callable[[Array], Array | float]) -> Rows:
        """Answer in the range's shape."""
        cells = self.answers(function)
        width = self.grid.width
        return [cells[start : start + width] for start in range(0, len(cells), width)]

    def answers(self, function: Callable[[Array], Array | float]) -> list[Cell]:
        """Apply `function` to all the points at once, and where it refuses, find which of them it refuses."""
        values = np.full(len(self.grid.cells), np.nan)
        cells: list[Cell] = [""] * values.size
        for position, cell in enumerate(self.grid.cells):
            try:
                if type(cell) is float and math.isfinite(cell):
                    values[position] = cell
                elif not is_blank(cell):
                    values[position] = cell_as_number(cell, self.grid.place(position))
            except XltailError as error:
                cells[position] = CellError(error.code, str(error))
        pending = [np.flatnonzero(~np.isnan(values))]
        failures = 0
        while pending and (positions := pending.pop()).size:
            try:
                results: list[Cell] = np.broadcast_to(
                    function(values[positions]), positions.shape
                ).tolist()
            except XltailError as error:
                if positions.size > 1:
                    pending += [positions[positions.size // 2 :], positions[: positions.size // 2]]
                    continue
                if (failures := failures + 1) > _MAX_FAILED_POINTS:
                    raise
                results = [CellError(error.code, str(error))]
            for position, result in zip(positions.tolist(), results, strict=True):
                cells[position] = result
        return cells

    def down_a_table(self) -> "Points":
        """The points of one row or column, less its heading and its trailing blanks, to give a table row each."""
        cells = list(self.grid.line())
        while cells and is_blank(cells[-1]):
            cells.pop()
        if len(cells) > 1 and is_heading(cells[0]):
            del cells[0]
        return Points(ArgumentCells(self.grid.name, cells, len(cells), 1))


Losses: TypeAlias = NumberColumn | Model


def _plain_numbers(cells: list[Any]) -> Array | None:
    """The fast path: cells that are all finite numbers or blanks, with NaN for a blank."""
    types = set(map(type, cells))
    if str in types:
        cells = [None if cell == "" else cell for cell in cells]
        types = set(map(type, cells))
    if not types <= _PLAIN_TYPES:
        return None
    try:
        values = np.array(cells, dtype=float)
    except OverflowError:
        return None
    blanks = cells.count(None) if type(None) in types else 0
    return values if np.count_nonzero(np.isfinite(values)) + blanks == len(cells) else None


def read_line(grid: ArgumentCells, read_cell: Callable[[object, str], float]) -> Array:
    """One row or column as floats, with NaN for its blanks, its missing-value markers and its heading."""
    if read_cell in grid.readings:
        return grid.readings[read_cell].copy()
    cells = grid.line()
    first = next((position for position, cell in enumerate(cells) if not is_blank(cell)), None)
    if first is not None and len(cells) > 1 and is_heading(cells[first]):
        cells = [*cells[:first], None, *cells[first + 1 :]]
    grid.readings[read_cell] = _read_cells(grid, cells, read_cell)
    return grid.readings[read_cell].copy()


def _read_cells(
    grid: ArgumentCells, cells: list[Any], read_cell: Callable[[object, str], float]
) -> Array:
    if (values := _plain_numbers(cells)) is not None:
        return values
    values = np.empty(len(cells))
    for position, cell in enumerate(cells):
        if type(cell) is float and cell - cell == 0:
            values[position] = cell
        else:
            values[position] = np.nan if is_missing(cell) else read_cell(cell, grid.place(position))
    return values


def read_column(grid: ArgumentCells) -> NumberColumn:
    grid = column_meant(grid)
    if isinstance(grid.cells[0], str) and _is_sound_model(grid.cells[0]):
        raise InputError(
            f"{grid.name} starts with model text but must be numbers; point it at the data alone"
        )
    of_limits = grid.name in _COLUMNS_OF_LIMITS
    return NumberColumn(
        grid.name, read_line(grid, _blank_if_unlimited if of_limits else cell_as_number)
    )


def says_unlimited(cell: object) -> bool:
    return isinstance(cell, str) and cell.strip().lower() == UNLIMITED


def is_unlimited(grid: ArgumentCells) -> bool:
    """True for an argument that is a limit, and is the word for none."""
    return is_a_limit(grid.name) and len(grid.cells) == 1 and says_unlimited(grid.cells[0])


def _blank_if_unlimited(cell: object, place: str) -> float:
    return math.nan if says_unlimited(cell) else cell_as_number(cell, place)


def _is_sound_model(text: str) -> bool:
    try:
        return looks_like_model(text) and parse_model(text) is not None
    except XltailError:
        return False


def read_labels(grid: ArgumentCells) -> Labels:
    if (numbers := _plain_numbers(grid.line())) is not None and not np.isnan(numbers).any():
        return Labels(grid.name, numbers.tolist())
    labels: list[str | float | None] = []
    for position, cell in enumerate(grid.line()):
        if is_blank(cell):
            labels.append(None)
        elif isinstance(cell, str | bool):
            labels.append(cell.strip() if isinstance(cell, str) else describe(cell))
        else:
            labels.append(cell_as_number(cell, grid.place(position)))
    return Labels(grid.name, labels)


def read_block(grid: ArgumentCells) -> NumberBlock:
    cells = grid.cells
    top = grid.cells[: grid.width]
    if grid.height > 1 and all(is_heading(cell) or is_blank(cell) for cell in top):
        cells = [None] * grid.width + cells[grid.width :]
    values = _read_cells(grid, cells, cell_as_number).reshape(grid.height, grid.width)
    blank = np.isnan(values)
    if blank.all():
        raise NoAnswerError(f"{grid.name} holds no numbers; point it at the cells with the data")
    gaps = np.argwhere(blank & ~blank.all(axis=1, keepdims=True))
    if gaps.size:
        row, column = gaps[0] + 1
        raise InputError(
            f"row {row:,}, column {column} of {grid.name} has no number; write 0 if it is zero"
        )
    return NumberBlock(grid.name, values)


def read_rows(grid: ArgumentCells, *, limits_first: bool = False) -> Array:
    """A table whose cells may be blank, as NaN, less its heading row and its wholly blank rows.

    With `limits_first` its first column may say `unlimited`, which is infinite.
    """
    cells = list(grid.cells)
    limits = range(0, len(cells), grid.width) if limits_first else ()
    unlimited = [position for position in limits if says_unlimited(cells[position])]
    for position in unlimited:
        cells[position] = 0.0
    if grid.height > 1 and all(is_heading(cell) or is_blank(cell) for cell in cells[: grid.width]):
        cells[: grid.width] = [None] * grid.width
    values = _read_cells(grid, cells, cell_as_number)
    values[unlimited] = math.inf
    rows = values.reshape(grid.height, grid.width)
    return np.asarray(rows[~np.isnan(rows).all(axis=1)])


def read_model(grid: ArgumentCells) -> Model:
    """Model text, or a fit table with model text in its top-left cell."""
    corner = grid.cells[0]
    if isinstance(corner, CellError):
        raise PassedError(corner, grid.name)
    if not isinstance(corner, str):
        example = _MODEL_EXAMPLES.get(grid.name, "gev(2.33, 0.68, 0.12)")
        raise InputError(f"{grid.name} must be model text such as {example}, or a fit table")
    model = parse_model(corner)
    beside_and_below = grid.cells[1 : min(grid.width, 2)] + grid.cells[grid.width : grid.width + 1]
    if not all(
        is_blank(cell) or (is_heading(cell) and not looks_like_model(cell))
        for cell in beside_and_below
    ):
        raise InputError(
            f"{grid.name} holds model text and more; point it at one model, or at the data alone"
        )
    return model


def read_losses(grid: ArgumentCells) -> Losses:
    """Numbers, or a model. A heading such as `Loss (USD)` above numbers is no model."""
    corner = grid.cells[0]
    if isinstance(corner, str) and is_heading(corner):
        table_below = (
            len(grid.cells) > grid.width
            and is_heading(grid.cells[grid.width])
            and looks_like_model(corner)
        )
        if len(grid.cells) == 1 or table_below or _is_sound_model(corner):
            return read_model(grid)
    if isinstance(corner, CellError):
        raise PassedError(corner, grid.place(0))
    grid.line()  # a table of peaks is no list of years
    return read_column(grid)


def read_number(grid: ArgumentCells) -> float:
    return math.inf if is_unlimited(grid) else cell_as_number(grid.single(), grid.name)


def read_whole(grid: ArgumentCells) -> int:
    number = read_number(grid)
    if not number.is_integer():
        raise NoAnswerError(f"{grid.name} is {number:g} but must be a whole number")
    return int(number)


def read_flag(grid: ArgumentCells) -> bool:
    cell = grid.single()
    if isinstance(cell, CellError):
        raise PassedError(cell, grid.name)
    word = str(cell).strip().lower() if isinstance(cell, str | int | float) else ""
    if word not in ("true", "false", "1", "0", "1.0", "0.0"):
        raise InputError(f"{grid.name} is {describe(cell)} but must be TRUE or FALSE")
    return word in ("true", "1", "1.0")


def read_text(grid: ArgumentCells) -> str:
    cell = grid.single()
    if isinstance(cell, CellError):
        raise PassedError(cell, grid.name)
    if not isinstance(cell, str):
        raise InputError(f"{grid.name} must be text, in quotes")
    return cell
