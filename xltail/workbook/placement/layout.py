"""Give everything in a book its place: the pasted data, the page, the long tables and the workings."""

from collections.abc import Iterator, Sequence
from copy import copy

from xltail.workbook.description.blocks import Bullets, Column, Facts, Input, Paragraph, Table
from xltail.workbook.description.book import Beside, Block, Book, Tab
from xltail.workbook.description.charts import Chart
from xltail.workbook.description.expressions import Cell, Constant, Reference
from xltail.workbook.description.formats import Amount
from xltail.workbook.placement.addresses import locator
from xltail.workbook.placement.columns import (
    GAP,
    NUMBER_WIDTH,
    beside_figures,
    form_widths,
    front_widths,
    listed_width,
    page_widths,
    put_column,
    put_frozen_heading,
    shown_rows,
)
from xltail.workbook.placement.lessons import calls_behind, lesson
from xltail.workbook.placement.marks import add_marks
from xltail.workbook.placement.page import Page
from xltail.workbook.placement.pasted import put_pasted, store_derived
from xltail.workbook.placement.plots import Plots
from xltail.workbook.placement.sheet import (
    FROZEN_ROWS,
    WORKINGS,
    Area,
    Plot,
    Sheet,
    Style,
    count_lines,
)

_LABEL_WIDTH = 280
_THIN_ROW = 4
_WIDEST_LISTINGS = 1.25  # times the page's width: printed that much smaller, they can still be read
_RELEASED_STYLE_NAMES = 3  # every defined name of an earlier template is kept
_ABOUT_WORKINGS = "Steps between the data and the other tabs. Not printed, and not for editing."
_ABOUT_FEEDS = " A chart with nothing to draw has #N/A."


def lay_out(book: Book, *, live: bool) -> list[Sheet]:
    places: dict[Reference, Area] = {}
    *sheets, last = (
        Sheet(name, live, places, heights={0: 32, 2: 24})
        for name in (*(t.name for t in book.tabs), WORKINGS)
    )
    last.widths += [_LABEL_WIDTH, 3 * NUMBER_WIDTH]
    for tab, sheet in zip(book.tabs, sheets, strict=True):
        sheet.keeps_formulas = tab.live and not live
    plotted: dict[Chart, Plot] = {}  # a chart that two tabs show is fed once
    tabs = zip(book.tabs, sheets, strict=True)
    lists = [pair for tab, sheet in tabs for pair in _lay_out_tab(tab, sheet, last, plotted)]
    _put_lists(last, lists)
    if last.entries:
        last.put(Cell(WORKINGS), Style("title"), 0, 0)
        about = Cell(_ABOUT_WORKINGS + _ABOUT_FEEDS * live)
        last.put(about, Style("subtitle", wrap=True), 1, 0, rows=2, columns=2)
        sheets.append(last)
    if live:
        _name_styles(sheets)
    for sheet in (sheet for sheet in sheets if sheet.has_formulas):
        add_marks(sheet)
        for cell, calls in sheet.lessons:
            cell.content = Constant(lesson(calls, locator(sheet, Area(sheet.name, -1, -1))))
    return sheets


def _name_styles(sheets: Sequence[Sheet]) -> None:
    """A conditional format may reach another tab only through a name."""
    formats = (entry.style.format for sheet in sheets for entry in sheet.entries)
    cells = list(dict.fromkeys(each.style for each in formats if isinstance(each, Amount)))
    places = sheets[0].places
    while 0 < len(cells) < _RELEASED_STYLE_NAMES:
        cells.append(Cell(None))
        places[cells[-1]] = places[cells[0]]
    for number, cell in enumerate(cells, start=1):
        cell.name = f"decimals_{number}"


