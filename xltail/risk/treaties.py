"""The price of an excess-of-loss layer with annual terms, and a year's losses net of it.

The pure premium of Sundt (1991), whose terms are in distributions/totals/treaty.py. With S a year's total in the layer,
L the annual deductible and M the annual limit:

    E ceded = the integral of P(S > x) from L to L + M        attachment = P(S > L)        exhaustion = P(S >= L + M)
"""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, as_levels, quietly
from xltail.distributions.base import Model
from xltail.distributions.built.layer import Layer, above_threshold
from xltail.distributions.built.policies import Policies, on_policies
from xltail.distributions.built.profile import ProfileLike
from xltail.distributions.empirical import Empirical
from xltail.distributions.refinement import GRID_SIZES
from xltail.distributions.text import build_model, parse_model
from xltail.distributions.totals.compound import Compound
from xltail.distributions.totals.lattice import Lattice
from xltail.distributions.totals.net import NetTotal, in_layer
from xltail.distributions.totals.treaty import Treaty
from xltail.errors import InputError, NoAnswerError
from xltail.frames import Tabular
from xltail.memo import memoize

_AGREEMENT = 3e-4  # of two grids, of which the finer is some fifteen times nearer the truth
_FEW_LIMITS = 6  # an annual limit of more layers than this may lie far beyond any likely total
_BEYOND = 1e-12  # the chance of a total that a grid need not reach
_REMOTE = 1e-9  # a layer reached less often is priced as well as rounding allows


@dataclass(frozen=True)
class TreatyPrice(Tabular):
    """A year's recoveries from one layer. `premium` is the pure premium paid upfront, before any reinstatement's.

    `attachment` is the chance that a year recovers anything, and `exhaustion` that it uses all the annual limit.
    `model` is that of the year's recoveries; a year loss table has none. An unlimited layer's rate on line and loss on
    line are NaN.
    """

    expected_ceded: float
    sd: float
    premium: float
    rate_on_line: float
    loss_on_line: float
    attachment: float
    exhaustion: float
    model: Model | None = None

    @classmethod
    def of(
        cls,
        layer: Treaty,
        mean: float,
        sd: float,
        restored: Array,
        chances: Array,
        model: Model | None = None,
    ) -> "TreatyPrice":
        """`restored` is the expected cover that each reinstatement restores."""
        premium = layer.premium(mean, restored)
        (attachment, exhaustion) = chances.tolist()
        line = layer.limit if layer.limit < math.inf else math.nan
        return cls(
            mean,
            sd,
            premium,
            premium / line,
            mean / line,
            attachment,
            exhaustion,
            model,
        )


@dataclass(frozen=True)
class TreatyNet(Tabular):
    """A year's total before and after recoveries. A TVaR may be infinite.

    The net holds reinstatement premiums if the upfront premium was given, and otherwise no premium at all.
    """

    level: Array
    gross_var: Array
    gross_tvar: Array
    net_var: Array
    net_tvar: Array

    index_column: ClassVar[str] = "level"


class AnnualTotal(Protocol):
    """What the tables here ask of a year's total, wherever it comes from."""

    def quantile(self, level: Array, /) -> Array: ...

    def upper_mean(self, level: Array, /) -> Array: ...

    def buffered(self, threshold: Array, /) -> Array: ...


def annual_total(
    count: Model | str, severity: Model | str, profile: ProfileLike | None = None
) -> Compound:
    parts = [parse_model(part) if isinstance(part, str) else part for part in (count, severity)]
    if not all(isinstance(part, Model) for part in parts):
        raise InputError(
            "count and severity must be models or model text, such as poisson(3.3) and lognormal(1, 1.5)"
        )
    total = build_model("compound", [parts[0], on_policies(parts[1], profile)])
    assert isinstance(total, Compound)
    return total


def require_whole(gross: Compound) -> None:
    if above_threshold(gross.severity)[0] < 1:
        raise NoAnswerError(
            "this severity describes only the losses above its threshold, so it has no gross or net total; "
            "use SPLICEFIT, or the count of those losses alone with no tail_prob"
        )


