"""A chart: its series and its axes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from xltail.workbook.description.blocks import Only, Text
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import Amount

Look: TypeAlias = Literal["line", "dashed", "points", "stems", "bars"]


class Series(NamedTuple):
    """One set of points. A series with no name is left out of the legend. Colours count from 0."""

    name: Text
    x: Expr
    y: Expr
    style: Look = "line"
    colour: int | None = None


class Axis(NamedTuple):
    """A `dates` axis shows dates or years as years. An `Amount` has the axis in the same unit as the tables."""

    title: Text
    scale: Literal["linear", "log", "dates"] = "linear"
    format: str | Amount | None = None
    bounds: tuple[float | None, float | None] = (None, None)


@dataclass(frozen=True, eq=False)
class Chart:
    """A scatter chart of any ranges, with blanks and text skipped and long series thinned to `points`.

    If the first series is `bars` it is a column chart, whose x (the categories) and y must be table columns.
    """

    title: Text
    x: Axis
    y: Axis
    series: Sequence[Series]
    points: int = 500
    rows: int | None = None  # its height, if not the usual one
    only: Only = None
    # The first series of bars is unseen and the others stand on it, as in a waterfall.
    floating: bool = False
