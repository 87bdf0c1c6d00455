import re
from contextlib import contextmanager

import numpy as np
import pytest

from tests.conftest import ROOT
from tests.support.templates import assert_agrees, open_template
from xltail.cli import main
from xltail.formulas.cells import CellError
from xltail.formulas.dates import date_cells
from xltail.formulas.registry import functions
from xltail.hosts.calc.addin.formulas import resolve_names
from xltail.readers.dataset import Dataset
from xltail.studies.examples import DISASTERS
from xltail.studies.losses.options import DEDUCTIBLES, LIMITS, Options
from xltail.studies.losses.study import build
from xltail.studies.renewal.options import EXPENSES
from xltail.studies.yearly import Yearly
from xltail.workbook.placement.layout import lay_out
from xltail.zipping import unpack

YEARS, _, LOSSES = np.loadtxt(
    ROOT / "xltail/examples/us_disaster_losses.csv", delimiter=",", skiprows=1, unpack=True
)
EXAMPLE = {"dates": YEARS.tolist(), "losses": LOSSES.tolist()}
USUAL = {
    "subject": ["Disasters"],
    "level": [0.99],
    "loading": [0.2],
    "paid_input": ["no"],
    "doubts_reviewed": ["no"],
}
USUAL |= {
    "severity_input": ["bayes"],
    "shape_mean": [0.4],
    "expense_basis": ["pro rata"],
    "quote_weights": [0, 1, 0],
    "brokerage": [0],
    "recheck_level": [0.99],
    "frequency_input": ["auto"],
    **EXAMPLE,
}
RELEASED_NAMES = """
annual_model cap_input capacity capacity_input confidence count_model counts dated dates decimals_1 decimals_2
deductible deductible_input family_keys family_names first_year frequency_input index_values index_years last_year
layer_limit layer_model level limit_input loading loss_cap loss_count losses per_year_input severity_input
severity_model subject tail_model threshold threshold_input to_year totals unchanged unit used_losses year_count
"""

_random = np.random.default_rng(2)
DAYS = np.sort(np.datetime64("2015-01-01") + _random.integers(0, 2922, 200))
CLAIMS = _random.lognormal(11, 1.2, 200).round(2)
NEW = {"subject": ["Claims"], "dates": date_cells(DAYS), "losses": CLAIMS.tolist()}


def study_of(values, subject="Claims", extra=None, years=None, dates=None, **options):
    labels = {"source": DISASTERS.source, "column": "Loss", "unit": "USD"}
    data = Dataset(values=values, extra=extra or {}, years=years, dates=dates, **labels)
    return build(data, Options(subject=subject, **options), "", template=True)


@pytest.fixture(scope="module")
def template(calc, tmp_path_factory):
    example = study_of(LOSSES, "Disasters", years=YEARS.astype(int))
    with open_template(calc, example, tmp_path_factory.mktemp("template")) as opened:
        assert_agrees(opened, example)
        assert opened.check().startswith("OK")
        yield opened


@contextmanager
def edited(template, edits):
    """Calculate once for all the edits, and not at all to undo them."""
    template.book.automatic(False)
    try:
        for name, entries in edits.items():
            template.paste(name, entries)
        template.book.recalculate()
        yield
    finally:
        for name in edits:
            template.paste(name, USUAL.get(name, []))


def with_entry(entries, row, entry):
    """`row` is the sheet's, whose data starts in the fourth."""
    return [*entries[: row - 4], entry, *entries[row - 3 :]]


def test_a_short_record_shows_no_error():
    sheets = lay_out(study_of(CLAIMS[:5], dates=DAYS[:5]).book, live=True)
    shown = [entry.cell.value for sheet in sheets for entry in sheet.entries]
    # As empty charts do.
    assert not [value for value in shown if isinstance(value, CellError) and value.code != "#N/A"]


def test_a_heavy_list_with_no_dates_can_be_pasted(template):
    values = np.random.default_rng(1).pareto(0.7, 60).round(3) + 1
    with edited(template, NEW | {"dates": [], "losses": values.tolist()}):
        assert_agrees(template, study_of(values))
        assert template.check().startswith("OK")


