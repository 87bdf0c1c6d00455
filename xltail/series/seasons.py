"""A season: the same span of the calendar in every year, and how people write its ends."""

import datetime
import re
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from xltail.errors import InputError
from xltail.series.times import Days, Wholes

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)

DayOfYear: TypeAlias = float | str | datetime.date | np.datetime64

_MONTH_LENGTHS = (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_SPELLINGS = "write a month from 1 to 12, or a day such as 15 Jun"
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_MONTH = r"(?P<month>[a-z]{3,9})\.?"
_NAMED = (re.compile(rf"(?:{_DAY}[ -]*)?{_MONTH}"), re.compile(rf"{_MONTH}[ -]*{_DAY}"))
_TWO_NUMBERS = re.compile(r"([0-9]{1,2})\s*[-/.]\s*([0-9]{1,2})\.?")
_BETWEEN_ENDS = re.compile(r"\s*[-\N{EN DASH}]\s*|\s+to\s+", re.IGNORECASE)


class CalendarDay(NamedTuple):
    month: int
    day: int

    def __str__(self) -> str:
        return f"{self.day} {MONTHS[self.month - 1]}"

    @property
    def day_before(self) -> "CalendarDay":
        if self.day > 1:
            return CalendarDay(self.month, self.day - 1)
        month = (self.month - 2) % 12 + 1
        return CalendarDay(month, _MONTH_LENGTHS[month - 1])

    def in_years(self, years: Wholes) -> Days:
        """In a year without it, 29 February becomes 1 March."""
        months = ((years - 1970) * 12 + self.month - 1).astype("datetime64[M]")
        return np.asarray(months.astype("datetime64[D]") + np.timedelta64(self.day - 1, "D"))


_LEAP_DAY = CalendarDay(2, 29)


@dataclass(frozen=True)
class Season:
    """Both ends belong to it, and it is named for the year in which it ends."""

    first: CalendarDay
    last: CalendarDay

    @classmethod
    def between(cls, first_day: DayOfYear | None, last_day: DayOfYear | None) -> "Season":
        """By default it starts on 1 January, and lasts a year.

        >>> print(Season.between("15 Jun", 8))
        15 June to 31 August
        """
        first = _calendar_day(1 if first_day is None else first_day, "first_day", ends=False)
        if last_day is None:
            return cls(first, first.day_before)
        last = _calendar_day(last_day, "last_day", ends=True)
        if first == last == _LEAP_DAY:
            raise InputError("most years have no 29 February; give a longer season")
        return cls(first, last)

    @classmethod
    def from_text(cls, text: str, name: str) -> "Season":
        """From `6-8`, `Jun-Aug`, `15Jun-31Aug` or one month."""
        ends = _BETWEEN_ENDS.split(text.strip())
        numbered = [end.isdigit() for end in ends]
        # 06-08 and Jun-8 may each be one day, and 1-15Jun may lie within June.
        unclear = any(numbered) and (not all(numbered) or any(end[0] == "0" for end in ends))
        one_day = len(ends) == 1 and not (numbered[0] or ends[0].isalpha())
        remedy = "write months as 6-8 or Jun-Aug, or days as 15Jun-31Aug"
        if len(ends) > 2 or unclear or one_day:
            raise InputError(f"{name} {text[:40]!r} could be read in more than one way; {remedy}")
        try:
            return cls.between(ends[0], ends[-1])
        except InputError:
            raise InputError(f"{name} {text[:40]!r} is not a season; {remedy}") from None

    def __str__(self) -> str:
        last = "the end of February" if self.last == _LEAP_DAY else self.last
        return f"{self.first} to {last}"

    @property
    def crosses_new_year(self) -> bool:
        return self.last < self.first

    @property
    def length(self) -> int:
        """Its days, if 29 February is not among them."""
        return int(self.lengths(np.array([2002]))[0])

    def starts(self, years: Wholes) -> Days:
        return self.first.in_years(years - self.crosses_new_year)

    def lengths(self, years: Wholes) -> Wholes:
        if self.last == _LEAP_DAY:
            after = CalendarDay(3, 1).in_years(years)
        else:
            after = self.last.in_years(years) + np.timedelta64(1, "D")
        return np.asarray(after - self.starts(years)).astype(np.int64)


def _calendar_day(given: DayOfYear, name: str, *, ends: bool) -> CalendarDay:
    """A month alone means its first day, or its last if it `ends` the season."""
    if isinstance(given, np.datetime64):
        given = str(given.astype("datetime64[D]"))
    if isinstance(given, datetime.date):
        return CalendarDay(given.month, given.day)
    text = f"{given:.12g}" if isinstance(given, float) else str(given).strip()
    month, day = _month_and_day(text.lower())
    if 1 <= month <= 12 and day is None:
        return CalendarDay(month, _MONTH_LENGTHS[month - 1] if ends else 1)
    if 1 <= month <= 12 and day is not None and 1 <= day <= _MONTH_LENGTHS[month - 1]:
        return CalendarDay(month, day)
    if isinstance(given, str) and (spellings := _readings(text)):
        raise InputError(
            f"{name} is {text!r}, but countries order day and month differently; write {spellings}"
        )
    raise InputError(f"{name} is {text[:40]!r}, which is no month or day of the year; {_SPELLINGS}")


def _month_and_day(text: str) -> tuple[int, int | None]:
    """The month is 0 if the text names none."""
    if re.fullmatch("[0-9]{1,2}", text):
        return int(text), None
    if iso := re.fullmatch("[0-9]{4}-([0-9]{2})-([0-9]{2})", text):
        return int(iso[1]), int(iso[2])
    for pattern in _NAMED:
        if found := pattern.fullmatch(text):
            for number, month in enumerate(MONTHS, start=1):
                if month.lower().startswith(found["month"]):
                    return number, int(found["day"]) if found["day"] else None
    return 0, None


def _readings(text: str) -> str:
    """What text such as 06-01 may mean, spelt so that it works: "1 Jun or 6 Jan"."""
    found = _TWO_NUMBERS.fullmatch(text)
    numbers = [int(number) for number in found.groups()] if found else [0, 0]
    spellings = [
        f"{day} {MONTHS[month - 1][:3]}"
        for month, day in (numbers, numbers[::-1])
        if 1 <= month <= 12 and 1 <= day <= _MONTH_LENGTHS[month - 1]
    ]
    return " or ".join(dict.fromkeys(spellings))
