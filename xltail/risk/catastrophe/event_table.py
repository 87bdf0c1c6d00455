"""An event loss table: independent Poisson events, each with a fixed loss or a beta (Homer and Li 2017).

    OEP(x) = 1 - exp(-the rate of events above x)        AEP(x) = P(the compound Poisson total > x)

A beta is fitted by moments: with p = mean / exposure, a + b = mean (exposure - mean) / sd^2 - 1 and a = p (a + b).
"""

import functools
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, Indices, Mask, add_up, as_floats, as_positive, quietly
from xltail.distributions.empirical import Empirical
from xltail.distributions.families.counts import Poisson
from xltail.distributions.totals.betas import Betas, ExceedanceRates, exceedances
from xltail.distributions.totals.compound import Compound
from xltail.distributions.totals.curve import Curve, curve_of, paid
from xltail.distributions.totals.net import NetTotal
from xltail.distributions.totals.treaty import Treaty, as_deductible
from xltail.errors import InputError, NoAnswerError
from xltail.memo import memoize
from xltail.risk.catastrophe.curves import (
    RETURN_PERIODS,
    RISK_HEADINGS,
    ExceedanceCurve,
    ExceedanceRisk,
    LossTable,
    as_amounts,
    counted,
    label_codes,
)
from xltail.risk.treaties import AnnualTotal, TreatyPrice, price_layer, price_listed, priced_as

_FIXED = 1e-5  # a loss whose sd is a smaller share of its mean has no spread that any answer shows
_ROUNDED = 1e-6  # by how much a mean may pass its exposure, or an event's rates differ, as files round them
_WIDEST = 1e100  # squares of amounts within this factor of 1 cannot overflow
_CONTRIBUTION_CELLS = 1 << 14  # which places VaR to about 0.01%


@memoize(entries=2)
def _exceedances(a: Array, b: Array, exposures: Array, rates: Array) -> ExceedanceRates:
    return exceedances(Betas(a, b, exposures), rates)


