"""What a list of claims shows of how it was kept: caps, a reporting threshold, its order, what went unreported.

These are our own rules of thumb. Each leads only to a caution, and changes no figure.
"""

import numpy as np
import scipy

from xltail.arrays import Array, Indices
from xltail.distributions.claims import Claims
from xltail.distributions.kaplan_meier import Steps
from xltail.fitting.inference.cautions import PILED_UP

_NEIGHBOURS = 5  # distinct amounts on each side, which show how often rounding alone makes ties
_BY_CHANCE = 1e-4  # so small because every tied amount is tested
_MATERIAL = 0.1  # of the losses that reach the amount; settlements are often round too
_FEWEST = 40  # losses; a quarter of them, and three times that, must each show a spacing
_MOST_SMALLEST = 50  # only the start of a long list bears on its minimum


def piles(ordered: Array) -> tuple[Array, Indices]:
    """The round amounts among the larger half of the losses at which many more stand than beside them, and how many.

    A pile at the largest amount counts whether it is round or not.
    """
    amounts, counts = np.unique(ordered[ordered >= ordered[ordered.size // 2]], return_counts=True)
    padded = np.pad(counts.astype(float), _NEIGHBOURS, constant_values=np.nan)
    tied = np.flatnonzero(counts >= PILED_UP)
    if amounts.size <= 1 or not tied.size:
        return amounts[:0], counts[:0]
    beside = np.delete(
        np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1)[tied],
        _NEIGHBOURS,
        axis=1,
    )
    usual = np.nanmean(beside, axis=1)
    rare = scipy.special.pdtrc(counts[tied] - 2, 2 * (usual - 1) + _BY_CHANCE) < _BY_CHANCE
    four_digits = amounts[tied] / 10 ** (np.floor(np.log10(amounts[tied])) - 3)
    is_round = np.abs(four_digits / 5 - np.round(four_digits / 5)) < 1e-9
    material = counts[tied] >= _MATERIAL * np.cumsum(counts[::-1])[::-1][tied]
    found = tied[rare & material & (is_round | (tied == amounts.size - 1))]
    return amounts[found], counts[found]


def starts_abruptly(ordered: Array) -> bool:
    """Whether the smallest losses crowd against their minimum, where those of a whole distribution thin out.

    In logarithms, the first m span half as much as the next 2m if the density is level, and more if it rises from zero.
    """
    if ordered.size < _FEWEST:
        return False
    first = min(ordered.size // 4, _MOST_SMALLEST)
    least, middle, last = np.log(ordered[[0, first, 3 * first]])
    return bool(
        middle - least
        <= np.interp(first, (_FEWEST // 4, _MOST_SMALLEST), (0.4, 1.0)) * (last - middle)
    )


def listed_by_size(years: Indices, losses: Array) -> bool:
    """Whether each year's losses only rise, or only fall: their order then says nothing of when they happened."""
    order = np.argsort(years, kind="stable")
    steps = np.diff(losses[order])[np.diff(years[order]) == 0]
    return bool(
        np.count_nonzero(steps) >= _FEWEST // 4 and ((steps >= 0).all() or (steps <= 0).all())
    )


def observed_share(claims: Claims) -> float:
    """Of the losses above the least threshold, the share that pass their own, by Kaplan and Meier's curve.

    With it, the curve gives a layer above every threshold just what the claims in it add up to.
    """
    if claims.thresholds.max() == claims.least_threshold or (steps := Steps.of(claims)).fault:
        return 1.0
    inclusive = np.isin(claims.thresholds, claims.amounts[claims.amounts == claims.thresholds])
    before, through = (
        np.searchsorted(steps.amounts, claims.thresholds, side) for side in ("left", "right")
    )
    return float(
        1 / np.mean(1 / np.append(1.0, steps.survival)[np.where(inclusive, before, through)])
    )
