"""The maxima report, through the command line. Expected values are SciPy's, Coles's (2001) or Self's (2023)."""

import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

from xltail.cli import main
from xltail.zipping import unpack

TABS = [
    "Summary",
    "Data",
    "Fit",
    "Monte Carlo",
    "Bootstrap",
    "Methods",
    "Sensitivity",
    "Return periods",
    "Trend",
]
QUICK = ("--replicates", "50")
SHORT = [31.2, 35.9, 33.1, 36.4, 29.0, 34.7, 36.9, 32.5, 35.2, 37.6, 30.8, 34.1, 38.8, 33.9]


@pytest.fixture
def run(tmp_path, capsys):
    def report(*arguments):
        path = tmp_path / "out.xlsx"
        assert (
            main(["report", "maxima", *map(str, arguments), "-o", str(path), "--force", "--json"])
            == 0
        )
        return json.loads(capsys.readouterr().out), path

    return report


@pytest.fixture(scope="module")
def example_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("maxima") / "example.xlsx"
    assert main(["report", "maxima", "-o", str(path)]) == 0
    return path


@pytest.fixture(scope="module")
def example(example_path):
    return openpyxl.load_workbook(example_path, data_only=True)


def yearly(folder, values, heading="value"):
    path = folder / "maxima.csv"
    pd.DataFrame({"year": 1900 + np.arange(len(values)), heading: values}).to_csv(path, index=False)
    return path


def row(sheet, label, count):
    """The cells to the right of the first one that starts with `label`."""
    cell = next(
        cell
        for cells in sheet.iter_rows()
        for cell in cells
        if str(cell.value).startswith(label) and cell.row > 3
    )
    return [cell.offset(0, step).value for step in range(1, count + 1)]


def words(sheet):
    return " ".join(
        value
        for cells in sheet.iter_rows(values_only=True)
        for value in cells
        if isinstance(value, str)
    )


def test_the_example_gives_the_papers_fit(run):
    summary, _ = run(*QUICK)
    assert summary["n"] == 85
    assert summary["parameters"] == pytest.approx(
        {"loc": 2.3303, "scale": 0.6847, "shape": 0.1188}, abs=5e-5
    )
    assert summary["loglik"] == pytest.approx(-107.5388, abs=5e-5)
    assert summary["model"].startswith("gev(2.3303")
    assert [level["years"] for level in summary["return_levels"]] == [
        2,
        5,
        10,
        25,
        50,
        100,
        200,
        500,
        1000,
    ]
    century = {"years": 100, "estimate": 6.522, "lower": 5.363, "upper": 9.325}
    assert summary["return_levels"][5] == pytest.approx(century, abs=5e-4)
    assert summary["event"]["probability"]["estimate"] == pytest.approx(0.00198, abs=5e-6)
    assert summary["warnings"] == []


def test_every_tab_has_charts_frozen_headings_and_a_print_area(example):
    assert example.sheetnames == [*TABS, "Inputs", "Recheck", "Workings"]
    assert all(
        sheet._charts and sheet.freeze_panes and sheet.print_area
        for sheet in map(example.__getitem__, TABS)
    )
    assert all(
        chart.x_axis.title and chart.y_axis.title for sheet in example for chart in sheet._charts
    )
    assert not any("no figure" in words(sheet) or "#" in words(sheet) for sheet in example)


def test_the_summary_gives_the_answer_and_its_source(example):
    for phrase in (
        "The record, set in 2022",
        "0.198%",
        "6.52 inches",
        "max_inches",
        "USW00013994",
    ):
        assert phrase in words(example["Summary"])
    # SciPy's fits with and without 2022 give the periods; the interval is the profile's.
    assert row(example["Summary"], "100-year level", 4) == pytest.approx(
        [6.522, 5.363, 9.325, 6.81], abs=5e-3
    )
    assert row(example["Summary"], "Its return period", 1) == pytest.approx([506], abs=0.5)
    assert row(example["Summary"], "The same, fitted without", 1) == pytest.approx([3942], abs=1)


