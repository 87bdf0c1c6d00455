"""Install, remove and check the Calc extension, through LibreOffice's own unopkg."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from xltail.errors import InputError
from xltail.hosts.calc import active_environment
from xltail.hosts.calc.addin.link import Link, WorkerError
from xltail.hosts.calc.extension import (
    EXTENSION_FILE,
    IDENTIFIER,
    build_extension,
    extension_version,
)
from xltail.hosts.checks import Check, Outcome, run

_BY_HAND = "run xltail install calc --dir . and open xltail.oxt with LibreOffice"
_REINSTALL = "close LibreOffice and run: xltail install calc"


def find_unopkg() -> Path | None:
    folders = ["/Applications/LibreOffice.app/Contents/MacOS"]
    if programs := os.environ.get("PROGRAMFILES"):
        folders.append(str(Path(programs, "LibreOffice", "program")))
    if office := shutil.which("soffice") or shutil.which("libreoffice"):
        folders.insert(0, str(Path(office).resolve().parent))
    found = shutil.which("unopkg", path=os.pathsep.join(folders))
    return Path(found) if found else None


def install() -> None:
    """Install or upgrade."""
    if (unopkg := find_unopkg()) is None:
        raise InputError(f"LibreOffice was not found; install it, or if it is there, {_BY_HAND}")
    with tempfile.TemporaryDirectory() as folder:
        extension = Path(folder, EXTENSION_FILE)
        extension.write_bytes(build_extension())
        outcome = _unopkg(unopkg, "add", "--force", extension)
    if not outcome.succeeded:
        raise InputError(
            f"LibreOffice refused the extension ({outcome.complaint}); close it and try again"
        )
    active_environment.point_to_uno(unopkg.resolve().parent)


def uninstall() -> bool:
    """Remove the extension, and say whether there was one."""
    active_environment.remove_pointer()
    if (unopkg := find_unopkg()) is None or installed_version() is None:
        return False
    if not (outcome := _unopkg(unopkg, "remove", IDENTIFIER)).succeeded:
        raise InputError(
            f"LibreOffice did not remove the extension ({outcome.complaint}); close it and try again"
        )
    return True


def installed_version() -> str | None:
    unopkg = find_unopkg()
    listed = _unopkg(unopkg, "list", IDENTIFIER).output if unopkg else ""
    found = re.search(r"Version: (\S+)", listed)
    return found[1] if found else None


def check_calc() -> Iterator[Check]:
    if (unopkg := find_unopkg()) is None:
        yield Check(
            "LibreOffice was not found",
            "install it, then run: xltail install calc; xltail report needs none",
        )
        return
    yield Check(f"LibreOffice is in {unopkg.parent}")
    if any(
        (folder / "pythonloader.py").is_file()
        for folder in (unopkg.parent, unopkg.parent.parent / "Resources")
    ):
        yield Check("LibreOffice can run Python extensions")
    else:
        remedy = "install its Python support; on Debian and Ubuntu: python3-uno libreoffice-script-provider-python"
        yield Check("LibreOffice cannot run Python extensions", remedy)
    if (version := installed_version()) is None:
        yield Check("the extension is not installed", _REINSTALL)
    elif version != extension_version():
        yield Check(
            "the extension was built by another version of xltail, or for another Python",
            _REINSTALL,
        )
    else:
        yield Check("the extension is up to date")
    yield from active_environment.check_terminal(unopkg.resolve().parent)
    yield _worker()


def _worker() -> Check:
    link = Link(sys.executable)
    try:
        return Check(f"{sys.executable} answers with xltail {link.ask('null')}")
    except WorkerError as error:
        return Check(str(error), "install xltail with pip, in a virtual environment")
    finally:
        link.close()


def _unopkg(program: Path, command: str, *arguments: str | Path) -> Outcome:
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0  # unopkg then works only for all users
    return run([program, command, *(["--shared"] if as_root else []), *arguments])
