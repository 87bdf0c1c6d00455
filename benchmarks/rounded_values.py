"""How often FITTEST rejects at 5% when annual maxima are rounded to whole degrees.

Run from the top of a checkout: python -m benchmarks.rounded_values [samples of each kind]
"""

import contextlib
import sys

import numpy as np

import xltail
from xltail.errors import NoAnswerError

TRUE_GEV = xltail.parse_model("gev(35, 1.8, -0.2)")
KINDS = {
    "a true GEV": lambda random, n: TRUE_GEV.draw(n, random),
    "two humps": lambda random, n: random.normal(random.choice([33, 38], n), 1.5),
}


def rejected(draw, years, samples, decimals):
    """By Kolmogorov-Smirnov and by Anderson-Darling, of the samples that have a fit."""
    random = np.random.default_rng(1)
    p_values = []
    for _ in range(samples):
        with contextlib.suppress(NoAnswerError):
            test = xltail.goodness_of_fit(draw(random, years).round(decimals), "gev", replicates=99)
            p_values.append((test.ks_p_value, test.ad_p_value))
    return "{:.0%}, {:.0%}".format(*np.mean(np.array(p_values) <= 0.05, axis=0))


def main(samples):
    print("| Maxima | Years | Rounded: KS, AD | Not rounded: KS, AD |\n|---|--:|--:|--:|")
    for name, draw in KINDS.items():
        for years in 30, 151:
            shares = " | ".join(rejected(draw, years, samples, decimals) for decimals in (0, 12))
            print(f"| {name} | {years} | {shares} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
