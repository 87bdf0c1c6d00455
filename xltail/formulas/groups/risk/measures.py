"""Risk measures of numbers or of a model."""

from typing import Annotated

import numpy as np

from xltail.arrays import Array
from xltail.distributions.base import Distribution
from xltail.distributions.kaplan_meier import observed_distribution
from xltail.errors import InputError, NoAnswerError
from xltail.formulas.arguments import Losses, NumberColumn, Points
from xltail.formulas.cells import Rows
from xltail.formulas.claim_terms import CappedAt, ReportedAbove, claim_terms
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import LOSSES, Sample
from xltail.formulas.tables import column_table
from xltail.risk import measures

GROUP = "Measures"

AnyLosses = Annotated[Losses, "A row or column of losses, or a model."]
Weights = Annotated[
    NumberColumn | None, "A weight or probability for each loss; they need not sum to 1."
]
Level = Annotated[Points, "A confidence level between 0 and 1, such as 0.99, or a range of them."]
Threshold = Annotated[Points, "An amount of loss, or a range of them."]
PerYear = Annotated[float | None, "How many values occur in a year, all of them; 1 if omitted."]


def distribution_of(
    losses: Losses,
    weights: NumberColumn | None = None,
    reported_above: NumberColumn | None = None,
    capped_at: NumberColumn | None = None,
) -> Distribution:
    if any(terms and terms.present.any() for terms in (reported_above, capped_at)):
        if weights or not isinstance(losses, NumberColumn):
            raise InputError(
                "reported_above and capped_at apply to numbers with no weights; leave them out"
            )
        return observed_distribution(
            losses.numbers, **claim_terms(losses, reported_above, capped_at)
        )
    if isinstance(losses, NumberColumn):
        paired = weights.beside(losses) if weights else None
        return measures.as_distribution(losses.numbers, paired)
    return measures.as_distribution(losses, weights.values if weights else None)


@formula("BPOE", GROUP, Example((LOSSES, 6), 0.5))
def bpoe(
    losses: AnyLosses,
    threshold: Threshold,
    weights: Weights = None,
    lower: Annotated[bool, "TRUE for the lower bPOE, which is zero at the largest loss."] = False,
) -> Rows:
    """Buffered probability of exceedance: the share of worst outcomes whose average loss equals the threshold.

    It is 1 at or below the mean, and so everywhere if the mean is infinite.
    """
    model = distribution_of(losses, weights)
    return threshold.map(lambda points: measures.bpoe(model, points, lower=lower))


@formula("POE", GROUP, Example((LOSSES, 5), 0.25))
def poe(
    losses: AnyLosses,
    threshold: Threshold,
    weights: Weights = None,
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
) -> Rows:
    """Probability of exceedance: the chance of a loss strictly above the threshold."""
    model = distribution_of(losses, weights, reported_above, capped_at)
    return threshold.map(lambda points: measures.poe(model, points))


@formula("BSL", GROUP, Example((LOSSES, 6.5), 2 / 3))
def bsl(
    losses: AnyLosses,
    capacity: Annotated[Points, "The amount that can be met, or a range of them."],
    weights: Weights = None,
) -> Rows:
    """Buffered service level: one minus the bPOE at the capacity."""
    model = distribution_of(losses, weights)
    return capacity.map(lambda points: measures.bsl(model, points))


@formula("VALUEATRISK", GROUP, Example((LOSSES, 0.75), 5))
def value_at_risk(
    losses: AnyLosses,
    level: Level,
    weights: Weights = None,
    interpolate: Annotated[
        bool, "TRUE to draw straight lines between the distinct observed losses."
    ] = False,
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
) -> Rows:
    """Value at risk: the smallest loss that is not exceeded with probability at least the level."""
    model = distribution_of(losses, weights, reported_above, capped_at)
    return level.map(lambda points: measures.value_at_risk(model, points, interpolate=interpolate))


@formula("TVAR", GROUP, Example((LOSSES, 0.5), 6))
def tvar(
    losses: AnyLosses,
    level: Level,
    weights: Weights = None,
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
) -> Rows:
    """Tail value at risk, also called CVaR and expected shortfall: the average of the worst 1 - level of outcomes."""
    model = distribution_of(losses, weights, reported_above, capped_at)
    return level.map(lambda points: measures.tvar(model, points))


@formula("LOWERTVAR", GROUP, Example((LOSSES, 0.5), 1.5))
def lower_tvar(losses: AnyLosses, level: Level, weights: Weights = None) -> Rows:
    """The average of the lowest fraction of outcomes given by the level."""
    model = distribution_of(losses, weights)
    return level.map(lambda points: measures.lower_tvar(model, points))


@formula("LTVAR", GROUP, Example((LOSSES, 0.5, 6), 5.5))
def ltvar(
    losses: AnyLosses,
    level: Level,
    cap: Annotated[float, "The most that one loss can cost."],
    weights: Weights = None,
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
) -> Rows:
    """Limited tail value at risk: TVaR with each loss capped. It is finite even when the mean is not."""
    model = distribution_of(losses, weights, reported_above, capped_at)
    return level.map(lambda points: measures.ltvar(model, points, cap))


