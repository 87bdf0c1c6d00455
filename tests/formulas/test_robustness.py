"""Whatever a sheet sends, every function answers with values or with errors that give a reason."""

import datetime
import math
import random
import zlib

import pytest

from xltail import CellError, evaluate
from xltail.distributions.text import families
from xltail.formulas.evaluation import FAULT
from xltail.formulas.registry import functions
from xltail.formulas.samples import Sample

SPREAD = [1, 2, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144]
AWKWARD = [
    *(
        None,
        "",
        [],
        [[]],
        [None, None],
        [[1, 2], [3]],
        [[1, 2], [3, 4]],
        [1, [2]],
        [4],
        [3, 3, 3, 3, 3, 3],
        {},
        b"x",
        2j,
    ),
    *(
        "text",
        "=1+1",
        "-",
        "x" * 2000,
        True,
        ["Loss", "text", 1],
        datetime.date(2001, 1, 1),
        "1899-12-31",
    ),
    *(
        CellError("#N/A", ""),
        [1, CellError("#REF!", ""), 3],
        math.nan,
        math.inf,
        [1, math.nan],
        10**400,
    ),
    *(0, -1, 1, 0.5, 99, 1 - 1e-16, 1e-300, 5e-324, 1e15, 1e300, -1.7e308),
    *([value * unit for value in SPREAD] for unit in (-1, 0, 1e-300, 1e-320, 1e150, 1e287, 1e306)),
    *(
        "gev(",
        "gev(1, 2)",
        "normal(0, -1)",
        "gpd(1, 2, 3, 0.1)",
        "gev(0, 1e-300, 50)",
        "lognormal(700, 40)",
    ),
    *(
        "compound(normal(0, 1), poisson(1))",
        "compound(poisson(1e12), pareto(0.01, 1))",
        "layer(" * 50,
    ),
]
EXTREME_PARAMETERS = ["0", "-1", "1", "0.5", "1e-300", "1e-9", "1e9", "1e300"]
MODEL_QUESTIONS = [
    *((name, 0.99) for name in ("VALUEATRISK", "TVAR", "LOWERTVAR")),
    *((name, 3) for name in ("BPOE", "POE", "MODELPDF", "EXPECTEDEXCESS", "MODELSAMPLE")),
    *(("LTVAR", 0.9, 100), ("LOSSMEAN",), ("LOSSSD",)),
]


def example_arguments(function):
    given = [
        list(map(list, value.rows)) if isinstance(value, Sample) else value
        for value in function.example.arguments
    ]
    return given + [None] * (len(function.arguments) - len(given))


def check_answer(name, arguments):
    rows = evaluate(name, *arguments)
    call = f"{name}{str(arguments)[:400]}"
    assert rows, call
    assert len({len(row) for row in rows}) == 1, call
    for cell in (cell for row in rows for cell in row):
        assert type(cell) in (float, int, str, CellError), call
        if isinstance(cell, CellError):
            assert cell.reason, call
            assert FAULT not in cell.reason, call
        elif isinstance(cell, float):
            assert math.isfinite(cell), call
        elif isinstance(cell, str) and len(rows) > 1:
            assert len(cell) < 255, call


def rescaled(argument, unit):
    if not isinstance(argument, list):
        return argument
    return [
        [cell * unit if isinstance(cell, float | int) else cell for cell in row] for row in argument
    ]


@pytest.mark.parametrize("function", functions().values(), ids=lambda function: function.name)
def test_the_example_gives_its_expected_value(function):
    row, column = function.example.at
    answer = evaluate(function.name, *example_arguments(function))[row][column]
    expected = function.example.expected
    assert answer == (
        expected
        if isinstance(expected, str)
        else pytest.approx(expected, rel=function.example.tolerance)
    )


@pytest.mark.parametrize("function", functions().values(), ids=lambda function: function.name)
def test_awkward_arguments(function):
    sound = example_arguments(function)
    for position, argument in enumerate(function.arguments):
        if argument.name == "replicates":
            sound[position] = 100
    for position in range(len(sound)):
        for awkward in AWKWARD:
            check_answer(function.name, [*sound[:position], awkward, *sound[position + 1 :]])
        for unit in (0, -1, 1e-300, 1e285):
            check_answer(
                function.name,
                [*sound[:position], rescaled(sound[position], unit), *sound[position + 1 :]],
            )
    chooser = random.Random(zlib.crc32(function.name.encode()))
    for _ in range(40):
        check_answer(
            function.name, [chooser.choice([value, chooser.choice(AWKWARD)]) for value in sound]
        )


@pytest.mark.parametrize("kind", families().values(), ids=lambda kind: kind.family)
def test_extreme_parameters(kind):
    chooser = random.Random(zlib.crc32(kind.family.encode()))
    pieces = kind.example.replace("(", "(|").replace(",", "|,|").replace(")", "|)").split("|")
    numeric = [position for position, piece in enumerate(pieces) if piece.strip()[:1].isdigit()]
    for _ in range(25):
        changed = list(pieces)
        for position in chooser.sample(numeric, chooser.randint(1, min(2, len(numeric)))):
            changed[position] = chooser.choice(EXTREME_PARAMETERS)
        for name, *rest in MODEL_QUESTIONS:
            check_answer(name, ["".join(changed), *rest])
