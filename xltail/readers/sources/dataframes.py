"""A DataFrame or a Series as a table, so that it is read by the same rules as a file."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_datetime64_any_dtype, is_integer_dtype, is_numeric_dtype

from xltail.errors import InputError
from xltail.readers.cells.dates import looks_like_years
from xltail.readers.dataset import Mask
from xltail.readers.grid import TextColumn, TextGrid, cell_text, tidy
from xltail.readers.log import Log
from xltail.readers.options import ReadOptions
from xltail.readers.tables.extent import FileTable, chosen_rows

UNITS = "xltail units"  # a key of attrs: the unit of each column that has one


def frame_table(data: Any, options: ReadOptions, log: Log) -> FileTable:
    """The index comes first, unless it is an unnamed run of whole numbers. Rows count from 1."""
    if not isinstance(data, pd.DataFrame | pd.Series):
        raise InputError(
            "is not data that can be read; give the path of a file, a DataFrame or a Series"
        )
    frame = data.to_frame(heading_of(data.name)) if isinstance(data, pd.Series) else data
    if frame.empty:
        raise InputError("is empty")
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    named = [level for level in levels if level.name is not None or not is_integer_dtype(level)]
    if not named and looks_like_years(levels[0].to_numpy()):
        log.warn("The index has no name, so it was not read. If it holds years, name it year.")
    parts = [
        *((level.name, level.to_series()) for level in named if level.name not in frame.columns),
        *frame.items(),
    ]
    empty = frame.isna().all(axis=1).to_numpy()
    grid = TextGrid(
        [_column(cells, empty) for _, cells in parts], np.full(len(frame), len(parts), np.int32)
    )
    headings = ["" if name is None else heading_of(name) for name, _ in parts]
    if not (body := chosen_rows(options, len(frame))).all():
        log.note(f"Read only rows {options.rows} of {len(frame)}, as asked.")
    units = {
        place: data.attrs.get(UNITS, {}).get(heading, "") for place, heading in enumerate(headings)
    }
    return FileTable(grid, body, headings, units).where(options.where, log)


def heading_of(name: object) -> str:
    return tidy(
        " ".join(map(str, name))
        if isinstance(name, tuple)
        else str("value" if name is None else name)
    )


def _column(cells: pd.Series, empty_rows: Mask) -> TextColumn:
    """A gap is written NA where a blank might be passed over without being counted."""
    gaps = np.flatnonzero(cells.isna())
    numeric = is_numeric_dtype(cells)
    if is_datetime64_any_dtype(cells):
        cells = cells.dt.tz_localize(None).astype(str)
    texts = list(map(cell_text, cells.tolist()))
    for row in gaps.tolist():
        texts[row] = "NA" if numeric or empty_rows[row] else ""
    return TextColumn.of(texts)
