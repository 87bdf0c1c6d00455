"""The loss study's options."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from xltail.arrays import DEFAULT_CONFIDENCE
from xltail.errors import InputError
from xltail.fitting.counts import COUNT_FAMILIES
from xltail.fitting.severity.choice import AUTO, SEVERITIES
from xltail.readers.dataset import Dataset, ReadOptions
from xltail.studies.examples import DISASTERS
from xltail.studies.options import (
    FIRST,
    LEVEL,
    NOT_NEGATIVE,
    POSITIVE,
    SHARE,
    USUAL_LEVELS,
    YEARS,
    Confidence,
    Option,
    OptionRequest,
    Range,
    read_any,
)
from xltail.studies.treaty.options import CHOSEN_AMOUNT, TreatyOptions
from xltail.workbook.description.formats import PERCENT, TEXT, YEAR

HELD = "How the claims are held"
DEDUCTIBLES, LIMITS = "--deductible-column", "--limit-column"


class Yearly(NamedTuple):
    """A price index, or exposures."""

    source: str = ""
    years: tuple[int, ...] = ()
    values: tuple[float, ...] = ()
    warnings: tuple[str, ...] = ()


def _yearly(what: str, *, averaged: bool) -> Callable[[Any, OptionRequest], Yearly | None]:
    def load(source: Any, _: OptionRequest) -> Yearly | None:
        from xltail.readers.files import read_yearly

        if source is None:
            return None
        found = read_yearly(source, what, averaged=averaged)
        assert found.years is not None
        name = Path(source).name if isinstance(source, str | Path) else found.source
        return Yearly(
            name, tuple(found.years.tolist()), tuple(found.values.tolist()), found.warnings
        )

    return load


def _amount(help: str, label: str, name: str, allowed: Range = POSITIVE, **more: Any) -> Option:
    return Option(help, label, CHOSEN_AMOUNT, allowed, name=f"{name}_input", **more)


@dataclass(frozen=True, kw_only=True)
class Options(TreatyOptions):
    """How large can one loss be, and a year's total, and what does a layer cost? From a list of losses."""

    example = DISASTERS

    level: Annotated[
        float,
        Option(
            "Of the VaR and TVaR that the answer quotes.",
            "Level",
            LEVEL,
            SHARE,
            USUAL_LEVELS,
            section=FIRST,
        ),
    ] = 0.99
    capacity: Annotated[
        float | None,
        _amount(
            "An annual total, for POE and bPOE. {blank} the worst year's.",
            "Capacity",
            "capacity",
            section=FIRST,
        ),
    ] = None
    per_year: Annotated[
        float | None,
        _amount(
            "Losses expected next year. {blank} the past average.",
            "Losses a year",
            "per_year",
            section=FIRST,
        ),
    ] = None
    confidence: Confidence = DEFAULT_CONFIDENCE
    severity: Annotated[
        str,
        Option(
            "The model of one loss.",
            "Severity model",
            TEXT,
            list(SEVERITIES),
            name="severity_input",
        ),
    ] = AUTO
    threshold: Annotated[
        float | None,
        _amount(
            "Where the GPD tail starts. {blank} the data choose.",
            "Tail threshold",
            "threshold",
            NOT_NEGATIVE,
        ),
    ] = None
    cap: Annotated[
        float | None,
        _amount("For limited TVaR. {blank} ten times the largest loss.", "Cap on one loss", "cap"),
    ] = None
    frequency: Annotated[
        str,
        Option(
            "The model of a year's count.",
            "Count model",
            TEXT,
            [AUTO, *COUNT_FAMILIES],
            name="frequency_input",
        ),
    ] = AUTO
    first_year: Annotated[
        int | None,
        Option("Of the record. {blank} that of the first loss.", "First year", YEAR, YEARS),
    ] = None
    last_year: Annotated[
        int | None,
        Option("Of the record. {blank} that of the last loss.", "Last year", YEAR, YEARS),
    ] = None
    index: Annotated[
        Yearly | None,
        Option(
            "A file of years and prices, to adjust for inflation.",
            load=_yearly("price index", averaged=True),
        ),
    ] = None
    to_year: Annotated[
        int | None,
        Option(
            "Whose money to use. {blank} the last year's; with a claims trend and no index, the next one's.",
            "Year whose prices to use",
            YEAR,
            YEARS,
        ),
    ] = None
    reported_above: Annotated[
        float | None,
        _amount(
            "The amount under which losses go unreported, in the money of their own time.",
            "Reported only above",
            "reported_above",
            NOT_NEGATIVE,
            section=HELD,
        ),
    ] = None
    deductible_column: Annotated[
        str | None, Option("The column of each claim's policy deductible.")
    ] = None
    limit_column: Annotated[
        str | None, Option("The column of each claim's policy limit, the most paid.")
    ] = None
    paid: Annotated[
        bool,
        Option(
            "The amounts are net of each claim's deductible, not ground-up.",
            "Net of deductibles",
            TEXT,
            ["no", "yes"],
            name="paid_input",
            section=HELD,
        ),
    ] = False
    claims_trend: Annotated[
        float | None,
        Option(
            "Yearly claims inflation, such as 0.05, beyond any price index.",
            "Claims trend",
            PERCENT,
            Range(-0.5, 1, strict=True),
            Range(-0.05, 0.25),
            section=HELD,
        ),
    ] = None
    exposure: Annotated[
        Yearly | None,
        Option(
            "A file of years and exposures, such as policies or on-level premium, which scale the count.",
            load=_yearly("exposure", averaged=False),
        ),
    ] = None
    next_exposure: Annotated[
        float | None,
        _amount(
            "That of the year priced. {blank} the exposure table's for that year, or else the last year's.",
            "Next year's exposure",
            "next_exposure",
            section=HELD,
        ),
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.to_year is not None and self.index is None and self.claims_trend is None:
            raise InputError(
                "--to-year needs a price index; give --index FILE, with a column of years and one of prices, or "
                "--claims-trend"
            )
        if self.next_exposure is not None and self.exposure is None:
            raise InputError("--next-exposure needs the past years' too; give --exposure FILE")
        if self.next_exposure is not None and self.per_year is not None:
            raise InputError(
                "--next-exposure and --per-year both set next year's number of losses; give one"
            )
        if self.paid and self.deductible_column is None and self.limit_column is None:
            raise InputError(
                f"--paid says that amounts are net of a deductible; name its column with {DEDUCTIBLES}"
            )

    def read(self, data: Any, reading: ReadOptions) -> Dataset:
        columns = {DEDUCTIBLES: self.deductible_column, LIMITS: self.limit_column}
        return read_any(
            data,
            reading,
            {flag: heading for flag, heading in columns.items() if heading is not None},
        )
