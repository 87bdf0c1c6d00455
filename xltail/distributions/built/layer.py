"""The part of a loss that a policy pays: what exceeds a deductible, up to a limit.

    Y = min((X - d)+, m)        P(Y > y) = S(d + y) for 0 <= y < m        E Y = the integral of S from d to d + m

This is the payment per loss of Klugman, Panjer & Willmot (2019). Its variance is found by Gauss-Legendre quadrature.
"""

import dataclasses
import functools
import math
from abc import abstractmethod
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from xltail.arrays import Array, Indices, quietly
from xltail.distributions import mixed, spans
from xltail.distributions.base import Model
from xltail.distributions.families.extremes import GPD
from xltail.distributions.refinement import Estimate, refine
from xltail.errors import NoAnswerError

_MOST_ATOMS = 20_000  # as cuts for quadrature; any more are each too small to matter
# Quadrature is cut at these tail probabilities, so that no panel spans a sharp turn.
_CUT_TAILS = np.array(
    [1 - 1e-6, 0.999, 0.99, 0.9, 0.75, 0.5, 0.25, 0.1, 0.01, 1e-3, 1e-4, 1e-6, 1e-9, 1e-12]
)


def above_threshold(model: Model) -> tuple[float, Model]:
    """The share of all losses that a model describes, and the distribution of one of those."""
    if isinstance(model, GPD):
        return model.tail_prob, model.conditional
    if isinstance(model, Payment):
        share, described = above_threshold(model.severity)
        return share, dataclasses.replace(model, severity=described) if share < 1 else model
    return 1.0, model


@dataclass(frozen=True, repr=False)
class Payment(mixed.Mixed):
    """What is paid of one loss, under some terms."""

    severity: Model

    @property
    @abstractmethod
    def _breaks(self) -> Array:
        """Where the cdf steps, or its slope does."""

    def _values_per_year(self, per_year: float | None) -> float:
        return self.severity._values_per_year(per_year)

    def _mass_at_end(self) -> float:
        return float(self._mass(np.array([self.support[1]]))[0])


