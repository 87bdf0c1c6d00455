"""Rows that hold a number and yet are no value: totals, statistics and settings."""

import math
import re

import numpy as np

from xltail.errors import InputError
from xltail.readers.cells.dates import When
from xltail.readers.dataset import Floats, Mask
from xltail.readers.log import Log, name_rows, quoted
from xltail.readers.tables.extent import FileTable

_TOTAL = r"(?:grand |sub[ -]?)?tota(?:ls?|le|al|ux)|sum|summe|zwischensumme|suma|somme|gesamt\w*|合計|合计|итого"
_TOTAL_HINTS = ("tota", "sum", "somme", "gesamt", "合", "итого")
_SETTINGS = (
    "threshold",
    "deductible",
    "retention",
    "limit",
    "attachment",
    "inflation",
    "exchange rate",
)
_NAME_TOO = "max|min|count|all"
_FIGURE = (
    rf"{_TOTAL}|average|avg|mean|median|maximum|minimum|st(?:andar)?d\.? ?dev\w*|all years|variance|skew(?:ness)?|"
    r"kurtosis|largest|smallest|(?:[\d.]+(?:%|st|nd|rd|th) )?percentile|(?:number|no\.) of \w+"
)
_NOTE = rf"(?i)\b(?:{_FIGURE}|{_NAME_TOO}|{'|'.join(_SETTINGS)})\b|^\s*(?:(?:source|notes?|t?var)\b|[*©])|:\s*$"
_WORD = r"^\D*[^\W\d]{2}\D*$"
_FOOT_ROWS = 20


def _whole(words: str) -> str:
    return rf"(?i)^\W*(?:{words})\W*$"


def outside(rows: Mask) -> tuple[Mask, Mask]:
    """The rows above the first of `rows`, and those below the last."""
    above = np.ones_like(rows)
    below = np.ones_like(rows)
    if rows.any():
        above[rows.argmax() :] = below[: len(rows) - rows[::-1].argmax()] = False
    return above, below


def find_totals(
    table: FileTable, values: Floats, when: When | None, blank: Mask, *, guess: bool, log: Log
) -> Mask:
    """A total that is labelled and adds up is noted. Any other number that is left out brings a warning.

    With `guess`, a row may also be known by its size or its place alone.
    """
    held = ~np.isnan(values)
    notes = (
        _undated_notes(table, when.known, held, blank)
        if when
        else _closing_notes(table, values, blank, guess)
    )
    # The word alone does not make a total: "Total loss" is a kind of claim, and Total an oil company.
    worded = table.labelled(held, rf"(?i)\b(?:{_TOTAL})\b", _TOTAL_HINTS)
    named = table.labelled(worded, _whole(_TOTAL))
    suspects = worded & (notes | (2 * worded.sum() <= held.sum()))
    totals = _sums(values, suspects, notes, 1e-4, single=named | ~when.known if when else worded)
    left = notes | totals
    left |= _unlabelled_sums(table, values, when, left)
    for end in (-1, 0) if guess else ():
        left |= _bare_total(table, values, held & ~left, when is not None, blank, end, log)
    kept = values[held & ~left]
    rows = table.row_numbers
    said = values[worded & left]
    totals[worded & left] |= np.isclose(said, kept.sum(), rtol=0.01) | (
        said == kept.max(initial=-np.inf)
    )
    log.left_out(rows[totals], "row", "of totals")
    if (
        wrong := named & left & ~totals
    ).sum() == 1:  # the file's own total is a check on the reading
        stated = f"The file's total, {values[wrong][0]:,.10g}, is not the sum of the values read, {kept.sum():,.10g}"
        log.warn(f"{stated}; its row, {rows[wrong][0]}, is left out.")
        totals |= wrong
    if (others := left & held & ~totals).any():
        label = quoted(", ".join(filter(None, table.cells(int(others.argmax())))))
        log.dropped(
            rows[others], values[others], f"as a total, a statistic or a setting, such as {label}"
        )
    if (named & ~left).any() and not named[held].all():
        log.warn(
            f"Kept {name_rows(rows[named & ~left])} despite the word total, as it is not the sum of its rows."
        )
    if guess and not when:
        _check_tail(table, held & ~left, blank | left, log)
    return left & held


