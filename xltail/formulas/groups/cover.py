"""Parametric weather cover, and return levels from the peaks of a daily series."""

import math
from typing import Annotated

from xltail.arrays import DEFAULT_CONFIDENCE
from xltail.errors import InputError
from xltail.fitting.cover.price import IndexPrice, index_price
from xltail.fitting.extremes.maxima.gev_intervals import DEFAULT_YEARS
from xltail.fitting.extremes.tails.peaks import DEFAULT_GAP_DAYS, PeaksFit, fit_peaks
from xltail.fitting.inference.results import Interval
from xltail.formulas.arguments import NumberColumn, read_number
from xltail.formulas.cells import ArgumentCells, Cell, Rows, is_heading
from xltail.formulas.groups.fits.maxima import Years
from xltail.formulas.groups.fits.uncertainty import Confidence
from xltail.formulas.groups.series import DayDates, days_of
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import MAXIMA, Sample
from xltail.formulas.season_ends import day_of_year
from xltail.formulas.tables import UNBOUNDED, column_table
from xltail.series.weather import weather_index

GROUP = "Weather cover"

JULY_DAYS = Sample.column(
    "july_days", *(f"{year}-07-{day:02}" for year in (2001, 2002) for day in range(1, 11))
)
JULY_RAIN = Sample.column(
    "july_rain", *(0, 12, 3, 0, 41, 0, 7, 0, 19, 2), *(6, 0, 95, 14, 0, 9, 0, 26, 0, 15)
)

DailyValues = Annotated[
    NumberColumn, "A row or column of daily values. A blank, or a day with no row, is missing."
]
FirstDay = Annotated[
    ArgumentCells | None,
    "The season's first day: a month from 1 to 12, a date, or text such as 15 Jun; 1 Jan if omitted.",
]
LastDay = Annotated[
    ArgumentCells | None, "Its last day, or its last month; the day before first_day if omitted."
]
Index = Annotated[NumberColumn, "A row or column with each year's index, or WEATHERINDEX's table."]
Trigger = Annotated[float, "The index beyond which the cover starts to pay."]
Exit = Annotated[
    ArgumentCells,
    "The index at which it pays in full; for all or nothing, the text or more, or the text or less.",
]
Payout = Annotated[float, "The most that is paid in a year; 1 if omitted."]
IndexYears = Annotated[
    NumberColumn | None, "To remove a trend: the year of each value, or WEATHERINDEX's table."
]
PricedYear = Annotated[
    float | None, "With years, the year that is priced; the one after the last if omitted."
]
PeakThreshold = Annotated[
    float | None, "Only values strictly above this count; if omitted, it leaves two peaks a year."
]
GapDays = Annotated[
    int,
    f"A run ends after this many days with no value above the threshold; {DEFAULT_GAP_DAYS} if omitted.",
]


def blank_if_nan(value: float) -> Cell:
    return "" if math.isnan(value) else value


def _interval_row(row: Interval) -> list[Cell]:
    if math.isnan(row.estimate):
        return [row.quantity, "", "", ""]
    ends = [UNBOUNDED if math.isinf(end) else end for end in (row.lower, row.upper)]
    return [row.quantity, row.estimate, *ends]


def _plain_rows(figures: dict[str, Cell]) -> Rows:
    return [[label, value, "", ""] for label, value in figures.items()]


@formula(
    "WEATHERINDEX",
    GROUP,
    Example((JULY_DAYS, JULY_RAIN, "max", 3, "1 Jul", "10 Jul"), 109, at=(2, 1)),
    table=True,
)
def weather_index_table(
    dates: DayDates,
    values: DailyValues,
    statistic: Annotated[
        str,
        "total, mean, max, min, max mean or min mean; or days, degrees or run, then above or below.",
    ],
    days: Annotated[
        int, "For max and min, how many consecutive days are added or averaged; 1 if omitted."
    ] = 1,
    first_day: FirstDay = None,
    last_day: LastDay = None,
    base: Annotated[
        float | None, "For days, degrees and run: the value that a day must be strictly beyond."
    ] = None,
    min_share: Annotated[
        float, "A season with less than this share of its days has no index; 1 if omitted."
    ] = 1.0,
) -> Rows:
    """A table of each season's weather index, such as its wettest three days, its degree days or its longest dry run.

    A season includes both ends, and is named for the year in which it ends. A window or a run lies wholly inside it.
    With min_share under 1, totals, days and degrees are scaled up for the missing days, a window with a gap is skipped,
    and a run is given only if the missing days cannot change it. For "90 or more" in whole degrees, the base is 89.5.
    """
    found = weather_index(
        days_of(dates, values),
        values.numbers,
        statistic,
        days=days,
        first_day=day_of_year(first_day, dates.shift),
        last_day=day_of_year(last_day, dates.shift),
        base=base,
        min_share=min_share,
    )
    index = list(map(blank_if_nan, found.index.tolist()))
    return column_table({"year": found.years, "index": index, "missing days": found.missing_days})


