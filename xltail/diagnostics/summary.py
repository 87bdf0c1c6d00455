"""Descriptions of a sample that need no model: summary statistics, and the Nelson-Aalen and Kaplan-Meier estimates.

With d_i losses of exactly x_i among the r_i that reach it (Nelson 1972; Aalen 1978; Jarque & Bera 1980):

    cumulative hazard = the sum of d_i / r_i        Jarque-Bera = n (skewness^2 + excess kurtosis^2 / 4) / 6
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xltail.arrays import DEFAULT_CONFIDENCE, Array, Indices, as_confidence, as_data, quietly
from xltail.distributions.claims import as_claims
from xltail.distributions.kaplan_meier import Steps
from xltail.fitting.inference.likelihood import normal_multiplier
from xltail.frames import Tabular

_LARGEST_EXACT_BAND = 1000  # values; beyond, the limiting formula is as good and far quicker


@dataclass(frozen=True)
class LossSummary(Tabular):
    """Sample statistics as Excel defines them. One that the data are too few or too alike to give is None."""

    n: int
    mean: float
    sd: float | None  # STDEV.S
    minimum: float
    lower_quartile: float  # QUARTILE.INC
    median: float
    upper_quartile: float
    maximum: float
    skewness: float | None  # SKEW
    kurtosis: float | None  # KURT: the excess over a normal distribution's
    jarque_bera: float | None
    p_value: float | None  # of Jarque and Bera's test of normality
    total: float


@dataclass(frozen=True, eq=False)
class NelsonAalen(Tabular):
    """One entry for each distinct loss, smallest first."""

    losses: Array
    hazard: Array  # cumulative
    cdf: Array
    lower: Array
    upper: Array


@dataclass(frozen=True, eq=False)
class SurvivalCurve(Tabular):
    """One entry for each distinct exact loss, smallest first."""

    losses: Array
    at_risk: Indices
    survival: Array  # the chance of a larger loss, given one above the least threshold
    lower: Array
    upper: Array
    note: str

    def caption(self) -> str:
        return self.note


@quietly
def loss_summary(data: ArrayLike) -> LossSummary:
    """The size, centre, spread and shape of a sample, with Jarque and Bera's test of normality.

    >>> loss_summary([1, 2, 5, 7]).median
    3.5
    """
    values = as_data(data)
    n = values.size
    least, lower, median, upper, greatest = np.quantile(values, [0, 0.25, 0.5, 0.75, 1]).tolist()
    sd = 0.0 if n > 1 else None
    skewness = kurtosis = jarque_bera = p_value = None
    if greatest > least:
        # Powers of tiny or huge amounts would not survive.
        scaled = (values - median) / (greatest - least)
        scaled -= scaled.mean()
        squares = scaled * scaled
        variance = float(squares.mean())
        sd = (greatest - least) * math.sqrt(variance * n / (n - 1))
        third = float(squares @ scaled) / n / variance**1.5
        fourth = float(squares @ squares) / n / variance**2 - 3
        if n > 2:
            skewness = third * math.sqrt(n * (n - 1)) / (n - 2)
        if n > 3:
            kurtosis = ((n + 1) * fourth + 6) * (n - 1) / ((n - 2) * (n - 3))
            jarque_bera = n / 6 * (third**2 + fourth**2 / 4)
            p_value = math.exp(-jarque_bera / 2)
    total = float(values.sum())
    mean = min(max(total / n, least), greatest)
    return LossSummary(
        n,
        mean,
        sd,
        least,
        lower,
        median,
        upper,
        greatest,
        skewness,
        kurtosis,
        jarque_bera,
        p_value,
        total,
    )


def _band_half_width(n: int, confidence: float) -> float:
    """Kolmogorov and Smirnov's critical distance, with half of the risk on each side."""
    one_side = (1 - confidence) / 2
    if n <= _LARGEST_EXACT_BAND:
        return float(scipy.special.smirnovi(n, one_side))
    return math.sqrt(-math.log(one_side) / (2 * n)) - 1 / (6 * n)


def nelson_aalen(losses: ArrayLike, *, confidence: float = DEFAULT_CONFIDENCE) -> NelsonAalen:
    """The cumulative hazard, the cdf 1 - exp(-hazard), and a Kolmogorov-Smirnov band for the whole cdf.

    >>> nelson_aalen([1, 2, 2, 7]).hazard.round(4)
    array([0.25  , 0.9167, 1.9167])
    """
    values = as_data(losses, "losses")
    distance = _band_half_width(values.size, as_confidence(confidence))
    distinct, counts = np.unique(values, return_counts=True)
    up_to = np.cumsum(counts)
    hazard = np.cumsum(counts / (values.size - up_to + counts))
    cdf = -np.expm1(-hazard)
    # This cdf lies under the empirical one, far under it with many ties, and the band's guarantee is about the latter.
    return NelsonAalen(
        distinct,
        hazard,
        cdf,
        np.maximum(cdf - distance, 0),
        np.minimum(up_to / values.size + distance, 1),
    )


@quietly
def kaplan_meier(
    losses: ArrayLike,
    *,
    reported_above: ArrayLike | None = None,
    capped_at: ArrayLike | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
) -> SurvivalCurve:
    """The survival curve of truncated and capped claims, with Greenwood's interval on the log-log scale.

    >>> kaplan_meier([1, 2, 5, 7], capped_at=[None, 2, None, None]).survival
    array([0.75 , 0.375, 0.   ])
    """
    steps = Steps.of(as_claims(losses, reported_above, capped_at))
    reach = (
        normal_multiplier(as_confidence(confidence))
        * np.sqrt(np.cumsum(steps.greenwood))
        / np.log(steps.survival)
    )
    lower, upper = steps.survival ** np.exp([-reach, reach])
    note = f"Do not rely on it: {steps.fault}." if steps.fault else ""
    return SurvivalCurve(steps.amounts, steps.at_risk, steps.survival, lower, upper, note)
