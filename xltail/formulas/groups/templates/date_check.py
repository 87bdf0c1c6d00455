"""What a template's check asks of its dates."""

import re
from typing import Annotated

import numpy as np

from xltail.formulas.arguments import NumberColumn
from xltail.formulas.cells import Rows
from xltail.formulas.dates import Dates, UnusableDateError
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import Sample
from xltail.formulas.tables import column_table
from xltail.series.irregularities import is_part_year, strays
from xltail.series.times import years_of

FINDINGS = ("unusable", "stray", "first year", "last year")
_MISTYPED = Sample("typed_years", ((2001,), (2002,), (1903,), (2004,), (2005,), (2006,)))


@formula("DATECHECK", "Templates", Example((_MISTYPED,), 3, at=(2, 2)), table=True)
def date_check(
    dates: Annotated[Dates, "Dates, or years."],
    first_year: Annotated[int | None, "Earlier dates are not examined."] = None,
    last_year: Annotated[int | None, "Later dates are not examined."] = None,
) -> Rows:
    """Signs that dates are not what they seem. Each finding is a sentence, or blank, with the position of its cell.

    `unusable` is an entry that is no date, or a mixture of years and dates. A `stray` date lies years from all the
    others. `first year` and `last year` say if a list of events seems to cover only part of that year, judged by the
    same months of the five years beside it.
    """
    found: dict[str, tuple[str, int | str]] = dict.fromkeys(FINDINGS, ("", ""))
    try:
        if not np.isnan(dates.numbers).all():
            found |= _findings(dates, first_year, last_year)
    except UnusableDateError as error:
        words = re.sub(r"^cell [\d,]+ of ", "", str(error))
        found["unusable"] = f"the column of {words}.", error.position + 1
    findings, positions = zip(*found.values(), strict=True)
    return column_table({"check": FINDINGS, "finding": findings, "position": positions})


def _findings(
    dates: Dates, first: int | None, last: int | None
) -> dict[str, tuple[str, int | str]]:
    times = dates.when_beside(NumberColumn("dates", dates.numbers), last)
    years = years_of(times)
    positions = np.flatnonzero(~np.isnan(dates.numbers)) + 1
    inside = (years >= (years.min() if first is None else first)) & (
        years <= (years.max() if last is None else last)
    )
    times = times[inside]
    years = years[inside]
    positions = positions[inside]
    found: dict[str, tuple[str, int | str]] = {}
    for early, given, which in (
        ((True, first, "first"), (False, last, "last")) if years.size else ()
    ):
        end = int(times.argmin() if early else times.argmax())
        if given is None and (stray := strays(years, early=early)):
            others = f" (with {stray.number - 1:,} more)" * (stray.number > 1)
            rest = f"the rest, which {'begin' if early else 'end'} in {stray.nearest_year}"
            words = f"{times[end]}{others} lies far from {rest}."
            found["stray"] = words, int(positions[end])
        elif given in (None, years[end]) and is_part_year(times, early=early):
            sign = (
                f"the {which} loss is on {times[end]}"
                if times.dtype.kind == "M"
                else "it has far fewer losses"
            )
            words = f"{years[end]} counts as a whole year but seems to be only part of one: {sign}."
            found[f"{which} year"] = words, int(positions[end])
    return found
