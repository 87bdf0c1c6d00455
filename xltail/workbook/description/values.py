"""What a spreadsheet makes of values: its coercions, comparisons and the few built-in functions that studies use."""

import math
import operator
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from itertools import chain
from statistics import NormalDist, linear_regression
from typing import Any, Self, TypeAlias, cast

import numpy as np
import scipy

from xltail.formulas.cells import CellError

Scalar: TypeAlias = float | str | bool | CellError | None
Grid: TypeAlias = list[list[Scalar]]
Value: TypeAlias = Scalar | Grid

NO_FIGURE = "no figure"
_EVERY_DIGIT = Context(prec=800)  # enough for any double
DAY_ZERO = date(1899, 12, 30)


class Missing(str):
    """The text that stands in a cell for an error. It keeps the error, so that a report can give the reason."""

    error: CellError

    def __new__(cls, text: str, error: CellError) -> Self:
        missing = super().__new__(cls, text)
        missing.error = error
        return missing


class Failure(Exception):
    """Carries an error value out of a built-in function."""

    def __init__(self, error: CellError) -> None:
        self.error = error


def inherited(missing: Missing) -> CellError:
    """The error of a formula that needed the missing figure."""
    return CellError("#VALUE!", missing.error.reason)


def as_grid(value: Value) -> Grid:
    return value if isinstance(value, list) else [[value]]


def scalars(value: Value) -> Iterator[Scalar]:
    return chain.from_iterable(as_grid(value))


def is_number(value: Value) -> bool:
    return isinstance(value, (float, int)) and not isinstance(value, bool)


def to_number(value: Scalar) -> float:
    if isinstance(value, CellError):
        raise Failure(value)
    if isinstance(value, Missing):
        raise Failure(inherited(value))
    if isinstance(value, str):
        try:
            return float(Decimal(value) + 0)
        except ArithmeticError:
            raise Failure(
                CellError("#VALUE!", f"{value!r} stands where a number is needed")
            ) from None
    return float(value or 0)


def to_text(value: Scalar) -> str:
    if isinstance(value, CellError):
        raise Failure(value)
    if isinstance(value, bool):
        return str(value).upper()
    return f"{value:.15G}" if isinstance(value, int | float) else value or ""


def _compare(test: Callable[[Any, Any], bool]) -> Callable[[Scalar, Scalar], bool]:
    """Any text is greater than any number; case is ignored; a blank is 0 or "" to suit the other side."""

    def key(value: Scalar, other: Scalar) -> tuple[int, float | str]:
        if value is None:
            value = "" if isinstance(other, str) else 0
        if isinstance(value, str):
            return 1, value.lower()
        return 2 * isinstance(value, bool), float(f"{to_number(value):.15g}")

    return lambda left, right: test(key(left, right), key(right, left))


def _numeric(function: Callable[..., float | str]) -> Callable[..., float | str]:
    return lambda *values: function(*map(to_number, values))


def _rounded(number: float, decimals: float) -> Decimal:
    # Halves go away from zero, judged on the 15 digits that a spreadsheet keeps.
    step = Decimal(1).scaleb(-int(decimals))
    return Decimal(f"{number:.15g}").quantize(step, ROUND_HALF_UP, _EVERY_DIGIT)


def fixed_text(number: float, decimals: float) -> str:
    rounded = _rounded(number, decimals)
    # A spreadsheet never writes -0.
    return f"{rounded or abs(rounded):,.{max(int(decimals), 0)}f}"


