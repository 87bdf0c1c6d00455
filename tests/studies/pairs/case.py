"""What each study's module gives the test of pairs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Case:
    table: pd.DataFrame
    amounts: list[str]  # the columns that have a unit
    options: dict
    check: Callable[[dict], None]  # of the summary against the truth


def evenly(size, random):
    """Uniform numbers, one from each of `size` equal strata, so that a small sample lies close to its truth."""
    return random.permutation((np.arange(size) + random.uniform(0.25, 0.75, size)) / size)


def without(options, *names):
    return {name: value for name, value in options.items() if name not in names}


LAYER_AMOUNTS = {"deductible", "limit", "annual_deductible", "annual_limit"}
# The first layer is 600 xs 400 throughout.
TREATIES = [
    {},
    {"reinstatements": "1,0.5", "layer": ["1000 xs 1000"]},
    {"annual_deductible": 300, "annual_limit": 2400, "loading": 0.3},
]


def scaled_terms(option, value, scale, amounts):
    if option == "layer":
        return [
            " xs ".join(f"{float(each) * scale}" for each in layer.split(" xs ")) for layer in value
        ]
    return value * scale if option in amounts | LAYER_AMOUNTS else value
