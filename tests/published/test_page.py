"""Each figure that docs/published-figures.md gives as ours is recomputed from the formula beside it."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

import xltail
from xltail.formulas.registry import functions

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs" / "published-figures.md").read_text(encoding="utf-8")
ROWS = [
    [cell.strip() for cell in line.split("|")[1:-1]]
    for line in PAGE.splitlines()
    if line.startswith("| ")
]
FIGURES = [row for row in ROWS if len(row) == 5 and row[0] != "Figure"]


def calculate(formula, names):
    python = (
        formula.strip("`")
        .replace("{", "[")
        .replace("}", "]")
        .replace("^", "**")
        .replace(", ,", ", None,")
    )
    return eval(python, {"__builtins__": {}}, names)


def worksheet_function(name):
    def call(*arguments):
        rows = xltail.evaluate(name, *arguments)
        return rows[0][0] if len(rows) == len(rows[0]) == 1 else rows

    return call


@pytest.fixture(scope="module")
def names(st_louis, disasters, disaster_years):
    known = {name: worksheet_function(name) for name in functions()} | {
        "INDEX": lambda rows, row, column: rows[row - 1][column - 1],
        "VLOOKUP": lambda label, rows, column, _: next(
            row[column - 1] for row in rows if row[0] == label
        ),
        **{"SUM": sum, "LN": math.log, "TRUE": True, "FALSE": False},
        "maxima": st_louis.tolist(),
        "losses": (disasters / 10).tolist(),
        "years": disaster_years.tolist(),
        "counts": np.repeat(np.arange(8), [1, 3, 7, 9, 9, 6, 1, 1]).tolist(),
    }
    for name, formula in re.findall(r"^\| `(\w+)` \| (`[^`]+`)", PAGE, re.MULTILINE):
        known[name] = calculate(formula, known)
    return known


@pytest.mark.parametrize(
    ("figure", "printed", "ours", "formula", "reason"), FIGURES, ids=[row[0] for row in FIGURES]
)
def test_our_figure_is_what_its_formula_gives(names, figure, printed, ours, formula, reason):
    value = calculate(formula, names)
    assert (value if isinstance(value, str) else f"{value:.{len(ours.partition('.')[2])}f}") == ours
    assert reason or not printed or ours.startswith(printed), "a difference needs its reason"


def test_no_figure_escapes_the_check():
    assert {len(row) for row in ROWS} == {2, 5}
    assert len(FIGURES) > 80
