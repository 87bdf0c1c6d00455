"""Stand where Excel's VBA stands, on Windows: load xlwings' real DLL, and call Python through real COM.

The interpreter's values are packed into 64-bit VARIANTs by hand, so that pywin32 takes no part on this side.
"""

import ctypes
import itertools
import math
import struct
from ctypes import byref, c_int, c_long, c_uint, c_ushort, c_void_p

from pyopenvba.interpreter import EMPTY, MISSING, VBAArray, VBAErrorValue, VBARuntimeError

VT_EMPTY, VT_I4, VT_R8, VT_BSTR, VT_DISPATCH, VT_ERROR, VT_BOOL, VT_VARIANT = (
    0,
    3,
    5,
    8,
    9,
    10,
    11,
    12,
)
VT_ARRAY = 0x2000
VARIANT_SIZE, EXCEPINFO_SIZE = 24, 64
ERROR_BASE, PARAMETER_NOT_FOUND = 0x800A0000, 0x80020004
NULL_IID, ENGLISH, METHOD_OR_PROPERTY = bytes(16), 1033, 3
START, STOP = 1, -1
_started = itertools.count()

automation = ctypes.WinDLL("oleaut32")
automation.SysAllocStringLen.restype = automation.SafeArrayCreate.restype = c_void_p


def _variant(kind, layout="", *payload):
    return struct.pack(f"<H6x{layout}", kind, *payload).ljust(VARIANT_SIZE, b"\0")


def _items_of(safe_array):
    return c_void_p.from_address(safe_array + 16).value


def _text_at(address):
    return ctypes.wstring_at(address, automation.SysStringLen(c_void_p(address))) if address else ""


def pack(value):
    if value is EMPTY:
        return _variant(VT_EMPTY)
    if value is MISSING:
        return _variant(VT_ERROR, "I", PARAMETER_NOT_FOUND)
    if isinstance(value, VBAErrorValue):
        return _variant(VT_ERROR, "I", ERROR_BASE + value.number)
    if isinstance(value, bool):
        return _variant(VT_BOOL, "h", -value)
    if isinstance(value, int):
        return _variant(VT_I4, "i", value)
    if isinstance(value, float):
        return _variant(VT_R8, "d", value)
    if isinstance(value, str):
        units = value.encode("utf-16-le")
        return _variant(VT_BSTR, "Q", automation.SysAllocStringLen(units, len(units) // 2))
    bounds = b"".join(struct.pack("<Ii", high - low + 1, low) for low, high in value.bounds)
    array = automation.SafeArrayCreate(VT_VARIANT, value.dimensions, bounds)
    if items := b"".join(map(pack, value.items)):
        ctypes.memmove(_items_of(array), items, len(items))
    return _variant(VT_ARRAY | VT_VARIANT, "Q", array)


def unpack(variant):
    kind, address = struct.unpack_from("<H6xQ", variant)
    if kind == VT_R8:
        return struct.unpack_from("<d", variant, 8)[0]
    if kind == VT_BSTR:
        return _text_at(address)
    assert kind == VT_ARRAY | VT_VARIANT, (
        f"xltail answers with numbers, text and arrays of them, not type {kind}"
    )
    bounds = []
    for dimension in range(1, automation.SafeArrayGetDim(c_void_p(address)) + 1):
        low, high = c_long(), c_long()
        automation.SafeArrayGetLBound(c_void_p(address), dimension, byref(low))
        automation.SafeArrayGetUBound(c_void_p(address), dimension, byref(high))
        bounds.append((low.value, high.value))
    raw = ctypes.string_at(
        _items_of(address), VARIANT_SIZE * math.prod(high - low + 1 for low, high in bounds)
    )
    return VBAArray(
        bounds,
        items=[unpack(raw[at : at + VARIANT_SIZE]) for at in range(0, len(raw), VARIANT_SIZE)],
    )


class Server:
    """The Python that xlwings' DLL starts with `command`. The DLL must have been loaded."""

    def __init__(self, library_name, command):
        ctypes.windll.ole32.CoInitialize(None)
        # The DLL keeps one COM class for each command, and Wine goes on offering that of a server that was stopped.
        command += " " * next(_started)
        self._activate, self._command = (
            ctypes.WinDLL(library_name).XLPyDLLActivateAuto,
            command.encode("mbcs"),
        )
        result = ctypes.create_string_buffer(VARIANT_SIZE)
        if self._activate(result, self._command, START):
            raise VBARuntimeError(1000, unpack(result.raw))
        kind, self._dispatch = struct.unpack_from("<H6xQ", result.raw)
        assert kind == VT_DISPATCH

    def stop(self):
        self._activate(ctypes.create_string_buffer(VARIANT_SIZE), self._command, STOP)

    def call_udf(self, *arguments):
        member = c_int()
        get_ids_of_names = self._method(5, c_void_p, c_void_p, c_uint, c_uint, c_void_p)
        if failure := get_ids_of_names(
            NULL_IID, byref(ctypes.c_wchar_p("CallUDF")), 1, ENGLISH, byref(member)
        ):
            raise VBARuntimeError(failure, "Automation error")

        variants = ctypes.create_string_buffer(b"".join(map(pack, reversed(arguments))))
        parameters = struct.pack("<QQII", ctypes.addressof(variants), 0, len(arguments), 0)
        result, exception = (
            ctypes.create_string_buffer(VARIANT_SIZE),
            ctypes.create_string_buffer(EXCEPINFO_SIZE),
        )
        invoke = self._method(6, c_int, c_void_p, c_uint, c_ushort, *[c_void_p] * 4)
        failure = invoke(
            member,
            NULL_IID,
            ENGLISH,
            METHOD_OR_PROPERTY,
            parameters,
            result,
            exception,
            byref(c_uint()),
        )
        try:
            if failure:
                raise VBARuntimeError(
                    failure, _text_at(struct.unpack_from("<Q", exception.raw, 16)[0])
                )
            return unpack(result.raw)
        finally:
            automation.VariantClear(result)
            for position in range(len(arguments)):
                automation.VariantClear(byref(variants, VARIANT_SIZE * position))

    def _method(self, slot, *parameters):
        """One of IDispatch's methods, by its place in the object's table."""
        table = c_void_p.from_address(self._dispatch).value
        method = ctypes.WINFUNCTYPE(c_int, c_void_p, *parameters)(
            c_void_p.from_address(table + 8 * slot).value
        )
        return lambda *arguments: method(self._dispatch, *arguments)
