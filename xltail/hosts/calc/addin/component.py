"""The two objects that LibreOffice loads: the functions, and a job that runs as each document opens or is made."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import unohelper
from com.sun.star.lang import Locale, XServiceName
from com.sun.star.sheet import XAddIn
from com.sun.star.task import XJob
from org.xltail import XFunctions  # type: ignore[import-not-found]

from .blanks import zeros
from .errors import from_nan, to_nan
from .formulas import SERVICE
from .link import Link, WorkerError
from .loading import reconnect
from .reasons import Reasons
from .repeats import Replies, packed
from .typed import Mender

_SETTINGS = json.loads(Path(__file__).with_name("settings.json").read_text(encoding="utf-8"))
_FUNCTIONS: dict[str, Any] = _SETTINGS["functions"]
_TABLES = frozenset(name for name, function in _FUNCTIONS.items() if function["result"] == "table")
_USUAL_DAY_ZERO = 1899, 12, 30
_encode = json.JSONEncoder(allow_nan=False, check_circular=False, separators=(",", ":")).encode
_replies = Replies(Link(_SETTINGS["python"]).ask)
_reasons = Reasons()


class Functions(unohelper.Base, XFunctions, XAddIn, XServiceName):  # type: ignore[misc]
    """Each worksheet function is a method whose first argument is the calling document."""

    def __init__(self, _: Any) -> None:
        self._locale = Locale("en", "US", "")

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name not in _FUNCTIONS:
            raise AttributeError(name)
        return lambda document, *arguments: self._call(document, name, arguments)

    def TAILWHY(self, document: Any, target: Any) -> str:
        return _reasons.explain(document, target.getCellByPosition(0, 0))

    def _call(self, document: Any, name: str, arguments: Sequence[Any]) -> Any:
        # Calc fills up a short call, and a missing point is no blank one.
        while arguments and arguments[-1] is None:
            arguments = arguments[:-1]
        arguments = list(map(_unwrapped, arguments, _FUNCTIONS[name]["arguments"]))
        try:
            values = [
                self._argument(document, name, position, value)
                for position, value in enumerate(arguments)
            ]
            request, holds_error = _request(
                name, values, document.NullDate if _FUNCTIONS[name]["dated"] else None
            )
            reply = _replies.to(request)
        except WorkerError as error:
            reply, holds_error = _refusal("#N/A", f"{error}; run xltail doctor"), False
        except _BlankOrZeroError as error:
            reply, holds_error = _refusal("#VALUE!", str(error)), False
        rows = reply["rows"]
        errors = reply["errors"]
        for row, column, code, _ in errors:
            rows[row][column] = to_nan(code)
        # An error that is only passed on has its reason where it began.
        if errors and not holds_error:
            reasons = {(row, column): f"{name}: {reason}" for row, column, _, reason in errors}
            _reasons.record(document, name, arguments, reasons)
        return rows[0][0] if _FUNCTIONS[name]["result"] == "value" else tuple(map(tuple, rows))

    def _argument(self, document: Any, name: str, position: int, value: Any) -> Any:
        if isinstance(value, tuple):
            # A flat column is sent faster.
            return packed([row[0] for row in value]) if len(value[0]) == 1 else value
        if (
            value != 0
            or document is None
            or _FUNCTIONS[name]["arguments"][position]["blank_is_zero"]
        ):
            return value
        zero = zeros.meaning(document, name, position)
        if zero.empty_cell and zero.may_be_real:
            raise _BlankOrZeroError(
                f"{zero.empty_cell} is empty, and Calc passes an empty cell as 0, so this 0 may be either; "
                "fill that cell, or refer to it as a range, such as B7:B7"
            )
        return None if zero.empty_cell else value

    def getServiceName(self) -> str:
        return SERVICE

    def getLocale(self) -> Any:
        return self._locale

    def setLocale(self, locale: Any) -> None:
        self._locale = locale

    def getProgrammaticFuntionName(self, name: str) -> str:  # UNO's own spelling
        return name

    def getDisplayFunctionName(self, name: str) -> str:
        return name

    def getFunctionDescription(self, name: str) -> str:
        return str(_FUNCTIONS[name]["help"])

    def getDisplayArgumentName(self, name: str, position: int) -> str:
        return str(_FUNCTIONS[name]["arguments"][position - 1]["name"]) if position else "document"

    def getArgumentDescription(self, name: str, position: int) -> str:
        return str(_FUNCTIONS[name]["arguments"][position - 1]["help"]) if position else ""

    def getProgrammaticCategoryName(self, _: str) -> str:
        return "Add-In"

    getDisplayCategoryName = getProgrammaticCategoryName


class _BlankOrZeroError(Exception):
    pass


def _unwrapped(value: Any, declared: dict[str, Any]) -> Any:
    """A required argument arrives as a table even if it is one value."""
    is_single = declared["required"] and len(value) == 1 and len(value[0]) == 1
    return value[0][0] if is_single else value


def _refusal(code: str, reason: str) -> dict[str, Any]:
    return {"rows": [[""]], "errors": [[0, 0, code, reason]]}


def _request(name: str, values: list[Any], day_zero: Any) -> tuple[str, bool]:
    """The line for the worker, and whether an argument holds an error."""
    day = _USUAL_DAY_ZERO if day_zero is None else (day_zero.Year, day_zero.Month, day_zero.Day)
    request = {"name": name, "arguments": values, "day_zero": day}
    try:
        return _encode(request), False
    except ValueError:
        return json.dumps({**request, "arguments": _with_errors(values)}), True


def _with_errors(value: Any) -> Any:
    if isinstance(value, (list, tuple)):
        return [_with_errors(item) for item in value]
    return {"error": from_nan(value)} if isinstance(value, float) and math.isnan(value) else value


class OnLoad(unohelper.Base, XJob):  # type: ignore[misc]
    def __init__(self, _: Any) -> None:
        pass

    def execute(self, arguments: Sequence[Any]) -> None:
        environment = next(
            argument.Value for argument in arguments if argument.Name == "Environment"
        )
        document = next((item.Value for item in environment if item.Name == "Model"), None)
        if document is not None and document.supportsService(
            "com.sun.star.sheet.SpreadsheetDocument"
        ):
            reconnect(document, frozenset(_FUNCTIONS), _TABLES)
            document.addChangesListener(Mender())


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Functions, SERVICE, (SERVICE, "com.sun.star.sheet.AddIn"))
g_ImplementationHelper.addImplementation(OnLoad, "org.xltail.OnLoad", ("org.xltail.OnLoad",))
