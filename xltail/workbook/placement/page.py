"""Lay out the printed page of a tab: its blocks, from the top down."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import TypeAlias

from xltail.workbook.description.blocks import Bullets, Facts, Input, Paragraph, Table
from xltail.workbook.description.book import Beside, Block
from xltail.workbook.description.charts import Chart
from xltail.workbook.description.expressions import Cell
from xltail.workbook.description.formats import TEXT, Format
from xltail.workbook.placement.columns import (
    GUTTER,
    HEADING_SHARE,
    beside_figures,
    is_empty,
    put_column,
    role_of,
    shown_rows,
)
from xltail.workbook.placement.lessons import calls_behind, lesson
from xltail.workbook.placement.sheet import (
    FROZEN_ROWS,
    ROW_HEIGHT,
    Area,
    Drawing,
    Plot,
    Sheet,
    Style,
    reason_for,
    rows_for,
)

_CHECK_ROWS = 2  # twice as many on a form, which is narrow
_INSTRUCTION_COLUMNS = 5
_CHART_ROWS = 15
_WIDE_CHART_ROWS = 17
_TALLEST_CHART_ROWS = 21
_NARROWEST_CHART = 360
_PAGE_SHAPE = 1.28  # printable height over width, on both A4 and Letter
_MOST_SQUEEZE = 1.25
_MOST_FORM_SQUEEZE = 1.6  # a form prints in larger type to begin with
_PRINTED_SPARE_ROWS = 16  # about eight cautions
_SIZES = {"lead": 1.12, "section": 1.17}  # of type, relative to the body's
_PAPER_WIDTH = 700  # a form is narrower, and is not enlarged in print
_HELP_WIDTH = 590  # with the form, this fills a small screen

Widths: TypeAlias = Callable[[Sequence[Block]], list[int]]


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
            return not is_empty(block)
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
            parts += [(cell, Style(role_of(cell, sheet, "cell"), format, wrap), 1, span)]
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
                sheet.widths[at] * HEADING_SHARE,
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
            taken = self.width // 2 - GUTTER // 2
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
        self._draw(pair.right, taken + GUTTER, self.width - taken - GUTTER, rows)
        self.row = max(bottom, top + rows)

    def _draw(self, chart: Chart, offset: int, width: int, rows: int) -> None:
        drawing = Drawing(
            self.plots[chart], self.row, self.left, offset, width - 2, rows * ROW_HEIGHT - 4
        )
        self.sheet.drawings.append(drawing)
