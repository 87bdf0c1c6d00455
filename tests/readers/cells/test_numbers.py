import pytest

from xltail.errors import InputError


def column(cells, separator=",", heading="loss"):
    return f"name{separator}{heading}\n" + "".join(f'x{separator}"{cell}"\n' for cell in cells)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "5.5"], [1234, 5.5]),
        (["1,234", "5,5"], [1.234, 5.5]),
        (["1.234", "5,5"], [1234, 5.5]),
        (["1.234", "0.125"], [1.234, 0.125]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1,234", "950"], [1234, 950]),
        (["1 234,5", "12\u00a0000", "1\u202f000\u202f000"], [1234.5, 12000, 1e6]),
        (["1'234.5", "1\u2019000"], [1234.5, 1000]),
        (["12,34,567.5"], [1234567.5]),
        (["$1,200.50", "-$5", "$-6", "($7)", "$ (8)", "9"], [1200.5, -5, -6, -7, -8, 9]),
        (["1.200,50 €", "-5 €"], [1200.5, -5]),
        (
            ["2.5K", "$1.2M", "3bn", "950", "0.07k", "($5 million)", "5MM"],
            [2500, 1.2e6, 3e9, 950, 70, -5e6, 5e6],
        ),
        (["1,5 Mio. €", "2,25 Mio. €"], [1.5e6, 2.25e6]),
        (["17.6*", "5 (e)", "6 Provisional", "2.5K*"], [17.6, 5, 6, 2500]),
        (["USD 5", "6 USD"], [5, 6]),
        (["(5)", "6-", "\u22127", "+8"], [-5, -6, -7, 8]),
        (["1e3", "2.5E-2", ".5", "5."], [1000, 0.025, 0.5, 5]),
        (["1,5E+03"], [1500]),
        (["\uff11\uff12\uff0e\uff15"], [12.5]),
        (["1e-300", "1.7e308", "1.6e308", "1.5e308", "3"], [1e-300, 1.7e308, 1.6e308, 1.5e308, 3]),
        (["5", "NA", "n/a", "NaN", "#N/A", "M", "", "T"], [5, 0]),
        (["5", "-9999", "-999.9", "-9999.0"], [5]),
        (["-12000", "-9999", "5"], [-12000, -9999, 5]),
        ([" $1,200.00 ", " $-   "], [1200, 0]),
        ([" 1,200.00 ", " -   "], [1200, 0]),
        (["(1,200.00)", "-"], [-1200, 0]),
    ],
)
def test_spellings(read, cells, values):
    assert read(column(cells)).values.tolist() == values


@pytest.mark.parametrize(
    "cell",
    [
        "1_000",
        "inf",
        "1e999",
        "5x",
        "5 km",
        "5KM",
        "<0.1",
        "1,23,4",
        "1-2",
        "5²",
        "0x10",
        "--5",
        "(5",
        "TRUE",
    ],
)
def test_near_numbers_are_refused(read, cell):
    with pytest.raises(InputError, match=r'row 4, column "loss": .* is not a number'):
        read(column(["1.5", "2.5", cell, "3.5"]))


@pytest.mark.parametrize(
    ("cells", "separator", "as_point", "as_comma"),
    [
        (["1,234", "2,500"], ";", [1234, 2500], [1.234, 2.5]),
        (["1.234", "2.500"], ";", [1.234, 2.5], [1234, 2500]),
        (["1,234", "2,500"], "\t", [1234, 2500], [1.234, 2.5]),
        (["1.234", "950"], "\t", [1.234, 950], [1234, 950]),
    ],
)
def test_a_doubtful_mark_needs_the_option(read, cells, separator, as_point, as_comma):
    table = column(cells, separator)
    with pytest.raises(InputError, match=r"--decimal point for .* or --decimal comma for"):
        read(table)
    assert read(table, decimal="point").values.tolist() == as_point
    assert read(table, decimal="comma").values.tolist() == as_comma


def test_the_mark_is_decided_by_the_whole_column(read):
    assert read(column(["1,234"] * 3000 + ["5,5"], ";")).values[[0, -1]].tolist() == [1.234, 5.5]
    assert read("rain;wind\n1,234;5,5\n2,500;6,25\n", column="rain").values.tolist() == [1.234, 2.5]


def test_one_slip_does_not_rescale_a_column(read):
    with pytest.raises(InputError, match="decimal mark"):
        read(column([f"{n},250" for n in range(1, 30)] + ["950", "12,50"]))
    with pytest.raises(InputError, match=r'row 4.*"3,5" has another decimal mark'):
        read(column(["1.5", "2.5", "3,5"]))


def test_a_bare_dash_needs_the_option(read):
    table = column(["5", "-", "7"])
    with pytest.raises(InputError, match=r"row 3.*--dash zero or --dash missing"):
        read(table)
    assert read(table, dash="zero").values.tolist() == [5, 0, 7]
    assert read(table, dash="missing").values.tolist() == [5, 7]


def test_further_markers_of_a_missing_value(read):
    table = column(["0.5", "99.99", "#DIV/0!", "99.990"])
    assert read(table, missing=("#div/0!", "99.99")).values.tolist() == [0.5]
    assert "--missing=99.99" in read(table, missing=("#DIV/0!",)).warnings[0]


@pytest.mark.parametrize("cells", [["$5", "€6"], ["5 mm", "6 in"], ["5%", "0.06"]])
def test_mixed_units_are_refused(read, cells):
    with pytest.raises(InputError, match=r"mixes|among percentages"):
        read(column(cells))


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("prcp_in", "in"),
        ("prcp_tenths_mm", "tenths of mm"),
        ("Rain (0.1 mm)", "tenths of mm"),
        ("Flow [m³/s]", "m3/s"),
        ("tmax_f", "°F"),
        ("loss_musd", "USD millions"),
        ("Loss ($000)", "$ thousands"),
        ("loss_m", ""),
        ("Loss ($MM)", "$ millions"),
        ("series_c", ""),
    ],
)
def test_unit_in_a_heading(read, heading, unit):
    assert read(column(["5"], heading=heading)).unit == unit


@pytest.mark.parametrize(
    ("heading", "cell"), [("level", "5m"), ("H", "5 m"), ("temp", "285K"), ("flow", "12B")]
)
def test_a_letter_is_no_multiple_where_nothing_says_money(read, heading, cell):
    with pytest.raises(InputError, match="is not a number; write it as a plain number"):
        read(column(["1.5", "2.5", cell], heading=heading))


def test_a_multiple_is_not_applied_twice(read):
    with pytest.raises(InputError, match="millions, yet"):
        read(column(["1.2M", "5"], heading="Loss ($M)"))


def test_unit_converts_or_names(read):
    assert read(column(["25.4", "127"], heading="rain_mm"), unit="inches").values.tolist() == [1, 5]
    assert read(column(["-40", "212"], heading="tmin (°F)"), unit="C").values.tolist() == [-40, 100]
    named = read(column(["5"], heading="rain"), unit="inches")
    assert (named.values.tolist(), named.unit) == ([5], "in")
    assert read(column(["5"], heading="Loss ($000)"), unit="USD million").values.tolist() == [0.005]
    assert read(column(["5"], heading="loss_musd"), unit="USD").values.tolist() == [5e6]
    assert (
        "not converted" in read(column(["5"], heading="Loss ($)"), unit="index points").warnings[0]
    )
    with pytest.raises(InputError, match="cannot be converted to EUR"):
        read(column(["5"], heading="loss_musd"), unit="EUR")
    with pytest.raises(InputError, match="cannot be converted to cfs"):
        read(column(["5"], heading="rain_mm"), unit="cfs")
