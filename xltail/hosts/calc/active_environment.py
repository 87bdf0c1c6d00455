"""Keep LibreOffice working when it is started from a terminal in which a virtual environment is active.

A Linux distribution's LibreOffice has no Python of its own, and takes the library of the first python3 on the PATH.
A virtual environment lacks `uno`, and with any Python add-in installed Calc then opens no spreadsheet at all.
"""

import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from xltail.hosts.checks import Check, run
from xltail.hosts.files import put, remove

_POINTER = "xltail_uno.pth"
_PROBE = "import os, sys, uno; print('python%d.%d' % sys.version_info[:2], os.path.dirname(uno.__file__))"


def _borrowed_python(program: Path) -> tuple[str, str] | None:
    """The name of the system's Python library, and where `uno` is, if that is the Python that LibreOffice uses."""
    if sys.platform != "linux" or (program / "python").exists():
        return None
    outcome = run([shutil.which("python3", path=os.defpath) or "python3", "-I", "-c", _PROBE])
    library, _, uno = outcome.output.strip().partition(" ")
    return (library, uno) if outcome.succeeded else None


def _pointer(environment: Path, library: str) -> Path:
    return environment / "lib" / library / "site-packages" / _POINTER


def _is_virtual(environment: Path) -> bool:
    return (environment / "pyvenv.cfg").is_file()


def point_to_uno(program: Path) -> None:
    """Show LibreOffice, and no other program, the way from our own environment to `uno`."""
    if _is_virtual(ours := Path(sys.prefix)) and (borrowed := _borrowed_python(program)):
        library, uno = borrowed
        line = f"import sys; {str(program)!a} in sys.path and sys.path.append({uno!a})\n"
        put(_pointer(ours, library), line.encode("ascii"))


def remove_pointer() -> None:
    for pointer in Path(sys.prefix).glob(f"lib/*/site-packages/{_POINTER}"):
        remove(pointer)


def check_terminal(program: Path) -> Iterator[Check]:
    if (first := shutil.which("python3")) is None or not _is_virtual(
        active := Path(first).parent.parent
    ):
        return
    if (borrowed := _borrowed_python(program)) and not _pointer(active, borrowed[0]).is_file():
        finding = f"LibreOffice opens no spreadsheet if it is started from this terminal, where {active} is active"
        yield Check(finding, "start it from the desktop's menu, or run deactivate first")
