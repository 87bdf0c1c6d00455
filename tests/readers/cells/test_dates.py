import datetime

import pytest

from xltail.errors import InputError


def dated(cells, heading="date"):
    return f"{heading},rain\n" + "".join(
        f'"{cell}",{number}.5\n' for number, cell in enumerate(cells)
    )


def days(data):
    return data.dates.astype(str).tolist()


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "1998-09-23",
            "1998/9/23",
            "1998.09.23",
            "19980923",
            "1998年9月23日",
            "23/09/1998",
            "9/23/1998",
            "23.9.1998",
        ),
        *(
            "23-09-98",
            "23 Sep 1998",
            "23-Sep-98",
            "23SEP1998",
            "Sep 23,1998",
            "Sept. 23rd, 1998",
            "1998-Sep-23",
        ),
        *(
            "Wednesday, September 23, 1998",
            "23. September 1998",
            "23 de septiembre de 1998",
            "23091998",
            "36061",
        ),
        *(
            "36061.75",
            "1998-09-23T23:59:59Z",
            "1998-09-23 23:30:00-05:00",
            "9/23/1998 11:30 PM",
            "199809232330",
        ),
        "23SEP1998:10:15:00",
    ],
)
def test_spellings(read, cell):
    assert days(read(dated([cell]))) == ["1998-09-23"]


def test_dates_before_1900_beside_serials(read):
    cells = ["1869-01-31", "12 March 1899", "1", "59", "61", "36526"]
    expected = ["1869-01-31", "1899-03-12", "1900-01-01", "1900-02-28", "1900-03-01", "2000-01-01"]
    assert days(read(dated(cells))) == expected


def test_one_late_date_settles_the_order(read):
    assert days(read(dated(["01/02/2001"] * 2000 + ["13/02/2001"])))[0] == "2001-02-01"
    assert days(read(dated(["01/02/2001"] * 2000 + ["02/13/2001"])))[0] == "2001-01-02"


def test_an_open_order_needs_the_option(read):
    table = dated(["01/02/2001", "03/04/2001"])
    with pytest.raises(InputError, match="--date-order dmy or --date-order mdy"):
        read(table)
    assert days(read(table, date_order="dmy")) == ["2001-02-01", "2001-04-03"]
    assert days(read(table, date_order="mdy")) == ["2001-01-02", "2001-03-04"]
    assert days(read(dated(["01/01/2001", "01/01/2002"]))) == ["2001-01-01", "2002-01-01"]


def test_both_orders_in_one_column_are_refused(read):
    with pytest.raises(InputError, match=r'row 4.*"02/15/2001" is not a date'):
        read(dated(["13/02/2001", "14/02/2001", "02/15/2001"]))
    with pytest.raises(InputError, match="both"):
        read(dated(["13/02/2001", "02/15/2001"]))


@pytest.mark.parametrize("form", ["%d-%m-%y", "%m/%d/%y", "%y/%m/%d", "%d %b %y"])
@pytest.mark.parametrize("start", [datetime.date(1999, 12, 20), datetime.date(2011, 3, 1)])
def test_two_digit_years_in_a_daily_series(read, form, start):
    series = [start + datetime.timedelta(day) for day in range(20)]
    assert days(read(dated([day.strftime(form) for day in series]))) == [str(day) for day in series]


def test_a_record_in_order_may_span_more_than_a_century(read):
    years = list(range(1895, 2020, 5))
    cells = [f"25/06/{year % 100:02}" for year in years]
    assert read(dated(cells)).calendar_years().tolist() == years
    assert read(dated(cells[::-1])).calendar_years().tolist() == years
    assert read(dated(cells), century=1700).calendar_years()[0] == 1795
    assert read(
        dated(["25/06/98", "25/06/03", "25/06/85"]), century=1800
    ).calendar_years().tolist() == [
        1885,
        1898,
        1903,
    ]


