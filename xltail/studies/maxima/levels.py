"""Return levels for the periods that the user lists, from any function that gives an interval table."""

from collections.abc import Sequence

from xltail.studies.maxima.annual_fit import NO_FIT, AnnualFit, or_no_fit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Needs, Pick, Table, each
from xltail.workbook.description.expressions import Expr

ENDS = ("estimate", "lower", "upper")

_NOTE_ROWS = 3


def listed(
    basis: AnnualFit,
    workings: list[Facts | Table],
    call: Expr,
    above: int,
    *keys: str,
    needs: Needs = None,
) -> list[Column]:
    """Columns of the call's table, beside the list of periods. Its levels start after `above` rows, and skip blanks."""
    asked = basis.inputs.lists["return_period"]
    found = Table("As the function gives them", rows=above + len(asked) + _NOTE_ROWS, needs=needs)
    columns = found.take(call, *(Pick(key, key) for key in keys), otherwise=NO_FIT)
    beside = Table("Beside the listed periods")
    places = [
        fn.if_(cell.eq(""), "", above + fn.count(*asked.cells[: at + 1]))
        for at, cell in enumerate(asked)
    ]
    row = beside.add("row", places)
    workings += [found, beside]
    return [
        beside.add(key, each(lambda at, column=column: or_no_fit(fn.index(column, at)), row))
        for key, column in zip(keys, columns, strict=True)
    ]


class ListedLevels:
    def __init__(
        self,
        basis: AnnualFit,
        workings: list[Facts | Table],
        call: Expr,
        above: int,
        needs: Needs = None,
    ) -> None:
        self.basis = basis
        self.estimate, self.lower, self.upper = listed(
            basis, workings, call, above, *ENDS, needs=needs
        )

    def add_to(self, table: Table) -> None:
        self.shown = add_levels(
            table, self.basis, list(zip(self.estimate, self.lower, self.upper, strict=True))
        )

    def figures(self) -> list[dict[str, float | None]]:
        """For --json. A side with no bound is null."""
        rows = zip(self.basis.inputs.lists["return_period"], *self.shown, strict=True)
        keys = ("years", *ENDS)
        return [
            dict(zip(keys, (cell.number for cell in row), strict=True))
            for row in rows
            if row[0].number
        ]


def add_levels(table: Table, basis: AnnualFit, rows: Sequence[Sequence[Expr]]) -> list[Column]:
    """The columns Level, Lower and Upper, in the data's own sign, from rows of the fitted three."""
    shown = [
        (basis.shown(estimate), *basis.shown_ends(lower, upper)) for estimate, lower, upper in rows
    ]
    return [
        table.add(basis.unit.heading(heading), cells, basis.unit.format)
        for heading, cells in zip(
            ("Level", "Lower", "Upper"), zip(*shown, strict=True), strict=True
        )
    ]
