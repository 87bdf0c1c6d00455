"""GHCN-Daily and USGS layouts, with invented readings."""

import gzip

import pytest

from xltail.errors import InputError
from xltail.readers.files import read_dataset

A, B = "USC00000001", "USC00000002"


def dly(station, month, element, *days):
    cells = [
        f"{value:5} {flag}7"
        for value, flag in (day if isinstance(day, tuple) else (day, " ") for day in days)
    ]
    return f"{station}{month}{element}" + "".join(cells) + "-9999   " * (31 - len(days)) + "\n"


DLY = dly(A, 189902, "TMIN", -56, 11) + dly(A, 189902, "PRCP", 254, -9999, (9000, "X"), 3)
BY_STATION = (
    f"{A},18990201,TMIN,-56,,,7,\n{A},18990201,PRCP,254,,,7,0700\n{A},18990202,TMIN,11,,,7,\n"
    f"{A},18990203,PRCP,9000,,X,7,\n{A},18990204,PRCP,3,,,7,\n"
)
ACCESS = (
    '"STATION","DATE","LATITUDE","LONGITUDE","ELEVATION","NAME","PRCP","PRCP_ATTRIBUTES","TMIN"\n'
    + "".join(
        f'"{A}","1899-02-0{day}","1.5","2.5","3.0","TOWN, US",{cells}\n'
        for day, cells in enumerate(
            ['"  254",",,7","  -56"', ',,"   11"', '" 9000",",X,7",', '"    3","T,,7,0700",'], 1
        )
    )
)
LAYOUTS = {
    "dly": DLY,
    "dly with trimmed lines": DLY.replace("   \n", "\r\n"),
    "by station": gzip.compress(BY_STATION.encode()),
    "by station with headings": "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n"
    + BY_STATION,
    "access": ACCESS,
    "access saved from Excel": ACCESS.replace('"  ', '"').replace('" ', '"'),
}


@pytest.mark.parametrize("content", LAYOUTS.values(), ids=LAYOUTS)
def test_ghcn_layouts_agree(read, content):
    data = read(content)
    assert (data.values.tolist(), data.unit, data.kind, data.column) == (
        [25.4, 0.3],
        "mm",
        "daily",
        "PRCP",
    )
    assert data.dates.astype(str).tolist() == ["1899-02-01", "1899-02-04"]
    assert "Left out 1 value that failed a NOAA quality check (1899-02-03)." in data.notes
    assert "largest value" in data.warnings[0]
    assert data.source.endswith(A)
    assert read(content, unit="in").values[0] == 1
    cold = read(content, element="tmin")
    assert (cold.values.tolist(), cold.unit) == ([-5.6, 1.1], "°C")
    with pytest.raises(InputError, match=r"no SNOW values.*PRCP, TMIN"):
        read(content, element="SNOW")


@pytest.mark.parametrize("one", [DLY, BY_STATION, ACCESS], ids=["dly", "by station", "access"])
def test_several_stations(read, save, one):
    both = one + one.replace(A, B).replace("254", "127")
    with pytest.raises(InputError, match="holds 2 stations"):
        read(both)
    with pytest.raises(InputError, match=f"no station X.*{A}, {B}"):
        read(both, station="X")
    assert read(both, station=B.lower()).values.tolist() == [12.7, 0.3]
    for data in (read(both, group_column="station"), read_dataset(save(both), by_station=True)):
        assert data.values[data.groups == B].tolist() == [12.7, 0.3]


def export(**columns):
    rows = enumerate(zip(*columns.values(), strict=True), 1)
    lines = [f'{A},"TOWN, US",2020-01-{day:02},{",".join(cells)}\n' for day, cells in rows]
    return f"STATION,NAME,DATE,{','.join(columns)}\n" + "".join(lines)


@pytest.mark.parametrize(
    ("columns", "element", "unit", "first"),
    [
        ({"PRCP": ["1.20", "0.00"]}, "PRCP", "in", 1.2),
        ({"PRCP": ["1.2", "0", "0.03"]}, "PRCP", "in", 1.2),
        ({"PRCP": ["1.2", "0.0"]}, "PRCP", "mm", 1.2),
        ({"PRCP": ["1.2", "0", *["2.5"] * 25]}, "PRCP", "mm", 1.2),
        ({"PRCP": ["0.00", "0.25"], "TMAX": ["41", "50"]}, "TMAX", "°F", 41),
        ({"PRCP": ["0.0", "2.5"], "SNOW": ["30.0", "0.0"]}, "SNOW", "mm", 30),
        ({"TMAX": ["5.6", "10.0"]}, "TMAX", "°C", 5.6),
        ({"SNOW": ["1.5", "0.0"]}, "SNOW", "in", 1.5),
        ({"PRCP": ["3", "0"], "TMAX": ["5.6", "10"]}, "PRCP", "mm", 3),
    ],
)
def test_an_exports_unit_is_told_from_its_numbers(read, columns, element, unit, first):
    data = read(export(**columns), element=element)
    assert (data.unit, data.values[0]) == (unit, first)


