"""A tab's blocks as HTML. They show what the workbook report shows, in the same order."""

from collections.abc import Iterable, Iterator, Sequence
from typing import assert_never
from xml.etree.ElementTree import Element

from xltail.workbook.description.blocks import Bullets, Facts, Input, Paragraph, Table
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Chart
from xltail.workbook.description.expressions import Cell
from xltail.workbook.description.formats import TEXT, Format
from xltail.workbook.description.pasted import Pasted
from xltail.workbook.description.values import Scalar
from xltail.workbook.html.charts import HALF, NARROW, WIDE, figure
from xltail.workbook.html.markup import element
from xltail.workbook.placement.columns import shown_rows
from xltail.workbook.placement.sheet import as_reported, reason_for

_LIVE_ELSEWHERE = "To see this tab's formulas or change its cells, open the workbook."
_MOST_REASONS = 3
_DATA_ROWS = 200  # a browser is slow to lay out many more


def tab_section(tab: Tab) -> Element:
    section = element("section", element("h2", Cell(tab.title).text or tab.name), css="tab")
    section.extend(_text("p", Cell(tab.subtitle, otherwise=""), "subtitle"))
    if tab.live:
        section.append(element("p", _LIVE_ELSEWHERE, css="note"))
    for block in tab.blocks:
        section.extend(_block(block))
    for table in tab.listings:
        if table.only != "template":
            section.append(_folded(table.title.text or "Table", table_block(table, titled=False)))
    if tab.pasted and not tab.pasted.right:
        section.append(_folded(tab.pasted.title, _pasted(tab.pasted)))
    return section


def grid(
    headings: Sequence[str], rows: Iterable[Sequence[str]], figures: Sequence[bool]
) -> Element:
    """A table of texts. The columns that hold `figures` are set to the right."""
    styles = ["figure" * each for each in figures]

    def row(tag: str, texts: Sequence[str]) -> Element:
        cells = zip(texts, styles, strict=True)
        return element("tr", *(element(tag, text, css=style) for text, style in cells))

    head = element("thead", row("th", headings))
    body = element("tbody", *(row("td", texts) for texts in rows))
    return element("div", element("table", head, body), css="scrolls")


def table_block(table: Table, *, titled: bool = True) -> Element:
    columns = table.columns
    rows = (
        [_figure(column[row].scalar, column.formats[row]) for column in columns]
        for row in range(shown_rows(table, live=False))
    )
    figures = [False, *(column.format.align != "left" for column in columns[1:])]
    return element(
        "div",
        *(_text("h3", table.title) if titled else ()),
        grid([_figure(column.heading.scalar, TEXT) for column in columns], rows, figures),
        *_text("p", table.note, "note"),
        *_reasons(cell for column in columns for cell in column),
        css="block",
    )


def _block(block: Block, size: tuple[int, int] = WIDE) -> list[Element]:
    if getattr(block, "only", None) == "template":
        return []
    match block:
        case Paragraph(style="section"):
            return _text("h3", block.cell)
        case Paragraph(style="check"):
            passed = block.cell.text.startswith("OK")
            return _text("p", block.cell, "check passed" if passed else "check failed")
        case Paragraph():
            return _text("p", block.cell, block.style)
        case Bullets():
            lines = [line.removeprefix("• ") for line in block.cell.text.splitlines()]
            items = element("ul", *(element("li", line) for line in lines))
            return [element("div", element("h3", block.title), items, css="block")]
        case Facts():
            return [_facts(block)] if block.rows else []
        case Table():
            return [table_block(block)]
        case Chart():
            return [] if (drawn := figure(block, size)) is None else [drawn]
        case Beside():
            size = NARROW if isinstance(block.left, Table) else HALF
            pair = [*_block(block.left, size), *_block(block.right, size)]
            return [element("div", *pair, css="beside")]
        case _:
            assert_never(block)


def _facts(facts: Facts) -> Element:
    rows = []
    for fact in facts.rows:
        label = element("th", _figure(fact.label.scalar, TEXT), scope="row")
        value = _figure(fact.cell.scalar, fact.format)
        # An input's note is help for typing, which nobody does here.
        if isinstance(fact.cell, Input) or (fact.format == TEXT and not fact.note.text):
            rows.append(element("tr", label, element("td", value, colspan="2")))
        else:
            note = element("td", fact.note.text, css="aside")
            rows.append(element("tr", label, element("td", value, css="figure"), note))
    return element(
        "div",
        *_text("h3", facts.title),
        element("table", element("tbody", *rows), css="facts"),
        *_reasons(fact.cell for fact in facts.rows),
        css="block",
    )


def _pasted(pasted: Pasted) -> Element:
    columns = [
        column
        for column in pasted.columns
        if any(entry not in (None, "") for entry in column.entries)
    ]
    count = len(pasted.columns[0].entries)
    rows = (
        [_figure(column.entries[row], column.format) for column in columns]
        for row in range(min(count, _DATA_ROWS))
    )
    figures = [column.format.align != "left" for column in columns]
    block = element("div", grid([column.heading.text for column in columns], rows, figures))
    if count > _DATA_ROWS:
        note = f"These are the first {_DATA_ROWS} of {count:,} rows. The workbook lists the others."
        block.insert(0, element("p", note, css="note"))
    return block


def _folded(title: str, content: Element) -> Element:
    return element("details", element("summary", title), content, css="listing")


def _figure(value: Scalar, format: Format) -> str:
    return format.shown(as_reported(value))


def _text(tag: str, cell: Cell, css: str = "") -> list[Element]:
    return [element(tag, cell.text, css=css)] if cell.text else []


def _reasons(cells: Iterable[Cell]) -> Iterator[Element]:
    reasons = dict.fromkeys(reason for cell in cells if (reason := reason_for(cell.scalar)))
    for reason in list(reasons)[:_MOST_REASONS]:
        yield element("p", f"Where there is no figure: {reason.rstrip('.')}.", css="note")
