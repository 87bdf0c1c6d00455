"""Fitting several families to the same losses and ranking them.

The order is that of AIC = 2 x the free parameters - 2 x the log-likelihood (Akaike 1974).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xltail.diagnostics.distances import distance_note, distances
from xltail.distributions.base import Model
from xltail.distributions.claims import Claims, as_claims
from xltail.errors import InputError, NoAnswerError
from xltail.fitting.inference.results import Fit
from xltail.fitting.severity.choice import DEFAULT_FAMILIES
from xltail.fitting.severity.families import as_family, fit_claims
from xltail.frames import Records
from xltail.memo import memoize


@dataclass(frozen=True)
class Candidate:
    """A family's fit and its two distances from the data. If it has no fit they are None, and `note` says why."""

    family: str
    fit: Fit[Model] | None
    ks: float | None
    ad: float | None
    note: str


class Ranking(Records[Candidate]):
    index_column = "family"

    def table(self) -> list[dict[str, Any]]:
        return [
            {
                "family": each.family,
                **(each.fit.figures() if each.fit else {}),
                "ks": each.ks,
                "ad": each.ad,
            }
            | {"note": each.note}
            for each in self
        ]


def compare_fits(
    losses: ArrayLike,
    *,
    families: Iterable[str] = DEFAULT_FAMILIES,
    reported_above: ArrayLike | None = None,
    capped_at: ArrayLike | None = None,
) -> Ranking:
    """Fit each family by maximum likelihood. The least AIC comes first, and families with no fit come last.

    With `reported_above` or `capped_at`, which are as for `fit_loss`, the distances are from Kaplan-Meier.
    """
    claims = as_claims(losses, reported_above, capped_at)
    chosen = dict.fromkeys(map(as_family, [families] if isinstance(families, str) else families))
    if not chosen:
        raise InputError("families is empty; name at least one, or leave it out")
    candidates = [_candidate(claims, family) for family in chosen]
    return Ranking(
        sorted(candidates, key=lambda candidate: candidate.fit.aic if candidate.fit else np.inf)
    )


@memoize(entries=256)
def _candidate(claims: Claims, family: str) -> Candidate:
    try:
        fit = fit_claims(claims, family).fit
    except NoAnswerError as error:
        return Candidate(family, None, None, None, f"No fit: {error}.")
    return Candidate(
        family, fit, *distances(fit.model, claims), f"{fit.note} {distance_note(claims)}".strip()
    )
