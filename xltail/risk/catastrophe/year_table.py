"""A year loss table: the events of many simulated years, in which a year with no loss has no row.

Of N years, the T-year loss is the (N / T)-th largest (Homer & Li 2017). Its bounds are order statistics, whose ranks
are binomial quantiles. The standard error of TVaR is that of the mean excess over VaR, times T.
"""

import functools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import (
    MAX_VALUES,
    Array,
    Indices,
    add_up,
    as_choice,
    as_confidence,
    as_count,
    as_data,
    as_positive,
    as_typed,
    quietly,
)
from xltail.distributions.empirical import Empirical
from xltail.distributions.families.counts import Binomial
from xltail.distributions.totals.curve import paid
from xltail.distributions.totals.treaty import Treaty, as_deductible, as_tower
from xltail.errors import InputError, NoAnswerError
from xltail.frames import Tabular
from xltail.risk.catastrophe.contributions import tail_weights
from xltail.risk.catastrophe.curves import (
    RETURN_PERIODS,
    RISK_HEADINGS,
    ExceedanceCurve,
    LossTable,
    as_amounts,
    label_codes,
    level_of,
)
from xltail.risk.treaties import AnnualTotal, TreatyPrice, price_listed

RANKINGS = ("rank", "quantile")
FEWEST_IN_TAIL = 5  # years, for a standard error
_SLACK = 1e-8  # a return period that has been through a level is out by this much


