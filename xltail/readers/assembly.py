"""The last step of every reader: one station or a grouping, the unit, the order, and what kind of series it is."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xltail.errors import ChoiceError, InputError
from xltail.readers.cells.dates import water_years
from xltail.readers.cells.units import convert
from xltail.readers.dataset import (
    Dataset,
    Dates,
    Floats,
    Integers,
    Kind,
    Mask,
    ReadOptions,
    calendar_years,
    is_dates,
)
from xltail.readers.grid import Coded
from xltail.readers.log import Log, counted, listed, name_rows, quoted
from xltail.readers.options import ReadRequest
from xltail.readers.tables.headings import key, names_money


@dataclass
class FileRecords:
    """Values in the file's order and unit. `kind` is set where the format itself states it."""

    values: Floats
    rows: Integers
    column: str
    unit: str = ""
    dates: Dates | None = None
    years: Integers | None = None
    gaps: Integers | int = 0  # as in When
    groups: Coded | None = None
    group_column: str = ""
    named_groups: Collection[str] = ()  # with those that lost all their values
    weights: Floats | None = None
    extra: dict[str, Floats] = field(default_factory=dict)
    references: NDArray[np.object_] | None = None
    kind: Kind | None = None
    station: str = ""
    timed: bool = False
    # The first and the last time before --where chose rows. It is no array, as it does not run along them.
    span: tuple[Any, ...] = ()

    @property
    def times(self) -> Dates | Integers | None:
        return self.years if self.dates is None else self.dates

    def __getitem__(self, rows: Mask | Integers) -> "FileRecords":
        arrays: dict[str, Any] = {
            k: v[rows] for k, v in vars(self).items() if isinstance(v, np.ndarray | Coded)
        }
        return replace(
            self, **arrays, extra={flag: column[rows] for flag, column in self.extra.items()}
        )


def station_rows(stations: Coded, options: ReadOptions, *, grouped: bool, log: Log) -> Mask:
    """The rows of the station asked for. Several stations are never pooled unasked."""
    names = sorted(name for name in stations.texts if name)
    if options.station is None and len(names) > 1 and not grouped:
        remedy = "choose one with --station, or keep them apart with --group-column"
        raise ChoiceError(
            f"holds {len(names):,} stations ({listed(names, 4)}); {remedy}", "station", names
        )
    rows = stations.where(
        lambda name: options.station is None or station_key(name) == station_key(options.station)
    )
    if options.station is not None and not rows.any():
        raise ChoiceError(
            f"has no station {options.station}; give --station one of {listed(names)}",
            "station",
            names,
        )
    if not rows.all():
        log.note(f"Kept station {options.station} and left out {counted(len(names) - 1, 'other')}.")
    return rows


def station_key(name: str) -> str:
    # Excel drops leading zeros.
    return name.strip().upper().removeprefix("GHCND:").removeprefix("USGS-").lstrip("0")


