"""Deductibles and limits follow their own units, and then --unit with the amounts."""

import itertools

import openpyxl
import pytest

from xltail.errors import InputError
from xltail.readers.files import read_dataset
from xltail.readers.options import ReadOptions

PAID = [1_100_000, 8_983, 70_000]
LIMITS = [1_100_000, 250_000, 70_000]
SIZES = {"$": 1, "$000": 1_000, "USD million": 1_000_000}


def read_terms(path, **options):
    reading = ReadOptions(column="2", **options)
    return read_dataset(path, reading, extra={"--limit-column": "3"})


def listing(paid, limit, paid_size=1, limit_size=1):
    rows = (f"2001,{p / paid_size},{q / limit_size}\n" for p, q in zip(PAID, LIMITS, strict=True))
    return f"Year,{paid},{limit}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("paid", "limit", "wanted"), list(itertools.product(SIZES, SIZES, [*SIZES, None]))
)
def test_the_same_terms_in_any_units(save, paid, limit, wanted):
    text = listing(f"Paid ({paid})", f"Limit ({limit})", SIZES[paid], SIZES[limit])
    data = read_terms(save(text), unit=wanted)
    limits = data.extra["--limit-column"]
    assert limits * SIZES[wanted or paid] == pytest.approx(LIMITS)
    assert (data.values == limits).tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("paid", "limit", "sizes", "options"),
    [
        ("Paid", "Limit ($000)", (1, 1_000), {"unit": "USD"}),
        ("Paid ($000)", "Limit", (1_000, 1_000), {"unit": "USD"}),
        ("Paid (USD)", "Limit (m)", (1, 1e6), {}),
        ("Paid (m)", "Limit (k)", (1e6, 1e3), {}),
        ("Paid (€)", "Limit (EUR 000)", (1, 1e3), {}),
        ("Paid ($)", "Limit\uff08$000\uff09", (1, 1e3), {}),
        ("Paid (TEUR)", "Limit (TEUR)", (1e3, 1e3), {}),
        ("Paid", "100% limit", (1, 1), {}),
    ],
)
def test_other_ways_to_state_them(save, paid, limit, sizes, options):
    data = read_terms(save(listing(paid, limit, *sizes)), **options)
    assert data.extra["--limit-column"] / data.values == pytest.approx([1, 250_000 / 8_983, 1])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (listing("Paid ($)", "Limit (€)"), "one currency"),
        (listing("Paid", "Limit ($000)"), "name theirs with --unit"),
        (listing("Paid (EUR)", "Limit (TEUR)"), "one currency and unit"),
        (listing("Paid", "Limit (%)"), "percentages"),
        (listing("Paid", "limit_pct"), "percentages"),
        ("Year,Paid,Limit\n,USD,%\n2001,500,5\n2002,700,5\n", "percentages"),
        ("Year,Paid,Limit\n2001,500,1000\n2002,700,5%\n", "row 3.*5% is not an amount"),
    ],
)
def test_what_is_no_amount_in_that_currency_is_refused(save, text, words):
    with pytest.raises(InputError, match=words):
        read_terms(save(text))


@pytest.mark.parametrize(
    ("paid", "limits", "expected"),
    [
        ("55", ("1M", "250K"), [1000, 250]),
        ("55", ("1m", "Unlimited"), [1000, float("nan")]),
        ("55", ("$100000", "$250000"), [100, 250]),
        ("$55", ("$100", "$250"), [100, 250]),
    ],
)
def test_what_the_cells_say_of_their_unit(save, paid, limits, expected):
    text = "Year,Paid ($000),Limit\n" + "".join(f"2001,{paid},{limit}\n" for limit in limits)
    assert read_terms(save(text)).extra["--limit-column"] == pytest.approx(expected, nan_ok=True)


def test_references_stay_text_beside_their_losses(save):
    text = "Claim,Year,Loss\n007,2003,5\n=1+1,2001,6\nX,2002,NA\n,2002,7\n"
    data = read_dataset(save(text), extra={"--reference-column": "Claim"})
    assert dict(zip(data.references, data.values, strict=True)) == {"=1+1": 6, "": 7, "007": 5}
    assert not data.extra


def test_a_share_written_as_a_fraction_brings_a_warning(save):
    data = read_terms(save("Year,Paid,Limit\n2001,5000,0.05\n2002,7000,0.05\n"))
    assert any("0.05 for 5%" in warning for warning in data.warnings)


def test_a_workbooks_merged_terms_and_percent_format(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Year", "Paid", "Limit"], [2001, 500, 900], [2002, 700], [2003, 20, 0.05]):
        book.active.append(row)
    book.active.merge_cells("C2:C3")
    book.save(path := tmp_path / "claims.xlsx")
    assert read_terms(path).extra["--limit-column"].tolist() == [900, 900, 0.05]
    book.active["C4"].number_format = "0.0%"
    book.save(path)
    with pytest.raises(InputError, match="percentages"):
        read_terms(path)
