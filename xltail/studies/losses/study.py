"""Assemble the loss study. One severity and one count, chosen in `Models`, serve every tab."""

from xltail.fitting.severity.choice import SPLICE
from xltail.readers.dataset import Dataset
from xltail.studies.checks import Checks
from xltail.studies.losses import cautions, faults
from xltail.studies.losses.alternatives import Rivals, ThresholdRange
from xltail.studies.losses.claims import FiguresByYear, LossData
from xltail.studies.losses.models import Models
from xltail.studies.losses.options import HELD, Options
from xltail.studies.losses.plots import SeverityPlots
from xltail.studies.losses.summary import LossAnswer, paragraph
from xltail.studies.losses.tabs.annual import AnnualTab
from xltail.studies.losses.tabs.bayes import BayesTab
from xltail.studies.losses.tabs.checks import ChecksTab
from xltail.studies.losses.tabs.data import data_tab, treatment
from xltail.studies.losses.tabs.frequency import FrequencyTab
from xltail.studies.losses.tabs.severity import SeverityTab
from xltail.studies.losses.tabs.tail import TailTab
from xltail.studies.losses.tabs.treaty import treaty_tab
from xltail.studies.result import Study
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Bullets, Facts, Paragraph, Table, Text
from xltail.workbook.description.book import Beside, Block, Book, Tab


def build(data: Dataset, options: Options, command: str, *, template: bool) -> Study:
    """A report leaves out what its data cannot fill. A template keeps it, for the data that may be pasted in."""
    dated = template or data.calendar_years() is not None
    yearly = dated or options.per_year is not None
    claims = LossData(data, options)
    faults.require_losses(claims, data, options)
    models = Models(claims)
    plots = SeverityPlots(claims, template=template)
    workings = list[Facts | Table]()
    faults.require_models(models, data, options)
    years = models.years
    inputs = claims.inputs
    checks = ChecksTab(years)
    frequency = FrequencyTab(models)
    severity = SeverityTab(models, plots)
    tail = TailTab(models, plots)
    annual = AnnualTab(models, observed=template or years.whole.value is True)
    treaty = treaty_tab(models, options, workings, template=template)
    treaty.require_terms()
    tabs = [
        data_tab(claims, years, plots, dated=dated),
        *[checks.tab, frequency.tab] * dated,
        severity.tab,
        tail.tab,
    ]
    tabs += [BayesTab(models, plots, template=template).tab, *[annual.tab, treaty.tab] * yearly]

    thresholds = ThresholdRange(models, tail, yearly=yearly)
    rivals = Rivals(models, severity, annual, yearly=yearly)
    words = LossAnswer(models)
    answer = [
        paragraph(words.basis(), words.a_year(annual)),
        Paragraph(words.the_layer(annual, treaty), "lead"),
    ]
    answer.append(paragraph(words.one_loss(severity, tail), words.how_firm(thresholds, rivals)))
    faults.check(review := Checks(inputs), models)
    treaty.add_checks(review)
    warnings = [*review.cautions, *cautions.of_how_claims_are_held(claims, treaty)]
    warnings += [
        *cautions.of_the_severity(models, severity, tail),
        cautions.of_the_threshold(models, thresholds, tail, annual),
    ]
    warnings += [
        *cautions.of_the_years(models, checks, frequency, annual),
        *cautions.of_the_data(models, data),
    ]
    listed = Bullets("Cautions", warnings, always=cautions.ALWAYS, first=3)
    evidence: list[Block] = [
        Beside(severity.survival, annual.curves) if yearly else severity.survival
    ]
    evidence += [
        *[thresholds.table] * (template or any(cell.number for cell in thresholds.shown)),
        rivals.table,
    ]
    source = claims.source.facts(
        command,
        ("Losses used", treatment(claims, years)),
        _origin(claims, claims.index),
        _origin(claims, claims.exposure),
    )
    shown = [each for each in answer if template or each.cell.text]
    blocks: list[Block] = [review.verdict(tabs), *shown, listed, *evidence, source]
    side = [inputs.facts, inputs.sections[HELD], *inputs.others(HELD), *[review.review] * template]
    workings = [
        *claims.workings,
        *models.workings,
        *thresholds.workings,
        *rivals.workings,
        *plots.workings,
        *workings,
    ]
    front = Tab(
        "Summary", words.subtitle(), blocks, workings=[*workings, *review.workings], side=side
    )
    headline = [paragraph.cell.text for paragraph in answer if paragraph.cell.text]
    figures = _figures(models, severity, tail, annual) | {
        "treaty": treaty.summary() if yearly else None
    }
    return Study(
        Book(f"Losses: {inputs.subject.text}", [front, *tabs]), headline, figures, listed.texts
    )


def _origin(claims: LossData, table: FiguresByYear) -> tuple[str, Text]:
    file = fn.if_(
        claims.source.unchanged, f"{table.given.source}, " if table.given.source else "", ""
    )
    return table.table.title.text, fn.if_(table.used, fn.join(file, "on the Data tab."), "None.")


def _figures(
    models: Models, severity: SeverityTab, tail: TailTab, annual: AnnualTab
) -> dict[str, object]:
    """For --json. A figure that is infinite, or that the data cannot give, is null."""
    claims = models.claims
    found = models.severity.columns
    has_year = models.yearly.value
    ranking = [
        {
            "family": family.text,
            "aic": aic.number,
            "model": model.text,
            "plausible": finding.text == "plausible",
        }
        for family, aic, model, finding in zip(
            *(found[key] for key in ("family", "aic", "model", "finding")), strict=True
        )
        if aic.number is not None and family.text != SPLICE
    ]
    one = {
        "mean": severity.mean,
        "var": severity.var,
        "tvar": severity.tvar,
        "cap": claims.cap,
        "ltvar": severity.ltvar,
    }
    yearly = {"sd": annual.sd, "capacity": models.capacity, "poe": annual.poe, "bpoe": annual.bpoe}
    layer = {
        "deductible": models.deductible,
        "limit": models.limit,
        "sd": annual.layer_sd,
        "var": annual.layer_var,
    }
    layer |= {"tvar": annual.layer_tvar, "burning_cost": models.burning_cost}
    estimates = [
        (yearly, "mean", annual.mean_year),
        (yearly, "var", annual.var),
        (yearly, "tvar", annual.tvar),
    ]
    for group, key, estimate in [
        *estimates,
        (yearly, "one_in_200", annual.one_in_200),
        (layer, "mean", annual.layer_mean),
    ]:
        group |= dict(zip((key, f"{key}_lower", f"{key}_upper"), estimate, strict=True))
    groups = {"loss": one, "annual": yearly, "layer": layer}
    return {
        "n": claims.n.number,
        "left_out": claims.left_out.number,
        "total": claims.total.number,
        "years": models.years.number.number or None,
        "unit": claims.inputs.unit.text,
        "severity": sorted(ranking, key=lambda each: float(each["aic"])),
        "severity_model": models.severity.model.text,
        "tail_model": tail.model.text if models.tail.found.value else None,
        "annual_model": models.year.model.text if has_year else None,
        "level": claims.inputs.level.number,
        **{
            name: {key: cell.number for key, cell in cells.items()}
            if name == "loss" or has_year
            else None
            for name, cells in groups.items()
        },
        "capped": claims.capped.number,
    }
