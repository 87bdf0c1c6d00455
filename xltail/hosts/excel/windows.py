"""What the installer and the doctor need to know about the Windows that they run on."""

import ctypes
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from xltail.hosts.excel.wrappers import ADDIN_FILE

# By a program's header.
_OTHER_PROCESSORS = {
    b"PE\0\0\x64\xaa": "ARM64",
    b"PE\0\0\x4c\x01": "32-bit x86",
}


@dataclass(frozen=True)
class Windows:
    profile: Path
    roaming: Path
    local: Path
    python: Path
    base_python: Path  # the installation that a virtual environment was made from
    code_page: str  # VBA and xlwings' DLL read paths in it
    short_path: Callable[[Path], Path]
    registry: Callable[[str], Mapping[str, object]]  # a key's values by their names in lower case

    @property
    def addin(self) -> Path:
        """Excel loads and trusts whatever is in XLSTART."""
        return self.roaming / "Microsoft" / "Excel" / "XLSTART" / ADDIN_FILE

    @property
    def configuration(self) -> Path:
        return self.profile / ".xltail" / "xltail.conf"

    def can_spell(self, path: Path) -> bool:
        try:
            str(path).encode(self.code_page)
        except UnicodeEncodeError:
            return False
        return True


def other_processor(program: Path) -> str | None:
    """What a Windows program is built for, if not x64: only xlwings' x64 wheel has the DLLs, for either Excel."""
    try:
        content = program.read_bytes()
    except OSError:
        return None
    header = int.from_bytes(content[60:64], "little")
    return _OTHER_PROCESSORS.get(content[header : header + 6])


if sys.platform == "win32":
    import winreg

    def _short_path(path: Path) -> Path:
        buffer = ctypes.create_unicode_buffer(32_768)
        found = ctypes.windll.kernel32.GetShortPathNameW(str(path), buffer, len(buffer))
        return Path(buffer.value) if found else path

    def _registry(name: str) -> dict[str, object]:
        hive, _, path = name.partition("\\")
        root = {"HKLM": winreg.HKEY_LOCAL_MACHINE, "HKCU": winreg.HKEY_CURRENT_USER}[hive]
        try:
            with winreg.OpenKey(root, path, access=winreg.KEY_READ | winreg.KEY_WOW64_64KEY) as key:
                entries = [
                    winreg.EnumValue(key, index) for index in range(winreg.QueryInfoKey(key)[1])
                ]
        except OSError:
            return {}
        return {entry.lower(): value for entry, value, _ in entries}

    def this_windows() -> Windows | None:
        profile = Path.home()
        return Windows(
            profile=profile,
            roaming=Path(os.environ.get("APPDATA", profile / "AppData" / "Roaming")),
            local=Path(os.environ.get("LOCALAPPDATA", profile / "AppData" / "Local")),
            python=Path(sys.executable),
            base_python=Path(sys.base_prefix),
            code_page="mbcs",
            short_path=_short_path,
            registry=_registry,
        )

else:

    def this_windows() -> Windows | None:
        return None
