"""Whether 1,234 or 1.234 is a thousand or a unit. A wrong guess is a factor of 1,000, so each rule has a name."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias

from xltail.readers.grid import tidy

# Read in silence, read with a warning, or ask.
Verdict: TypeAlias = Literal["usual", "likely", "unknown"]

_SLIPS = 10  # with over ten ambiguous numbers to each plain one, the plain one may be a slip
_MANY = 30  # so many numbers with exactly three decimals must have been padded to three


class MarkEvidence:
    """A column's ambiguous numbers, the file's separator, and whether the column also has a bare number such as 950."""

    def __init__(self, ambiguous: Sequence[str], separator: str | None, has_bare: bool) -> None:
        self.ambiguous = ambiguous
        self.separator = separator
        self.has_bare = has_bare
        self.example = tidy(ambiguous[0])
        self.marks = Counter(sign for text in ambiguous for sign in ".," if sign in text)
        # With semicolons between the fields, a file may be from a country of either custom.
        self.only_points = set(self.marks) == {"."} and separator != ";"
        self.only_commas = set(self.marks) == {","} and separator != ";"

    def agrees_with(self, mark: str, votes: int) -> bool:
        """One slip, such as 12,50 among 950 and 1,234, must not turn every thousand into a unit."""
        customary = "," if self.separator == ";" else "."
        return not self.has_bare or self.marks[mark] <= _SLIPS * votes or mark == customary

    def judge(self, votes: Counter[str]) -> tuple[str, Verdict]:
        """The mark, from the other columns' `votes` if they agree, and otherwise a point if some rule says so."""
        unanimous = len(votes) == 1 and votes.total() > 1
        if unanimous and not ("." in votes and self.separator == ";"):
            return next(iter(votes)), "usual"
        return ".", next(
            (verdict for verdict, applies in _RULES_FOR_A_POINT.values() if applies(self)),
            "unknown",
        )

    def speaks_against(self, mark: str) -> bool:
        """Whoever writes twelve and a half as 12.500 writes 950.000 too, so a bare 950 speaks against decimals."""
        ends_in_zero = any(re.search(rf"[{mark}]\d\d0", text) for text in self.ambiguous)
        return self.has_bare and (self.marks[mark] >= _MANY or ends_in_zero)


# The first that applies decides.
_RULES_FOR_A_POINT: dict[str, tuple[Verdict, Callable[[MarkEvidence], object]]] = {
    "$1,234 or £1,234": (
        "usual",
        lambda seen: seen.only_commas and re.search("[$£]", seen.example),
    ),
    "1.234 between commas": ("usual", lambda seen: seen.only_points and seen.separator == ","),
    "1,234 and 950 between commas": (
        "usual",
        lambda seen: seen.only_commas and seen.separator == "," and seen.has_bare,
    ),
    "1.234 with no bare number": ("likely", lambda seen: seen.only_points and not seen.has_bare),
    "1,234 between commas": ("likely", lambda seen: seen.only_commas and seen.separator == ","),
    "several like 1,234 beside 950": (
        "likely",
        lambda seen: seen.only_commas and seen.has_bare and len(seen.ambiguous) >= 3,
    ),
}
