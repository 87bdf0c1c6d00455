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
from xltail.studies.checks import Checks
from xltail.studies.result import Study, require
from xltail.workbook.description.blocks import Bullets
from xltail.workbook.description.book import Block, Book, Tab

_LONGEST_PLAIN_YEAR = 10_000


def build(data: Dataset, options: Options, command: str, *, template: bool = False) -> Study:
    data, options = _within_years(data, options)
    outcomes = Outcomes(data, options)
    _require_outcomes(outcomes, data)
    exceedance = ExceedanceTab(outcomes)
    groups = GroupsTab(outcomes, data.group_column)
    allocation = AllocationTab(outcomes, groups, options.scenarios)
    answer = summary.BpoeAnswer(outcomes, exceedance)
    require(groups.result, data)
    _require_what_was_asked_for(data, options, answer, allocation)
    tabs = [exceedance.tab, groups.tab, allocation.tab]
    summary.check(checks := Checks(outcomes.inputs), outcomes, answer, allocation)
    warnings = [*checks.cautions, *outcomes.source.cautions(), *answer.cautions()]
    warnings += options.scenarios.warnings if options.scenarios else ()
    cautions = Bullets("Cautions", warnings, always=summary.ALWAYS, first=3)
    source = outcomes.source.facts(command, ("Outcomes", summary.treatment(outcomes)))
    blocks: list[Block] = [
        checks.verdict(tabs),
        *answer.leads,
        cautions,
        *answer.details,
        exceedance.chart,
        source,
    ]
    side = [outcomes.inputs.facts, *outcomes.inputs.others(), *[checks.review] * template]
    workings = [*checks.workings, answer.intervals, answer.trend, answer.facts]
    first = Tab("Summary", summary.subtitle(outcomes), blocks, workings=workings, side=side)
    book = Book(f"Buffered probability: {outcomes.inputs.subject.text}", [first, *tabs])
    return Study(
        book,
        [lead.cell.text for lead in answer.leads if lead.cell.text],
        _figures(outcomes, answer),
        cautions.texts,
    )


def _within_years(data: Dataset, options: Options) -> tuple[Dataset, Options]:
    """Leave out, and say so, the losses outside the first and last year, so that every tab has the same ones."""
    years = data.calendar_years() if data.weights is None else None
    if years is None:
        if options.first_year is not None or options.last_year is not None:
            raise InputError(
                f"{data.source}: --first-year and --last-year need dated losses without --weight-column"
            )
        return data, options
    first = int(years.min()) if options.first_year is None else options.first_year
    last = int(years.max()) if options.last_year is None else options.last_year
    if not (inside := (years >= first) & (years <= last)).any():
        raise InputError(
            f"{data.source}: no loss lies in --first-year to --last-year; they span {years.min()} to {years.max()}"
        )
    if not inside.all():
        columns = {name: getattr(data, name) for name in ("values", "dates", "years", "groups")}
        note = f"Of those, left out {(~inside).sum():,} outside the years {first} to {last}."
        kept = {name: column[inside] for name, column in columns.items() if column is not None}
        data = replace(data, **kept, notes=(*data.notes, note))
        options = replace(options, first_year=first, last_year=last)
    return data, replace(options, last_year=last) if last > _LONGEST_PLAIN_YEAR else options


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
    model = answer.exceedance.model
    if options.model is not None and model.exists.value is not True:
        require(model.mean_result if model.given.value else model.ranking, data)
        raise NoAnswerError(
            f"{data.source}: --model {options.model} gives no model with a finite mean; leave it out"
        )
    if options.scenarios is not None or (options.min_share, options.max_share) != (0, 1):
        require(allocation.result, data)


def _figures(outcomes: Outcomes, answer: summary.BpoeAnswer) -> dict[str, object]:
    """For --json. An interval that does not apply is null."""
    level, var, tvar, _, excess = answer.exceedance.levels
    chances = {
        key: {
            "estimate": estimate.number,
            "lower": answer.lower[row].number,
            "upper": answer.upper[row].number,
        }
        for row, (key, estimate) in enumerate((("poe", answer.at.poe), ("bpoe", answer.at.bpoe)))
    }
    model = answer.exceedance.model
    rare = {
        "var": model.events.var,
        "var_lower": model.events.lower,
        "var_upper": model.events.upper,
    }
    return {
        "n": outcomes.n.number,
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
