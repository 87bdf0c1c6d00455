"""How long LibreOffice Calc takes to open and to recalculate each template, with a warm worker.

Run from the top of a checkout: python -m benchmarks.recalculation [maxima losses bpoe cat]
"""

import contextlib
import io
import re
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from openpyxl.utils import get_column_letter

from tests.support.calc import running_calc
from xltail.cli import main
from xltail.workbook.placement.sheet import WORKINGS

STUDIES = ("maxima", "losses", "bpoe", "cat")
REPEATS = 15
DAYS = 30_000
CLAIMS = 75_789  # as many as the Society of Actuaries' large claims of 1991


def write_daily_series(path):
    days = np.datetime64("1940-01-01") + np.arange(DAYS)
    rain = np.random.default_rng(1).gamma(0.3, 9, DAYS)
    lines = [f"{day},{value:.1f}" for day, value in zip(days, rain, strict=True)]
    path.write_text("\n".join(["date,rain", *lines]), encoding="utf-8")
    return path


def write_large_claims(path):
    claims = 25_000 * (1 + np.random.default_rng(1).pareto(1.6, CLAIMS))
    path.write_text("\n".join(["claim", *(f"{claim:.2f}" for claim in claims)]), encoding="utf-8")
    return path


def largest_value(book):
    """The address and value of the largest pasted figure. Changing it leaves no fit to be reused."""
    sheet, rows, column = next(
        (sheet, rows, column)
        for sheet, rows in book.sheets().items()
        for column, heading in enumerate(rows[2][:5])
        if rows[1][0] == "Paste your data below"
        and re.search("value|loss", str(heading), re.IGNORECASE)
    )
    value, row = max(
        (cells[column], row)
        for row, cells in enumerate(rows, 1)
        if isinstance(cells[column], float)
    )
    return f"{sheet}!{get_column_letter(column + 1)}{row}", value


def measure(calc, path):
    """Seconds to open; then the median for every formula on the same data, and after an edit of the data."""
    start = time.perf_counter()
    with calc.open(path) as book:
        opening = time.perf_counter() - start
        same = [book.recalculate() for _ in range(REPEATS)]
        cell, value = largest_value(book)
        edited = []
        for repeat in range(1, REPEATS + 1):
            start = time.perf_counter()
            book.paste(cell, [value * (1 + repeat / 100)])
            book.recalculate()  # a hidden document would put it off
            edited.append(time.perf_counter() - start)
        if errors := {
            at: code
            for at, code in book.errors().items()
            if not (code == "#N/A" and WORKINGS in at)
        }:
            raise SystemExit(f"{path.name} shows errors: {errors}")
    return opening, statistics.median(same), statistics.median(edited)


def run(studies, folder):
    cases = {study: [study] for study in studies}
    if "maxima" in studies:
        cases[f"maxima, {DAYS:,} days"] = ["maxima", str(write_daily_series(folder / "daily.csv"))]
    if "losses" in studies:
        cases[f"losses, {CLAIMS:,} claims"] = [
            "losses",
            str(write_large_claims(folder / "claims.csv")),
        ]
    print("| Template | Opening (s) | Same data (s) | New data (s) |\n|---|--:|--:|--:|")
    with running_calc(
        shutil.which("soffice") or sys.exit("LibreOffice is not installed"), folder
    ) as calc:
        for number, (label, arguments) in enumerate(cases.items()):
            path = folder / f"template{number}.xlsm"
            with (
                contextlib.redirect_stdout(io.StringIO()),
                contextlib.redirect_stderr(io.StringIO()) as printed,
            ):
                if main(["template", *arguments, "-o", str(path)]):
                    sys.exit(printed.getvalue())
            if not number:
                with calc.open(path):  # starts the worker
                    pass
            print(
                "| {} | {:.1f} | {:.2f} | {:.2f} |".format(label, *measure(calc, path)), flush=True
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        run(sys.argv[1:] or STUDIES, Path(temporary))
