"""Fitting the GPD to the tail, and its measures."""

from typing import Annotated

from xltail.distributions.claims import as_claims
from xltail.distributions.families.extremes import GPD
from xltail.errors import InputError
from xltail.fitting.extremes.tails.gpd import fit_gpd
from xltail.fitting.extremes.tails.gpd_measures import TailedLosses
from xltail.fitting.extremes.tails.threshold import gpd_threshold
from xltail.formulas.arguments import Losses, NumberColumn, Points
from xltail.formulas.cells import Rows
from xltail.formulas.claim_terms import CappedAt, ReportedAbove, claim_terms
from xltail.formulas.groups.risk.measures import Level
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import CLAIMS
from xltail.formulas.tables import fit_table
from xltail.risk import measures

GROUP = "Fits"

AllLosses = Annotated[
    NumberColumn,
    "A row or column of all the losses, those below the threshold too; or PEAKS's table.",
]
TailThreshold = Annotated[
    float | None, "The tail is the losses strictly above this; GPDTHRESHOLD's choice if omitted."
]
_LossesOrTail = Annotated[Losses, "A row or column of all the losses, or a gpd model."]


@formula("GPDFIT", GROUP, Example((CLAIMS, 10), 0.55655, at=(3, 1), tolerance=1e-4), table=True)
def gpd_fit(
    losses: AllLosses,
    threshold: TailThreshold = None,
    method: Annotated[str, "mle (the default) or lmom."] = "mle",
    capped_at: CappedAt = None,
    reported_above: ReportedAbove = None,
) -> Rows:
    """Fits the generalised Pareto distribution to the losses above a threshold. The top-left cell is the model.

    The row n counts all the losses. The likelihood, AIC and BIC are those of the exceedances alone. A loss at its
    cap counts as at least that large, and the row capped says how many in the tail are.
    """
    return fit_table(
        fit_gpd(
            losses.numbers,
            threshold=threshold,
            method=method,
            **claim_terms(losses, reported_above, capped_at),
        )
    )


@formula("GPDTHRESHOLD", GROUP, Example((CLAIMS,), 20))
def threshold_choice(
    losses: AllLosses,
    rule: Annotated[
        str, "tail (the default), or eqd: least expected quantile discrepancy."
    ] = "tail",
    capped_at: CappedAt = None,
    reported_above: ReportedAbove = None,
) -> float:
    """The threshold used when none is given: about the largest n^(2/3) losses exceed it, or fewer if no GPD fits.

    Check it against MEANEXCESS and GPDSTABILITY. The rule eqd tends to take most of the losses for the tail, which
    biases high levels.
    """
    return gpd_threshold(
        losses.numbers, rule=rule, **claim_terms(losses, reported_above, capped_at)
    )


def _tail_measure(
    name: str,
    losses: Losses,
    level: Points,
    threshold: float | None,
    capped_at: NumberColumn | None,
    reported_above: NumberColumn | None,
) -> Rows:
    if isinstance(losses, NumberColumn):
        tailed = TailedLosses(
            as_claims(losses.numbers, **claim_terms(losses, reported_above, capped_at)), threshold
        )
        _ = tailed.share  # with no fit there is one error, not one for each level
        return level.map(lambda points: tailed.measure(name, points))
    if not isinstance(losses, GPD):
        raise InputError(
            f"losses is a {losses.family} model, not a gpd; use VALUEATRISK or TVAR, which take any model"
        )
    if threshold not in (None, losses.threshold):
        raise InputError(
            f"this gpd has its own threshold, {losses.threshold:g}; leave the argument out"
        )
    if any(terms and terms.present.any() for terms in (capped_at, reported_above)):
        raise InputError(
            "capped_at and reported_above apply to numbers, not to a model; give them to GPDFIT"
        )
    return level.map(
        lambda points: (measures.value_at_risk if name == "VaR" else measures.tvar)(losses, points)
    )


@formula("GPDVAR", GROUP, Example((CLAIMS, 0.95, 10), 160.751, tolerance=1e-4))
def gpd_var(
    losses: _LossesOrTail,
    level: Level,
    threshold: TailThreshold = None,
    capped_at: CappedAt = None,
    reported_above: ReportedAbove = None,
) -> Rows:
    """Value at risk from a GPD fitted to the tail of the losses. GPDCI gives its interval.

    With no threshold any level has an answer: below the tail it is the losses' own VaR. So is every level if losses
    pile up at the largest amount, as under a policy limit; give capped_at for the VaR without the limit.
    """
    return _tail_measure("VaR", losses, level, threshold, capped_at, reported_above)


@formula("GPDES", GROUP, Example((CLAIMS, 0.95, 10), 403.79, tolerance=1e-4))
def gpd_es(
    losses: _LossesOrTail,
    level: Level,
    threshold: TailThreshold = None,
    capped_at: CappedAt = None,
    reported_above: ReportedAbove = None,
) -> Rows:
    """Expected shortfall, which is TVaR, from a GPD fitted to the tail of the losses.

    It is the mean of GPDVAR over all higher levels, so with no threshold it too answers at any level.
    """
    return _tail_measure("shortfall", losses, level, threshold, capped_at, reported_above)
