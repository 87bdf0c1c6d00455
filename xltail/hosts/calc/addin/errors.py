"""Calc's errors, which travel as a NaN whose payload is the error's number."""

from __future__ import annotations

import struct

_NUMBERS = {
    "#NUM!": 503,
    "#VALUE!": 519,
    "#NULL!": 521,
    "#REF!": 524,
    "#NAME?": 525,
    "#DIV/0!": 532,
    "#N/A": 32767,
}
_CODES = {number: code for code, number in _NUMBERS.items()}
_QUIET_NAN = 0x7FF8 << 48


def to_nan(code: str) -> float:
    bits = _QUIET_NAN | _NUMBERS.get(code, _NUMBERS["#VALUE!"])
    return float(struct.unpack("<d", struct.pack("<Q", bits))[0])


def from_nan(value: float) -> str:
    return _CODES.get(struct.unpack("<Q", struct.pack("<d", value))[0] & 0xFFFF, "#VALUE!")
