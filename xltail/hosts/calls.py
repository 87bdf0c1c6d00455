"""A call from a spreadsheet, whose workbook may count its dates from another day than Excel's usual one."""

import datetime
from collections.abc import Sequence

from xltail.formulas.cells import Cell, Rows
from xltail.formulas.evaluation import evaluate
from xltail.formulas.registry import functions

USUAL_DAY_ZERO = datetime.date(1899, 12, 30)
DAY_ZERO_1904 = datetime.date(1904, 1, 1)


def call(name: str, arguments: Sequence[object], day_zero: datetime.date = USUAL_DAY_ZERO) -> Rows:
    shift = (day_zero - USUAL_DAY_ZERO).days
    if not shift or name not in functions():
        return evaluate(name, *arguments)
    dated = functions()[name].date_columns
    rows = evaluate(name, *arguments, date_shift=shift)
    return [
        [_shifted(cell, shift) if at in dated else cell for at, cell in enumerate(row)]
        for row in rows
    ]


def _shifted(cell: Cell, shift: int) -> Cell:
    if not isinstance(cell, int | float):
        return cell
    return (
        cell - shift
        if cell >= shift
        else (USUAL_DAY_ZERO + datetime.timedelta(days=cell)).isoformat()
    )
