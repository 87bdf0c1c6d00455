"""Draw native charts."""

import math
from collections.abc import Sequence
from typing import Any

from openpyxl.chart import BarChart, LineChart, ScatterChart, data_source, text
from openpyxl.chart.axis import ChartLines
from openpyxl.chart.error_bar import ErrorBars
from openpyxl.chart.legend import Legend, LegendEntry
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import Series as DrawnSeries
from openpyxl.chart.series import SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.title import Title as DrawnTitle
from openpyxl.drawing import text as drawn_text
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor

from xltail.workbook.description.blocks import Column
from xltail.workbook.description.charts import Axis
from xltail.workbook.description.expressions import Cell
from xltail.workbook.description.formats import Amount, amount_code
from xltail.workbook.description.values import Scalar
from xltail.workbook.placement.addresses import address
from xltail.workbook.placement.sheet import ROW_HEIGHT, Drawing, Plot, Sheet, Title
from xltail.workbook.writing.saving import clean
from xltail.workbook.writing.styles import FONT, GREY, INK, NAVY, RULE, SERIES_COLOURS

_THOUSANDS = "[>=1000]#,##0;General"
_MILLIONS = '[>=1000000000]#,##0.0,,,"bn";[>=1000000]#,##0.0,,"m";General'
_MANY_CATEGORIES = 8
_MOST_TICKS = 10
_LONGEST_TITLE = 250
_CROWDED = 200  # points, from which markers and stems are drawn finer
_PIXEL, _POINT, _DEGREE = 9525, 12_700, 60_000  # in a drawing's units


def draw(sheet: Sheet, drawing: Drawing, plotted: dict[str, Sequence[Scalar]]) -> Any:
    """The chart. The values of each range that it draws on are added to `plotted`."""
    plot = drawing.plot
    if _has_bars(plot) and not sheet.live:
        plot = _without_unused_bars(sheet, plot)
    for pair in plot.feeds:
        for column in pair:
            plotted[address(sheet.places[column])] = [cell.scalar for cell in column]
    drawn = _with_series(sheet, plot)
    _set_axes(drawn, sheet, plot)
    _set_titles_and_legend(drawn, sheet, plot)
    drawn.varyColors = drawn.roundedCorners = False
    drawn.graphical_properties = GraphicalProperties(
        solidFill="FFFFFF", ln=LineProperties(solidFill=RULE)
    )
    top_left = _corner(sheet, drawing, drawing.offset, 2)
    bottom_right = _corner(sheet, drawing, drawing.offset + drawing.width, 2 + drawing.height)
    drawn.anchor = TwoCellAnchor("twoCell", top_left, bottom_right)
    return drawn


def _has_bars(plot: Plot) -> bool:
    return plot.chart.series[0].style == "bars"


def _without_unused_bars(sheet: Sheet, plot: Plot) -> Plot:
    """Leave out the categories at either end that have no bar. A year with a count of zero stays."""
    categories = plot.feeds[0][0]
    shown = sheet.places[categories].rows
    bars = [
        y
        for each, (_, y) in zip(plot.chart.series, plot.feeds, strict=True)
        if each.style == "bars"
    ]
    used = [
        row for row in range(shown) if categories[row].number or any(y[row].number for y in bars)
    ]
    if not used:
        return plot

    def part(column: Column) -> Column:
        rows = Column("", column.cells[used[0] : used[-1] + 1], column.format)
        rows.heading = column.heading
        area = sheet.places[column]
        sheet.places[rows] = area._replace(row=area.row + used[0], rows=len(rows))
        return rows

    return plot._replace(feeds=[(part(x), part(y)) for x, y in plot.feeds])


def _with_series(sheet: Sheet, plot: Plot) -> Any:
    """A scatter chart, or a bar chart with any lines laid over it."""
    chart = plot.chart
    bars = _has_bars(plot)
    drawn: Any = BarChart(gapWidth=25) if bars else ScatterChart(scatterStyle="lineMarker")
    if chart.floating:
        drawn.grouping = "stacked"
        drawn.overlap = 100
    overlay: Any = (
        LineChart(varyColors=False) if bars and chart.series[-1].style != "bars" else None
    )
    for position, (described, (x, y)) in enumerate(zip(chart.series, plot.feeds, strict=True)):
        if bars and isinstance(described.name, str) and described.name:
            label = SeriesLabel(v=clean(described.name))
        else:  # a scatter's feed is headed with its name
            label = SeriesLabel(_texts(sheet, y.heading))
        series = _series(sheet, position, label, x, y, categories=bars)
        style = "unseen" if chart.floating and position == 0 else described.style
        _dress(series, style, position if described.colour is None else described.colour, x)
        (overlay if overlay and described.style != "bars" else drawn).series.append(series)
    if plot.remark is not None:  # an unseen series, whose name puts the remark in the legend
        x, y = plot.feeds[0]
        series = _series(
            sheet, len(chart.series), SeriesLabel(_texts(sheet, plot.remark)), x, y, categories=bars
        )
        _dress(series, "unseen", 0, x)
        (overlay or drawn).series.append(series)
    if overlay:
        overlay.x_axis = drawn.x_axis
        overlay.y_axis = drawn.y_axis
        drawn += overlay
    return drawn


