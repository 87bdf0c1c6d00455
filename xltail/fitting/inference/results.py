"""What fitting returns: a fit, and intervals for quantities derived from it.

With k free parameters and n values, AIC = 2 k - 2 loglik (Akaike 1974) and BIC = k ln n - 2 loglik (Schwarz 1978).
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from types import MappingProxyType
from typing import Any, Generic, TypeVar

from xltail.distributions.base import Model
from xltail.frames import Tabular, fields_of

M_co = TypeVar("M_co", bound=Model, covariant=True)


@dataclass(frozen=True)
class Fit(Tabular, Generic[M_co]):
    """A fitted model with its standard errors, its likelihood and any caution."""

    model: M_co
    std_errors: Mapping[str, float]  # by parameter name; absent where the method gives none
    loglik: float
    n: int
    method: str
    free_parameters: int
    note: str = ""
    extras: Mapping[str, float | str] = field(default_factory=dict)  # further rows of the fit table
    n_in_likelihood: int | None = None  # where fewer than n values enter it, as for a tail

    index_column = "parameter"

    def __post_init__(self) -> None:
        for name in ("std_errors", "extras"):  # fits are cached, so nobody may change one
            object.__setattr__(self, name, MappingProxyType(dict(getattr(self, name))))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """Read-only mappings cannot be pickled or copied as they are."""
        values = (getattr(self, each.name) for each in fields(self))
        return type(self), tuple(
            dict(value) if isinstance(value, Mapping) else value for value in values
        )

    @property
    def parameters(self) -> dict[str, float]:
        return self.model.parameters

    @property
    def aic(self) -> float:
        return 2 * self.free_parameters - 2 * self.loglik

    @property
    def bic(self) -> float:
        return self.free_parameters * math.log(self.n_in_likelihood or self.n) - 2 * self.loglik

    def figures(self) -> dict[str, Any]:
        """What stands for the fit in a table of fits."""
        return {
            "model": str(self.model),
            "loglik": self.loglik,
            "aic": self.aic,
            "bic": self.bic,
            "n": self.n,
        }

    def table(self) -> list[dict[str, Any]]:
        return [
            {"parameter": name, "estimate": value, "std_error": self.std_errors.get(name, math.nan)}
            for name, value in self.parameters.items()
        ]

    def caption(self) -> str:
        return f"{self.model} by {self.method}: n {self.n:,}, AIC {self.aic:.2f}. {self.note}"

    def __repr__(self) -> str:
        lines = [
            f"{self.model.family} by {self.method}: n {self.n:,}, loglik {self.loglik:.4f}, aic {self.aic:.2f}"
        ]
        for name, value in self.parameters.items():
            error = f" (std. error {self.std_errors[name]:.3g})" if name in self.std_errors else ""
            lines.append(f"  {name:<10} {value:.6g}{error}")
        return "\n".join([*lines, f"  note: {self.note}"] if self.note else lines)


@dataclass(frozen=True)
class Interval:
    """An estimate and its confidence interval. A side that the data do not bound is infinite."""

    quantity: str
    estimate: float
    lower: float
    upper: float
    std_error: float | None = None
    mean: float | None = None  # of the replicates, for the resampling methods


@dataclass(frozen=True)
class Intervals(Tabular):
    """Intervals in order, which can also be looked up by quantity: `intervals["100-year"].upper`."""

    rows: tuple[Interval, ...]
    method: str
    confidence: float
    replicates: int = 0
    failed: int = 0  # replicates that had no fit and were left out
    note: str = ""

    index_column = "quantity"

    def table(self) -> list[dict[str, Any]]:
        return [
            {name: math.nan if value is None else value for name, value in fields_of(row).items()}
            for row in self
        ]

    def caption(self) -> str:
        return f"{self.confidence * 100:g}% {self.method} intervals. {self.note}"

    def __iter__(self) -> Iterator[Interval]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, quantity: str) -> Interval:
        return {row.quantity: row for row in self.rows}[quantity]

    def __repr__(self) -> str:
        lines = [f"{self.confidence * 100:g}% {self.method} intervals"]
        lines += [
            f"  {row.quantity:<14} {row.estimate:.5g} ({row.lower:.5g} to {row.upper:.5g})"
            for row in self.rows
        ]
        return "\n".join([*lines, f"  note: {self.note}"] if self.note else lines)
