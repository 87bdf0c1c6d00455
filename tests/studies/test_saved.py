"""A report or a template gives back its data and its inputs."""

import hashlib
import json

import numpy as np
import openpyxl
import pytest

import xltail
from tests.hosts.examples import RELEASED
from xltail.cli import main
from xltail.studies.examples import DISASTERS
from xltail.studies.saved.named_cells import NamedCells

RUNS = {
    "losses": "claims.csv --column loss --deductible-column ded --limit-column lim --claims-trend 0.04 --level 0.995 "
    "--severity lognormal --index index.csv --exposure exposure.csv --deductible 400 --limit 600 "
    "--reinstatements 1,0.5 --layer 1000xs1000 --first-year 2002 --unit EUR "
    "--profile profile.csv --curve lognormal(4.5,1.2) --loss-ratio 0.6 --development reported.csv --strike-out 2004 "
    "--expense-column alae --expense-basis included --reference-column line --weights 1,2,1 --brokerage 0.1 "
    "--layer unlimitedxs2000",
    "maxima": "maxima.csv --minima --design-period 50 --trend location --covariate index.csv --replicates 100 "
    "--return-period 20 --return-period 75",
    "bpoe": "claims.csv --column loss --group-column line --threshold 5000 --min-count 5 --replicates 100 "
    "--scenarios mix.csv --mix-threshold 9",
    "cat": "years.csv --years 300 --capital 900 --deductible 100 --limit 200 --annual-deductible 20",
}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(4)

    def save(name, headings, rows):
        (tmp_path / name).write_text(
            "\n".join([headings, *(",".join(map(str, row)) for row in rows)])
        )

    days = np.sort(np.datetime64("2001-01-01") + random.integers(0, 4380, 160))
    losses = np.minimum(50 + random.lognormal(4.5, 1.2, 160), 2050).round(2)
    save(
        "claims.csv",
        "date,loss,ded,lim,line,alae",
        (
            (day, loss, 25 * (1 + at % 2), "" if at % 7 == 0 else 2025, "=AB"[at % 3], at % 9)
            for at, (day, loss) in enumerate(zip(days, losses, strict=True))
        ),
    )
    save("profile.csv", "limit,premium", [(1500, 900), ("unlimited", 2000)])
    save("reported.csv", "year,share", [(2011, 0.9), (2012, 0.6)])
    save(
        "index.csv",
        "year,index",
        ((year, round(1.02 ** (year - 1970), 4)) for year in range(1970, 2045)),
    )
    save("exposure.csv", "year,exposure", ((year, year - 1950) for year in range(2001, 2013)))
    save(
        "maxima.csv",
        "year,value",
        zip(range(1971, 2013), (40 - random.gumbel(10, 3, 42)).round(2), strict=True),
    )
    save("mix.csv", "A,B", random.lognormal(1, 1, (30, 2)).round(2))
    periods = np.sort(random.integers(1, 301, 200))
    save(
        "years.csv",
        "Period,EventId,Loss",
        zip(periods, range(200), random.lognormal(4, 1, 200).round(2), strict=True),
    )


@pytest.fixture
def run(capsys):
    def summary(words):
        assert main([*words.split(), "--json", "--force"]) == 0, capsys.readouterr().err
        return json.loads(capsys.readouterr().out)

    return summary


def figures(summary):
    return {key: value for key, value in summary.items() if key not in ("fingerprint", "warnings")}


def edited(source, target, **entries):
    """As a user would, but by a program that stores no formula's result."""
    places = NamedCells(source.read_bytes()).places
    book = openpyxl.load_workbook(source)
    for name, values in entries.items():
        tab, column, row, _ = places[name]
        for at, value in enumerate(values if isinstance(values, list) else [values]):
            book[tab].cell(row + at, column).value = value
    book.save(target)


@pytest.mark.parametrize("study", RUNS)
@pytest.mark.parametrize(("kind", "name"), [("report", "first.xlsx"), ("template", "first.xlsm")])
def test_a_study_runs_again_from_itself(run, tmp_path, study, kind, name):
    first = run(f"{kind} {study} {RUNS[study]} -o {name}")
    again = run(f"{kind} {study} {name} -o again{name[5:]}")
    assert figures(again) == figures(first)
    assert (
        first["fingerprint"]
        == hashlib.sha256((tmp_path / RUNS[study].split()[0]).read_bytes()).hexdigest()
    )
    assert not [caution for caution in again["warnings"] if "does not hold" in caution]


def test_a_flag_overrides_an_input_even_with_its_default(run):
    run("report losses claims.csv --column loss --level 0.9 --severity gamma -o first.xlsx")
    again = run("report losses first.xlsx --level 0.99 -o again.xlsx")
    assert (again["level"], again["severity_model"][:6]) == (0.99, "gamma(")


def test_a_released_template_gives_its_edited_inputs_and_its_added_rows(tmp_path):
    example = xltail.read(DISASTERS.path, column=DISASTERS.column)
    years, losses = [*example["year"], 2017], [*example["value"], 90_000]
    edited(
        RELEASED / "losses.xlsm",
        "mine.xlsx",
        dates=years,
        losses=losses,
        severity_input="gamma",
        per_year_input=20,
    )
    summary = xltail.report("losses", "mine.xlsx").summary
    assert (summary["n"], summary["years"], summary["unit"]) == (463, 38, "USD million")
    # A gamma's fit keeps the mean.
    assert summary["annual"]["mean"] == pytest.approx(20 * np.mean(losses))


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ({"losses": [5, "TBA"]}, r"Data!B5 holds .*TBA"),
        ({"dates": [1980, None]}, "Data!A5 is blank beside a value"),
        ({"level": 99}, r'Summary!B77, "Level", is 99'),
        ({"level": "=0.5+0.49"}, "Summary!B77: a formula has no stored result"),
    ],
)
def test_a_fault_is_named_by_its_cell(entries, words):
    edited(RELEASED / "losses.xlsm", "mine.xlsx", **entries)
    with pytest.raises(xltail.InputError, match=words):
        xltail.report("losses", "mine.xlsx")


def test_with_a_sheet_it_is_plain_data_and_says_so(run):
    run("report maxima maxima.csv --design-period 50 --replicates 100 -o first.xlsx")
    again = run(
        "report maxima first.xlsx --sheet Data --rows 3: --column 2 --date-column 1 --replicates 100"
    )
    assert any("read as plain data" in caution for caution in again["warnings"])
