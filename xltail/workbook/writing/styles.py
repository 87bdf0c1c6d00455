"""The one palette, and the look of each kind of cell."""

from typing import Any, NamedTuple

from openpyxl.styles import Alignment, Border, Font, PatternFill, Protection, Side
from openpyxl.styles.differential import DifferentialStyle

from xltail.workbook.placement.sheet import Style

FONT = "Calibri"
NAVY, BLUE, RUST, GREY, TEAL, GOLD = "1F3A5F", "5B8DB8", "B5522D", "6B7480", "2F7F79", "B8922E"
INK, RULE, PALE, WHITE, YELLOW = "222222", "D9DEE4", "EEF2F6", "FFFFFF", "FFF9DB"
SERIES_COLOURS = [NAVY, RUST, BLUE, GREY, TEAL, GOLD]


def _highlight(ink: str, fill: str) -> DifferentialStyle:
    return DifferentialStyle(font=Font(color="FF" + ink), fill=PatternFill(bgColor="FF" + fill))


PASSED = _highlight("1E5B34", "E6F2EA")
FAILED = _highlight("9C1C1C", "FBE5E2")
MARKED = _highlight(WHITE, "C62828")


class _Look(NamedTuple):
    colour: str = INK
    size: float = 10
    bold: bool = False
    italic: bool = False
    fill: str | None = None
    border: Border = Border()
    top: bool = False


_RULED = Border(bottom=Side("thin", color="FF" + RULE))
ROLES = {
    "title": _Look(NAVY, 16, bold=True),
    "subtitle": _Look(GREY, top=True),
    "section": _Look(NAVY, 11, bold=True),
    "caption": _Look(NAVY, bold=True),
    "lead": _Look(size=11.5, top=True),
    "body": _Look(top=True),
    "note": _Look(GREY, italic=True, top=True),
    "link": _Look("0563C1", top=True),
    "formula": _Look(TEAL, 9, top=True),
    "instructions": _Look(fill=PALE),
    "check": _Look(bold=True),
    "heading": _Look(
        WHITE, bold=True, fill=NAVY, border=Border(left=Side("thin", color="FF" + WHITE))
    ),
    "cell": _Look(border=_RULED),
    "unruled": _Look(),
    "aside": _Look(GREY, border=_RULED),
    "help": _Look(GREY),
    "input": _Look("0000FF", fill=YELLOW, border=_RULED),
    "working heading": _Look(GREY, bold=True, fill=PALE),
    "working": _Look(GREY),
}


def is_ruled(style: Style) -> bool:
    return ROLES[style.role].border is _RULED


def dress(cell: Any, style: Style) -> None:
    """Style a cell or a column."""
    look = ROLES[style.role]
    indented = style.format.align == "indented" or style.role in ("aside", "help")
    across = "left" if indented else style.format.align
    cell.font = Font(
        name=FONT,
        size=look.size,
        bold=look.bold,
        italic=look.italic,
        color="FF" + look.colour,
        family=2,
    )
    down = "top" if look.top else "center"
    shrink = style.role == "input" and style.format.code == "General"
    cell.alignment = Alignment(
        across, down, wrap_text=style.wrap, shrink_to_fit=shrink, indent=indented
    )
    cell.fill = PatternFill("solid", "FF" + look.fill) if look.fill else PatternFill()
    cell.border = look.border
    cell.number_format = style.format.code
    cell.protection = Protection(locked=style.role != "input")
