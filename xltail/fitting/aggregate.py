"""Intervals for the mean, VaR and TVaR of a year's total.

The total is the compound of a fitted count and severity (year.py). The bounds are our own, and are written out in
inference/steepest.py.
"""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Callable

from numpy.typing import ArrayLike

from xltail.arrays import DEFAULT_CONFIDENCE, Array, as_confidence, as_levels, as_number, as_vector
from xltail.distributions.base import Model, format_number, is_a_limit
from xltail.distributions.built.layer import Layer
from xltail.distributions.built.policies import on_policies
from xltail.distributions.built.profile import PolicyBand, ProfileLike, as_bands
from xltail.distributions.families.counts import Count
from xltail.distributions.totals.compound import Compound
from xltail.errors import NoAnswerError
from xltail.fitting.inference.results import Intervals
from xltail.fitting.severity.choice import AUTO, SPLICE
from xltail.fitting.year import YearFigure, YearFit, fit_year
from xltail.memo import memoize

DEFAULT_LEVEL = 0.995  # the one-in-200 year of Solvency II
_MOST_LEVELS = 50  # each level computes some twenty totals


def year_total(
    count: Count,
    severity: Model,
    deductible: float | None,
    limit: float | None,
    profile: ProfileLike | None = None,
) -> Compound:
    """The total of a year's payments, with the profile's terms first.

    A deductible of zero matters only if losses can be negative.
    """
    severity = on_policies(severity, profile)
    if limit is not None or deductible or (deductible == 0 and severity.support[0] < 0):
        severity = Layer(severity, deductible or 0.0, limit)
    return Compound(count, severity)


def aggregate_intervals(
    counts: ArrayLike,
    losses: ArrayLike,
    family: str,
    *,
    levels: ArrayLike = DEFAULT_LEVEL,
    deductible: float | None = None,
    limit: float | None = None,
    frequency: str = "poisson",
    threshold: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    reported_above: ArrayLike | None = None,
    capped_at: ArrayLike | None = None,
    exposures: ArrayLike | None = None,
    annual_deductible: float | None = None,
    annual_limit: float | None = None,
    profile: ProfileLike | None = None,
) -> Intervals:
    """Intervals for the mean of a year's total, and its VaR and TVaR at each level; `levels=()` gives the mean alone.

    They allow for the uncertainty of the count and of the severity, which are those of `fit_year`. The deductible and
    the limit apply to each loss, and the annual ones to the total of what those leave. Before them all come the
    policies of `profile`, whose rows are a limit, a share of the losses and, optionally, a deductible.
    """
    asked = as_levels(as_vector(levels, "levels", at_least=0), "a level").tolist()
    if len(asked) > _MOST_LEVELS:
        raise NoAnswerError(f"levels has {len(asked):,} values; the limit is {_MOST_LEVELS}")
    year_with = functools.partial(
        fit_year,
        counts,
        losses,
        frequency=frequency,
        threshold=threshold,
        reported_above=reported_above,
        capped_at=capped_at,
        exposures=exposures,
    )
    names = "deductible", "limit", "annual_deductible", "annual_limit"
    given = deductible, limit, annual_deductible or None, annual_limit
    terms = [
        None if term is None or (is_a_limit(name) and term == math.inf) else as_number(term, name)
        for term, name in zip(given, names, strict=True)
    ]
    year = year_with(family)
    confidence = as_confidence(confidence)
    bands = None if profile is None else as_bands(profile)
    found = _total_intervals(year, asked, confidence, bands, *terms)
    if family.strip().lower() == AUTO:
        with contextlib.suppress(NoAnswerError):
            if (spliced := year_with(f"{SPLICE} {AUTO}")).severity != year.severity:
                return _widened(found, _total_intervals(spliced, asked, confidence, bands, *terms))
    return found


@memoize(entries=32)
def _total_intervals(
    year: YearFit,
    levels: list[float],
    confidence: float,
    bands: tuple[PolicyBand, ...] | None,
    *terms: float | None,
) -> Intervals:
    deductible, limit, annual_deductible, annual_limit = terms

    def total(count: Count, severity: Model) -> Model:
        paid = year_total(count, severity, deductible, limit, bands)
        return (
            paid
            if annual_deductible is annual_limit is None
            else Layer(paid, annual_deductible or 0.0, annual_limit)
        )

    def at_level(measure: Callable[[Model, float], Array], level: float) -> YearFigure:
        return lambda count, severity: float(measure(total(count, severity), level))

    figures: dict[str, YearFigure] = {"mean": lambda count, severity: total(count, severity).mean}
    for level in levels:
        figures[f"VaR {format_number(level)}"] = at_level(Model.quantile, level)
        figures[f"TVaR {format_number(level)}"] = at_level(Model.upper_mean, level)
    return year.intervals(figures, confidence)


def _widened(found: Intervals, spliced: Intervals) -> Intervals:
    """The losses cannot show that a family which auto took holds beyond them."""
    rows = [
        dataclasses.replace(
            row, lower=min(row.lower, other.lower), upper=max(row.upper, other.upper)
        )
        for row, other in zip(found, spliced, strict=True)
    ]
    return dataclasses.replace(
        found, rows=tuple(rows), note=f"Each interval holds the splice's too. {spliced.note}"
    )
