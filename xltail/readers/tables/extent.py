"""A table, and where it is in a grid."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from xltail.errors import ChoiceError, InputError
from xltail.readers.dataset import Integers, Mask, ReadOptions
from xltail.readers.grid import Coded, TextColumn, TextGrid, tidy
from xltail.readers.log import Log, counted, listed, quoted
from xltail.readers.tables.broken_rows import rejoined
from xltail.readers.tables.headings import key
from xltail.readers.tables.merged import under_headings
from xltail.readers.tables.top_rows import Top, holds_data


@dataclass(frozen=True)
class FileTable:
    """The rows of a grid that hold data. A column without a heading has an empty one."""

    grid: TextGrid
    body: Mask
    headings: list[str]
    units: Mapping[int, str] = field(default_factory=dict)
    legend: tuple[str, ...] = ()  # the lines of text above the table
    heading_row: int | None = None
    record_count: int = 0  # among the first rows only
    # For each column by which --where chose, the rows of the grid that have another value in it.
    passed_over: Mapping[int, Mask] = field(default_factory=dict)

    @property
    def chosen(self) -> frozenset[int]:
        """The columns by which --where chose rows."""
        return frozenset(self.passed_over)

    @property
    def width(self) -> int:
        """The number of fields that a whole row has."""
        if self.heading_row is not None:
            return int(self.grid.widths[self.heading_row])
        return int(np.bincount(self.grid.widths[self.body], minlength=1).argmax())

    @cached_property
    def row_numbers(self) -> Integers:
        if self.grid.origins is not None:
            return self.grid.origins[self.body]
        return np.flatnonzero(np.append(False, self.body))

    def cells(self, row: int | np.integer) -> list[str]:
        place = (
            self.row_numbers[row] - 1
            if self.grid.origins is None
            else np.flatnonzero(self.body)[row]
        )
        return self.grid.rows(place, place + 1)[0]

    def labelled(self, rows: Mask, pattern: str, hints: Sequence[str] = ("",)) -> Mask:
        """Which of `rows` have the pattern in any cell."""
        found = np.zeros_like(rows)
        part = self.keep(rows)
        for place in range(len(self.headings) if rows.any() else 0):
            found[rows] |= part.column(place).where(pattern, hints)
        return found

    def column(self, place: int) -> TextColumn:
        return self.grid.columns[place].take(self.body)

    def labels(self, place: int) -> Coded:
        return self.spread(place).encode().map(tidy)

    def spread(self, place: int) -> TextColumn:
        """A column of dates or labels, in which a merged cell speaks for every row that it covers."""
        return self.filled_down(place).column(place)

    def filled_down(self, place: int) -> "FileTable":
        """The table with each merged cell of one column repeated in all of its rows."""
        tall = [area for area in self.grid.merged if area.left == place and area.top < area.bottom]
        if not tall:
            return self
        columns = list(self.grid.columns)
        cells = columns[place].between()
        for area in tall:
            rows = slice(area.top, area.bottom + 1)
            cells[rows] = cells[rows][:1] * len(cells[rows])
        columns[place] = TextColumn.of(cells)
        return replace(self, grid=replace(self.grid, columns=columns))

    def keep(self, rows: Mask) -> "FileTable":
        if rows.all():
            return self
        body = self.body.copy()
        body[self.body] = rows
        return replace(self, body=body)

    def where(self, conditions: Iterable[str], log: Log) -> "FileTable":
        """The rows that --where asks for: any of the values given for a column, in each of the columns."""
        wanted: dict[int, list[str]] = {}
        for condition in conditions:
            name, equals, value = condition.partition("=")
            if not equals:
                raise InputError(
                    f"--where {condition} has no equals sign; write it as COLUMN=VALUE"
                )
            wanted.setdefault(self.find(name, "--where"), []).append(value)
        table = self
        passed_over = dict(self.passed_over)
        for place, values in wanted.items():
            every = self.labels(place)
            labels = every[table.body[self.body]]
            plain = labels.map(comparable)
            asked = set(map(comparable, values))
            if absent := [value for value in values if comparable(value) not in plain.texts]:
                choices = listed(map(quoted, labels.texts), 12)
                raise InputError(
                    f"has no row where {self.mention(place)} is {quoted(absent[0])}, only {choices}"
                )
            table = table.keep(rows := plain.where(asked.__contains__))
            passed_over[place] = self.keep(~every.map(comparable).where(asked.__contains__)).body
            condition = f"{self.mention(place)} is {' or '.join(values)}"
            log.note(
                f"Kept the {counted(rows.sum(), 'row')} where {condition}, of {len(rows):,}, as asked."
            )
        return replace(table, passed_over=passed_over)

    def before_where(self, *, but_for: Iterable[int]) -> "FileTable":
        """With the rows that --where left out, but for those that it left out by one of these columns."""
        body = np.logical_or.reduce([self.body, *self.passed_over.values()])
        for place in but_for:
            body &= ~self.passed_over[place]
        return replace(self, body=body, passed_over={})

    def rewritten(self, place: int, pattern: str, replacement: str) -> "FileTable":
        """The table with a replacement for the cells of one column that match a pattern."""
        columns = list(self.grid.columns)
        chunks = [
            re.sub(rf"(?im)^ *{pattern} *$", replacement, chunk) for chunk in columns[place].chunks
        ]
        columns[place] = TextColumn(chunks, columns[place].edges)
        return replace(self, grid=replace(self.grid, columns=columns))

    def legend_of(self, place: int) -> list[str]:
        """The lines above the table that define a column, as in "RR : rain in 0.1 mm", or else that name it."""
        name = rf"(?i)(?<!\w){re.escape(self.headings[place] or chr(0))}(?!\w)"
        naming = [line for line in self.legend if re.search(name, line)]
        return [line for line in naming if re.search(rf"{name} *[:=]", line)] or naming

    def name(self, place: int) -> str:
        return self.headings[place] or f"column {place + 1}"

    def mention(self, place: int) -> str:
        """A column as a message names it, and as an option would."""
        heading = self.headings[place]
        if self.headings.count(heading) > 1 or not heading:
            return f"{place + 1} ({quoted(heading)})" if heading else str(place + 1)
        return quoted(heading)

    def choices(self, places: Iterable[int]) -> list[str]:
        """Columns as an option takes them: by heading, or by number where that would be unclear."""
        return [
            self.headings[place]
            if self.matches(self.headings[place]) == [place]
            else str(place + 1)
            for place in places
        ]

    def fault(self, row: int | np.integer, place: int, cause: str) -> InputError:
        return InputError(f"row {self.row_numbers[row]}, column {self.mention(place)}: {cause}")

    def matches(self, name: str) -> list[int]:
        return find_names(self.headings, name, or_number=False)

    def named(self, test: Callable[[str], object]) -> list[int]:
        return [place for place, heading in enumerate(self.headings) if test(heading)]

    def find(self, name: str, option: str) -> int:
        if len(found := find_names(self.headings, name)) > 1:
            numbers = " or ".join(str(place + 1) for place in found[:8])
            raise ChoiceError(
                f"has {len(found)} columns named {quoted(name)}; give {option} {numbers}",
                option,
                [] if option == "--where" else [place + 1 for place in found],
            )
        if not found:
            places = self.named(lambda heading: heading or not any(self.headings))
            choices = listed(map(self.mention, places), 100)
            raise ChoiceError(
                f"has no column {quoted(name)}; give {option} one of {choices}",
                option,
                [] if option == "--where" else self.choices(places),
            )
        return found[0]


def find_names(names: list[str], name: str, *, or_number: bool = True) -> list[int]:
    """The places of the closest matches or, failing any, the place with that number from 1."""
    for simplify in (tidy, lambda text: tidy(text).casefold(), key):
        if found := [
            place for place, other in enumerate(names) if simplify(other) == simplify(name) != ""
        ]:
            return found
    return (
        [int(name) - 1]
        if or_number and re.fullmatch(r"[0-9]{1,5}", name) and 1 <= int(name) <= len(names)
        else []
    )


def comparable(text: str) -> str:
    """A label without its case, or a code without the zeros that Excel adds and drops: 00060 is 60, and 1.0 is 1."""
    return re.sub(r"^(-?)0*(\d+?)(?:\.0*)?$", r"\1\2", tidy(text).casefold())


def chosen_rows(options: ReadOptions, height: int) -> Mask:
    """The rows within --rows."""
    found = re.fullmatch(r"([0-9]{0,9}):([0-9]{0,9})", (options.rows or ":").strip())
    if found and 1 <= (first := int(found[1] or 1)) <= (
        last := min(int(found[2] or height), height)
    ):
        return np.repeat([False, True, False], [first - 1, last - first + 1, height - last])
    raise InputError(
        f"--rows {options.rows} is not within rows 1 to {height}; write it as FIRST:LAST, FIRST: or :LAST"
    )


def find_table(grid: TextGrid, options: ReadOptions, log: Log) -> FileTable:
    body = chosen_rows(options, grid.height) if grid.height else np.zeros(1, dtype=bool)
    top = _read_top(grid, start := int(body.argmax()), stop := start + int(body.sum()))
    first = top.first_record()
    names = [
        key(name) for name in (options.column, options.date_column, options.group_column) if name
    ]
    heading = top.heading_row(first, names)
    begin = top.start_of_data(heading, first)
    filled = np.flatnonzero(top.filled[:begin])
    body[: start + begin] = False
    above = filled if heading is None else filled[filled < heading]
    legend = tuple(
        (", " if grid.separator == "," else " ").join(filter(None, top.rows[row])) for row in above
    )
    table = FileTable(
        grid, body, [""] * len(grid.columns), legend=legend, record_count=len(top.records)
    )
    if heading is not None:
        headings, units = top.names_and_units(heading, begin, spaced=grid.spaced)
        grid = under_headings(grid, body, headings, start + heading, log)
        table = _with_row_names(
            replace(
                table,
                grid=grid,
                headings=headings,
                units=units,
                heading_row=start + heading,
            )
        )
        log.left_out(
            filled[filled > heading] + start + 1, "row", "of units or formats under the headings"
        )
    grid, body = rejoined(table.grid, table.body, table.width, log)
    table = replace(table, grid=grid, body=body)
    log.left_out(above + start + 1, "row", "above the table")
    if options.rows is not None:
        log.note(f"Read only rows {start + 1} to {stop} of {grid.height}, as asked.")
    if skipped := [
        start + row + 1 for row in top.records if row in above and holds_data(top.rows[row][0])
    ][1:]:
        log.warn(
            f"The rows above row {skipped[-1] + 1} look like another table and are not read; --rows chooses one."
        )
    return table.where(options.where, log)


def _with_row_names(table: FileTable) -> FileTable:
    """R writes a first column of row numbers and gives it no heading, so the headings stand one place early."""
    widths = table.grid.widths
    first = table.column(0).between(0, 50)
    numbered = first == [str(number + 1) for number in range(len(first))]
    if (
        numbered
        and first
        and widths[table.heading_row] + 1 == len(table.headings) == np.median(widths[table.body])
    ):
        widths[table.heading_row] += (shifted := bool(table.column(-1).sample()))
        return replace(table, headings=["row", *table.headings[:-1]]) if shifted else table
    return table


def _read_top(grid: TextGrid, start: int, stop: int) -> Top:
    for depth, enough in ((200, 20 if stop - start > 200 else 1), (20_000, 1)):
        rows = grid.rows(start, min(start + depth, stop))
        if (
            rows
            and len((top := Top(rows, grid.widths[start : start + len(rows)])).records) >= enough
        ):
            return top
    if with_digits := [cell for row in rows[1:] for cell in row if any(map(str.isdigit, cell))]:
        raise InputError(
            f'has no rows of numbers, only text such as "{with_digits[-1][:40]}"; write plain numbers'
        )
    raise InputError(
        "has no rows of numbers; check that it is the right file, and that the export finished"
    )
