"""`evaluate`: the one door through which every spreadsheet host and the workbook writer call a function."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xltail.arrays import quietly
from xltail.errors import InputError, XltailError
from xltail.formulas.arguments import is_unlimited
from xltail.formulas.cells import Cell, CellError, PlainRows, Rows, as_grid
from xltail.formulas.dates import Dates
from xltail.formulas.registry import WorksheetFunction, find

MAX_TABLE_TEXT = 254  # older Excel refuses an array that holds a longer string
FAULT = "xltail met a fault of its own"
_BLANK = ""  # most of the cells in a template's tables

_latest_errors: deque[tuple[str, CellError]] = deque(maxlen=20)


def latest_errors() -> list[tuple[str, CellError]]:
    """The functions that failed most recently, each with its first error, newest first."""
    return list(reversed(_latest_errors))


def evaluate(name: str, *args: object, date_shift: int = 0) -> Rows:
    """Call a worksheet function. The answer is always a list of rows, and bad input gives a CellError in it.

    An argument is a scalar, a flat list (a column) or a list of rows. None is a blank or an omitted argument.
    `date_shift` is added to the date serials given: 1462 for a workbook that counts from 1904.

    >>> evaluate("BPOE", [1, 2, 5, 7], [6, 7])
    [[0.5], [0.25]]
    """
    name = str(name).strip().upper()
    function = find(name)
    if function is None:
        return [[CellError("#NAME?", f"{name[:40]} is not an xltail function")]]
    rows = _call(function, args, date_shift)
    if isinstance(rows, PlainRows):
        return list(rows)
    if error := next((cell for row in rows for cell in row if type(cell) is CellError), None):
        _latest_errors.append((name, error))
    return rows


@quietly
def _call(function: WorksheetFunction, args: Sequence[object], date_shift: int) -> Rows:
    try:
        values = _read_arguments(function, args)
        result = function.implementation(
            *(replace(v, shift=date_shift) if isinstance(v, Dates) else v for v in values)
        )
        if not isinstance(result, list):
            return [[result if isinstance(result, str) else _clean(result)]]
        if isinstance(result, PlainRows):
            return result
        return [
            [
                cell
                if (type(cell) is float and 0 < cell < math.inf) or cell is _BLANK
                else _clean(cell)
                for cell in row
            ]
            for row in result
        ]
    except XltailError as error:
        return [[CellError(error.code, str(error))]]
    except MemoryError:
        return [
            [CellError("#NUM!", "there is not enough memory for this calculation; use less data")]
        ]
    except Exception as error:  # a traceback must never reach a cell
        return [
            [
                CellError(
                    "#VALUE!",
                    f"{FAULT} ({type(error).__name__}: {str(error)[:120]}); please report it",
                )
            ]
        ]


def _read_arguments(function: WorksheetFunction, args: Sequence[object]) -> list[object]:
    if len(args) > len(function.arguments):
        raise InputError(f"too many arguments; write {function.usage}")
    values = []
    for position, argument in enumerate(function.arguments):
        given = position < len(args)
        grid = as_grid(args[position] if given else None, argument.name)
        if argument.optional and (grid.omitted or is_unlimited(grid)):
            values.append(argument.default)
        elif grid.omitted and not (given and argument.may_be_blank):
            raise InputError(f"{argument.name} is missing or blank; write {function.usage}")
        else:
            values.append(argument.read(grid))
    return values


def _clean(cell: Cell) -> Cell:
    """Only plain Python values leave, and never NaN or infinity."""
    if type(cell) is int:
        return cell
    # A union would be built anew for each of a million cells.
    if isinstance(cell, (float, np.floating)):
        if math.isfinite(cell):
            return float(cell) + 0.0
        return CellError(
            "#NUM!", "the answer is infinite, or too large or too small to compute with"
        )
    if isinstance(cell, str):
        return str(cell) if len(cell) <= MAX_TABLE_TEXT else cell[: MAX_TABLE_TEXT - 3] + "..."
    if isinstance(cell, (int, np.integer)):
        return int(cell)
    if isinstance(cell, CellError):
        return CellError(
            cell.code,
            cell.reason or f"a cell of the input holds the error {cell.code}; mend that cell",
        )
    return CellError("#VALUE!", "a cell holds neither a number nor text")
