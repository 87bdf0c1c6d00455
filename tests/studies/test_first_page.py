"""What every study's first page and Recheck tab promise."""

import io
import re
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import integrate, stats

from tests.support.calc import running_calc
from xltail import InputError, report
from xltail.readers.dataset import ReadOptions
from xltail.studies.cat.options import Options
from xltail.studies.options import OptionRequest, declared
from xltail.studies.recheck import Recheck
from xltail.studies.reports import build_study, studies
from xltail.studies.wording import Unit, model_name
from xltail.workbook.description.blocks import Facts, Table
from xltail.workbook.description.book import Book, Tab
from xltail.workbook.description.expressions import Cell, expr
from xltail.workbook.placement.layout import lay_out
from xltail.workbook.writing.writer import write_report, write_template

SCREEN = (1140, 540)  # of the layout's pixels, what Calc shows at 1366 by 768


@pytest.fixture(scope="module")
def plain_calc(soffice, tmp_path_factory):
    """A Calc with no extension."""
    with running_calc(soffice, tmp_path_factory.mktemp("plain"), python=None) as running:
        yield running


@pytest.fixture(scope="module", params=sorted(studies()))
def example(request):
    return request.param, build_study(request.param, OptionRequest(None, ReadOptions(), {}))


def compared(rows):
    """The rows of Recheck's first table: label, xltail's figure, the formula's, and the verdict."""
    return [row[:4] for row in rows if row[3] in ("yes", "NO")]


def labelled(rows, label):
    return next(row[1] for row in reversed(rows) if row[0] == label)


def test_the_key_figures_and_the_chart_fit_a_small_screen(example):
    _, study = example
    front, *_ = lay_out(study.book, live=False)
    chart = front.drawings[0]
    top = sum(front.heights.get(row, 20) for row in range(chart.row))
    assert chart.offset + chart.width < SCREEN[0]
    assert top + chart.height < SCREEN[1]
    assert 1 <= len(study.headline) <= 3
    shown = {entry.cell.number for entry in front.entries}
    assert {figure.estimate for figure in study.key_figures} <= shown
    assert len(study.key_table) == 3 + len(study.key_figures)


def test_a_templates_summary_prints_on_one_page():
    """Its room for further cautions is blank, and must not start a second."""
    study = build_study("maxima", OptionRequest(None, ReadOptions(), {}), template=True)
    summary, *_ = lay_out(study.book, live=True)
    assert summary.on_one_page


def test_short_lists_print_side_by_side():
    lists = [Table(title) for title in ("Exposure", "Index", "Development")]
    for table in lists:
        table.add("Year", [2020, 2021])
        table.add("Value", [1, 2])
    [sheet, *_] = lay_out(Book("Lists", [Tab("Data", "", [], lists)]), live=False)
    page, beside = sheet.printed
    assert beside.column > page.column
    assert beside.columns > 6


def test_a_report_is_dated_keeps_its_inputs_and_rechecks_itself(example, plain_calc, tmp_path):
    name, study = example
    (path := tmp_path / "report.xlsx").write_bytes(write_report(study.book))
    saved = openpyxl.load_workbook(path)
    assert labelled(list(saved["Summary"].values), "Run on") == date.today().isoformat()
    inputs = [each for each in declared(studies()[name]) if each.option.label]
    assert {each.option.name or each.field for each in inputs} <= set(saved.defined_names)
    assert all(row[2].startswith("=") for row in saved["Recheck"].values if "yes" in str(row[3]))
    with plain_calc.open(path) as book:
        stored = compared(book.sheets()["Recheck"])
        book.recalculate()
        found = compared(book.sheets()["Recheck"])
        assert book.errors() == {}
    assert len(found) == len(stored) > 0
    assert [row[3] for row in found] == ["yes"] * len(found)
    assert [row[2] for row in found] == pytest.approx([row[2] for row in stored], rel=1e-8)


def test_a_template_stores_no_ok_no_date_and_no_array_in_a_merged_cell(plain_calc, tmp_path):
    study = build_study("cat", OptionRequest(None, ReadOptions(), {}), template=True)
    content = io.BytesIO(write_template(study.book))
    stored = openpyxl.load_workbook(content, data_only=True)
    for tab in ("Summary", "Inputs"):
        assert stored[tab]["A4"].value.startswith("Not checked yet")
    assert date.today().isoformat() not in str(list(stored["Summary"].values))
    for sheet in openpyxl.load_workbook(content):
        for merged in sheet.merged_cells.ranges:
            assert not hasattr(sheet.cell(merged.min_row, merged.min_col).value, "ref")
    (path := tmp_path / "template.xlsx").write_bytes(content.getvalue())
    with plain_calc.open(path) as book:
        assert book.value("Summary!A4").startswith("Not c")
        book.recalculate()
        assert "the xltail add-in is not answering" in book.value("Summary!A4")


def _year_table():
    random = np.random.default_rng(3)
    columns = {"Year": random.integers(1, 1101, 3000), "Loss": random.lognormal(3, 1.5, 3000)}
    return pd.DataFrame(columns), {"years": 1100}


def _means_alone():
    random = np.random.default_rng(4)
    return pd.DataFrame({"Rate": random.random(300) / 200, "Loss": random.lognormal(3, 1, 300)}), {}


