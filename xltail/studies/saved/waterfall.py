"""A comparison as one page: every key figure's steps in a table, and those of one figure as a waterfall."""

import itertools

from xltail.studies.saved.comparison import Comparison, FigureChange, Step
from xltail.studies.wording import Unit
from xltail.version import __version__
from xltail.workbook.description.blocks import Bullets, Facts, Paragraph, Table
from xltail.workbook.description.book import Block, Book, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Cell
from xltail.workbook.description.formats import STATISTIC, TEXT, Format, decimals

# Those of the first page have conditions, under which Calc drops the sign of a fall.
_FORMATS = {"chance": Format("0.00%"), "years": decimals(1), "number": STATISTIC}
_MOST_STEPS = 6  # columns of steps that fit the page; more go on to another table
_NOTE = (
    "Each step is the difference that it makes after those before it, so the steps add up to the change. "
    "In another order they would differ."
)


def _unit(comparison: Comparison, work: Facts) -> Unit:
    sizes = [abs(each.new) for each in comparison.figures if each.kind == "amount" and each.new]
    return Unit.of(Cell(comparison.unit), work, Cell(min(sizes, default=1.0)))


def formats_of(comparison: Comparison, unit: Unit | None = None) -> dict[str, Format]:
    amounts = (unit or _unit(comparison, Facts())).format
    return {each.name: _FORMATS.get(each.kind, amounts) for each in comparison.figures}


def comparison_book(comparison: Comparison) -> Book:
    work = Facts("The comparison")
    unit = _unit(comparison, work)
    formats = formats_of(comparison, unit)
    blocks: list[Block] = [*_tables(comparison, formats, unit), Paragraph(_NOTE, "note")]
    workings: list[Facts | Table] = [work]

    drawn = max(comparison.figures, key=lambda each: len(_moves(each)), default=None)
    if drawn and _moves(drawn):
        chart, bars = _waterfall(drawn, formats[drawn.name], unit)
        blocks.append(chart)
        workings.append(bars)
    else:
        blocks.insert(0, Paragraph("No key figure that both have has moved.", "lead"))

    changes = Facts("What changed")
    for step, words in comparison.changes.items():
        changes.add(step, words, TEXT)
    blocks.append(changes)
    if comparison.warnings:
        blocks.append(Bullets("Cautions", comparison.warnings))
    about = (
        f"From {comparison.old.name} to {comparison.new.name}, compared by xltail {__version__}."
    )
    title = f"{comparison.subject}: why the figures moved"
    return Book(title, [Tab("Comparison", about, blocks, workings=workings, title=title)])


def step_names(comparison: Comparison) -> list[str]:
    """Every figure's steps, in the order in which they were taken."""
    order = list(comparison.changes)
    names = dict.fromkeys(step for each in comparison.figures for step, _ in each.steps)
    return sorted(
        names, key=lambda name: max(at for at, step in enumerate(order) if name.endswith(step))
    )


def _tables(comparison: Comparison, formats: dict[str, Format], unit: Unit) -> list[Table]:
    """Steps run across the page. Any that do not fit go on to another table."""
    figures = comparison.figures
    columns = [("Earlier", [_or_none(each.old) for each in figures])]
    columns += [
        (name, [dict(each.steps).get(name) for each in figures]) for name in step_names(comparison)
    ]
    columns.append(("Later", [_or_none(each.new) for each in figures]))
    tables = []
    for start in range(0, len(columns), _MOST_STEPS + 2):
        table = Table("Continued" if start else "", formula=False)
        table.add(unit.heading("Key figures"), [each.label for each in figures], TEXT)
        for heading, entries in columns[start : start + _MOST_STEPS + 2]:
            table.add(heading, entries, list(formats.values()))
        tables.append(table)
    return tables


def _or_none(figure: float | None) -> float | str | None:
    return "none" if figure is None else figure


def _moves(figure: FigureChange) -> list[Step]:
    return [step for step in figure.steps if step.change]


def _waterfall(figure: FigureChange, format: Format, unit: Unit) -> tuple[Chart, Table]:
    """Each step's bar floats on an unseen one."""
    assert figure.old is not None
    changes = [change for _, change in _moves(figure)]
    levels = list(itertools.accumulate(changes, initial=figure.old))
    floor = min(0.0, *levels)  # stacked bars cannot cross zero
    bars = Table("The waterfall")
    names = bars.add("Step", ["Earlier", *(step for step, _ in _moves(figure)), "Later"], TEXT)
    bases = [min(pair) - floor for pair in itertools.pairwise(levels)]
    ends = [levels[0] - floor, *[None] * len(changes), levels[-1] - floor]
    rises = [change if change > 0 else None for change in changes]
    falls = [-change if change < 0 else None for change in changes]
    series = [
        Series("", names, bars.add("Base", [0, *bases, 0], format), "bars"),
        Series("The figure", names, bars.add("The figure", ends, format), "bars", 0),
        Series("Rise", names, bars.add("Rise", [None, *rises, None], format), "bars", 1),
        Series("Fall", names, bars.add("Fall", [None, *falls, None], format), "bars", 2),
    ]
    title = f"{figure.label}, above {format.shown(floor)}" if floor else figure.label
    axis = unit.axis(title) if figure.kind == "amount" else Axis(title, format=format.code)
    return Chart(f"{figure.label}, step by step", Axis("Step"), axis, series, floating=True), bars
