"""What an xlsx or xlsm file knows and the workbook library does not pass on: error cells and number formats."""

import io
import re
import zipfile
from xml.etree import ElementTree

from xltail.readers.limits import MAX_SHEET_CELLS, check_shape
from xltail.readers.log import Log

_CELL = rb"<(?:\w+:)?c\b"
_PLACE = re.compile(rb'\br="([A-Z]{1,3})(\d{1,9})"')
_ERROR = re.compile(_CELL + rb'([^>]*\bt="e"[^>]*(?<!/))>(.*?)</(?:\w+:)?c>', re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]*)")
_UNCALCULATED = re.compile(
    _CELL + rb'((?:(?!t="str")[^>])*)><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_ACCOUNTING_FORMATS = {"41", "42", "43", "44"}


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

    def has_accounting_format(self, sheet: str, column: int) -> bool:
        formats, styles = (self._tags("xl/styles.xml", path) for path in ("numFmt", "cellXfs/xf"))
        dashed = {
            f.get("numFmtId")
            for f in formats
            if re.search(r'\* ?"-"|\* ?\\-[?_]', f.get("formatCode", ""))
        }
        wanted = {
            n
            for n, style in enumerate(styles)
            if style.get("numFmtId") in dashed | _ACCOUNTING_FORMATS
        }
        used = set(
            re.findall(
                rb'\br="([A-Z]+)\d+"[^>]*?\bs="(\d+)"', self._bytes(self._parts.get(sheet, ""))
            )
        )
        return any(
            _column_number(letters) == column and int(style) in wanted for letters, style in used
        )