def test_inflated_losses_above_a_threshold_with_exposures_and_a_tower(template):
    random, years = np.random.default_rng(2), tuple(range(2005, 2022))
    days = np.sort(np.datetime64("2005-01-01") + random.integers(0, 5478, 900))
    values = np.where(np.arange(900) % 50, 1e5 * (1 + random.pareto(2.5, 900)).round(5), 0)
    index, exposure = (
        Yearly("", years, tuple(first + 3 * step for step in range(17))) for first in (100, 40)
    )
    edits = NEW | {
        "dates": date_cells(days),
        "losses": values.tolist(),
        "to_year": [2021],
        "first_year": [2005],
        "recheck_level": [0.995],
    }
    edits |= {
        "index_years": years,
        "index_values": index.values,
        "claims_trend": [0.01],
        "level": [0.995],
        "frequency_input": ["trend"],
        "shape_mean": [0.6],
    }
    edits |= {
        "exposure_years": years,
        "exposure_values": exposure.values,
        "reported_above_input": [1e5],
    }
    edits |= {
        "deductible_input": [3e5],
        "limit_input": [2e5],
        "layer_2": [5e5, 5e5, None, None, 1, 0.5],
    }
    options = {
        "index": index,
        "to_year": 2021,
        "first_year": 2005,
        "claims_trend": 0.01,
        "level": 0.995,
        "frequency": "trend",
        "shape_mean": 0.6,
    }
    options |= {"exposure": exposure, "reported_above": 1e5, "deductible": 3e5, "limit": 2e5}
    with edited(template, edits):
        assert_agrees(
            template,
            study_of(values, dates=days, layer=("500k xs 500k reinstatements 1,0.5",), **options),
        )
        assert template.check().startswith("OK")


def test_payments_with_their_deductibles_and_limits(template):
    deductibles, limits = np.resize([5e3, 2e4, np.nan], 200), np.resize([2.5e5, 5e5], 200)
    paid = np.minimum(CLAIMS, limits)
    edits = NEW | {
        "losses": paid.tolist(),
        "limits": limits.tolist(),
        "paid_input": ["yes"],
        "per_year_input": [30],
        "severity_input": ["auto"],
    }
    with edited(
        template,
        edits
        | {"deductibles": [None if np.isnan(each) else each for each in deductibles.tolist()]},
    ):
        extra = {DEDUCTIBLES: deductibles, LIMITS: limits}
        options = {"paid": True, "deductible_column": "d", "per_year": 30, "severity": "auto"}
        assert_agrees(template, study_of(paid, extra=extra, dates=DAYS, **options))
        assert template.check().startswith("OK")


_FEBRUARY = [*NEW["dates"], *date_cells(np.array(["2023-01-20", "2023-02-11"], "datetime64[D]"))]
BAD = {
    "TBA": (
        {"losses": with_entry(EXAMPLE["losses"], 45, "TBA")},
        'Not calculated: Data, row 45, "TBA" is not a number',
    ),
    "no date": (
        {"dates": with_entry(EXAMPLE["dates"], 9, None)},
        "Not calculated: Data, row 9, the date is missing",
    ),
    "an input": (
        {"capacity_input": ["lots"]},
        'Not calculated: "Capacity" is "lots" but must be a number above 0',
    ),
    "not cleared": (
        {"losses": [*NEW["losses"][:60], *EXAMPLE["losses"][60:]]},
        "Check: Data, row 465 and the rows above it are left from the earlier data",
    ),
    "added": (
        {name: [*EXAMPLE[name], *EXAMPLE[name][-5:]] for name in ("dates", "losses")},
        "Check: The example's rows are still above yours",
    ),
    "1908": (
        NEW
        | {
            "dates": with_entry(
                NEW["dates"], 30, date_cells(np.array(["1908-03-04"], "datetime64[D]"))[0]
            )
        },
        "Check: Data, row 30, 1908-03-04 lies far from the rest",
    ),
    "February": (
        NEW | {"dates": _FEBRUARY, "losses": [*NEW["losses"], 4e4, 7e4]},
        "Check: 2023 counts as a whole year but seems to be only part of one",
    ),
    "label": (
        NEW | {"subject": ["Disasters"]},
        'Check: The data are new but are still labelled "Disasters, USD"',
    ),
    "level": ({"level": [0.01]}, 'Check: "Level" is 1%, which is unusual'),
    "loading": ({"loading": [20]}, 'Check: "Premium loading" is 2000%, which is unusual'),
    "empty": ({"dates": [], "losses": []}, "No data"),
    "too few": ({"dates": [], "losses": [5, 0, 8]}, "Too few losses"),
    "threshold": (
        {"reported_above_input": [100]},
        "Not calculated: Data, row 5, the loss, 87.38, is under the report",
    ),
    "limit": (
        {"limits": [500, "TBA"]},
        'Not calculated: Data, row 5, "TBA" is not a number',
    ),
    "index": (
        {"index_years": [1980], "index_values": [100]},
        "Not calculated: the price index on Data needs one row",
    ),
    "exposure": (
        {"exposure_years": [2016], "exposure_values": [9]},
        "Not calculated: the exposure table on Data",
    ),
    "years": ({"first_year": [2030]}, "Not calculated: the first year is after the last"),
    "a new year": (
        NEW | {"last_year": [2021]},
        'Check: The data end in 2022, but "Last year" is 2021',
    ),
    "empty years": (
        NEW | {"last_year": [2025]},
        'Check: "Last year" is 2025, but the losses end in 2022',
    ),
    "prior": ({"shape_sd": [0.45]}, "Not calculated: the prior's standard deviation is too wide"),
    "tail": (
        {"threshold_input": [1e6]},
        'Not calculated: no GPD fits the losses above "Tail threshold"',
    ),
    "severity": (
        {"severity_input": ["scollnik"]},
        "Not calculated: that severity model has no fit",
    ),
    "count": ({"frequency_input": ["binomial"]}, "Not calculated: that count model has no fit"),
}


