"""Which columns are taken for the values, the dates and the stations."""

import datetime

import pytest

from xltail.errors import InputError

DAYS = [datetime.date(1999, 11, 20) + datetime.timedelta(n) for n in range(70)]
RAIN = [n % 9 + 0.5 for n in range(70)]


def daily(heading, form):
    return (
        heading
        + "\n"
        + "".join(f"{day:{form}},{rain}\n" for day, rain in zip(DAYS, RAIN, strict=True))
    )


@pytest.mark.parametrize(
    "heading",
    [
        "ClaimNbr,Total",
        "CLAIMNO,AMT",
        "Claim,USD",
        "Claim Type,Amt",
        "Loss Ratio,Total",
        "Premium,Indemnity",
    ],
)
def test_a_heading_that_mentions_claims_is_not_always_the_amount(read, heading):
    assert read(f"{heading}\n48213,5.5\n17,6.5\n903,9\n").values.tolist() == [5.5, 6.5, 9]


def test_whole_numbers_headed_claim_do_not_outrank_an_unknown_heading(read):
    with pytest.raises(InputError, match="several columns of numbers"):
        read("Claim,Outlay\n48213,5.5\n17,6.5\n")


def test_codes_headed_claim_are_labels(read):
    assert read("claim,loss\nA1,5\nA2,7\n").values.tolist() == [5, 7]


@pytest.mark.parametrize("heading", ["Elevation", "mm", "Site A"])
def test_the_only_numbers_are_the_values(read, heading):
    assert read(daily(f"date,{heading}", "%F")).values.tolist() == RAIN


def test_jottings_beside_the_table_are_not_a_column(read):
    assert read("x,,,\n5,,mean,7\n6,,,\n8,,,\n9,,,\n").values.tolist() == [5, 6, 8, 9]


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("obs_year,obs_month,obs_day,P", "%Y,%m,%d"),
        ("Year,Month No,Day No,P", "%Y,%m,%d"),
        ("Year,Mois civil,Day,P", "%Y,%m,%d"),
        ("Year,Month,Day,Date,P", "%Y,%m,%a,%d"),
        ("Year,Julian,P", "%Y,%j"),
        ("D,M,Y,P", "%d,%m,%Y"),
        ("", "%m,%d,%Y"),
        ("When,Month,P", "%F,%b-%y"),
    ],
)
def test_dates_in_parts(read, heading, form):
    assert read(daily(heading, form)).dates.tolist() == DAYS


def test_a_water_year_is_not_joined_to_a_month(read):
    data = read("Water Year,Month,Day,Flow\n2000,11,20,5\n2000,3,1,6\n2001,10,2,7\n")
    assert (data.dates, data.years.tolist(), len(data.warnings)) == (None, [2000, 2000, 2001], 1)


def test_a_valuation_date_is_not_taken_unannounced(read):
    with pytest.raises(InputError, match=r'"Accident Year", "Valuation Date".*--date-column'):
        read("Accident Year,Valuation Date,Loss\n2001,2023-12-31,5\n2002,2023-12-31,6\n")
    assert "--date-column" in read("Date Closed,Loss\n2001-01-13,5\n").warnings[0]
    assert read("Year Built,Loss\n1951,5\n1920,6\n").years is None


def test_years_under_other_headings(read):
    assert read("Row Labels,Max of Rain\n2001,5\n2002,8\nGrand Total,8\n").years.tolist() == [
        2001,
        2002,
    ]
    assert read("Deductible,Loss\n2000,5\n2000,6\n").years is None


@pytest.mark.parametrize("heading", ["Weather station", "site", "id"])
def test_stations_under_other_headings_are_not_pooled(read, heading):
    rows = "".join(f"{'AB'[n // 12]},{1950 + n},{n}.5\n" for n in range(24))
    with pytest.raises(InputError, match="holds 2 stations"):
        read(f"{heading},year,rain\n{rows}")
    assert len(read(f"{heading},year,rain\n{rows}", station="B").values) == 12


