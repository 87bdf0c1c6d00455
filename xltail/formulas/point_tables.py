"""A table with a row for each point asked about, in which each figure has its own answer or its own error."""

import math
from collections.abc import Callable, Mapping

from xltail.arrays import Array
from xltail.errors import NoAnswerError
from xltail.formulas.arguments import Points
from xltail.formulas.cells import Cell, Rows
from xltail.formulas.tables import INFINITE, UNBOUNDED, column_table


def by_point(
    heading: str, points: Points, columns: Mapping[str, Callable[[Array], Array]], note: str = ""
) -> Rows:
    points = points.down_a_table()
    if not points.grid.cells:
        raise NoAnswerError(f"{points.grid.name} holds no numbers; give at least one")
    answers = {
        name: [worded(cell, name) for cell in points.answers(column)]
        for name, column in columns.items()
    }
    rows = column_table({heading: points.answers(lambda point: point), **answers})
    return [*rows, ["note", note, *[""] * (len(columns) - 1)]] if note else rows


def worded(cell: Cell, heading: str = "") -> Cell:
    if cell == math.inf:
        return UNBOUNDED if heading.endswith("upper") else INFINITE
    return "too few" if heading.endswith("error") and cell != cell else cell
