"""--where keeps the file's span of years, unless it chooses by the date."""

import pytest

import xltail
from xltail.readers.round_trip import to_dataset

ROWS = [
    (year, f"{year}-{month:02}-15", f"{year // 10}0s", month, region, 100 + year % 7 + month)
    for year in range(1980, 2000)
    for month, region in ((3, "South"), (9, "North" if year in (1985, 1988, 1991) else "East"))
]
TEXT = "Year,Date,Decade,Month,Region,Loss\n" + "".join(",".join(map(str, r)) + "\n" for r in ROWS)


@pytest.mark.parametrize("dating", ["Year", "Date", "Year,Month"])
@pytest.mark.parametrize(
    ("where", "span"),
    [
        ((), None),
        (("Region=North",), (1980, 1999)),
        (("Region=North", "Month=9"), (1980, 1999)),
        (("Year=1985", "Year=1986"), None),
        (("Decade=1980s",), None),
        (("Region=North", "Decade=1980s"), (1980, 1989)),
        (("Year=1984", "Year=1985", "Region=North"), (1984, 1985)),
    ],
)
def test_the_span_is_that_of_the_rows_chosen_by_time_alone(read, dating, where, span):
    assert read(TEXT, column="Loss", date_column=dating, where=where).span_years() == span


def test_a_total_and_a_dated_footnote_do_not_stretch_the_span(read):
    text = (
        "Year,Region,Loss\n1990,A,5\n1991,B,6\n1992,B,7\n1995,A,2\nTotal,,20\n2024,as exported,\n"
    )
    assert read(text, where=("Region=B",)).span_years() == (1990, 1995)


def test_a_station_has_its_own_record(read):
    text = "Station,Year,Flow\nA,1950,5\nA,1951,6\nB,1990,7\nB,1991,8\nB,1992,9\n"
    assert read(text, where=("Station=B",)).span is None


def test_a_mistyped_year_in_a_row_that_is_left_out_is_named(read):
    data = read(TEXT + "1899,1899-01-01,1990s,1,East,5\n", column="Loss", where=("Region=North",))
    assert any("row 42" in warning and "1899" in warning for warning in data.warnings)


@pytest.mark.parametrize("dating", ["Year", "Date"])
def test_the_span_travels_with_the_dataframe(save, dating):
    frame = xltail.read(save(TEXT), column="Loss", date_column=dating, where={"Region": "North"})
    assert to_dataset(frame).span_years() == (1980, 1999)
    assert to_dataset(frame.assign(value=frame.value * 2)).span_years() == (1980, 1999)
    cut = to_dataset(frame.iloc[1:])
    assert cut.span is None
    assert any("1980" in warning for warning in cut.warnings)
