"""xltail install, uninstall and doctor. Windows is a set of folders and a table of registry keys."""

import dataclasses
import os
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest

from tests.conftest import ROOT
from tests.hosts.examples import RELEASED
from tests.support.calc import office_command, office_environment
from xltail.cli import main
from xltail.hosts import checks, tour
from xltail.hosts.calc import active_environment, extension
from xltail.hosts.calc import installation as calc_installation
from xltail.hosts.excel import doctor, project, windows
from xltail.version import __version__
from xltail.zipping import unpack

DEFENDER = r"HKLM\SOFTWARE\Policies\Microsoft\Windows Defender"
CHILD_PROCESSES = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test may touch the developer's own installation."""
    folder = tmp_path / "Zoë Müller"
    folder.mkdir()
    monkeypatch.setattr(Path, "home", lambda: folder)
    monkeypatch.setattr(windows, "this_windows", lambda: None)
    monkeypatch.setattr(tour, "build_tour", lambda: b"the tour")
    monkeypatch.setattr(
        active_environment, "sys", SimpleNamespace(prefix=folder, platform=sys.platform)
    )
    monkeypatch.setenv("PROGRAMFILES", "")
    return folder


class Machine:
    def __init__(self, home):
        python = home / "my env" / "Scripts" / "python.exe"
        python.parent.mkdir(parents=True)
        python.touch()
        self.libraries = [
            home / "my env" / f"xlwings{bits}-{metadata.version('xlwings')}.dll"
            for bits in (32, 64)
        ]
        for library in self.libraries:
            library.touch()
        self.keys = {
            r"HKLM\SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\excel.exe": {"": "EXCEL.EXE"}
        }
        self.answer = checks.Outcome(True, f"{__version__}\r\n", "")
        folders = (home, home / "Roaming", home / "Local", python, Path("Python311"))
        self.windows = windows.Windows(
            *folders, "cp1252", lambda path: path, lambda key: self.keys.get(key, {})
        )

    def change(self, **facts):
        self.windows = dataclasses.replace(self.windows, **facts)


@pytest.fixture
def machine(home, monkeypatch, addin):
    made = Machine(home)
    monkeypatch.setattr(windows, "this_windows", lambda: made.windows)
    monkeypatch.setattr(doctor, "run", lambda _: made.answer)
    monkeypatch.setattr(calc_installation, "find_unopkg", lambda: None)
    return made


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(("host", "name"), [("excel", "xltail.xlam"), ("calc", "xltail.oxt")])
def test_dir_writes_one_file_on_any_platform(home, host, name):
    for _ in range(2):
        assert main(["install", host, "--dir", str(home / "new")]) == 0
    assert list(files_in(home)) == [home / "new" / name]
    assert unpack((home / "new" / name).read_bytes())


def test_dir_that_is_a_file_is_one_line(home, capsys):
    (home / "file").touch()
    assert main(["install", "--dir", str(home / "file")]) == 2
    assert "cannot be used as a folder" in capsys.readouterr().err


def test_off_windows_install_points_to_calc_and_reports(home, capsys):
    assert main(["install"]) == 2
    assert "xltail install calc) or finished workbooks (xltail report)" in capsys.readouterr().err
    assert files_in(home) == {}


def test_install_upgrade_and_uninstall(machine, home, addin):
    before = files_in(home)
    assert main(["install"]) == 0
    installed = home / "Roaming" / "Microsoft" / "Excel" / "XLSTART" / "xltail.xlam"
    line = f'"INTERPRETER_WIN","{machine.windows.python}"\r\n'.encode("cp1252")
    written = {
        installed: addin.read_bytes(),
        home / ".xltail/xltail.conf": line,
        home / ".xltail/tour.xlsm": b"the tour",
    }
    assert files_in(home) == before | written
    installed.write_bytes(b"an older one")
    assert main(["install"]) == 0
    assert files_in(home) == before | written
    assert main(["doctor"]) == 0
    assert main(["uninstall"]) == 0
    assert files_in(home) == before
    assert not (home / ".xltail").exists()


def test_what_the_user_wrote_survives_upgrade_and_uninstall(machine, home):
    configuration, personal = (
        machine.windows.configuration,
        machine.windows.addin.with_name("PERSONAL.XLSB"),
    )
    main(["install"])
    personal.write_bytes(b"macros")
    configuration.write_bytes(
        b'"SHOW CONSOLE","True"\r\n\r\n"Interpreter_Win","C:\\old\\python.exe"'
    )
    main(["install"])
    assert configuration.read_bytes().endswith(
        b"Scripts" + os.sep.encode() + b'python.exe"\r\n"SHOW CONSOLE","True"\r\n'
    )
    main(["uninstall"])
    assert (configuration.read_bytes(), personal.read_bytes()) == (
        b'"SHOW CONSOLE","True"\r\n',
        b"macros",
    )


