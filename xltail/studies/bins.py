"""Histogram bins with round edges that follow the data."""

from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts
from xltail.workbook.description.expressions import Cell, Expr

_SUFFIXES = ((9, "bn"), (6, "m"))


class Bins:
    """`count` equal bins (from, to] that cover `low` to `high`. `edges` holds their count + 1 edges, as formulas."""

    def __init__(self, workings: Facts, label: str, low: Expr, high: Expr, count: int) -> None:
        least = workings.add(f"{label}: least width", (high - low) / (count - 1))
        power = workings.add(f"{label}: power of ten", 10 ** fn.floor(fn.log10(least)))
        multiple: Expr = fn.cases(
            *((least <= power * step, step) for step in (1, 1.5, 2, 2.5, 3, 4, 5, 8)), otherwise=10
        )
        multiple = workings.add(f"{label}: multiple", multiple)
        self.width: Cell = workings.add(f"{label}: width", power * multiple)
        # One below the ceiling, so that a smallest value on an edge still falls in the first bin.
        first = workings.add(
            f"{label}: first edge in widths", -fn.floor(-fn.round_(low / self.width, 9)) - 1
        )
        self._places = workings.add(
            f"{label}: decimals",
            fn.if_(multiple > fn.floor(multiple), 1, 0) - fn.floor(fn.log10(self.width) + 1e-9),
        )
        self.edges = [
            fn.round_((first + step) * self.width, self._places) for step in range(count + 1)
        ]

    def text(self, edge: Expr) -> Expr:
        """An edge as a label, with the decimals that the width needs. Large ones are in millions or billions."""
        large = [
            (self._places <= -power, fn.join(fn.fixed(edge / 10**power), suffix))
            for power, suffix in _SUFFIXES
        ]
        return fn.cases(*large, otherwise=fn.fixed(edge, fn.max_(0, self._places)))
