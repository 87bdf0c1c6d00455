"""The maxima study's options."""

from dataclasses import dataclass
from typing import Annotated, Any

from xltail.arrays import DEFAULT_CONFIDENCE, DEFAULT_REPLICATES, DEFAULT_SEED
from xltail.errors import InputError
from xltail.fitting.cover.payout import OR_LESS, OR_MORE
from xltail.fitting.extremes.maxima.gev import GEV_FITS
from xltail.fitting.extremes.maxima.gev_intervals import DEFAULT_YEARS
from xltail.fitting.extremes.tails.peaks import DEFAULT_GAP_DAYS
from xltail.fitting.trend.likelihood import FORMS
from xltail.formulas.cells import text_as_number
from xltail.formulas.season_ends import month_or_date
from xltail.readers.dataset import Dataset
from xltail.series.seasons import DayOfYear, Season
from xltail.studies.examples import ST_LOUIS
from xltail.studies.options import (
    FIRST,
    LEVEL,
    POSITIVE,
    SHARE,
    YEARS,
    Confidence,
    Option,
    OptionRequest,
    Range,
    Replicates,
    Seed,
    StudyOptions,
    typed_number,
)
from xltail.workbook.description.formats import COUNT, GENERAL, TEXT, YEAR

NO_TREND = "none"
AUTO = "auto"

_SERIES = "The years and the days"
_COVER = "Parametric cover"
_PEAKS = "Peaks over a threshold"
TREND_INPUTS = "Trend"

_PERIODS = Range(1.001, 1e6)


def _load_covariate(source: Any, _: OptionRequest) -> Dataset | None:
    from xltail.readers.files import read_yearly

    return None if source is None else read_yearly(source, "covariate", positive=False)


