"""A limits profile or a sums-insured profile: a row for each band, with its limit, premium and perhaps deductible."""

import re
from typing import NamedTuple

import numpy as np

from xltail.errors import InputError
from xltail.readers.cells.units import money_factor
from xltail.readers.dataset import Floats, ReadOptions
from xltail.readers.log import Log, listed
from xltail.readers.opening import Source, naming, open_table
from xltail.readers.tables.blocks import data_rows
from xltail.readers.tables.extent import FileTable
from xltail.readers.tables.extraction import number_column
from xltail.readers.tables.terms import money_unit

_HEADINGS = {
    "limit": re.compile(
        r"limit|sums?[ _]?insured|insured[ _]?value|\b(?:tiv|tsi|si)\b", re.IGNORECASE
    ),
    "premium": re.compile(r"premium|\b(?:gnpi|epi|gwp)\b", re.IGNORECASE),
    "deductible": re.compile(r"deductible|attachment|retention|excess|\bsir\b", re.IGNORECASE),
}
_AVERAGE = re.compile(r"average|\b(?:avg|mean)\b", re.IGNORECASE)
_WANTED = "a profile has columns headed limit (or sum insured), premium and, optionally, deductible"


class ProfileTable(NamedTuple):
    """NaN is no limit, or no deductible."""

    limits: Floats
    premiums: Floats
    deductibles: Floats
    source: str = ""
    warnings: tuple[str, ...] = ()
    units: tuple[str, ...] = ("", "", "")  # that the headings of those three columns state

    def in_unit(self, unit: str) -> "ProfileTable":
        """Each column that states a scale, such as thousands, is brought to that of the losses."""
        columns = []
        warnings = list(self.warnings)
        for name, column, own in zip(_HEADINGS, self[:3], self.units, strict=True):
            factor = money_factor(own, unit) if own else 1
            if factor is None:
                warnings.append(
                    f"The profile's {name}s are in {own}, and are taken to be in the unit of the losses."
                )
            elif factor != 1:
                warnings.append(
                    f"The profile's {name}s are in {own}, so they were multiplied by {factor:,.12g}."
                )
            columns.append(column * (factor or 1))
        return ProfileTable(columns[0], columns[1], columns[2], self.source, tuple(warnings))


def read_profile(source: Source) -> ProfileTable:
    """Columns are known by their headings. Beside a band's two ends, the one headed average is taken."""
    options = ReadOptions()
    log = Log()
    with naming(source):
        table, name = open_table(source, options, log)
        limit, premium, deductible = (_place(table, what) for what in _HEADINGS)
        if limit is None or premium is None:
            raise InputError(
                f"has no column of {'limits' if limit is None else 'premiums'}; {_WANTED}"
            )
        table = table.rewritten(limit, "(?:unlimited|no limit|none)", "")
        table, premiums = data_rows(table, premium, options, log)
        limits = number_column(table, limit, options, log)
        deductibles = np.full(limits.shape, np.nan)
        if deductible is not None:
            deductibles = number_column(table, deductible, options, log)
        faults = [(limit, limits <= 0, "the limit is not above zero; leave it blank for none")]
        faults.append((premium, premiums < 0, "the premium is negative"))
        faults.append((deductible or 0, deductibles < 0, "the deductible is negative"))
        for place, wrong, cause in faults:
            if wrong.any():
                raise table.fault(int(wrong.argmax()), place, cause)
        units = tuple(
            "" if place is None else money_unit(table, place, options)
            for place in (limit, premium, deductible)
        )
    return ProfileTable(limits, premiums, deductibles, name, tuple(log.warnings), units)


def _place(table: FileTable, what: str) -> int | None:
    places = table.named(_HEADINGS[what].search)
    averages = [place for place in places if _AVERAGE.search(table.headings[place])]
    if what == "limit" and len(averages) == 1:
        return averages[0]
    if len(places) > 1:
        raise InputError(
            f"has several columns that may be the {what}: {listed(map(table.mention, places))}; keep one"
        )
    return places[0] if places else None
