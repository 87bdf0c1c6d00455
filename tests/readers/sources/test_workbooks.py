import datetime
import io
import struct
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from xltail.errors import InputError
from xltail.readers.dataset import ReadOptions
from xltail.readers.files import read_dataset

ROWS = [
    ["date", "loss"],
    [datetime.date(2001, 1, 3), 1.234],
    [datetime.datetime(2002, 3, 4, 23, 30), 950],
    ["1899-12-01", 7],
]


def book(*sheets, change=lambda workbook: None):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for number, rows in enumerate(sheets, 1):
        sheet = workbook.create_sheet(f"Tab {number}")
        for row in rows:
            sheet.append(row)
    change(workbook)
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def assert_is_the_table(data):
    assert data.values.tolist() == [7, 1.234, 950]
    assert data.dates.astype(str).tolist() == ["1899-12-01", "2001-01-03", "2002-03-04"]


def test_xlsx(read):
    assert_is_the_table(read(book(ROWS)))


@pytest.mark.parametrize("name", ["losses.xls", "losses.ods"])
def test_other_formats(name):
    """Both are ROWS, saved by LibreOffice under a title and one column in."""
    data = read_dataset(Path(__file__).with_name(name), ReadOptions(column="3"))
    assert_is_the_table(data)
    assert "rows 4 to 6" in data.notes[0]


def test_xlsb(read):
    def record(kind, body=b""):
        return (
            (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7]))
            + bytes([len(body)])
            + body
        )

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    def cell(column, value):
        place = struct.pack("<II", column, 0)
        return (
            record(6, place + text(value))
            if isinstance(value, str)
            else record(5, place + struct.pack("<d", value))
        )

    rows = [["date", "loss"], [36894, 1.234], [37319, 950], ["1899-12-01", 7]]
    cells = b"".join(
        record(0, struct.pack("<I", number) + bytes(13))
        + b"".join(cell(*pair) for pair in enumerate(row))
        for number, row in enumerate(rows)
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        link = '<Relationships><Relationship Id="rId1" Target="{}" Type="{}"/></Relationships>'
        kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
        archive.writestr("_rels/.rels", link.format("xl/workbook.bin", kinds + "officeDocument"))
        archive.writestr(
            "xl/_rels/workbook.bin.rels", link.format("worksheets/sheet1.bin", kinds + "worksheet")
        )
        sheet = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Data"))
        archive.writestr(
            "xl/workbook.bin",
            record(131) + sheet + record(144) + record(157, bytes(26)) + record(132),
        )
        extent = record(148, struct.pack("<4I", 0, 3, 0, 1))
        data = record(145) + cells + record(146)
        archive.writestr("xl/worksheets/sheet1.bin", record(129) + extent + data + record(130))
    assert_is_the_table(read(content.getvalue()))


def test_the_1904_date_system(read):
    def from_1904(workbook):
        workbook.epoch = CALENDAR_MAC_1904

    assert_is_the_table(read(book(ROWS, change=from_1904)))
    assert (
        str(read(book([["date", "loss"], [35432, 5]], change=from_1904)).dates[0]) == "2001-01-03"
    )


def test_a_merged_title_and_margins_keep_the_sheets_row_numbers(read):
    rows = [
        [],
        [None, "Storm losses"],
        [],
        *([None, *row] for row in ROWS),
        [None, "Total", 958.234],
    ]
    data = read(book(rows, change=lambda workbook: workbook["Tab 1"].merge_cells("B2:C2")))
    assert_is_the_table(data)
    assert "rows 5 to 7" in data.notes[0]


def test_a_merged_year_covers_its_rows(read):
    rows = [["year", "loss"], [2001, 5], [None, 6], [2002, 8]]
    assert read(book(rows, change=lambda b: b["Tab 1"].merge_cells("A2:A3"))).years.tolist() == [
        2001,
        2001,
        2002,
    ]


def test_sheets(read):
    notes = [["About"], ["Version", 2]]
    data = read(book(notes, ROWS, []))
    assert_is_the_table(data)
    assert data.source == "data.csv, sheet Tab 2"
    other = [["year", "premium"], [2001, 1], [2002, 2], [2003, 4]]
    with pytest.raises(InputError, match=r'several sheets: "Tab 1", "Tab 2".*--sheet'):
        read(book(other, ROWS))
    for options in ({"sheet": "tab 2"}, {"sheet": "2"}, {"column": "loss"}):
        assert_is_the_table(read(book(other, ROWS), **options))
    assert_is_the_table(
        read(book(other, ROWS, change=lambda b: setattr(b["Tab 1"], "sheet_state", "hidden")))
    )
    with pytest.raises(InputError, match='no sheet "Claims"'):
        read(book(ROWS), sheet="Claims")


def test_hidden_rows_are_read_and_flagged(read):
    data = read(book(ROWS, change=lambda b: setattr(b["Tab 1"].row_dimensions[3], "hidden", True)))
    assert_is_the_table(data)
    assert "hidden or filtered" in data.warnings[0]


@pytest.mark.parametrize(
    ("cell", "message"), [("#REF!", '"#REF!" is an error'), ("=B2*2", "no stored result")]
)
def test_errors_and_uncalculated_formulas_are_not_blanks(read, cell, message):
    with pytest.raises(InputError, match=f'row 5, column "loss": .*{message}'):
        read(book([*ROWS, [datetime.date(2003, 1, 1), cell]]))


def test_stored_numbers_say_nothing_of_the_mark_in_text(read):
    assert read(book([["loss"], [1.234], ["1.200,5"], [2.5]])).values.tolist() == [
        1.234,
        1200.5,
        2.5,
    ]


def test_a_typed_dash_is_zero_only_under_an_accounting_format(read):
    def accounting(workbook):
        workbook["Tab 1"]["A2"].number_format = '_(* #,##0_);_(* \\(#,##0\\);_(* "-"_);_(@_)'

    rows = [["loss"], [5], ["-"], [7]]
    assert read(book(rows, change=accounting)).values.tolist() == [5, 0, 7]
    with pytest.raises(InputError, match="--dash"):
        read(book(rows))


def test_one_far_cell_is_refused_before_it_fills_the_memory(read):
    with pytest.raises(InputError, match="delete stray cells"):
        read(book(ROWS, change=lambda workbook: workbook["Tab 1"].cell(1_048_576, 16_384, 1)))


@pytest.mark.parametrize(
    "content",
    [book(ROWS)[:-200], b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)],
    ids=["xlsx", "xls"],
)
def test_damage(read, content):
    with pytest.raises(InputError, match="damaged"):
        read(content)


