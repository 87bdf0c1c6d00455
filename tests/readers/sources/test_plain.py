import csv

import pytest

from xltail.readers.sources.delimited import split_plain


@pytest.mark.parametrize("height", [1, 513, 33_000])
def test_the_quick_split_is_the_general_one(height):
    text = "".join(f"{'Zürich' * (n % 3)};{n % 7 or ''};{n / 8}\n" for n in range(height))
    assert split_plain(text.encode(), ";").rows(0, height) == list(
        csv.reader(text.splitlines(), delimiter=";")
    )


@pytest.mark.parametrize(
    "text", ["a,b\n1,2,3\n4\n", 'a,b\n"1",2\n', "a,b\n1, 2\n", "a,b\n\n1,2\n", "a,b\n1,2"]
)
def test_anything_else_is_left_to_the_general_one(text):
    assert split_plain(text.encode(), ",") is None
