"""What a year's losses pay, under each draw from the posterior.

A draw has a yearly rate of losses in the body, which have the observed amounts, and a rate in the tail, which are GPD.
All that a total needs of them is the expected yearly sum of the payments, each limited to y:

    limited(y) = body rate x E min(body payment, y) + tail rate x E min(tail payment, y)
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from xltail.arrays import Array, Indices
from xltail.distributions.built.profile import PolicyBand
from xltail.fitting.predictive.division import Division
from xltail.fitting.predictive.posterior import sobol_points
from xltail.fitting.predictive.prior import ShapePrior
from xltail.fitting.predictive.severity import SeverityPosterior
from xltail.memo import memoize

_FEW_DEDUCTIBLES = 16  # so many take about half a second
_DEDUCTIBLE_RATIO = 1.1  # of a typical loss plus the deductible; it moves a figure by under 0.3%
_NO_VARIANCE = 1e-12  # a relative variance that is only rounding


@dataclass(frozen=True)
class GroundUpLayers:
    """Layers that start at one ground-up amount, narrowest first. Each is paid on its own share of the losses."""

    start: float
    widths: tuple[float, ...]
    shares: tuple[float, ...]

    def mixed(self, paid_within: Callable[[Array], Array], caps: Array) -> Array:
        """The average payment under each cap, from a function that gives a column for each width of one layer."""
        widths = np.array(self.widths)
        shares = np.array(self.shares)
        narrower = np.searchsorted(widths[:-1], caps)
        reached, columns = np.unique(np.minimum(caps, widths[-1]), return_inverse=True)
        paid = paid_within(reached)[..., columns] * np.cumsum(shares[::-1])[::-1][narrower]
        if widths.size > 1:
            exhausted = np.cumsum(
                paid_within(np.append(0.0, widths[:-1])) * np.append(0.0, shares[:-1]), axis=-1
            )
            paid += exhausted[..., narrower]
        return np.asarray(paid)


def with_fewer_deductibles(bands: Sequence[PolicyBand], typical: float) -> Sequence[PolicyBand]:
    """Give the bands whose deductibles are all but equal, beside a typical loss, their average deductible.

    Each deductible costs as much time as a whole calculation with none, and a listing may have hundreds.
    """
    limits, shares, deductibles = np.array(bands).T
    if np.unique(deductibles).size <= _FEW_DEDUCTIBLES:
        return bands
    steps = np.floor(np.log1p(deductibles / typical) / math.log(_DEDUCTIBLE_RATIO))
    groups = np.unique(steps, return_inverse=True)[1].astype(np.intp)
    averages = np.bincount(groups, shares * deductibles) / np.bincount(groups, shares)
    return list(map(PolicyBand, limits.tolist(), shares.tolist(), averages[groups].tolist()))


def ground_up_layers(
    bands: Sequence[PolicyBand], deductible: float, limit: float
) -> tuple[GroundUpLayers, ...]:
    """A layer of a policy's payment is a layer of the ground-up loss. Bands that cannot reach it are left out."""
    total = sum(band.share for band in bands)
    shares: dict[float, dict[float, float]] = {}
    for band in sorted(bands):
        if (width := min(band.limit - deductible, limit)) > 0:
            by_width = shares.setdefault(band.deductible + deductible, {})
            by_width[width] = by_width.get(width, 0.0) + band.share / total
    return tuple(
        GroundUpLayers(start, tuple(by_width), tuple(by_width.values()))
        for start, by_width in shares.items()
    )


@dataclass(frozen=True)
class UncertainCount:
    """The yearly number of reported losses. Its variance is mean + contagion x mean^2."""

    mean: float
    std_error: float  # of the mean
    contagion: float


