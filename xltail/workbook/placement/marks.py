"""The conditions under which a template's inputs and pasted cells turn red."""

from collections.abc import Mapping

from xltail.workbook.description.expressions import Cell, Expr, Reference
from xltail.workbook.placement.addresses import address, label
from xltail.workbook.placement.sheet import ROOM, Area, Sheet


def add_marks(sheet: Sheet) -> None:
    for area, cell in sheet.inputs():
        for condition in [cell.unusable] * bool(cell.allowed or cell.required) + cell.marks:
            _add(sheet, area, condition, {cell: area})
    for column in sheet.pasted:
        for when, columns in column.marks:
            firsts: dict[Reference, Area] = {Cell(None): sheet.places[each] for each in columns}
            _add(sheet, sheet.places[column]._replace(rows=ROOM), when(*firsts), firsts)


def _add(sheet: Sheet, area: Area, condition: Expr, firsts: Mapping[Reference, Area]) -> None:
    """`firsts` stand for the first row of the area, and move down with it."""

    def locate(reference: Reference) -> str:
        if reference in firsts:
            return "$" + label(Area(*firsts[reference][:3]))
        if reference.name or sheet.places[reference].sheet == sheet.name:
            return reference.name or address(sheet.places[reference], area._replace(row=-1))
        # A conditional format may reach another tab only through a name.
        alias = Cell(
            None,
            name=f"mark_{1 + sum((each.name or '').startswith('mark_') for each in sheet.places)}",
        )
        sheet.places[alias] = sheet.places[reference]
        return str(alias.name)

    sheet.marks.append((area, condition.render(locate)))