class EventTable(LossTable):
    """`sds` is one column, or two (independent and correlated) that are added. Rows of one event are merged.

    `deductible` and `limit` apply to each event.
    """

    _fixed_chance: Array | float
    _betas: tuple[Mask, Betas] | None

    @quietly
    def __init__(
        self,
        rates: ArrayLike,
        means: ArrayLike,
        *,
        sds: ArrayLike | None = None,
        exposures: ArrayLike | None = None,
        events: Any = None,
        deductible: float = 0.0,
        limit: float | None = None,
    ) -> None:
        means = as_amounts(means, "means")
        rates = as_amounts(rates, "rates", means.size)
        spreads = _two_sds(sds, means.size)
        if spreads and exposures is None:
            raise InputError(
                "sds need exposures, the most that each event can cost; give both or neither"
            )
        most = (
            as_amounts(exposures, "exposures", means.size)
            if spreads and exposures is not None
            else means
        )
        width = math.inf if limit is None else as_positive(limit, "limit")
        self._terms = (as_deductible(deductible, "deductible"), width)
        self._given = (rates, means)
        self._rows: Indices | slice = slice(None)
        self._prices: dict[Treaty, TreatyPrice] = {}
        self.note = ""
        if (
            events is not None
            and (found := label_codes(events, "events", means.size))[0].size < means.size
        ):
            names, self._rows = found
            merged = counted(
                means.size - names.size,
                "row repeats an event and was",
                "rows repeat an event and were",
            )
            self.note = f"{merged} merged with it, keeping its rate once."

            def add(column: Array) -> Array:
                return add_up(found[1], column, names.size)

            rates = _one_rate(rates, self._rows, names)
            means = add(means)
            most = add(most)
            spreads = spreads and (np.sqrt(add(spreads[0] ** 2)), add(spreads[1]))
        self.rates = rates
        self._means = means
        self.frequency = float(rates @ (means > 0))
        if (
            not 1 / _WIDEST < self.frequency < _WIDEST
            or not 1 / _WIDEST < means.max() < _WIDEST > most.max()
        ):
            raise NoAnswerError(
                "no event has both a rate and a loss of a size to compute with; check the columns"
            )
        self.mean = float(rates @ means)
        self._fixed = means
        self._fixed_chance = 1.0
        self._betas = None
        if spreads:
            self._atoms = self._with_sds(rates, spreads[0] + spreads[1], most)
        else:
            live = slice(None) if min(rates.min(), means.min()) > 0 else (rates > 0) & (means > 0)
            self._atoms = means[live], rates[live] / self.frequency
            self.sd = math.sqrt(rates @ means**2)
        if self._terms != (0, math.inf):
            self.mean = self._gross().mean
            self.sd = self._gross().sd

    def _with_sds(self, rates: Array, sds: Array, exposures: Array) -> tuple[Array, Array]:
        """The fixed losses and their shares. Where no beta has so large an sd, a loss is all or nothing."""
        means = self._means
        if (over := np.flatnonzero(means > exposures * (1 + _ROUNDED))).size:
            raise NoAnswerError(
                f"an event's mean of {means[over[0]]:,.12g} is above its exposure of {exposures[over[0]]:,.12g}; "
                "check that the columns are in order and in one unit"
            )
        live = (rates > 0) & (means > 0)
        spread = sds > _FIXED * means
        share = np.minimum(means / exposures, 1)
        size = (means / sds) * (exposures - means) / sds - 1
        beta = live & spread & (size > 1e-9)
        extreme = spread & ~(size > 1e-9)
        if impossible := np.count_nonzero(extreme & (rates > 0) & ~(size > -1e-9)):
            self.note = (
                f"{self.note} {counted(int(impossible), 'event has', 'events have')} an sd too large for the mean and "
                "exposure, and so a loss of the whole exposure or nothing."
            ).strip()
        self.sd = math.sqrt(rates @ np.where(extreme, means * exposures, means**2 + sds**2))
        self._fixed, self._fixed_chance = (
            np.where(extreme, exposures, means),
            np.where(extreme & live, share, 1.0),
        )
        if beta.any():
            a = (share * size)[beta]
            b = ((1 - share) * size)[beta]
            self._betas = beta, Betas(a, b, exposures[beta])
        return self._fixed[live & ~beta], (rates * self._fixed_chance)[
            live & ~beta
        ] / self.frequency

    @functools.cached_property
    def _beta_rates(self) -> ExceedanceRates:
        assert self._betas is not None
        which, betas = self._betas
        return _exceedances(betas.a, betas.b, betas.exposure, self.rates[which])

    def draw_losses(self, events: Indices, random: np.random.Generator) -> Array:
        """A loss for each occurrence of an event, after the deductible and the limit."""
        chances = np.broadcast_to(self._fixed_chance, self._fixed.shape)[events]
        losses = np.where(random.random(events.size) < chances, self._fixed[events], 0.0)
        if self._betas:
            which, betas = self._betas
            drawn = which[events]
            at = (np.cumsum(which) - 1)[events[drawn]]
            losses[drawn] = betas.exposure[at] * random.beta(betas.a[at], betas.b[at])
        return paid(losses, *self._terms)

    @functools.cached_property
    def _loss(self) -> Curve:
        """Of one event."""
        spread = None
        if self._betas:
            spread = self._beta_rates.amounts, self._beta_rates.frequency / self.frequency
        loss = curve_of(*self._atoms, spread)
        return loss if self._terms == (0, math.inf) else loss.layer(*self._terms)

    @property
    def row_means(self) -> Array:
        return self._given[0] * self._given[1]

    def _gross(self, *amounts: float) -> Compound:
        return Compound(Poisson(self.frequency), self._loss.aligned(*amounts))

    @functools.cached_property
    def largest(self) -> Curve:
        return self._loss.largest_of(self.frequency)

    @functools.cached_property
    def _on_grids(self) -> NetTotal:
        return NetTotal(self._gross())

    @functools.cached_property
    def total(self) -> Empirical | NetTotal:
        return self._loss.every_total(self.frequency) or self._on_grids

    def risk_columns(self) -> dict[str, Callable[[Array], Array]]:
        def exceeding(x: Array) -> Array:
            """Each threshold has grids with a point on it, in case losses add up to exactly that."""
            if isinstance(self.total, Empirical):
                return self.total.sf(x)
            chances = [
                NetTotal(self._gross(each)).sf(np.array([each]))[0] if each >= 0 else 1.0
                for each in x.tolist()
            ]
            return np.maximum(chances, self.largest.sf(x))

        def buffered(x: Array) -> Array:
            return np.maximum(self.total.buffered(x), self.largest.buffered(x))

        def stop_loss(x: Array) -> Array:
            excess = self.mean - x
            excess[x > 0] = self.total.excess_mean(x[x > 0])
            return excess

        columns = self.largest.sf, self.largest.buffered, exceeding, buffered, stop_loss
        return dict(zip(RISK_HEADINGS, columns, strict=True))

    def price(self, layer: Treaty) -> TreatyPrice:
        """A sheet asks again once it knows the premium, which plays no part in the price."""
        terms = replace(layer, upfront_premium=0.0)
        if terms not in self._prices:
            self._prices[terms] = self._price(terms)
        return self._prices[terms]

    def _price(self, layer: Treaty) -> TreatyPrice:
        limit = priced_as(layer).limit
        part = self._loss.layer(layer.deductible, limit)
        if listed := part.every_total(self.frequency):
            return price_listed(listed, layer)
        part = part.aligned(limit, layer.annual_deductible, layer.exhausting)
        return price_layer(NetTotal(Compound(Poisson(self.frequency), part)), layer)

    def net(self, layers: Iterable[Treaty]) -> AnnualTotal:
        return NetTotal(Compound(Poisson(self.frequency), self._loss), layers)

    @quietly
    def row_co_tvars(self, level: float) -> Array:
        """By Palm's formula: an event's rate times the mean of its loss, where that and a year's more are in the tail.

        Rows of one event share in proportion to their means.
        """
        tail = 1 - level
        tvar = float(self.total.upper_mean(np.array([level]))[0])
        grid = self._on_grids.lattice(
            self._on_grids.octave_holding(tail, _CONTRIBUTION_CELLS), _CONTRIBUTION_CELLS
        )
        point = int(grid.point(tail))
        above = np.append(grid.survival[point::-1], [1.0, 1.0])  # P(total + k steps > VaR)
        tied = (tail - above[0]) / (above[1] - above[0])
        losses = grid.step * np.arange(point + 2.0)
        counting = losses * (above[:-1] + tied * np.diff(above))

        def in_tail(loss: Array) -> Array:
            payment = paid(loss, *self._terms)
            return np.where(payment > losses[-1], payment, np.interp(payment, losses, counting))

        each = self._fixed_chance * in_tail(self._fixed)
        if self._betas:
            found = self._beta_rates
            each[self._betas[0]] = np.maximum(found.expectations(in_tail(found.amounts)), 0)
        by_row = self.row_means * np.where(self._means > 0, each / self._means, 0)[self._rows]
        return np.asarray(by_row * (tvar / (by_row.sum() or 1)))


