"""LOSSMODELS: the models of one loss that a study weighs, with the one that it uses first."""

import math
from typing import Annotated

from xltail.diagnostics import listing_signs
from xltail.diagnostics.distances import distances
from xltail.distributions.claims import Claims, as_claims
from xltail.fitting.predictive.prior import DEFAULT_SHAPE_MEAN, shape_prior
from xltail.fitting.severity.choice import AUTO, Rival, choose_severity
from xltail.formulas.cells import Cell, Rows
from xltail.formulas.claim_terms import CappedAt, ReportedAbove, claim_terms
from xltail.formulas.groups.fits.predictive import ShapeMean, ShapeSd
from xltail.formulas.groups.fits.tails import AllLosses, TailThreshold
from xltail.formulas.groups.templates.loss_study import GROUP
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import CLAIMS

MODEL_COLUMNS = (
    *("family", "model", "loglik", "aic", "bic", "ks", "ad", "note"),
    *("reported share", "tail p-value", "finding", "body", "reason", "observed share"),
)
PLAUSIBLE, REJECTED, NO_FIT = "plausible", "rejected", "no fit"

_LONG = 100_000  # beyond so many losses the distances of a rejected model are not worth their time


@formula("LOSSMODELS", GROUP, Example((CLAIMS, "lognormal"), 378.450192, at=(1, 3)), table=True)
def loss_models(
    losses: AllLosses,
    family: Annotated[
        str,
        "The model to use: auto (if omitted), bayes, splice, a family of FITCOMPARE's, or your own model text.",
    ] = AUTO,
    threshold: TailThreshold = None,
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
    shape_mean: ShapeMean = DEFAULT_SHAPE_MEAN,
    shape_sd: ShapeSd = None,
) -> Rows:
    """FITCOMPARE's table with the best splice among the families, and whether each is plausible. The first is used.

    A family is plausible if its AIC is within 10 of the least, and a likelihood-ratio test against the GPD accepts its
    tail at 5%. Auto takes the splice, unless its GPD rests on under 30 losses, has a shape above 0.8 or has an upper
    end, and a plausible family with a finite mean has an AIC within 4 of the least. Where thresholds differ,
    `observed share` is Kaplan-Meier's estimate of the reported share.

    With bayes, the first row is the one model that goes with AGGBAYES: a GPD tail at its posterior medians, and a
    lognormal body with the observed mean and mean square. shape_mean and shape_sd are its prior. The family
    `bayes alone` gives that row with no note and no other row, which is quicker.
    """
    claims = as_claims(losses.numbers, **claim_terms(losses, reported_above, capped_at))
    choice = choose_severity(claims, family, threshold, shape_prior(shape_mean, shape_sd))
    rows = [_row(rival, claims, used=rival is choice.used) for rival in choice.rivals]
    rows[0][-2:] = choice.reason, listing_signs.observed_share(claims)
    return [list(MODEL_COLUMNS), *rows]


def _row(rival: Rival, claims: Claims, *, used: bool) -> list[Cell]:
    cells: dict[str, Cell] = dict.fromkeys(MODEL_COLUMNS, "")
    cells["family"] = rival.family
    if (fit := rival.fit) is None:
        cells |= {"note": f"No fit: {rival.refusal}.", "finding": NO_FIT}
        return list(cells.values())
    cells |= {
        "model": str(fit.model),
        "note": fit.note,
        "reported share": rival.required().reported_share,
        "finding": PLAUSIBLE if rival.plausible else REJECTED,
        "body": rival.body,
    }
    if math.isfinite(fit.loglik):  # bayes takes losses of zero, which its body gives no density
        cells |= {"loglik": fit.loglik, "aic": fit.aic, "bic": fit.bic}
    if rival.plausible or used or claims.amounts.size <= _LONG:
        cells["ks"], cells["ad"] = distances(fit.model, claims)
    if rival.tail_p is not None:
        cells["tail p-value"] = rival.tail_p
    return list(cells.values())
