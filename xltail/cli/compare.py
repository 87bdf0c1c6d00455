"""`xltail compare`: why each key figure moved between two reports."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from xltail.cli.terminal import working
from xltail.output import check_output

if TYPE_CHECKING:
    from xltail.studies.saved.comparison import Comparison


def register(app: typer.Typer) -> None:
    app.command("compare")(compare)


def compare(
    old: Annotated[Path, typer.Argument(help="The earlier report or template.")],
    new: Annotated[Path, typer.Argument(help="The later one, of the same study.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The page to write: .xlsx or .html.")
    ] = Path("comparison.xlsx"),
    force: Annotated[
        bool, typer.Option("--force", help="Replace the output if it exists.")
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print only a JSON summary on standard output.")
    ] = False,
) -> None:
    """Say why each key figure moved between two reports: the version, the data, and each changed input in turn."""
    from xltail.studies.reports import require_suffix
    from xltail.studies.saved import comparison

    require_suffix(output, "comparison")
    check_output(output, force=force, inputs=[old, new])
    with working("Running each step"):
        found = comparison.compare(old, new)
        found.save(output)
    for warning in found.warnings:
        print(f"caution: {warning}", file=sys.stderr)
    if as_json:
        print(json.dumps(found.summary, indent=2, allow_nan=False))
    else:
        print(*_lines(found), f"Wrote {output}", sep="\n")


def _lines(found: "Comparison") -> Iterator[str]:
    from xltail.studies.saved.waterfall import formats_of

    formats = formats_of(found)
    for figure in found.figures:
        shown = formats[figure.name].shown
        old, new = ("none" if each is None else shown(each) for each in (figure.old, figure.new))
        yield f"{figure.label}: from {old} to {new}"
        yield from (
            f"  {step}: {'+' * (change > 0)}{shown(change)}"
            for step, change in figure.steps
            if change
        )
