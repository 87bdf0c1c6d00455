"""The units of GHCN-Daily. An export does not state them, so they are told from how its numbers are written."""

import re
from typing import Literal

import numpy as np

from xltail.errors import InputError
from xltail.readers.cells.numbers import parse_numbers, weigh_marks
from xltail.readers.cells.units import physical_unit
from xltail.readers.dataset import ReadOptions
from xltail.readers.grid import tidy
from xltail.readers.log import Log
from xltail.readers.tables.extent import FileTable

ELEMENT = re.compile(r"[A-Z]{2}[A-Z0-9*]{2}")

System = Literal["archive", "metric", "standard"]
_HEAT = r"TMAX|TMIN|TAVG|TOBS|TAXN|MDTN|MDTX|MNPN|MXPN|ADPT|AWBT|S[NX]\d\d"
_UNITS: dict[str, dict[System, str]] = {
    "PRCP|MDPR|EVAP|MDEV|WESD|WESF|THIC": {
        "archive": "tenths of mm",
        "metric": "mm",
        "standard": "in",
    },
    "SNOW|SNWD|MDSF": {"archive": "mm", "metric": "mm", "standard": "in"},
    _HEAT: {"archive": "tenths of °C", "metric": "°C", "standard": "°F"},
    "AWND|WSF[125GIM]": {"archive": "tenths of m/s", "metric": "m/s", "standard": "mph"},
}
_ENOUGH = 20  # so many values are not all round by chance
_HOTTEST_FAHRENHEIT = 140


def _units(element: str) -> dict[System, str]:
    return next((units for names, units in _UNITS.items() if re.fullmatch(names, element)), {})


def archive_unit(element: str) -> str:
    """The unit in which NOAA stores an element; empty for one that is passed on as it is."""
    return _units(element).get("archive", "")


def export_unit(table: FileTable, element: str, options: ReadOptions, log: Log) -> str:
    if not (units := _units(element)):
        return ""
    names = [heading.upper() for heading in table.headings]
    systems = set(units)
    for name in sorted(filter(_units, names), key=lambda name: name != element):
        if len({units[system] for system in systems}) > 1:
            systems = systems & _possible_systems(table, names.index(name), name) or systems
    # Only the archive's own files have this order of columns; Climate Data Online puts the name second.
    if "archive" in systems and names[:6] == [
        "STATION",
        "DATE",
        "LATITUDE",
        "LONGITUDE",
        "ELEVATION",
        "NAME",
    ]:
        systems = {"archive"}
    choices = sorted({units[system] for system in systems})
    if len(choices) == 1:
        log.note(f"The way in which the numbers are written shows the file's unit: {choices[0]}.")
        return choices[0]
    if (stated := physical_unit(options.unit or "")) in choices:
        log.warn(f"The file does not show its unit, so --unit was taken to state it: {stated}.")
        return stated
    remedy = " or ".join(
        f'--unit "{choice}"' if " " in choice else f"--unit {choice}" for choice in choices
    )
    raise InputError(
        f"does not show the unit of {element}; say which it is in with {remedy.replace('°', '')}"
    )


def unmarked_unit(table: FileTable, heading: str, log: Log) -> str:
    """Tenths, where a table has nothing of NOAA's left but an element's code and whole numbers too large for units."""
    if (unit := archive_unit(heading.upper())).startswith("tenths") and heading in table.headings:
        systems = _possible_systems(table, table.headings.index(heading), heading.upper())
        if systems == {"archive"}:
            log.warn(
                f"{heading} is taken to be in {unit}, as in NOAA's files; --unit converts from that."
            )
            return unit
        if systems == {"archive", "metric"}:
            log.warn(
                f"{heading} has only whole numbers. If they are {unit}, like NOAA's, say so in the heading."
            )
    return ""


def _possible_systems(table: FileTable, place: int, element: str) -> set[System]:
    """Values decide where they can, as their spelling does not survive a save from Excel."""
    column = table.column(place)
    values = parse_numbers(column, max(".,", key=weigh_marks(column)[0].__getitem__)).values
    values = values[(np.abs(values) < 9999) & (values != 0)]
    sample = [cell for cell in column.sample() if "9999" not in cell]
    if sample and all(re.fullmatch(r" *-?\d+", cell) and len(cell) == 5 for cell in sample):
        return {"archive"}
    fractions, hundredths = (
        bool((np.abs(scaled - scaled.round()) > 1e-6).any()) for scaled in (values, 10 * values)
    )
    many = len(values) >= _ENOUGH
    decimals = {len(tidy(cell).replace(",", ".").partition(".")[2]) for cell in sample}
    rain, snow, heat, wind = (re.fullmatch(names, element) for names in _UNITS)
    if ((rain or wind) and (hundredths or decimals == {2})) or (snow and fractions):
        return {"standard"}
    if fractions:
        return (
            {"metric"} if heat or (rain and (many or decimals == {1})) else {"metric", "standard"}
        )
    if rain and decimals == {1}:
        return {"metric", "archive"} if many else {"metric"}
    if rain and many:  # whole millimetres never reach these heights so often
        return {"archive"} if np.quantile(values, 0.9) > 100 else {"archive", "metric"}
    if heat and many and (np.abs(values) > _HOTTEST_FAHRENHEIT).any():
        return {"archive"}
    if heat and decimals == {0}:
        # A year in tenths of a degree leaves gaps or passes 14 degrees; a year in Fahrenheit does neither.
        low, high = np.quantile(values, [0.25, 0.75]) if len(values) >= 365 else (0, np.inf)
        filled = len(np.unique(values[(values >= low) & (values <= high)])) >= 0.9 * (high - low)
        return {"standard"} if filled and high - low < 60 else {"standard", "archive"}
    return {"archive", "metric", "standard"}
