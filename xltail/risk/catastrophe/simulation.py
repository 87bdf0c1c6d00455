"""Simulated years from an event loss table, by stratified sampling.

In T years an event occurs rate x T times, rounded up or down at random so as to keep that mean. Each occurrence falls
in any year with equal chance, which over many years makes the events Poisson and independent. Drawing the number of
occurrences too would only add sampling error.
"""

import hashlib
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import DEFAULT_SEED, MAX_VALUES, as_count, generator, quietly
from xltail.errors import NoAnswerError
from xltail.risk.catastrophe.event_table import EventTable
from xltail.risk.catastrophe.year_table import YearLosses, year_losses


@quietly
def simulate_years(table: EventTable, total_years: int, seed: int) -> YearLosses:
    total_years = as_count(total_years, "total_years", 1, MAX_VALUES)
    expected = table.rates * total_years
    if (occurrences := float(expected.sum())) > MAX_VALUES:
        raise NoAnswerError(
            f"{total_years:,} years would hold {occurrences:,.0f} events, and the limit is {MAX_VALUES:,}; "
            f"ask for at most {math.floor(total_years * MAX_VALUES / occurrences):,} years"
        )
    # The rates join the seed, so that two perils left at the default seed do not share their bad years.
    digest = hashlib.sha256(table.rates.astype("<f4").tobytes()).digest()
    random = np.random.default_rng([*generator(seed).integers(1 << 32, size=2).tolist(), *digest])
    counts = np.floor(expected + random.random(expected.size)).astype(np.intp)
    events = np.repeat(np.arange(counts.size), counts)
    years = random.integers(total_years, size=events.size).astype(np.intp)
    return year_losses(1, years, table.draw_losses(events, random), total_years)


def elt_years(
    rates: ArrayLike,
    means: ArrayLike,
    total_years: int,
    *,
    sds: ArrayLike | None = None,
    exposures: ArrayLike | None = None,
    deductible: float = 0.0,
    limit: float | None = None,
    events: Any = None,
    seed: int = DEFAULT_SEED,
) -> YearLosses:
    """Each simulated year's total and largest event. Other terms on the same table and seed meet the same events.

    >>> float(elt_years([0.1, 0.02], [100, 500], 1000).total.mean())
    20.0
    """
    table = EventTable(
        rates,
        means,
        sds=sds,
        exposures=exposures,
        events=events,
        deductible=deductible,
        limit=limit,
    )
    return simulate_years(table, total_years, seed)
