"""A tower of layers on any source of a year's losses: a model, an event loss table or a year loss table.

    net mean = gross mean - the sum of the layers' expected ceded losses + their expected reinstatement premiums

The net's VaR and TVaR are no such difference, and come from distributions/totals/net.py.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import as_data, as_number, quietly
from xltail.distributions.base import Model
from xltail.distributions.text import parse_model
from xltail.distributions.totals.compound import Compound
from xltail.distributions.totals.net import NetTotal
from xltail.distributions.totals.treaty import Treaty, as_tower
from xltail.errors import InputError
from xltail.frames import Records, Tabular
from xltail.risk.treaties import (
    AnnualTotal,
    TreatyNet,
    TreatyPrice,
    at_most_gross,
    gross_and_net,
    price_model,
    require_whole,
)


class AnnualLosses(Protocol):
    """What a tower needs to know of a year's losses."""

    @property
    def mean(self) -> float: ...

    @property
    def total(self) -> AnnualTotal: ...

    def price(self, layer: Treaty) -> TreatyPrice: ...

    def net(self, layers: Iterable[Treaty]) -> AnnualTotal: ...

    def one_loss_chances(self, layer: Treaty) -> tuple[float, float]:
        """That in a year some one loss enters the layer, and that some one loss uses its whole limit."""


class ModelLosses:
    def __init__(self, model: Model | str) -> None:
        total = parse_model(model) if isinstance(model, str) else model
        if not isinstance(total, Compound):
            raise InputError(
                "losses must be the model of a year's total, such as AGGMODEL gives, or a loss table"
            )
        self._gross = total

    @property
    def total(self) -> Compound:
        require_whole(self._gross)
        return self._gross

    @property
    def mean(self) -> float:
        return self.total.mean

    def price(self, layer: Treaty) -> TreatyPrice:
        return price_model(self._gross, layer)

    def net(self, layers: Iterable[Treaty]) -> AnnualTotal:
        return NetTotal(self.total, layers)

    @quietly
    def one_loss_chances(self, layer: Treaty) -> tuple[float, float]:
        claims = self._gross.claims
        shares = [float(claims.size.sf(layer.deductible)), 0.0]
        if layer.top < math.inf:
            top = np.array([layer.top])
            shares[1] = (claims.size.sf(top) + claims.size._mass(top))[0]
        entering, filling = (-math.expm1(claims.log_none(share)) for share in shares)
        return entering, filling


@dataclass(frozen=True)
class TowerResult(Tabular):
    """`layers` are in the order given, and `by_level` has the gross beside the net. bPOE needs a capacity."""

    layers: Records[TreatyPrice]
    by_level: TreatyNet
    gross_mean: float
    net_mean: float
    gross_bpoe: float | None
    net_bpoe: float | None

    def table(self) -> list[dict[str, Any]]:
        return [
            {name: value for name, value in row.items() if name != "model"}
            for row in self.layers.table()
        ]


def expected_reinstatement_premiums(layer: Treaty, price: TreatyPrice) -> float:
    """They are in proportion to the upfront premium, and at the pure premium make up the expected ceded loss."""
    if not layer.upfront_premium or not price.premium:
        return 0.0
    return layer.upfront_premium * max(price.expected_ceded / price.premium - 1, 0.0)


def net_mean(
    source: AnnualLosses, net: AnnualTotal, layers: Sequence[Treaty], prices: Sequence[TreatyPrice]
) -> float:
    ceded = sum(price.expected_ceded for price in prices)
    # An unlimited layer takes a tail with no mean.
    if ceded == math.inf and isinstance(net, NetTotal):
        return net.mean
    return max(source.mean - ceded, 0.0) + sum(map(expected_reinstatement_premiums, layers, prices))


def treaty_tower(
    losses: AnnualLosses | Model | str,
    layers: Iterable[Treaty],
    levels: ArrayLike = 0.995,
    *,
    capacity: float | None = None,
    premiums: ArrayLike | None = None,
) -> TowerResult:
    """Price each layer, and give a year's total before and after them all.

    `losses` is the model of a year's total, an `EventTable` or a `YearTable`. Given each layer's upfront premium, in
    `premiums`, the net counts the reinstatement premiums, but not the upfront premiums themselves.

    >>> tower = [Treaty(100, 100, [1]), Treaty(200, 300, [1])]
    >>> round(treaty_tower("compound(poisson(0.5), pareto(1.2, 100))", tower).layers[1].expected_ceded, 1)
    36.4
    """
    source = ModelLosses(losses) if isinstance(losses, Model | str) else losses
    layers = list(layers)
    if premiums is not None:
        upfront = as_data(premiums, "premiums").tolist()
        if len(upfront) != len(layers):
            raise InputError(
                f"there are {len(layers)} layers but {len(upfront)} premiums; give one for each"
            )
        layers = [
            replace(layer, upfront_premium=each)
            for layer, each in zip(layers, upfront, strict=True)
        ]
    gross = source.total
    net = source.net(as_tower(layers))
    prices = Records(map(source.price, layers))
    chances: list[float | None] = [None, None]
    if capacity is not None:
        at = np.array([as_number(capacity, "capacity")])
        chances = [float(at_most_gross(gross, total, "buffered", at)[0]) for total in (gross, net)]
    mean = net_mean(source, net, layers, prices)
    return TowerResult(
        prices, gross_and_net(gross, net, levels), source.mean, mean, chances[0], chances[1]
    )
