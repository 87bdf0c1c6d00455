"""What plain formulas can recheck of a catastrophe study."""

from xltail.studies.cat.data import CatData
from xltail.studies.cat.year import Year
from xltail.studies.recheck import Recheck
from xltail.workbook.description import functions as fn
from xltail.workbook.description.formats import COUNT


def recheck(table: CatData, year: Year) -> Recheck:
    sheet = Recheck(year.unit, template=table.template)
    if table.pasted.right:
        sheet.no_closed_form("The table is too long to list, so no formula can refer to it.")
        return sheet
    years = sheet.given("Years simulated", table.years, COUNT, when=table.by_year)
    sheet.add(
        "Average annual loss of the years",
        year.mean,
        fn.sum_(table.losses) / years,
        when=table.by_year,
        method="A year loss table's average annual loss is the sum of its losses over the years simulated.",
    )
    sheet.add(
        "Average annual loss of the events",
        year.mean,
        fn.sum_of_products(table.rates, table.losses),
        when=fn.not_(table.by_year),
        method="An event loss table's average annual loss is the sum of each rate times its loss.",
    )
    sheet.no_closed_form(
        "AEP, its TVaR, bPOE and the layers' prices rest on the distribution of a year's total."
    )
    return sheet
