import io
import re
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from scipy import stats

from tests.support.templates import assert_agrees, open_template
from tests.support.trend_reference import TIED
from xltail.cli import main
from xltail.formulas.dates import date_cells
from xltail.readers.dataset import Dataset
from xltail.studies.maxima.options import Options
from xltail.studies.maxima.study import build
from xltail.workbook.writing.writer import write_report, write_template
from xltail.zipping import unpack

OPTIONS = Options(replicates=50, subject="Other rain")
INPUTS = {
    "subject": ["Other rain"],
    "extremes": ["maxima"],
    "start_month": [1],
    "fit_method": ["mle"],
}
INPUTS |= {
    "trend_input": ["none"],
    "risk_input": [0.05],
    "confidence": [0.95],
    "design_period": [100],
}
INPUTS |= {"days": [1], "daily_mean": ["total"]}
INPUTS["return_periods"] = list(OPTIONS.return_period)


def study_of(values, options=OPTIONS, **when):
    return build(
        Dataset(values=np.asarray(values), source="test", column="Rain", unit="mm", **when),
        options,
        "",
        template=True,
    )


def other_maxima(count, shape, unit=1):
    return (unit * stats.genextreme.rvs(-shape, 50, 12, size=count, random_state=count)).round(2)


YEARS, VALUES = list(range(1971, 2001)), other_maxima(30, 0.1).tolist()
MONTHS = np.arange("1990-01", "2010-03", dtype="datetime64[M]") + np.timedelta64(14, "D")


@contextmanager
def pasted(template, **edits):
    """Make the edits under a new label, and afterwards put back all but the data."""
    edits = {"subject": INPUTS["subject"]} | edits
    for name, entries in edits.items():
        template.paste(name, entries)
    try:
        yield
    finally:
        for name in edits.keys() - {"dates", "data_values"}:
            template.paste(name, INPUTS.get(name, []))


@pytest.fixture(scope="module")
def example(st_louis):
    return study_of(st_louis, replace(OPTIONS, subject=None), years=np.arange(1938, 2023))


@pytest.fixture(scope="module")
def template(calc, example, tmp_path_factory):
    with open_template(calc, example, tmp_path_factory.mktemp("template")) as opened:
        assert_agrees(opened, example)
        assert opened.check().startswith("OK")
        yield opened


def test_other_maxima_can_be_pasted(template):
    values, years = other_maxima(150, 0.3, 1e6), np.arange(1850, 2000)
    with pasted(template, dates=years.tolist(), data_values=values.tolist()):
        assert_agrees(template, study_of(values, years=years))
        assert template.check().startswith("OK")


def test_a_daily_series_can_be_pasted_and_the_inputs_changed(template):
    days = np.arange("1895-06-01", "1921-05-01", dtype="datetime64[D]")
    values = np.random.default_rng(3).normal(5, 8, days.size).round(1)
    edits = {
        "extremes": ["minima"],
        "start_month": [7],
        "event_input": [-25],
        "return_periods": [2.33, 75],
    }
    options = replace(OPTIONS, minima=True, start_month=7, event=-25, return_period=(2.33, 75))
    with pasted(template, dates=date_cells(days), data_values=values.tolist(), **edits):
        assert_agrees(template, study_of(values, options, dates=days))
        assert template.check().startswith("Check: Only part of 1921 is in the data")


def test_a_season_a_cover_and_peaks_can_be_entered(template):
    days = np.arange("1991-01-01", "2016-01-01", dtype="datetime64[D]")
    days = days[(days < np.datetime64("1999-07-04")) | (days > np.datetime64("1999-07-08"))]
    values = np.random.default_rng(4).gamma(0.4, 12, days.size).round(1)
    edits = {
        "season_start": [6],
        "season_end": date_cells(
            np.array(["2027-08-20"], "datetime64[D]")
        ),  # as a sheet takes "20 Aug"
        "days": [3],
        "first_year": [1991],
        "cover_trigger": [60],
        "cover_exit": [100],
        "cover_payout": [250_000],
        "peaks_over": ["auto"],
    }
    terms = {"trigger": 60, "exit": 100, "payout": 250_000, "peaks_over": "auto"}
    options = replace(OPTIONS, season="1Jun-20Aug", days=3, first_year=1991, **terms)
    with pasted(template, dates=date_cells(days), data_values=values.tolist(), **edits):
        assert_agrees(template, study_of(values, options, dates=days))
        assert template.check().startswith("OK")


def test_a_bad_date_leaves_no_years_on_the_first_page(template):
    with pasted(template, dates=changed(YEARS, 4, "12 Foo"), data_values=VALUES):
        assert template.check().startswith("Not calculated: Data, row 8")
        page = template.book.sheets()["Summary"]
        assert not any("0 to 0" in str(cell) for cells in page for cell in cells)


def test_a_covariate_can_be_pasted_and_the_answer_can_follow_it(template):
    years, known = np.arange(1961, 2021), np.arange(1950, 2026)
    warming = (np.exp((known - 2020) / 30) + np.sin(known) / 20).round(3)
    values = other_maxima(60, 0.1) * np.exp(warming[11:71] / 2)
    covariate = Dataset(values=warming, years=known, source="warming.csv", column="warming")
    options = replace(
        OPTIONS, trend="proportional", method="gmle", covariate=covariate, at=1.1, risk=0.1
    )
    edits = {
        "trend_input": ["proportional"],
        "fit_method": ["gmle"],
        "at_input": [1.1],
        "risk_input": [0.1],
    }
    edits |= {
        "covariate_years": known.tolist(),
        "covariate_values": warming.tolist(),
        "covariate_name": ["warming"],
    }
    with pasted(template, dates=years.tolist(), data_values=values.tolist(), **edits):
        assert_agrees(template, study_of(values, options, years=years))
        assert template.check().startswith("OK")


