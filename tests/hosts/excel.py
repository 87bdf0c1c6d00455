"""As much of Excel as can be had without it.

pyopenvba's interpreter and object model run the VBA that is read back out of the built files. Where xlwings' DLL would
cross COM, the values are converted as pywin32 converts them, and handed to xlwings' real CallUDF. On
Windows they really cross it: see com.py.
"""

import ctypes
import sys
import traceback
from contextlib import contextmanager
from unittest import mock

import pytest
from pyopenvba.apps.excel import Application, ExcelApplication, Range, Workbook
from pyopenvba.interpreter import (
    EMPTY,
    MISSING,
    VBAArray,
    VBAErrorValue,
    VBAObject,
    VBARuntimeError,
    method,
)
from pyopenvba.interpreter._objects import MemberSpec

from xltail.formulas.cells import CellError
from xltail.formulas.samples import Sample
from xltail.hosts.excel.harmless import import_xlwings

xlwings = import_xlwings()

ERROR_NUMBERS = {
    "#NULL!": 2000,
    "#DIV/0!": 2007,
    "#VALUE!": 2015,
    "#REF!": 2023,
    "#NAME?": 2029,
    "#NUM!": 2036,
}
ERROR_NUMBERS |= {"#N/A": 2042, "#SPILL!": 2045, "#CALC!": 2050}
OMITTED = -2147352572
PYWIN32 = (
    "pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone win32com win32com.client "
    "win32com.server win32com.server.dispatcher win32com.server.policy win32com.server.util"
)


@contextmanager
def xlwings_as_on_windows():
    """xlwings' COM server, with the real decorators in place of the empty ones that it has elsewhere."""
    with pytest.MonkeyPatch.context() as patch:
        if sys.platform != "win32":
            _import_without_pywin32()
            for public, real in {"func": "xlfunc", "arg": "xlarg", "ret": "xlret"}.items():
                patch.setattr(xlwings, public, getattr(xlwings.udfs, real))
            patch.setattr(
                xlwings, "engines", {"excel": xlwings.Engine(impl=xlwings._xlwindows.engine)}
            )
            patch.delitem(sys.modules, "xltail.udfs", raising=False)
        yield xlwings.com_server.XLPython()


def _import_without_pywin32():
    with pytest.MonkeyPatch.context() as patch:
        for name in PYWIN32.split():
            patch.setitem(
                sys.modules, name, mock.MagicMock(__file__=name, TimeType=type("TimeType", (), {}))
            )
        sys.modules["win32com"].server.util.unwrap.side_effect = ValueError("not a COM object")
        for name in ("oledll", "windll", "PyDLL"):
            patch.setattr(ctypes, name, mock.MagicMock(), raising=False)
        import_xlwings("xlwings._xlwindows")
        import_xlwings("xlwings.com_server").loop.close()


def to_com(value):
    if isinstance(value, VBAArray):
        if value.dimensions == 1:
            return tuple(map(to_com, value.items))
        height = value.bounds[0][1] - value.bounds[0][0] + 1
        return tuple(tuple(map(to_com, value.items[row::height])) for row in range(height))
    if isinstance(value, VBAErrorValue):
        return 0x800A0000 + value.number - 2**32
    assert not isinstance(value, VBAObject), "an object would cost a COM call back into Excel"
    if isinstance(value, int) and not isinstance(value, bool):
        return int(value)
    return None if value is EMPTY else OMITTED if value is MISSING else value


def to_vba(value, base=0):
    if isinstance(value, CellError):
        return VBAErrorValue(ERROR_NUMBERS[value.code])
    if not isinstance(value, list):
        return EMPTY if value is None else float(value) if type(value) is int else value
    if not isinstance(value[0], list):
        return VBAArray([(base, base + len(value) - 1)], items=[to_vba(item) for item in value])
    bounds = [(base, base + len(value) - 1), (base, base + len(value[0]) - 1)]
    return VBAArray(
        bounds, items=[to_vba(cell) for column in zip(*value, strict=True) for cell in column]
    )


