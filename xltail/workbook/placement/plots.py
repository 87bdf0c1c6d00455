"""Give a chart the cells that it draws on, and its log axes their minimum."""

import math
from collections.abc import Sequence

from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Table, Text
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Cell, Expr, Function, expr
from xltail.workbook.description.formats import GENERAL, TEXT
from xltail.workbook.description.table_cells import ArrayPart
from xltail.workbook.description.values import Grid, as_grid
from xltail.workbook.placement.sheet import Plot, Title

DIVISOR = "Its points are divided by"
_NO_POINT = 1e300
_MOST_LIVE_POINTS = 500  # each is sent from Python at every recalculation
_NOT_AVAILABLE = Function("NA")


class Plots:
    """A tab's charts, and the workings that they need."""

    def __init__(self, *, live: bool) -> None:
        self.live = live
        self.facts = Facts("Charts")
        self.feeds: list[Table] = []
        self.points: list[Column] = []  # parts of the feeds' columns

    def plot(self, chart: Chart) -> Plot:
        titles = [self._title(title) for title in (chart.title, chart.x.title, chart.y.title)]
        if chart.series[0].style == "bars":
            pairs = [
                (each.x, each.y)
                for each in chart.series
                if isinstance(each.x, Column) and isinstance(each.y, Column)
            ]
            if len(pairs) < len(chart.series):
                raise TypeError("a column chart draws on the columns of a table")
            return Plot(
                chart,
                pairs,
                titles,
                (chart.x, _with_minimum(chart.y, [y for _, y in pairs], self.live)),
                None,
            )
        feeds = [self._feed(chart, series) for series in chart.series]
        axes = []
        sides = []
        remarks = list[Expr]()
        for at, axis in enumerate((chart.x, chart.y)):
            columns = [_points(feed.columns[at]) for feed in feeds]
            axes.append(floored := _with_minimum(axis, columns, self.live))
            if self.live and (minimum := floored.bounds[0]) is not None and floored is not axis:
                self.points += columns
                factor = self._factor(columns, minimum)
                columns = [
                    _add_scaled(feed, column, factor)
                    for feed, column in zip(feeds, columns, strict=True)
                ]
                remarks.append(_remark("XY"[at], factor))
            sides.append(columns)
            self.points += columns
        remark = self.facts.add("Remark on the axes", fn.join(*remarks), TEXT) if remarks else None
        return Plot(chart, list(zip(*sides, strict=True)), titles, (axes[0], axes[1]), remark)

    def _title(self, title: Text) -> Title:
        if isinstance(title, str) or not self.live:
            return Title(expr(title).text)
        return Title(title.lasting_text(), self.facts.add("Title", title, TEXT, otherwise=""))

    def _feed(self, chart: Chart, series: Series) -> Table:
        """A fixed number of points, all numbers or all #N/A: text would plot as zero, or against 1, 2, 3."""
        points = min(chart.points, _MOST_LIVE_POINTS) if self.live else chart.points
        points = max(min(points, len(series.x)), 2) if isinstance(series.x, Column) else points
        scales = [None if axis.scale == "linear" else axis.scale for axis in (chart.x, chart.y)]
        found = fn.iferror(
            fn.call("CHARTPOINTS", series.x, series.y, points, *scales), _NOT_AVAILABLE
        )
        rows = points + 1 if self.live else _distinct_rows(as_grid(found.value))
        feed = Table(f"Chart points {len(self.feeds) + 1}", rows=rows)
        name = fn.iferror(series.name, "y") if isinstance(series.name, Expr) else series.name or "y"
        for at, heading in enumerate(("x", name)):
            feed.columns.append(
                Column(heading, [Cell(ArrayPart(found, row, at)) for row in range(rows)], GENERAL)
            )
        self.feeds.append(feed)
        return feed

    def _factor(self, columns: Sequence[Column], minimum: float) -> Cell:
        """The power of 1,000 that brings other data onto an axis, whose minimum no formula can move."""
        least = self.facts.add(
            "Least on a log axis",
            fn.min_(*(fn.iferror(fn.min_(each), _NO_POINT) for each in columns)),
        )
        thousands = fn.floor(fn.round_(fn.log10(least / minimum), 9) / 3)
        return self.facts.add(DIVISOR, fn.if_(least < _NO_POINT, 1000**thousands, 1))


def _points(column: Column) -> Column:
    """A feed's column without its first row, which says x or y."""
    points = Column("", column.cells[1:], GENERAL)
    points.heading = column.heading
    return points


def _add_scaled(feed: Table, points: Column, factor: Cell) -> Column:
    scaled = points / factor
    cells = [Cell("as drawn"), *(Cell(ArrayPart(scaled, row, 0)) for row in range(len(points)))]
    feed.columns.append(Column(points.heading, cells, GENERAL))
    return _points(feed.columns[-1])


def _remark(axis: str, factor: Cell) -> Expr:
    """Short, since a legend's columns are as wide as its longest entry."""
    larger = fn.join(f"MULTIPLY {axis} BY ", fn.fixed(factor), " ")
    return fn.cases(
        (factor > 1, larger),
        (factor < 1, fn.join(f"DIVIDE {axis} BY ", fn.fixed(1 / factor), " ")),
        otherwise=" ",
    )


def _with_minimum(axis: Axis, columns: Sequence[Column], live: bool) -> Axis:
    """Left to itself Excel starts a log axis at 1, unless the figures are smaller.

    So a template's axis of chances, which is one with an upper bound, is left to follow whatever is pasted.
    """
    if axis.scale != "log" or axis.bounds[0] is not None or (live and axis.bounds[1] is not None):
        return axis
    least = min(
        (number for column in columns for cell in column if (number := cell.number or 0) > 0),
        default=1,
    )
    power = math.floor(round(math.log10(least), 9))
    power -= axis.bounds[1] is not None and 10.0**power >= axis.bounds[1]
    return axis._replace(bounds=(float(f"1e{power}"), axis.bounds[1]))


def _distinct_rows(grid: Grid) -> int:
    """A report needs no copies of the last point."""
    rows = max(len(grid), 2)
    while rows > 2 and grid[rows - 1] == grid[rows - 2]:
        rows -= 1
    return rows
