"""The extension in a real LibreOffice."""

import ast
import datetime
import io
import os
import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula

from tests.hosts.examples import check_example, every_function
from tests.support.calc import office_command, office_environment
from xltail.formulas.cells import CellError
from xltail.formulas.evaluation import evaluate
from xltail.formulas.registry import functions
from xltail.formulas.samples import Sample
from xltail.hosts.calc import addin
from xltail.hosts.calc.addin import repeats
from xltail.hosts.calc.addin.formulas import WrittenCall, calls_in, resolve_names, sole_call
from xltail.hosts.calc.addin.link import Link, WorkerError
from xltail.hosts.excel.project import add_forwarders
from xltail.version import __version__
from xltail.zipping import pack, unpack

NUM, VALUE = CellError("#NUM!"), CellError("#VALUE!")


@pytest.fixture
def book(calc):
    """A new document with the losses 1, 2, 5 and 7 in A1:A4."""
    with calc.new() as document:
        document.paste("A1:A4", [1, 2, 5, 7])
        yield document


def answer(book, formula, cells="H1"):
    book.enter(cells, formula)
    return book.read(cells) if ":" in cells else book.value(cells)


@every_function
def test_every_function_gives_its_example(book, function):
    example, spelt = function.example, []
    for position, value in enumerate(example.arguments):
        if isinstance(value, Sample):
            top = 1000 * (position + 1)
            spelt.append(
                f"A{top}:{chr(ord('A') + len(value.rows[0]) - 1)}{top + len(value.rows) - 1}"
            )
            book.paste(spelt[-1], value.rows)
        else:
            spelt.append(
                ""
                if value is None
                else f'"{value}"'
                if isinstance(value, str)
                else str(value).upper()
            )
    rows = evaluate(
        function.name, *(a.rows if isinstance(a, Sample) else a for a in example.arguments)
    )
    block = f"C1:{get_column_letter(2 + len(rows[0]))}{len(rows)}"
    shown = answer(book, f"={function.name}({';'.join(spelt)})", block)
    check_example(function, [["" if cell is None else cell for cell in row] for row in shown])


def test_the_wizard_has_help(calc):
    bpoe = functions()["BPOE"]
    assert calc.ask("wizard", "BPOE") == [
        bpoe.summary,
        [[argument.name, argument.help] for argument in bpoe.arguments],
    ]
    assert calc.ask("optional", "BPOE") == [False, False, True, True]


def test_errors_are_real_and_in_their_own_cells(book):
    assert answer(book, '=TVAR(A1:A4;{0.5;99|"x";0.75})', "C1:D2") == [[6, NUM], [VALUE, 7]]
    assert answer(book, '=IFERROR(LOSSMEAN("nonsense(1)");"caught")') == "caught"
    assert answer(book, "=POE(A1:A4;TVAR(A1:A4;99))") == NUM


def test_blanks_in_a_range_and_omitted_arguments(book):
    assert answer(book, "=LOSSMEAN(A1:A60000)") == 3.75
    assert answer(book, "=BPOE(A1:A4;7;;TRUE())") == 0
    assert answer(book, "=BPOE(A1:A4)").code == "Err:504"  # Calc's own, for a missing argument
    assert answer(book, "=POE(A1:A4;A4:A5)", "C1:C2") == [[0], [None]]


def test_an_empty_cell_is_blank_until_it_holds_a_zero(book):
    assert answer(book, "=POE(A1:A4;B1)") is None
    assert answer(book, "=EXPECTEDEXCESS(A1:A4;2;$Sheet1.$B$1)", "H2") == 2
    assert answer(book, "=LTVAR(A1:A4;0.5;B1)", "H3") == VALUE
    book.paste("B1", [0])
    assert book.value("H1") == 1
    book.paste("B1", [])
    assert book.value("H1") is None


def test_an_empty_cell_is_found_in_a_tall_array_formula_and_among_many_zeros(book):
    assert answer(book, "=EXPECTEDEXCESS(A1:A4;A1:A50;B1)", "C1:C50")[0] == [2.75]
    book.paste("B1", [1])
    assert book.value("C1") == 0.75
    for row in range(1, 6):
        book.enter(f"D{row}", "=POE(A1:A4;0)")
    book.recalculate()
    assert book.read("D1:D5") == [[1]] * 5


def test_a_zero_that_may_be_a_blank_is_refused_with_the_way_out(book):
    assert answer(book, "=POE(A1:A4;0)") == 1
    assert answer(book, "=POE(A1:A4;B1)", "H2") == VALUE
    assert "Sheet1.B1 is empty" in answer(book, "=TAILWHY(H2)", "H3")
    assert answer(book, "=POE(A1:A4;B1:B1)", "H2") is None
    book.recalculate()
    assert book.value("H1") == 1


def test_a_zero_in_a_range_of_one_cell_is_never_taken_for_a_blank(book):
    book.paste("B2", [0])
    assert answer(book, "=POE(A1:A4;B2:B2)") == 1
    answer(book, "=POE(A1:A4;B1)", "H2")
    book.recalculate()
    assert book.value("H1") == VALUE


