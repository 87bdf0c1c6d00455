"""What the Peaks and Cover tabs of a study of maxima need, each from one call."""

import itertools
from typing import Annotated

import numpy as np

from xltail.arrays import DEFAULT_CONFIDENCE, Array
from xltail.errors import XltailError
from xltail.fitting.extremes.maxima.gev_intervals import DEFAULT_YEARS
from xltail.fitting.extremes.tails.peaks import DEFAULT_GAP_DAYS, PeaksFit, fit_peaks
from xltail.fitting.extremes.tails.peaks_stability import peaks_stability
from xltail.formulas.arguments import NumberColumn, read_number
from xltail.formulas.cells import ArgumentCells, Cell, Rows
from xltail.formulas.groups import cover
from xltail.formulas.groups.fits.uncertainty import Confidence
from xltail.formulas.groups.series import DayDates, days_of, in_place
from xltail.formulas.groups.templates import record
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import MAXIMA
from xltail.formulas.tables import column_table

GROUP = "Templates"
PLOTTED_PEAKS = 40
# The rows of PEAKSTUDY's first columns, before the listed levels.
PEAK_ROWS = (
    *("model", "note", "threshold", "gap days", "observed years", "peaks", "peaks a year"),
    *("gpd scale", "shape", "extremal index", "design level"),
)


@formula(
    "PEAKSTUDY",
    GROUP,
    Example((cover.JULY_DAYS, cover.JULY_RAIN, 5, 1), 4.5, at=(7, 1)),
    table=True,
)
def peak_study(
    dates: DayDates,
    values: cover.DailyValues,
    threshold: Annotated[
        ArgumentCells | None, "In the data's own sign; auto, or omitted, for POTFIT's choice."
    ] = None,
    gap_days: cover.GapDays = DEFAULT_GAP_DAYS,
    design_period: Annotated[float, "The return period of the design level; 100 if omitted."] = 100,
    years: Annotated[
        NumberColumn | None, "More return periods. A blank among them keeps its row."
    ] = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    start_month: record.StartMonth = 1,
    lowest: record.Lowest = False,
    first_day: cover.FirstDay = None,
    last_day: cover.LastDay = None,
    days: record.WindowDays = 1,
    combined: record.Combined = "total",
    first_year: record.FirstYear = None,
    last_year: record.LastYear = None,
) -> Rows:
    """POTFIT on the season, the multi-day totals and the years of ANNUALSERIES, with what judges its threshold.

    The columns quantity, estimate, lower and upper hold the fit; if there is none, the row note says why. The next six
    repeat it at other thresholds, and the last two hold the largest peaks for a return-level plot. The gap is at least
    days. With lowest, every figure describes the values with their sign reversed.
    """
    sign = -1 if lowest else 1
    asked = years.values if years else np.array(DEFAULT_YEARS, dtype=float)
    try:
        chosen = record.selection(dates, first_day, last_day, days, combined, first_year, last_year)
        ends, windows = chosen.windows(days_of(dates, values), values.numbers, start_month, lowest)
        automatic = threshold is None or str(threshold.single()).strip().lower() == "auto"
        found = fit_peaks(
            ends,
            sign * windows,
            threshold=None if threshold is None or automatic else sign * read_number(threshold),
            gap_days=max(gap_days, days),
            years=np.append(design_period, asked[~np.isnan(asked)]),
            confidence=confidence,
        )
    except XltailError as error:
        reversed_sign = " (the signs are reversed for minima)" * lowest
        return _side_by_side([["model", ""], ["note", f"{error}{reversed_sign}"]], [], [])
    heading, *fitted, note = cover.peaks_table(found)
    named = len(PEAK_ROWS) - 2
    levels = iter(fitted[named:])
    rows: Rows = [["model", heading[0]], note, *fitted[:named]]
    rows += [[] if np.isnan(period) else next(levels) for period in asked]
    others = peaks_stability(ends, sign * windows, found, design_period, confidence)
    stability = [list(map(cover.blank_if_nan, row)) for row in others.tolist()]
    return _side_by_side(rows, stability, _plotted(found).tolist())


def _plotted(found: PeaksFit) -> Array:
    """The return period of each of the largest peaks, from Weibull's plotting position, and that peak."""
    largest = np.sort(found.peaks.peaks)[::-1]
    ranks = np.unique(np.geomspace(1, largest.size, PLOTTED_PEAKS).round().astype(np.intp))
    periods = 1 / -np.expm1(-found.rate * ranks / (largest.size + 1))
    return np.column_stack([periods, largest[ranks - 1]])


def _side_by_side(fit: Rows, stability: Rows, plotted: Rows) -> Rows:
    headings: list[list[Cell]] = [
        ["quantity", "estimate", "lower", "upper"],
        [
            "threshold",
            "peaks a year",
            "mean excess",
            "shape",
            "shape lower",
            "shape upper",
            "level",
        ],
        ["period", "peak"],
    ]
    nothing: list[Cell] = []
    rows: Rows = []
    for parts in [headings, *itertools.zip_longest(fit, stability, plotted, fillvalue=nothing)]:
        rows.append([])
        for part, heading in zip(parts, headings, strict=True):
            rows[-1] += [*part, *[""] * (len(heading) - len(part))]
    return rows


@formula("COVERYEARS", GROUP, Example((MAXIMA, 3, 4, 1500), 450, at=(13, 1)), table=True)
def cover_years(
    index: cover.Index,
    trigger: cover.Trigger,
    exit: cover.Exit,
    payout: cover.Payout = 1.0,
    years: cover.IndexYears = None,
    at: cover.PricedYear = None,
) -> Rows:
    """Beside each cell of the index: its value once any trend is removed, and what it would have paid.

    The mean of the payments is INDEXPRICE's burn. The third column starts with the kind of trend, if there is one:
    linear or proportional.
    """
    found = cover.priced(index, trigger, exit, payout, "burn", years, at, DEFAULT_CONFIDENCE)
    kind = "" if found.trend is None else "proportional" if found.proportional else "linear"
    return column_table(
        {
            "restated": in_place(index, found.restated.tolist()),
            "payment": in_place(index, found.payments.tolist()),
            "trend": [kind, *[""] * (index.values.size - 1)],
        }
    )
