"""Units: finding them in headings, and converting between them."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xltail.errors import InputError
from xltail.readers.dataset import Floats
from xltail.readers.log import Log
from xltail.series.date_spellings import plain_characters


class _Unit(NamedTuple):
    quantity: str
    size: float
    name: str
    zero: float = 0.0


_UNITS = {
    r"mm|millimet(er|re)s?|mm/d(ay)?": _Unit("length", 1, "mm"),
    r"cm|centimet(er|re)s?": _Unit("length", 10, "cm"),
    r"m|met(er|re)s?": _Unit("length", 1000, "m"),
    r"in\.?|inch(es)?": _Unit("length", 25.4, "in"),
    r"ft|feet|foot": _Unit("length", 304.8, "ft"),
    r"cfs|ft\^?[3³]/s|cubic feet per second": _Unit("flow", 0.3048**3, "cfs"),
    r"m\^?[3³][/ ]?s|cms|cumecs?|cubic met(er|re)s per second": _Unit("flow", 1, "m3/s"),
    r"(°|deg(rees?)? ?)?(c|celsius)|℃": _Unit("temperature", 1, "°C"),
    r"(°|deg(rees?)? ?)?(f|fahrenheit)": _Unit("temperature", 5 / 9, "°F", zero=32),
    r"m/s": _Unit("speed", 1, "m/s"),
    r"km/?h|kph": _Unit("speed", 1 / 3.6, "km/h"),
    r"mph": _Unit("speed", 0.44704, "mph"),
    r"knots?|kts?": _Unit("speed", 1852 / 3600, "knots"),
}
_MULTIPLES = {
    "tenths": (0.1, r"tenths?|0[.,]1|1/10(?!0)"),
    "hundredths": (0.01, r"hundredths?|0[.,]01|1/100"),
    "thousands": (1e3, r"(?:1,?|')?000'?s?|thousands?"),
    "millions": (1e6, r"mn|mio\.?|millions?"),
    "billions": (1e9, r"bn|billions?"),
}
# Beside a currency only.
_LETTERS = {
    "k": "thousands",
    "m": "millions",
    "mm": "millions",
    "b": "billions",
}
CURRENCY = (
    r"(?:US|A|AU|C|CA|NZ|HK|S|R)?\$|[€£¥₹₩₽₺₪₱₦₫฿円元]|kr\.?|zł|Kč|"
    r"USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|DKK|SEK|NOK|CNY|INR|ZAR|BRL|MXN|PLN|CZK|HKD|SGD|KRW|"
    r"(?-i:AED|SAR|ILS|TRY|RUB|HUF|RON|THB|MYR|IDR|PHP|TWD|RMB|ARS|CLP|COP|NGN|KES|EGP|S?Fr\.|Rs\.?|Rp|RM)"
)
_CURRENCY_NAMES = {
    "€": "EUR",
    "EUROS": "EUR",
    "£": "GBP",
    "POUNDS": "GBP",
    "¥": "JPY",
    "DOLLARS": "$",
    "US$": "USD",
    "US DOLLARS": "USD",
}
PLAIN = "plain amounts"  # not in thousands or millions, and of no stated currency
_MULTIPLE = "|".join(spellings for _, spellings in _MULTIPLES.values())
_ODD_MULTIPLE = (
    r"x?(?:10+|0\.0*1|1/10+|10\^-?\d|1e-?\d|'?000)s?|tens|(?:hundred|thousand|million)(?:th)?s?"
)
_SCALE = rf"{_MULTIPLE}|{'|'.join(_LETTERS)}"
_MONEY = rf"(?i)(?:({_SCALE}) ?(?:of )?)?(?:\d{{4}} )?({CURRENCY}|(?:US )?dollars|euros|pounds) ?({_SCALE})?"
_PHRASE = re.compile(
    r"(?i)(?:\bin |\bunits?\b(?: of measure| is| are)?[ ,:=]*|(?=[(\[]))(?=(.(?:[^,;()\[\]\n]|,(?=\d))*))"
)


@lru_cache(maxsize=1024)
def _parse(text: str) -> _Unit | None:
    """A physical unit or an amount of money, either of them with a multiple."""
    if money := re.fullmatch(f"{_MONEY}|({_MULTIPLE})", text):
        scale, size = _multiple(money[1] or money[3] or money[4] or "")
        currency = (money[2] or "").upper() if len(money[2] or "") == 3 else money[2] or ""
        return _Unit("money", size, f"{currency} {scale}".strip()) if size >= 1 else None
    found = re.fullmatch(
        rf"(?is)(?:({_MULTIPLE})(?: of)?(?: an?(?= ))? ?)?(.*)", re.sub(r"^mm/?10$", "0.1 mm", text)
    )
    for spellings, unit in _UNITS.items():
        if found and re.fullmatch(spellings, found[2], re.IGNORECASE):
            scale, size = _multiple(found[1] or "")
            name = f"{scale} of {unit.name}" if scale else unit.name
            return _Unit(unit.quantity, unit.size * size, name, unit.zero / size)
    return None


def _multiple(text: str) -> tuple[str, float]:
    text = _LETTERS.get(text.lower(), text.lower())
    return next(
        ((name, size) for name, (size, form) in _MULTIPLES.items() if re.fullmatch(form, text)),
        ("", 1),
    )


def physical_unit(text: str) -> str:
    """The usual name of a unit of length, flow, temperature or speed, or empty."""
    return unit.name if (unit := _parse(text)) and unit.quantity != "money" else ""


def known_unit(text: str) -> str:
    """The usual name of a physical unit or an amount of money, or empty."""
    text = plain_characters(text).strip(" ()[]")
    return unit.name if not text.isdigit() and (unit := _parse(text)) else text * (text == "%")


def money_factor(unit: str, other: str) -> float | None:
    """What turns money in one unit into the other; None if they are not one currency. No unit is a plain amount."""
    old, new = (
        _Unit("money", 1, "") if text in ("", PLAIN) else _parse(text.strip())
        for text in (unit, other)
    )
    if not (old and new and old.quantity == new.quantity == "money"):
        return None
    first, second = (re.sub(rf" ?({'|'.join(_MULTIPLES)})$", "", each.name) for each in (old, new))
    names = {_CURRENCY_NAMES.get(name.upper(), name.upper()) for name in (first, second) if name}
    # A bare $ may be any country's dollar.
    dollars = "$" in names and all(name.endswith(("$", "D")) for name in names)
    return old.size / new.size if len(names) < 2 or dollars else None


def unit_of_heading(heading: str) -> str:
    """The unit that ends a heading, as in prcp_in, Flow (cfs) or loss_musd."""
    if heading.lower() == "peak_va":  # USGS's name, which outlives its files
        return "cfs"
    heading = plain_characters(heading)
    heading = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]+$)", " ", heading)  # RainInches
    words = re.sub(r"[_()\[\],]", " ", heading).split()
    bracketed = heading.endswith((")", "]"))
    for start in range(0 if len(words) == 1 else 1, len(words)):
        ending = " ".join(words[start:])
        # A lone letter is too often something else: loss_m is not metres, nor is region_c a temperature.
        if ending.lower() in ("c", "f") and not (
            bracketed or re.match("te?m|tavg", heading.lower())
        ):
            continue
        if ending.lower() in ("m", "mm") and re.search(
            "loss|cost|claim|paid|amount|damage", heading.lower()
        ):
            return (
                ""
                if not re.search("rain|prec|prcp|snow", heading.lower())
                else physical_unit(ending)
            )
        if (len(words) > 1 or len(ending) > 1) and (unit := known_unit(ending)):
            before = [word for word in words[:start] if word != "of"][-1:]
            scaled = (
                physical_unit(unit) and before and re.fullmatch(_ODD_MULTIPLE, before[0].lower())
            )
            return f"{before[0]} {unit}" if scaled else unit
    inside = re.search(r"[(\[]([^()\[\]]{2,})[)\]] [^\W\d]+ ", heading)  # Rain (inches) at Lambert
    return known_unit(inside[1]) if inside else ""


def units_in_text(lines: list[str], wanted: str | None) -> list[str]:
    """The units that follow "in" or "unit" or open a bracket. If one is wanted, only those of its quantity."""
    units = list(filter(None, dict.fromkeys(map(_leading_unit, _PHRASE.findall("\n".join(lines))))))
    # The rest say the same in another language.
    if any(unit.startswith(("tenths", "hundredths")) for unit in units):
        units = list(filter(_parse, units))
    asked = _parse(physical_unit(wanted or ""))
    return [
        name
        for name in units
        if not asked or not (unit := _parse(name)) or unit.quantity == asked.quantity
    ]


def _leading_unit(phrase: str) -> str:
    words = phrase.rstrip(". ").split()[:6]
    for start in (" ".join(words[:size]) for size in range(len(words), 0, -1)):
        # Not (metres above ground).
        whole = start[0] not in "([" or start.count(" ") + 1 == len(words) or " " in start
        if known_unit(start) and whole and start != "(c":
            return (
                start.lstrip("([")
                if start.endswith(("dollars", "euros", "pounds"))
                else known_unit(start)
            )
        if re.fullmatch(r"\W?0\.0*1 [^\W\d]+", start):  # of something that cannot be converted
            return start.lstrip("([")
    return ""


def convert(values: Floats, unit: str, wanted: str | None, log: Log) -> tuple[Floats, str]:
    """Values in the unit asked for. That only names them where there is nothing to convert from."""
    if not wanted or wanted == unit:
        return values, unit
    old = _parse(unit)
    new = _parse(wanted.strip())
    target = physical_unit(wanted.strip()) or wanted
    # Money may be renamed.
    fixed = physical_unit(unit) or (new if old else re.match(rf"({_ODD_MULTIPLE}) ", unit))
    currencies = set(re.findall(r"\b[A-Z]{3}\b", f"{known_unit(unit)} {known_unit(wanted)}"))
    if (fixed and not (old and new and old.quantity == new.quantity)) or len(currencies) > 1:
        choices = [
            other.name for other in _UNITS.values() if old and other.quantity == old.quantity
        ]
        remedy = f"--unit takes {', '.join(choices)}" if choices else "leave out --unit"
        raise InputError(
            f"the values are in {unit}, which cannot be converted to {wanted}; {remedy}"
        )
    if unit and not (old and new):
        log.warn(f"The file's unit, {unit}, is shown as {wanted}; the values were not converted.")
    elif not unit and physical_unit(target):
        log.note(
            f"The file states no unit, so the values are taken to be in {target} and were not converted."
        )
    if not old or not new or old.size == new.size:
        return values, target
    log.note(f"Converted from {unit} to {target}.")
    converted = (values - old.zero) * (old.size / new.size) + new.zero
    # Rounding takes off the binary dust of the factor, so that 25.4 mm is exactly 1 in.
    ordinary = (np.abs(converted) > 1e-3) & (np.abs(converted) < 1e3)
    converted[ordinary] = converted[ordinary].round(12)
    return converted, target
