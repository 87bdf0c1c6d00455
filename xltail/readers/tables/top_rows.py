"""The first rows of a grid: which are records, which hold headings or units, and which are titles."""

import re
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from xltail.readers.cells.numbers import CellKind, is_number, marker
from xltail.readers.cells.units import known_unit
from xltail.readers.grid import encode
from xltail.readers.tables.headings import is_familiar, key, names_time
from xltail.series.date_spellings import split_date

ERROR_CELL = re.compile(r"#(?:[A-Z/0_]+[!?]|N/A|NV)|#{3,}|Err:\d+")
_NOT_A_NAME = re.compile(
    r"[(\[].*[)\]]|\d+[sdn]|[-=_:+ ]+|[ymd]{2,4}([-/. ]?[ymd]{2,4})+.*|units?:?|text", re.I
)
_BLANK, _MARKER, _DATA, _TEXT = range(4)


@lru_cache(maxsize=4096)
def holds_data(text: str) -> bool:
    """Whether a cell is a number, a date or a time."""
    # $000 is a unit.
    if len(text) > 60 or not re.search(r"\d", text) or re.fullmatch(r"\D+000\D*", text):
        return False
    return (
        is_number(text)
        or bool(split_date(text)[0])
        or bool(re.fullmatch(r"\d\d?:\d\d(:[\d.]+)?", text))
    )


def is_comment(first_cell: str) -> bool:
    return bool(re.match(r"\s*(#|//(?!\d))", first_cell)) and not ERROR_CELL.fullmatch(
        first_cell.strip()
    )


@lru_cache(maxsize=4096)
def _kind(text: str) -> int:
    if not text or holds_data(text):
        return _DATA if text else _BLANK
    return _TEXT if marker(text) == CellKind.TEXT and not ERROR_CELL.fullmatch(text) else _MARKER


def holds_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    units = sum(bool(known_unit(cell) or _NOT_A_NAME.fullmatch(cell)) for cell in cells)
    return units > 0 and (
        units == len(cells) or (units >= len(cells) / 2 and not any(map(is_familiar, cells)))
    )


def _unit_in_row(cell: str) -> str:
    if re.fullmatch(
        r"(?i)\W*(in )?(%|per ?cent(age)?|pct)( ?(p\.?a|per (year|annum)|/y\w*))?\W*", cell
    ):
        return "%"
    if re.search(r"(?i)‰|\bper ?(mille?|thousand|1,?000)\b", cell):
        return "‰"
    return known_unit(cell.lstrip("#"))


