"""A year's total from its events: the one rule by which every study chooses the count and the severity."""

from typing import NamedTuple

from xltail.fitting.count_trend import TREND
from xltail.fitting.counts import CLEARLY_BETTER, COUNT_FAMILIES, ENOUGH_YEARS
from xltail.fitting.predictive.division import LEAST_LOSSES
from xltail.fitting.predictive.prior import (
    DEFAULT_SHAPE_MEAN,
    DEFAULT_SHAPE_SD,
    GREATEST_SHAPE,
    LEAST_SHAPE,
)
from xltail.fitting.predictive.severity import PULL
from xltail.fitting.severity.catalogue import FAMILIES
from xltail.fitting.severity.choice import AUTO, BAYES, BAYES_ALONE, SEVERITIES, SPLICE
from xltail.fitting.severity.own import OWN
from xltail.formulas.groups.templates.loss_models import MODEL_COLUMNS, NO_FIT
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Needs, Pick, Table
from xltail.workbook.description.expressions import Expr, Operand, expr
from xltail.workbook.description.formats import TEXT

INFINITE = "infinite"
SOLVENCY = 0.995  # the one-in-200 year
# As levels. A bare zero would have Calc search the workbook for an empty cell behind it.
MEAN_ALONE = (0,)
POSTERIOR_ROWS = 5  # that AGGBAYES has after those of AGGCI
NAMES = {name: family.title for name, family in FAMILIES.items() if family.ranked} | {
    "splice": "GPD splice",
    "poisson": "Poisson",
    "binomial": "Binomial",
    "negbin": "Negative binomial",
    BAYES: "GPD splice with prior",
    OWN: "user's own",
    TREND: "Trended count",
}

_FIT_ROWS = 14
_RULE_WITH_PRIOR = (
    "Left to itself, the study takes the negative binomial if the counts vary more than a Poisson's, and otherwise "
    "the Poisson. It follows a trend only if asked to."
)
_RULE_BY_AIC = (
    "Left to itself, the study takes the negative binomial if its AIC is below the Poisson's. It takes the binomial, "
    f"which rules out a year with more losses than its trials, only if its AIC is lower by {CLEARLY_BETTER} over "
    f"{ENOUGH_YEARS} years or more. Otherwise it takes the Poisson."
)


def or_infinite(figure: Expr, mean: Expr) -> Expr:
    """A figure that needs a mean. `mean` is a cell that holds "infinite" when there is none."""
    return fn.if_(mean.eq(INFINITE), INFINITE, figure)


def moment(name: str, model: Expr) -> Expr:
    """LOSSMEAN or LOSSSD, which of a model that has a median fail only by being infinite."""
    return fn.iferror(fn.call(name, model), fn.if_(fn.call("POE", model, -1) >= 0, INFINITE, ""))


class LossesWithTerms(NamedTuple):
    """Ground-up losses, and the arguments that say above what each is reported and where it is capped."""

    losses: Expr
    reported_above: Operand = None
    capped_at: Operand = None

    @property
    def terms(self) -> tuple[Operand, Operand]:
        return self.reported_above, self.capped_at


class FamilyNames:
    def __init__(self) -> None:
        self.table = Table("Names of the families")
        self.keys = self.table.add("family", list(NAMES), TEXT)
        self.words = self.table.add("name", list(NAMES.values()), TEXT)

    def __call__(self, family: Operand) -> Expr:
        return self.table.at(family, self.words)


class FitRows:
    """A fit table from one call, read by the labels of its rows."""

    def __init__(self, title: str, fit: Expr, *keys: str, needs: Needs = None) -> None:
        self.call = fit
        self.table = Table(title, rows=_FIT_ROWS, needs=needs)
        keys = ("estimate", *keys)
        picks = (Pick(key, key) for key in keys)
        self.labels, *columns = self.table.take(
            fit, Pick(1, "quantity", TEXT), *picks, otherwise=NO_FIT
        )
        self.columns = dict(zip(keys, columns, strict=True))
        self.found = fn.isnumber(columns[0][0])

    def __call__(self, label: str, key: str = "estimate") -> Expr:
        """With no fit, the words that stand in its place."""
        return fn.if_(self.found, self.table.at(label, self.columns[key]), self.labels[0])


