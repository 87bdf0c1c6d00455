"""A made-up company's capital under three reinsurance structures: a small workbook whose pattern a user can copy."""

from collections.abc import Sequence
from typing import NamedTuple, cast

from xltail.hosts.excel.project import add_forwarders
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Paragraph, Pick, Table
from xltail.workbook.description.book import Beside, Block, Book, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Call, Cell, Expr, Function, Locate, Operand
from xltail.workbook.description.formats import (
    CHANCE,
    COUNT,
    PERCENT,
    TEXT,
    Format,
    decimals,
)
from xltail.workbook.description.values import NO_FIGURE, Grid, as_grid
from xltail.workbook.writing.writer import write_template

COMPANY_FILE = "company.xlsm"

# Every figure is invented. Amounts are in millions.
LINES = {
    "Motor": ("negbin(200, 400)", "lognormal(-2.6, 0.9)"),
    "Property": ("negbin(60, 120)", "lognormal(-2.4, 1.5)"),
    "Liability": ("negbin(20, 25)", "lognormal(-1.5, 1.5)"),
}
CAT = "Catastrophe"
EVENT_RATES = (0.3, 0.18, 0.1, 0.06, 0.035, 0.02, 0.012, 0.007, 0.004, 0.0025, 0.0015, 0.001)
EVENT_LOSSES = (2, 4, 7, 11, 16, 23, 32, 43, 56, 72, 95, 130)
CORRELATIONS = (
    (1, 0.25, 0.5, 0.1),
    (None, 1, 0.25, 0.25),
    (None, None, 1, 0),
    (None, None, None, 1),
)
# A retention and a limit for each line and for the catastrophes, their annual limit, and the premium.
STRUCTURES: dict[str, tuple[float | None, ...]] = {
    "A: per risk": (None, None, 2, 48, 2, 48, None, None, None, 14),
    "B: catastrophe": (None, None, None, None, None, None, 15, 85, 170, 3),
    "C: both": (None, None, 8, 42, 8, 42, 25, 75, 150, 6),
}
CAT_YEARS = 10_000  # each takes a row of the sheet
SCENARIOS = 10_000  # with more, a recalculation takes over a second

_GROSS = "No reinsurance"
_AMOUNT = decimals(1)
_LEVEL = 0.995
_CONFIDENCE = 0.95
_MADE_UP = "A made-up company: every figure is invented. Amounts are in millions."
_PICKS = (
    Pick(1, "Line", TEXT),
    Pick(2, "Mean", _AMOUNT),
    Pick(3, "Standalone VaR", _AMOUNT),
    Pick(11, "VaR: lower bound", _AMOUNT),
    Pick(12, "VaR: upper bound", _AMOUNT),
    Pick(5, "Co-TVaR", _AMOUNT),
    Pick(7, "VaR capital", _AMOUNT),
    Pick(8, "Share", PERCENT),
    Pick(10, "bPOE at the funds", CHANCE),
)


class _Rectangle(Expr):
    """Columns that stand side by side, with their headings. The last is the longest."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = columns

    def compute(self) -> Grid:
        rows = len(self.columns[-1]) + 1
        lines = [[cell.scalar for cell in (each.heading, *each)] for each in self.columns]
        padded = [line + [None] * (rows - len(line)) for line in lines]
        return [list(row) for row in zip(*padded, strict=True)]

    def render(self, locate: Locate) -> str:
        last = locate(self.columns[-1][-1]).rpartition("!")[2]
        return f"{locate(self.columns[0].heading)}:{last}"


class _SecondColumn(Function):
    """Of a function's table, with its heading."""

    def __init__(self, table: Expr) -> None:
        super().__init__("INDEX", table, 0, 2)

    def compute(self) -> Grid:
        return [[row[1]] for row in as_grid(self.operands[0].value)]


