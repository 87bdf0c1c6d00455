"""An openpyxl workbook that also saves what openpyxl cannot: cached results, and long data at speed."""

import io
import os
import re
import zipfile
from collections.abc import Iterator, Sequence
from html import escape
from itertools import chain
from pathlib import Path
from types import NoneType
from typing import IO, Any, NamedTuple

import openpyxl
from openpyxl.cell import Cell
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from xltail.formulas.cells import CellError
from xltail.workbook.description.values import Scalar, is_number
from xltail.zipping import pack, unpack

# Stands for the formula of an array's inner cells, which in a file have none.
ARRAY_PART = "=ARRAY_PART"

_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9a-fA-F]{4}_)")
_FORMULA_CELL = re.compile(r'(<c r="(\w+)"[^>]*)>(<f[ >][^<]*</f>)<v ?/?>(?:</v>)?</c>')
_FONT_ORDER = (
    "b i strike condense extend outline shadow u vertAlign sz color name family charset scheme"
)
_LONGEST_TEXT = 32_767
_ROWS_AT_ONCE = 20_000


def clean(text: str) -> str:
    """Text that a cell can hold."""
    return _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text)[:_LONGEST_TEXT]


def fill(cell: Cell, value: Scalar) -> None:
    """Text stays text, whatever it starts with."""
    if isinstance(value, str):
        cell.value = _LIKE_AN_ESCAPE.sub("_x005F_", clean(value)) or None
        cell.data_type = "s" if value else "n"
    elif not isinstance(value, CellError):
        cell.value = value


class LongColumn(NamedTuple):
    """Entries that run down from `top`, in its style. `calculated` ones are results of an array formula."""

    top: Cell
    entries: Sequence[Scalar]
    calculated: bool = False


class LongSheet(Worksheet):
    """Data below row `listed` becomes cells only once a program touches the sheet: a million would take a minute."""

    columns_below: Sequence[LongColumn] = ()
    listed = 0

    def hold(self, columns: Sequence[LongColumn], listed: int) -> None:
        end = max((top.row + len(entries) - 1 for top, entries, _ in columns), default=0)
        if end > listed:
            # `append` goes on from there.
            self.columns_below, self.listed, self._current_row = (
                columns,
                listed,
                end,
            )

    @property
    def _cells(self) -> Any:
        waiting = self.columns_below
        self.columns_below = ()
        for top, entries, _ in waiting:
            for row, entry in enumerate(
                entries[self.listed + 1 - top.row :], start=self.listed + 1
            ):
                style = top._style  # type: ignore[attr-defined]
                cell = Cell(self, row, top.column, style_array=style)
                self._made[row, top.column] = cell
                fill(cell, entry)
        return self._made

    @_cells.setter
    def _cells(self, cells: Any) -> None:
        self._made = cells


class Workbook(openpyxl.Workbook):
    def __init__(self) -> None:
        super().__init__()
        self.remove(self.worksheets[0])
        self.written: dict[Cell, object] = {}  # what each cell held when the study wrote it
        self.results: dict[Cell, Scalar] = {}  # of those that hold formulas
        self.plotted: dict[str, Sequence[Scalar]] = {}  # by the address of each range in a chart

    def add_long_sheet(self, name: str) -> LongSheet:
        self._add_sheet(sheet := LongSheet(self, name))  # type: ignore[attr-defined]
        return sheet

    def save(self, filename: str | os.PathLike[str] | IO[bytes]) -> None:  # type: ignore[override]
        if isinstance(filename, str | os.PathLike):
            Path(filename).write_bytes(self.to_bytes())
        else:
            filename.write(self.to_bytes())

    def to_bytes(self) -> bytes:
        sheets: list[Any] = list(self.worksheets)
        held = {
            sheet: sheet.columns_below for sheet in sheets if getattr(sheet, "columns_below", ())
        }
        try:
            for sheet in held:
                sheet.columns_below = ()
            cells = {sheet: sheet._cells.values() for sheet in sheets}
            formulas = {
                sheet: [cell for cell in cells[sheet] if cell.data_type == "f"] for sheet in sheets
            }
            edited = {cell for cell, value in self.written.items() if cell.value is not value}
            if edited or not self.results.keys() >= set(chain(*formulas.values())):
                self.calculation.fullCalcOnLoad = True
            ExcelWriter(self, zipfile.ZipFile(file := io.BytesIO(), "w")).save()
        finally:
            for sheet, columns in held.items():
                sheet.columns_below = columns
        parts: dict[str, Any] = unpack(file.getvalue())
        for sheet in sheets:
            known = {
                each.coordinate: self.results[each]
                for each in (self.results.keys() & formulas[sheet]) - edited
            }
            xml = _with_results(parts[sheet.path[1:]].decode(), known)
            parts[sheet.path[1:]] = _with_long_data(xml, sheet) if sheet in held else xml.encode()
            for number, chart in enumerate(sheet._charts, start=1):
                parts[chart.path[1:]] = re.sub(
                    rb"(?<=<numRef>)<f>([^<]*)</f>", self._cache, parts[chart.path[1:]]
                )
                name = f'name="Chart {number}"'
                drawing = sheet._drawing.path[1:]
                described = f'{name} descr="{escape(getattr(chart, "description", ""))}"'
                parts[drawing] = parts[drawing].replace(name.encode(), described.encode())
        parts["xl/styles.xml"] = re.sub(
            rb"(?<=<font>).*?(?=</font>)", _in_excels_order, parts["xl/styles.xml"]
        )
        return pack(parts)

    def _cache(self, reference: re.Match[bytes]) -> bytes:
        """A viewer that does not read the cells draws a chart from this copy of them."""
        values = self.plotted.get(reference[1].decode(), ())
        points = "".join(
            f'<pt idx="{at}"><v>{v:.16G}</v></pt>' for at, v in enumerate(values) if is_number(v)
        )
        cache = f'<numCache><formatCode>General</formatCode><ptCount val="{len(values)}"/>{points}</numCache>'
        return reference[0] + cache.encode() * bool(values)


