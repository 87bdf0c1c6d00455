"""`xltail read`: a file's data as it is understood."""

import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from xltail.cli.options import input_options, resolve_input
from xltail.cli.terminal import csv_number, csv_text, print_csv, warn
from xltail.errors import InputError
from xltail.readers.options import ReadOptions

if TYPE_CHECKING:
    from xltail.readers.dataset import Dataset

_BATCH_ROWS = 50_000


@input_options(weights=True)
def read(
    file: Annotated[
        Path | None, typer.Argument(help="A table, or a GHCN-Daily or USGS file.", metavar="FILE")
    ] = None,
    *,
    options: ReadOptions,
) -> None:
    """Print a file's data as understood: CSV with ISO dates and plain numbers, and what was left out."""
    from xltail.readers.files import read_dataset

    if (path := resolve_input(file, options)) is None:
        raise InputError("give a file to read, or --station ID to download one")
    data = read_dataset(path, options)
    print_csv(_lines(data))
    print(f"{data.source}:", *data.notes, sep="\n  ", file=sys.stderr)
    for sentence in data.warnings:
        warn(sentence)


def _lines(data: "Dataset") -> Iterator[str]:
    yield f"date,value{'' if data.groups is None else ',group'}{'' if data.weights is None else ',weight'}\n"
    times = data.dates if data.dates is not None else data.years
    label = cache(csv_text)
    for start in range(0, len(data.values), _BATCH_ROWS):
        rows = slice(start, start + _BATCH_ROWS)
        values = list(map(csv_number, data.values[rows].tolist()))
        columns = [
            [""] * len(values) if times is None else times[rows].astype(str).tolist(),
            values,
        ]
        if data.groups is not None:
            columns.append(list(map(label, data.groups[rows])))
        if data.weights is not None:
            columns.append(list(map(csv_number, data.weights[rows].tolist())))
        yield "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"


def register(app: typer.Typer) -> None:
    app.command()(read)
