import re

import numpy as np
import pandas as pd
import pytest

from xltail import InputError, report
from xltail.studies.cat.options import Options

YEARS = pd.DataFrame(
    {
        "Period": [1, 1, 4, 99],
        "EventId": [1, 2, 3, 4],
        "Loss": [50.0, 40, 60, 25],
        "Peril": list("abab"),
    }
)


def test_the_example_is_labelled_and_its_parts_add_up():
    made, events = (
        report("cat", layer=["30 xs 20 reinstatements 1", "50 xs 50"]),
        pd.read_csv(Options.example.path),
    )
    figures, treaty = made.summary, made.summary["treaty"]
    assert figures["aal"] == pytest.approx(events.Rate @ events.MeanLoss)
    assert figures["sd"] ** 2 == pytest.approx(
        events.Rate @ (events.MeanLoss**2 + (events.StdDevI + events.StdDevC) ** 2)
    )
    [row] = [row for row in figures["curve"] if row["years"] == 200]
    for parts in figures["groups"], figures["events"]:
        assert sum(part["co_tvar"] for part in parts) == pytest.approx(row["aep_tvar"])
    assert treaty["gross"]["var"] == pytest.approx(row["aep"])
    assert treaty["net_before_reinstatement_premiums"]["mean"] == pytest.approx(
        figures["aal"] - sum(each["expected_ceded"] for each in treaty["layers"])
    )
    assert made.workbook.sheetnames == [
        "Summary",
        "Curves",
        "Contributions",
        "Treaty",
        "Data",
        "Inputs",
        "Recheck",
        "Workings",
    ]
    assert "made-up" in made.workbook["Summary"]["A1"].value
    assert made.headline[2].startswith("Together the layers take")


def test_the_first_page_invents_no_capital_or_layer_and_lists_every_one_that_is_given():
    def labels(**options):
        rows = report("cat", **options).workbook["Summary"].iter_rows(max_col=1, values_only=True)
        return " ".join(str(label) for (label,) in rows)

    assert not re.search("POE|capital|[Ll]ayer| xs ", labels())
    asked = labels(capital=60, layer=["30 xs 20", "50 xs 50", "100 xs 100"])
    for words in ("above 60 (POE)", "30 xs 20:", "50 xs 50:", "100 xs 100:"):
        assert words in asked


def test_a_short_year_table_gives_what_it_can():
    made = report("cat", YEARS, years=100, level=0.98, capital=200)
    assert made.summary["aal"] == 1.75
    assert made.summary["curve"][-1] == {
        "years": 100,
        "oep": 60,
        "oep_tvar": 60,
        "aep": 90,
        "aep_tvar": 90,
    }
    assert [(each["name"], each["co_tvar"]) for each in made.summary["groups"]] == [
        ("a", pytest.approx(55)),
        ("b", pytest.approx(20)),
    ]
    assert made.summary["treaty"]["deductible"] + made.summary["treaty"]["limit"] == 60
    assert "too few years" in made.headline[0]
    assert "No simulated year exceeds the capital" in made.headline[1]


@pytest.mark.parametrize(
    ("frame", "options", "words"),
    [
        (YEARS, {"years": 10_000}, "years 1 to 99 only, of 10,000"),
        (
            pd.DataFrame({"Year": range(1, 201), "Loss": range(1, 201)}),
            {"years": 200},
            "rows are years' totals",
        ),
        (YEARS, {"years": 100, "reinstatements": [2]}, "two at 100% are 1,1"),
        (
            pd.DataFrame({"Rate": [10, 100, 250], "Loss": [1, 5, 9]}),
            {},
            "If they are return periods",
        ),
    ],
)
def test_likely_mistakes_draw_a_caution(frame, options, words):
    assert any(words in warning for warning in report("cat", frame, **options).warnings)


def test_terms_that_contradict_the_suggested_layer_are_refused():
    with pytest.raises(InputError, match="give only one of the two"):
        report("cat", reinstatements=[1], annual_limit=1)


@pytest.mark.parametrize(
    ("calculation", "options"), [(1, {"where": {"SampleId": -1}}), (2, {"samples": 10})]
)
def test_piwind_gives_oasiss_own_curves(real_data, calculation, options):
    theirs = pd.read_csv(real_data / "piwind_gul_ept.csv").query("EPCalc == @calculation")
    theirs = theirs.pivot(index="ReturnPeriod", columns="EPType", values="Loss")
    made = report(
        "cat", real_data / "piwind_gul_splt.csv", return_period=theirs.index.tolist(), **options
    ).summary
    assert pd.DataFrame(made["curve"]).to_numpy()[:, 1:] == pytest.approx(
        theirs.to_numpy(), rel=1e-6
    )
    assert calculation == 2 or round(made["aal"]) == 235_819


@pytest.mark.parametrize("name", ["ushurricane_elt.csv", "made_elt.csv", "eltr_example_elt.csv"])
def test_real_event_tables_need_no_options(real_data, name):
    made = report("cat", real_data / name)
    assert np.isfinite(
        [made.summary["treaty"][key] for key in ("premium", "attachment", "exhaustion")]
    ).all()
    assert not [
        cell
        for sheet in made.workbook
        for row in sheet.values
        for cell in row
        if cell in ("no figure", "not computed")
    ]
