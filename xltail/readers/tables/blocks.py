"""A table whose every column of numbers is wanted, such as scenarios."""

import re

import numpy as np

from xltail.errors import InputError
from xltail.readers.dataset import Floats, NumberTable, ReadOptions
from xltail.readers.log import Log, counted, listed
from xltail.readers.tables import headings
from xltail.readers.tables.amounts import read_amounts
from xltail.readers.tables.columns import Profile, Rank, rank_columns
from xltail.readers.tables.extent import FileTable
from xltail.readers.tables.extraction import Roles, extract, number_column, read_weights
from xltail.readers.tables.stray_rows import check_widths, find_records, without_comments


def data_rows(
    table: FileTable, place: int, options: ReadOptions, log: Log
) -> tuple[FileTable, Floats]:
    """The rows that have a number in one column, without comments and totals, and those numbers."""
    records, used = extract(table, Roles(value=place), options, log)
    return used, records.values


def read_columns(table: FileTable, source: str, options: ReadOptions, log: Log) -> NumberTable:
    """Every column of numbers, apart from dates, row numbers and weights."""
    weight = table.find(options.weight_column, "--weight-column") if options.weight_column else None
    profiles = [Profile(table, place) for place in range(len(table.headings)) if place != weight]
    if weight is None and (
        chances := [p.place for p in profiles if headings.names_weights(p.heading)]
    ):
        raise InputError(
            f"column {table.mention(chances[0])} looks like weights; name it with --weight-column"
        )
    # Scenario 1, Scenario 2 across the top are columns of amounts; Scenario down the side is a label.
    numbered = re.compile(r"(?i)(scenario|site|station) ?\d+").fullmatch
    places = sorted(
        p.place
        for p, rank in rank_columns(profiles).items()
        if rank <= Rank.MINOR or numbered(p.heading)
    )
    if not places:
        raise InputError(
            "has no columns of numbers; give one column for each choice and one row for each scenario"
        )
    table = without_comments(table, places, log)
    first = read_amounts(table, places[0], options, log)
    rows = find_records(table, first, None, guess_total=True, log=log)
    # Not a footnote.
    table = table.keep(rows | table.labelled(~rows & np.isnan(first.values), r"^[-(\d., )]*\d\)?$"))
    check_widths(table, log)
    if others := [table.mention(p.place) for p in profiles if p.cells and p.place not in places]:
        log.note(f"Left out as labels: column {listed(others)}.")
    return NumberTable(
        values=np.column_stack(
            [number_column(table, place, options, log, complete=True) for place in places]
        ),
        headings=(names := tuple(map(table.name, places))),
        weights=None if weight is None else read_weights(table, weight, options, log),
        source=source,
        notes=(
            f"Used {counted(table.body.sum(), 'row')} of {listed(names)}.",
            *log.notes,
            *log.warnings,
        ),
        warnings=tuple(log.warnings),
    )
