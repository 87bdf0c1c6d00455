"""What a reader hands back."""

from dataclasses import dataclass, field
from typing import Literal, TypeGuard

import numpy as np
from numpy.typing import NDArray

from xltail.readers.options import ReadOptions as ReadOptions

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Dates = NDArray[np.datetime64]
Mask = NDArray[np.bool_]

REFERENCES = "--reference-column"  # the one further column that is text and not money

Kind = Literal["daily", "annual", "list"]


def is_dates(times: Dates | Integers) -> TypeGuard[Dates]:
    return times.dtype.kind == "M"


def calendar_years(dates: Dates) -> Integers:
    return dates.astype("datetime64[Y]").astype(np.int64) + 1970


@dataclass(frozen=True, kw_only=True, eq=False)
class Dataset:
    """A file's values, all finite, oldest first when dated. The arrays that are present have one length.

    `dates` is present when the file gives days. `years` is present when it gives only years, or one peak for each
    water year; it then outranks `dates`. `kind` is "daily" for a daily or finer series, "annual" for at most one
    value a year in each group, and "list" for anything else. `notes` say what was used and what was left out.

    `span` is present when --where left out the file's earliest or latest rows, and not for their dates. It holds the
    whole file's first and last date, or year where there are no `dates`: all that time was observed.
    """

    values: Floats
    dates: Dates | None = None
    years: Integers | None = None
    span: Dates | Integers | None = None
    groups: NDArray[np.object_] | None = None
    group_codes: Integers | None = None  # as read: a number from 0 for each group
    weights: Floats | None = None
    # Further columns of money by their flag, in the unit of the values; NaN where blank.
    extra: dict[str, Floats] = field(default_factory=dict)
    references: NDArray[np.object_] | None = None  # each claim's number or name, as text
    kind: Kind = "list"
    source: str
    column: str
    unit: str = ""
    group_column: str = ""
    empty_groups: tuple[str, ...] = ()  # named in the file, but with no value that could be used
    rivals: tuple[str, ...] = ()  # other columns that could have been the values
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    fingerprint: str = ""  # the SHA-256 of the file, once a study has read it

    def calendar_years(self) -> Integers | None:
        """The year of each value, however the file gave it."""
        return (
            self.years
            if self.years is not None or self.dates is None
            else calendar_years(self.dates)
        )

    def span_years(self) -> tuple[int, int] | None:
        """The first and the last year of `span`."""
        if self.span is None:
            return None
        years = calendar_years(self.span) if is_dates(self.span) else self.span
        return int(years[0]), int(years[1])


@dataclass(frozen=True, kw_only=True, eq=False)
class NumberTable:
    """A table's columns of numbers, such as scenarios: `values` has a column for each heading."""

    values: Floats
    headings: tuple[str, ...]
    weights: Floats | None = None
    source: str
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # they are among the notes too
