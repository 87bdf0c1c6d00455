"""One headless LibreOffice with the extension loaded, for the whole test run. Ask for the `calc` fixture.

    with calc.open(path) as book:
        book.paste("Data!A2:A200", [[1.5], [2.5]])
        assert book.errors() == {}

A reference is `Sheet!A1:B9`, `A1:B9` on the first sheet, or a defined name. A cell comes back as a float, a string,
None when it is empty or shows "", or a CellError whose code is what Calc shows.
"""

import io
import json
import os
import secrets
import shutil
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from openpyxl.utils import get_column_letter

from xltail.formulas.cells import CellError
from xltail.hosts.calc.extension import build_extension

FILTERS = {".pdf": "calc_pdf_Export", ".xlsx": "Calc MS Excel 2007 XML", ".ods": "calc8"}


class Book:
    def __init__(self, calc, number):
        self._ask = lambda name, *arguments: calc.ask(name, number, *arguments)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._ask("close")

    def recalculate(self):
        """Recalculate every formula, and return the seconds that it took."""
        return self._ask("recalculate")

    def automatic(self, on):
        """Turn automatic calculation on or off."""
        self._ask("automatic", on)

    def paste(self, reference, rows):
        """Clear the range, put `rows` (a flat list is a column) at its top left, and let what depends on it follow."""
        self._ask(
            "paste",
            reference,
            [list(row) if isinstance(row, list | tuple) else [row] for row in rows],
        )

    def enter(self, reference, formula):
        """Type a formula, with semicolons between arguments. Over a range it is an array formula."""
        self._ask("enter", reference, formula)

    def type(self, reference, text):
        """As keystrokes, which unlike `enter` fire Calc's change events."""
        self._ask("type", reference, text)

    def read(self, reference):
        return self._ask("read", reference)

    def value(self, reference):
        return self.read(reference)[0][0]

    def sheets(self):
        """Each sheet's rows by its name, from A1 to the last used cell."""
        return self._ask("sheets")

    def errors(self):
        """Every error that shows, as {"Fit!B7": "#NUM!"}."""
        return {
            f"{name}!{get_column_letter(column)}{row}": cell.code
            for name, rows in self.sheets().items()
            for row, cells in enumerate(rows, start=1)
            for column, cell in enumerate(cells, start=1)
            if isinstance(cell, CellError)
        }

    def export(self, path):
        """Write a .pdf, .xlsx or .ods copy."""
        self._ask("export", Path(path).resolve().as_uri(), FILTERS[Path(path).suffix])

    @property
    def modified(self):
        return self._ask("modified")


class Calc:
    def __init__(self, driver):
        self._driver = driver

    def open(self, path, *, read_only=False):
        """Open a workbook with its macros off. The extension recalculates one that calls it."""
        return Book(self, self.ask("open", Path(path).resolve().as_uri(), read_only))

    def new(self):
        return Book(self, self.ask("open", "private:factory/scalc", False))

    def ask(self, *request):
        print(json.dumps(request), file=self._driver.stdin, flush=True)
        line = self._driver.stdout.readline()
        assert line, "LibreOffice or its driver stopped"
        reply = json.loads(
            line, object_hook=lambda found: CellError(found["error"]) if "error" in found else found
        )
        assert "fault" not in reply, reply["fault"]
        return reply["value"]


def office_environment():
    """With a virtual environment active, a Linux distribution's LibreOffice cannot load Python extensions."""
    folders = [
        folder for folder in os.get_exec_path() if not Path(folder, "../pyvenv.cfg").exists()
    ]
    return os.environ | {"PATH": os.pathsep.join(folders)}


def office_command(soffice, folder, python=sys.executable):
    """The command for a private soffice in `folder` that has the extension, unless `python` is None."""
    if python is not None:
        with zipfile.ZipFile(io.BytesIO(build_extension(python))) as extension:
            extension.extractall(folder / "extensions" / "xltail")
    return [
        soffice,
        "--headless",
        "--norestore",
        f"-env:UserInstallation={(folder / 'profile').as_uri()}",
        f"-env:BUNDLED_EXTENSIONS={(folder / 'extensions').as_uri()}",
    ]


def uno_python(soffice):
    """LibreOffice's own Python, or where it has none the system's."""
    program = Path(soffice).resolve().parent
    places = os.pathsep.join([str(program), str(program.parent / "Resources")])
    return shutil.which("python", path=places) or shutil.which("python3", path=os.defpath)


@contextmanager
def running_calc(soffice, folder, python=sys.executable):
    """For scripts and benchmarks. `folder` is an empty one of your own."""
    pipe = f"xltail{secrets.token_hex(8)}"
    office = [
        *office_command(soffice, Path(folder).resolve(), python),
        f"--accept=pipe,name={pipe};urp;",
    ]
    driver = [uno_python(soffice), "-I", str(Path(__file__).with_name("calc_driver.py")), pipe]
    with subprocess.Popen(office, stdout=subprocess.DEVNULL, env=office_environment()) as process:
        try:
            with subprocess.Popen(
                driver, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="ascii"
            ) as driving:
                yield Calc(driving)
            process.wait(30)
        finally:
            process.terminate()


@pytest.fixture(scope="session")
def calc(soffice, tmp_path_factory):
    with running_calc(soffice, tmp_path_factory.mktemp("calc")) as running:
        yield running
