"""The registry's examples, as every host must answer them."""

from pathlib import Path

import pytest

from xltail.formulas.evaluation import evaluate
from xltail.formulas.registry import functions
from xltail.formulas.samples import Sample

RELEASES = [Path(__file__).with_name("released") / version for version in ("0.1.0", "0.2.0")]
RELEASED = RELEASES[0]

every_function = pytest.mark.parametrize("function", functions().values(), ids=list(functions()))


def as_rows(answer):
    if not isinstance(answer, list):
        return [[answer]]
    return answer if isinstance(answer[0], list) else [answer]


def check_example(function, rows):
    """The documented cell is right, and the whole answer is what Python gives."""
    example = function.example
    row, column = example.at
    text = isinstance(example.expected, str)
    assert rows[row][column] == (
        example.expected if text else pytest.approx(example.expected, rel=example.tolerance)
    )
    arguments = [value.rows if isinstance(value, Sample) else value for value in example.arguments]
    assert rows == evaluate(function.name, *arguments)
