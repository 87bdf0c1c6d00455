"""Columns of money beside the amounts, such as deductibles and limits, brought into the amounts' unit."""

import re

import numpy as np

from xltail.errors import InputError
from xltail.readers.cells.units import money_factor
from xltail.readers.dataset import Floats
from xltail.readers.log import Log, name_rows
from xltail.readers.options import ReadOptions
from xltail.readers.tables.extent import FileTable
from xltail.readers.tables.stated_units import stated_unit
from xltail.series.date_spellings import plain_characters

_PERCENT = re.compile(r"(?i)(?<!100)(?<!100 )%|(?<![a-z])(pct|per ?cent(age)?)(?![a-z])")
_LETTER = re.compile(r"(?i)[(\[_ ](k|mm?)[)\]]?$")  # as in Limit (m), which is no length
# Scales that are not converted. Two columns with the same one can still be read together.
_OTHER_SCALE = re.compile(
    r"(?i)[x*] ?10+\b|\b(?:hundreds|lakhs?|crores?|tsd|T(?:EUR|CHF|USD|SEK|DKK|NOK))\b|\bT€"
)
_LARGE = 1000  # beside amounts of this size, a term below 1 is more likely a share than money


def refuse_percentages(table: FileTable, place: int) -> None:
    """A deductible of 5% is a share of a sum that the file may not even hold."""
    remedy = "work out each as an amount of money, in a column of its own"
    if (written := table.column(place).where("%", ["%"])).any():
        row = int(written.argmax())
        raise table.fault(row, place, f"{table.cells(row)[place]} is not an amount; {remedy}")
    formatted = table.grid.percentages is not None and table.grid.percentages(place)
    if (
        formatted
        or table.units.get(place) in ("%", "‰")
        or _PERCENT.search(plain_characters(table.headings[place]))
    ):
        raise InputError(f"column {table.mention(place)} holds percentages (%); {remedy}")


def money_unit(table: FileTable, place: int, options: ReadOptions) -> str:
    """The unit that is stated for a column, outside its cells."""
    unit = stated_unit(table, place, options, Log())
    heading = plain_characters(table.headings[place])
    if not unit and (unknown := _OTHER_SCALE.search(heading)):
        return unknown[0].lower()
    letter = _LETTER.search(heading)
    if letter and money_factor(unit, "") in (1, None):
        return "thousands" if letter[1].lower() == "k" else "millions"
    return unit


def in_unit_of_amounts(
    table: FileTable, place: int, terms: Floats, own: str, amounts: Floats, unit: str, log: Log
) -> Floats:
    """`terms` are in the unit `own` and `amounts` in `unit`. Either is empty if the file does not state it."""
    column = table.mention(place)
    factor = money_factor(own, unit) if own != unit else 1
    if not own:
        if factor != 1:
            log.warn(f"Column {column} states no unit, so it is taken to be in {unit} too.")
    elif not unit:
        if factor != 1:
            raise InputError(
                f"column {column} is in {own}, but the amounts state no unit; name theirs with --unit"
            )
    elif factor is None:
        raise InputError(
            f"column {column} is in {own} and the amounts are in {unit}; put both in one currency and unit"
        )
    elif factor != 1:
        log.note(f"Converted column {column} from {own} to {unit}.")
        # Without the binary dust of the product, a claim at its limit still equals it.
        distinct, places = np.unique(terms * factor, return_inverse=True)
        terms = np.array([float(f"{term:.15g}") for term in distinct.tolist()])[places]
    if (small := (terms > 0) & (terms < 1)).any() and np.nanmedian(amounts) >= _LARGE:
        log.warn(
            f"Column {column} is below 1 in {name_rows(table.row_numbers[small])}, and is read as money. "
            "If those are shares, such as 0.05 for 5%, work them out as amounts."
        )
    return terms
