"""Return periods in a changing climate: a GEV that moves with the year, or with any other covariate."""

from typing import Annotated

from xltail.arrays import DEFAULT_CONFIDENCE, Array
from xltail.fitting.extremes.maxima.gev_intervals import DEFAULT_YEARS
from xltail.fitting.trend.fits import fit_gev_trend
from xltail.fitting.trend.intervals import design_level, gev_trend_intervals
from xltail.fitting.trend.ratio import gev_trend_ratio
from xltail.formulas.arguments import NumberColumn
from xltail.formulas.cells import Rows
from xltail.formulas.groups.fits.maxima import Maxima, Years
from xltail.formulas.groups.fits.uncertainty import Confidence
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import Sample
from xltail.formulas.tables import fit_table, interval_table

GROUP = "Trends"

_TIDES = Sample.column(
    "tides",
    96,
    112,
    101,
    93,
    124,
    105,
    99,
    117,
    108,
    139,
    104,
    113,
    121,
    107,
    130,
    116,
    111,
    152,
    119,
    126,
)
_YEARS = Sample.column("tide_years", *range(2001, 2021))
_NEXT_YEARS = Sample.column("next_years", *range(2021, 2026))

_Covariate = Annotated[
    NumberColumn,
    "Beside each maximum, its year or anything else it may move with, such as temperature.",
]
_Form = Annotated[
    str,
    "What moves: location (the default), scale, both, or proportional (both, by one percentage).",
]
_At = Annotated[
    float | None, "The value of the covariate that the results describe; its greatest if omitted."
]


def _series(maxima: NumberColumn, covariate: NumberColumn) -> tuple[Array, Array]:
    return maxima.numbers, covariate.beside(maxima)


@formula(
    "GEVTREND", GROUP, Example((_TIDES, _YEARS), 120.60577, at=(1, 1), tolerance=1e-4), table=True
)
def gev_trend(
    maxima: Maxima, covariate: _Covariate, form: _Form = "location", at: _At = None
) -> Rows:
    """Fits a GEV with a trend. The top-left cell is the ordinary gev at one value of the covariate, such as today.

    Further rows give at, the slopes of the location and of the scale's logarithm for one unit of the covariate, and
    the test against no trend: the likelihood ratio (twice the gain in log-likelihood), df and p-value. proportional
    needs values with a true zero, such as rainfall or river flow.
    """
    fit = fit_gev_trend(*_series(maxima, covariate), form=form, at=at)
    return [
        [label, value, fit.std_errors.get(str(label), error)]
        for label, value, error in fit_table(fit)
    ]


@formula(
    "GEVTRENDCI",
    GROUP,
    Example((_TIDES, _YEARS, "location", 2020, 10), 212.089, at=(6, 3), tolerance=1e-4),
    table=True,
)
def gev_trend_ci(
    maxima: Maxima,
    covariate: _Covariate,
    form: _Form = "location",
    at: _At = None,
    years: Years = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
) -> Rows:
    """Profile-likelihood intervals under a trend: for the parameters, the two slopes and the return levels.

    A slope that the form does not have is zero. A side that the data do not bound reads "unbounded".
    """
    periods = years.numbers if years else DEFAULT_YEARS
    return interval_table(
        gev_trend_intervals(
            *_series(maxima, covariate), form=form, at=at, years=periods, confidence=confidence
        )
    )


@formula(
    "GEVTRENDRATIO",
    GROUP,
    Example((_TIDES, _YEARS, 130, 2001, 2020), 5.29975, at=(3, 1), tolerance=1e-4),
    table=True,
)
def gev_trend_ratio_table(
    maxima: Maxima,
    covariate: _Covariate,
    x: Annotated[float, "The size of the event."],
    before: Annotated[float, "The covariate then, such as the first year of the record."],
    after: Annotated[float, "The covariate now."],
    form: _Form = "location",
    confidence: Confidence = DEFAULT_CONFIDENCE,
) -> Rows:
    """How much likelier an event has become: its yearly probability before and after, and their ratio, with intervals.

    The ratio's upper side reads "unbounded" when a plausible model makes the event impossible before.
    """
    return interval_table(
        gev_trend_ratio(
            *_series(maxima, covariate), x, before, after, form=form, confidence=confidence
        )
    )


@formula(
    "DESIGNLEVEL",
    GROUP,
    Example((_TIDES, _YEARS, _NEXT_YEARS), 200.8023, at=(1, 1), tolerance=1e-4),
    table=True,
)
def design_level_table(
    maxima: Maxima,
    covariate: _Covariate,
    future: Annotated[
        NumberColumn,
        "A row or column with the covariate of each year of the contract's or building's life.",
    ],
    risk: Annotated[
        float, "The chance that the level is passed at least once in those years; 0.05 if omitted."
    ] = 0.05,
    form: _Form = "location",
    confidence: Confidence = DEFAULT_CONFIDENCE,
) -> Rows:
    """The design-life level: the one that is passed with a chosen chance over some future years, with its interval.

    It takes the future covariates as known, and the trend to continue (Rootzen and Katz 2013).
    """
    return interval_table(
        design_level(
            *_series(maxima, covariate), future.numbers, risk=risk, form=form, confidence=confidence
        )
    )
