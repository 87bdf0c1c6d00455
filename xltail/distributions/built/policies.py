"""What a book of policies pays for one loss: a mixture of layers, one for each band of a limits profile.

A ground-up loss X falls on band j with the chance w_j, whatever its size, and the policy pays min((X - d_j)+, L_j):

    P(Y > y) = the sum over the bands with L_j > y of w_j S(d_j + y)

So each limit is an atom. This is the mixed severity of Mata, Fannin & Verheyen (2002). Bands that share a deductible
share their values of S, so that hundreds of limits cost little more than one.
"""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

import numpy as np

from xltail.arrays import Array, Mask, quietly, row_chunks
from xltail.distributions import mixed, spans
from xltail.distributions.base import Model, format_number
from xltail.distributions.built.layer import Layer, Payment, above_threshold
from xltail.distributions.built.profile import PolicyBand, ProfileLike, as_bands
from xltail.distributions.built.smooth_table import SmoothTable
from xltail.distributions.numerics import bisect
from xltail.distributions.refinement import GRID_SIZES, Estimate
from xltail.errors import InputError, NoAnswerError

_TIE = 1e-12  # a probability this near a step, relatively, counts as reaching it
_HALVINGS = 64  # leave nothing of a bracket but rounding
# In the largest limit that a grid has a point for. Round limits need fewer, and more would make every grid fine.
_MOST_SPANS = 400