def _lay_out_tab(
    tab: Tab, sheet: Sheet, workings: Sheet, plotted: dict[Chart, Plot]
) -> list[tuple[str, Facts]]:
    """Lay out the tab and its tables of workings, and give back its lists of workings."""
    plots = Plots(live=sheet.live)
    for chart in _charts(tab):
        if sheet.shows(chart.only) and chart not in plotted:
            plotted[chart] = plots.plot(chart)
    pasting = Facts("Pasted data")
    page = _lay_out_page(tab, sheet, plotted, pasting)
    _put_listings(tab, sheet, page.width, plotted)
    if not tab.printed:
        sheet.printed.clear()
    parts = [
        *tab.workings,
        *(block.workings for block in tab.blocks if isinstance(block, Bullets)),
        pasting,
        plots.facts,
    ]
    if not sheet.live:
        drawn = _drawn(plotted)
        kept = [*tab.workings] if tab.live else []
        for part in kept:
            part.audit = True
        parts = kept + [
            part
            for part in parts
            if isinstance(part, Table) and drawn.intersection(part.columns) and part not in kept
        ]
        # A report can be run again from its inputs' names, so it keeps the lists that it does not print.
        parts += [table for table in tab.tables() if _is_list_of_inputs(table)]
    _put_tables(workings, tab, [*(part for part in parts if isinstance(part, Table)), *plots.feeds])
    for points in plots.points:
        workings.places[points] = workings.places[points[0]]._replace(rows=len(points))
    workings.plotted.update(
        cell for feed in plots.feeds for column in feed.columns for cell in column
    )
    if tab.pasted and sheet.live:
        store_derived(workings, tab.pasted, pasting)
    return [(tab.name, part) for part in parts if isinstance(part, Facts) and part.rows]


def _is_list_of_inputs(table: Table) -> bool:
    return table.only == "template" and all(
        column.name and isinstance(column[0], Input) for column in table.columns
    )


