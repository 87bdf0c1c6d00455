"""The whole default path, choice of threshold included, on claims that are not GPD.

python -m benchmarks.defaults [SAMPLES] [tails | others | bpoe]
"""

import itertools
import sys
import time
import zlib

import numpy as np
from scipy import integrate, optimize, stats

import xltail
from benchmarks.peers import table

SAMPLES = 200  # a coverage then has a standard error of 1.5 points
LEVEL = 0.995


class Mixture:
    """Ordinary claims, and a share of large ones."""

    def __init__(self, ordinary, share, large):
        self.ordinary, self.share, self.large = ordinary, share, large

    def rvs(self, size, random_state):
        ordinary, large = (
            law.rvs(size, random_state=random_state) for law in (self.ordinary, self.large)
        )
        return np.where(random_state.random(size) < self.share, large, ordinary)

    def sf(self, x):
        return (1 - self.share) * self.ordinary.sf(x) + self.share * self.large.sf(x)

    def isf(self, tail):
        return optimize.brentq(lambda x: self.sf(x) - tail, 0, 1e9)


LAWS = {
    "lognormal, sigma 1.5": stats.lognorm(1.5),
    "Burr(2, 1)": stats.burr12(2, 1),
    "Weibull, shape 0.5": stats.weibull_min(0.5),
    "gamma, shape 2": stats.gamma(2),
    "lognormal, a tenth ten times as large": Mixture(
        stats.lognorm(1), 0.1, stats.lognorm(1, scale=10)
    ),
    "gamma, a fiftieth large lognormal": Mixture(
        stats.gamma(2), 0.02, stats.lognorm(0.8, scale=20)
    ),
}
BPOE_LAWS = {
    name: LAWS[name] for name in ("lognormal, sigma 1.5", "Weibull, shape 0.5", "gamma, shape 2")
}
BPOE_LAWS |= {"lognormal, sigma 1": stats.lognorm(1), "Pareto, shape 2.5": stats.pareto(2.5)}


def measures(law, level):
    at_risk = law.isf(1 - level)
    return np.array([at_risk, at_risk + integrate.quad(law.sf, at_risk, np.inf)[0] / (1 - level)])


def samples_of(name, law, n, samples):
    random = np.random.default_rng([zlib.crc32(name.encode()), n])
    return (law.rvs(n, random_state=random) for _ in range(samples))


def judged(found, truth):
    """Bias of the logarithm, coverage, and the median ends over the true value, from (estimate, lower, upper)."""
    estimate, lower, upper = np.transpose(found) / truth
    ends = (f"{end:.2f}".replace("inf", "unbounded") for end in np.median([lower, upper], axis=1))
    finite = estimate[np.isfinite(estimate)]
    return (
        f"{np.log(finite).mean():+.3f}",
        f"{np.mean((lower <= 1) & (upper >= 1)):.1%}",
        " to ".join(ends),
    )


def tail_row(name, law, n, samples, level=LEVEL, change=np.asarray, **options):
    found, times = [], []
    for losses in samples_of(name, law, n, samples):
        start = time.process_time()
        rows = xltail.gpd_intervals(change(losses), levels=level, **options).rows[2:]
        times.append(time.process_time() - start)
        found.append([(row.estimate, row.lower, row.upper) for row in rows])
    (at_risk, shortfall), truth = np.swapaxes(found, 0, 1), measures(law, level)
    infinite = f"{np.isinf(shortfall[:, 0]).mean():.1%}"
    return (
        name,
        f"{n:,}",
        *judged(at_risk, truth[0]),
        *judged(shortfall, truth[1]),
        infinite,
        f"{1e3 * np.median(times):.0f}",
    )


def tail_table(rows):
    figures = [
        f"{measure} {figure}"
        for measure in ("VaR", "ES")
        for figure in ("bias", "coverage", "interval")
    ]
    table(["Claims", "n", *figures, "ES infinite", "ms"], rows)


def tails(samples):
    print(
        f"\nGPDCI at {LEVEL}, {samples:,} samples a row. Bias is the mean of ln(estimate / truth) where finite, and"
    )
    print("the interval is the median of each end over the truth.")
    tail_table(
        tail_row(name, law, n, samples) for name, law in LAWS.items() for n in (200, 2000, 20_000)
    )


def others(samples):
    print(
        f"\nThe same on laws that played no part in choosing the rule, and on awkward claims; {samples:,} samples."
    )
    plain = stats.lognorm(1)
    unseen = {
        "inverse gamma, shape 2.5": stats.invgamma(2.5),
        "Birnbaum-Saunders, shape 1.5": stats.fatiguelife(1.5),
    }
    rows = [(name, law, n, {}) for name, law in unseen.items() for n in (200, 2000)]
    rows += [
        ("lognormal, sigma 1", plain, 50, {}),
        ("the same, at the level 0.8", plain, 500, {"level": 0.8}),
    ]
    rows += [
        (
            "the same, rounded to 0.5",
            plain,
            2000,
            {"change": lambda losses: np.round(2 * losses) / 2},
        )
    ]
    rows += [
        (f"the same, top {share:.0%} capped", plain, n, {"capped_at": plain.isf(share)})
        for share, n in ((0.02, 200), (0.02, 2000), (0.1, 2000))
    ]
    tail_table(tail_row(name, law, n, samples, **options) for name, law, n, options in rows)


def bpoe_row(name, law, n, tail, samples):
    threshold, found = measures(law, 1 - tail)[1], {"tail": [], "bootstrap": []}
    for seed, losses in enumerate(samples_of(f"{name} {tail}", law, n, samples)):
        for method, ends in found.items():
            ends.append(
                [
                    (row.lower, row.upper)
                    for row in xltail.bpoe_intervals(losses, threshold, method=method, seed=seed)
                ]
            )
    cells, truth = [], np.array([law.sf(threshold), tail])
    for ends in map(np.array, found.values()):
        poe, buffered = np.mean((ends[..., 0] <= truth) & (truth <= ends[..., 1]), axis=0)
        cells += [
            f"{buffered:.1%}",
            "{:.3f} to {:.3f}".format(*np.median(ends[:, 1], axis=0)),
            f"{poe:.1%}",
        ]
    return name, n, tail, *cells


def bpoe(samples):
    print(f"\nBPOECI, {samples:,} samples a row. The interval is the median of each end.")
    figures = [
        f"{method}{figure}"
        for method in ("", "bootstrap ")
        for figure in ("coverage", "interval", "for POE")
    ]
    settings = itertools.product(BPOE_LAWS.items(), (40, 500), (0.05, 0.2))
    table(
        ["Losses", "n", "True bPOE", *figures],
        (bpoe_row(*case, n, tail, samples) for case, n, tail in settings),
    )


if __name__ == "__main__":
    for part in sys.argv[2:] or ("tails", "others", "bpoe"):
        {"tails": tails, "others": others, "bpoe": bpoe}[part](
            int(sys.argv[1]) if sys.argv[1:] else SAMPLES
        )
