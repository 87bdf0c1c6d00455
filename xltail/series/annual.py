"""Losses by year: their counts and totals, and their value in one year's money."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import (
    MAX_VALUES,
    Array,
    Mask,
    add_up,
    as_count,
    as_data,
    as_floats,
    as_number,
    as_positive,
    as_typed,
    quietly,
)
from xltail.errors import InputError, NoAnswerError
from xltail.frames import Tabular
from xltail.series.labels import code_labels
from xltail.series.times import LARGEST_YEAR, Wholes, as_times, as_years, dates_and_values, years_of

MAX_YEARS = 1_000_000  # about as many rows as a sheet has


@dataclass(frozen=True, eq=False)
class AnnualTotals(Tabular):
    """Every year from the first to the last, those without a loss too."""

    years: Wholes
    counts: Wholes
    totals: Array
    left_out: int  # how many losses fall outside first_year to last_year

    index_column = "years"


@dataclass(frozen=True, eq=False)
class GroupTotals:
    years: Wholes
    groups: tuple[str | float, ...]
    totals: Array  # a row for each year and a column for each group


def _as_year(year: int, name: str) -> int:
    return as_count(year, name, -LARGEST_YEAR, LARGEST_YEAR)


def year_span(years: Wholes, first_year: int | None = None, last_year: int | None = None) -> Wholes:
    """Every year from the first to the last, which are those of the data unless given."""
    first = int(years.min()) if first_year is None else _as_year(first_year, "first_year")
    last = int(years.max()) if last_year is None else _as_year(last_year, "last_year")
    if first > last:
        raise NoAnswerError(
            f"the first year, {first}, is after the last, {last}; check first_year and last_year"
        )
    if last - first >= MAX_YEARS:
        raise NoAnswerError(
            f"the years run from {first} to {last}; the limit is {MAX_YEARS:,} years"
        )
    return np.arange(first, last + 1, dtype=np.int64)


def _window(years: Wholes, first_year: int | None, last_year: int | None) -> tuple[Wholes, Mask]:
    """The span of years, and which losses fall in it."""
    span = year_span(years, first_year, last_year)
    inside = (years >= span[0]) & (years <= span[-1])
    if not inside.any():
        raise NoAnswerError(
            f"no loss falls in {span[0]} to {span[-1]}: they run from {years.min()} to {years.max()}"
        )
    return span, inside


def annual_totals(
    dates: ArrayLike,
    losses: ArrayLike | None = None,
    *,
    first_year: int | None = None,
    last_year: int | None = None,
    deductible: float | None = None,
    limit: float | None = None,
) -> AnnualTotals:
    """The count and total of each calendar year's losses. `dates` are dates, or whole years.

    With a `deductible` or a `limit` on each loss, the totals are what that layer pays.

    >>> annual_totals([2001, 2001, 2003], [1, 2, 4]).totals
    array([3., 0., 4.])
    """
    dates, losses = dates_and_values(dates, losses)
    data = as_data(losses, "losses")
    if deductible is not None or limit is not None:
        start = 0.0 if deductible is None else as_number(deductible, "deductible")
        if start < 0:
            raise NoAnswerError(f"deductible is {start:g} but cannot be negative")
        above = as_typed(data - start, np.maximum(np.abs(data), start)) if start else data
        data = np.clip(above, 0, np.inf if limit is None else as_positive(limit, "limit"))
    years = years_of(as_times(dates, data.size))
    span, inside = _window(years, first_year, last_year)
    rows = years[inside] - span[0]
    totals = add_up(rows.astype(np.intp), data[inside], span.size)
    return AnnualTotals(
        span, np.bincount(rows.astype(np.intp), minlength=span.size), totals, int((~inside).sum())
    )


def group_totals(
    dates: ArrayLike,
    losses: ArrayLike,
    groups: Iterable[str | float],
    *,
    first_year: int | None = None,
    last_year: int | None = None,
) -> GroupTotals:
    """Each group's total in each calendar year: scenarios for `minimize_bpoe`.

    >>> group_totals([2001, 2001, 2002], [1, 2, 4], "ABB").totals.tolist()
    [[1.0, 2.0], [0.0, 4.0]]
    """
    data = as_data(losses, "losses")
    years = years_of(as_times(dates, data.size))
    (names, codes) = code_labels(groups, data.size)
    span, inside = _window(years, first_year, last_year)
    if (cells := span.size * len(names)) > MAX_VALUES:
        raise NoAnswerError(
            f"{span.size:,} years by {len(names):,} groups is over the limit of {MAX_VALUES:,} totals"
        )
    totals = add_up(
        ((years - span[0]) * len(names) + codes)[inside].astype(np.intp), data[inside], cells
    )
    return GroupTotals(span, tuple(names), totals.reshape(span.size, -1))


def _read_index(index_table: ArrayLike) -> tuple[Wholes, Array]:
    table = as_floats(index_table, "index_table")
    if table.ndim != 2 or table.shape[1] != 2:
        raise InputError("index_table must have two columns: the year, then the price index")
    years = as_years(table[:, 0], "the first column of index_table")
    index = as_data(table[:, 1], "index_table")
    if index.min() <= 0:
        raise NoAnswerError(
            f"the index for {years[index.argmin()]} is {index.min():g}; give price levels above zero"
        )
    distinct, first, counts = np.unique(years, return_index=True, return_counts=True)
    if counts.max() > 1:
        raise InputError(
            f"index_table lists {distinct[counts.argmax()]} more than once; give one row for each year"
        )
    return distinct, index[first]


@quietly
def inflate(
    dates: ArrayLike,
    losses: ArrayLike | None = None,
    index_table: ArrayLike | None = None,
    to_year: int | None = None,
) -> Array:
    """Each loss times the price index of `to_year` over that of its own year. `index_table` has rows (year, index).

    >>> inflate([2000, 2010], [50, 50], [[2000, 100], [2010, 125]], 2010)
    array([62.5, 50. ])
    """
    if index_table is None or to_year is None:
        raise InputError(
            "inflate needs index_table and to_year; after a dated Series, give them by name"
        )
    dates, losses = dates_and_values(dates, losses)
    data = as_data(losses, "losses")
    wanted = np.append(years_of(as_times(dates, data.size)), _as_year(to_year, "to_year"))
    years, index = _read_index(index_table)
    rows = np.minimum(np.searchsorted(years, wanted), years.size - 1)
    if (lacking := np.unique(wanted[years[rows] != wanted])).size:
        listed = ", ".join(map(str, lacking[:5].tolist())) + (
            " and other years" if lacking.size > 5 else ""
        )
        raise NoAnswerError(
            f"the price index has no row for {listed}; add a row for every year that is needed"
        )
    inflated: Array = data * (index[rows[-1]] / index[rows[:-1]])
    if not np.isfinite(inflated).all():
        raise NoAnswerError(
            "the inflated losses are too large to compute with; check the price index"
        )
    return inflated
