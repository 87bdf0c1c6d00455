"""Number formats."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timedelta

from xltail.formulas.cells import CellError
from xltail.workbook.description import functions as fn
from xltail.workbook.description.expressions import Cell, Expr, Operand, expr
from xltail.workbook.description.values import (
    DAY_ZERO,
    ELEMENTWISE,
    NO_FIGURE,
    Scalar,
    fixed_text,
    to_text,
)

_MOST_DECIMALS = 30
SCIENTIFIC = "0.000E+00"
MOST_PLAIN_DECIMALS = 7
LARGEST_YEAR = 10_000  # among dates or years, a larger number is a date
LAST_DAY = 2_958_465  # of the year 9999
_DIGITS = re.compile(r'0(?:\.([0#]+))?(%?)(?:(,+)"(\w+)")?$')
_CONDITION = re.compile(r"\[([<>=]+)([-.\d]+)\]")
SUFFIXES = {0: "", 6: "m", 9: "bn"}  # by the power of ten
MOST_SCALED_DECIMALS = 4  # 0.0012m can be read; an amount that needs more is written in full
_PER_POWER = 100  # an amount's style is this times its power of ten, plus its decimals


@dataclass(frozen=True)
class Format:
    code: str
    align: str = "right"

    @property
    def can_overflow(self) -> bool:
        return self.code.startswith("#,##0")

    def suited_to(self, value: Scalar) -> "Format":
        """Scientific notation for a figure too long to read."""
        huge = self.can_overflow and isinstance(value, float) and abs(value) >= 1e15
        return Format(SCIENTIFIC, self.align) if huge else self

    def characters(self, value: Scalar) -> int:
        """About how many characters the value takes."""
        return len(value if isinstance(value, str) else self.shown(value))

    def shown(self, value: Scalar) -> str:
        """The value as a cell of this format shows it."""
        if isinstance(value, CellError):
            return NO_FIGURE
        if isinstance(value, bool) or not isinstance(value, int | float):
            return to_text(value)
        if self.code == "General":  # as most of the workings are
            return f"{value:.8G}"
        code = _section(self.suited_to(value).code, value)
        if code.startswith('"'):
            return code.strip('"')
        if self == DATE:
            return str(DAY_ZERO + timedelta(days=min(max(value, 0), LAST_DAY)))
        if "E+" in code:
            return f"{value:.{code.index('E') - 2}E}"
        if not (pattern := _DIGITS.search(code)):
            return f"{value:.8G}"
        places, percent, thousands, suffix = pattern.groups("")
        text = fixed_text(value * 100 ** len(percent) / 1000 ** len(thousands), len(places))
        for _ in range(places.count("#")):
            text = text.removesuffix("0")
        return (text if code.startswith("#,") else text.replace(",", "")) + percent + suffix


def _section(code: str, value: float) -> str:
    """The part of a format with conditions that applies to the value."""
    *conditional, last = code.split(";")
    for section in conditional:
        found = _CONDITION.match(section)
        if found and ELEMENTWISE[found[1]](value, float(found[2])):
            return section[found.end() :]
    return last


def decimals(places: int) -> Format:
    return Format("#,##0" + "." * bool(places) + "0" * places)


TEXT = Format("General", "left")
GENERAL = Format("General")
COUNT = decimals(0)
YEAR = Format("0")
DATE = Format("yyyy-mm-dd")
PERCENT = Format("0.0%")
# Calc drops the minus sign under a format with conditions, so the next five are never for negative figures.
PROBABILITY = Format("[=0]0%;[<0.00001]0.0E+00;0.000%")
CHANCE = Format("[=0]0%;[<0.001]0.0####%;0.00%")
P_VALUE = Format('[<0.001]"< 0.001";0.000')
PERIOD = Format("[>=10000000]0.0E+00;[>=100]#,##0;0.0")
YEARS = Format("[>=1000]#,##0;General")
STATISTIC = decimals(3)
PARAMETER = decimals(4)


def amount_code(power: int, places: int) -> str:
    """The format of amounts that are divided by ten to this power, such as 12.5m."""
    if places > MOST_PLAIN_DECIMALS + 1:
        return SCIENTIFIC
    suffix = f'{"," * (power // 3)}"{SUFFIXES[power]}"' if power else ""
    return decimals(places).code + suffix


@dataclass(frozen=True)
class Amount(Format):
    """The format of figures in the data's unit. In a template it follows the size of whatever is pasted.

    `power` holds 0, 6 or 9: the amounts are shown in full, in millions or in billions. `places` holds their decimals.
    `style` holds both in one number, for a conditional format to test.
    """

    power: Cell = None  # type: ignore[assignment]
    places: Cell = None  # type: ignore[assignment]
    style: Cell = None  # type: ignore[assignment]
    extra: int = 0  # decimals beyond `places`

    @classmethod
    def suiting(
        cls, typical: Expr, digits: int, power: Operand, add: Callable[[str, Expr], Cell]
    ) -> "Amount":
        """Show a figure of the size of `typical` to so many digits. `add` gives a formula a labelled cell."""
        wanted = fn.iferror(digits - 1 - fn.floor(fn.log10(fn.abs_(typical))), 2)
        needed = add("Decimals needed", fn.min_(_MOST_DECIMALS, wanted))
        used = add("Power of ten", fn.if_(needed + power > MOST_SCALED_DECIMALS, 0, power))
        places = add("Decimals shown", fn.max_(0, needed + used))
        style = add("Power of ten and decimals", _PER_POWER * used + places)
        code = amount_code(int(used.number or 0), int(places.number or 0))
        return cls(code, power=used, places=places, style=style)

    @staticmethod
    def power_for(typical: Expr) -> Expr:
        """Millions from ten million, and billions from ten billion, so that most figures keep a whole part."""
        size = fn.abs_(typical)
        return fn.iferror(fn.cases((size >= 1e10, 9), (size >= 1e7, 6), otherwise=0), 0)

    def finer(self) -> "Amount":
        """One more decimal, for parameters and their errors; none if the amounts are whole numbers anyway."""
        finer = replace(self, extra=1)
        code = finer._code(int(self.power.number or 0), int(self.places.number or 0))
        return replace(finer, code=code)

    def codes(self) -> dict[int, str]:
        """The format for each value of `style`. Each holds up to the next, and the last for all beyond."""
        most = dict.fromkeys(SUFFIXES, MOST_SCALED_DECIMALS) | {0: MOST_PLAIN_DECIMALS + 2}
        return {
            _PER_POWER * power + places: self._code(power, places)
            for power in SUFFIXES
            for places in range(most[power] + 1)
        }

    def _code(self, power: int, places: int) -> str:
        return amount_code(power, places + self.extra * (places > 0 or power > 0))

    @property
    def suffix(self) -> Expr:
        return fn.cases(*((self.power.eq(n), word) for n, word in SUFFIXES.items() if word))

    def text(self, amount: Operand) -> Expr:
        """The amount for a sentence, just as a table shows it."""
        return fn.join(fn.fixed(expr(amount) / 10**self.power, self.places), self.suffix)
