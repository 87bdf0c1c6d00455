"""The way in: a path and options become a dataset, whatever the format."""

import re
from dataclasses import replace

import numpy as np

from xltail.errors import ChoiceError, InputError
from xltail.readers.agencies import catastrophe_headings, ghcn, nrfa, usgs
from xltail.readers.agencies.ghcn_units import unmarked_unit
from xltail.readers.assembly import FileRecords, finish
from xltail.readers.dataset import Dataset, NumberTable
from xltail.readers.grid import TextGrid
from xltail.readers.log import Log, listed
from xltail.readers.opening import Source, naming, open_cells, open_table
from xltail.readers.options import ReadOptions, ReadRequest
from xltail.readers.sources.delimited import read_delimited
from xltail.readers.tables.blocks import read_columns
from xltail.readers.tables.extent import FileTable, find_table
from xltail.readers.tables.extraction import read_table
from xltail.readers.tables.longest_run import later_section


def read_dataset(
    source: Source,
    options: ReadOptions | None = None,
    *,
    by_station: bool = False,
    extra: dict[str, str] | None = None,
) -> Dataset:
    """Read a file's column of values, with their dates, groups and weights.

    A file of several stations needs `options.station` or `options.group_column`; with `by_station`, its stations
    become the groups, and need be in order only within each. `extra` names further columns by their flags,
    as in {"--limit-column": "Limit"}. Raises InputError, naming the file, the place and the cause.
    """
    request = ReadRequest(
        **vars(options or ReadOptions()), by_station=by_station, extra=extra or {}
    )
    log = Log()
    with naming(source):
        cells, name = open_cells(source, request, log)
        return finish(_read_records(cells, request, log), name, request, log)


def read_block(source: Source, options: ReadOptions | None = None) -> NumberTable:
    """Read every column of numbers in a table, such as scenarios. A gap in any of them is an error."""
    options = options or ReadOptions()
    log = Log()
    with naming(source):
        return read_columns(*open_table(source, options, log), options, log)


def read_yearly(
    source: Source, what: str, *, positive: bool = True, averaged: bool = True
) -> Dataset:
    """Read one number for each year: a price index, an exposure or a covariate, as `what` calls it.

    With `averaged`, months or quarters are averaged over each complete year; otherwise they are refused.
    """
    plain = f"the {what} needs just a column of years and a column of plain numbers"
    try:
        data = read_dataset(source)
    except InputError as error:
        # Any options that it names are not for this file.
        raise InputError(re.sub(r"; [^;]*--.*", f"; {plain}", str(error))) from error
    with naming(source):
        if (years := data.calendar_years()) is None:
            raise InputError(f"has no years or dates; {plain}")
        if data.rivals and what != "price index":  # whose heading, such as CPI, is evidence enough
            raise InputError(
                f'has several columns of numbers: "{data.column}", {listed(data.rivals)}; {plain}'
            )
        if positive and (data.values <= 0).any():
            raise InputError(
                f"the {what} for {years[data.values.argmin()]} is not above zero; mend it"
            )
        times, repeats = np.unique(
            data.dates if averaged and data.dates is not None else years, return_counts=True
        )
        if (repeats > 1).any():
            raise InputError(
                f"the {what} has several values for {times[repeats.argmax()]}; keep one"
            )
    distinct, places, counts = np.unique(years, return_inverse=True, return_counts=True)
    complete = counts == counts.max()
    means = np.bincount(places, data.values) / counts
    if not complete.all():
        data = replace(
            data,
            warnings=(
                *data.warnings,
                f"The {what} is incomplete in {listed(distinct[~complete])}.",
            ),
        )
    return replace(
        data, values=means[complete], years=distinct[complete], dates=None, kind="annual"
    )


def _read_records(
    cells: FileTable | TextGrid | bytes, options: ReadRequest, log: Log
) -> FileRecords:
    if isinstance(cells, bytes):
        if ghcn.DLY_START.match(cells):
            return ghcn.read_dly(cells, options, log)
        cells = read_delimited(cells, options)
    if isinstance(cells, TextGrid) and usgs.is_rdb(cells):
        return usgs.read_rdb(cells, options, log)
    if isinstance(cells, TextGrid) and nrfa.is_annual_maxima(cells):
        return nrfa.read_annual_maxima(cells, options, log)
    table = cells if isinstance(cells, FileTable) else find_table(cells, options, log)
    if usgs.is_water_data(table):
        return usgs.read_water_data(table, options, log)
    if ghcn.is_by_station(table):
        return ghcn.read_by_station(table, options, log)
    if ghcn.is_export(table, options):
        return ghcn.read_export(table, options, log)
    kind = catastrophe_headings.table_kind(table.headings)
    hint = (
        f"This looks like {kind}, which `xltail report cat` reads with its rates or years"
        if kind
        else ""
    )
    try:
        records = read_table(table, options, log)
    except InputError as error:
        may_be_elsewhere = (
            isinstance(cells, TextGrid) and options.rows is None and not options.where
        )
        if may_be_elsewhere and (rows := later_section(table.grid, int(table.body.argmax()))):
            raise ChoiceError(
                f"has several sections, and the longest is in rows {rows.replace(':', ' to ')}; give --rows {rows} "
                f"to read that one. Read as a whole: {error}",
                "rows",
                [rows],
            ) from error
        error.args = (f"{error}. {hint}" if hint else str(error),)
        raise
    if hint:
        log.warn(f"{hint}. Here its rows are a plain list.")
    return replace(records, unit=records.unit or unmarked_unit(table, records.column, log))
