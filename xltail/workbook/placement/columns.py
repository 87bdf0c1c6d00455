"""How many rows a table shows, how wide its columns and a page's are, and the placing of one column."""

from collections.abc import Sequence
from dataclasses import replace

from xltail.formulas.cells import CellError
from xltail.workbook.description.blocks import Column, Facts, Input, Table
from xltail.workbook.description.book import Beside, Block
from xltail.workbook.description.expressions import Cell
from xltail.workbook.description.formats import TEXT, Format
from xltail.workbook.description.values import Missing
from xltail.workbook.placement.sheet import (
    FROZEN_ROWS,
    LINE_HEIGHT,
    Area,
    Sheet,
    Style,
    count_lines,
    width_for,
)

NUMBER_WIDTH = 94
GAP = 24
_VALUE_COLUMNS = 7
_LABEL_WIDTHS = (230, 330)
_WIDEST_TEXT = 330
_WIDEST_WORDS = 150  # of a fact that has a note beside it
_FRONT_CHART = 400
HEADING_SHARE = 0.93  # of a column that prose would fill: headings are bold, and so wider
GUTTER = 12
_FORM_WIDTHS = (280, 250)


def shown_rows(table: Table, *, live: bool) -> int:
    """All the room in a template; in a report, no blank rows at the end."""
    rows = table.rows
    while not live and rows > 1 and _is_unused(table, rows - 1):
        rows -= 1
    return rows


def _is_unused(table: Table, row: int) -> bool:
    first, *others = (column[row].value for column in table.columns)
    return first in ("", None) and all(
        value in ("", None) or isinstance(value, Missing | CellError) for value in others
    )


def is_empty(table: Table) -> bool:
    """True if it has no entry, and nothing else draws on it by name."""
    named = any(column.name for column in table.columns)
    return not named and all(
        cell.value in ("", None) for column in table.columns for cell in column
    )


def column_width(column: Column) -> int:
    longest_word = max(column.heading.text.split() or [""], key=len)
    widths = (
        width_for(cell.scalar, format)
        for cell, format in zip(column, column.formats, strict=True)
        if cell.value
    )
    return min(max(NUMBER_WIDTH, width_for(longest_word + "  ", TEXT), *widths), _WIDEST_TEXT)


def listed_width(column: Column) -> int:
    """A long table's heading stands in a frozen row, which has room for two lines."""
    widths = range(column_width(column), _WIDEST_TEXT, 6)
    return next(
        (width for width in widths if count_lines(column.heading.text, width * HEADING_SHARE) <= 2),
        _WIDEST_TEXT,
    )


def role_of(cell: Cell, sheet: Sheet, plain: str) -> str:
    return "input" if sheet.has_formulas and isinstance(cell, Input) else plain


def beside_figures(format: Format) -> str:
    """Text is indented, or it would touch the figures to its left."""
    return "indented" if format.align == "left" else format.align


def put_column(
    sheet: Sheet,
    column: Column,
    area: Area,
    align: str,
    role: str,
    *,
    audit: bool = False,
    unruled: Sequence[int] = (),
) -> None:
    """Place a column's cells. Text too long for the column wraps and makes its row taller."""
    sheet.places[column] = area
    aligned = {format: replace(format, align=align) for format in set(column.formats)}
    width = sheet.widths[area.column]
    wraps = role != "working"
    for row, cell in enumerate(column.cells[: area.rows], start=area.row):
        lines = count_lines(cell.text, width) if wraps and width_for(cell.text, TEXT) > width else 1
        if lines > 1:
            sheet.heights[row] = max(sheet.heights.get(row, 0), lines * LINE_HEIGHT + 3)
        wrap = lines > 1 or (wraps and sheet.live and width == _WIDEST_TEXT)
        format = aligned[column.formats[row - area.row]]
        plain = "unruled" if row - area.row in unruled else role
        sheet.put(
            cell, Style(role_of(cell, sheet, plain), format, wrap), row, area.column, audit=audit
        )


def put_frozen_heading(
    sheet: Sheet, heading: Cell, format: Format, column: int, role: str = "heading"
) -> None:
    lines = count_lines(sheet.text_of(heading), sheet.widths[column] * HEADING_SHARE)
    sheet.heights[2] = max(sheet.heights.get(2, 0), min(lines, 3) * LINE_HEIGHT + 5)
    sheet.put(
        heading,
        Style(role, Format("General", beside_figures(format)), wrap=True),
        FROZEN_ROWS - 1,
        column,
    )


def page_widths(blocks: Sequence[Block]) -> list[int]:
    """A wide column of labels, then columns wide enough for every figure on the page."""
    parts = [block.left if isinstance(block, Beside) else block for block in blocks]
    tables = [part for part in parts if isinstance(part, Table)]
    facts = [fact for part in parts if isinstance(part, Facts) for fact in part.rows]
    labels = [width_for(fact.label.text, TEXT) for fact in facts] + [
        column_width(t.columns[0]) for t in tables
    ]
    figures = [width_for(fact.cell.scalar, fact.format) for fact in facts if fact.format != TEXT]
    figures += [
        column_width(column)
        for table in tables
        for column in table.columns[1:]
        if column.format != TEXT
    ]
    count = max([_VALUE_COLUMNS, *(len(table.columns) - 1 for table in tables)])
    widths = [min(max([_LABEL_WIDTHS[0], *labels]), _LABEL_WIDTHS[1])] + [
        max([NUMBER_WIDTH, *figures])
    ] * count
    words = [
        width_for(fact.cell.text, TEXT) for fact in facts if fact.format == TEXT and fact.note.text
    ]
    widths[1] = max(widths[1], min(max(words, default=0), _WIDEST_WORDS))
    for table in tables:
        for position, column in enumerate(table.columns[1:], start=1):
            widths[position] = max(widths[position], column_width(column))
    return widths


def front_widths(blocks: Sequence[Block]) -> list[int]:
    """As `page_widths`, but with room for a chart beside the first table."""
    widths = page_widths(blocks)
    pair = next((block for block in blocks if isinstance(block, Beside)), None)
    if pair is None or not isinstance(pair.left, Table):
        return widths
    taken = len(pair.left.columns)
    for at, column in enumerate(pair.left.columns[1:], start=1):
        widths[at] = max(widths[at], listed_width(column))
    room = max(sum(widths[taken:]), _FRONT_CHART + GUTTER)
    count = max(len(widths) - taken, 1)
    return widths[:taken] + [-(-room // count)] * count


def form_widths(blocks: Sequence[Block]) -> list[int]:
    """A column for the labels, and one wide enough for a title."""
    tables = [len(block.columns) for block in blocks if isinstance(block, Table)]
    return [*_FORM_WIDTHS, *[NUMBER_WIDTH] * (max(tables, default=0) - len(_FORM_WIDTHS))]