def test_a_record_with_no_maximum_names_the_way_out_and_takes_it(template):
    years = np.arange(2001, 2021)
    with pasted(template, dates=years.tolist(), data_values=TIED.tolist()):
        assert 'has no maximum: set "Fitting method" to gmle or lmom' in template.check()
        with pasted(template, fit_method=["lmom"]):
            assert_agrees(template, study_of(TIED, replace(OPTIONS, method="lmom"), years=years))
            assert template.check().startswith("OK")


def test_values_with_no_dates_give_no_trend_and_no_error(template):
    with pasted(template, dates=[], data_values=sorted(VALUES)):
        assert_agrees(template, study_of(sorted(VALUES)))
        assert template.book.value("trend_model") == "no dates"


def changed(entries, position, entry):
    return [*entries[:position], entry, *entries[position + 1 :]]


@pytest.mark.parametrize(
    ("edits", "verdict"),
    [
        (
            {"data_values": changed(VALUES, 9, "TBA")},
            'Not calculated: Data, row 13, "TBA" is not a number.',
        ),
        ({"dates": changed(YEARS, 4, None)}, "Not calculated: Data, row 8, the date is missing."),
        (
            {"dates": [], "data_values": other_maxima(401, 0.1).tolist()},
            "Incomplete: a table on Data has no room",
        ),
        (
            {"data_values": [3.0] * 30},
            "Not calculated: no model fits these values. They are all equal.",
        ),
        ({"dates": [], "data_values": []}, "No data"),
        ({"dates": changed(YEARS, 27, 1908)}, "Check: Data, row 31, 1908 lies far from the rest"),
        ({"dates": changed(YEARS, 27, 1989)}, "Check: 1989 has more than one value"),
        (
            {"data_values": changed(VALUES, 3, 6150)},
            "Check: The value for 1974, 6,150, lies far from all the others",
        ),
        (
            {"dates": date_cells(MONTHS), "data_values": other_maxima(MONTHS.size, 0).tolist()},
            "Check: Only part of 2010",
        ),
        (
            {"subject": ["Rain in test"]},
            'Check: The data are new but are still labelled "Rain in test, mm"',
        ),
        ({"last_year": [1999]}, "Check: The first and last year that were given leave out 2000."),
        ({"season_start": [6]}, "Not calculated: a season needs both"),
        ({"season_start": ["06-01"], "season_end": [8]}, "Not calculated: the season's first day"),
        ({"peaks_over": ["auto"]}, "Not calculated: the peaks have no fit"),
        ({"cover_trigger": [70], "cover_exit": [70]}, 'Not calculated: "Exit" must be'),
        ({"confidence": [0.05]}, 'Check: "Confidence" is 5%, which is unusual'),
        (
            {"design_period": [0.01]},
            'Not calculated: "Design return period (years)" is 0.01 but must be',
        ),
        (
            {"at_input": [1.5]},
            'Check: "Trend carried to" is 1.5, far outside the record\'s 1971 to 2000.',
        ),
        ({"dates": [], "trend_input": ["scale"]}, "Not calculated: a trend needs a date or a year"),
        (
            {"covariate_years": YEARS, "covariate_values": changed(YEARS, 2, None)},
            "Not calculated: on Trend, the covariate needs exactly one value for 1973.",
        ),
    ],
)
def test_the_check_says_what_is_wrong_and_where(template, edits, verdict):
    with pasted(template, **{"dates": YEARS, "data_values": VALUES} | edits):
        assert template.check().startswith(verdict)


def test_rows_left_from_the_example_are_no_ok(template, st_louis):
    with pasted(
        template,
        dates=[*range(1908, 1938), *range(1968, 2023)],
        data_values=[*VALUES, *st_louis[30:].tolist()],
    ):
        assert template.check().startswith(
            "Check: Data, row 88 and the rows above it are left from the earlier data"
        )


def test_the_template_caches_every_number_on_the_reports_pages(example):
    def printed(content):
        """Each tab's page, and the long lists to its right, which only a report prints."""
        areas = []
        for sheet in openpyxl.load_workbook(io.BytesIO(content), data_only=True).worksheets[1:9]:
            page = sheet[sheet.print_area.split(",")[0].rpartition("!")[2]]
            areas += [page, sheet.iter_rows(min_col=page[0][-1].column + 1)]
        return [
            cell.value
            for area in areas
            for row in area
            for cell in row
            if isinstance(cell.value, int | float)
        ]

    numbers = printed(write_report(example.book))
    assert len(numbers) > 1000
    assert printed(write_template(example.book)) == pytest.approx(numbers, rel=1e-15, abs=0)


def test_the_command_writes_a_macro_workbook_that_old_excel_can_calculate(tmp_path):
    assert (
        main(["template", "maxima", "--replicates", "20", "-o", str(tmp_path / "maxima.xlsm")]) == 0
    )
    parts = unpack((tmp_path / "maxima.xlsm").read_bytes())
    xml = b"".join(part for name, part in parts.items() if name.endswith(".xml")).decode()
    assert "xl/vbaProject.bin" in parts
    assert not re.search(r"_xlfn|OFFSET\(|INDIRECT\(|fullCalcOnLoad", xml)
    assert not any("!" in rule for rule in re.findall(r"<formula>(.*?)</formula>", xml))
    assert (
        sum(
            "data_values" in call
            for call in re.findall(r"<f[^>]*>[^<]*(?:ANNUALSERIES|CHARTPOINTS|GEV)[^<]*", xml)
        )
        == 2
    )
