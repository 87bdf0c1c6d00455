"""The bPOE template, recalculated by LibreOffice Calc."""

from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest

from tests.support.templates import assert_agrees, open_template
from xltail.formulas.dates import date_cells
from xltail.readers.dataset import Dataset, NumberTable, ReadOptions
from xltail.readers.files import read_dataset
from xltail.studies.bpoe.options import Options
from xltail.studies.bpoe.study import build

OPTIONS = Options(subject="Losses", replicates=200)


def study_of(data, **options):
    return build(
        replace(data, unit=""), replace(OPTIONS, **options), "xltail template bpoe", template=True
    )


def invented(count, *, dated=True, grouped=False, weighted=False, shift=0):
    random = np.random.default_rng(count)
    days = np.datetime64("1890-01-01") + np.sort(random.integers(0, 30_000, count)).astype(
        "timedelta64[D]"
    )
    return Dataset(
        values=random.lognormal(3, 1, count).round(2) - shift,
        dates=days if dated else None,
        groups=random.choice(np.array(["=1+1", "North", "Süd"], dtype=object), count)
        if grouped
        else None,
        weights=random.integers(0, 9, count) / 100 if weighted else None,
        source="invented",
        column="loss",
    )


def paste(book, data):
    book.paste("dates", [] if data.dates is None else date_cells(data.dates))
    for name, column in (
        ("losses", data.values),
        ("groups", data.groups),
        ("weights", data.weights),
    ):
        book.paste(name, [] if column is None else column.tolist())


@pytest.fixture(scope="module")
def example():
    data = read_dataset(
        files("xltail") / "examples" / "us_disaster_losses.csv", ReadOptions(column="loss_musd")
    )
    return study_of(data)


def test_the_template_follows_shorter_and_longer_data(calc, example, tmp_path):
    with open_template(calc, example, tmp_path) as book:
        assert_agrees(book, example)
        assert book.check().startswith("OK")
        for data in (
            invented(40),
            invented(700, grouped=True),
            invented(150, dated=False, grouped=True, weighted=True),
            invented(60, dated=False, shift=10),
        ):
            paste(book, data)
            book.paste("subject", ["Invented"])
            assert_agrees(book, study_of(data, subject="Invented"))
            assert book.check().startswith("OK")


def test_the_template_follows_inputs_and_pasted_scenarios_and_names_faults(calc, tmp_path):
    data = invented(90, grouped=True)
    table = np.random.default_rng(1).lognormal(size=(30, 4)).round(3)
    with open_template(calc, study_of(data), tmp_path) as book:
        for name, value in (
            ("threshold_input", 70),
            ("model_input", "weibull"),
            ("max_share", 0.5),
        ):
            book.paste(name, [value])
        for at, column in enumerate(table.T.tolist()):
            book.paste(f"choice_{at + 1}", ["ABCD"[at], *column])
        scenarios = NumberTable(values=table, headings=tuple("ABCD"), source="")
        assert_agrees(
            book, study_of(data, threshold=70, model="weibull", max_share=0.5, scenarios=scenarios)
        )
        for name, entries, verdict in (
            ("max_share", [0.1], "No mix"),
            ("first_year", [2050], "Not calculated: no loss falls between"),
            ("groups", ["North"] * 5, "Not calculated: Data, row 9, the group is missing."),
            ("losses", [1, "TBA", 3], 'Not calculated: Data, row 5, "TBA" is not a number.'),
            ("losses", [], "No data"),
            (
                "group_level",
                [90],
                'Not calculated: "Level for groups" is 9000% but must be a number strictly between',
            ),
        ):
            book.paste(name, entries)
            assert book.check().startswith(verdict)


def test_a_new_year_beyond_a_stale_last_year_is_not_ignored_under_an_ok(calc, tmp_path):
    data = invented(90, grouped=True)
    study = study_of(data, first_year=1900, last_year=1972, min_count=0, model="gamma")
    with open_template(calc, study, tmp_path) as book:
        assert_agrees(book, study)
        assert book.check().startswith("OK")
        longer = replace(
            data,
            values=np.append(data.values, 900),
            dates=np.append(data.dates, np.datetime64("1973-06-01")),
            groups=np.append(data.groups, "North"),
        )
        paste(book, longer)
        assert book.check().startswith('Check: "First year" and "Last year" leave out')
        book.paste("last_year", [1973])
        assert book.book.value("outcomes") == 74