@pytest.mark.parametrize("case", BAD)
def test_the_check_says_what_is_wrong_and_where(template, case):
    edits, words = BAD[case]
    with edited(template, edits):
        assert template.check().startswith(words)


def test_the_command_writes_a_macro_workbook_with_the_released_names(tmp_path):
    assert main(["template", "losses", "-o", str(tmp_path / "losses.xlsm")]) == 0
    parts = unpack((tmp_path / "losses.xlsm").read_bytes())
    assert "xl/vbaProject.bin" in parts
    for name in RELEASED_NAMES.split():
        assert f'<definedName name="{name}"'.encode() in parts["xl/workbook.xml"]


def test_each_formula_that_it_teaches_works_when_typed(template):
    profile = {"profile_limits": [5e4], "profile_premiums": [1e4]}  # the example has none
    profile |= {"loss_ratio": [0.7], "exposure_curve": ["lognormal(7, 1.5)"]}
    with edited(template, profile):
        for sheet in template.sheets:
            for lesson in {
                text for cell, _ in sheet.lessons for text in re.findall(r"=\S+", cell.text)
            }:
                in_calc = re.sub(r"(\w+)!", r"$\1.", lesson.replace(",", ";"))
                typed = resolve_names(in_calc, frozenset(functions()))
                template.book.enter("Checks!Z1:Z2", typed)
                assert not isinstance(template.book.value("Checks!Z1"), CellError), lesson
    template.book.paste("Checks!Z1:Z2", [])


def test_dates_are_read_as_the_command_reads_them(template):
    expected = study_of(CLAIMS, dates=DAYS)
    compact = [float(day.strftime("%Y%m%d")) for day in DAYS.tolist()]
    for dates in (compact, [day.strftime("%d/%m/%Y") for day in DAYS.tolist()]):
        with edited(template, NEW | {"dates": dates}):
            assert template.check().startswith("OK")
            assert_agrees(template, expected)
    with edited(template, NEW | {"dates": with_entry(compact, 50, 20160230.0)}):
        assert "row 50" in template.check()
        assert "20160230" in template.check()


def test_a_renewal_with_hundreds_of_limits_can_be_pasted(template):
    """Its model text has thousands of characters, where a returned table may hold 254."""
    random = np.random.default_rng(3)
    years = np.sort(random.integers(2016, 2026, 500))
    limits = random.uniform(2e5, 3e6, 500).round()
    values = np.minimum(random.lognormal(11.5, 1.3, 500).round(), limits)
    expenses = (values * random.uniform(0, 0.3, 500)).round()
    reported = Yearly("", (2024, 2025), (0.8, 0.5))
    edits = NEW | {"dates": years.tolist(), "losses": values.tolist(), "limits": limits.tolist()}
    edits |= {"expenses": expenses.tolist(), "expense_basis": ["included"], "claims_trend": [0.04]}
    edits |= {"development_years": reported.years, "development_values": reported.values}
    edits |= {"deductible_input": [1e5], "limit_input": [9e5], "experience_struck": [None, "x"]}
    edits |= {"layer_2": [1e6, "unlimited"], "quote_weights": [1, 1, 0], "brokerage": [0.1]}
    edits |= {"severity_input": ["lognormal(11.7, 1.3)"]}
    options = {"expense_column": "ALAE", "expense_basis": "included", "claims_trend": 0.04}
    options |= {
        "development": reported,
        "strike_out": [2017],
        "weights": [1, 1, 0],
        "brokerage": 0.1,
    }
    options |= {"layer": ["900k xs 100k", "unlimited xs 1m"], "severity": "lognormal(11.7, 1.3)"}
    study = study_of(values, extra={LIMITS: limits, EXPENSES: expenses}, years=years, **options)
    assert len(study.summary["annual_model"]) > 5000
    with edited(template, edits):
        assert_agrees(template, study)
        assert not template.check().startswith(("Not calculated", "Incomplete"))
