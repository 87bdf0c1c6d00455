"""Where a study's data came from, and whether other data has been pasted over it."""

import math
from datetime import date

import numpy as np

from xltail.formulas.dates import date_cells
from xltail.readers.dataset import Dataset
from xltail.version import __version__
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Text
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import DATE, TEXT, YEAR
from xltail.workbook.description.pasted import Pasted, PastedColumn

_LONGEST_QUOTATION = 3500  # leaves a formula within Excel's 8,192 characters
_PROBES = 3


def paste_dates(pasted: Pasted, data: Dataset, name: str = "dates") -> PastedColumn:
    """The data's years, or else its dates, or else an empty column."""
    column = _paste_dates(pasted, data, name)
    column.holds_dates = True
    return column


def _paste_dates(pasted: Pasted, data: Dataset, name: str) -> PastedColumn:
    if data.years is not None:
        return pasted.add(name, "Year or date", data.years.tolist(), YEAR)
    if data.dates is not None:
        # Serial numbers that are all this small would be taken for years.
        early = data.dates.min() >= np.datetime64(
            "1900-03-01"
        ) and data.dates.max() < np.datetime64("1928")
        days, places = np.unique(data.dates, return_inverse=True)
        distinct = days.astype(str).tolist() if early else date_cells(days)
        # Floats, as a sheet sends them. The losses of one day share theirs.
        cells = np.array(
            [float(cell) if isinstance(cell, int) else cell for cell in distinct], object
        )[places].tolist()
        return pasted.add(name, "Date or year", cells, DATE)
    return pasted.add(name, "Date or year", [None] * data.values.size)


def _quotable(text: str) -> str:
    return (
        text
        if len(text) <= _LONGEST_QUOTATION
        else text[:_LONGEST_QUOTATION] + " ... (xltail read gives the rest)"
    )


class Source:
    """`unchanged` is true until the values are edited, and `replaced` once other values stand in the first rows."""

    def __init__(self, data: Dataset, values: PastedColumn, workings: Facts) -> None:
        self.data = data
        self.values = values
        n = data.values.size
        total = math.fsum(data.values.tolist())
        size = float(f"{abs(data.values).sum():.3g}")
        same = fn.and_(fn.count(values).eq(n), fn.abs_(fn.sum_(values) - total) <= 1e-11 * size)
        self.unchanged = workings.add(
            "The data is still the file's", fn.iferror(same, False), name="unchanged"
        )
        rows = np.flatnonzero(data.values)  # other data may well have its zeros in the same rows
        telling = [*rows[:_PROBES].tolist(), *rows[_PROBES:][-1:].tolist()] or [0]
        first = [self._still_there(row) for row in telling[:_PROBES]]
        self.replaced = workings.add(
            "Other data is in the first rows", fn.sum_(*first) * 2 < len(first)
        )
        self.last_position = telling[-1] + 1
        left = fn.and_(self.replaced, fn.count(values) <= n, self._still_there(telling[-1]).eq(1))
        self.left_over = workings.add("The file's last row is still there", left)
        self.extended = fn.and_(fn.not_(self.replaced), fn.count(values) > n)

    def _still_there(self, row: int) -> Expr:
        value = float(self.data.values[row])
        return fn.iferror(
            fn.if_(fn.abs_(fn.index(self.values, row + 1) - value) <= 1e-12 * abs(value), 1, 0), 0
        )

    def facts(self, command: str, *more: tuple[str, Text], dated: bool = False) -> Facts:
        """Which column, unit and rows were used and what was left out, and how to repeat the study."""
        data = self.data
        unchanged = self.unchanged
        facts = Facts("Source")
        column = (
            f"{data.column} ({data.unit})" if data.unit else f"{data.column} (no unit is given)"
        )
        facts.add("Data", fn.if_(unchanged, data.source, "Pasted into this workbook."), TEXT)
        facts.add("Column and unit", fn.if_(unchanged, column, "As pasted."), TEXT)
        notes = " ".join(data.notes) or f"All {data.values.size:,} values were used."
        facts.add(
            "Rows used and left out",
            fn.if_(unchanged, _quotable(notes), "All that are pasted; blanks are skipped."),
            TEXT,
        )
        for label, text in more:
            facts.add(label, text, TEXT)
        facts.add("Command", command, TEXT)
        if data.fingerprint:
            pasted = "None: the data were pasted."
            facts.add("SHA-256 of the data file", fn.if_(unchanged, data.fingerprint, pasted), TEXT)
        facts.add("Version", f"xltail {__version__}", TEXT)
        if dated:  # a template is run whenever it is recalculated
            facts.add("Run on", date.today().isoformat(), TEXT)
        return facts

    def cautions(self) -> list[Expr]:
        """The reader's warnings."""
        return [fn.if_(self.unchanged, _quotable(warning), "") for warning in self.data.warnings]
