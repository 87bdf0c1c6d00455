"""The one declaration of each worksheet function. The add-ins, their help and the reference page come from it."""

import functools
import importlib
import inspect
import operator
import pkgutil
import types
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypeVar

from xltail.distributions.base import Model
from xltail.formulas import arguments, dates, groups
from xltail.formulas.cells import ArgumentCells, Cell, Rows
from xltail.formulas.samples import Sample

Implementation: TypeAlias = Callable[..., Cell | Rows]
F = TypeVar("F", bound=Implementation)

_COMMON_GROUPS = ("risk.measures", "fits.maxima", "fits.tails")

# An argument's annotation chooses its reader. `ArgumentCells` takes the cells as they come.
_READERS: dict[object, Callable[[ArgumentCells], object]] = {
    float: arguments.read_number,
    int: arguments.read_whole,
    bool: arguments.read_flag,
    str: arguments.read_text,
    Model: arguments.read_model,
    arguments.Losses: arguments.read_losses,
    arguments.NumberColumn: arguments.read_column,
    arguments.Labels: arguments.read_labels,
    arguments.NumberBlock: arguments.read_block,
    arguments.Points: arguments.Points,
    dates.Dates: dates.read_dates,
    ArgumentCells: lambda grid: grid,
}


@dataclass(frozen=True)
class Example:
    """A call and its answer, found independently of xltail. For a table, the answer is one of its cells."""

    arguments: tuple[float | str | bool | Sample | None, ...]
    expected: float | str
    at: tuple[int, int] = (0, 0)  # row and column, from zero, counting the heading row
    tolerance: float = 1e-6  # relative


@dataclass(frozen=True)
class Argument:
    name: str
    help: str
    kind: object  # its annotation, without `| None`
    optional: bool
    default: Any

    @property
    def single_cell(self) -> bool:
        return self.kind in (float, int, bool, str)

    @property
    def may_be_blank(self) -> bool:
        return self.kind in (arguments.Points, ArgumentCells)

    def read(self, grid: ArgumentCells) -> object:
        return _READERS[self.kind](grid)


@dataclass(frozen=True)
class WorksheetFunction:
    name: str
    group: str
    summary: (
        str  # the docstring's first paragraph: the Function Wizard's text, 255 characters at most
    )
    details: str  # the rest of it, for the reference page
    arguments: tuple[Argument, ...]
    # One cell, the shape of the points asked about, or a table.
    result: Literal["value", "points", "table"]
    example: Example
    implementation: Implementation
    date_columns: tuple[int, ...] = ()  # the table's columns, from zero, that hold date serials

    @property
    def dated(self) -> bool:
        """Whether it needs to know from which day the workbook counts."""
        return bool(self.date_columns) or any(
            argument.kind is dates.Dates for argument in self.arguments
        )

    @property
    def usage(self) -> str:
        return f"{self.name}({', '.join(f'[{a.name}]' if a.optional else a.name for a in self.arguments)})"


_declared: dict[str, WorksheetFunction] = {}


def _argument(parameter: inspect.Parameter) -> Argument:
    kind, help_text = typing.get_args(parameter.annotation)
    if isinstance(kind, types.UnionType):
        kind = functools.reduce(
            operator.or_, [part for part in typing.get_args(kind) if part is not type(None)]
        )
    if kind not in _READERS:
        raise TypeError(f"no reader turns cells into {kind}, the type of {parameter.name}")
    optional = parameter.default is not inspect.Parameter.empty
    return Argument(
        parameter.name, help_text, kind, optional, parameter.default if optional else None
    )


def formula(
    name: str,
    group: str,
    example: Example,
    *,
    table: bool = False,
    date_columns: tuple[int, ...] = (),
) -> Callable[[F], F]:
    """Declare a worksheet function. Annotate each parameter as `Annotated[kind, "help"]`."""

    def declare(implementation: F) -> F:
        if name in _declared:
            raise TypeError(f"{name} is declared twice")
        summary, _, details = inspect.cleandoc(implementation.__doc__ or "").partition("\n\n")
        declared = tuple(map(_argument, inspect.signature(implementation).parameters.values()))
        pointwise = any(argument.kind is arguments.Points for argument in declared)
        result: Literal["value", "points", "table"] = (
            "table" if table else "points" if pointwise else "value"
        )
        summary = " ".join(summary.split())
        _declared[name] = WorksheetFunction(
            name, group, summary, details, declared, result, example, implementation, date_columns
        )
        return implementation

    return declare


@functools.cache
def _group_modules() -> list[str]:
    prefix = f"{groups.__name__}."
    found = sorted(
        module.name for module in pkgutil.walk_packages(groups.__path__, prefix) if not module.ispkg
    )
    return list(dict.fromkeys([*(prefix + name for name in _COMMON_GROUPS), *found]))


def find(name: str) -> WorksheetFunction | None:
    """One function, importing no more groups than it takes to find it."""
    for module in _group_modules():
        if name in _declared:
            break
        importlib.import_module(module)
    return _declared.get(name)


@functools.cache
def functions() -> dict[str, WorksheetFunction]:
    """Every worksheet function by name, in alphabetical order."""
    for module in _group_modules():
        importlib.import_module(module)
    return dict(sorted(_declared.items()))
