"""Assemble the catastrophe study."""

from xltail.readers.agencies.catastrophe_events import CatTable
from xltail.studies.cat import summary
from xltail.studies.cat.contributions import Contributions
from xltail.studies.cat.curves import FIGURES, CatCurves
from xltail.studies.cat.data import CatData
from xltail.studies.cat.options import Options
from xltail.studies.cat.recheck import recheck
from xltail.studies.cat.year import Year
from xltail.studies.checks import Checks
from xltail.studies.first_page import FirstPage
from xltail.studies.result import Study, require
from xltail.studies.treaty.tab import TreatyTab
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Bullets

_UNUSABLE = (
    "Not calculated: the table cannot be used. On Data, look for a loss above its exposure (marked red), an event with "
    "two rates, a year that is not a whole number, or no loss above zero."
)


def build(data: CatTable, options: Options, command: str, *, template: bool = False) -> Study:
    table = CatData(data, options, template=template)
    curves = CatCurves(table)
    year = Year(table, curves)
    require(year.call, data)
    contributions = Contributions(table, year)
    treaty = TreatyTab(
        options,
        table.inputs,
        year.unit,
        losses=table.losses,
        table=table.arguments,
        deductible=year.deductible,
        limit=year.limit,
        capacity=year.capital,
        capacity_name="capital",
        sampled_years=table.distinct_years if template or data.total_years else None,
        subtitle="Catastrophe layers, each on the whole of every event's loss.",
        template=template,
    )
    treaty.require_terms()
    tabs = [
        curves.tab(year.unit, year.at_capital()),
        contributions.tab,
        treaty.tab,
        table.tab(),
    ]

    checks = Checks(table.inputs)
    if template:
        table.add_checks(checks)
        checks.fault("The table can be used", fn.not_(fn.isnumber(year.mean)), _UNUSABLE)
        checks.doubt(
            "The events are as given", fn.if_(fn.isnumber(year.mean), year.note, ""), caution=False
        )
    table.add_doubts(checks)
    treaty.add_checks(checks)
    warnings = [
        *checks.cautions,
        *table.source.cautions(),
        *summary.cautions(table, curves, year, contributions),
    ]
    cautions = Bullets("Cautions", warnings, always=summary.ALWAYS)
    page = FirstPage(
        about=summary.about(table),
        figures=summary.key_figures(table, curves, year, treaty),
        chart=curves.chart,
        sentences=summary.sentences(table, year, contributions, treaty),
        cautions=cautions,
        checks=checks,
        source=table.source,
        command=command,
        workings=[year.found],
    )
    figures = _figures(table, curves, year, contributions, treaty)
    return page.study("Catastrophe losses", tabs, recheck(table, curves, year), figures)


def _figures(
    table: CatData, curves: CatCurves, year: Year, contributions: Contributions, treaty: TreatyTab
) -> dict[str, object]:
    """For --json. A return period that is longer than the table has no row."""
    keys = ["years", *(figure.lower().replace(" ", "_") for figure in FIGURES)]
    rows = [
        [cell.number for cell in row]
        for row in zip(curves.years, *curves.columns.values(), strict=True)
    ]
    return {
        "table": "year" if table.by_year.value else "event",
        "n": table.data.values.size,
        "years": table.data.total_years,
        "unit": table.inputs.unit.text,
        "aal": year.mean.number,
        "sd": year.sd.number,
        "curve": [dict(zip(keys, row, strict=True)) for row in rows if row[1] is not None],
        "capital": {
            "amount": year.capital.number,
            "poe": year.poe.number,
            "bpoe": year.bpoe.number,
        },
        "level": table.inputs.level.number,
        "groups": contributions.groups.summary() if contributions.groups else [],
        "events": contributions.events.summary(),
        "treaty": treaty.summary(),
    }