@dataclass(frozen=True, repr=False, init=False)
class Policies(Payment):
    """One loss's payment, under the limit and the deductible of a band that is drawn by its share of the losses.

    Shares are scaled to add up to 1. A loss under its deductible counts, as a payment of zero. At zero and at each
    limit, the density is the probability of exactly that payment.
    """

    bands: tuple[PolicyBand, ...]

    family = "policies"
    example = "policies(lognormal(1, 1.5), 10, 3, 0, 50, 1, 2)"
    repeated: ClassVar[tuple[str, ...]] = PolicyBand._fields

    def __init__(self, severity: Model, bands: ProfileLike) -> None:
        if not isinstance(severity, Model):
            raise InputError("severity must be a model, such as lognormal(1, 1.5)")
        if f"{self.family}(" in str(severity):
            raise InputError(
                "severity already holds policies; give the profile once, with the ground-up severity"
            )
        vars(self).update(severity=severity, bands=as_bands(bands))

    def __str__(self) -> str:
        numbers = ", ".join(format_number(number) for band in self.bands for number in band)
        return f"{self.family}({self.severity}, {numbers})"

    # The bands, arranged for arrays of amounts

    @functools.cached_property
    def _columns(self) -> Array:
        """The bands' limits, shares and deductibles, in three rows."""
        columns = np.array(self.bands).T
        columns[1] /= columns[1].sum()
        return columns

    @functools.cached_property
    def _limits(self) -> Array:
        return np.unique(self._columns[0])

    @functools.cached_property
    def _deductibles(self) -> Array:
        return np.unique(self._columns[2])

    @functools.cached_property
    def _shares(self) -> Array:
        """A row for each deductible and a column for each limit, with a last column of zeros."""
        limits, shares, deductibles = self._columns
        table = np.zeros((self._deductibles.size, self._limits.size + 1))
        rows = np.searchsorted(self._deductibles, deductibles)
        table[rows, np.searchsorted(self._limits, limits)] = shares
        return table

    @functools.cached_property
    def _shares_from(self) -> Array:
        """The same, for each limit and all higher ones."""
        return np.cumsum(self._shares[:, ::-1], axis=1)[:, ::-1]

    def _open_shares(self, x: Array) -> Array:
        """Of the bands that can pay more than x: a row for each deductible."""
        return self._shares_from[:, np.searchsorted(self._limits, x, side="right")]

    def _losses(self, payments: Array) -> Array:
        """The loss that leads to each payment: a row for each deductible."""
        return spans.snap(self._deductibles[:, None] + payments, self.severity._span)

    def _snap(self, x: Array) -> Array:
        """Move onto a limit each amount that only rounding parts from it."""
        above = np.searchsorted(self._limits, x * (1 - spans.ROUNDING))
        return spans.snap_to(x, self._limits[np.minimum(above, self._limits.size - 1)], x)

    @functools.cached_property
    def _layers(self) -> list[Layer]:
        return [Layer(self.severity, band.deductible, band.limit) for band in self.bands]

    def least_loss_to_pay(self, amount: float) -> float:
        """The loss above which some policy pays more than `amount`; infinite if none can."""
        limits, _, deductibles = self._columns
        return amount + float(deductibles[limits > amount].min(initial=math.inf))

    # Atoms

    @functools.cached_property
    def _span(self) -> Fraction | None:
        return self._span_of_layer(0.0, None)

    @quietly
    def _span_of_layer(self, deductible: float, limit: float | None) -> Fraction | None:
        """No grid has a point for each of hundreds of odd limits. Those left out show in a total's estimated error."""
        own = [] if limit is None else [limit]
        start = Fraction(repr(deductible))
        if not self.severity.continuous:
            amounts = [*(each._span for each in self._layers), *map(Fraction, map(repr, own))]
            found = [amount for amount in amounts if amount]
            return spans.common_span(start, *found) if found else None
        inside = self._limits[
            (self._limits > deductible) & (self._limits < deductible + (limit or math.inf))
        ]
        chances = above_threshold(self)[1]._mass(inside)
        likeliest = inside[np.argsort(-chances, kind="stable")][: np.count_nonzero(chances)]
        payments = (float(Fraction(repr(amount)) - start) for amount in likeliest.tolist())
        return spans.coarse_span([*own, *payments], _MOST_SPANS)

    @property
    def _only_atoms(self) -> bool:
        return self.support[0] == self.support[1] or self.severity._only_atoms

    @property
    def _breaks(self) -> Array:
        turns = Layer(self.severity, 0.0)._breaks
        if not self.severity.continuous:
            turns = turns[turns <= self._deductibles[-1] + self.support[1]]
        return np.append(turns - self._deductibles[:, None], [0.0, *self._limits])

    def _mass(self, x: Array) -> Array:
        x = self._snap(x)
        probability = np.zeros(x.shape)
        if (unpaid := x == 0).any():
            under = self.severity._cdf(self._losses(np.zeros(1))[:, 0])
            probability[unpaid] = self._shares_from[:, 0] @ under
        at_limit = np.flatnonzero(np.isin(x, self._limits))
        shares = self._shares[:, np.searchsorted(self._limits, x[at_limit])]
        losses = self._losses(x[at_limit])[shares > 0]
        shares[shares > 0] *= self.severity._sf(losses) + self.severity._mass(losses)
        probability[at_limit] = shares.sum(axis=0)
        if not self.severity.continuous:
            shares = self._open_shares(x) * (x > 0)
            shares[shares > 0] *= self.severity._mass(self._losses(x)[shares > 0])
            probability += shares.sum(axis=0)
        return probability

    def _logpdf(self, x: Array) -> Array:
        logs = np.log(self._mass(x))
        between = (x >= 0) & np.isneginf(logs)
        shares = self._open_shares(x[between])
        shares[shares > 0] *= np.exp(self.severity._logpdf(self._losses(x[between])[shares > 0]))
        logs[between] = np.log(shares.sum(axis=0))
        return logs

    # Moments

    @functools.cached_property
    @quietly
    def support(self) -> tuple[float, float]:
        limits, _, deductibles = self._columns
        least, greatest = (np.clip(end - deductibles, 0, limits) for end in self.severity.support)
        return self._layers_end(least.argmin(), 0), self._layers_end(greatest.argmax(), 1)

    def _layers_end(self, band: np.intp, side: int) -> float:
        limit, _, deductible = self.bands[band]
        return Layer(self.severity, deductible, limit).support[side]

    @functools.cached_property
    def mean(self) -> float:
        return float(self.excess_mean(0.0))

    @property
    def variance(self) -> float:
        return self.sd * self.sd

    @functools.cached_property
    @quietly
    def sd(self) -> float:
        """Of a mixture: each band with no limit is a part, and those with limits are together one more."""
        if self.mean == math.inf:
            return math.inf
        parts = [
            (band.share, Layer(self.severity, band.deductible))
            for band in self.bands
            if band.limit == math.inf
        ]
        if limited := [band for band in self.bands if band.limit < math.inf]:
            capped = Layer(Policies(self.severity, limited), 0.0, max(limited).limit)
            parts.append((sum(band.share for band in limited), capped))
        total = sum(share for share, _ in parts)
        return math.hypot(
            *(
                math.sqrt(share / total) * math.hypot(part.sd, part.mean - self.mean)
                for share, part in parts
            )
        )

    def draw(self, n: int, random: np.random.Generator) -> Array:
        if above_threshold(self)[0] < 1:
            return super().draw(n, random)
        limits, shares, deductibles = self._columns
        band = random.choice(shares.size, n, p=shares)
        return np.asarray(
            np.clip(self.severity.draw(n, random) - deductibles[band], 0, limits[band])
        )

    # Probabilities and expected losses

    def _estimate_tail(self, x: Array, cells: int, upper: bool) -> Estimate:
        x = self._snap(x)
        estimate = np.zeros((3, x.size))
        for part in row_chunks(x.size, self._deductibles.size):
            shares = self._open_shares(x[part])
            asked = (shares > 0) & (x[part] >= 0)
            tails = np.zeros((3, *shares.shape))
            losses = self._losses(x[part])[asked]
            tails[:, asked] = mixed.estimate_tail(self.severity, losses, cells, upper)
            estimate[:, part] = (tails * shares).sum(axis=1)
            if not upper:  # the bands whose limits are at or under x
                estimate[0, part] += (self._shares_from[:, :1] - shares).sum(axis=0)
        estimate[0] = np.where(x < 0, float(upper), np.minimum(estimate[0], 1.0))
        return Estimate(*estimate)

    def _estimate_layer(self, low: Array, high: Array, cells: int) -> Estimate:
        limits, shares, deductibles = self._columns[:, :, None]
        estimate = np.zeros((3, low.size))
        for part in row_chunks(low.size, limits.size):
            start = deductibles + np.clip(low[part], 0, limits)
            end = deductibles + np.clip(high[part], 0, limits)
            endless = end == math.inf
            bounded = (end > start) & ~endless
            layers = np.zeros((3, *start.shape))
            layers[:, bounded] = mixed.estimate_layer(
                self.severity, start[bounded], end[bounded], cells
            )
            if endless.any():
                layers[:, endless] = mixed.estimate_excess(self.severity, start[endless], cells)
            estimate[:, part] = (layers * shares).sum(axis=1)
        estimate[0] += np.minimum(high, 0) - np.minimum(low, 0)
        return Estimate(*estimate)

    def _estimate_excess(self, deductible: Array, cells: int) -> Estimate:
        return self._estimate_layer(deductible, np.full(deductible.shape, math.inf), cells)

    def _slices(self, edges: Array, cells: int) -> Array:
        if self._table is not None and self._table.holds(edges):
            return self._table.slices(edges)
        return self._exact_slices(edges, cells)

    def _exact_slices(self, edges: Array, cells: int) -> Array:
        """With the limits among the edges, each band pays either all of a slice or none of it."""
        limits = self._limits[(self._limits > edges[0]) & (self._limits < edges[-1])]
        cuts = np.insert(edges, np.searchsorted(edges, limits), limits)
        first_open = np.searchsorted(self._limits, cuts[:-1], side="right")
        pieces = np.zeros(cuts.size - 1)
        for deductible, shares_from in zip(self._deductibles, self._shares_from, strict=True):
            shares = shares_from[first_open]
            if paying := np.count_nonzero(shares):
                whole = mixed.slices(self.severity, deductible + cuts[: paying + 1], cells)
                pieces[:paying] += shares[:paying] * whole
        if not limits.size:
            return pieces
        starts = np.arange(edges.size - 1) + np.searchsorted(limits, edges[:-1], side="right")
        return np.add.reduceat(pieces, starts)

    @functools.cached_property
    @quietly
    def _table(self) -> SmoothTable | None:
        """With several deductibles, a lattice is quicker from a table than from each of them."""
        if self._deductibles.size == 1 or not self.severity.continuous:
            return None
        if self.support[1] == 0 or above_threshold(self)[0] < 1:
            return None
        knots = SmoothTable.knots_for(self.severity, self._deductibles, self._breaks)
        knots = np.unique(np.minimum(knots, self.support[1]))
        above = self._estimate_tail(knots, GRID_SIZES[0], True).value
        reached = above[1:] + self._mass(knots[1:])
        return SmoothTable(knots, above, reached, self._exact_slices(knots, GRID_SIZES[0]))

    # Quantiles

    def _quantile(self, level: Array) -> Array:
        return self._upper_quantile(1 - level)

    def _upper_quantile(self, probability: Array) -> Array:
        """Between two limits the same bands are paying, so the severity's own quantile brackets the answer."""
        low, high = self._bracket(probability, exactly=True)
        unsettled = np.flatnonzero(low < high)
        tails = probability[unsettled] * (1 + _TIE * (not self.severity.continuous))

        def too_low(x: Array) -> Mask:
            return self._sf(x) > tails

        if unsettled.size:
            high[unsettled] = bisect(too_low, low[unsettled], high[unsettled], _HALVINGS)[1]
        if not self.severity.continuous:
            high = spans.snap(high, self._span)
        return self._snap(high)

    def _guess_quantile(self, probability: Array) -> Array:
        low, high = self._bracket(probability, exactly=False)
        return (low + high) / 2

    @functools.cached_property
    def _steps(self) -> tuple[Array, Array]:
        """Zero and each limit, and the chance that a payment exceeds it."""
        amounts = np.append(0.0, self._limits)
        return amounts, self._sf(amounts)

    def _bracket(self, probability: Array, *, exactly: bool) -> tuple[Array, Array]:
        amounts, above = self._steps
        step = np.searchsorted(-above, -probability * (1 + _TIE))
        under = np.maximum(step - 1, 0)
        shares = self._shares_from[:, under]
        tails = np.clip(probability / shares.sum(axis=0), 1e-307, 1 - 1e-16)
        loss = np.zeros(probability.shape)
        paid = step > 0
        loss[paid] = (
            self.severity._upper_quantile(tails[paid])
            if exactly
            else mixed.guess_quantile(self.severity, tails[paid])
        )
        if np.isnan(loss).any():
            raise NoAnswerError("this severity is too extreme to compute with; check it")
        deductibles = np.where(shares > 0, self._deductibles[:, None], np.nan)
        low = np.clip(loss - np.nanmax(deductibles, axis=0), amounts[under], amounts[step])
        high = np.clip(loss - np.nanmin(deductibles, axis=0), amounts[under], amounts[step])
        return low, high


def on_policies(severity: Model, profile: ProfileLike | None) -> Model:
    """What the policies of a profile pay; with no profile, the loss itself."""
    return severity if profile is None else Policies(severity, profile)
