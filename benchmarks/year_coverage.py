"""How often AGGCI's 95% intervals hold the truth, and how wide they are: python -m benchmarks.year_coverage [SAMPLES]

The truth comes from SciPy's distributions and one long Fourier transform, with no part of xltail in it.
"""

import sys
import time
from typing import NamedTuple

import numpy as np
from scipy import integrate, stats

from benchmarks.peers import table
from xltail.errors import NoAnswerError
from xltail.fitting.aggregate import aggregate_intervals

LEVEL = 0.995
LOGNORMAL, BURR = stats.lognorm(1.5), stats.burr12(2, 1.25)


class Mixture:
    """Nine small claims to each large one."""

    small, large = stats.gamma(2), stats.lognorm(1, scale=8)

    def sf(self, x):
        return 0.9 * self.small.sf(x) + 0.1 * self.large.sf(x)

    def isf(self, chance):
        x = np.geomspace(1e-4, 1e6, 20000)
        return np.interp(-np.log(chance), -np.log(self.sf(x)), x)


class Case(NamedTuple):
    name: str
    law: object
    family: str
    years: int
    rate: float
    size: float = np.inf  # of a negative binomial count
    # Reported above the median, and half of them capped at the 99.5th percentile.
    held: bool = False


CASES = [
    Case("lognormal", LOGNORMAL, "lognormal", 10, 5),
    Case("lognormal, negbin count", LOGNORMAL, "lognormal", 15, 20, size=10),
    Case("lognormal, truncated and capped", LOGNORMAL, "lognormal", 10, 30, held=True),
    Case("Pareto", stats.pareto(2.5), "pareto", 10, 5),
    Case("lognormal", LOGNORMAL, "auto", 20, 10),
    Case("lognormal", LOGNORMAL, "auto", 20, 100),
    Case("Burr", BURR, "auto", 20, 10),
    Case("Burr", BURR, "auto", 20, 100),
    Case("Weibull", stats.weibull_min(0.5), "auto", 20, 10),
    Case("gamma", stats.gamma(2), "auto", 20, 10),
    Case("mixture", Mixture(), "auto", 20, 10),
    Case("mixture, negbin count", Mixture(), "auto", 20, 100, size=25),
    Case("Burr, truncated and capped", BURR, "auto", 20, 50, held=True),
    Case("Burr", BURR, "splice", 20, 10),
    Case("gamma", stats.gamma(2), "splice", 20, 10),
    Case("Burr", BURR, "lognormal", 20, 10),
]


def truth(case, lower, layer):
    """The mean, VaR and TVaR of a year's reported losses, and the mean of a layer of each."""

    def sf(x):
        return np.minimum(case.law.sf(x) / case.law.sf(lower), 1)

    mean = case.rate * (
        lower + sum(integrate.quad(sf, *ends)[0] for ends in ((lower, layer), (layer, np.inf)))
    )
    cells = 1 << 19
    step = 4 * (mean + case.law.isf(1e-5 / case.rate)) / cells
    drop = case.rate * (
        1 - np.fft.rfft(-np.diff(sf(step * (np.arange(cells) + 0.5)), prepend=1), 2 * cells)
    )
    transform = np.exp(-drop) if case.size == np.inf else (1 + drop / case.size) ** -case.size
    above = 1 - np.cumsum(np.fft.irfft(transform)[:cells])
    at = int(np.argmax(above <= 1 - LEVEL))
    tvar = at * step + (mean - step * above[:at].sum()) / (1 - LEVEL)
    return np.array([mean, at * step, tvar, case.rate * integrate.quad(sf, layer, 2 * layer)[0]])


def one_record(case, lower, layer, random):
    rates = case.rate * (
        random.gamma(case.size, 1 / case.size, case.years) if case.size < np.inf else 1
    )
    counts = random.poisson(rates, case.years)
    losses = case.law.isf(case.law.sf(lower) * (1 - random.random(counts.sum())))
    options = {
        "frequency": "negbin" if case.size < np.inf and counts.var() > counts.mean() else "poisson"
    }
    if case.held:
        caps = np.where(random.random(losses.size) < 0.5, case.law.isf(0.005), np.nan)
        options |= {"reported_above": lower, "capped_at": caps}
    start = time.process_time()
    whole = aggregate_intervals(counts, losses, case.family, levels=LEVEL, **options)
    spent = time.process_time() - start
    ceded = aggregate_intervals(
        counts, losses, case.family, levels=(), deductible=layer, limit=layer, **options
    )
    return [(row.lower, row.upper) for row in (*whole, *ceded)], spent


def measure(case, samples):
    lower = float(case.law.isf(0.5)) if case.held else 0.0
    layer = float(case.law.isf(0.02 * case.law.sf(lower)))
    random, true, found = np.random.default_rng(1), truth(case, lower, layer), []
    for _ in range(samples):
        try:
            found.append(one_record(case, lower, layer, random))
        except NoAnswerError:
            continue
    low, high = np.transpose([bounds for bounds, _ in found], (2, 0, 1)) / true
    covered, under = ((low <= 1) & (high >= 1)).mean(axis=0), (high < 1).mean(axis=0)
    figures = zip(covered, under, np.median(low, axis=0), np.median(high, axis=0), strict=True)
    cells = [
        f"{held:.1%} ({short:.1%}), {least:.2f} to {most:.2f}"
        for held, short, least, most in figures
    ]
    spent = np.median([seconds for _, seconds in found])
    return [
        case.name,
        case.family,
        f"{case.years * case.rate:,}",
        *cells,
        samples - len(found),
        f"{1000 * spent:.0f}",
    ]


def main(samples=200, *chosen):
    print(
        f"{samples} records for each row. A cell gives the coverage; in brackets, how often the truth is above the"
    )
    print(
        "interval; and the median bounds as multiples of the truth. The layer is the 1-in-50 claim xs itself."
    )
    headings = [
        "claims",
        "fitted as",
        "n",
        "mean",
        f"VaR {LEVEL}",
        f"TVaR {LEVEL}",
        "layer's mean",
        "refused",
        "ms",
    ]
    table(
        headings,
        (measure(case, samples) for at, case in enumerate(CASES) if not chosen or at in chosen),
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