def finish(records: FileRecords, source: str, options: ReadRequest, log: Log) -> Dataset:
    if not len(records.values):
        raise InputError(
            f"{records.column} has no values. {' '.join(log.notes + log.warnings)}".strip()
        )
    if (options.date_column or "").lower() == "none":
        records = replace(records, dates=None, years=None, kind=None)
    for flag, column in records.extra.items():
        records.extra[flag] = convert(column, records.unit, options.unit, Log())[0]
    records.values, unit = convert(records.values, records.unit, options.unit, log)
    kind = _settle_kind(records, log)
    _settle_gaps(records, log)
    times = records.times
    labels = records.groups.texts if records.groups else []
    period = "with no dates"
    if times is not None:
        _check_years(records, kind, log)
        period = f"dated {times.min()} to {times.max()}"
        order = times.view(np.int64)
        blocks = records.groups.codes if records.groups and options.by_station else np.zeros(2)
        if (blocks[1:] < blocks[:-1]).any() or (
            (order[1:] < order[:-1]) & (blocks[1:] == blocks[:-1])
        ).any():
            newest_first = (order[1:] <= order[:-1]).all()  # which is turned round as a whole
            records = records[
                np.arange(len(order))[::-1] if newest_first else order.argsort(kind="stable")
            ]
    name = records.column + (f" ({unit})" if unit and f"({unit})" not in records.column else "")
    rows = f"rows {records.rows.min()} to {records.rows.max()}"
    log.notes.insert(
        0, f"Used {counted(len(records.values), 'value')} of {name} from {rows}, {period}."
    )
    if empty_groups := sorted(set(records.named_groups) - {"", *labels}) if labels else []:
        log.note(f"Found no values for {listed(empty_groups)}.")
    _warn_of_lookalikes(labels, log)
    span = None if kind == "daily" else wider_span(records.span, records.times)
    if span is not None:
        log.note(f"The whole file, before --where, runs from {span[0]} to {span[1]}.")
    same = ("values", "dates", "years", "weights", "extra", "references", "column", "group_column")
    return Dataset(
        **{name: getattr(records, name) for name in same},
        groups=None
        if records.groups is None
        else np.array(labels, dtype=object)[records.groups.codes],
        group_codes=None if records.groups is None else records.groups.codes,
        span=span,
        kind=kind,
        source=f"{source}, station {records.station}" if records.station else source,
        unit=unit,
        empty_groups=tuple(empty_groups),
        rivals=log.rivals,
        notes=tuple(log.notes),
        warnings=tuple(log.warnings),
    )


def wider_span(ends: Sequence[Any], times: Dates | Integers | None) -> Dates | Integers | None:
    """From the earliest to the latest of `ends` and `times`, or None if `times` reach as far by themselves."""
    if times is None or not len(ends):
        return None
    span = np.array(ends)
    if is_dates(span) and not is_dates(times):
        span = calendar_years(span)
    elif is_dates(times) and not is_dates(span):
        span = np.array([f"{ends[0]:04}-01-01", f"{ends[1]:04}-12-31"], "datetime64[D]")
    if times.min() <= span[0] and span[1] <= times.max():
        return None
    return np.array([min(span[0], times.min()), max(span[1], times.max())])


def _settle_gaps(records: FileRecords, log: Log) -> None:
    """A date with no day stands at the first of its month. One with no month leaves only the years to go by."""
    gaps = np.broadcast_to(records.gaps, records.values.shape)
    if records.dates is not None and (gaps == 2).any():
        rows = name_rows(records.rows[gaps == 2])
        steps = np.diff(np.unique(records.dates[gaps < 2]).view(np.int64))
        if (
            len(steps) > 10
            and np.mean(np.isin(steps, (1, 28, 29, 30, 31))) > 0.9
            and not names_money(records.column)
        ):
            raise InputError(
                f"is a daily or monthly series with only a year in {rows}; mend that, or delete a summary"
            )
        records.years = calendar_years(records.dates) if records.years is None else records.years
        records.dates = None
        log.note(f"Only the years are used, as the date is not known in full in {rows}.")
    elif records.dates is not None and gaps.any():
        log.note("Dates that give only a month stand at its first day.")
        if not gaps.all():
            log.warn(
                f"Some dates give a day, and those in {name_rows(records.rows[gaps > 0])} only a month."
            )


def _steps(times: Integers, groups: Coded | None) -> tuple[Integers, Integers]:
    """The gaps between one time and the next within each group, and the times that come twice in one."""
    codes = groups.codes if groups else np.zeros(len(times), np.int8)
    steps = np.diff(times)
    same = codes[1:] == codes[:-1]
    if (codes[1:] < codes[:-1]).any() or ((steps < 0) & same).any():
        low = times.min()
        span = int(np.ptp(times)) + 1
        codes, times = np.divmod(np.sort(codes * np.int64(span) + times - low, kind="stable"), span)
        times, steps, same = times + low, np.diff(times), codes[1:] == codes[:-1]
    return steps[same], times[1:][same & (steps == 0)]


