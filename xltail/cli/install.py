"""xltail install, uninstall and doctor."""

from collections.abc import Iterable
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from xltail.errors import InputError

if TYPE_CHECKING:
    from xltail.hosts.checks import Check

_NO_EXCEL = (
    "Excel can run these functions only on Windows; here, use LibreOffice Calc (xltail install calc) "
    "or finished workbooks (xltail report)"
)


class Host(StrEnum):
    EXCEL = "excel"
    CALC = "calc"


def install(
    host: Annotated[
        Host, typer.Argument(case_sensitive=False, help="Excel, or LibreOffice Calc.")
    ] = Host.EXCEL,
    folder: Annotated[
        Path | None,
        typer.Option("--dir", help="Only write xltail.xlam or xltail.oxt to this folder."),
    ] = None,
) -> None:
    """Install the worksheet functions, or upgrade them."""
    from xltail.hosts.files import put
    from xltail.hosts.tour import build_tour

    if folder is not None:
        print(f"Wrote {_write_to(folder, host)}")
        return
    problems = [
        check
        for check in (_install_excel() if host is Host.EXCEL else _install_calc())
        if check.remedy
    ]
    put(_tour(), build_tour())
    _show(problems)
    print(
        f"Restart {host.title()}, then type =TAILVERSION() in a cell, or open {_tour()} to check every function."
    )


def _write_to(folder: Path, host: Host) -> Path:
    from xltail.hosts.calc.extension import EXTENSION_FILE, build_extension
    from xltail.hosts.excel.project import build_addin
    from xltail.hosts.excel.wrappers import ADDIN_FILE
    from xltail.hosts.files import put

    name, build = (
        (ADDIN_FILE, build_addin) if host is Host.EXCEL else (EXTENSION_FILE, build_extension)
    )
    put(folder / name, build())
    return folder / name


def _install_excel() -> Iterable["Check"]:
    from xltail.hosts.excel import doctor, installation, windows

    if (machine := windows.this_windows()) is None:
        raise InputError(_NO_EXCEL)
    for path in installation.install(machine):
        print(f"Wrote {path}")
    return doctor.check_excel(machine)


def _install_calc() -> Iterable["Check"]:
    from xltail.hosts.calc import installation

    installation.install()
    print("Added the xltail extension to LibreOffice")
    return installation.check_calc()


def uninstall() -> None:
    """Remove what xltail install wrote, for Excel and for Calc. Your workbooks are not touched."""
    from xltail.hosts.calc import installation as calc
    from xltail.hosts.excel import installation as excel
    from xltail.hosts.excel import windows
    from xltail.hosts.files import remove

    machine = windows.this_windows()
    removed: list[object] = [*excel.uninstall(machine)] if machine else []
    if calc.uninstall():
        removed.append("the xltail extension from LibreOffice")
    removed += remove(_tour())
    with suppress(OSError):
        _tour().parent.rmdir()  # only if nothing else is in it
    print("\n".join(f"Removed {item}" for item in removed) or "Nothing was installed.")


def doctor() -> None:
    """Check each link between the spreadsheet and Python, and give the remedy for any that is broken."""
    from xltail.hosts.calc import installation as calc
    from xltail.hosts.excel import windows
    from xltail.hosts.excel.doctor import check_excel

    machine = windows.this_windows()
    with_calc = machine is None or calc.installed_version() is not None
    problems = 0
    if machine is None:
        print(f"{_NO_EXCEL}.")
    elif not with_calc or machine.addin.exists() or machine.configuration.exists():
        print("Excel")
        problems += _show(check_excel(machine))
    if with_calc:
        print("LibreOffice Calc")
        problems += _show(calc.check_calc())
    keys = (
        "Ctrl+Shift+F9"
        if machine is None
        else "Ctrl+Alt+F9" + " (Ctrl+Shift+F9 in Calc)" * with_calc
    )
    if problems:
        print(
            f"After the remedy, restart the spreadsheet and press {keys}: until then, failed cells stay failed."
        )
        raise typer.Exit(1)
    print(
        f"No fault was found. Cells that failed earlier need {keys}. If an error stays, =TAILWHY(cell) says why."
    )


def _show(checks: Iterable["Check"]) -> int:
    """Print the checks, and count those that failed."""
    failed = 0
    for finding, remedy in checks:
        print(
            f"  PROBLEM  {finding}\n           remedy: {remedy}"
            if remedy
            else f"  ok       {finding}"
        )
        failed += bool(remedy)
    return failed


def _tour() -> Path:
    from xltail.hosts.tour import TOUR_FILE

    return Path.home() / ".xltail" / TOUR_FILE


def register(app: typer.Typer) -> None:
    for command in (install, uninstall, doctor):
        app.command()(command)
