"""The array routines against Python's own `split` and `float`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xltail.readers.grid import TextColumn
from xltail.readers.lines import columns_of, numbers_of

CELLS = st.text("ab1 é€\t", max_size=14)


@given(st.integers(1, 5).flatmap(lambda width: st.lists(st.lists(CELLS, min_size=width, max_size=width), min_size=1)))
def test_columns_are_those_of_splitting_each_row(rows):
    block = "".join(";".join(row) + "\n" for row in rows).encode()
    assert columns_of(block, b";", len(rows[0])) == ["\n".join(column) for column in zip(*rows, strict=True)]


@pytest.mark.parametrize("block", [b"a,b\nc\n", b"a,b\nc,d,e\nf\n", b"a\nb,c,d\n", b"a,b,c,d\n"])
def test_uneven_rows_are_not_cut_into_columns(block):
    assert columns_of(block, b",", 2) is None


@given(st.lists(st.text("ab\0é\ud800", max_size=20), min_size=1, max_size=12), st.integers(0, 99))
def test_codes_count_the_texts_in_the_order_in_which_they_first_come(texts, seed):
    cells = [texts[at] for at in np.random.default_rng(seed).integers(len(texts), size=5000)]
    coded = TextColumn.of(cells).encode()
    assert coded.texts == list(dict.fromkeys(cells))
    assert [coded.texts[code] for code in coded.codes] == cells


def test_labels_that_differ_in_any_one_letter_are_kept_apart():
    labels = ["x" * 30, *("x" * at + "y" + "x" * (29 - at) for at in range(30))]
    assert TextColumn.of(labels * 50).encode().texts == labels


@given(st.lists(st.text("0123456789", max_size=9) | st.text("019.-+e ", max_size=6), min_size=1, max_size=3))
def test_a_line_is_a_number_only_if_python_reads_it(lines):
    try:
        expected = [float(line) for line in lines]
    except ValueError:
        with pytest.raises(ValueError, match=r"convert|two decimal points"):
            numbers_of("\n".join(lines))
    else:
        assert numbers_of("\n".join(lines)).tolist() == expected


@pytest.mark.parametrize("digits", [3, 9, 13, 14, 15, 17])
def test_decimals_are_rounded_as_python_rounds_them(digits):
    random = np.random.default_rng(digits)
    wholes, cuts = random.integers(10 ** (digits - 1), 10**digits, 3000), random.integers(0, digits + 1, 3000)
    lines = [f"{str(whole)[:cut]}.{str(whole)[cut:]}" for whole, cut in zip(wholes, cuts, strict=True)]
    for written in (lines, [f"-{line}" for line in lines], [*lines, "7"]):
        assert numbers_of("\n".join(written)).tolist() == list(map(float, written))
