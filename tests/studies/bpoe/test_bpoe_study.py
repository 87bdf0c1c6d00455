import json
from importlib.resources import files

import numpy as np
import openpyxl
import pandas as pd
import pytest

import xltail
from xltail.cli import main

WEIGHTED = "loss,probability,peril\n1,0.2,=1+1\n2,0.2,Wind\n5,0.4,=1+1\n7,0.2,Wind\n"
DATED = "date,loss,line\n1899-03-01,4,A\n1899-08-02,1,B\n1901-08-03,4,B\n1902-12-31,2,A\n"


class Report:
    def __init__(self, path, figures):
        self.figures, self.book = figures, openpyxl.load_workbook(path, data_only=True)
        self.cells = [
            cell
            for sheet in self.book.worksheets[:-1]
            for row in sheet.iter_rows()
            for cell in row
            if cell.value is not None
        ]

    def text(self, tab):
        return "\n".join(str(cell.value) for cell in self.cells if cell.parent.title == tab)

    def row(self, tab, label, count, nth=0):
        """The cells to the right of the leftmost with this label."""
        found = [cell for cell in self.cells if cell.parent.title == tab and cell.value == label]
        first = sorted(found, key=lambda cell: cell.column)[nth]
        return [first.offset(column=at + 1).value for at in range(count)]


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(content, *options, path="bpoe.xlsx"):
        if content:
            (tmp_path / "data.csv").write_text(content, encoding="utf-8")
        status = main(
            [
                "report",
                "bpoe",
                *["data.csv"] * bool(content),
                "--json",
                "--force",
                *map(str, options),
            ]
        )
        printed = capsys.readouterr()
        if status:
            assert (status, printed.err.count("\n"), (tmp_path / "bpoe.xlsx").exists()) == (
                2,
                1,
                False,
            )
            return printed.err
        report = Report(tmp_path / path, json.loads(printed.out))
        assert report.book.sheetnames == [
            "Summary",
            "Exceedance",
            "Groups",
            "Allocation",
            "Data",
            "Inputs",
            "Recheck",
            "Workings",
        ]
        # No error.
        assert {cell.data_type for cell in report.cells} <= {
            "n",
            "s",
            "d",
        }
        assert "NO" not in [cell.value for cell in report.cells]  # on Recheck
        assert not [cell.coordinate for cell in report.cells if cell.value == "no figure"]
        return report

    return run


def test_the_example(run):
    losses = pd.read_csv(files("xltail") / "examples" / "us_disaster_losses.csv")
    totals = np.sort(
        losses.groupby("year")["loss_musd"].sum().reindex(range(1980, 2017), fill_value=0)
    )
    report = run(None)
    figures, excess = report.figures, np.maximum(totals - totals[33], 0).mean()
    assert (figures["n"], figures["mean"]) == (37, pytest.approx(totals.mean()))
    expected = {
        "level": 0.9,
        "var": totals[33],
        "tvar": totals[33] + 10 * excess,
        "expected_excess": excess,
    }
    assert figures["levels"][2] == pytest.approx(expected)
    worst_fifth = (totals[-7:].sum() + 0.4 * totals[-8]) / 7.4
    assert figures["threshold"] == worst_fifth // 1000 * 1000 == 62_000
    least = min(
        np.maximum(totals - start, 0).mean() / (62_000 - start) for start in totals[totals < 62_000]
    )
    assert figures["bpoe"]["estimate"] == pytest.approx(least)
    assert figures["bpoe"]["lower"] < least < figures["bpoe"]["upper"]
    assert any("rise over time" in warning for warning in figures["warnings"])
    for words in (
        "In 3 of 37 years",
        "No threshold was given",
        "loss_musd (USD million)",
        "Used 462 values",
    ):
        assert words in report.text("Summary")
    assert report.row("Groups", "1980s", 1) == [(losses["year"] < 1990).sum()]
    assert "An illustration, not your data" in report.text("Allocation")
    assert [len(sheet._charts) for sheet in report.book] == [1, 3, 2, 2, 1, 0, 0, 0]


