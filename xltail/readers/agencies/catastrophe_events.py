"""A catastrophe model's table as read, and what it means when one event has several rows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xltail.errors import ChoiceError, InputError
from xltail.readers.agencies import catastrophe_headings as known
from xltail.readers.dataset import Dataset, Floats, Integers
from xltail.readers.grid import encode
from xltail.readers.log import Log, listed, name_rows, quoted
from xltail.readers.tables.extent import FileTable
from xltail.readers.versions import tells_versions

_TIMES = ("month", "day", "hour", "minute", "occmonth", "occday", "dateid", "occdateid")


@dataclass(frozen=True, kw_only=True, eq=False)
class CatTable(Dataset):
    """An event table has `rates`, and a year table `periods` and `total_years`, which counts every sample's years."""

    events: NDArray[Any] | None = None
    repeats: bool = False  # whether an event has several rows
    rates: Floats | None = None
    sds: tuple[Floats, ...] = ()  # one, or the independent and the correlated
    exposures: Floats | None = None
    periods: Floats | None = None
    total_years: int | None = None
    samples: int = 1


def _first_rows(keys: Integers, more: NDArray[Any] | None = None) -> Integers:
    """For each row, the first that has the same whole numbers in both columns."""
    if more is not None:
        # An index has only 32 bits in a browser, and the product needs more.
        keys = np.unique(more, return_inverse=True)[1].astype(np.int64) * keys.size + keys
    _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    return first[places]


def _event_names(table: FileTable, place: int) -> tuple[NDArray[Any], Integers]:
    """Each row's event, as a number if they all are, and a code for it."""
    texts = table.spread(place).between(0, table.grid.height)
    if "".join(texts).isdecimal() and set(map(len, texts)) <= set(range(1, 16)):
        numbers = np.array(texts, dtype=float)
        return numbers, np.unique(numbers, return_inverse=True)[1]
    labels = table.labels(place)
    if "" in labels.texts:
        raise table.fault(
            int(labels.where(lambda text: not text).argmax()), place, "the event is missing"
        )
    return np.array(labels.texts, dtype=object)[labels.codes], labels.codes


def with_events(
    data: CatTable, table: FileTable, place: int, grouping: int | None, log: Log
) -> CatTable:
    """`place` is the column of events, and `grouping` the one that the user named for groups."""
    names = list(map(known.plain, table.headings))
    events, codes = _event_names(table, place)
    rows = np.arange(codes.size)
    first = _first_rows(codes, data.periods)
    # Verisk numbers each model's events apart, and in Oasis an event may happen twice in a period.
    for name in ("modelcode", *_TIMES * (data.periods is not None)):
        if name in names and (first != rows).any():
            other = table.labels(names.index(name))
            for row in np.flatnonzero(other.codes != other.codes[first]).tolist():
                events = events.astype(object, copy=False)
                events[row] = (
                    f"{str(events[row]).removesuffix('.0')} ({other.texts[other.codes[row]]})"
                )
            first = _first_rows(first, other.codes)
    if not (repeats := first != rows).any():
        return replace(data, events=events)
    _refuse_versions(data, table, first, grouping)
    where = " in the same year" * (data.periods is not None)
    if data.groups is not None:
        log.note(f"Rows of one event{where} are added, as its parts in each {data.group_column}.")
        first = _first_rows(first, encode(data.groups.tolist()).codes)
    if (unexplained := first != rows).any():
        same = np.count_nonzero(unexplained & (data.values == data.values[first]))
        log.warn(
            f"An event stands again{where} in {name_rows(table.row_numbers[unexplained])}"
            f"{f', {same:,} with the same loss' * bool(same)}. Such rows are added, as parts of one event. "
            "If they are copies or alternatives, remove them or choose with --where."
        )
    return replace(data, events=events, repeats=bool(repeats.any()))


def _refuse_versions(
    data: CatTable, table: FileTable, first: Integers, grouping: int | None
) -> None:
    """Stop unless the rows of one event can be its parts. `first` is each row's event's first row."""
    for place, heading in enumerate(table.headings):
        name = known.plain(heading)
        column = table.column(place)
        seen = set(map(known.plain, [*column.between(0, 50), *column.sample()]))
        if not (
            seen & known.TOTALS
            or (tells_versions(name, table.headings, seen) and place != grouping)
        ):
            continue
        mention = table.mention(place)
        if ((labels := table.labels(place)).codes != labels.codes[first]).any():
            totals = [text for text in labels.texts if known.plain(text) in known.TOTALS]
            way = (
                f"leave out the rows of {totals[0]}"
                if totals
                else f"--group-column {mention} to add them as parts"
            )
            raise ChoiceError(
                f"holds each event several times, as {mention} is {listed(labels.texts)}; give --where "
                f"{quoted(f'{heading}={(totals or labels.texts)[0]}')} to choose one, or {way}",
                "where",
                (f"{heading}={text}" for text in labels.texts),
            )
    if (
        data.rates is not None
        and (other := ~np.isclose(data.rates, data.rates[first], 1e-6, 0)).any()
    ):
        rows = table.row_numbers[[first[other.argmax()], other.argmax()]]
        raise InputError(
            f"gives one event two rates, in {name_rows(rows)}; mend that, or if each row is an event of its own, "
            "give --event-column none"
        )