class _Below(Expr):
    """A column without its first cell."""

    def __init__(self, column: Column) -> None:
        self.cells = column.cells[1:]

    def compute(self) -> Grid:
        return [[cell.scalar] for cell in self.cells]

    def render(self, locate: Locate) -> str:
        return f"{locate(self.cells[0])}:{locate(self.cells[-1]).rpartition('!')[2]}"


class CompanyInputs:
    def __init__(self, years: int) -> None:
        self.years = years
        facts = Facts("The company")
        self.capital = facts.input("capital", "Capital", 75, note="What the company holds.")
        self.premiums = facts.input(
            "premiums", "Premiums less expenses", 110, note="Before the cost of any reinsurance."
        )
        self.df = facts.input(
            "copula_df",
            "Degrees of freedom of the t copula",
            6,
            note="Fewer make the lines' worst years coincide more. Blank: a normal copula.",
        )
        self.n = facts.input(
            "scenario_count",
            "Scenarios",
            SCENARIOS,
            COUNT,
            note="Enough to explore. Take 50,000 for a figure to report.",
        )
        self.seed = facts.input(
            "seed", "Seed", 1, note="Change it to see what sampling alone does."
        )

        lines = Table(
            "The lines", note="Model text, typed here or taken from COUNTFIT and LOSSFIT."
        )
        self.names = lines.input("line_names", "Line", list(LINES), TEXT)
        self.counts = lines.input(
            "line_counts", "Losses in a year", [each[0] for each in LINES.values()], TEXT
        )
        self.sizes = lines.input(
            "line_sizes", "Size of one loss", [each[1] for each in LINES.values()], TEXT
        )

        matrix = Table("Correlations of the copula", note="One triangle is enough.")
        labels = [*self.names, CAT]
        matrix.add("Line", labels, TEXT)
        for at, (label, column) in enumerate(zip(labels, CORRELATIONS, strict=True), start=1):
            matrix.input(f"correlations_{at}", label, cast(Sequence[float], column))
        self.correlations = _Rectangle(matrix.columns)

        note = "Each layer applies to each loss or event. With a blank limit, there is no cover."
        structures = Table("The reinsurance structures", note=note)
        terms: list[Operand] = [
            fn.join(label, end) for label in labels for end in (": retention", ": limit")
        ]
        structures.add("Term", [*terms, f"{CAT}: annual limit", "Reinsurance premium"], TEXT)
        self.structures = [
            structures.input(f"structure_{name[0].lower()}", name, cast(Sequence[float], values))
            for name, values in STRUCTURES.items()
        ]

        events = Table("The catastrophe model's event loss table")
        events.add("Event", range(1, len(EVENT_RATES) + 1))
        self.rates = events.input("event_rates", "Annual rate", EVENT_RATES)
        self.losses = events.input("event_losses", "Loss", EVENT_LOSSES)
        about = "Change the yellow cells, and every tab follows. " + _MADE_UP
        self.tab = Tab("Inputs", about, [facts, structures, lines, matrix, events])

    def cat_years(self, retention: Operand = None, limit: Operand = None) -> Call:
        return fn.call(
            "ELTYEARS",
            self.rates,
            self.losses,
            self.years,
            None,
            None,
            retention,
            limit,
            None,
            self.seed,
        )


class _Choice(NamedTuple):
    """One structure, or none, and its table from CAPITALTABLE."""

    name: str
    premium: Cell | None
    lines: Table
    funds: Cell
    table: Table

    def figure(self, heading: str, row: int = len(LINES) + 1) -> Cell:
        """By default, of the total."""
        return next(each for each in self.table.columns if each.heading.text == heading)[row]


def _or_blank(cell: Cell) -> Expr:
    """Calc would pass a blank cell to a function as zero."""
    return fn.if_(cell.eq(""), "", cell)


