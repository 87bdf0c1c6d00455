"""Linear programmes with an expected excess in them, solved by SciPy's HiGHS.

E(loss - w)+ is linear once each scenario has a variable that is at least 0 and at least its loss less w (Rockafellar &
Uryasev 2002). The dual of that programme is the one solved.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy

from xltail.arrays import Array
from xltail.errors import NoAnswerError
from xltail.memo import memoize

ILL_CONDITIONED = "the solver cannot settle this problem accurately; check for columns or bounds of very unlike sizes"

_OPTIMAL, _OUT_OF_TIME, _INFEASIBLE, _UNBOUNDED = range(4)
# The method, its tolerance and whether to presolve: the most accurate first, then the more
# forgiving.
_ATTEMPTS = (("highs-ds", 1e-10, False), ("highs-ipm", 1e-8, False), ("highs-ds", 1e-7, True))
_TIME_LIMIT = 120  # seconds for one solve, so that a spreadsheet never hangs


class Constraints(NamedTuple):
    """Linear constraints on x. Each row `a1 ... an b` means a.x <= b, or a.x = b among the equalities."""

    inequalities: Array
    equalities: Array

    def with_free_variable(self) -> "Constraints":
        return Constraints(
            *(np.insert(rows, -1, 0, axis=1) for rows in (self.inequalities, self.equalities))
        )

    def with_row(self, row: Array) -> "Constraints":
        return Constraints(np.vstack([self.inequalities, row]), self.equalities)


@dataclass(frozen=True, eq=False)
class Solution:
    x: Array
    value: float
    prices: Array  # how fast the value falls as each inequality's limit rises


def _linprog(cost: Array, **problem: Any) -> Any:
    for method, tolerance, presolve in _ATTEMPTS:
        options: Any = {
            "primal_feasibility_tolerance": tolerance,
            "dual_feasibility_tolerance": tolerance,
        }
        options |= {"presolve": presolve, "time_limit": _TIME_LIMIT}
        result = scipy.optimize.linprog(cost, method=method, options=options, **problem)  # type: ignore[call-overload]
        if result.status == _OUT_OF_TIME:
            raise NoAnswerError(
                f"the solver needs more than {_TIME_LIMIT} seconds; use fewer scenarios or columns"
            )
        if result.status in (_OPTIMAL, _INFEASIBLE, _UNBOUNDED):
            return result
    raise NoAnswerError(ILL_CONDITIONED)


@memoize(entries=8)  # each limit on a frontier starts from the same mix of least mean
def minimise(cost: Array, constraints: Constraints) -> Array | None:
    """The x with the least cost.x, or None if the cost has no floor. Constraints that conflict are an error."""
    upper = constraints.inequalities
    equal = constraints.equalities
    result = _linprog(
        cost,
        A_ub=upper[:, :-1],
        b_ub=upper[:, -1],
        A_eq=equal[:, :-1],
        b_eq=equal[:, -1],
        bounds=(None, None),
    )
    if result.status == _INFEASIBLE:
        raise NoAnswerError(
            "infeasible: no mix meets the minimums, maximums, total and constraints; loosen one"
        )
    return None if result.status == _UNBOUNDED else np.asarray(result.x)


@memoize(entries=64)  # enough for one frontier, which a sheet asks for again at each recalculation
def minimise_with_excess(
    cost: Array, constraints: Constraints, terms: Array, shares: Array
) -> Solution | None:
    """Minimise cost.x + shares.max(terms @ (x, 1), 0) under constraints that can be met; None if it has no floor.

    The programme has a row for each scenario, but its dual only one for each variable, and is many times faster.
    """
    upper = constraints.inequalities
    equal = constraints.equalities
    count = shares.size
    rows = np.vstack([terms, upper, equal])
    scale = count / shares.sum()  # keeps the bounds near 1, clear of the solver's tolerance
    lowest = np.repeat([0, -np.inf], [count + len(upper), len(equal)])
    highest = np.append(shares * scale, np.full(len(upper) + len(equal), np.inf))
    result = _linprog(
        np.append(-terms[:, -1], rows[count:, -1]),
        A_eq=scipy.sparse.csc_array(rows[:, :-1].T),
        b_eq=-cost * scale,
        bounds=np.column_stack([lowest, highest]),
    )
    if result.status == _UNBOUNDED:
        raise NoAnswerError(ILL_CONDITIONED)
    if result.status == _INFEASIBLE:
        return None
    return Solution(
        result.eqlin.marginals, -result.fun / scale, result.x[count : count + len(upper)] / scale
    )
