"""Which columns date a row, and what they say."""

import re
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from xltail.errors import ChoiceError, InputError
from xltail.readers.cells.centuries import Series
from xltail.readers.cells.dates import (
    When,
    compose,
    from_parts,
    looks_like_years,
    read_dates,
    read_years,
)
from xltail.readers.cells.numbers import CellKind, marker
from xltail.readers.dataset import Integers, ReadOptions
from xltail.readers.log import Log, listed, quoted
from xltail.readers.tables import headings
from xltail.readers.tables.columns import Profile
from xltail.readers.tables.extent import FileTable
from xltail.series.date_spellings import Form, month_number, split_date


@dataclass(frozen=True)
class Calendar:
    """The columns that date a row: one of dates, or a year with any month and day. A day alone is of the year."""

    date: int | None = None
    year: int | None = None  # beside `date`, a label such as the water year
    month: int | None = None
    day: int | None = None

    @property
    def places(self) -> list[int]:
        parts = (self.year, self.month, self.day) if self.date is None else (self.date,)
        return [place for place in parts if place is not None]


def named_calendar(table: FileTable, name: str) -> Calendar | None:
    """Just the columns that --date-column names."""
    if name.lower() == "none" and not table.matches(name):
        return None
    parts = [name] if table.matches(name) else name.split(",")
    if len(places := [table.find(part.strip(), "--date-column") for part in parts]) > 3:
        raise InputError("--date-column takes one column, or YEAR,MONTH or YEAR,MONTH,DAY")
    if len(places) > 1 or _holds_years(Profile(table, places[0])):
        return Calendar(None, *places)
    years = [place for place in table.named(headings.names_year) if place not in places]
    return Calendar(places[0], years[0] if len(years) == 1 else None)


def choose_calendar(table: FileTable, free: list[Profile], log: Log) -> Calendar | None:
    years = list(filter(_holds_years, free))
    dates = [p for p in free if p not in years and _holds_dates(p, bool(years))]
    if not dates and not years:
        return _unnamed_calendar(free, len(table.headings) - len(free))
    dates = [
        p for p in dates if _full_dates(p) or not p.written_dates
    ] or dates  # a month beside a date adds nothing
    candidates = dates or years
    plain = [profile for profile in candidates if headings.key(profile.heading) in ("date", "year")]
    chosen = (plain or candidates)[0]
    tied = len(plain) != 1 and any(
        profile.column.chunks != chosen.column.chunks for profile in candidates
    )
    if tied or (dates and years and headings.names_other_time(chosen.heading)):
        places = [profile.place for profile in [*years, *dates]]
        choices = listed(map(table.mention, places), 20)
        raise ChoiceError(
            f"has several columns of dates: {choices}; choose one with --date-column",
            "date_column",
            table.choices(places),
        )
    if headings.names_other_time(chosen.heading):
        log.warn(
            f"Dated the values by {quoted(chosen.heading)}; if that is not when they occurred, see --date-column."
        )
    if dates:
        return Calendar(chosen.place, years[0].place if len(years) == 1 else None)
    calendar = _with_months_and_days(chosen, free)
    if len(calendar.places) > 1 and headings.names_shifted_year(chosen.heading):
        log.warn(
            f"Only {quoted(chosen.heading)} dates the values, as its months may lie in another calendar year."
        )
        return Calendar(year=chosen.place)
    return calendar


def _holds_years(profile: Profile) -> bool:
    return headings.names_year(profile.heading) and profile.has_digits and not _full_dates(profile)


def _full_dates(profile: Profile) -> bool:
    partial = (Form.MONTH, Form.SHORT_MONTH, Form.NONE)
    return profile.written_dates and any(
        split_date(cell)[0] not in partial for cell in profile.cells
    )


def _holds_dates(profile: Profile, beside_years: bool) -> bool:
    if profile.written_dates or not headings.names_date(profile.heading) or not profile.has_digits:
        return profile.written_dates
    numbers = profile.numbers
    # A time, a day or a period may be any sort of count.
    if not re.search("dat|stamp", profile.heading, re.IGNORECASE):
        serials = len(numbers) > 0 and numbers.min() > 10_000 and numbers.max() < 80_000
        return not beside_years and (serials or looks_like_years(numbers))
    heights = (numbers % 1).any() and numbers.max() < 1000  # above a datum
    return not heights and not (beside_years and profile.within(1, 366))


