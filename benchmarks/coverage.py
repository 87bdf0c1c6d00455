"""How often each kind of 95% interval holds the true value, in simulation."""

import itertools
import math
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import stats

import xltail
from benchmarks.peers import table

SAMPLES, REPLICATES = 1500, 400
OTHER_SAMPLES = 250  # for the methods that are not the default
METHODS = ("adjusted", "profile", "delta", "bootstrap", "montecarlo")
TAIL_SHARE = 0.1


def gev_case(n, shape, random):
    law = stats.genextreme(-shape)
    return law.isf(0.01), ("GEVCI", law.rvs(n, random_state=random), 100), "100-year"


def gpd_case(n, shape, random):
    law = stats.genpareto(shape)
    return law.isf(0.01), ("GPDCI", law.rvs(n, random_state=random), 0, 0.99), "VaR 0.99"


def gpd_tail_case(n, shape, random):
    """Each loss is in the tail by chance, so n is only the expected number of exceedances."""
    law, total = stats.genpareto(shape), round(n / TAIL_SHARE)
    losses = np.where(random.random(total) < TAIL_SHARE, law.rvs(total, random_state=random), -1.0)
    return law.isf(0.01 / TAIL_SHARE), ("GPDCI", losses, 0, 0.99), "VaR 0.99"


CASES = {
    "GEV 100-year level": gev_case,
    "GPD VaR 0.99": gpd_case,
    "GPD VaR 0.99, a tenth in the tail": gpd_tail_case,
}


def row(setting):
    label, n, shape = setting
    random = np.random.default_rng([list(CASES).index(label), n, round(100 + 100 * shape)])
    methods = METHODS[1:] if label.startswith("GEV") else METHODS
    ends = {method: [] for method in METHODS}
    for sample in range(SAMPLES):
        truth, call, quantity = CASES[label](n, shape, random)
        for method in methods if sample < OTHER_SAMPLES else methods[:1]:
            found = {
                cells[0]: cells
                for cells in xltail.evaluate(*call, method, 0.95, REPLICATES, sample)
            }
            if quantity in found:
                lower, upper = found[quantity][2:4]
                lower, upper = (
                    -math.inf if lower == "unbounded" else lower,
                    math.inf if upper == "unbounded" else upper,
                )
                ends[method].append((lower / truth, upper / truth))
    return label, n, shape, *map(coverage, ends.values()), SAMPLES - len(ends[methods[0]])


def coverage(ends):
    if not ends:
        return ""
    lower, upper = np.transpose(ends)
    return f"{np.mean((lower <= 1) & (upper >= 1)):.1%} ({np.mean(upper < 1):.1%}; {np.median(upper - lower):.2f})"


def main(words):
    """`python -m benchmarks.coverage GPD 30` runs only the rows that hold every word."""
    settings = itertools.product(CASES, (30, 85), (-0.2, 0.12, 0.4))
    chosen = [setting for setting in settings if all(word in str(setting) for word in words)]
    print(f"{SAMPLES:,} samples for the default method and {OTHER_SAMPLES} for the others.")
    print(
        "Coverage, and in brackets the share above the interval and the median width over the true value."
    )
    with ProcessPoolExecutor() as pool:
        table(["Quantity", "n", "Shape", *METHODS, "Refused"], pool.map(row, chosen))


if __name__ == "__main__":
    main(sys.argv[1:])
