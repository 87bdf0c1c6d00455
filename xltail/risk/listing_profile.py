"""The limits profile that a model of losses goes with: from premiums, or from a listing's own policies.

The shares are of ground-up losses. A band's premium pays for its count times the mean payment, so the count is in
proportion to premium / E Y. In a listing, a claim with the threshold t stands for 1 / S(t) losses, of which the others
went unreported (Horvitz & Thompson 1952).
"""

import math

import numpy as np

from xltail.arrays import Array, Indices, quietly
from xltail.distributions.base import Model
from xltail.distributions.built.profile import PolicyBand, ProfileLike, profile_columns
from xltail.errors import NoAnswerError
from xltail.risk.exposure import exposure_rate

_FINEST_GROUPS = 0.005  # the width of a group of limits, in logarithms
_DEDUCTIBLE_WIDTH = 8  # times that of the limits' groups; a deductible moves a high layer far less
_DIGITS = 9  # of a share or an average limit, which keeps model text short and moves no figure


def bands_from_premiums(profile: ProfileLike, curve: Model | None) -> list[PolicyBand]:
    """With no curve the premiums stand for the shares, which gives high limits too many of the losses."""
    limits, shares, deductibles = profile_columns(profile, "premium")
    if curve is not None:
        shares = exposure_rate(profile, 1.0, curve, 0.0, math.inf).ground_up_count
    return _bands(limits, shares, deductibles)


@quietly
def bands_from_claims(
    severity: Model, thresholds: Array, deductibles: Array, limits: Array, most: int
) -> tuple[list[PolicyBand], bool]:
    """At most `most` bands, and whether neighbouring terms had to be grouped for that. NaN is no such term."""
    weights = 1 / severity.sf(np.nan_to_num(thresholds))
    if not np.isfinite(weights).all():
        raise NoAnswerError("the severity has no losses above some claim's threshold")
    limits = np.where(np.isnan(limits), math.inf, limits)
    deductibles = np.nan_to_num(deductibles)

    group = _groups(limits, deductibles)
    grouped = bool(group.max() >= most)
    width = _FINEST_GROUPS
    while group.max() >= most:
        by_limit = np.floor(np.log(limits) / width)
        group = _groups(by_limit, np.floor(np.log(deductibles) / (_DEDUCTIBLE_WIDTH * width)))
        width *= 1.25
    shares = np.bincount(group, weights).astype(float)

    def average(terms: Array) -> Array:
        if grouped:
            return np.array([_short(mean) for mean in np.bincount(group, weights * terms) / shares])
        same = np.empty(shares.size)
        same[group] = terms
        return same

    return _bands(average(limits), shares, average(deductibles)), grouped


def _groups(first: Array, second: Array) -> Indices:
    """A number from zero for each different pair, in rising order."""
    codes = np.unique(first, return_inverse=True)[1].astype(float)
    others = np.unique(second, return_inverse=True)[1]
    return np.unique(codes * (others.max() + 1) + others, return_inverse=True)[1].astype(np.intp)


def _short(number: float) -> float:
    return float(f"{number:.{_DIGITS}g}")


def _bands(limits: Array, weights: Array, deductibles: Array) -> list[PolicyBand]:
    shares = map(_short, weights / weights.sum())
    return list(map(PolicyBand, limits.tolist(), shares, deductibles.tolist()))
