"""Files as DataFrames, and DataFrames and Series as data."""

import numpy as np
import pandas as pd
import pytest

from xltail.errors import InputError
from xltail.readers.options import ReadOptions
from xltail.readers.round_trip import read, to_dataset

CLAIMS = "date,Loss ($000),line,p\n2003-01-13,3.125,fire,0.5\n2001-01-13,1,hail,0.25\n2002-01-13,NA,x,0\n"
CLAIMS += "2001-05-13,2,fire,0.25\n"


@pytest.fixture
def frame(save):
    return read(save(CLAIMS), column=2, group_column="line", weight_column="p")


def test_a_file_as_a_frame(frame):
    assert frame.to_dict("list") == {
        "date": list(pd.to_datetime(["2001-01-13", "2001-05-13", "2003-01-13"])),
        "value": [1, 2, 3.125],
        "group": ["hail", "fire", "fire"],
        "weight": [0.25, 0.25, 0.5],
    }
    assert frame.attrs["unit"] == "$ thousands"
    assert "Left out 1 value marked as missing (row 4)." in frame.attrs["notes"]


def test_an_unchanged_frame_keeps_its_log(frame):
    data = to_dataset(frame.copy())
    assert (data.source, data.column, data.unit) == ("data.csv", "Loss ($000)", "$ thousands")
    assert (data.notes, data.dates.dtype, data.groups[0]) == (
        frame.attrs["notes"],
        "datetime64[D]",
        "hail",
    )


def test_a_changed_frame_does_not(frame):
    for changed, values in (
        (frame[frame.value > 1], [2, 3.125]),
        (frame.assign(value=frame.value * 8), [8, 16, 25]),
    ):
        data = to_dataset(changed)
        assert (data.values.tolist(), data.unit, data.groups[-1], data.weights[-1]) == (
            values,
            "",
            "fire",
            0.5,
        )
        assert "changed since" in data.source
        assert not any("missing" in note for note in data.notes)


def test_options_apply_to_a_frame_in_its_unit(save):
    frame = read(save("year,rain_mm,town\n2001,25.4,A\n2002,50.8,B\n"), group_column="town")
    data = to_dataset(frame, ReadOptions.from_keywords(unit="in", where={"group": "B"}))
    assert (data.values.tolist(), data.years.tolist(), data.unit) == ([2], [2002], "in")


def test_any_frame_is_read_like_a_file():
    days = pd.to_datetime(["2001-01-02 23:30", "2001-03-04 23:30", "2001-05-06 00:00"]).tz_localize(
        "America/Chicago"
    )
    frame = pd.DataFrame({"when": days, "paid": [1.234, np.nan, 950], "incurred": [1, 2, 3]})
    with pytest.raises(
        InputError, match=r'the DataFrame: has several columns of numbers: "paid".*"incurred"'
    ):
        to_dataset(frame)
    data = to_dataset(frame, ReadOptions(column="paid"))
    assert (data.values.tolist(), data.dates.astype(str).tolist()) == (
        [1.234, 950],
        ["2001-01-02", "2001-05-06"],
    )
    assert "Left out 1 value marked as missing (row 2)." in data.notes


@pytest.mark.parametrize(
    ("index", "years"),
    [
        (pd.to_datetime(["2001-01-13", "2002-01-13", "2004-01-13"]), [2002, 2004]),
        (pd.period_range("2001", periods=3, freq="Y"), [2002, 2003]),
        (pd.Index([2001, 2002, 2004], name="year"), [2002, 2004]),
        (pd.Index([2001, 2002, 2004], name="date"), [2002, 2004]),
        (None, None),
    ],
)
def test_a_series(index, years):
    data = to_dataset(pd.Series([np.nan, 5.5, 7], index))
    assert (data.values.tolist(), years and data.calendar_years().tolist()) == ([5.5, 7], years)
    assert "Left out 1 value marked as missing (row 1)." in data.notes


def test_an_unnamed_index_is_not_taken_for_years():
    data = to_dataset(pd.Series([5.5, 7], [2001, 2002]))
    assert (data.years, "name it year" in data.warnings[0]) == (None, True)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (pd.Series([1, np.inf, 2]), {}, 'row 2.*"inf" is not a number'),
        (pd.Series([1, 2], pd.to_datetime(["2001-01-01", None])), {}, "row 2.*has no date"),
        (pd.DataFrame(), {}, "is empty"),
        ({"loss": [1]}, {}, "a DataFrame or a Series"),
        ("x.csv", {"colum": "x"}, "colum is not an option"),
        ("x.csv", {"decimal": ","}, "one of point, comma"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(InputError, match=message):
        read(data, **options)