def misses_small_losses(severity: Model, deductible: float) -> bool:
    """True if a loss smaller than any that the severity has would still reach a layer with this deductible."""
    if isinstance(severity, Policies):
        deductible = severity.least_loss_to_pay(deductible)
        severity = severity.severity
    return deductible < above_threshold(severity)[1].support[0]


def price_model(gross: Compound, layer: Treaty) -> TreatyPrice:
    return _price_model(gross, replace(layer, upfront_premium=0.0))


@memoize(entries=128)  # a sheet prices a tower once for its premiums, and again for its net
def _price_model(gross: Compound, layer: Treaty) -> TreatyPrice:
    total = in_layer(gross, priced_as(layer))
    if above_threshold(gross.severity)[0] < 1 and misses_small_losses(
        gross.severity, layer.deductible
    ):
        raise NoAnswerError(
            "the deductible is under the threshold of this severity, which says nothing of smaller losses; "
            "raise it, or use SPLICEFIT"
        )
    return price_layer(NetTotal(total), layer)


def priced_as(layer: Treaty) -> Treaty:
    """The layer, or one with a limit that cedes the same. No loss recovers more than the annual limit."""
    return layer.bounded()[0] if layer.annual_limit < math.inf else layer


@quietly
def price_layer(total: NetTotal, layer: Treaty) -> TreatyPrice:
    """`total` is a year's total in the layer, before its annual terms."""
    model: Model = total.gross
    if layer.has_annual_terms:
        model = Layer(
            model,
            layer.annual_deductible,
            layer.annual_limit if layer.annual_limit < math.inf else None,
        )
    chances = np.append(total.sf(np.array([layer.annual_deductible])), 0.0)
    if chances[0] == 0:
        return TreatyPrice.of(layer, 0.0, 0.0, np.zeros(len(layer.reinstatements)), chances, model)
    if layer.annual_limit < math.inf:
        chances[1:] = np.minimum(total.at_least(np.array([layer.exhausting])), chances[0])
    bounded = priced_as(layer)
    if (
        layer.has_annual_terms
        and bounded.limit < math.inf
        and (moments := _on_one_grid(total, bounded, remote=chances[0] < _REMOTE)) is not None
    ):
        return TreatyPrice.of(
            layer, float(moments[0]), float(moments[1]), moments[2:], chances, model
        )
    restored = np.diff(model.limited_mean(layer.reinstated - layer.annual_deductible))
    return TreatyPrice.of(layer, model.mean, model.sd, restored, chances, model)


def price_listed(totals: Empirical, layer: Treaty, sd_factor: float = 1.0) -> TreatyPrice:
    """`totals` lists a year's total in the layer, before its annual terms."""
    ceded = Empirical(layer.ceded(totals.values), totals._weights)
    chances = totals.sf(
        [layer.annual_deductible * (1 + 1e-12), min(layer.exhausting * (1 - 1e-12), 1e308)]
    )
    return TreatyPrice.of(
        layer,
        ceded.mean,
        ceded.sd * sd_factor,
        -np.diff(totals.excess_mean(layer.reinstated)),
        chances,
    )