@pytest.mark.parametrize(
    ("table", "label", "key"),
    [
        (_year_table(), "A year's total (AEP)", "aep"),
        (_means_alone(), "Largest event (OEP)", "oep"),
        ((None, {}), "Largest event (OEP)", "oep"),
    ],
    ids=["years", "means", "sds"],
)
def test_a_reviewers_level_gives_the_catastrophe_curve(plain_calc, tmp_path, table, label, key):
    made = report("cat", table[0], return_period=[80], **table[1])
    made.save(path := tmp_path / "cat.xlsx")
    with plain_calc.open(path) as book:
        book.recalculate()
        book.paste("recheck_level", [1 - 1 / 80])
        rows = book.sheets()["Recheck"]
    assert {row[3] for row in compared(rows)} == {"yes"}
    assert labelled(rows, label) == pytest.approx(made.summary["curve"][0][key], rel=1e-4)


def unit_of(name, typical):
    return Unit.of(Cell(name), Facts(), expr(typical))


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.4, 1.0, 1.3])
def test_the_closed_forms_agree_with_scipy(plain_calc, tmp_path, shape):
    gev = stats.genextreme(-shape, 10, 2)
    gpd = stats.genpareto(shape, 100, 50)
    values = np.random.default_rng(1).lognormal(2, 1, 200).round()
    worst = np.sort(values)[::-1]
    data = Table("Data")
    column = data.add("Value", [*values.tolist(), "NA"])

    recheck = Recheck(unit_of("", 10), template=False)
    recheck.return_levels(expr(10), expr(2), expr(shape), [("100 years", 100, gev.isf(0.01))])
    tail = recheck.tail(expr(100), expr(50), expr(shape), expr(0.1))
    var = gpd.isf(0.1)
    tvar = gpd.expect(lb=var, conditional=True) if shape < 1 else "infinite"
    recheck.tail_measures(tail, expr(0.99), var, tvar)
    layer = 3 * 0.1 * integrate.quad(gpd.sf, 150, 350, points=[100 + 50 / 0.3])[0]
    recheck.layer_mean("Layer", layer, tail, expr(150), expr(200), 3)
    recheck.sample_measures(column, expr(0.95), worst[10], worst[:10].mean())
    recheck.sample_bpoe("bPOE", expr(0.1), column, expr(worst[:20].mean()))
    recheck.sample_bpoe("A wrong bPOE", expr(0.09), column, expr(worst[:20].mean()))
    book = Book("", [recheck.tab(), Tab("Data", "", [data])])
    expected = ["yes"] * 7 + ["NO"]
    assert recheck.verdict().cell.text.startswith("Check")

    (path := tmp_path / "recheck.xlsx").write_bytes(write_report(book))
    stored = list(openpyxl.load_workbook(path, data_only=True)["Recheck"].values)
    assert [row[3] for row in compared(stored)] == expected
    with plain_calc.open(path) as opened:
        opened.recalculate()
        opened.paste("recheck_level", [0.975])
        rows = opened.sheets()["Recheck"]
    assert [row[3] for row in compared(rows)] == expected
    assert labelled(rows, "Return level") == pytest.approx(gev.ppf(0.975))
    assert labelled(rows, "One loss: VaR") == pytest.approx(gpd.isf(0.25))
    assert labelled(rows, "The data: TVaR") == pytest.approx(worst[:5].mean())


@pytest.mark.parametrize(
    ("name", "typical", "amount", "words"),
    [
        ("USD", 5e10, 5.04e10, "50.4bn"),
        ("USD", 2e7, 1.64e9, "1,640.0m"),
        ("USD", 2e7, 999_700, "1.0m"),
        ("USD million", 5e7, 5e7, "50,000,000"),
        ("inches", 2.9, 6.5216, "6.52"),
        ("", 0.0123, -0.00001, "0.0000"),
    ],
)
def test_a_sentence_and_a_table_write_an_amount_alike(name, typical, amount, words):
    unit = unit_of(name, typical)
    assert unit.figure(amount).text == unit.format.shown(amount) == words


def test_smaller_figures_keep_the_reports_unit_while_they_can_be_read():
    unit = unit_of("USD", 2e8)
    assert unit.sized(Facts(), expr(4.5e5)).figure(4.5e5).text == "0.450m"
    assert unit.sized(Facts(), expr(450)).figure(450).text == "450"
    assert unit.layer(expr(2.25e6), expr(1e9)).text == "2.25m xs 1,000m"


def test_a_model_is_named_without_its_digits():
    assert model_name(expr("lognormal(7.123456789012345, 1.5)")).text == "lognormal"
    assert model_name(expr("negbin(2.5, 12.5)")).text == "negative binomial"


@pytest.mark.parametrize(
    ("field", "typed", "value"),
    [
        ("level", "99.9%", 0.999),
        ("level", " 0.99 ", 0.99),
        ("capital", "5m", 5e6),
        ("capital", "1.1 BN", 1.1e9),
        ("capital", "250,000.5", 250_000.5),
        ("capital", "2e3", 2000),
        ("years", "10k", 10_000),
        ("return_period", ["100", "1,000"], (100, 1000)),
    ],
)
def test_options_take_numbers_as_people_type_them(field, typed, value):
    assert getattr(Options(**{field: typed}), field) == value


@pytest.mark.parametrize(
    "typed", ["5%", "2,5", "0,995", "1.000,5", "5 mm", "m", "", "nan", "1e999"]
)
def test_what_could_be_misread_is_refused(typed):
    with pytest.raises(InputError, match=re.escape("--capital")):
        Options(capital=typed)
