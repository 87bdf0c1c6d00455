"""Experience rating of a layer: its burning cost, developed by the Cape Cod method (Stanard 1985).

Year y has the layer loss Z, the exposure E and the share reported p. With L and M the annual terms:

    k = sum Z / sum (E p)        ultimate = Z + k E (1 - p)        ceded = min((ultimate - L)+, M)

A claim pays Y and has the expenses A. `included` puts Y + A through the layer. `pro rata` adds A z / Y to a layer loss
z, on top of the limit. Those expenses are developed with a k of their own, erode no annual term, and are ceded in the
proportion that the year's ultimate loss is.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, Indices, as_data, as_floats, as_vector, check_extremes, quietly
from xltail.distributions.totals.curve import paid
from xltail.distributions.totals.treaty import Treaty
from xltail.errors import InputError, NoAnswerError
from xltail.frames import Tabular

PRO_RATA = "pro rata"
INCLUDED = "included"
EXPENSE_BASES = (PRO_RATA, INCLUDED)

FEWEST_FOR_A_RATIO = 30  # claims; with fewer, one costly lawsuit would set the ratio of expenses

_LATEST_YEAR = 9999  # a larger number is a date


@dataclass(frozen=True)
class BurningCost(Tabular):
    """A layer's experience, year by year. `claims` counts those that put something in the layer.

    `left_out` is the number of losses in years that have no exposure, or nothing reported.
    """

    year: Indices
    claims: Indices
    layer_loss: Array
    exposure: Array
    share_reported: Array
    ultimate: Array
    ceded: Array
    rate: Array
    left_out: int

    index_column: ClassVar[str] = "year"

    @property
    def total_rate(self) -> float:
        """The burning cost of one unit of exposure."""
        return float(self.ceded.sum() / self.exposure.sum())

    def caption(self) -> str:
        if not self.left_out:
            return ""
        losses = "1 loss is" if self.left_out == 1 else f"{self.left_out:,} losses are"
        return f"{losses} left out, in years that have no exposure or a share reported of 0."


def as_expense_basis(basis: str) -> str:
    words = " ".join(str(basis).lower().replace("-", " ").replace("_", " ").split())
    if words not in EXPENSE_BASES:
        raise InputError(
            f"expense_basis {str(basis)[:30]!r} is not known; choose pro rata or included"
        )
    return words


@quietly
def in_the_layer(losses: Array, expenses: Array, layer: Treaty, basis: str) -> tuple[Array, Array]:
    """Each claim's loss to the layer, and the expenses that the layer pays on top of that."""
    if basis == INCLUDED:
        return paid(losses + expenses, layer.deductible, layer.limit), np.zeros(losses.shape)
    inside = paid(losses, layer.deductible, layer.limit)
    return inside, np.where(inside > 0, expenses * (inside / losses), 0.0)


def expense_ratio(losses: Array, expenses: Array, layer: Treaty, basis: str) -> float:
    """Expenses over payments, of the claims that reach the layer, or of the largest if too few do.

    The ratio of a whole listing would be too high, since small claims cost more to handle for their size.
    """
    sizes = losses + expenses * (basis == INCLUDED)
    count = max(np.count_nonzero(sizes > layer.deductible), FEWEST_FOR_A_RATIO)
    largest = np.argsort(-sizes, kind="stable")[:count]
    payments = losses[largest].sum()
    return float(expenses[largest].sum() / payments) if payments else 0.0


