"""Files as their publishers supply them. The figures were computed apart from these readers."""

import numpy as np
import pytest

from xltail.errors import InputError
from xltail.readers.dataset import ReadOptions
from xltail.readers.files import read_dataset, read_yearly

EVENTS = {"column": "CPI-Adjusted Cost", "date_column": "Begin Date", "group_column": "Disaster"}
STORMS = {
    "column": "CURRENT DAMAGE.2012",
    "date_column": "LANDFALL DATE",
    "group_column": "LANDFALL STATE",
}


@pytest.mark.parametrize(
    ("name", "options", "count", "largest", "total", "unit", "kind"),
    [
        ("st_louis_daily.csv", {"column": "prcp_in"}, 30_675, 8.64, 3_277.58, "in", "daily"),
        ("USW00094728.dly", {}, 55_154, 210.3, 174_431.4, "mm", "daily"),
        ("by_station_USW00094728.csv.gz", {}, 55_154, 210.3, 174_431.4, "mm", "daily"),
        ("access_USC00406328.csv", {}, 12_631, 141.2, 79_631.2, "mm", "daily"),
        ("access_CHM00055228.csv", {}, 9_188, 85.1, 3_695.1, "mm", "daily"),
        ("cdo_USC00059175_inches_flags.csv", {}, 12_692, 2.03, 896.58, "in", "daily"),
        (
            "cdo_44_stations_inches.csv",
            {"station": "USW00013994"},
            2_191,
            8.64,
            274.66,
            "in",
            "daily",
        ),
        ("peak_03335500_wabash.rdb", {}, 116, 190_000, 6_103_200, "cfs", "annual"),
        ("dv_03335000_wildcat.rdb", {}, 23_967, 22_100, 19_693_207.7, "cfs", "daily"),
        (
            "Sauk_peak_WY1929_2017.xlsx",
            {"column": "peak_va"},
            92,
            106_000,
            3_361_180,
            "cfs",
            "annual",
        ),
        ("seattleWeather_1948-2017.csv", {"column": "PRCP"}, 25_548, 5.02, 2_713.75, "", "daily"),
        (
            "noaa_billion_dollar_events.csv",
            EVENTS,
            403,
            201_297.5,
            2_916_862.1,
            "millions of dollars",
            "list",
        ),
        ("hurricane_landfalls.csv", STORMS, 238, 1.8848e11, 1.4177431e12, "", "list"),
    ],
)
def test_count_largest_and_sum(real_data, name, options, count, largest, total, unit, kind):
    data = read_dataset(real_data / name, ReadOptions(**options))
    assert (len(data.values), data.values.max(), data.unit, data.kind) == (
        count,
        largest,
        unit,
        kind,
    )
    assert data.values.sum() == pytest.approx(total, rel=1e-12)


def test_two_digit_years_run_from_1948(real_data):
    dates = read_dataset(
        real_data / "seattleWeather_1948-2017.csv", ReadOptions(column="PRCP")
    ).dates
    assert (str(dates[0]), str(dates[1]), str(dates[-1])) == (
        "1948-01-01",
        "1948-01-02",
        "2017-12-14",
    )


def test_peaks_keep_their_water_years(real_data):
    wabash = read_dataset(real_data / "peak_03335500_wabash.rdb")
    assert len(set(wabash.years)) == 116
    assert len(set(wabash.dates.astype("datetime64[Y]"))) == 109
    sauk = read_dataset(real_data / "Sauk_peak_WY1929_2017.xlsx", ReadOptions(column="peak_va"))
    assert sauk.years.tolist() == list(range(1929, 2021))


def test_stations_are_never_pooled_unasked(real_data):
    with pytest.raises(InputError, match=r"stations.*--station"):
        read_dataset(real_data / "cdo_44_stations_inches.csv")


@pytest.mark.parametrize(
    ("name", "column", "kind"),
    [
        ("portpirie.csv", 1, "annual"),
        ("rain.csv", 0, "list"),
        ("fort.csv", 5, "daily"),
        ("danish2167.csv", 1, "list"),
        ("soa1991.csv", 0, "list"),
    ],
)
def test_textbook_data_need_no_options(real_data, name, column, kind):
    data = read_dataset(real_data / name)
    assert np.array_equal(
        data.values, np.loadtxt(real_data / name, delimiter=",", skiprows=1, usecols=column)
    )
    assert (data.kind, data.warnings) == (kind, ())


def test_price_index(real_data):
    data = read_yearly(real_data / "cpi_u.csv", "price index")
    assert (data.years[0], data.values[0], data.years[-1], data.values[-1]) == (
        1913,
        9.9,
        2025,
        321.943,
    )
