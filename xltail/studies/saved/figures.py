"""The key figures that a workbook showed when it was saved, which a later version may no longer give."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from xltail.studies.result import KeyFigure
    from xltail.studies.saved.workbooks import SavedStudy

_PROPERTY = "Key figure: "


class _Cell(NamedTuple):
    """The cell `across` columns right of the last of `labels`. Each label is a pattern, sought below the one before."""

    tab: str
    labels: tuple[str, ...]
    across: int = 1


_GROSS_AND_NET = "A year's total, gross and net.*"
_MODEL_BY_LEVEL = "The model, by level.*"
_TREATY = {
    "Net VaR": _Cell("Treaty", (_GROSS_AND_NET, "VaR at .*"), 2),
    **{
        f"Layer {layer}: {figure}": _Cell("Treaty", (label,), layer)
        for layer in range(1, 6)
        for figure, label in (
            ("expected ceded loss", "Expected ceded loss, in a year"),
            ("burning cost", "Burning cost, on the same terms"),
        )
    },
}
# Release 0.2.0 had no table of key figures. These are where it showed those that a model gives. The maxima study's are
# not needed, since none has changed.
_IN_RELEASE_0_2 = {
    "losses": {
        "Average annual loss": _Cell("Annual loss", ("Mean annual total",)),
        "VaR of a year": _Cell("Annual loss", ("VaR at .*",)),
        "TVaR of a year": _Cell("Annual loss", ("TVaR at .*",)),
        "1-in-200 year": _Cell("Annual loss", ("The one-in-200 year",)),
        "POE at the capacity": _Cell("Annual loss", ("POE: the chance of exceeding .*",)),
        "bPOE at the capacity": _Cell("Annual loss", ("bPOE at .*",)),
        **_TREATY,
    },
    "bpoe": {"Model: 1-in-200 year": _Cell("Exceedance", (_MODEL_BY_LEVEL, r"0\.995"))},
    "cat": {
        "Average annual loss": _Cell("Treaty", (_GROSS_AND_NET, "Mean")),
        "Net bPOE at the capital": _Cell("Treaty", ("bPOE at the capital",), 2),
        **{
            f"1-in-{years} {curve}": _Cell("Curves", (str(years),), across)
            for years in (100, 200, 250)
            for curve, across in (("largest event (OEP)", 2), ("year's total (AEP)", 4))
        },
        **_TREATY,
    },
}


def store_figures(workbook: Any, figures: Iterable["KeyFigure"]) -> None:
    """As properties of the file, by the names that stay the same whatever the labels say."""
    from openpyxl.packaging.custom import FloatProperty

    for figure in figures:
        if figure.estimate is not None:
            workbook.custom_doc_props.append(
                FloatProperty(name=_PROPERTY + figure.name, value=figure.estimate)
            )


def stored_figures(saved: "SavedStudy") -> dict[str, float]:
    if saved.cells.version != "0.2.0":
        return {
            name.removeprefix(_PROPERTY): float(value)
            for name, value in saved.cells.properties.items()
            if name.startswith(_PROPERTY)
        }
    found = {}
    for name, cell in _IN_RELEASE_0_2.get(saved.study, {}).items():
        if cell.tab in saved.cells.tabs:
            value = _beside(saved.cells.rows(cell.tab), cell)
            if isinstance(value, int | float):
                found[name] = float(value)
    return found


def _beside(rows: list[tuple[Any, ...]], cell: _Cell) -> Any:
    """None if the labels are not there."""
    sought = list(cell.labels)
    column = None
    for row in rows:
        places = range(len(row)) if column is None else range(len(row))[column : column + 1]
        for at in places:
            if re.fullmatch(sought[0], str(row[at])):
                column = at
                sought.pop(0)
                break
        if column is not None and not sought:
            return row[column + cell.across] if column + cell.across < len(row) else None
    return None
