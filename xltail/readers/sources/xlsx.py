"""What an xlsx or xlsm file knows and the workbook library does not pass on: error cells and number formats."""

import io
import re
import zipfile
from xml.etree import ElementTree

from xltail.readers.grid import MergedRange
from xltail.readers.limits import MAX_SHEET_CELLS, check_shape
from xltail.readers.log import Log

_CELL = rb"<(?:\w+:)?c\b"
_PLACE = re.compile(rb'\br="([A-Z]{1,3})(\d{1,9})"')
_ERROR = re.compile(_CELL + rb'([^>]*\bt="e"[^>]*(?<!/))>(.*?)</(?:\w+:)?c>', re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]*)")
_UNCALCULATED = re.compile(
    _CELL + rb'((?:(?!t="str")[^>])*)><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,9}):([A-Z]{1,3})(\d{1,9})"')
_ACCOUNTING_FORMATS = {"41", "42", "43", "44"}
_PERCENT_FORMATS = {"9", "10"}


def _column_number(letters: bytes) -> int:
    return (
        sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
        - 1
    )


class Package:
    def __init__(self, content: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        targets = {
            link["Id"]: link["Target"]
            for link in self._tags("xl/_rels/workbook.xml.rels", "Relationship")
        }
        self._parts = {
            sheet["name"]: "xl/"
            + targets.get(sheet.get("id", ""), "").lstrip("/").removeprefix("xl/")
            for sheet in self._tags("xl/workbook.xml", "sheet")
        }
        self.is_xlsx = bool(self._parts)
        self.from_1904 = bool(re.search(rb'date1904="(1|true)"', self._bytes("xl/workbook.xml")))

    def _bytes(self, part: str) -> bytes:
        return self._archive.read(part) if part in self._archive.namelist() else b""

    def _tags(self, part: str, path: str) -> list[dict[str, str]]:
        """The attributes of the elements at a path, whatever their namespaces."""
        found = ElementTree.fromstring(self._bytes(part) or b"<none/>").iterfind(
            f".//{path}", {"": "*"}
        )
        return [{name.rpartition("}")[2]: value for name, value in tag.items()} for tag in found]

    def inspect(self, sheet: str, log: Log) -> dict[int, dict[int, str]]:
        """Check a sheet's size, and return the cells that would otherwise read as blank, by row and column."""
        xml = self._bytes(self._parts.get(sheet, ""))
        # The library lays out the whole rectangle, so one stray cell far away would take gigabytes.
        end = max(xml.rfind(b"</c>"), xml.rfind(b":c>"), 0)
        rows = max(
            (int(place[2]) for place in _PLACE.finditer(xml, max(end - 100_000, 0), end)), default=0
        )
        wide = set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>]*(?<!/)>', xml))
        check_shape(rows, max(map(_column_number, wide), default=0) + 1, most_cells=MAX_SHEET_CELLS)
        if b"hidden=" in xml and re.search(rb'row\b[^>]* hidden="(?:1|true)"', xml):
            log.warn("The sheet has hidden or filtered rows. They are read like the others.")
        errors = (
            [(cell, _VALUE.search(inside)) for cell, inside in _ERROR.findall(xml)]
            if b't="e"' in xml
            else []
        )
        hidden = [
            (cell, value[1].decode("ascii", "replace") if value else "#VALUE!")
            for cell, value in errors
        ]
        hidden += [(cell, "=") for cell in _UNCALCULATED.findall(xml)] if b"<f" in xml else []
        texts: dict[int, dict[int, str]] = {}
        for cell, text in hidden:
            for letters, row in _PLACE.findall(cell):
                texts.setdefault(int(row) - 1, {})[_column_number(letters)] = text
        return texts

    def merged(self, sheet: str) -> list[MergedRange]:
        found = _MERGED.findall(self._bytes(self._parts.get(sheet, "")))
        return [
            MergedRange(int(top) - 1, _column_number(left), int(bottom) - 1, _column_number(right))
            for left, top, right, bottom in found
        ]

    def has_accounting_format(self, sheet: str, column: int) -> bool:
        styles = self._styles(_ACCOUNTING_FORMATS, r'\* ?"-"|\* ?\\-[?_]')
        return self._uses(styles, sheet, column, b"")

    def has_percent_format(self, sheet: str, column: int) -> bool:
        """Whether a number in the column is shown multiplied by 100. A sign in quotation marks does not do that."""
        styles = self._styles(_PERCENT_FORMATS, r'^(?:[^"\\]|"[^"]*"|\\.)*%')
        return self._uses(styles, sheet, column, rb'(?: t="n")?>')

    def _styles(self, built_in: set[str], pattern: str) -> set[int]:
        formats = self._tags("xl/styles.xml", "numFmt")
        own = {
            each.get("numFmtId")
            for each in formats
            if re.search(pattern, each.get("formatCode", ""))
        }
        styles = self._tags("xl/styles.xml", "cellXfs/xf")
        return {
            number for number, style in enumerate(styles) if style.get("numFmtId") in own | built_in
        }

    def _uses(self, styles: set[int], sheet: str, column: int, ending: bytes) -> bool:
        """`ending` is what must follow the style in a cell's tag."""
        xml = self._bytes(self._parts.get(sheet, "")) if styles else b""
        used = set(re.findall(rb'\br="([A-Z]+)\d+"[^>]*?\bs="(\d+)"' + ending, xml))
        return any(
            _column_number(letters) == column and int(style) in styles for letters, style in used
        )
