"""Every cell of a file as text, held column by column.

A column is a few long strings, one line to a cell. That takes no more memory than the file did, a column that is
never asked for costs nothing more, and one search covers thousands of cells.
"""

import re
import sys
import unicodedata
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, compress, count, islice, zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xltail.readers.dataset import Integers, Mask
from xltail.readers.limits import check_shape

# Stands for the decimal mark of a number that a workbook stores as a number, which no locale can put in doubt.
TRUE_POINT = "\x01"

CHUNK_ROWS = 512
_STRETCH = 8  # chunks that are searched for repeats together
_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x84\x86-\x9f\u200b\u200e\u200f\ufeff\ufffe\uffff]"
)


def tidy(text: str) -> str:
    """A cell as a person sees it: no control characters, single spaces, accents in one piece."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text.replace(TRUE_POINT, ".")))
    return " ".join(text.split())


def cell_text(value: object) -> str:
    """A stored value as the text of a cell."""
    if isinstance(value, float):
        return str(value).removesuffix(".0").replace(".", TRUE_POINT)
    return str(value).upper() if isinstance(value, bool) else str(value)


@dataclass(frozen=True)
class Coded:
    """A column as its distinct texts, and each row's place among them."""

    texts: list[str]
    codes: Integers

    def map(self, change: Callable[[str], str]) -> "Coded":
        changed = encode([change(text) for text in self.texts])
        return Coded(
            changed.texts,
            self.codes if len(changed.texts) == len(self.texts) else changed.codes[self.codes],
        )

    def where(self, test: str | Callable[[str], object]) -> Mask:
        test = re.compile(test).search if isinstance(test, str) else test
        return np.array([bool(test(text)) for text in self.texts], dtype=bool)[self.codes]

    def __getitem__(self, rows: Mask | Integers) -> "Coded":
        codes = self.codes[rows]
        used = np.bincount(codes.astype(np.intp, copy=False), minlength=len(self.texts)) > 0
        return Coded(list(compress(self.texts, used)), (np.cumsum(used, dtype=np.int64) - 1)[codes])


def encode(texts: Sequence[str]) -> Coded:
    places = _numbering()
    codes = np.fromiter(map(places.__getitem__, texts), np.int64, len(texts))
    return Coded(list(places), codes)


def _numbering() -> defaultdict[str, int]:
    return defaultdict(count().__next__)


