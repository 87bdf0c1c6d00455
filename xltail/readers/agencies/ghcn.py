"""NOAA's Global Historical Climatology Network - Daily, in its four layouts."""

import re
from dataclasses import replace

import numpy as np

from xltail.errors import InputError
from xltail.readers.agencies.ghcn_units import ELEMENT, archive_unit, export_unit
from xltail.readers.assembly import FileRecords, station_rows
from xltail.readers.cells.dates import compose
from xltail.readers.cells.numbers import parse_numbers
from xltail.readers.dataset import Floats, Integers, Mask
from xltail.readers.grid import Coded, encode
from xltail.readers.log import Log, counted, listed, name_rows
from xltail.readers.options import ReadRequest
from xltail.readers.tables.calendars import Calendar
from xltail.readers.tables.extent import FileTable, chosen_rows
from xltail.readers.tables.extraction import Roles, as_asked, extract
from xltail.readers.tables.top_rows import holds_data
from xltail.series.date_spellings import Form, split_date

STATION_ID = re.compile(r"(?:GHCND:)?[A-Z]{2}[0-9A-Z][0-9A-Z_-]{8}")
DLY_START = re.compile(rb"\s*[A-Z]{2}[0-9A-Z_-]{9}\d{6}[A-Z][A-Z0-9*]{3}[ \d-]{4}\d")
_DLY_WIDTH, _DLY_HEAD, _DLY_DAY = 269, 21, 8
_MISSING = -9999
_MULTI_DAY = {"PRCP": "MDPR", "SNOW": "MDSF"}
_BY_STATION = ["STATION", "DATE", "ELEMENT", "VALUE", "MFLAG", "QFLAG", "SFLAG", "TIME"]


def _element(name: str | None, present: list[str]) -> str:
    if (element := (name or "PRCP").strip().upper()) not in present:
        raise InputError(
            f"has no {element} values; give --element one of {listed(sorted(present), 20)}"
        )
    return element


def read_dly(content: bytes, options: ReadRequest, log: Log) -> FileRecords:
    """The fixed-width layout: a line for each station, month and element, with 31 days of eight characters."""
    by_column = (options.group_column or "id").lower() not in ("station", "id")
    if by_column or options.weight_column or options.where or options.extra:
        raise InputError("a .dly file has no columns to name, other than --group-column station")
    lines = content.split(b"\n")
    numbers = np.flatnonzero(
        chosen_rows(options, len(lines)) & [bool(line.strip()) for line in lines]
    )
    for number in numbers.tolist():
        if not (
            _DLY_WIDTH - 3 <= len(lines[number].rstrip()) <= _DLY_WIDTH
            and DLY_START.match(lines[number])
        ):
            raise InputError(
                f"row {number + 1} is cut off or is not a line of a .dly file; download the file again"
            )
    stations, elements = (
        encode([lines[n][part].decode() for n in numbers]) for part in (slice(11), slice(17, 21))
    )
    grouped = options.by_station or options.group_column is not None
    kept = station_rows(stations, options, grouped=grouped, log=log)
    element = _element(options.element or options.column, elements[kept].texts)
    days, several = (
        kept & elements.where({name}.__contains__) for name in (element, _MULTI_DAY.get(element))
    )
    records, failed = _dly_records(lines, numbers[days], stations[days])
    totals, failed_totals = _dly_records(lines, numbers[several], stations[several])
    records.named_groups = stations[kept].texts
    if not grouped:
        records.station = "".join(records.named_groups)
        records.groups = None
        records.group_column = ""
    return _checked(
        records, element, archive_unit(element), failed, totals.values[~failed_totals], log
    )


def _dly_records(
    lines: list[bytes], numbers: Integers, stations: Coded
) -> tuple[FileRecords, Mask]:
    text = b"".join(lines[number].rstrip().ljust(_DLY_WIDTH) for number in numbers)
    block = np.frombuffer(text, np.uint8).reshape(-1, _DLY_WIDTH)
    days = block[:, _DLY_HEAD:].reshape(-1, _DLY_DAY)
    try:
        values = days[:, :5].copy().view("S5").ravel().astype(np.int64)
    except ValueError as error:
        raise InputError(
            "a line has text where a value belongs; download the file again"
        ) from error
    year, month = np.divmod(
        np.repeat(block[:, 11:17].copy().view("S6").ravel().astype(np.int64), 31), 100
    )
    dates = compose(year, month, np.tile(np.arange(1, 32), len(block)))
    rows = np.repeat(numbers + 1, 31)
    if (impossible := (held := values != _MISSING) & np.isnat(dates)).any():
        raise InputError(
            f"row {rows[impossible][0]} has a value on a day that does not exist; download the file again"
        )
    groups = Coded(stations.texts, np.repeat(stations.codes, 31))
    records = FileRecords(
        values.astype(float), rows, "", dates=dates, groups=groups, group_column="station"
    )
    return records[held], days[held, 6] != ord(" ")


