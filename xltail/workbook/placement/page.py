"""Lay out the printed page of a tab: its blocks, from the top down."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import TypeAlias

from xltail.formulas.cells import CellError
from xltail.workbook.description.blocks import Bullets, Column, Facts, Input, Paragraph, Table
from xltail.workbook.description.book import Beside, Block
from xltail.workbook.description.charts import Chart
from xltail.workbook.description.expressions import Cell
from xltail.workbook.description.formats import TEXT, Format
from xltail.workbook.description.values import Missing
from xltail.workbook.placement.lessons import calls_behind, lesson
from xltail.workbook.placement.sheet import (
    FROZEN_ROWS,
    LINE_HEIGHT,
    ROW_HEIGHT,
    Area,
    Drawing,
    Plot,
    Sheet,
    Style,
    count_lines,
    reason_for,
    rows_for,
    width_for,
)

NUMBER_WIDTH = 94
GAP = 24
_VALUE_COLUMNS = 7
_LABEL_WIDTHS = (230, 330)
_WIDEST_TEXT = 330
_WIDEST_WORDS = 150  # of a fact that has a note beside it
_CHECK_ROWS = 2  # twice as many on a form, which is narrow
_INSTRUCTION_COLUMNS = 5
_CHART_ROWS = 15
_WIDE_CHART_ROWS = 17
_TALLEST_CHART_ROWS = 21
_NARROWEST_CHART = 360
_FRONT_CHART = 400
_HEADING_SHARE = 0.93  # of a column that prose would fill: headings are bold, and so wider
_GUTTER = 12
_PAGE_SHAPE = 1.28  # printable height over width, on both A4 and Letter
_MOST_SQUEEZE = 1.25
_MOST_FORM_SQUEEZE = 1.6  # a form prints in larger type to begin with
_PRINTED_SPARE_ROWS = 16  # about eight cautions
_SIZES = {"lead": 1.12, "section": 1.17}  # of type, relative to the body's
_PAPER_WIDTH = 700  # a form is narrower, and is not enlarged in print
_FORM_WIDTHS = (280, 250)
_HELP_WIDTH = 590  # with the form, this fills a small screen

Widths: TypeAlias = Callable[[Sequence[Block]], list[int]]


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


def _is_empty(table: Table) -> bool:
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
        (
            width
            for width in widths
            if count_lines(column.heading.text, width * _HEADING_SHARE) <= 2
        ),
        _WIDEST_TEXT,
    )


def _role(cell: Cell, sheet: Sheet, plain: str) -> str:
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
            cell, Style(_role(cell, sheet, plain), format, wrap), row, area.column, audit=audit
        )


def put_frozen_heading(
    sheet: Sheet, heading: Cell, format: Format, column: int, role: str = "heading"
) -> None:
    lines = count_lines(sheet.text_of(heading), sheet.widths[column] * _HEADING_SHARE)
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
    room = max(sum(widths[taken:]), _FRONT_CHART + _GUTTER)
    count = max(len(widths) - taken, 1)
    return widths[:taken] + [-(-room // count)] * count


def form_widths(blocks: Sequence[Block]) -> list[int]:
    """A column for the labels, and one wide enough for a title."""
    tables = [len(block.columns) for block in blocks if isinstance(block, Table)]
    return [*_FORM_WIDTHS, *[NUMBER_WIDTH] * (max(tables, default=0) - len(_FORM_WIDTHS))]


def _is_close(block: Block, following: Block | None) -> bool:
    return isinstance(block, Paragraph) and (
        block.style == "check" or isinstance(following, Paragraph)
    )


class Page:
    """On a `tight` page, which has to fit a screen, no blank row follows the check or parts two paragraphs."""

    def __init__(
        self,
        sheet: Sheet,
        blocks: Sequence[Block],
        plots: Mapping[Chart, Plot],
        widths_for: Widths,
        *,
        tight: bool = False,
        form: bool = False,
    ) -> None:
        self.form = form
        self.sheet = sheet
        self.plots = plots
        self.tight = tight
        foot = [
            paragraph for block in blocks if isinstance(block, Bullets) for paragraph in block.rest
        ]
        self.blocks = [block for block in (*blocks, *foot) if self._shows(block)]
        widths = widths_for(self.blocks)
        self.left = len(sheet.widths)
        self.columns = len(widths)
        self.width = sum(widths)
        sheet.widths += widths + [_HELP_WIDTH] * form
        self.row = FROZEN_ROWS

    def lay_out(self, *, even: bool = True, alone: bool = False) -> list[int]:
        """Place the blocks, and give the rows at which printed pages start.

        With `even` the pages share the blocks as evenly as they can, so that the last is no stub. A page that is
        `alone` on its tab, and only a little too long, is printed smaller to fit.
        """
        spans: list[tuple[int, int]] = []
        top = 0
        start = self.row
        for block, following in zip_longest(self.blocks, self.blocks[1:]):
            self._put_block(block)
            if isinstance(block, Paragraph) and block.style == "instructions" and not spans:
                top = self.row  # they are not printed, though the title above them is
            if isinstance(block, Paragraph) and block.style == "section":
                continue  # a heading stays with what follows it
            spans.append((start, self.row))
            self.row += not (self.tight and _is_close(block, following))
            start = self.row
        bottom = self.row
        if self.sheet.live and spans and isinstance(self.blocks[-1], Paragraph):
            # It has room for every caution or doubt at once, which would print as a blank page.
            start = spans.pop()[0]
            bottom = min(bottom, start + _PRINTED_SPARE_ROWS)
            spans.append((start, bottom))
        self.sheet.printed.append(Area(self.sheet.name, top, self.left, bottom - top, self.columns))
        room = max(self.width, _PAPER_WIDTH * self.form) * _PAGE_SHAPE - self._height(
            0, FROZEN_ROWS
        )
        squeeze = _MOST_FORM_SQUEEZE if self.form else _MOST_SQUEEZE
        if alone and self._height(FROZEN_ROWS, bottom) <= squeeze * room:
            self.sheet.on_one_page = True
            return []
        breaks = self._breaks(spans, room)
        while even and breaks and room > 0:
            room -= 2 * ROW_HEIGHT
            if len(shorter := self._breaks(spans, room)) > len(breaks):
                break
            breaks = shorter
        return breaks

    def _breaks(self, spans: Sequence[tuple[int, int]], room: float) -> list[int]:
        """Start a page at each span of rows that would not fit the one before."""
        breaks = []
        top = FROZEN_ROWS
        for start, end in spans:
            if start > top and self._height(top, end) > room:
                top = start
                breaks.append(top)
        return breaks

    def _height(self, top: int, bottom: int) -> int:
        return sum(self.sheet.heights.get(row, ROW_HEIGHT) for row in range(top, bottom))

    def _shows(self, block: Block) -> bool:
        if not isinstance(block, Facts | Bullets) and not self.sheet.shows(block.only):
            return False
        if isinstance(block, Facts):
            return bool(block.rows)
        if isinstance(block, Chart) and not self.sheet.live:
            return any(cell.number is not None for _, y in self.plots[block].feeds for cell in y)
        if isinstance(block, Table) and not self.sheet.has_formulas:
            return not _is_empty(block)
        return not isinstance(block, Paragraph) or bool(self.sheet.text_of(block.cell))

    def _put_block(self, block: Block) -> None:
        if isinstance(block, Paragraph) and block.style == "check":
            self._put_check(block.cell)
        elif isinstance(block, Paragraph):
            # Which leaves the page only part of the screen.
            beside_data = block.style == "instructions"
            self._put_text(
                block.cell, block.style, _INSTRUCTION_COLUMNS if beside_data else self.columns
            )
        elif isinstance(block, Bullets):
            self._put_text(
                block.heading if self.sheet.live else Cell(block.title), "section", self.columns
            )
            self._put_text(block.leading if self.sheet.live else block.cell, "body", self.columns)
        elif isinstance(block, Facts):
            self._put_facts(block)
        elif isinstance(block, Table):
            self._put_table(block, self.columns)
        elif isinstance(block, Chart):
            self._draw(block, 0, self.width, rows := block.rows or _WIDE_CHART_ROWS)
            self.row += rows
        else:
            self._put_beside(block)

    def _put_text(self, cell: Cell, role: str, columns: int) -> None:
        if text := self.sheet.text_of(cell):
            rows = rows_for(text, self.sheet.width_of(self.left, columns), size=_SIZES.get(role, 1))
            self.sheet.put(
                cell, Style(role, wrap=True), self.row, self.left, rows=rows, columns=columns
            )
            self.row += rows

    def _put_check(self, cell: Cell) -> None:
        rows = _CHECK_ROWS * (1 + self.form)
        self.sheet.put(
            cell,
            Style("check", wrap=True),
            self.row,
            self.left,
            rows=rows,
            columns=self.columns,
        )
        self.sheet.checks.append(Area(self.sheet.name, self.row, self.left, rows, self.columns))
        self.row += rows

    def _put_lesson(self, block: Facts | Table, columns: int) -> None:
        if self.sheet.live and (calls := calls_behind(block)):
            text = lesson(calls, lambda reference: reference.name or "Workings!$AB$12")
            rows = rows_for(text, self.sheet.width_of(self.left, columns))
            self.sheet.lessons.append((cell := Cell(None), calls))
            self.sheet.put(
                cell, Style("formula", wrap=True), self.row, self.left, rows=rows, columns=columns
            )
            self.row += rows

    def _put_reasons(self, cells: Iterable[Cell], columns: int) -> None:
        reasons = dict.fromkeys(reason for cell in cells if (reason := reason_for(cell.scalar)))
        for reason in [] if self.sheet.live else list(reasons)[:3]:
            self._put_text(
                Cell(f"Where there is no figure: {reason.rstrip('.')}."), "note", columns
            )

    def _put_facts(self, facts: Facts) -> None:
        sheet = self.sheet
        self._put_text(facts.title, "section", self.columns)
        noted = any(sheet.text_of(fact.note) for fact in facts.rows)
        for label, cell, format, note in facts.rows:
            if isinstance(cell, Input) and not sheet.has_formulas:
                note = Cell("")  # its help is for someone who types there
            prose = format == TEXT and not sheet.text_of(note) and not self.form
            span = self.columns - 1 if prose else 1
            wrap = prose or (format == TEXT and not sheet.live)
            format = format if prose else replace(format, align="right")
            parts = [(label, Style("cell", wrap=True), 0, 1)]
            parts += [(cell, Style(_role(cell, sheet, "cell"), format, wrap), 1, span)]
            if self.form:
                parts += [(note, Style("help", wrap=True), self.columns, 1)]
            elif noted and not prose:
                parts += [(note, Style("aside", wrap=True), 1 + span, self.columns - 1 - span)]
            rows = max(
                rows_for(sheet.text_of(part), sheet.width_of(self.left + at, columns))
                if style.wrap
                else 1
                for part, style, at, columns in parts
            )
            for part, style, at, columns in parts:
                audit = facts.audit and part is cell
                sheet.put(
                    part, style, self.row, self.left + at, rows=rows, columns=columns, audit=audit
                )
            self.row += rows
        self._put_lesson(facts, self.columns)
        self._put_reasons((fact.cell for fact in facts.rows), self.columns)

    def _put_table(self, table: Table, room: int) -> None:
        sheet = self.sheet
        self._put_text(table.title, "section", room)
        placed = list(enumerate(table.columns, start=self.left))
        heading_rows = max(
            rows_for(
                column.heading.text if self.tight else sheet.text_of(column.heading),
                sheet.widths[at] * _HEADING_SHARE,
            )
            for at, column in placed
        )
        rows = shown_rows(table, live=sheet.live)
        # Rows that a first page keeps for figures which were not asked for are not ruled.
        unruled = [row for row in range(rows) if self.tight and table.columns[0][row].value == ""]
        for at, column in placed:
            align = "left" if at == self.left else beside_figures(column.format)
            sheet.put(
                column.heading,
                Style("heading", Format("General", align), True),
                self.row,
                at,
                rows=heading_rows,
            )
            put_column(
                sheet,
                column,
                Area(sheet.name, self.row + heading_rows, at, rows),
                align,
                "cell",
                audit=table.audit,
                unruled=unruled,
            )
        self.row += heading_rows + rows
        self._put_text(table.note, "note", room)
        self._put_lesson(table, room)
        self._put_reasons((cell for column in table.columns for cell in column), room)

    def _put_beside(self, pair: Beside) -> None:
        top = self.row
        rows = pair.right.rows or _CHART_ROWS
        if isinstance(pair.left, Chart):
            taken = self.width // 2 - _GUTTER // 2
            self._draw(pair.left, 0, taken, rows)
        else:
            taken = self.sheet.width_of(self.left, len(pair.left.columns))
            if self.width - taken < _NARROWEST_CHART:
                self._put_table(pair.left, self.columns)
                self.row += 1
                self._put_block(pair.right)
                return
            self._put_table(pair.left, len(pair.left.columns))
        bottom = self.row
        self.row = top
        rows = max(rows, min(bottom - top, _TALLEST_CHART_ROWS))
        self._draw(pair.right, taken + _GUTTER, self.width - taken - _GUTTER, rows)
        self.row = max(bottom, top + rows)

    def _draw(self, chart: Chart, offset: int, width: int, rows: int) -> None:
        drawing = Drawing(
            self.plots[chart], self.row, self.left, offset, width - 2, rows * ROW_HEIGHT - 4
        )
        self.sheet.drawings.append(drawing)
