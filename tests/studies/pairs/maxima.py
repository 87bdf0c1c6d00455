"""Forty years of independent Gumbel days. The truth comes from many more years of the same."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tests.studies.pairs.case import Case

LOCATION = 20
SCALE = 4
WARMING = pd.DataFrame({"year": range(1975, 2031), "warming": np.linspace(0, 1.5, 56).round(4)})
CHOICES = {
    "side": [{}, {"minima": True}],
    "year": [{}, {"start_month": 10, "min_days": 300}, {"season": "Jun-Aug"}],
    "days": [{}, {"days": 3}, {"days": 3, "daily_mean": True}],
    "years": [{}, {"first_year": 1985, "last_year": 2018}],
    "method": [{}, {"method": "lmom"}],
    "trend": [{}, {"trend": "location"}, {"trend": "location", "covariate": WARMING, "at": 1.2}],
    "cover": [{}, {"trigger": 44, "exit": 52, "payout": 1000}],
    "peaks": [{}, {"peaks_over": "auto", "gap_days": 2}],
    "questions": [
        {},
        {"event": 50, "horizon": 10, "risk": 0.2, "return_period": [10, 50], "seed": 7},
    ],
}
NOT_CROSSED = {
    "design_period",  # these are the same in every run
    "confidence",
    "replicates",
}
UNITS = "mm", "m"
AGREEMENT = 1e-4  # of a profile interval's ends
_LEVELS = ("trigger", "exit", "event")


def allows(options):
    return True


def simulate(options, random):
    days = pd.date_range("1981-01-01", "2020-12-31")
    # With three decimals the restated values would be whole numbers, which a cover takes for counts.
    values = random.gumbel(LOCATION, SCALE, days.size).round(4)
    options = options | {"design_period": 10, "confidence": 0.99, "replicates": 100}
    if "days" in options:  # a mean of three days is about two thirds as high at its yearly peak
        factor = 0.7 if "daily_mean" in options else 2.1
        options |= {name: options[name] * factor for name in _LEVELS if name in options}
    sign = -1 if "minima" in options else 1
    options |= {name: options[name] * sign for name in _LEVELS if name in options}

    # The true ten-year level, from 2,000 further years.
    block = 92 if "season" in options else 365
    window = options.get("days", 1)
    totals = np.lib.stride_tricks.sliding_window_view(
        random.gumbel(LOCATION, SCALE, (2000, block)), window, axis=1
    ).sum(axis=2)
    truth = sign * np.quantile(totals.max(axis=1), 0.9) / (window if "daily_mean" in options else 1)

    def check(summary):
        design = next(each for each in summary["return_levels"] if each["years"] == 10)
        assert design["lower"] < truth < design["upper"]

    table = pd.DataFrame({"Date": days.strftime("%Y-%m-%d"), "Level": sign * values})
    return Case(table, ["Level"], options | {"column": "Level"}, check)


def restate(case):
    """A season by its first and last day."""
    if "season" not in case.options:
        return case
    return replace(case, options=case.options | {"season": "1Jun-31Aug"})


def scaled(option, value, scale):
    return value * scale if option in _LEVELS else value
