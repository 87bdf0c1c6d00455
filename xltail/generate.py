"""Write again every generated file that the repository holds. Run `python -m xltail.generate` in a checkout."""

import sys
import tempfile
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from io import StringIO
from pathlib import Path

from xltail.cli import main
from xltail.hosts.company import COMPANY_FILE, build_company
from xltail.hosts.excel import wrappers
from xltail.hosts.reference import reference_page
from xltail.hosts.tour import TOUR_FILE, build_tour
from xltail.output import write_atomically
from xltail.studies.reports import studies

ROOT = Path(__file__).resolve().parent.parent


def _template(study: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(StringIO()):
        path = Path(folder, f"{study}.xlsm")
        if main(["template", study, "-o", str(path)]):
            raise RuntimeError(f"xltail template {study} failed")
        return path.read_bytes()


GENERATED: dict[str, Callable[[], bytes]] = {
    f"vba/{wrappers.WRAPPERS_MODULE}.bas": lambda: wrappers.wrappers_source().encode("ascii"),
    f"vba/{wrappers.FORWARDERS_MODULE}.bas": lambda: wrappers.forwarders_source().encode("ascii"),
    "docs/functions.md": lambda: reference_page().encode("utf-8"),
    f"workbooks/{TOUR_FILE}": build_tour,
    f"workbooks/{COMPANY_FILE}": build_company,
    **{f"workbooks/{study}.xlsm": partial(_template, study) for study in studies()},
}


def regenerate() -> None:
    if not (ROOT / "pyproject.toml").is_file():
        sys.exit(
            "xltail.generate works in a checkout, with xltail installed from it by: pip install -e ."
        )
    for name, build in GENERATED.items():
        (ROOT / name).parent.mkdir(exist_ok=True)
        write_atomically(ROOT / name, build())
        print(name)


if __name__ == "__main__":
    regenerate()