def test_tables_agree_with_scipy(example, st_louis):
    fitted = stats.genextreme(-0.118847, 2.330317, 0.684681)
    observed = np.count_nonzero((st_louis > 4.5) & (st_louis <= 5))
    assert row(example["Fit"], "4.5 to 5.0", 2) == pytest.approx(
        [observed, 85 * (fitted.cdf(5) - fitted.cdf(4.5))], 1e-4
    )
    assert row(example["Fit"], "above 9.0", 2) == pytest.approx([0, 85 * fitted.sf(9)], 1e-4)
    assert row(example["Fit"], "up to 1.0", 2) == pytest.approx([0, 85 * fitted.cdf(1)], 1e-3)
    assert row(example["Data"], "Standard deviation", 1) == pytest.approx([st_louis.std(ddof=1)])
    for sheet, label in [
        *(("Methods", name) for name in ("Brute", "1%", "L-mom", "Maximum", "With a prior")),
        ("Sensitivity", "Set 10"),
    ]:
        loc, scale, shape, *figures = row(example[sheet], label, 7)
        model, record = stats.genextreme(-shape, loc, scale), st_louis.max()
        expected = [
            model.logpdf(st_louis).sum(),
            model.sf(record),
            1 / model.sf(record),
            model.ppf(0.99),
        ]
        assert figures == pytest.approx(expected)


def test_a_set_is_plausible_inside_the_likelihood_region(example):
    sets = [row(example["Sensitivity"], f"Set {number}:", 8) for number in range(1, 11)]
    inside = [2 * (sets[0][3] - figures[3]) <= stats.chi2.ppf(0.95, 3) for figures in sets]
    assert [figures[7] == "yes" for figures in sets] == inside
    assert 0 < sum(inside) < 10


def test_the_simulated_shape_interval_crosses_zero_unlike_the_papers(example):
    _, _, error, _, _, lower, upper = row(example["Monte Carlo"], "Shape", 7)
    assert error == pytest.approx(0.090, abs=0.006)
    assert (lower, upper) == pytest.approx((-0.057, 0.296), abs=0.02)


def test_the_report_needs_no_add_in_and_its_likelihood_is_live(example_path, calc, st_louis):
    sheets = b"".join(
        part
        for name, part in unpack(example_path.read_bytes()).items()
        if "worksheets/sheet" in name
    )
    called = set(re.findall(rb"([A-Z]+)\(", b" ".join(re.findall(rb"<f[ >].*?</f>", sheets))))
    assert called <= set(b"IF IFERROR ISNUMBER ABS LN EXP SUM COUNT ROUND CHAR".split())
    with calc.open(example_path) as book:
        for parameters in [(2.25, 0.71, 0.11), (2.4, 0.8, 0), (2.4, 0.8, -0.5)]:
            for name, value in zip(
                ("trial_loc", "trial_scale", "trial_shape"), parameters, strict=True
            ):
                book.paste(name, [value])
            expected = stats.genextreme.logpdf(st_louis, -parameters[2], *parameters[:2]).sum()
            assert book.value("trial_loglik") == pytest.approx(max(expected, -1e9))


def test_the_same_command_gives_the_same_bytes(example_path, tmp_path):
    assert main(["report", "maxima", "-o", str(tmp_path / "again.xlsx")]) == 0
    assert (tmp_path / "again.xlsx").read_bytes() == example_path.read_bytes()


@pytest.mark.parametrize(("shift", "unit"), [(0, 1e-6), (0, 1e11), (-40, 1)])
def test_levels_follow_the_unit(run, tmp_path, st_louis, shift, unit):
    summary, path = run(yearly(tmp_path, shift + unit * st_louis), *QUICK, "--return-period", 100)
    [level] = summary["return_levels"]
    assert [(level[key] - shift) / unit for key in ("estimate", "lower", "upper")] == pytest.approx(
        [6.522, 5.363, 9.325], abs=5e-4
    )
    assert not any(
        "no figure" in words(sheet) for sheet in openpyxl.load_workbook(path, data_only=True)
    )


def test_minima_mirror_maxima(run, tmp_path, st_louis):
    summary, path = run(yearly(tmp_path, -st_louis), "--minima", "--event", -6.522, *QUICK)
    assert summary["return_levels"][5] == pytest.approx(
        {"years": 100, "estimate": -6.522, "lower": -9.325, "upper": -5.363}, abs=5e-4
    )
    assert summary["event"]["return_period"]["estimate"] == pytest.approx(100, abs=0.05)
    assert "a year below it" in words(openpyxl.load_workbook(path)["Summary"])


def test_a_short_bounded_sample_says_what_is_unbounded_and_warns(run, tmp_path):
    summary, path = run(yearly(tmp_path, SHORT, "=1+1"), *QUICK)
    assert summary["parameters"]["shape"] == pytest.approx(
        -stats.genextreme.fit(SHORT, 0.3, loc=33, scale=3)[0], abs=1e-3
    )
    assert summary["event"]["return_period"]["upper"] is None
    assert [warning[:18] for warning in summary["warnings"]] == [
        "Only 14 years are ",
        "The negative shape",
    ]
    sheet = openpyxl.load_workbook(path)["Summary"]
    assert row(sheet, "Its return period", 3)[2] == "unbounded"
    assert [
        cell.data_type
        for cells in sheet.iter_rows()
        for cell in cells
        if str(cell.value).startswith("=")
    ] == ["s"] * 2


