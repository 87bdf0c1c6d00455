"""A value as a spreadsheet shows it, for the kinds of number format that the studies use (ECMA-376, 18.8.31)."""

import operator
import re
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal

from xltail.workbook.description.values import Scalar, to_text

_SECTION = re.compile(r'(?:"[^"]*"|[^;"])+')
_CONDITION = re.compile(r"\[(<=|>=|<|>|=)([^\]]+)\]")
_TESTS = {
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_PARTS = re.compile(r'"[^"]*"|General|[#0][#0,]*(?:\.[#0]+)?(?:E\+0+|,*)|.')
_DAY_ZERO = date(1899, 12, 30)
_LAST_DAY = 2_958_465  # 31 December 9999
_GENERAL_DIGITS = 10
_EXACT = Context(prec=800, rounding=ROUND_HALF_UP)


def shown(value: Scalar, code: str) -> str:
    """The text of a cell that has this value and format.

    >>> shown(1234567.0, '#,##0.0,,"m"')
    '1.2m'
    """
    if isinstance(value, bool) or not isinstance(value, int | float):
        return to_text(value)
    section = _section_for(value, code)
    if "yyyy" in section and 0 < value <= _LAST_DAY:
        return (_DAY_ZERO + timedelta(int(value))).isoformat()
    parts = _PARTS.findall("General" if "yyyy" in section else section)
    # A spreadsheet keeps 15 digits, and rounds halves away from zero.
    number = Decimal(f"{abs(value):.15g}") * 100 ** parts.count("%")
    text = "".join(_part(number, part) for part in parts)
    return "-" + text if value < 0 and re.search("[1-9]", text) else text


def _section_for(value: float, code: str) -> str:
    """The first section whose condition holds, or that has none."""
    for section in _SECTION.findall(code):
        condition = _CONDITION.match(section)
        if condition is None:
            return str(section)
        if _TESTS[condition[1]](value, float(condition[2])):
            return str(section[condition.end() :])
    return "General"


def _part(number: Decimal, part: str) -> str:
    if part == "General":
        return f"{float(number):.{_GENERAL_DIGITS}G}"
    if part[0] not in "#0":
        return part.strip('"')
    digits, _, exponent = part.partition("E+")
    thousands = len(digits) - len(digits.rstrip(","))
    whole, _, decimals = digits.rstrip(",").partition(".")
    if exponent:
        return f"{float(number):.{len(decimals)}E}"
    rounded = _EXACT.quantize(number / 1000**thousands, Decimal(1).scaleb(-len(decimals)))
    text = f"{rounded:,f}" if "," in whole else f"{rounded:f}"
    return re.sub(rf"0{{0,{decimals.count('#')}}}$", "", text, count=1)
