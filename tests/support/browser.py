"""Chromium, a running `xltail app`, and the page as its user handles it."""

import math
import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE = 180_000  # milliseconds: Pyodide is slow to start on a busy computer
TOLERANCE = 1e-6  # between the page's figures and the command's
_ROUNDING = 1e-9  # what a figure that should be zero may come to
_ARGUMENTS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # no test can reach another computer
]
_NUMBER = re.compile(r"(-?\d[\d,]*\.?\d*(?:[eE][-+]?\d+)?)")


@contextmanager
def started_chromium():
    """Its absence is a skip for a developer and a failure in CI."""
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium has no sandbox for root
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=_ARGUMENTS, chromium_sandbox=not as_root
        )
        yield browser
        browser.close()


@contextmanager
def started_app(**environment):
    """The address that the command prints."""
    command = [sys.executable, "-m", "xltail", "app", "--no-browser"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | environment
    ) as process:
        try:
            yield process.stdout.readline().split()[-1]
        finally:
            process.terminate()


class Screen:
    def __init__(self, browser, **settings):
        self.context = browser.new_context(viewport={"width": 1366, "height": 768}, **settings)
        self.page = self.context.new_page()
        self.page.set_default_timeout(PATIENCE)
        self.problem = self.page.get_by_role("alert")
        self.status = self.page.locator("#status")
        self.panel = self.page.get_by_role("tabpanel")
        self.faults = []
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))

    def press(self, words):
        self.page.get_by_role("button", name=words, exact=True).click()

    def settle(self):
        self.page.locator("#main[aria-busy=false]").wait_for()

    def choose(self, study):
        self.page.check(f"#study-{study}")

    def give(self, path):
        self.page.set_input_files("#data-file", path)
        expect(self.page.locator("#data-name")).not_to_have_text("Drop a file here")
        # A file of the same name shows no sign of having been taken.
        self.page.wait_for_timeout(100)
        self.settle()

    def paste(self, text):
        self.press("Paste")
        self.page.fill("#pasted", text)
        self.press("Use these data")
        self.settle()

    def field(self, name):
        """Unfolded, if it was folded away."""
        control = self.page.locator(f"#form [name={name}], #form [data-field={name}]")
        folded = self.page.locator("#form details:not([open])").filter(
            has=self.page.locator(f"[name={name}], [data-field={name}]")
        )
        if folded.count():
            folded.locator("summary").click()
        return control

    def enter(self, **typed):
        for name, text in typed.items():
            control = self.field(name)
            if isinstance(text, Path):
                control.set_input_files(text)
                expect(self.page.locator(".file-name", has_text=text.name).first).to_be_visible()
            elif control.evaluate("control => control.tagName") == "SELECT":
                control.select_option(text)
                self.settle()
            else:
                control.fill(text)

    def clear_inputs(self):
        self.press("Clear")

    def run(self):
        self.press("Run the study")
        self.settle()
        assert not self.problem.is_visible(), self.problem.text_content()

    def tabs(self):
        return self.page.get_by_role("tab").all_text_contents()

    def download(self, words, folder):
        with self.page.expect_download() as started:
            self.press(words)
        path = folder / f"downloaded {started.value.suggested_filename}"
        started.value.save_as(path)
        self.settle()
        return path


def differences(path, expected_path, tolerance):
    """The cells in which two workbooks differ, in a number or in the numbers within a text."""
    if path.read_bytes() == expected_path.read_bytes():
        return []
    found, expected = (
        {
            (tab.title, cell.coordinate): cell.value
            for tab in openpyxl.load_workbook(each, data_only=True)
            for row in tab.iter_rows()
            for cell in row
            if cell.value is not None
        }
        for each in (path, expected_path)
    )
    return [
        (place, found.get(place), expected.get(place))
        for place in sorted(found.keys() | expected.keys())
        if not _agree(str(found.get(place)), str(expected.get(place)), tolerance)
    ]


def _agree(text, expected, tolerance):
    parts = _NUMBER.split(text)
    others = _NUMBER.split(expected)
    numbers = ([float(part.replace(",", "")) for part in each[1::2]] for each in (parts, others))
    return parts[::2] == others[::2] and all(
        math.isclose(a, b, rel_tol=tolerance, abs_tol=_ROUNDING)
        for a, b in zip(*numbers, strict=True)
    )
