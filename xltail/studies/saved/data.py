"""The data that a saved study holds, as the dataset that a file would have given."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xltail.arrays import Array, Mask
from xltail.errors import InputError
from xltail.formulas.arguments import NumberColumn
from xltail.formulas.cells import as_grid
from xltail.formulas.dates import read_dates
from xltail.readers.agencies.catastrophe_events import CatTable
from xltail.readers.assembly import FileRecords, finish
from xltail.readers.dataset import Dataset
from xltail.readers.grid import Coded, encode
from xltail.readers.log import Log
from xltail.readers.options import ReadRequest
from xltail.studies.saved.named_cells import NamedCells

_DAYS_TO_1904 = 1462  # between the two epochs from which a workbook may count its dates


class PastedRows:
    """The rows that have a value, and what stands beside them."""

    def __init__(self, cells: NamedCells, values: str) -> None:
        if values not in cells:
            raise InputError(
                "does not hold its data, which were too long to list; give the data file and the flags"
            )
        self.cells = cells
        self._name = values
        self._every = cells.numbers(values)
        self._used: Mask = ~np.isnan(self._every)
        self.values = self._every[self._used]
        self.row_numbers = cells.places[values].first_row + np.flatnonzero(self._used)
        if not self.values.size:
            raise InputError(f"has no data from {cells.mention(values)} down; paste some")

    def numbers(self, name: str, *, gaps: bool = False) -> Array | None:
        """None if the column is not in use. Unless it may have `gaps`, it needs an entry beside every value."""
        numbers = self.cells.numbers(name, size=self._every.size)
        return numbers[self._used] if self._in_use(name, ~np.isnan(numbers), gaps=gaps) else None

    def labels(self, name: str, *, gaps: bool = False) -> Coded | None:
        cells = self._padded(name)
        if not self._in_use(name, np.array([cell is not None for cell in cells]), gaps=gaps):
            return None
        return encode([_as_label(cells[at]) for at in np.flatnonzero(self._used)])

    def times(self, last_year: int | None) -> NDArray[Any] | None:
        """Dates or years, read as the template's own formulas read them."""
        cells = self._padded("dates")
        if not any(cell is not None for cell in cells):
            return None
        dates = read_dates(as_grid(cells, f"the dates from {self.cells.mention('dates')} down"))
        self._in_use("dates", ~np.isnan(dates.numbers), gaps=False)
        dates = replace(dates, shift=_DAYS_TO_1904 * self.cells.counts_from_1904)
        return dates.when_beside(NumberColumn("the values", self._every), last_year)

    def _padded(self, name: str) -> list[Any]:
        cells = self.cells.column(name)[: self._every.size]
        return cells + [None] * (self._every.size - len(cells))

    def _in_use(self, name: str, filled: Mask, *, gaps: bool) -> bool:
        if not (filled & self._used).any():
            return False
        if not gaps and (missing := self._used & ~filled).any():
            raise InputError(
                f"{self.cells.mention(name, int(missing.argmax()))} is blank beside a value; fill it in"
            )
        return True


def _as_label(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return "" if cell is None else str(cell).strip()


def dated_values(
    rows: PastedRows,
    heading: str,
    extra: dict[str, Array],
    last_year: int | None,
    references: Coded | None = None,
) -> Dataset:
    times = rows.times(last_year)
    are_dates = times is not None and times.dtype.kind == "M"
    groups = rows.labels("groups", gaps=True)
    records = FileRecords(
        rows.values,
        rows.row_numbers,
        heading,
        dates=times if are_dates else None,
        years=None if are_dates else times,
        groups=groups,
        group_column="Group" if groups else "",
        weights=rows.numbers("weights"),
        extra=extra,
        references=np.array(references.texts, dtype=object)[references.codes]
        if references
        else None,
    )
    return finish(records, "", ReadRequest(), Log())


def loss_table(rows: PastedRows, years: int | None, samples: int | None) -> CatTable:
    periods = rows.numbers("periods")
    rates = rows.numbers("rates")
    if (periods is None) == (rates is None):
        raise InputError(
            "the loss table needs either a rate or a year beside every loss, and not both"
        )
    if periods is not None and years is None:
        raise InputError(
            "the year loss table needs its number of years simulated; fill that in, or give --years"
        )
    groups = rows.labels("groups", gaps=True)
    events = rows.labels("events")
    sds = [rows.numbers(name, gaps=True) for name in ("independent_sds", "correlated_sds")]
    if sds[0] is not None and sds[1] is None:  # a single column would count as the correlated one
        sds[1] = np.zeros(rows.values.size)
    repeats = False
    if events is not None:
        keys = events.codes if periods is None else np.column_stack([periods, events.codes])
        repeats = len(np.unique(keys, axis=0)) < rows.values.size
    return CatTable(
        values=rows.values,
        source="",
        column="Loss",
        groups=None if groups is None else _texts(groups),
        group_codes=None if groups is None else groups.codes,
        group_column="Group" if groups else "",
        events=None if events is None else _event_names(events),
        repeats=repeats,
        rates=rates,
        sds=tuple(np.nan_to_num(each) for each in sds if each is not None),
        exposures=rows.numbers("exposures"),
        periods=periods,
        total_years=None if periods is None else years,
        samples=samples or 1,
    )


def _texts(labels: Coded) -> NDArray[Any]:
    return np.array(labels.texts, dtype=object)[labels.codes]


def _event_names(events: Coded) -> NDArray[Any]:
    are_numbers = all(text.isdecimal() and len(text) <= 15 for text in events.texts)
    return _texts(events).astype(float) if are_numbers else _texts(events)
