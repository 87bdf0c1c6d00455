"""One event or date on several rows, once for each sample, perspective or parameter, would be counted too often."""

import re
from collections.abc import Set
from itertools import combinations

import numpy as np

from xltail.errors import ChoiceError
from xltail.readers.assembly import FileRecords
from xltail.readers.dataset import Integers
from xltail.readers.grid import Coded
from xltail.readers.log import Log, listed
from xltail.readers.tables import headings
from xltail.readers.tables.extent import FileTable
from xltail.readers.versions import tells_versions

_SAMPLE_ROWS = 5_000


def check_repeats(
    table: FileTable, records: FileRecords, dating: list[int], settled: Set[int | None], log: Log
) -> None:
    """`table` has the rows of `records`. The columns of `dating` date them, and those of `settled` have their use."""
    free = {
        place: name
        for place, name in enumerate(table.headings[:100])
        if place not in {*settled, *dating}
    }
    events = [place for place, name in free.items() if headings.names_event(name)]
    names = events or [place for place, name in free.items() if headings.names_identifier(name)]
    if (
        not free
        or (records.times is None and not names)
        or (events and table.column(events[0]).is_distinct())
    ):
        return
    keys = (
        table.column(names[0]).encode().codes
        if records.times is None
        else records.times.view(np.int64)
    )
    keys = _joint([keys] if records.groups is None else [keys, records.groups.codes])
    if keys.max() + 1 == len(keys):
        return
    sample = keys % max(min(len(keys) // _SAMPLE_ROWS, keys.max() // 10), 1) == 0
    labels = {place: table.keep(sample).labels(place) for place in (*free, *dating)}
    clocks = [place for place, name in free.items() if _tells_time(name, labels[place])]
    for chosen in [names] if events or records.times is None else [[], names]:
        key = _joint(
            [keys[sample], *(labels[place].codes for place in (*dating, *clocks, *chosen))]
        )
        others = {place: labels[place] for place in free if place not in (*clocks, *chosen)}
        places, evidence = _splitters(
            table, key, others, by_event=bool(chosen), series=not chosen and _is_series(records)
        )
        if places and (evidence or events):
            thing = (
                table.mention(chosen[0])
                if chosen
                else "date"
                if records.dates is not None
                else "year"
            )
            columns = " and ".join(
                f"{table.mention(p)} ({listed(labels[p].texts, 6)})" for p in places
            )
            name = table.headings[places[0]] or str(places[0] + 1)
            cause = f"the same {thing} stands on several rows, one for each value of {columns}"
            remedy = f'choose one with --where "{name}=VALUE", or if all of them count, give --group-column "{name}"'
            # An ordinary list of losses.
            by_line = thing == "year" and headings.names_money(records.column)
            if evidence == "name" or (evidence == "pattern" and not by_line):
                values = table.labels(places[0]).texts
                raise ChoiceError(
                    f"{cause}; {remedy}", "where", (f"{name}={value}" for value in values)
                )
            log.warn(f"Every row is kept, but {cause}; {remedy}.")


def _is_series(records: FileRecords) -> bool:
    """Whether the values are measurements of nearly every day or year, and no list of losses."""
    if records.times is None or headings.names_money(records.column):
        return False
    steps = np.diff(np.unique(records.times.view(np.int64)))
    return len(steps) >= 10 and bool(np.mean(steps == 1) > 0.9)


def _tells_time(heading: str, labels: Coded) -> bool:
    if any(re.fullmatch(r"\d\d?:\d\d.*", text) for text in labels.texts[:3]):
        return True
    period = headings.names_time(heading) or headings.key(heading) in (
        "period",
        "quarter",
        "qtr",
        "week",
        "trial",
    )
    return (
        period and not headings.names_other_time(heading) and not heading.lower().startswith("dev")
    )


def _joint(columns: list[Integers]) -> Integers:
    """A code from 0 for each combination that occurs."""
    codes = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        codes = np.unique(
            codes * (np.ptp(column) + 1) + column - column.min(), return_inverse=True
        )[1].astype(np.int64)
    return codes


def _splitters(
    table: FileTable, key: Integers, others: dict[int, Coded], *, by_event: bool, series: bool
) -> tuple[list[int], str]:
    """The columns across which keys repeat, and what shows them to be versions: name, pattern or nothing."""
    rows = len(key)
    keys = key.max() + 1
    varying = [
        place
        for place, labels in others.items()
        if _joint([key, labels.codes]).max() + 1 >= 1.1 * keys
    ]
    varying.sort(key=lambda place: len(others[place].texts))
    for place in varying:
        heading = table.headings[place]
        # An Oasis summary may be a part of the portfolio or the whole of it, and only the user knows which.
        is_summary = re.search("summary ?id", headings.key(heading))
        if is_summary or tells_versions(heading, table.headings, set(others[place].texts[:20])):
            return [place], "name"
    # Stations may cover different years, so in a series it is enough that no label has a date twice.
    for place in varying if series else ():
        labels = others[place]
        if 10 * len(labels.texts) <= rows == _joint([key, labels.codes]).max() + 1:
            return [place], "pattern"
    # Otherwise the pattern must show it: each key has most of the values, and none of them twice.
    for size in (1, 2, 3) if keys >= 4 and rows >= 1.5 * keys else ():
        for places in combinations(varying if size == 1 else varying[:6], size):
            versions = _joint([others[place].codes for place in places])
            filled = rows / (keys * (versions.max() + 1))
            if (
                filled >= (0.45 if by_event else 0.75)
                and _joint([key, versions]).max() + 1 >= 0.99 * rows
            ):
                return list(places), "pattern"
    return varying[:1], ""