@pytest.mark.parametrize("first_year", [1885, 1903, 1990])
def test_a_daily_series_leaves_out_thin_years_and_says_if_one_held_the_record(
    run, tmp_path, first_year
):
    days = pd.date_range(f"{first_year}-09-01", f"{first_year + 20}-12-31")
    rain = pd.Series(
        np.random.default_rng(2).exponential(size=len(days)).round(3), days, name="rain"
    )
    rain.iloc[5] = 50
    rain.to_csv(tmp_path / "daily.csv", index_label="date")
    summary, _ = run(tmp_path / "daily.csv", *QUICK)
    maxima = rain.groupby(days.year).max().iloc[1:]
    loc, scale, shape = summary["parameters"].values()
    assert summary["n"] == 20
    assert summary["loglik"] == pytest.approx(
        stats.genextreme.logpdf(maxima, -shape, loc, scale).sum()
    )
    assert f"Left out, with fewer than 274 days: {first_year}." in summary["warnings"]
    assert any(
        f"50.00 in {first_year}, is in a year that is left out" in warning
        for warning in summary["warnings"]
    )


def test_a_trend_is_a_caution(run, tmp_path, st_louis):
    summary, _ = run(yearly(tmp_path, st_louis + np.arange(85) / 20), *QUICK)
    assert any("rise over time" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("arguments", "years", "shape"),
    [
        (["st_louis_daily.csv", "--column", "prcp_in"], 85, pytest.approx(0.1190346, abs=1e-6)),
        (["portpirie.csv"], 65, pytest.approx(-0.050, abs=5e-4)),
    ],
)
def test_published_records(run, real_data, arguments, years, shape):
    summary, _ = run(real_data / arguments[0], *arguments[1:], *QUICK)
    assert (summary["n"], summary["parameters"]["shape"]) == (years, shape)


def test_six_years_give_a_report_that_says_what_is_unbounded(run, tmp_path):
    summary, path = run(yearly(tmp_path, [3.1, 1.7, 3.3, 2.3, 2.6, 8.6]), *QUICK)
    assert summary["return_levels"][5]["upper"] is None
    assert "far too few" in summary["warnings"][0]
    book = openpyxl.load_workbook(path, data_only=True)
    assert row(book["Summary"], "100-year level", 3)[2] == "unbounded"
    assert row(book["Return periods"], "100", 5)[4] == "unbounded"


def test_every_annual_peak_is_used(run, real_data):
    assert run(real_data / "peak_03335500_wabash.rdb", *QUICK)[0]["n"] == 116


@pytest.mark.parametrize(
    ("values", "arguments", "reason"),
    [
        (SHORT[:5], [], "too few years: 5"),
        ([3.0] * 30, [], "all equal"),
        (SHORT, ["--column", "rain"], "rain"),
        (
            SHORT,
            ["--group-column", "year", "--date-column", "none", "--column", "value"],
            "must not pool",
        ),
        (SHORT, ["--confidence", "95"], "for 95% write 0.95"),
        (SHORT, ["--replicates", "3"], "--replicates"),
        (SHORT, ["--start-month", "13"], "--start-month"),
        (SHORT, ["--return-period", "1"], "--return-period"),
        (SHORT, ["--event", "nan"], "--event"),
        (SHORT, ["-o", "nowhere/out.xlsx"], "does not exist"),
        (SHORT, ["-o", "out.csv"], "*.xlsx"),
    ],
)
def test_bad_input_gives_one_line_and_no_file(
    tmp_path, capsys, monkeypatch, values, arguments, reason
):
    monkeypatch.chdir(tmp_path)
    assert main(["report", "maxima", str(yearly(tmp_path, values)), *arguments]) == 2
    printed = capsys.readouterr()
    [line] = printed.err.splitlines()
    assert reason in line
    assert not printed.out
    assert [path.name for path in tmp_path.iterdir()] == ["maxima.csv"]


def test_an_existing_output_stays_without_force(tmp_path, capsys):
    (path := tmp_path / "out.xlsx").write_bytes(b"mine")
    assert main(["report", "maxima", "-o", str(path)]) == 2
    assert "--force" in capsys.readouterr().err
    assert path.read_bytes() == b"mine"