@dataclass(frozen=True, repr=False)
class Layer(Payment):
    """The payment min(max(loss - deductible, 0), limit). A loss under the deductible counts, as a payment of zero.

    At zero and at the limit, the density is the probability of exactly that payment.
    """

    deductible: float
    limit: float | None = None

    family = "layer"
    example = "layer(lognormal(1, 1.5), 2, 50)"
    positive = ("limit",)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.deductible < 0:
            raise NoAnswerError(f"layer's deductible is {self.deductible:g} but cannot be negative")
        if (
            self.limit is not None
            and not self.deductible < self.deductible + self.limit * 1e-6 < 1e294
        ):
            raise NoAnswerError(
                "layer's limit is too large, or too small beside its deductible, to compute with"
            )

    @property
    def _width(self) -> float:
        return math.inf if self.limit is None else self.limit

    def _loss(self, payment: Array) -> Array:
        """The loss that leads to each payment."""
        return spans.snap(self.deductible + np.clip(payment, 0, self._width), self.severity._span)

    def _payment(self, loss: Array) -> Array:
        return np.clip(self._snap(loss - self.deductible), 0, self._width)

    def _snap(self, payment: Array) -> Array:
        """A span of many digits has multiples that are themselves rounded, so the top is restored afterwards."""
        return spans.snap_to(spans.snap(payment, self._span), self._top, self.deductible + payment)

    @functools.cached_property
    def _top(self) -> float:
        """The greatest payment, subtracted in decimals: a loss of at most 11 less 10.989 leaves exactly 0.011."""
        if (greatest := self.severity.support[1]) == math.inf:
            return self._width
        return min(
            max(float(Fraction(repr(float(greatest))) - Fraction(repr(self.deductible))), 0.0),
            self._width,
        )

    @functools.cached_property
    def _span(self) -> Fraction | None:
        return self.severity._span_of_layer(self.deductible, self.limit)

    @property
    def _breaks(self) -> Array:
        return np.append(_breaks(self.severity) - self.deductible, self.support)

    @property
    def _only_atoms(self) -> bool:
        return self.support[0] == self.support[1] or self.severity._only_atoms

    @functools.cached_property
    @quietly
    def support(self) -> tuple[float, float]:
        return min(float(self._payment(np.array(self.severity.support[0]))), self._top), self._top

    @functools.cached_property
    def mean(self) -> float:
        return float(self.excess_mean(0.0))

    @property
    def variance(self) -> float:
        return self.sd * self.sd

    @functools.cached_property
    @quietly
    def sd(self) -> float:
        # The mean comes first, to refuse a tail alone.
        if self.mean == 0 or self.support[0] == self.support[1]:
            return 0.0
        if self.limit is not None:
            return self._sd_by_quadrature()
        share, described = above_threshold(self.severity)
        if described.sd == math.inf:
            return math.inf
        # Quadrature cannot follow a variance that is barely finite, so subtract what lies under the deductible.
        whole = 1 + ((described.mean - self.deductible) / described.sd) ** 2
        cuts = self.deductible - np.geomspace(1e-12, 1e4, 400) * (
            abs(described.mean) + described.sd + self.deductible
        )
        nodes, weights = _quadrature(described, np.append(cuts, self.deductible))
        under = mixed.estimate_tail(described, nodes, 1 << 15, False)
        weights *= 2 * (self.deductible - nodes) / described.sd / described.sd
        paid = whole - weights @ under.value
        variance = share * paid - (self.mean / described.sd) ** 2
        if variance > 1e-4 * share * whole + 1e4 * (weights @ under.error):
            return described.sd * math.sqrt(variance)
        return self._sd_by_quadrature()

    def _sd_by_quadrature(self) -> float:
        """The variance is twice the integral of |y - mean| times the probability beyond y, on the side of y."""
        mean = self.mean
        paying = float(self.sf(0.0))
        typical = mean / paying
        end = min(self.support[1], typical * 1e100, 1e300)
        offsets = typical * np.exp2(np.arange(-40, math.log2(end / typical) + 1, 0.125))
        cuts = np.clip(
            np.concatenate([offsets, mean - offsets, mean + offsets, [0, mean, end]]), 0, end
        )
        nodes, weights = _quadrature(self, cuts)
        weights = 2 * (weights / typical) * (np.abs(nodes - mean) / typical)
        above = nodes > mean

        def estimate(_: Indices, cells: int) -> Estimate:
            upper = self._estimate_tail(nodes[above], cells, True)
            lower = self._estimate_tail(nodes[~above], cells, False)
            return Estimate(
                *(np.array(upper) @ weights[above] + np.array(lower) @ weights[~above])[:, None]
            )

        return typical * math.sqrt(refine(estimate, 1, "the layer's variance")[0])

    def draw(self, n: int, random: np.random.Generator) -> Array:
        if above_threshold(self)[0] < 1:
            return super().draw(n, random)
        return self._payment(self.severity.draw(n, random))

    def _mass(self, x: Array) -> Array:
        x = self._snap(x)
        probability = np.zeros(x.shape)
        paid = (x > 0) & (x <= self._width)
        probability[paid] = self.severity._mass(self._loss(x[paid]))
        for end, tail in (x == 0, self.severity._cdf), (x == self._width, self.severity._sf):
            if end.any():
                probability[end] += tail(self._loss(x[end]))
        return probability

    def _logpdf(self, x: Array) -> Array:
        logs = np.log(self._mass(x))
        between = (x >= 0) & (x <= self._width) & np.isneginf(logs)
        logs[between] = self.severity._logpdf(self._loss(x[between]))
        return logs

    def _estimate_tail(self, x: Array, cells: int, upper: bool) -> Estimate:
        x = self._snap(x)
        inside = (x >= 0) & (x < self._width)
        estimate = np.array(Estimate.exact(((x < 0) == upper).astype(float)))
        estimate[:, inside] = mixed.estimate_tail(
            self.severity, self._loss(x[inside]), cells, upper
        )
        return Estimate(*estimate)

    def _estimate_layer(self, low: Array, high: Array, cells: int) -> Estimate:
        start = self._loss(low)
        end = self._loss(high)
        width = np.clip(high, 0, self._width) - np.clip(low, 0, self._width)
        estimate = np.zeros((3, low.size))
        wide = end > start
        estimate[:, wide] = mixed.estimate_layer(self.severity, start[wide], end[wide], cells)
        # Adding a small payment to a large deductible rounds; the sliver lost or gained pays at the top's probability.
        rounded = np.abs(width - (end - start)) > 1e-13 * width
        sliver = (width - (end - start))[rounded]
        estimate[0, rounded] += (
            sliver * mixed.estimate_tail(self.severity, end[rounded], cells, True).value
        )
        estimate[0] += np.minimum(high, 0) - np.minimum(low, 0)
        return Estimate(*estimate)

    def _estimate_excess(self, deductible: Array, cells: int) -> Estimate:
        if self.limit is not None:
            return self._estimate_layer(
                np.minimum(deductible, self.limit), np.full(deductible.shape, self.limit), cells
            )
        excess = mixed.estimate_excess(self.severity, self._loss(deductible), cells)
        return excess._replace(value=excess.value - np.minimum(deductible, 0))

    def _slices(self, edges: Array, cells: int) -> Array:
        payments = np.minimum(edges[: np.searchsorted(edges, self._width) + 1], self._width)
        losses = self._loss(payments)
        layers = np.zeros(edges.size - 1)
        if payments.size > 1:
            widths = np.diff(losses)
            average = mixed.slices(self.severity, losses, cells) / widths
            average[widths == 0] = mixed.estimate_tail(
                self.severity, losses[:-1][widths == 0], cells, True
            ).value
            layers[: widths.size] = average * np.diff(payments)
        return layers

    def _quantile(self, level: Array) -> Array:
        payments = np.zeros(level.shape)
        paid = level > (self._unpaid_share() or 0)
        payments[paid] = self._payment(self.severity._quantile(level[paid]))
        return payments

    def _upper_quantile(self, probability: Array) -> Array:
        payments = np.zeros(probability.shape)
        paid = probability < (
            math.inf if self._unpaid_share() is None else above_threshold(self)[0]
        )
        payments[paid] = self._payment(self.severity._upper_quantile(probability[paid]))
        return payments

    def _unpaid_share(self) -> float | None:
        """The share of losses under a gpd's threshold, if the deductible is high enough to make them all zero."""
        share = above_threshold(self)[0]
        return 1 - share if share < 1 and self.support[0] == 0 else None

    def _guess_quantile(self, probability: Array) -> Array:
        loss = mixed.guess_quantile(self.severity, probability)
        return np.minimum(np.maximum(loss - self.deductible, np.abs(loss) / 16), self._width)

    def _buffered(self, threshold: Array) -> Array:
        share, described = above_threshold(self)
        if share < 1 and self.support[0] > 0:
            if described.mean == math.inf:
                return np.ones(threshold.shape)
            if (threshold >= described.mean * (1 - 1e-12)).all():
                probability = share * described._buffered(threshold)
                if (self._snap(threshold) == self.support[1]).any():
                    self._mass_at_end()  # refuses if losses under the gpd's threshold reach the limit too
                return probability
        return super()._buffered(threshold)


def _breaks(model: Model) -> Array:
    """Where the cdf steps, or its slope does."""
    if isinstance(model, Payment):
        return model._breaks
    if unit := model._span:
        low = min(mixed.guess_quantile(model, _CUT_TAILS[:1])[0], model.mean)
        first = max(np.floor(low / float(unit)) - _MOST_ATOMS // 4, 0)
        return spans.multiples(first + np.arange(_MOST_ATOMS, dtype=float), unit)
    return np.array([*model.support, *model._kinks])


def _quadrature(model: Model, cuts: Array) -> tuple[Array, Array]:
    """Nodes and weights between the extreme cuts, which also split wherever the model's cdf steps or turns sharply."""
    described = above_threshold(model)[1]
    turns = [mixed.guess_quantile(described, _CUT_TAILS), described.support, _breaks(described)]
    cuts = np.unique(np.clip(np.concatenate([cuts, *turns]), cuts.min(), cuts.max()))
    points, weights = np.polynomial.legendre.leggauss(16)
    halves = np.diff(cuts)[:, None] / 2
    return (cuts[:-1, None] + halves * (points + 1)).ravel(), (halves * weights).ravel()
