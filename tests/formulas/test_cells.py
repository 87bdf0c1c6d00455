import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from xltail import CellError, evaluate

FOUR = [1, 2, 5, 7]
FIT = [["exponential(1)", "estimate", "std. error"], ["rate", 1, 0.1], ["loglik", -3, ""]]


@pytest.mark.parametrize(
    "losses",
    [
        ["Loss", 1, None, "2", 5, 7],
        [None, "Loss (USD)", 1, "", " n/a ", 2, "NA", 5, Decimal(7)],
        ["Normal (USD)", *FOUR],
        ["2016 losses", *FOUR],
        [FOUR],
        [[value] for value in FOUR],
        np.array(FOUR),
        pd.Series(FOUR),
    ],
)
def test_forms_of_the_same_data(losses):
    assert evaluate("LOSSMEAN", losses) == [[3.75]]


@pytest.mark.parametrize(
    ("text", "number"),
    [("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1,234,567", 1234567), ("1e3", 1000), ("5%", 0.05)],
)
def test_unambiguous_text_is_a_number(text, number):
    assert evaluate("LOSSMEAN", [text, text]) == [[number]]


@pytest.mark.parametrize(
    "cell",
    ["-", "1,234", "12 mm", "$1,200", "USD 40", "(5)", "1O0", "<0.1", "T", "nan", "#N/A", True],
)
@pytest.mark.parametrize("position", [0, 2])
def test_doubtful_cells_are_refused_even_where_a_heading_may_stand(cell, position):
    [[error]] = evaluate("LOSSMEAN", [*FOUR[:position], cell, *FOUR[position:]])
    assert error.code == "#VALUE!"
    assert f"cell {position + 1} of losses" in error.reason


@pytest.mark.parametrize(
    "call",
    [
        ("BPOE", [1, 2, "see note", 7], 6),
        ("BPOE", FOUR, 6, [1, 1]),
        ("BPOE", FOUR, 6, [1, None, 1, 1]),
        ("BPOE", [[1, 2], [3, 4]], 6),
        ("BPOE", [[1], [2, 3]], 6),
        ("BPOE", "exponential(1)", 6, FOUR),
        ("BPOE", ["exponential(1)", 1, 2], 6),
        ("BPOE", ["exponential(1)", "exponential(2)"], 6),
        ("BPOE", FOUR),
        ("LTVAR", FOUR, 0.5, None),
        ("LTVAR", FOUR, 0.5, [5, 6]),
        ("LOSSMEAN", FOUR, None, None, None, 1),
        ("TAILMODEL", "gpd", 1, None, 0.1, 0.5),
        ("GEVFIT", FOUR * 3, "best"),
        *(
            ("LOSSMEAN", text)
            for text in (
                "gev(1, 2)",
                "gev(1,2,0.1",
                "cauchy(0, 1)",
                "normal(1 000, 2)",
                "normal(1,000)",
            )
        ),
        *(
            ("LOSSMEAN", text)
            for text in (
                "normal(0, 1) + 1",
                "normal(nan, 1)",
                "normal(normal(0, 1), 1)",
                "__import__('os')",
            )
        ),
        ("LOSSMEAN", "layer(" * 9 + "normal(0, 1)" + ", 0)" * 9),
        ("LOSSMEAN", "normal(0," + " " * 1000 + "1)"),
    ],
)
def test_input_that_cannot_be_understood(call):
    [[error]] = evaluate(*call)
    assert error.code == "#VALUE!"


@pytest.mark.parametrize(
    "text", ["normal(0, 0)", "gev(0, -1, 0)", "gpd(0, 1, 0, 1.5)", "exponential(1e999)"]
)
def test_a_parameter_out_of_range(text):
    assert evaluate("LOSSMEAN", text)[0][0].code == "#NUM!"


@pytest.mark.parametrize("model", [FIT, [FIT[0]], [row[0] for row in FIT], " Exponential ( 1 ) "])
def test_a_fit_table_or_its_corner_is_the_model(model):
    assert evaluate("LOSSMEAN", model) == [[1]]


def test_paired_ranges_stay_aligned_when_rows_are_skipped():
    assert evaluate("LOSSMEAN", ["Loss", 1, None, 3, "NA"], ["Weight", 1, 100, 3, None]) == [[2.5]]


@pytest.mark.parametrize("position", [0, 1, 2])
def test_an_error_cell_is_passed_on(position):
    arguments = [list(FOUR), [6], [1, 1, 1, 1]]
    arguments[position][-1] = CellError("#DIV/0!", "")
    [[error]] = evaluate("BPOE", *arguments)
    assert error.code == "#DIV/0!"
    assert error.reason


def test_points_keep_their_shape_and_fail_alone():
    [[good, blank], [percentage, text]] = evaluate("TVAR", FOUR, [[0.5, None], [99, "high"]])
    assert (good, blank, percentage.code, text.code) == (6, "", "#NUM!", "#VALUE!")


def test_dates_in_each_spelling():
    dates = ["Date", "1899-07-01", 59, datetime.datetime(2001, 7, 1, 18), 37438.75]
    table = evaluate("BLOCKMAXIMA", dates, ["Rain", 1, 2, 3, 4])
    assert [row[2] for row in table[1:]] == ["1899-07-01", "1900-02-28", 37073, 37438]


def test_the_1904_system_moves_serials_but_not_years():
    assert evaluate("ANNUALTOTALS", [35611], [1], date_shift=1462)[1][0] == 2001
    assert evaluate("ANNUALTOTALS", [2001], [1], date_shift=1462)[1][0] == 2001


@pytest.mark.parametrize(
    "dates",
    [["2001-02-30", "2001-03-01"], ["2001-01-01", "01/02/2001"], [2001, 37073], [37073, None]],
)
def test_doubtful_dates_are_refused(dates):
    assert evaluate("ANNUALTOTALS", dates, [1, 2])[0][0].code == "#VALUE!"


def test_an_unknown_function():
    assert evaluate("NOSUCH", 1)[0][0].code == "#NAME?"


@pytest.mark.parametrize(
    "years", [[2001.25, 2001.75, 2003.5], [2001, 2002, 12003], [1750, 2001, 2002, 37000]]
)
def test_years_with_a_fraction_or_a_slip_are_not_read_as_days_of_1905(years):
    [[error]] = evaluate("ANNUALTOTALS", years, [1] * len(years))
    assert error.reason.startswith(("dates seems to hold years", "dates seems to mix years"))
