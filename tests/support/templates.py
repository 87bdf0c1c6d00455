"""The test that every study's template must pass in Calc.

with open_template(calc, example_study, tmp_path) as book:  # from deliberately wrong cached values
    assert_agrees(book, example_study)
    book.paste("losses", other_losses)  # by the name of a pasted column or an input
    assert_agrees(book, study_built_from_the_other_losses)
"""

import re
from contextlib import contextmanager
from itertools import pairwise

import pytest

from xltail.formulas.cells import CellError
from xltail.hosts.excel.project import add_forwarders
from xltail.workbook.description.expressions import Constant
from xltail.workbook.description.pasted import PastedColumn
from xltail.workbook.description.table_cells import ArrayPart
from xltail.workbook.placement.addresses import address
from xltail.workbook.placement.layout import lay_out
from xltail.workbook.placement.plots import DIVISOR
from xltail.workbook.placement.sheet import WORKINGS
from xltail.workbook.writing.writer import write_template
from xltail.zipping import pack, unpack

# The label of a working that knows the file's own values.
_REPLACED = "Other data is in the first rows"
_CELL = re.compile(rb'<c r="([A-Z]+\d+)"([^>/]*)>(<f[^<]*</f>)?<v>[^<]*</v></c>')


def with_wrong_cache(study):
    """The study's xlsm, with -999 cached in every cell that a formula fills."""
    parts = unpack(write_template(study.book))
    for number, sheet in enumerate(lay_out(study.book, live=True), start=1):
        in_arrays = {
            _label(entry.area)
            for entry in sheet.entries
            if isinstance(entry.cell.content, ArrayPart)
        }

        def spoil(found, in_arrays=in_arrays):
            if not found[3] and found[1].decode() not in in_arrays:
                return found[0]
            return b'<c r="%s"%s>%s<v>-999</v></c>' % (
                found[1],
                re.sub(rb' t="\w+"', b"", found[2]),
                found[3] or b"",
            )

        name = f"xl/worksheets/sheet{number}.xml"
        parts[name] = _CELL.sub(spoil, parts[name])
    assert any(b"<v>-999</v>" in part for part in parts.values())
    return add_forwarders(pack(parts))


class Template:
    def __init__(self, book, study):
        self.book = book
        self.sheets = lay_out(study.book, live=True)
        self._pasted = {
            ref.name: (area, len(ref.entries))
            for ref, area in self.sheets[0].places.items()
            if isinstance(ref, PastedColumn)
        }

    def paste(self, name, entries):
        """Clear a pasted column or an input, and put the entries there."""
        if name not in self._pasted:
            self.book.paste(name, entries)
            return
        area, rows = self._pasted[name]
        self._pasted[name] = (area, len(entries))
        self.book.paste(
            address(area._replace(rows=max(rows, len(entries)))).replace("$", ""), entries
        )

    def value(self, cell):
        """What Calc shows in one of the study's cells."""
        area = self.sheets[0].places[cell]
        return self.book.value(f"{area.sheet}!{_label(area)}")

    def errors(self):
        """Every error that shows, less the #N/A by which a chart draws nothing."""
        feeds = {
            f"{WORKINGS}!{_label(sheet.places[cell])}"
            for sheet in self.sheets
            for cell in sheet.plotted
        }
        return {
            at: code
            for at, code in self.book.errors().items()
            if not (code == "#N/A" and at in feeds)
        }

    def review_doubts(self):
        """Accept the doubts that stand now, as a user does."""
        self.book.paste("doubts_reviewed", [self.book.value("doubts_code")])

    def check(self):
        """What the template's check says."""
        area, *_ = [
            entry.area
            for sheet in self.sheets
            for entry in sheet.entries
            if entry.style.role == "check"
        ]
        return self.book.value(f"{area.sheet}!{_label(area)}")


@contextmanager
def open_template(calc, study, folder):
    path = folder / "template.xlsm"
    path.write_bytes(with_wrong_cache(study))
    with calc.open(path) as book:
        yield Template(book, study)


def assert_agrees(template, study, *, rel=1e-6):
    """No error shows, and every formula gives what `study` computed in Python, which is what its report prints.

    Cells are paired in order, so the study's tables must have the template's room. Cells that depend on whether the
    data is still the file's, such as its source or the scale of a log axis, are compared only while it is.
    """
    assert not (errors := template.errors()), (
        f"{len(errors)} errors show: {list(errors.items())[:20]}"
    )
    shown = template.book.sheets()
    expected = lay_out(study.book, live=True)
    pairs = [
        (entry, other.cell)
        for sheet, its_like in zip(template.sheets, expected, strict=True)
        for entry, other in zip(_formulas(sheet), _formulas(its_like), strict=True)
    ]
    found = {cell: _at(shown, entry.area) for entry, cell in pairs}
    stale = {cell for cell in found if cell.name == "unchanged" and not found[cell]}
    labelled = (pair for sheet in expected for pair in pairwise(sheet.entries))
    known = dict.fromkeys(
        [
            *stale,
            *(entry.cell for label, entry in labelled if label.cell.text in (_REPLACED, DIVISOR)),
        ],
        True,
    )
    different = {
        f"{entry.area.sheet}!{_label(entry.area)}": (found[cell], cell.value)
        for entry, cell in pairs
        if not _same(found[cell], cell.value, rel) and not (stale and _shows_origin(cell, known))
    }
    assert not different, (
        f"{len(different)} cells differ (Calc, Python): {list(different.items())[:12]}"
    )


def _formulas(sheet):
    return [entry for entry in sheet.entries if not isinstance(entry.cell.content, Constant)]


def _label(area):
    return address(area._replace(rows=1, columns=1), area)


def _at(shown, area):
    rows = shown[area.sheet]
    return (
        rows[area.row][area.column] if area.row < len(rows) and area.column < len(rows[0]) else None
    )


def _shows_origin(expression, known):
    if expression not in known:
        parts = [expression.content] if hasattr(expression, "content") else expression.operands
        parts = [expression.array] if isinstance(expression, ArrayPart) else parts
        known[expression] = any(_shows_origin(part, known) for part in parts)
    return known[expression]


_NUMBER = re.compile(r"-?\d+\.\d{8,}(?:e[+-]?\d+)?")


def _same(found, expected, rel):
    if isinstance(expected, CellError):
        return isinstance(found, CellError)
    if not isinstance(expected, str):
        return isinstance(found, float) and found == pytest.approx(
            float(expected), rel=rel, abs=1e-10
        )
    if not isinstance(found := found or "", str) or _NUMBER.sub("#", found) != _NUMBER.sub(
        "#", expected
    ):
        return False
    # Model text has every digit, and the last of them depend on how a file rounded the data.
    digits = [[float(number) for number in _NUMBER.findall(text)] for text in (found, expected)]
    return digits[0] == pytest.approx(digits[1], rel=rel)
