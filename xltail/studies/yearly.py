"""A figure for each year, such as a price index or exposures: as an option reads it, and as a table of input cells."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from xltail.arrays import MAX_MAGNITUDE
from xltail.studies.options import OptionRequest
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Table
from xltail.workbook.description.expressions import Expr, Operand
from xltail.workbook.description.formats import GENERAL, YEAR, Format

_TABLE_ROOM = 150


class Yearly(NamedTuple):
    """A price index, exposures or shares reported."""

    source: str = ""
    years: tuple[int, ...] = ()
    values: tuple[float, ...] = ()
    warnings: tuple[str, ...] = ()


def yearly_file(
    what: str, *, averaged: bool, positive: bool = True
) -> Callable[[Any, OptionRequest], Yearly | None]:
    """What loads an option that names such a file. A percentage becomes a fraction if zero is allowed."""

    def load(source: Any, _: OptionRequest) -> Yearly | None:
        from xltail.readers.files import read_yearly

        if source is None:
            return None
        found = read_yearly(source, what, averaged=averaged, positive=positive)
        assert found.years is not None
        name = Path(source).name if isinstance(source, str | Path) else found.source
        values = found.values / 100 if found.unit == "%" and not positive else found.values
        return Yearly(name, tuple(found.years.tolist()), tuple(values.tolist()), found.warnings)

    return load


class FiguresByYear:
    """A figure for each year, which the user of a template may fill in."""

    def __init__(
        self,
        title: str,
        name: str,
        given: Yearly | None,
        *,
        heading: str = "",
        format: Format = GENERAL,
        most: float = MAX_MAGNITUDE,
    ) -> None:
        self.given = given or Yearly()
        rows = max(_TABLE_ROOM, len(self.given.years))
        self.table = Table(title, rows=rows, only=None if given else "template")
        self.years = self.table.input(
            f"{name}_years", "Year", self.given.years, YEAR, allowed=(1, 9999)
        )
        self.values = self.table.input(
            f"{name}_values",
            heading or name.capitalize(),
            self.given.values,
            format,
            allowed=(0.0, most),
        )
        self.used = fn.count_filled(self.values) > 0

    def of(self, year: Operand) -> Expr:
        return fn.lookup(year, self.years, self.values)