def test_weighted_scenarios_reproduce_davis_and_uryasev(run):
    report = run(
        WEIGHTED, "--weight-column", "probability", "--group-column", "peril", "--threshold", 6
    )
    assert (report.figures["n"], report.figures["mean"]) == (4, pytest.approx(4))
    assert report.figures["bpoe"] == {"estimate": pytest.approx(0.4), "lower": None, "upper": None}
    assert report.row("Exceedance", "Lower tail: the rest", 3) == pytest.approx([0.6, 8 / 3, 1.6])
    assert report.row("Groups", "=1+1", 5) == [2, 5, 5, 0, "small"]
    assert "A year beside one loss" not in report.text("Exceedance")


def test_dated_groups_give_months_and_scenarios(run):
    report = run(
        DATED + "1902-01-05,,A\n",
        "--group-column",
        "line",
        "--threshold",
        4.5,
        "--last-year",
        1903,
        "--min-count",
        0,
    )
    assert (report.figures["n"], report.figures["mean"]) == (5, pytest.approx(11 / 5))
    assert "Left out 1" in report.text("Summary")
    assert report.row("Exceedance", "Number", 2) == [5, 4]
    assert report.row("Groups", "Aug", 2) == [2, "too few"]
    assert "Jan" not in report.text("Groups").split()  # no loss fell in it
    assert (
        report.row("Allocation", "bPOE", 1)
        == pytest.approx([report.figures["bpoe"]["estimate"]])
        == [0.4]
    )
    assert report.row("Allocation", "A", 4)[::3] == pytest.approx([0.5, 1.2])


def test_losses_outside_the_years_are_left_out_of_every_tab(run):
    report = run(DATED, "--first-year", 1900)
    assert (report.figures["n"], report.row("Exceedance", "Number", 2)) == (3, [3, 2])
    assert "left out 2 outside the years 1900 to 1902" in report.text("Summary")
    assert report.row("Groups", "1900s", 1) == [2]
    assert "1890s" not in report.text("Groups")
    # The report still holds them, so it can be run again on every year.
    again = xltail.report("bpoe", "bpoe.xlsx", first_year=1899).summary
    assert (again["n"], again["mean"]) == (4, pytest.approx(11 / 4))


def test_losses_of_one_year_are_studied_singly(run):
    figures = run("date,loss\n2020-01-05,1\n2020-03-09,2\n2020-07-01,5\n2020-11-20,7\n").figures
    assert (figures["n"], figures["outcomes"]) == (4, "losses")
    assert any("fall in one year" in warning for warning in figures["warnings"])


@pytest.mark.parametrize(
    ("threshold", "words", "bpoe"), [(-1, "not above the average", 1), (8, "above the worst", 0)]
)
def test_a_threshold_outside_the_data_is_explained(run, threshold, words, bpoe):
    report = run("loss\n-3\n2\n5\n7\n", "--threshold", threshold)
    assert report.figures["bpoe"]["estimate"] == bpoe
    assert words in report.text("Summary")


def test_years_with_no_loss_stay_at_zero_in_the_model(run):
    rows = "".join(
        f"{2000 + 2 * year},{loss}\n" for year, loss in enumerate([3, 9, 1, 14, 6, 2, 8, 5, 24])
    )
    report = run(
        "year,loss\n" + rows, "--model", "exponential", "--threshold", 20, "--last-year", 2017
    )
    assert report.figures["model"] == "compound(binomial(1, 0.5), exponential(0.125))"
    assert report.row("Summary", "Model: POE", 1) == pytest.approx([np.exp(-2.5) / 2])
    assert report.row("Summary", "Model: bPOE", 1) == pytest.approx([np.exp(-1.5) / 2])


