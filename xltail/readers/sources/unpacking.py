"""From a path to its bytes: gzip and zip are opened, and what is not a table is named."""

import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO

from xltail.errors import InputError
from xltail.readers import limits
from xltail.readers.log import listed

_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
WORKBOOKS = (_ZIP, b"\xd0\xcf\x11\xe0")  # how the new and the old formats start
_OTHER_FORMATS = {
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"(?s)BZh91AY|\xfd7zXZ|7z\xbc\xaf|Rar!|.{257}ustar": "an archive that has to be unpacked",
    rb"PAR1": "a Parquet file",
    rb"SQLite format": "a database",
    rb"\x89HDF|CDF\x01": "a NetCDF or HDF file",
}
ZIP_FAULTS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
    RuntimeError,
    OSError,
    ValueError,
)


def load(path: Path) -> bytes:
    """The bytes of a text file or a workbook, known by its content and not by its name."""
    try:
        limits.check_bytes(path.stat().st_size)
        content = _within_limit(path.open("rb"))
    except FileNotFoundError as error:
        raise InputError("no such file; check the name and the folder") from error
    except OSError as error:
        cause = f"cannot be read ({error.strerror}); close it if another program holds it"
        raise InputError("is a folder; give a file" if path.is_dir() else cause) from error
    try:
        content = (
            _within_limit(gzip.GzipFile(fileobj=io.BytesIO(content)))
            if content.startswith(_GZIP)
            else content
        )
        content = _unzip(_unzip(content))  # a workbook in a zip has its size checked too
    except InputError:
        raise
    except ZIP_FAULTS as error:
        raise InputError(
            "is a workbook or an archive that is cut off, damaged or locked; save it again"
        ) from error
    for signature, name in _OTHER_FORMATS.items():
        if re.match(signature, content):
            raise InputError(f"is {name}, not a table; give the data as CSV or xlsx")
    return content


def _within_limit(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    with stream, io.BytesIO() as content:
        while block := stream.read(1 << 22):
            limits.check_bytes(content.tell() + len(block))
            content.write(block)
        return content.getvalue()


def _unzip(content: bytes) -> bytes:
    """The one file in a zip archive. A workbook, or anything else, stays as it is."""
    if not content.startswith(_ZIP):
        return content
    archive = zipfile.ZipFile(io.BytesIO(content))
    limits.check_bytes(sum(member.file_size for member in archive.infolist()))
    names = [
        name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name
    ]
    if {"[Content_Types].xml", "content.xml", "xl/workbook.xml"} & set(names):
        return content
    if len(names) != 1:
        raise InputError(
            f"is a zip archive of {len(names)} files ({listed(names, 4)}); unpack it and give one"
        )
    return _within_limit(archive.open(names[0]))
