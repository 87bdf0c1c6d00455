"""The account that a reader gives of its work, and the wording that its messages share."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from xltail.readers.dataset import Floats, Integers
from xltail.readers.grid import tidy


@dataclass
class Log:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rivals: tuple[str, ...] = ()  # columns that could have been the values

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        if sentence not in self.warnings:
            self.warnings.append(sentence)

    def tally(self, verb: str, rows: Integers, noun: str, reason: str = "") -> None:
        """Note what was done with some rows, if there are any: Kept 2 values with a mark (rows 7, 9)."""
        if len(rows):
            self.note(
                f"{verb} {counted(len(rows), noun)}{' ' if reason else ''}{reason} ({name_rows(rows)})."
            )

    def left_out(self, rows: Integers, noun: str, reason: str = "") -> None:
        self.tally("Left out", rows, noun, reason)

    def dropped(self, rows: Integers, values: Floats, reason: str) -> None:
        """Rows that hold numbers, and so look like data, are never left out with a mere note."""
        if len(rows):
            size = f"{counted(len(rows), 'value')} with a sum of {values.sum():,.10g} ({name_rows(rows)})"
            self.warn(f"Left out {size} {reason}.")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object], most: int = 8) -> str:
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def quoted(text: str) -> str:
    """A cell as a message shows it: on one line, and short."""
    text = tidy(text)
    return f'"{text}"' if len(text) <= 40 else f'"{text[:37]}..."'


def name_rows(rows: Integers) -> str:
    rows = np.unique(rows)
    if len(rows) > 2 and rows[-1] - rows[0] == len(rows) - 1:
        return f"rows {rows[0]} to {rows[-1]}"
    return f"row{'s' * (len(rows) > 1)} {listed(rows.tolist(), 3)}"
