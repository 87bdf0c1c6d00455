"""Why the key figures moved, against figures worked out here."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import xltail
from tests.studies.test_saved import edited
from xltail.cli import main


@pytest.fixture
def events(tmp_path, monkeypatch):
    """Last year's report on 30 events, and this year's on 40 with another layer."""
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(8)
    table = pd.DataFrame(
        {
            "EventId": range(1, 41),
            "Rate": random.uniform(0.001, 0.05, 40).round(8),
            "Loss": random.lognormal(5, 1, 40).round(2),
        }
    )
    xltail.report("cat", table[:30], deductible=100, limit=300).save("old.xlsx")
    xltail.report("cat", table, deductible=150, limit=200, capital=900).save("new.xlsx")
    return table


def ceded(table, retention, limit):
    return (table["Rate"] * (table["Loss"] - retention).clip(0, limit)).sum()


def test_each_step_is_the_change_that_it_makes_after_those_before(events, capsys):
    assert main(["compare", "old.xlsx", "new.xlsx", "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)["figures"]
    layer = next(each for each in figures if "ceded" in each["name"])
    stages = [
        ceded(events[:30], 100, 300),
        ceded(events, 100, 300),
        ceded(events, 150, 300),
        ceded(events, 150, 200),
    ]
    assert [layer["old"], layer["new"]] == pytest.approx([stages[0], stages[-1]])
    assert layer["steps"][0] == {"step": "Version", "change": 0}
    assert [step["change"] for step in layer["steps"] if step["change"]] == pytest.approx(
        np.diff(stages)
    )
    for each in figures:
        if each["old"] is None:  # the capital is new
            assert not each["steps"]
        else:
            total = sum(step["change"] for step in each["steps"])
            assert each["old"] + total == pytest.approx(each["new"])

    (page,) = (tab for tab in openpyxl.load_workbook("comparison.xlsx") if tab.title != "Workings")
    assert len(page._charts) == 1


def test_a_report_against_itself_has_not_moved(events, tmp_path):
    found = xltail.compare("old.xlsx", "old.xlsx")
    assert {step.change for each in found.figures for step in each.steps} == {0}
    assert not found.warnings
    found.save("same.html")
    assert "No key figure that both have has moved." in (tmp_path / "same.html").read_text()


def test_an_edited_report_is_not_taken_for_a_change_of_version(events, tmp_path):
    edited(tmp_path / "old.xlsx", "mine.xlsx", losses=[9999])
    (caution,) = xltail.compare("mine.xlsx", "new.xlsx").warnings
    assert "mine.xlsx does not give its own figures" in caution


def test_it_never_writes_over_what_it_compares(events):
    with pytest.raises(xltail.InputError, match=r"old\.xlsx"):
        xltail.compare("old.xlsx", "new.xlsx").save("old.xlsx")


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ("absent.xlsx", "no such file"),
        ("plain.xlsx", "is no report or template"),
        ("maxima.xlsx", "give two of one kind"),
    ],
)
def test_what_cannot_be_compared_is_named(events, other, words):
    events.to_excel("plain.xlsx")
    xltail.report("maxima", replicates=100).save("maxima.xlsx")
    with pytest.raises(xltail.InputError, match=words):
        xltail.compare("old.xlsx", other)


def test_a_changed_default_is_a_step_of_version(tmp_path):
    """Release 0.2.0 printed a 1-in-200 year of 210,205 for the example, in its loss and bPOE studies alike."""
    released = Path(__file__).parents[1] / "hosts" / "released" / "0.2.0"
    xltail.report("bpoe").save(tmp_path / "bpoe.xlsx")
    figures = xltail.compare(released / "bpoe.xlsm", tmp_path / "bpoe.xlsx").figures
    [year] = [figure for figure in figures if figure.name == "Model: 1-in-200 year"]
    assert year.old == pytest.approx(210_205, abs=1)
    assert dict(year.steps)["Version"] == pytest.approx(year.new - year.old)

    # A loss report names its severity, so there the same change is one of input.
    xltail.report("losses", deductible=10_000, limit=40_000).save(tmp_path / "losses.xlsx")
    figures = xltail.compare(released / "losses.xlsx", tmp_path / "losses.xlsx").figures
    by_name = {figure.name: figure for figure in figures}
    year = by_name["1-in-200 year"]
    assert year.old == pytest.approx(210_205, abs=1)
    assert dict(year.steps)["Severity model"] == pytest.approx(year.new - year.old, rel=1e-4)
    assert by_name["Layer 1: expected ceded loss"].old is None  # its layer was only an illustration