def _with_months_and_days(year: Profile, free: list[Profile]) -> Calendar:
    month = next((p.place for p in free if headings.names_month(p.heading) and p.cells), None)
    days = [
        p
        for p in free
        if (headings.names_day(p.heading) or headings.key(p.heading) == "date") and p.cells
    ]
    days.sort(key=lambda profile: not profile.numeric)  # Day may be the day of the week
    if (month is None or not days) and (calendar := _daily_parts(year, free)):
        return calendar
    if month is None:
        counted = [p for p in days if p.within(1, 366) and not p.within(1, 31)]
        days = [p for p in free if headings.names_day_of_year(p.heading)] or counted
    return Calendar(None, year.place, month, days[0].place if days else None)


def _daily_parts(year: Profile, free: list[Profile]) -> Calendar | None:
    """The month and the day beside a year, under any headings, known because the three make a run of days."""
    near = [
        p
        for p in free
        if 0 < abs(p.place - year.place) <= 2 and len(p.numbers) == len(year.numbers) > 31
    ]
    for month, day in permutations(near, 2):
        if month.within(1, 12) and day.within(1, 31):
            days = compose(*(profile.numbers.astype(np.int64) for profile in (year, month, day)))
            if np.mean(np.abs(np.diff(days)) == np.timedelta64(1, "D")) > 0.8:
                return Calendar(None, year.place, month.place, day.place)
    return None


def _unnamed_calendar(free: list[Profile], taken: int) -> Calendar | None:
    """Years or day counts under no telling heading, known by how they run."""
    against = (headings.names_measure, headings.names_label, headings.names_other_time)
    for place, profile in enumerate(
        free if taken + sum(profile.numeric for profile in free) >= 2 else ()
    ):
        steps = np.diff(profile.numbers)
        in_order = len(steps) and ((steps >= 0).all() or (steps <= 0).all() or not profile.heading)
        if not in_order or any(test(profile.heading) for test in against):
            continue
        if profile.within(1600, 2200):
            if calendar := _daily_parts(profile, free):
                return calendar
            if profile.heading and not (profile.numbers % 50).any():
                continue  # a limit or a deductible of 2000
            rest = free[place + 1 : place + 3]
            if (
                len(rest) == 2
                and rest[0].within(1, 12)
                and rest[1].within(1, 31)
                and taken + len(free) > 3
            ):
                return Calendar(None, profile.place, rest[0].place, rest[1].place)
            return Calendar(year=profile.place)
        if (
            not profile.heading
            and profile.within(10_000, 80_000)
            and np.mean(np.abs(steps) == 1) > 0.8
        ):
            return Calendar(profile.place)
    return None


def read_calendar(
    table: FileTable, calendar: Calendar, series: Series, options: ReadOptions, log: Log
) -> When:
    first = table.spread(calendar.places[0])
    if calendar.date is not None:
        return read_dates(first, series, options, log, from_1904=table.grid.counts_from_1904)
    when = read_years(first, series, options, log)
    if len(calendar.places) == 1 or when.years is None:
        return when
    month, day = (_small_numbers(table, place) for place in (calendar.month, calendar.day))
    if calendar.month is not None:
        return from_parts(when.years, month, day)
    new_year = compose(when.years, month + 1, month + 1)
    dates = new_year + (day - 1).astype("timedelta64[D]")
    return When(dates.astype("datetime64[Y]") == new_year, dates=dates)


def _small_numbers(table: FileTable, place: int | None) -> Integers:
    """Months or days: 0 where none is given, and -1 for what is neither."""
    if place is None:
        return np.zeros(table.body.sum(), np.int64)
    coded = table.labels(place)
    found = {text: re.fullmatch(r"(\d{1,3})(?:[.,]0*)?", text) for text in coded.texts}
    named = {text: month_number(text) or -(marker(text) == CellKind.TEXT) for text in coded.texts}
    return np.array(
        [int(match[1]) if match else named[text] for text, match in found.items()], np.int64
    )[coded.codes]
