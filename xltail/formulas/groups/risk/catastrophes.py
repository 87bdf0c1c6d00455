"""A catastrophe model's event and year loss tables, and the share of each segment in the tail."""

from collections.abc import Sequence
from typing import Annotated

from xltail.arrays import DEFAULT_SEED, Array, as_count
from xltail.formulas import loss_tables
from xltail.formulas.arguments import NumberColumn, Points, read_block
from xltail.formulas.cells import ArgumentCells, Cell, PlainRows, Rows, is_blank
from xltail.formulas.groups.risk.allocation import row_chances
from xltail.formulas.groups.risk.models import Seed
from xltail.formulas.groups.risk.treaties import GROUP
from xltail.formulas.loss_tables import Events, Exposures, Sds
from xltail.formulas.point_tables import by_point
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import Sample
from xltail.formulas.tables import column_table
from xltail.risk.catastrophe import contributions
from xltail.risk.catastrophe.curves import RETURN_PERIODS
from xltail.risk.catastrophe.simulation import simulate_years

_MOST_YEARS_LISTED = 1_048_575  # a sheet's rows, less the heading

_Rates = Annotated[NumberColumn, "How many times a year each event is expected."]
_Means = Annotated[NumberColumn, "Each event's mean loss."]
_Periods = Annotated[NumberColumn, "The simulated year of each loss."]
_Losses = Annotated[NumberColumn, "The loss of each event."]
_TotalYears = Annotated[
    int, "The number of years simulated, with those that had no loss and so have no row."
]
_Years = Annotated[Points | None, "Return periods; from 2 to 1,000 years if omitted."]
_Deductible = Annotated[float, "What is taken off each event's loss; nothing if omitted."]
_Limit = Annotated[
    float | None, "The most paid for each event, after the deductible; unlimited if omitted."
]
Segments = Annotated[
    ArgumentCells,
    "A table of losses: a row for each year or scenario, and a column for each segment.",
]
Level = Annotated[float, "A confidence level between 0 and 1, such as 0.99."]

RATES = Sample.column("event_rates", 0.1, 0.05, 0.01)
MEANS = Sample.column("event_losses", 100, 300, 1000)
PERIODS = Sample.column("event_years", 1, 1, 4)
SEGMENTS = Sample("segments", (("wind", "flood"), (6, 4), (5, 0), (0, 5), (0, 0)))


def _or_usual(years: Points | None, usual: Sequence[int]) -> Points:
    return years or Points(ArgumentCells("years", list(usual), len(usual), 1))


@formula("ELTCURVE", GROUP, Example((RATES, MEANS, 50), 300, at=(1, 1)), table=True)
def elt_curve(
    rates: _Rates,
    means: _Means,
    years: _Years = None,
    sds: Sds = None,
    exposures: Exposures = None,
    deductible: _Deductible = 0.0,
    limit: _Limit = None,
    events: Events = None,
) -> Rows:
    """The curves of an event loss table, with no simulation: years, OEP, OEP TVaR, AEP and AEP TVaR.

    OEP is for the year's largest event, and AEP for its total. With sds, a loss is the exposure times a beta variable.
    Each row is an event of its own unless `events` is given. A last row, `note`, counts any rows merged and any sds
    too large for a beta; such an event costs its whole exposure or nothing.
    """
    table = loss_tables.event_table(
        rates, means, sds, exposures, events, deductible=deductible, limit=limit
    )
    return by_point("years", _or_usual(years, RETURN_PERIODS), table.curve_columns(), table.note)


@formula("ELTRISK", GROUP, Example((RATES, MEANS, 200), 0.05823547, at=(1, 1)), table=True)
def elt_risk(
    rates: _Rates,
    means: _Means,
    thresholds: Annotated[Points, "An amount such as the capital, or a row or column of them."],
    sds: Sds = None,
    exposures: Exposures = None,
    deductible: _Deductible = 0.0,
    limit: _Limit = None,
    events: Events = None,
) -> Rows:
    """The chances of passing an amount, from an event loss table: threshold, OEP POE, OEP bPOE, AEP POE, AEP bPOE and
    stop loss.

    The stop loss is the expected excess of the year's total over the threshold. The table is read as by ELTCURVE.
    """
    table = loss_tables.event_table(
        rates, means, sds, exposures, events, deductible=deductible, limit=limit
    )
    return by_point("threshold", thresholds, table.risk_columns(), table.note)


