"""The options of a treaty renewal, which the loss study's inherit."""

from dataclasses import dataclass
from typing import Annotated, Any

from xltail.distributions.text import parse_model
from xltail.errors import InputError
from xltail.readers.profiles import ProfileTable, read_profile
from xltail.risk.experience import EXPENSE_BASES, PRO_RATA
from xltail.risk.exposure import HIGHEST_LOSS_RATIO
from xltail.studies.options import NOT_NEGATIVE, POSITIVE, YEARS, Option, OptionRequest, Range
from xltail.studies.treaty.options import CHOSEN_AMOUNT, TreatyOptions
from xltail.studies.yearly import Yearly, yearly_file
from xltail.workbook.description.formats import PERCENT, TEXT

RENEWAL = "A treaty renewal"
METHODS = ("Experience", "Model", "Exposure")  # in the order of their weights
EXPENSES = "--expense-column"


def _profile(source: Any, _: OptionRequest) -> ProfileTable | None:
    return None if source is None else read_profile(source)


@dataclass(frozen=True, kw_only=True)
class RenewalOptions(TreatyOptions):
    ground_up: Annotated[
        bool,
        Option(
            "Model a year's losses from the ground up, before any policy's limit or deductible.",
            "Ignore policy terms",
            TEXT,
            ["no", "yes"],
            section=RENEWAL,
        ),
    ] = False
    profile: Annotated[
        ProfileTable | None,
        Option(
            "A file of next year's policies: limit or sum insured, premium and, optionally, deductible.",
            load=_profile,
        ),
    ] = None
    curve: Annotated[
        str | None,
        Option(
            "The profile's curve: a ground-up loss such as lognormal(9, 2), or for sums insured swissre(3).",
            "Exposure curve",
            TEXT,
            name="exposure_curve",
            section=RENEWAL,
        ),
    ] = None
    loss_ratio: Annotated[
        float | None,
        Option(
            "The profile's expected losses over its premium, for exposure rating.",
            "Expected loss ratio",
            PERCENT,
            Range(0, HIGHEST_LOSS_RATIO, strict=True),
            Range(0.1, 1.5),
            section=RENEWAL,
        ),
    ] = None
    development: Annotated[
        Yearly | None,
        Option(
            "A file of years and the share of each year's layer losses that is reported so far.",
            load=yearly_file("share reported", averaged=False, positive=False),
        ),
    ] = None
    strike_out: Annotated[
        tuple[int, ...],
        Option(
            "Years to leave out of the burning cost, such as 2019,2020.", allowed=YEARS, commas=True
        ),
    ] = ()
    reference_column: Annotated[
        str | None, Option("The column of each claim's reference, for the Experience tab.")
    ] = None
    expense_column: Annotated[
        str | None, Option("The column of each claim's expenses (ALAE), outside the policy limit.")
    ] = None
    expense_basis: Annotated[
        str,
        Option(
            "Whether a layer pays its share of expenses on top of its limit, or they are part of the loss.",
            "Basis of expenses",
            TEXT,
            list(EXPENSE_BASES),
            section=RENEWAL,
        ),
    ] = PRO_RATA
    subject_premium: Annotated[
        float | None,
        Option(
            "Next year's premium on the business covered, for the quote's rate.",
            "Subject premium",
            CHOSEN_AMOUNT,
            POSITIVE,
            section=RENEWAL,
        ),
    ] = None
    brokerage: Annotated[
        float,
        Option(
            "The broker's share of every premium.",
            "Brokerage",
            PERCENT,
            Range(0, 0.9),
            Range(0, 0.3),
            section=RENEWAL,
        ),
    ] = 0.0
    weights: Annotated[
        tuple[float, ...],
        Option(
            "The quote's weights on experience, the model and exposure, such as 30,50,20.",
            "Weight in the quote",
            allowed=NOT_NEGATIVE,
            section=RENEWAL,
            name="quote_weights",
            room=len(METHODS),
            commas=True,
        ),
    ] = (0.0, 1.0, 0.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.weights) != len(METHODS) or not any(self.weights):
            raise InputError(
                "--weights needs three numbers, not all zero: for experience, the model and exposure, such as 30,50,20"
            )
        if self.curve is not None:
            parse_model(self.curve)
        for flag, value in ("--curve", self.curve), ("--loss-ratio", self.loss_ratio):
            if value is not None and self.profile is None:
                raise InputError(f"{flag} describes a profile; give --profile FILE")
        if self.loss_ratio is not None and self.curve is None:
            raise InputError("exposure rating needs a curve beside its loss ratio; give --curve")
        if self.weights[-1] and self.loss_ratio is None:
            raise InputError(
                "--weights gives exposure a weight, so give --profile, --curve and --loss-ratio"
            )
        if self.expense_basis != PRO_RATA and self.expense_column is None:
            raise InputError(
                f"--expense-basis needs each claim's expenses; name their column with {EXPENSES}"
            )
        if self.development is not None:
            _check_shares(self.development)


def _check_shares(development: Yearly) -> None:
    for year, share in zip(development.years, development.values, strict=True):
        if not 0 <= share <= 1:
            raise InputError(
                f"{development.source or '--development'}: the share reported of {year} is {share:g} but must be from "
                "0 to 1; for 60% write 0.6 or 60%, and for a development factor give 1 over it"
            )
