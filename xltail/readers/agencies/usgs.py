"""Daily values and annual peaks of the U.S. Geological Survey: RDB files, and the CSV of its Water Data API."""

import re
from dataclasses import replace

import numpy as np

from xltail.errors import ChoiceError, InputError
from xltail.readers.assembly import FileRecords, station_rows
from xltail.readers.cells.dates import water_years
from xltail.readers.grid import TextColumn, TextGrid, tidy
from xltail.readers.log import Log, counted, listed, name_rows
from xltail.readers.options import ReadRequest
from xltail.readers.tables.calendars import Calendar
from xltail.readers.tables.extent import FileTable, chosen_rows, comparable
from xltail.readers.tables.extraction import Roles, as_asked, extract, number_column
from xltail.readers.tables.headings import key
from xltail.readers.tables.repeats import check_repeats
from xltail.readers.tables.stated_units import stated_unit

_SERIES = re.compile(r"\d+_(\d{5})(?:_(\d{5}))?")
_DISCHARGE, _DAILY_MEAN = "00060", "00003"
_PARAMETERS = {
    "00060": ("discharge", "cfs"),
    "00065": ("gage height", "ft"),
    "00045": ("precipitation", "in"),
    "00010": ("water temperature", "°C"),
}
_PEAK_UNITS = {"peak_va": "cfs", "gage_ht": "ft", "ag_gage_ht": "ft"}
_NO_READING = (
    "Ice",
    "Eqp",
    "Ssn",
    "Dis",
    "Bkw",
    "Rat",
    "Mnt",
    "Fld",
    "Dry",
    "Pr",
    "Pmp",
    "Tst",
    "***",
    "--",
)
# RDB's codes, and the API's words for them.
_CAUTIONS = {
    r"\b[7O]\b|HISTORIC|OPPORTUN": "outside the systematic record; fitted as ordinary years, they overstate the risk",
    r"\b1\b|MAXDAILY": "a day's mean flow, which is lower than the peak within that day",
    r"\b3\b|DAMFAIL": "caused by a dam failure",
    r"\b[48]\b|LESSTHAN|GREATERTHAN": "only a bound on the true flow",
    r"\b[56C]\b|REGULAT|URBAN": "affected by regulation, diversion or changes in the basin",
}


def is_rdb(grid: TextGrid) -> bool:
    marked = len(grid.columns) >= 4 and any(
        "agency_cd" in chunk.lower() for chunk in grid.columns[0].chunks[:40]
    )
    names = next(iter(_blocks(grid).values()), []) if marked else []
    return "site_no" in names and (
        "peak_dt" in names or ("datetime" in names and any(map(_SERIES.fullmatch, names)))
    )


def _blocks(grid: TextGrid) -> dict[int, list[str]]:
    """The rows of headings. A file of several sites has one for each, and their columns may differ."""
    rows = np.flatnonzero(
        grid.columns[0].where(lambda text: tidy(text).lower() == "agency_cd", ["agency_cd"])
    )
    return {row: [name.lower() for name in grid.rows(row, row + 1)[0]] for row in rows.tolist()}


def read_rdb(grid: TextGrid, options: ReadRequest, log: Log) -> FileRecords:
    blocks = _blocks(grid)
    data = chosen_rows(options, grid.height) & ~grid.columns[0].where(
        r"(?i)^\s*(#|(\d+s|agency_cd)?\s*$)"
    )
    data[: min(blocks)] = False
    if not data.any():
        raise InputError(
            "has headings and no rows of data; check the site and the period, and download it again"
        )
    table = FileTable(grid, data, blocks[min(blocks)])
    site = table.headings.index("site_no")
    peaks = "peak_dt" in table.headings
    grouped = options.by_station or options.group_column is not None
    table = table.keep(station_rows(table.labels(site), options, grouped=grouped, log=log))
    # Each site's values and codes are gathered into one pair of columns.
    values = [""] * grid.height
    codes = [""] * grid.height
    series = set()
    for (start, names), stop in zip(blocks.items(), [*list(blocks)[1:], grid.height], strict=True):
        if table.body[start:stop].any():
            table = replace(table, headings=names, heading_row=start)
            name = names[place := _value_column(table, options.column or options.element)]
            values[start:stop] = grid.columns[place].between(start, stop)
            for code in table.matches(
                "peak_cd" if name == "peak_va" else "" if peaks else f"{name}_cd"
            ):
                codes[start:stop] = grid.columns[code].between(start, stop)
            found = _SERIES.fullmatch(name)
            series.add(
                _PARAMETERS.get(found[1] if found else "", (name, _PEAK_UNITS.get(name, "")))
            )
    if len(series) > 1:
        raise InputError(
            f"its sites give different series ({listed(sorted(dict(series)))}); choose one with --station"
        )
    columns = [
        TextColumn.of(values) if each == place else column
        for each, column in enumerate(grid.columns)
    ]
    table = replace(
        table,
        grid=replace(grid, columns=columns, separator=grid.separator if len(blocks) == 1 else None),
    )
    log.tally(
        "Read",
        table.row_numbers[table.column(place).where("(?i)^zfl$", ["zfl"])],
        "value",
        "of ZFl as zero",
    )
    table = table.where(options.where, log).rewritten(place, "zfl", "0")
    roles = Roles(place, Calendar(table.headings.index("peak_dt" if peaks else "datetime")), site)
    records, used = _read(table, roles, options, log, peaks=peaks, plain=grid.separator == "\t")
    _report_codes(records, TextColumn.of(codes).take(used.body), log, peaks=peaks)
    records.column, records.unit = series.pop()
    return records


