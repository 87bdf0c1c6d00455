"""Turn references into names and addresses."""

import re

from openpyxl.utils import get_column_letter

from xltail.formulas.cells import CellError
from xltail.formulas.registry import functions
from xltail.workbook.description import values
from xltail.workbook.description.expressions import Cell, Constant, Expr, Locate, Reference
from xltail.workbook.placement.sheet import Area, Sheet

_LONGEST_FORMULA = 8192
_LIKE_A_CELL = re.compile(r"[a-z]{1,3}\d+|r\d*(c\d*)?|c\d*|true|false")


def address(area: Area, origin: Area | None = None) -> str:
    """The area as seen from `origin`. A cell in the same row is relative, so that a column's formulas are alike."""
    top, left, bottom, right = area.corners
    single = (area.rows, area.columns) == (1, 1)
    local = origin is not None and origin.sheet == area.sheet
    fixed = not (origin and local and single and origin.row == area.row)
    text = (
        f"${get_column_letter(left + 1)}${top + 1}"
        if fixed
        else f"{get_column_letter(left + 1)}{top + 1}"
    )
    text += "" if single else f":${get_column_letter(right + 1)}${bottom + 1}"
    plain = area.sheet.isalpha() and not _LIKE_A_CELL.fullmatch(area.sheet.lower())
    return (
        text
        if local
        else (area.sheet if plain else "'" + area.sheet.replace("'", "''") + "'") + "!" + text
    )


def label(area: Area) -> str:
    """Such as A1:B9."""
    return address(area, area).replace("$", "")


def is_inlined(reference: Reference, sheet: Sheet) -> bool:
    """A report's live formulas hold the value of a cell that the report leaves out."""
    left_out = isinstance(reference, Cell) and reference not in sheet.places
    return left_out and not sheet.live and not isinstance(reference.value, CellError)


def locator(sheet: Sheet, origin: Area | None) -> Locate:
    def locate(reference: Reference) -> str:
        if reference in sheet.places:
            return reference.name or address(sheet.places[reference], origin)
        if is_inlined(reference, sheet):
            value = Constant("" if reference.value is None else reference.value)
            text = value.render(locate)
            return text if value.precedence == reference.precedence else f"({text})"
        raise ValueError(
            f"{sheet.name}: a formula refers to a block that is on no tab ({reference.value!r:.60})"
        )

    return locate


def formula(expression: Expr, sheet: Sheet, origin: Area | None = None) -> str:
    text = "=" + expression.render(locator(sheet, origin))
    if len(text) > _LONGEST_FORMULA:
        raise ValueError(
            f"{sheet.name}: a formula is too long for Excel; move part of it to the workings"
        )
    return text


def defined_names(sheets: list[Sheet]) -> dict[str, str]:
    """Each name and what it stands for. A name must not hide a function or look like a cell."""
    reserved = {name.lower() for name in (*functions(), *values.ELEMENTWISE, *values.AGGREGATES)}
    formulas = {
        reference: formula(content, sheet)
        for sheet in sheets
        for reference, content in sheet.defined.items()
    }
    names: dict[str, str] = {}
    for reference, area in sheets[0].places.items():
        if (name := reference.name) is None:
            continue
        if (
            not re.fullmatch(r"[a-z][a-z0-9_]*", name)
            or _LIKE_A_CELL.fullmatch(name)
            or name in reserved | set(names)
        ):
            raise ValueError(
                f"{name!r} cannot be a defined name: it is taken, or not lower case, or like a cell"
            )
        names[name] = formulas.get(reference) or "=" + address(area)
    return names
