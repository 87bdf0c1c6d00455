"""Twelve years of lognormal claims. Each option undoes something that was done to them, so the truth stays the same:
in the year priced, the layer 600 xs 400 costs 60 times its part of one lognormal claim.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from tests.studies.pairs.case import TREATIES, Case, evenly, scaled_terms, without

CLAIM = stats.lognorm(1, scale=np.exp(5))
PER_YEAR = 60
YEARS = np.arange(2010, 2022)
PRICED = 2022
LAYER_COST = PER_YEAR * integrate.quad(CLAIM.sf, 400, 1000)[0]
INDEX = pd.DataFrame({"year": range(2005, 2026), "index": 1.03 ** np.arange(21)})
EXPOSURE = pd.DataFrame({"year": YEARS, "exposure": 500 + 40 * (YEARS - 2010)})
NEXT_EXPOSURE = 1000
DEVELOPMENT = pd.DataFrame({"year": [2020, 2021], "share reported": [0.8, 0.5]})
PROFILE = pd.DataFrame({"limit": [1200, 5000], "premium": [8000, 12_000]})  # both pass the layer

CHOICES = {
    "trend": [{}, {"claims_trend": 0.05}],
    "index": [{}, {"index": INDEX}],
    "exposure": [{}, {"exposure": EXPOSURE, "next_exposure": NEXT_EXPOSURE}],
    "small claims": [{}, {"reported_above": 60}],
    "policies": [
        {},
        {"limit_column": "Limit"},
        {
            "limit_column": "Limit",
            "profile": PROFILE,
            "curve": "lognormal(5, 1)",
            "loss_ratio": 0.7,
        },
    ],
    "development": [{}, {"development": DEVELOPMENT, "strike_out": "2014"}],
    "quote": [{}, {"weights": "50,50,0", "brokerage": 0.1, "subject_premium": 30_000}],
    "years": [{}, {"first_year": 2012, "last_year": 2020}],
    "severity": [
        {"shape_mean": 0.3, "shape_sd": 0.25},
        {"severity": "lognormal"},
        {"severity": "splice", "threshold": 350},
    ],
    "frequency": [{}, {"frequency": "poisson"}],
    "treaty": TREATIES,
    "questions": [{}, {"level": 0.995, "confidence": 0.9, "capacity": 20_000, "cap": 5000}],
}
NOT_CROSSED = {
    "deductible",  # the first three are the same wherever they apply
    "limit",
    "to_year",
    "deductible_column",  # it restates the reporting threshold
    "paid",  # these two change what is priced, and so the truth
    "ground_up",
    "expense_column",  # these three touch only the treaty's prices and its listing
    "expense_basis",
    "reference_column",
    "per_year",  # it replaces the count that the other options work out
}
UNITS = "EUR", "EUR thousand"
AGREEMENT = 1e-4  # the accuracy of a year's total on its grid


def allows(options):
    return True


def simulate(options, random):
    volumes = EXPOSURE.exposure / NEXT_EXPOSURE if "exposure" in options else np.ones(YEARS.size)
    if "development" in options:
        volumes = volumes * np.r_[np.ones(YEARS.size - 2), DEVELOPMENT["share reported"]]
    counts = np.round(PER_YEAR * volumes).astype(int)
    years = np.repeat(YEARS, counts)
    losses = CLAIM.ppf(np.concatenate([evenly(count, random) for count in counts]))
    growth = (1 + options.get("claims_trend", 0)) * (1.03 if "index" in options else 1)
    table = pd.DataFrame({"Year": years, "Loss": (losses / growth ** (PRICED - years)).round(2)})
    table = table[table.Loss > options.get("reported_above", 0)]
    if "limit_column" in options:
        table["Limit"] = random.choice([1200, 5000], len(table))
        table["Loss"] = np.minimum(table.Loss, table.Limit)

    def check(summary):
        # Twice the largest error of the spliced models, whose tails are not lognormal.
        assert summary["layer"]["mean"] == pytest.approx(LAYER_COST, rel=0.08)

    amounts = [name for name in ("Loss", "Limit") if name in table]
    fixed = {"column": "Loss", "deductible": 400, "limit": 600}
    if growth > 1:
        fixed["to_year"] = PRICED
    return Case(table, amounts, options | fixed, check)


def restate(case):
    """The reporting threshold as every claim's deductible. Beside limits it would be a term of the policy instead."""
    if "reported_above" not in case.options or "limit_column" in case.options:
        return case
    table = case.table.assign(Deductible=case.options["reported_above"])
    options = without(case.options, "reported_above") | {"deductible_column": "Deductible"}
    return replace(case, table=table, amounts=[*case.amounts, "Deductible"], options=options)


def scaled(option, value, scale):
    if option == "curve":
        return f"lognormal({5 + np.log(scale)}, 1)"
    amounts = {"reported_above", "threshold", "capacity", "cap", "profile", "subject_premium"}
    return scaled_terms(option, value, scale, amounts)