def test_a_call_that_guards_its_blank_leaves_no_doubt_about_another(book):
    assert answer(book, '=EXPECTEDEXCESS(A1:A4;2;IF(B2="";"";B2))') == 2
    assert answer(book, "=EXPECTEDEXCESS(A1:A4;2;B1)", "H2") == 2
    book.paste("B2", [0])
    book.recalculate()
    assert book.value("H2") == VALUE


def test_long_columns_that_differ_in_one_cell_are_kept_apart(book):
    for column, last in zip("BCDEFG", (1, 2, 3, 4, 5, 1), strict=True):  # more than are remembered
        book.paste(f"{column}1:{column}600", [1] * 599 + [1 + 600 * last])
        assert answer(book, f"=LOSSMEAN({column}1:{column}600)", "J1") == pytest.approx(1 + last)
    book.paste("G300", ["TBA"])
    assert book.value("J1") == VALUE
    book.enter("G300", "=1/0")
    assert isinstance(book.value("J1"), CellError)


def test_a_repeated_question_is_asked_again_only_after_a_pause(monkeypatch):
    clock, asked = [100.0], []
    monkeypatch.setattr(repeats.time, "monotonic", lambda: clock[0])
    replies = repeats.Replies(lambda request: asked.append(request) or {"rows": [[request]]})
    assert [replies.to(request)["rows"] for request in "aba"] == [[["a"]], [["b"]], [["a"]]]
    clock[0] += 1
    replies.to("a")
    assert asked == ["a", "b", "a"]


def test_why_finds_each_cells_own_reason(book):
    book.paste("B1:B2", [99, 95])
    for cells, formula in {
        "C1": "=TVAR(A1:A4;B1)",
        "C2": "=TVAR(A1:A4;B2)",
        "C3": "=POE(A1:A4;TVAR(A1:A4;97))",
        "C4": "=LOSSMEAN(C2:C3)",
        "C5": "=1/0",
        "D1:D2": "=LOWERTVAR(A1:A4;B1:B2)",
    }.items():
        book.enter(cells, formula)
    assert answer(book, "=TAILWHY(C1)").startswith("TVAR: level is 99")
    assert answer(book, "=TAILWHY(C2)").startswith("TVAR: level is 95")
    assert answer(book, "=TAILWHY(C3)").startswith("TVAR: level is 97")
    assert answer(book, "=TAILWHY(C4)").startswith("Sheet1.C2 holds an error. TVAR: level is 95")
    assert answer(book, "=TAILWHY(C5)").startswith("no xltail function is known")
    assert answer(book, "=TAILWHY(D2)").startswith("LOWERTVAR: level is 95")
    assert answer(book, "=TAILWHY(Z9)").startswith("LOWERTVAR: level is 99")


def test_why_with_no_argument_works_as_it_is_typed(calc, book, tmp_path):
    with calc.open(write_workbook(tmp_path / "book.xlsx", {})) as opened:
        for document in (book, opened):
            document.type("C1", "=TVAR(A1:A4;99)")
            assert document.value("C1") == NUM
            document.type("C2", "=tailwhy()")
            assert document.value("C2").startswith("TVAR: level is 99")


def write_workbook(path, formulas, data=(1, 2, 5, 7), date_1904=False):
    """An Excel workbook with bare calls whose cached values are wrong."""
    workbook = openpyxl.Workbook()
    if date_1904:
        workbook.epoch = CALENDAR_MAC_1904
    sheet = workbook.active
    sheet.title = "My data"
    for value in data:
        sheet.append([value])
    names = {
        "losses": "'My data'!$A$1:$A$4",
        "unset": "'My data'!$B$9",
        "mean_loss": "LOSSMEAN(losses)",
    }
    for name, meaning in names.items():
        workbook.defined_names.add(DefinedName(name, attr_text=meaning))
    for cells, formula in formulas.items():
        sheet[cells.partition(":")[0]] = (
            ArrayFormula(cells, formula[1:-1]) if ":" in cells else formula
        )
    workbook.calculation.fullCalcOnLoad = False
    workbook.save(content := io.BytesIO())
    parts, part = unpack(content.getvalue()), "xl/worksheets/sheet1.xml"
    path.write_bytes(pack(parts | {part: re.sub(rb"<v ?/>|<v></v>", b"<v>-999</v>", parts[part])}))
    return path


