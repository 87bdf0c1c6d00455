"""The first or last day of a season, as a cell holds it: a month, a date or text."""

import datetime

import numpy as np

from xltail.formulas.arguments import NumberColumn, read_number
from xltail.formulas.cells import ArgumentCells
from xltail.formulas.dates import read_dates
from xltail.series.seasons import DayOfYear

_LARGEST_YEAR = 10_000  # a greater number is a date's serial number


def day_of_year(grid: ArgumentCells | None, shift: int) -> DayOfYear | None:
    """`shift` is that of the workbook's date serials."""
    if grid is None:
        return None
    if isinstance(cell := grid.single(), str | datetime.date):
        return cell
    return month_or_date(read_number(grid), grid.name, shift)


def month_or_date(number: float, name: str, shift: int = 0) -> DayOfYear:
    if number <= _LARGEST_YEAR:
        return number
    serial = number + shift
    dates = read_dates(ArgumentCells(name, [serial], 1, 1))
    day: np.datetime64 = dates.days_beside(NumberColumn(name, np.array([serial])))[0]
    return day
