"""Scenarios for several lines together, under a normal or a t copula, by reordering (after Iman & Conover 1982).

Each line has n fixed values (values.py). They are put in the order of one column of n rows of scores:

    normal copula:   scores = independent normals times the square root of the correlation matrix
    t copula:        each row of those, over the root of one chi-square with df degrees of freedom

So each line keeps its own distribution, and only the pairing is random. The scores do not depend on the lines'
distributions: two reinsurance programmes with the same seed are compared on the same draws.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import (
    DEFAULT_SEED,
    MAX_VALUES,
    Array,
    Indices,
    as_count,
    as_data,
    as_floats,
    as_number,
    generator,
    quietly,
    row_totals,
)
from xltail.distributions.base import Distribution, Model
from xltail.distributions.empirical import Empirical
from xltail.distributions.text import parse_model
from xltail.errors import InputError, NoAnswerError, XltailError
from xltail.frames import Tabular
from xltail.memo import memoize
from xltail.risk.lines import values
from xltail.risk.measures import LossesLike

DEFAULT_SCENARIOS = 50_000  # the total's 1-in-200 then has a root mean square error under 2%
_MOST_LINES = 1000  # far beyond any company, so that a table turned on its side is refused
_ROUNDING = 1e-8  # what working a correlation out, or an eigenvalue, may leave
_VAST_DF = 1e12  # a t copula is the normal one long before this


@dataclass(frozen=True, eq=False)
class JointScenarios(Tabular):
    """Equally likely scenarios: a row for each, and a column for each line. It serves wherever a table of them does."""

    columns: list[Any]
    values: Array

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __getitem__(self, line: Any) -> Array:
        return self.table()[line]

    def __len__(self) -> int:
        return len(self.values)

    @property
    def total(self) -> Array:
        """Each scenario's sum over the lines."""
        return row_totals(self.values)

    def table(self) -> dict[Any, Array]:
        return dict(zip(self.columns, self.values.T, strict=True))


