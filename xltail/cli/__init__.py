"""The command line. Each module in this package that defines `register(app)` adds its commands."""

import atexit
import gc
import importlib
import io
import pkgutil
import sys
from typing import Annotated

import typer

from xltail.errors import XltailError
from xltail.version import __version__

BAD_INPUT = 2
_WITHOUT_STUDIES = (
    "--version",
    "app",
    "compare",
    "doctor",
    "fit",
    "install",
    "page",
    "read",
    "uninstall",
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"xltail {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Tail-risk analysis for actuaries: finished reports, live templates and the spreadsheet add-ins."""


def build_app(command: str = "", study: str = "") -> typer.Typer:
    """Given one `command`, the studies are left out unless it is theirs: declaring them imports NumPy."""
    app = typer.Typer(
        callback=_root, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    for found in pkgutil.iter_modules(__path__, f"{__name__}."):
        if found.name.endswith(".study"):
            if command not in _WITHOUT_STUDIES:
                importlib.import_module(found.name).register(app, study)
        elif register := getattr(importlib.import_module(found.name), "register", None):
            register(app)
    return app


def main(arguments: list[str] | None = None) -> int:
    """Run one command and return its exit status."""
    # The process ends with its command, so searching for garbage, even at exit, only takes time.
    if arguments is None:
        gc.disable()
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A legacy console must not crash on a station's name.
            stream.reconfigure(errors="backslashreplace")
    try:
        words = sys.argv[1:] if arguments is None else arguments
        build_app(*words[:2])(arguments, prog_name="xltail")
    except XltailError as error:
        print("xltail:", " ".join(str(error).splitlines()), file=sys.stderr)
        return BAD_INPUT
    except OSError as error:  # such as a full disk under redirected output or a temporary file
        print(
            f"xltail: {error.filename or 'the output'}: {error.strerror or error}", file=sys.stderr
        )
        return BAD_INPUT
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 1
    return 0
