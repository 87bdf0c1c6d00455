"""Made-up claims with deductibles and limits."""

import numpy as np


def held(law, n, thresholds=(0.1, 0.3, 0.5), caps=(0.9, 0.97, 1), seed=3):
    """Of n losses from a SciPy law, those reported, and their terms, which lie at these levels of the law."""
    random = np.random.default_rng(seed)
    losses = law.ppf(random.random(n))
    reported_above, capped_at = (law.ppf(random.choice(levels, n)) for levels in (thresholds, caps))
    seen = losses > reported_above
    terms = {
        "reported_above": reported_above[seen],
        "capped_at": np.where(capped_at < np.inf, capped_at, np.nan)[seen],
    }
    return np.fmin(losses[seen], terms["capped_at"]), terms


def scipy_loglik(law, losses, reported_above, capped_at):
    return np.sum(
        np.where(losses >= capped_at, law.logsf(losses), law.logpdf(losses))
        - law.logsf(reported_above)
    )


def cells(values):
    return [None if np.isnan(value) else value for value in values.tolist()]