def _lines(inputs: CompanyInputs, name: str, terms: Column | None, cat: Expr) -> Table:
    """What JOINTSAMPLE takes: a heading for each line, over its model or its years."""
    table = Table(name, formula=False)
    table.add(CAT, cat, _AMOUNT)
    for at, (label, count, size) in enumerate(
        zip(inputs.names, inputs.counts, inputs.sizes, strict=True)
    ):
        model: Expr = fn.call("AGGMODEL", count, size)
        if terms is not None:
            retention, limit = terms.cells[2 * at : 2 * at + 2]
            net = fn.call("TAILMODEL", "net", count, size, _or_blank(retention), _or_blank(limit))
            model = fn.if_(limit.eq(""), model, net)
        table.columns.insert(at, Column(label, [Cell(model)], TEXT))
    return table


def _choices(inputs: CompanyInputs, years: Table, funds: Facts) -> list[_Choice]:
    gross = _Below(years.add("Gross", _SecondColumn(inputs.cat_years()), _AMOUNT))
    parts: list[tuple[str, Cell | None, Table]] = [
        (_GROSS, None, _lines(inputs, _GROSS, None, gross))
    ]
    for name, terms in zip(STRUCTURES, inputs.structures, strict=True):
        retention, limit, annual_limit, premium = terms.cells[-4:]
        layer = fn.if_(
            limit.eq(""), 0, _SecondColumn(inputs.cat_years(_or_blank(retention), _or_blank(limit)))
        )
        taken = _Below(years.add(f"In the layer of {name[0]}", layer, _AMOUNT))
        ceded = fn.if_(annual_limit.ne("") * (taken > annual_limit), annual_limit, taken)
        parts.append((name, premium, _lines(inputs, name, terms, gross - ceded)))

    choices = []
    for name, paid, lines in parts:
        before = inputs.capital + inputs.premiums
        held = funds.add(name, before if paid is None else before - paid, _AMOUNT)
        scenarios = fn.call(
            "JOINTSAMPLE",
            _Rectangle(lines.columns),
            inputs.correlations,
            inputs.n,
            _or_blank(inputs.df),
            inputs.seed,
        )
        table = Table(name, rows=len(LINES) + 3)
        table.take(fn.call("CAPITALTABLE", scenarios, _LEVEL, None, held, _CONFIDENCE), *_PICKS)
        choices.append(_Choice(name, paid, lines, held, table))
    return choices


def _comparison(choices: Sequence[_Choice]) -> Table:
    rows: dict[str, Format] = {
        "Reinsurance premium": _AMOUNT,
        "Expected ceded loss": _AMOUNT,
        "Cost: premium less expected ceded loss": _AMOUNT,
        "Net 1-in-200 year": _AMOUNT,
        f"Its sampling error: {_CONFIDENCE:.0%} from": _AMOUNT,
        f"Its sampling error: {_CONFIDENCE:.0%} to": _AMOUNT,
        "Capital needed: 1-in-200 less the mean": _AMOUNT,
        "Capital saved": _AMOUNT,
        "Capital saved for each unit of cost": _AMOUNT,
        "Funds for claims": _AMOUNT,
        "bPOE at those funds": CHANCE,
    }
    note = (
        "The funds are the capital and the premiums, less the reinsurance premium. bPOE is the share of the worst "
        "years that, on average, use them all. Every structure meets the same simulated years."
    )
    table = Table("The structures side by side", note=note, formula=False)
    table.add("Millions", list(rows), TEXT)
    gross = choices[0]
    for choice in choices:
        ceded = gross.figure("Mean") - choice.figure("Mean")
        saved = gross.figure("VaR capital") - choice.figure("VaR capital")
        bought: list[Operand] = [None] * 3
        savings: list[Operand] = [None] * 2
        if choice.premium is not None:
            cost = choice.premium - ceded
            bought = [choice.premium, ceded, cost]
            savings = [saved, fn.if_(cost > 0, saved / cost, "no cost")]
        headings = ("Standalone VaR", "VaR: lower bound", "VaR: upper bound", "VaR capital")
        net = [choice.figure(heading) for heading in headings]
        figures = [*bought, *net, *savings, choice.funds, choice.figure("bPOE at the funds")]
        table.add(choice.name, figures, list(rows.values()), otherwise=NO_FIGURE)
    return table


