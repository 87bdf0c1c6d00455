"""Reinstatements as the market writes them, such as `nil`, `2@100%` and `1 free, 1 at 50%`."""

import re
from typing import NamedTuple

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
    """The rate of each. With none, cover is unlimited, unless `nil` says that the limit is paid only once."""

    rates: tuple[float, ...] = ()
    nil: bool = False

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
    for part in _BETWEEN.split(words):
        if (found := _COUNTED.fullmatch(part)) and not _DECIMAL_COMMA.search(words):
            rates += [float(f"{found[2] or 0}e-2")] * int(found[1])
        elif (found := _RATE.fullmatch(part)) and not doubtful:
            rates.append(float(found[1] + "e-2" * bool(found[2])))
        else:
            raise InputError(
                f"the reinstatements {text[:40]!r} are not understood; write them like {EXAMPLES}"
            )
    return Reinstatements(tuple(rates), nil=not rates)
