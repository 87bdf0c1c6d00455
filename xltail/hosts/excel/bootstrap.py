"""What install.bat runs: put a copy of xltail in an environment of its own, add it to Excel, and run the doctor.

It runs as a script, before anything is installed, so it imports only the standard library.
"""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

_PROJECT = Path(__file__).resolve().parents[3]
# Run by the new environment's Python, which has pywin32 for xlwings' sake.
_MAKE_SHORTCUT = """
import sys, win32com.client
shortcut = win32com.client.Dispatch("WScript.Shell").CreateShortcut(sys.argv[1])
shortcut.TargetPath = sys.argv[2]
shortcut.Arguments = "app"
shortcut.Save()
"""


def install(local: Path) -> int:
    environment = local / "xltail" / "environment"
    python, xltail = (environment / "Scripts" / name for name in ("python.exe", "xltail.exe"))
    if _is_running(python):  # pip would stop halfway, at the first file that is held open
        sys.exit("xltail is in use. Close Excel and LibreOffice, then run install.bat again.")
    if not _works(python):
        print(f"Making {environment}", flush=True)
        venv.create(environment, clear=True, with_pip=True)

    print(
        "Installing xltail and the packages that it needs. This can take a few minutes.", flush=True
    )
    if _run(
        python,
        "-I",
        "-m",
        "pip",
        "install",
        "-q",
        "--disable-pip-version-check",
        "--only-binary=:all:",
        _PROJECT,
    ):
        sys.exit(
            "The packages could not be installed. Check your connection, or ask your IT department how pip reaches "
            "the internet, then run install.bat again."
        )
    command = _offer_command(xltail, local)
    if _add_shortcut(python, xltail):
        print("To run a study in your browser, choose xltail in the Start menu.", flush=True)
    if failed := _run(xltail, "install"):
        return failed
    status = _run(xltail, "doctor")
    print(f"\nxltail is in {environment.parent}, so you can delete the folder that you downloaded.")
    print(f"In a Command Prompt, {command} --help lists its commands.")
    return status


def _run(*command: str | Path) -> int:
    return subprocess.run(command, check=False).returncode


def _is_running(program: Path) -> bool:
    """Windows lets nobody write to a program while it runs."""
    try:
        program.open("r+b").close()
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _works(python: Path) -> bool:
    """An environment stops working when the Python that made it is removed."""
    try:
        return (
            subprocess.run([python, "-I", "-m", "pip", "--version"], capture_output=True).returncode
            == 0
        )
    except OSError:
        return False


def _add_shortcut(python: Path, xltail: Path) -> bool:
    """A shortcut to `xltail app`. A company's policy may forbid it, which must not stop the installation."""
    folder = Path(os.environ["APPDATA"], "Microsoft", "Windows", "Start Menu", "Programs")
    return not _run(python, "-I", "-c", _MAKE_SHORTCUT, folder / "xltail.lnk", xltail)


def _offer_command(xltail: Path, local: Path) -> str:
    """What to type. Windows has one folder of the user's on the PATH, so the PATH itself need not be edited."""
    try:
        shutil.copyfile(xltail, local / "Microsoft" / "WindowsApps" / xltail.name)
    except OSError:
        return f'"{xltail}"'
    return "xltail" if shutil.which("xltail") else f'"{xltail}"'


if __name__ == "__main__":
    sys.exit(install(Path(os.environ["LOCALAPPDATA"])))
