"""What a sheet does as its user types: it refuses bad inputs, marks bad cells, and suits its decimals to the data."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from openpyxl.formatting.rule import Rule
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat
from openpyxl.worksheet.datavalidation import DataValidation

from xltail.workbook.description.expressions import literal
from xltail.workbook.description.formats import (
    COUNT,
    DATE,
    LARGEST_YEAR,
    LAST_DAY,
    SCIENTIFIC,
    YEAR,
    Amount,
    Format,
)
from xltail.workbook.placement.addresses import address, formula, label
from xltail.workbook.placement.sheet import DIGIT_WIDTH, PADDING, ROOM, Area, Sheet, extend
from xltail.workbook.writing import styles
from xltail.workbook.writing.saving import clean

_FIRST_OWN_FORMAT = 164  # smaller numbers are Excel's built-in formats
_LONGEST_MESSAGE = 255
_LARGEST_DIGITS = 99_991_231  # a date written as its digits


def add_rules(worksheet: Any, sheet: Sheet) -> None:
    for area in sheet.checks:
        verdict = address(Area(*area[:3]), area._replace(row=-1))
        _when(worksheet, [area], f'LEFT({verdict},2)="OK"', styles.PASSED)
        _when(worksheet, [area], f'LEFT({verdict},2)<>"OK"', styles.FAILED)
    if sheet.has_formulas:
        for area, condition in sheet.marks:
            _when(worksheet, [area], condition, styles.MARKED)
        _validate(worksheet, sheet)
    if sheet.live:
        _follow_magnitude(worksheet, sheet)
        _tell_dates_from_years(worksheet, sheet)


def _when(worksheet: Any, areas: list[Area], condition: str, look: DifferentialStyle) -> None:
    """Over several areas its references must be absolute: Calc and Excel count others from different cells."""
    rule = Rule("expression", formula=[condition], dxf=look, stopIfTrue=True)
    worksheet.conditional_formatting.add(" ".join(map(label, areas)), rule)


def _validate(worksheet: Any, sheet: Sheet) -> None:
    for area, cell in sheet.inputs():
        if isinstance(cell.allowed, list):
            rule = DataValidation("list", formula1=f'"{",".join(cell.allowed)}"')
        elif cell.allowed:
            low, high = map(literal, cell.allowed)
            rule = DataValidation("whole" if cell.whole else "decimal", formula1=low, formula2=high)
        else:
            rule = DataValidation()
        rule.allow_blank = rule.showInputMessage = True
        rule.showErrorMessage = not cell.or_model
        rule.prompt = clean(cell.hint)[:_LONGEST_MESSAGE] or None
        rule.error, rule.sqref = f"Enter {cell.wanted}."[:_LONGEST_MESSAGE], label(area)
        worksheet.add_data_validation(rule)


def _shown_as(worksheet: Any, code: str) -> DifferentialStyle:
    number = _FIRST_OWN_FORMAT + worksheet.parent._number_formats.add(code)
    return DifferentialStyle(numFmt=NumberFormat(number, code))


def _tell_dates_from_years(worksheet: Any, sheet: Sheet) -> None:
    """Pasting values brings no format, and either may be pasted over the other."""
    for column in (column for column in sheet.pasted if column.holds_dates):
        area = sheet.places[column]._replace(rows=ROOM)
        for low, high, format in (
            (1, LARGEST_YEAR, YEAR),
            (LARGEST_YEAR, LAST_DAY, DATE),
            (LAST_DAY, _LARGEST_DIGITS, YEAR),
        ):
            look = _shown_as(worksheet, format.code)
            rule = Rule("cellIs", operator="between", formula=[str(low), str(high)], dxf=look)
            worksheet.conditional_formatting.add(label(area), rule)


def _follow_magnitude(worksheet: Any, sheet: Sheet) -> None:
    """Have amounts take their decimals from the data that is pasted, and no figure overflow into ####."""

    runs: dict[Format, list[Area]] = defaultdict(list)
    for area, _, style, _ in sheet.entries:
        if style.format.can_overflow:
            extend(runs[replace(style.format, align="right")], area)
    for format, areas in runs.items():
        room = (min(sheet.widths[area.column] for area in areas) - PADDING) // DIGIT_WIDTH
        largest = _largest(format, room)
        cases = {}
        if isinstance(format, Amount):
            chosen = formula(format.style, sheet)[1:]
            codes = format.codes()
            cases = {f"{chosen}>={least}": codes[least] for least in sorted(codes, reverse=True)}
            largest = _largest(COUNT, room)
            for least, code in codes.items():
                if ".0," in code:  # the usual style of millions, and of billions
                    largest = f"IF({chosen}>={least - 1},{_largest(Format(code), room)},{largest})"
        too_wide = Rule(
            "cellIs",
            operator="notBetween",
            formula=[f"-{largest}", largest],
            dxf=_shown_as(worksheet, SCIENTIFIC),
        )
        too_wide.stopIfTrue = True
        worksheet.conditional_formatting.add(" ".join(map(label, areas)), too_wide)
        for condition, code in cases.items():
            _when(worksheet, areas, condition, _shown_as(worksheet, code))


def _largest(format: Format, room: int) -> str:
    """The largest figure that fits so many characters."""
    digits = next((digits for digits in range(4, 15) if format.characters(10.0**digits) > room), 15)
    return f"{10**digits - 1}"
