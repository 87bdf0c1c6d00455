"""A fit to peaks, repeated above other thresholds (Coles 2001, section 4.3.4).

Where a GPD holds, the shape and the return level stay the same as the threshold rises, and the mean excess is a
straight line. The runs are found afresh at each threshold, since a lower one merges them.
"""

import math

import numpy as np

from xltail.arrays import Array, quietly
from xltail.fitting.extremes.likelihoods import standardised_level
from xltail.fitting.extremes.solver import solve_uneven_gpds
from xltail.fitting.extremes.tails.clustering import peak_counts
from xltail.fitting.extremes.tails.peaks import PeaksFit
from xltail.fitting.inference.likelihood import normal_multiplier
from xltail.series.extremes import peaks
from xltail.series.times import Days

# Peaks at the other thresholds, as multiples of the fit's own: about evenly spaced in the logarithm.
_MULTIPLES = (3, 2, 1.5, 0.75, 0.5, 0.35, 0.25)
MOST_THRESHOLDS = len(_MULTIPLES) + 1
_FEWEST_PEAKS = 10  # the bands of fewer would swamp a chart


@quietly
def peaks_stability(
    days: Days, values: Array, fit: PeaksFit, period: float, confidence: float
) -> Array:
    """A row for each threshold, least first, among them the fit's own.

    The columns are the threshold, the peaks a year, the mean excess, the shape with the ends of its normal interval,
    and the level of `period` years. The last four are NaN where no GPD fits.
    """
    midpoints, counts = peak_counts(days, values, fit.gap_days)
    wanted = np.array(_MULTIPLES) * fit.peaks.peaks.size
    wanted = wanted[(wanted >= _FEWEST_PEAKS) & (wanted <= counts.max())]
    thresholds = np.unique([fit.threshold, *(midpoints[counts >= count][-1] for count in wanted)])
    excesses = [
        np.sort(peaks(days, values, threshold, gap_days=fit.gap_days).peaks - threshold)
        for threshold in thresholds.tolist()
    ]
    rows = np.full((thresholds.size, 7), np.nan)
    for row, threshold, above, solved in zip(
        rows, thresholds, excesses, solve_uneven_gpds(excesses), strict=True
    ):
        rate = above.size / fit.observed_years
        row[:3] = threshold, rate, above.mean()
        if solved.found[0]:
            scale, shape = solved.parameters[0]
            reach = normal_multiplier(confidence) * solved.std_errors()[0, 1]
            rise = standardised_level(shape, math.log(rate / -math.log1p(-1 / period)))
            level = threshold + scale * rise if rise >= 0 else np.nan
            row[3:] = shape, shape - reach, shape + reach, level
    return rows
