"""The key figures that a workbook showed when it was saved, which a later version may no longer give."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from xltail.studies.result import KeyFigure
    from xltail.studies.saved.workbooks import SavedStudy

_PROPERTY = "Key figure: "
# Releases before 0.3.0 had no table of key figures. These are the tab of each, and the label of its row there.
_EARLIER: dict[str, dict[str, tuple[str, str]]] = {}


def store_figures(workbook: Any, figures: Iterable["KeyFigure"]) -> None:
    """As properties of the file, by the names that stay the same whatever the labels say."""
    from openpyxl.packaging.custom import FloatProperty

    for figure in figures:
        if figure.estimate is not None:
            workbook.custom_doc_props.append(
                FloatProperty(name=_PROPERTY + figure.name, value=figure.estimate)
            )


def stored_figures(saved: "SavedStudy") -> dict[str, float]:
    properties = saved.cells.properties
    found = {
        name.removeprefix(_PROPERTY): float(properties[name])
        for name in properties
        if name.startswith(_PROPERTY)
    }
    if "Recheck" in saved.cells.tabs:
        return found
    for name, (tab, label) in _EARLIER.get(saved.study, {}).items():
        rows = saved.cells.rows(tab) if tab in saved.cells.tabs else []
        row = next((row for row in rows if row and re.fullmatch(label, str(row[0]))), ())
        if len(row) > 1 and isinstance(row[1], int | float):
            found[name] = float(row[1])
    return found
