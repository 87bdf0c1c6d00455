"""Dates in cells: Excel's serial numbers, dates written as files have them, and plain years, in and out."""

import datetime
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xltail.arrays import Array
from xltail.errors import InputError, NoAnswerError
from xltail.formulas.arguments import NumberColumn, read_line
from xltail.formulas.cells import (
    ArgumentCells,
    Cell,
    cell_as_number,
    describe,
    is_blank,
    is_heading,
    is_missing,
    text_as_number,
)
from xltail.series.date_spellings import Form, Parts, match_year, split_date

# Right from March 1900 on; before it Excel counts a 29 February 1900.
_EPOCH = datetime.date(1899, 12, 30)
_FIRST_TRUE_SERIAL = 61
_LAST_SERIAL = 2_958_465  # 31 December 9999
_LARGEST_YEAR = 10_000
# The usual text, which is read the quick way.
_ISO = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")


class UnusableDateError(InputError):
    """`position` is that of the cell at fault, counted from 0."""

    def __init__(self, message: str, position: int = 0, code: str = InputError.code) -> None:
        super().__init__(message)
        self.position = position
        self.code = code


@dataclass(frozen=True)
class Dates:
    """One row or column of dates, to be read beside a column of values."""

    name: str
    # A fault is raised only when the dates are used, so that DATECHECK can report it with its position.
    reading: Array | UnusableDateError
    written_out: NDArray[np.bool_]
    shift: int = 0  # added to serials, but not to years

    @property
    def numbers(self) -> Array:
        """As typed; a written-out date is its count of days from the epoch; NaN for a skipped cell."""
        if isinstance(self.reading, UnusableDateError):
            raise self.reading
        return self.reading

    def days_beside(self, values: NumberColumn) -> NDArray[np.datetime64]:
        """The date of each number in `values`."""
        rows = values.rows_with(self.name, ~np.isnan(self.numbers))
        days = np.floor(self.numbers[rows])
        serial = ~self.written_out[rows]
        if serial.all() and _are_months(days):
            months = (days // 100 - 1970) * 12 + days % 100 - 1
            return np.asarray(months.astype(np.int64).astype("datetime64[M]"), "datetime64[D]")
        days += self.shift * serial
        impossible = serial & (
            (days < 1) | (days > _LAST_SERIAL) | (days == _FIRST_TRUE_SERIAL - 1)
        )
        if impossible.any():
            raise UnusableDateError(
                f"{self.name} holds {days[impossible][0]:.12g}, which is not a date; "
                "use dates, or text like 1899-12-31",
                _first(rows, impossible),
                NoAnswerError.code,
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
            raise UnusableDateError(
                f"{self.name} seems to mix years, such as {numbers[suspect][0]:g}, with dates; use one kind",
                _first(rows, ~suspect if suspect.mean() > 0.5 else suspect),
            )
        if recent.mean() > 0.5:
            raise UnusableDateError(
                f"{self.name} seems to hold years, but {numbers[~like_a_year][0]:g} is none; give whole years or dates",
                _first(rows, ~like_a_year),
            )
        return self.days_beside(values)


def _first(rows: NDArray[np.bool_], wrong: NDArray[np.bool_]) -> int:
    """The position in the whole column of the first of `rows` that is wrong."""
    return int(np.flatnonzero(rows)[wrong.argmax()])


def _are_months(numbers: Array) -> bool:
    """Whether all are written as 198101. As serial numbers they would fall after the year 2300."""
    if not numbers.size or numbers.min() < 160_001 or numbers.max() > 219_912:
        return False
    return bool(((numbers % 100 >= 1) & (numbers % 100 <= 12)).all())


def read_dates(grid: ArgumentCells) -> Dates:
    if read_dates not in grid.readings:
        try:
            numbers, written_out = _read(grid)
        except UnusableDateError as error:
            return Dates(grid.name, error, np.zeros(0, bool))
        grid.readings[read_dates] = np.array([numbers, written_out])
    numbers, written_out = grid.readings[read_dates]
    return Dates(grid.name, numbers.copy(), written_out > 0)


def _read(grid: ArgumentCells) -> tuple[Array, NDArray[np.bool_]]:
    """Dates that are written out are set aside, and the other cells are read as any column of numbers is."""
    cells = grid.line()
    days: dict[int, float] = {}
    if not set(map(type, cells)) <= {float, int, type(None)}:
        cells, days = _without_written_dates(grid)
    numbers = read_line(ArgumentCells(grid.name, cells, grid.height, grid.width), cell_as_number)
    written_out = np.zeros(numbers.size, bool)
    numbers[list(days)] = list(days.values())
    written_out[list(days)] = True
    # No serial number is as large as 19810112.
    compact = np.flatnonzero((numbers >= 10_000_101) & (numbers <= 29_991_231))
    for position, number in zip(
        compact.tolist(), numbers[compact].astype(int).tolist(), strict=True
    ):
        if (day := _day(number // 10_000, number // 100 % 100, number % 100)) is not None:
            numbers[position] = day
            written_out[position] = True
    return numbers, written_out


def _without_written_dates(grid: ArgumentCells) -> tuple[list[object], dict[int, float]]:
    """The cells with a 0 for each date that is written out, and those dates' counts of days by position."""
    cells = list(grid.cells)
    days: dict[int, float] = {}
    texts: dict[int, str] = {}
    for position, cell in enumerate(cells):
        if isinstance(cell, datetime.date):
            days[position] = float(cell.toordinal() - _EPOCH.toordinal())
        elif isinstance(cell, str) and not is_missing(cell) and text_as_number(cell) is None:
            iso = _ISO.fullmatch(cell)
            if iso and (day := _day(*map(int, iso.groups()))) is not None:
                days[position] = day
            elif year := match_year(cell.strip()):
                cells[position] = float(year[1])
            else:
                texts[position] = cell
    days |= _text_days(grid, texts)
    for position in days:
        cells[position] = 0.0
    return cells, days


def _text_days(grid: ArgumentCells, texts: dict[int, str]) -> dict[int, float]:
    """Text in the spellings that files have. The order of day and month is decided for the whole column."""
    parts = {text: split_date(text[:100]) for text in set(texts.values())}
    unordered = {text: each for text, each in parts.items() if each[0] == Form.OPEN}
    day_first = any(first > 12 for _, first, _, _ in unordered.values())
    month_first = any(second > 12 for _, _, second, _ in unordered.values())
    # No country writes the month first with points.
    day_first = day_first or (not month_first and all("." in text for text in unordered))
    swapped = _may_be_swapped(grid, list(unordered.values()))
    top = next(position for position, cell in enumerate([*grid.cells, 0]) if not is_blank(cell))
    days = {}
    for position, text in texts.items():
        form, first, second, third = parts[text]
        day = None
        cause = "which is not a date; use a date, or text like 1899-12-31"
        if form == Form.FULL:
            day = _day(first, second, third)
        elif form == Form.MONTH:
            day = _day(first, second, 1)
        elif form == Form.OPEN and swapped:
            cause = (
                "which is text among true dates. The spreadsheet may have swapped day and month in those; "
                "give the original file to the xltail command"
            )
        elif form == Form.OPEN and day_first != month_first:
            day = _day(third, second, first) if day_first else _day(third, first, second)
        elif form == Form.OPEN and first == second:
            day = _day(third, first, second)
        elif form == Form.OPEN:
            doubt = "has dates in both orders" if day_first else "does not show the order"
            cause = f"and the column {doubt} of day and month; use dates, or text like 1899-12-31"
        elif form != Form.NONE:
            cause = "whose century is not known; write the year in full"
        elif position == top and len(grid.cells) > 1 and is_heading(text):
            continue
        if day is None:
            raise UnusableDateError(
                f"{grid.place(position)} holds {describe(text)}, {cause}", position
            )
        days[position] = day
    return days


def _may_be_swapped(grid: ArgumentCells, unordered: list[Parts]) -> bool:
    """Given another country's dates, Excel swaps those that it can, and leaves as text those with a day above 12."""
    recent = [max(first, second) for _, first, second, year in unordered if year >= 1900]
    if not recent or min(recent) <= 12:
        return False
    return any(isinstance(cell, float | int | datetime.date) for cell in grid.cells)


def _day(year: int, month: int, day: int) -> float | None:
    """The count of days from the epoch, if the calendar has such a day."""
    try:
        return float(datetime.date(year, month, day).toordinal() - _EPOCH.toordinal())
    except ValueError:
        return None


def date_cells(days: NDArray[np.datetime64]) -> list[Cell]:
    """Dates as serial numbers, or as ISO text before March 1900, where Excel has none that are right."""
    days = days.astype("datetime64[D]")
    serials = (days - np.datetime64(_EPOCH)).astype(np.int64).tolist()
    return [
        serial if serial >= _FIRST_TRUE_SERIAL else str(days[at])
        for at, serial in enumerate(serials)
    ]