@formula("EXPECTEDEXCESS", GROUP, Example((LOSSES, 2, 4), 1.75))
def expected_excess(
    losses: AnyLosses,
    deductible: Annotated[Points, "Where the layer starts, or a range of such amounts."],
    limit: Annotated[float | None, "The most that the layer pays; unlimited if omitted."] = None,
    weights: Weights = None,
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
) -> Rows:
    """The expected loss to a layer above a deductible: its net premium."""
    model = distribution_of(losses, weights, reported_above, capped_at)
    return deductible.map(lambda points: measures.expected_excess(model, points, limit=limit))


@formula("RETURNLEVEL", GROUP, Example(("gev(2.33, 0.685, 0.12)", 100), 6.535637946791965))
def return_level(
    losses: AnyLosses,
    years: Annotated[Points, "A return period in years, or a range of them."],
    per_year: PerYear = None,
) -> Rows:
    """The level exceeded once in so many years on average.

    Numbers cannot reach beyond their own largest value: for a period longer than the record, fit a model first.
    """
    model = distribution_of(losses)
    return years.map(lambda points: measures.return_level(model, points, per_year=per_year))


@formula("RETURNPERIOD", GROUP, Example(("gev(2.25, 0.71, 0.11)", 8.64173228346), 522.1494))
def return_period(losses: AnyLosses, x: Threshold, per_year: PerYear = None) -> Rows:
    """The average number of years between values above x."""
    model = distribution_of(losses)
    return x.map(lambda points: measures.return_period(model, points, per_year=per_year))


@formula("LOSSMEAN", GROUP, Example((LOSSES,), 3.75))
def loss_mean(
    losses: AnyLosses,
    weights: Weights = None,
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
) -> float:
    """The mean of the losses or of the model."""
    return measures.loss_mean(distribution_of(losses, weights, reported_above, capped_at))


@formula("LOSSSD", GROUP, Example((LOSSES,), 5.6875**0.5))
def loss_sd(losses: AnyLosses, weights: Weights = None) -> float:
    """The standard deviation of the losses or of the model. For numbers it divides by n, as STDEV.P does."""
    return measures.loss_sd(distribution_of(losses, weights))


@formula("TAILPREMIUM", GROUP, Example((LOSSES, "expected", 0.2), 4.5))
def tail_premium(
    losses: AnyLosses,
    principle: Annotated[str, "expected, sd, variance or tvar."],
    loading: Annotated[
        float, "The multiple of the mean, sd or variance to add; for tvar, the level."
    ],
) -> float:
    """A premium: the mean plus a loading times the mean, the standard deviation or the variance; or a TVaR."""
    return measures.tail_premium(distribution_of(losses), principle, loading)


@formula(
    "RISKTABLE",
    GROUP,
    Example((LOSSES, Sample.column("levels", 0.5, 0.75)), 6, at=(1, 2)),
    table=True,
)
def risk_table(
    losses: AnyLosses,
    levels: Annotated[Points, "A row or column of confidence levels."],
    weights: Weights = None,
) -> Rows:
    """A table with a row for each level: VaR, TVaR, lower TVaR and the expected excess over VaR."""
    model = distribution_of(losses, weights)
    points = levels.down_a_table()
    return column_table(
        {
            "level": points.answers(lambda level: level),
            "VaR": points.answers(lambda level: measures.value_at_risk(model, level)),
            "TVaR": points.answers(lambda level: measures.tvar(model, level)),
            "lower TVaR": points.answers(lambda level: measures.lower_tvar(model, level)),
            "expected excess": points.answers(
                lambda level: measures.expected_excess(model, measures.value_at_risk(model, level))
            ),
        }
    )


@formula(
    "BPOETABLE",
    GROUP,
    Example((LOSSES, Sample.column("thresholds", 5, 6)), 2 / 3, at=(1, 2)),
    table=True,
)
def bpoe_table(
    losses: AnyLosses,
    thresholds: Annotated[Points, "A row or column of loss amounts."],
    weights: Weights = None,
) -> Rows:
    """A table with a row for each threshold: POE, bPOE, their difference, and the split of the mean at bPOE's tail.

    The deductible is the VaR at which the tail that averages the threshold begins. The lower mean averages the
    outcomes outside that tail, and the expected excess is taken over the deductible. The stop loss is taken over the
    threshold itself: it is the cost of covering everything above it. At or below the mean the tail is every outcome,
    so there is no lower mean; beyond the largest loss there is no tail, so there is no deductible.
    """
    model = distribution_of(losses, weights)
    points = thresholds.down_a_table()

    def lower_mean(threshold: Array) -> Array:
        rest = 1 - model.buffered(threshold)
        if (rest == 0).any():
            raise NoAnswerError(
                "the threshold is not above the mean, so the tail is every outcome and none is lower"
            )
        means = np.full(rest.shape, measures.loss_mean(model))
        means[rest < 1] = model.lower_mean(rest[rest < 1])
        return means

    return column_table(
        {
            "threshold": points.answers(lambda threshold: threshold),
            "POE": points.answers(lambda threshold: measures.poe(model, threshold)),
            "bPOE": points.answers(lambda threshold: measures.bpoe(model, threshold)),
            "buffer": points.answers(
                lambda threshold: model.buffered(threshold) - model.sf(threshold)
            ),
            "deductible": points.answers(lambda threshold: measures.buffer_start(model, threshold)),
            "lower mean": points.answers(lower_mean),
            "expected excess": points.answers(
                lambda threshold: measures.expected_excess(
                    model, measures.buffer_start(model, threshold)
                )
            ),
            "stop loss": points.answers(
                lambda threshold: measures.expected_excess(model, threshold)
            ),
        }
    )
