"""Choosing rows, further columns, and files of one number a year."""

import numpy as np
import pytest

from xltail.errors import InputError
from xltail.readers.files import read_dataset, read_yearly

CODED = "code,line,loss\n00060,Fire,5\n00065,fire,6\n00060,hail,7\n00060,wind,9\n"


def test_where_takes_any_value_of_a_column_and_every_column(read, run, save):
    assert read(CODED, where=("line=FIRE",)).values.tolist() == [5, 6]
    data = read(CODED, where=("code=60", "line=fire", "line=wind"))
    assert data.values.tolist() == [5, 9]
    assert 'Kept the 3 rows where "code" is 60, of 4, as asked.' in data.notes
    assert (
        run("read", save(CODED), "--where", "code=65", "--where", "2=fire")[1] == "date,value\n,6\n"
    )


@pytest.mark.parametrize(
    ("condition", "message"),
    [("line", "COLUMN=VALUE"), ("peril=x", "no column"), ("line=x", 'only "Fire", "fire"')],
)
def test_a_faulty_condition(read, condition, message):
    with pytest.raises(InputError, match=message):
        read(CODED, where=(condition,))


def test_further_columns_stay_with_their_values(save):
    path = save('year,paid,limit\n2003,3,"1,000,000"\n2001,NA,7\n2002,2,\n2001,1,500\nTotal,6,\n')
    data = read_dataset(path, extra={"--limit-column": "limit"})
    assert data.values.tolist() == [1, 2, 3]
    np.testing.assert_array_equal(data.extra["--limit-column"], [500, np.nan, 1e6])
    with pytest.raises(InputError, match='no column "cap"; give --limit-column one of'):
        read_dataset(path, extra={"--limit-column": "cap"})


def test_one_number_a_year(save):
    path = save("year,gmst\n2002,0.5\n2001,-0.25\n")
    data = read_yearly(path, "covariate", positive=False)
    assert (data.years.tolist(), data.values.tolist(), data.column) == (
        [2001, 2002],
        [-0.25, 0.5],
        "gmst",
    )
    with pytest.raises(InputError, match="the exposure for 2001 is not above zero"):
        read_yearly(path, "exposure")
    with pytest.raises(InputError, match="several values for 2001"):
        read_yearly(save("date,cars\n2001-01-31,5\n2001-02-28,6\n"), "exposure", averaged=False)
    with pytest.raises(InputError, match=r'several columns.*"gmst"; the covariate needs just'):
        read_yearly(save("year,max_inches,gmst\n2001,2.5,0.1\n2002,3.5,0.2\n"), "covariate")


def test_a_catastrophe_table_points_to_its_study(read):
    table = "EVENTID,RATE,PERSPVALUE,STDDEVI,STDDEVC,EXPVALUE\n7,0.01,500.5,5,6,9000\n9,0.02,70.5,7,8,8000\n"
    with pytest.raises(InputError, match="xltail report cat"):
        read(table)
    assert "xltail report cat" in read(table, column="PERSPVALUE").warnings[0]
