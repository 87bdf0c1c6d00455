"""What the text above a table says of its values."""

import pytest

from xltail.errors import InputError

TABLE = "DATE,RR,TX\n20010113,125,31\n20010114,-1,45\n"


@pytest.mark.parametrize(
    ("legend", "options", "first"),
    [
        ("RR : rain in 0.1 mm\nTX : heat in 0.1 °C", {"column": "RR", "unit": "mm"}, 12.5),
        (
            "# RR = rain (in 0.1 mm)\n# TX = heat (in 0.1 degrees Celsius)",
            {"column": "TX", "unit": "C"},
            3.1,
        ),
        ("All values are in tenths of a millimetre.", {"column": "RR", "unit": "mm"}, 12.5),
        ("Rainfall in 1/10 mm, temperatures in 0.1 C", {"column": "RR", "unit": "mm"}, 12.5),
        ("Elevation (m),162\nUnits:,0.1 mm", {"column": "RR", "unit": "mm"}, 12.5),
        ("Daily rain (hundredths of an inch)", {"column": "RR", "unit": "in"}, 1.25),
        ("Amounts in $000", {"column": "RR", "unit": "$"}, 125_000),
        ("Rain in Bern (c) 2020, altitude in m", {"column": "RR", "unit": "mm"}, 125),
        ("Höhe (m): 162\nGauge (metres above ground)", {"column": "RR", "unit": "mm"}, 125),
        ("# Unit of measure: cm", {"column": "RR", "unit": "mm"}, 1250),
        (
            "TX : (in 0.1 graden Celsius) / (in 0.1 degrees Celsius)",
            {"column": "TX", "unit": "C"},
            3.1,
        ),
        ("TX in 0.1 mm", {"column": "RR", "unit": "mm"}, 125),
    ],
)
def test_a_stated_unit_is_converted(read, legend, options, first):
    assert read(f"{legend}\n\n{TABLE}", **options).values[0] == first


def test_without_the_option_the_unit_is_shown(read):
    data = read(f"RR = rain (in 0.1 mm) (-1 for <0.05 mm)\n{TABLE}", column="RR")
    assert (data.values.tolist(), data.unit) == ([125, 0], "tenths of mm")


@pytest.mark.parametrize(
    ("legend", "unit"), [("RR = pressure (in 0.1 hPa)", "hPa"), ("RR : heat in 0.1 C", "mm")]
)
def test_what_cannot_be_converted_is_not_relabelled(read, legend, unit):
    with pytest.raises(InputError, match="cannot be converted"):
        read(f"{legend}\n{TABLE}", column="RR", unit=unit)


STATION = """Exampleton
Location: 287800E 345800N, Lat 54.3 Lon -6.6, 62 metres amsl
Estimated data is marked with a * after the value.
Missing data (more than 2 days missing in month) is marked by  ---.
Sunshine data taken from an automatic sensor is marked with a #, and otherwise it is taken from a recorder.
   yyyy  mm   tmax    tmin      af    rain     sun
              degC    degC    days      mm   hours
   1999   1    ---     ---     ---    57.3     ---
   1999   2    7.9     2.2       4     ---    60.1#
   1999   3    8.1*    2.0*      0*   14.0*   99.0#  Provisional
   1999   4   12.5     4.5       0    35.5    80.0#  Moved to the new site
Site closed
"""


def test_marks_remarks_and_units_between_spaces(read):
    rain, cold = read(STATION, column="rain"), read(STATION, column="tmin")
    assert (rain.values.tolist(), rain.unit, cold.unit) == ([57.3, 14, 35.5], "mm", "°C")
    assert "Kept 1 value with a mark such as * or Provisional (row 10)." in rain.notes
    assert "Kept 2 values with a remark such as Provisional (rows 10, 11)." in rain.notes


@pytest.mark.parametrize(
    ("table", "unit", "first"),
    [
        ("year,level\n,m\n1980,1.5\n1981,2\n", "mm", 1500),
        ("level\nm\n1.5\n2\n", "cm", 150),
        ("year,heat\n,F\n1980,212\n1981,50\n", "C", 100),
        ("year,rain\n,in\n1980,2\n1981,3\n", "mm", 50.8),
    ],
)
def test_a_row_of_units_may_hold_one_short_unit_alone(read, table, unit, first):
    assert read(table, unit=unit).values[0] == pytest.approx(first)
