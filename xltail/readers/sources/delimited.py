"""Text with separators, as a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from xltail.errors import InputError
from xltail.readers.cells.units import known_unit
from xltail.readers.dataset import ReadOptions
from xltail.readers.grid import TextColumn, TextGrid, build_grid
from xltail.readers.limits import check_shape
from xltail.readers.sources.unwrapping import cut_by_rule, out_of_first_column
from xltail.readers.tables.top_rows import holds_data

SPACES, ALIGNED, ONE_COLUMN = " ", "  ", ""
_DELIMITERS = "\t;|,"
_SAMPLE_LINES = 120
_UNIT_APART = re.compile(r"(?<=[A-Za-z]) (?=[(\[][^\d ]\S*[)\]])")  # Rain (mm) is one heading


def read_delimited(content: bytes, options: ReadOptions) -> TextGrid:
    """Split UTF-8 text into cells. Rows keep the numbers that a spreadsheet would show for them."""
    content = out_of_first_column(content) or cut_by_rule(content) or content
    declared = re.match(rb'"?sep=([^\w\n"])"?[,;\t]*\n', content)
    sample = _sample(content)
    separator = (
        declared[1].decode("ascii", "replace") if declared else _find_separator(sample, options)
    )
    if not declared and (grid := split_plain(content, separator)):
        return grid
    lines: Iterable[str] = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="\n")
    if declared:
        lines = chain(["\n"], islice(lines, 1, None))
    if content.startswith(b"#") or b"\n#" in content:
        lines = (_without_open_quote(line) if line.startswith("#") else line for line in lines)
    rows = _split(lines, separator)
    if b'"' in content:
        width = Counter(map(len, _split(sample, separator))).most_common(1)[0][0] if sample else 1
        rows = _watch_quotes(rows, separator, width)
    try:
        return build_grid(rows, separator)
    except csv.Error as error:
        raise InputError(
            "has a quotation mark that is never closed, or a cell too long to be data"
        ) from error


def split_plain(content: bytes, separator: str) -> TextGrid | None:
    """The quick way to the same cells, for text that a program wrote: no quotes, no padding, rows of one width."""
    mark = separator.encode() or b"\0"  # which no text holds, so it leaves one column
    lines = content.count(b"\n")
    start = 0
    padded = b" " in content and (
        content.startswith(b" ") or mark + b" " in content or b"\n " in content
    )
    if separator in (SPACES, ALIGNED) or not content.endswith(b"\n") or b'"' in content or padded:
        return None
    check_shape(lines, width := content.count(mark, 0, content.index(b"\n")) + 1)
    columns = [TextColumn() for _ in range(width)]
    while start < len(content):
        stop = content.find(b"\n", start + min(16_000 * width, 1 << 20)) + 1 or len(content)
        if (chunks := columns_of(content[start:stop], mark, width)) is None:
            return None
        rows = min(chunks, key=len).count("\n") + 1
        for column, chunk in zip(columns, chunks, strict=True):
            column.add_chunk(chunk, rows)
        start = stop
    return TextGrid(columns, np.full(lines, width, np.int32), separator)


def columns_of(block: bytes, separator: bytes, width: int) -> list[str] | None:
    """Each column of whole rows, a line to a cell. None unless every row has `width` cells."""
    others = bytes(set(range(256)) - {*separator, *b"\n"})
    if block.translate(None, others) != (separator * (width - 1) + b"\n") * block.count(b"\n"):
        return None
    cells = block[:-1].replace(separator, b"\n").decode().split("\n")
    return ["\n".join(cells[place::width]) for place in range(width)]


def _without_open_quote(line: str) -> str:
    return line.replace('"', "") if line.count('"') % 2 else line


def _sample(content: bytes) -> list[str]:
    """Lines from the start and from the middle, since a long preamble may fill the start."""
    middle = content.find(b"\n", len(content) // 2) + 1
    parts = [content[: 1 << 18]] + (
        [content[middle : middle + (1 << 16)]] if len(content) > 1 << 14 else []
    )
    sample: list[str] = []
    for part in parts:
        lines = [
            line[:20_000] for line in part.decode("utf-8", "ignore").split("\n") if line.strip()
        ]
        sample += islice(
            [line for line in lines if not line.startswith("#")] or lines, _SAMPLE_LINES
        )
    return [_without_open_quote(line) for line in sample]


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == ALIGNED:
        return (re.split(r"\s{2,}|\t", line.strip()) for line in lines)
    if separator == SPACES:
        lines = (re.sub(r"^#\s+", "#", line.strip()).replace("\t", " ") for line in lines)
        lines = (
            _UNIT_APART.sub("\u00a0", line) if ")" in line or "]" in line else line
            for line in lines
        )
    return csv.reader(lines, delimiter=separator or "\x00", skipinitialspace=True)


def _watch_quotes(rows: Iterator[list[str]], separator: str, width: int) -> Iterator[list[str]]:
    """A stray quotation mark makes the rows after it part of one cell, where they would be lost unseen."""
    done = 0
    while batch := list(islice(rows, 512)):
        if "\n" in "".join(map("".join, batch)):
            for number, row in enumerate(batch, done + 1):
                hidden = _split(
                    (line for cell in row for line in cell.replace('"', "").split("\n")[1:]),
                    separator,
                )
                if any(len(cells) >= width and any(map(holds_data, cells)) for cells in hidden):
                    raise InputError(
                        f"row {number}: a quotation mark is not closed and hides the rows after it"
                    )
        done += len(batch)
        yield from batch


def _score(sample: list[str], separator: str) -> int:
    """How many digits stand in cells that read as numbers or dates."""
    cells = (cell for line in sample for row in _split([line], separator) for cell in row)
    return sum(sum(map(str.isdigit, cell)) for cell in cells if holds_data(cell))


def _find_separator(sample: list[str], options: ReadOptions) -> str:
    unquoted = [re.sub(r'"[^"]*"', "x", line) for line in sample]
    with_digits = [
        bare for line, bare in zip(sample, unquoted, strict=True) if re.search(r"\d", line)
    ] or unquoted
    common = [
        mark
        for mark in _DELIMITERS
        if 2 * sum(mark in line for line in with_digits) >= len(with_digits)
    ]
    scores = {mark: _score(sample, mark) for mark in common}
    best = max(scores, key=scores.__getitem__, default=None)
    if (
        best
        and scores[best]
        and best != "\t"
        and not (best == "," and _commas_may_be_in_numbers(unquoted))
    ):
        return best
    if best == "\t" and _spaces_part_headings(sample) and _score(sample, SPACES) > scores[best]:
        return SPACES
    if best == "\t" and not any(
        re.search(r"\d +-?\d+\.|\.\d+ +-?\d", line) for line in with_digits
    ):
        return best
    spaced = 2 * sum(len(line.split()) > 1 for line in with_digits) > len(with_digits)
    others = {
        mark: _score(sample, mark)
        for mark in ((ONE_COLUMN, ALIGNED, SPACES) if spaced else (ONE_COLUMN,))
    }
    close = [mark for mark, score in others.items() if score >= 0.8 * max(others.values())]
    other = max(
        close, key=lambda mark: max(Counter(map(len, _split(sample, mark))).values(), default=0)
    )
    whole = (
        best == "," and others[other] == scores[best] > 0 and _reads_better_whole(unquoted, options)
    )
    return other if not best or whole or others[other] > scores[best] else best


def _spaces_part_headings(lines: list[str]) -> bool:
    """Whether the line over the first tabs has none, but a word for each number, be it after a tab or a space."""
    first = next(place for place, line in enumerate(lines) if "\t" in line)
    names = lines[first - 1].split() if first else []
    cells = lines[first].split()
    return (
        len(names) == len(cells) and all(map(holds_data, cells)) and not any(map(holds_data, names))
    )


def _commas_may_be_in_numbers(lines: list[str]) -> bool:
    """Whether every comma is between digits, apart from prose above the numbers and a heading's unit."""
    first = next((place for place, line in enumerate(lines) if re.search(r"\d,\d", line)), 0)
    heading = lines[first - 1] if first else ""
    if "," in heading and not known_unit(heading.partition(", ")[2]):
        return False
    return (
        sum(bool(re.search(r"(?<!\d),|,(?!\d)", line)) for line in lines[first:])
        <= len(lines) // 10
    )


def _reads_better_whole(lines: list[str], options: ReadOptions) -> bool:
    """Choose between one number, 12,5, and two columns, 12 and 5."""
    if options.decimal:
        return options.decimal == "comma" or all(
            re.search(r",\d{3}|^[^,]*$", line) for line in lines
        )
    rows = [line for line in lines if holds_data(line.partition(",")[0])]
    if all(re.match(r"(1[6-9]|20)\d\d,", line) for line in rows):
        return False
    return len(rows) < len(lines) or len({line.count(",") for line in rows}) > 1
