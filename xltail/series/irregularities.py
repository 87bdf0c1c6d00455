"""Signs that the dates of a record are not what they seem: a mistyped year, and a year that is only partly covered."""

from typing import NamedTuple

import numpy as np

from xltail.arrays import Array
from xltail.series.times import Days, Wholes, years_of

# The rate is estimated, so a smaller number would doubt too many sound records.
_MISSED_IN_A_GAP = 10
_MISSED_IN_A_YEAR = 4.6  # a stretch that should hold this many, and holds none, has a chance of 1%
_NEIGHBOURS = 30
_NEIGHBOURING_YEARS = 5
_MONTH = 31


class Stray(NamedTuple):
    number: int
    nearest_year: int  # of the rest of the record


def strays(years: Wholes, *, early: bool) -> Stray | None:
    """The few dates at one end that whole empty years part from the rest, where the rest leads one to expect many."""
    years = np.sort(years if early else -years)
    neighbours = min(_NEIGHBOURS, years.size // 2)
    most = min(max(3, years.size // 100), years.size // 4)
    for count in np.flatnonzero(np.diff(years[: most + 1]) > 1)[::-1] + 1:
        rest = years[count:]
        last = rest[min(neighbours, rest.size - 1)]
        rate = np.searchsorted(rest, last, side="right") / (last - rest[0] + 1)
        if (rest[0] - years[count - 1] - 1) * rate > _MISSED_IN_A_GAP:
            return Stray(int(count), int(abs(rest[0])))
    return None


def is_part_year(times: Days | Wholes, *, early: bool) -> bool:
    """True if the first or last year lacks what its neighbours have in the same months, whatever the seasons."""
    years = years_of(times)
    away = (years - years.min() if early else years.max() - years).astype(np.intp)
    others = min(_NEIGHBOURING_YEARS, int(away.max()))
    if times.dtype.kind != "M":
        counts = np.bincount(away[away <= others], minlength=others + 1)
        return bool(others >= 3 and counts[1:].min() >= 10 and counts[0] < 0.3 * counts[1:].min())
    into_year: Array = (times - times.astype("datetime64[Y]")).astype(float)
    depth = into_year if early else 365 - into_year
    empty = depth[away == 0].min()
    if empty <= _MONTH:
        return False
    if others < 2:
        return bool(
            empty * times.size / (np.ptp(times.astype(np.int64)) + 1) > _MISSED_IN_A_YEAR * 1.5
        )
    usual = np.bincount(away[(away <= others) & (depth < empty)], minlength=others + 1)[1:]
    return bool(min(usual.mean(), np.median(usual)) > _MISSED_IN_A_YEAR * (1 + 1 / others))
