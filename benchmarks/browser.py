"""Seconds from starting the page to its being ready, and from a click to each example's answer, in Chromium.

The single file is timed too if XLTAIL_TEST_RUNTIME names the folder of Pyodide's files.
"""

import os
import tempfile
import time
from pathlib import Path

from tests.support.browser import Screen, started_app, started_chromium
from xltail.browser.single_file import single_file
from xltail.studies.reports import studies


def timings(browser, address, started):
    screen = Screen(browser)
    screen.page.goto(address)
    screen.press("Example")
    screen.settle()
    rows = {"Start-up, until the first data are read": f"{time.perf_counter() - started:.1f}"}
    for study in studies():
        screen.choose(study)
        screen.settle()
        started = time.perf_counter()
        screen.press("Run the study")
        screen.page.wait_for_function("() => document.querySelector('section.tab')")
        first = time.perf_counter() - started
        screen.page.wait_for_function("() => document.querySelector('#main[aria-busy=false]')")
        rows[f"{study}: first page (all tabs)"] = (
            f"{first:.1f} ({time.perf_counter() - started:.1f})"
        )
    screen.context.close()
    return rows


def main():
    columns = {}
    with started_chromium() as browser, tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        with started_app() as address:
            columns["App"] = timings(browser, address, started)
        if runtime := os.environ.get("XLTAIL_TEST_RUNTIME"):
            (path := Path(folder, "xltail.html")).write_bytes(single_file(Path(runtime)))
            columns["Single file"] = timings(browser, path.as_uri(), time.perf_counter())
    print(f"| Seconds | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for row in columns["App"]:
        print(f"| {row} | {' | '.join(column[row] for column in columns.values())} |")


if __name__ == "__main__":
    main()