def from_vba(value):
    if isinstance(value, VBAErrorValue):
        return CellError(
            next(code for code, number in ERROR_NUMBERS.items() if number == value.number)
        )
    if not isinstance(value, VBAArray):
        return value
    items = [from_vba(item) for item in value.items]
    height = value.bounds[0][1] - value.bounds[0][0] + 1
    return items if value.dimensions == 1 else [items[row::height] for row in range(height)]


def in_process(server):
    """What the DLL and COM do with a call."""

    def link(module, name, arguments):
        try:
            result = server.CallUDF(module, name, to_com(arguments))
        except Exception as error:
            upside_down = "\n".join(reversed(traceback.format_exc().splitlines()))
            raise VBARuntimeError(-2147467259, upside_down) from error
        assert not isinstance(result, tuple), "pywin32 would take a tuple for several results"
        return to_vba(result)

    return link


class Python(VBAObject):
    """What xlwings' XLPy function returns."""

    def __init__(self, excel):
        self.excel, self.alive = excel, True

    @method
    def CallUDF(self, module, name, arguments):
        if not self.alive:
            raise VBARuntimeError(462, "The remote server machine does not exist or is unavailable")
        self.excel.sent = to_com(arguments)
        return self.excel.link(module, name, arguments)


# The interpreter's Excel cuts every range's values at the used range, which would do the add-in's clipping for it.
Range.bounded = lambda target: target.first
# It also lacks these two members.
Application.vba_add_member(MemberSpec("Caller", "property", lambda application: application.caller))
Workbook.vba_add_member(
    MemberSpec("Date1904", "property", lambda book: getattr(book, "date1904", False))
)


class Excel:
    """A workbook, and the add-in's modules with a stand-in for XLPy."""

    def __init__(self, modules, link):
        self.link, self.starts, self.start_error, self.python, self.sent = link, 0, None, None, None
        self.app = ExcelApplication()
        self.book = self.app.add_workbook()
        self.app.application.caller = VBAErrorValue(ERROR_NUMBERS["#REF!"])
        for name, source in modules.items():
            if name not in ("xlwings", "XltailLaunch"):
                self.app.add_module(source, name=name)
        bridge = self.app.interpreter.host
        find = bridge.global_object
        bridge.global_object = lambda name: self._start() if name == "xlpy" else find(name)
        self._free_column = 20

    def _start(self):
        self.starts += 1
        if self.start_error:
            raise VBARuntimeError(1000, self.start_error)
        self.python = Python(self)
        return self.python

    def range(self, address, sheet=1):
        while len(self.app.sheets()) < sheet:
            self.book.vba_get("Worksheets").vba_get("Add", [MISSING, self.app.sheets()[-1].sheet])
        return self.app.sheet(sheet, workbook=self.book).sheet.vba_get("Range", [address])

    def put(self, corner, rows, sheet=1):
        """Write rows, or a flat list as a column, and return their range."""
        rows = [list(row) if isinstance(row, list | tuple) else [row] for row in rows]
        target = self.range(corner, sheet).vba_get("Resize", [len(rows), len(rows[0])])
        typed = [[f"'{cell}" if isinstance(cell, str) else cell for cell in row] for row in rows]
        target.vba_set("Value2", to_vba(typed, 1))
        return target

    def argument(self, value):
        """A sample goes on the sheet; a list is an array constant; None is omitted."""
        if isinstance(value, Sample):
            corner = self.range("A1").vba_get("Offset", [0, self._free_column]).vba_get("Address")
            self._free_column += len(value.rows[0])
            return self.put(corner, value.rows)
        return MISSING if value is None else to_vba(value, 1)

    def call(self, name, *arguments, at=None, project=None):
        """Call a function as the formula in the cells `at` would."""
        self.app.application.caller = (
            self.range(at) if at else VBAErrorValue(ERROR_NUMBERS["#REF!"])
        )
        return from_vba(
            (project or self.app.interpreter).run(
                name, [self.argument(value) for value in arguments]
            )
        )
