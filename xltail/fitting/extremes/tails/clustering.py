"""How the high values of a series cluster: the extremal index, and the number of runs above each threshold.

The extremal index is 1 for independent values, and about 1 over the mean size of a cluster. Ferro & Segers' (2003)
intervals estimator takes it from the N - 1 steps w between exceedances:

    min(1, 2 (sum(w - 1))^2 / ((N - 1) sum((w - 1)(w - 2))))        or 1, if no step is over 2
"""

import math

import numpy as np
import scipy

from xltail.arrays import Array, Mask
from xltail.series.times import Days, Wholes, years_of

_FEWEST_DAYS = 730  # fewer values than two years of days are seldom a daily series
_LOW_INDEX = 0.8  # above this, clusters widen an interval by under a tenth or so
# For independent values the estimator's standard error is about 1 / sqrt(N). So many keep false alarms under 1%.
_STANDARD_ERRORS = 2.5
_CROWDING_LEVEL = 0.05  # of the test that the years' counts of peaks are Poisson


def extremal_index(above: Mask) -> float:
    steps = np.diff(np.flatnonzero(above)).astype(float)
    if not (steps > 2).any():
        return 1.0
    index = 2 * np.sum(steps - 1) ** 2 / (steps.size * np.sum((steps - 1) * (steps - 2)))
    return min(float(index), 1.0)


def clustering_note(values: Array, threshold: float) -> str:
    """For intervals that take the values, in the order given, to be independent."""
    above = values > threshold
    if values.size < _FEWEST_DAYS or not above.any():
        return ""
    index = extremal_index(above)
    if index >= min(_LOW_INDEX, 1 - _STANDARD_ERRORS / math.sqrt(above.sum())):
        return ""
    return (
        f"The high values come in clusters (extremal index {index:.2f}). "
        "If this is a daily series, these intervals are too narrow: use POTFIT."
    )


def peaks_crowd(days: Days, peak_days: Days) -> bool:
    """True if the years' counts of peaks vary more than Poisson counts do, by Pearson's test of their dispersion."""
    years, observed = np.unique(years_of(days), return_counts=True)
    counts = np.diff(np.searchsorted(years_of(peak_days), years, side="right"), prepend=0)
    expected = peak_days.size * observed / days.size
    statistic = np.sum((counts - expected) ** 2 / expected)
    return bool(scipy.special.chdtrc(years.size - 1, statistic) < _CROWDING_LEVEL)


def peak_counts(days: Days, values: Array, gap_days: int) -> tuple[Array, Wholes]:
    """Each midpoint between neighbouring distinct values, least first, and the number of peaks above it.

    A value above a threshold starts a run unless one of the `gap_days` days before it is above it too.
    """
    distinct = np.unique(values)
    midpoints = distinct[:-1] + np.diff(distinct) / 2
    continuing = np.minimum(values, _highest_before(days, values, gap_days))
    not_continuing = np.searchsorted(np.sort(continuing), distinct[:-1], side="right")
    not_above = np.searchsorted(np.sort(values), distinct[:-1], side="right")
    return midpoints, (not_continuing - not_above).astype(np.int64)


def _highest_before(days: Days, values: Array, gap_days: int) -> Array:
    places = (days - days[0]).astype(np.intp)
    highest = np.full(places[-1] + 2, -np.inf)
    if gap_days:
        highest[places + 1] = values
    reach = 1  # each entry is the highest of so many days before it
    while reach < min(gap_days, highest.size):
        step = min(reach, gap_days - reach)
        highest[step:] = np.maximum(highest[step:], highest[:-step])
        reach += step
    return np.asarray(highest[places])
