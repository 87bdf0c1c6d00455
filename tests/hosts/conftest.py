import sys
from contextlib import contextmanager

import pytest

from tests.hosts.excel import Excel, in_process, xlwings_as_on_windows
from tests.hosts.launch import configured, modules_of, start_python
from xltail.hosts.excel.project import build_addin


@pytest.fixture(scope="session")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "xltail.xlam"
    path.write_bytes(build_addin())
    return path


@pytest.fixture(scope="session")
def addin_modules(addin):
    return modules_of(addin)


@pytest.fixture(scope="session")
def com_server():
    with xlwings_as_on_windows() as server:
        yield server


@pytest.fixture(scope="session")
def link_of(com_server, tmp_path_factory):
    """An add-in's way to Python: on Windows, the real server that its VBA starts."""

    @contextmanager
    def link(modules):
        if sys.platform != "win32":
            yield in_process(com_server)
            return
        server = start_python(
            modules, configured(tmp_path_factory.mktemp("profile"), sys.executable)
        ).server
        try:
            yield server.call_udf
        finally:
            server.stop()

    return link


@pytest.fixture(scope="session")
def link(link_of, addin_modules):
    with link_of(addin_modules) as started:
        yield started


@pytest.fixture
def excel(addin_modules, link):
    return Excel(addin_modules, link)