class Top:
    """`used` marks the columns that most records fill, and `core` those of them that hold numbers or dates."""

    def __init__(self, rows: list[list[str]], widths: NDArray[np.int32]) -> None:
        self.rows = rows
        self.kinds = np.array([[_kind(cell) for cell in row] for row in rows])
        kinds = self.kinds
        firsts = encode([row[0] for row in rows])
        self.filled = (self.kinds > 0).sum(axis=1)
        has_data = (kinds == _DATA).any(axis=1)
        self.comments = firsts.where(is_comment)
        if self.comments[has_data].all():
            self.comments &= ~firsts.where(r"^#[\w-]+$")  # claim #123
        # The heading #.
        self.comments &= ~firsts.where("^#$") | ((kinds == _TEXT).sum(axis=1) <= 2) | has_data
        details = firsts.where(":$") & (self.filled <= 2)  # Version:, 7
        has_data &= ~self.comments & ~(details & (has_data & ~details).any())
        data, text = ((kinds[has_data] == kind).sum(axis=0) for kind in (_DATA, _TEXT))
        self.used = 2 * (kinds[has_data] > 0).sum(axis=0) >= max(has_data.sum(), 1)
        numeric = (data >= text) & (data > 0) & self.used
        self.core = numeric if numeric.any() else (data == data.max()) & (data > 0)
        core = kinds[:, self.core]
        self.data, self.text, self.gaps = (
            (core == kind).sum(axis=1) for kind in (_DATA, _TEXT, _MARKER)
        )
        self.records = np.flatnonzero((self.data > self.text) & has_data)
        self.covered = (kinds[:, self.used] > 0).sum(axis=1)
        self.fits = self.filled <= widths[has_data].max(initial=0)
        # A row could head the table if it has names over the numbers, and is no title and no "Exported, 2024-01-31".
        untitled = (
            (self.filled > 1) | (self.used.sum() == 1) | (kinds[:, self.used.argmax()] == _BLANK)
        )
        shaped = np.where(
            self.comments,
            (self.filled > 1) & (self.covered == self.used.sum()) & self.fits,
            untitled,
        )
        detail = (self.filled == 2) & (kinds[:, 1:2] == _DATA).any(axis=1)
        self.heads = (self.data == 0) & (self.text > 0) & shaped & ~detail

    def first_record(self) -> int:
        """Export details, such as "Rows, 25", look like records until the real headings turn up below them."""
        first = int(self.records[0])
        widest = self.filled[:first][self.heads[:first]].max(initial=0)
        rivals = np.flatnonzero(self.heads & ~self.comments & (self.text >= self.core.sum() - 1))
        for row in rivals[(first < rivals) & (rivals < min(first + 100, self.records[-1]))]:
            above = self.records[self.records < row]
            spaced = not self.filled[row - 1]
            sparse = (
                self.filled[above] < min(self.used.sum(), self.filled[row])
            ).all() and widest < self.filled[row]
            pairs = (
                len(above) <= 12
                and (self.kinds[above, 0] == _TEXT).all()
                and (self.filled[above] <= 2).all()
            )
            named = pairs and any(map(is_familiar, self.rows[row])) and (spaced or not widest)
            # One row of particulars with its own headings.
            lone = len(above) == 1 and spaced and len(self.records) > 3
            if (sparse or named or lone) and self.rows[row] not in self.rows[:first]:
                return int(self.records[len(above)])
        return first

    def heading_row(self, first: int, names: list[str]) -> int | None:
        if self._has_numbers_for_names(first, names):
            return first
        prose = [
            row
            for row in range(first)
            if re.search(r"\w", "".join(self.rows[row])) and not self._has_units(row)
        ]
        heads = [
            row
            for row in range(first)
            if self.heads[row] and (not self.comments[row] or row >= max([0, *prose]))
        ]
        row = first - 1
        if (
            self.heads[row]
            and _DATA in self.kinds[row]
            and self.rows[row][0] == self.rows[row - 1][0] != ""
        ):
            return None  # a preamble of keys, such as "data, last, 2020-09-30", with no headings after it
        if not heads:  # though names may stand among numbers
            full = (
                first
                and self.text[row]
                and not self.comments[row]
                and self.filled[row] >= max(self.used.sum(), 2)
            )
            named = self.kinds[row, self.used.argmax()] == _TEXT and not re.search(
                r"\d", self.rows[row][0]
            )
            return row if full and named else None
        block = [row for row in heads if self.filled[row : heads[-1]].all()]

        def merit(row: int) -> tuple[int, ...]:
            asked = set(names) & set(map(key, self.rows[row]))
            familiar = set(filter(is_familiar, self.rows[row]))
            shape = (
                not self._has_units(row),
                self.covered[row],
                not self.comments[row],
                self.fits[row],
            )
            return len(asked), *shape, len(familiar), row

        return max(heads if all(map(self._has_units, block)) else block, key=merit)

    def _has_units(self, row: int) -> bool:
        return holds_units([cell.lstrip("#/ ") for cell in self.rows[row]])

    def _has_numbers_for_names(self, row: int, names: list[str]) -> bool:
        """Headings such as 2001, 2002, 2003, or the days of a month."""
        numbers = [int(cell) for cell in self.rows[row] if re.fullmatch(r"[0-9]{1,9}", cell)]
        if (
            len(self.records) < 2
            or len(numbers) < self.data[row]
            or (self.heads[:row].any() and len(numbers) != 31)
        ):
            return False
        labelled = len(numbers) < self.used.sum()
        years = 1900 < numbers[0] < 2300
        run = (
            len(numbers) >= (2 if labelled and years else 3)
            and set(np.diff(numbers)) == {1}
            and (labelled or years)
        )
        return run or any(
            len(name) > 3 and name in map(key, self.rows[row])
            for name in names
            if len(numbers) != 31
        )

    def start_of_data(self, heading: int | None, first: int) -> int:
        """Rows with a gap or a fault may come before the first evident record."""
        if heading is None:
            full = (self.data > 0) & (self.filled >= self.used.sum())
            poor = full | ((self.text == 0) & (self.gaps > 0) & ~self.comments)
            return next((row for row in range(first, 0, -1) if not poor[row - 1]), 0)
        for row in range(heading + 1, first):
            names = (
                self.core.sum() > 1
                and self.text[row]
                and not (self.comments[row] or self.gaps[row])
            )
            # A capital M marks a missing value, but a small one under the headings is metres.
            has_words = _TEXT in self.kinds[row] or "m" in self.rows[row]
            units = self._has_units(row) and has_words
            if self.data[row] or (self.filled[row] and not names and not units):
                return row
        return max(first, heading + 1)

    def names_and_units(
        self, heading: int, begin: int, *, spaced: bool
    ) -> tuple[list[str], dict[int, str]]:
        names = list(self.rows[heading])
        units = dict[int, str]()
        if self.comments[heading]:
            names[0] = names[0].lstrip("#/ ") or "#"
        for row in (*range(heading + 1, begin), *[heading - 1] * (heading > 0)):
            cells = self.rows[row]
            places = list(range(len(names)))
            has_units = self._has_units(row)
            # No place is kept for dates, which have no unit.
            if spaced and self.filled[row] < self.filled[heading]:
                places = [
                    place for place in places if names[place] and not names_time(names[place])
                ]
            if (row > heading or has_units) and len(places) in (len(names), self.filled[row]):
                found = zip(places, map(_unit_in_row, cells), strict=False)
                units = {place: unit for place, unit in found if unit} | units
            if (
                abs(row - heading) == 1
                and self.heads[row]
                and not (self.comments[row] or has_units or spaced)
            ):
                names = (
                    _joined(cells, names, names) if row < heading else _joined(names, cells, names)
                )
        return names, units


def _joined(upper: list[str], lower: list[str], names: list[str]) -> list[str]:
    """Headings on two rows. An upper cell may span several columns, and tells apart those with one name."""
    joined = []
    span = ""
    for place, (name, top, bottom) in enumerate(zip(names, upper, lower, strict=True)):
        spanning = top and upper[place + 1 : place + 2] == [""] and bottom and lower[place + 1]
        name = bottom if spanning else name or top or bottom
        span = top or span
        joined.append(
            f"{span} {bottom}".strip() if name == bottom != "" and lower.count(bottom) > 1 else name
        )
    return joined