def _undated_notes(table: FileTable, dated: Mask, held: Mask, blank: Mask) -> Mask:
    """Among dated rows, those with a telling label in place of a date."""
    above, below = outside(dated & held)
    notes = table.labelled(~dated & ~blank & (above | below), _NOTE)
    # What follows such a row is more of the same sort, unless it looks like a date gone wrong.
    after = ~dated & ~blank & ~outside(notes & below)[0]
    notes |= table.labelled(after, r"[^\W\d]{2}") & ~table.labelled(after, r"\d[-/. ]\w+[-/. ]\d")
    return notes | table.labelled(~dated & ~blank, _whole(f"{_FIGURE}|{_NAME_TOO}"))


def _closing_notes(table: FileTable, values: Floats, blank: Mask, guess: bool) -> Mask:
    """Without dates: a block under the list that opens with a figure or after a gap, and is mostly notes."""
    settings = table.column(0).where(_whole(rf"(?:\w+ )?(?:{'|'.join(_SETTINGS)})"), _SETTINGS)
    # With more, they are kinds of row.
    notes: Mask = settings & (guess and settings.sum() <= min(4, len(values) / 4))
    places = np.flatnonzero(~blank)[1:][-_FOOT_ROWS:]
    foot = np.zeros_like(blank)
    foot[places] = True
    figures = notes | table.labelled(foot, _whole(_FIGURE))
    # Max may be a person, so it has to be right.
    for row in np.flatnonzero(table.labelled(foot, _whole(_NAME_TOO))):
        if len(rest := values[:row][~np.isnan(values[:row]) & ~figures[:row]]):
            figures[row] = np.isclose(
                [rest.max(), rest.min(), len(rest), rest.sum()], values[row], rtol=1e-3
            ).any()
    odd = (figures | table.labelled(foot, _NOTE) | _uncoded(table))[places]
    opens = figures[places] | (odd & blank[places - 1] & (guess and blank[places - 1].sum() <= 2))
    sums = table.labelled(foot, rf"(?i)\b(?:{_TOTAL})\b")[places]
    for start in np.flatnonzero(opens):
        # Else it is a subtotal.
        if odd[start:].all() or (odd[start:].mean() > 0.5 and not sums[start + 1 :].any()):
            notes[places[start:]] = True
            break
    return notes


def _uncoded(table: FileTable) -> Mask:
    """The last rows that start with a mere word, in a list whose rows start with a number or a code."""
    found = np.zeros(table.body.sum(), dtype=bool)
    cells = table.column(0).between(start := max(len(found) - 200, 0))
    found[start:] = [bool(re.match(_WORD, cell)) for cell in cells]
    coded = sum(
        bool(re.search(r"\d", cell)) for cell in cells[: [*found[start:], True].index(True)]
    )
    return (
        found if coded >= max(5, len(cells) - _FOOT_ROWS, 2 * found.sum()) else np.zeros_like(found)
    )


def _unlabelled_sums(table: FileTable, values: Floats, when: When | None, left: Mask) -> Mask:
    """Totals that lack what the other rows have: a date, or a name in the first column."""
    held = ~np.isnan(values) & ~left
    first = table.column(0)
    suspects = held & (
        ~when.known | (when.gaps == 2) if when else first.holds("^ *$") and first.where("^ *$")
    )
    if not when and not 2 <= suspects.sum() <= held.sum() / 3:
        return np.zeros_like(left)
    found = _sums(values, suspects, left, 1e-3 if when else 1e-4, single=suspects)
    # Subtotals do not come singly.
    lone = found.sum() == 1 and not left.any() and not found[held][[0, -1]].any()
    return np.zeros_like(found) if lone else found