@dataclass(frozen=True, kw_only=True)
class Options(StudyOptions):
    """How rare is the record, what is the 100-year level, and what should a weather cover cost?

    From a daily series or ready annual maxima.
    """

    example = ST_LOUIS

    minima: Annotated[
        bool,
        Option(
            "Minima are each year's lowest value, as for cold, drought or low flows.",
            "Maxima or minima",
            TEXT,
            ["maxima", "minima"],
            name="extremes",
            section=FIRST,
        ),
    ] = False
    event: Annotated[
        float | None,
        Option(
            "A value whose return period you want, besides the record's.",
            "Event of interest",
            name="event_input",
            section=FIRST,
        ),
    ] = None
    design_period: Annotated[
        float,
        Option(
            "The key figures give the level of this return period, and of twice it.",
            "Design return period (years)",
            GENERAL,
            _PERIODS,
            Range(2, 10_000),
            section=FIRST,
        ),
    ] = 100
    horizon: Annotated[
        int,
        Option(
            "The life of the contract or the building.",
            "Horizon (years)",
            COUNT,
            Range(1, 10_000),
            section=FIRST,
        ),
    ] = 30
    method: Annotated[
        str,
        Option(
            "mle is maximum likelihood. For a short record: gmle (with a prior) or lmom (L-moments).",
            "Fitting method",
            TEXT,
            list(GEV_FITS),
            name="fit_method",
            section=FIRST,
        ),
    ] = "mle"
    trend: Annotated[
        str,
        Option(
            "With a trend, the key figures describe the latest year, and not the average past year.",
            "Form of trend",
            TEXT,
            [NO_TREND, *FORMS],
            name="trend_input",
            section=FIRST,
        ),
    ] = NO_TREND
    first_year: Annotated[
        int | None,
        Option("Earlier years are left out.", "First year", YEAR, YEARS, section=_SERIES),
    ] = None
    last_year: Annotated[
        int | None, Option("Later years are left out.", "Last year", YEAR, YEARS, section=_SERIES)
    ] = None
    season: Annotated[
        str | None, Option("Study only this part of each year: 6-8, Jun-Aug or 15Jun-31Aug.")
    ] = None
    season_start: Annotated[
        str | None,
        Option(
            "A month from 1 to 12, or a day such as 15 Jun. {blank} the whole year.",
            "First day of the season",
            TEXT,
            section=_SERIES,
            flag=False,
        ),
    ] = None
    season_end: Annotated[
        str | None,
        Option(
            "A month from 1 to 12, or a day such as 31 Aug.",
            "Last day of the season",
            TEXT,
            section=_SERIES,
            flag=False,
        ),
    ] = None
    days: Annotated[
        int,
        Option(
            "3 studies three-day totals. The season's length studies its total.",
            "Consecutive days",
            YEAR,
            Range(1, 366),
            section=_SERIES,
        ),
    ] = 1
    daily_mean: Annotated[
        bool,
        Option(
            "The mean of the consecutive days suits temperature and flow; their total suits rain.",
            "Total or mean of those days",
            TEXT,
            ["total", "mean"],
            section=_SERIES,
        ),
    ] = False
    start_month: Annotated[
        int,
        Option(
            "10 gives water years. A year is named for its end. Not with a season.",
            "Month that starts the year",
            YEAR,
            Range(1, 12),
            section=_SERIES,
        ),
    ] = 1
    min_days: Annotated[
        int | None,
        Option(
            "A year with fewer observed days is left out. {blank} 3/4 of the year or season.",
            "Fewest days in a year",
            YEAR,
            Range(0, 366),
            section=_SERIES,
        ),
    ] = None
    trigger: Annotated[
        float | None,
        Option(
            "To price a cover: the value beyond which it starts to pay.",
            "Trigger",
            name="cover_trigger",
            section=_COVER,
        ),
    ] = None
    exit: Annotated[
        str | float | None,
        Option(
            "The value at which it pays in full. {blank} it pays in full once the trigger is reached.",
            "Exit",
            name="cover_exit",
            section=_COVER,
        ),
    ] = None
    payout: Annotated[
        float | None,
        Option(
            "The most that it pays in a year. {blank} 1, so that the price is a share of it.",
            "Full payout",
            COUNT,
            POSITIVE,
            name="cover_payout",
            section=_COVER,
        ),
    ] = None
    peaks_over: Annotated[
        str | float | None,
        Option(
            "To fit the peaks of a daily series too: a threshold, or auto for two peaks a year.",
            "Threshold for peaks",
            section=_PEAKS,
        ),
    ] = None
    gap_days: Annotated[
        int,
        Option(
            "So many days with no value beyond the threshold end an event.",
            "Days between events",
            YEAR,
            Range(0, 366),
            section=_PEAKS,
        ),
    ] = DEFAULT_GAP_DAYS
    covariate: Annotated[
        Dataset | None,
        Option(
            "A file of years and what the trend follows in place of the year, such as warming.",
            load=_load_covariate,
        ),
    ] = None
    at: Annotated[
        float | None,
        Option(
            "The year, or covariate, that a trend is carried to. {blank} the last year's.",
            "Trend carried to",
            name="at_input",
            section=TREND_INPUTS,
        ),
    ] = None
    risk: Annotated[
        float,
        Option(
            "The chance that the design-life level is passed within the horizon.",
            "Risk over the horizon",
            LEVEL,
            SHARE,
            Range(0.0001, 0.65),
            name="risk_input",
            section=TREND_INPUTS,
        ),
    ] = 0.05
    return_period: Annotated[
        tuple[float, ...],
        Option(
            "A return period to list, in place of the nine from 2 to 1,000 years.",
            "Return periods to list (years)",
            GENERAL,
            _PERIODS,
            name="return_periods",
        ),
    ] = DEFAULT_YEARS
    confidence: Confidence = DEFAULT_CONFIDENCE
    replicates: Replicates = DEFAULT_REPLICATES
    seed: Seed = DEFAULT_SEED

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle_season()
        self._number_or_word("peaks_over", AUTO)
        self._number_or_word("exit", OR_MORE, OR_LESS)
        if self.trigger is None and (self.exit is not None or self.payout is not None):
            raise InputError("--exit and --payout describe a cover, which needs --trigger too")
        if self.trigger is not None and self.exit == self.trigger:
            raise InputError("--exit equals --trigger; for all or nothing, leave --exit out")
        if self.daily_mean and self.days == 1:
            raise InputError("--daily-mean averages several consecutive days; give --days too")
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise InputError("--first-year is after --last-year")

    def _settle_season(self) -> None:
        """The flag, or the two cells of a workbook that is read back, give the text of those cells."""
        ends = (self.season_start, self.season_end)
        if self.season is not None:
            season = Season.from_text(self.season, "--season")
        elif ends == (None, None):
            return
        elif None in ends:
            raise InputError(
                "a season needs both its first day and its last; give both, or neither"
            )
        else:
            season = Season.between(*(_as_typed(str(end)) for end in ends))
        if self.start_month != 1:
            raise InputError("--season sets when the year starts; leave --start-month out")
        object.__setattr__(self, "season_start", str(season.first))
        object.__setattr__(self, "season_end", str(season.last))

    def _number_or_word(self, field: str, *words: str) -> None:
        if (given := getattr(self, field)) is None:
            return
        value: str | float = " ".join(given.lower().split())
        if value not in words:
            try:
                value = typed_number(given, field)
            except InputError:
                quoted = " or ".join(f'"{word}"' for word in words)
                flag = field.replace("_", "-")
                raise InputError(
                    f"--{flag} is {given[:40]!r} but must be a number, or {quoted}"
                ) from None
        object.__setattr__(self, field, value)


def _as_typed(cell: str) -> DayOfYear:
    """A month, a date or a date's serial number, as the template's formulas read it."""
    number = text_as_number(cell)
    return cell.removesuffix(" 00:00:00") if number is None else month_or_date(number, "the season")