def test_a_short_sheet_with_the_same_headings_is_not_passed_over(read):
    with pytest.raises(InputError, match="several sheets"):
        read(book(ROWS[:2], ROWS))


@pytest.fixture
def without_calamine(monkeypatch):
    return lambda: monkeypatch.setitem(sys.modules, "python_calamine", None)


def merging(*ranges):
    return lambda workbook: [workbook["Tab 1"].merge_cells(each) for each in ranges]


def test_openpyxl_reads_a_workbook_as_calamine_does(read, without_calamine):
    years = [["year", "loss"], [2001, 5], [None, 6.5], [2002, 8]]
    books = [
        book(ROWS),
        book([["About"], ["Version", 2]], [[], *([None, *row] for row in ROWS)]),
        book(ROWS, change=lambda workbook: setattr(workbook, "epoch", CALENDAR_MAC_1904)),
        book(years, change=merging("A2:A3")),
    ]

    def readings():
        return [
            (data.values.tolist(), str(data.dates), str(data.years), data.notes, data.warnings)
            for data in map(read, books)
        ]

    expected = readings()
    without_calamine()
    assert readings() == expected
    with pytest.raises(InputError, match="no stored result"):
        read(book([*ROWS, ["2003-01-01", "=B2*2"]]))


@pytest.mark.parametrize("name", ["losses.xls", "losses.ods"])
def test_without_calamine_other_formats_are_named(name, without_calamine):
    without_calamine()
    with pytest.raises(InputError, match="save it as xlsx"):
        read_dataset(Path(__file__).with_name(name))


@pytest.mark.parametrize(
    ("heading", "ranges"),
    [
        ([None, None, "Paid"], ["B2:D2"]),
        ([None, "Paid", None], ["B2:D2", "C1:D1"]),
        (["Paid", None, None], ["B2:D2", "B1:D1"]),
    ],
)
def test_an_amount_in_a_merged_cell_is_read_under_its_heading(read, heading, ranges):
    rows = [["Year", *heading, "Cause"], [2001, 480.5, None, None, "Fire"]]
    rows += [[year, None, None, year - 1990.5, "Hail"] for year in range(2002, 2008)]
    data = read(book(rows, change=merging(*ranges)))
    assert data.values.tolist() == [480.5, 11.5, 12.5, 13.5, 14.5, 15.5, 16.5]


def test_a_merged_amount_under_two_headings_brings_a_warning(read):
    rows = [["Year", "Paid", "Reserve"], [2001, 480], [2002, 5, 6], [2003, 7, 8]]
    data = read(book(rows, change=merging("B2:C2")), column="Reserve")
    assert data.values.tolist() == [6, 8]
    assert any("merged" in warning and "row 2" in warning for warning in data.warnings)