@pytest.mark.parametrize(
    ("command", "operation"), [("install", "replace"), ("uninstall", "unlink")]
)
def test_an_addin_that_excel_holds_open_is_reported_and_nothing_changes(
    machine, home, capsys, command, operation
):
    main(["install"])
    before = files_in(home)

    def refuse(*_):
        raise PermissionError(13, "The process cannot access the file")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, operation, refuse)
        assert main([command]) == 2
    assert "Excel has it open" in capsys.readouterr().err
    assert files_in(home) == before


def test_a_path_that_vba_cannot_spell_is_shortened_or_refused(machine, home, capsys):
    machine.change(python=home / "保険" / "python.exe")
    assert main(["install"]) == 2
    assert "a folder with a plain name" in capsys.readouterr().err
    machine.change(short_path=lambda _: home / "B7F1~1" / "python.exe")
    assert main(["install"]) == 0
    assert b"B7F1~1" in machine.windows.configuration.read_bytes()


@pytest.mark.parametrize(
    ("facts", "cause"),
    [
        ({"code_page": "ascii"}, "profile folder"),
        ({"base_python": Path("WindowsApps", "Python")}, "Microsoft Store"),
    ],
)
def test_an_installation_that_could_not_work_is_refused(machine, capsys, facts, cause):
    machine.change(**facts)
    assert main(["install"]) == 2
    assert cause in capsys.readouterr().err
    assert not machine.windows.addin.exists()


def built_with(machine, old, new):
    sources = {name: source.replace(old, new) for name, source in project.addin_sources().items()}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(project, "addin_sources", lambda: sources)
        machine.windows.addin.write_bytes(project.build_addin())


def program_for(processor):
    """The start of a Windows program: where its header is, and the header's machine type."""
    return b"MZ".ljust(60, b"\0") + b"\x40\0\0\0PE\0\0" + processor.to_bytes(2, "little")


@pytest.mark.parametrize(("processor", "name"), [(0xAA64, "ARM64"), (0x14C, "32-bit")])
def test_a_python_that_gets_no_dlls_is_blamed_and_not_the_antivirus(
    machine, capsys, processor, name
):
    machine.windows.python.write_bytes(program_for(0x8664))
    assert (main(["install"]), main(["doctor"])) == (0, 0)
    machine.windows.python.write_bytes(program_for(processor))
    for library in machine.libraries:
        library.unlink()
    assert (main(["doctor"]), main(["install"])) == (1, 2)
    for said in capsys.readouterr():
        assert (name in said, "x64" in said, "antivirus" in said) == (True, True, False)


FAULTS = {
    "lets Python run files": lambda machine: shutil.copy(
        RELEASED / "xltail.xlam", machine.windows.addin
    ),
    "xltail.xlam is missing": lambda machine: machine.windows.addin.unlink(),
    "cannot be read": lambda machine: machine.windows.addin.write_bytes(b"damaged"),
    "built for xlwings 0.1.2": lambda machine: built_with(
        machine, metadata.version("xlwings"), "0.1.2"
    ),
    "another version of xltail": lambda machine: built_with(machine, "BPOE", "OLD"),
    "names no Python": lambda machine: machine.windows.configuration.unlink(),
    "is gone": lambda machine: machine.windows.python.unlink(),
    "antivirus quarantine": lambda machine: machine.libraries[1].unlink(),
    "No module named numpy": lambda machine: setattr(
        machine, "answer", checks.Outcome(False, "", "No module named numpy")
    ),
    "has xltail 0.0.1": lambda machine: setattr(
        machine, "answer", checks.Outcome(True, "0.0.1", "")
    ),
    "no desktop Excel": lambda machine: machine.keys.clear(),
    "Microsoft Store": lambda machine: (
        machine.windows.local / "Packages" / "Microsoft.Office.Desktop_8wekyb3d8bbwe"
    ).mkdir(parents=True),
    "creating child processes": lambda machine: machine.keys.update(
        {rf"{DEFENDER}\Windows Defender Exploit Guard\ASR\Rules": {CHILD_PROCESSES: "1"}}
    ),
    "Win32 API calls": lambda machine: machine.keys.update(
        {
            rf"{DEFENDER}\Policy Manager": {
                "asrrules": f"{CHILD_PROCESSES}=2|92E97FA1-2EDF-4476-BDD6-9DD0B4DDDC7B=1"
            }
        }
    ),
    "to be signed": lambda machine: machine.keys.update(
        {r"HKCU\Software\Policies\Microsoft\Office\16.0\Excel\Security": {"requireaddinsig": 1}}
    ),
}