def test_a_file_of_scenarios(run, tmp_path):
    (tmp_path / "mix.csv").write_text("Risky,Safe,chance\n0,3,0.75\n8,3,0.25\n", encoding="utf-8")
    report = run(
        DATED, "--scenarios", "mix.csv", "--scenario-weights", "chance", "--mix-threshold", 2.75
    )
    assert report.row("Allocation", "bPOE", 2) == pytest.approx([1 / 1.25, 2 / 2.75])
    assert "They are from mix.csv" in report.text("Allocation")
    again = run(None, "bpoe.xlsx", "-o", "again.xlsx", path="again.xlsx")
    assert again.row("Allocation", "bPOE", 2) == report.row("Allocation", "bPOE", 2)
    assert again.row("Allocation", "Safe", 1) == [0.5]


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("loss\n5\n5\n5\n", [], "every outcome is 5"),
        (DATED, ["--level", 99], "for 99% write 0.99"),
        (DATED, ["--threshold", "nan"], "--threshold"),
        (DATED, ["--first-year", 1950], "no loss lies"),
        ("loss\n1\n2\n", ["--first-year", 1950], "need dated losses"),
        (DATED, ["--model", "gpd(0, 1, 1.5)"], "infinite"),
        (DATED, ["--max-share", 0.2], "maximums add up to 0.6"),
        (DATED, ["--replicates", 3], "replicates"),
    ],
)
def test_bad_input_gives_one_line_and_no_file(run, content, options, words):
    assert words in run(content, *options)


def test_hurricanes_by_state(run, real_data):
    options = [
        "--column",
        "CURRENT DAMAGE.2012",
        "--date-column",
        "LANDFALL DATE",
        "--group-column",
        "LANDFALL STATE",
    ]
    report = run(None, real_data / "hurricane_landfalls.csv", *options, "--threshold", 5e10)
    assert (report.figures["n"], report.figures["mean"]) == (111, pytest.approx(1.4177431e12 / 111))
    assert "above 50bn" in report.text("Summary")
    florida = report.figures["groups"][0]
    assert (florida["group"], florida["poe"]) == ("FL", pytest.approx(2 / 111))
    assert "pooled: AL, GA, MA, ME, MS, NY, RI, SC" in report.text("Allocation")


def test_small_groups_are_pooled_and_named(run):
    random = np.random.default_rng(4)
    lines = ["Big"] * 60 + ["Mid"] * 40 + ["Maine"] + ["York"] * 8 + ["Third"] * 35
    frame = pd.DataFrame(
        {
            "year": random.integers(2000, 2020, 144),
            "loss": random.lognormal(3, 1, 144),
            "line": lines,
        }
    )
    report = run(frame.to_csv(index=False), "--group-column", "line")
    pool = frame[frame["line"].isin(["Maine", "York", "Third"])]  # the two alone are still too few
    var = np.quantile(pool["loss"], 0.9, method="inverted_cdf")
    assert report.row("Groups", "Other (3 groups)", 2, nth=1) == pytest.approx([44, var])
    assert report.row("Allocation", "Other (3 groups)", 4)[::3] == pytest.approx(
        [1 / 3, pool["loss"].sum() / 20]
    )
    for tab in ("Groups", "Allocation"):
        assert "pooled: Maine, Third, York" in report.text(tab)
        assert "\nMaine\n" not in report.text(tab)


def test_the_two_costs_of_cover_are_told_apart(run):
    report = run(None, "--threshold", 60_000)
    assert report.row("Exceedance", "Cost of cover above the threshold", 1) == pytest.approx(
        [1545], abs=0.5
    )
    assert report.row("Exceedance", "Cost of cover above the tail's start", 1) == pytest.approx(
        [6639], abs=0.5
    )
    # R's binom.test(3, 37).
    assert report.figures["poe"]["lower"] == pytest.approx(0.017043, abs=1e-6)
    assert report.figures["bpoe"]["lower"] > 0


@pytest.mark.parametrize("severity", [None, "auto"])
def test_the_year_is_the_loss_studys(severity):
    ours = xltail.report("bpoe", model=severity).summary
    theirs = xltail.report("losses", level=0.995, severity=severity or "bayes").summary
    assert ours["model"] == theirs["annual_model"]
    for key in "var", "var_lower", "var_upper":
        assert ours["year_in_200"][key] == pytest.approx(theirs["annual"][key])
    if severity:  # as releases 0.1.0 and 0.2.0 gave by default
        assert ours["year_in_200"]["var"] == pytest.approx(210_200, rel=3e-4)


