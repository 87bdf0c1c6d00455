"""The built add-in and the forwarders: lint, names, and xlwings' own Import Functions."""

import datetime
import importlib
import io
import re
from decimal import Decimal
from types import SimpleNamespace

import openpyxl
import pyopenvba
import pytest
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.cfb import CFB
from pyopenvba.interpreter import Interpreter, VBAObject, VBARuntimeError, member, method
from pyvbaanalysis import DiagnosticSeverity, analyze_workbook

from tests.hosts.examples import as_rows, check_example, every_function
from tests.hosts.excel import OMITTED
from tests.hosts.launch import modules_of
from xltail.errors import InputError
from xltail.formulas.cells import CellError
from xltail.formulas.registry import functions
from xltail.formulas.samples import LOSSES
from xltail.hosts.excel import project
from xltail.hosts.excel.harmless import import_xlwings
from xltail.zipping import unpack


@pytest.fixture(scope="module")
def plain_workbook():
    book = openpyxl.Workbook()
    book.active["A1"] = "=BPOE({1;2;5;7},6)"
    book.create_sheet("Second")
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.fixture(scope="module")
def template(plain_workbook, tmp_path_factory):
    path = tmp_path_factory.mktemp("template") / "template.xlsm"
    path.write_bytes(project.add_forwarders(plain_workbook))
    return path


@pytest.mark.parametrize("built", ["addin", "template"])
def test_the_built_file_is_sound_and_passes_the_linter(request, built):
    path = request.getfixturevalue(built)
    assert pyopenvba.check_file(path).issues == ()
    findings = analyze_workbook(path)
    from_xlwings = findings.pop("xlwings", [])
    assert [
        finding.message for finding in from_xlwings if finding.severity is DiagnosticSeverity.ERROR
    ] == []
    assert [(name, finding.message) for name, found in findings.items() for finding in found] == []
    assert any(name.startswith("Xltail") for name in findings)


@pytest.mark.parametrize("built", ["addin", "template"])
def test_the_project_has_no_cache_that_office_could_run_in_place_of_the_source(request, built):
    """[MS-OVBA] 2.3.4.1."""
    storage = CFB.from_bytes(
        unpack(request.getfixturevalue(built).read_bytes())["xl/vbaProject.bin"]
    )
    stream = storage.get_stream_in_storage("VBA", "_VBA_PROJECT")
    assert (stream[:5], len(stream)) == (b"\xcc\x61\xff\xff\x00", 7)


def test_builds_are_reproducible(addin, template, plain_workbook):
    assert project.build_addin() == addin.read_bytes()
    assert project.add_forwarders(plain_workbook) == template.read_bytes()


def test_forwarders_leave_the_sheets_as_they_were(plain_workbook, template):
    before, after = unpack(plain_workbook), unpack(template.read_bytes())
    for sheet in ("xl/worksheets/sheet1.xml", "xl/worksheets/sheet2.xml"):
        assert re.sub(rb' codeName="\w+"', b"", after[sheet]) == before[sheet]
    assert b"sheet.macroEnabled.main+xml" in after["[Content_Types].xml"]


def test_the_addin_has_its_name_its_help_and_xlwings_licence(addin):
    with pyopenvba.ExcelFile(addin) as file:
        assert file.vba_project().name == "xltail"
        modules = file.vba_modules()
    assert "Copyright (C) 2014-present, Zoomer Analytics LLC." in modules["xlwings"]
    assert not any(re.search(r"(?<!\r)\n", source) for source in modules.values())
    described = dict(
        re.findall(r'Attribute (\w+)\.VB_Description = "(.*)"\r', modules["XltailFunctions"])
    )
    assert {name: text.replace('""', '"') for name, text in described.items()} == {
        name: function.summary for name, function in functions().items()
    }


def test_an_xlwings_that_cannot_be_patched_is_refused(monkeypatch):
    monkeypatch.setattr(project, "_XLWINGS_PATCHES", [("a line that has gone", "")])
    with pytest.raises(InputError, match="cannot be built from xlwings"):
        project.build_addin()


