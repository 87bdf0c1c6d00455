"""The add-in's own VBA for starting Python, xlwings' module included, with what the interpreter lacks supplied.

That is files and declared functions. `Computer` imitates them, and on Windows `ThisComputer` has the real ones.
"""

import csv
import ctypes
import re
from pathlib import Path

from pyopenvba import ExcelFile
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter import VBAObject, method

_REPLACED = re.compile(
    r"^Function (GetConfigFromFile|FileExists|WScript)\(.*?^End Function|^[ \w]*Declare [^\r\n]*",
    re.MULTILINE | re.DOTALL,
)
_STAND_INS = """
Function WScript(): Set WScript = CreateObject("WScript.Shell"): End Function
Function Environ(variable): Environ = WScript().Profile(): End Function
Function FileExists(path): FileExists = WScript().Exists(path): End Function
Function LoadLibrary(path): LoadLibrary = WScript().Load(path): End Function
Function XLPyDLLActivateAuto(result, command, mode): XLPyDLLActivateAuto = WScript().Start(command): End Function
Function GetConfigFromFile(path As String, key As String, found As String) As Boolean
    found = WScript().Setting(path, key)
    GetConfigFromFile = Len(found) > 0
End Function
"""


class Computer(VBAObject):
    """Files are a table of their texts by path, and a start is only recorded."""

    def __init__(self, profile, files=None):
        self.profile, self.files, self.command = profile, files, None

    def exists(self, path):
        return path in self.files

    def read(self, path):
        return self.files[path]

    def load(self, path):
        return self.exists(path)

    def start(self, command):
        self.command = command

    @method
    def Profile(self):
        return str(self.profile)

    @method
    def Exists(self, path):
        return self.exists(path)

    @method
    def Setting(self, path, key):
        return {
            name.upper(): value for name, value in csv.reader(self.read(path).splitlines())
        }.get(key, "")

    @method
    def Load(self, path):
        return int(self.load(path))

    @method
    def Start(self, command):
        self.start(command)
        return 0

    @method
    def ExpandEnvironmentStrings(self, text):
        # The interpreter cannot compare that text with True.
        return False if text == "False" else text


class ThisComputer(Computer):
    def exists(self, path):
        return Path(path).is_file()

    def read(self, path):
        return Path(path).read_text(encoding="mbcs")

    def load(self, path):
        self.library_name = Path(path).name
        return bool(ctypes.WinDLL("kernel32").LoadLibraryA(path.encode("mbcs")))

    def start(self, command):
        from tests.hosts.com import Server

        self.server = Server(self.library_name, command)


def modules_of(path):
    """The standard modules of a built file, less the procedure attributes, which the interpreter cannot parse."""
    with ExcelFile(path) as file:
        return {
            module.name: re.sub(r"(?m)^Attribute \w+\.VB_.*\n", "", module.source)
            for module in file.vba_project().modules
            if module.kind.name == "standard"
        }


def start_python(modules, computer):
    """Run XLPy, with no workbook to look at."""
    app = ExcelApplication()
    app.interpreter.host.create = lambda _: computer
    # It trips on a directive's comment.
    source = re.sub(r"(#\w+ .*?) '.*", r"\1", modules["xlwings"])
    app.add_module(_REPLACED.sub("", source) + _STAND_INS, name="xlwings")
    if "XltailLaunch" in modules:  # the released add-in has none
        app.add_module(modules["XltailLaunch"], name="XltailLaunch")
    app.run("XLPy")
    return computer


def configured(profile, python):
    """This computer, with a configuration as the installer has always written it."""
    (profile / ".xltail").mkdir(parents=True)
    (profile / ".xltail" / "xltail.conf").write_bytes(
        f'"INTERPRETER_WIN","{python}"\r\n'.encode("mbcs")
    )
    return ThisComputer(profile)
