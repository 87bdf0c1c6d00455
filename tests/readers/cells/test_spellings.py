"""Dates, numbers and lines as other programs and countries write them."""

import datetime

import pytest

from xltail.errors import InputError

DAYS = [datetime.date(1999, 12, 25) + datetime.timedelta(n) for n in range(20)]


def daily(line, heading="date;rain"):
    return heading + "\n" + "".join(f"{day:{line}}\n" for day in DAYS)


@pytest.mark.parametrize(
    "form",
    [
        "%y%m%d",
        "%d%m%y",
        "%d %m %Y",
        "%a %d/%m/%Y",
        "%Y-%m-%d (%a)",
        '="%Y-%m-%d"',
        "09:00 %d/%m/%Y",
        "%Y%m%d 0900",
        "%Y-%m-%dT00",
        "%d.%m.%Y 09.00",
        "%d-%b-%y 12.00.00.000000 AM",
        "%a %b %d 00:00:00 UTC %Y",
        "%B %d, %Y at 9:00 AM",
        "%Y-%m-%d 00:00:00 GMT+1",
        "%Y-%m-%d 00:00:00 America/Chicago",
    ],
)
def test_dates(read, form):
    assert read(daily(f"{form};1.5")).dates.tolist() == DAYS


def test_months_as_excel_shows_them(read):
    assert read("month,loss\nDec-99,5\nJan-00,6\n").dates.astype(str).tolist() == [
        "1999-12-01",
        "2000-01-01",
    ]
    with pytest.raises(InputError, match='"Jan-05" is not a date'):
        read("date,loss\nJan-05,5\nJan-06,6\n")


def test_day_counts_that_may_not_be_excels_are_flagged(read):
    assert "before 1970" in read("date,loss\n14975,5\n15340,6\n").warnings[0]


def two_digit_years(station, years):
    return "".join(f"{station},13/01/{year % 100:02},{year}.5\n" for year in years)


def test_each_station_has_its_own_centuries(read):
    rows = two_digit_years("A", range(1940, 2021)) + two_digit_years("B", range(1940, 2021))
    data = read("station,date,max\n" + rows, group_column="station")
    assert data.calendar_years().tolist() == data.values.astype(int).tolist()
    assert any("wrong century" in warning for warning in read("town,date,max\n" + rows).warnings)


def test_a_row_out_of_place_does_not_move_a_century(read):
    data = read(
        "station,date,max\n"
        + two_digit_years("A", [*range(1900, 1950), 1951, 1950, *range(1952, 2015)])
    )
    assert data.calendar_years().tolist() == data.values.astype(int).tolist()


@pytest.mark.parametrize(
    "cell", ["1'234.\u2013", "1.234,-", "Fr. 1234.--", "$1,234.00 USD", "Rs. 1234", "AED 1234"]
)
def test_amounts(read, cell):
    assert read(f"name;loss\nA;{cell}\n").values.tolist() == [1234]


@pytest.mark.parametrize(
    "cells", [("1.234,1.5", "12.500,2.5"), ('"1,234","1,2"', '"12,500","3,4"')]
)
def test_three_decimals_beside_a_bare_number_are_in_doubt(read, cells):
    with pytest.raises(InputError, match="--decimal"):
        read("loss,code\n" + "\n".join(cells) + "\n950,5\n", column="loss")


@pytest.mark.parametrize("code", ["-1", "-8888", "1e+20"])
def test_impossible_rain_is_flagged(read, code):
    assert f"--missing={code}" in read(f"rain\n5\n{code}\n7\n").warnings[0]


@pytest.mark.parametrize(
    ("line", "heading"),
    [
        ('"%F,1.5"', '"date,rain"'),
        ("%F,1.5;;", "date,rain;;"),
        ("%F;1.5,,", "date;rain,,"),
        ("%Y %m %d    1.5", "year month day rain"),
        ("%F 1.5", "Date Rain (mm)"),
        ("%F ST LOUIS MO 1.5", "date       name        rain\n---------- ----------- ----"),
    ],
)
def test_lines(read, line, heading):
    data = read(daily(line, heading))
    assert (data.dates.tolist(), set(data.values), data.warnings) == (DAYS, {1.5}, ())
