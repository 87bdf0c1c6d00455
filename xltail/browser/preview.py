"""How a file was read: the values that a study will use, and the top of the file itself."""

from dataclasses import fields
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from xltail.errors import XltailError
from xltail.readers.dataset import Dataset, ReadOptions
from xltail.readers.log import Log, counted
from xltail.readers.opening import open_table
from xltail.workbook.html.blocks import grid
from xltail.workbook.html.markup import element

_ROWS = 6
_COLUMNS = 30
_LONGEST_CELL = 30


def as_read(data: Dataset) -> Element:
    values = data.values
    unit = f" ({data.unit})" if data.unit else ""
    times = data.dates if data.years is None else data.years
    facts = {
        "Values": f"{values.size:,}",
        "Period": "Not dated" if times is None else f"{times.min()} to {times.max()}",
        "Smallest": _figure(values.min()),
        "Largest": _figure(values.max()),
        "Mean": _figure(values.mean(), digits=6),
    }
    tiles = (
        element("div", element("dt", name), element("dd", text)) for name, text in facts.items()
    )
    section = element(
        "div",
        element("h2", data.column + unit),
        element("p", data.source, css="subtitle"),
        element("dl", *tiles, css="tiles"),
        *(element("p", warning, css="check caution") for warning in data.warnings),
        element("ul", *(element("li", note) for note in data.notes)),
    )
    columns = {} if times is None else {"Date" if data.years is None else "Year": times.astype(str)}
    columns |= {data.column + unit: values} | _further_columns(data)
    rows = [
        [_entry(column[row]) for column in columns.values()] for row in _first_and_last(values.size)
    ]
    if values.size > _ROWS:
        rows.insert(_ROWS - 2, ["⋮"] * len(columns))
    figures = [column.dtype.kind == "f" for column in columns.values()]
    table = grid(list(columns), rows, figures)
    section.append(element("div", element("h3", "As the study will use them"), table, css="block"))
    return section


def _further_columns(data: Dataset) -> dict[str, np.ndarray]:
    """Groups, weights and whatever else a study's own reader has for each value."""
    arrays = {field.name: getattr(data, field.name) for field in fields(data)} | data.extra
    return {
        name.removeprefix("--").removesuffix("-column").replace("_", " ").capitalize(): array
        for name, array in arrays.items()
        if name not in ("values", "dates", "years", "group_codes")
        and isinstance(array, np.ndarray)
        and array.shape == data.values.shape
    }


def _first_and_last(count: int) -> list[int]:
    return list(range(count)) if count <= _ROWS else [*range(_ROWS - 2), count - 2, count - 1]


def _entry(value: object) -> str:
    """With no thousands separators, as a number may be an event's name."""
    if not isinstance(value, float):
        return str(value)
    return "" if np.isnan(value) else f"{value:.15g}"


def _figure(value: float, digits: int = 12) -> str:
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:,.{digits}g}"


def _shortened(cell: str) -> str:
    return cell if len(cell) <= _LONGEST_CELL else cell[:_LONGEST_CELL] + "…"


def top_of_file(path: Path, reading: ReadOptions) -> tuple[list[str], Element | None]:
    """The names by which its columns can be chosen, and its first rows. A file that holds no table has neither."""
    try:
        table, _ = open_table(path, reading, Log())
    except XltailError:
        return [], None
    headings = table.headings
    names = [
        heading if heading and headings.count(heading) == 1 else str(number)
        for number, heading in enumerate(headings, start=1)
    ]
    shown = min(len(headings), _COLUMNS)
    rows = [
        [
            str(number),
            *(_shortened(cell) for cell in [*table.cells(row), *[""] * shown][:shown]),
        ]
        for row, number in enumerate(table.row_numbers[:_ROWS])
    ]
    titles = [heading or f"Column {at}" for at, heading in enumerate(headings[:shown], start=1)]
    size = f"{counted(table.row_numbers.size, 'row')} and {counted(len(headings), 'column')}"
    return names, element(
        "div",
        element("h3", f"The top of the table, which has {size}"),
        grid(["Row", *titles], rows, [False] * (shown + 1)),
        css="block as-saved",
    )
