"""Dates and years as the series functions take them."""

import datetime
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xltail.arrays import Array, Indices, as_data
from xltail.errors import InputError

Days: TypeAlias = NDArray[np.datetime64]
Wholes: TypeAlias = NDArray[np.int64]

LARGEST_YEAR = 10**9


def dates_and_values(dates: Any, values: ArrayLike | None) -> tuple[ArrayLike, ArrayLike]:
    """With no `values`, `dates` is a Series with a DatetimeIndex, or a DataFrame such as `xltail.read` gives."""
    if values is not None:
        return dates, values
    if {"date", "value"} <= set(getattr(dates, "columns", ())):
        return dates["date"], dates["value"]
    index = getattr(dates, "index", None)
    if hasattr(index, "to_timestamp"):
        index = dates.index.to_timestamp()
    if not hasattr(index, "tz_localize"):
        raise InputError("give dates and then values, or one pandas Series with a DatetimeIndex")
    return index.tz_localize(None), dates  # type: ignore[union-attr]


def as_days(dates: ArrayLike, size: int) -> Days:
    """`size` calendar days from NumPy, pandas or Python dates, or ISO text. A time of day is ignored."""
    array = _as_line(dates, size)
    if array.dtype.kind != "M":
        array = np.array([_as_day(date) for date in array.tolist()], dtype="datetime64[D]")
    if np.isnat(array).any():
        raise InputError("dates has missing values; remove those rows first")
    return array.astype("datetime64[D]")


def as_times(dates: ArrayLike, size: int) -> Days | Wholes:
    """As `as_days`, but whole numbers are years and stay so."""
    array = _as_line(dates, size)
    plain_numbers = array.dtype.kind == "O" and all(
        isinstance(date, int | float) for date in array.tolist()
    )
    return (
        as_years(array, "dates")
        if array.dtype.kind in "fiu" or plain_numbers
        else as_days(array, size)
    )


def as_years(values: ArrayLike, name: str) -> Wholes:
    years = as_data(values, name, at_least=0)
    wrong = years[(years != np.floor(years)) | (np.abs(years) > LARGEST_YEAR)]
    if wrong.size:
        raise InputError(
            f"{name} holds {wrong[0]:.12g}, which is not a year; use whole years such as 2016"
        )
    return years.astype(np.int64)


def years_of(times: Days | Wholes, start_month: int = 1) -> Wholes:
    """The year of each date. A year that starts after January is named for the calendar year in which it ends."""
    if times.dtype.kind != "M":
        return times.astype(np.int64)
    if (
        times.size > 1000
        and 0 < (span := int(np.ptp(days := times.view(np.int64))) + 1) < times.size / 2
    ):
        each_day = years_of(times.min() + np.arange(span), start_month)
        return np.asarray(each_day[days - days.min()])
    return (times.astype("datetime64[M]").astype(np.int64) + (13 - start_month) % 12) // 12 + 1970


def days_in(years: Wholes, start_month: int = 1) -> Wholes:
    first_months = ((years - 1970) * 12 - (13 - start_month) % 12).astype("datetime64[M]")
    following = first_months + np.timedelta64(12, "M")
    return np.asarray(
        following.astype("datetime64[D]") - first_months.astype("datetime64[D]")
    ).astype(np.int64)


def run_starts(ordered: Days | Wholes, gap: int = 0) -> Indices:
    """Where each run of a sorted array begins. A run goes on while its steps are no more than `gap`."""
    return np.flatnonzero(np.append(True, np.diff(ordered.astype(np.int64, copy=False)) > gap))


def first_maxima(values: Array, starts: Indices) -> Indices:
    """The position of the largest value in each run; of equal values, the first."""
    largest = np.repeat(np.maximum.reduceat(values, starts), np.diff(starts, append=values.size))
    positions = np.flatnonzero(values == largest)
    return positions[np.searchsorted(positions, starts)]


def _as_line(dates: ArrayLike, size: int) -> NDArray[np.generic]:
    try:
        array = np.asarray(dates)
    except ValueError:
        raise InputError("dates must be one row or one column") from None
    if array.size != size or sum(length > 1 for length in array.shape) > 1:
        raise InputError(
            f"there are {size:,} values but {array.size:,} dates; give one column with a date for each"
        )
    return array.ravel()


def _as_day(date: object) -> np.datetime64:
    if isinstance(date, np.datetime64):
        return date
    try:
        day = datetime.datetime.fromisoformat(date.strip()) if isinstance(date, str) else date
        if isinstance(day, datetime.date):
            # The local day, if it has a time zone.
            return np.datetime64(datetime.date(day.year, day.month, day.day))
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"dates holds {str(date)[:40]!r}, which is not a date; use dates, or text like 1899-12-31"
    )
