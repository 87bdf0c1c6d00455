import io
import itertools
import re
from xml.etree import ElementTree

import openpyxl
import pytest

from xltail.errors import InputError
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Bullets, Facts, Paragraph, Pick, Table
from xltail.workbook.description.book import Beside, Book, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.formats import TEXT, Format
from xltail.workbook.description.pasted import Pasted
from xltail.workbook.placement.layout import lay_out
from xltail.workbook.writing.writer import write_report, write_template
from xltail.zipping import unpack

HOSTILE = ["=1+1", "+A1", "@SUM(A1)", "{=1}", "http://example.org", "Data!$A$1", 'a "b" <c> & d']


def book_of(*blocks, **parts):
    return Book("Test", [Tab("Data", "", blocks, **parts)])


def sheet_of(content, **options):
    return openpyxl.load_workbook(io.BytesIO(content), **options)["Data"]


def cells_of(content, **options):
    return [
        cell
        for row in sheet_of(content, **options).iter_rows()
        for cell in row
        if cell.value is not None
    ]


def risk_table(losses="gpd(0, 1, 2)"):
    table = Table("Risk", rows=5)
    picks = (Pick(key, key) for key in ("level", "VaR", "TVaR"))
    return table, table.take(fn.call("RISKTABLE", losses, [0.5, 0.9]), *picks)


@pytest.mark.parametrize("write", [write_report, write_template])
def test_labels_stay_text_everywhere(write):
    pasted, facts, table = Pasted(), Facts(), Table()
    labels = HOSTILE * 30  # long enough to reach below all else
    pasted.add("labels", "=1+1", labels, TEXT)
    for number, label in enumerate(HOSTILE):
        facts.input(f"input_{number}", label, label, TEXT)
    x = table.add("=1+1", [1, 2])
    charts = [
        Chart(label, Axis(label), Axis(label), [Series(label, x, x, "bars")])
        for label in HOSTILE[:6]
    ]
    content = write(book_of(facts, table, *charts, pasted=pasted))
    sheet = sheet_of(content)
    assert [cell.value for cell in sheet["A"][3:]] == labels
    assert {cell.data_type for cell in cells_of(content) if cell.value in HOSTILE} == {"s"}
    drawn = b"".join(part for name, part in unpack(content).items() if "charts/" in name)
    assert all(
        re.fullmatch(rb"Data!\$[B-Z]\$\d+(:\$[B-Z]\$\d+)?", ref)
        for ref in re.findall(rb"<f>(.*?)<", drawn)
    )


@pytest.mark.parametrize("write", [write_report, write_template])
def test_any_text_gives_well_formed_xml(write):
    pasted, odd = Pasted(), "nul \x00, half a pair \ud800, ]]> and <r>\ufffe</r>"
    pasted.add("labels", odd, [odd, "<r>&</r>"] * 50, TEXT)
    content = write(Book(odd, [Tab("Data", odd, [Paragraph(fn.join(odd, 1))], pasted=pasted)]))
    assert all(len(ElementTree.fromstring(part)) for part in unpack(content).values())


def test_a_report_says_infinite_or_why_there_is_no_figure():
    facts = Facts()
    facts.add("VaR", fn.call("VALUEATRISK", [1, 2], 99))
    cells = cells_of(write_report(book_of(risk_table()[0], facts)))
    texts = [cell.value for cell in cells if isinstance(cell.value, str)]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert texts.count("infinite") == 2
    assert texts.count("no figure") == 1
    assert any("for 99% write 0.99" in text for text in texts)


def test_a_template_caches_every_cell_of_an_array_and_stores_it_as_excel_does():
    content = write_template(book_of(risk_table([1, 2, 5, 7])[0]))
    rows = list(
        sheet_of(content, data_only=True).iter_rows(
            min_row=6, max_row=8, max_col=3, values_only=True
        )
    )
    assert rows == [(0.5, 2, 6), (0.9, 7, 7), (None, None, None)]
    parts = unpack(content)
    xml = parts["xl/worksheets/sheet1.xml"].decode()
    assert re.findall(r"<f[ >].*?</f>", xml) == [
        '<f t="array" ref="A6:C10">TAILTABLE(RISKTABLE({1,2,5,7},{0.5,0.9}),5,{"level","VaR","TVaR"})</f>'
    ]
    assert len(re.findall(r't="str"><v></v>', xml)) == 9
    assert b"fullCalcOnLoad" not in parts["xl/workbook.xml"]


