"""From a file, or from data in memory, to its cells and its table."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from xltail.errors import InputError
from xltail.readers.grid import TextGrid
from xltail.readers.log import Log
from xltail.readers.options import ReadOptions
from xltail.readers.sources.decoding import to_utf8
from xltail.readers.sources.delimited import read_delimited
from xltail.readers.sources.unpacking import WORKBOOKS, load
from xltail.readers.tables.extent import FileTable, find_table

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | pd.Series"


def sha256_of(path: Path) -> str:
    """Empty for a pipe, which cannot be read twice."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Start the message of every refusal with what was being read."""
    name = (
        os.fspath(source)
        if isinstance(source, str | os.PathLike)
        else f"the {type(source).__name__}"
    )
    try:
        with np.errstate(over="ignore", invalid="ignore"):  # sums of values near the largest float
            yield
    except InputError as error:
        error.args = (f"{name}: {error}",)  # the same error, which keeps any choices
        raise
    except MemoryError as error:
        raise InputError(
            f"{name}: is too large for this computer's memory; split it into smaller files"
        ) from error


def open_cells(
    source: Source, options: ReadOptions, log: Log
) -> tuple[FileTable | TextGrid | bytes, str]:
    """A DataFrame's table, a sheet's cells or a file's UTF-8 text, and the name by which to cite it."""
    if not isinstance(source, str | os.PathLike):
        from xltail.readers.sources.dataframes import frame_table

        return frame_table(source, options, log), f"a {type(source).__name__}"
    if not (content := load(path := Path(source))).startswith(WORKBOOKS):
        if options.sheet is not None:
            raise InputError("is text, not a workbook; leave out --sheet")
        return to_utf8(content, options.encoding, log), path.name
    from xltail.readers.sources.sheets import read_sheet

    grid, sheet = read_sheet(content, options, log)
    return grid, f"{path.name}, sheet {sheet}" if sheet else path.name


def open_table(source: Source, options: ReadOptions, log: Log) -> tuple[FileTable, str]:
    """The table, cut down by --rows and --where, and the name by which to cite it."""
    cells, name = open_cells(source, options, log)
    cells = read_delimited(cells, options) if isinstance(cells, bytes) else cells
    return cells if isinstance(cells, FileTable) else find_table(cells, options, log), name
