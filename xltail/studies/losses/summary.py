"""What the first page says: the key figures and three sentences."""

from xltail.studies.key_figures import KeyFigures
from xltail.studies.losses.models import Models
from xltail.studies.losses.tabs.annual import AnnualTab
from xltail.studies.losses.tabs.severity import SeverityTab
from xltail.studies.losses.tabs.tail import TailTab
from xltail.studies.renewal.treaty import RenewalTreaty
from xltail.studies.treaty.terms import NOT_GIVEN
from xltail.studies.year_model import SOLVENCY
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts
from xltail.workbook.description.expressions import Expr, Operand
from xltail.workbook.description.formats import TEXT


def _number(figure: Expr) -> Expr:
    return fn.if_(fn.isnumber(figure), figure, "")


def key_figures(
    models: Models,
    severity: SeverityTab,
    tail: TailTab,
    annual: AnnualTab,
    treaty: RenewalTreaty,
    *,
    template: bool,
) -> KeyFigures:
    """A layer and a capacity appear only if they were given.

    A template keeps a blank row for each figure that does not apply, so it leaves the rarer ones to their tabs.
    """
    claims = models.claims
    inputs = claims.inputs
    yearly = models.yearly
    figures = KeyFigures(models.unit, inputs.confidence, template=template)
    at = claims.level_text

    def of_year(
        name: str, cells: tuple[Expr, ...], label: Expr | None = None, when: Expr = yearly
    ) -> None:
        estimate, lower, upper, predictive = cells
        figures.add(
            name, estimate, lower, upper, predictive=_number(predictive), label=label, when=when
        )

    rare_year = fn.say("1-in-{odds} year (VaR at {at})", odds=claims.odds, at=at)
    of_year("Average annual loss", annual.mean_year)
    of_year("VaR of a year", annual.var, rare_year, fn.and_(yearly, inputs.level.ne(SOLVENCY)))
    of_year("1-in-200 year", annual.one_in_200, fn.join("1-in-200 year (VaR at 99.5%)"))
    of_year("TVaR of a year", annual.tvar, fn.join("TVaR of a year at ", at))

    # The Tail tab's interval has no prior, so it belongs to the model only where that has none.
    estimate, lower, upper = tail.var
    own = fn.and_(
        models.spliced, fn.not_(models.has_prior), lower <= severity.var, severity.var <= upper
    )
    one_loss = claims.unit.sized(models.facts, fn.if_(yearly, severity.var, claims.mean)).format
    rare_loss = fn.say("1-in-{odds} single loss", odds=claims.odds)
    ends = (fn.if_(own, end, "") for end in (lower, upper))
    figures.add("VaR of one loss", severity.var, *ends, label=rare_loss, format=one_loss)

    has_capacity = fn.and_(yearly, inputs.capacity.ne(""))
    capacity = models.unit.chosen(models.capacity)
    for name, chance, label in (
        ("POE at the capacity", annual.poe, fn.join("Chance of a year above ", capacity, " (POE)")),
        ("bPOE at the capacity", annual.bpoe, fn.join("bPOE at the capacity of ", capacity)),
    ):
        figures.add(name, chance, label=label, kind="chance", when=has_capacity)

    _of_the_layers(figures, models, treaty)

    undated = fn.not_(yearly)
    figures.add(
        "VaR of one loss, from the tail alone",
        estimate,
        lower,
        upper,
        label=fn.join("The same, from a GPD with no prior"),
        format=one_loss,
        when=fn.and_(undated, fn.not_(own), fn.isnumber(estimate)),
    )
    if not template:
        label = fn.join("TVaR of one loss at ", at)
        figures.add("TVaR of one loss", severity.tvar, label=label, format=one_loss, when=undated)
        figures.add("Average loss", severity.mean, format=one_loss, when=undated)
    return figures


def _of_the_layers(figures: KeyFigures, models: Models, treaty: RenewalTreaty) -> None:
    given = models.facts.add(
        "The first page has layers", fn.and_(models.yearly, treaty.layers_given)
    )
    net = fn.say("1-in-{odds} year, net of the layers", odds=models.claims.odds)
    figures.add("Net VaR", treaty.net["var"], label=net, when=given)
    inputs = models.claims.inputs
    weights = inputs.lists["weights"]
    asked = fn.or_(
        inputs.brokerage > 0, inputs.subject_premium.ne(""), fn.sum_(weights[1]) < fn.sum_(weights)
    )
    premiums = [priced["quoted_premium"] for priced in treaty.priced]
    every = fn.count(*premiums).eq(fn.count(*(priced["premium"] for priced in treaty.priced)))
    figures.add(
        "Quoted premium",
        fn.if_(every, fn.sum_(*premiums), NOT_GIVEN),
        label=fn.join("Quoted premium", fn.if_(treaty.several, ", all the layers", "")),
        format=treaty.price_unit.format,
        when=fn.and_(given, asked),
    )
    for layer, priced in zip(treaty.layers, treaty.priced, strict=True):
        terms = models.claims.unit.layer(layer.limit, layer.deductible)
        terms = models.facts.add(f"Layer {layer.number}", terms, TEXT, otherwise="")
        shown = fn.and_(given, layer.used)
        amount = models.unit.sized(models.facts, priced["expected_ceded"]).format
        figures.add(
            f"Layer {layer.number}: expected ceded loss",
            priced["expected_ceded"],
            priced["lower"],
            priced["upper"],
            predictive=_number(treaty.predictive_mean(layer, shown)),
            label=fn.join(terms, ": expected ceded loss"),
            format=amount,
            when=shown,
        )
        if figures.template and layer.number > 1:
            continue
        figures.add(
            f"Layer {layer.number}: burning cost",
            priced["burning_cost"],
            label=fn.join(terms, ": burning cost"),
            format=amount,
            when=fn.and_(shown, fn.isnumber(priced["burning_cost"])),
        )


