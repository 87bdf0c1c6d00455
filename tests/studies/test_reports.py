"""xltail.report, and the one declaration behind each flag, keyword and input cell."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
import typer

import xltail
from xltail.cli import build_app, main
from xltail.studies.inputs import Inputs
from xltail.studies.options import declared
from xltail.studies.reports import studies
from xltail.zipping import unpack

QUICK = {"replicates": 50}


@pytest.fixture(scope="module")
def daily():
    days = pd.date_range("1990-01-01", "2014-12-31")
    return pd.Series(
        np.random.default_rng(3).gamma(2, size=days.size).round(3), days.rename("day"), name="rain"
    )


def test_a_path_a_frame_a_series_and_the_command_agree(daily, tmp_path, capsys):
    daily.to_csv(path := tmp_path / "rain.csv")
    options = {"design_period": 50, "return_period": [10, 50], **QUICK}
    flags = [
        "--design-period",
        "50",
        "--return-period",
        "10",
        "--return-period",
        "50",
        "--replicates",
        "50",
    ]
    assert (
        main(["report", "maxima", str(path), "-o", str(tmp_path / "out.xlsx"), "--json", *flags])
        == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert printed["model"] == str(xltail.fit_gev(daily.groupby(daily.index.year).max()).model)
    for data in (path, str(path), xltail.read(path)):
        assert xltail.report("maxima", data, **options).summary == printed
    assert xltail.report("maxima", daily, **options).summary == printed | {"fingerprint": None}


def test_a_tab_that_is_added_is_saved_with_the_charts_and_the_cached_values(tmp_path):
    made = xltail.report("maxima", **QUICK)
    made.save(tmp_path / "plain.xlsx")
    assert isinstance(made.workbook, openpyxl.Workbook)
    made.workbook.create_sheet("Sign-off")["A1"] = "Reviewed"
    made.save(tmp_path / "signed.xlsx")
    plain, signed = (
        openpyxl.load_workbook(tmp_path / name, data_only=True)
        for name in ("plain.xlsx", "signed.xlsx")
    )
    assert signed["Sign-off"]["A1"].value == "Reviewed"
    assert [list(signed[name].values) for name in plain.sheetnames] == [
        list(sheet.values) for sheet in plain
    ]
    charts = [
        {
            name: part
            for name, part in unpack((tmp_path / file).read_bytes()).items()
            if "charts/chart" in name
        }
        for file in ("plain.xlsx", "signed.xlsx")
    ]
    assert charts[0] == charts[1] != {}


def test_the_input_is_never_written_over(st_louis, tmp_path):
    pd.DataFrame({"year": range(1938, 2023), "rain": st_louis}).to_excel(
        path := tmp_path / "in.xlsx", index=False
    )
    before, made = path.read_bytes(), xltail.report("maxima", path, **QUICK)
    with pytest.raises(xltail.InputError, match="is the input file"):
        made.save(path)
    with pytest.raises(xltail.InputError, match=r"\*\.xlsx"):
        made.save(tmp_path / "out.csv")
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("study", "options", "words"),
    [
        ("rain", {}, "study 'rain' is not known"),
        ("losses", {"levle": 0.9}, "no option levle"),
        ("losses", {"level": 99}, "for 99% write 0.99"),
        ("losses", {"level": "high"}, "--level"),
        ("losses", {"first_year": 1990.5}, "a whole number"),
        ("losses", {"severity": "cauchy"}, "choose auto"),
        ("losses", {"weight_column": "p"}, "no option weight_column"),
        ("maxima", {"minima": "no"}, "True or False"),
    ],
)
def test_a_bad_option_is_named(study, options, words):
    with pytest.raises(xltail.InputError, match=words):
        xltail.report(study, **options)


@pytest.mark.parametrize("study", studies())
def test_each_declaration_gives_its_flag_and_its_cell(study):
    kind = studies()[study]
    command = typer.main.get_command(build_app()).commands["template"].commands[study]
    flags, inputs = (
        {flag for parameter in command.params for flag in parameter.opts},
        Inputs(kind(), "Rain", "mm"),
    )
    assert {each.flag for each in declared(kind) if each.option.flag} <= flags
    assert {each.field for each in declared(kind) if each.option.label} == {
        *inputs.cells,
        *inputs.lists,
    } - {"unit"}
    assert not any(unusable.value for _, unusable, _ in inputs.faults())
    assert not any(words.value for _, words in inputs.doubts())