def test_the_sites_of_losses_are_no_stations(read):
    assert (
        len(read("site,loss\n" + "".join(f"{'AB'[n % 2]},{n}.5\n" for n in range(24))).values) == 24
    )


@pytest.mark.parametrize("station", ["Bern", "17"])
def test_a_station_by_name_or_number(read, station):
    assert read(
        "station name,station id,max\nBern,17,5.5\nChur,23,6.5\n", station=station
    ).values.tolist() == [5.5]


def test_labels_that_were_not_filled_down_are_flagged(read):
    assert (
        "fill the labels down"
        in read("line,loss\nfire,5\n,8\n,1\n", group_column="line").warnings[0]
    )


def test_mixed_currencies_need_a_unit(read):
    table = "loss,Currency Code\n5,USD\n6,ISK\n"
    with pytest.raises(InputError, match=r"mixes ISK, USD.*--unit"):
        read(table)
    assert "taken to be in USD" in read(table, unit="USD").warnings[0]


def test_headings_on_two_rows(read):
    table = ",Gross,,Net,\nDate,Paid,Incurred,Paid,Incurred\n2001-01-13,1,2,3,4\n"
    assert read(table, column="Net Paid").values.tolist() == [3]
    with pytest.raises(InputError, match=r'"Paid" \(1\), "Reserve" \(2\)'):
        read("Date,Line,Loss,\n,Name,Paid,Reserve\n2001-01-13,fire,1,2\n")


@pytest.mark.parametrize(
    ("heading", "millimetres"),
    [
        ("Rain (1/100 in)", 1.27),
        ("Rain (tenths of an inch)", 12.7),
        ("RainInches", 127),
        ("Rain (in) at Bern", 127),
    ],
)
def test_units_in_headings(read, heading, millimetres):
    assert read(f"{heading}\n5\n", unit="mm").values.tolist() == [millimetres]


def test_a_multiple_of_a_unit_is_not_that_unit(read):
    assert read("Flow (1000 cfs)\n5\n", unit="cfs").values.tolist() == [5000]
    with pytest.raises(InputError, match="x10 cfs"):
        read("Flow (x10 cfs)\n5\n", unit="m3/s")


@pytest.mark.parametrize(
    "heading",
    [
        "Elevation,Duration",
        "Q,Stage",
        "Abfluss (m3/s),Level",
        "DAMAGE_NUM,Max wind",
        "Rank score,Outlay",
        "Day,Oct",
        ",",
    ],
)
def test_no_heading_strikes_out_a_column(read, heading):
    rows = "2001-01-13,2000,1.5\n2002-01-13,500,3\n2003-01-13,31000,2.5\n2004-01-13,0.5,2\n"
    with pytest.raises(
        InputError, match=r"\(2000 \| 500 \| 31000\).*--column|\(1.5 \| 3 \| 2.5\), .*\(2000 \|"
    ):
        read(f"date,{heading}\n{rows}")


def test_a_height_above_a_datum_is_no_date(read):
    assert read("Year,Height above datum\n2001,1.5\n2002,2.5\n").values.tolist() == [1.5, 2.5]


def test_labels_are_passed_over_aloud(read):
    data = read("policy no,lat,lon,outlay\n48213,38.7,-90.4,5.5\n17,38.9,-90.1,6.5\n")
    assert (data.values.tolist(), data.warnings) == ([5.5, 6.5], ())
    assert (
        'Took "outlay" for the values and not "policy no", "lat", "lon"; --column changes that.'
        in data.notes
    )


def test_row_numbers_that_count_down(read):
    assert read(",x\n" + "".join(f"{n},2.5\n" for n in range(500, 0, -1))).values.sum() == 1250


def test_a_first_heading_that_is_a_number_sign(read):
    data = read("#,Rain,Date,Comments\n,mm,yyyy-mm-dd,\n2,1.5,2001-01-14,\n1,2.5,2001-01-13,\n")
    assert (data.column, data.values.tolist()) == ("Rain", [2.5, 1.5])