def _on_one_grid(total: NetTotal, layer: Treaty, *, remote: bool) -> Array | None:
    """The moments, unless the layer is so vast beside the losses that it takes the many grids of its model."""
    claims = total.gross.claims
    octave = total.octave(layer.exhausting)
    if layer.annual_limit > _FEW_LIMITS * layer.limit or claims.size.sf(layer.limit / 4) < _BEYOND:
        octave = min(
            octave,
            max(
                total.octave_holding(_BEYOND, GRID_SIZES[0]),
                total.octave(layer.annual_deductible) + 1,
            ),
        )
    for cells in GRID_SIZES[:3]:
        grid = total.lattice(octave, cells)
        fine = _moments(grid, cells, layer)
        coarse = _moments(total.lattice(octave, cells // 4), cells // 4, layer)
        top = grid.step * cells
        left_out = claims.rate * float(claims.size.sf(top)) * (top < layer.exhausting)
        if (
            math.sqrt(left_out) * layer.limit > 1e-2 * fine[1]
            or left_out * layer.limit > 1e-4 * fine[0]
        ):
            return None
        agreed = np.allclose(fine[:2], coarse[:2], rtol=_AGREEMENT, atol=1e-6 * fine[0]) or remote
        if agreed and not 0 < layer.annual_deductible < 16 * grid.step:
            return fine
    return None


def _moments(grid: Lattice, cells: int, layer: Treaty) -> Array:
    """The mean and the sd of a year's recoveries, and then the mean that each reinstatement restores."""
    ceded = layer.ceded(grid.step * np.arange(cells + 1.0)) / layer.limit
    mean, square = (float(np.diff(ceded**power) @ grid.survival[:cells]) for power in (1, 2))
    restored = [
        float(np.diff(np.clip(ceded, k, k + 1)) @ grid.survival[:cells])
        for k in range(len(layer.reinstatements))
    ]
    return np.maximum([mean, math.sqrt(max(square - mean * mean, 0)), *restored], 0.0) * layer.limit


def treaty_price(
    count: Model | str,
    severity: Model | str,
    deductible: float,
    limit: float,
    *,
    reinstatements: ArrayLike | str | None = None,
    annual_deductible: float = 0.0,
    annual_limit: float | None = None,
    profile: ProfileLike | None = None,
) -> TreatyPrice:
    """Price `limit` in excess of `deductible`. `reinstatements` holds the rate of each: 1 is 100%, and 0 is free.

    `limit` may be `math.inf`. With `profile`, whose rows are a policy limit, a share of the losses and, optionally, a
    policy deductible, the layer applies to what the policies pay.

    >>> round(treaty_price("poisson(0.5)", "pareto(1.2, 100)", 100, 100, reinstatements=[1]).premium, 2)
    24.98
    """
    layer = Treaty(deductible, limit, reinstatements, annual_deductible, annual_limit)
    return price_model(annual_total(count, severity, profile), layer)


def at_most_gross(gross: AnnualTotal, total: AnnualTotal, measure: str, points: Array) -> Array:
    """A measure of either total. Where a tower recovers next to nothing, rounding must not put the net on top.

    A net that is further above the gross is truly so: reinstatement premiums can cost more than the cover restored.
    """
    points = points if measure == "buffered" else as_levels(points)
    own = getattr(total, measure)(points)
    ceiling = getattr(gross, measure)(points)
    costly = not isinstance(total, NetTotal) or any(
        (layer.reinstatement_costs > 1).any() for layer in total.tower
    )
    return np.asarray(
        np.where(costly & (own > ceiling * (1 + 1e-9)), own, np.minimum(own, ceiling))
    )


def gross_and_net(gross: AnnualTotal, net: AnnualTotal, levels: ArrayLike) -> TreatyNet:
    level = as_levels(levels).ravel()
    measures = ("quantile", "upper_mean")
    return TreatyNet(
        level,
        *(at_most_gross(gross, total, each, level) for total in (gross, net) for each in measures),
    )


def treaty_net(
    count: Model | str,
    severity: Model | str,
    deductible: float,
    limit: float,
    levels: ArrayLike,
    *,
    reinstatements: ArrayLike | str | None = None,
    annual_deductible: float = 0.0,
    annual_limit: float | None = None,
    profile: ProfileLike | None = None,
    premium: float = 0.0,
) -> TreatyNet:
    """VaR and TVaR of a year's total, gross and net of one layer. The net is not the gross less the ceded figure.

    With `profile` both are of what the policies pay. Given the upfront `premium`, the net counts the reinstatement
    premiums, but not that premium itself.
    """
    layer = Treaty(deductible, limit, reinstatements, annual_deductible, annual_limit, premium)
    gross = annual_total(count, severity, profile)
    require_whole(gross)
    return gross_and_net(gross, NetTotal(gross, [layer]), levels)
