"""Find the xltail calls behind a table, for a template to print beside it."""

from collections.abc import Iterable, Iterator

from xltail.workbook.description.blocks import Column, Facts, Table
from xltail.workbook.description.expressions import (
    Call,
    Cell,
    Constant,
    Expr,
    If,
    Locate,
    Reference,
)
from xltail.workbook.description.formats import TEXT
from xltail.workbook.description.table_cells import ArrayPart

_MOST_CALLS = 3
_MOST_STEPS = 2


def calls_behind(block: Facts | Table) -> list[Call]:
    """One call of each function, the nearest first. Figures are followed through other cells, but words are not."""
    if block.formula is not True:
        return (
            [call for _, call in _calls(block.formula, 0)][:1]
            if isinstance(block.formula, Expr)
            else []
        )
    if isinstance(block, Facts):
        cells = [(fact.cell, fact.format) for fact in block.rows]
    else:
        cells = [(column[0], column.format) for column in block.columns]
    found = [
        pair
        for cell, format in cells
        for pair in _calls(cell.content, 0)
        if not pair[0] or format != TEXT
    ]
    nearest = min((steps for steps, _ in found), default=0)
    calls: dict[str, Call] = {}
    for steps, call in found:
        if steps <= max(nearest, 1):
            calls.setdefault(call.name, call)
    return list(calls.values())[:_MOST_CALLS]


def lesson(calls: Iterable[Expr], locate: Locate) -> str:
    return "Made by   " + "     ".join("=" + _plain(call).render(locate) for call in calls)


def _plain(argument: Expr) -> Expr:
    """As a user would type it: without the IFs that keep a blank input or an unused column from being sent."""
    if isinstance(argument, Call):
        return Call(argument.name, *map(_plain, argument.operands))
    if isinstance(argument, If) and isinstance(taken := argument.operands[0].value, bool):
        branches = argument.operands[1:][:: 1 if taken else -1]
        given = [each for each in branches if not (isinstance(each, Constant) and each.value == "")]
        if given and all(isinstance(each, Reference) for each in given):
            return given[0]
    return argument


def _calls(expression: Expr, steps: int) -> Iterator[tuple[int, Call]]:
    """Each outermost call that gives the expression its value, with the number of cells on the way to it."""
    if isinstance(expression, Call) and expression.name != "TAILTABLE":
        yield steps, expression
    elif isinstance(expression, Cell | Column):
        if steps < _MOST_STEPS:
            yield from _calls(
                (expression[0] if isinstance(expression, Column) else expression).content, steps + 1
            )
    elif isinstance(expression, ArrayPart):
        yield from _calls(expression.array, steps)
    else:
        operands = expression.operands
        if isinstance(expression, If):  # the branch in force, unless it calls nothing
            taken = operands[2 if operands[0].value is False else 1]
            operands = (taken,) if any(_calls(taken, steps)) else operands[1:]
        found = [pair for operand in operands for pair in _calls(operand, steps)]
        yield from (pair for pair in found if pair[0] == min(steps for steps, _ in found))
