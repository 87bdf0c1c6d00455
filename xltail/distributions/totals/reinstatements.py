"""Reinstatements as the market writes them, such as `nil`, `2@100%` and `1 free, 1 at 50%`."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from numpy.typing import ArrayLike

from xltail.arrays import as_data
from xltail.errors import InputError

EXAMPLES = "nil, 2@100%, or 1@50%, 1@100%"

_NONE = re.compile(r"nil|none|no")
_UNLIMITED = re.compile(r"unlimited(?: free| ?(?:@|at) ?0 ?%)?")
_BETWEEN = re.compile(r" ?(?:[,;+&]|\band\b|\bthen\b) ?")
_NUMBER = r"[0-9]+(?:\.[0-9]*)?|\.[0-9]+"
_COUNTED = re.compile(rf"([0-9]{{1,4}}) ?(?:(?:@|at|x) ?(?:({_NUMBER}) ?%|free)|free)")
_RATE = re.compile(rf"({_NUMBER}) ?(%?)")
_DECIMAL_COMMA = re.compile(r"@ ?[0-9]+,[0-9]+ ?%|at [0-9]+,[0-9]+ ?%")


class Reinstatements(NamedTuple):
    """The rate of each. With none, cover is unlimited, unless `nil` says that the limit is paid only once.

    `bare` is true if any rate was given as a number alone, which may have been meant as a number of reinstatements.
    """

    rates: tuple[float, ...] = ()
    nil: bool = False
    bare: bool = False

    @property
    def doubt(self) -> str:
        """What one bare rate may have been meant for."""
        if not self.bare or len(self.rates) != 1 or 0 < self.rates[0] < 2:
            return ""
        if self.rates[0] == 0:
            return "one free reinstatement. For none, write nil; if it is meant, write 1 free."
        return f"one reinstatement at {self.rates[0]:.0%}. If that many were meant, two at 100% are 1,1 or 2@100%."

    def annual_limit(self, limit: float | None, given: float | None) -> float | None:
        """That of a layer with this limit, where `given` is the one that was stated, if any."""
        if not self.nil:
            return given
        if given is not None and given != limit:
            raise InputError(
                f"nil reinstatements make the annual limit the same as the limit, but it is {given:,.12g}; "
                "give only one of the two"
            )
        return limit


def parse_reinstatements(text: str) -> Reinstatements:
    """A bare number is one reinstatement's rate. A number of them needs its rate as a percentage, or the word free.

    >>> parse_reinstatements("1 free, 2@100%").rates
    (0.0, 1.0, 1.0)
    """
    words = " ".join(re.sub(r"reinstatements?", " ", text.lower()).split())
    if _NONE.fullmatch(words):
        return Reinstatements(nil=True)
    if _UNLIMITED.fullmatch(words):
        return Reinstatements()
    # "2 reinstatements" is a number of them with no rate, and "1@12,5%" would pass for two.
    doubtful = _DECIMAL_COMMA.search(words) or re.search(r"[0-9] *reinst", text.lower())
    rates: list[float] = []
    bare = False
    for part in _BETWEEN.split(words):
        if (found := _COUNTED.fullmatch(part)) and not _DECIMAL_COMMA.search(words):
            rates += [float(f"{found[2] or 0}e-2")] * int(found[1])
        elif (found := _RATE.fullmatch(part)) and not doubtful:
            rates.append(float(found[1] + "e-2" * bool(found[2])))
            bare = True
        else:
            raise InputError(
                f"the reinstatements {text[:40]!r} are not understood; write them like {EXAMPLES}"
            )
    return Reinstatements(tuple(rates), nil=not rates, bare=bare)


def as_reinstatements(given: ArrayLike | str | None) -> Reinstatements:
    """From words, or from the rate of each."""
    if isinstance(given, str):
        return parse_reinstatements(given)
    rates = as_data([] if given is None else given, "reinstatements", at_least=0)
    return Reinstatements(tuple(rates.tolist()), bare=True)


def in_words(rates: Sequence[float]) -> str:
    """Such as "2 reinstatements at 100%", or "2 reinstatements (1 free, then 1 at 50%)"."""
    runs = [
        (len(list(run)), f"at {rate * 100:.6g}%" if rate else "free")
        for rate, run in itertools.groupby(rates)
    ]
    noun = "reinstatement" + "s" * (len(rates) > 1)
    if len(runs) > 1:
        return f"{len(rates)} {noun} ({', then '.join(f'{count} {cost}' for count, cost in runs)})"
    return f"{len(rates)} {noun} {runs[0][1]}" if rates[0] else f"{len(rates)} free {noun}"
