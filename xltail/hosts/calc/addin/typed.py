"""Make =TAILWHY() work as it is typed.

Calc refuses a call that omits a reference, with Err:504, before an add-in hears of it. An empty cell asks for the
latest reasons too, so the formula is given one.
"""

from __future__ import annotations

from typing import Any

import unohelper
from com.sun.star.util import XChangesListener

from . import cells
from .formulas import with_why_argument


class Mender(unohelper.Base, XChangesListener):  # type: ignore[misc]
    def changesOccurred(self, event: Any) -> None:
        for change in event.Changes:
            if (
                change.Accessor != "cell-change"
                or (cell := cells.single_cell(change.ReplacedElement)) is None
            ):
                continue
            if cell.Type.value != "FORMULA" or cell.ArrayFormula:
                continue
            if (mended := with_why_argument(cell.Formula)) != cell.Formula:
                event.Source.UndoManager.lock()  # one Undo then takes back what was typed
                try:
                    cell.Formula = mended
                finally:
                    event.Source.UndoManager.unlock()

    def disposing(self, _: Any) -> None:
        pass