def test_the_first_model_can_still_be_named():
    earlier = xltail.report("bpoe", model="totals").summary["model"]
    assert xltail.value_at_risk(earlier, 0.995) == pytest.approx(113_713, abs=1)


def test_the_model_comes_with_its_prior_and_the_loss_studys_cautions(run):
    """Pareto(0.8) losses have a shape of 1.25, far beyond the prior."""
    losses = (1 - (np.arange(300) + 0.5) / 300) ** -1.25
    years = np.random.default_rng(1).permutation(np.arange(300) % 30 + 1990)
    report = run(pd.DataFrame({"year": years, "loss": losses}).to_csv(index=False))
    assert "a prior with a mean of 0.4 and a standard deviation of 0.3" in report.text("Summary")
    assert any("pull against the prior" in each for each in report.figures["warnings"])


def test_a_year_that_adds_up_to_the_threshold_does_not_exceed_it(run):
    rows = "year,loss,line\n2001,1.1,A\n2001,2.2,A\n2002,1.1,A\n2002,2.2,B\n2003,1,B\n2004,9,B\n"
    figures = run(rows, "--threshold", 3.3, "--group-column", "line", "--min-count", 0).figures
    assert figures["poe"]["estimate"] == 0.25
    assert [group["poe"] for group in figures["groups"]] == [0, 0.25]


REGIONS = "Year,Region,Loss\n1980,South,7\n1984,North,9\n1985,South,2\n1986,North,3\n1989,South,5\n"


@pytest.mark.parametrize(
    ("options", "years"),
    [
        (["--where", "Region=North"], 10),
        (["--where", "Region=North", "--first-year", 1983], 7),
        (["--where", "Region=North", "--last-year", 1986], 7),
    ],
)
def test_a_filter_keeps_the_files_years(run, options, years):
    figures = run(REGIONS, "--column", "Loss", *options).figures
    assert (figures["n"], figures["mean"]) == (years, pytest.approx(12 / years))
    assert xltail.report("bpoe", "bpoe.xlsx").summary["n"] == years


def test_one_region_and_new_yorks_hurricanes(run, real_data):
    region = real_data.parent / "faults" / "one_region.csv"
    figures = run(None, region, "--column", "Loss", "--where", "Region=North").figures
    assert (figures["n"], figures["mean"]) == (40, pytest.approx(12.5425))
    columns = ["--column", "CURRENT DAMAGE.2012", "--date-column", "LANDFALL DATE"]
    where = ["--where", "LANDFALL STATE=NY", "--threshold", 1e10]
    figures = run(None, real_data / "hurricane_landfalls.csv", *columns, *where).figures
    assert (figures["n"], figures["poe"]["estimate"]) == (111, pytest.approx(5 / 111))


def test_each_groups_years(run):
    random = np.random.default_rng(8)
    frame = pd.DataFrame(
        {
            "year": random.integers(2000, 2020, 90),
            "loss": random.lognormal(2, 1, 90),
            "line": random.choice(["Fire", "Wind", "7"], 90),
        }
    )
    options = ["--group-column", "line", "--threshold", 30, "--min-count", 0, "--first-year", 2002]
    report = run(frame.to_csv(index=False), *options, "--last-year", 2021)
    totals = frame.pivot_table("loss", "year", "line", "sum").reindex(range(2002, 2022)).fillna(0)
    worst = totals.loc[totals.sum(axis=1).nlargest(2).index].mean()
    assert len(report.figures["groups"]) == 3
    for found in report.figures["groups"]:
        name = found["group"] if isinstance(found["group"], str) else "7"
        years = totals[name]
        bpoe = min(
            np.maximum(years - start, 0).mean() / (30 - start) for start in years[years < 30]
        )
        expected = (years.mean(), (years > 30).mean(), bpoe, worst[name], worst[name] / worst.sum())
        assert [found[key] for key in ("mean", "poe", "bpoe", "co_tvar", "share")] == pytest.approx(
            expected
        )
    for words in "assumes a free choice among the groups", "20 years are too few to choose":
        assert words in report.text("Allocation")
    assert "mix" not in report.text("Summary")
