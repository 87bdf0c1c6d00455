"""From bytes in any encoding to UTF-8 with plain line ends."""

import codecs
import re

from xltail.errors import InputError
from xltail.readers.limits import check_shape
from xltail.readers.log import Log

# With more to choose from, a few accents in a short Western file are often taken for another script.
_LIKELY = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
_CLEANING = {
    codecs.BOM_UTF8: b"",
    b"\0": b"",
    b"\1": b"",
    b"\x1a": b"",
    b"\r\r\n": b"\n",
    b"\r\n": b"\n",
    b"\r": b"\n",
}


def to_utf8(content: bytes, encoding: str | None, log: Log) -> bytes:
    if encoding:
        content = _recode(content, encoding)
    elif b"\0" in content or not content.isascii():
        content = _recode_as_detected(content, log)
    _refuse_other_text(content[:4096])
    for old, new in _CLEANING.items():  # looking for one byte is far quicker than replacing nothing
        content = content.replace(old, new) if old[:1] in content else content
    if not content or content.isspace():
        raise InputError("is empty; export or download it again")
    check_shape(content.count(b"\n"))
    return content


def _recode_as_detected(content: bytes, log: Log) -> bytes:
    import chardet

    found = chardet.detect(
        content, max_bytes=len(content), include_encodings=_LIKELY, no_match_encoding="cp1252"
    )
    encoding = found["encoding"] or "utf-8"  # it names none for what looks binary
    if encoding.lower().startswith("utf"):
        return (
            _recode(content, encoding)
            if found["encoding"]
            else content.decode(errors="backslashreplace").encode()
        )
    log.warn("The text is not UTF-8 and was read as cp1252. If names look wrong, give --encoding.")
    return content.decode(encoding, "backslashreplace").encode()  # which keeps unlike names apart


def _recode(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode("utf-8")
    except LookupError as error:
        raise InputError(
            f"--encoding {encoding} is not known; try utf-8, cp1252 or shift-jis"
        ) from error
    except UnicodeError as error:
        raise InputError(
            f"is cut off or is not {encoding} text; name its encoding with --encoding"
        ) from error


def _refuse_other_text(start: bytes) -> None:
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > 2 + len(start) // 50:
        raise InputError("is neither text nor a workbook; save the data as CSV or xlsx")
    start = start.removeprefix(codecs.BOM_UTF8).lstrip().lower()
    if start.startswith((b"<!doctype", b"<html", b"<?xml", b"<table", b"<head", b"<body")):
        raise InputError(
            "is a web page or XML, not a table; download it again, or save it from Excel as CSV or xlsx"
        )
    if re.match(rb'\[?\s*\{\s*"|\[\s*\[', start):
        raise InputError("is JSON, not a table; save the data as CSV or xlsx")