@pytest.mark.parametrize(
    "table",
    [
        "year,month,day,rain\n1900,2,28,5.5\n1900,3,1,6.5\n",
        "DAY,Mo,YR,rain\n28,Feb,1900,5.5\n1,March,1900,6.5\n",
        "year,doy,rain\n1900,59,5.5\n1900,60,6.5\n",
        "1900 2 28 5.5\n1900 3 1 6.5\n",
        "19000228,5.5\n19000301,6.5\n",
    ],
)
def test_dates_in_parts(read, table):
    data = read(table)
    assert (days(data), data.values.tolist()) == (["1900-02-28", "1900-03-01"], [5.5, 6.5])


@pytest.mark.parametrize(
    ("heading", "cells", "years"),
    [
        ("year", ["1999", "2000.0"], [1999, 2000]),
        ("date", ["1999", "2000"], [1999, 2000]),
        ("Accident Year", ["FY1999", "2000/01"], [1999, 2000]),
        ("yr", ["98", "99", "00"], [1998, 1999, 2000]),
        ("year", ["1", "2", "10000"], [1, 2, 10000]),
        ("year", ["10", "12", "45"], [10, 12, 45]),
        ("vuosi", ["1999", "2000"], [1999, 2000]),
    ],
)
def test_plain_years(read, heading, cells, years):
    data = read(dated(cells, heading))
    assert (data.dates, data.years.tolist()) == (None, years)


def test_amounts_that_look_like_dates_stay_amounts(read):
    data = read("name,loss\na,19980923\nb,20010101\n")
    assert (data.dates, data.values.tolist()) == (None, [19980923, 20010101])


def test_a_year_among_full_dates_is_not_a_serial(read):
    assert read(dated(["2001-05-06", "2003", "2004-07-08"])).years.tolist() == [2001, 2003, 2004]


@pytest.mark.parametrize(
    "cell", ["1961-00-00", "19610000", "//1961", "00/00/1961", "??.??.1961", "--/--/1961", "1961--"]
)
def test_a_date_with_no_month_keeps_its_year(read, cell):
    data = read(dated(["13/05/1960", cell, "14/07/1962", "15/07/1962"]))
    assert (data.dates, data.years.tolist()) == (None, [1960, 1961, 1962, 1962])


@pytest.mark.parametrize(
    "cell", ["1961-10-00", "/10/1961", "10//1961", "00.10.1961", "XX/10/1961", "Oct 1961"]
)
def test_a_date_with_no_day_keeps_its_month(read, cell):
    data = read(dated(["13/05/1960", cell]))
    assert (days(data), "row 3 only a month" in data.warnings[0]) == (
        ["1960-05-13", "1961-10-01"],
        True,
    )


def test_blank_months_and_days_in_their_own_columns(read):
    table = "year,month,day,loss\n2001,5,6,10\n2001,,,70\n2002,3,,30\n"
    assert read(table).years.tolist() == [2001, 2001, 2002]
    subtotals = "year,month,day,loss\n2001,5,6,10\n2001,6,6,3\n2001,,,13\n2002,3,1,30\n2002,4,1,5\n2002,,,35\n"
    assert read(subtotals).values.tolist() == [10, 3, 30, 5]


def test_a_year_alone_does_not_undate_a_daily_series(read):
    with pytest.raises(InputError, match="only a year in row 22"):
        read(dated([*(f"2001-01-{day:02}" for day in range(1, 21)), "2001"]))


def test_the_date_column_means_just_those_columns(read):
    table = "Year,Month,Day,flow\n2001,5,6,10\n2002,3,9,30\n"
    assert read(table, date_column="Year").dates is None
    assert days(read(table, date_column="Year,Month")) == ["2001-05-01", "2002-03-01"]


def test_readings_through_the_day_are_no_repeats(read):
    data = read(
        dated([f"2001-01-{day:02} {hour:02}:00" for day in range(1, 6) for hour in (0, 6, 12, 18)])
    )
    assert (data.kind, len(data.values), data.warnings) == ("daily", 20, ())


def test_one_peak_for_each_water_year(read):
    cells = [f"{year - 1}-12-20" if year % 2 else f"{year}-02-20" for year in range(1990, 2005)]
    data = read(dated(cells))
    assert (data.kind, data.years.tolist()) == ("annual", list(range(1990, 2005)))


def test_dates_can_be_ignored(read):
    assert read(dated(["2001-01-01", "unknown"]), date_column="none").dates is None