def test_an_export_that_hides_its_unit_needs_the_option(read):
    content = export(TMAX=["41", "50"])
    with pytest.raises(InputError, match=r"does not show the unit of TMAX.*--unit F"):
        read(content, element="TMAX")
    assert read(content, element="TMAX", unit="F").values.tolist() == [41, 50]
    assert read(content, element="TMAX", unit="tenths of C").unit == "tenths of °C"


def test_totals_over_several_days_are_not_days(read):
    data = read(export(DAPR=["", "3"], MDPR=["", "4.00"], PRCP=["1.25", ""]))
    assert data.values.tolist() == [1.25]
    assert "over several days" in data.warnings[0]


@pytest.mark.parametrize("content", [DLY[:-60], BY_STATION[:-7]], ids=["dly", "by station"])
def test_a_cut_off_download(read, content):
    with pytest.raises(InputError, match="cut off"):
        read(content)


def rdb(headings, *rows, site="01234567"):
    names = ["agency_cd", "site_no", *headings.split()]
    lines = ["#", '# a "note', "\t".join(names), "\t".join(["5s"] * len(names))]
    return "\n".join([*lines, *(f"USGS\t{site}\t" + row.replace("|", "\t") for row in rows)]) + "\n"


def test_usgs_daily_values(read):
    rows = [
        "2020-01-01|3.1|A|120|A",
        "2020-01-02|3.0|A|Ice|P",
        "2020-01-03|2.2|A|ZFl|A",
        "2020-01-04|3.3|A|1.250|P:e",
    ]
    content = rdb("datetime 1_00065_00003 1_00065_00003_cd 2_00060_00003 2_00060_00003_cd", *rows)
    data = read(content)
    assert (data.values.tolist(), data.unit, data.kind) == ([120, 0, 1.25], "cfs", "daily")
    assert "Kept 1 provisional value (row 8)." in data.notes
    assert read(content, column="00065").unit == "ft"
    assert read(content, unit="m3/s").values[0] == pytest.approx(120 * 0.028316846592)


def test_usgs_sites_each_have_their_own_columns(read, save):
    content = rdb("datetime 1_00060_00003 cd", "2020-01-01|120|A")
    content += rdb(
        "datetime 7_00065_00003 cd 8_00060_00003 cd", "2020-01-01|3.5|A|77|A", site="07654321"
    )
    with pytest.raises(InputError, match="holds 2 stations"):
        read(content)
    assert read(content, station="7654321").values.tolist() == [77]
    data = read_dataset(save(content), by_station=True)
    assert dict(zip(data.groups, data.values, strict=True)) == {"01234567": 120, "07654321": 77}


def test_usgs_peaks_are_by_water_year(read):
    data = read(
        rdb(
            "peak_dt peak_va peak_cd gage_ht",
            "1927-01-31|640||1",
            "1927-10-01|635||2",
            "1929-04-02|||3",
        )
    )
    assert (data.years.tolist(), data.values.tolist(), data.kind) == (
        [1927, 1928],
        [640, 635],
        "annual",
    )
    assert data.dates.astype(str).tolist() == ["1927-01-31", "1927-10-01"]


def test_usgs_partial_dates_and_historic_peaks(read):
    rows = [
        "1858-00-00|900|7,Bm",
        "1875|800|",
        "1882-11-00|700|Bd",
        "1890-03|600|2",
        "1901-03-12|300|",
    ]
    data = read(rdb("peak_dt peak_va peak_cd", *rows))
    assert (data.dates, data.years.tolist()) == (None, [1858, 1875, 1883, 1890, 1901])
    assert len(data.warnings) == 1
    assert "1 peak (row 5)" in data.warnings[0]
    assert "outside the systematic record" in data.warnings[0]


def test_an_export_without_its_station_keeps_its_unit_and_flags(read):
    data = read('DATE,PRCP,PRCP_ATTRIBUTES\n2020-01-01,"  254",",,7"\n2020-01-02," 9000",",X,7"\n')
    assert (data.values.tolist(), data.unit) == ([25.4], "mm")


def test_an_export_as_fixed_width_text(read):
    data = read(
        "STATION           STATION_NAME DATE     PRCP\n----------------- ------------ -------- ----\n"
        "GHCND:USC00000001 A TOWN MO US 20100101 0.25\nGHCND:USC00000001 A TOWN MO US 20100102 1.07\n"
    )
    assert (data.values.tolist(), data.unit) == ([0.25, 1.07], "in")


@pytest.mark.parametrize(("heading", "flags"), [("", ""), ("id,day,name,value,m,q,s,t\n", ",,,7,")])
def test_a_by_station_file_trimmed_or_renamed(read, heading, flags):
    data = read(
        f"{heading}USC00000001,20200101,PRCP,254{flags}\nUSC00000001,20200101,TMAX,31{flags}\n"
    )
    assert (data.values.tolist(), data.unit) == ([25.4], "mm")


