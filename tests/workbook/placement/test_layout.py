import io

import openpyxl
import pytest

from tests.support.templates import assert_agrees, open_template
from xltail.studies.result import Study
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Bullets, Facts, Paragraph, Pick, Table
from xltail.workbook.description.book import Book, Tab
from xltail.workbook.description.pasted import HOW_TO_PASTE, Pasted
from xltail.workbook.placement.layout import lay_out
from xltail.workbook.writing.writer import write_report, write_template


class Example:
    def __init__(self, losses=(1.0, 2.0, 5.0, 7.0), years=(2001, 2002, 2003, 2004)):
        pasted, inputs, work, risk = Pasted(), Facts("Inputs"), Facts("Steps"), Table("Risk")
        dates, given = (
            pasted.add("dates", "Year", list(years)),
            pasted.add("losses", "Loss", list(losses)),
        )
        plain = work.add("No loss is left out", fn.min_(given) > 0)
        used = pasted.derived("used", fn.call("LOSSESUSED", given, dates), unless=(plain, given))
        self.faults = [pasted.expect(given, "number"), pasted.expect(dates, "date")]
        self.faults.append(pasted.expect_beside(dates, given, "date"))
        self.level = inputs.input("level", "Level", 0.5, allowed=(0.1, 0.9), required=True)
        self.unusable = work.add("Unusable", self.level.unusable)
        self.mean = work.add("Mean", fn.call("LOSSMEAN", used))
        risk.take(
            fn.call("RISKTABLE", used, self.level), Pick("level", "Level"), Pick("VaR", "VaR")
        )
        self.cautions = Bullets(
            "Cautions", [fn.if_(self.mean > n, f"Above {n}.", "") for n in (9, 1, 2, 3)], first=2
        )
        summary = Tab(
            "Summary",
            "",
            [Paragraph("The answer"), self.cautions, risk, inputs],
            workings=[work],
            side=[Paragraph("Go to Claims", "link", link="Claims")],
        )
        self.study = Study(Book("", [summary, Tab("Claims", "", [], pasted=pasted)]), [], {}, [])


def texts(content):
    workbook = openpyxl.load_workbook(io.BytesIO(content), data_only=True)
    return {
        sheet.title: [cell for row in sheet.values for cell in row if cell is not None]
        for sheet in workbook
    }


def test_a_template_prints_neither_its_links_nor_its_workings():
    example = Example()
    summary, _, last = lay_out(example.study.book, live=True)
    [(link, tab)] = summary.links
    [printed] = summary.printed
    assert tab == "Claims"
    assert link.column >= printed.columns
    assert last.printed == []
    assert last.name == summary.places[example.mean].sheet == "Workings"


def test_only_a_template_teaches_its_formulas_and_how_to_paste():
    template, report = (
        texts(write_template(Example().study.book)),
        texts(write_report(Example().study.book)),
    )
    assert "Made by   =RISKTABLE(used,level)" in template["Summary"]
    assert HOW_TO_PASTE in template["Claims"]
    assert list(report) == ["Summary", "Claims"]
    assert not any(
        "=" in str(cell) or cell == HOW_TO_PASTE for cells in report.values() for cell in cells
    )


def test_cautions_beyond_the_first_go_to_the_foot_of_a_template():
    shown = texts(write_template(Example().study.book))["Summary"]
    assert "Cautions (2 of 3; the others are at the foot of the page)" in shown
    assert (
        shown.index("• Above 1.\n• Above 2.\n") < shown.index("Risk") < shown.index("• Above 3.\n")
    )
    assert (
        "• Above 1.\n• Above 2.\n• Above 3.\n"
        in texts(write_report(Example().study.book))["Summary"]
    )


def test_a_block_that_does_not_apply_says_so_and_other_errors_show():
    facts = Facts(needs=(fn.not_(True), "no dates"))
    assert facts.add("", fn.ln(-1)).value == "no dates"
    assert Facts().add("", fn.ln(-1)).value.code == "#NUM!"


def test_bad_cells_are_marked():
    workbook = openpyxl.load_workbook(io.BytesIO(write_template(Example().study.book)))
    rules = {
        (sheet.title, str(area.sqref)): [rule.formula[0] for rule in area.rules]
        for sheet in workbook
        for area in sheet.conditional_formatting
    }
    at = workbook.defined_names["level"].attr_text.removeprefix("Summary!").replace("$", "")
    assert rules["Summary", at] == [f'IFERROR(IF(${at}="",TRUE,OR(${at}<0.1,${at}>0.9)),TRUE)']
    assert "ISNUMBER($B4)" in rules["Claims", "B4:B1048576"][0]
    assert rules["Claims", "A4:A1048576"][1] == 'mark_1*IFERROR(($A4="")*ISNUMBER($B4),0)'
    assert workbook.defined_names["mark_1"].attr_text.startswith("Workings!")


@pytest.fixture(scope="module")
def opened(calc, tmp_path_factory):
    example = Example()
    with open_template(calc, example.study, tmp_path_factory.mktemp("layout")) as template:
        assert_agrees(template, example.study)
        yield example, template


@pytest.mark.parametrize("rows", [3, 1500, 2500])  # fewer than the stored cells, as many, and more
@pytest.mark.parametrize("least", [0, 1])  # a zero is left out
def test_a_derived_name_follows_data_of_any_length(opened, rows, least):
    example, template = opened
    template.paste("dates", [2001] * rows)
    template.paste("losses", list(range(least, rows + least)))
    assert template.value(example.mean) == pytest.approx((rows + least) / 2)
    assert template.errors() == {}


@pytest.mark.parametrize(
    ("years", "losses", "words"),
    [
        ([2001, 2002, 2003], [1, "TBA", "x"], 'Claims, row 5, "TBA" is not a number.'),
        (
            [2001, 2002, 2003],
            [1, 2, "35"],
            'Claims, row 6, "35" is not a number: it is stored as text.',
        ),
        (["May", 2002, 2003], [1, 2, 3], 'Claims, row 4, "May" is not a date.'),
        ([2001, None, 2003], [1, 2, 3], "Claims, row 5, the date is missing."),
        (["1899-12-31", None, 36000], [1, "NA", 3], ""),
        ([None] * 3, [1, 2, 3], ""),
    ],
)
def test_the_first_bad_cell_is_named_alike_by_calc_and_python(opened, years, losses, words):
    example, template = opened
    template.paste("dates", years)
    template.paste("losses", losses)
    assert "".join(template.value(cell) or "" for cell in example.faults) == words
    assert "".join(cell.text for cell in Example(losses, years).faults) == words


@pytest.mark.parametrize(("entries", "unusable"), [([], 1), (["high"], 1), ([0.01], 1), ([0.5], 0)])
def test_an_input_knows_when_it_is_unusable(opened, entries, unusable):
    example, template = opened
    template.paste("level", entries)
    assert template.value(example.unusable) == unusable