class SeverityChoice:
    """LOSSMODELS' table, whose first row is the model used.

    `threshold` and `shape_sd` are empty text if they are left to the rule. `uncapped` is the number of such losses.
    Without `rivals`, a model with a prior is the only row.
    """

    def __init__(
        self,
        with_terms: LossesWithTerms,
        names: FamilyNames,
        *,
        uncapped: Expr,
        asked: Operand = BAYES,
        threshold: Operand = "",
        shape_mean: Operand = DEFAULT_SHAPE_MEAN,
        shape_sd: Operand = "",
        rivals: bool = True,
        needs: Needs = None,
    ) -> None:
        self.with_terms = with_terms
        self.threshold = threshold
        facts = Facts("The severity", needs=needs)
        too_few = fn.and_(expr(asked).eq(BAYES), uncapped < LEAST_LOSSES)
        self.asked = facts.add("Severity asked for", fn.if_(too_few, AUTO, asked), TEXT)
        self.has_prior = self.asked.eq(BAYES)
        self.shape_mean = expr(shape_mean)
        room = fn.min_(self.shape_mean - LEAST_SHAPE, GREATEST_SHAPE - self.shape_mean)
        usual = fn.min_(DEFAULT_SHAPE_SD, room / 2)
        self.shape_sd = facts.add("The prior's sd", fn.if_(expr(shape_sd).eq(""), usual, shape_sd))
        self.prior = [fn.if_(self.has_prior, each, "") for each in (self.shape_mean, self.shape_sd)]
        family = self.asked if rivals else fn.if_(self.has_prior, BAYES_ALONE, self.asked)
        self.call = self.refitted(family, threshold)
        table = Table("The models of one loss", rows=len(SEVERITIES) - 1, needs=needs)
        columns = table.take(self.call, *(Pick(key, key) for key in MODEL_COLUMNS))
        self.columns = dict(zip(MODEL_COLUMNS, columns, strict=True))
        self.family = self.columns["family"][0]
        self.share = self.columns["reported share"][0]
        self.model = facts.add("Severity used", self.columns["model"][0], TEXT)
        self.name = facts.add("Its name", names(self.family), TEXT)
        self.workings: list[Facts | Table] = [table, facts]

    def refitted(self, family: Operand, threshold: Operand) -> Expr:
        with_terms = self.with_terms
        return fn.call(
            "LOSSMODELS", with_terms.losses, family, threshold, *with_terms.terms, *self.prior
        )

    def of(self, family: Operand, key: str) -> Expr:
        return fn.lookup(family, self.columns["family"], self.columns[key])

    def prior_in_words(self) -> Expr:
        """Such as "a prior with a mean of 0.4 and a standard deviation of 0.3", or "no prior"."""
        words = fn.say(
            "a prior with a mean of {mean} and a standard deviation of {sd}",
            mean=self.shape_mean,
            sd=fn.round_(self.shape_sd, 4),
        )
        return fn.if_(self.has_prior, words, "no prior")


class ChosenCount(NamedTuple):
    """The count of a year, and what it was fitted to."""

    model: Expr
    family: Expr
    name: Expr
    counts: Expr
    exposures: Operand


class CountChoice:
    """The three families, and the trend. That is read in the year `at`, which is by default the one after the last.

    Beside a prior, auto takes the negative binomial whenever it has a fit, since a choice by AIC would make jumps.
    """

    def __init__(
        self,
        counts: Column,
        names: FamilyNames,
        *,
        has_prior: Expr,
        asked: Operand = AUTO,
        exposures: Operand = None,
        years: Operand = None,
        at: Operand = None,
        needs: Needs = None,
    ) -> None:
        facts = Facts("The count", needs=needs)
        asked = expr(asked)
        calls = {
            family: fn.call("COUNTFIT", counts, family, None, exposures)
            for family in COUNT_FAMILIES
        }
        calls[TREND] = fn.call("COUNTTREND", counts, years, exposures, at)
        self.fits = {
            family: FitRows(NAMES[family], call, "std. error", needs=needs)
            for family, call in calls.items()
        }
        self.models = {
            family: facts.add(family, fn.index(call, 1, 1), TEXT, otherwise=NO_FIT)
            for family, call in calls.items()
        }
        by_aic = fn.index(fn.call("COUNTFIT", counts, AUTO, None, exposures), 1, 1)
        preferred = fn.if_(has_prior, self.models["negbin"], by_aic)
        best = facts.add("The choice of auto", preferred, TEXT, otherwise=NO_FIT)
        is_negbin = fn.left(best, len("negbin")).eq("negbin")
        is_binomial = fn.left(best, len("binomial")).eq("binomial")
        auto = fn.cases((is_negbin, "negbin"), (is_binomial, "binomial"), otherwise="poisson")
        self.rule = fn.if_(has_prior, _RULE_WITH_PRIOR, _RULE_BY_AIC)
        self.family = facts.add("Family", fn.if_(asked.eq(AUTO), auto, asked), TEXT)
        self.trended = self.family.eq(TREND)
        model = facts.add("As fitted", self.by_family(**self.models), TEXT, name="fitted_count")
        tests = {family: self.fits[family]("p-value") for family in COUNT_FAMILIES}
        self.p_value = facts.add(
            "Its chi-square p-value", self.by_family(**tests, trend=""), otherwise=""
        )
        self.chosen = ChosenCount(
            model, self.family, facts.add("Its name", names(self.family), TEXT), counts, exposures
        )
        self.workings: list[Facts | Table] = [facts, *(fit.table for fit in self.fits.values())]

    def by_family(
        self, poisson: Operand, binomial: Operand, negbin: Operand, trend: Operand
    ) -> Expr:
        return fn.cases(
            (self.family.eq("binomial"), binomial),
            (self.family.eq("negbin"), negbin),
            (self.trended, trend),
            otherwise=poisson,
        )


