"""Every worksheet function as an xlwings function.

The add-in calls these. So can xlwings' own Import Functions, with `xltail.udfs` as the UDF module.
"""

from collections.abc import Callable
from inspect import Parameter, Signature
from typing import Any

from xltail.formulas.registry import WorksheetFunction, functions
from xltail.hosts.excel.harmless import import_xlwings
from xltail.hosts.excel.values import call_from_excel

xw = import_xlwings()


def _udf(function: WorksheetFunction) -> Callable[..., Any]:
    def udf(*arguments: object) -> list[list[float | str]]:
        return call_from_excel(function.name, arguments)

    parameters = [
        Parameter(
            argument.name,
            Parameter.POSITIONAL_OR_KEYWORD,
            default=None if argument.optional else Parameter.empty,
        )
        for argument in function.arguments
    ]
    udf.__name__ = udf.__qualname__ = function.name
    udf.__doc__ = function.summary
    udf.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    udf.__annotations__ = {}  # xlwings would take them for converters

    # Its usual conversion would turn an error cell into a blank, or into a large negative loss.
    declared: Callable[..., Any] = xw.ret("raw")(xw.func(category="xltail")(udf))
    for argument in function.arguments:
        declared = xw.arg(argument.name, "raw", doc=argument.help)(declared)
    return declared


globals().update({name: _udf(function) for name, function in functions().items()})
