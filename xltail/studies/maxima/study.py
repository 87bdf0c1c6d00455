"""Assemble the maxima study."""

from dataclasses import replace

from xltail.errors import InputError, NoAnswerError
from xltail.readers.dataset import Dataset
from xltail.readers.log import listed
from xltail.studies.maxima.annual_fit import FEWEST_YEARS, AnnualFit
from xltail.studies.maxima.cautions import ALWAYS, cautions
from xltail.studies.maxima.checks import checks_of
from xltail.studies.maxima.counts import Counts
from xltail.studies.maxima.covariate import ABSENT, Covariate
from xltail.studies.maxima.levels import ENDS
from xltail.studies.maxima.options import NO_TREND, TREND_INPUTS, Options
from xltail.studies.maxima.tabs.data import DataTab
from xltail.studies.maxima.tabs.fit import FitTab
from xltail.studies.maxima.tabs.methods import methods_tab
from xltail.studies.maxima.tabs.periods import PeriodsTab
from xltail.studies.maxima.tabs.resampling import ResamplingTab
from xltail.studies.maxima.tabs.sensitivity import SensitivityTab
from xltail.studies.maxima.tabs.summary import MaximaAnswer
from xltail.studies.maxima.tabs.trend import TrendTab
from xltail.studies.maxima.trend_fit import TrendFit
from xltail.studies.result import Study, require
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Bullets
from xltail.workbook.description.book import Block, Book, Tab


def build(data: Dataset, options: Options, command: str, *, template: bool = False) -> Study:
    _require_one_series(data)
    basis = AnnualFit(data, options)
    _require_a_fit(basis, data, options)
    trend = TrendFit(basis, Covariate(basis, options.covariate, options.horizon))
    _require_the_trend(trend, data, options)
    counts = Counts(basis)
    fit = FitTab(basis, counts)
    trend_tab = TrendTab(trend, template=template)
    record = DataTab(basis, counts, fit.observed)
    periods = PeriodsTab(basis, fit)
    resampled = [ResamplingTab(basis, counts, method).tab for method in ("montecarlo", "bootstrap")]
    tabs = [
        record.tab,
        fit.tab,
        *resampled,
        methods_tab(basis, counts),
        SensitivityTab(basis).tab,
        periods.tab,
    ]
    tabs.append(trend_tab.tab)
    answer = MaximaAnswer(basis, fit, periods, trend)
    checks = checks_of(basis, fit, trend)
    of_covariate = [
        fn.if_(trend.covariate.given, words, "")
        for words in (options.covariate.warnings if options.covariate else ())
    ]
    warnings = Bullets(
        "Cautions",
        [*cautions(basis, record, fit, trend, checks.cautions), *of_covariate],
        always=ALWAYS,
    )
    plot = periods.plot() if template or options.trend == NO_TREND else [replace(trend_tab.chart)]
    source = basis.source.facts(command, ("Years used", basis.annual.reading))
    blocks: list[Block] = [checks.verdict(tabs), *answer.paragraphs, warnings, *plot, source]
    side = [basis.inputs.facts, *basis.inputs.others(TREND_INPUTS), *[checks.review] * template]
    front = Tab(
        "Summary",
        answer.subtitle(),
        blocks,
        workings=[answer.workings, *checks.workings],
        side=side,
    )
    book = Book(f"Annual extremes: {basis.inputs.subject.text}", [front, *tabs])
    headline = [paragraph.cell.text for paragraph in answer.paragraphs if paragraph.cell.text]
    return Study(book, headline, _figures(basis, fit, periods, trend), warnings.texts)


def _require_one_series(data: Dataset) -> None:
    if data.groups is not None and (count := len(set(data.groups))) > 1:
        raise InputError(
            f"{data.source}: holds {count:,} series, which a study must not pool; "
            "choose one with --station, or fit each with `xltail fit gev`"
        )


def _require_a_fit(basis: AnnualFit, data: Dataset, options: Options) -> None:
    require(basis.annual.result, data)
    if (n := basis.n.number or 0) < FEWEST_YEARS:
        remedy = "; years with too few days were left out, and --min-days sets how few"
        raise NoAnswerError(
            f"{data.source}, column {data.column}: too few years: {n:.0f}, but the study needs at least {FEWEST_YEARS}"
            + remedy * ("left out" in (cell.text for cell in basis.annual.status))
        )
    if isinstance(basis.model.value, str):
        return
    others = [
        method
        for method in ("gmle", "lmom")
        if isinstance(fn.index(fn.call("GEVFIT", basis.maxima, method), 1, 1).value, str)
    ]
    ways = " or ".join(f"--method {method}" for method in others)
    remedy = f"use {ways}" if others else "check the column, or give a longer or more varied record"
    require(basis.fit, data, f"{remedy}. {basis.annual.outlier.text}".removesuffix(". "))


def _require_the_trend(trend: TrendFit, data: Dataset, options: Options) -> None:
    """A trend that nobody asked for may go without figures. One that was asked for must have them."""
    asked = {
        "--trend": options.trend != NO_TREND,
        "--covariate": options.covariate,
        "--at": options.at is not None,
    }
    if (flag := next((flag for flag, given in asked.items() if given), None)) is None:
        return
    if not trend.basis.dated.value:
        raise InputError(
            f"{data.source}: {flag} needs a date or a year beside each value; name it with --date-column"
        )
    rows = zip(trend.basis.annual.years_used, trend.covariate.column, strict=True)
    if options.covariate and (
        lacking := [year.value for year, value in rows if value.value == ABSENT]
    ):
        raise InputError(
            f"{options.covariate.source}: the covariate has no value for {listed(lacking)}; "
            "add those years to it, or leave them out of the record"
        )
    if flag == "--trend" or options.method == "mle":
        require(trend.fit, data)


def _figures(
    basis: AnnualFit, fit: FitTab, periods: PeriodsTab, trend: TrendFit
) -> dict[str, object]:
    """For --json. A side with no bound is null. All but `trend` assume no trend."""
    listed_periods = zip(basis.inputs.lists["return_period"], periods.predictive, strict=True)
    moving = {
        "form": trend.form.text,
        "model": trend.model.text,
        "p_value": trend.p_value.number,
        "return_levels": trend.levels.figures(),
        "at": trend.covariate.now.number,
    }
    return {
        "n": basis.n.number,
        "minima": basis.lowest.value,
        "unit": basis.inputs.unit.text,
        "model": basis.model.text,
        "parameters": {key: cell.number for key, cell in basis.parameters.items()},
        "loglik": fit.loglik.number,
        "return_levels": periods.levels.figures(),
        "event": {
            "value": basis.shown(basis.event).number,
            "probability": {
                key: column[0].number for key, column in zip(ENDS, periods.rarity, strict=True)
            },
            "return_period": {
                key: column[2].number for key, column in zip(ENDS, periods.rarity, strict=True)
            },
        },
        "method": basis.inputs.method.text,
        "predictive_levels": [
            {"years": years.number, "estimate": level.number}
            for years, level in listed_periods
            if years.number
        ],
        "trend": moving if trend.fitted.value else None,
    }
