"""The .AM files of the UK's National River Flow Archive: a peak flow and its stage for each water year."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from xltail.errors import InputError
from xltail.readers.assembly import FileRecords, station_rows
from xltail.readers.cells.dates import water_years
from xltail.readers.grid import TextGrid, encode
from xltail.readers.log import Log, listed
from xltail.readers.options import ReadRequest
from xltail.readers.tables.calendars import Calendar
from xltail.readers.tables.extent import FileTable, chosen_rows
from xltail.readers.tables.extraction import Roles, as_asked, extract
from xltail.series.date_spellings import month_number


def is_annual_maxima(grid: TextGrid) -> bool:
    return len(grid.columns) >= 2 and any(
        "[am values]" in chunk.lower() for chunk in grid.columns[0].chunks[:1]
    )


def read_annual_maxima(grid: TextGrid, options: ReadRequest, log: Log) -> FileRecords:
    """The archive names a water year for the year in which it starts, and lists rejected ones as first,last."""
    rows = grid.rows(0, grid.height)
    marks = [(number, row[0].lower()) for number, row in enumerate(rows) if row[0].startswith("[")]
    spans = {name: range(start + 1, stop) for (start, name), (stop, _) in pairwise(marks)}
    station, details, rejected = (
        " ".join(filter(None, (cell for number in spans.get(name, ()) for cell in rows[number])))
        for name in ("[station number]", "[am details]", "[am rejected]")
    )
    ends = np.array(re.findall(r"\d{4}", rejected), dtype=int)
    if [name for _, name in marks[:-1]].count("[am values]") != 1 or len(ends) % 2:
        raise InputError(
            "is an NRFA file that is cut off, damaged or joined to another; download it again"
        )
    station_rows(encode([station]), options, grouped=False, log=log)
    body = np.isin(range(grid.height), spans["[am values]"]) & chosen_rows(options, grid.height)
    table = FileTable(
        grid, body, ["date", "flow", "stage", *[""] * len(rows[0])][: len(rows[0])]
    ).where(options.where, log)
    roles = Roles(table.find(options.column or options.element or "flow", "--column"), Calendar(0))
    table, roles = as_asked(table, roles, replace(options, station=None, date_column=None), log)
    commas = table.column(roles.value).holds(",")  # no flow is written with thousands
    records, used = extract(
        table, roles, replace(options, decimal="comma" if commas else "point"), log
    )
    start = month_number(details.rpartition(" ")[2]) or (1 if "calendar" in details.lower() else 10)
    years = (
        np.asarray(records.years)
        if records.dates is None
        else water_years(records.dates, start) - (start > 1)
    )
    # The year turns at 9 am, so a peak on its first day belongs to the year before if it is early or has a successor.
    early = used.column(0).where(r"[ T](?!00:00)0[0-8]:")
    for row in np.flatnonzero(
        np.char.endswith(np.asarray(records.times).astype(str), f"-{start:02}-01")
    )[::-1]:
        years[row] -= early[row] or years[row] in years[row + 1 :]
    bad = np.asarray(((ends[::2, None] <= years) & (years <= ends[1::2, None])).any(axis=0))
    log.dropped(
        records.rows[bad],
        records.values[bad],
        f"as the NRFA rejects the water year ({listed(years[bad])})",
    )
    log.note(
        "The peaks are one for each water year, named for the year in which it starts, as the NRFA does."
    )
    unit = "m3/s" if records.column == "flow" else "m"
    return replace(records, years=years, unit=unit, kind="annual", station=station)[~bad]
