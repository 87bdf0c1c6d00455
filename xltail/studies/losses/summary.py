"""The Summary's answer, in plain words."""

from xltail.studies.losses.alternatives import Figures, Rivals, ThresholdRange
from xltail.studies.losses.models import INFINITE, Models
from xltail.studies.losses.tabs.annual import SOLVENCY, AnnualTab
from xltail.studies.losses.tabs.severity import SeverityTab
from xltail.studies.losses.tabs.tail import TailTab
from xltail.studies.treaty.tab import TreatyTab
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Paragraph
from xltail.workbook.description.expressions import Expr, Operand
from xltail.workbook.description.formats import TEXT

_UNSEEN = ", with those that their own deductibles hide"


class LossAnswer:
    """Each part is empty if it does not apply, or if the check has a fault to report."""

    def __init__(self, models: Models) -> None:
        self.models = models
        self.claims = models.claims
        self.years = models.years
        self.words = models.claims.words

    def _clause(self, label: str, applies: Expr, words: Operand, otherwise: Operand = "") -> Expr:
        return self.words.facts.add(label, fn.if_(applies, words, otherwise), TEXT)

    def _sentences(self, words: Expr) -> Expr:
        return self.words.facts.add("Sentences", words, TEXT, otherwise="")

    def subtitle(self) -> Expr:
        claims = self.claims
        years = self.years
        words = fn.say(
            "{subject}: {n} losses{span}, totalling {total}{money}.",
            subject=claims.inputs.subject,
            n=fn.fixed(claims.n),
            span=fn.if_(claims.dated, fn.join(" in ", years.span), ""),
            total=claims.unit.text(claims.total),
            money=fn.if_(claims.inflated, fn.join(" in the money of ", years.money_year), ""),
        )
        return fn.iferror(words, fn.join(claims.inputs.subject))

    def basis(self) -> Expr:
        """What the figures are of, when that is not simply the amounts in the file."""
        claims = self.claims
        years = self.years
        words = self.words
        start = claims.least_threshold
        policies = fn.or_(claims.has_deductibles, claims.has_caps)
        terms = fn.cases(
            (fn.not_(claims.has_caps), "deductible"),
            (claims.has_deductibles, "deductible or limit"),
            otherwise="limit",
        )
        capped = fn.if_(
            claims.capped > 0,
            fn.say(
                ": {count} capped claims count as at least their caps",
                count=fn.fixed(claims.capped),
            ),
            "",
        )
        sentence = fn.say(
            "The figures are for {ground_up}losses{above}{money}{exposure}.{policies} Open claims are not developed.",
            ground_up=fn.if_(policies, "ground-up ", ""),
            above=self._clause("Above", start > 0, fn.join(" above ", words.about(start))),
            money=self._clause(
                "Money", claims.inflated, fn.join(" in the money of ", years.money_year)
            ),
            exposure=self._clause(
                "Exposure",
                fn.and_(years.exposed, claims.inputs.per_year.eq("")),
                fn.join(", at an exposure of ", words.chosen(years.next_exposure)),
            ),
            policies=self._clause(
                "Policies",
                policies,
                fn.say(" No policy {terms} is applied{capped}.", terms=terms, capped=capped),
            ),
        )
        adjusted = fn.or_(claims.has_terms, years.exposed, claims.inputs.claims_trend.ne(""))
        return self._sentences(fn.if_(adjusted, sentence, ""))

    def a_year(self, annual: AnnualTab) -> Expr:
        models = self.models
        words = self.words
        inputs = self.claims.inputs
        var = annual.var
        tvar = annual.tvar
        remote = annual.one_in_200
        mean = fn.if_(
            annual.mean.eq(INFINITE),
            "has no finite mean",
            fn.join("averages ", words.about(annual.mean)),
        )
        observed = fn.join("; the observed years averaged ", words.figure(annual.observed_mean))
        solvency = fn.say(
            " One year in 200 exceeds {var}{interval}.",
            var=words.figure(remote.figure),
            interval=words.interval(remote.lower, remote.upper, named=False),
        )
        telling = fn.or_(self.years.whole, inputs.capacity.ne(""))
        chances = fn.say(
            " A year above {capacity}{worst} has a chance of {poe} (bPOE {bpoe}).",
            capacity=fn.if_(
                inputs.capacity.eq(""), words.figure(models.capacity), words.chosen(models.capacity)
            ),
            worst=fn.if_(
                fn.and_(self.years.whole, inputs.capacity.eq("")), ", the worst so far,", ""
            ),
            poe=fn.percent(annual.poe, 2),
            bpoe=fn.percent(annual.bpoe, 2),
        )
        sentence = fn.say(
            "A year brings {rate} losses on average{unseen}. Their total {mean}{observed}. One year in {odds} exceeds "
            "{var}{interval}{tvar}.{solvency}{chances}",
            rate=words.figure(models.rate),
            unseen=fn.if_(self.years.next_share < 0.999, _UNSEEN, ""),
            mean=mean,
            observed=self._clause("Observed mean", fn.isnumber(annual.observed_mean), observed),
            odds=words.odds,
            var=words.figure(var.figure),
            interval=words.interval(var.lower, var.upper),
            tvar=self._clause(
                "TVaR",
                fn.isnumber(tvar.figure),
                fn.join(", and such years average ", words.figure(tvar.figure)),
            ),
            solvency=self._clause("One in 200", inputs.level.ne(SOLVENCY), solvency),
            chances=self._clause(
                "Chances", fn.and_(fn.count(annual.poe, annual.bpoe).eq(2), telling), chances
            ),
        )
        return self._sentences(fn.if_(fn.isnumber(var.figure), sentence, ""))

    def the_layer(self, annual: AnnualTab, treaty: TreatyTab) -> Expr:
        words = self.words
        cost = annual.layer_mean
        burning = self.models.burning_cost
        first = treaty.layers[0]
        priced = treaty.priced[0]
        annual_terms = fn.and_(
            fn.isnumber(priced["premium"]),
            fn.count(first.annual_deductible, first.annual_limit) > 0,
        )
        ceded = fn.say(
            " With its annual terms it cedes {ceded}{interval}, for a pure premium of {premium}: {rate} on line.",
            ceded=words.figure(priced["expected_ceded"]),
            interval=words.interval(priced["lower"], priced["upper"], named=False),
            premium=words.figure(priced["premium"]),
            rate=fn.percent(priced["rate_on_line"]),
        )
        several = fn.or_(False, *(layer.used for layer in treaty.layers[1:]))
        tower = fn.and_(fn.isnumber(treaty.net["var"]), fn.or_(annual_terms, several))
        net = fn.say(
            " Net of {what}, one year in {odds} exceeds {var}.",
            what=fn.if_(several, "the whole tower", "it"),
            odds=words.odds,
            var=words.figure(treaty.net["var"]),
        )
        sentence = fn.say(
            "A layer of {terms} on each loss costs {cost} a year on average{interval}{burning}.{ceded}{net}",
            terms=annual.terms,
            cost=words.figure(cost.figure),
            interval=words.interval(cost.lower, cost.upper),
            burning=self._clause(
                "Burning cost",
                fn.isnumber(burning),
                fn.join("; its burning cost is ", words.figure(burning)),
            ),
            ceded=self._clause("Annual terms", annual_terms, ceded),
            net=self._clause("Net", tower, net),
        )
        return self._sentences(fn.if_(fn.isnumber(cost.figure), sentence, ""))

    def one_loss(self, severity: SeverityTab, tail: TailTab) -> Expr:
        models = self.models
        words = self.words
        (estimate, lower, upper) = tail.var
        interval = words.interval(lower, upper)
        splice = fn.say(
            "The model has a GPD tail of shape {shape} above {threshold}, fitted to the {count} largest losses.",
            shape=fn.fixed(tail.shape, 2),
            threshold=words.figure(tail.threshold),
            count=fn.fixed(tail.exceedances),
        )
        holds = fn.and_(lower <= severity.var, severity.var <= upper)
        alone = fn.join("; the largest losses alone put that at ", words.figure(estimate), interval)
        sentence = fn.say(
            "One loss in {odds} exceeds {var}{interval}. {model}",
            odds=words.odds,
            var=words.about(severity.var),
            interval=fn.if_(
                models.spliced,
                fn.if_(holds, interval, ""),
                self._clause("The tail alone", fn.isnumber(estimate), alone),
            ),
            model=self._clause(
                "The model",
                models.spliced,
                splice,
                fn.join("The model is the ", models.severity.name, "."),
            ),
        )
        return self._sentences(fn.if_(fn.isnumber(severity.var), sentence, ""))

    def how_firm(self, thresholds: ThresholdRange, rivals: Rivals) -> Expr:
        models = self.models
        words = self.words

        def span(figures: Column) -> Expr:
            return fn.join(words.figure(fn.min_(figures)), " to ", words.figure(fn.max_(figures)))

        def headline(figures: Figures) -> Expr:
            both = fn.join(span(figures.year), ", and the layer at ", span(figures.layer))
            return fn.if_(models.yearly, both, span(figures.loss))

        what = fn.say(
            "the one-in-{odds} {what}", odds=words.odds, what=fn.if_(models.yearly, "year", "loss")
        )
        moved = fn.and_(models.spliced, fn.count(thresholds.figures.loss) > 1)
        by_threshold = fn.say(
            "Thresholds from {span} put {what} at {figures}. ",
            span=span(thresholds.shown),
            what=what,
            figures=headline(thresholds.figures),
        )
        by_model = fn.say(
            "The most plausible models put {what} at {figures}.",
            what=fn.if_(moved, "it", what),
            figures=headline(rivals.figures),
        )
        sentence = fn.join(
            self._clause("By threshold", moved, by_threshold),
            self._clause("By model", rivals.any, by_model, "The losses reject every other model."),
        )
        return self._sentences(fn.if_(fn.isnumber(rivals.figures.loss[0]), sentence, ""))


def paragraph(first: Expr, second: Expr) -> Paragraph:
    """A template keeps room for each paragraph's longest text, so fewer of them leave more of the first screen."""
    return Paragraph(
        fn.join(first, fn.if_(fn.or_(first.eq(""), second.eq("")), "", " "), second), "lead"
    )