@formula("YLTCURVE", GROUP, Example((PERIODS, MEANS, 10, 5), 400, at=(1, 3)), table=True)
def ylt_curve(
    periods: _Periods,
    losses: _Losses,
    total_years: _TotalYears,
    years: _Years = None,
    events: Events = None,
    ranking: Annotated[
        str, "rank (if omitted), as Oasis does, or quantile, as VALUEATRISK does."
    ] = "rank",
    confidence: Annotated[
        float | None, "Such as 0.95, to add six columns of sampling error."
    ] = None,
    samples: Annotated[
        int,
        "If total_years pools several samples of the same years, how many; it widens the errors.",
    ] = 1,
) -> Rows:
    """The curves of a year loss table: years, OEP, OEP TVaR, AEP and AEP TVaR.

    By rank, the 200-year loss of 1,000 years is the fifth largest; as a quantile it is the sixth. With `confidence`
    each curve also has a lower and an upper bound, from the order statistics, and the standard error of its TVaR.
    """
    table = loss_tables.year_table(periods, losses, total_years, events, ranking=ranking)
    errors = {} if confidence is None else table.error_columns(confidence, samples)
    return by_point("years", _or_usual(years, table.return_periods), table.curve_columns() | errors)


@formula("YLTYEARS", GROUP, Example((PERIODS, MEANS, 5), 400, at=(1, 1)), table=True)
def ylt_years(
    periods: _Periods,
    losses: _Losses,
    total_years: _TotalYears,
    events: Events = None,
    deductible: _Deductible = 0.0,
    limit: _Limit = None,
) -> Rows:
    """A year loss table as one row for every year, the empty ones too: year, total and largest.

    Give its columns to any other function, such as BPOE or TVAR. The rows of the table itself would leave out the years
    with no loss.
    """
    as_count(total_years, "total_years", 1, _MOST_YEARS_LISTED)
    table = loss_tables.year_table(
        periods, losses, total_years, events, deductible=deductible, limit=limit
    )
    return column_table(vars(table.years()))


@formula("ELTYEARS", GROUP, Example((RATES, MEANS, 5), 1, at=(1, 0)), table=True)
def elt_years(
    rates: _Rates,
    means: _Means,
    total_years: Annotated[int, "How many years to simulate, such as 50000."],
    sds: Sds = None,
    exposures: Exposures = None,
    deductible: _Deductible = 0.0,
    limit: _Limit = None,
    events: Events = None,
    seed: Seed = DEFAULT_SEED,
) -> Rows:
    """Simulated years from an event loss table, a row for each: year, total and largest.

    The table is read as by ELTCURVE, which needs no simulation and is the better choice for its own curves. Use these
    years to join the table to other lines in JOINTSAMPLE. The same rates and seed give the same events in the same
    years, whatever the terms, so gross less ceded is the net, year by year. Tables with other rates are independent.
    """
    as_count(total_years, "total_years", 1, _MOST_YEARS_LISTED)
    table = loss_tables.event_table(
        rates, means, sds, exposures, events, deductible=deductible, limit=limit
    )
    return PlainRows(column_table(vars(simulate_years(table, total_years, seed))))


def read_segments(
    scenarios: ArgumentCells, probabilities: NumberColumn | None
) -> tuple[list[Cell], Array, Array | None]:
    """Each column's heading, or else its number; the losses; and each row's probability, if given."""
    block = read_block(scenarios)
    chances = row_chances(probabilities, block)
    headed = not block.first_column.present[0]
    names = [
        cell if headed and not is_blank(cell) else number
        for number, cell in enumerate(scenarios.cells[: scenarios.width], start=1)
    ]
    return names, block.numbers, chances


@formula("COTVAR", GROUP, Example((SEGMENTS, 0.5), 4.25, at=(1, 1)), table=True)
def co_tvar(
    scenarios: Segments,
    level: Level,
    probabilities: Annotated[
        NumberColumn | None, "A probability for each scenario; equal if omitted."
    ] = None,
) -> Rows:
    """Each segment's part of the total's TVaR: segment, co-TVaR, share and standalone TVaR.

    A co-TVaR is the segment's mean in the total's worst outcomes, so they add up to its TVaR. Scenarios tied at the VaR
    count equally. Give a row of zeros for each year with no loss.
    """
    names, losses, chances = read_segments(scenarios, probabilities)
    found = contributions.co_tvar(losses, level, probabilities=chances)
    shares: list[Cell] = [share if share == share else "" for share in found.share.tolist()]
    columns = {"co-TVaR": found.co_tvar, "share": shares, "standalone TVaR": found.standalone_tvar}
    return column_table({"segment": names, **columns})  # type: ignore[dict-item]
