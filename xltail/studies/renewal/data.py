"""What a renewal adds to the Data tab: each claim's expenses and reference, the shares reported, and the profile."""

import math

from xltail.arrays import MAX_MAGNITUDE
from xltail.readers.dataset import Dataset, Floats
from xltail.studies.renewal.options import EXPENSES, RenewalOptions
from xltail.studies.treaty.options import CHOSEN_AMOUNT
from xltail.studies.yearly import FiguresByYear
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import AdjacentColumns, Facts, Input, Table
from xltail.workbook.description.expressions import Expr, Operand
from xltail.workbook.description.formats import PERCENT, TEXT
from xltail.workbook.description.pasted import Pasted

_BANDS_ROOM = 60


def blank_for_nan(numbers: Floats) -> list[float | None]:
    return [None if math.isnan(number) else number for number in numbers.tolist()]


class RenewalData:
    def __init__(self, data: Dataset, options: RenewalOptions, pasted: Pasted, work: Facts) -> None:
        blank = [None] * data.values.size
        expenses = blank_for_nan(data.extra[EXPENSES]) if EXPENSES in data.extra else blank
        self.expenses = pasted.add("expenses", "Expenses", expenses)
        references = (
            blank
            if data.references is None
            else [each or None for each in data.references.tolist()]
        )
        self.references = pasted.add("claim_references", "Reference", references, TEXT)
        self.has_expenses = work.add(
            "Expenses are given", fn.count(self.expenses) > 0, name="has_expenses"
        )

        self.development = FiguresByYear(
            "Development",
            "development",
            options.development,
            heading="Share reported",
            format=PERCENT,
            most=1.0,
        )
        self._profile(data, options)
        self.has_profile = work.add(
            "A profile is given", fn.count_filled(*self.profile.columns) > 0
        )
        self.tables = [self.development.table, self.profile]

    def _profile(self, data: Dataset, options: RenewalOptions) -> None:
        given = options.profile and options.profile.in_unit(data.unit)
        self.profile_source = given.source if given else ""
        self.warnings = [*(given.warnings if given else ()), *self.development.given.warnings]
        limits, premiums, deductibles = map(blank_for_nan, given[:3]) if given else ([], [], [])
        rows = max(_BANDS_ROOM, len(premiums))
        self.profile = Table("Profile", rows=rows, only=None if given else "template")
        for name, heading, entries in (
            ("limits", "Limit or sum insured", limits),
            ("premiums", "Premium", premiums),
            ("deductibles", "Policy deductible", deductibles),
        ):
            column = self.profile.input(f"profile_{name}", heading, [], CHOSEN_AMOUNT)
            # A limit may be the word unlimited.
            allowed = None if name == "limits" else (0.0, MAX_MAGNITUDE)
            column.cells = [
                Input(entry, allowed=allowed)
                for entry in [*entries, *[None] * (rows - len(entries))]
            ]
        self.profile_range = AdjacentColumns(self.profile.columns)

    def share_reported(self, year: Operand) -> Expr:
        """A year that the table leaves out, or leaves blank, is fully reported."""
        share = self.development.of(year)
        return fn.iferror(fn.if_(fn.isnumber(share), share, 1), 1)