def _series(
    sheet: Sheet, position: int, label: SeriesLabel, x: Column, y: Column, *, categories: bool
) -> Any:
    series = DrawnSeries(position, position, label, smooth=False, invertIfNegative=False)
    series.xVal = data_source.AxDataSource(data_source.NumRef(address(sheet.places[x])))
    series.yVal = data_source.NumDataSource(data_source.NumRef(address(sheet.places[y])))
    worded = categories and any(cell.text for cell in x)
    series.cat = data_source.AxDataSource(strRef=_texts(sheet, x)) if worded else series.xVal
    series.val = series.yVal
    return series


def _set_axes(drawn: Any, sheet: Sheet, plot: Plot) -> None:
    x_axis, y_axis = plot.axes
    bars = _has_bars(plot)
    ys = [y for _, y in plot.feeds]
    _set_axis(drawn.x_axis, x_axis, [x for x, _ in plot.feeds], sheet, categories=bars)
    _set_axis(drawn.y_axis, y_axis, ys, sheet, gridlines=True)
    if not (sheet.live or bars):
        _fill_frame(drawn.x_axis, x_axis, [x for x, _ in plot.feeds])
        if y_axis.scale == "log":
            _fill_frame(drawn.y_axis, y_axis, ys)
    drawn.x_axis.axPos = "b"
    drawn.y_axis.crossBetween = "between" if bars else "midCat"
    stands_on_zero = any(series.style in ("bars", "stems") for series in plot.chart.series)
    if y_axis.scale != "log" and stands_on_zero:
        drawn.x_axis.crosses = "autoZero"
    elif not sheet.live and y_axis.scale == "linear" and y_axis.bounds == (None, None):
        _keep_from_zero(
            drawn.y_axis, [cell.number for y in ys for cell in y if cell.number is not None]
        )


def _set_titles_and_legend(drawn: Any, sheet: Sheet, plot: Plot) -> None:
    title, x_title, y_title = plot.titles
    drawn.title = _title(sheet, title, _font(11, NAVY, bold=True))
    drawn.description = clean(title.text)
    drawn.x_axis.title = _title(sheet, x_title, _font(9, INK))
    drawn.y_axis.title = _title(sheet, y_title, _font(9, INK, turn=-90))
    every = plot.chart.series
    unnamed = [
        at for at, series in enumerate(every) if isinstance(series.name, str) and not series.name
    ]
    if not sheet.live:  # nor does a report name a series that has no points
        empty = [
            at for at, (_, y) in enumerate(plot.feeds) if all(cell.number is None for cell in y)
        ]
        unnamed = sorted({*unnamed, *empty})
    drawn.legend = None
    if plot.remark is not None or len(every) - len(unnamed) > 1:
        hidden = [LegendEntry(at, delete=True) for at in unnamed]
        drawn.legend = Legend("b", hidden, overlay=False, txPr=_font(9, INK))


def _corner(sheet: Sheet, drawing: Drawing, across: int, down: int) -> AnchorMarker:
    column = drawing.column
    (rows, down) = divmod(down, ROW_HEIGHT)
    while across >= sheet.widths[column]:
        column, across = column + 1, across - sheet.widths[column]
    return AnchorMarker(column, across * _PIXEL, drawing.row + rows, down * _PIXEL)


def _texts(sheet: Sheet, source: Cell | Column, shown: str | None = None) -> data_source.StrRef:
    texts = [cell.text for cell in source] if isinstance(source, Column) else [shown or source.text]
    cache = data_source.StrData(
        len(texts), [data_source.StrVal(at, clean(each)) for at, each in enumerate(texts)]
    )
    return data_source.StrRef(address(sheet.places[source]), cache)


def _font(size: int, colour: str, *, bold: bool = False, turn: int = 0) -> Any:
    letters = drawn_text.CharacterProperties(
        sz=100 * size, b=bold, solidFill=colour, latin=drawn_text.Font(FONT)
    )
    paragraph = drawn_text.Paragraph(drawn_text.ParagraphProperties(defRPr=letters), r=[])
    return text.RichText(drawn_text.RichTextProperties(rot=turn * _DEGREE or None), p=[paragraph])


def _title(sheet: Sheet, title: Title, font: Any) -> DrawnTitle:
    words = clean(title.text)[:_LONGEST_TITLE] or " "
    if title.cell is not None:
        return DrawnTitle(text.Text(_texts(sheet, title.cell, words)), overlay=False, txPr=font)
    paragraph = drawn_text.Paragraph(
        font.p[0].pPr, r=[drawn_text.RegularTextRun(font.p[0].pPr.defRPr, words)]
    )
    return DrawnTitle(text.Text(rich=text.RichText(font.bodyPr, p=[paragraph])), overlay=False)


def _line(colour: str, points: float, dash: Any = "solid") -> GraphicalProperties:
    return GraphicalProperties(
        ln=LineProperties(round(points * _POINT), solidFill=colour, prstDash=dash, round=True)
    )