@pytest.mark.parametrize("read_only", [False, True])
def test_an_excel_workbook_calculates_as_it_opens(calc, tmp_path, read_only):
    formulas = {
        "C1": "=BPOE(losses,6)*[1]!POE(losses,0.5)",
        "C2": "=mean_loss*2",
        "C3": '="BPOE("&BPOE(losses,7,,TRUE)',
        "C4": "=POE(losses,unset)",
        "C5": "=LEN(TAILWHY())>0",
        "C6": f'=TAILVERSION()="{__version__}"',
        "C7": '=INDEX(E1:F3,2,MATCH("VaR",E1:F1,0))',
        "E1:F3": "{=RISKTABLE(losses,0.75)}",
        "G1:G2": "{=RISKTABLE(losses,losses,{1,2})}",
    }
    path = tmp_path / "book.xlsm"
    path.write_bytes(add_forwarders(write_workbook(tmp_path / "book.xlsx", formulas).read_bytes()))
    with calc.open(path, read_only=read_only) as book:
        assert book.read("C1:C7") == [[0.5], [7.5], ["BPOE(0"], [None], [1], [1], [5]]
        assert book.read("E2:G3") == [
            [0.75, 5, VALUE],
            [CellError("#N/A"), CellError("#N/A"), None],
        ]
        assert not book.modified


def test_a_document_saved_by_calc_opens_again(calc, tmp_path):
    with calc.open(write_workbook(tmp_path / "book.xlsx", {"C1": "=BPOE(losses,6)"})) as book:
        book.export(tmp_path / "saved.ods")
    with calc.open(tmp_path / "saved.ods") as book:
        book.paste("A4", [8])
        assert book.value("C1") == pytest.approx(0.5625)


def test_dates_in_the_1904_system(calc, tmp_path):
    days = [
        (datetime.date(*day) - datetime.date(1904, 1, 1)).days
        for day in [(1910, 12, 31), (1911, 1, 1)]
    ]
    path = write_workbook(
        tmp_path / "book.xlsx", {"C1:E3": "{=BLOCKMAXIMA(A1:A2,{3;4})}"}, days, date_1904=True
    )
    with calc.open(path) as book:
        assert book.read("C2:E3") == [[1910, 3, days[0]], [1911, 4, days[1]]]


def converted(soffice, folder, python):
    path = write_workbook(folder / "book.xlsx", {"C1": "=POE(losses,0)", "C2": "=TAILWHY(C1)"})
    command = [
        *office_command(soffice, folder, python),
        "--convert-to",
        "xlsx",
        "--outdir",
        folder / "out",
        path,
    ]
    subprocess.run(command, check=True, capture_output=True, timeout=120, env=office_environment())
    sheet = openpyxl.load_workbook(folder / "out" / "book.xlsx", data_only=True).active
    return sheet["C1"].value, sheet["C2"].value


def test_conversion_from_the_command_line_calculates_or_says_that_python_did_not_start(
    soffice, tmp_path
):
    assert converted(soffice, tmp_path, sys.executable) == (1, "no error")
    value, reason = converted(soffice, tmp_path, str(tmp_path / "gone"))
    assert value == "#N/A"
    assert reason.startswith(f"POE: Python did not start ({tmp_path / 'gone'}: ")


def test_a_worker_that_dies_is_restarted_and_ignores_the_offices_python(monkeypatch, tmp_path):
    monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    (tmp_path / "json.py").write_text("raise SystemExit", encoding="ascii")
    monkeypatch.chdir(tmp_path)
    link = Link(sys.executable)
    assert link.ask("null") == __version__
    first = link._process
    first.kill()
    assert link.ask("null") == __version__
    assert link._process is not first
    with pytest.raises(WorkerError, match="stopped while calculating"):
        link.ask("a request that ends the worker")
    assert link.ask("null") == __version__
    link.close()


@pytest.mark.skipif(os.name != "posix", reason="the broken Python is a shell script")
def test_a_failed_start_gives_its_cause_and_is_not_repeated_at_once(tmp_path):
    python = tmp_path / "python"
    python.write_text(
        '#!/bin/sh\necho x >> "$0.starts"\necho "No module named numpy" >&2\n', encoding="ascii"
    )
    python.chmod(0o755)
    link = Link(str(python))
    for _ in range(3):
        with pytest.raises(WorkerError, match="No module named numpy"):
            link.ask("null")
    assert (tmp_path / "python.starts").read_text(encoding="ascii") == "x\n"


def test_formula_text_is_read_past_quotes_and_arrays():
    formula = resolve_names(
        """=poe('a;(BPOE('.A1;IF(B1;"BPOE(;"")";{1;2|")"}))+MYBPOE(1)""", frozenset(functions())
    )
    assert calls_in(formula) == [
        WrittenCall("POE", ("'a;(BPOE('.A1", 'IF(B1;"BPOE(;"")";{1;2|")"})'))
    ]
    assert sole_call(formula) is None
    assert sole_call(formula.removesuffix("+MYBPOE(1)")).name == "POE"


@pytest.mark.parametrize(
    "path", sorted(Path(addin.__file__).parent.glob("*.py")), ids=lambda path: path.name
)
def test_the_code_in_the_extension_suits_an_old_python_without_xltail(path):
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 8))))
    imported = [
        alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names
    ]
    imported += [
        node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level
    ]
    assert {name.partition(".")[0] for name in imported} <= {
        *sys.stdlib_module_names,
        "com",
        "org",
        "uno",
        "unohelper",
    }