def _allocation(inputs: CompanyInputs, choices: Sequence[_Choice]) -> tuple[Table, Chart]:
    note = "The capital needed is shared by what each line loses, beyond its mean, in the worst 1 year in 200."
    table = Table("Who uses the capital", note=note, formula=False)
    names = table.add("Line", [*inputs.names, CAT], TEXT)
    series = []
    for choice, colour in zip(choices, (3, 0, 1, 2), strict=True):
        parts = [choice.figure("VaR capital", row) for row in range(len(names))]
        series.append(
            Series(choice.name, names, table.add(choice.name, parts, _AMOUNT), "bars", colour)
        )
    return table, Chart(
        "Capital by line", Axis("Line"), Axis("Millions", format="0"), series, rows=14
    )


def _verdict(choices: Sequence[_Choice], workings: Facts) -> Paragraph:
    # NOW has the cell worked out whenever the file opens, so that no OK stands over stored figures.
    answer = fn.call("POE", [1, 2], 1 + 0 * Function("NOW"))
    silent = workings.add("The add-in is silent", fn.iserror(answer))
    found = fn.count(*(choice.figure("VaR capital") for choice in choices)).eq(len(choices))
    gross = choices[0].figure("Mean")
    cheap = fn.or_(*(gross - each.figure("Mean") > each.premium for each in choices[1:]))
    verdict = fn.cases(
        (
            silent,
            "Not calculated: the xltail add-in is not answering, so these are the stored figures.",
        ),
        (
            fn.not_(found),
            "Not calculated: find the first error on Lines or Capital, and type =TAILWHY(that cell).",
        ),
        (
            cheap,
            "Check: a reinsurance premium is under its expected ceded loss. Is it the quote for these terms?",
        ),
        otherwise="OK: every structure is calculated. If you change a structure's terms, change its premium too.",
    )
    return Paragraph(verdict, "check")


def company_book(cat_years: int = CAT_YEARS) -> Book:
    inputs = CompanyInputs(cat_years)
    years = Table("A year's catastrophe losses", rows=cat_years + 1, formula=False)
    funds = Facts("Funds for claims: capital and premiums, less the reinsurance premium")
    choices = _choices(inputs, years, funds)
    workings = Facts("The check")
    allocation, chart = _allocation(inputs, choices)
    summary: list[Block] = [
        _verdict(choices, workings),
        Beside(_comparison(choices), chart),
        allocation,
    ]
    capital = "One formula for each structure. Its scenarios never touch the sheet."
    pattern = Facts("To copy the pattern", formula=False)
    for label, text in _PATTERN.items():
        pattern.add(label, text, TEXT)
    lines = "To the right is what JOINTSAMPLE takes: a heading for each line, over its model or its years."
    tabs = [
        Tab("Choice", _MADE_UP, summary, workings=[workings], title="Three reinsurance structures"),
        inputs.tab,
        Tab("Capital", capital, [*(choice.table for choice in choices), funds]),
        Tab(
            "Lines", lines, [pattern], [*(choice.lines for choice in choices), years], printed=False
        ),
    ]
    return Book("A made-up company", tabs)


_PATTERN = {
    "A line, gross": "=AGGMODEL(count, severity)",
    "A line, net of a layer": '=TAILMODEL("net", count, severity, retention, limit)',
    "Catastrophe years, gross": "=INDEX(ELTYEARS(rates, losses, 10000), 0, 2)",
    "The same years, in a layer": "=INDEX(ELTYEARS(rates, losses, 10000, , , retention, limit), 0, 2)",
    "The same years, net": "The gross, less the smaller of the loss in the layer and the annual limit.",
    "The company": "=CAPITALTABLE(JOINTSAMPLE(lines, correlations, n, df), 0.995, , funds, 0.95)",
}


def build_company() -> bytes:
    return add_forwarders(write_template(company_book()))
