"""A limits profile: the bands of policies on which a loss may fall, each with its limit, share and deductible."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, as_floats, check_extremes
from xltail.distributions.base import UNLIMITED
from xltail.errors import InputError, NoAnswerError

MOST_BANDS = 2000  # a table of every limit against every deductible then takes 32 MB at most

# Rows of a limit, a share or a premium, and perhaps a deductible. None or NaN is a blank.
ProfileLike: TypeAlias = ArrayLike | Sequence[Sequence[float | str | None]]


class PolicyBand(NamedTuple):
    """Policies that pay what exceeds `deductible`, up to `limit`, which may be infinite."""

    limit: float
    share: float
    deductible: float = 0.0


def profile_columns(profile: ProfileLike, second: str = "share") -> tuple[Array, Array, Array]:
    """Each row's limit, infinite for none; its share or premium, as `second` names it; and its deductible."""
    cells = np.array(profile, dtype=object, ndmin=2)
    if cells.ndim != 2 or cells.shape[1] not in (2, 3) or not cells.size:
        raise InputError(
            f"profile must have two or three columns: limit, {second} and, optionally, deductible"
        )
    cells[:, 0] = [math.inf if _says_unlimited(cell) else cell for cell in cells[:, 0]]
    values = as_floats(cells, "profile")
    limits = np.where(np.isnan(values[:, 0]), math.inf, values[:, 0])
    weights = values[:, 1]
    deductibles = np.zeros(len(values))
    if values.shape[1] == 3:
        deductibles = np.where(np.isnan(values[:, 2]), 0.0, values[:, 2])

    if (blank := np.flatnonzero(np.isnan(weights))).size:
        raise InputError(
            f"band {blank[0] + 1:,} of profile has no {second}; fill it in, with 0 for none"
        )
    faults = {
        "a limit that is not above zero; leave it blank for no limit": limits <= 0,
        f"a negative {second}": weights < 0,
        "a negative deductible": deductibles < 0,
    }
    for fault, rows in faults.items():
        if rows.any():
            raise NoAnswerError(f"band {rows.argmax() + 1:,} of profile has {fault}")
    largest = max(weights.max(), deductibles.max(), limits[limits < math.inf].max(initial=0))
    check_extremes(0, largest, "profile")
    if not weights.any():
        raise NoAnswerError(f"every {second} in profile is zero; one must be above zero")
    return limits, weights, deductibles


def _says_unlimited(cell: object) -> bool:
    return isinstance(cell, str) and cell.strip().lower() == UNLIMITED


def as_bands(profile: ProfileLike) -> tuple[PolicyBand, ...]:
    """The bands in the order given. Those with the same terms are merged, and those with no share are left out."""
    limits, shares, deductibles = (column.tolist() for column in profile_columns(profile))
    bands = merged(map(PolicyBand, limits, shares, deductibles))
    if len(bands) > MOST_BANDS:
        raise NoAnswerError(
            f"profile has {len(bands):,} different bands; group them into {MOST_BANDS:,} or fewer"
        )
    return bands


def merged(bands: Iterable[PolicyBand]) -> tuple[PolicyBand, ...]:
    shares: dict[tuple[float, float], float] = {}
    for limit, share, deductible in bands:
        shares[limit, deductible] = shares.get((limit, deductible), 0.0) + share
    return tuple(
        PolicyBand(limit, share, deductible)
        for (limit, deductible), share in shares.items()
        if share > 0
    )