def _two_sds(sds: ArrayLike | None, size: int) -> tuple[Array, Array] | None:
    """The independent and the correlated sd. A single one counts as correlated, which is the prudent way to merge."""
    if sds is None:
        return None
    given = as_floats(sds, "sds")
    if given.shape == (size, 2):
        pair = as_amounts(given[:, 0], "sds"), as_amounts(given[:, 1], "sds")
    else:
        pair = np.zeros(size), as_amounts(given, "sds", size)
    return pair if given.any() else None


def _one_rate(rates: Array, codes: Indices, names: Any) -> Array:
    one = np.empty(names.size)
    one[codes] = rates
    if (differing := np.flatnonzero(np.abs(one[codes] - rates) > _ROUNDED * rates)).size:
        row = differing[0]
        name = names[codes[differing[0]]]
        raise InputError(
            f"event {name if isinstance(name, str) else f'{name:.15g}'} has the rates {rates[row]:g} and "
            f"{one[codes[row]]:g}; give it one rate, or if these are two events, two names"
        )
    return one


def elt_curve(
    rates: ArrayLike,
    means: ArrayLike,
    years: ArrayLike = RETURN_PERIODS,
    *,
    sds: ArrayLike | None = None,
    exposures: ArrayLike | None = None,
    deductible: float = 0.0,
    limit: float | None = None,
    events: Any = None,
) -> ExceedanceCurve:
    """OEP and AEP losses and their TVaR from an event loss table, with no simulation.

    >>> elt_curve([0.1, 0.02], [100, 500], 100).oep
    array([500.])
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
    return table.curve(years)


def elt_risk(
    rates: ArrayLike,
    means: ArrayLike,
    thresholds: ArrayLike,
    *,
    sds: ArrayLike | None = None,
    exposures: ArrayLike | None = None,
    deductible: float = 0.0,
    limit: float | None = None,
    events: Any = None,
) -> ExceedanceRisk:
    """POE and bPOE of the year's largest loss and of its total, and the stop loss, from an event loss table."""
    table = EventTable(
        rates,
        means,
        sds=sds,
        exposures=exposures,
        events=events,
        deductible=deductible,
        limit=limit,
    )
    return table.risk(thresholds)
