"""Assemble the loss study. One severity and one count, chosen in `Models`, serve every tab."""

from dataclasses import replace

from xltail.fitting.severity.choice import BAYES, SPLICE
from xltail.readers.dataset import Dataset
from xltail.studies.checks import Checks
from xltail.studies.first_page import FirstPage
from xltail.studies.losses import cautions, faults
from xltail.studies.losses.alternatives import Rivals, ThresholdRange
from xltail.studies.losses.claims import LossData
from xltail.studies.losses.models import Models
from xltail.studies.losses.options import Options
from xltail.studies.losses.plots import SeverityPlots
from xltail.studies.losses.recheck import recheck
from xltail.studies.losses.summary import LossAnswer, key_figures
from xltail.studies.losses.tabs.annual import AnnualTab
from xltail.studies.losses.tabs.bayes import BayesTab
from xltail.studies.losses.tabs.checks import ChecksTab
from xltail.studies.losses.tabs.data import data_tab, treatment
from xltail.studies.losses.tabs.frequency import FrequencyTab
from xltail.studies.losses.tabs.severity import SeverityTab
from xltail.studies.losses.tabs.tail import TailTab
from xltail.studies.renewal import checks as renewal_checks
from xltail.studies.renewal.treaty import RenewalTreaty
from xltail.studies.result import Study
from xltail.studies.year_cautions import ObservedLosses, YearCautions
from xltail.studies.yearly import FiguresByYear
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Bullets, Text


def build(data: Dataset, options: Options, command: str, *, template: bool) -> Study:
    """A report leaves out what its data cannot fill. A template keeps it, for the data that may be pasted in."""
    options = _with_span(options, data)
    dated = template or data.calendar_years() is not None
    yearly = dated or options.per_year is not None
    claims = LossData(data, options)
    faults.require_losses(claims, data, options)
    models = Models(claims)
    faults.require_models(models, data, options)
    years = models.years
    plots = SeverityPlots(claims, template=template)
    checks = ChecksTab(years, template=template)
    severity = SeverityTab(models, plots)
    tail = TailTab(models, plots)
    annual = AnnualTab(models, template=template)
    thresholds = ThresholdRange(models, tail, yearly=yearly)
    rivals = Rivals(models, severity, annual, yearly=yearly)
    alternatives = [*rivals.rows[:1], *thresholds.rows, *rivals.rows[1:]]
    treaty = RenewalTreaty(models, options, alternatives, template=template)
    treaty.require_terms()
    renewal_checks.require_quote(treaty, data)
    tabs = [data_tab(claims, years, plots, dated=dated)]
    if dated:
        tabs += [checks.tab, FrequencyTab(models, template=template).tab]
    tabs += [severity.tab(rivals.table), tail.tab(thresholds.table)]
    tabs.append(BayesTab(models, plots, severity.least_aic, template=template).tab)
    if yearly:
        tabs += [annual.tab, treaty.tab, treaty.experience.tab]
    if template or (yearly and treaty.exposure.rated.value):
        tabs.append(treaty.exposure.tab)

    review = Checks(claims.inputs)
    faults.check(review, models)
    treaty.add_checks(review)
    renewal_checks.check_the_quote(review, treaty)
    seen = ObservedLosses(claims.n, claims.mean, claims.largest, claims.capped)
    found = YearCautions(models.year, seen, models.unit, claims.unit)
    warnings = [
        *review.cautions,
        *cautions.of_how_claims_are_held(models, treaty),
        *renewal_checks.cautions(treaty),
        *cautions.of_the_severity(models, found, severity, tail),
        *cautions.of_the_alternatives(models, found, thresholds, rivals, tail, annual),
        *cautions.of_the_years(models, found, checks, annual),
        *cautions.of_the_data(models, found, data),
    ]
    words = LossAnswer(models)
    figures = key_figures(models, severity, tail, annual, treaty, template=template)
    page = FirstPage(
        about=words.about(),
        figures=figures,
        chart=annual.curves if yearly else severity.survival,
        sentences=[words.a_year(annual), words.the_model(tail, annual), words.basis()],
        cautions=Bullets("Cautions", warnings, always=cautions.ALWAYS, first=3),
        checks=review,
        source=claims.source,
        command=command,
        origins=[
            ("Losses used", treatment(claims, years)),
            *(
                _origin(claims, table)
                for table in (claims.index, claims.exposure, claims.renewal.development)
                if template or table.used.value
            ),
        ],
        workings=[
            *claims.workings,
            *models.workings,
            *thresholds.workings,
            *rivals.workings,
            *plots.workings,
            found.facts,
            words.facts,
        ],
    )
    summary = _figures(models, severity, tail, annual)
    summary["treaty"] = treaty.summary() if yearly else None
    return page.study(
        "Losses", tabs, recheck(models, tail, annual, options.level, template=template), summary
    )


def _with_span(options: Options, data: Dataset) -> Options:
    """The years that --where emptied were observed too."""
    if (span := data.span_years()) is None:
        return options
    first, last = span
    options = replace(
        options, first_year=options.first_year or first, last_year=options.last_year or last
    )
    # The losses that are left no longer show where the listing ends.
    cut_short = options.is_projected and options.to_year is None and options.last_year != last
    if cut_short and (options.index is None or last + 1 in options.index.years):
        return replace(options, to_year=last + 1)
    return options


def _origin(claims: LossData, table: FiguresByYear) -> tuple[str, Text]:
    file = fn.if_(
        claims.source.unchanged, f"{table.given.source}, " if table.given.source else "", ""
    )
    return table.table.title.text, fn.if_(table.used, fn.join(file, "on the Data tab."), "None.")


def _prior(models: Models, annual: AnnualTab) -> dict[str, float | None]:
    return {
        "shape_mean": models.severity.shape_mean.number,
        "shape_sd": models.severity.shape_sd.number,
        "shape": models.posterior("shape").number,
        "shape_without_prior": models.posterior("shape without prior").number,
        "one_in_200_without_prior": annual.one_in_200_without_prior.number,
    }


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
        if aic.number is not None and family.text not in (SPLICE, BAYES)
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
        group |= dict(
            zip((key, f"{key}_lower", f"{key}_upper", f"{key}_predictive"), estimate, strict=True)
        )
    groups = {"loss": one, "annual": yearly, "layer": layer}
    return {
        "n": claims.n.number,
        "left_out": claims.left_out.number,
        "total": claims.total.number,
        "years": models.years.number.number or None,
        "unit": claims.inputs.unit.text,
        "severity": sorted(ranking, key=lambda each: float(each["aic"])),
        "severity_model": models.severity.model.text,
        "tail_model": tail.model.text if tail.exists.value else None,
        "annual_model": models.year.model.text if has_year else None,
        "level": claims.inputs.level.number,
        **{
            name: {key: cell.number for key, cell in cells.items()}
            if name == "loss" or has_year
            else None
            for name, cells in groups.items()
        },
        "capped": claims.capped.number,
        "prior": _prior(models, annual) if models.has_prior.value else None,
    }
