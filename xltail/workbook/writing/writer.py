"""Write a book as a report of values, or as a template of formulas with their values cached."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from datetime import datetime
from itertools import product
from typing import Any

from openpyxl.utils import get_column_letter
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.workbook.properties import CalcProperties
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties

from xltail.formulas.cells import CellError
from xltail.version import __version__
from xltail.workbook.description.book import Book
from xltail.workbook.description.expressions import Call, Constant, Expr, Reference
from xltail.workbook.description.formats import GENERAL
from xltail.workbook.description.table_cells import ArrayPart
from xltail.workbook.description.values import Scalar
from xltail.workbook.placement.addresses import defined_names, formula, is_inlined, label
from xltail.workbook.placement.columns import beside_figures
from xltail.workbook.placement.layout import lay_out
from xltail.workbook.placement.sheet import (
    DIGIT_WIDTH,
    FROZEN_ROWS,
    ROW_HEIGHT,
    WORKINGS,
    Area,
    Entry,
    Sheet,
    Style,
    as_reported,
)
from xltail.workbook.writing import charts, styles
from xltail.workbook.writing.rules import add_rules
from xltail.workbook.writing.saving import ARRAY_PART, LongColumn, Workbook, clean, fill

_CREATED = datetime(2000, 1, 1)  # fixed, so that the same study gives the same bytes
_CALCULATION_ENGINE = 191029  # Excel recalculates on opening any file that names an older one
_POINTS_A_PIXEL = 0.75


def report_workbook(book: Book) -> Workbook:
    """An openpyxl workbook to add to. Its `save` keeps the charts, the cached results and the long data."""
    return _workbook(book, lay_out(book, live=False))


def write_report(book: Book) -> bytes:
    return report_workbook(book).to_bytes()


def write_template(book: Book) -> bytes:
    """An xlsx. It still needs the macros that forward its functions to the add-in."""
    return _workbook(book, lay_out(book, live=True)).to_bytes()


def _workbook(book: Book, sheets: list[Sheet]) -> Workbook:
    workbook = Workbook()
    about = workbook.properties
    window = workbook.views[0]
    about.title = clean(book.title)
    about.creator = f"xltail {__version__}"
    about.created = about.modified = _CREATED
    window.windowWidth = 28_500
    window.windowHeight = 15_000
    window.tabRatio = 800
    workbook.calculation = CalcProperties(_CALCULATION_ENGINE, fullCalcOnLoad=None)
    workbook.security = None
    workbook.code_name = "ThisWorkbook" if sheets[0].live else None
    dressed: dict[Style, Any] = {}
    for sheet in sheets:
        _SheetWriter(workbook, sheet, dressed).write()
    for name, meaning in sorted(defined_names(sheets).items()):
        workbook.defined_names[name] = DefinedName(name, attr_text=clean(meaning[1:]))
    return workbook


def _stands_in_report(expression: Expr, sheet: Sheet) -> bool:
    """True if it needs neither the add-in nor workings that a report leaves out."""
    if isinstance(expression, Reference):
        return expression in sheet.places or is_inlined(expression, sheet)
    plain = not isinstance(expression, Call | ArrayPart)
    return plain and all(_stands_in_report(operand, sheet) for operand in expression.operands)


def _is_formula(entry: Entry, sheet: Sheet) -> bool:
    content = entry.cell.content
    if not entry.live or isinstance(content, Constant):
        return False
    if sheet.live:
        return True
    if isinstance(content, Reference) and content not in sheet.places:
        return False
    return _stands_in_report(content, sheet) and not isinstance(entry.cell.value, CellError)


class _SheetWriter:
    def __init__(self, workbook: Workbook, sheet: Sheet, dressed: dict[Style, Any]) -> None:
        self.workbook = workbook
        self.sheet = sheet
        self.dressed = dressed
        self.worksheet: Any = workbook.add_long_sheet(sheet.name)

    def write(self) -> None:
        sheet = self.sheet
        worksheet = self.worksheet
        self._set_up()
        arrays: dict[Expr, list[Entry]] = defaultdict(list)
        for entry in sheet.entries:
            if sheet.live and isinstance(entry.cell.content, ArrayPart):
                arrays[entry.cell.content.array].append(entry)
            else:
                self._write_entry(entry)
        for array, entries in arrays.items():
            first = entries[0].area
            last = entries[-1].area
            block = first._replace(
                rows=last.row - first.row + 1, columns=last.column - first.column + 1
            )
            for area, cell, style, _ in entries:
                content = self._array(array, block) if area is first else ARRAY_PART
                self._put(area.row, area.column, style, cell.scalar, content)
        long = self._write_long_columns()
        add_rules(worksheet, sheet)
        for area, tab in sheet.links:
            cell = worksheet.cell(area.row + 1, area.column + 1)
            cell.hyperlink = Hyperlink(cell.coordinate, location=f"'{tab}'!A1")
        for drawing in sheet.drawings:
            worksheet.add_chart(charts.draw(sheet, drawing, self.workbook.plotted))
        worksheet.hold(long, sheet.rows)

    def _set_up(self) -> None:
        sheet = self.sheet
        worksheet = self.worksheet
        worksheet.sheet_properties.codeName = (
            f"Sheet{len(self.workbook.worksheets)}" if sheet.live else None
        )
        worksheet.sheet_view.showGridLines = False
        worksheet.freeze_panes = f"A{FROZEN_ROWS + 1}"
        for column, width in enumerate(sheet.widths, start=1):
            worksheet.column_dimensions[get_column_letter(column)].width = width / DIGIT_WIDTH
        # As saving leaves it, so that a second save is like the first.
        worksheet.column_dimensions.max_outline = 0
        # Another default, so that the heights below count as fixed.
        worksheet.sheet_format.defaultRowHeight = (ROW_HEIGHT + 1) * _POINTS_A_PIXEL
        worksheet.sheet_format.customHeight = True
        for row in range(sheet.rows) if sheet.name != WORKINGS else sheet.heights:
            worksheet.row_dimensions[row + 1].height = (
                sheet.heights.get(row, ROW_HEIGHT) * _POINTS_A_PIXEL
            )
        # With no print area all of it would print, so it is given an empty cell.
        if not sheet.printed:
            worksheet.print_area = label(Area(sheet.name, 0, len(sheet.widths)))
            return
        worksheet.print_area = list(map(label, sheet.printed))
        worksheet.print_title_rows = f"1:{FROZEN_ROWS}"
        worksheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        worksheet.page_setup.fitToHeight = int(sheet.on_one_page)
        worksheet.page_setup.orientation = "portrait"
        worksheet.row_breaks.brk = [Break(row) for row in sheet.page_breaks]
        worksheet.page_margins = PageMargins(
            left=0.5, right=0.5, top=0.6, bottom=0.7, header=0.3, footer=0.3
        )
        worksheet.oddFooter.left.text = "&8&F: &A"
        worksheet.oddFooter.right.text = "&8Page &P of &N"

    def _put(
        self, row: int, column: int, style: Style, value: Scalar = None, content: object = None
    ) -> Any:
        """A cell with a value, or with the formula `content` and its result."""
        cell = self.worksheet.cell(row + 1, column + 1)
        if style not in self.dressed:  # openpyxl is slow to look a style up, so each is made once
            styles.dress(cell, style)
            self.dressed[style] = cell._style
        cell._style = copy(self.dressed[style])
        if content is None:
            fill(cell, value)
        else:
            cell.value = content
            self.workbook.results[cell] = value
        self.workbook.written[cell] = cell.value
        return cell

    def _array(self, expression: Expr, block: Area) -> ArrayFormula:
        return ArrayFormula(
            label(block), clean(formula(expression, self.sheet, Area(block.sheet, -1, -1)))
        )

    def _write_long_columns(self) -> list[LongColumn]:
        """Write them as far down as the rest of the sheet reaches."""
        long = []
        for column in self.sheet.pasted:
            format = replace(column.format, align=beside_figures(column.format))
            at = self.sheet.places[column].column
            style = Style("input" if self.sheet.live else "cell", format)
            if self.sheet.live:
                styles.dress(self.worksheet.column_dimensions[get_column_letter(at + 1)], style)
                if not self.worksheet.cell(
                    1, at + 1
                ).has_style:  # or it would take the column's yellow
                    self._put(0, at, Style("body"))
            long.append(self._write_long(at, style, column.entries))
        for block, array, columns in self.sheet.stored:
            for at, entries in enumerate(columns, start=block.column):
                long.append(self._write_long(at, Style("working", GENERAL), entries, ARRAY_PART))
            self._put(
                block.row,
                block.column,
                Style("working", GENERAL),
                columns[0][0],
                self._array(array, block),
            )
        return long

    def _write_long(
        self, at: int, style: Style, entries: Sequence[Scalar], content: str | None = None
    ) -> LongColumn:
        listed = enumerate(entries[: self.sheet.rows - FROZEN_ROWS] or [None], start=FROZEN_ROWS)
        top, *_ = [self._put(row, at, style, entry, content) for row, entry in listed]
        return LongColumn(top, entries, content is not None)

    def _write_entry(self, entry: Entry) -> None:
        area, cell, style, _ = entry
        if merged := area.rows * area.columns > 1:
            top, left, bottom, right = area.corners
            # merge_cells would restyle every border.
            self.worksheet.merged_cells.ranges.add(CellRange(label(area)))
            for row, column in product(
                range(top, bottom + 1), range(left, right + 1) if styles.is_ruled(style) else ()
            ):
                self._put(row, column, style)
        if not _is_formula(entry, self.sheet):
            self._put(
                area.row,
                area.column,
                style,
                cell.scalar if cell in self.sheet.plotted else as_reported(cell.scalar),
            )
            return
        text = clean(formula(cell.content, self.sheet, area))
        is_array = cell.content.needs_array_entry()
        if merged and is_array:
            raise ValueError(
                f"{area.sheet}: a merged cell cannot hold {text:.60}; move its arrays to the workings"
            )
        self._put(
            area.row,
            area.column,
            style,
            cell.stored or cell.scalar,
            ArrayFormula(label(Area(*area[:3])), text) if is_array else text,
        )
