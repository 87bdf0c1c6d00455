"""A study's option is declared once, as a field of its `Options`. That gives the flag, the keyword and the input cell.

level: Annotated[float, Option("The level of the VaR, such as 99%.", "Level", LEVEL, SHARE)] = 0.99
"""

import math
import re
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple

from xltail.arrays import MAX_MAGNITUDE, MAX_REPLICATES, as_choice, as_number
from xltail.distributions.text import parse_model
from xltail.errors import InputError
from xltail.readers.dataset import Dataset, ReadOptions
from xltail.studies.examples import ExampleFile
from xltail.workbook.description.formats import COUNT, GENERAL, TEXT, YEAR, Format

# Sections of the Inputs tab.
FIRST = "Main inputs"
MORE = "More inputs"
LEVEL = Format("0.0##%")


_POWERS = {"": 0, "%": -2, "k": 3, "thousand": 3, "m": 6, "mn": 6, "million": 6}
_POWERS |= {"b": 9, "bn": 9, "billion": 9}
# A comma must be followed by three digits, so that a decimal comma is refused and not misread.
_TYPED = re.compile(
    r"([-+]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d*)(?:\.\d*)?(?:e[-+]?\d{1,3})?)\s*(%|[a-z]*)"
)


def typed_number(value: Any, name: str) -> float:
    """A number, or one as people type it: "99.5%", "5m", "2.5 bn" or "250,000"."""
    if not isinstance(value, str):
        return as_number(value, name)
    found = _TYPED.fullmatch(value.strip().lower())
    if not found or found[2] not in _POWERS or not re.match(r"[-+]?\.?\d", found[1]):
        raise InputError(
            f"{name} is {value[:40]!r} but must be a number, such as 0.5, 250000, 5m or 99.5%"
        )
    # In decimals, so that 99.9% is exactly 0.999.
    return as_number(float(Decimal(found[1].replace(",", "")).scaleb(_POWERS[found[2]])), name)


class Range(NamedTuple):
    """Both ends belong to it, unless it is `strict`."""

    low: float = -MAX_MAGNITUDE
    high: float = MAX_MAGNITUDE
    strict: bool = False

    def holds(self, value: float) -> bool:
        return self.low < value < self.high if self.strict else self.low <= value <= self.high

    def words(self, *, percent: bool = False) -> str:
        low, high = (f"{end * 100:,.10g}%" if percent else f"{end:,.10g}" for end in self[:2])
        if self.high < MAX_MAGNITUDE:
            return f"strictly between {low} and {high}" if self.strict else f"from {low} to {high}"
        return (
            "of any size"
            if self.low == -MAX_MAGNITUDE
            else f"above {low}"
            if self.strict
            else f"of {low} or more"
        )


ANY = Range()
POSITIVE = Range(0, strict=True)
NOT_NEGATIVE = Range(0)
SHARE = Range(0, 1, strict=True)
YEARS = Range(1, 9999)
USUAL_LEVELS = Range(0.5, 0.99999)


class OptionRequest(NamedTuple):
    """What was asked for, for an option whose meaning depends on the others."""

    data: object  # a path or a pandas table; None for the bundled example
    reading: ReadOptions
    chosen: Mapping[str, Any]


@dataclass(frozen=True)
class Option:
    """A field that may be None may be left blank. A tuple is a flag that is repeated, and a column of cells."""

    help: str  # for the flag and beside the cell; "{blank}" reads "If omitted," on one and "If blank," on the other
    label: str = ""  # of its input cell; with none it has no cell
    format: Format = GENERAL
    allowed: Range | list[str] = ANY  # for a bool, the cell's words for False and for True
    usual: Range | None = None  # outside it the study still answers, but doubts
    name: str = ""  # the cell's defined name, if not the field's
    section: str = MORE
    flag: bool = True
    room: int = 12  # cells for a tuple
    commas: bool = False  # a tuple is given as 1,0.5
    or_model: bool = False  # beside its choices it takes model text
    # The option names a file, which this reads.
    load: Callable[[Any, OptionRequest], object] | None = None


