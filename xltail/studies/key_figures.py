"""The table of key figures that opens every study."""

from typing import NamedTuple

from xltail.studies.result import FigureKind, KeyFigure
from xltail.studies.wording import Unit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Table, Text
from xltail.workbook.description.expressions import Cell, Expr, Operand, expr
from xltail.workbook.description.formats import CHANCE, PERIOD, STATISTIC, TEXT, Format
from xltail.workbook.description.values import NO_FIGURE
from xltail.workbook.placement.sheet import as_reported


class _KeyRow(NamedTuple):
    name: str
    kind: FigureKind
    format: Format
    label: Cell
    figures: list[Cell]  # the estimate, the ends of its interval, and the predictive figure


class KeyFigures:
    """A report leaves out the rows that do not apply. A template leaves them blank, so add them last."""

    def __init__(self, unit: Unit, confidence: Expr, *, template: bool) -> None:
        self.unit = unit
        self.confidence = confidence
        self.template = template
        self._rows: list[_KeyRow] = []

    def add(
        self,
        name: str,
        estimate: Operand,
        lower: Operand = None,
        upper: Operand = None,
        *,
        predictive: Operand = None,
        label: Text | None = None,
        kind: FigureKind = "amount",
        format: Format | None = None,
        when: Expr | None = None,
    ) -> Cell:
        """Add a row, and give its estimate. A figure may be words, such as "infinite", or "" for none.

        `name` must not change with the data or the inputs. The `label` is shown in its place, and may.
        """
        if any(row.name == name for row in self._rows):
            raise ValueError(f"two key figures are named {name!r}")

        def cell(content: Operand, otherwise: str) -> Cell:
            if content is None:
                return Cell(None)
            shown = fn.iferror(content, otherwise)
            return Cell(shown if when is None else fn.if_(fn.iferror(when, False), shown, ""))

        usual = {"amount": self.unit.format, "chance": CHANCE, "years": PERIOD, "number": STATISTIC}
        figures = [cell(estimate, NO_FIGURE)]
        figures += [cell(figure, "") for figure in (lower, upper, predictive)]
        row = _KeyRow(
            name, kind, format or usual[kind], cell(name if label is None else label, name), figures
        )
        if self.template or row.label.text:
            self._rows.append(row)
        return figures[0]

    def table(self) -> Table:
        """Call it once, after the last row is added."""
        table = Table(formula=False)
        named = self.unit.heading("Key figures")
        table.add(named, [row.label.content for row in self._rows], TEXT)
        formats = [row.format for row in self._rows]
        for at, heading in self._headings().items():
            column = table.add(heading, [None] * len(self._rows), formats)
            column.cells = [row.figures[at] for row in self._rows]
        return table

    def _headings(self) -> dict[int, Expr]:
        """Of the columns that hold anything, by their position among a row's figures."""
        confidence = fn.iferror(fn.exact_percent(self.confidence * 1), "")
        headings = {0: expr("Estimate")}
        if self._uses(1) or self._uses(2):
            headings[1] = fn.join(confidence, " interval: from")
            headings[2] = expr("to")
        if self._uses(3):
            headings[3] = expr("With parameter uncertainty")
        return headings

    def _uses(self, at: int) -> bool:
        cells = [row.figures[at] for row in self._rows]
        if self.template:
            return any(cell.value is not None for cell in cells)
        return any(cell.number is not None for cell in cells)

    def records(self) -> list[KeyFigure]:
        found = []
        for name, kind, _, label, figures in self._rows:
            estimate, lower, upper, predictive = (cell.number for cell in figures)
            if label.text:
                found.append(KeyFigure(name, estimate, lower, upper, predictive, kind, label.text))
        return found

    def lines(self) -> list[str]:
        """The table as aligned text, with each interval in one column."""
        headings = self._headings()
        unit = f" ({self.unit.name.text})" if self.unit.name.text else ""
        interval = headings[1].text.removesuffix(": from") if 1 in headings else ""
        rows = [
            ["Key figures" + unit, "Estimate", interval, headings[3].text if 3 in headings else ""]
        ]
        for row in (row for row in self._rows if row.label.text):
            estimate, lower, upper, predictive = (
                row.format.shown(as_reported(cell.scalar)) for cell in row.figures
            )
            span = _span(lower, upper)
            rows.append(
                [row.label.text, estimate, span * bool(interval), predictive * (3 in headings)]
            )
        label_width, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = []
        for label, *figures in rows:
            aligned = [
                text.rjust(width) for text, width in zip(figures, widths, strict=True) if width
            ]
            lines.append("  ".join([label.ljust(label_width), *aligned]).rstrip())
        return lines


def _span(lower: str, upper: str) -> str:
    if lower and upper:
        return f"{lower} to {upper}"
    if lower:
        return f"from {lower}"
    return f"up to {upper}" if upper else ""