@dataclass
class TextColumn:
    chunks: list[str] = field(default_factory=list)
    # The first row of each chunk, and the end.
    edges: list[int] = field(default_factory=lambda: [0])

    @classmethod
    def of(cls, cells: Sequence[str]) -> "TextColumn":
        column = cls()
        for start in range(0, len(cells), CHUNK_ROWS):
            column.append(cells[start : start + CHUNK_ROWS])
        return column

    def append(self, cells: Sequence[str]) -> None:
        if (chunk := "\n".join(cells)).count("\n") >= len(cells):
            chunk = "\n".join(cell.replace("\n", " ") for cell in cells)
        self.add_chunk(chunk, len(cells))

    def add_chunk(self, chunk: str, size: int) -> None:
        self.chunks.append(chunk)
        self.edges.append(self.edges[-1] + size)

    def spans(self) -> Iterator[tuple[str, slice]]:
        return zip(self.chunks, map(slice, self.edges, self.edges[1:]), strict=True)

    def take(self, rows: Mask) -> "TextColumn":
        if rows.all() or not rows.any():
            return self if rows.any() else TextColumn()
        taken = TextColumn()
        sizes = [int(np.count_nonzero(rows[span])) for _, span in self.spans()]
        for (chunk, span), size in compress(zip(self.spans(), sizes, strict=True), sizes):
            whole = size == span.stop - span.start
            taken.add_chunk(
                chunk if whole else "\n".join(compress(chunk.split("\n"), rows[span].tolist())),
                size,
            )
        return taken

    def between(self, first: int = 0, last: int = sys.maxsize) -> list[str]:
        """The cells from `first` up to, but without, `last`."""
        start = bisect_right(self.edges, first) - 1
        cells = [
            cell
            for chunk in self.chunks[start : bisect_left(self.edges, last)]
            for cell in chunk.split("\n")
        ]
        return cells[first - self.edges[start] : last - self.edges[start]]

    def encode(self) -> Coded:
        places = _numbering()
        codes = np.empty(self.edges[-1], np.int64)
        for start in range(0, len(self.chunks), _STRETCH):
            texts = "\n".join(self.chunks[start : start + _STRETCH]).split("\n")
            found = np.fromiter(map(places.__getitem__, texts), np.int64, len(texts))
            codes[self.edges[start] :][: len(found)] = found
        return Coded(list(places), codes)

    def where(self, test: str | Callable[[str], object], hints: Sequence[str] = ("",)) -> Mask:
        """The cells that pass a test or hold a pattern. Only stretches with one of the lower-case `hints` are tried."""
        passed = np.zeros(self.edges[-1], dtype=bool)
        for (chunk, span), lower in zip(self.spans(), map(str.lower, self.chunks), strict=True):
            # One letter is ruled out far quicker.
            if any(hint[:1] in lower and hint in lower for hint in hints):
                passed[span] = encode(chunk.split("\n")).where(test)
        return passed

    def is_distinct(self) -> bool:
        hashes = np.fromiter(
            map(hash, chain.from_iterable(chunk.split("\n") for chunk in self.chunks)), np.int64
        )
        return bool(np.diff(np.sort(hashes)).all())

    def holds(self, pattern: str) -> bool:
        """Whether any cell has a pattern, in which ^ and $ are the cell's ends."""
        return any(map(re.compile(pattern, re.MULTILINE).search, self.chunks))

    def sample(self) -> list[str]:
        """Up to about 200 cells that are not blank, from all along the column."""
        filled = [chunk for chunk in self.chunks if chunk and not chunk.isspace()]
        cells = [
            cell
            for chunk in filled[:: len(filled) // 8 + 1]
            for cell in chunk.split("\n")
            if cell.strip()
        ]
        return cells[:: len(cells) // 200 + 1]


class MergedRange(NamedTuple):
    """Rows and columns count from 0, and both ends belong to it."""

    top: int
    left: int
    bottom: int
    right: int

    @property
    def columns(self) -> range:
        return range(self.left, self.right + 1)


@dataclass
class TextGrid:
    """`widths` counts each row's fields. `separator` is None for a sheet and empty for a single column of text."""

    columns: list[TextColumn]
    widths: NDArray[np.int32]
    separator: str | None = None
    merged: list[MergedRange] = field(default_factory=list)
    accounting: Callable[[int], bool] = lambda column: False
    # Whether a column shows stored fractions as percentages. None where the formats are not known.
    percentages: Callable[[int], bool] | None = None
    counts_from_1904: bool = False
    hides_errors: bool = False
    # Each row's number in the file, where one row has become several.
    origins: Integers | None = None

    @property
    def height(self) -> int:
        return len(self.widths)

    @property
    def spaced(self) -> bool:
        """Whether spaces part the cells, so that an empty one leaves no trace."""
        return (self.separator or "").startswith(" ")

    def rows(self, first: int, last: int) -> list[list[str]]:
        return [
            list(map(tidy, row))
            for row in zip(*(c.between(first, last) for c in self.columns), strict=True)
        ]


def build_grid(rows: Iterable[Sequence[str]], separator: str | None = None) -> TextGrid:
    columns: list[TextColumn] = []
    widths = [np.zeros(0, np.int32)]
    height = 0
    remaining = iter(rows)
    while batch := list(islice(remaining, CHUNK_ROWS)):
        lengths = np.fromiter(map(len, batch), np.int32, len(batch))
        height = height + len(batch)
        width = max(len(columns), int(lengths.max()))
        check_shape(height, width)
        columns += [
            TextColumn.of([""] * (height - len(batch))) for _ in range(width - len(columns))
        ]
        for column, cells in zip_longest(columns, zip_longest(*batch, fillvalue="")):
            column.append(cells or [""] * len(batch))
        widths.append(lengths)
    return TextGrid(columns, np.concatenate(widths), separator)
