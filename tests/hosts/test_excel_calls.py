"""The add-in's VBA, run from the built file through xlwings' CallUDF."""

import datetime

import pytest

from tests.hosts.examples import as_rows, check_example, every_function
from tests.hosts.excel import Excel
from xltail.formulas.cells import CellError
from xltail.formulas.samples import LOSSES, Sample

NUM, VALUE, NA = CellError("#NUM!"), CellError("#VALUE!"), CellError("#N/A")


@every_function
def test_every_function_gives_its_example(excel, function):
    check_example(
        function, as_rows(excel.call(function.name, *function.example.arguments, at="A1"))
    )


@every_function
def test_every_function_takes_blanks_for_omitted_arguments_and_fails_on_an_error(excel, function):
    given = list(function.example.arguments)
    if not given or function.name == "TAILWHY":
        assert isinstance(excel.call(function.name), str)
        return
    blank, failed = excel.range("A1"), excel.put("A2", [CellError("#DIV/0!")])
    omitted = len(function.arguments) - len(given)
    check_example(function, as_rows(excel.call(function.name, *given, *[blank] * omitted)))
    assert isinstance(as_rows(excel.call(function.name, failed, *given[1:]))[0][0], CellError)


def test_each_shape_of_result(excel):
    assert excel.call("POE", LOSSES, 5) == 0.25
    assert excel.call("POE", LOSSES, [1, 5]) == [0.75, 0.25]
    assert excel.call("POE", LOSSES, [[1], [5]]) == [[0.75], [0.25]]
    assert excel.call("POE", LOSSES, excel.put("A1", [[0, 1, 2], [5, None, 7]])) == [
        [1, 0.75, 0.5],
        [0.25, "", 0],
    ]


def test_a_bad_point_is_an_error_in_its_own_cell_in_each_shape(excel):
    assert excel.call("TVAR", LOSSES, 99) == NUM
    assert excel.call("TVAR", LOSSES, [0.5, 99]) == [6, NUM]
    assert excel.call("TVAR", LOSSES, [[0.5, "x"], [NA, 99]]) == [[6, VALUE], [NA, NUM]]


def test_blanks_and_a_heading_are_skipped_and_not_zero(excel):
    assert excel.call("LOSSMEAN", excel.put("A1", ["Loss", 1, None, 2, None, 6])) == 3
    assert excel.call("POE", LOSSES, excel.range("C1")) == ""


