"""The losses report, through the command line. Expected values are SciPy's, simulated, or Deng et al.'s recomputed."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.loss_study import WELL_BEHAVED, alarms, simulated_study
from xltail import report
from xltail.cli import main
from xltail.studies.year_model import NAMES

TABS = [
    "Summary",
    "Data",
    "Checks",
    "Frequency",
    "Severity",
    "Tail",
    "Bayes",
    "Annual loss",
    "Treaty",
    "Experience",
    "Inputs",
    "Recheck",
    "Workings",
]
SHORT = {
    "year": [2019, 2019, 2020, 2020, 2021, 2021, 2023, 2023],
    "loss": [120, 35, 0, 1800, -4, 76, 430, 9.5],
}


def rows(sheet, label, count):
    """The cells to the right of each printed cell that reads `label`."""
    area = sheet.print_area.split(",")[0].rpartition("!")[2]
    found = [cell for cells in sheet[area] for cell in cells if cell.value == label]
    return [[cell.offset(0, step).value for step in range(1, count + 1)] for cell in found]


def words(sheet):
    return " ".join(
        value
        for cells in sheet.iter_rows(values_only=True)
        for value in cells
        if isinstance(value, str)
    )


def warned(summary, phrase):
    return any(phrase in warning for warning in summary["warnings"])


def test_the_example(run, disasters):
    layer = "--deductible", 5000, "--limit", 20000
    summary, book = run(
        "--level", 0.85, "--cap", 1e6, "--capacity", 60000, "--severity", "burr", *layer
    )
    assert book.sheetnames == TABS
    assert all(sheet._charts for sheet in book.worksheets[:-4])
    assert (summary["n"], summary["years"], summary["total"]) == (462, 37, pytest.approx(868557.8))
    shift = 2 * 462 * np.log(10)  # the paper's unit is ten times ours
    best = [("burr", 5251.866), ("weibull", 5263.455), ("lognormal", 5272.2)]
    assert [(each["family"], each["aic"] - shift) for each in summary["severity"][:3]] == [
        (family, pytest.approx(aic, abs=0.01)) for family, aic in best
    ]
    assert summary["tail_model"].startswith("gpd(")
    assert summary["annual_model"].startswith("compound(negbin(3.894")
    assert warned(summary, "number of losses rises")
    for name, at_risk, limited in (
        ("Exponential-Pareto", 10634.1, 307937),
        ("Lognormal-Pareto", 28619.0, 521954),
    ):
        ml_var, _, ml_limited = rows(book["Bayes"], name, 3)[1]
        assert (ml_var, ml_limited) == pytest.approx((at_risk, limited), rel=1e-5)
    burning_cost = np.clip(disasters - 5000, 0, 20000).sum() / 37
    assert rows(book["Annual loss"], "Mean annual total: the net premium", 2)[0][
        1
    ] == pytest.approx(burning_cost)
    assert "loss_musd (USD million)" in words(book["Summary"])

    random, loss = np.random.default_rng(1), stats.burr12(0.63632, 3.3466, scale=4296.6)
    counts = random.negative_binomial(3.8944, 3.8944 / (3.8944 + 462 / 37), 200_000)
    sizes, year = loss.rvs(counts.sum(), random), np.repeat(np.arange(counts.size), counts)
    totals, ceded = np.bincount(year, sizes), np.bincount(year, np.clip(sizes - 5000, 0, 20000))
    annual, layer = summary["annual"], summary["layer"]
    assert annual["mean"] == pytest.approx(462 / 37 * loss.mean(), rel=1e-4)
    assert (annual["var"], annual["poe"]) == pytest.approx(
        (np.quantile(totals, 0.85), np.mean(totals > 6e4)), rel=0.02
    )
    assert (layer["mean"], layer["sd"]) == pytest.approx((ceded.mean(), ceded.std()), rel=0.01)


def test_a_model_with_no_mean_is_said_to_have_none(run):
    summary, book = run("--severity", "lnpareto")
    assert warned(summary, "has an infinite mean")
    assert warned(summary, "contradicts the losses' own quantiles")
    assert (summary["annual"]["mean"], summary["annual"]["tvar"], summary["annual"]["bpoe"]) == (
        None,
        None,
        1,
    )
    assert rows(book["Annual loss"], "Net: the mean", 2)[0] == [
        "infinite",
        pytest.approx(summary["layer"]["mean"]),
    ]
    # The model used is always among those compared.
    assert len(rows(book["Severity"], "Lognormal-Pareto (used)", 1)) == 1


def test_a_var_that_the_largest_losses_rule_out_is_pointed_out():
    summary = report("losses", severity="weibull", level=0.995).summary
    assert warned(summary, "Weibull model puts the 1-in-200 loss below the interval")


def test_zeros_and_negatives_are_left_out_and_counted(run, table):
    summary, book = run(table(**SHORT))
    assert (summary["n"], summary["left_out"], summary["total"], summary["years"]) == (
        6,
        2,
        2470.5,
        5,
    )
    assert summary["annual_model"].startswith("compound(poisson(1.2), ")
    assert warned(summary, "left out of every figure, the counts too: 2 of 8")
    assert "Left out as zero or negative: 2." in words(book["Summary"])
    assert " xs " not in words(book["Summary"])  # no layer or capacity was asked about
    assert "(POE)" not in words(book["Summary"])


def test_an_index_and_a_span_of_years(run, table):
    index = table(
        "prices.csv", year=range(2018, 2026), price=[50, 80, 100, 125, 160, 200, 250, 400]
    )
    losses = table(year=[2018, *SHORT["year"]], loss=[7, *SHORT["loss"]])
    summary, book = run(
        losses, "--index", index, "--to-year", 2025, "--first-year", 2019, "--last-year", 2024
    )
    assert (summary["n"], summary["years"]) == (6, 6)
    assert summary["total"] == pytest.approx(5 * 155 + 4 * 1800 + 3.2 * 76 + 2 * 439.5)
    assert "Left out as in other years: 1. Amounts are in the money of 2025" in words(
        book["Summary"]
    )


def test_losses_with_no_dates_get_the_severity_tabs(run, table):
    path = table(loss=stats.gamma(2, scale=3e-4).rvs(60, 1))
    summary, book = run(path)
    assert book.sheetnames == ["Summary", "Data", "Severity", "Tail", "Bayes", *TABS[-3:]]
    assert (summary["years"], summary["annual_model"], summary["annual"]) == (None, None, None)
    summary, book = run(path, "--per-year", 4, "--severity", "gamma")
    assert book.sheetnames[-5:] == TABS[-5:]
    assert summary["annual"]["mean"] == pytest.approx(4 * summary["total"] / 60)


def test_a_record_that_stops_within_a_year_is_pointed_out(table):
    days = pd.date_range("2020-01-03", "2022-05-01", freq="9D")
    summary = report(
        "losses", table(date=days, loss=stats.lognorm(1, scale=500).rvs(days.size, 2))
    ).summary
    assert warned(summary, "2022 counts as a whole year")
    assert not warned(summary, "yet 2020")


@pytest.mark.parametrize(
    ("columns", "options", "reason"),
    [
        ({"loss": [1, 2, 0, 3]}, [], "too few losses: 3"),
        ({"loss": [0, 0, -1]}, [], "too few losses: 0"),
        ({"loss": [4] * 9}, [], "every loss is 4"),
        ({"loss": range(1, 9)}, ["--first-year", "2000"], "--first-year needs the date"),
        (SHORT, ["--to-year", "2020"], "--to-year needs a price index"),
        (SHORT, ["--first-year", "2030"], "is after the last"),
        (SHORT, ["--level", "99"], "write 0.99"),
        (SHORT, ["--limit", "0"], "--limit is 0"),
        (SHORT, ["--severity", "cauchy"], "choose auto"),
        (SHORT, ["--frequency", "negbin"], "not above their mean"),
        (SHORT, ["--threshold", "1e6"], "threshold"),
        (SHORT, ["--severity", "splice"], "no family fits the losses up to the threshold"),
        (
            SHORT,
            ["--reported-above", "50"],
            "the loss, 35, is under the reporting threshold, 50 (1 more like it)",
        ),
        (SHORT | {"kept": [50] * 8}, ["--deductible-column", "kept"], "say so (--paid)"),
        (SHORT | {"most": [0] * 8}, ["--limit-column", "most"], "the limit is zero or negative"),
        (SHORT, ["--paid"], "name its column with --deductible-column"),
        (SHORT, ["--claims-trend", "5"], "for 5% write 0.05"),
        ({"loss": range(1, 9)}, ["--claims-trend", "0.05"], "--claims-trend needs the date"),
        (SHORT, ["--next-exposure", "9"], "give --exposure FILE"),
    ],
)
def test_bad_input_gives_one_line_and_no_file(table, tmp_path, capsys, columns, options, reason):
    assert (
        main(
            ["report", "losses", str(table(**columns)), *options, "-o", str(tmp_path / "out.xlsx")]
        )
        == 2
    )
    [line] = capsys.readouterr().err.splitlines()
    assert reason in line
    assert not (tmp_path / "out.xlsx").exists()


def test_one_tail_serves_every_figure_of_the_danish_losses(real_data):
    summary = report("losses", real_data / "danish2167.csv", severity="auto").summary
    assert (summary["n"], summary["years"], summary["severity"][0]["family"]) == (
        2167,
        11,
        "pareto",
    )
    assert summary["tail_model"] in summary["severity_model"] in summary["annual_model"]
    assert summary["loss"]["var"] == pytest.approx(26.2, rel=0.1)  # the losses' own
    year = summary["annual"]
    # With a Poisson count.
    assert (year["var"], year["tvar"]) == pytest.approx((1070, 1340), rel=0.06)
    assert (
        year["var_lower"]
        < year["var"]
        < year["one_in_200"]
        < year["var_upper"]
        < year["one_in_200_upper"]
    )
    assert not warned(summary, "rank test")


def test_no_rejected_model_is_quoted_nor_any_absurd_figure(run, table):
    losses = (
        25_000
        * (1 + np.random.default_rng(1).pareto(8, 3000))
        * np.random.default_rng(2).lognormal(0, 0.6, 3000)
    )
    summary, book = run(table(loss=losses))
    rejected = [NAMES[each["family"]] for each in summary["severity"] if not each["plausible"]]
    assert {"Exponential", "Inverse gamma-Pareto"} <= set(rejected)
    # Its rank and its text.
    assert [len(rows(book["Severity"], name, 1)) for name in rejected] == [2] * len(rejected)
    assert rows(book["Bayes"], "Inverse gamma-Pareto", 2)[1] == ["far too high"] * 2
    cells = [
        cell for name in ("Severity", "Bayes") for cells in book[name].values for cell in cells
    ]
    assert max(cell for cell in cells if isinstance(cell, float)) < 100 * losses.max()


def test_a_threshold_that_moves_the_answer_is_pointed_out():
    random = np.random.default_rng(1)
    losses = np.where(
        random.random(5000) < 0.1, random.normal(40, 3, 5000), random.exponential(1, 5000)
    )
    assert warned(
        report("losses", pd.Series(losses), per_year=100).summary, "The threshold moves the"
    )


def test_a_model_that_expects_far_larger_losses_is_pointed_out():
    losses = np.random.default_rng(3).uniform(100, 200, 300)
    summary = report("losses", pd.Series(losses), severity="exponential").summary
    assert warned(
        summary,
        f"expects {300 * np.exp(-losses.max() / losses.mean()):.0f} of the losses to be above",
    )


def test_well_behaved_claims_seldom_raise_a_caution():
    """What the tail's shape is found to be is no false alarm: a gamma's is indeed lighter than the prior expects."""
    random = np.random.default_rng(1)
    of_the_shape = ("The data pull against the prior", "The fitted tail ends")
    raised = [
        alarm
        for draw in WELL_BEHAVED.values()
        for _ in range(2)
        for alarm in alarms(simulated_study(draw, 300, random))
    ]
    assert len([alarm for alarm in raised if not alarm.startswith(of_the_shape)]) <= 2, raised
    assert len([alarm for alarm in raised if alarm.startswith(of_the_shape)]) <= 4, raised
