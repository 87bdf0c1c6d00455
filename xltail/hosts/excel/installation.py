"""Put the Excel add-in and its configuration in place, and take them away."""

import re
from pathlib import Path

from xltail.errors import InputError
from xltail.hosts.excel.project import build_addin
from xltail.hosts.excel.windows import Windows, other_processor
from xltail.hosts.files import put, remove

UTF8_REMEDY = "turn on Settings > Time & language > Administrative language settings > system locale > Use UTF-8"
X64_REMEDY = (
    'install "Windows installer (64-bit)" from python.org, the x64 Python, and xltail in that'
)

_INTERPRETER = re.compile(
    rb'^"INTERPRETER_WIN",\s*"([^"\r\n]*)"[ \t]*\r?$\n?', re.IGNORECASE | re.MULTILINE
)


def install(windows: Windows) -> list[Path]:
    """Install or upgrade. Lines that the user added to the configuration stay."""
    line = f'"INTERPRETER_WIN","{_interpreter(windows)}"\r\n'.encode(windows.code_page)
    # first, so that nothing changes while Excel has the old one open.
    put(windows.addin, build_addin())
    put(windows.configuration, line + _other_settings(windows))
    return [windows.addin, windows.configuration]


def uninstall(windows: Windows) -> list[Path]:
    removed = remove(windows.addin)
    if others := _other_settings(windows):
        put(windows.configuration, others)
        return removed
    return removed + remove(windows.configuration)


def configured_python(windows: Windows) -> Path | None:
    found = _INTERPRETER.search(_settings(windows))
    return Path(found[1].decode(windows.code_page, errors="replace")) if found else None


def _interpreter(windows: Windows) -> Path:
    if "WindowsApps" in windows.base_python.parts:
        raise InputError(
            "this Python is from the Microsoft Store, which hides the files that it writes from Excel; "
            "install Python from python.org, and xltail in it"
        )
    if processor := other_processor(windows.python):
        raise InputError(
            f"this Python is for {processor}, where xlwings cannot link it to Excel; {X64_REMEDY}"
        )
    if not windows.can_spell(windows.profile):
        raise InputError(
            f"Excel's macros cannot spell your profile folder, {windows.profile}; {UTF8_REMEDY}"
        )
    for python in (windows.python, windows.short_path(windows.python)):
        if windows.can_spell(python):
            return python
    raise InputError(
        f"Excel's macros cannot spell {windows.python}; install xltail in a folder with a plain name"
    )


def _settings(windows: Windows) -> bytes:
    try:
        return windows.configuration.read_bytes()
    except FileNotFoundError:
        return b""
    except OSError as error:
        raise InputError(
            f"{windows.configuration}: cannot be read ({error.strerror}); delete it"
        ) from error


def _other_settings(windows: Windows) -> bytes:
    """Without blank lines, on which xlwings' reader runs past the end of the file."""
    lines = _INTERPRETER.sub(b"", _settings(windows)).splitlines()
    return b"".join(line + b"\r\n" for line in lines if line.strip())
