"""Columns of text against Python's own `split`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xltail.readers.grid import TextColumn
from xltail.readers.sources.delimited import columns_of

CELLS = st.text("ab1 é€\t", max_size=14)


@given(
    st.integers(1, 5).flatmap(
        lambda width: st.lists(st.lists(CELLS, min_size=width, max_size=width), min_size=1)
    )
)
def test_columns_are_those_of_splitting_each_row(rows):
    block = "".join(";".join(row) + "\n" for row in rows).encode()
    assert columns_of(block, b";", len(rows[0])) == [
        "\n".join(column) for column in zip(*rows, strict=True)
    ]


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
