"""Where one column of numbers is wanted and another function's whole table is given, the column that is meant."""

from xltail.formulas.cells import ArgumentCells

_OF_VALUES = ("maxima", "losses", "data", "values", "index")
_OF_YEARS = dict.fromkeys(("covariate", "years"), "year")
# For the headings of BLOCKMAXIMA, WEATHERINDEX and PEAKS: the column that each argument takes. Peaks are no maxima.
_TABLES = {
    ("year", "maximum", "date", "observations"): dict.fromkeys(_OF_VALUES, "maximum") | _OF_YEARS,
    ("year", "index", "missing days"): dict.fromkeys(_OF_VALUES, "index") | _OF_YEARS,
    ("date", "peak"): dict.fromkeys(("losses", "data", "values"), "peak"),
}


def column_meant(grid: ArgumentCells) -> ArgumentCells:
    """By the argument's name. Any other range is left as it is."""
    if grid.height < 2 or not 1 < grid.width <= max(map(len, _TABLES)):
        return grid
    headings = tuple(str(cell) for cell in grid.cells[: grid.width])
    heading = _TABLES.get(headings, {}).get(grid.name)
    if heading is None:
        return grid
    cells = grid.cells[headings.index(heading) :: grid.width]
    return ArgumentCells(grid.name, cells, grid.height, 1)