class YearModel:
    """`choice` holds the counts that were fitted, and `count` is the one that the year takes.

    With a `profile` of policy limits, every figure of the year is of what the policies pay.
    """

    def __init__(
        self,
        severity: SeverityChoice,
        choice: CountChoice,
        count: ChosenCount,
        *,
        profile: Operand = None,
        needs: Needs = None,
    ) -> None:
        self.severity = severity
        self.choice = choice
        self.count = count
        self._profile = [] if profile is None else [profile]
        self.needs = needs
        facts = Facts("The year", needs=needs)
        self.model = facts.add("A year's total", self.total_of(severity.model), TEXT)
        asked = severity.asked
        spliced = fn.or_(asked.eq(SPLICE), severity.has_prior)
        self._family = facts.add(
            "Severity, for AGGCI",
            fn.if_(spliced, f"{SPLICE} {AUTO}", asked),
            TEXT,
            name="year_severity",
        )
        self._threshold = facts.add(
            "Its threshold",
            fn.if_(fn.or_(spliced, asked.eq(AUTO)), severity.threshold, ""),
            name="year_threshold",
        )
        self.workings: list[Facts | Table] = [facts]

    @classmethod
    def of(
        cls, losses: Expr, counts: Column, *, severity: Operand = BAYES, needs: Needs = None
    ) -> "YearModel":
        """With the usual prior, and every other choice left to the data."""
        names = FamilyNames()
        size = SeverityChoice(
            LossesWithTerms(losses),
            names,
            uncapped=fn.sum_(counts),
            asked=severity,
            rivals=False,
            needs=needs,
        )
        choice = CountChoice(counts, names, has_prior=size.has_prior, needs=needs)
        year = cls(size, choice, choice.chosen, needs=needs)
        year.workings += [*size.workings, *choice.workings, names.table]
        return year

    def total_of(
        self,
        severity: Expr,
        deductible: Operand = None,
        limit: Operand = None,
        *,
        count: Expr | None = None,
    ) -> Expr:
        """The year with another severity or another count, or its total in a layer on each loss."""
        count = self.count.model if count is None else count
        return fn.call("AGGMODEL", count, severity, deductible, limit, *self._profile)

    def intervals(
        self,
        levels: Operand,
        confidence: Operand,
        layer: tuple[Operand, Operand] = (None, None),
        annual_terms: tuple[Operand, Operand] = (None, None),
    ) -> Expr:
        """AGGBAYES's table, or AGGCI's if there is no prior: the mean, then VaR and TVaR at each level."""
        asked = levels, confidence, layer, annual_terms
        return fn.if_(self.severity.has_prior, self.with_prior(*asked), self.without_prior(*asked))

    def with_prior(
        self,
        levels: Operand,
        confidence: Operand,
        layer: tuple[Operand, Operand] = (None, None),
        annual_terms: tuple[Operand, Operand] = (None, None),
    ) -> Expr:
        count = self.count
        severity = self.severity
        return fn.call(
            "AGGBAYES",
            *(count.counts, severity.with_terms.losses, levels, *layer),
            *(count.family, severity.threshold, confidence),
            *(*severity.with_terms.terms, count.exposures, *annual_terms, *severity.prior),
            *self._profile,
        )

    def without_prior(
        self,
        levels: Operand,
        confidence: Operand,
        layer: tuple[Operand, Operand] = (None, None),
        annual_terms: tuple[Operand, Operand] = (None, None),
    ) -> Expr:
        """Where the year has a prior, this is of the splice by maximum likelihood."""
        count = self.count
        with_terms = self.severity.with_terms
        return fn.call(
            "AGGCI",
            *(count.counts, with_terms.losses, self._family, levels, *layer),
            *(count.family, self._threshold, confidence),
            *(*with_terms.terms, count.exposures, *annual_terms),
            *self._profile,
        )


class PosteriorTable:
    """AGGBAYES's table for a year, read by the labels of its rows. It is blank if the severity has no prior."""

    def __init__(
        self, year: YearModel, levels: Column | None, confidence: Operand, *, when: Operand = True
    ) -> None:
        figures = 1 + 2 * (0 if levels is None else len(levels))
        needs = fn.and_(when, year.severity.has_prior), ""
        asked: Operand = MEAN_ALONE if levels is None else levels
        if levels is not None and year.needs:
            # With no year, only the rows about the tail are read, and they need no quantile.
            asked = fn.if_(year.needs[0], levels, *MEAN_ALONE)
        self.call = year.with_prior(asked, confidence)
        self.table = Table("What AGGBAYES finds", rows=figures + POSTERIOR_ROWS, needs=needs)
        keys = "quantity", "estimate", "lower", "upper", "predictive"
        columns = self.table.take(self.call, *(Pick(key, key) for key in keys), otherwise="none")
        self.columns = dict(zip(keys, columns, strict=True))
        self.pulled = fn.iferror(fn.left(self("note"), len(PULL)).eq(PULL), False)

    def __call__(self, label: str, key: str = "estimate") -> Expr:
        return self.table.at(label, self.columns[key])
