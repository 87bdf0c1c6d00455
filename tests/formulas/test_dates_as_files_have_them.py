"""A formula, and so a template, reads a column of dates as the command does."""

import datetime

import pytest

from xltail.formulas.evaluation import evaluate
from xltail.readers.files import read_dataset

DAYS = [datetime.date(1981, 1, 12), datetime.date(1982, 11, 25), datetime.date(1984, 2, 3)]


def days_read(cells):
    """The day of each year's one value, from the table of annual maxima."""
    table = evaluate("BLOCKMAXIMA", cells, [1.5, 2.5, 3.5])
    place = table[0].index("date")
    start = datetime.date(1899, 12, 30)
    return [start + datetime.timedelta(row[place]) for row in table[1:] if row[place] != ""]


@pytest.mark.parametrize(
    "form",
    [
        "%Y%m%d",
        "%Y/%m/%d",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%d %B %Y",
        "%b %d, %Y",
        "%Y-%m-%dT09:00Z",
        "%Y-%m",
        "%Y%m",
    ],
)
def test_a_formula_and_a_file_agree(form, tmp_path):
    texts = [day.strftime(form) for day in DAYS]
    expected = [day if "%d" in form else day.replace(day=1) for day in DAYS]
    path = tmp_path / "days.txt"
    path.write_text("date\tloss\n" + "".join(f"{text}\t5\n" for text in texts))
    assert read_dataset(path).dates.tolist() == expected
    assert days_read(texts) == expected
    if texts[0].isdigit():
        assert days_read([float(text) for text in texts]) == expected


def test_a_compact_date_among_serials_is_not_shifted_with_them():
    totals = evaluate("ANNUALTOTALS", [20011231.0, 35611], [1, 2], date_shift=1462)
    assert [row[0] for row in totals[1:]] == [2001]


def test_years_with_a_prefix_or_a_second_half():
    assert [row[0] for row in evaluate("ANNUALTOTALS", ["FY1998", "1999/00"], [1, 2])[1:]] == [
        1998,
        1999,
    ]


@pytest.mark.parametrize(
    ("cells", "position", "words"),
    [
        ([19810112, 19810230, 19950101, 20200101], 2, "19810230, which is not a date"),
        ([40_000, None, 40_100, -3, 90_000], 4, "-3, which is not a date"),
        (["Date", 40_000, "TBA"], 3, "'TBA', which is not a date"),
        ([40_000, "01/02/2009"], 2, "does not show the order"),
        (["13/02/2009", "02/13/2009"], 1, "both orders"),
        ([40_000, "02/13/2009"], 2, "may have swapped day and month"),
        ([40_000, "00/00/00"], 2, "not a date"),
        ([40_000, "23-Sep-98"], 2, "write the year in full"),
    ],
)
def test_the_cell_at_fault_is_the_one_named(cells, position, words):
    check, finding, found = evaluate("DATECHECK", cells)[1]
    assert (check, found) == ("unusable", position)
    assert words in finding
    values = [None if cell in (None, "Date") else 1 for cell in cells]
    assert words in evaluate("ANNUALTOTALS", cells, values)[0][0].reason
