import io

import openpyxl
import pytest

from tests.support.templates import assert_agrees, open_template
from xltail.formulas.cells import CellError
from xltail.studies.result import Study
from xltail.workbook.description import functions as fn
from xltail.workbook.description.book import Book, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.pasted import Pasted
from xltail.workbook.writing.writer import write_report, write_template

CLAIMS = [25_000.0, 80_000.0, 4_500_000.0]


def study_of(claims, years=None):
    pasted = Pasted()
    dates, losses = (
        pasted.add("dates", "Year", years or [None] * len(claims)),
        pasted.add("losses", "Loss", claims),
    )
    chances = Series("", losses, fn.call("POE", "lognormal(11, 1)", losses))
    charts = [
        Chart("Tail", Axis("Loss", "log"), Axis("Chance", "log", bounds=(None, 1)), [chances], 3),
        Chart(
            "In time", Axis("Year", "dates"), Axis("Loss", "log"), [Series("", dates, losses)], 3
        ),
    ]
    return Study(Book("", [Tab("Data", "", charts, pasted=pasted)]), [], {}, [])


def charts_of(content):
    workbook = openpyxl.load_workbook(io.BytesIO(content), data_only=True)
    return workbook, workbook["Data"]._charts


@pytest.mark.parametrize(("write", "chance"), [(write_report, 1e-6), (write_template, None)])
def test_a_log_axis_starts_at_the_power_of_ten_below_its_data(write, chance):
    _, (tail, *_) = charts_of(write(study_of(CLAIMS).book))
    # The least chance is 7.8e-6.
    assert (tail.x_axis.scaling.min, tail.y_axis.scaling.min) == (
        10_000,
        chance,
    )


def test_a_report_leaves_out_a_chart_with_nothing_to_draw():
    assert len(charts_of(write_report(study_of(CLAIMS).book))[1]) == 1


def test_no_text_reaches_a_chart_of_undated_losses():
    workbook, (_, in_time) = charts_of(write_template(study_of(CLAIMS).book))
    for source in (in_time.series[0].xVal, in_time.series[0].yVal):
        sheet, cells = source.numRef.f.split("!")
        assert {
            cell.value
            for (cell,) in workbook[sheet][f"{cells}:{cells}" if ":" not in cells else cells]
        } == {"#N/A"}


def test_pasted_data_of_any_size_stays_on_the_axis_and_cleared_data_sends_no_text(calc, tmp_path):
    study = study_of(CLAIMS, [2001, 2002, 2003])
    _, (tail, _) = charts_of(write_template(study.book))
    drawn, remark = (
        ref.replace("$", "") for ref in (tail.series[0].xVal.numRef.f, tail.series[1].tx.strRef.f)
    )
    with open_template(calc, study, tmp_path) as template:
        assert_agrees(template, study)
        for claims, plotted, words in [
            ([11e3, 9e6, 9e7], [11e3, 9e6, 9e7], ""),
            ([12, 30, 250], [12e3, 30e3, 250e3], "DIVIDE X BY 1,000"),
            ([2e10, 3e10, 4e11], [2e4, 3e4, 4e5], "MULTIPLY X BY 1,000,000"),
        ]:
            template.paste("losses", claims)
            assert [x for (x,) in template.book.read(drawn)] == pytest.approx(plotted)
            assert template.book.value(remark).strip() == words
        template.paste("losses", [])
        assert template.book.read(drawn) == [[CellError("#N/A")]] * 3
        assert template.errors() == {}