def priced(
    index: NumberColumn,
    trigger: float,
    exit: ArgumentCells,
    payout: float,
    family: str,
    years: NumberColumn | None,
    at: float | None,
    confidence: float,
) -> IndexPrice:
    if exit.omitted:
        raise InputError(
            'exit is blank; give a number or, for all or nothing, "or more" or "or less"'
        )
    return index_price(
        index.numbers,
        trigger,
        exit.single() if is_heading(exit.single()) else read_number(exit),
        payout=payout,
        family=family,
        years=years.beside(index) if years else None,
        at=at,
        confidence=confidence,
    )


@formula("INDEXPRICE", GROUP, Example((MAXIMA, 3, 4, 1500), 210, at=(1, 1)), table=True)
def index_price_table(
    index: Index,
    trigger: Trigger,
    exit: Exit,
    payout: Payout = 1.0,
    family: Annotated[
        str, "The index's model: auto (the default), burn, gev lmom, or any family of LOSSFIT."
    ] = "auto",
    years: IndexYears = None,
    at: PricedYear = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
) -> Rows:
    """The expected payout of a parametric cover, by burn analysis and from a model, with an interval and no loading.

    The cover pays in proportion from the trigger to the exit; with the exit under the trigger it pays for low values.
    auto is the GEV by L-moments, or burn if there are under 10 years or over a fifth of them share the least or the
    greatest value. The intervals use no model, so they hold even when no year has triggered. The trend is the change in
    a year: in the index's unit or, if over a fifth of the years are zero, as a share.
    """
    found = priced(index, trigger, exit, payout, family, years, at, confidence)
    figures: dict[str, Cell] = {
        "years triggered": found.years_triggered,
        "n": found.n,
        "trend": "" if found.trend is None else found.trend,
        "model": str(found.model or ""),
        "note": found.note,
    }
    return [
        ["quantity", "estimate", "lower", "upper"],
        *map(_interval_row, found.intervals),
        *_plain_rows(figures),
    ]


def peaks_table(found: PeaksFit) -> Rows:
    scale, shape, *levels = map(_interval_row, found.intervals)
    counted: dict[str, Cell] = {
        "threshold": found.threshold,
        "gap days": found.gap_days,
        "observed years": found.observed_years,
        "peaks": found.peaks.peaks.size,
        "peaks a year": found.rate,
    }
    return [
        [str(found.model), "estimate", "lower", "upper"],
        *_plain_rows(counted),
        scale,
        shape,
        *_plain_rows({"extremal index": found.extremal_index}),
        *levels,
        *_plain_rows({"note": found.note}),
    ]


@formula("POTFIT", GROUP, Example((JULY_DAYS, JULY_RAIN, 5, 1), 4.5, at=(5, 1)), table=True)
def pot_fit(
    dates: DayDates,
    values: DailyValues,
    threshold: PeakThreshold = None,
    gap_days: GapDays = DEFAULT_GAP_DAYS,
    years: Years = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
) -> Rows:
    """Return levels, with intervals, from the peaks of a daily series over a threshold. One storm counts once.

    The top-left cell is the gev of a year's maximum, so RETURNLEVEL and RETURNPERIOD need no per_year. It holds only
    above the threshold. Missing days do not count as time observed. The intervals allow for the uncertain rate of
    peaks, and take the threshold as given. For periods under 5 years, prefer annual maxima.
    """
    found = fit_peaks(
        days_of(dates, values),
        values.numbers,
        threshold=threshold,
        gap_days=gap_days,
        years=years.numbers if years else DEFAULT_YEARS,
        confidence=confidence,
    )
    return peaks_table(found)
