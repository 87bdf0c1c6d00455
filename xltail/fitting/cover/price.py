"""The expected payout of a parametric cover: by burn analysis, and from a model of its index. It has no loading.

Burn is the mean of what the past years would have paid. The interval uses no model, and so holds when no year has
triggered. It is a beta approximation, our own, to Gaffke's (2005) bound for the mean of values from 0 to 1: add a 0 to
the n shares for the lower bound, or a 1 for the upper, and read the quantile of the beta with the mean of these n + 1
values and their variance over n + 2. For a chance it is Clopper and Pearson's (1934) interval.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xltail.arrays import (
    DEFAULT_CONFIDENCE,
    Array,
    as_confidence,
    as_data,
    as_number,
    as_positive,
    as_vector,
    quietly,
)
from xltail.distributions.base import Model
from xltail.errors import InputError, NoAnswerError
from xltail.fitting.cover.detrending import PILED_SHARE, IndexTrend, index_trend
from xltail.fitting.cover.payout import PayoutShape, Ramp
from xltail.fitting.extremes.maxima.gev import fit_gev
from xltail.fitting.inference.results import Interval
from xltail.fitting.severity.families import LOSS_FAMILIES, as_family, fit_loss
from xltail.frames import Tabular
from xltail.series.extremes import BlockMaxima
from xltail.series.weather import WeatherIndex

_GEV_BY_LMOMENTS = "gevlmom"  # as_family drops the space
_FEWEST_FOR_A_MODEL = 10  # years; three parameters from fewer are no better than burn
_FEW_TRIGGERED = 3  # years; under this the data say little of the price


@dataclass(frozen=True, eq=False)
class IndexPrice(Tabular):
    """A cover's expected payout in a year, and the chances that its index passes the trigger and reaches the exit."""

    burn: Interval
    price: Interval
    trigger_chance: Interval
    exit_chance: Interval
    years_triggered: int
    n: int
    trend: float | None  # the change in a year: a share if `proportional`
    proportional: bool
    model: Model | None  # None if the price is the burn
    note: str
    restated: Array  # each value of the index, after any trend is removed
    payments: Array  # what each of those would have paid

    index_column = "quantity"

    @property
    def intervals(self) -> tuple[Interval, ...]:
        return self.burn, self.price, self.trigger_chance, self.exit_chance

    def table(self) -> list[dict[str, Any]]:
        columns = ("quantity", "estimate", "lower", "upper")
        return [{name: getattr(row, name) for name in columns} for row in self.intervals]

    def caption(self) -> str:
        return f"{self.years_triggered} of {self.n} years triggered. {self.note}".strip()

    def __repr__(self) -> str:
        lines = [
            f"{row.quantity:<15} {row.estimate:.6g} ({row.lower:.6g} to {row.upper:.6g})"
            for row in self.intervals
        ]
        return "\n".join([*lines, self.caption()])


@quietly
def index_price(
    index: ArrayLike,
    trigger: float,
    exit: float | str,
    *,
    payout: float = 1.0,
    family: str = "auto",
    years: ArrayLike | None = None,
    at: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
) -> IndexPrice:
    """Price a cover that pays nothing at `trigger`, `payout` at `exit`, and in proportion between them.

    For all or nothing, `exit` is "or more" or "or less". `years` removes a trend, as of the year `at`. NaN is a year
    with no index. `index` and `years` each accept the result of `weather_index` or `block_maxima`.

    >>> index_price([3, 5, 2, 9], 4, 8, payout=1000).burn.estimate
    312.5
    """
    stated = PayoutShape.of(trigger, exit)
    payout = as_positive(payout, "payout")
    family = as_family(family, ("auto", "burn", _GEV_BY_LMOMENTS, *LOSS_FAMILIES))
    confidence = as_confidence(confidence)
    observed, trend = _index_and_trend(index, years, at)
    restated = as_data(trend.restated(), "the detrended index") if trend else observed
    shape = stated.for_index(observed)
    model, why_burn = _model(family, observed, restated)

    def interval(name: str, ramp: Ramp, unit: float, model: Model | None) -> Interval:
        burn, lower, upper = _burn(ramp, restated, trend, confidence)
        estimate = ramp.mean(model) if model else burn
        return Interval(
            name, unit * estimate, unit * min(lower, estimate), unit * max(upper, estimate)
        )

    burn = interval("burn", shape.share, payout, None)
    price = interval("price", shape.share, payout, model)
    triggered = int(stated.triggered.at(restated).sum())
    notes = {
        why_burn: why_burn,
        "A price of zero is no proof that the cover cannot pay.": price.estimate == 0,
        "The price is under half the burn: check the model.": 0
        < price.estimate
        < burn.estimate / 2,
        f"Fewer than {_FEW_TRIGGERED} years triggered, so mind the upper bound.": triggered
        < _FEW_TRIGGERED,
        "Many years are zero, so the trend is a share a year; that can overprice.": trend
        and trend.proportional,
    }
    return IndexPrice(
        burn=burn,
        price=price,
        trigger_chance=interval("trigger chance", shape.triggered, 1.0, model),
        exit_chance=interval("exit chance", shape.exited, 1.0, model),
        years_triggered=triggered,
        n=observed.size,
        trend=trend.yearly_change if trend else None,
        proportional=bool(trend and trend.proportional),
        model=model,
        note=" ".join(note for note, applies in notes.items() if applies),
        restated=restated,
        payments=payout * shape.share.at(restated),
    )


