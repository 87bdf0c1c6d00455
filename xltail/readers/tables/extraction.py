"""From a table to its records."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from xltail.errors import ChoiceError, InputError
from xltail.readers.assembly import FileRecords, station_key, station_rows
from xltail.readers.cells.dates import When, read_years
from xltail.readers.cells.numbers import CellKind, Numbers
from xltail.readers.cells.units import PLAIN, money_factor
from xltail.readers.dataset import REFERENCES, Floats, Mask, calendar_years
from xltail.readers.log import Log, counted, listed, name_rows, quoted
from xltail.readers.options import ReadOptions, ReadRequest
from xltail.readers.tables import headings
from xltail.readers.tables.amounts import read_amounts, settle
from xltail.readers.tables.broken_rows import check_short_rows
from xltail.readers.tables.calendars import Calendar, choose_calendar, named_calendar, read_calendar
from xltail.readers.tables.columns import Profile, choose_value
from xltail.readers.tables.extent import FileTable
from xltail.readers.tables.repeats import check_repeats
from xltail.readers.tables.span import span_before_where
from xltail.readers.tables.stated_units import stated_unit, written_unit
from xltail.readers.tables.stray_rows import check_widths, find_records, without_comments
from xltail.readers.tables.terms import in_unit_of_amounts, money_unit, refuse_percentages
from xltail.readers.tables.wide import as_one_series

NO_GROUP = "(blank)"
# A merged cell of these holds for each of its claims. With each are the words that say that there is none.
_POLICY_TERMS = {"--deductible-column": ("nil",), "--limit-column": ("unlimited", "no limit")}


@dataclass(frozen=True)
class Roles:
    """What the columns of a table are for."""

    value: int
    calendar: Calendar | None = None
    station: int | None = None
    group: int | None = None
    weight: int | None = None
    extra: dict[str, int] = field(default_factory=dict)

    @property
    def dating(self) -> list[int]:
        return self.calendar.places if self.calendar else []

    @property
    def places(self) -> set[int | None]:
        return {
            self.value,
            self.station,
            self.group,
            self.weight,
            *self.extra.values(),
            *self.dating,
        }


def as_asked(
    table: FileTable, roles: Roles, options: ReadRequest, log: Log
) -> tuple[FileTable, Roles]:
    """The rows of the station that is asked for, and the roles with the columns that the options name."""
    name = options.group_column
    group = roles.station if options.by_station else None
    if name is not None:
        alias = name.lower() == "station" and not table.matches(name) and roles.station is not None
        group = roles.station if alias else table.find(name, "--group-column")
    station = group if roles.station is None and options.station is not None else roles.station
    if options.station is not None:
        if station is None:
            raise InputError(
                "has no column of stations; leave out --station, or name the column with --group-column"
            )
        table = table.keep(station_rows(table.labels(station), options, grouped=True, log=log))
    calendar = named_calendar(table, options.date_column) if options.date_column else roles.calendar
    weight = table.find(options.weight_column, "--weight-column") if options.weight_column else None
    extra = {flag: table.find(name, flag) for flag, name in options.extra.items()}
    return table, Roles(roles.value, calendar, station, group, weight, extra)


def read_table(table: FileTable, options: ReadRequest, log: Log) -> FileRecords:
    """The records of a table in no particular format."""
    table, options = _one_element(*as_one_series(table, options, log), log)
    value = table.find(options.column, "--column") if options.column else -1
    table, roles = as_asked(
        table, Roles(value, station=_station_column(table, value, options)), options, log
    )
    free = [
        Profile(table, place)
        for place in range(len(table.headings))
        if place not in roles.places - {roles.group}
    ]
    if not options.date_column:
        roles = replace(roles, calendar=choose_calendar(table, free, log))
    if value < 0:
        last = (
            len(table.headings)
            if table.heading_row is None
            else table.grid.widths[table.heading_row]
        )
        # Pieces of other cells, not a choice.
        for profile in (p for p in free if p.numeric and p.place >= last):
            check_widths(table.keep(profile.column.where(str.strip)), log)
        roles = replace(
            roles, value=choose_value(table, [p for p in free if p.place not in roles.places], log)
        )
    for profile in free if roles.weight is None else ():
        if (
            profile.place != roles.value
            and headings.names_weights(profile.heading)
            and profile.numeric
        ):
            column = table.mention(profile.place)
            log.warn(
                f"Column {column} is not used, so all rows count alike; the bPOE study takes --weight-column."
            )
    records, used = extract(table, roles, options, log)
    # Naming the claims' references must not hide that a claim stands twice.
    settled = (roles.places - {roles.extra.get(REFERENCES, -1)}) | table.chosen
    check_repeats(used, records, roles.dating, settled, log)
    if roles.calendar and table.chosen:
        span = span_before_where(table, roles.value, roles.calendar, roles.station, options, log)
        records.span = () if span is None else tuple(span)
    if names := [table.mention(place) for place in roles.dating]:
        log.notes.insert(0, f"Took the dates from column{'s' * (len(names) > 1)} {listed(names)}.")
    return replace(records, unit=stated_unit(used, roles.value, options, log) or records.unit)


def _one_element(table: FileTable, options: ReadRequest, log: Log) -> tuple[FileTable, ReadRequest]:
    """A variable has a column of its own, or shares one with others and is named in each row."""
    places = table.named(
        lambda name: re.fullmatch("element|datatype|param(eter)?|variable", headings.key(name))
    )
    if not places or places[0] in {*table.matches(options.group_column or ""), *table.chosen}:
        return table, replace(options, column=options.column or options.element)
    heading = table.headings[places[0]]
    if (
        not options.element
        and len(present := sorted(set(table.labels(places[0]).texts) - {"", heading})) > 1
    ):
        raise ChoiceError(
            f"holds several variables in column {quoted(heading)}; give --element one of {listed(present)}",
            "element",
            present,
        )
    return table.where([f"{heading}={options.element}"] if options.element else [], log), options


def _station_column(table: FileTable, value: int, options: ReadRequest) -> int | None:
    stations = [place for place in table.named(headings.names_station) if place != value]
    places = [place for place in table.named(headings.names_place) if place != value]
    if options.station is not None:  # there may be a column of names and one of numbers
        stations = stations or places
        wanted = station_key(options.station)
        stations = [
            p for p in stations[1:] if wanted in map(station_key, table.labels(p).texts)
        ] or stations
    elif not stations and (
        measures := [value] if value >= 0 else table.named(headings.names_amount)
    ):
        natural = set(measures) <= set(table.named(headings.names_nature))
        stations = [
            p for p in places if natural and 1 < len(table.labels(p).texts) <= table.body.sum() / 10
        ]
    return next(iter(stations), None)


def extract(
    table: FileTable, roles: Roles, options: ReadOptions, log: Log
) -> tuple[FileRecords, FileTable]:
    """The records, and the table cut down to the rows that they came from."""
    table = without_comments(table, [roles.value, *roles.dating], log)
    numbers = read_amounts(table, roles.value, options, log)
    named = roles.station if roles.group is None else roles.group
    series = None if named is None else lambda: table.labels(named).codes
    when = read_calendar(table, roles.calendar, series, options, log) if roles.calendar else None
    rows = find_records(
        table, numbers, when, guess_total=not re.search(r":\d", options.rows or ""), log=log
    )
    # A row of 31 days fills the days that its month lacks.
    if when and table.grid.origins is not None:
        rows &= when.known | (np.abs(numbers.values) > 0)
    check_widths(table.keep(rows), log)
    if (valueless := np.isnan(numbers.values)).any():
        check_short_rows(table.grid, table.keep(valueless).body, roles.value, table.width, log)
    held = settle(table, roles.value, numbers, rows, options, log, dated=when is not None)
    if when and when.known.any():
        held &= ~_undated_zeros(
            table, roles.dating, held & ~when.known & (numbers.values == 0), log
        )
    name = table.name(roles.value)
    unit = written_unit(table, roles.value, numbers)
    if not held.any():
        raise InputError(f"{name} has no values. {' '.join(log.notes)}".strip())
    records = FileRecords(numbers.values, table.row_numbers, name, unit)
    if when:
        _check_dates(table, roles.dating, held & ~when.known, when)
        records.dates = when.dates
        records.years = when.years
        records.gaps = when.gaps
    records = records if held.all() else records[held]
    used = table.keep(held)
    if roles.calendar and records.dates is not None:
        hours = set(used.named(headings.names_hour)) - set(roles.dating)
        records.timed = bool(hours) or ":" in used.column(roles.dating[0]).chunks[0]
        # Years that label the dates.
        if roles.calendar.year is not None and roles.calendar.day is None:
            years = np.asarray(
                read_years(used.spread(roles.calendar.year), None, options, Log()).years
            )
            records.years = (
                years if (np.abs(years - calendar_years(records.dates)) <= 1).all() else None
            )
    _add_groups(records, used, roles, options, log)
    records.named_groups = (
        () if roles.group is None else table.keep(rows & ~held).labels(roles.group).texts
    )
    records.weights = (
        None if roles.weight is None else read_weights(used, roles.weight, options, log)
    )
    if REFERENCES in roles.extra:
        references = used.labels(roles.extra[REFERENCES])
        records.references = np.array(references.texts, dtype=object)[references.codes]
    if money := {flag: place for flag, place in roles.extra.items() if flag != REFERENCES}:
        unit = money_unit(table, roles.value, options) or unit or options.unit or ""
        for flag, place in money.items():
            records.extra[flag] = _money_column(used, place, flag, numbers, unit, options, log)
    return records, used


def _undated_zeros(table: FileTable, dating: list[int], zeros: Mask, log: Log) -> Mask:
    """A loss run gives a policy with no claims a row of zeros and no date. A date that is merely wrong is not that."""
    for place in dating if zeros.any() else ():
        zeros = zeros & ~table.column(place).where("[1-9]")
    log.left_out(table.row_numbers[zeros], "row", "with no date and a value of zero")
    return zeros


def _money_column(
    table: FileTable,
    place: int,
    flag: str,
    amounts: Numbers,
    unit: str,
    options: ReadOptions,
    log: Log,
) -> Floats:
    refuse_percentages(table, place)
    if flag in _POLICY_TERMS:
        table = table.filled_down(place)
        options = replace(options, missing=(*options.missing, *_POLICY_TERMS[flag]))
    numbers = read_amounts(table, place, options, log)
    own = money_unit(table, place, options)
    written = written_unit(table, place, numbers)
    if not own and (numbers.cells == CellKind.SCALED).any():
        own = written or PLAIN  # 250K says its own size
    elif not own and not (amounts.symbols and money_factor(written, unit)):
        own = written  # a $ that the amounts have too says nothing of size
    terms = _with_gaps(table, place, numbers, options, log)
    return in_unit_of_amounts(table, place, terms, own, amounts.values, unit, log)


def _check_dates(table: FileTable, dating: list[int], undated: Mask, when: When) -> None:
    if undated.any():
        row = int(undated.argmax())
        text = " ".join(table.cells(row)[place] for place in dating).strip()
        cause = (
            f"{quoted(text)} is not a date, or is not written like the others"
            if text
            else "a value has no date"
        )
        others = f" ({counted(undated.sum() - 1, 'more row')} like it)" if undated.sum() > 1 else ""
        remedy = "mend it (a year is enough), or read without dates with --date-column none"
        if when.known.any() and not when.known[row:].any() and re.fullmatch(r"\D+", text):
            remedy += (
                f"; if it is a note under the table, give --rows :{table.row_numbers[row] - 1}"
            )
        raise table.fault(row, dating[0], f"{cause}{others}; {remedy}")


def _add_groups(
    records: FileRecords, used: FileTable, roles: Roles, options: ReadOptions, log: Log
) -> None:
    if roles.group is not None:
        groups = used.labels(roles.group)
        if "" in groups.texts and groups.where("^$").mean() > 0.5:
            log.warn(
                f"Most rows have no {used.mention(roles.group)} and form one group; fill the labels down."
            )
        records.groups, records.group_column = (
            groups.map(lambda label: label or NO_GROUP),
            used.name(roles.group),
        )
    if roles.station is not None and (roles.station != roles.group or options.station is not None):
        count = len((stations := used.labels(roles.station)).texts)
        station_rows(stations, options, grouped=roles.group is not None, log=log)
        records.station = stations.texts[0] if count == 1 else ""
        if (
            count > 1
            and records.groups
            and len(np.unique(groups.codes * count + stations.codes)) > len(groups.texts)
        ):
            log.warn(f"Some groups of {quoted(records.group_column)} pool several stations.")


def number_column(
    table: FileTable, place: int, options: ReadOptions, log: Log, *, complete: bool = False
) -> Floats:
    """A column beside the values, with NaN in its gaps unless it must be complete. A percentage becomes a fraction."""
    numbers = read_amounts(table, place, options, log)
    values = _with_gaps(table, place, numbers, options, log, complete=complete)
    return values / 100 if written_unit(table, place, numbers) == "%" else values


def _with_gaps(
    table: FileTable,
    place: int,
    numbers: Numbers,
    options: ReadOptions,
    log: Log,
    *,
    complete: bool = False,
) -> Floats:
    own_log = Log()
    held = settle(table, place, numbers, np.ones(len(numbers.values), dtype=bool), options, own_log)
    if complete and not held.all():
        raise table.fault(int(held.argmin()), place, "the number is missing; fill it in")
    if not held.all():
        log.note(
            f"Column {table.mention(place)} has no number in {name_rows(table.row_numbers[~held])}."
        )
    for sentence in own_log.warnings:
        log.warn(
            sentence
            if sentence.startswith("Column")
            else f"Column {table.mention(place)}: {sentence}"
        )
    return np.where(held, numbers.values, np.nan)


def read_weights(table: FileTable, place: int, options: ReadOptions, log: Log) -> Floats:
    if ((weights := number_column(table, place, options, log, complete=True)) < 0).any():
        raise table.fault(
            int(weights.argmin()), place, "a weight is negative; weights must be zero or more"
        )
    return weights
