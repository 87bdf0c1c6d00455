"""The cautions about a year's model, which every study that quotes such a model must repeat."""

from typing import NamedTuple

from xltail.arrays import DEFAULT_CONFIDENCE
from xltail.fitting.count_trend import TREND
from xltail.fitting.predictive.division import LEAST_LOSSES
from xltail.fitting.predictive.severity import PULL
from xltail.fitting.severity.choice import AUTO
from xltail.formulas.groups.templates.loss_models import PLAUSIBLE
from xltail.studies.wording import Unit, p_value_text
from xltail.studies.year_model import INFINITE, SOLVENCY, PosteriorTable, YearModel, moment
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Table, each
from xltail.workbook.description.expressions import Expr, Operand

SIGNIFICANT = 0.05  # the customary level
STRONG = 0.01  # for a fault that seldom moves the answer

FEW_LOSSES = 30  # under this, the largest alone can move the shape by 0.1 or more
_FEW_YEARS = 5  # under this, the variance of the counts has an error of over 70%
_MEAN_RATIO = 1.5  # sound models are seldom this far from the losses' own mean
_DIFFERENT = 1.5  # the highest plausible figure over the lowest; a signatory would want to know
RIVALS = 3  # the plausible models that stand beside the one used
_NEAR_END = 1.5  # times the largest loss; an end further off does not matter in practice
# A stretch that should have held this many, and holds none, has a chance of 0.25%.
_MISSED_LOSSES = 6


def caution(condition: Expr, sentence: str, **fields: Operand) -> Expr:
    return fn.if_(condition, fn.say(sentence, **fields), "")


class RankTest(NamedTuple):
    statistic: Expr
    p: Expr

    def below(self, chance: float) -> Expr:
        return fn.and_(fn.isnumber(self.p), self.p < chance)

    @classmethod
    def of_trend(cls, facts: Facts, label: str, values: Column) -> "RankTest":
        """Mann and Kendall's."""
        test = fn.call("TRENDTEST", values)
        statistic = facts.add(f"{label}: statistic", fn.index(test, 2, 2), otherwise="")
        return cls(statistic, facts.add(f"{label}: p-value", fn.index(test, 3, 2), otherwise=""))


class ObservedLosses(NamedTuple):
    """What the losses show with no model."""

    n: Expr
    mean: Expr
    largest: Expr
    capped: Operand = 0


class YearCautions:
    """Each caution is empty unless it applies. `unit` is that of a year's total, and `loss_unit` that of one loss."""

    def __init__(self, year: YearModel, seen: ObservedLosses, unit: Unit, loss_unit: Unit) -> None:
        self.year = year
        self.severity = year.severity
        self.seen = seen
        self.unit = unit
        self.loss_unit = loss_unit
        self.facts = Facts("For the cautions")
        self.mean = self.facts.add(
            "The model's mean loss", moment("LOSSMEAN", self.severity.model), otherwise=""
        )

    def infinite_mean(self) -> Expr:
        return caution(
            self.mean.eq(INFINITE),
            "The {name} model has an infinite mean, so a year's mean and TVaR are infinite and bPOE is 100%. VaR, "
            "limited TVaR and limited layers still hold.",
            name=self.severity.name,
        )

    def prior_pull(self, posterior: PosteriorTable, remedy: Operand) -> Expr:
        alone = posterior("shape without prior")
        heavier = alone > self.severity.shape_mean
        return caution(
            posterior.pulled,
            f"{PULL}, towards a {{weight}} tail: alone they give a shape of {{alone}}, where the model uses {{used}}. "
            "Remote figures may be too {error}. {remedy}",
            weight=fn.if_(heavier, "heavier", "lighter"),
            alone=fn.fixed(alone, 2),
            used=fn.fixed(posterior("shape"), 2),
            error=fn.if_(heavier, "low", "high"),
            remedy=remedy,
        )

    def models_differ(self, figures: Column, what: Operand, unit: Unit) -> Expr:
        """`figures` holds one for the model used and for each plausible rival."""
        return caution(
            fn.and_(self.severity.asked.eq(AUTO), fn.max_(figures) > _DIFFERENT * fn.min_(figures)),
            "Models that fit about equally well put the {what} anywhere from {low} to {high}, and a small change in "
            "the data could switch between them.{remedy}",
            what=what,
            low=unit.figure(fn.min_(figures)),
            high=unit.figure(fn.max_(figures)),
            remedy=fn.if_(
                self.seen.n - self.seen.capped < LEAST_LOSSES,
                "",
                " The severity model bayes is steadier.",
            ),
        )

    def of_the_tail(self) -> list[Expr]:
        seen = self.seen
        model = self.severity.model
        unit = self.loss_unit
        beyond = seen.n * fn.call("POE", model, seen.largest)
        beyond = self.facts.add("Expected above the largest", beyond, otherwise="")
        end = self.facts.add(
            "One loss in a billion", fn.call("VALUEATRISK", model, 1 - 1e-9), otherwise=""
        )
        ends = fn.call("POE", model, _NEAR_END * seen.largest).eq(0)
        return [
            caution(
                fn.and_(fn.sum_(seen.capped).eq(0), beyond * 1 > _MISSED_LOSSES),
                "The {name} model expects {count} of the losses to be above the largest that was seen, so its tail is "
                "too heavy.",
                name=self.severity.name,
                count=fn.fixed(beyond),
            ),
            caution(
                fn.max_(self.mean / seen.mean, seen.mean / self.mean) > _MEAN_RATIO,
                "The model's mean loss is {fitted}, but the losses average {seen}. The mean and TVaR of a year rest "
                "on the tail beyond the data, so rely on VaR and limited layers instead.",
                fitted=unit.figure(self.mean),
                seen=unit.figure(seen.mean),
            ),
            caution(
                ends,
                "The fitted tail ends at about {end}, so the model rules out any larger loss. Check that the amounts "
                "are not capped.",
                end=unit.figure(end),
            ),
        ]

    def count_trend(
        self, test: RankTest, rate: Expr, remedy: Operand, applies: Operand = True
    ) -> Expr:
        year = self.year
        found = fn.and_(applies, test.below(SIGNIFICANT))
        total = year.total_of(self.severity.model, count=year.choice.models[TREND])
        rare = fn.if_(found, fn.call("VALUEATRISK", total, SOLVENCY), "")
        trended = fn.say(
            " On the trend there would be {count}, and the 1-in-200 year would be {rare}.",
            count=fn.rounded(year.choice.fits[TREND]("mean")),
            rare=self.unit.figure(self.facts.add("The trend's 1-in-200 year", rare, otherwise="")),
        )
        return caution(
            found,
            "The number of losses {moves} over the years ({p}), but the model takes the average year, {rate} losses."
            "{trended} {remedy}",
            trended=fn.iferror(trended, ""),
            moves=fn.if_(test.statistic > 0, "rises", "falls"),
            p=p_value_text(test.p),
            rate=fn.rounded(rate),
            remedy=remedy,
        )

    def size_trend(self, test: RankTest, remedy: Operand, applies: Operand = True) -> Expr:
        return caution(
            fn.and_(applies, test.below(SIGNIFICANT)),
            "The average loss {moves} over the years ({p}), but the model takes all years as alike.{remedy}",
            moves=fn.if_(test.statistic > 0, "rises", "falls"),
            p=p_value_text(test.p),
            remedy=remedy,
        )

    def few_years(self, years: Expr) -> Expr:
        return caution(
            fn.and_(years > 0, years < _FEW_YEARS),
            "The record has only {years} year{s}, so it says little of how much the number of losses varies.",
            years=years,
            s=fn.if_(years > 1, "s", ""),
        )

    def poor_count(self, p: Expr, remedy: str) -> Expr:
        return caution(
            p * 1 < STRONG,
            "The {name} model fits the yearly counts poorly ({p}). {remedy}",
            name=self.year.count.name,
            p=p_value_text(p),
            remedy=remedy,
        )

    def few_losses(self) -> Expr:
        return caution(
            self.seen.n - FEW_LOSSES < 0,
            "The model rests on only {n} losses. One more large loss could change every figure a great deal.",
            n=self.seen.n,
        )