@pytest.mark.parametrize(
    "code", ["#N/A", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"]
)
def test_an_error_in_the_data_is_passed_on(excel, code):
    assert excel.call("LOSSMEAN", excel.put("A1", [1, CellError(code), 3])) == CellError(code)


@pytest.mark.parametrize("code", ["#SPILL!", "#CALC!"])
def test_a_newer_error_is_no_number(excel, code):
    assert excel.call("LOSSMEAN", [1, CellError(code), 3]) == VALUE


def test_a_loss_equal_to_an_error_code_is_a_number(excel):
    assert excel.call("LOSSMEAN", excel.put("A1", [-2146826246, -2147352572])) == -2147089409


def test_an_argument_can_be_omitted_in_the_middle(excel):
    assert excel.call("BPOE", LOSSES, 7, None, True) == 0
    assert excel.call("BPOE", LOSSES, 7, None, None) == 0.25


def test_text_that_reads_like_an_error_stays_text(excel):
    groups = excel.put("A1", ["#NUM! high", "#NUM! high", "=1+1", "=1+1"])
    assert {row[0] for row in excel.call("GROUPRISK", LOSSES, groups, 0.5)[1:3]} == {
        "#NUM! high",
        "=1+1",
    }


def test_separate_ranges_are_refused_rather_than_cut_to_the_first(excel):
    excel.put("A1", [[1, 9], [2, 9]])
    assert excel.call("LOSSMEAN", excel.range("A1:A2,B1:B2")) == VALUE
    assert "several separate ranges" in excel.call("TAILWHY")


def test_a_whole_column_is_clipped_to_the_used_rows(excel):
    excel.put("A3", [1, 2, 5, 7])
    assert excel.call("BPOE", excel.range("A:A"), 6) == 0.5
    assert len(excel.sent[0]) == 6


def test_whole_columns_on_different_sheets_stay_aligned(excel):
    excel.put("A2", [10, 20])
    excel.put("B2", [3, 1, None, None, 5], sheet=2)
    assert excel.call("LOSSMEAN", excel.range("A:A"), excel.range("B:B", sheet=2)) == 12.5
    assert (
        excel.call("LOSSMEAN", excel.range("A2:A1048575"), excel.range("B3:B1048576", sheet=2))
        == VALUE
    )
    assert [len(sent) for sent in excel.sent[:2]] == [4, 4]


@pytest.mark.parametrize("weights", ["B2:B4", "B2:B1048576"])
def test_clipping_never_makes_unequal_ranges_equal(excel, weights):
    excel.put("A1", [[1, 1], [2, 1], [None, 1]])
    assert excel.call("LOSSMEAN", excel.range("A:A"), excel.range(weights)) == VALUE


def test_an_empty_whole_column_is_not_an_omitted_argument(excel):
    assert excel.call("LOSSMEAN", 5, excel.range("B:B")) == VALUE


def test_an_ordinary_range_keeps_its_shape_beyond_the_used_rows(excel):
    excel.put("A1", [5])
    assert excel.call("POE", "exponential(1)", excel.range("A2:A4")) == [[""], [""], [""]]


def test_a_nested_call_on_whole_columns_pairs_with_them(excel):
    excel.put("A1", [[2000, 10], [2001, 10]])
    years, losses = excel.range("A:A"), excel.range("B:B")
    inflated = excel.call("INFLATE", years, losses, [[2000, 50], [2001, 100]], 2001)
    assert excel.call("ANNUALTOTALS", years, inflated)[1:] == [[2000, 1, 20], [2001, 1, 10]]


@pytest.mark.parametrize("rows", [65_535, 65_536, 75_789])
def test_a_nested_result_of_any_height_pairs_with_a_tall_range(excel, rows):
    """As in a template: ANNUALTOTALS(dates, LOSSESUSED(losses, ...)), whose inner ranges were clipped too."""
    excel.put("A4", [2001])
    excel.put(f"A{rows + 3}", [2002])
    nested = [[10], *[[""]] * (rows - 2), [30]]
    assert excel.call("ANNUALTOTALS", excel.range("A4:A128003"), nested)[1:] == [
        [2001, 1, 10],
        [2002, 1, 30],
    ]


def test_tall_ranges_pair_though_their_sheets_are_used_to_different_depths(excel):
    """As in a template that keeps the losses that it uses in cells of another sheet."""
    excel.put("A4", [2001])
    excel.put("A70000", [2002])
    for cell, value in {"B4": 10, "B70000": 30, "C80000": "other workings"}.items():
        excel.put(cell, [value], sheet=2)
    totals = excel.call("ANNUALTOTALS", excel.range("A4:A89603"), excel.range("B4:B89603", sheet=2))
    assert totals[1:] == [[2001, 1, 10], [2002, 1, 30]]


def test_an_array_that_excel_made_from_a_tall_range_pairs_with_another(excel):
    excel.put("A1", [10, 20])
    assert excel.call("LOSSMEAN", excel.range("A1:A65536"), [[3], [1], *[[""]] * 65_534]) == 12.5
    assert excel.call("LOSSMEAN", excel.range("A1:A65537"), [[3], [1], *[[""]] * 65_534]) == VALUE


@pytest.mark.parametrize("day_zero", [datetime.date(1899, 12, 30), datetime.date(1904, 1, 1)])
@pytest.mark.parametrize("year", [1910, 2020])
def test_dates_in_either_system(excel, day_zero, year):
    excel.book.date1904 = day_zero.year == 1904
    days = [(datetime.date(*day) - day_zero).days for day in [(year, 12, 31), (year + 1, 1, 1)]]
    dates = excel.put("A1", days)
    dates.vba_set("NumberFormat", "yyyy-mm-dd")
    expected = [[year, 3, days[0], 1], [year + 1, 4, days[1], 1]]
    assert excel.call("BLOCKMAXIMA", dates, Sample.column("rain", 3, 4))[1:] == expected
    assert excel.call("BLOCKMAXIMA", days, [3, 4], at="F1")[1:] == expected


def test_years_are_not_shifted_in_the_1904_system_and_earlier_dates_come_back_as_text(excel):
    excel.book.date1904 = True
    assert excel.call("ANNUALTOTALS", excel.put("A1", [2001, 2001]), [3, 4])[1] == [2001, 2, 7]
    assert excel.call("BLOCKMAXIMA", excel.put("B1", ["1902-05-01"]), 3)[1] == [
        1902,
        3,
        "1902-05-01",
        1,
    ]


def test_python_starts_once_and_again_after_it_dies(excel):
    assert [excel.call("POE", LOSSES, 5) for _ in range(3)] == [0.25] * 3
    assert excel.starts == 1
    excel.python.alive = False
    assert excel.call("POE", LOSSES, 5) == 0.25
    assert excel.starts == 2


def test_a_failed_start_is_remembered_explained_and_retried_only_on_request(excel):
    excel.app.freeze_clock(datetime.datetime(2026, 1, 1, 9, 0))
    excel.start_error = "Could not activate Python COM server"
    assert [excel.call("POE", LOSSES, 5), excel.call("TAILVERSION")] == [NA, NA]
    assert "COM server); run xltail doctor, then restart Excel and press Ctrl+Alt+F9" in excel.call(
        "TAILWHY"
    )
    excel.start_error = None
    excel.app.freeze_clock(datetime.datetime(2026, 1, 1, 9, 2))
    assert (excel.call("POE", LOSSES, 5), excel.starts) == (NA, 1)
    assert excel.call("TAILVERSION") != NA
    assert excel.call("POE", LOSSES, 5) == 0.25


def test_an_exception_in_python_is_an_error_whose_reason_is_the_cause(addin_modules, link):
    excel = Excel(
        {
            name: code.replace("xltail.udfs", "a_missing_package")
            for name, code in addin_modules.items()
        },
        link,
    )
    assert excel.call("POE", LOSSES, 5) == NA
    reason = excel.call("TAILWHY")
    assert "ModuleNotFoundError: No module named 'a_missing_package'" in reason[:150]
    assert reason.endswith("press Ctrl+Alt+F9")


class TestWhy:
    """The interpreter's formulas cannot call VBA, so a formula with the same error stands in the calling cell."""

    @pytest.fixture(autouse=True)
    def _failing_cells(self, excel):
        excel.range("A1:A2").vba_set("Formula", "=SQRT(-1)")

    def test_each_cell_has_its_own_reason(self, excel):
        excel.call("TVAR", LOSSES, 99, at="A1")
        excel.call("TVAR", LOSSES, 95, at="A2")
        assert excel.call("TAILWHY", excel.range("A1")).startswith("TVAR: level is 99")
        assert excel.call("TAILWHY", excel.range("A2")).startswith("TVAR: level is 95")

    def test_each_cell_of_a_spill_has_its_own_reason(self, excel):
        excel.put("B1", [NUM])
        excel.call("TVAR", LOSSES, [99, 95], at="A1")
        assert "level is 95" in excel.call("TAILWHY", excel.range("B1"))

    def test_every_cell_of_a_failed_array_formula_has_the_reason(self, excel):
        excel.call("TVAR", LOSSES, 99, at="A1:A2")
        assert "level is 99" in excel.call("TAILWHY", excel.range("A2"))

    def test_a_nested_failure_keeps_its_reason(self, excel):
        excel.call("POE", LOSSES, excel.call("TVAR", LOSSES, 99, at="A1"), at="A1")
        assert excel.call("TAILWHY", excel.range("A1")).startswith("TVAR: level is 99")

    def test_an_error_from_another_cell_is_traced_to_it(self, excel):
        excel.call("TVAR", LOSSES, 99, at="A1")
        excel.call("POE", LOSSES, excel.range("A1"), at="A2")
        assert excel.call("TAILWHY", excel.range("A2")).startswith(
            "Sheet1!A1 holds an error. TVAR: level is 99"
        )

    def test_a_reason_goes_with_its_formula(self, excel):
        excel.call("TVAR", LOSSES, 99, at="A1")
        excel.range("A1").vba_set("Formula", "=1/0")
        assert excel.call("TAILWHY", excel.range("A1")).startswith(
            "no xltail function is known to have failed"
        )
        excel.range("A1").vba_set("Formula", "=1")
        assert excel.call("TAILWHY", excel.range("A1")) == "no error"

    def test_a_later_success_clears_the_reason(self, excel):
        excel.range("A1").vba_set("Formula", "=SQRT(-TVAR(C1:C4,D1))")
        excel.call("TVAR", LOSSES, 99, at="A1")
        excel.call("TVAR", LOSSES, 0.5, at="A1")
        assert excel.call("TAILWHY") == "no xltail function has failed"
        assert excel.call("TAILWHY", excel.range("A1")).startswith("no xltail function is known")

    def test_another_call_in_the_formula_leaves_the_reason(self, excel):
        excel.call("TVAR", LOSSES, 99, at="A1")
        excel.call("LOSSMEAN", LOSSES, at="A1")
        assert excel.call("TAILWHY", excel.range("A1")).startswith("TVAR: level is 99")

    def test_no_cell_gives_the_latest_reasons_newest_first(self, excel):
        assert excel.call("TAILWHY") == "no xltail function has failed"
        for level in (2, 3, 4, 5, 6, 7, 3):
            excel.call("TVAR", LOSSES, level)
        assert [reason.split()[3] for reason in excel.call("TAILWHY").split(" | ")] == [
            "3",
            "7",
            "6",
            "5",
            "4",
        ]
        assert excel.call("TAILWHY", excel.range("C9")) == excel.call("TAILWHY")
