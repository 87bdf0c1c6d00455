"""The unit of a table's column, wherever the file states it."""

import re

import numpy as np

from xltail.errors import InputError
from xltail.readers.cells.numbers import Numbers
from xltail.readers.cells.units import known_unit, physical_unit, unit_of_heading, units_in_text
from xltail.readers.log import Log, listed
from xltail.readers.options import ReadOptions
from xltail.readers.tables.extent import FileTable
from xltail.readers.tables.headings import key, names_money, names_time

# Of the station, or another variable.
_OF_NO_COLUMN = re.compile(r"(?i)\b(elev|alt|area|lat|(m|ft)\W+\d)|^\W*\w+ *=")


def written_unit(table: FileTable, place: int, numbers: Numbers) -> str:
    """The one currency or unit that is written in the cells, if any."""
    if len(units := sorted({known_unit(symbol) or symbol for symbol in numbers.symbols})) > 1:
        raise InputError(
            f"column {table.mention(place)} mixes {' and '.join(units)}; convert the values to one unit"
        )
    if (
        units == ["%"]
        and (bare := (np.abs(numbers.values) > 0) & ~table.column(place).where("%")).any()
    ):
        raise table.fault(
            bare.argmax(), place, "a plain number stands among percentages; write all alike"
        )
    return "".join(units)


def stated_unit(table: FileTable, place: int, options: ReadOptions, log: Log) -> str:
    """From a row of units, the heading, the text above the table or a column of units, in that order."""
    unit = (
        table.units.get(place)
        or unit_of_heading(table.headings[place])
        or _from_legend(table, place, options, log)
    )
    if re.search("thousand|illion", unit) and table.column(place).holds(r"\d ?[kKmMbB]\b"):
        raise InputError(
            f"the values are stated to be in {unit}, yet some end in K, M or B; delete one or the other"
        )
    columns = table.named(
        lambda name: re.fullmatch("(currency|ccy|curr?)( code)?|units?|unit of measure", key(name))
    )
    if unit or not columns:
        return unit
    texts = table.labels(columns[0]).texts
    currency = "unit" not in key(table.headings[columns[0]])
    codes = [text.upper() for text in texts if currency and re.fullmatch("[A-Za-z]{3}", text)]
    if len(units := sorted({*map(known_unit, texts), *codes} - {""})) < 2:
        return "".join(units)
    mixture = f"{table.mention(columns[0])} mixes {listed(units)}"
    if not (currency and options.unit):
        raise InputError(
            f"column {mixture}; convert the values to one unit{', and name it with --unit' * currency}"
        )
    log.warn(f"Column {mixture}; all values are taken to be in {options.unit}.")
    return ""


def _from_legend(table: FileTable, place: int, options: ReadOptions, log: Log) -> str:
    """The unit in a line about the column, or failing that in one about nothing else."""
    if len(units := units_in_text(lines := table.legend_of(place), None)) != 1 and table.legend:
        others = table.named(lambda name: name != table.headings[place] and not names_time(name))
        foreign = {line for other in set(others) - table.chosen for line in table.legend_of(other)}
        general = [
            line for line in table.legend if line not in foreign and not _OF_NO_COLUMN.search(line)
        ]
        units = units_in_text(lines if units else general, options.unit)
    units = [
        unit for unit in units if not (physical_unit(unit) and names_money(table.headings[place]))
    ]
    if len(units) > 1 and options.unit:
        raise InputError(
            f"the text above the table gives several units, {listed(units)}; put one in the heading"
        )
    if len(units) > 1:
        log.warn(
            f"The text above the table gives several units, {listed(units)}; the values are read as they stand."
        )
    elif units:
        log.note(f"Took the unit from the text above the table: {units[0]}.")
    return units[0] if len(units) == 1 else ""
