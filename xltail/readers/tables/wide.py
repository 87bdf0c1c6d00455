"""Twelve months or 31 days to a row are one series."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from xltail.readers.grid import build_grid
from xltail.readers.log import Log, quoted
from xltail.readers.options import ReadRequest
from xltail.readers.tables.calendars import choose_calendar, read_calendar
from xltail.readers.tables.columns import Profile
from xltail.readers.tables.extent import FileTable
from xltail.readers.tables.headings import key, names_measure
from xltail.readers.tables.stray_rows import check_widths, without_comments
from xltail.readers.tables.top_rows import holds_data
from xltail.series.date_spellings import month_number


def _across(table: FileTable) -> tuple[str, dict[int, int]]:
    """What the headings of one run have in common, and the number of the month or day in each of its columns."""
    runs: defaultdict[str, dict[int, int]] = defaultdict(dict)
    for place, heading in enumerate(map(key, table.headings)):
        if month := month_number(heading.partition(" ")[0]):
            runs["month"][place] = month
        elif found := re.fullmatch(
            r"(?!.*(?:flag|symbol))(\D*?) ?(\d\d?)(?:st|nd|rd|th)?", heading
        ):
            runs["month" if found[1] in ("m", "mon") else found[1]][place] = int(found[2])
    whole = [
        name
        for name, run in runs.items()
        if sorted(run.values()) == [*range(1, 13 if name == "month" else 32)]
    ]
    return (whole[0], runs[whole[0]]) if len(whole) == 1 else ("", {})


def as_one_series(
    table: FileTable, options: ReadRequest, log: Log
) -> tuple[FileTable, ReadRequest]:
    """The table with a row for each month or day, unless it has no such run of columns or one of them is asked for."""
    name, run = ("", {}) if options.column else _across(table)
    rest = [
        Profile(table, place) for place in range(len(table.headings)) if run and place not in run
    ]
    calendar = choose_calendar(table, rest, Log())
    part = "Month" if name == "month" else "Day"
    if (
        not run
        or not calendar
        or (part == "Day" and calendar.date is None and calendar.month is None)
    ):
        return table, options
    table = without_comments(table, [min(run), *calendar.places], log)
    short_months = (part == "Day") & (table.grid.widths[table.body] - min(run) >= 28)
    check_widths(table.keep(table.column(min(run)).where(holds_data) & ~short_months), log)
    columns = [
        (p.heading, table.spread(p.place).between()) for p in rest if p.place != calendar.date
    ]
    if calendar.date is not None:  # of the month, or the year
        when = read_calendar(table, calendar, None, options, log)
        times = np.asarray(when.years if when.dates is None else when.dates).astype(str).tolist()
        years = np.where(
            when.known, [time[:4] for time in times], table.column(calendar.date).between()
        ).tolist()
        columns += [("Year", years), ("Month", [time[5:7] for time in times])][
            : 1 + (part == "Day")
        ]
    columns = [(heading, [cell for cell in cells for _ in run]) for heading, cells in columns]
    value = name if names_measure(name) else "monthly value" if part == "Month" else "daily value"
    rows = list(zip(*(table.column(place).between() for place in run), strict=True))
    columns += [
        (part, [*map(str, run.values())] * len(rows)),
        (value, [cell for row in rows for cell in row]),
    ]
    log.note(
        f"Read columns {quoted(table.headings[min(run)])} to {quoted(table.headings[max(run)])} as one series."
    )
    if run[min(run)] != 1 and not options.date_column:
        log.warn("Only the years date the values, as the months do not start with January.")
        options = replace(
            options,
            date_column=table.headings[calendar.places[0]] if calendar.date is None else "Year",
        )
    grid = build_grid(zip(*(cells for _, cells in columns), strict=True), table.grid.separator)
    grid.origins, units = (
        table.row_numbers.repeat(len(run)),
        {len(columns) - 1: table.units.get(min(run), "")},
    )
    long = FileTable(
        grid, grid.widths > 0, [heading for heading, _ in columns], units, table.legend
    )
    return long, replace(options, column=value)
