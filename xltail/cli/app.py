"""`xltail app` and `xltail page`: the studies in a browser."""

import gc
import signal
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from xltail.errors import InputError
from xltail.output import check_output, write_atomically


def serve(
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port to listen on; a free one if 0.")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Open the studies as a page in your browser, served to this computer alone."""
    from xltail.browser.server import AppServer

    gc.enable()  # unlike the other commands, this one may run for days
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with AppServer(port) as server, suppress(KeyboardInterrupt):
        print(f"xltail is at {server.address}")
        print(
            "Keep this window open while you work. Close it, or press Ctrl+C, to stop.", flush=True
        )
        if not no_browser:
            # A browser that had to be started may not return until it is closed.
            threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
        server.serve_forever()


def page(
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")] = Path(
        "xltail.html"
    ),
    runtime: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            help="Pyodide's files, to put inside the page so that it needs no network.",
        ),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace the output if it exists.")
    ] = False,
) -> None:
    """Write the studies as one HTML file, which runs in a browser with no Python."""
    from xltail.browser.single_file import single_file

    if output.suffix.lower() not in (".html", ".htm") and not output.is_dir():
        raise InputError(f"{output}: a page must be named *.html, or a browser will not open it")
    check_output(output, force=force)
    write_atomically(output, content := single_file(runtime))
    needs = "no network" if runtime else "the internet, to fetch Python when it opens"
    print(f"Wrote {output} ({len(content) / 1e6:.1f} MB). It needs {needs}.")


def register(app: typer.Typer) -> None:
    app.command("app")(serve)
    app.command()(page)
