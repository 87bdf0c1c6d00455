"""The text of docs/functions.md."""

import inspect
import re
from collections.abc import Iterable, Sequence

from xltail.distributions.text import families, usage
from xltail.formulas.evaluation import evaluate
from xltail.formulas.registry import WorksheetFunction
from xltail.formulas.samples import Sample
from xltail.hosts.catalogue import by_group, example_call, sample_names

_ROWS_SHOWN = 16
_LONG_DECIMAL = re.compile(r"-?\d+\.\d{7,}(?:e[+-]?\d+)?")

_MOST_NEEDED = {
    "VALUEATRISK": "What loss is passed only 1 time in 200?",
    "TVAR": "What do the worst outcomes average?",
    "LTVAR": "And with each loss capped?",
    "BPOE": "How likely is a loss this bad, allowing for how bad?",
    "GPDVAR": "What is VaR far in the tail, where the data are thin?",
    "GEVFIT": "Which extreme-value model fits these annual maxima?",
    "GEVCI": "What is the 100-year level, and how sure is it?",
    "LOSSFIT": "Which parameters fit these claims, with their thresholds and limits?",
    "AGGCI": "What is the 1-in-200 year, and how sure is it?",
    "TREATYPRICE": "What should this layer cost?",
    "ELTCURVE": "What are the OEP and AEP curves of this event loss table?",
    "TAILWHY": "Why does that cell show an error?",
}

_INTRODUCTION = """\
# Function reference

<!-- Generated from the function registry by: python -m xltail.generate -->

The functions are the same in Excel, in LibreOffice Calc and, through `xltail.evaluate`, in Python. Arguments in square
brackets may be omitted. The examples use the [sample data](#sample-data) at the foot of this page, and run live in
[the tour](../workbooks/tour.xlsm).

## Start with these
"""

_RULES = """\
## Rules for every function

| Subject | Rule |
|---|---|
| Direction | Large is bad. A `level` is a confidence level such as 0.99, strictly between 0 and 1. |
| Models | A model is [text](#models-as-text), such as `gev(2.33, 0.68, 0.12)`. A fit table has its model in its \
top-left cell, so that cell, the whole table and a nested fit all stand for the model. |
| Data | One row or one column. Blanks, a heading above the numbers, `NA` and `N/A` are skipped, never read as zero. \
Text that can mean only one number counts as that number; other text, a lone dash too, is `#VALUE!`. |
| Paired ranges | Dates, weights and groups must be as long as their data, and stay aligned when rows are skipped. |
| Points | The point asked about (`level`, `threshold`, `years`, `x`) may be a range, and the answer has its shape. \
A blank gives an empty string, and a bad point an error in that cell alone. |
| Dates | Dates, or text such as `1899-12-31`. They come back as serial numbers, to be formatted as dates, or as text \
where the spreadsheet has no such date. |
| Errors | `#VALUE!` is input that cannot be understood, and `#NUM!` a request that has no answer. An error among the \
inputs is passed on. [TAILWHY](#tailwhy) gives the reason. |
| Randomness | Nothing is volatile. Random methods take a `seed` with a fixed default. |
"""

_MODELS = """\
## Models as text

Parameters come in the order shown, with a decimal point whatever the locale. Letter case and spaces are ignored.
"""


def reference_page() -> str:
    names = sample_names()
    groups = by_group()
    index = [
        (group, ", ".join(f"[{f.name}](#{f.name.lower()})" for f in members))
        for group, members in groups.items()
    ]
    first = [(question, f"[{name}](#{name.lower()})") for name, question in _MOST_NEEDED.items()]
    sections = [_INTRODUCTION, _table(("Question", "Function"), first), _RULES]
    sections += ["## Index\n", _table(("Group", "Functions"), index), _MODELS, _families()]
    for group, members in groups.items():
        sections += [f"## {group}\n", *(_entry(function, names) for function in members)]
    samples = [(f"`{name}`", f"`{_array(sample)}`") for sample, name in names.items()]
    sections += [
        "## Sample data\n",
        "Semicolons separate rows.\n",
        _table(("Name", "Values"), samples),
    ]
    return "\n".join(sections)


def _families() -> str:
    summaries = {
        kind: " ".join((inspect.getdoc(kind) or "").split("\n\n")[0].split())
        for kind in families().values()
    }
    return _table(
        ("Family", "Meaning"),
        [(f"`{usage(kind)}`", summary) for kind, summary in summaries.items()],
    )


def _entry(function: WorksheetFunction, names: dict[Sample, str]) -> str:
    parts = [f"### {function.name}\n", f"`{function.usage}`\n", f"{function.summary}\n"]
    if function.details:
        parts.append(f"{function.details}\n")
    if function.arguments:
        parts.append(
            _table(("Argument", "Meaning"), [(f"`{a.name}`", a.help) for a in function.arguments])
        )
    return "\n".join([*parts, _example(function, names)])


def _example(function: WorksheetFunction, names: dict[Sample, str]) -> str:
    call = f"`={example_call(function, names)}` gives"
    rows = evaluate(
        function.name, *(a.rows if isinstance(a, Sample) else a for a in function.example.arguments)
    )
    shown = [[_figure(cell) for cell in row] for row in rows[:_ROWS_SHOWN]]
    if len(rows) == len(rows[0]) == 1:
        return f"{call} `{shown[0][0]}`.\n"
    if not all(isinstance(cell, str) for cell in rows[0]):
        shown.insert(0, [""] * len(rows[0]))
    extent = f" {len(rows):,} rows, which begin" if len(rows) > _ROWS_SHOWN else ""
    return f"{call}{extent}:\n\n{_table(shown[0], shown[1:])}"


def _figure(cell: object) -> str:
    if isinstance(cell, float):
        short = f"{round(cell, 12) + 0.0:.4g}"
        if not 1e4 <= abs(cell) < 1e9:
            return short
        if abs(cell) >= 1e5 and not cell.is_integer():
            return f"{float(short):.0f}"  # machines disagree on the further digits
        return f"{cell:.0f}"
    return _LONG_DECIMAL.sub(lambda digits: f"{float(digits[0]):.4g}…", str(cell))


def _array(sample: Sample) -> str:
    rows = (
        ", ".join(f'"{cell}"' if isinstance(cell, str) else str(cell) for cell in row)
        for row in sample.rows
    )
    return "{" + "; ".join(rows) + "}"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [
        "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |"
        for row in (headings, *rows)
    ]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]]) + "\n"