def _in_excels_order(font: re.Match[bytes]) -> bytes:
    """openpyxl lists a font's properties in an order that validators refuse."""
    properties = {found[1].decode(): found[0] for found in re.finditer(rb"<(\w+)[^>]*>", font[0])}
    return b"".join(properties.get(name, b"") for name in _FONT_ORDER.split())


def _with_results(xml: str, results: dict[str, Scalar]) -> str:
    def cached(cell: re.Match[str]) -> str:
        formula = "" if cell[3] == f"<f>{ARRAY_PART[1:]}</f>" else cell[3]
        return cell[1] + _result(results[cell[2]], formula) if cell[2] in results else cell[0]

    return _FORMULA_CELL.sub(cached, xml) if results else xml


def _result(value: Scalar, formula: str = "") -> str:
    """The rest of a calculated cell's XML, after its address and style."""
    if isinstance(value, CellError | bool):
        kind, text = (
            (' t="e"', value.code) if isinstance(value, CellError) else (' t="b"', f"{value:d}")
        )
    else:
        kind, text = (
            ("", f"{value:.16G}")
            if isinstance(value, int | float)
            else (' t="str"', _escaped(value or ""))
        )
    return f"{kind}>{formula}<v>{text}</v></c>"


def _entry(value: Scalar) -> str:
    if isinstance(value, str) and value:
        return f' t="inlineStr"><is><t xml:space="preserve">{_escaped(value)}</t></is></c>'
    return "/>" if value in (None, "") else _result(value)


def _escaped(text: str) -> str:
    return escape(_LIKE_AN_ESCAPE.sub("_x005F_", clean(text)), quote=False)


def _with_long_data(xml: str, sheet: LongSheet) -> Iterator[bytes]:
    """The sheet piece by piece, so that it is never whole in memory. One template is filled for many rows at once."""
    columns = sheet.columns_below
    end = max(top.row + len(entries) for top, entries, _ in columns)
    xml = re.sub(r'(<dimension ref="[A-Z\d]+:[A-Z]+)\d+', rf"\g<1>{end - 1}", xml, count=1)
    head, _, foot = xml.partition("</sheetData>")
    yield head.encode()
    for first in range(sheet.listed + 1, end, _ROWS_AT_ONCE):
        rows = list(map(str, range(first, min(first + _ROWS_AT_ONCE, end))))
        template = '<row r="%s">'
        fields = list[Sequence[Any]]([rows])
        for top, entries, calculated in columns:
            some = entries[first - top.row : first - top.row + len(rows)]
            some = [*some, *[None] * (len(rows) - len(some))]
            kinds = set(map(type, some))
            if kinds == {NoneType}:
                continue
            plain = kinds <= {float, int}
            template += f'<c r="{top.column_letter}%s" s="{top.style_id}"' + (
                "><v>%r</v></c>" if plain else "%s"
            )
            fields += [rows, some if plain else list(map(_result if calculated else _entry, some))]
        yield (
            (template + "</row>")
            * len(rows)
            % tuple(chain.from_iterable(zip(*fields, strict=True)))
        ).encode()
    yield b"</sheetData>" + foot.encode()
