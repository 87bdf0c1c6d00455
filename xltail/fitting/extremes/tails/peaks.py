"""Peaks over a threshold in a daily series: the Poisson-GPD model (Davison & Smith 1990; Coles 2001).

Runs above the threshold u each give one peak. The peaks arrive at a Poisson rate, and their excesses are a GPD with
scale s. Above u, a year's maximum is then a GEV with the same shape:

    rate = peaks / observed years        scale = s rate^shape        loc = u + s (rate^shape - 1) / shape

The T-year level is that GEV's, so it solves rate x S(z) = -ln(1 - 1 / T), as for annual maxima. The intervals are the
adjusted profile intervals of inference/adjusted.py, and allow for the uncertain rate.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import (
    DEFAULT_CONFIDENCE,
    Array,
    Indices,
    as_confidence,
    as_count,
    as_number,
    quietly,
)
from xltail.distributions.claims import as_claims
from xltail.distributions.families.extremes import GEV, GPD
from xltail.errors import NoAnswerError
from xltail.fitting.extremes.likelihoods import standardised_level
from xltail.fitting.extremes.maxima.gev_intervals import DEFAULT_YEARS, as_periods, period_names
from xltail.fitting.extremes.solver import solve_gpd
from xltail.fitting.extremes.tails.clustering import extremal_index, peak_counts, peaks_crowd
from xltail.fitting.extremes.tails.exceedances import Exceedances
from xltail.fitting.extremes.tails.gpd import PENALISED, fit_exceedances
from xltail.fitting.extremes.tails.gpd_likelihood import gpd_likelihood
from xltail.fitting.inference.cautions import fit_note, require_variety
from xltail.fitting.inference.intervals import IntervalRequest, intervals
from xltail.fitting.inference.likelihood import Quantities
from xltail.fitting.inference.results import Intervals
from xltail.frames import Tabular
from xltail.memo import memoize
from xltail.series.daily import observed_days, rounded
from xltail.series.extremes import Peaks, peaks
from xltail.series.times import Days

DEFAULT_GAP_DAYS = 5  # longer than most storms, and than a small river's flood
CROWDED = "The peaks crowd into some years, so prefer annual maxima for short periods."

# With 5 peaks a year the threshold lies in the body, and a slow river's 100-year level was over 30% too high.
_PEAKS_A_YEAR = 2
_FEWEST_PEAKS = 20  # fewer leave the shape's standard error above about 0.2
# Of dates that follow the day before; with fewer, the days between are not known.
_DAILY_SHARE = 0.75
_LEAP_DAY = 31 + 28  # as a place in a year of twelve months of 31 days
_SCALE, _SHAPE = 0, 1


@dataclass(frozen=True, eq=False)
class PeaksFit(Tabular):
    """A fit to the peaks of a daily series. `intervals` holds `gpd scale`, `shape`, `2-year` and so on."""

    model: GEV  # of a year's maximum; it holds only above the threshold
    excesses: GPD  # of one peak
    threshold: float
    gap_days: int
    observed_years: float
    peaks: Peaks
    extremal_index: float
    intervals: Intervals  # a level under the threshold is NaN
    note: str

    index_column = "quantity"

    @property
    def rate(self) -> float:
        """Peaks a year."""
        return self.peaks.peaks.size / self.observed_years

    def table(self) -> list[dict[str, Any]]:
        columns = ("quantity", "estimate", "lower", "upper")
        return [{name: getattr(row, name) for name in columns} for row in self.intervals]

    def caption(self) -> str:
        count = self.peaks.peaks.size
        return f"{count:,} peaks above {self.threshold:g}, or {self.rate:.3g} a year. {self.note}"

    def __repr__(self) -> str:
        return f"{self.caption()}\n{self.intervals!r}"


@quietly
def fit_peaks(
    dates: ArrayLike,
    values: ArrayLike | None = None,
    *,
    threshold: float | None = None,
    gap_days: int = DEFAULT_GAP_DAYS,
    years: ArrayLike = DEFAULT_YEARS,
    confidence: float = DEFAULT_CONFIDENCE,
) -> PeaksFit:
    """Return levels from the peaks of a daily series. NaN is a missing day.

    A run ends after `gap_days` days with no value above the threshold. The default threshold is the highest that leaves
    two peaks a year, and at least 20.
    """
    days, data = observed_days(dates, values)
    gap_days = as_count(gap_days, "gap_days", 0, 100_000)
    periods = as_periods(years)
    if days.size < 2 or np.mean(np.diff(days).astype(np.int64) == 1) < _DAILY_SHARE:
        raise NoAnswerError(
            "under three dates in four follow the day before, so the time observed is not known; "
            "give every day, the dry or low ones too"
        )
    span = observed_years(days)
    chosen = threshold is None
    if threshold is None:
        threshold = _default_threshold(days, data, gap_days, span)
    threshold = as_number(threshold, "threshold")
    found = peaks(days, data, threshold, gap_days=gap_days)
    require_variety(found.peaks, f"peaks above {threshold:.6g}", "lower the threshold or gap_days")
    tail = Exceedances.over(threshold, as_claims(found.peaks))
    if not (chosen or solve_gpd(tail.records[None]).found[0]):
        raise NoAnswerError(
            f"no GPD fits the {found.peaks.size:,} peaks above {threshold:.6g}: they look bounded or are too few; "
            "lower the threshold, or leave it out"
        )
    fit = fit_exceedances(tail, found.peaks.size, "mle", chosen)
    gpd = fit.model.conditional
    rate = found.peaks.size / span
    penalised = fit.method == PENALISED
    bounds = _intervals(tail, gpd, rate, penalised, periods, as_confidence(confidence))
    levels = bounds.rows[2:]
    notes = {
        "The gev tells nothing under the threshold, nor of its mean.": True,
        "Levels under it are left empty.": any(math.isnan(row.estimate) for row in levels),
        "A lower bound under it is extrapolated.": any(row.lower < threshold for row in levels),
        CROWDED: peaks_crowd(days, found.dates),
        "The peaks look bounded, so the shape is drawn towards 0.": penalised,
        bounds.note: bounds.note,
    }
    first = (note for note, applies in notes.items() if applies)
    rise = float(standardised_level(np.array(gpd.shape), math.log(rate)))
    return PeaksFit(
        model=GEV(threshold + gpd.scale * rise, gpd.scale * rate**gpd.shape, gpd.shape),
        excesses=gpd,
        threshold=threshold,
        gap_days=gap_days,
        observed_years=span,
        peaks=found,
        extremal_index=extremal_index(data > threshold),
        intervals=bounds,
        note=fit_note(gpd.shape, fit.loglik, found.peaks.size, "peaks", *first),
    )


def observed_years(days: Days) -> float:
    """The days, over the calendar days that ever have a value. So 30 Julys are 30 years, and a gap is no time."""
    months = days.astype("datetime64[M]")
    places = months.astype(np.int64) % 12 * 31 + (days - months).astype(np.int64)
    seen = np.unique(places)
    return days.size / (seen.size - 0.75 * bool(_LEAP_DAY in seen))


def _default_threshold(days: Days, data: Array, gap_days: int, span: float) -> float:
    """The count of peaks does not rise steadily as the threshold falls, since runs merge, so all are counted."""
    thresholds, counts = peak_counts(days, data, gap_days)
    if not counts.size:
        raise NoAnswerError("the values are all equal, so they have no peaks; check the column")
    wanted = min(max(_FEWEST_PEAKS, _PEAKS_A_YEAR * span), counts.max())
    highest = thresholds[counts >= wanted][-1:]
    return float(rounded(highest, highest)[0])


@memoize(entries=32)
def _intervals(
    tail: Exceedances, gpd: GPD, rate: float, penalised: bool, periods: Array, confidence: float
) -> Intervals:
    # The logarithm of the peaks in a year, over those expected above each level.
    reduced = np.log(rate / -np.log1p(-1 / periods))
    by_quantity = np.concatenate([np.zeros(2), reduced])

    def score(points: Array, which: Indices) -> Array:
        log_scale = points[..., 1]
        shape = points[..., 2]
        rise = np.exp(log_scale) * standardised_level(shape, points[..., 0] + by_quantity[which])
        return np.where(
            which > _SHAPE, np.arcsinh(rise), np.where(which == _SCALE, log_scale, shape)
        )

    def from_score(scores: Array, which: Indices) -> Array:
        parameter = np.where(which == _SCALE, gpd.scale * np.exp(scores), np.maximum(scores, -1))
        level = np.where(
            by_quantity[which] < 0, np.nan, gpd.threshold + gpd.scale * np.sinh(scores)
        )
        return np.where(which <= _SHAPE, parameter, level)

    quantities = Quantities(["gpd scale", "shape", *period_names(periods)], score, from_score)
    likelihood = gpd_likelihood(tail, gpd, penalised, poisson=True)
    return intervals(likelihood, quantities, IntervalRequest("adjusted", confidence))
