"""The distances that truncated and capped claims would have from their fit, if the fitted model were the truth.

A parametric bootstrap in which each sample is refitted by one step of Fisher's scoring: the estimate moves by the
inverse of the information times the sample's score.
"""

import numpy as np

from xltail.arrays import Array, generator, row_chunks
from xltail.diagnostics.distances import from_kaplan_meier
from xltail.distributions.claims import Claims
from xltail.distributions.kaplan_meier import Steps
from xltail.fitting.severity.families import reported
from xltail.fitting.severity.likelihood import Parametrisation, each_loglik

_NUDGE = 1e-5  # of a difference in the model's coordinates


def censored_statistics(
    parametrisation: Parametrisation, claims: Claims, size: int, replicates: int, seed: int
) -> tuple[Array, Array]:
    """KS and Anderson-Darling of samples of `size` claims, each with the threshold and the cap of a real one.

    One step of Fisher's scoring refits every sample at once. It moves the logarithm of the cumulative hazard in a
    straight line, and so has an answer even for a sample whose own maximum lies at a limit of the family.
    """
    random = generator(seed)
    n = claims.amounts.size
    found = []
    models = [
        reported(parametrisation.model(point), claims)
        for point in (np.zeros(parametrisation.size), *_NUDGE * np.eye(parametrisation.size))
    ]
    with np.errstate(all="ignore"):
        chances = np.where(claims.thresholds > -np.inf, models[0]._sf(claims.thresholds), 1.0)
    for part in row_chunks(replicates, size, 1 << 16):
        count = part.stop - part.start
        like = np.array([random.choice(n, size, replace=False) for _ in range(count)])
        drawn = (
            models[0]
            ._upper_quantile((chances[like] * (1 - random.random(like.shape))).ravel())
            .reshape(like.shape)
        )
        amounts = np.clip(drawn, claims.thresholds[like], claims.caps[like])
        order = amounts.argsort(axis=1)
        amounts = np.take_along_axis(amounts, order, 1)
        like = np.take_along_axis(like, order, 1)
        thresholds = claims.thresholds[like]
        caps = claims.caps[like]
        flat = amounts.ravel()
        logliks = np.array(
            [each_loglik(model, flat, flat >= caps.ravel(), thresholds.ravel()) for model in models]
        )
        scores = np.nan_to_num(logliks[1:] - logliks[0], posinf=0, neginf=0)
        moves = np.linalg.pinv(scores @ scores.T / count) @ scores.reshape(-1, count, size).sum(
            axis=2
        )
        hazards = np.log([-model._logsf(flat).reshape(count, size) for model in models])
        refitted = -np.exp(
            hazards[0] + np.einsum("kr,kri->ri", moves, np.nan_to_num(hazards[1:] - hazards[0]))
        )
        for row in np.flatnonzero((amounts < caps).any(axis=1)):
            steps = Steps.of(Claims(amounts[row], thresholds[row], caps[row]))
            at = np.append(np.searchsorted(amounts[row], steps.amounts), -1)
            found.append(from_kaplan_meier(steps, refitted[row, at], size))
    ks, ad = np.reshape(found, (-1, 2)).T
    return ks, ad
