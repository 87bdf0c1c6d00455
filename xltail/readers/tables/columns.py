"""Which column holds the values. Every column of numbers is a candidate; what is not evident is asked for."""

import re
from enum import IntEnum
from functools import cached_property

import numpy as np

from xltail.errors import ChoiceError, InputError
from xltail.readers.cells.numbers import CellKind, is_number, marker, parse_number
from xltail.readers.cells.units import CURRENCY, physical_unit, unit_of_heading
from xltail.readers.dataset import Floats
from xltail.readers.grid import tidy
from xltail.readers.log import Log, listed
from xltail.readers.tables import headings
from xltail.readers.tables.extent import FileTable
from xltail.series.date_spellings import Form, split_date


class Rank(IntEnum):
    """How likely a column is to hold the values. A heading lowers the rank only if the numbers bear it out."""

    NAMED = 0
    UNKNOWN = 1
    MINOR = 2  # a count, a constant or a jotting beside the table
    ROW_NUMBERS = 3
    LABEL = 4


class Profile:
    """What a sample of one column looks like."""

    def __init__(self, table: FileTable, place: int) -> None:
        self.place = place
        self.heading = table.headings[place]
        self.column = table.column(place)
        self.cells = [
            tidy(cell)
            for cell in self.column.sample()
            if marker(cell) in (CellKind.TEXT, CellKind.TRACE)
        ]
        self.numeric = self._mostly(
            sum(is_number(cell) or marker(cell) == CellKind.TRACE for cell in self.cells)
        )
        self.has_digits = self._mostly(
            sum(bool(re.match(r"\D{0,8}\d", cell)) for cell in self.cells)
        )

    def _mostly(self, count: int) -> bool:
        return count > 0 and 2 * count >= len(self.cells)

    @cached_property
    def written_dates(self) -> bool:
        """Dates that cannot be amounts; 19800410 could be either, and counts only without a heading against it."""
        dates = sum(split_date(cell)[0] != Form.NONE for cell in self.cells)
        if self.numeric:
            undisputed = not headings.names_measure(self.heading) and not headings.names_label(
                self.heading
            )
            return undisputed and dates > 0 and dates == sum(map(is_number, self.cells))
        return self._mostly(dates)

    @cached_property
    def numbers(self) -> Floats:
        """Those of the first rows, in their order."""
        found = (
            parse_number(cell, ".") or parse_number(cell, ",")
            for cell in self.column.between(0, 400)
        )
        return np.array([number[0] for number in found if number and self.numeric])

    def within(self, low: float, high: float) -> bool:
        """Whether the numbers are whole, and in a range."""
        numbers = self.numbers
        return (
            len(numbers) > 0
            and not (numbers % 1).any()
            and bool(low <= numbers.min() and numbers.max() <= high)
        )

    def rank(self, longest: int) -> Rank:
        """`longest` is the size of the largest sample that has a heading."""
        if self._is_named_as_amounts():
            # Such as Loss Year.
            is_a_time = headings.names_time(self.heading) and (self._whole or not self.numeric)
            return Rank.LABEL if is_a_time else Rank.NAMED
        if self._is_label():
            return Rank.LABEL
        if self._numbers_the_rows():
            return Rank.ROW_NUMBERS
        counts = (self._whole and headings.names_tally(self.heading)) or headings.names_weights(
            self.heading
        )
        jotting = not self.heading and 2 * len(self.cells) < longest
        return Rank.MINOR if self._is_constant() or counts or jotting else Rank.UNKNOWN

    @cached_property
    def _whole(self) -> bool:
        return self.within(-np.inf, np.inf)

    @cached_property
    def _in_order(self) -> bool:
        steps = np.diff(self.numbers)
        return bool((steps > 0).all() or (steps < 0).all())

    def _is_named_as_amounts(self) -> bool:
        """A column headed Claim holds the claims' numbers, unless it has decimals."""
        if re.fullmatch("claims?", headings.key(self.heading)) and (
            self._whole or not self.numeric
        ):
            return False
        return bool(
            headings.names_amount(self.heading) or re.fullmatch(CURRENCY, self.heading.upper())
        )

    def _is_label(self) -> bool:
        numbers = self.numbers
        # As amounts are.
        mostly_round = 2 * np.count_nonzero(numbers[numbers % 10 == 0]) > np.count_nonzero(numbers)
        if (
            headings.names_label(self.heading)
            and self._whole
            and (self._in_order or not mostly_round)
        ):
            return True
        if headings.names_time(self.heading) and (self._whole or self._in_order):
            return True
        return bool(headings.names_coordinate(self.heading))

    def _numbers_the_rows(self) -> bool:
        numbers = self.numbers
        long_enough = len(numbers) >= (6 if self.heading else 3)
        if not (long_enough and self._in_order and (np.abs(np.diff(numbers)) == 1).all()):
            return False
        # Newest first, the start is out of sight.
        return numbers.min() in (0, 1) or len(numbers) >= 300

    def _is_constant(self) -> bool:
        sample_is_constant = len(set(self.cells)) == 1 and len(self.numbers) > 2
        return sample_is_constant and len(set(self.column.encode().texts) - {""}) == 1

    def is_measured(self) -> bool:
        """Whether the heading, short of naming the values, shows a measurement: DAMAGE_NUM, Q, or H (m)."""
        amount = headings.names_measure(self.heading) and headings.names_label(self.heading)
        flow = headings.key(self.heading) in ("q", "qmax") and not self.within(1, 4)
        shown = amount or flow or not self.heading or physical_unit(unit_of_heading(self.heading))
        return bool(shown) and not headings.names_event(self.heading)


