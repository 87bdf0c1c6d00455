"""Values as COM carries them between Excel and Python."""

from collections.abc import Sequence

from xltail.formulas.cells import Cell, CellError
from xltail.hosts.calls import DAY_ZERO_1904, USUAL_DAY_ZERO, call

# An error cannot be returned through COM, so it goes as text that ends in this invisible character, and
# XltailBridge.bas makes it an error again. A label that merely reads "#N/A" stays text.
MARK = "\N{WORD JOINER}"
_FROM_1904 = f"1904{MARK}"  # the bridge appends it to the arguments

# An error cell arrives as an int: this plus VBA's number for it. Numbers in cells are always floats.
_ERROR_BASE = -2146828288
_CODES = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
}
_NEWER_ERRORS = range(2000, 2100)  # #SPILL!, #CALC! and the like, which a function cannot return


def call_from_excel(name: str, arguments: Sequence[object]) -> list[list[float | str]]:
    """The answer is a list of lists, since COM would take a tuple for several results."""
    day_zero = USUAL_DAY_ZERO
    if arguments and isinstance(arguments[-1], str) and arguments[-1] == _FROM_1904:
        day_zero = DAY_ZERO_1904
        arguments = arguments[:-1]
    rows = call(name, [_argument(argument) for argument in arguments], day_zero)
    return [[_outgoing(cell) for cell in row] for row in rows]


def _argument(value: object) -> object:
    if not isinstance(value, tuple | list):
        return _incoming(value)
    # One dimension is a row in Excel.
    rows = value if value and isinstance(value[0], tuple | list) else [value]
    if all(len(row) == 1 for row in rows):
        return [cell if type(cell) is float else _incoming(cell) for (cell,) in rows]
    return [[cell if type(cell) is float else _incoming(cell) for cell in row] for row in rows]


def _incoming(cell: object) -> object:
    if type(cell) is int and cell - _ERROR_BASE in _NEWER_ERRORS:
        if code := _CODES.get(cell - _ERROR_BASE):
            return CellError(code)
        return CellError(
            "#VALUE!", "an argument holds an error such as #SPILL! or #CALC!; mend that cell"
        )
    if type(cell) is str and cell.endswith(MARK):
        code, _, reason = cell.removesuffix(MARK).partition(" ")
        return CellError(code, reason) if code in _CODES.values() else cell.rstrip(MARK)
    return cell


def _outgoing(cell: Cell) -> float | str:
    if isinstance(cell, CellError):
        return f"{cell.code} {cell.reason}{MARK}"
    return cell if isinstance(cell, str) else float(cell)  # 32-bit Excel has no large integers