class Declared(NamedTuple):
    field: str
    option: Option
    kind: Any  # float, int, bool or str, also of a tuple's entries; or what `load` gives
    optional: bool
    many: bool
    default: Any

    @property
    def flag(self) -> str:
        return "--" + self.field.replace("_", "-")

    def help(self, blank: str) -> str:
        return self.option.help.replace("{blank}", f"If {blank},")

    def wanted(self, *, percent: bool = False) -> str:
        allowed = self.option.allowed
        if isinstance(allowed, list):
            return f"one of {', '.join(allowed)}" + ", or model text" * self.option.or_model
        return f"a {'whole ' * (self.kind is int)}number {allowed.words(percent=percent)}".removesuffix(
            " of any size"
        )

    def checked(self, value: Any) -> Any:
        if value is None or self.option.load:
            return self.default if value is None else value
        if not self.many:
            return self._checked_entry(value)
        if isinstance(value, str) and self.option.commas:
            try:
                value = [typed_number(word, self.flag) for word in value.split(",")]
            except InputError:
                raise InputError(
                    f"{self.flag} is {value[:40]!r} but must be numbers with commas between"
                ) from None
        entries = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        return tuple(map(self._checked_entry, entries)) or self.default

    def _checked_entry(self, value: Any) -> Any:
        allowed = self.option.allowed
        if self.kind is bool:
            if value not in (True, False):
                raise InputError(f"{self.flag} is {value!r} but must be True or False")
            return bool(value)
        if self.option.or_model and "(" in str(value):
            return str(parse_model(str(value)))
        if isinstance(allowed, list):
            return as_choice(value, self.flag, allowed)
        if self.kind is str:
            return str(value)
        number = typed_number(value, self.flag)
        if isinstance(value, str) and "%" in value and "%" not in self.option.format.code:
            raise InputError(f"{self.flag} is {value[:40]!r} but is not a percentage")
        if not allowed.holds(number) or (self.kind is int and number != math.floor(number)):
            percent = "%" in self.option.format.code and allowed.holds(number / 100)
            hint = f"; for {number:g}% write {number / 100:g}" * percent
            raise InputError(f"{self.flag} is {number:.12g} but must be {self.wanted()}{hint}")
        return self.kind(number)


Confidence = Annotated[
    float,
    Option("The confidence level of every interval.", "Confidence", LEVEL, SHARE, USUAL_LEVELS),
]
Replicates = Annotated[
    int,
    Option(
        "How many samples are drawn and refitted in each simulation.",
        "Simulated samples",
        COUNT,
        Range(20, MAX_REPLICATES),
    ),
]
Seed = Annotated[
    int,
    Option(
        "Starts the random numbers. The same seed gives the same figures.",
        "Random seed",
        YEAR,
        Range(0, 999_999_999),
    ),
]


@dataclass(frozen=True, kw_only=True)
class StudyOptions:
    """The base of each study's `Options`, whose docstring is the study's help."""

    example: ClassVar[ExampleFile]
    takes_weights: ClassVar[bool] = False  # whether it takes --weight-column

    subject: Annotated[
        str | None,
        Option(
            "What the data measure. It is the title of the first page.",
            "Subject",
            TEXT,
            section=FIRST,
        ),
    ] = None

    def __post_init__(self) -> None:
        for each in declared(type(self)):
            object.__setattr__(self, each.field, each.checked(getattr(self, each.field)))

    def read(self, data: Any, reading: ReadOptions) -> Dataset:
        """A study that needs more of a file than its values reads it in its own way."""
        return read_any(data, reading)


def read_any(data: Any, reading: ReadOptions, extra: dict[str, str] | None = None) -> Dataset:
    """A file or a pandas table. Only the table needs pandas imported."""
    if isinstance(data, Path):
        from xltail.readers.files import read_dataset

        return read_dataset(data, reading, extra=extra)
    from xltail.readers.round_trip import to_dataset

    return to_dataset(data, reading, extra=extra)


def declared(options: type[StudyOptions]) -> list[Declared]:
    hints = typing.get_type_hints(options, include_extras=True)
    found = []
    for field in fields(options):
        kind, option = typing.get_args(hints[field.name])
        if optional := isinstance(kind, types.UnionType) or typing.get_origin(kind) is typing.Union:
            kind = typing.get_args(kind)[0]
        many = typing.get_origin(kind) is tuple
        entry = typing.get_args(kind)[0] if many else kind
        found.append(Declared(field.name, option, entry, optional, many, field.default))
    return found


def flags(options: type[StudyOptions], chosen: Mapping[str, Any]) -> list[str]:
    """The command-line words for the choices that differ from their defaults."""
    words = []
    for each in declared(options):
        if (choice := chosen.get(each.field)) is None:
            continue
        if each.option.load:
            words += [each.flag, Path(choice).name if isinstance(choice, str | Path) else "<table>"]
        elif (choice := each.checked(choice)) != each.default:
            entries = choice if each.many else [choice]
            texts = [str(entry).removesuffix(".0" * (each.kind is float)) for entry in entries]
            for text in [",".join(texts)] if each.option.commas else texts:
                words += [each.flag] if each.kind is bool else [each.flag, text]
    return words