def _settle_kind(records: FileRecords, log: Log) -> Kind:
    """Also decides whether years given beside dates are kept: only when they name one value each."""
    # A loss list with one loss a year in each of its groups is still a list, so the kind must hold widely.
    many = records.groups is None or len(records.values) >= 3 * len(records.groups.texts)
    yearly = records.years is not None and many and _steps(records.years, records.groups)[0].all()
    if yearly or records.kind == "annual":
        return "annual"
    if records.dates is None:
        return "list"
    records.years = None
    if _is_daily(records, records.dates, log):
        return "daily"
    # More than there are years.
    if len(records.values) > 10_000 * (len(records.groups.texts) if records.groups else 1):
        return "list"
    if many and _steps(calendar_years(records.dates), records.groups)[0].all():
        return "annual"
    steps = _steps(years := water_years(records.dates), records.groups)[0]
    if (
        len(steps) >= 10
        and steps.all()
        and np.mean(steps == 1) > 0.8
        and not names_money(records.column)
    ):
        records.years = years
        log.note(
            "There is one value for each water year, October to September, so those are the years used."
        )
    return "list" if records.years is None else "annual"


def _is_daily(records: FileRecords, dates: Dates, log: Log) -> bool:
    steps, days = _steps(dates.view(np.int64), records.groups)
    repeats = int((steps == 0).sum())
    moves = steps[steps > 0]
    stated = records.kind == "daily"
    busy = names_money(records.column) and repeats > 0.05 * len(steps)  # a list of claims
    if not stated and (len(moves) < 2 or np.mean(moves == 1) < 0.7 or busy):
        return False
    if not stated and records.timed and repeats > len(moves) / 2:
        log.note("There are several readings a day; each is kept, without its time.")
    elif repeats:
        repeated = np.unique(days).astype("datetime64[D]")
        cause = f"The daily series has {counted(len(repeated), 'repeated date')} ({listed(repeated, 3)})"
        log.warn(
            f"{cause}; every value is kept. If the file holds several series, give --group-column."
        )
    return True


def _check_years(records: FileRecords, kind: Kind, log: Log) -> None:
    """A slip in one year adds decades of empty years to a study, and series pooled by year leave no other trace."""
    years = np.asarray(records.years) if records.dates is None else calendar_years(records.dates)
    counts = np.bincount((years - years.min()).astype(np.intp))
    used = np.flatnonzero(counts) + years.min()
    for end, rest in ((used[0], used[1:]), (used[-1], used[:-1])):
        if (
            len(rest)
            and np.abs(rest - end).min() > max(50, np.ptp(rest))
            and len(years) > 2
            and (counts[end - used[0]] <= 2 or _one_day(records.dates, years == end))
        ):
            log.warn(
                f"Check {name_rows(records.rows[years == end])}: the year {end} is far from all the others."
            )
    repeated = (
        kind == "list" and records.dates is None and records.groups is None and len(used) >= 5
    )
    if repeated and np.median(counts) > 1 and not names_money(records.column):
        log.warn(
            "Most years have several values. For series give --group-column, for days --date-column Y,M,D."
        )


def _one_day(dates: Dates | None, rows: Mask) -> bool:
    """Databases write one day, such as 1 January 1900, for every date that is not known."""
    return dates is not None and len(np.unique(dates[rows])) == 1


def _warn_of_lookalikes(labels: list[str], log: Log) -> None:
    first: dict[str, str] = {}
    for label in labels if len(labels) <= 10_000 else ():
        other = first.setdefault(key(label), label)
        # AA+ is not AA.
        if (
            other != label
            and any(map(str.isalpha, label))
            and not {label[-1], other[-1]} & {"+", "-"}
        ):
            log.warn(
                f"The groups {quoted(other)} and {quoted(label)} differ only in spelling and are kept apart."
            )
            return
