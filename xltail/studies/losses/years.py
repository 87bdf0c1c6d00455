"""The past years: their counts and totals, and how each compares with the year that is priced."""

from xltail.studies.inputs import or_else
from xltail.studies.losses.claims import LossData
from xltail.studies.year_model import SeverityChoice
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Pick, Table, each
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Expr, Operand
from xltail.workbook.description.formats import TEXT

NO_DATES = "no dates"
NEEDS_DATES = "This tab needs the date or the year of each loss."

_ROOM = 200


class Years:
    """A year's `weight` is the share of next year's count that it should have shown so far.

    That allows for its exposure, its share reported and its thresholds.
    """

    def __init__(self, claims: LossData, severity: SeverityChoice) -> None:
        self.claims = claims
        self.dated = claims.dated
        self.needs = (claims.dated, NO_DATES)
        self.facts = work = Facts("The years")
        self.table = table = Table("Counts and totals", rows=_ROOM, needs=(claims.dated, ""))
        self.workings: list[Facts | Table] = [work, table]
        picks = (
            Pick("year", "year", name="years_studied"),
            Pick("count", "count", name="counts"),
            Pick("total", "total", name="totals"),
        )
        self.year, self.counts, self.totals = table.take(self.by_year(claims.losses), *picks)
        average = each(
            lambda count, total: fn.if_(count.eq(0), "", total / count), self.counts, self.totals
        )
        self.averages = table.add("average", average)
        self.number = work.add("Years", fn.count(self.year), name="year_count")
        self.last = work.add("The last", fn.max_(self.year))
        span = fn.if_(self.number > 1, fn.join(fn.min_(self.year), " to ", self.last), self.last)
        self.span = work.add("Years in words", span, TEXT)
        self.money_year = claims.money_year
        self.uneven = work.add(
            "Thresholds differ", fn.and_(fn.isnumber(severity.share), severity.share < 0.999)
        )
        self.exposures = self._exposures()
        self.weights = table.add(
            "weight",
            each(lambda a, b: a * b, self.exposures, self._reported(severity)),
            name="year_weights",
        )
        self.adjusted = table.add(
            "count / weight",
            each(lambda count, weight: count / weight, self.counts, self.weights),
            name="adjusted_counts",
        )
        reported = fn.sum_(self.exposures) * severity.columns["observed share"][0]
        self.rate = work.add("Observed losses a year", self.if_dated(claims.n / reported))
        # A capped claim hides its ground-up loss, but not what its policy pays.
        known = fn.or_(claims.capped.eq(0), claims.on_policies)
        self.mature = work.add(
            "Every year is fully reported", fn.not_(fn.and_(self.dated, fn.min_(self.shares) < 1))
        )
        self.whole = work.add(
            "Totals are whole", fn.and_(self.dated, fn.not_(self.uneven), known, self.mature)
        )
        as_if = each(
            lambda total, exposure: fn.if_(self.whole, total / exposure, ""),
            self._totals_modelled(),
            self.exposures,
        )
        self.as_if = table.add("total at next year's exposure", as_if, name="observed_years")

    def by_year(self, amounts: Expr) -> Expr:
        claims = self.claims
        return fn.call("ANNUALTOTALS", claims.dates, amounts, *claims.window)

    def _totals_modelled(self) -> Column:
        """Of what the policies paid, if the model's year is."""
        claims = self.claims
        paid = self.facts.add(
            "Totals are of payments",
            fn.and_(self.whole, claims.on_policies, claims.has_policy_terms),
        )
        found = Table("Totals of payments", rows=len(self.year), needs=(paid, ""))
        self.workings.append(found)
        [totals] = found.take(self.by_year(claims.payments), Pick("total", "total"))
        return self.table.add(
            "total, as modelled",
            each(lambda whole, part: fn.if_(paid, part, whole), self.totals, totals),
        )

    def if_dated(self, figure: Operand) -> Expr:
        return fn.if_(self.dated, figure, NO_DATES)

    def _exposures(self) -> Column:
        given = self.claims.exposure
        work = self.facts
        self.exposed = work.add("Exposures are given", fn.and_(self.dated, given.used))
        priced = self.claims.priced_year
        latest = fn.iferror(given.of(fn.min_(priced, fn.max_(given.years))), given.of(self.last))
        listed = fn.iferror(given.of(priced), latest)
        coming = fn.if_(self.exposed, or_else(self.claims.inputs.next_exposure, listed), 1)
        self.next_exposure = work.add("Next year's exposure", coming)
        self.shares = self.table.add(
            "share developed", each(self.claims.renewal.share_reported, self.year)
        )
        relative = each(
            lambda year, share: (
                share * fn.if_(self.exposed, given.of(year) / self.next_exposure, 1)
            ),
            self.year,
            self.shares,
        )
        return self.table.add("exposure developed / next year's", relative)

    def _reported(self, severity: SeverityChoice) -> Column:
        """Inflation lifts an early year's thresholds most, so less of that year was reported."""
        claims = self.claims
        inflation = self.table.add("inflation", each(claims.inflation, self.year), otherwise="")
        coming = fn.if_(claims.money_year < self.last, claims.inflation(self.last), 1)
        call = fn.call(
            "REPORTEDSHARES",
            severity.model,
            claims.dates,
            claims.losses,
            claims.with_terms.reported_above,
            self.year,
            inflation,
            self.facts.add("Inflation of the year priced", coming, otherwise=""),
            severity.share,
        )
        by_year = self.facts.add("Reported shares differ", fn.and_(self.dated, self.uneven))
        found = Table("What REPORTEDSHARES finds", rows=len(self.year), needs=(by_year, ""))
        self.workings.append(found)
        shares, following = found.take(call, Pick("share", "share"), Pick("next", "next"))
        overall = fn.if_(self.uneven, severity.share, 1)
        self.next_share = self.facts.add(
            "Share reported next year", fn.if_(by_year, following[0], overall)
        )
        return self.table.add(
            "share reported", each(lambda _, share: fn.if_(by_year, share, 1), self.year, shares)
        )

    def chart(self, title: str, axis: Axis, values: Column) -> Chart:
        return Chart(title, Axis("Year", "dates"), axis, [Series("", self.year, values, "stems")])
