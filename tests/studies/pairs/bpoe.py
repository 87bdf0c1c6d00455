"""Lognormal losses in two lines over 30 years. The truth is the definition of bPOE, applied to the years' totals."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.studies.pairs.case import Case, without

CHOICES = {
    "threshold": [{}, {"threshold": 4000}],
    "years": [{}, {"first_year": 1995, "last_year": 2018}],
    "model": [{}, {"model": "auto"}, {"model": "totals"}],
    "groups": [
        {},
        {"group_column": "Line", "group_level": 0.9},
        {"group_column": "Line", "min_count": 0, "min_share": 0.2, "max_share": 0.7},
    ],
    "levels": [{}, {"level": [0.9], "confidence": 0.9}],
    "simulation": [{"replicates": 100}, {"replicates": 100, "seed": 7}],
}
NOT_CROSSED = {"scenarios", "scenario_weights", "mix_threshold"}  # a table apart from the data
UNITS = "EUR", "EUR thousand"
AGREEMENT = 1e-4  # the accuracy of a year's total on its grid


def allows(options):
    return True


def simulate(options, random):
    years = np.repeat(np.arange(1991, 2021), random.poisson(10, 30))
    table = pd.DataFrame(
        {
            "Year": years,
            "Loss": random.lognormal(5, 1, years.size).round(2),
            "Line": random.choice(["Fire", "Marine"], years.size),
        }
    )
    totals = table.groupby("Year").Loss.sum()
    totals = totals.loc[options.get("first_year") : options.get("last_year")].to_numpy()

    def check(summary):
        threshold = summary["threshold"]
        starts = totals[totals < threshold]
        bpoe = min(np.maximum(totals - start, 0).mean() / (threshold - start) for start in starts)
        assert threshold == options.get("threshold", threshold)
        assert summary["poe"]["estimate"] == pytest.approx(np.mean(totals > threshold))
        assert summary["bpoe"]["estimate"] == pytest.approx(min(bpoe, 1))

    return Case(table, ["Loss"], options | {"column": "Loss"}, check)


def restate(case):
    """The file holds only the years that were asked for."""
    first = case.options.get("first_year", 0)
    last = case.options.get("last_year", 9999)
    table = case.table[case.table.Year.between(first, last)]
    return replace(case, table=table, options=without(case.options, "first_year", "last_year"))


def scaled(option, value, scale):
    return value * scale if option == "threshold" else value
