import gc
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from tests.support.calc import calc  # noqa: F401

ROOT = Path(__file__).resolve().parent.parent

# A study is many small objects, none of them garbage. Looking for some as often as usual takes a sixth longer.
gc.set_threshold(100_000)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def _example_column(name, column):
    return np.loadtxt(
        ROOT / "xltail" / "examples" / name, delimiter=",", skiprows=1, usecols=column
    )


@pytest.fixture(scope="session")
def st_louis():
    """The 85 annual maxima, in inches."""
    return _example_column("st_louis_annual_maxima.csv", 2)


@pytest.fixture(scope="session")
def disasters():
    """The 462 US disaster losses, in millions of dollars."""
    return _example_column("us_disaster_losses.csv", 2)


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data sets that the project may not redistribute."""
    folder = Path(os.environ.get("XLTAIL_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("set XLTAIL_TEST_DATA to the folder of public data sets")
    return folder


@pytest.fixture(scope="session")
def soffice():
    """The LibreOffice program. Its absence is a skip for a developer and a failure in CI."""
    program = shutil.which("soffice")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("LibreOffice is not installed")
    return program


def pytest_make_parametrize_id(val, argname):
    """An archive's bytes hold the time it was made, and parallel workers must agree on every test's name."""
    return argname if isinstance(val, bytes) else None