def _sums(values: Floats, suspects: Mask, others: Mask, tolerance: float, *, single: Mask) -> Mask:
    """The suspects that equal the sum of all values, or of the run before or after them.

    A run of one value counts only for rows in `single`, in a table that has other subtotals.
    """
    found = np.zeros_like(suspects)
    if not suspects.any():
        return found
    plain = ~suspects & ~others & ~np.isnan(values)
    running = np.append(0, np.cumsum(np.where(plain, values, 0)))
    counts = np.append(0, np.cumsum(plain))
    breaks = np.flatnonzero(suspects | others)
    edges = np.concatenate([[0], breaks, [len(values)]])
    runs = np.diff(running[edges])
    sizes = np.diff(counts[edges])
    alone = np.zeros(len(breaks), dtype=bool)
    for total, size in ((runs[:-1], sizes[:-1]), (runs[1:], sizes[1:]), (running[-1], counts[-1])):
        equal = np.isclose(values[breaks], total, rtol=tolerance, atol=0) & suspects[breaks]
        found[breaks] |= equal & (size > 1)
        alone |= equal & (size == 1)
    found[breaks] |= alone & single[breaks] & found.any()
    # Among several suspects, some match a short run by chance.
    if 2 * found.sum() <= suspects.sum():
        found[breaks] &= equal
    return found


def _bare_total(
    table: FileTable, values: Floats, kept: Mask, dated: bool, blank: Mask, end: int, log: Log
) -> Mask:
    """A first or last row with no label that is the sum of the rest. `end` is 0 or -1."""
    found = np.zeros_like(kept)
    ordered = (values if kept.all() else values[kept])[:: 1 if end else -1]
    if np.count_nonzero(rest := ordered[:-1]) < 3 or not math.isclose(
        ordered[-1], rest.sum(), rel_tol=1e-4
    ):
        return found
    rows = np.flatnonzero(kept)[:: 1 if end else -1]
    row = rows[-1]
    number, last = table.row_numbers[[row, -1]]
    neighbour, own = (sum(map(bool, table.cells(place))) for place in rows[-2:])
    no_accident = len(rows) > 5 and len(f"{abs(values[row]):.9e}".partition("e")[0].rstrip("0")) > 3
    found[row] = not dated and (
        blank[row - 1 if end else row + 1] or own < neighbour or no_accident
    )
    remove = f"give --rows :{number - 1}" if end else "delete it"
    remedy = (
        f"if it is a value, give --rows :{last}"
        if found[row]
        else f"it is kept, so if it is a total, {remove}"
    )
    log.warn(f"Row {number} is the sum of the other rows; {remedy}.")
    return found


def _check_tail(table: FileTable, kept: Mask, breaks: Mask, log: Log) -> None:
    """A few numbers at the end, unlike the rest or under the only gap, are as likely a summary as more values."""
    rows = np.flatnonzero(kept)
    numbers = table.row_numbers[kept]
    gaps = np.flatnonzero(np.diff(np.cumsum(breaks)[rows]))
    apart = np.arange(len(rows)) > (gaps[0] if len(gaps) == 1 else len(rows))
    apart &= 5 * apart.sum() < min(len(rows) - apart.sum(), 50)
    odd = _uncoded(table)[kept]
    odd[apart] |= table.keep(kept).keep(apart).column(0).where(_WORD) & (apart.sum() <= 3)
    if len(rows) and odd[-1]:
        first = numbers[odd][0]
        label = quoted(table.cells(rows[odd][0])[0])
        remedy = f"give --rows :{numbers[-1]} if it is data, or --rows :{first - 1} if it is a setting or a note"
        raise InputError(f"row {first}, {label}, stands apart from the rows above it; {remedy}")
    if apart.any():
        remedy = f"if that is a summary and not data, give --rows :{numbers[gaps[0]]}"
        log.warn(f"Kept {name_rows(numbers[apart])}, under a blank row or a total; {remedy}.")
