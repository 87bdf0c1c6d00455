"""The maxima study's options."""

from dataclasses import dataclass
from typing import Annotated, Any

from xltail.arrays import DEFAULT_CONFIDENCE, DEFAULT_REPLICATES, DEFAULT_SEED
from xltail.fitting.extremes.maxima.gev import GEV_FITS
from xltail.fitting.extremes.maxima.gev_intervals import DEFAULT_YEARS
from xltail.fitting.trend.likelihood import FORMS
from xltail.readers.dataset import Dataset
from xltail.studies.examples import ST_LOUIS
from xltail.studies.options import (
    FIRST,
    LEVEL,
    SHARE,
    Confidence,
    Option,
    OptionRequest,
    Range,
    Replicates,
    Seed,
    StudyOptions,
)
from xltail.workbook.description.formats import COUNT, GENERAL, TEXT, YEAR

NO_TREND = "none"
TREND_INPUTS = "Inputs for the trend"

_PERIODS = Range(1.001, 1e6)


def _load_covariate(source: Any, _: OptionRequest) -> Dataset | None:
    from xltail.readers.files import read_yearly

    return None if source is None else read_yearly(source, "covariate", positive=False)


@dataclass(frozen=True, kw_only=True)
class Options(StudyOptions):
    """How rare is the record, and what is the 100-year level? From a daily series or ready annual maxima."""

    example = ST_LOUIS

    minima: Annotated[
        bool,
        Option(
            "Minima are each year's lowest value, as for cold or low flows.",
            "Study the",
            TEXT,
            ["maxima", "minima"],
            name="extremes",
            section=FIRST,
        ),
    ] = False
    event: Annotated[
        float | None,
        Option(
            "How rare is this value? {blank} the record.",
            "Event of interest",
            name="event_input",
            section=FIRST,
        ),
    ] = None
    design_period: Annotated[
        float,
        Option(
            "The return period whose level the answer quotes.",
            "Design return period (years)",
            GENERAL,
            _PERIODS,
            Range(2, 10_000),
            section=FIRST,
        ),
    ] = 100
    horizon: Annotated[
        int,
        Option(
            "Years over which the answer adds up the chance.",
            "Horizon (years)",
            COUNT,
            Range(1, 10_000),
            section=FIRST,
        ),
    ] = 30
    method: Annotated[
        str,
        Option(
            "mle, or for a short record gmle (with a prior) or lmom (L-moments).",
            "Fitting method",
            TEXT,
            list(GEV_FITS),
            name="fit_method",
            section=FIRST,
        ),
    ] = "mle"
    trend: Annotated[
        str,
        Option(
            "Answer for now, under this form of trend.",
            "Trend in the answer",
            TEXT,
            [NO_TREND, *FORMS],
            name="trend_input",
            section=FIRST,
        ),
    ] = NO_TREND
    covariate: Annotated[
        Dataset | None,
        Option(
            "A file of years and what the trend follows in place of the year, such as warming.",
            load=_load_covariate,
        ),
    ] = None
    at: Annotated[
        float | None,
        Option(
            "The year, or covariate, that counts as now. {blank} the last year's.",
            "Now is at",
            name="at_input",
            section=TREND_INPUTS,
        ),
    ] = None
    risk: Annotated[
        float,
        Option(
            "The chance of passing the design-life level within the horizon.",
            "Risk over the horizon",
            LEVEL,
            SHARE,
            Range(0.0001, 0.65),
            name="risk_input",
            section=TREND_INPUTS,
        ),
    ] = 0.05
    start_month: Annotated[
        int,
        Option(
            "For a daily series: 10 gives water years.",
            "Month that starts the year",
            YEAR,
            Range(1, 12),
        ),
    ] = 1
    min_days: Annotated[
        int,
        Option(
            "For a daily series: a year with fewer observed days is left out.",
            "Fewest days in a year",
            YEAR,
            Range(0, 366),
        ),
    ] = 274
    return_period: Annotated[
        tuple[float, ...],
        Option(
            "A period to list in place of 2 to 1,000.",
            "Return periods to list (years)",
            GENERAL,
            _PERIODS,
            name="return_periods",
        ),
    ] = DEFAULT_YEARS
    confidence: Confidence = DEFAULT_CONFIDENCE
    replicates: Replicates = DEFAULT_REPLICATES
    seed: Seed = DEFAULT_SEED
