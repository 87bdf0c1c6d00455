"""Number formats."""

import re
from dataclasses import dataclass

from xltail.formulas.cells import CellError
from xltail.workbook.description import functions as fn
from xltail.workbook.description.expressions import Cell, Expr, Operand
from xltail.workbook.description.values import NO_FIGURE, Scalar

_MOST_DECIMALS = 30
SCIENTIFIC = "0.000E+00"
MOST_PLAIN_DECIMALS = 7
_SCIENTIFIC_WIDTH = len("-1.000E+00")
_DIGITS = re.compile(r'0(?:\.([0#]+))?(%?)(?:(,+)"(\w+)")?$')
# For amounts whose fourth digit lies this many places left of the point, or further.
LARGE = {-9: '#,##0,,,"bn"', -6: '#,##0,,"m"', -5: '#,##0.0,,"m"'}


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
        if isinstance(value, CellError):
            return len(NO_FIGURE)
        if isinstance(value, str) or not isinstance(value, int | float):
            return len(str(value or ""))
        if "E+" in self.suited_to(value).code or not (pattern := _DIGITS.search(self.code)):
            return _SCIENTIFIC_WIDTH
        places, percent, thousands, suffix = pattern.groups("")
        return len(
            f"{value * 100 ** len(percent) / 1000 ** len(thousands):,.{len(places)}f}{percent}{suffix}"
        )


def decimals(places: int) -> Format:
    return Format("#,##0" + "." * bool(places) + "0" * places)


TEXT = Format("General", "left")
GENERAL = Format("General")
COUNT = decimals(0)
YEAR = Format("0")
DATE = Format("yyyy-mm-dd")
PERCENT = Format("0.0%")
# Calc drops the minus sign under a format with conditions, so the next four are never for negative figures.
PROBABILITY = Format("[=0]0%;[<0.00001]0.0E+00;0.000%")
P_VALUE = Format('[<0.001]"< 0.001";0.000')
PERIOD = Format("[>=10000000]0.0E+00;[>=100]#,##0;0.0")
YEARS = Format("[>=1000]#,##0;General")
STATISTIC = decimals(3)
PARAMETER = decimals(4)


@dataclass(frozen=True)
class Amount(Format):
    """The format of figures in the data's unit. In a template it follows the size of whatever is pasted."""

    places: Cell = None  # type: ignore[assignment]
    extra: int = 0  # decimals beyond `places`

    @staticmethod
    def places_for(typical: Expr) -> Expr:
        """The decimals that show a figure of this size to four digits; negative for a large one."""
        return fn.iferror(fn.min_(_MOST_DECIMALS, 3 - fn.floor(fn.log10(fn.abs_(typical)))), 2)

    @classmethod
    def following(cls, places: Cell) -> "Amount":
        return cls(cls._code(int(places.number or 0), 0), places=places)

    def finer(self) -> "Amount":
        """One more decimal, for parameters and their errors; none if the amounts are whole thousands anyway."""
        return Amount(self._code(int(self.places.number or 0), 1), places=self.places, extra=1)

    def code_for(self, places: int) -> str:
        return self._code(places, self.extra)

    @staticmethod
    def _code(places: int, extra: int) -> str:
        if large := next((code for most, code in LARGE.items() if places <= most), None):
            return large
        return (
            decimals(places + extra if places > 0 else 0).code
            if places <= MOST_PLAIN_DECIMALS
            else SCIENTIFIC
        )

    def text(self, amount: Operand) -> Expr:
        """The amount for a sentence, which takes one decimal fewer than a table."""
        return fn.fixed(amount, fn.max_(0, self.places - 1))

    def about(self, estimate: Operand) -> Expr:
        """As `text`, but a large estimate is rounded too: 123,000 claims no more than is known."""
        return fn.fixed(estimate, self.places - 1)
