"""Assemble the bPOE study."""

from dataclasses import replace

from xltail.errors import InputError, NoAnswerError
from xltail.readers.dataset import Dataset
from xltail.studies.bpoe import summary
from xltail.studies.bpoe.allocation import AllocationTab
from xltail.studies.bpoe.exceedance import ExceedanceTab
from xltail.studies.bpoe.groups import GroupsTab
from xltail.studies.bpoe.options import Options
from xltail.studies.bpoe.outcomes import Outcomes
from xltail.studies.bpoe.recheck import recheck
from xltail.studies.checks import Checks
from xltail.studies.first_page import FirstPage
from xltail.studies.result import Study, require
from xltail.workbook.description.blocks import Bullets

_LONGEST_PLAIN_YEAR = 10_000


def build(data: Dataset, options: Options, command: str, *, template: bool = False) -> Study:
    options = _with_years(data, options)
    outcomes = Outcomes(data, options, template=template)
    _require_outcomes(outcomes, data)
    exceedance = ExceedanceTab(outcomes)
    groups = GroupsTab(outcomes, data.group_column)
    allocation = AllocationTab(outcomes, groups, options.scenarios)
    answer = summary.BpoeAnswer(outcomes, exceedance)
    require(groups.result, data)
    _require_what_was_asked_for(data, options, answer, allocation)
    checks = Checks(outcomes.inputs)
    summary.check(checks, outcomes, answer, allocation)
    warnings = [*checks.cautions, *outcomes.source.cautions(), *answer.cautions()]
    warnings += options.scenarios.warnings if options.scenarios else ()
    page = FirstPage(
        about=summary.about(outcomes),
        figures=answer.key_figures(),
        chart=exceedance.chart,
        sentences=answer.sentences(),
        cautions=Bullets("Cautions", warnings, always=summary.ALWAYS),
        checks=checks,
        source=outcomes.source,
        command=command,
        origins=[
            ("Outcomes", summary.treatment(outcomes)),
            ("Choice of threshold", summary.threshold_origin(outcomes)),
        ],
        workings=answer.workings,
    )
    tabs = [exceedance.tab, groups.tab, allocation.tab, exceedance.data_tab]
    sheet = recheck(outcomes, exceedance)
    figures = _figures(outcomes, exceedance, answer) | {"groups": groups.summary()}
    return page.study("Buffered probability", tabs, sheet, figures)


def _with_years(data: Dataset, options: Options) -> Options:
    """Years that are not given are the whole file's, since those in which a filter leaves no loss were observed too."""
    years = data.calendar_years() if data.weights is None else None
    first = options.first_year
    last = options.last_year
    if years is None:
        if first is not None or last is not None:
            raise InputError(
                f"{data.source}: --first-year and --last-year need dated losses without --weight-column"
            )
        return options
    earliest, latest = data.span_years() or (int(years.min()), int(years.max()))
    start = earliest if first is None else first
    end = latest if last is None else last
    if not ((years >= start) & (years <= end)).any():
        raise InputError(
            f"{data.source}: no loss lies in --first-year to --last-year; they span {years.min()} to {years.max()}"
        )
    if start != years.min():
        first = start
    # A formula takes so large a number for a date, unless the last year says that it is not.
    if end != years.max() or end > _LONGEST_PLAIN_YEAR:
        last = end
    return replace(options, first_year=first, last_year=last)


def _require_outcomes(outcomes: Outcomes, data: Dataset) -> None:
    require(outcomes.totals_result, data)
    require(outcomes.mean_result, data)
    if outcomes.least.value == outcomes.largest.value:
        place = f"{data.source}, column {data.column}"
        raise NoAnswerError(
            f"{place}: every outcome is {outcomes.least.number:g}, so there is no tail to study"
        )


def _require_what_was_asked_for(
    data: Dataset, options: Options, answer: summary.BpoeAnswer, allocation: AllocationTab
) -> None:
    if data.weights is None:
        require(answer.result, data)
    model = answer.model
    if options.model is not None and model.exists.value is not True:
        require(model.mean_result if model.given.value else model.ranking, data)
        raise NoAnswerError(
            f"{data.source}: --model {options.model} gives no model with a finite mean; leave it out"
        )
    if options.scenarios is not None or (options.min_share, options.max_share) != (0, 1):
        require(allocation.result, data)


def _figures(
    outcomes: Outcomes, exceedance: ExceedanceTab, answer: summary.BpoeAnswer
) -> dict[str, object]:
    """For --json. An interval that does not apply is null."""
    level, var, tvar, _, excess = exceedance.levels
    chances = {
        key: {
            "estimate": estimate.number,
            "lower": answer.lower[row].number,
            "upper": answer.upper[row].number,
        }
        for row, (key, estimate) in enumerate((("poe", answer.at.poe), ("bpoe", answer.at.bpoe)))
    }
    model = answer.model
    rare = {
        "var": model.events.var,
        "var_lower": model.events.lower,
        "var_upper": model.events.upper,
        "var_predictive": model.events.predictive,
    }
    return {
        "n": int(outcomes.n.number or 0),
        "outcomes": outcomes.nouns.text,
        "unit": outcomes.inputs.unit.text,
        "mean": outcomes.mean.number,
        "threshold": outcomes.threshold.number,
        **chances,
        "levels": [
            dict(
                zip(
                    ("level", "var", "tvar", "expected_excess"),
                    (cell.number for cell in row),
                    strict=True,
                )
            )
            for row in zip(level, var, tvar, excess, strict=True)
            if row[0].number
        ],
        "model": model.text.text if model.exists.value is True else None,
        "year_in_200": {key: cell.number for key, cell in rare.items()}
        if model.events.var.number
        else None,
    }
