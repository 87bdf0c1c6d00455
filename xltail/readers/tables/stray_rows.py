"""Rows of a table that are not data: blanks, comments, repeated headings and footnotes."""

import re

import numpy as np

from xltail.errors import InputError
from xltail.readers.cells.dates import When
from xltail.readers.cells.numbers import CellKind, Numbers, parse_numbers
from xltail.readers.dataset import Mask
from xltail.readers.grid import tidy
from xltail.readers.log import Log, counted, name_rows
from xltail.readers.tables.extent import FileTable
from xltail.readers.tables.top_rows import holds_data, holds_units, is_comment
from xltail.readers.tables.total_rows import find_totals, outside

_FOOTNOTE = r"(?i)^\s*(?:(?:source|notes?|end)\b|[*`©]|\(\d+ rows|(?:\S+ ){4})"
_NO_CLAIMS = re.compile(r"(?i)\bno ?(claims?|loss(es)?)\b|^nil$")


def without_comments(table: FileTable, places: list[int], log: Log) -> FileTable:
    """Drop comments and repeated headings. `places` are the columns of values and dates."""
    first = table.column(0)
    numbers = table.row_numbers
    if (signed := first.where(is_comment, ("#", "//"))).any():
        values = parse_numbers(
            table.column(places[0]), "," if table.grid.separator == ";" else "."
        ).values
        # A claim may be called #123, but a comment has no number where the values are, or has a space after its sign.
        held = signed & ~np.isnan(values)
        usual = 2 * held.sum() >= len(held)
        records = held & (0 not in places) & (usual | first.where(r"^\s*(#\w|# \d)"))
        if records.any() and not usual:
            log.warn(f"Kept {name_rows(numbers[records])} as data, although # can start a comment.")
        log.dropped(numbers[held & ~records], values[held & ~records], "as commented out")
        log.left_out(numbers[signed & ~held], "comment row")
        table = table.keep(~signed | records)
    if not (heading := table.headings[places[0]].lower()) or holds_data(heading):
        return table
    repeats = table.column(places[0]).where(
        lambda text: tidy(text).lower() == heading, heading.split()[:1]
    )
    for place, name in enumerate(table.headings if repeats.any() else ()):
        if (
            other := table.keep(repeats).labels(place).where(f"(?i)^(?!({re.escape(name)})?$)")
        ).any():
            row = table.row_numbers[repeats][other][0]
            raise InputError(
                f"row {row} starts a second table with other headings; choose one table with --rows"
            )
    log.left_out(table.keep(repeats).row_numbers, "repeat", "of the headings")
    return table.keep(~repeats)


def check_widths(table: FileTable, log: Log) -> None:
    """A row with a field too many or too few has its cells under the wrong headings."""
    if not (separator := table.grid.separator) or not table.body.any():
        return
    widths = table.grid.widths[table.body]
    numbers = table.row_numbers
    usual = int(np.bincount(widths).argmax())
    expected = (
        usual if table.heading_row is None else max(int(table.grid.widths[table.heading_row]), 1)
    )
    if (spaced := table.grid.spaced) and (widths > expected).any():
        # Words after the last column move no number out of its place.
        remarks = table.column(expected).where(r"^\W*[^\W\d]{2}") & table.column(
            expected - 1
        ).where(r"[-\d]")
        log.tally("Kept", numbers[remarks], "value", "with a remark such as Provisional")
        widths[remarks] = expected
    if (
        wrong := widths != expected
        if spaced
        else _split_cells(table, widths > max(expected, usual), expected)
    ).any():
        row = int(wrong.argmax())
        remedy = (
            "write NA in gaps, or separate with commas"
            if spaced
            else f"quote any cell that has a {separator!r}"
        )
        raise InputError(
            f"row {numbers[row]} has {counted(widths[row], 'field')} and not {expected}; {remedy}"
        )
    if (odd := (widths != usual) & (widths != expected)).any():
        log.warn(
            f"Check {name_rows(numbers[odd])}: the number of fields is not the usual {usual}, "
            "so a value may be in the wrong column or lost."
        )


def _split_cells(table: FileTable, too_wide: Mask, expected: int) -> Mask:
    """Rows that spill past the last heading, or that are too wide and have what looks like 1,234 in two cells."""
    split = np.zeros_like(too_wide)
    for place in range(expected, len(table.headings)):
        split |= table.column(place).where(r"\d" if table.heading_row is None else r"\S")
    wide = table.keep(too_wide)
    for place in range(1, expected if too_wide.any() else 0):
        before = wide.column(place - 1).where(r"^\D*\d{1,3}$")
        split[too_wide] |= before & wide.column(place).where(r"^\d[\d.]*\)?$")
    return split


def find_records(
    table: FileTable, numbers: Numbers, when: When | None, *, guess_total: bool, log: Log
) -> Mask:
    """The rows that are meant as data, whether or not they hold a value."""
    held = ~np.isnan(numbers.values)
    words = numbers.cells == CellKind.TEXT
    undated = ~when.known if when else np.ones_like(held)
    blank: Mask = undated & (numbers.cells == CellKind.BLANK)
    blank &= ~table.labelled(blank, r"[^\s\x00-\x1f\u200b]")
    totals = find_totals(table, numbers.values, when, blank, guess=guess_total, log=log)
    above, below = outside(held & ~totals & (when.known if when else True))
    if when:
        text = undated & ~held & ~blank
        for row in np.flatnonzero(text & words & ~above & ~below)[:100]:
            cells = table.cells(row)
            if not holds_units(cells) and not any(map(_NO_CLAIMS.search, cells)):
                number = table.row_numbers[row]
                raise InputError(
                    f"row {number} is text that may head a second table; mend it, or choose with --rows"
                )
    else:  # without dates, only a row under the last number can be told from a faulty value
        text = below & ~above & ~blank & ~totals
        filled = sum(
            table.keep(text).column(place).where(r"\S") for place in range(len(table.headings))
        )
        opens = table.labelled(text, _FOOTNOTE)
        opens[text] &= filled == 1
        text &= ~outside(below & (blank | totals | opens))[0]
    log.left_out(
        table.row_numbers[text], "row", "with neither a date nor a number" if when else "of text"
    )
    if len(table.headings) == 1:
        blank &= above | below  # in a single column a blank row is a missing value
    return np.asarray(~(blank | totals | text))