@quietly
def joint_sample(
    lines: Mapping[Any, LossesLike],
    correlations: ArrayLike = 0.0,
    *,
    n: int = DEFAULT_SCENARIOS,
    df: float | None = None,
    seed: int = DEFAULT_SEED,
) -> JointScenarios:
    """Scenarios for several lines, each given by name as a model, model text or equally likely outcomes.

    `correlations` are the copula's: one number for every pair, or a matrix, of which one triangle may be NaN. A
    DataFrame's labels are matched to the lines by name. The copula is normal, or t if `df` is given.

    >>> joint_sample({"wind": [0, 10], "flood": [5, 1]}, 1, n=2).total.tolist()
    [1.0, 15.0]
    """
    if not hasattr(lines, "items"):
        raise InputError('lines must name each line, as in {"fire": "lognormal(2, 1)"}')
    named = list(lines.items())
    names = [name for name, _ in named]
    as_count(len(names), "the number of lines", 1, _MOST_LINES)
    check_distinct(names, "lines")
    n = as_count(n, "n", 2, MAX_VALUES // len(names))
    if df is not None and (df := as_number(df, "df")) < 1:
        raise NoAnswerError(
            f"df is {df:g} but must be at least 1; leave it out for a normal copula"
        )
    orders = _orders(_square_root(_matrix(correlations, names)), n, df, seed)
    table = np.empty((n, len(names)))
    for column, (name, line) in enumerate(named):
        try:
            table[orders[column], column] = _values(line, n)
        except XltailError as error:
            raise type(error)(f"in the line {name!r}, {error}") from None
    return JointScenarios(names, table)


def name_key(name: object) -> str:
    """A line's name, without the letter case and spaces by which it may differ from one table to another."""
    return f"{name:.15g}" if isinstance(name, int | float) else " ".join(str(name).lower().split())


def check_distinct(names: Sequence[object], where: str) -> None:
    keys = list(map(name_key, names))
    for position, key in enumerate(keys):
        if key in keys[:position]:
            raise InputError(
                f"{where} has {names[position]!r} twice; give each line a name of its own"
            )


def by_name(matrix: Array, rows: Sequence[Any], columns: Sequence[Any], names: list[Any]) -> Array:
    """The correlations of the named lines, in their order. Those of any other lines are left out."""
    places = []
    for labels in rows, columns:
        check_distinct(labels, "correlations")
        keys = list(map(name_key, labels))
        if lacking := [name for name in names if name_key(name) not in keys]:
            raise InputError(
                f"correlations has no row and column headed {lacking[0]!r}; "
                "give it the lines' headings on both sides"
            )
        places.append([keys.index(name_key(name)) for name in names])
    return matrix[np.ix_(*places)]


def _values(line: Any, n: int) -> Array:
    if isinstance(line, str):
        line = parse_model(line)
    if isinstance(line, Model):
        return values.model_values(line, n)
    if isinstance(line, Empirical):
        return values.outcome_values(line, n)
    if isinstance(line, Distribution):
        return values.distribution_values(line, n)
    if hasattr(line, "dropna"):  # the shorter columns of a DataFrame end in blanks
        line = line.dropna().tolist()
        if len(line) == 1 and isinstance(line[0], str | Distribution):
            return _values(line[0], n)
    return values.outcome_values(Empirical(as_data(line, "the outcomes")), n)


def _matrix(correlations: Any, names: list[Any]) -> Array:
    size = len(names)
    given = as_floats(correlations, "correlations")
    if hasattr(correlations, "columns") and list(correlations.columns) != list(range(size)):
        given = by_name(given, list(correlations.index), list(correlations.columns), names)
    if (odd := given[np.abs(given) > 1 + _ROUNDING]).size:
        hint = f"; for {odd[0]:g}% write {odd[0] / 100:g}" if abs(odd[0]) <= 100 else ""
        raise NoAnswerError(f"a correlation is {odd[0]:g} but must be from -1 to 1{hint}")
    if given.size == 1:
        every = as_number(given.item(), "correlations")
        if every * (size - 1) < -1 - _ROUNDING:
            raise NoAnswerError(
                f"{size} lines cannot all have a correlation of {every:g} with each other; "
                f"the least possible is {-1 / (size - 1):.6g}"
            )
        return np.where(np.eye(size, dtype=bool), 1.0, every)
    if given.shape != (size, size):
        raise InputError(
            f"correlations is {' by '.join(map(str, given.shape))}, but there are {size} lines; "
            f"give one number, or a matrix of {size} by {size}"
        )
    matrix = np.where(np.isnan(given), given.T, given)
    for line in np.flatnonzero(np.abs(np.diag(matrix) - 1) > _ROUNDING):
        raise NoAnswerError(
            f"the correlation of {names[line]!r} with itself is {matrix[line, line]:g} but must be 1"
        )
    np.fill_diagonal(matrix, 1.0)
    for row, column in np.argwhere(~(np.abs(matrix - matrix.T) <= _ROUNDING)):
        pair = f"the correlation of {names[row]!r} and {names[column]!r}"
        if np.isnan(matrix[row, column]):
            raise InputError(f"{pair} is blank on both sides of the diagonal; write 0 for none")
        raise InputError(
            f"{pair} is {matrix[row, column]:g} above the diagonal and {matrix[column, row]:g} below; "
            "make them the same, or clear one triangle"
        )
    return matrix


def _square_root(matrix: Array) -> Array:
    """The symmetric root. Unlike Cholesky's, it exists for lines that move wholly together."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    if eigenvalues[0] < -_ROUNDING:
        raise NoAnswerError(
            "these correlations cannot all hold at once: the matrix has the negative eigenvalue "
            f"{eigenvalues[0]:.3g}; two lines that both move closely with a third must move with each other"
        )
    roots = np.sqrt(np.where(eigenvalues > _ROUNDING, eigenvalues, 0.0))
    return np.asarray((vectors * roots) @ vectors.T)


@memoize(entries=2)
def _orders(root: Array, n: int, df: float | None, seed: int) -> Indices:
    """For each line, the scenarios from that of its least value to that of its largest."""
    # With streams of their own, the normals are the same under either copula, and when a line is added.
    normals, chi_squares = generator(seed).spawn(2)
    scores = root @ normals.standard_normal((len(root), n))
    if df is not None:
        scores /= np.sqrt(chi_squares.chisquare(min(df, _VAST_DF), n))
    return np.argsort(scores, axis=1)
