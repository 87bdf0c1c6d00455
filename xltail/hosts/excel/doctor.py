"""Check each link from Excel to Python."""

import re
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from zipfile import BadZipFile

from pyopenvba import ExcelFile, PyOpenVBAError

from xltail.hosts.checks import Check, Outcome, run
from xltail.hosts.excel.installation import UTF8_REMEDY, X64_REMEDY, configured_python
from xltail.hosts.excel.project import addin_sources
from xltail.hosts.excel.windows import Windows, other_processor
from xltail.version import __version__

_REINSTALL = "close Excel and run: xltail install"
_EXCEL = r"HKLM\SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
_STORE_EXCEL = "Microsoft.Office.Desktop_8wekyb3d8bbwe"

_DEFENDER = r"HKLM\SOFTWARE\Policies\Microsoft\Windows Defender"
_DEFENDER_RULE_KEYS = (
    rf"{_DEFENDER}\Windows Defender Exploit Guard\ASR\Rules",
    r"HKLM\SOFTWARE\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules",
)
_DEFENDER_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "Block all Office applications from creating child processes",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "Block Win32 API calls from Office macros",
}
_BLOCKING_MODES = ("1", "6")  # block, and warn

_OFFICE_POLICIES = {
    (r"Common", "vbaoff"): "VBA is turned off for Office",
    (
        r"Excel\Security",
        "requireaddinsig",
    ): "Excel requires add-ins to be signed, and this one is not",
    (
        r"Excel\Security\Trusted Locations",
        "alllocationsdisabled",
    ): "Excel trusts no folder, not even XLSTART",
}
_OFFICE_KEYS = (
    r"HKCU\Software\Policies\Microsoft\Office\16.0",
    r"HKCU\Software\Microsoft\Office\16.0",
)


def check_excel(windows: Windows) -> Iterator[Check]:
    yield _excel(windows)
    yield from _policies(windows)
    yield _addin(windows.addin)
    python = configured_python(windows)
    if not windows.can_spell(windows.profile):
        yield Check(
            f"Excel's macros cannot spell your profile folder, {windows.profile}", UTF8_REMEDY
        )
    elif python is None:
        yield Check(f"{windows.configuration} is missing, or names no Python", _REINSTALL)
    elif not python.is_file():
        yield Check(f"the configured Python, {python}, is gone", _REINSTALL)
    elif processor := other_processor(python):
        yield Check(
            f"{python} is for {processor}, where xlwings cannot link it to Excel", X64_REMEDY
        )
    else:
        yield Check(f"the configuration names {python}")
        yield _libraries(python)
        yield from _python(python)


def _excel(windows: Windows) -> Check:
    if (windows.local / "Packages" / _STORE_EXCEL).is_dir():
        remedy = "install Office from office.com instead; the Store's edition cannot start Python"
        return Check("Excel seems to be from the Microsoft Store", remedy)
    if not windows.registry(_EXCEL):
        return Check(
            "no desktop Excel was found", "install it, or use LibreOffice: xltail install calc"
        )
    return Check("desktop Excel is installed")


def _policies(windows: Windows) -> list[Check]:
    listed = str(windows.registry(rf"{_DEFENDER}\Policy Manager").get("asrrules", "")).lower()
    modes = [windows.registry(key) for key in _DEFENDER_RULE_KEYS] + [
        dict(re.findall(r"([\w-]+)=(\d+)", listed))
    ]
    obstacles = [
        f'Microsoft Defender applies the rule "{rule}"'
        for identifier, rule in _DEFENDER_RULES.items()
        if any(str(found.get(identifier)) in _BLOCKING_MODES for found in modes)
    ]
    obstacles += [
        obstacle
        for (key, value), obstacle in _OFFICE_POLICIES.items()
        if any(windows.registry(rf"{root}\{key}").get(value) == 1 for root in _OFFICE_KEYS)
    ]
    remedy = "ask your IT department for an exception; xltail report needs none"
    return [Check(obstacle, remedy) for obstacle in obstacles] or [
        Check("no policy was found that blocks the add-in")
    ]


def _addin(path: Path) -> Check:
    if not path.is_file():
        return Check(
            f"{path} is missing",
            f"{_REINSTALL}; if it vanishes again, look in the antivirus quarantine",
        )
    try:
        with ExcelFile(path) as file:
            modules = file.vba_modules()
    except (OSError, KeyError, BadZipFile, PyOpenVBAError):
        return Check(f"{path} cannot be read", _REINSTALL)
    if "XltailLaunch" not in modules:
        return Check(
            "the add-in is out of date, and lets Python run files that lie beside a workbook",
            _REINSTALL,
        )
    xlwings = metadata.version("xlwings")
    built_for = re.search(r'XLWINGS_VERSION As String = "(.*?)"', modules.get("xlwings", ""))
    if built_for and built_for[1] != xlwings:
        return Check(
            f"the add-in was built for xlwings {built_for[1]}, but {xlwings} is installed",
            _REINSTALL,
        )
    if any(modules.get(name) != source for name, source in addin_sources().items()):
        return Check("the add-in was built by another version of xltail", _REINSTALL)
    return Check(f"{path} is up to date")


def _libraries(python: Path) -> Check:
    """One is for 32-bit Excel and one for 64-bit. xlwings looks beside Python, then one folder up."""
    version = metadata.version("xlwings")
    for name in (f"xlwings64-{version}.dll", f"xlwings32-{version}.dll"):
        if not any((folder / name).is_file() for folder in (python.parent, python.parent.parent)):
            return Check(
                f"{name} is not in {python.parent} or the folder above",
                "restore it from the antivirus quarantine, or install xltail afresh in a virtual environment",
            )
    return Check("xlwings' DLLs are in place")


def _ask(python: Path, code: str) -> Outcome:
    """Run as the add-in does. An xltail so old that it would leave xlwings' exit hook fails before it can."""
    return run([python, "-E", "-P", "-c", f"import xltail.hosts.excel.server as server; {code}"])


def _python(python: Path) -> Iterator[Check]:
    answer = _ask(python, "import xltail.udfs; print(xltail.udfs.TAILVERSION()[0][0])")
    if not answer.succeeded:
        yield Check(f"that Python cannot load the functions ({answer.complaint})", _REINSTALL)
        return
    if answer.output.strip() != __version__:
        yield Check(
            f"that Python has xltail {answer.output.strip()}, not {__version__}", _REINSTALL
        )
    else:
        yield Check(f"that Python answers with xltail {__version__}")
    server = _ask(python, "server.load()")
    if server.succeeded:
        yield Check("xlwings' server can be loaded")
    else:
        remedy = f'run: "{python}" -m pip install --force-reinstall pywin32'
        yield Check(f"xlwings' server cannot be loaded ({server.complaint})", remedy)
