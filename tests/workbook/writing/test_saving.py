import io
import os
import subprocess
import sys

import openpyxl
import pytest
from openxml_audit import OpenXmlValidator, ValidationSeverity

from tests.conftest import ROOT
from xltail.cli import main
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Table
from xltail.workbook.description.book import Book, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.formats import TEXT
from xltail.workbook.description.pasted import Pasted
from xltail.workbook.writing.writer import report_workbook, write_report, write_template
from xltail.zipping import unpack

VALUES = [row / 8 if row % 7 else None for row in range(1, 300)]


def small_book():
    pasted, facts, table = Pasted(), Facts(audit=True), Table()
    pasted.add("losses", "Loss", VALUES)
    pasted.add("labels", "Label", ["=a", "b"] * 149 + [None], TEXT)
    given = facts.input("given", "Given", 3, allowed=(0, 9), note="A note")
    facts.add("Doubled", given * 2)
    facts.add("In words", fn.join("<", given))
    x, y = table.add("x", [1, 2, 3]), table.add("y", [10, 40, 90])
    chart = Chart("Squares", Axis("x"), Axis("y", "log"), [Series("y", x, y, "stems")])
    return Book("Test", [Tab("Fit", "", [facts, table, chart]), Tab("Data", "", [], pasted=pasted)])


def saved(workbook, **options):
    workbook.save(file := io.BytesIO())
    return openpyxl.load_workbook(file, **options), unpack(file.getvalue())


def column(sheet, letter):
    return [cell.value for cell in sheet[letter][3:]]


def test_a_tab_can_be_added_with_charts_results_and_long_data_intact(tmp_path):
    workbook = report_workbook(small_book())
    workbook.create_sheet("Sign-off", 0)["A1"] = "Reviewed"
    workbook.save(tmp_path / "first.xlsx")
    loaded, parts = saved(workbook, data_only=True)
    assert unpack((tmp_path / "first.xlsx").read_bytes()) == parts
    assert loaded.sheetnames == ["Sign-off", "Fit", "Data", "Workings"]
    assert column(loaded["Fit"], "B")[:3] == [3, 6, "<3"]
    assert column(loaded["Data"], "A") == VALUES
    [chart] = loaded["Fit"]._charts
    assert [point.v for point in chart.series[0].yVal.numRef.numCache.pt] == [10, 40, 90]
    assert b'descr="Squares"' in parts["xl/drawings/drawing1.xml"]
    assert b"fullCalcOnLoad" not in parts["xl/workbook.xml"]


def test_long_data_can_be_read_changed_and_added_to():
    workbook = report_workbook(small_book())
    workbook["Data"].append([99])
    assert column(workbook["Data"], "A") == [*VALUES, 99]
    workbook["Data"]["A200"] = -1
    loaded, _ = saved(workbook)
    assert column(loaded["Data"], "A") == [*VALUES[:196], -1, *VALUES[197:], 99]
    assert (loaded["Data"]["B200"].value, loaded["Data"]["B200"].data_type) == ("=a", "s")


@pytest.mark.parametrize(("address", "entry"), [("B4", 5), ("B5", "=B4*3"), ("H1", "=B4")])
def test_an_edit_asks_for_recalculation_and_a_new_formula_gets_no_old_result(address, entry):
    workbook = report_workbook(small_book())
    workbook["Fit"][address] = entry
    loaded, parts = saved(workbook, data_only=True)
    assert loaded["Fit"][address].value == (entry if entry == 5 else None)
    assert b'fullCalcOnLoad="1"' in parts["xl/workbook.xml"]


@pytest.mark.parametrize("write", [write_report, write_template])
def test_the_same_book_gives_the_same_bytes(write):
    assert write(small_book()) == write(small_book())


def test_results_are_stored_without_lxml_too():
    test = f"{__file__}::test_a_tab_can_be_added_with_charts_results_and_long_data_intact"
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", test]
    assert (
        subprocess.run(
            command, cwd=ROOT, env=os.environ | {"OPENPYXL_LXML": "False"}, check=False
        ).returncode
        == 0
    )


def audit(path):
    found = OpenXmlValidator().validate(path).errors
    return [error.description for error in found if error.severity == ValidationSeverity.ERROR]


@pytest.mark.parametrize(
    ("command", "study", "name"), [("report", "maxima", "a.xlsx"), ("template", "bpoe", "a.xlsm")]
)
def test_a_study_is_valid_open_xml(command, study, name, tmp_path):
    assert main([command, study, "-o", str(tmp_path / name)]) == 0
    assert audit(tmp_path / name) == []


def test_a_template_with_a_log_axis_is_valid_open_xml(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(write_template(small_book()))
    assert audit(tmp_path / "a.xlsx") == []
