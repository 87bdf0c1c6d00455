"""The HTML report says what the workbook says, and its charts put each point where it belongs."""

import re
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st

from xltail.readers.options import ReadOptions
from xltail.studies.options import OptionRequest
from xltail.studies.reports import build_study, studies
from xltail.workbook.description.blocks import Table
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.html.charts import WIDE, figure
from xltail.workbook.html.document import write_html
from xltail.workbook.html.scales import scale_for
from xltail.workbook.placement.layout import lay_out
from xltail.workbook.placement.sheet import as_reported


class Sections(HTMLParser):
    """The text of each tab, and the number of its charts."""

    def __init__(self, html):
        super().__init__()
        self.texts = [""]
        self.charts = [0]
        self.feed(html)

    def handle_starttag(self, tag, _):
        self.texts += [""] * (tag == "section")
        self.charts += [0] * (tag == "section")
        self.charts[-1] += tag == "svg"

    def handle_data(self, data):
        self.texts[-1] += data + "\n"


@pytest.mark.parametrize("study", studies())
def test_every_cell_and_chart_of_the_workbook_is_on_its_tab(study):
    chosen = {"replicates": 50} if study in ("maxima", "bpoe") else {}
    book = build_study(study, OptionRequest(None, ReadOptions(), chosen)).book
    found = Sections(write_html(book).decode())
    sheets = lay_out(book, live=False)[: len(book.tabs)]
    for sheet, text, charts in zip(sheets, found.texts[1:], found.charts[1:], strict=True):
        shown = (
            style.format.shown(as_reported(cell.scalar))
            for _, cell, style, _ in sheet.entries
            if not (sheet.keeps_formulas and style.role == "aside")  # help for typing
        )
        lines = {line.removeprefix("• ") for each in shown for line in each.splitlines()}
        assert lines - {line.removeprefix("• ") for line in text.splitlines()} <= {"", " "}, (
            sheet.name
        )
        assert charts == len(sheet.drawings), sheet.name


def guides(drawing, axis):
    """Where the line of each label stands."""
    [group] = (g for g in drawing.iter("g") if g.get("class", "").startswith(f"axis {axis}"))
    return {
        guide.find("text").text: float(guide.find("path").get("d")[1:].split()["xy".index(axis)])
        for guide in group.findall("g")
    }


def test_points_lie_on_the_lines_of_their_labels():
    table = Table()
    series = Series("", table.add("x", [1, 10, 1000]), table.add("y", [-2e6, 0, 4e6]), "points")
    drawing = figure(Chart("", Axis("x", "log"), Axis("y"), [series]), WIDE)
    across = guides(drawing, "x")
    up = guides(drawing, "y")
    centres = [float(dot.get(name)) for dot in drawing.iter("circle") for name in ("cx", "cy")]
    wanted = [across["1"], up["-2m"], across["10"], up["0"], across["1,000"], up["4m"]]
    assert centres == pytest.approx(wanted, abs=0.06)


def test_a_floating_bar_runs_from_its_base():
    table = Table()
    steps = table.add("Step", ["Old", "Data"])
    series = [
        Series("", steps, table.add("Base", [0, 4]), "bars"),
        Series("Rise", steps, table.add("Rise", [None, 2]), "bars"),
    ]
    drawing = figure(Chart("", Axis(""), Axis(""), series, floating=True), WIDE)
    [outline] = (path for g in drawing.iter("g") if "as-bars" in g.get("class", "") for path in g)
    heights = [float(number) for number in re.findall(r"[\d.]+", outline.get("d"))][1::2]
    up = guides(drawing, "y")
    assert heights[1:5] == pytest.approx([up["6"], up["6"], up["4"], up["4"]], abs=0.01)


@given(
    st.lists(st.floats(-1e18, 1e18).map(lambda x: round(x, 20)), max_size=4),
    st.sampled_from(["linear", "log"]),
)
def test_an_axis_takes_in_its_values_and_labels_its_ticks_exactly(values, kind):
    scale = scale_for(Axis("", kind), values)
    assert all(-1e-6 <= scale.share(x) <= 1 + 1e-6 for x in values if kind == "linear" or x > 0)
    assert 2 <= len(scale.ticks) <= 10
    for tick, label in scale.ticks:
        number = label.replace(",", "").replace("bn", "e9").replace("m", "e6")
        assert float(number) == pytest.approx(tick, rel=1e-9)
