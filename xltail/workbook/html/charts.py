"""A chart as SVG, drawn by pygal from the points that the workbook's chart has.

pygal cannot give one axis alone a log scale, nor lay a line over bars. So every chart is a scatter chart of the unit
square, in which a bar is an outline.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias
from xml.etree.ElementTree import Element, fromstring

import pygal

from xltail.workbook.description.blocks import Column
from xltail.workbook.description.charts import Axis, Chart
from xltail.workbook.description.expressions import expr
from xltail.workbook.description.formats import Format
from xltail.workbook.html.markup import element, writable
from xltail.workbook.html.scales import AxisScale, scale_for
from xltail.workbook.placement.plots import Plots
from xltail.workbook.placement.sheet import Plot

# pygal adds a finder for its maps, of a kind that Python has withdrawn and that breaks other programs' imports.
sys.meta_path[:] = [each for each in sys.meta_path if not isinstance(each, pygal.PluginImportFixer)]

Point: TypeAlias = tuple[float, float]

# Sizes in pixels: of a chart alone, beside another, and beside a table.
WIDE = (860, 330)
HALF = (440, 310)
NARROW = (370, 290)
_COLOURS = 6  # that the style sheet has
_CROWDED = 200  # points, from which they are drawn finer
_BAR_SHARE = 0.8  # of the room that a category has
_LETTER_WIDTH = 6.5
_SLANTED_LABEL_WIDTH = 26
_LONGEST_LABEL = 18
_STYLE = pygal.style.Style(label_font_size=11, title_font_size=12)
# pygal's parts for a script to work on.
_UNUSED = {"tooltip", "background", "plot text-overlay", "plot tooltip-overlay"}


class _Frame(NamedTuple):
    x: AxisScale
    y: AxisScale
    series: list[list[Point]]
    bases: dict[float, float]  # where floating bars start


def figure(chart: Chart, size: tuple[int, int]) -> Element | None:
    """None if the chart has nothing to draw."""
    plot = Plots(live=False).plot(chart)
    frame = _with_categories(plot, size[0]) if chart.series[0].style == "bars" else _scattered(plot)
    if not any(frame.series):
        return None
    title = plot.titles[0].text
    drawing = _drawn(plot, frame, size)
    drawing.set("role", "img")
    drawing.set("aria-label", f"Chart: {title}")
    return element("figure", element("figcaption", title), drawing, *_legend(chart, frame))


def _scattered(plot: Plot) -> _Frame:
    x_axis, y_axis = plot.axes
    series = [_points([cell.number for cell in x], y) for x, y in plot.feeds]
    stems = any(each.style == "stems" for each in plot.chart.series)
    x = scale_for(x_axis, [x for points in series for x, _ in points])
    y = scale_for(y_axis, [y for points in series for _, y in points], from_zero=stems)
    return _Frame(x, y, series, {})


def _with_categories(plot: Plot, width: int) -> _Frame:
    """The categories stand at 0, 1, 2 and so on."""
    categories = plot.feeds[0][0]
    series = [_points(range(len(y)), y) for _, y in plot.feeds]
    count = 1 + int(max((x for points in series for x, _ in points), default=0))
    stride = math.ceil(count * _SLANTED_LABEL_WIDTH / width)
    ticks = [(float(at), _category(categories, at, plot.axes[0])) for at in range(0, count, stride)]
    bases = {}
    if plot.chart.floating:
        bases = dict(series[0])
        series = [[], *([(x, bases.get(x, 0) + y) for x, y in points] for points in series[1:])]
    heights = [*bases.values(), *(y for points in series for _, y in points)]
    y = scale_for(plot.axes[1], heights, from_zero=True)
    return _Frame(AxisScale(-0.5, count - 0.5, ticks), y, series, bases)


def _category(column: Column, row: int, axis: Axis) -> str:
    format = Format(axis.format) if isinstance(axis.format, str) else axis.format
    return (format or column.formats[row]).shown(column[row].scalar)


def _points(xs: Sequence[float | None], ys: Column) -> list[Point]:
    pairs = zip(xs, (cell.number for cell in ys), strict=False)
    return [(x, y) for x, y in pairs if x is not None and y is not None]


def _drawn(plot: Plot, frame: _Frame, size: tuple[int, int]) -> Element:
    width, height = size
    longest = max((len(label) for _, label in frame.x.ticks), default=0)
    slanted = (longest + 1) * _LETTER_WIDTH * len(frame.x.ticks) > width * 0.9
    drawn = pygal.XY(
        width=width,
        height=height,
        style=_STYLE,
        css=[],
        js=[],
        no_prefix=True,
        show_legend=False,
        show_x_guides=frame.x.log,
        margin=4,
        margin_top=8,
        margin_left=14,
        margin_right=22,
        spacing=8,
        xrange=(0, 1),
        range=(0, 1),
        x_title=writable(plot.titles[1].text),
        y_title=writable(plot.titles[2].text),
        x_labels=_labels(frame.x),
        y_labels=_labels(frame.y),
        x_label_rotation=35 * slanted,
        truncate_label=_LONGEST_LABEL,
    )
    for at, described in enumerate(plot.chart.series):
        dots = described.style == "points"
        drawn.add(
            "",
            list(_outline(plot.chart, at, frame)),
            show_dots=dots,
            stroke=not dots,
            dots_size=1.5 if len(frame.series[at]) > _CROWDED else 2.6,
        )
    svg = _still(fromstring(drawn.render()))
    looks = {f"serie-{at}": _look(plot.chart, at, frame) for at in range(len(frame.series))}
    for group in svg.iter("g"):
        if look := next(
            (looks[word] for word in group.get("class", "").split() if word in looks), ""
        ):
            group.set("class", look)
    svg.attrib = {"viewBox": f"0 0 {width} {height}", "class": "slanted" * slanted}
    return svg


def _labels(scale: AxisScale) -> list[dict[str, Any]]:
    return [{"value": scale.share(tick), "label": writable(label)} for tick, label in scale.ticks]


def _outline(chart: Chart, at: int, frame: _Frame) -> Iterator[Point]:
    """What to draw for one series, in the unit square. Points beyond an axis's bounds are left out."""
    style = chart.series[at].style
    bars = [place for place, each in enumerate(chart.series) if each.style == "bars"]
    bars = [at] if chart.floating else bars
    base = 0 if frame.y.log else min(max(frame.y.share(0), 0), 1)
    for x, y in frame.series[at]:
        if (frame.x.log and x <= 0) or (frame.y.log and y <= 0):
            continue
        across = frame.x.share(x)
        up = frame.y.share(y)
        if style == "bars":
            breadth = _BAR_SHARE / len(bars)
            start = x - _BAR_SHARE / 2 + bars.index(at) * breadth
            left = frame.x.share(start)
            right = frame.x.share(start + breadth)
            top = min(max(up, 0), 1)
            foot = frame.y.share(frame.bases[x]) if x in frame.bases else base
            # Between bars the outline keeps to the axis, and so encloses nothing.
            yield from [
                (left, base),
                (left, top),
                (right, top),
                (right, foot),
                (left, foot),
                (left, base),
            ]
        elif 0 <= round(across, 6) <= 1 and 0 <= round(up, 6) <= 1:
            stem = [(across, base), (across, up), (across, base)]
            yield from stem if style == "stems" else [(across, up)]


def _still(node: Element) -> Element:
    """pygal's drawing without its script, styles and tooltips, and with its coordinates rounded."""
    node.tag = node.tag.rpartition("}")[2]
    kept = []
    for child in map(_still, node):
        if child.tag not in ("defs", "desc", "title") and child.get("class") not in _UNUSED:
            kept += list(child) if child.get("class") == "dots" else [child]
    node[:] = kept
    if node.tag == "circle":
        node.attrib = {name: f"{float(node.attrib[name]):.1f}" for name in ("cx", "cy", "r")}
    return node


def _look(chart: Chart, at: int, frame: _Frame) -> str:
    series = chart.series[at]
    colour = (at if series.colour is None else series.colour) % _COLOURS
    crowded = len(frame.series[at]) > _CROWDED
    return f"as-{series.style} colour-{colour}" + " crowded" * crowded


def _legend(chart: Chart, frame: _Frame) -> list[Element]:
    keys = [
        element("li", element("span", css=f"key {_look(chart, at, frame)}"), name)
        for at, series in enumerate(chart.series)
        if (name := expr(series.name).text) and frame.series[at]
    ]
    return [element("ul", *keys, css="legend")] if keys and len(chart.series) > 1 else []
