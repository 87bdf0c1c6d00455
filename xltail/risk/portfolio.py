"""A choice of mix, checked and restated in units near 1, so that the solver's tolerances suit every currency."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import MAX_VALUES, Array, as_data, as_floats, as_number
from xltail.distributions.empirical import Empirical
from xltail.errors import InputError, NoAnswerError
from xltail.risk.programmes import Constraints

MAX_COLUMNS = 1000  # the programme has a dense row for each
NO_BOUND = 1e30  # a sheet cannot hold infinity

_OUT_OF_REACH = 1e11  # a limit this many times the weights' natural size is one in name only
_ROUNDING = 1e-13  # relative to the sum of a scenario's terms


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Scenario s loses `scenarios[s] @ w + fixed[s]`. The solver works on v = w / unit and on `margins`."""

    scenarios: Array
    fixed: Array
    chances: Array  # above zero, and they sum to 1
    threshold: float
    minimums: Array
    maximums: Array
    unit: Array
    margins: (
        Array  # margins[s] @ (v, 1) is a fixed multiple of the scenario's loss less the threshold
    )
    constraints: Constraints  # on v, the bounds among them

    @property
    def scale_free(self) -> bool:
        """True if every positive multiple of a mix is allowed too and has the same bPOE."""
        rows = (self.margins, self.constraints.inequalities, self.constraints.equalities)
        return not any(part[:, -1].any() for part in rows)

    def weights(self, v: Array) -> Array:
        return np.asarray(np.clip(v * self.unit, self.minimums, self.maximums) + 0.0)

    def losses(self, weights: Array, rounding: float = _ROUNDING) -> Array:
        """Each scenario's loss. An optimum often puts some exactly on the threshold; rounding must not move them."""
        losses = self.scenarios @ weights + self.fixed
        sizes = np.abs(self.scenarios) @ np.abs(weights) + np.abs(self.fixed)
        return np.where(np.abs(losses - self.threshold) <= rounding * sizes, self.threshold, losses)

    def bpoe(self, weights: Array) -> float:
        return float(Empirical(self.losses(weights), self.chances).buffered(self.threshold))

    def clearly_within(self, weights: Array, limit: float) -> bool:
        """Is bPOE within the limit, and would it stay so with the weights rounded to a spreadsheet's 15 digits?"""
        reaching = float(self.chances @ (self.losses(weights, 100 * _ROUNDING) >= self.threshold))
        return max(self.bpoe(weights), reaching) <= limit * (1 + 1e-9)


def _as_table(values: ArrayLike, name: str) -> Array:
    table = as_floats(values, name)
    if table.size > MAX_VALUES:
        raise NoAnswerError(f"{name} has {table.size:,} values; the limit is {MAX_VALUES:,}")
    return as_data(table.ravel(), name).reshape(table.shape)


def _as_scenarios(scenarios: ArrayLike) -> Array:
    table = _as_table(scenarios, "scenarios")
    if table.ndim not in (1, 2):
        raise InputError(
            "scenarios must be a table: a row for each scenario and a column for each choice"
        )
    table = table.reshape(len(table), -1)
    if table.shape[1] > MAX_COLUMNS:
        raise NoAnswerError(
            f"scenarios has {table.shape[1]:,} columns; the limit is {MAX_COLUMNS:,}"
        )
    return table


def _for_each_scenario(values: ArrayLike, name: str, count: int) -> Array:
    column = as_data(values, name)
    if column.size != count:
        raise InputError(
            f"there are {count:,} scenarios but {column.size:,} {name}; give one for each"
        )
    return column


def _as_chances(probabilities: ArrayLike | None, count: int) -> Array:
    chances = (
        np.ones(count)
        if probabilities is None
        else _for_each_scenario(probabilities, "probabilities", count)
    )
    if chances.min() < 0 or chances.max() == 0:
        raise NoAnswerError("probabilities cannot be negative, and at least one must be above zero")
    return np.asarray(chances / chances.sum())


def _as_bounds(values: ArrayLike | None, name: str, columns: int, absent: float) -> Array:
    bounds = as_floats(absent if values is None else values, name).ravel()
    if bounds.size not in (1, columns) or np.isnan(bounds).any():
        raise InputError(f"{name} must be one number, or one for each of the {columns} columns")
    return np.where(bounds * np.sign(absent) >= NO_BOUND, absent, np.broadcast_to(bounds, columns))


