"""Twelve months or 31 days to a row."""

import calendar
import datetime

import pytest

from xltail.errors import InputError

MONTHS = list(calendar.month_abbr)[1:]
DAYS = [datetime.date(2000, 1, 1) + datetime.timedelta(n) for n in range(91)]


def by_month(names=MONTHS):
    rows = [
        [year, *(year % 10 + month / 100 for month in range(1, 13)), 99]
        for year in (2001, 2002, 2003)
    ]
    return "".join(",".join(map(str, row)) + "\n" for row in [["Year", *names, "Annual"], *rows])


@pytest.mark.parametrize(
    "names", [MONTHS, list(calendar.month_name)[1:], [f"M{n:02}" for n in range(1, 13)]]
)
def test_months(read, names):
    data = read(by_month(names) + "Mean" + ",2.5" * 13 + "\n")
    assert data.values.tolist() == [day.year % 10 + day.month / 100 for day in data.dates.tolist()]
    assert (len(data.values), "from rows 2 to 4" in data.notes[0]) == (36, True)
    assert "12 values with a sum of 30 (row 5)" in data.warnings[0]


def test_one_column_can_still_be_asked_for(read):
    assert read(by_month(), column="Annual").values.tolist() == [99] * 3


def test_a_water_year_gives_no_calendar_months(read):
    data = read(by_month(MONTHS[9:] + MONTHS[:9]))
    assert (data.dates, data.years.tolist()) == (None, [2001] * 12 + [2002] * 12 + [2003] * 12)


def test_years_of_development_are_no_months(read):
    with pytest.raises(InputError, match="several columns"):
        read(by_month(range(1, 13)))


@pytest.mark.parametrize(
    ("start", "form", "name", "filler", "separator"),
    [
        ("Year,Month", "%Y,%m", "{}", "", ","),
        ("Station,Year,Month", "A,%Y,%b", "D{:02}", "-99.9", ","),
        ("Month", "%Y-%m", "Day {}", "0", ","),
        ("year,month", "%Y,%m", "{}", "", " "),
        ("YEAR,MONTH", "%Y,%m", "FLOW{0},FLOW_SYMBOL{0}", ",", ","),
    ],
)
def test_days(read, start, form, name, filler, separator):
    lines = ["Daily rain for a town", ",".join([start, *map(name.format, range(1, 32))])]
    for month in (1, 2, 3):
        cells = [f"{day:%j}.5" + ",B" * ("," in name) for day in DAYS if day.month == month]
        lines.append(
            ",".join(
                [f"{datetime.date(2000, month, 1):{form}}", *cells, *[filler] * (31 - len(cells))]
            )
        )
    data = read("\n".join(lines).replace(",", separator))
    assert (data.kind, data.dates.tolist(), data.values.tolist()) == (
        "daily",
        DAYS,
        [n + 1.5 for n in range(91)],
    )


def test_days_down_and_months_across(read):
    rows = "".join(
        f"2001,{day}"
        + "".join(
            f",{m}.5" if day <= calendar.monthrange(2001, m)[1] else "," for m in range(1, 13)
        )
        + "\n"
        for day in range(1, 32)
    )
    data = read(f"Year,Day,{','.join(MONTHS)}\n{rows}")
    assert (data.kind, len(data.values), data.values[[30, 31]].tolist()) == (
        "daily",
        365,
        [1.5, 2.5],
    )


def test_a_short_row_between_spaces_is_not_guessed_at(read):
    with pytest.raises(InputError, match="row 5 has 4 fields"):
        read(by_month().replace(",", " ") + "2004 1.5 2.5 4\n")
