"""The workbooks and add-ins that earlier releases wrote still work with this code."""

import functools
import json
import re

import openpyxl
import pytest

from tests.hosts.examples import RELEASED, RELEASES, as_rows, check_example
from tests.hosts.excel import Excel
from tests.hosts.launch import modules_of
from tests.support import calc as office
from xltail.formulas.cells import CellError
from xltail.formulas.registry import functions
from xltail.formulas.samples import LOSSES
from xltail.zipping import pack, unpack

# Figures that no choice of method moves: counts, sums and maxima of a likelihood.
FIGURES = {
    "maxima": {
        "years_used": 85,
        "event": 8.641732,
        "trial_shape": 0.1188468,
        "trial_loglik": -107.538772,
    },
    "losses": {
        "loss_count": 462,
        "year_count": 37,
        "Summary!C27": 22869.91,
        "Summary!D27": 23474.535405,
    },
    "bpoe": {"outcomes": 37, "mean_outcome": 23474.535405, "largest": 102937.06},
}
SENTENCES = {
    "maxima": ("Summary!A12", "The 100-year level is 6.52 inches."),
    "losses": ("Summary!A10", "A year brings 12.5 losses on average."),
    "bpoe": ("Summary!A10", "The worst 20.9% of years average 62,000 USD million."),
}


def with_wrong_cache(name, folder, release=RELEASED):
    parts = unpack((release / name).read_bytes())
    spoilt = {
        part: re.sub(rb"</f><v>[^<]*</v>", b"</f><v>-999</v>", parts[part])
        for part in parts
        if "sheets/" in part
    }
    (folder / name).write_bytes(pack(parts | spoilt))
    return folder / name


def cells_without_a_figure(sheets):
    return {
        (name, row, column)
        for name, rows in sheets.items()
        for row, cells in enumerate(rows, start=1)
        for column, cell in enumerate(cells, start=1)
        if isinstance(cell, str) and "no figure" in cell
    }


@pytest.mark.parametrize("study", FIGURES)
def test_its_templates_calculate(calc, tmp_path, study):
    saved = openpyxl.load_workbook(RELEASED / f"{study}.xlsm", data_only=True, read_only=True)
    blank_before = cells_without_a_figure({sheet.title: sheet.values for sheet in saved})
    saved.close()
    with calc.open(with_wrong_cache(f"{study}.xlsm", tmp_path)) as book:
        assert book.value("Summary!A4").startswith("OK")
        assert book.errors() == {}
        # Which is how they show most errors.
        assert cells_without_a_figure(book.sheets()) - blank_before == set()
        assert {name: book.value(name) for name in FIGURES[study]} == pytest.approx(
            FIGURES[study], rel=1e-6
        )
        cell, opening = SENTENCES[study]
        assert book.value(cell).startswith(opening)


@pytest.mark.parametrize("study", ["maxima", "losses", "bpoe", "cat"])
def test_the_templates_of_0_2_0_give_the_figures_that_they_stored(calc, tmp_path, study):
    saved = openpyxl.load_workbook(RELEASES[1] / f"{study}.xlsm", data_only=True, read_only=True)
    stored = {
        (sheet.title, row, column): cell
        for sheet in saved.worksheets[:-1]  # all but Workings
        for row, cells in enumerate(sheet.values)
        for column, cell in enumerate(cells)
        if isinstance(cell, float)
    }
    saved.close()
    with calc.open(with_wrong_cache(f"{study}.xlsm", tmp_path, RELEASES[1])) as book:
        assert book.value("Summary!A4").startswith("OK")
        sheets = book.sheets()
    found = {(tab, row, column): sheets[tab][row][column] for tab, row, column in stored}
    if study == "maxima":
        # The tests of fit now allow for ties. Their p-values stay within the error of 1,000 replicates.
        for cell in ("Fit", 63, 2), ("Fit", 64, 2):
            assert found.pop(cell) == pytest.approx(stored.pop(cell), abs=0.014)
    assert found == pytest.approx(stored, rel=1e-3, abs=1e-9)


def released_extension(release, python):
    parts, settings = (
        unpack((release / "xltail.oxt").read_bytes()),
        "pythonpath/xltail_calc/settings.json",
    )
    return pack(
        parts | {settings: json.dumps(json.loads(parts[settings]) | {"python": python}).encode()}
    )


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_its_extension_answers(soffice, tmp_path, monkeypatch, release):
    monkeypatch.setattr(office, "build_extension", functools.partial(released_extension, release))
    with (
        office.running_calc(soffice, tmp_path) as calc,
        calc.open(with_wrong_cache("tour.xlsm", tmp_path, release)) as book,
    ):
        assert book.errors() == {}
        results = {row[0].partition("(")[0]: row[1] for row in book.sheets()["Tour"] if row[0]}
        assert (results["BPOE"], -999 in results.values()) == (0.5, False)
        book.enter("J3", "=LOSSMEAN(Z1:Z60000)")
        book.paste("Z59999:Z60000", [1, 2])
        assert book.value("J3") == 1.5
        book.enter("J1", "=TVAR(losses;99)")
        book.enter("J2", "=TAILWHY(J1)")
        assert book.value("J1") == CellError("#NUM!")
        assert book.value("J2").startswith("TVAR: level is 99")


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_its_excel_addin_answers(link_of, release):
    modules = modules_of(release / "xltail.xlam")
    with link_of(modules) as link:
        excel = Excel(modules, link)
        for name, parameters in re.findall(
            r"Public Function (\w+)\((.*)\)", modules["XltailFunctions"]
        ):
            arguments = functions()[name].example.arguments
            if len(arguments) <= parameters.count(" As "):
                check_example(functions()[name], as_rows(excel.call(name, *arguments)))
        assert excel.call("TVAR", LOSSES, [0.5, 99]) == [6, CellError("#NUM!")]
