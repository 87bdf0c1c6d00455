"""A catastrophe model's events, as an event loss table or as simulated years. The truth is a sum over the events."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.studies.pairs.case import TREATIES, Case, scaled_terms, without

CHOICES = {
    "form": [
        {"rate_column": "Rate", "sd_column": ["none"]},
        {"rate_column": "Rate", "sd_column": ["StdDevI", "StdDevC"], "exposure_column": "Exposure"},
        {"period_column": "Period", "years": 2000},
    ],
    "events": [{}, {"event_column": "EventId"}],
    "groups": [{}, {"group_column": "Peril"}],
    "treaty": TREATIES,
    "capital": [{}, {"capital": 3000}],
    "levels": [{}, {"level": 0.99, "confidence": 0.9, "return_period": [25, 100]}],
}
NOT_CROSSED = {
    "deductible",  # the first two are the same in every run
    "limit",
    "samples",  # it describes a file of several samples
}
UNITS = "EUR", "EUR thousand"
AGREEMENT = 1e-4  # the accuracy of a year's total on its grid


def allows(options):
    return True


def simulate(options, random):
    size = 60
    table = pd.DataFrame(
        {
            "EventId": np.arange(1, size + 1),
            "Rate": random.uniform(0.002, 0.04, size).round(9),
            "Loss": random.lognormal(5.5, 1, size).round(2),
            "Peril": random.choice(["Wind", "Flood"], size),
        }
    )
    amounts = ["Loss"]
    if "exposure_column" in options:
        table = table.assign(
            StdDevI=table.Loss / 4, StdDevC=table.Loss / 8, Exposure=table.Loss * 8
        )
        amounts += ["StdDevI", "StdDevC", "Exposure"]
    if "years" in options:
        counts = random.poisson(table.Rate * options["years"])
        periods = [random.choice(options["years"], count, replace=False) + 1 for count in counts]
        table = table.loc[table.index.repeat(counts)].assign(Period=np.concatenate(periods))
        table = table.drop(columns="Rate").sort_values("Period")
        mean = table.Loss.sum() / options["years"]
    else:
        mean = (table.Rate * table.Loss).sum()

    def check(summary):
        assert summary["aal"] == pytest.approx(mean, rel=1e-9)

    return Case(
        table, amounts, options | {"column": "Loss", "deductible": 400, "limit": 600}, check
    )


def restate(case):
    """The columns are known by their headings."""
    named = ("rate_column", "period_column", "event_column", "exposure_column", "sd_column")
    return replace(case, options=without(case.options, *named))


def scaled(option, value, scale):
    return scaled_terms(option, value, scale, {"capital"})