def _index_and_trend(
    index: ArrayLike, years: ArrayLike | None, at: float | None
) -> tuple[Array, IndexTrend | None]:
    given = as_vector(index.index if isinstance(index, WeatherIndex) else index, "index")
    present = ~np.isnan(given)
    observed = as_data(given[present], "index")
    if years is None:
        if at is not None:
            raise InputError("at is the year to which a trend is carried; give years too")
        return observed, None
    when = as_vector(
        years.years if isinstance(years, WeatherIndex | BlockMaxima) else years, "years"
    )
    if when.size != given.size:
        raise InputError(
            f"index has {given.size:,} values but years has {when.size:,}; give a year for each"
        )
    when = as_data(when[present], "years")
    at = float(when.max()) + 1 if at is None else as_number(at, "at")
    return observed, index_trend(observed, when, at)


def _model(family: str, observed: Array, restated: Array) -> tuple[Model | None, str]:
    """The model, or None for burn; and why, if `auto` falls back on burn."""
    if family == "burn":
        return None, ""
    if family == _GEV_BY_LMOMENTS:
        return fit_gev(restated, method="lmom").model, ""
    if family != "auto":
        return fit_loss(restated, family).model, ""
    if observed.size < _FEWEST_FOR_A_MODEL:
        return None, f"With under {_FEWEST_FOR_A_MODEL} years the price is the burn."
    for end in (observed.min(), observed.max()):
        if np.mean(observed == end) > PILED_SHARE:
            return None, f"Over a fifth of the years are {end:.6g}, so the price is the burn."
    try:
        return fit_gev(restated, method="lmom").model, ""
    except NoAnswerError:
        return None, "No GEV fits, so the price is the burn."


def _burn(
    ramp: Ramp, restated: Array, trend: IndexTrend | None, confidence: float
) -> tuple[float, float, float]:
    """The ramp's mean over the years, and its bounds. The doubt about a trend is added in quadrature."""
    shares = ramp.at(restated)
    burn = float(shares.mean())
    lower = min(_beta_bound(np.append(shares, 0.0), (1 - confidence) / 2), burn)
    upper = max(_beta_bound(np.append(shares, 1.0), (1 + confidence) / 2), burn)
    if trend:
        margin = trend.slope_margin(confidence)
        burns = [burn, *(ramp.at(trend.restated(error)).mean() for error in (-margin, margin))]
        lower = max(burn - math.hypot(burn - lower, burn - np.nanmin(burns)), 0.0)
        upper = min(burn + math.hypot(upper - burn, np.nanmax(burns) - burn), 1.0)
    return burn, lower, upper


def _beta_bound(shares: Array, level: float) -> float:
    mean = float(shares.mean())
    variance = float(shares.var()) / (shares.size + 1)
    if variance < 1e-30:
        return mean
    size = mean * (1 - mean) / variance - 1
    return float(scipy.special.betaincinv(mean * size, (1 - mean) * size, level))
