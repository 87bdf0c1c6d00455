"""The tour: every function once, with a live example and its expected value, under one overall check."""

import re
from collections.abc import Mapping, Sequence

from xltail.formulas.registry import WorksheetFunction, functions
from xltail.formulas.samples import LOSSES, Sample
from xltail.hosts.catalogue import by_group, example_call, sample_names
from xltail.hosts.excel.project import add_forwarders
from xltail.hosts.trials import Trial, links
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import AdjacentColumns, Column, Paragraph, Table
from xltail.workbook.description.book import Block, Book, Tab
from xltail.workbook.description.expressions import Cell, Expr, Locate
from xltail.workbook.description.formats import TEXT, Format, decimals
from xltail.workbook.description.values import Value
from xltail.workbook.writing.writer import write_template
from xltail.zipping import pack, replace_once, unpack

TOUR_FILE = "tour.xlsm"
NOT_CALCULATED = (
    "Not yet calculated here. Click Enable Editing and Enable Content, then press Ctrl+Alt+F9."
)
_PASS, _FAIL = "pass", "FAIL"
_FIGURE = decimals(4)
_LONGEST_TEXT = 22  # a longer result would widen every column
# The tall data's would be most of the file.
_EMPTY_ROW = re.compile(rb'<row r="\d+">(<c r="\w+" s="\d+"/>)+</row>')
_HOW_TO_READ = (
    "Each Result is a live formula on the data in the Samples tab; of a table, one cell is shown. Each Expected value "
    "was found without xltail, some to fewer digits. If a Result is an error, =TAILWHY(that cell) says why."
)


class _Uncached(Expr):
    """A verdict that is stored as not yet reached, since a stored OK would say nothing of the reader's machine."""

    def __init__(self, verdict: Expr) -> None:
        self.operands = (verdict,)

    def compute(self) -> Value:
        return NOT_CALCULATED

    def render(self, locate: Locate) -> str:
        return self.operands[0].render(locate)


def build_tour() -> bytes:
    names = sample_names()
    samples = {sample: _sample_table(sample, name) for sample, name in names.items()}
    ranges = {sample: _whole(table) for sample, table in samples.items()}
    sections = {
        group: [_example(each, names, ranges) for each in members]
        for group, members in by_group().items()
    }
    link = links(samples[LOSSES].columns[0])
    sections["What the templates rely on"] = link.trials
    tables = [_table(title, rows) for title, rows in sections.items()]
    blocks: list[Block] = [_verdict(tables), Paragraph(_HOW_TO_READ, "note"), *tables]
    tabs = [
        Tab("Tour", "Every xltail function once, as a check of the installation.", blocks),
        Tab(
            "Samples",
            "Small invented data sets, under the names that the examples use.",
            list(samples.values()),
        ),
        link.tab,
    ]
    written = unpack(write_template(Book("A tour of xltail", tabs)))
    parts = {name: _EMPTY_ROW.sub(b"", content) for name, content in written.items()}
    defined = "".join(
        f'<definedName name="{name}">{formula}</definedName>'
        for name, formula in link.names.items()
    )
    workbook = replace_once(
        parts["xl/workbook.xml"], b"</definedNames>", f"{defined}</definedNames>".encode()
    )
    parts["xl/workbook.xml"] = replace_once(workbook, b"<calcPr ", b'<calcPr fullCalcOnLoad="1" ')
    return add_forwarders(pack(parts))


def _sample_table(sample: Sample, name: str) -> Table:
    table = Table()
    columns = list(zip(*sample.rows, strict=True))
    for position, column in enumerate(columns):
        table.add("" if position else name, column, name=name if len(columns) == 1 else None)
    return table


def _whole(table: Table) -> Expr:
    return table.columns[0] if len(table.columns) == 1 else AdjacentColumns(table.columns)


def _example(
    function: WorksheetFunction, names: dict[Sample, str], ranges: Mapping[Sample, Expr]
) -> Trial:
    example = function.example
    text = example_call(function, names)
    result: Expr = fn.call(
        function.name, *(ranges[a] if isinstance(a, Sample) else a for a in example.arguments)
    )
    if isinstance(result.value, list):
        row = example.at[0] + 1
        column = example.at[1] + 1
        text = f"INDEX({text}, {row}, {column})"
        result = fn.index(result, row, column)
    expected = example.expected
    if isinstance(expected, str) and len(expected) > _LONGEST_TEXT:
        text = f"LEFT({text}, {_LONGEST_TEXT})"
        result = fn.left(result, _LONGEST_TEXT)
        expected = expected[:_LONGEST_TEXT]
    return Trial(function.usage, function.summary, f"={text}", result, expected, example.tolerance)


def _table(title: str, rows: Sequence[Trial]) -> Table:
    table = Table(title, formula=False)
    table.add("Function", [row.title for row in rows], TEXT)
    # Errors show, for TAILWHY.
    results = Column("Result", [Cell(row.result, otherwise=None) for row in rows], _FIGURE)
    table.columns.append(results)
    expected = table.add("Expected", [row.expected for row in rows], _FIGURE)
    checks = [_check(*cells) for cells in zip(rows, results, expected, strict=True)]
    table.add("Check", checks, Format("General", "center"), otherwise=_FAIL)
    table.add("Example", [row.example for row in rows], TEXT)
    table.add("What it gives", [row.help for row in rows], TEXT)
    return table


def _check(row: Trial, result: Cell, expected: Cell) -> Expr:
    if isinstance(row.expected, str):
        return fn.if_(result.eq(expected), _PASS, _FAIL)
    close = fn.abs_(result - expected) <= fn.abs_(expected) * row.tolerance + 1e-12
    return fn.if_(fn.and_(fn.isnumber(result), close), _PASS, _FAIL)


def _verdict(tables: Sequence[Table]) -> Paragraph:
    checks = [
        column for table in tables for column in table.columns if column.heading.text == "Check"
    ]
    total = sum(map(len, checks))
    failed = total - fn.sum_(*(fn.count_equal(column, _PASS) for column in checks))
    passed = f"OK: all {len(functions())} functions give the expected values."
    advice = "Run xltail doctor, then press Ctrl+Alt+F9 (in Calc, Ctrl+Shift+F9)."
    trouble = fn.say("{failed} of {total} checks fail. " + advice, failed=failed, total=total)
    return Paragraph(_Uncached(fn.if_(failed.eq(0), passed, trouble)), "check")
