"""Several lines of business together: joint scenarios, and the capital that their total needs."""

import math
from typing import Annotated, Any

import numpy as np

from xltail.arrays import DEFAULT_SEED, Array
from xltail.distributions.base import Model
from xltail.distributions.text import looks_like_model, parse_model
from xltail.errors import InputError, XltailError
from xltail.formulas.arguments import NumberColumn, read_line, read_number
from xltail.formulas.cells import (
    ArgumentCells,
    Cell,
    CellError,
    PassedError,
    PlainRows,
    Rows,
    cell_as_number,
    is_blank,
    is_heading,
)
from xltail.formulas.groups.risk.allocation import GROUP, Probabilities
from xltail.formulas.groups.risk.catastrophes import SEGMENTS, Level, Segments, read_segments
from xltail.formulas.groups.risk.models import Seed
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import Sample
from xltail.formulas.tables import UNBOUNDED, column_table
from xltail.risk.lines import capital, joint

_LINES = Sample("two_lines", (("fire", "fixed"), ("lognormal(2, 1)", 7)))
_LONGEST_HEADING = 254  # older Excel refuses an array that holds a longer text
_YEAR_HEADINGS = ("total", "largest")  # of the columns of ELTYEARS and YLTYEARS


def _read_line(name: str, cells: list[Any]) -> Model | Array:
    """What stands under a line's heading: one model, or outcomes."""
    column = ArgumentCells(f"the line {name!r}", cells, len(cells), 1)
    first = next((place for place, cell in enumerate(cells) if not is_blank(cell)), None)
    if first is None:
        raise InputError(f"{column.name} has neither a model nor outcomes; write 0 for no loss")
    cell = cells[first]
    if is_heading(cell) and cell not in _YEAR_HEADINGS:
        if not all(map(is_blank, cells[first + 1 :])):
            raise InputError(
                f"{column.name} holds text and more; give one model, or outcomes alone, under its heading"
            )
        try:
            return parse_model(cell)
        except XltailError as error:
            raise type(error)(f"in {column.name}, {error}") from None
    values = read_line(column, cell_as_number)
    return values[~np.isnan(values)]


def _read_lines(grid: ArgumentCells) -> dict[str, Model | Array]:
    names = []
    lines = []
    for column in range(grid.width):
        heading, *cells = grid.cells[column :: grid.width]
        if isinstance(heading, CellError):
            raise PassedError(heading, f"the heading of column {column + 1} of lines")
        if is_blank(heading) and all(map(is_blank, cells)):
            continue
        if not is_heading(heading) or _is_model(heading):
            raise InputError(
                f"column {column + 1} of lines has no heading; put the line's name, in words, "
                "above its model or outcomes"
            )
        names.append(heading.strip()[:_LONGEST_HEADING])
        lines.append(_read_line(names[-1], cells))
    joint.check_distinct(names, "lines")
    return dict(zip(names, lines, strict=True))


def _is_model(text: str) -> bool:
    """A heading such as `Net (USD)` opens as a model does, but holds no number."""
    return looks_like_model(text) and any(map(str.isdigit, text))


def _read_correlations(grid: ArgumentCells | None, names: list[str]) -> Array | float:
    if grid is None:
        return 0.0
    if len(grid.cells) == 1:
        return read_number(grid)
    rows = [grid.cells[at : at + grid.width] for at in range(0, len(grid.cells), grid.width)]
    top = rows[0][1:]
    side = [row[0] for row in rows[1:]]
    headed = any(map(is_heading, top)) and any(map(is_heading, side))
    if not headed and any(map(is_heading, [*top, *side])):
        raise InputError(
            "correlations has headings on one side only; select them on both sides, or on neither"
        )
    matrix = np.full((grid.height, grid.width), np.nan)
    for row in range(headed, grid.height):
        for column in range(headed, grid.width):
            if not is_blank(cell := rows[row][column]):
                place = f"row {row + 1}, column {column + 1} of correlations"
                matrix[row, column] = cell_as_number(cell, place)
    if not headed:
        return matrix
    used_rows = [at for at, label in enumerate(side) if not is_blank(label)]
    used_columns = [at for at, label in enumerate(top) if not is_blank(label)]
    return joint.by_name(
        matrix[1:, 1:][np.ix_(used_rows, used_columns)],
        [side[at] for at in used_rows],
        [top[at] for at in used_columns],
        names,
    )