def cautions_of(
    year: YearModel, totals: Column, unit: Unit, *, when: Expr
) -> tuple[list[Expr], list[Facts | Table]]:
    """Every caution about a year that `YearModel.of` built, gravest first, and the workings that they need.

    `totals` are the years' totals beside its counts. All the cautions are empty unless `when` holds.
    """
    losses = year.severity.with_terms.losses
    counts = year.count.counts
    assert isinstance(counts, Column)
    facts = Facts("The single losses", needs=(when, ""))
    table = Table("Their yearly averages", needs=(when, ""))
    n = facts.add("Their number", fn.sum_(counts))
    mean = facts.add("Their mean", fn.sum_(totals) / n)
    seen = ObservedLosses(
        n, mean, facts.add("The largest", fn.call("VALUEATRISK", losses, 1 - 0.5 / n))
    )
    averages = table.add(
        "average", each(lambda count, total: fn.if_(count.eq(0), "", total / count), counts, totals)
    )
    found = YearCautions(year, seen, unit, unit.sized(facts, mean))
    in_number = RankTest.of_trend(facts, "Trend in number", counts)
    in_size = RankTest.of_trend(facts, "Trend in size", averages)
    posterior = PosteriorTable(year, None, DEFAULT_CONFIDENCE, when=when)
    rivals = Table("The plausible models", needs=(fn.and_(when, year.severity.asked.eq(AUTO)), ""))
    listed = year.severity.columns
    rare = [
        fn.if_(
            fn.or_(row == 0, listed["finding"][row].eq(PLAUSIBLE)),
            fn.call("VALUEATRISK", year.total_of(listed["model"][row]), SOLVENCY),
            "",
        )
        for row in range(1 + RIVALS)
    ]
    items = [
        found.infinite_mean(),
        found.prior_pull(posterior, "The loss study can change the prior, or do without it."),
        found.models_differ(rivals.add("1-in-200 year", rare, otherwise=""), "1-in-200 year", unit),
        *found.of_the_tail(),
        found.count_trend(
            in_number, n / fn.count(counts), "The loss study can follow the trend, or an exposure."
        ),
        found.size_trend(in_size, " The loss study can adjust for inflation."),
        found.few_years(fn.count(counts)),
        found.poor_count(year.choice.p_value, "The loss study shows how."),
        found.few_losses(),
    ]
    return [fn.if_(when, item, "") for item in items], [
        facts,
        table,
        posterior.table,
        rivals,
        found.facts,
    ]