@quietly
def burning_cost(
    years: ArrayLike,
    losses: ArrayLike,
    deductible: float,
    limit: float,
    *,
    exposures: ArrayLike | None = None,
    reinstatements: ArrayLike | str | None = None,
    annual_deductible: float = 0.0,
    annual_limit: float | None = None,
    expenses: ArrayLike | None = None,
    expense_basis: str = PRO_RATA,
) -> BurningCost:
    """What `limit` in excess of `deductible` would have ceded in each year. `losses` are trended and capped already.

    `exposures` has rows of a year, its exposure and, optionally, its share reported. Without it, each year from the
    first loss to the last has an exposure of 1. In `expenses`, NaN is none.

    >>> round(burning_cost([2021, 2021, 2023], [900, 1500, 640], 400, 600).total_rate, 2)
    446.67
    """
    layer = Treaty(deductible, limit, reinstatements, annual_deductible, annual_limit)
    basis = as_expense_basis(expense_basis)
    amounts = as_data(losses, "losses", at_least=int(exposures is None))
    loss_years = _whole_years(as_data(years, "years", at_least=0), "years")
    if loss_years.size != amounts.size:
        raise InputError(
            f"there are {amounts.size:,} losses but {loss_years.size:,} years; give one for each"
        )
    costs = _expenses(expenses, amounts.size)
    year, exposure, share = _experience_period(exposures, loss_years)

    kept = np.isin(loss_years, year)
    rows = np.searchsorted(year, loss_years[kept])
    inside, on_top = in_the_layer(amounts[kept], costs[kept], layer, basis)

    def developed(by_claim: Array) -> tuple[Array, Array]:
        reported = np.bincount(rows, by_claim, year.size).astype(float)
        expected_rate = reported.sum() / (exposure @ share)
        return reported, reported + expected_rate * exposure * (1 - share)

    reported_loss, ultimate_loss = developed(inside)
    reported_expenses, ultimate_expenses = developed(on_top)
    ceded_loss = layer.ceded(ultimate_loss)
    ceded = ceded_loss + np.where(
        ceded_loss > 0, ultimate_expenses * (ceded_loss / ultimate_loss), 0
    )
    return BurningCost(
        year=year,
        claims=np.bincount(rows[inside > 0], minlength=year.size),
        layer_loss=reported_loss + reported_expenses,
        exposure=exposure,
        share_reported=share,
        ultimate=ultimate_loss + ultimate_expenses,
        ceded=ceded,
        rate=ceded / exposure,
        left_out=int(np.count_nonzero(~kept)),
    )


def _whole_years(years: Array, name: str) -> Indices:
    if (odd := years[(years != np.floor(years)) | (np.abs(years) > _LATEST_YEAR)]).size:
        raise InputError(
            f"{name} holds {odd[0]:.12g}, which is not a year such as 2024; for a date, take its YEAR first"
        )
    return years.astype(np.intp)


def _expenses(expenses: ArrayLike | None, size: int) -> Array:
    if expenses is None:
        return np.zeros(size)
    costs = as_vector(expenses, "expenses", at_least=0)
    if costs.size != size:
        raise InputError(
            f"there are {size:,} losses but {costs.size:,} expenses; give one for each"
        )
    costs = as_data(np.where(np.isnan(costs), 0.0, costs), "expenses", at_least=0)
    if (costs < 0).any():
        raise NoAnswerError(f"expenses holds {costs.min():g}, but none can be negative")
    return costs


def _experience_period(
    exposures: ArrayLike | None, loss_years: Indices
) -> tuple[Indices, Array, Array]:
    """The years in order, with the exposure and the share reported of each."""
    if exposures is None:
        year = np.arange(loss_years.min(), loss_years.max() + 1, dtype=np.intp)
        return year, np.ones(year.size), np.ones(year.size)
    table = np.atleast_2d(as_floats(exposures, "exposures"))
    if table.ndim != 2 or table.shape[1] not in (2, 3):
        raise InputError(
            "exposures must have two or three columns: year, exposure and, optionally, share reported"
        )
    if np.isnan(table[:, 0]).any():
        raise InputError("a row of exposures has no year; fill it in, or clear the row")
    table = table[np.argsort(table[:, 0])]
    year = _whole_years(table[:, 0], "exposures")
    if (repeated := year[1:][year[1:] == year[:-1]]).size:
        raise InputError(f"exposures has {repeated[0]} twice; give each year once")
    share = (
        np.ones(year.size)
        if table.shape[1] == 2
        else np.where(np.isnan(table[:, 2]), 1.0, table[:, 2])
    )
    if (odd := np.flatnonzero((share < 0) | (share > 1))).size:
        raise NoAnswerError(
            f"the share reported of {year[odd[0]]} is {share[odd[0]]:g} but must be from 0 to 1; "
            "for a development factor, give 1 over it"
        )
    used = share > 0
    if not used.any():
        raise NoAnswerError("no year of exposures has a share reported above 0")
    exposure = table[:, 1]
    if (odd := np.flatnonzero(used & ~(exposure > 0))).size:
        raise NoAnswerError(
            f"{year[odd[0]]} needs an exposure above zero; to leave the year out, clear its row or make its share 0"
        )
    check_extremes(0, exposure[used].max(), "exposures")
    return year[used], exposure[used], share[used]
