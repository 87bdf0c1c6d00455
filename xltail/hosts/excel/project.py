"""Put VBA into Office files: the add-in, and the workbooks that call it. The same input gives the same bytes."""

import re
import struct
import tempfile
from importlib import metadata
from pathlib import Path

from pyopenvba import ExcelFile
from pyopenvba.cfb import CFB
from pyopenvba.vba import compress, decompress

import xltail
from xltail.errors import InputError
from xltail.hosts.excel import wrappers
from xltail.zipping import pack, replace_once, unpack

HAND_WRITTEN_MODULES = ("XltailBridge", "XltailArguments", "XltailLaunch", "XltailReasons")
PROJECT_NAME = "xltail"

_CONTENT_TYPES = "[Content_Types].xml"
_VBA_PART = "xl/vbaProject.bin"
# [MS-OVBA] 2.3.4.1: a signature, the version 0xFFFF, three reserved bytes and no cache. Office runs the cache in
# place of the source if the version is its own.
_NO_CACHE = bytes.fromhex("cc61 ffff 00 0100")
_PLAIN_WORKBOOK = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
_MACRO_WORKBOOK = b"application/vnd.ms-excel.sheet.macroEnabled.main+xml"

# Each is a pattern that must match once, and its replacement.
_XLWINGS_PATCHES = (
    # Its configuration is then %USERPROFILE%\.xltail\xltail.conf.
    ('PROJECT_NAME As String = "myaddin"', f'PROJECT_NAME As String = "{PROJECT_NAME}"'),
    # XltailLaunch has the command that starts Python, and the checks that come first.
    (r"(?s)Function XLPyCommand\(\).*?End Function\n", ""),
    (r"Function XLPy\(\)\n", r"\g<0>    CheckInstallation XLPyDLLName\n"),
    # A sheet or a file beside a workbook that someone mailed must not choose the interpreter.
    ("    Dim configValue As String\n", r'\g<0>    source = "user"\n'),
    # On a Mac it would use a class that this add-in, being for Windows, does not carry.
    ("    Dim d As Dictionary\n    Set d = New Dictionary\n", ""),
    # Its helpers stay out of the Function Wizard and the list of macros.
    ('Attribute VB_Name = "xlwings"\n', r"\g<0>Option Private Module\n"),
)


def add_forwarders(xlsx: bytes) -> bytes:
    """A macro-enabled copy of a workbook, in which a bare call such as =BPOE(...) reaches the add-in."""
    parts = unpack(xlsx)
    parts[_CONTENT_TYPES] = replace_once(parts[_CONTENT_TYPES], _PLAIN_WORKBOOK, _MACRO_WORKBOOK)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "workbook.xlsm")
        path.write_bytes(pack(parts))
        with ExcelFile(path) as file:
            file.add_vba_project().add_module(
                wrappers.FORWARDERS_MODULE, _crlf(wrappers.forwarders_source())
            )
            file.save()
        parts = unpack(path.read_bytes())
    parts[_VBA_PART] = _without_cache(parts[_VBA_PART])
    return pack(parts)


def addin_sources() -> dict[str, str]:
    """The add-in's modules, for the xlwings that is installed beside us: its VBA names a DLL of the same version."""
    sources = {"xlwings": _patched_xlwings(), wrappers.WRAPPERS_MODULE: wrappers.wrappers_source()}
    sources |= {
        name: (vba_folder() / f"{name}.bas").read_text(encoding="ascii")
        for name in HAND_WRITTEN_MODULES
    }
    return {name: _crlf(source) for name, source in sources.items()}


def build_addin() -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, wrappers.ADDIN_FILE)
        with ExcelFile.create_new(path) as file:
            project = file.vba_project()
            project.delete_module("Module1")
            for name, source in addin_sources().items():
                project.add_module(name, source)
            file.save()
        parts = unpack(path.read_bytes())
    parts[_VBA_PART] = _without_cache(_renamed(parts[_VBA_PART]))
    author = rb"(<dc:creator>|<cp:lastModifiedBy>)[^<]*"
    parts["docProps/core.xml"] = re.sub(author, rb"\1xltail", parts["docProps/core.xml"])
    return pack(parts)


def vba_folder() -> Path:
    """The wheel has it inside the package, and a checkout beside it."""
    package = Path(xltail.__file__).parent
    return package / "vba" if (package / "vba").is_dir() else package.parent / "vba"


def _patched_xlwings() -> str:
    """xlwings' module for custom add-ins, with its licence notice."""
    xlwings = metadata.distribution("xlwings")
    source = Path(str(xlwings.locate_file("xlwings/xlwings_custom_addin.bas"))).read_text(
        encoding="cp1252"
    )
    for pattern, replacement in _XLWINGS_PATCHES:
        source, matches = re.subn(pattern, replacement, source)
        if matches != 1:
            raise InputError(
                f"the add-in cannot be built from xlwings {xlwings.version}; run: pip install xlwings==0.37.8"
            )
    return source


def _without_cache(project: bytes) -> bytes:
    storage = CFB.from_bytes(project)
    storage.write_stream_in_storage("VBA", "_VBA_PROJECT", _NO_CACHE)
    return bytes(storage.to_bytes())


def _renamed(project: bytes) -> bytes:
    """The project under our own name, as the VBA editor lists it. [MS-OVBA] 2.3.1.11 and 2.3.4.2.1.6."""
    storage = CFB.from_bytes(project)
    old, new = (
        struct.pack("<HI", 4, len(name)) + name.encode() for name in ("VBAProject", PROJECT_NAME)
    )
    directory = replace_once(decompress(storage.get_stream_in_storage("VBA", "dir")), old, new)
    storage.write_stream_in_storage("VBA", "dir", compress(directory))
    named = replace_once(
        storage.get_stream("PROJECT"), b'Name="VBAProject"', f'Name="{PROJECT_NAME}"'.encode()
    )
    storage.write_stream("PROJECT", named)
    return bytes(storage.to_bytes())


def _crlf(source: str) -> str:
    return source.replace("\n", "\r\n")
