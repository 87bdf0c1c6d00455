"""A treaty's options. The first layer has a flag for each term, and --layer adds others in a line each."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from xltail.distributions.base import UNLIMITED
from xltail.distributions.totals.reinstatements import parse_reinstatements
from xltail.distributions.totals.treaty import Treaty, as_tower
from xltail.errors import InputError
from xltail.studies.options import (
    FIRST,
    NOT_NEGATIVE,
    POSITIVE,
    Option,
    Range,
    StudyOptions,
    typed_number,
)
from xltail.workbook.description.formats import PERCENT, Format

MOST_LAYERS = 5
CHOSEN_AMOUNT = Format("[>=1000]#,##0;General")

_AMOUNT = r"[0-9.]+(?:e[+-]?[0-9]+)?(?: ?(?:k|m|bn)(?![a-z]))?"
# A digit after a comma would be a thousands separator, and must not pass for a reinstatement's rate.
_LAYER = re.compile(
    rf"({_AMOUNT}|{UNLIMITED})(?: ?xs ?| in excess of )({_AMOUNT})(?![0-9.]|,[0-9])"
)
_ANNUAL_TERM = re.compile(
    rf"annual[ _-](deductible|limit)[ =]({_AMOUNT}|{UNLIMITED})(?![0-9.]|,[0-9])"
)
_EXAMPLE = '"10m xs 5m 2@100% annual-deductible 2m"'

_START = "Where the layer on each loss starts. {blank} about the one-in-ten loss."
_WIDTH = "The most that the layer pays for each loss, or unlimited. {blank} the study suggests one."
Deductible = Annotated[
    float | None,
    Option(
        _START,
        "Layer: retention",
        CHOSEN_AMOUNT,
        NOT_NEGATIVE,
        name="deductible_input",
        section=FIRST,
    ),
]
Limit = Annotated[
    str | float | None,  # taken as text, since it may be a word
    Option(_WIDTH, "Layer: limit", CHOSEN_AMOUNT, name="limit_input", section=FIRST),
]


class TreatyTerms(NamedTuple):
    """As the Treaty tab's cells hold them: None is a blank. Reinstatements are rates, or else words in one cell."""

    deductible: float | None
    limit: float | str | None
    annual_deductible: float | None = None
    annual_limit: float | None = None
    reinstatements: tuple[float | str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class TreatyOptions(StudyOptions):
    deductible: Deductible = None
    limit: Limit = None
    reinstatements: Annotated[
        tuple[str, ...],
        Option(
            "The layer's reinstatements: nil, 2@100%, or the rate of each, such as 1,0.5 for 100% and 50%."
        ),
    ] = ()
    annual_deductible: Annotated[
        float | None,
        Option("What is taken off the year's total in the layer.", allowed=NOT_NEGATIVE),
    ] = None
    annual_limit: Annotated[
        float | None,
        Option(
            "The most that the layer pays in a year; the limit itself for no reinstatement.",
            allowed=POSITIVE,
        ),
    ] = None
    layer: Annotated[
        tuple[str, ...],
        Option(f"One more layer, with any annual terms (also annual-limit), such as {_EXAMPLE}."),
    ] = ()
    loading: Annotated[
        float,
        Option("Of each premium principle.", "Premium loading", PERCENT, NOT_NEGATIVE, Range(0, 3)),
    ] = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update(limit=_limit(self.limit, "--limit"))
        others = [_parse_layer(text) for text in self.layer]
        if others and self._first == TreatyTerms(None, None):
            vars(self).update(others.pop(0)._asdict(), layer=self.layer[1:])
        if others and None in self._first[:2]:
            raise InputError(
                "beside --layer, the first layer needs both --deductible and --limit; or give each by --layer"
            )
        if len(others) >= MOST_LAYERS:
            raise InputError(
                f"the tower has {len(others) + 1} layers, but the Treaty tab takes {MOST_LAYERS}"
            )
        as_tower(
            Treaty(
                start,
                math.inf if isinstance(limit, str) else limit,
                _joined(rates) or None,
                annual or 0,
                most,
            )
            for start, limit, annual, most, rates in self.tower
            if start is not None and limit is not None
        )

    @property
    def _first(self) -> TreatyTerms:
        return TreatyTerms(
            self.deductible,
            self.limit,
            self.annual_deductible,
            self.annual_limit,
            _reinstatements(_joined(self.reinstatements)),
        )

    @property
    def tower(self) -> list[TreatyTerms]:
        return [self._first, *map(_parse_layer, self.layer)]


def _limit(given: str | float | None, name: str) -> float | str | None:
    if given is None:
        return None
    if str(given).strip().lower() in (UNLIMITED, "inf"):
        return UNLIMITED
    if "%" in str(given) or (amount := typed_number(given, name)) <= 0:
        raise InputError(
            f"{name} is {str(given).removesuffix('.0')[:40]} but must be a number above 0, or unlimited"
        )
    return amount


def _joined(reinstatements: tuple[float | str, ...]) -> str:
    return ", ".join(map(str, reinstatements))


def _reinstatements(text: str) -> tuple[float | str, ...]:
    """Rates, unless they alone would say less than the words did."""
    if not text:
        return ()
    written = parse_reinstatements(text)
    if written.nil:
        return ("nil",)
    if not written.bare and written._replace(bare=True).doubt:
        rate = written.rates[0]
        return (f"1@{rate * 100:.10g}%" if rate else "1 free",)
    return written.rates


def _parse_layer(text: str) -> TreatyTerms:
    words = " ".join(text.lower().split())
    try:
        if found := _LAYER.match(words):
            rest = words[found.end() :]
            annual = {
                which: None
                if amount == UNLIMITED and which == "limit"
                else typed_number(amount, "it")
                for which, amount in _ANNUAL_TERM.findall(rest)
            }
            rest = re.sub(
                r"^(?:[ ,;]|with |and )+|(?:[ ,;]| and)+$", "", _ANNUAL_TERM.sub("", rest)
            )
            # A bare number is a rate only after the word.
            if not rest or rest.startswith("reinstatement") or not parse_reinstatements(rest).bare:
                return TreatyTerms(
                    typed_number(found[2], "it"),
                    _limit(found[1], "it"),
                    annual.get("deductible"),
                    annual.get("limit"),
                    _reinstatements(rest.replace("=", " ")),
                )
    except InputError:
        pass
    raise InputError(
        f"--layer {text[:60]!r} is not understood; write it like {_EXAMPLE}, with no thousands separators"
    )
