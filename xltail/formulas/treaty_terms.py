"""A layer's terms, and a tower's, as cells hold them."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xltail.arrays import Array
from xltail.distributions.totals.treaty import Treaty
from xltail.errors import InputError, XltailError
from xltail.formulas.arguments import says_unlimited
from xltail.formulas.cells import (
    ArgumentCells,
    cell_as_number,
    is_blank,
    is_heading,
    is_missing,
    text_as_number,
)

_AMOUNTS = ("deductible", "limit", "annual deductible", "annual limit")
# Text that opens like this is reinstatements, and never a heading above them.
_TERMS = re.compile(r"\s*(?:[0-9]|(?:nil|none|no|unlimited|free)\b(?!\.| of))", re.IGNORECASE)


def reinstatements_in(grid: ArgumentCells | None, *, headed: bool = True) -> Array | str | None:
    """A row or column of rates, or the market's words. Blanks after the last rate are no reinstatements."""
    if grid is None:
        return None
    places = [place for place, cell in enumerate(grid.line()) if not is_missing(cell)]
    cells = [grid.cells[place] for place in places]
    if (
        headed
        and len(grid.cells) > 1
        and cells
        and is_heading(cells[0])
        and not _TERMS.match(cells[0])
    ):
        del places[0], cells[0]
    if not cells:
        return None
    if places[-1] - places[0] >= len(places):
        raise InputError(
            f"{grid.name} has a blank between two rates; write 0 for a free reinstatement"
        )
    rates = [
        cell
        if isinstance(cell, str) and text_as_number(cell) is None
        else cell_as_number(cell, grid.place(place))
        for place, cell in zip(places, cells, strict=True)
    ]
    return (
        ", ".join(map(str, rates))
        if any(isinstance(rate, str) for rate in rates)
        else np.array(rates)
    )


def layers_in(tower: ArgumentCells, premiums: ArgumentCells | None = None) -> list[Treaty | None]:
    """A layer for each column, and None for a blank one."""
    upfront = [None] * tower.width if premiums is None else premiums.line()
    if len(upfront) != tower.width:
        raise InputError(
            f"tower has {tower.width} columns but premiums has {len(upfront):,} cells; give one for each"
        )
    layers: list[Treaty | None] = []
    for place, premium in enumerate(upfront):
        cells = tower.cells[place :: tower.width]
        if all(map(is_blank, cells)):
            layers.append(None)
            continue
        layer = layer_in(cells, f"layer {place + 1}")
        if not is_blank(premium):
            layer = replace(
                layer, upfront_premium=cell_as_number(premium, f"cell {place + 1} of premiums")
            )
        elif premiums is not None and any(layer.reinstatements) and not all(map(is_blank, upfront)):
            raise InputError(
                f"layer {place + 1} has paid reinstatements but no premium; fill it in"
            )
        layers.append(layer)
    return layers


def rates_under(cells: Sequence[object]) -> Array | str | None:
    """The reinstatements in a tower's column, which come after its four amounts."""
    rates = list(cells[len(_AMOUNTS) :])
    return reinstatements_in(
        ArgumentCells("its list of reinstatements", rates, len(rates), 1), headed=False
    )


def layer_in(cells: Sequence[object], name: str) -> Treaty:
    amounts: list[float | None] = []
    for term, cell in zip(_AMOUNTS, [*cells, None, None, None], strict=False):
        if term.endswith("limit") and says_unlimited(cell):
            amounts.append(math.inf)
        else:
            amounts.append(None if is_missing(cell) else cell_as_number(cell, f"{name}'s {term}"))
    start, limit, first, most = amounts
    if start is None or limit is None:
        raise InputError(
            f"{name} needs both a deductible and a limit; fill them in, or clear its column"
        )
    try:
        return Treaty(start, limit, rates_under(cells), first or 0.0, most)
    except XltailError as error:
        raise type(error)(f"in {name}, {error}") from None