def _lay_out_page(tab: Tab, sheet: Sheet, plotted: dict[Chart, Plot], pasting: Facts) -> Page:
    """From left to right: any pasted data, the page, a template's links, and data that is pasted on the right."""
    pasted = tab.pasted
    blocks: list[Block] = [*tab.blocks]
    if pasted and not pasted.right:
        put_pasted(sheet, pasted, pasting)
        blocks.insert(0, Paragraph(pasted.instructions, "instructions", only="template"))

    is_front = not isinstance(tab.title, str) or bool(tab.title)
    widths = front_widths if is_front else form_widths if tab.form else page_widths
    page = Page(sheet, blocks, plotted, widths, tight=is_front, form=tab.form)
    subtitle = Cell(tab.subtitle, otherwise="")
    sheet.put(
        Cell(tab.title if is_front else tab.name),
        Style("title"),
        0,
        page.left,
        columns=page.columns,
    )
    sheet.put(subtitle, Style("subtitle", wrap=True), 1, page.left, rows=2, columns=page.columns)
    has_frozen_headings = pasted or tab.listings
    if (
        page.tight
        and not has_frozen_headings
        and count_lines(sheet.text_of(subtitle), page.width) == 1
    ):
        sheet.heights[2] = _THIN_ROW
    sheet.page_breaks = page.lay_out(even=not is_front, alone=sheet.live or not tab.listings)

    if sheet.live and tab.side:
        sheet.widths += [GAP // 2, NUMBER_WIDTH]
        column = len(sheet.widths) - 1
        for row, link in enumerate(tab.side, start=FROZEN_ROWS):
            sheet.put(link.cell, Style(link.style), row, column)
            sheet.links.append((Area(sheet.name, row, column), link.link))
    if pasted and pasted.right and sheet.live:
        sheet.widths.append(GAP)
        put_pasted(sheet, pasted, pasting)
    return page


def _put_listings(tab: Tab, sheet: Sheet, page_width: int, plotted: dict[Chart, Plot]) -> None:
    """The long tables, to the right of the page."""
    together: Area | None = None  # the latest listing, with any that print beside it
    for table in (listing for listing in tab.listings if sheet.shows(listing.only)):
        shown = (
            table
            if sheet.has_formulas or table.audit
            else _without_blank_columns(table, _drawn(plotted))
        )
        area = _put_listing(sheet, shown, "cell")
        # A template's is not printed, as it would be mostly spare rows.
        together = area if sheet.live else _print_listing(sheet, area, together, page_width)
        # Calc scales each printed area to the paper by itself; at the page's width they break at the same rows.
        sheet.widths.append(
            max(page_width - sheet.width_of(together.column, together.columns), GAP)
        )
        if sheet.live and (calls := calls_behind(table)):
            sheet.lessons.append((cell := Cell(None), calls))
            sheet.put(cell, Style("formula", wrap=True), 0, area.column, columns=area.columns + 1)


def _print_listing(sheet: Sheet, area: Area, before: Area | None, page_width: int) -> Area:
    """Print a listing beside those before it if the paper has room. Give the area that they then share."""
    if before:
        widths = [sheet.width_of(each.column, each.columns) for each in (before, area)]
        if sum(widths) + GAP <= _WIDEST_LISTINGS * page_width:
            sheet.printed.pop()
            sheet.widths[before.column + before.columns] = 1  # it had filled the page's width
            columns = area.column + area.columns - before.column
            area = before._replace(rows=max(before.rows, area.rows), columns=columns)
    sheet.printed.append(area._replace(columns=area.columns + 1))
    return area


def _drawn(plotted: dict[Chart, Plot]) -> set[Column]:
    return {column for plot in plotted.values() for pair in plot.feeds for column in pair}


def _without_blank_columns(table: Table, drawn: set[Column]) -> Table:
    first, *others = table.columns
    shown = copy(table)
    shown.columns = [first] + [
        column
        for column in others
        if column.name or column in drawn or any(cell.value not in ("", None) for cell in column)
    ]
    return shown


def _charts(tab: Tab) -> Iterator[Chart]:
    for block in tab.blocks:
        yield from (
            part
            for part in (block if isinstance(block, Beside) else [block])
            if isinstance(part, Chart)
        )


def _put_listing(sheet: Sheet, table: Table, role: str) -> Area:
    sheet.widths.append(GAP)
    left = len(sheet.widths)
    count = len(table.columns)
    rows = shown_rows(table, live=sheet.live)
    sheet.widths += [listed_width(column) for column in table.columns]
    sheet.put(
        table.title, Style("caption" if role == "cell" else "working"), 1, left, columns=count
    )
    for at, column in enumerate(table.columns, start=left):
        put_frozen_heading(
            sheet,
            column.heading,
            column.format,
            at,
            "heading" if role == "cell" else "working heading",
        )
        area = Area(sheet.name, FROZEN_ROWS, at, rows)
        put_column(sheet, column, area, beside_figures(column.format), role, audit=table.audit)
    return Area(sheet.name, 0, left, FROZEN_ROWS + rows, count)


def _put_tables(sheet: Sheet, tab: Tab, tables: Sequence[Table]) -> None:
    if tables:
        sheet.put(Cell(f"For {tab.name}"), Style("caption"), 0, len(sheet.widths) + 1)
    for table in tables:
        _put_listing(sheet, table, "working")


def _put_lists(sheet: Sheet, lists: Sequence[tuple[str, Facts]]) -> None:
    row = FROZEN_ROWS
    for tab, facts in lists:
        sheet.put(Cell(f"For {tab}"), Style("working heading"), row, 0)
        sheet.put(facts.title, Style("working heading"), row, 1)
        for at, fact in enumerate(facts.rows, start=row + 1):
            sheet.put(fact.label, Style("working"), at, 0)
            sheet.put(fact.cell, Style("working", fact.format), at, 1, audit=facts.audit)
            # Long text must not run on into the tables.
            sheet.put(Cell(" "), Style("working"), at, 2)
        row += len(facts.rows) + 2
