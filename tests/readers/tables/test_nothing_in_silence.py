"""No value is dropped or invented without a word."""

import numpy as np
import pytest

from xltail.errors import ChoiceError, InputError

DAYS = np.datetime64("2001-01-01") + np.arange(60)
FLOWS = np.random.default_rng(1).gamma(2, 3, 60).round(2)


def series(values, heading="Flow"):
    return f"Date,{heading}\n" + "".join(f"{d},{v:g}\n" for d, v in zip(DAYS, values, strict=True))


@pytest.mark.parametrize(
    "zero",
    [
        "00/00/00",
        "00.00.0000",
        "0000-00-00",
        "0-0-00",
        "00/01/1900",
        "1/0/00",
        "00-Jan-00",
        "000000",
        "0",
    ],
)
@pytest.mark.parametrize("form", ["%d/%m/%y", "%Y-%m-%d", "%y%m%d"])
def test_a_date_of_zeros_is_no_date(read, zero, form):
    dates = [day.strftime(form) for day in DAYS[12:40].tolist()]
    dates[3] = zero
    with pytest.raises(InputError, match=r"row 5.*is not a date"):
        read("Date,Loss\n" + "".join(f"{date},{5 + n}.5\n" for n, date in enumerate(dates)))


def test_a_placeholder_date_is_named_however_often_it_stands(read):
    data = read(series(FLOWS, "Loss") + "1900-01-01,4\n" * 5)
    assert any("1900 is far from" in warning for warning in data.warnings)


@pytest.mark.parametrize(
    "row", ["P9,,0", "P9,,0.00", "P9,00/00/00,0", "P9,No claims,0", "P9,,No claims"]
)
def test_a_policy_with_no_claims_does_not_stop_a_loss_run(read, row):
    data = read(f"Policy,Date,Loss\nP1,2001-03-04,5.5\n{row}\nP2,2002-05-06,7\nP2,2003-05-06,0\n")
    assert data.values.tolist() == [5.5, 7, 0]
    assert any("Left out 1 row" in note and "row 3" in note for note in data.notes)


def test_a_zero_on_an_impossible_day_still_stops_it(read):
    with pytest.raises(InputError, match="2002-02-30"):
        read("Date,Loss\n2001-03-04,5.5\n2002-02-30,0\n2003-05-06,7\n")


@pytest.mark.parametrize("code", [-100, -777, -9, -8888])
def test_a_repeated_negative_in_a_positive_series_is_asked_about(read, code):
    values = np.where(np.arange(60) % 10 == 3, code, FLOWS)
    with pytest.raises(ChoiceError, match=f"6 values of {code}") as question:
        read(series(values))
    assert (question.value.option, question.value.choices) == ("missing", (str(code), "none"))
    assert read(series(values), missing=(str(code),)).values.tolist() == values[values > 0].tolist()
    assert read(series(values), missing=("none",)).values.tolist() == values.tolist()
    recoveries = read(series(values, "Loss"))
    assert recoveries.values.min() == code
    assert any(f"Kept {code}" in warning for warning in recoveries.warnings)


def test_nor_does_a_reading_just_below_zero_hide_the_code(read):
    with pytest.raises(ChoiceError, match="3 values of -777"):
        read(series([-0.02, -777, -777, -777, *FLOWS[4:]]))
    assert "Kept -777" in read(series([-777, *FLOWS[1:]])).warnings[0]


def test_a_year_of_zero_among_calendar_years_is_no_year(read):
    assert read("Year,Loss\n2001,5.5\n0,0\n2002,7\n").years.tolist() == [2001, 2002]
    with pytest.raises(InputError, match="row 3"):
        read("Year,Loss\n2001,5.5\n0,8\n2002,7\n")


@pytest.mark.parametrize("heading", ["Date,Note,Loss\n", ""])
@pytest.mark.parametrize("note", ["Fire\nand smoke", "Fire at no.\n12"])
def test_many_broken_records_and_no_headings(read, heading, note):
    every = 2 if heading else 8  # with no headings, the usual width must be that of a whole row
    rows = (f"{DAYS[n]},{note if n % every == 1 else 'Hail'},{FLOWS[n]}\n" for n in range(60))
    assert read(heading + "".join(rows)).values.tolist() == FLOWS.tolist()


