"""TOWERTERMS: a tower's terms spelled out, and what is wrong with them."""

import math
from collections.abc import Sequence

from xltail.distributions.totals.reinstatements import as_reinstatements, in_words
from xltail.distributions.totals.treaty import Treaty
from xltail.errors import XltailError
from xltail.formulas.cells import Cell, PassedError, Rows, is_blank
from xltail.formulas.groups.templates.towers import GROUP, TOWER, TowerCells
from xltail.formulas.registry import Example, formula
from xltail.formulas.treaty_terms import layer_in, rates_under

TERM_ROWS = ("annual limit", "cover", "paid reinstatements", "doubt", "fault")
AN_ANNUAL_LIMIT = "an annual limit"

# The part of a refusal that tells it from the others, and the same in the Treaty tab's own labels.
_FAULTS = {
    "needs both": "needs both a retention and a limit.",
    "give only one of the two": "has an annual limit that its reinstatements contradict. Give only one of the two.",
    "blank between": "has a blank among its reinstatements. Write 0% for a free one.",
    "not understood": "has reinstatements that are not understood. Write a rate in each cell, or nil, or 2@100%.",
    "no cover to reinstate": "is unlimited, so it has no cover to reinstate. Clear its reinstatements.",
    "limit is 0": "has a limit of zero. Leave an annual limit blank for none.",
}
_OTHER_FAULT = "holds text, a negative amount or a rate above 500%."


@formula("TOWERTERMS", GROUP, Example((TOWER,), 600, at=(1, 2)), table=True)
def tower_terms(tower: TowerCells) -> Rows:
    """A tower's terms as they are understood, with a column for each layer.

    The rows are the annual limit, as given or as the reinstatements make it; the cover in words; the number of
    reinstatements that are paid for; any doubt of what was meant; and any fault, which leaves the other rows blank.
    """
    columns = []
    below: list[Treaty] = []
    for place in range(tower.width):
        found = dict.fromkeys(TERM_ROWS, "") | _terms(tower.cells[place :: tower.width], below)
        columns.append([f"layer {place + 1}", *found.values()])
    return [list(row) for row in zip(["term", *TERM_ROWS], *columns, strict=True)]


def _terms(cells: Sequence[object], others: list[Treaty]) -> dict[str, Cell]:
    """A sound layer is added to `others`."""
    if all(map(is_blank, cells)):
        return {}
    try:
        layer = layer_in(cells, "a layer")
    except PassedError:
        raise
    except XltailError as error:
        known = (words for sign, words in _FAULTS.items() if sign in str(error))
        return {"fault": next(known, _OTHER_FAULT)}
    if any(layer.deductible < other.top and other.deductible < layer.top for other in others):
        return {"fault": "overlaps another layer."}
    others.append(layer)
    return {
        "annual limit": layer.annual_limit if layer.annual_limit < math.inf else "",
        "cover": _cover(layer),
        "paid reinstatements": sum(rate > 0 for rate in layer.reinstatements),
        "doubt": as_reinstatements(rates_under(cells)).doubt,
    }


def _cover(layer: Treaty) -> str:
    if layer.reinstatements:
        return in_words(layer.reinstatements)
    if layer.annual_limit == math.inf:
        return "unlimited free reinstatements" if layer.limit < math.inf else "no annual limit"
    return "no reinstatement" if layer.annual_limit == layer.limit else AN_ANNUAL_LIMIT
