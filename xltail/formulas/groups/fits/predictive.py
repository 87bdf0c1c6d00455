"""A year's total under a prior on the tail's shape, and a trend in the number of losses."""

from typing import Annotated

from xltail.arrays import DEFAULT_CONFIDENCE
from xltail.fitting.aggregate import DEFAULT_LEVEL
from xltail.fitting.count_trend import fit_count_trend
from xltail.fitting.counts import AUTO_COUNT
from xltail.fitting.extremes.maxima.gev_bayes import CredibleInterval
from xltail.fitting.predictive.aggregate import aggregate_bayes
from xltail.fitting.predictive.prior import DEFAULT_SHAPE_MEAN
from xltail.formulas.arguments import NumberColumn
from xltail.formulas.cells import Rows
from xltail.formulas.claim_terms import CappedAt, Profile, ReportedAbove, bands_in, claim_terms
from xltail.formulas.groups.fits import tails, uncertainty
from xltail.formulas.groups.fits.aggregate import _exposures
from xltail.formulas.groups.fits.uncertainty import Confidence
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import Sample
from xltail.formulas.tables import interval_table

ShapeMean = Annotated[
    float, "The mean of the prior on the tail's shape, between -0.5 and 1; 0.4 if omitted."
]
ShapeSd = Annotated[
    float | None,
    "That prior's standard deviation; if omitted, 0.3, or less for a mean near -0.5 or 1.",
]
_Counts = Annotated[
    NumberColumn,
    "The number of losses in each year, earliest first, with 0 for a year that had none.",
]
_Exposures = Annotated[
    NumberColumn | None, "Each year's exposure over that of the year priced; 1 if omitted."
]
_COUNTS = Sample.column("large_counts", 3, 1, 2, 4, 2, 2)
_LOSSES = Sample.column(
    "large_losses", 112, 135, 150, 171, 204, 228, 260, 315, 370, 455, 610, 840, 1320, 2900
)
_RISING = Sample.column("rising_counts", 10, 11, 11, 12, 13, 13, 14, 15)


@formula(
    "AGGBAYES",
    uncertainty.GROUP,
    Example((_COUNTS, _LOSSES), 13050, at=(2, 1), tolerance=0.02),
    table=True,
)
def aggregate_bayes_table(
    counts: _Counts,
    losses: Annotated[NumberColumn, "A row or column of losses."],
    levels: Annotated[
        NumberColumn | None,
        "A row or column of levels; 0.995 if omitted, and 0 for the mean alone.",
    ] = None,
    deductible: Annotated[float | None, "What is taken off each loss; nothing if omitted."] = None,
    limit: Annotated[
        float | None, "The most paid for each loss, after the deductible; unlimited if omitted."
    ] = None,
    frequency: Annotated[
        str,
        "auto (if omitted: negbin if one fits, else poisson), poisson, binomial, negbin, or trend for COUNTTREND's.",
    ] = AUTO_COUNT,
    threshold: Annotated[
        float | None, "Where the tail starts; set by the number of losses if omitted."
    ] = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
    exposures: _Exposures = None,
    annual_deductible: Annotated[
        float | None, "What is taken off the year's total; nothing if omitted."
    ] = None,
    annual_limit: Annotated[
        float | None, "The most paid in a year, after that; unlimited if omitted."
    ] = None,
    shape_mean: ShapeMean = DEFAULT_SHAPE_MEAN,
    shape_sd: ShapeSd = None,
    profile: Profile = None,
) -> Rows:
    """The mean, VaR and TVaR of a year's total, with credible bounds and with parameter uncertainty.

    The smaller losses are taken as observed, and the largest as a GPD under a weak prior on its shape. No family is
    chosen, so the answer moves smoothly with the data. The estimate is the posterior median. The predictive figure
    counts the doubt about the parameters as part of the risk. The result comes from fixed points, so there is no seed.

    The prior keeps the shape under 1. The note says if the data pull against it; for no prior, use AGGCI. It needs ten
    uncapped losses. For a treaty's expected ceded loss, take the mean with its annual terms.
    """
    asked = levels.numbers.tolist() if levels and levels.present.any() else [DEFAULT_LEVEL]
    found = aggregate_bayes(
        counts.numbers,
        losses.numbers,
        levels=[] if asked == [0] else asked,
        deductible=deductible,
        limit=limit,
        frequency=frequency,
        threshold=threshold,
        confidence=confidence,
        exposures=_exposures(counts, exposures),
        annual_deductible=annual_deductible,
        annual_limit=annual_limit,
        shape_mean=shape_mean,
        shape_sd=shape_sd,
        profile=bands_in(profile),
        **claim_terms(losses, reported_above, capped_at),
    )
    predictive = {
        row.quantity: row.predictive for row in found if isinstance(row, CredibleInterval)
    }
    heading, *rows = interval_table(found)
    for row in rows:
        figure = predictive.get(str(row[0]))
        row.append("" if figure is None else figure)
        if row[0] == "threshold":
            row[2:4] = "", ""
    return [[*heading, "predictive"], *rows]


@formula("COUNTTREND", tails.GROUP, Example((_RISING,), 15.725883, at=(1, 1)), table=True)
def count_trend_table(
    counts: _Counts,
    years: Annotated[
        NumberColumn | None, "The year of each count, in any order; 1, 2, 3, ... if omitted."
    ] = None,
    exposures: _Exposures = None,
    at: Annotated[float | None, "The year priced; the latest plus 1 if omitted."] = None,
) -> Rows:
    """Fits steady growth to yearly counts. The top-left cell is the model of the count in the year priced.

    The method is quasi-Poisson regression. A growth of 0.04 is 4% a year, and the p-value tests it against none. The
    model is a negbin whose variance counts both the scatter about the trend and the error of the projected mean.
    """
    trend = fit_count_trend(
        counts.numbers,
        years=years.beside(counts) if years and years.present.any() else None,
        exposures=_exposures(counts, exposures),
        at=at,
    )
    return [
        [str(trend.model), "estimate", "std. error"],
        ["mean", trend.mean, trend.mean_error],
        ["growth", trend.growth, trend.growth_error],
        ["dispersion", trend.dispersion, ""],
        ["p-value", trend.p_value, ""],
        ["n", trend.n, ""],
        ["note", trend.note, ""],
    ]