def rank_columns(profiles: list[Profile]) -> dict[Profile, Rank]:
    """The columns of numbers, likeliest first. One that is headed as an amount counts even if it is badly written."""
    longest = max((len(p.cells) for p in profiles if p.heading and p.numeric), default=0)
    ranks = {
        p: p.rank(longest) for p in profiles if (p.numeric or p.has_digits) and not p.written_dates
    }
    return {
        p: ranks[p]
        for p in sorted(ranks, key=ranks.__getitem__)
        if p.numeric or ranks[p] == Rank.NAMED
    }


def choose_value(table: FileTable, free: list[Profile], log: Log) -> int:
    """The one column that is named as the values, or else the one that is not shown to be something else."""
    ranks = rank_columns(free)
    empty = [p for p in free if headings.names_measure(p.heading) and not p.cells]
    if empty and not any(headings.names_measure(profile.heading) for profile in ranks):
        raise InputError(
            f"column {table.mention(empty[0].place)} has no numbers; fill it, or give another --column"
        )
    if not free:
        raise InputError(
            "has no column that could hold the values; if one does, name it with --column"
        )
    if not ranks:
        raise InputError(
            f"has no column of numbers among {_with_samples(table, free)}; choose one with --column"
        )
    best, *others = ranks
    contested = (Rank.UNKNOWN, Rank.LABEL) if ranks[best] > Rank.NAMED else (Rank.UNKNOWN,)
    tied = any(
        ranks[p] == ranks[best] or (ranks[p] in contested and p.is_measured()) for p in others
    )
    first_of_several = best.place == 0 and len(table.headings) > 1
    if tied or ranks[best] == Rank.LABEL or (ranks[best] == Rank.ROW_NUMBERS and first_of_several):
        cause = (
            "has several columns of numbers:" if others else "has no evident column of values, only"
        )
        raise ChoiceError(
            f"{cause} {_with_samples(table, list(ranks))}; choose one with --column",
            "column",
            table.choices(profile.place for profile in ranks),
        )
    log.rivals = tuple(
        table.mention(p.place) for p in others if ranks[p] <= min(ranks[best] + 1, Rank.MINOR)
    )
    if others:
        names = listed((table.mention(profile.place) for profile in others), 12)
        say = log.warn if log.rivals else log.note
        say(
            f"Took {table.mention(best.place)} for the values and not {names}; --column changes that."
        )
    return best.place


def _with_samples(table: FileTable, profiles: list[Profile]) -> str:
    firsts = {
        p.place: [tidy(cell) for cell in p.column.between(0, 400) if cell.strip()] or p.cells
        for p in profiles
    }
    return listed(
        (
            f"{table.mention(p)} ({' | '.join(c[:20] for c in cells[:3])})"
            for p, cells in firsts.items()
        ),
        100,
    )
