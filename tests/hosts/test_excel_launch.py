"""How the add-in starts Python, and what that Python must never do."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import venv
from importlib import metadata
from pathlib import Path

import pytest
from pyopenvba.interpreter import VBARuntimeError

from tests.conftest import ROOT
from tests.hosts.excel import PYWIN32, Excel
from tests.hosts.launch import Computer, configured, start_python
from xltail.hosts import checks
from xltail.hosts.excel import doctor
from xltail.version import __version__

on_windows = pytest.mark.skipif(
    sys.platform != "win32", reason="it needs xlwings' DLL: see .ci/windows"
)

PROFILE = r"C:\Users\Zoë Smith"
CONFIGURATION = rf"{PROFILE}\.xltail\xltail.conf"
PYTHON = rf"{PROFILE}\R&D\Scripts\python.exe"
LIBRARIES = [rf"{PROFILE}\R&D\xlwings{bits}-{metadata.version('xlwings')}.dll" for bits in (32, 64)]


@pytest.fixture
def computer():
    files = {CONFIGURATION: f'"INTERPRETER_WIN","{PYTHON}"\r\n', PYTHON: ""}
    return Computer(PROFILE, files | dict.fromkeys(LIBRARIES, ""))


def test_the_users_file_chooses_python_and_whether_its_window_shows(addin_modules, computer):
    assert start_python(addin_modules, computer).command.startswith(f'"{PYTHON}" ')
    assert "showconsole" not in computer.command
    computer.files[CONFIGURATION] += '"Show Console","True"\r\n'
    assert "showconsole" in start_python(addin_modules, computer).command


@pytest.mark.parametrize(
    ("gone", "cause"),
    [
        ([CONFIGURATION], "xltail.conf is missing"),
        ([PYTHON], "python.exe has been moved or deleted"),
        ([PYTHON, *LIBRARIES], "python.exe has been moved or deleted"),
        (LIBRARIES, r"\.dll is not in .*Scripts"),
    ],
    ids=["configuration", "python", "folder", "dll"],
)
def test_a_missing_file_is_named_and_no_start_is_tried(addin_modules, computer, gone, cause):
    for path in gone:
        del computer.files[path]
    with pytest.raises(VBARuntimeError, match=cause):
        start_python(addin_modules, computer)
    assert computer.command is None


@pytest.fixture
def planted(tmp_path, monkeypatch):
    """Excel's current folder holds modules that came with a workbook. Gives those that have run."""
    folder = tmp_path / "attachments"
    folder.mkdir()
    for name in ("lazy_loader", "numpy", "sitecustomize", "xltail", "xlwings"):
        (folder / f"{name}.py").write_text("open(__file__ + '.ran', 'w').close()", encoding="ascii")
    monkeypatch.chdir(folder)
    return lambda: [path.name for path in folder.glob("*.ran")]


@pytest.mark.skipif(sys.platform == "win32", reason="the next test does this through the DLL")
@pytest.mark.parametrize("search_path", ["", "."])
def test_the_command_imports_nothing_from_the_current_folder(
    addin_modules, computer, planted, search_path
):
    """Off Windows the server stops for want of pywin32, and -i then makes the first call in its place."""
    arguments = shlex.split(
        start_python(addin_modules, computer).command.partition('python.exe"')[2].removesuffix('"')
    )
    done = subprocess.run(
        [sys.executable, "-i", *arguments],
        input="import xltail.udfs; print(xltail.udfs.TAILVERSION())",
        env=os.environ | {"PYTHONPATH": search_path},
        capture_output=True,
        text=True,
    )
    assert planted() == []
    assert __version__ in done.stdout


@on_windows
def test_the_real_server_runs_nothing_from_the_current_folder(
    addin_modules, planted, tmp_path, monkeypatch
):
    monkeypatch.setenv("PYTHONPATH", ".")
    Path("cmd.exe").write_bytes(b"not a program")
    server = start_python(addin_modules, configured(tmp_path, sys.executable)).server
    try:
        assert Excel(addin_modules, server.call_udf).call("BPOE", [1, 2, 5, 7], 6) == 0.5
    finally:
        server.stop()
    assert planted() == []


@on_windows
def test_the_dll_sees_that_a_python_without_xltail_has_stopped(addin_modules, tmp_path):
    """Otherwise it waits for minutes, and then says only that it could not activate the server."""
    venv.create(tmp_path / "empty")
    for library in Path(sys.prefix).glob("xlwings*.dll"):
        shutil.copy(library, tmp_path / "empty")
    with pytest.raises(VBARuntimeError, match="Python process exited"):
        start_python(
            addin_modules, configured(tmp_path, tmp_path / "empty" / "Scripts" / "python.exe")
        )


# The hook's first step is to list the running Excels. Here that is reported, and goes no further.
WATCH = """
import subprocess, sys
def refuse(command, **options):
    if command[0] == "tasklist":
        sys.exit(print("the exit hook ran"))
    return run(command, **options)
run, subprocess.run = subprocess.run, refuse
"""
AS_ON_WINDOWS = f"""
import ctypes, unittest.mock as mock
sys.modules.update({{name: mock.MagicMock(__file__=name) for name in {PYWIN32!r}.split()}}, pandas=None)
with mock.patch.multiple(ctypes, create=True, oledll=mock.DEFAULT, windll=mock.DEFAULT, PyDLL=mock.DEFAULT):
    import xlwings._xlwindows
subprocess.CREATE_NO_WINDOW = 0
"""


def runs_the_exit_hook(code):
    script = WATCH + AS_ON_WINDOWS * (sys.platform != "win32") + code
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return "the exit hook ran" in done.stdout


def test_bare_xlwings_would_look_for_an_excel_to_kill():
    assert runs_the_exit_hook("import xlwings")


@pytest.mark.parametrize(
    "code", ["import xltail.udfs", "import xlwings, xltail.udfs", "import tests.hosts.excel"]
)
def test_no_import_of_ours_leaves_the_exit_hook(code):
    assert not runs_the_exit_hook(code)


def test_neither_do_the_doctors_questions_and_the_server_that_they_load(monkeypatch):
    asked = []
    monkeypatch.setattr(
        doctor, "run", lambda command: asked.append(command[-1]) or checks.Outcome(True, "", "")
    )
    list(doctor._python(Path(sys.executable)))
    assert [runs_the_exit_hook(code) for code in asked] == [False, False]


def test_xlwings_is_imported_through_one_door():
    bare = re.compile(r"""(?m)(^ *from |\bimport |import_module\(["'])xlwings\b""")
    sources = [
        path
        for folder in ("xltail", "tests", "benchmarks")
        for path in (ROOT / folder).rglob("*.py")
    ]
    assert [path.name for path in sources if bare.search(path.read_text(encoding="utf-8"))] == [
        Path(__file__).name
    ]
