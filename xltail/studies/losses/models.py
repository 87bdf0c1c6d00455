"""The one severity and the one count that every figure of the loss study uses, and the layer that it prices."""

from xltail.fitting.count_trend import TREND
from xltail.fitting.severity.choice import SPLICE
from xltail.studies.inputs import or_else
from xltail.studies.losses.claims import NOT_KNOWN, LossData, two_digits
from xltail.studies.losses.years import NO_DATES, Years
from xltail.studies.renewal.policies import PricedPolicies
from xltail.studies.year_model import (
    MEAN_ALONE,
    POSTERIOR_ROWS,
    ChosenCount,
    CountChoice,
    FamilyNames,
    FitRows,
    PosteriorTable,
    SeverityChoice,
    YearModel,
    moment,
)
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Pick, Table, each
from xltail.workbook.description.expressions import Cell, Expr, Operand
from xltail.workbook.description.formats import TEXT


class Models:
    """`tail` is the GPD by maximum likelihood. `posterior` is the tail with its prior, if the severity has one."""

    def __init__(self, claims: LossData) -> None:
        self.claims = claims
        inputs = claims.inputs
        self.facts = work = Facts("The models")
        self.names = FamilyNames()
        self.names.keys.name = "family_keys"
        self.names.words.name = "family_names"
        threshold = work.add(
            "Threshold asked for", or_else(inputs.threshold), name="threshold_asked"
        )
        self.severity = SeverityChoice(
            claims.with_terms,
            self.names,
            uncapped=claims.n - claims.capped,
            asked=inputs.severity,
            threshold=threshold,
            shape_mean=inputs.shape_mean,
            shape_sd=or_else(inputs.shape_sd),
        )
        self.severity.model.name = "severity_model"
        self.severity.asked.name = "severity_asked"
        self.severity.shape_sd.name = "prior_sd"
        self.has_prior = work.add("The tail has a prior", self.severity.has_prior)
        self.spliced = work.add(
            "The model has a GPD tail", fn.or_(self.has_prior, self.severity.family.eq(SPLICE))
        )
        thresholds, caps = claims.with_terms.terms
        fit = fn.call("GPDFIT", claims.losses, threshold, None, caps, thresholds)
        self.tail = FitRows("The tail", fit, "std. error")
        self.years = years = Years(claims, self.severity)
        self.count = CountChoice(
            years.counts,
            self.names,
            has_prior=self.has_prior,
            asked=inputs.frequency,
            exposures=years.weights,
            years=years.year,
            at=claims.priced_year,
            needs=years.needs,
        )
        self.yearly = work.add(
            "There is a year", fn.or_(claims.dated, inputs.per_year.ne("")), name="has_year"
        )
        self.needs = self.yearly, NO_DATES
        self.policies = PricedPolicies(claims, self.severity.model)
        self.year = YearModel(
            self.severity,
            self.count,
            self._next_count(),
            profile=self.policies.bands,
            needs=self.needs,
        )
        self.year.model.name = "annual_model"
        self.posterior = PosteriorTable(self.year, claims.year_levels, inputs.confidence)
        self._amounts()
        self.workings: list[Facts | Table] = [
            work,
            *self.severity.workings,
            self.tail.table,
            *years.workings,
            *self.count.workings,
            self.policies.workings,
            *self.year.workings,
            self.posterior.table,
            self.names.table,
        ]

    def if_yearly(self, figure: Operand) -> Expr:
        return fn.if_(self.yearly, figure, NO_DATES)

    def _count_with_mean(self, mean: Expr) -> Expr:
        """The count's model, scaled. A negative binomial keeps its size, and a binomial its trials."""
        fits = self.count.fits
        trials = fits["binomial"]("trials")
        trend = fits[TREND]
        spread = (trend("dispersion") - 1) / trend("mean") + (
            trend("mean", "std. error") / trend("mean")
        ) ** 2
        return self.count.by_family(
            fn.call("TAILMODEL", "poisson", mean),
            fn.call("TAILMODEL", "binomial", trials, mean / trials),
            fn.call("TAILMODEL", "negbin", fits["negbin"]("size"), mean),
            fn.call("TAILMODEL", "negbin", 1 / spread, mean),
        )

    def count_beside(self, share: Expr) -> Expr:
        """The count that goes with another severity, which has its own reported share where thresholds differ."""
        refitted = fn.and_(self.years.uneven, self.claims.inputs.per_year.eq(""))
        scaled = self._count_with_mean(self.rate * self.severity.share / share)
        return fn.if_(refitted, scaled, self.year.count.model)

    def _next_count(self) -> ChosenCount:
        """A given number of losses a year is taken to be as uncertain as the fitted one."""
        claims = self.claims
        years = self.years
        work = self.facts
        fitted = self.count.chosen
        per_year = claims.inputs.per_year
        given = work.add(
            "Given, with those under their deductibles",
            fn.if_(per_year.eq(""), "", per_year / years.next_share),
        )
        scaled_or_fitted = fn.if_(given.eq(""), fitted.model, self._count_with_mean(given))
        model = work.add("Count used", scaled_or_fitted, TEXT, name="count_model")
        self.rate = work.add("Losses a year", self.if_yearly(fn.call("LOSSMEAN", model)))

        # AGGCI and AGGBAYES fit the count themselves, and read a trend in the year after the last that is studied.
        # They then divide it by the reported share. So the exposures are scaled to give them the study's own mean.
        trend = self.count.fits[TREND]
        following = trend("mean") * (1 + trend("growth")) ** (years.last + 1 - claims.priced_year)
        own = fn.if_(self.count.trended, following, fn.call("LOSSMEAN", fitted.model))
        self.past_rate = work.add("Losses a year, as fitted", years.if_dated(own))
        share = fn.if_(years.uneven, self.severity.share, 1)
        ratio = fn.if_(claims.dated, self.past_rate, claims.n) / self.rate / share
        scale = work.add(
            "Scale of its exposures", fn.if_(self.yearly, ratio, claims.n), name="exposure_scale"
        )
        exposures = years.table.add(
            "exposure, for AGGCI",
            each(lambda weight: weight * scale, years.weights),
            name="year_exposures",
        )
        scaled = fn.and_(given.ne(""), fitted.family.eq("binomial"))  # which takes no exposure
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
        self.unit = claims.unit.sized(work, typical)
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
            "Retention", or_else(inputs.deductible, two_digits(tenth)), name="deductible"
        )
        reach = fn.max_(claims.largest - start, start)
        self.deductible = start
        self.limit = work.add("Limit", or_else(inputs.limit, two_digits(reach)), name="layer_limit")
        self.layer_given = work.add(
            "A layer is given", fn.or_(inputs.deductible.ne(""), inputs.limit.ne(""))
        )
        self.layer_terms = work.add("The layer", claims.unit.layer(self.limit, start), TEXT)
        layer = self.if_yearly(self.year.total_of(self.severity.model, start, self.limit))
        self.layer = work.add("A year's total to the layer", layer, TEXT, name="layer_model")
        self.burning_cost = work.add(
            "Burning cost", self.observed_cost(start, self.limit), otherwise=NOT_KNOWN
        )
        self.layer_unit = claims.unit.sized(work, self.layer_cost(self.severity.model))

    def layer_cost(self, severity: Expr, count: Expr | None = None) -> Expr:
        layer = self.year.total_of(severity, self.deductible, self.limit, count=count)
        return moment("LOSSMEAN", layer)

    def predictive_mean(
        self,
        name: str,
        terms: tuple[Operand, Operand],
        annual_terms: tuple[Operand, Operand] = (None, None),
        *,
        when: Operand = True,
    ) -> Cell:
        """A layer's mean with parameter uncertainty. It is blank if the model has no prior."""
        needs = fn.and_(self.yearly, self.has_prior, when), ""
        table = Table(f"What AGGBAYES finds for {name}", rows=1 + POSTERIOR_ROWS, needs=needs)
        call = self.year.with_prior(MEAN_ALONE, self.claims.inputs.confidence, terms, annual_terms)
        [found] = table.take(call, Pick("predictive", "predictive"), otherwise="")
        self.workings.append(table)
        return found[0]

    def observed_cost(self, deductible: Expr, limit: Expr) -> Expr:
        """The burning cost before annual terms and expenses: the payments in the layer, at next year's exposure."""
        claims = self.claims
        total = claims.n * fn.call("EXPECTEDEXCESS", claims.payments, deductible, limit)
        years = fn.if_(
            claims.dated, fn.sum_(self.years.exposures), claims.n / claims.inputs.per_year
        )
        return self.if_yearly(total / years)
