"""Dates in cells: Excel's serial numbers, ISO text and plain years, in and out."""

import datetime
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xltail.arrays import Array
from xltail.errors import InputError, NoAnswerError
from xltail.formulas.arguments import NumberColumn, read_line
from xltail.formulas.cells import ArgumentCells, Cell, cell_as_number, describe, text_as_number

# Right from March 1900 on; before it Excel counts a 29 February 1900.
_EPOCH = datetime.date(1899, 12, 30)
_FIRST_TRUE_SERIAL = 61
_LAST_SERIAL = 2_958_465  # 31 December 9999
_LARGEST_YEAR = 10_000
_ISO = re.compile(
    r"([0-9]{4})-([0-9]{2})-([0-9]{2})(?:[T ][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?)?"
)


@dataclass(frozen=True)
class Dates:
    """One row or column of dates, to be read beside a column of values."""

    name: str
    numbers: Array  # as typed; a written-out date is its count of days from the epoch; NaN for a skipped cell
    written_out: NDArray[np.bool_]
    shift: int = 0  # added to serials, but not to years

    def days_beside(self, values: NumberColumn) -> NDArray[np.datetime64]:
        """The date of each number in `values`."""
        rows = values.rows_with(self.name, ~np.isnan(self.numbers))
        days = np.floor(self.numbers[rows])
        serial = ~self.written_out[rows]
        days += self.shift * serial
        impossible = serial & (
            (days < 1) | (days > _LAST_SERIAL) | (days == _FIRST_TRUE_SERIAL - 1)
        )
        if impossible.any():
            raise NoAnswerError(
                f"{self.name} holds {days[impossible][0]:.12g}, which is not a date; use dates, or text like 1899-12-31"
            )
        days += serial & (days < _FIRST_TRUE_SERIAL)
        return np.asarray(np.datetime64(_EPOCH) + days.astype("timedelta64[D]"))

    def when_beside(
        self, values: NumberColumn, last_year: int | None = None
    ) -> NDArray[np.int64] | NDArray[np.datetime64]:
        """As `days_beside`, but whole numbers that all lie within 10,000, or within `last_year`, are years."""
        rows = values.rows_with(self.name, ~np.isnan(self.numbers))
        numbers = self.numbers[rows]
        largest = min(max(_LARGEST_YEAR, last_year or 0), 2**53)
        like_a_year = (
            ~self.written_out[rows] & (numbers == np.floor(numbers)) & (np.abs(numbers) <= largest)
        )
        if like_a_year.all():
            return numbers.astype(np.int64)
        # A serial of 1500 to 2200 falls in 1904 to 1906. Far from every other date, it is a year typed among dates.
        recent = ~self.written_out[rows] & (numbers >= 1500) & (numbers <= 2200)
        suspect = like_a_year & recent
        if suspect.any() and numbers[~suspect].min() > 2 * _LARGEST_YEAR:
            raise InputError(
                f"{self.name} seems to mix years, such as {numbers[suspect][0]:g}, with dates; use one kind"
            )
        if recent.mean() > 0.5:
            raise InputError(
                f"{self.name} seems to hold years, but {numbers[~like_a_year][0]:g} is none; give whole years or dates"
            )
        return self.days_beside(values)


def _is_written_out(cell: object) -> bool:
    return isinstance(cell, datetime.date) or (
        isinstance(cell, str) and text_as_number(cell) is None
    )


def _cell_as_day(cell: object, place: str) -> float:
    if isinstance(cell, datetime.date):
        return float(cell.toordinal() - _EPOCH.toordinal())
    if not isinstance(cell, str) or text_as_number(cell) is not None:
        return cell_as_number(cell, place)
    try:
        if iso := _ISO.fullmatch(cell.strip()):
            return float((datetime.date(*map(int, iso.groups())) - _EPOCH).days)
    except ValueError:
        pass
    raise InputError(
        f"{place} holds {describe(cell)}, which is not a date; use a date, or text like 1899-12-31"
    )


def read_dates(grid: ArgumentCells) -> Dates:
    numbers = read_line(grid, _cell_as_day)
    if _is_written_out not in grid.readings:
        written_out = np.zeros(numbers.size)
        if not set(map(type, grid.cells)) <= {float, int, type(None)}:
            for position in np.flatnonzero(~np.isnan(numbers)).tolist():
                if type(cell := grid.cells[position]) is not float:
                    written_out[position] = _is_written_out(cell)
        grid.readings[_is_written_out] = written_out
    return Dates(grid.name, numbers, grid.readings[_is_written_out] > 0)


def date_cells(days: NDArray[np.datetime64]) -> list[Cell]:
    """Dates as serial numbers, or as ISO text before March 1900, where Excel has none that are right."""
    days = days.astype("datetime64[D]")
    serials = (days - np.datetime64(_EPOCH)).astype(np.int64).tolist()
    return [
        serial if serial >= _FIRST_TRUE_SERIAL else str(days[at])
        for at, serial in enumerate(serials)
    ]
