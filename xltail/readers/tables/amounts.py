"""A table's column of amounts: its decimal mark, its dashes and its gaps."""

import re

import numpy as np

from xltail.errors import ChoiceError, InputError
from xltail.readers.cells.numbers import (
    CellKind,
    Numbers,
    is_number,
    parse_number,
    parse_numbers,
    weigh_marks,
)
from xltail.readers.cells.units import CURRENCY
from xltail.readers.dataset import Mask, ReadOptions
from xltail.readers.grid import TextColumn, tidy
from xltail.readers.log import Log, name_rows, quoted
from xltail.readers.tables.decimal_marks import MarkEvidence
from xltail.readers.tables.extent import FileTable
from xltail.readers.tables.headings import names_money, names_nature
from xltail.readers.tables.merged import covered_by_numbers
from xltail.readers.tables.missing_codes import missing_codes
from xltail.readers.tables.top_rows import ERROR_CELL

_BARE_NUMBER = r"^[^\d\n]*[1-9]\d\d?\d?[^\d\n]*$"  # such as 950, with no mark at all
_COLUMNS_ASKED = 50  # for their decimal mark, which bounds the time on a wide table
_FATES = {
    CellKind.TRACE: ("Read", "trace", "(T) as zero"),
    CellKind.DASH: ("", "value", "written as a dash"),
    CellKind.BLANK: ("Left out", "row", "with no value"),
    CellKind.MISSING: ("Left out", "value", "marked as missing"),
    CellKind.MARKED: ("Kept", "value", "with a mark such as * or Provisional"),
    CellKind.SCALED: ("Read", "value", "with K, M or B as thousands, millions or billions"),
}


def read_amounts(table: FileTable, place: int, options: ReadOptions, log: Log) -> Numbers:
    # As in "-1 for <0.05 mm".
    if trace := re.search(r"(-\d+) (?:for|voor) <", " ".join(table.legend_of(place))):
        table = table.rewritten(place, trace[1], "T")
    column = table.column(place)
    mark = (
        {"point": ".", "comma": ","}[options.decimal]
        if options.decimal
        else _decide_mark(table, place, column, log)
    )
    if mark == ",":
        log.note("Read the comma as the decimal mark.")
    numbers = parse_numbers(column, mark, options.missing)
    # Where nothing says money, m may be metres, K kelvins and B a flag.
    scaled = numbers.cells == CellKind.SCALED
    heading = table.headings[place]
    is_money = names_money(heading) or re.search("(?i)limit|deductible|retention", heading)
    unexplained = scaled.any() and not (numbers.symbols or is_money)
    if unexplained and (names_nature(heading) or column.holds(r"\d ?m\b")):
        numbers.cells[scaled] = CellKind.TEXT
        numbers.values[scaled] = np.nan
    return numbers


def _decide_mark(table: FileTable, place: int, column: TextColumn, log: Log) -> str:
    """From the column, or else from the other columns, or else from what is customary with the separator."""
    votes, ambiguous = weigh_marks(column)
    mark = max(".,", key=votes.__getitem__)
    if not ambiguous:
        return mark
    evidence = MarkEvidence(ambiguous, table.grid.separator, column.holds(_BARE_NUMBER))
    as_point, as_comma = (f"{(parse_number(evidence.example, sign) or [0])[0]:g}" for sign in ".,")
    if votes:
        sure = evidence.agrees_with(mark, votes[mark])
    else:
        for other in set(range(min(len(table.headings), _COLUMNS_ASKED))) - {place}:
            votes += weigh_marks(TextColumn.of(table.column(other).sample()))[0]
        mark, verdict = evidence.judge(votes)
        if verdict == "likely":
            log.warn(
                f"Read {evidence.example} as {as_point}; if that is wrong, give --decimal comma."
            )
        sure = verdict != "unknown" and not evidence.speaks_against(mark)
    if not sure:
        remedy = f"give --decimal point for {as_point} or --decimal comma for {as_comma}"
        cause = f"the decimal mark in {quoted(evidence.example)} is in doubt"
        raise ChoiceError(
            f"column {table.mention(place)}: {cause}; {remedy}", "decimal", ("point", "comma")
        )
    return mark


def settle(
    table: FileTable,
    place: int,
    numbers: Numbers,
    rows: Mask,
    options: ReadOptions,
    log: Log,
    *,
    dated: bool = False,
) -> Mask:
    """Give traces and dashes their value, in place, and return which of `rows` then hold a number."""
    values = numbers.values
    row_numbers = table.row_numbers
    cells = numbers.cells * rows  # the other rows count as plain numbers
    if (text := cells == CellKind.TEXT).any():
        raise _not_a_number(table, place, text)
    dashes = cells == CellKind.DASH
    zero = dashes.any() and _dash_is_zero(table, place, dashes, options)
    values[(cells == CellKind.TRACE) | (dashes & zero)] = 0
    for cell, (verb, noun, reason) in _FATES.items():
        log.tally(
            verb or ("Read as zero" if zero else "Left out"),
            row_numbers[cells == cell],
            noun,
            reason,
        )
    if (
        merged := covered_by_numbers(table.grid, table.body, place) & (cells == CellKind.BLANK)
    ).any():
        log.warn(
            f"Column {table.mention(place)} is read as blank in {name_rows(row_numbers[merged])}, where a merged "
            "cell has its number in another column or row. If it belongs here, unmerge the cell and move it."
        )
    if table.grid.hides_errors and CellKind.BLANK in cells:
        log.warn(
            "In this kind of workbook an error cell reads as blank. Check the rows that have no value."
        )
    held = rows & ~np.isnan(values)
    return held & ~missing_codes(
        table,
        place,
        values if held.all() else np.where(held, values, np.nan),
        options,
        log,
        dated=dated,
    )


def _not_a_number(table: FileTable, place: int, text: Mask) -> InputError:
    row = int(text.argmax())
    cell = table.cells(row)[place]
    others = f" (nor are {text.sum() - 1:,} more)" if text.sum() > 1 else ""
    if cell.startswith("=") and table.grid.separator is None:
        return table.fault(
            row, place, "a formula has no stored result; open the workbook in Excel and save it"
        )
    if is_number(cell) and not cell[-1].isalpha():
        return table.fault(
            row,
            place,
            f"{quoted(cell)} has another decimal mark than the column is read with; mend it",
        )
    cause = "is an error, not a number" if ERROR_CELL.fullmatch(cell) else "is not a number"
    remedy = f"mend it, or if it stands for no value give --missing {quoted(cell)}"
    if re.search(r"\d", cell) and not ERROR_CELL.fullmatch(cell):
        remedy = "write it as a plain number"  # it holds an amount, which --missing would lose
    return table.fault(row, place, f"{quoted(cell)} {cause}{others}; {remedy}")


def _dash_is_zero(table: FileTable, place: int, dashes: Mask, options: ReadOptions) -> bool:
    if options.dash:
        return options.dash == "zero"
    if "-" in map(tidy, options.missing) or re.search(
        r"(?im)missing.*\s-+\.?$", "\n".join(table.legend)
    ):
        return False
    column = table.column(place)
    padded = column.holds("- {2,3}$") and column.holds(r"\d $") and not column.holds(r"\d  +$")
    if padded or column.holds(rf"{CURRENCY}|\([\d.,]+\)") or table.grid.accounting(place):
        return True
    cause = "a dash may mean zero or missing; give --dash zero or --dash missing"
    raise ChoiceError(str(table.fault(dashes.argmax(), place, cause)), "dash", ("zero", "missing"))
