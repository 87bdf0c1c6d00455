"""What event and year loss tables have in common: the results that they give, and how their rows are matched.

OEP(x) is the chance that a year's largest event exceeds x, and AEP(x) that its total does (Homer & Li 2017). The T-year
loss is the quantile at 1 - 1 / T.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xltail.arrays import MAX_MAGNITUDE, Array, Indices, as_data, as_points
from xltail.distributions.totals.treaty import Treaty
from xltail.errors import InputError, NoAnswerError
from xltail.frames import Tabular
from xltail.risk.treaties import AnnualTotal, TreatyPrice

RETURN_PERIODS = (2, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000)
_LONGEST_PERIOD = 1e9  # years; the transform's rounding hides rarer losses


@dataclass(frozen=True)
class ExceedanceCurve(Tabular):
    """By return period: the year's largest loss (OEP) and its total (AEP), each with the mean of worse years."""

    years: Array
    oep: Array
    oep_tvar: Array
    aep: Array
    aep_tvar: Array
    note: str = ""

    index_column: ClassVar[str] = "years"

    def caption(self) -> str:
        return self.note


@dataclass(frozen=True)
class ExceedanceRisk(Tabular):
    """By threshold: POE and bPOE of the year's largest loss and of its total, and the total's expected excess."""

    threshold: Array
    oep_poe: Array
    oep_bpoe: Array
    aep_poe: Array
    aep_bpoe: Array
    stop_loss: Array
    note: str = ""

    index_column: ClassVar[str] = "threshold"

    def caption(self) -> str:
        return self.note


class LossTable(ABC):
    """A catastrophe model's output. `note` says what was not taken as it was given."""

    note: str
    mean: float
    sd: float
    frequency: float  # of events with a loss, in a year

    @property
    @abstractmethod
    def row_means(self) -> Array:
        """What each row adds to the mean, before any deductible and limit."""

    @property
    @abstractmethod
    def largest(self) -> AnnualTotal: ...

    @property
    @abstractmethod
    def total(self) -> AnnualTotal: ...

    @abstractmethod
    def risk_columns(self) -> dict[str, Callable[[Array], Array]]:
        """The columns of `ExceedanceRisk`, as functions of the thresholds."""

    @abstractmethod
    def price(self, layer: Treaty) -> TreatyPrice: ...

    @abstractmethod
    def net(self, layers: Iterable[Treaty]) -> AnnualTotal: ...

    def one_loss_chances(self, layer: Treaty) -> tuple[float, float]:
        entering, filling = self.risk_columns()["OEP POE"](
            np.array([layer.deductible, min(layer.top * (1 - 1e-12), MAX_MAGNITUDE)])
        )
        return float(entering), float(filling)

    @abstractmethod
    def row_co_tvars(self, level: float) -> Array:
        """What each row adds to the TVaR of the year's total."""

    def curve_columns(self) -> dict[str, Callable[[Array], Array]]:
        """The columns of `ExceedanceCurve`, as functions of the years. No rounding puts a total under its largest."""

        def column(measure: str, *totals: AnnualTotal) -> Callable[[Array], Array]:
            return lambda years: np.max(
                [getattr(each, measure)(level_of(years)) for each in totals], axis=0
            )

        curves = {"OEP": [self.largest], "AEP": [self.largest, self.total]}
        measures = {"": "quantile", " TVaR": "upper_mean"}
        return {
            name + end: column(each, *curves[name])
            for name in curves
            for end, each in measures.items()
        }

    def curve(self, years: ArrayLike) -> ExceedanceCurve:
        periods = as_points(years, "years").ravel()
        oep, oep_tvar, aep, aep_tvar = (column(periods) for column in self.curve_columns().values())
        return ExceedanceCurve(periods, oep, oep_tvar, aep, aep_tvar, self.note)

    def risk(self, thresholds: ArrayLike) -> ExceedanceRisk:
        points = as_points(thresholds, "thresholds").ravel()
        oep, oep_bpoe, aep, aep_bpoe, stop_loss = (
            column(points) for column in self.risk_columns().values()
        )
        return ExceedanceRisk(points, oep, oep_bpoe, aep, aep_bpoe, stop_loss, self.note)


RISK_HEADINGS = ("OEP POE", "OEP bPOE", "AEP POE", "AEP bPOE", "stop loss")


def level_of(years: Array) -> Array:
    if (odd := years[(years <= 1) | (years > _LONGEST_PERIOD)]).size:
        hint = (
            f"for the level {odd[0]:g} write {1 / (1 - odd[0]):.6g}"
            if 0 < odd[0] < 1
            else "200 is a usual choice"
        )
        raise NoAnswerError(
            f"years is {odd[0]:g} but must be above 1 and at most {_LONGEST_PERIOD:g}; {hint}"
        )
    return 1 - 1 / years


def as_amounts(values: ArrayLike, name: str, size: int | None = None) -> Array:
    """A column of a table, in which nothing is negative."""
    amounts = as_data(values, name)
    if size is not None and amounts.size != size:
        raise InputError(
            f"there are {size:,} losses but {amounts.size:,} {name}; give one for each"
        )
    if amounts.min() < 0:
        row = int(np.argmax(amounts < 0))
        raise NoAnswerError(
            f"entry {row + 1:,} of {name} is {amounts[row]:g}, but none can be negative"
        )
    return amounts


def label_codes(labels: Any, name: str, size: int) -> tuple[NDArray[Any], Indices]:
    """The distinct labels, which are numbers or text, and the position of each row's among them."""
    given = np.asarray(labels, dtype=object if isinstance(labels, list | tuple) else None).ravel()
    if given.size != size:
        raise InputError(f"there are {size:,} losses but {given.size:,} {name}; give one for each")
    if given.dtype.kind == "O":
        places: dict[object, int] = {}
        codes = np.array(
            [places.setdefault(label, len(places)) for label in given.tolist()], dtype=np.intp
        )
        distinct = np.array(list(places), dtype=object)
    else:
        distinct, codes = np.unique(given, return_inverse=True)
    if (distinct != distinct).any() or (distinct.dtype.kind == "O" and None in distinct.tolist()):
        raise InputError(f"{name} has missing values; fill them in")
    return distinct, codes


def counted(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"