def test_a_break_that_cannot_be_mended_is_named(read):
    data = read(series(FLOWS, "Loss").replace(f"{DAYS[5]},", f"{DAYS[5]},\n"))
    assert any("row 8" in warning and "line break" in warning for warning in data.warnings)


def test_ordinary_negative_values_are_not(read):
    assert not read(series((FLOWS - 12).round(), "Temperature")).warnings


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("comment", ["Wind\nand hail", "Wind\n\nand\nhail", "Wind\n"])
@pytest.mark.parametrize("broken", [0, 3, 7])
def test_a_record_broken_over_lines_is_read_whole(read, separator, comment, broken):
    rows = [["Date", "Region", "Comment", "Loss", "Status"]]
    for n in range(8):
        rows.append(
            [str(DAYS[7 * n]), "A", comment if n == broken else "Fire", str(10 + n * n), "x"]
        )
    text = "".join(separator.join(row) + "\n" for row in rows)
    data = read(text, where=("Region=A", "Status=x"))
    assert data.values.tolist() == [10 + n * n for n in range(8)]
    assert any("line break" in warning for warning in data.warnings)


def test_short_rows_of_their_own_are_not_joined(read):
    text = "Date,Note,Loss\n2001-01-05,a,5\n2001-02-05,b\n2001-03-05,c\n2001-04-05,d,7\n2001-06-05,d,9\n"
    data = read(text)
    assert data.values.tolist() == [5, 7, 9]
    assert not any("Joined" in warning for warning in data.warnings)


@pytest.mark.parametrize("overlap", [60, 20])
def test_stations_are_not_pooled_among_many_columns_of_flags(read, overlap):
    random = np.random.default_rng(2)
    lines = ["POSTE,DATE,RR," + ",".join(f"Q{n}" for n in range(10))]
    for station in range(12):
        for day in DAYS + np.timedelta64(station * (60 - overlap), "D"):
            flags = ",".join(random.choice(["1", "9"], 10))
            lines.append(f"{9900 + station},{day},{random.gamma(1, 5):.1f},{flags}")
    with pytest.raises(ChoiceError, match="POSTE") as question:
        read("\n".join(lines), column="RR")
    assert question.value.choices[:2] == ("POSTE=9900", "POSTE=9901")


def test_a_word_among_the_values_is_not_taken_for_a_new_section(read):
    with pytest.raises(InputError, match="TBA") as error:
        read("Loss\n5\n8\nTBA\n" + "".join(f"{value}\n" for value in FLOWS))
    assert "--rows" not in str(error.value)


@pytest.mark.parametrize(
    ("text", "option", "choices"),
    [
        ("Paid,Incurred\n5,7\n8,9\n", "column", ("Paid", "Incurred")),
        ("Date,Loss\n01/02/2003,5\n03/04/2003,6\n", "date_order", ("dmy", "mdy")),
        ("Year;Loss\n2001;1,234\n2002;2,500\n", "decimal", ("point", "comma")),
        ("Year,Loss\n2001,5\n2002,-\n2003,7\n", "dash", ("zero", "missing")),
        ("Station,Year,Flow\nA,2001,5\nB,2001,6\n", "station", ("A", "B")),
    ],
)
def test_each_choice_of_a_question_answers_it(read, text, option, choices):
    with pytest.raises(ChoiceError, match=r"data\.csv") as question:
        read(text)
    assert (question.value.option, question.value.choices) == (option, choices)
    assert all(read(text, **{option: choice}).values.size for choice in choices)


def test_a_usgs_peak_that_is_a_daily_mean_brings_a_warning(read):
    head = "agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\n5s\t15s\t10d\t8s\t33s\n"
    data = read(head + "USGS\t1\t1950-03-01\t500\t1,2\nUSGS\t1\t1951-03-01\t700\t\n")
    assert any("1 peak (row 3)" in warning and "mean" in warning for warning in data.warnings)