@formula("JOINTSAMPLE", GROUP, Example((_LINES, 0.5, 4), 7, at=(1, 1)), table=True)
def joint_sample(
    lines: Annotated[
        ArgumentCells,
        "A column for each line: its heading, then one model or its equally likely outcomes.",
    ],
    correlations: Annotated[
        ArgumentCells | None,
        "The copula's correlations: one number for every pair, or a matrix; 0 if omitted.",
    ] = None,
    n: Annotated[int, "How many scenarios; 50,000 if omitted."] = joint.DEFAULT_SCENARIOS,
    df: Annotated[
        float | None, "The degrees of freedom of a t copula, such as 4; a normal copula if omitted."
    ] = None,
    seed: Seed = DEFAULT_SEED,
) -> Rows:
    """Scenarios for several lines together: their headings, then n equally likely rows, for CAPITALTABLE, COTVAR or
    BPOEMIN.

    Each line keeps its own distribution, and only the pairing is random. With the same seed, other models meet the same
    draws, so two reinsurance programmes can be compared. Outcomes lose their order: first add up any columns that share
    simulated years. Blanks are skipped, and so is the heading of a column of ELTYEARS or YLTYEARS under a line's own.

    One triangle of the matrix may be blank. Headings on both its sides are matched to the lines by name. Correlations
    that cannot all hold are refused, never repaired. A t copula makes extremes coincide, even at a correlation of 0.
    """
    named = _read_lines(lines)
    matrix = _read_correlations(correlations, list(named))
    found = joint.joint_sample(named, matrix, n=n, df=df, seed=seed)
    return PlainRows([found.columns, *(found.values + 0.0).tolist()])


def _read_scenarios(
    grid: ArgumentCells, probabilities: NumberColumn | None
) -> tuple[list[Cell], Array, Array | None]:
    """Beside the heading year, a number is a heading too: a group may be named by one."""
    corner, *names = grid.cells[: grid.width]
    if not names or joint.name_key(corner) != capital.YEAR:
        return read_segments(grid, probabilities)
    body = [None] * grid.width + grid.cells[grid.width :]
    del body[:: grid.width]
    rest = ArgumentCells(grid.name, body, grid.height, len(names))
    numbers, losses, chances = read_segments(rest, probabilities)
    named = zip(numbers, names, strict=True)
    return [number if is_blank(name) else name for number, name in named], losses, chances


def _figure(value: float) -> Cell:
    return "" if math.isnan(value) else UNBOUNDED if math.isinf(value) else value


@formula("CAPITALTABLE", GROUP, Example((SEGMENTS, 0.5), 1.5, at=(1, 5)), table=True)
def capital_table(
    scenarios: Segments,
    level: Level,
    probabilities: Probabilities = None,
    threshold: Annotated[
        float | None, "An amount, such as the funds for claims, to add POE and bPOE there."
    ] = None,
    confidence: Annotated[
        float | None, "Such as 0.95, to add the sampling error of each VaR."
    ] = None,
) -> Rows:
    """The capital that a total needs beyond its mean, and each segment's part: segment, mean, standalone VaR,
    standalone TVaR, co-TVaR, TVaR capital, VaR capital and share.

    A segment's TVaR capital is its co-TVaR less its mean, and is negative for a hedge. The total's VaR capital is its
    VaR less its mean, and is split by the same shares. The row `total` measures the scenarios' sums, so leave out any
    column of totals. The row `diversification` is the segments' standalone figures, added up, less the total's.
    A first column headed year, as in GROUPTOTALS' table, is skipped.

    A `threshold` adds the columns POE and bPOE, and a `confidence` the columns VaR lower and VaR upper. Those bounds
    come from the order statistics. They are wider than JOINTSAMPLE's scenarios need, and hold no error of the models.
    """
    names, losses, chances = _read_scenarios(scenarios, probabilities)
    capital.check_segments(names)
    found = capital.capital_table(
        losses, level, probabilities=chances, threshold=threshold, confidence=confidence
    )
    figures = {
        "mean": found.mean,
        "standalone VaR": found.standalone_var,
        "standalone TVaR": found.standalone_tvar,
        "co-TVaR": found.co_tvar,
        "TVaR capital": found.tvar_capital,
        "VaR capital": found.var_capital,
        "share": found.share,
        "POE": found.poe,
        "bPOE": found.bpoe,
        "VaR lower": found.var_lower,
        "VaR upper": found.var_upper,
    }
    columns: dict[str, list[Cell]] = {"segment": [*names, *found.segment[-2:]]}
    for heading, values in figures.items():
        if values is not None:
            columns[heading] = list(map(_figure, values.tolist()))
    return column_table(columns)
