"""The prior on a GPD's shape: a beta distribution between -0.5 and 1, given by its mean and standard deviation.

With p = (mean + 0.5) / 1.5, the beta's parameters are

    a + b = p (1 - p) (1.5 / sd)^2 - 1        a = p (a + b)

The default is Beta(3, 2). The choice is our own; docs/methods-predictive.md says what it gains and what it costs.
"""

import math
from dataclasses import dataclass, replace

import scipy

from xltail.arrays import as_number
from xltail.errors import NoAnswerError

DEFAULT_SHAPE_MEAN = 0.4  # between the tails of motor and medical claims and those of fire
DEFAULT_SHAPE_SD = 0.3  # what about 20 large losses would tell
LEAST_SHAPE = -0.5  # a lighter tail ends abruptly, as uncapped losses do not
GREATEST_SHAPE = 1.0  # from here a loss has no mean

_LEAST_SD = 1e-4  # it fixes the shape to three decimals
_ROUNDING = 1e-9  # so that a prior exactly on a boundary is judged alike on every machine


@dataclass(frozen=True)
class ShapePrior:
    """Beta(a, b), stretched to run from LEAST_SHAPE to `greatest`."""

    a: float
    b: float
    greatest: float = GREATEST_SHAPE

    @property
    def width(self) -> float:
        return self.greatest - LEAST_SHAPE

    @property
    def mean(self) -> float:
        return LEAST_SHAPE + self.width * self.a / (self.a + self.b)

    @property
    def sd(self) -> float:
        total = self.a + self.b
        return self.width * math.sqrt(self.a * self.b / (total + 1)) / total

    @property
    def central_range(self) -> tuple[float, float]:
        """The shapes between which the central 80% of the prior lies."""
        low, high = scipy.special.betaincinv(self.a, self.b, [0.1, 0.9]).tolist()
        return LEAST_SHAPE + self.width * low, LEAST_SHAPE + self.width * high

    def favouring_heavy_tails(self) -> "ShapePrior":
        """This prior divided by 1 - shape, which is in proportion to a GPD's mean."""
        return replace(self, b=self.b - 1)


NO_PRIOR = ShapePrior(1.0, 1.0, greatest=1.5)  # flat, and far enough to show a tail with no mean


def shape_prior(mean: float = DEFAULT_SHAPE_MEAN, sd: float | None = None) -> ShapePrior:
    """If `sd` is omitted it is 0.3, or half the distance from the mean to -0.5 or to 1 if that is less.

    >>> [round(end, 2) for end in shape_prior().central_range]
    [-0.02, 0.79]
    """
    mean = as_number(mean, "shape_mean")
    if not LEAST_SHAPE < mean < GREATEST_SHAPE:
        raise NoAnswerError(
            f"shape_mean is {mean:g} but must be between {LEAST_SHAPE:g} and {GREATEST_SHAPE:g}; "
            "for a tail with no mean, use the splice, which has no prior"
        )
    usual = min(DEFAULT_SHAPE_SD, (mean - LEAST_SHAPE) / 2, (GREATEST_SHAPE - mean) / 2)
    sd = usual if sd is None else as_number(sd, "shape_sd")
    if sd < _LEAST_SD:
        raise NoAnswerError(
            f"shape_sd is {sd:g} but must be at least {_LEAST_SD:g}, and shape_mean twice that far "
            f"from {LEAST_SHAPE:g} and {GREATEST_SHAPE:g}"
        )
    width = GREATEST_SHAPE - LEAST_SHAPE
    share = (mean - LEAST_SHAPE) / width
    total = share * (1 - share) * (width / sd) ** 2 - 1
    prior = ShapePrior(share * total, (1 - share) * total)
    if prior.a < 1 - _ROUNDING or prior.b <= 1 + _ROUNDING:
        least_total = 1 / min(share, 1 - share)
        widest = width * math.sqrt(share * (1 - share) / (least_total + 1))
        raise NoAnswerError(
            f"shape_sd is {sd:g}, which piles the prior up at an end of its range; with a "
            f"shape_mean of {mean:g} it must be under {widest:.3g}, or left out"
        )
    return prior


DEFAULT_PRIOR = shape_prior()
