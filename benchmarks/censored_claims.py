"""A truncated and censored lognormal on 100,000 claims, beside lifelines."""

import importlib.util

import numpy as np

from benchmarks.peers import seconds, table
from xltail.fitting.severity.families import fit_loss

CLAIMS = 100_000


def claims(thresholds, random):
    losses = random.lognormal(9, 1.6, thresholds.size)
    caps = thresholds + random.choice([1e5, 2.5e5, 1e6], thresholds.size)
    seen = np.flatnonzero(losses > thresholds)[:CLAIMS]
    return np.minimum(losses, caps)[seen], thresholds[seen], caps[seen]


def compare(name, losses, thresholds, caps):
    def ours():
        return fit_loss(losses, "lognormal", reported_above=thresholds, capped_at=caps)

    def theirs():
        from lifelines import LogNormalFitter

        return LogNormalFitter().fit(losses, losses < caps, entry=thresholds)

    fit, own = ours(), seconds(ours, 9)
    if not importlib.util.find_spec("lifelines"):
        return [name, f"{1000 * own:.0f} ms", "not installed", "", ""]
    lead, peer = fit.loglik - theirs().log_likelihood_, seconds(theirs, 3)
    return [
        name,
        f"{1000 * own:.0f} ms",
        f"{1000 * peer:,.0f} ms",
        f"{peer / own:.0f}",
        f"{lead:+.1e}",
    ]


def main():
    random = np.random.default_rng(1)
    designs = {
        "four deductibles": random.choice([1e3, 5e3, 1e4, 2.5e4], 4 * CLAIMS),
        "a different deductible for each claim": random.uniform(1e3, 2.5e4, 4 * CLAIMS),
    }
    rows = (compare(name, *claims(thresholds, random)) for name, thresholds in designs.items())
    table(
        [f"{CLAIMS:,} claims", "xltail", "lifelines", "times as fast", "lead in log-likelihood"],
        rows,
    )


if __name__ == "__main__":
    main()