def _value_column(table: FileTable, name: str | None) -> int:
    if "peak_dt" in table.headings:
        return table.find(name or "peak_va", "--column")
    series = {
        place: found
        for place, heading in enumerate(table.headings)
        if (found := _SERIES.fullmatch(heading))
    }
    if name is not None:
        # The first number of a heading differs from site to site, so the rest of it may stand for the whole.
        ending = [place for place, found in series.items() if f"_{name}_" in f"{found[0]}_"]
        return ending[0] if len(ending) == 1 else table.find(name, "--column")
    flows = [
        place
        for place, found in series.items()
        if found[1] == _DISCHARGE and found[2] in (_DAILY_MEAN, None)
    ]
    if len(candidates := flows or list(series)) != 1:
        choices = listed(table.mention(place) for place in candidates)
        raise ChoiceError(
            f"has {len(candidates)} series of readings ({choices}); choose one with --column",
            "column",
            table.choices(candidates),
        )
    return candidates[0]


def is_water_data(table: FileTable) -> bool:
    return all(map(table.matches, ("parameter_code", "time", "value")))


def read_water_data(table: FileTable, options: ReadRequest, log: Log) -> FileRecords:
    """A row for each site, parameter, statistic and time, in no order. The default is mean discharge."""
    places = {key(name).replace(" ", "_"): place for place, name in enumerate(table.headings)}
    if (size := table.body.sum()) in (10, 10_000, 50_000):
        log.warn(
            f"The file has just {size:,} rows, as one page of the API does. Check that it is complete."
        )
    if code := options.element or (
        options.column and not table.matches(options.column) and options.column
    ):
        table = table.where([f"parameter_code={code}"], log)
    for name, usual in (("parameter_code", _DISCHARGE), ("statistic_id", _DAILY_MEAN)):
        if (
            name in places
            and len(present := sorted(set(table.labels(places[name]).texts) - {""})) > 1
        ):
            if comparable(usual) not in map(comparable, present):
                raise ChoiceError(
                    f"has {name} {listed(present)}; choose one with --where {name}=CODE",
                    "where",
                    (f"{name}={code}" for code in present),
                )
            table = table.where([f"{name}={usual}"], Log())
            log.note(
                f"Took {name} {usual} from among {listed(present)}; --where {name}=CODE changes that."
            )
    peaks = "water_year" in places
    calendar = Calendar(places["time"], places.get("water_year"))
    # Unlike the time, they show which parts are unknown.
    if peaks and {"year", "month", "day"} <= set(places):
        calendar = Calendar(None, places["year"], places["month"], places["day"])
    roles = Roles(places["value"], calendar, places.get("monitoring_location_id"))
    records, used = _read(
        table, roles, options, log, peaks=peaks, plain=table.grid.separator == ","
    )
    settled = set(places.values()) - {places.get("time_series_id")} | table.chosen
    check_repeats(used, records, calendar.places, settled, log)
    if peaks and records.dates is not None:
        records.years = number_column(
            used, places["water_year"], options, log, complete=True
        ).astype(np.int64)
    for name in sorted({"qualifier", "approval_status"} & set(places)):
        _report_codes(records, used.column(places[name]), log, peaks=peaks and name == "qualifier")
    code = used.labels(places["parameter_code"]).texts[0].zfill(5)
    records.column, unit = _PARAMETERS.get(code, (f"parameter {code}", ""))
    records.unit = stated_unit(used, roles.value, options, log) or unit
    return records


def _read(
    table: FileTable, roles: Roles, options: ReadRequest, log: Log, *, peaks: bool, plain: bool
) -> tuple[FileRecords, FileTable]:
    """A `plain` file has the agency's own separator, and so its decimal point. None has totals to guess at."""
    table, roles = as_asked(table, roles, options, log)
    decimal = options.decimal or ("point" if plain else None)
    missing = (*options.missing, *_NO_READING)
    records, used = extract(
        table, roles, replace(options, decimal=decimal, missing=missing, rows=":0"), log
    )
    if peaks and records.times is not None:
        log.note("The peaks are one for each water year, October to September.")
        # A peak with no day keeps only its year.
        records.kind, records.gaps = (
            "annual",
            2 * np.sign(records.gaps),
        )
        records.years = records.years if records.dates is None else water_years(records.dates)
    elif not records.timed:
        records.kind = "daily"
    return records, used


def _report_codes(records: FileRecords, column: TextColumn, log: Log, *, peaks: bool) -> None:
    codes = column.encode()
    for pattern, meaning in _CAUTIONS.items() if peaks else ():
        if (rows := records.rows[codes.where(pattern)]).size:
            log.warn(
                f"Kept {counted(len(rows), 'peak')} ({name_rows(rows)}) that USGS marks as {meaning}."
            )
    log.tally(
        "Kept",
        records.rows[codes.where(lambda code: code.startswith("P") and not peaks)],
        "provisional value",
    )
    for word in sorted(set(re.findall(r"\b[A-Z_]{3,}\b", " ".join(codes.texts)))):
        log.tally(
            "Kept", records.rows[codes.where(rf"\b{word}\b")], "value", f"that USGS marks {word}"
        )
