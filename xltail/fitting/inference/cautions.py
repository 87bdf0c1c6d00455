"""The refusals and cautions that fits share."""

import math

import numpy as np

from xltail.arrays import Array
from xltail.errors import NoAnswerError

LEAST_VALUES = 5  # two more than a GEV has parameters
PILED_UP = 3  # so many losses at exactly the largest amount are no coincidence
_FEW_VALUES = 20  # fewer leave a shape's standard error above about 0.2
_RESOLUTION = 1e-11  # a spread this small beside the values themselves is rounding


def require_variety(values: Array, what: str, remedy: str) -> None:
    if values.size < LEAST_VALUES:
        raise NoAnswerError(
            f"there are {values.size} {what} but a fit needs at least {LEAST_VALUES}; {remedy}"
        )
    least = values.min()
    greatest = values.max()
    if greatest - least <= _RESOLUTION * max(-least, greatest):
        raise NoAnswerError(f"the {what} are all equal, so there is no spread to fit; {remedy}")
    if not np.any((values > least) & (values < greatest)):
        raise NoAnswerError(
            f"the {what} take only two distinct values but a fit needs at least three; {remedy}"
        )


def capped_note(losses: Array) -> str:
    count = np.count_nonzero(losses == losses.max())
    return (
        f"{count:,} losses equal the largest, as under a policy limit; if so, give capped_at."
        * bool(count >= PILED_UP)
    )


def lmoment_note(shape: float) -> str:
    return (
        "L-moments understate so heavy a tail, and never give a shape of 1; prefer mle."
        if shape > 0.5
        else ""
    )


def fit_note(shape: float, loglik: float, count: int, what: str, *first: str) -> str:
    notes = [note for note in first if note]
    if loglik == -math.inf:
        notes.append("An observed value is impossible under this fit; prefer mle.")
    if shape >= 1:
        notes.append("A shape of 1 or more means an infinite mean.")
    if shape <= -0.5:
        notes.append("At a shape below -0.5, standard errors and intervals are unreliable.")
    if count < _FEW_VALUES:
        notes.append(f"With only {count} {what} the shape is very uncertain.")
    return " ".join(notes)
