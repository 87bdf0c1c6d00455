"""Confidence intervals for a tail, and for POE and bPOE."""

from typing import Annotated

from xltail.arrays import DEFAULT_CONFIDENCE, DEFAULT_REPLICATES, DEFAULT_SEED
from xltail.fitting.bpoe_intervals import bpoe_intervals
from xltail.fitting.extremes.tails.gpd_intervals import DEFAULT_LEVELS, gpd_intervals
from xltail.formulas.arguments import NumberColumn
from xltail.formulas.cells import Rows
from xltail.formulas.claim_terms import CappedAt, ReportedAbove, claim_terms
from xltail.formulas.groups.fits.tails import AllLosses, TailThreshold
from xltail.formulas.groups.risk.models import Seed
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import CLAIMS, LOSSES
from xltail.formulas.tables import interval_table

GROUP = "Uncertainty"

Confidence = Annotated[float, f"The interval's confidence; {DEFAULT_CONFIDENCE} if omitted."]
Replicates = Annotated[
    int, f"How many samples a resampling method draws; {DEFAULT_REPLICATES:,} if omitted."
]
_Method = Annotated[
    str, "adjusted (the default, and the most reliable), profile, bootstrap, montecarlo or delta."
]


@formula(
    "GPDCI", GROUP, Example((CLAIMS, 10, 0.95), 160.751, at=(3, 1), tolerance=1e-4), table=True
)
def gpd_ci(
    losses: AllLosses,
    threshold: TailThreshold = None,
    levels: Annotated[
        NumberColumn | None, "A row or column of confidence levels; 0.99 and 0.995 if omitted."
    ] = None,
    method: _Method = "adjusted",
    confidence: Confidence = DEFAULT_CONFIDENCE,
    replicates: Replicates = DEFAULT_REPLICATES,
    seed: Seed = DEFAULT_SEED,
    capped_at: CappedAt = None,
    reported_above: ReportedAbove = None,
) -> Rows:
    """Confidence intervals for the GPD's parameters, and for VaR and expected shortfall at each level.

    They allow for the uncertain share of losses above the threshold, and take the threshold itself as given. The
    shortfall reads "infinite" when the shape is 1 or more, and its upper side "unbounded" when it may be. With no
    threshold, a level below the tail is read from the losses themselves, and a note says so. The losses must be
    independent: if the high values of a long series come in clusters, a note points to POTFIT.
    """
    found = gpd_intervals(
        losses.numbers,
        threshold=threshold,
        levels=levels.numbers if levels else DEFAULT_LEVELS,
        method=method,
        confidence=confidence,
        replicates=replicates,
        seed=seed,
        **claim_terms(losses, reported_above, capped_at),
    )
    return interval_table(found)


@formula("BPOECI", GROUP, Example((LOSSES, 6), 0.5, at=(2, 1)), table=True)
def bpoe_ci(
    losses: Annotated[NumberColumn, "A row or column of losses."],
    threshold: Annotated[float, "An amount of loss."],
    confidence: Confidence = DEFAULT_CONFIDENCE,
    replicates: Replicates = DEFAULT_REPLICATES,
    seed: Seed = DEFAULT_SEED,
    method: Annotated[str, "tail (the default, and the more reliable) or bootstrap."] = "tail",
) -> Rows:
    """Confidence intervals for the POE and the bPOE of observed losses.

    POE has the exact binomial interval, and bPOE one that allows for losses larger than any seen. The method bootstrap
    resamples the losses instead; it sees nothing beyond the largest, so it tends to understate the risk.
    """
    return interval_table(
        bpoe_intervals(
            losses.numbers,
            threshold,
            confidence=confidence,
            replicates=replicates,
            seed=seed,
            method=method,
        )
    )