class LossAnswer:
    """Each sentence is empty if it does not apply, or if the check has a fault to report."""

    def __init__(self, models: Models) -> None:
        self.models = models
        self.claims = models.claims
        self.years = models.years
        self.facts = Facts("The sentences")

    def _clause(self, label: str, applies: Expr, words: Operand, otherwise: Operand = "") -> Expr:
        """A cell of its own keeps the sentence's formula short."""
        return self.facts.add(label, fn.if_(applies, words, otherwise), TEXT, otherwise="")

    def about(self) -> Expr:
        claims = self.claims
        return fn.say(
            "{n} losses{span}, totalling {total}{money}.",
            n=fn.fixed(claims.n),
            span=fn.if_(claims.dated, fn.join(" in ", self.years.span), ""),
            total=self.models.unit.text(claims.total),
            money=fn.if_(claims.inflated, fn.join(" in the money of ", claims.money_year), ""),
        )

    def a_year(self, annual: AnnualTab) -> Expr:
        models = self.models
        years = self.years
        unit = models.unit
        worst = fn.max_(years.as_if)
        chance = self.facts.add(
            "Chance of the worst year", fn.call("POE", models.year.model, worst), otherwise=""
        )
        record = fn.say(
            " The worst year so far, {year}, totalled {total}{as_if}, which the model exceeds once in {period} years.",
            year=fn.lookup(worst, years.as_if, years.year),
            total=unit.figure(worst),
            as_if=fn.if_(years.exposed, " at that exposure", ""),
            period=fn.rounded(1 / chance, 2),
        )
        hidden = ", counting those that fall under their own policy deductibles"
        trended = fn.and_(self.claims.dated, models.count.trended)
        sentence = fn.say(
            "The model expects {rate} losses {when}{hidden}.{record}",
            rate=fn.rounded(models.rate),
            when=fn.if_(
                trended, fn.join("in ", self.claims.priced_year, ", on their trend"), "a year"
            ),
            hidden=fn.if_(years.next_share < 0.999, hidden, ""),
            record=self._clause("The worst year", years.whole, record),
        )
        return self._clause("A year", fn.isnumber(annual.var.figure), sentence)

    def the_model(self, tail: TailTab, annual: AnnualTab) -> Expr:
        models = self.models
        claims = self.claims
        own = models.tail("exceedances")
        free = fn.say(
            " With no prior{other}, the 1-in-200 year is {figure}.",
            other=fn.if_(
                own.eq(tail.count),
                "",
                fn.say(" and {count} losses in the tail", count=fn.fixed(own)),
            ),
            figure=models.unit.figure(annual.one_in_200_without_prior),
        )
        spliced = fn.say(
            "The {count} losses above {threshold} follow a generalised Pareto (GPD) tail of shape {shape}, {how} "
            "{prior}.{free}",
            threshold=claims.unit.figure(tail.used.threshold),
            shape=fn.fixed(tail.used.shape, 2),
            count=fn.fixed(tail.count),
            how=fn.if_(models.has_prior, "under", "fitted with"),
            prior=models.severity.prior_in_words(),
            free=self._clause("With no prior", models.has_prior, free),
        )
        plain = fn.join(
            "The size of each loss follows the ", models.severity.name, " model, with no prior."
        )
        return self._clause("The model", models.spliced, spliced, plain)

    def basis(self) -> Expr:
        """What the figures are of, when that is not simply the amounts in the file."""
        claims = self.claims
        years = self.years
        start = claims.least_threshold
        applied = self.models.policies.applied
        whose = fn.if_(self.models.policies.from_premiums, "the profile's", "the listing's")
        listed = fn.or_(claims.has_deductibles, claims.has_caps)
        policies = fn.and_(listed, fn.not_(applied))
        terms = fn.cases(
            (fn.not_(claims.has_caps), "deductible"),
            (claims.has_deductibles, "deductible or limit"),
            otherwise="limit",
        )
        exposure = fn.if_(
            years.next_exposure >= 1000, fn.fixed(years.next_exposure), years.next_exposure
        )
        sentence = fn.say(
            "{what}losses{above}{money}{exposure}{policies}.",
            what=fn.if_(
                fn.and_(applied, self.models.yearly),
                fn.say("Yearly figures are what {whose} policies pay of ", whose=whose),
                fn.join("The figures are for ", fn.if_(listed, "ground-up ", "")),
            ),
            above=self._clause("Above", start > 0, fn.join(" above ", claims.unit.text(start))),
            money=self._clause(
                "Money", claims.inflated, fn.join(" in the money of ", claims.money_year)
            ),
            exposure=self._clause(
                "Exposure",
                fn.and_(years.exposed, claims.inputs.per_year.eq("")),
                fn.join(", at an exposure of ", exposure),
            ),
            policies=self._clause("Policies", policies, fn.join(", before any policy ", terms)),
        )
        return self._clause(
            "The basis", fn.or_(claims.has_terms, years.exposed, claims.inflated, applied), sentence
        )
