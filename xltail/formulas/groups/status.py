"""Is xltail answering, and why did a cell fail?"""

from typing import Annotated

from xltail.formulas.cells import ArgumentCells, CellError, is_blank
from xltail.formulas.evaluation import latest_errors
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import LOSSES
from xltail.version import __version__

GROUP = "Status"
_LATEST = 5


@formula("TAILWHY", GROUP, Example((LOSSES,), "no error"))
def tail_why(
    cell: Annotated[
        ArgumentCells | None,
        "The cell that shows an error. An empty cell gives the latest reasons.",
    ] = None,
) -> str:
    """Why a cell shows an error, and the way out. With no cell, the latest reasons.

    The add-ins answer this themselves, so it works even when Python did not start. Calc needs a cell, so the
    extension puts a far, empty one into a typed =TAILWHY().
    """
    first = cell.cells[0] if cell and cell.cells else None
    if isinstance(first, CellError):
        return first.reason or f"no reason is known for this {first.code}"
    if not is_blank(first):
        return "no error"
    reasons = dict.fromkeys(f"{name}: {error.reason}" for name, error in latest_errors())
    return " | ".join(list(reasons)[:_LATEST]) or "no xltail function has failed"


@formula("TAILVERSION", GROUP, Example((), __version__))
def tail_version() -> str:
    """The version of xltail. Any answer shows that the spreadsheet can reach Python."""
    return __version__
