"""The tables and curves that the outcomes, the single losses and the fitted model all have."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from xltail.studies.options import LEVEL
from xltail.studies.wording import Unit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Pick, Table
from xltail.workbook.description.charts import Series
from xltail.workbook.description.expressions import Cell, Expr, Operand
from xltail.workbook.description.formats import CHANCE, TEXT, Format

# Takes a function's name, then its arguments after the losses.
Measure: TypeAlias = Callable[..., Expr]

STOP_LOSS = "Cost of cover above the threshold"
TAIL_COVER = "Cost of cover above the tail's start"

_CURVE_STEPS = 160


def measure_of(losses: Expr) -> Measure:
    return lambda function, *arguments: fn.call(function, losses, *arguments)


class AtThreshold(NamedTuple):
    poe: Cell
    bpoe: Cell
    deductible: Cell
    lower_mean: Cell
    excess: Cell  # over the tail's start
    stop_loss: Cell  # over the threshold

    @classmethod
    def of(cls, measure: Measure, threshold: Expr, table: Table) -> "AtThreshold":
        keys = ("POE", "bPOE", "deductible", "lower mean", "expected excess", "stop loss")
        columns = table.take(
            measure("BPOETABLE", threshold), *(Pick(key, key) for key in keys), otherwise="none"
        )
        return cls(*(column[0] for column in columns))


def by_level(table: Table, measure: Measure, levels: Column, unit: Unit) -> list[Column]:
    """The level, VaR, TVaR, lower TVaR and expected excess."""
    return table.take(
        measure("RISKTABLE", levels),
        Pick("level", "Level", LEVEL),
        Pick("VaR", "VaR", unit.format),
        Pick("TVaR", "TVaR", unit.format),
        Pick("lower TVaR", "Mean of the rest", unit.format),
        Pick("expected excess", "Cost of cover above VaR", unit.format),
    )


def by_threshold(
    table: Table,
    measure: Measure,
    thresholds: Column,
    unit: Unit,
    chance: Format = CHANCE,
    otherwise: str | None = None,
) -> None:
    table.take(
        measure("BPOETABLE", thresholds),
        Pick("threshold", "Threshold", unit.format),
        Pick("POE", "POE", chance),
        Pick("bPOE", "bPOE", chance),
        Pick("stop loss", STOP_LOSS, unit.format),
        Pick("deductible", "Tail starts at", unit.format),
        Pick("expected excess", TAIL_COVER, unit.format),
        Pick("lower mean", "Mean of the rest", unit.format),
        otherwise=otherwise,
    )


class BpoeCurves:
    """POE and bPOE at evenly spaced thresholds, for a chart."""

    def __init__(
        self,
        title: str,
        measure: Measure,
        workings: Facts,
        low: Expr,
        high: Expr,
        steps: int = _CURVE_STEPS,
    ) -> None:
        self.table = Table(title, needs=workings.needs)
        start = workings.add(f"{title}: start", low)
        step = workings.add(f"{title}: step", (high - low) / steps)
        self.x = self.table.add("threshold", [start + step * at for at in range(steps + 1)])
        # A model may refuse a chance too small to compute.
        blank = None if workings.needs is None else ""
        self.poe = self.table.add("POE", measure("POE", self.x), otherwise=blank)
        self.bpoe = self.table.add("bPOE", measure("BPOE", self.x), otherwise=blank)

    def series(self) -> list[Series]:
        return [
            Series("bPOE", self.x, self.bpoe, colour=1),
            Series("POE", self.x, self.poe, colour=0),
        ]


def labelled(table: Table, heading: str, *rows: tuple[Operand, Format]) -> list[Format]:
    """Start a table with a column of labels, and give the format of each row's figures."""
    table.add(heading, [label for label, _ in rows], TEXT)
    return [format for _, format in rows]