@dataclass(frozen=True, eq=False)
class Payments:
    """Each array has one entry for each draw."""

    division: Division
    layers: tuple[GroundUpLayers, ...]
    contagion: float
    body_rates: Array
    tail_rates: Array
    scales: Array
    shapes: Array

    def __getitem__(self, draws: Indices) -> "Payments":
        return replace(
            self,
            body_rates=self.body_rates[draws],
            tail_rates=self.tail_rates[draws],
            scales=self.scales[draws],
            shapes=self.shapes[draws],
        )

    @property
    def largest(self) -> float:
        """The most that one loss can pay."""
        return max((each.widths[-1] for each in self.layers), default=0.0)

    def limited(self, caps: Array) -> Array:
        """The expected yearly sum of the payments, each limited to a cap: a row for each draw, a column per cap."""
        body = np.zeros(caps.size)
        tail = np.zeros((self.scales.size, caps.size))
        for layers in self.layers:
            body += layers.mixed(functools.partial(_body_layers, self.division, layers.start), caps)
            tail += layers.mixed(functools.partial(self._tail_layers, layers.start), caps)
        return np.asarray(self.body_rates[:, None] * body + self.tail_rates[:, None] * tail)

    @functools.cached_property
    def means(self) -> Array:
        return self.limited(np.array([math.inf]))[:, 0]

    @functools.cached_property
    def paying_rates(self) -> Array:
        """The expected number of losses in a year that pay something."""
        division = self.division
        rates = np.zeros(self.scales.size)
        for layers in self.layers:
            in_body = division.body_masses[division.body_amounts > layers.start].sum()
            in_tail = self._tail_survival(max(layers.start - division.threshold, 0))
            rates += sum(layers.shares) * (self.body_rates * in_body + self.tail_rates * in_tail)
        return rates

    def _tail_survival(self, excess: float) -> Array:
        growth = np.maximum(self.shapes * excess / self.scales, -1)
        return np.asarray(np.exp(-np.log1p(growth) / self.shapes))

    def _tail_layers(self, start: float, widths: Array) -> Array:
        """Above any point a GPD is a GPD again, so a remote layer is no difference of two large numbers."""
        excess = max(start - self.division.threshold, 0)
        certain = np.minimum(widths, max(self.division.threshold - start, 0))
        scales = self.scales + self.shapes * excess
        scales = np.where(scales > 0, scales, self.scales)  # past the tail's end nothing survives
        growth = np.maximum((self.shapes / scales)[:, None] * (widths - certain), -1)
        shares = -np.expm1(np.log1p(growth) * (1 - 1 / self.shapes)[:, None])
        unlimited = self._tail_survival(excess) * scales / (1 - self.shapes)
        return np.asarray(certain + unlimited[:, None] * shares)


def _body_layers(division: Division, start: float, widths: Array) -> Array:
    first = np.searchsorted(division.body_amounts, start, side="right")
    paid = np.append(0.0, division.body_amounts[first:] - start)
    survival = np.cumsum(division.body_masses[first:][::-1])[::-1]
    limited = np.append(0.0, np.cumsum(survival * np.diff(paid)))
    return np.asarray(np.interp(widths, paid, limited))


def _body_variance(division: Division, layers: Sequence[GroundUpLayers]) -> float:
    """The relative variance of the body's average payment, which is cv^2 / n if n claims have equal weights."""
    paid = np.zeros(division.body_amounts.size)
    for each in layers:
        excesses = np.maximum(division.body_amounts - each.start, 0)
        paid += each.mixed(lambda widths: np.minimum(widths, division.threshold), excesses)
    mean = float(division.body_masses @ paid)
    if not mean > 0:
        return 0.0
    squared_weights = division.body_masses**2 / division.body_claims
    return float(squared_weights @ (paid / mean - 1) ** 2)


@memoize(entries=8)
def _gamma_factors(variance: float, levels: Array) -> Array:
    """Quantiles of the gamma distribution with a mean of 1."""
    if variance < _NO_VARIANCE:
        return np.ones(levels.size)
    return np.asarray(scipy.special.gammaincinv(1 / variance, levels) * variance)


@memoize(entries=2)
def _tail_shares(division: Division, levels: Array) -> Array:
    """Quantiles of a beta distribution, which is Beta(k, n - k) if k of n complete losses are in the tail."""
    share = division.tail_share
    if not division.body_amounts.size:
        return np.ones(levels.size)
    claims = (1 - share) / (share * division.share_variance)
    return np.asarray(scipy.special.betaincinv(claims * share, claims * (1 - share), levels))


def draw_payments(
    severity: SeverityPosterior,
    prior: ShapePrior,
    count: UncertainCount,
    layers: Sequence[GroundUpLayers],
) -> Payments:
    """The count's mean, the tail's share and the body's average payment are drawn independently of the GPD."""
    division = severity.division
    tails = severity.draws(prior)
    for_count, for_share, for_body = sobol_points()[2:]
    reported = count.mean * _gamma_factors((count.std_error / count.mean) ** 2, for_count)
    shares = _tail_shares(division, for_share)
    # The losses that are reported only from within the tail fix its rate, whatever its share may be.
    from_body = division.losses_from_body / division.claims
    from_tail = np.maximum(1 / severity.reported_shares(tails) - from_body, 0)
    rates = reported * (from_body + from_tail * division.tail_share / shares)
    body_rates = rates * (1 - shares) * _gamma_factors(_body_variance(division, layers), for_body)
    tail_rates = rates * shares
    if count.contagion < 0:  # a binomial's mean cannot pass its trials
        room = np.minimum(-1 / (count.contagion * (body_rates + tail_rates)), 1)
        body_rates *= room
        tail_rates *= room
    return Payments(
        division, tuple(layers), count.contagion, body_rates, tail_rates, tails.scales, tails.shapes
    )
