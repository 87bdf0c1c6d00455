"""A treaty's options. The first layer has a flag for each term, and --layer adds others in a line each."""

import re
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from xltail.distributions.totals.treaty import Treaty, as_tower
from xltail.errors import InputError
from xltail.studies.options import FIRST, NOT_NEGATIVE, POSITIVE, Option, Range, StudyOptions
from xltail.workbook.description.formats import PERCENT, Format

MOST_LAYERS = 5
RATES = Range(0, 5)
CHOSEN_AMOUNT = Format("[>=10000]#,##0;General")

_AMOUNT = r"([0-9.]+(?:e[+-]?[0-9]+)?)(?: ?(k|m|bn))?"
_LAYER = re.compile(rf"{_AMOUNT} ?xs ?{_AMOUNT}")
_TERM = re.compile(
    rf"[ ,;]+(?:annual[ _-](deductible|limit)[ =]{_AMOUNT}|reinstatements?[ =]([0-9.]+(?:, ?[0-9.]+)*))"
)
_SCALES = {None: 1, "k": 1e3, "m": 1e6, "bn": 1e9}
_EXAMPLE = '"10m xs 5m reinstatements 1,0.5 annual-deductible 2m"'

_START = "Where the layer on each loss starts. {blank} about the one-in-ten loss."
_WIDTH = "The most that the layer pays for each loss. {blank} the study suggests one."
Deductible = Annotated[
    float | None,
    Option(
        _START,
        "Layer: deductible",
        CHOSEN_AMOUNT,
        NOT_NEGATIVE,
        name="deductible_input",
        section=FIRST,
    ),
]
Limit = Annotated[
    float | None,
    Option(_WIDTH, "Layer: limit", CHOSEN_AMOUNT, POSITIVE, name="limit_input", section=FIRST),
]


class TreatyTerms(NamedTuple):
    """As they were given: None is a blank."""

    deductible: float | None
    limit: float | None
    annual_deductible: float | None = None
    annual_limit: float | None = None
    reinstatements: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class TreatyOptions(StudyOptions):
    deductible: Deductible = None
    limit: Limit = None
    reinstatements: Annotated[
        tuple[float, ...],
        Option(
            "The rate of each of the layer's reinstatements, such as 1,0.5: 1 is 100% and 0 is free.",
            format=PERCENT,
            allowed=RATES,
            commas=True,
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
        first = self._first
        others = [_parse_layer(text) for text in self.layer]
        if others and first == TreatyTerms(None, None):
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
            Treaty(start, limit, rates, annual or 0, most)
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
            self.reinstatements,
        )

    @property
    def tower(self) -> list[TreatyTerms]:
        return [self._first, *map(_parse_layer, self.layer)]


def _parse_layer(text: str) -> TreatyTerms:
    words = " ".join(text.lower().split())
    try:
        if found := _LAYER.match(words):
            terms = TreatyTerms(_amount(found[3], found[4]), _amount(found[1], found[2]))
            while (end := found.end()) < len(words) and (found := _TERM.match(words, end)):
                field = f"annual_{found[1]}" if found[1] else "reinstatements"
                value = (
                    _amount(found[2], found[3])
                    if found[1]
                    else tuple(map(float, found[4].split(",")))
                )
                terms = terms._replace(**{field: value})  # type: ignore[arg-type]
            if found:
                return terms
    except ValueError:
        pass
    raise InputError(
        f"--layer {text[:60]!r} is not understood; write it like {_EXAMPLE}, with no thousands separators"
    )


def _amount(digits: str, scale: str | None) -> float:
    return float(f"{float(digits) * _SCALES[scale]:.15g}")
