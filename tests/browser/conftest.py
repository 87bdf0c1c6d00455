import os
from pathlib import Path

import pytest

from tests.support.browser import Screen, started_app, started_chromium
from xltail.browser.single_file import single_file


@pytest.fixture(scope="module")
def chromium():
    with started_chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def runtime():
    """The folder of Pyodide's files. `.ci/browser` names it, and so turns the tests from the app to the single file."""
    folder = os.environ.get("XLTAIL_TEST_RUNTIME")
    return Path(folder) if folder else None


@pytest.fixture(scope="module")
def address(runtime, tmp_path_factory):
    if runtime:
        path = tmp_path_factory.mktemp("page") / "xltail.html"
        path.write_bytes(single_file(runtime))
        yield path.as_uri()
    else:
        with started_app() as printed:
            yield printed


@pytest.fixture
def screen(chromium, address, runtime):
    screen = Screen(chromium, offline=bool(runtime))
    screen.page.goto(address)
    yield screen
    screen.context.close()
    assert screen.faults == []