def _dress(series: Any, style: str, shade: int, x: Column) -> None:
    colour = SERIES_COLOURS[shade % len(SERIES_COLOURS)]
    crowded = len({cell.scalar for cell in x}) > _CROWDED
    series.marker = Marker("none")
    series.spPr = GraphicalProperties(
        solidFill=colour if style == "bars" else None, ln=LineProperties(noFill=True)
    )
    if style == "unseen":
        series.spPr.noFill = True
    elif style in ("line", "dashed"):
        series.spPr = _line(colour, 1.25, "dash") if style == "dashed" else _line(colour, 1.75)
    elif style in ("points", "stems"):
        dot = GraphicalProperties(solidFill=colour, ln=LineProperties(solidFill=colour))
        series.marker = Marker("circle", 2 if crowded or style == "stems" else 4, dot)
    # Error bars down to zero. Unlike columns, they fill the axis however many there are.
    if style == "stems":
        line = _line(colour, 0.5 if crowded else 1.5)
        series.errBars = ErrorBars(
            "y", "minus", "cust", noEndCap=True, minus=series.yVal, spPr=line
        )


def _fill_frame(drawn: Any, axis: Axis, columns: list[Column]) -> None:
    """End the axis just beyond the points. Left to itself it may run on for a decade, or a power of ten."""
    numbers = [cell.number for column in columns for cell in column if cell.number is not None]
    if axis.bounds[1] is not None or not numbers or min(numbers) == max(numbers):
        return
    low = min(numbers)
    high = max(numbers)
    if axis.scale == "log":
        power = 10.0 ** math.floor(math.log10(high))
        drawn.scaling.max = float(f"{math.ceil(round(high / power, 9)) * power:.12g}")
    elif axis.scale == "dates":
        step = max(_round_step((high - low) / _MOST_TICKS), 1)
        drawn.scaling.max = math.floor(high) + 1
        drawn.majorUnit = step
        if axis.bounds[0] is None:
            drawn.scaling.min = math.floor(low / step) * step


def _round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20 and so on that is at least as large."""
    power = 10.0 ** math.floor(math.log10(least))
    return power * next(multiple for multiple in (1, 2, 5, 10) if power * multiple >= least)


def _keep_from_zero(drawn: Any, numbers: list[float]) -> None:
    """A round end for the axis of figures that lie far from zero, which would otherwise be squeezed into a strip."""
    low = min(numbers, default=0)
    high = max(numbers, default=0)
    if low == high or high - low > 1.5 * min(abs(low), abs(high)) or low < 0 < high:
        return
    step = _round_step((high - low) / 6)
    end, steps = ("min", math.floor(low / step)) if low > 0 else ("max", math.ceil(high / step))
    setattr(drawn.scaling, end, float(f"{steps * step:.12g}"))
    drawn.majorUnit = float(f"{step:.12g}")


def _tick_format(axis: Axis, columns: list[Column], *, live: bool) -> str:
    numbers = [cell.number for column in columns for cell in column if cell.number is not None] or [
        0
    ]
    if isinstance(axis.format, str):
        return axis.format
    if axis.scale == "dates":
        return "0"
    if isinstance(axis.format, Amount):
        return _amount_ticks(axis, int(axis.format.power.number or 0), numbers, live=live)
    # Calc drops a minus sign under the other formats.
    if axis.scale != "log" and (live or min(numbers) < 0):
        return "General"
    return _MILLIONS if max(numbers) >= 1e7 else _THOUSANDS


def _amount_ticks(axis: Axis, power: int, numbers: list[float], *, live: bool) -> str:
    """In the tables' unit. No formula can change an axis, so a template's suits amounts of any size."""
    negative = min(numbers) < 0
    if live or not power:
        return "General" if negative else _MILLIONS if power else _THOUSANDS
    if axis.scale == "log":
        whole = amount_code(power, 0)
        return f"[>={10**power}]{whole};{whole.replace('#,##0', '0.0#####')}"
    step = _round_step((max(numbers) - min(numbers)) / 10**power / _MOST_TICKS or 1)
    return amount_code(power, max(0, -math.floor(math.log10(step))))


def _set_axis(
    drawn: Any,
    axis: Axis,
    columns: list[Column],
    sheet: Sheet,
    *,
    categories: bool = False,
    gridlines: bool = False,
) -> None:
    crowded = categories and sheet.places[columns[0]].rows > _MANY_CATEGORIES
    drawn.delete = False
    drawn.tickLblPos = "low"
    drawn.majorTickMark = "out"
    drawn.txPr, drawn.spPr = _font(9, GREY, turn=-45 * crowded), _line(GREY, 0.75)
    drawn.majorGridlines = (
        ChartLines(_line(RULE, 0.5)) if gridlines or axis.scale == "log" else None
    )
    drawn.scaling.min, drawn.scaling.max = axis.bounds
    drawn.scaling.logBase = 10 if axis.scale == "log" else None
    drawn.scaling.orientation = "minMax"
    drawn.crosses = "min"
    if axis.format or not categories:
        drawn.numFmt = _tick_format(axis, columns, live=sheet.live)
