"""Numbers as people write them. The decimal mark is decided for a whole column, never cell by cell."""

import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from xltail.readers.cells.units import CURRENCY, physical_unit
from xltail.readers.dataset import Floats
from xltail.readers.grid import TRUE_POINT, TextColumn, encode, tidy
from xltail.series.date_spellings import plain_characters


class CellKind(IntEnum):
    NUMBER = 0
    BLANK = 1
    MISSING = 2
    TRACE = 3
    DASH = 4
    TEXT = 5
    MARKED = 6  # a number with a mark, as in 17.6*
    SCALED = 7  # as in 2.5K


_MISSING = {
    "na",
    "n/a",
    "n.a.",
    "n.a",
    "#n/a",
    "<na>",
    "nan",
    "null",
    "none",
    "missing",
    "m",
    ".",
    "..",
    "\\n",
    "nd",
}
_MARKERS = dict.fromkeys((*_MISSING, "***", "****"), CellKind.MISSING) | dict.fromkeys(
    ("t", "tr", "trace"), CellKind.TRACE
)
_PARTS = re.compile(r"'?(\D*?)([.,]?\d(?:[\d.,' ]*\d)?\.?)([eE][+-]?\d+)?(.*)")
# 950.- is round, not negative.
_NO_CENTS = {mark: re.compile(rf"(?<=\d)[{mark}]--?(?!\d)") for mark in ".,"}
_MARK = re.compile(r"(?i) *(?:[*#†]+|\(?(?:provisional|estimated?|est\.?)\)?|\([ep]\))$")
_SCALE = re.compile(
    r"(?i) ?(?:(k|thousand)|(m|(?-i:MM)|mn|mio\.?|million)|(b|bn|billion))(?![\w/^])"
)
_CURRENCY = re.compile(CURRENCY)
_DASH = re.compile(rf"(?:{CURRENCY})? *-+ *(?:{CURRENCY})?")
_GROUPED = r"([1-9]\d{0,2}(?:[%s' ]\d{3})+|[1-9]\d?(?:[%s]\d\d)+[%s]\d{3}|\d*)(?:[%s](\d*))?"
_DIGITS = {
    mark: re.compile(_GROUPED % (other, other, other, mark))
    for mark, other in ((".", ","), (",", "."))
}


def parse_number(text: str, mark: str) -> tuple[float, str] | None:
    """A cell's number and the currency or unit written with it, under one decimal mark."""
    text = plain_characters(text)
    if TRUE_POINT in text:
        text = text.replace(TRUE_POINT, ".")
        mark = "."
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text
    if "-" in text:
        text = _NO_CENTS[mark].sub("", text)
    if not (parts := _PARTS.fullmatch(text)) or not (digits := _DIGITS[mark].fullmatch(parts[2])):
        return None
    whole = digits[1] if digits[1].isdigit() else re.sub(r"\D", "", digits[1])
    after = parts[4] and _MARK.sub("", parts[4])
    exponent = parts[3] or ""
    if after and not exponent and (scale := _SCALE.match(after)):
        after = after[scale.end() :]
        exponent = f"e{3 * (scale.lastindex or 0)}"
    value = float(f"{whole}.{digits[2] or 0}{exponent}")
    if not math.isfinite(value):
        return None
    return _with_affixes(value, parts[1], after) if parts[1] or after else (value, "")


def _with_affixes(value: float, before: str, after: str) -> tuple[float, str] | None:
    signs = re.sub(r"[^()+-]", "", before), re.sub(r"[^()+-]", "", after)
    negative = signs in (("-", ""), ("", "-"), ("(", ")"))
    if not negative and signs not in (("", ""), ("+", "")):
        return None
    prefix = before.strip("()+- ")
    suffix = after.strip("()+- ")
    if prefix and suffix.isalpha() and _CURRENCY.fullmatch(prefix) and _CURRENCY.fullmatch(suffix):
        prefix = ""  # $5 USD
    symbol = prefix or suffix
    # A single letter after a number may as well be a flag.
    is_unit = suffix == "%" or (len(suffix) > 1 and physical_unit(suffix))
    if (prefix and suffix) or (symbol and not is_unit and not _CURRENCY.fullmatch(symbol)):
        return None
    return -value if negative else value, symbol


def is_number(text: str) -> bool:
    return bool(parse_number(text, ".") or parse_number(text, ","))


