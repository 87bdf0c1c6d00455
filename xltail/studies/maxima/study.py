"""Assemble the maxima study."""

from dataclasses import replace

from xltail.errors import InputError, NoAnswerError
from xltail.formulas.groups.templates.record import OCTOBER
from xltail.readers.dataset import Dataset
from xltail.readers.log import listed
from xltail.series.times import years_of
from xltail.studies.first_page import FirstPage
from xltail.studies.maxima.annual_fit import FEWEST_YEARS, AnnualFit
from xltail.studies.maxima.cautions import ALWAYS, cautions, rank_trend
from xltail.studies.maxima.checks import checks_of
from xltail.studies.maxima.counts import Counts
from xltail.studies.maxima.covariate import ABSENT, Covariate
from xltail.studies.maxima.levels import ENDS
from xltail.studies.maxima.options import NO_TREND, Options
from xltail.studies.maxima.recheck import recheck_of
from xltail.studies.maxima.tabs.cover import CoverTab
from xltail.studies.maxima.tabs.data import DataTab
from xltail.studies.maxima.tabs.fit import FitTab
from xltail.studies.maxima.tabs.methods import methods_tab
from xltail.studies.maxima.tabs.peaks import PeaksTab
from xltail.studies.maxima.tabs.periods import PeriodsTab
from xltail.studies.maxima.tabs.resampling import ResamplingTab
from xltail.studies.maxima.tabs.sensitivity import SensitivityTab
from xltail.studies.maxima.tabs.summary import MaximaAnswer
from xltail.studies.maxima.tabs.trend import TrendTab
from xltail.studies.maxima.trend_fit import TrendFit
from xltail.studies.result import Study, require
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Bullets


def build(data: Dataset, options: Options, command: str, *, template: bool = False) -> Study:
    _require_one_series(data)
    data, options = _with_dated_water_years(data, options)
    basis = AnnualFit(data, options)
    _require_a_fit(basis, data, options)
    trend = TrendFit(basis, Covariate(basis, options.covariate, options.horizon))
    _require_the_trend(trend, data, options)
    counts = Counts(basis)
    fit = FitTab(basis, counts)
    trend_tab = TrendTab(trend, template=template)
    record = DataTab(basis, counts, fit.observed, template=template)
    periods = PeriodsTab(basis, fit, template=template)
    peaks = PeaksTab(fit, periods) if template or options.peaks_over is not None else None
    cover = CoverTab(trend, template=template) if template or options.trigger is not None else None
    _require_what_was_asked(peaks, cover, data)
    optional = [part for part in (peaks, cover) if part]
    tabs = [
        record.tab,
        fit.tab,
        *(ResamplingTab(basis, counts, method).tab for method in ("montecarlo", "bootstrap")),
        methods_tab(basis, counts),
        SensitivityTab(basis).tab,
        periods.tab,
        trend_tab.tab,
        *(part.tab for part in optional),
    ]
    answer = MaximaAnswer(fit, periods, trend)
    checks = checks_of(basis, fit, trend)
    for part in optional:
        part.add_checks(checks)
    of_tabs = [caution for part in optional for caution in part.cautions()]
    of_tabs += [
        fn.if_(trend.covariate.given, words, "")
        for words in (options.covariate.warnings if options.covariate else ())
    ]
    if template or options.trend == NO_TREND:
        chart = periods.chart("Return levels with no trend", template=template)
    else:
        chart = replace(trend_tab.chart, title="The years and the trend")
    annual = basis.annual
    page = FirstPage(
        about=answer.about(),
        figures=answer.figures(peaks, cover, template=template),
        chart=chart,
        sentences=answer.sentences(rank_trend(record, trend), cover),
        cautions=Bullets(
            "Cautions", cautions(record, fit, trend, checks.cautions, of_tabs), always=ALWAYS
        ),
        checks=checks,
        source=basis.source,
        command=command,
        origins=[
            ("Years used", fn.iferror(fn.join(annual.reading, " ", annual.outside), "")),
            ("With parameter uncertainty", answer.about_the_prior()),
        ],
        workings=[answer.workings, *answer.rarity.workings],
    )
    summary = _figures(basis, fit, periods, trend) | {
        "record": _record(answer),
        "peaks": peaks.summary() if peaks else None,
        "cover": cover.summary() if cover else None,
    }
    recheck = recheck_of(answer, peaks, cover, template=template)
    return page.study("Annual extremes", tabs, recheck, summary)


def _with_dated_water_years(data: Dataset, options: Options) -> tuple[Dataset, Options]:
    """Peaks that have both a water year and a date keep their dates, if years from October give the same."""
    if data.years is None or data.dates is None or options.season_start:
        return data, options
    if options.start_month in (1, OCTOBER) and (years_of(data.dates, OCTOBER) == data.years).all():
        return replace(data, years=None), replace(options, start_month=OCTOBER)
    return data, options


def _require_what_was_asked(peaks: PeaksTab | None, cover: CoverTab | None, data: Dataset) -> None:
    if peaks and peaks.wanted.value and not peaks.fitted.value:
        reason = peaks.figure("note").text.replace("gap_days", "--gap-days")
        raise NoAnswerError(f"{data.source}, column {data.column}: --peaks-over: {reason}")
    if cover and cover.wanted.value:
        require(cover.result, data)


def _record(answer: MaximaAnswer) -> dict[str, object]:
    """For --json. Its return periods are those of the key figures."""
    basis = answer.basis
    periods = {
        "return_period": answer.rarity.record,
        "return_period_without_it": answer.rarity.without_record,
    }
    return {
        "value": basis.shown(basis.record).number,
        "year": basis.record_year.number if basis.dated.value else None,
        **{
            key: {end: cell.number for end, cell in zip(ENDS, cells, strict=True)}
            for key, cells in periods.items()
        },
    }


def _require_one_series(data: Dataset) -> None:
    if data.groups is not None and (count := len(set(data.groups))) > 1:
        raise InputError(
            f"{data.source}: holds {count:,} series, which a study must not pool; "
            "choose one with --station, or fit each with `xltail fit gev`"
        )


def _require_a_fit(basis: AnnualFit, data: Dataset, options: Options) -> None:
    require(basis.annual.result, data)
    if basis.annual.year[0].value == "":
        raise InputError(f"{data.source}, column {data.column}: {basis.annual.reading.text}")
    if (n := basis.n.number or 0) < FEWEST_YEARS:
        remedy = (
            "; years with too few days were left out: if the data cover only part of each year, give --season, "
            "or else lower --min-days"
        )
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
