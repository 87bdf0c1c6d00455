"""The CPU time of a five-layer tower on a 50-band profile: its prices, and its net with reinstatement premiums.

Run it as `python -m benchmarks.towers`.
"""

import time

import numpy as np

from xltail import Treaty, treaty_tower
from xltail.distributions.built.policies import Policies
from xltail.distributions.text import parse_model
from xltail.memo import clear_caches

TOWER = [
    Treaty(1e6, 1e6, "3@100%", 5e5, upfront_premium=1.2345e6),
    Treaty(2e6, 3e6, "2@100%", upfront_premium=1.1e6),
    Treaty(5e6, 5e6, "2@100%", upfront_premium=4.3e5),
    Treaty(10e6, 10e6, "1@100%", upfront_premium=2.1e5),
    Treaty(20e6, 30e6, "1@100%", upfront_premium=1e5),
]
YEARS = {
    "lognormal": ("poisson(325)", "lognormal(10.8, 1.5)"),
    "Pareto": ("negbin(10, 30)", "pareto(1.5, 250000)"),
    "splice": (
        "poisson(40)",
        "splice(truncated(lognormal(10.8, 1.5), 250000), gpd(1000000, 700000, 0.4, 0.2))",
    ),
}


def seconds(count: str, severity: str, profile: np.ndarray) -> float:
    clear_caches()
    parse_model.cache_clear()
    start = time.process_time()
    treaty_tower(f"compound({count}, {Policies(parse_model(severity), profile)})", TOWER)
    return time.process_time() - start


def main() -> None:
    limits = np.geomspace(2.5e5, 5e7, 50).round(-4)
    shares = np.random.default_rng(1).random(50)
    profiles = {
        "no deductibles": np.c_[limits, shares],
        "50 deductibles": np.c_[limits, shares, limits / 100],
    }
    for name, year in YEARS.items():
        for terms, profile in profiles.items():
            print(f"{name}, {terms}: {min(seconds(*year, profile) for _ in range(3)):.2f} s")


if __name__ == "__main__":
    main()