class RankedYears:
    """One figure for each year, with the T-year loss read off by rank, as Oasis does, or as a quantile."""

    def __init__(self, values: Array, ranking: str) -> None:
        self.data = Empirical(values)
        self._by_rank = ranking == "rank"
        self._size = values.size
        self._descending = self.data.values[::-1]

    def _rank(self, level: Array) -> tuple[Array, Indices]:
        """The years in the tail, and the rank at which that many are reached."""
        years = self._size * (1 - level)
        if (years < 1 - _SLACK).any():
            raise NoAnswerError(
                f"a table of {self._size:,} years says nothing of a longer return period; ask for one of at most that"
            )
        return years, np.ceil(years * (1 - _SLACK)).astype(np.intp)

    def quantile(self, level: Array) -> Array:
        years, rank = self._rank(level)
        if not self._by_rank:
            return self.data.quantile(level)
        loss = self._descending[rank - 1]
        next_larger = self._descending[np.maximum(rank - 2, 0)]
        # In the return period.
        along = np.where(years < rank * (1 - _SLACK), (rank - 1) * (rank / years - 1), 0)
        return np.where(loss > 0, loss + along * (next_larger - loss), 0.0)

    def upper_mean(self, level: Array) -> Array:
        rank = self._rank(level)[1]
        if not self._by_rank:
            return self.data.upper_mean(level)
        return np.asarray(
            (np.append(0, np.cumsum(self._descending))[rank - 1] + self.quantile(level)) / rank
        )

    def buffered(self, threshold: Array) -> Array:
        return self.data.buffered(threshold)

    def bound(self, level: Array, beyond: float, samples: int) -> Array:
        """A bound that the true quantile passes with the chance `beyond`, whatever the distribution."""
        self._rank(level)
        above = [
            Binomial(self._size // samples, 1 - each).quantile(beyond) for each in level.tolist()
        ]
        rank = np.minimum(
            samples * (np.array(above, dtype=np.intp) + (beyond > 0.5)), self._size + 1
        )
        return np.concatenate([[math.inf], self._descending, [0.0]])[rank]

    def tvar_error(self, level: Array, samples: int) -> Array:
        """The standard error of TVaR; NaN if the tail holds too few years to tell."""
        years = self._rank(level)[0]
        starts = self.quantile(level).tolist()
        spreads = np.array(
            [Empirical(np.maximum(self.data.values - start, 0)).sd for start in starts]
        )
        return np.where(
            years / samples > FEWEST_IN_TAIL - _SLACK,
            spreads * math.sqrt(self._size * samples) / years,
            np.nan,
        )


@dataclass(frozen=True)
class YearLosses(Tabular):
    """Each year's total and its largest event, with zeros for a year that had none."""

    year: Indices
    total: Array
    largest: Array

    index_column: ClassVar[str] = "year"


def year_losses(first: int, years: Indices, losses: Array, total_years: int) -> YearLosses:
    """From each event's loss and its year, counted from zero."""
    largest = np.zeros(total_years)
    np.maximum.at(largest, years, losses)
    return YearLosses(first + np.arange(total_years), add_up(years, losses, total_years), largest)


@dataclass(frozen=True)
class SampledCurve(ExceedanceCurve):
    """A curve with its sampling error. An upper bound is infinite, and an error NaN, where too few years lie beyond."""

    oep_lower: Array | None = None
    oep_upper: Array | None = None
    oep_tvar_error: Array | None = None
    aep_lower: Array | None = None
    aep_upper: Array | None = None
    aep_tvar_error: Array | None = None


class YearTable(LossTable):
    """Rows that share a period and an event are parts of one event. `deductible` and `limit` apply to each event."""

    note = ""

    def __init__(
        self,
        periods: ArrayLike,
        losses: ArrayLike,
        total_years: int,
        *,
        events: Any = None,
        deductible: float = 0.0,
        limit: float | None = None,
        ranking: str = "rank",
    ) -> None:
        losses = as_amounts(losses, "losses")
        self.total_years = as_count(total_years, "total_years", 1, MAX_VALUES)
        self._ranking = as_choice(ranking, "ranking", RANKINGS)
        self._first, self._row_years = _positions(
            as_data(periods, "periods"), losses.size, self.total_years
        )
        self._given = losses
        self._years = self._row_years
        if events is not None:
            names, codes = label_codes(events, "events", losses.size)
            keys, codes = np.unique(self._years * names.size + codes, return_inverse=True)
            self._years = keys // names.size
            losses = add_up(codes, losses, keys.size)
        width = math.inf if limit is None else as_positive(limit, "limit")
        self._losses = paid(losses, as_deductible(deductible, "deductible"), width)
        self._totals = self._by_year(self._losses)
        self.frequency = np.count_nonzero(self._losses) / self.total_years
        # The years are a sample, so an sd divides by one less than their number, as Oasis's does.
        self._sd_factor = math.sqrt(self.total_years / max(self.total_years - 1, 1))
        self.mean = self.total.data.mean
        self.sd = self.total.data.sd * self._sd_factor

    @property
    def row_means(self) -> Array:
        return self._given / self.total_years

    def _by_year(self, losses: Array) -> Array:
        return add_up(self._years, losses, self.total_years)

    def years(self) -> YearLosses:
        return year_losses(self._first, self._years, self._losses, self.total_years)

    @functools.cached_property
    def largest(self) -> RankedYears:
        return RankedYears(self.years().largest, self._ranking)

    @functools.cached_property
    def total(self) -> RankedYears:
        return RankedYears(self._totals, self._ranking)

    @property
    def return_periods(self) -> list[int]:
        return [years for years in RETURN_PERIODS if years <= max(self.total_years, 2)]

    def curve_columns(self) -> dict[str, Callable[[Array], Array]]:
        measures = (
            self.largest.quantile,
            self.largest.upper_mean,
            self.total.quantile,
            self.total.upper_mean,
        )
        return {
            name: _by_years(each)
            for name, each in zip(super().curve_columns(), measures, strict=True)
        }

    def error_columns(
        self, confidence: float, samples: int = 1
    ) -> dict[str, Callable[[Array], Array]]:
        """The further columns of `SampledCurve`. Pooled samples share their events, so they count as just one."""
        samples = as_count(samples, "samples", 1, self.total_years)
        tail = (1 - as_confidence(confidence)) / 2
        columns = {}
        for name, ranked in ("OEP", self.largest), ("AEP", self.total):
            columns[f"{name} lower"] = _by_years(
                functools.partial(ranked.bound, beyond=1 - tail, samples=samples)
            )
            columns[f"{name} upper"] = _by_years(
                functools.partial(ranked.bound, beyond=tail, samples=samples)
            )
            columns[f"{name} TVaR std. error"] = _by_years(
                functools.partial(ranked.tvar_error, samples=samples)
            )
        return columns

    def risk_columns(self) -> dict[str, Callable[[Array], Array]]:
        largest = self.largest.data
        total = self.total.data
        columns = largest.sf, largest.buffered, total.sf, total.buffered, total.excess_mean
        return dict(zip(RISK_HEADINGS, columns, strict=True))

    def _in_layer(self, layer: Treaty) -> Array:
        return self._by_year(paid(self._losses, layer.deductible, layer.limit))

    def price(self, layer: Treaty) -> TreatyPrice:
        return price_listed(Empirical(self._in_layer(layer)), layer, self._sd_factor)

    def net(self, layers: Iterable[Treaty]) -> AnnualTotal:
        ceded = sum(layer.recovered(self._in_layer(layer)) for layer in as_tower(layers))
        kept = np.where(ceded != 0, as_typed(self._totals - ceded, self._totals), self._totals)
        return RankedYears(np.maximum(kept, 0), self._ranking)

    def row_co_tvars(self, level: float) -> Array:
        self.total.quantile(np.array([level]))  # refuses a level beyond the table
        return np.asarray(self._given * tail_weights(self._totals, level)[self._row_years])


def _by_years(measure: Callable[[Array], Array]) -> Callable[[Array], Array]:
    return lambda years: measure(level_of(years))


def _positions(periods: Array, size: int, total_years: int) -> tuple[int, Indices]:
    """The first year's number, which is 1 if that can be, and each row's year counted from it."""
    if periods.size != size:
        raise InputError(
            f"there are {size:,} losses but {periods.size:,} periods; give one for each"
        )
    if (odd := periods[(periods != np.floor(periods)) | (np.abs(periods) > 1e15)]).size:
        raise InputError(f"a period is {odd[0]:g}, but each must be the whole number of a year")
    first = int(periods.min())
    last = int(periods.max())
    if last - first >= total_years:
        raise InputError(
            f"the periods run from {first:,} to {last:,}, which is more than total_years, {total_years:,}; "
            "give the number of years simulated, with those that had no loss"
        )
    first = 1 if first >= 1 and last <= total_years else first
    return first, (periods - first).astype(np.intp)


@quietly
def ylt_curve(
    periods: ArrayLike,
    losses: ArrayLike,
    total_years: int,
    years: ArrayLike | None = None,
    *,
    events: Any = None,
    ranking: str = "rank",
    confidence: float | None = None,
    samples: int = 1,
) -> ExceedanceCurve:
    """OEP and AEP losses and their TVaR from a year loss table; with `confidence`, their sampling error too.

    >>> ylt_curve([1, 1, 3], [5, 2, 4], 10, 10).aep
    array([7.])
    """
    table = YearTable(periods, losses, total_years, events=events, ranking=ranking)
    curve = table.curve(table.return_periods if years is None else years)
    if confidence is None:
        return curve
    errors = (column(curve.years) for column in table.error_columns(confidence, samples).values())
    return SampledCurve(
        curve.years, curve.oep, curve.oep_tvar, curve.aep, curve.aep_tvar, curve.note, *errors
    )


def ylt_years(
    periods: ArrayLike,
    losses: ArrayLike,
    total_years: int,
    *,
    events: Any = None,
    deductible: float = 0.0,
    limit: float | None = None,
) -> YearLosses:
    """Each year's total and largest event, with the empty years, for any other function to use."""
    return YearTable(
        periods, losses, total_years, events=events, deductible=deductible, limit=limit
    ).years()