def test_a_by_station_file_already_converted_is_not_divided_again(read):
    assert read("USC00000001,20200101,PRCP,25.4,,,7,\n").values.tolist() == [25.4]


def test_peaks_dated_by_serial_numbers(read):
    data = read(
        "agency_cd\tsite_no\tpeak_dt\tpeak_va\nUSGS\t1\t1548\t7\nUSGS\t1\t2500\t8\nUSGS\t1\t36061\t9\n"
    )
    assert data.years.tolist() == [1904, 1907, 1998]


def test_tenths_with_nothing_else_of_noaas(read):
    content = "DATE,PRCP\n" + "".join(f"2020-01-{day:02},{day * 10}\n" for day in range(1, 31))
    assert (read(content).unit, "taken to be in tenths" in read(content).warnings[0]) == (
        "tenths of mm",
        True,
    )
    assert read(content, unit="mm").values.max() == 30


@pytest.mark.parametrize(
    "content",
    [*LAYOUTS.values(), rdb("peak_dt peak_va", "unknown|5", "1927-10-01|6")],
    ids=[*LAYOUTS, "rdb"],
)
def test_dates_can_be_ignored(read, content):
    data = read(content, date_column="none")
    assert (data.dates, data.years, data.kind, len(data.values)) == (None, None, "list", 2)


def water_data(headings, *rows):
    lines = [f"USGS-01234567,{row}\n" for row in rows]
    return (
        f"monitoring_location_id,parameter_code,unit_of_measure,time,value,{headings}\n"
        + "".join(lines)
    )


def test_water_data_daily_values(read):
    content = water_data(
        "statistic_id,approval_status,qualifier",
        "00060,ft^3/s,2020-01-03,1.250,00003,Provisional,\"['ESTIMATED', 'ICE']\"",
        "00060,ft^3/s,2020-01-01,120,00003,Approved,",
        "00060,ft^3/s,2020-01-01,150,00001,Approved,",
        "00060,ft^3/s,2020-01-02,,00003,Approved,['EQUIP']",
        "00065,ft,2020-01-01,3.5,00003,Approved,",
    )
    data = read(content)
    assert (data.values.tolist(), data.unit, data.kind, data.column) == (
        [120, 1.25],
        "cfs",
        "daily",
        "discharge",
    )
    assert {
        "Kept 1 provisional value (row 2).",
        "Kept 1 value that USGS marks ICE (row 2).",
    } <= set(data.notes)
    assert read(content, where=("statistic_id=00001",)).values.tolist() == [150]
    for options in ({"column": "00065"}, {"element": "65"}, {"where": ("parameter_code=00065",)}):
        assert (read(content, **options).values.tolist(), read(content, **options).unit) == (
            [3.5],
            "ft",
        )
    with pytest.raises(InputError, match="--where parameter_code"):
        read(content.replace("00060", "00010"))


def test_water_data_peaks(read):
    content = water_data(
        "water_year,year,month,day,qualifier",
        "60,ft^3/s,1927-10-05,635,1928,1927,10,5,",
        "60,ft^3/s,1858-01-01,900,1858,1858,,,['HISTORIC']",
        "60,ft^3/s,1927-01-31,640,1927,1927,1,31,",
    )
    data = read(content)
    assert (data.dates, data.years.tolist(), data.values.tolist()) == (
        None,
        [1858, 1927, 1928],
        [900, 640, 635],
    )
    assert "outside the systematic record" in data.warnings[0]


def test_two_series_of_one_parameter_are_a_question(read):
    rows = [f"00060,ft^3/s,2020-01-0{day},5,{series}" for day in (1, 2, 3) for series in "ab"]
    with pytest.raises(InputError, match="time_series_id"):
        read(water_data("time_series_id", *rows))


AM = """[STATION NUMBER]
99001
[END]
[AM Details]
Year Type,Water Year,Oct
[End]
[AM Rejected]
1981,1982
[END]
[AM Values]
05 Nov 1980,   42.548,    1.948
27 Jan 1982,   45.988,    2.041
02 Dec 1982,   67.947,    2.580
01 Oct 1984,   12.956,-9999.000
20 Apr 1985,   44.281,    1.996
[END]
"""


@pytest.mark.parametrize(
    "content",
    [AM, AM.replace(",", ";").replace(".", ","), AM.replace("01 Oct 1984", "1984-10-01 08:45:00Z")],
)
def test_nrfa_annual_maxima(read, content):
    data = read(content)
    assert (data.values.tolist(), data.years.tolist()) == (
        [42.548, 12.956, 44.281],
        [1980, 1983, 1984],
    )
    assert (data.unit, data.kind, data.source) == ("m3/s", "annual", "data.csv, station 99001")
    assert "2 values with a sum of 113.935" in data.warnings[0]
    assert read(content, column="stage").values.tolist() == [1.948, 1.996]


def test_nrfa_cut_off(read):
    with pytest.raises(InputError, match="cut off"):
        read(AM[:-12])
