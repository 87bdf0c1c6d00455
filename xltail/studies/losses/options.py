"""The loss study's options."""

from dataclasses import dataclass
from typing import Annotated, Any

from xltail.arrays import DEFAULT_CONFIDENCE
from xltail.errors import InputError, NoAnswerError
from xltail.fitting.count_trend import TREND
from xltail.fitting.counts import COUNT_FAMILIES
from xltail.fitting.predictive.prior import (
    DEFAULT_SHAPE_MEAN,
    GREATEST_SHAPE,
    LEAST_SHAPE,
    shape_prior,
)
from xltail.fitting.severity.choice import AUTO, BAYES, SEVERITIES
from xltail.readers.dataset import REFERENCES, Dataset, ReadOptions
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
    Range,
    read_any,
)
from xltail.studies.renewal.options import EXPENSES, RenewalOptions
from xltail.studies.treaty.options import CHOSEN_AMOUNT
from xltail.studies.yearly import Yearly, yearly_file
from xltail.workbook.description.formats import GENERAL, PERCENT, TEXT, YEAR

LISTING = "How the claims were listed"
PROJECTION = "The years, and the year priced"
MODELS = "The models"
DEDUCTIBLES = "--deductible-column"
LIMITS = "--limit-column"


def _amount(help: str, label: str, name: str, allowed: Range = POSITIVE, **more: Any) -> Option:
    return Option(help, label, CHOSEN_AMOUNT, allowed, name=f"{name}_input", **more)


@dataclass(frozen=True, kw_only=True)
class Options(RenewalOptions):
    """How large can one loss be, and a year's total, and what does a layer cost? From a list of losses."""

    example = DISASTERS

    level: Annotated[
        float,
        Option(
            "The level of VaR and TVaR: 99% is the 1-in-100 year.",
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
            "The most that you can bear in a year, for the chance of exceeding it (POE) and bPOE. {blank} the Annual "
            "loss tab uses the worst year so far.",
            "Capacity",
            "capacity",
            section=FIRST,
        ),
    ] = None
    per_year: Annotated[
        float | None,
        _amount(
            "The number of losses that you expect to be reported in the year priced. {blank} the past years give it.",
            "Losses a year",
            "per_year",
            section=FIRST,
        ),
    ] = None
    confidence: Confidence = DEFAULT_CONFIDENCE
    severity: Annotated[
        str,
        Option(
            "The model of one loss. bayes is a GPD tail with a weak prior, splice the same with no prior, and auto "
            "chooses between that and the single families. Or give your own, such as lognormal(10.8, 1.5).",
            "Severity model",
            TEXT,
            list(SEVERITIES),
            name="severity_input",
            or_model=True,
            section=MODELS,
        ),
    ] = BAYES
    threshold: Annotated[
        float | None,
        _amount(
            "The amount at which the GPD tail starts. {blank} the number of losses sets it.",
            "Tail threshold",
            "threshold",
            NOT_NEGATIVE,
            section=MODELS,
        ),
    ] = None
    cap: Annotated[
        float | None,
        _amount(
            "Used only in limited TVaR. {blank} ten times the largest loss.",
            "Cap on one loss",
            "cap",
        ),
    ] = None
    frequency: Annotated[
        str,
        Option(
            "The model of the number of losses in a year. trend projects their past growth to the year priced.",
            "Frequency model",
            TEXT,
            [AUTO, *COUNT_FAMILIES, TREND],
            name="frequency_input",
            section=MODELS,
        ),
    ] = AUTO
    first_year: Annotated[
        int | None,
        Option(
            "The first year to study. {blank} that of the first loss.",
            "First year",
            YEAR,
            YEARS,
            section=PROJECTION,
        ),
    ] = None
    last_year: Annotated[
        int | None,
        Option(
            "The last year to study; use it to leave out immature years. {blank} that of the last loss.",
            "Last year",
            YEAR,
            YEARS,
            section=PROJECTION,
        ),
    ] = None
    index: Annotated[
        Yearly | None,
        Option(
            "A file of years and prices, to adjust for inflation.",
            load=yearly_file("price index", averaged=True),
        ),
    ] = None
    to_year: Annotated[
        int | None,
        Option(
            "The year that inflation, exposure and a trended count are taken to. {blank} the year after the listing's "
            "last; amounts stop where a price index ends.",
            "Year priced",
            YEAR,
            YEARS,
            section=PROJECTION,
        ),
    ] = None
    reported_above: Annotated[
        float | None,
        _amount(
            "The reporting threshold: smaller losses are not listed. Give it before any inflation.",
            "Reported only above",
            "reported_above",
            NOT_NEGATIVE,
            section=LISTING,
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
            "The amounts are net of each claim's policy deductible, not ground-up.",
            "Net of policy deductibles",
            TEXT,
            ["no", "yes"],
            name="paid_input",
            section=LISTING,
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
            section=PROJECTION,
        ),
    ] = None
    exposure: Annotated[
        Yearly | None,
        Option(
            "A file of years and exposures, such as policies or on-level premium, which scale the count.",
            load=yearly_file("exposure", averaged=False),
        ),
    ] = None
    next_exposure: Annotated[
        float | None,
        _amount(
            "The exposure of the year priced. {blank} the exposure table's for that year, or else its latest.",
            "Next year's exposure",
            "next_exposure",
            section=PROJECTION,
        ),
    ] = None
    shape_mean: Annotated[
        float,
        Option(
            "The tail shape that you would expect before seeing the data. 0 is a light tail, 0.4 suits most large "
            "claims, and 0.6 fire.",
            "Prior on the shape: mean",
            GENERAL,
            Range(LEAST_SHAPE, GREATEST_SHAPE, strict=True),
            section=MODELS,
        ),
    ] = DEFAULT_SHAPE_MEAN
    shape_sd: Annotated[
        float | None,
        Option(
            "How unsure that expectation is. {blank} 0.3, or less for a mean near -0.5 or 1.",
            "Prior on the shape: standard deviation",
            GENERAL,
            Range(0.001, 0.5),
            section=MODELS,
        ),
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            shape_prior(self.shape_mean, self.shape_sd)
        except NoAnswerError as error:
            raise InputError(str(error).replace("shape_", "--shape-")) from None
        if self.frequency == TREND and self.per_year is not None:
            raise InputError(
                "--frequency trend and --per-year both set next year's number of losses; give one"
            )
        if self.to_year is not None and not self.is_projected:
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

    @property
    def is_projected(self) -> bool:
        """Whether anything depends on the year that is priced."""
        given = self.index, self.claims_trend, self.exposure
        return self.frequency == TREND or any(each is not None for each in given)

    def read(self, data: Any, reading: ReadOptions) -> Dataset:
        columns = {
            DEDUCTIBLES: self.deductible_column,
            LIMITS: self.limit_column,
            EXPENSES: self.expense_column,
            REFERENCES: self.reference_column,
        }
        return read_any(
            data,
            reading,
            {flag: heading for flag, heading in columns.items() if heading is not None},
        )
