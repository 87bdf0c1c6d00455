"""Place the user's data, and give a template names that follow whatever is pasted over it."""

import itertools

from xltail.errors import InputError
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Fact, Facts
from xltail.workbook.description.expressions import (
    Cell,
    Constant,
    Expr,
    Function,
    If,
    Locate,
    Reference,
)
from xltail.workbook.description.formats import GENERAL, TEXT
from xltail.workbook.description.pasted import Pasted, PastedColumn
from xltail.workbook.description.values import Scalar, Value, as_grid
from xltail.workbook.placement.columns import GAP, NUMBER_WIDTH, put_frozen_heading
from xltail.workbook.placement.sheet import (
    FROZEN_ROWS,
    LINE_HEIGHT,
    ROOM,
    Area,
    Sheet,
    Style,
    count_lines,
    width_for,
)

_WIDEST = 220
_LEAST_STORED = 2000  # rows
_INSTRUCTION_COLUMNS = 8
_RANGE_SIZES = sorted(
    [*(500 * 2**step for step in range(11)), *(22_400 * 2**step for step in range(6)), ROOM]
)


class _Range(Reference):
    """Cells that are only ever pointed at."""

    def __init__(self, sheet: Sheet, area: Area) -> None:
        sheet.places[self] = area

    def compute(self) -> Value:
        return None


class _SizeStep(Expr):
    """Which of a series of ever longer ranges is the first to hold all that is pasted.

    Sending a whole column to Python is slow, and OFFSET or INDEX would have Excel recalculate whenever the file opens.
    """

    def __init__(self, ranges: list[_Range], rows: int) -> None:
        self.ranges = ranges
        self.rows = rows

    def compute(self) -> Value:
        return 1 + sum(size < self.rows for size in _RANGE_SIZES)

    def needs_array_entry(self) -> bool:
        return True  # with automatic calculation off Calc still runs array formulas, which must not see an old step

    def render(self, locate: Locate) -> str:
        *shorter, whole = (f"COUNTA({each.render(locate)})" for each in self.ranges)
        return "+".join(["1", *(f"IF({count}<{whole},1,0)" for count in shorter)])


def put_pasted(sheet: Sheet, pasted: Pasted, sizing: Facts) -> None:
    """Place the data in the sheet's next columns."""
    rows = len(pasted.columns[0].entries)
    if sheet.live and rows > ROOM:
        raise InputError(
            f"{rows:,} rows do not fit on a sheet, which holds {ROOM:,}; write a report instead"
        )
    shown = [each for each in pasted.columns if sheet.live or not _is_blank(each)]
    area = Area(sheet.name, FROZEN_ROWS, len(sheet.widths), max(rows, 1), len(shown))
    for at, column in enumerate(shown, start=area.column):
        sheet.widths.append(_width(column))
        put_frozen_heading(sheet, column.heading, column.format, at)
    sheet.widths.append(GAP)
    caption = Cell("Paste your data below" if sheet.live else pasted.title)
    sheet.put(caption, Style("caption"), 1, area.column, columns=max(area.columns, 1))
    if pasted.right:
        columns = min(area.columns, _INSTRUCTION_COLUMNS)
        sheet.heights[0] = max(
            32, LINE_HEIGHT * count_lines(pasted.instructions, sheet.width_of(area.column, columns))
        )
        sheet.put(
            Cell(pasted.instructions),
            Style("instructions", wrap=True),
            0,
            area.column,
            columns=columns,
        )
    if rows > ROOM:
        _summarise(sheet, shown, area)
        return
    sheet.pasted = shown
    sheet.places |= {
        column: area._replace(column=at, columns=1)
        for at, column in enumerate(shown, start=area.column)
    }
    if sheet.live:
        step = sizing.add("Which range holds it", _SizeStep(_ranges(sheet, area), rows))
        sizing.rows += [Fact(Cell(label), cell, TEXT, Cell("")) for label, cell in pasted.workings]
        for block in pasted.blocks:
            sheet.places[block] = sheet.places[block.columns[0]]._replace(
                columns=len(block.columns)
            )
        for named in (*shown, *pasted.blocks):
            sheet.defined[named] = Function("CHOOSE", step, *_ranges(sheet, sheet.places[named]))


def store_derived(sheet: Sheet, pasted: Pasted, sizing: Facts) -> None:
    """Work each derived name out once, into cells: a name that holds a formula is worked out again at each use.

    The cells have room for about as many rows as the formula gives today. For more, the name falls back on its formula.
    """
    step = sizing.rows[0].cell
    for derived in pasted.formulas:
        grid = as_grid(derived.value if derived.source is derived.formula else "")
        rows = max(len(grid), _LEAST_STORED)
        last, room = next(
            (number, size) for number, size in enumerate(_RANGE_SIZES, start=1) if size >= rows
        )
        columns = [
            [*column, *list[Scalar]([""]) * (room - len(grid))]
            for column in zip(*grid, strict=True)
        ]
        area = Area(sheet.name, FROZEN_ROWS, len(sheet.widths) + 1, room, len(columns))
        sheet.widths += [GAP, *[NUMBER_WIDTH + GAP] * area.columns]
        sheet.put(
            Cell(derived.name),
            Style("working heading", GENERAL),
            FROZEN_ROWS - 1,
            area.column,
            columns=area.columns,
        )
        # Excel sends a tall range without its unused rows.
        padded = fn.call("TAILTABLE", derived.formula, room)
        needed = step <= last
        # A blank needs no call.
        if isinstance(derived.formula, If) and derived.formula.operands[2].value == "":
            needed = fn.and_(needed, derived.formula.operands[0])
        stored = fn.if_(needed, padded, "")
        chosen = fn.min_(step, last + 1)
        choices: list[Expr] = [*_ranges(sheet, area)[:last], derived.formula]
        if derived.unless:
            plain, column = derived.unless
            stored = fn.if_(plain, "", stored)
            chosen = fn.if_(plain, last + 2, chosen)
            choices = [*choices, column]
        sheet.stored.append((area, stored, columns))
        sheet.places[derived], sheet.defined[derived] = area, Function("CHOOSE", chosen, *choices)


def _ranges(sheet: Sheet, area: Area) -> list[_Range]:
    return [_Range(sheet, area._replace(rows=size)) for size in _RANGE_SIZES]


def _is_blank(column: PastedColumn) -> bool:
    return column.aggregated("COUNTA") == 0 or all(entry in (None, "") for entry in column.entries)


def _width(column: PastedColumn) -> int:
    widest = [column.aggregated("MIN"), column.aggregated("MAX"), *column.entries[:200]]
    return min(
        max(NUMBER_WIDTH + 14, *(width_for(entry, column.format) for entry in widest)), _WIDEST
    )


def _summarise(sheet: Sheet, columns: list[PastedColumn], area: Area) -> None:
    """In place of data too long to list."""
    words = (
        f"The {area.rows:,} rows are too many for a sheet. All were used; xltail read prints them."
    )
    sheet.put(
        Cell(words), Style("body", wrap=True), area.row, area.column, rows=6, columns=area.columns
    )
    for at, column in enumerate(columns, start=area.column):
        facts = [("First", column.entries[0]), ("Last", column.entries[-1])]
        if column.aggregated("COUNT") == area.rows:
            facts += [("Smallest", column.aggregated("MIN")), ("Largest", column.aggregated("MAX"))]
        for row, (label, entry) in zip(itertools.count(area.row + 6, 2), facts):
            sheet.put(Cell(label), Style("note", GENERAL), row, at)
            sheet.put(Cell(Constant(entry)), Style("cell", column.format), row + 1, at)