ELEMENTWISE: dict[str, Callable[..., Scalar]] = {
    "+": _numeric(operator.add),
    "-": _numeric(operator.sub),
    "*": _numeric(operator.mul),
    "/": _numeric(operator.truediv),
    "^": _numeric(math.pow),
    "&": lambda *parts: "".join(map(to_text, parts)),
    "=": _compare(operator.eq),
    "<>": _compare(operator.ne),
    "<": _compare(operator.lt),
    "<=": _compare(operator.le),
    ">": _compare(operator.gt),
    ">=": _compare(operator.ge),
    "ABS": _numeric(abs),
    "BINOMDIST": _numeric(
        lambda count, trials, chance, _: float(scipy.special.bdtr(count, int(trials), chance))
    ),
    "EXP": _numeric(math.exp),
    "CODE": lambda text: to_text(text).encode("cp1252", "replace")[0],
    "FIND": lambda wanted, text: to_text(text).index(to_text(wanted)) + 1,
    "FIXED": _numeric(fixed_text),
    "INT": _numeric(math.floor),
    "ISERROR": lambda value: isinstance(value, CellError),
    "ISNUMBER": is_number,
    "LEFT": lambda text, count: to_text(text)[: int(to_number(count))],
    "LN": _numeric(math.log),
    "LOG10": _numeric(math.log10),
    "MID": lambda text, start, count: to_text(text)[int(to_number(start)) - 1 :][
        : int(to_number(count))
    ],
    "MOD": _numeric(operator.mod),
    "NORMSDIST": _numeric(lambda z: math.erfc(-z / math.sqrt(2)) / 2),
    "NORMSINV": _numeric(NormalDist().inv_cdf),
    "NOT": lambda value: not to_number(value),
    "RIGHT": lambda text, count: to_text(text)[-int(to_number(count)) :],
    "ROUND": _numeric(lambda number, decimals: float(_rounded(number, decimals)) + 0.0),
    "YEAR": _numeric(lambda serial: (DAY_ZERO + timedelta(days=serial)).year),
    "TRIM": lambda text: " ".join(filter(None, to_text(text).split(" "))),
}


def numbers_in(values: tuple[Value, ...]) -> list[float]:
    """Text and blanks in a range are passed over; an error is not."""
    found = []
    for value in values:
        if not isinstance(value, list):
            found.append(to_number(value))
        elif set(map(type, scalars(value))) == {float}:  # as a million pasted losses are
            found += cast(Iterator[float], scalars(value))
        else:
            found += [
                to_number(item)
                for item in scalars(value)
                if is_number(item) or isinstance(item, CellError)
            ]
    return found


def _truths(values: tuple[Value, ...]) -> list[float]:
    """Unlike SUM, AND and OR count TRUE and FALSE in a range."""
    flags = [item for value in values for item in scalars(value) if isinstance(item, bool)]
    return [*flags, *numbers_in(values)]


def _index(table: Value, row: Scalar, column: Scalar = None) -> Scalar:
    grid = as_grid(table)
    if len(grid) == len(grid[0]) == 1 and isinstance(grid[0][0], CellError):
        return grid[0][0]
    if column is None:
        row, column = (1, row) if len(grid) == 1 else (row, 1)
    i = int(to_number(row))
    j = int(to_number(column))
    if 1 <= i <= len(grid) and 1 <= j <= len(grid[0]):
        return grid[i - 1][j - 1]
    return CellError("#REF!", "the table has no such row")


def _match(wanted: Scalar, among: Value, _exact: Scalar) -> Scalar:
    failed = None
    for position, item in enumerate(scalars(among), start=1):
        if item is not None and not isinstance(item, CellError) and ELEMENTWISE["="](item, wanted):
            return position
        failed = item if isinstance(item, Missing) else failed
    return (
        inherited(failed) if failed else CellError("#N/A", f"there is no row for {to_text(wanted)}")
    )


def _count_equal(among: Value, wanted: Scalar) -> int:
    return sum(
        not isinstance(item, CellError) and bool(ELEMENTWISE["="](item, wanted))
        for item in scalars(among)
    )


def _sum_equal(among: Value, wanted: Scalar, amounts: Value) -> float:
    pairs = zip(scalars(among), scalars(amounts), strict=True)
    chosen = [
        amount
        for item, amount in pairs
        if not isinstance(item, CellError) and ELEMENTWISE["="](item, wanted)
    ]
    return math.fsum(numbers_in(([chosen],)))


