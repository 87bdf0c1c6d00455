"""Centuries for two-digit years."""

import datetime
from collections.abc import Callable

import numpy as np

from xltail.errors import InputError
from xltail.readers.dataset import Integers, Mask, ReadOptions
from xltail.readers.log import Log

Series = Callable[[], Integers] | None  # gives a code for each row's station or group

_LONGEST_STEP, _USUAL_STEP = 25, 5


def full_years(
    years: Integers, rows: Mask, series: Series, options: ReadOptions, log: Log
) -> Integers:
    """The years of `rows`, in full. A record that runs in order may cross any number of centuries."""
    short = years[rows]
    this_year = datetime.date.today().year
    steps = (np.diff(short) + 50) % 100 - 50
    codes = series()[rows] if series else np.zeros_like(short)
    changes = np.diff(codes) != 0  # where the stations come in blocks, each starts over
    starts = changes & (np.abs(steps) > 1) & (changes.sum() < len(np.unique(codes)))
    steps[starts] = 0
    # A few rows may be slightly out of place.
    against = min(steps[steps > 0].sum(), -steps[steps < 0].sum())
    if in_order := (np.abs(steps) <= _LONGEST_STEP).all() and 10 * against <= np.abs(steps).sum():
        full = np.concatenate(
            [_unwound(run, this_year) for run in np.split(short, np.flatnonzero(starts) + 1)]
        )
    elif options.century is None:
        full = short + (this_year - short) // 100 * 100
    else:
        # The record starts after its longest run of unused years.
        used = np.unique(short)
        start = used[np.diff(used, prepend=used[-1] - 100).argmax()]
        full = np.where(short < start, short + 100, short)
    if options.century is not None:
        if options.century % 100 or not 100 <= options.century <= 9900:
            raise InputError(
                f"--century {options.century} is not the start of a century; give 1900, 2000 or the like"
            )
        full += options.century - full.min() // 100 * 100
    remedy = "" if options.century else "; --century changes that"
    log.note(f"Read two-digit years as {full.min()} to {full.max()}{remedy}.")
    if np.ptp(full) >= 100 - _USUAL_STEP and (not in_order or np.abs(steps).max() > _USUAL_STEP):
        cause = f"The two-digit years jump about from {full.min()} to {full.max()}, so some may be in the wrong century"
        log.warn(
            f"{cause}. Write them in full, or give --group-column if the file holds several series."
        )
    elif options.century is None and this_year - full.max() >= 90:
        log.warn(
            f"The two-digit years end in {full.max()}; if they run on to {full.max() + 100}, give --century."
        )
    return np.asarray(full, dtype=np.int64)


def _unwound(short: Integers, this_year: int) -> Integers:
    years: Integers = short[0] + np.append(0, np.cumsum((np.diff(short) + 50) % 100 - 50))
    return years + (this_year - int(years.max())) // 100 * 100