@every_function
def test_names_and_help_suit_excel(function, addin_modules):
    assert not re.fullmatch(r"[A-Z]{1,3}\d+|R\d*(C\d*)?|C\d*", function.name), (
        "it would be a cell reference"
    )
    assert function.name not in openpyxl.utils.FORMULAE, "Excel has a function of that name"
    others = [source for name, source in addin_modules.items() if name != "XltailFunctions"]
    code = re.sub(r"\"[^\"\n]*\"|'.*", "", "\n".join(others))
    assert not re.search(rf"\b{function.name}\b", code, re.IGNORECASE), (
        "it would capture a name in the other modules"
    )
    assert len(function.arguments) <= 30, "Application.Run takes no more"
    for text in (function.summary, *(argument.help for argument in function.arguments)):
        assert text.isascii()
        assert 0 < len(text) <= 255


class Application(VBAObject):
    """Excel as a workbook's project sees it: another project, the add-in's, is open or not."""

    def __init__(self, addin):
        self.addin = addin

    @method
    def Workbooks(self, name):
        if self.addin is None or name != "xltail.xlam":
            raise VBARuntimeError(9, "Subscript out of range")
        return self

    @member
    def Name(self):
        return "xltail.xlam"

    @method
    def Run(self, macro, *arguments):
        return self.addin.run(
            macro.removeprefix("'xltail.xlam'!"), arguments, module="XltailFunctions"
        )


@pytest.fixture(scope="module")
def forwarders(template):
    source = modules_of(template)["XltailForwarders"]

    def workbook_project(addin):
        interpreter = Interpreter(ExcelApplication().interpreter.host)
        interpreter.host.application = Application(addin)
        interpreter.host.global_object = {"application": interpreter.host.application}.get
        interpreter.add_module(source)
        return interpreter

    return workbook_project


@every_function
def test_every_forwarder_reaches_the_addin(excel, forwarders, function):
    answer = excel.call(
        function.name, *function.example.arguments, project=forwarders(excel.app.interpreter)
    )
    check_example(function, as_rows(answer))


def test_forwarders_pass_on_omitted_arguments_and_errors(excel, forwarders):
    workbook = forwarders(excel.app.interpreter)
    assert excel.call("BPOE", LOSSES, 7, None, True, project=workbook) == 0
    assert excel.call("TVAR", LOSSES, [0.5, 99], project=workbook) == [6, CellError("#NUM!")]
    assert "level is 99" in excel.call("TAILWHY", project=workbook)


def test_without_the_addin_a_forwarder_says_so(excel, forwarders):
    assert excel.call("BPOE", LOSSES, 6, project=forwarders(None)) == CellError("#NAME?")
    assert "run xltail install" in excel.call("TAILWHY", project=forwarders(None))


def test_import_functions_declares_every_function(com_server):
    xlwings_udfs, module = import_xlwings("xlwings.udfs"), importlib.import_module("xltail.udfs")
    xlwings_udfs.generate_vba_wrapper(
        "xltail.udfs", module, written := io.StringIO(), SimpleNamespace(Name="a.xlsm")
    )
    declared = dict(re.findall(r"(?m)^Function (\w+)\((.*)\)", written.getvalue()))
    assert declared.keys() == functions().keys()
    assert declared["BPOE"] == "losses, threshold, Optional weights, Optional lower"
    assert module.BPOE.__xlfunc__["args"][0]["doc"] == functions()["BPOE"].arguments[0].help


def test_imported_functions_take_dates_currency_and_each_others_errors(com_server):
    def call(name, *arguments):
        return com_server.CallUDF("xltail.udfs", name, arguments)

    dates = tuple((datetime.datetime(2020, 1, day, tzinfo=datetime.UTC),) for day in (1, 2))
    assert call("BLOCKMAXIMA", dates, ((Decimal("1.5"),), (Decimal("2.5"),)), OMITTED)[1] == [
        2020,
        2.5,
        43832,
        2,
    ]
    failed = call("TVAR", LOSSES.rows, 99.0, OMITTED)
    assert failed.startswith("#NUM! level is 99")
    assert call("POE", LOSSES.rows, failed) == failed
    assert call("TAILWHY", failed).startswith("level is 99")