def _sum_of_products(*values: Value) -> float:
    """Text and blanks count as zero."""
    factors = [
        [0.0 if isinstance(item, str | bool) else to_number(item) for item in scalars(value)]
        for value in values
    ]
    return math.fsum(np.prod(factors, axis=0).tolist())


def _small(among: Value, rank: Scalar) -> float:
    numbers = numbers_in((among,))
    position = int(to_number(rank)) - 1
    if not 0 <= position < len(numbers):
        raise ValueError("there is no value of that rank")
    return float(np.partition(numbers, position)[position])


def _count(values: tuple[Value, ...], counted: Callable[[type], bool]) -> int:
    total = 0
    for row in chain.from_iterable(map(as_grid, values)):
        kinds = set(map(type, row))
        wanted = set(filter(counted, kinds))
        total += (
            len(row)
            if wanted == kinds
            else sum(map(wanted.__contains__, map(type, row)))
            if wanted
            else 0
        )
    return total


def _average(*values: Value) -> float:
    numbers = numbers_in(values)
    return math.fsum(numbers) / len(numbers)


def _slope(ys: Value, xs: Value) -> float:
    pairs = [
        pair
        for pair in zip(scalars(xs), scalars(ys), strict=True)
        if len(numbers_in(([list(pair)],))) == 2
    ]
    return linear_regression(
        [to_number(x) for x, _ in pairs], [to_number(y) for _, y in pairs]
    ).slope


AGGREGATES: dict[str, Callable[..., Scalar]] = {
    "AND": lambda *values: all(_truths(values)),
    "AVERAGE": _average,
    "COUNT": lambda *values: _count(
        values, lambda kind: issubclass(kind, (float, int)) and kind is not bool
    ),
    "COUNTA": lambda *values: _count(values, lambda kind: kind is not type(None)),
    "COUNTIF": _count_equal,
    "INDEX": _index,
    "MATCH": _match,
    "MAX": lambda *values: max(numbers_in(values), default=0),
    "MIN": lambda *values: min(numbers_in(values), default=0),
    "NA": lambda: CellError("#N/A", "there is nothing to draw"),
    "NOW": lambda: 0.0,  # it only ever serves to have a cell recalculated
    "OR": lambda *values: any(_truths(values)),
    "SLOPE": _slope,
    "SMALL": _small,
    "SUM": lambda *values: math.fsum(numbers_in(values)),
    "SUMIF": _sum_equal,
    "SUMPRODUCT": _sum_of_products,
}


def apply(function: Callable[..., Scalar], *values: Value) -> Scalar:
    """The function's value, or the error value that a spreadsheet would give."""
    try:
        result = function(*values)
    except Failure as failure:
        return failure.error
    except ZeroDivisionError:
        return CellError("#DIV/0!", "it would need a division by zero")
    except (ArithmeticError, ValueError):
        result = math.nan
    if isinstance(result, float) and not math.isfinite(result):
        return CellError("#NUM!", "the arithmetic has no finite result")
    return result


def broadcast(function: Callable[..., Scalar], *values: Value) -> Value:
    """Apply a function cell by cell, repeating single values, rows and columns as an array formula does."""
    if not any(isinstance(value, list) for value in values):
        return apply(function, *values)
    grids = [as_grid(value) for value in values]
    height = max(map(len, grids))
    width = max(len(grid[0]) for grid in grids)
    if any(len(grid) not in (1, height) or len(grid[0]) not in (1, width) for grid in grids):
        raise ValueError("arrays of different sizes would leave #N/A in a spreadsheet")
    return [
        [
            apply(function, *(grid[i % len(grid)][j % len(grid[0])] for grid in grids))
            for j in range(width)
        ]
        for i in range(height)
    ]