def marker(text: str) -> CellKind:
    """What a cell that holds no number stands for."""
    text = plain_characters(tidy(text))
    return (
        _MARKERS.get(text.lower(), CellKind.DASH if _DASH.fullmatch(text) else CellKind.TEXT)
        if text
        else CellKind.BLANK
    )


def weigh_marks(column: TextColumn) -> tuple[Counter[str], list[str]]:
    """How many cells make sense with only one decimal mark, by that mark, and the cells that change with it."""
    votes: Counter[str] = Counter()
    doubtful: list[str] = []
    for chunk in filter(re.compile("[.,\uff0c\uff0e]").search, column.chunks):
        for text in dict.fromkeys(chunk.split("\n")):
            point = parse_number(text, ".")
            comma = parse_number(text, ",")
            if bool(point) != bool(comma):
                votes["." if point else ","] += 1
            elif point != comma and len(doubtful) < 1000:
                doubtful.append(text)
        if votes.total() >= 20:
            break
    return votes, doubtful


@dataclass(frozen=True)
class Numbers:
    """A column read as numbers. `values` is NaN wherever a cell holds no number."""

    values: Floats
    cells: NDArray[np.int8]
    symbols: set[str]


def parse_numbers(column: TextColumn, mark: str, missing: Collection[str] = ()) -> Numbers:
    """Read every cell. `missing` holds further markers of a missing value, which may be numbers."""
    values = np.empty(column.edges[-1])
    cells = np.zeros(column.edges[-1], np.int8)
    symbols = set[str]()
    markers = {tidy(text).casefold() for text in missing}
    for chunk, rows in column.spans():
        if (plain := _plain_numbers(chunk, mark, symbols)) is not None:
            values[rows] = plain
            continue
        coded = encode(chunk.split("\n"))
        read = np.array([_read_cell(text, mark, markers, symbols) for text in coded.texts])[
            coded.codes
        ]
        values[rows] = read[:, 0]
        cells[rows] = read[:, 1]
    if codes := [
        number[0]
        for text in missing
        if (number := parse_number(text, mark) or parse_number(text, "."))
    ]:
        coded_missing = np.isin(values, codes)
        values[coded_missing] = np.nan
        cells[coded_missing] = CellKind.MISSING
    values += 0.0  # turns -0 into 0
    return Numbers(values, cells, symbols)


@lru_cache(maxsize=16)
def _amounts(mark: str, symbol: str) -> re.Pattern[str]:
    sign = f"(?:{re.escape(symbol)} ?)?" if symbol else ""
    other = "[, ]" if mark == "." else "[. ]"
    digits = rf"(?:[1-9][0-9]{{0,2}}(?:{other}[0-9]{{3}})+|[0-9]+)(?:[{mark}][0-9]+)?"
    return re.compile(
        rf"(?:(?:-?{sign}{digits} ?{sign}|\({sign}{digits} ?{sign}\)|{sign}\({digits}\)) *\n)*+"
    )


def _plain_numbers(chunk: str, mark: str, symbols: set[str]) -> Floats | None:
    """The quick way through a stretch of bare numbers, or of well-formed amounts in the one currency seen so far."""
    if len(symbols) <= 1 and (mark == "," or " " in chunk or not _is_plain(chunk)):
        symbol = "".join(symbols)
        spaced = chunk.replace("\u00a0", " ").replace("\u202f", " ")
        if _amounts(mark, symbol).fullmatch(spaced + "\n"):
            for dress in (symbol, " ", ")", "," if mark == "." else "."):
                spaced = spaced.replace(dress, "")
            chunk = spaced.replace("(", "-")
    if (mark == "," and "." in chunk) or not _is_plain(
        chunk := chunk.replace(mark, ".").replace(TRUE_POINT, ".")
    ):
        return None
    try:
        values = np.array(chunk.split("\n"), dtype=float)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def _is_plain(chunk: str) -> bool:
    return chunk.isascii() and not chunk.encode().translate(None, b"0123456789.eE+-\n ")


def _read_cell(text: str, mark: str, markers: set[str], symbols: set[str]) -> tuple[float, int]:
    if number := parse_number(text, mark):
        symbols.update(filter(None, number[1:]))
        after = "" if text[-1].isdigit() else re.split(r"\d", plain_characters(text))[-1]
        return number[0], CellKind.SCALED if _SCALE.match(
            after
        ) else CellKind.MARKED if _MARK.search(after) else CellKind.NUMBER
    return math.nan, (
        CellKind.MISSING if markers and tidy(text).casefold() in markers else marker(text)
    ).value