def _as_rows(values: ArrayLike | None, name: str, columns: int) -> Array:
    if values is None or as_floats(values, name).size == 0:
        return np.empty((0, columns + 1))
    rows = np.atleast_2d(_as_table(values, name))
    if rows.ndim != 2 or rows.shape[1] != columns + 1:
        raise InputError(
            f"each row of {name} must have {columns + 1} numbers: one for each column of scenarios, then the limit"
        )
    return rows


def _check_bounds(low: Array, high: Array, total: float | None) -> None:
    if (crossed := np.flatnonzero((low > high) | (low == np.inf) | (high == -np.inf))).size:
        at = crossed[0]
        raise NoAnswerError(
            f"infeasible: w{at + 1} cannot be at least {low[at]:g} and at most {high[at]:g}"
        )
    if total is not None and low.sum() > total + 1e-9 * abs(total) + 1e-15 * np.abs(low).sum():
        raise NoAnswerError(
            f"infeasible: the minimums add up to {low.sum():g}, more than the total of {total:g}"
        )
    if total is not None and high.sum() < total - 1e-9 * abs(total) - 1e-15 * np.abs(high).sum():
        raise NoAnswerError(
            f"infeasible: the maximums add up to {high.sum():g}, less than the total of {total:g}"
        )


def _normalised(rows: Array, unit: Array) -> Array:
    rows = rows * np.append(unit, 1)
    largest = np.abs(rows[:, :-1]).max(axis=1, keepdims=True)
    rows[largest[:, 0] == 0, -1] = np.sign(rows[largest[:, 0] == 0, -1])
    return np.asarray(rows / np.where(largest > 0, largest, 1))


def _typical(sizes: Array) -> float:
    """The lower median of the sizes that are not zero, or zero."""
    positive = np.sort(sizes[sizes > 0])
    return float(positive[(positive.size - 1) // 2]) if positive.size else 0.0


def _units(margins: Array, chances: Array, rows: Array, total: float | None) -> tuple[Array, float]:
    """A natural size for each weight, and for a loss."""
    sizes = chances @ np.abs(margins)
    column = _typical(sizes[:-1]) or 1.0
    weight = abs(total or 0) or _typical(np.abs(_normalised(rows, np.ones(sizes.size - 1))[:, -1]))
    weight = weight or sizes[-1] / column or 1.0
    # A column that dwarfs the rest matters only at a tiny weight. The root shares that between its losses and bounds.
    unit = weight / np.sqrt(np.maximum(sizes[:-1] / column, 1))
    return unit, max(weight * column, float(sizes[-1]))


def as_portfolio(
    scenarios: ArrayLike,
    threshold: float,
    probabilities: ArrayLike | None,
    minimums: ArrayLike | None,
    maximums: ArrayLike | None,
    total: float | None,
    constraints: ArrayLike | None,
    equalities: ArrayLike | None,
    fixed_losses: ArrayLike | None,
) -> Portfolio:
    table = _as_scenarios(scenarios)
    threshold = as_number(threshold, "threshold")
    count, columns = table.shape
    chances = _as_chances(probabilities, count)
    fixed = (
        np.zeros(count)
        if fixed_losses is None
        else _for_each_scenario(fixed_losses, "fixed_losses", count)
    )
    table = table[chances > 0]
    fixed = fixed[chances > 0]
    chances = chances[chances > 0]
    low = _as_bounds(minimums, "minimums", columns, -np.inf)
    high = _as_bounds(maximums, "maximums", columns, np.inf)
    total = None if total is None else as_number(total, "total")
    _check_bounds(low, high, total)

    bounds = np.vstack(
        [-np.column_stack([np.eye(columns), low]), np.column_stack([np.eye(columns), high])]
    )
    upper = np.vstack(
        [bounds[np.isfinite(bounds[:, -1])], _as_rows(constraints, "constraints", columns)]
    )
    equal = _as_rows(equalities, "equalities", columns)
    if total is not None:
        equal = np.vstack([equal, np.append(np.ones(columns), total)])
    # With a fixed total, the threshold can come off each column, which keeps the digits of losses that lie near it.
    margins = np.column_stack(
        [table - threshold / total, fixed] if total else [table, fixed - threshold]
    )
    unit, loss = _units(margins, chances, np.vstack([upper, equal]), total)
    margins = margins * (np.append(unit, 1) / loss)
    upper = _normalised(upper, unit)
    scaled = Constraints(upper[~(upper[:, -1] > _OUT_OF_REACH)], _normalised(equal, unit))
    if not all(
        np.isfinite(part).all() for part in (margins, scaled.inequalities, scaled.equalities)
    ):
        raise NoAnswerError(
            "the amounts are too large or too small to compute with; use another unit"
        )
    return Portfolio(table, fixed, chances, threshold, low, high, unit, margins, scaled)
