"""The catastrophe study's options."""

from dataclasses import dataclass
from typing import Annotated, Any

from xltail.arrays import DEFAULT_CONFIDENCE, MAX_VALUES
from xltail.readers.dataset import Dataset, ReadOptions
from xltail.studies.examples import ExampleFile
from xltail.studies.options import (
    FIRST,
    LEVEL,
    POSITIVE,
    SHARE,
    USUAL_LEVELS,
    Confidence,
    Option,
    Range,
)
from xltail.studies.treaty.options import CHOSEN_AMOUNT, TreatyOptions, TreatyTerms
from xltail.workbook.description.formats import COUNT, YEARS

_COUNTS = Range(1, MAX_VALUES)


@dataclass(frozen=True, kw_only=True)
class Options(TreatyOptions):
    """What does a catastrophe model say that a year can cost? From its event or year loss table."""

    example = ExampleFile(
        "made_up_events.csv",
        "MeanLoss",
        "USD million",
        "A made-up portfolio",
        "The bundled example: a made-up event loss table of 150 events. It describes no real place or model.",
    )

    capital: Annotated[
        float | None,
        Option(
            "The amount that a year's total is tested against, for POE and bPOE. {blank} the first page has neither.",
            "Capital",
            CHOSEN_AMOUNT,
            POSITIVE,
            name="capital_input",
            section=FIRST,
        ),
    ] = None
    level: Annotated[
        float,
        Option(
            "The level of the contributions to TVaR, and of the gross and net VaR: 99.5% is one year in 200.",
            "Level",
            LEVEL,
            SHARE,
            USUAL_LEVELS,
            section=FIRST,
        ),
    ] = 0.995
    years: Annotated[
        int | None,
        Option(
            "For a year loss table, the number of years simulated, including those with no loss.",
            "Years simulated",
            COUNT,
            _COUNTS,
            name="total_years",
            section=FIRST,
        ),
    ] = None
    confidence: Confidence = DEFAULT_CONFIDENCE
    return_period: Annotated[
        tuple[float, ...],
        Option(
            "A return period for the curves, in years.",
            "Return periods",
            YEARS,
            Range(1, 1e7, strict=True),
            name="return_periods",
            room=14,
        ),
    ] = (2, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000)
    samples: Annotated[
        int | None,
        Option(
            "If the table holds several samples of the same years and all are to be used, how many there are.",
            "Samples pooled",
            COUNT,
            _COUNTS,
        ),
    ] = None
    rate_column: Annotated[str | None, Option("The column of each event's yearly rate.")] = None
    period_column: Annotated[str | None, Option("The column of each loss's simulated year.")] = None
    event_column: Annotated[
        str | None, Option("The column that names each event; 'none' for none.")
    ] = None
    sd_column: Annotated[
        tuple[str, ...],
        Option(
            "A column of standard deviations. Give the independent before the correlated, or 'none' to ignore them."
        ),
    ] = ()
    exposure_column: Annotated[
        str | None,
        Option("The column of each event's exposure, which is the most that it can cost."),
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        # The suggested layer has the market's usual terms.
        if self.tower == [TreatyTerms(None, None)]:
            object.__setattr__(self, "reinstatements", (1.0,))

    def read(self, data: Any, reading: ReadOptions) -> Dataset:
        from xltail.readers.agencies.catastrophe import CatReadOptions, read_cat_table

        return read_cat_table(
            data, reading, CatReadOptions(*(getattr(self, name) for name in CatReadOptions._fields))
        )