def _checked(
    records: FileRecords, element: str, unit: str, failed: Mask | None, totals: Floats, log: Log
) -> FileRecords:
    """The records in whole units, without those that failed a quality check. `totals` are over several days."""
    divisor, unit = (
        (10, unit.removeprefix("tenths of ")) if unit.startswith("tenths of ") else (1, unit)
    )
    records = replace(
        records, values=records.values / divisor, column=element, unit=unit, kind="daily"
    )
    if failed is None:
        log.note("The file has no quality flags, so no value was left out for failing a check.")
    elif failed.any():
        bad = records[failed]
        records = records[~failed]
        days = name_rows(bad.rows) if bad.dates is None else listed(bad.dates, 3)
        log.note(
            f"Left out {counted(len(bad.rows), 'value')} that failed a NOAA quality check ({days})."
        )
        if bad.values.max() > records.values.max(initial=-np.inf):
            log.dropped(
                bad.rows,
                bad.values,
                "that failed a NOAA quality check, the largest value among them",
            )
    size = f"{counted(len(totals), 'total')} over several days, with a sum of {totals.sum() / divisor:,.10g}"
    if totals.max(initial=-np.inf) / divisor > records.values.max(initial=-np.inf):
        log.warn(
            f"Left out {size}. One exceeds every daily value, so the wettest day may be missing."
        )
    elif len(totals):
        log.note(f"Left out {size}.")
    return records


def _first_record(table: FileTable) -> list[str]:
    rows = map(table.cells, range(min(table.body.sum(), 5)))
    return next((cells for cells in rows if any(map(holds_data, cells))), [])


def is_by_station(table: FileTable) -> bool:
    cells = _first_record(table)
    if len(cells) < 4 or not STATION_ID.fullmatch(cells[0]) or not ELEMENT.fullmatch(cells[2]):
        return False
    named = len(cells) >= 6 and (
        table.heading_row is None or table.headings[2].upper() == "ELEMENT"
    )
    return named or bool(re.fullmatch(r"\d{8}", cells[1]) and re.fullmatch(r"-?\d+", cells[3]))


def read_by_station(table: FileTable, options: ReadRequest, log: Log) -> FileRecords:
    """The layout with a row for each station, day and element."""
    if not any(table.headings):
        table = replace(table, headings=(_BY_STATION + table.headings[8:])[: len(table.headings)])
    table, roles = as_asked(table, Roles(3, Calendar(1), station=0), options, log)
    elements = table.labels(2)
    flagged = len(table.headings) >= 6
    column = None if options.column and table.matches(options.column) == [3] else options.column
    element = _element(options.element or column, list(filter(ELEMENT.fullmatch, elements.texts)))
    if (cut := table.labelled(table.grid.widths[table.body] < (6 if flagged else 4), r"\S")).any():
        raise InputError(f"row {table.row_numbers[cut][0]} is cut off; download the file again")
    records, used = extract(table.keep(elements.where(element.__eq__)), roles, options, log)
    records.named_groups = () if roles.group is None else table.labels(roles.group).texts
    if converted := (records.values % 1).any():
        log.warn(
            "The values have decimals, unlike NOAA's own, so they are taken as they stand and not as tenths."
        )
    totals = _numbers(table.keep(elements.where({_MULTI_DAY.get(element)}.__contains__)), [3])
    failed = used.labels(5).where(_is_flag) if flagged else None
    return _checked(
        records, element, "" if converted else archive_unit(element), failed, totals, log
    )


def _is_flag(text: str) -> bool:
    return len(text.strip()) == 1  # blank, or NA after a trip through R, is a pass


def _numbers(table: FileTable, places: list[int]) -> Floats:
    values = parse_numbers(table.column(places[0]), ".").values if places else np.zeros(0)
    return values[values >= 0]


def is_export(table: FileTable, options: ReadRequest) -> bool:
    """An access file or a Climate Data Online export: a column for each element. Monthly summaries are not."""
    names = [heading.upper() for heading in table.headings]
    if "DATE" not in names or not (cells := _first_record(table)):
        return False
    date = cells[names.index("DATE")]
    daily = split_date(date)[0] not in (Form.NONE, Form.MONTH) or bool(re.fullmatch(r"\d{5}", date))
    asked = (
        [names[table.find(options.column, "--column")]]
        if options.column and not options.element
        else names
    )
    # Users delete the columns that never change. The flags still mark the file as NOAA's.
    flagged = any(f"{name}_ATTRIBUTES" in names for name in names)
    marked = STATION_ID.fullmatch(cells[names.index("STATION")]) if "STATION" in names else flagged
    return daily and bool(marked) and any(map(archive_unit, asked))


def read_export(whole: FileTable, options: ReadRequest, log: Log) -> FileRecords:
    names = [heading.upper() for heading in whole.headings]
    asked = options.element or (options.column and names[whole.find(options.column, "--column")])
    element = _element(
        asked, [name for name in names if ELEMENT.fullmatch(name) and name not in ("NAME", "DATE")]
    )
    station = next((names.index(name) for name in ("STATION", "NAME") if name in names), None)
    roles = Roles(value := names.index(element), Calendar(names.index("DATE")), station)
    table, roles = as_asked(whole, roles, options, log)
    if "STATION_NAME" in names:  # exports from before 2017 also write 9999 for missing
        options = replace(options, missing=(*options.missing, "9999"))
    records, used = extract(table, roles, options, log)
    failed = (
        used.labels(value + 2).where(_is_flag)
        if names[value + 2 : value + 3] == ["QUALITY FLAG"]
        else None
    )
    if (attributes := f"{element}_ATTRIBUTES") in names:
        failed = used.labels(names.index(attributes)).where(
            lambda text: _is_flag(f"{text},".split(",")[1])
        )
    totals = _numbers(table, table.matches(_MULTI_DAY.get(element, "")))
    return _checked(
        records, element, export_unit(whole, element, options, log), failed, totals, log
    )
