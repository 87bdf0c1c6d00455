"""Merged cells. A sheet stores the value in the first cell of a range, which need not stand under the heading."""

from dataclasses import replace

import numpy as np

from xltail.readers.cells.numbers import is_number
from xltail.readers.dataset import Mask
from xltail.readers.grid import TextColumn, TextGrid
from xltail.readers.log import Log


def under_headings(
    grid: TextGrid, body: Mask, headings: list[str], heading_row: int, log: Log
) -> TextGrid:
    """The grid with each value that a merge has left in a column with no heading moved under its heading."""
    across = [area for area in grid.merged if area.left < area.right and area.top < grid.height]
    if not across or all(headings):
        return grid
    cells = [column.between() for column in grid.columns]
    owners = {place: place for place, heading in enumerate(headings) if heading}
    moves = []  # a row, the column that has the value, and the one that should have it
    for area in across:
        if area.top <= heading_row <= area.bottom and area.left in owners:
            places = [place for place in area.columns if place < len(cells)]
            filled = np.array([[bool(cell) for cell in cells[place]] for place in places]) & body
            # Where a row fills two cells under one heading, such as a currency and an amount, they are two columns.
            if filled.sum(axis=0).max() == 1 and not any(headings[p] for p in places[1:]):
                owners |= dict.fromkeys(places, area.left)
                moves += [(row, places[at + 1], area.left) for at, row in np.argwhere(filled[1:])]
    for area in across:
        covered = {owners[place] for place in area.columns if place in owners}
        if body[area.top] and area.left not in owners and len(covered) == 1:
            moves.append((area.top, area.left, covered.pop()))
    moved = {}
    for row, source, target in moves:
        if cells[source][row] and not cells[target][row]:
            cells[target][row] = cells[source][row]
            cells[source][row] = ""
            moved[row, source] = target
    if not moved:
        return grid
    rows = np.unique([row for row, _ in moved]) + 1
    log.tally("Read the merged cells of", rows, "row", "under the heading that they share")
    merged = list(grid.merged)
    for at, area in enumerate(merged):
        if (column := moved.get((area.top, area.left))) is not None:
            merged[at] = area._replace(left=column, right=column)
    return replace(grid, columns=list(map(TextColumn.of, cells)), merged=merged)


def covered_by_numbers(grid: TextGrid, body: Mask, place: int) -> Mask:
    """The rows of `body` in which this column is part of a merged number that is stored elsewhere and so not read."""
    covered = np.zeros_like(body)
    for area in grid.merged:
        stored_elsewhere = area.left != place or not body[area.top : area.top + 1].any()
        if place in area.columns and stored_elsewhere and body[area.top : area.bottom + 1].any():
            first = grid.columns[area.left].between(area.top, area.top + 1)
            covered[area.top : area.bottom + 1] = any(map(is_number, first))
    return covered[body]
