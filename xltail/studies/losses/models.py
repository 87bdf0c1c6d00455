"""The one severity and the one count that every figure of the loss study uses, and the layer that it prices."""

from xltail.fitting.severity.choice import SPLICE
from xltail.studies.inputs import or_else
from xltail.studies.losses.claims import NOT_KNOWN, LossData
from xltail.studies.losses.words import two_digits
from xltail.studies.losses.years import NO_DATES, Years
from xltail.studies.wording import Unit
from xltail.studies.year_model import (
    ChosenCount,
    CountChoice,
    FamilyNames,
    FitRows,
    SeverityChoice,
    YearModel,
)
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Table, each
from xltail.workbook.description.expressions import Expr, Operand
from xltail.workbook.description.formats import TEXT

INFINITE = "infinite"


def or_infinite(figure: Expr, mean: Expr) -> Expr:
    """A figure that needs a mean. `mean` is a cell that holds "infinite" when there is none."""
    return fn.if_(mean.eq(INFINITE), INFINITE, figure)


def moment(name: str, model: Expr) -> Expr:
    """LOSSMEAN or LOSSSD, which of a model that has a median fail only by being infinite."""
    return fn.iferror(fn.call(name, model), fn.if_(fn.call("POE", model, 1) >= 0, INFINITE, ""))


class Models:
    def __init__(self, claims: LossData) -> None:
        self.claims = claims
        inputs = claims.inputs
        self.facts = work = Facts("The models")
        self.names = FamilyNames()
        self.names.keys.name = "family_keys"
        self.names.words.name = "family_names"
        threshold = or_else(inputs.threshold)
        self.severity = SeverityChoice(
            claims.with_terms, self.names, asked=inputs.severity, threshold=threshold
        )
        self.severity.model.name = "severity_model"
        self.spliced = work.add("The splice is used", self.severity.family.eq(SPLICE))
        ra, caps = claims.with_terms.terms
        self.tail = FitRows(
            "The tail", fn.call("GPDFIT", claims.losses, threshold, None, caps, ra), "std. error"
        )
        self.years = years = Years(claims, self.severity)
        self.count = CountChoice(
            years.counts,
            self.names,
            asked=inputs.frequency,
            exposures=years.weights,
            needs=years.needs,
        )
        self.yearly = work.add(
            "There is a year", fn.or_(claims.dated, inputs.per_year.ne("")), name="has_year"
        )
        self.needs = self.yearly, NO_DATES
        self.year = YearModel(self.severity, self._next_count(), needs=self.needs)
        self.year.model.name = "annual_model"
        self._amounts()
        self.workings: list[Facts | Table] = [
            work,
            *self.severity.workings,
            self.tail.table,
            *years.workings,
        ]
        self.workings += [*self.count.workings, *self.year.workings, self.names.table]

    def if_yearly(self, figure: Operand) -> Expr:
        return fn.if_(self.yearly, figure, NO_DATES)

    def _next_count(self) -> ChosenCount:
        """A given number of losses a year is taken to be as uncertain as the fitted one."""
        claims = self.claims
        years = self.years
        work = self.facts
        fits = self.count.fits
        fitted = self.count.chosen
        share = fn.if_(years.uneven, self.severity.share, 1)
        reported = claims.inputs.per_year / years.next_share
        given = work.add(
            "Given, with those under their deductibles",
            fn.if_(claims.inputs.per_year.eq(""), "", reported),
        )
        self.past_rate = work.add(
            "Losses a year, as fitted", years.if_dated(fn.call("LOSSMEAN", fitted.model))
        )
        at_rate = self.count.by_family(
            fn.call("TAILMODEL", "poisson", given),
            fn.call(
                "TAILMODEL",
                "binomial",
                fits["binomial"]("trials"),
                given / fits["binomial"]("trials"),
            ),
            fn.call("TAILMODEL", "negbin", fits["negbin"]("size"), given),
        )
        model = work.add(
            "Count used", fn.if_(given.eq(""), fitted.model, at_rate), TEXT, name="count_model"
        )
        self.rate = work.add("Losses a year", self.if_yearly(fn.call("LOSSMEAN", model)))
        # AGGCI divides by the reported share itself, and a binomial takes no exposure.
        scale = work.add(
            "Scale of its exposures",
            self.if_yearly(fn.if_(claims.dated, self.past_rate, claims.n) / self.rate / share),
            name="exposure_scale",
        )
        exposures = years.table.add(
            "exposure, for AGGCI",
            each(lambda weight: weight * scale, years.weights),
            name="year_exposures",
        )
        scaled = fn.and_(given.ne(""), fitted.family.eq("binomial"))
        family = work.add(
            "Count, for AGGCI",
            fn.if_(fn.or_(scaled, fn.not_(claims.dated)), "poisson", fitted.family),
            TEXT,
            name="year_count_family",
        )
        name = work.add("Its name", fn.if_(claims.dated, fitted.name, "Poisson"), TEXT)
        return ChosenCount(
            model,
            family,
            name,
            fn.if_(claims.dated, years.counts, claims.n),
            fn.if_(claims.dated, exposures, scale),
        )

    def _amounts(self) -> None:
        claims = self.claims
        years = self.years
        work = self.facts
        inputs = self.claims.inputs
        typical = work.add("A typical year", fn.max_(self.rate, 1) * claims.statistic("mean"))
        self.unit = Unit(inputs.unit, work.amount(typical))
        rare = work.add(
            "The one-in-100 year", fn.call("VALUEATRISK", self.year.model, 0.99), otherwise=""
        )
        bad = two_digits(fn.if_(fn.sum_(rare) > 0, fn.min_(2 * typical, rare), 2 * typical))
        worst = fn.if_(years.whole, fn.max_(years.as_if), bad)
        self.capacity = work.add("Capacity", or_else(inputs.capacity, worst), name="capacity")
        tenth = work.add(
            "One loss in ten",
            fn.iferror(claims.observed_var(0.9, interpolated=True), claims.median),
        )
        start = work.add(
            "Deductible", or_else(inputs.deductible, two_digits(tenth)), name="deductible"
        )
        reach = fn.max_(claims.largest - start, start)
        self.deductible = start
        self.limit = work.add("Limit", or_else(inputs.limit, two_digits(reach)), name="layer_limit")
        layer = self.if_yearly(self.total_of(self.severity.model, start, self.limit))
        self.layer = work.add("A year's total to the layer", layer, TEXT, name="layer_model")
        self.burning_cost = work.add(
            "Burning cost", self.observed_cost(start, self.limit), otherwise=NOT_KNOWN
        )

    def total_of(self, severity: Expr, *terms: Expr) -> Expr:
        return fn.call("AGGMODEL", self.year.count.model, severity, *terms)

    def layer_cost(self, severity: Expr) -> Expr:
        return self.rate * fn.call("EXPECTEDEXCESS", severity, self.deductible, self.limit)

    def observed_cost(self, deductible: Expr, limit: Expr) -> Expr:
        return self.years.if_dated(
            self.years.rate * self.claims.observed("EXPECTEDEXCESS", deductible, limit)
        )
