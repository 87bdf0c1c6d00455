"""How many losses a year brings, and their total."""

from typing import Annotated

from xltail.arrays import DEFAULT_CONFIDENCE, Array
from xltail.distributions.base import Model
from xltail.distributions.families.counts import Count
from xltail.distributions.text import parse_model
from xltail.errors import InputError
from xltail.fitting.aggregate import DEFAULT_LEVEL, aggregate_intervals, year_total
from xltail.fitting.counts import as_counts, fit_counts, pooled_cells
from xltail.formulas.arguments import NumberColumn
from xltail.formulas.cells import Rows
from xltail.formulas.claim_terms import CappedAt, Profile, ReportedAbove, bands_in, claim_terms
from xltail.formulas.groups.fits import tails, uncertainty
from xltail.formulas.groups.fits.uncertainty import Confidence
from xltail.formulas.groups.risk import models
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import LOSSES, Sample
from xltail.formulas.tables import column_table, fit_table, interval_table

_Counts = Annotated[
    NumberColumn, "The number of losses in each year, with 0 for a year that had none."
]
_Exposures = Annotated[
    NumberColumn | None, "The exposure of each year, or one number for all; 1 if omitted."
]
_Deductible = Annotated[float | None, "What is taken off each loss; nothing if omitted."]
_Limit = Annotated[
    float | None, "The most paid for each loss, after the deductible; unlimited if omitted."
]
_COUNTS = Sample.column("yearly_counts", 2, 0, 4, 3, 1, 5, 2, 3)


@formula("COUNTFIT", tails.GROUP, Example((_COUNTS,), 2.5, at=(1, 1)), table=True)
def count_fit(
    counts: _Counts,
    family: Annotated[
        str, "poisson (if omitted), binomial, negbin, or auto to choose by AIC."
    ] = "poisson",
    trials: Annotated[
        int | None, "For binomial, the most losses that a year can have; fitted if omitted."
    ] = None,
    exposures: _Exposures = None,
) -> Rows:
    """Fit a distribution to yearly counts by maximum likelihood: a fit table, with a chi-square test of the fit.

    The test pools counts from each end until every cell expects five. Its degrees of freedom are the cells, less one,
    less the parameters fitted; where that leaves none, its three rows are empty. negbin needs counts whose variance is
    above their mean, and binomial without trials needs the opposite.

    With exposures the model is the count for one unit, so divide them by next year's to get next year's count. Each
    year's mean is in proportion to its exposure, and a negbin has the same size in all.
    """
    return fit_table(
        fit_counts(counts.numbers, family, trials=trials, exposures=_exposures(counts, exposures))
    )


def _exposures(counts: NumberColumn, exposures: NumberColumn | None) -> Array | None:
    if exposures is None or not exposures.present.any():
        return None
    return exposures.values if exposures.values.size == 1 else exposures.beside(counts)


@formula("COUNTCELLS", "Templates", Example(("poisson(2.5)", _COUNTS), 8, at=(1, 3)), table=True)
def count_cells(
    model: Annotated[Model, "A poisson, binomial or negbin model, or its fit."],
    counts: _Counts,
    exposures: _Exposures = None,
) -> Rows:
    """The pooled cells of COUNTFIT's chi-square test: from, to (both included), and the years observed and expected.

    The last cell is open-ended, and its upper end is empty.
    """
    if not isinstance(model, Count):
        raise InputError(
            f"model is a {model.family}, not a count; give a poisson, binomial or negbin"
        )
    cells = pooled_cells(model, as_counts(counts.numbers), _exposures(counts, exposures))
    ends = [*(cells.first[1:] - 1).tolist(), ""]
    return column_table(
        {"from": cells.first, "to": ends, "observed": cells.observed, "expected": cells.expected}
    )


@formula(
    "AGGMODEL",
    models.GROUP,
    Example(
        ("poisson(3.3)", "lognormal(1, 1.5)", 0, 100),
        "compound(poisson(3.3), layer(lognormal(1, 1.5), 0, 100))",
    ),
)
def aggregate_model(
    count: Annotated[
        Model,
        "The number of all losses in a year: a poisson, binomial or negbin model, or its fit.",
    ],
    severity: Annotated[Model, "The size of one loss: a model or a fit table."],
    deductible: _Deductible = None,
    limit: _Limit = None,
    profile: Profile = None,
) -> str:
    """Model text of a year's total loss, after a deductible and a limit on each loss. Every measure works on it.

    With a gpd that has a tail_prob, the total is of the losses above its threshold alone. That is the whole cost of a
    deductible at or above the threshold. With a lower deductible it leaves out the smaller losses: use SPLICEFIT.

    With a profile the total is of what the policies pay, and the deductible and the limit apply to each payment. The
    shares are of the severity's losses, not of premium, and the count stays that of those losses.
    """
    if not isinstance(count, Count):
        raise InputError(f"count is a {count.family}; it must be a model like {Count.example}")
    # Reading it back applies the limits.
    total = year_total(count, severity, deductible, limit, bands_in(profile))
    return str(parse_model(str(total)))


@formula(
    "AGGCI",
    uncertainty.GROUP,
    Example((_COUNTS, LOSSES, "exponential"), 2.5 * 3.75, at=(1, 1)),
    table=True,
)
def aggregate_ci(
    counts: _Counts,
    losses: Annotated[NumberColumn, "A row or column of losses."],
    family: Annotated[
        str,
        "Any that LOSSFIT takes; splice, or splice and a body (splice pareto); auto; or your own model text.",
    ],
    levels: Annotated[
        NumberColumn | None,
        "A row or column of levels; 0.995 if omitted, and 0 for the mean alone.",
    ] = None,
    deductible: _Deductible = None,
    limit: _Limit = None,
    frequency: Annotated[
        str,
        "The count's family: poisson (if omitted), binomial, negbin, auto to choose by AIC, or trend for COUNTTREND's.",
    ] = "poisson",
    threshold: Annotated[
        float | None, "For splice, where the tail starts; GPDTHRESHOLD's if omitted."
    ] = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
    exposures: Annotated[
        NumberColumn | None, "Each year's exposure over that of the year priced; 1 if omitted."
    ] = None,
    annual_deductible: Annotated[
        float | None, "What is taken off the year's total; nothing if omitted."
    ] = None,
    annual_limit: Annotated[
        float | None, "The most paid in a year, after that; unlimited if omitted."
    ] = None,
    profile: Profile = None,
) -> Rows:
    """Confidence intervals for the mean, VaR and TVaR of a year's total, allowing for the count and the severity.

    The estimates are those of AGGMODEL on COUNTFIT and LOSSFIT or SPLICEFIT. If thresholds differ, the count is divided
    by the fit's reported share. With a tail too heavy to have a mean, the mean and TVaR are infinite; where the losses
    cannot rule that out, their upper bound is unbounded. The intervals do not allow for a wrong family: splice is the
    safest. For a treaty's expected ceded loss, take the mean with its annual terms.
    """
    asked = levels.numbers.tolist() if levels and levels.present.any() else [DEFAULT_LEVEL]
    found = aggregate_intervals(
        counts.numbers,
        losses.numbers,
        family,
        levels=[] if asked == [0] else asked,
        deductible=deductible,
        limit=limit,
        frequency=frequency,
        threshold=threshold,
        confidence=confidence,
        exposures=_exposures(counts, exposures),
        annual_deductible=annual_deductible,
        annual_limit=annual_limit,
        profile=bands_in(profile),
        **claim_terms(losses, reported_above, capped_at),
    )
    return interval_table(found)
