import csv
import io
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import genextreme

import xltail

EXAMPLES = Path(xltail.__file__).parent / "examples"


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (
            'Date;Loss\n24.3.2002;"1.500.000"\n13.2.2001;0,00001\n',
            [],
            "date,value\n2001-02-13,0.00001\n2002-03-24,1500000\n",
        ),
        ("year,max\n2001,1e21\n", [], "date,value\n2001,1000000000000000000000\n"),
        ("loss\n5\n(7.5)\n", [], "date,value\n,5\n,-7.5\n"),
        (
            'loss,line\n5,"a, ""b"""\n',
            ["--group-column", "line"],
            'date,value,group\n,5,"a, ""b"""\n',
        ),
    ],
)
def test_read_prints_a_table_that_reads_back_the_same(run, save, content, options, expected):
    status, output, messages = run("read", save(content), *options)
    assert (status, output) == (0, expected)
    assert "Used" in messages
    assert (
        run("read", save(output), *(["--group-column", "group"] if options else []))[1] == expected
    )


def test_the_examples_need_no_options(run, st_louis, disasters):
    for name, values in (
        ("st_louis_annual_maxima.csv", st_louis),
        ("us_disaster_losses.csv", disasters),
    ):
        _, output, messages = run("read", EXAMPLES / name)
        assert [float(row["value"]) for row in rows_of(output)] == values.tolist()
        assert "Warning" not in messages


@pytest.mark.parametrize("label", ["=1+1", "+1+1", "-1+1", "@SUM(1)"])
def test_a_label_stays_text(run, save, label):
    path = save(f"line,max\n{label},5\n")
    assert rows_of(run("read", path, "--group-column", "line")[1])[0]["group"] == f"'{label}"
    assert rows_of(run("fit", "gev", path, "--group-column", "line")[1])[0]["series"] == f"'{label}"


@pytest.mark.parametrize("command", [["read"], ["fit", "gev"]])
def test_bad_input_is_one_line(run, save, tmp_path, command):
    for arguments in ([], [tmp_path / "absent.csv"], [tmp_path], [save("loss\n5\nx\n6\n")]):
        status, output, messages = run(*command, *arguments)
        assert (status, output, messages.count("\n")) == (2, "", 1)


def test_fit_gives_the_published_figures(run):
    [row] = rows_of(run("fit", "gev", EXAMPLES / "st_louis_annual_maxima.csv")[1])
    figures = [float(row[name]) for name in ("loc", "scale", "shape", "loglik")]
    assert figures == pytest.approx([2.3303, 0.6847, 0.1188, -107.5388], abs=5e-5)
    assert float(row["100-year"]) == pytest.approx(6.522, abs=5e-4)
    assert (row["n"], row["first_year"], row["last_year"], row["unit"], row["error"]) == (
        "85",
        "1938",
        "2022",
        "in",
        "",
    )


def test_every_series_and_file_keeps_its_row(run, save, tmp_path, st_louis):
    series = {
        "s10": st_louis * 10,
        "s2": st_louis,
        "flat": [3] * 30,
        "few": [1, 2],
        "none": ["NA"],
        "Zürich": st_louis,
    }
    lines = [
        f"{name},{1900 + n},{value}\n"
        for name, values in series.items()
        for n, value in enumerate(values)
    ]
    files = save("station,year,max\n" + "".join(lines)), save("nothing here\n", "bad.csv")
    output = tmp_path / "fits.csv"
    status, printed, messages = run("fit", "gev", *files, "-o", output)
    assert (status, printed, "Fitted 3 of 7 series" in messages) == (0, "", True)
    rows = {row["series"]: row for row in rows_of(output.read_text(encoding="utf-8-sig"))}
    assert list(rows) == ["Zürich", "few", "flat", "none", "s2", "s10", "bad"]
    assert float(rows["s10"]["loc"]) == pytest.approx(23.303, abs=5e-4)
    for name, reason in {
        "few": "at least",
        "flat": "all equal",
        "none": "no values",
        "bad": "no rows",
    }.items():
        assert (rows[name]["loc"], reason in rows[name]["error"]) == ("", True)
    assert "--force" in run("fit", "gev", *files, "-o", output)[2]
    assert "never written to" in run("fit", "gev", *files, "-o", files[0], "--force")[2]


def test_minima_of_water_years_agree_with_scipy(run, save):
    days = np.arange("1980-06-01", "2010-10-01", dtype="datetime64[D]")
    values = np.random.default_rng(3).normal(10, 4, len(days)).round(3)
    path = save(
        "date,tmin\n" + "".join(f"{day},{value}\n" for day, value in zip(days, values, strict=True))
    )
    [row] = rows_of(
        run("fit", "gev", path, "--minima", "--start-month", 10, "--return-period", 20)[1]
    )
    inside = [
        (days >= np.datetime64(f"{y - 1}-10-01")) & (days < np.datetime64(f"{y}-10-01"))
        for y in range(1981, 2011)
    ]
    expected = genextreme(*genextreme.fit([-values[year].min() for year in inside]))
    assert float(row["20-year"]) == pytest.approx(-expected.isf(1 / 20), abs=1e-3)
    assert (row["n"], row["first_year"]) == ("30", "1981")
    assert "under 274 days: 1980" in row["note"]