@pytest.mark.parametrize("name", ["bpoe", "var99", "r1c1", "c", "sum", "Two words"])
def test_a_name_must_not_hide_a_function_or_look_like_a_cell(name):
    facts = Facts()
    facts.input(name, "Input", 1)
    with pytest.raises(ValueError, match="cannot be a defined name"):
        write_template(book_of(facts))


def test_data_too_long_for_a_sheet_is_summarised_in_a_report_and_refused_by_a_template():
    pasted = Pasted()
    pasted.add("losses", "Loss", range(5, 1_100_005))
    shown = [
        cell.value
        for cell in sheet_of(write_report(book_of(pasted=pasted)))["A"]
        if cell.value is not None
    ]
    assert "The 1,100,000 rows are too many for a sheet" in shown[2]
    assert shown[3:] == ["First", 5, "Last", 1_100_004, "Smallest", 5, "Largest", 1_100_004]
    with pytest.raises(InputError, match="1,100,000 rows do not fit"):
        write_template(book_of(pasted=pasted))


def test_long_data_is_listed_in_full():
    pasted, values = Pasted(), [row / 8 if row % 7 else None for row in range(1, 3000)]
    pasted.add("losses", "Loss", values)
    listed = sheet_of(write_report(book_of(pasted=pasted)), read_only=True).iter_rows(
        min_row=4, values_only=True
    )
    assert [row[0] for row in listed] == values


@pytest.mark.parametrize(
    ("typical", "code"),
    [
        (2.6, "#,##0.000"),
        (52.0, "#,##0.00"),
        (1.9e6, "#,##0"),
        (1.9e7, '#,##0.00,,"m"'),
        (1.9e11, '#,##0.0,,,"bn"'),
        (3e-9, "0.000E+00"),
    ],
)
def test_amounts_suit_their_size(typical, code):
    workings, facts = Facts(), Facts()
    facts.add("Amount", typical, workings.amount(fn.abs_(typical)))
    sheet = sheet_of(write_report(book_of(facts, workings=[workings])))
    assert sheet["B4"].number_format == code
    assert sheet.column_dimensions["B"].width > len(Format(code).shown(typical))


def test_a_template_leaves_room_for_cautions_that_do_not_apply_yet():
    def rows(live):
        bullets = Bullets("Cautions", [fn.if_(False, "A long caution. " * 30, "")])
        sheet, *_ = lay_out(book_of(bullets), live=live)
        return next(
            entry.area.rows
            for entry in sheet.entries
            if entry.cell in (bullets.cell, bullets.leading)
        )

    assert rows(live=False) == 1
    assert rows(live=True) >= 4


def test_charts_cover_neither_cells_nor_each_other():
    table, (level, var, _) = risk_table([1, 2, 5, 7])
    charts = [Chart("", Axis("x"), Axis("y"), [Series("", level, var)]) for _ in range(4)]
    sheet, *_ = lay_out(
        book_of(Beside(table, charts[0]), Beside(*charts[1:3]), charts[3], Paragraph("End")),
        live=True,
    )
    boxes = []
    for drawing in sheet.drawings:
        left = sheet.width_of(0, drawing.column) + drawing.offset
        boxes.append((left, left + drawing.width, drawing.row, drawing.row + drawing.height / 20))
    for area in (entry.area for entry in sheet.entries):
        boxes.append(
            (
                sheet.width_of(0, area.column),
                sheet.width_of(0, area.column + area.columns),
                area.row,
                area.row + area.rows,
            )
        )
    assert len(sheet.drawings) == 4
    for a, b in itertools.combinations(boxes, 2):
        assert a[1] <= b[0] or b[1] <= a[0] or a[3] <= b[2] or b[3] <= a[2]