@pytest.mark.parametrize("finding", FAULTS)
def test_doctor_names_each_fault_and_its_remedy(machine, capsys, finding):
    main(["install"])
    FAULTS[finding](machine)
    capsys.readouterr()
    assert main(["doctor"]) == 1
    report = capsys.readouterr().out
    assert finding in report
    assert "Ctrl+Alt+F9" in report
    assert report.count("PROBLEM") == report.count("remedy: ") <= 2


def test_doctor_really_asks_the_configured_python():
    answered, server = doctor._python(Path(sys.executable))
    assert answered == checks.Check(f"that Python answers with xltail {__version__}")
    assert ("pywin32" in server.finding) == (sys.platform != "win32")


def test_install_bat_is_as_windows_reads_it_and_finds_its_script():
    """.ci/windows runs it. A batch file is read in the console's code page, and needs CRLF."""
    batch = (ROOT / "install.bat").read_bytes().decode("ascii")
    assert batch.count("\n") == batch.count("\r\n")
    script = re.search(r"%~dp0(.*\.py)", batch)[1].replace("\\", "/")
    alone = checks.run(
        [sys.executable, "-I", "-S", "-c", f"import runpy; runpy.run_path({str(ROOT / script)!r})"]
    )
    assert alone.succeeded, alone.complaint


def test_without_libreoffice(monkeypatch, capsys):
    monkeypatch.setattr(calc_installation, "find_unopkg", lambda: None)
    assert [main(command) for command in (["install", "calc"], ["doctor"], ["uninstall"])] == [
        2,
        1,
        0,
    ]
    output = capsys.readouterr()
    assert "LibreOffice was not found" in output.err
    assert "Nothing was installed." in output.out


@pytest.fixture
def ordinary_user(monkeypatch):
    """LibreOffice runs with an empty home folder, and never as root, for whom unopkg would install for everyone."""
    real_run, nobody = subprocess.run, 65534 if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o777)

        def run(command, **options):
            if str(command[-1]).endswith(".oxt"):
                command[-1].parent.chmod(0o755)
            environment = {"PATH": os.defpath, "HOME": name}
            return real_run(
                command, env=environment, cwd=name, user=nobody, group=nobody, **options
            )

        monkeypatch.setenv("PATH", office_environment()["PATH"])
        monkeypatch.setattr(os, "geteuid", lambda: 1000)
        monkeypatch.setattr(subprocess, "run", run)
        yield folder


@pytest.mark.skipif(
    sys.platform != "linux", reason="elsewhere HOME does not move LibreOffice's profile"
)
def test_calc_through_the_real_unopkg(soffice, ordinary_user, monkeypatch, capsys):
    assert main(["install", "calc"]) == 0
    assert "PROBLEM" not in capsys.readouterr().out
    book = openpyxl.Workbook()
    book.active.append([1, "=TAILWHY(A1)"])
    book.save(ordinary_user / "book.xlsx")
    assert checks.run([soffice, "--headless", "--convert-to", "csv", "book.xlsx"]).succeeded
    assert (ordinary_user / "book.csv").read_text(encoding="ascii") == "1,no error\n"

    monkeypatch.setattr(extension, "__version__", "99.0")
    assert main(["doctor"]) == 1
    assert "built by another version" in capsys.readouterr().out
    assert main(["uninstall"]) == 0
    assert calc_installation.installed_version() is None


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere LibreOffice brings its own Python")
def test_calc_works_from_a_terminal_with_the_environment_active(
    soffice, home, tmp_path, monkeypatch
):
    program = Path(soffice).resolve().parent
    if (program / "python").exists():
        pytest.skip("this LibreOffice brings its own Python")
    venv.create(home, symlinks=True)
    monkeypatch.setenv("PATH", f"{home / 'bin'}:{os.defpath}")
    before = files_in(home)
    [problem] = active_environment.check_terminal(program)
    assert "deactivate" in problem.remedy

    active_environment.point_to_uno(program)
    assert list(active_environment.check_terminal(program)) == []
    assert not checks.run(["python3", "-c", "import uno"]).succeeded
    book = openpyxl.Workbook()
    book.active.append(["=BPOE({1;2;5;7},6)"])
    book.save(tmp_path / "book.xlsx")
    checks.run(
        [
            *office_command(soffice, tmp_path),
            "--convert-to",
            "csv",
            "--outdir",
            tmp_path,
            tmp_path / "book.xlsx",
        ]
    )
    assert (tmp_path / "book.csv").read_text(encoding="ascii") == "0.5\n"

    active_environment.remove_pointer()
    assert files_in(home) == before
