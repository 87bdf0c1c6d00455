"""The choices that settle what a file leaves open, declared once for the flag and the keyword."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, get_args

from xltail.errors import InputError

_WHAT, _HOW = "What to read", "When a file is ambiguous"


def _option(
    panel: str, placeholder: str | None, explanation: str, default: tuple[()] | None = None
) -> Any:
    return field(
        default=default,
        metadata={"rich_help_panel": panel, "metavar": placeholder, "help": explanation},
    )


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field is the command-line option of the same name."""

    column: str | None = _option(
        _WHAT, "NAME", "The column of values: its heading, or its number from 1."
    )
    date_column: str | None = _option(
        _WHAT, "NAME", "The column of dates or years; 'none' reads without dates."
    )
    group_column: str | None = _option(
        _WHAT, "NAME", "The column that names each value's group or station."
    )
    weight_column: str | None = _option(_WHAT, "NAME", "The column of probabilities or weights.")
    where: tuple[str, ...] = _option(
        _WHAT, "COLUMN=VALUE", "Keep only the rows with this value; may be repeated.", ()
    )
    sheet: str | None = _option(
        _WHAT, "NAME", "The sheet of a workbook: its name, or its number from 1."
    )
    station: str | None = _option(
        _WHAT, "ID", "The station to keep. With no file, the GHCN-Daily station to download."
    )
    element: str | None = _option(
        _WHAT, "CODE", "The GHCN-Daily variable, such as TMAX or SNOW; PRCP by default."
    )
    unit: str | None = _option(
        _WHAT, "UNIT", "The unit to convert to, or its name where the file gives none."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = _option(
        _HOW, None, "The order of the numbers in 01/02/03."
    )
    century: int | None = _option(
        _HOW, "YEAR", "The century of the earliest two-digit year, such as 1900."
    )
    decimal: Literal["point", "comma"] | None = _option(
        _HOW, None, "The decimal mark in 1,234 or 1.234."
    )
    dash: Literal["zero", "missing"] | None = _option(
        _HOW, None, "What a lone dash among the values means."
    )
    missing: tuple[str, ...] = _option(
        _HOW, "TEXT", "One more marker of a missing value; may be repeated.", ()
    )
    encoding: str | None = _option(
        _HOW, "NAME", "The encoding of a text file, such as cp1252 or shift-jis."
    )
    rows: str | None = _option(
        _WHAT, "FIRST:LAST", "The rows of the table and its headings; an end may be left out."
    )

    @classmethod
    def from_keywords(cls, **keywords: Any) -> "ReadOptions":
        """From what a program would write: a number for a text, one value for a list, a dict for `where`."""
        kinds = {option.name: get_args(option.type) for option in fields(cls)}
        if unknown := sorted(keywords.keys() - kinds):
            raise InputError(
                f"{unknown[0]} is not an option; those for reading are {', '.join(kinds)}"
            )
        given = {name: value for name, value in keywords.items() if value is not None}
        return cls(**{name: _as_kind(name, value, *kinds[name]) for name, value in given.items()})

    def flags(self) -> list[str]:
        """The command-line arguments that repeat these choices."""
        chosen = {
            f"--{name.replace('_', '-')}": choice
            for name, choice in vars(self).items()
            if choice is not None
        }
        return [
            word
            for flag, choice in chosen.items()
            for value in _several(choice)
            for word in (flag, str(value))
        ]


@dataclass(frozen=True, kw_only=True)
class ReadRequest(ReadOptions):
    """The user's options, with what the command that reads the file needs besides."""

    by_station: bool = False
    extra: Mapping[str, str] = field(default_factory=dict)


def _several(given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        return [
            f"{column}={value}" for column, values in given.items() for value in _several(values)
        ]
    return list(given) if isinstance(given, list | tuple | set | range) else [given]


def _as_kind(name: str, given: Any, kind: Any, rest: Any) -> Any:
    if rest is ...:
        return tuple(map(str, _several(given)))
    if isinstance(given, list | tuple):
        if len(distinct := list(dict.fromkeys(given))) != 1:
            several = "; for several, use --group-column, with --where to choose them" * (
                name == "station"
            )
            values = " and ".join(map(str, distinct)) or "none"
            raise InputError(
                f"--{name.replace('_', '-')} takes one value, but is given {values}{several}"
            )
        given = distinct[0]
    if ((choices := get_args(kind)) and given not in choices) or (
        kind is int and not str(given).isdecimal()
    ):
        raise InputError(
            f"{name} cannot be {given!r}; give one of {', '.join(choices) or 'the whole numbers'}"
        )
    return given if choices else kind(given)
