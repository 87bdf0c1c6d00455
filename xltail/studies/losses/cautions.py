"""What a reader must be told before relying on the loss study, gravest first. Sound data should seldom raise any."""

from xltail.fitting.predictive.prior import DEFAULT_SHAPE_MEAN
from xltail.fitting.severity.choice import BAYES
from xltail.readers.dataset import Dataset
from xltail.studies.losses.alternatives import Rivals, ThresholdRange
from xltail.studies.losses.claims import NOT_KNOWN
from xltail.studies.losses.faults import FOR_A_SERIES
from xltail.studies.losses.models import Models
from xltail.studies.losses.tabs.annual import AnnualTab
from xltail.studies.losses.tabs.checks import ChecksTab
from xltail.studies.losses.tabs.severity import SeverityTab
from xltail.studies.losses.tabs.tail import TailTab
from xltail.studies.treaty.tab import TreatyTab
from xltail.studies.year_cautions import FEW_LOSSES, STRONG, YearCautions, caution
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Text
from xltail.workbook.description.expressions import Expr

ALWAYS = (
    "Open claims are not developed, so amounts should be at ultimate. The figures assume independent losses and a "
    "future like the past."
)

_NEAR = 1.05  # a long list has intervals so narrow that a trifling miss would count
_WIDER_SPREAD = 1.75  # of the observed years over the model's; sound models seldom reach it


def of_how_claims_are_held(models: Models, treaty: TreatyTab) -> list[Text]:
    claims = models.claims
    (piles, piled) = claims.signs["piles"]
    (start, _) = claims.signs["start"]
    (times, over) = claims.signs["over the limit"]
    lowest = fn.min_(*(layer.deductible for layer in treaty.layers))
    least = claims.least_threshold
    # The least loss that gets to a layer.
    reaching = lowest + fn.sum_(models.policies.least_deductible)
    return [
        caution(
            claims.signs["daily"][0].ne(""),
            f"The data has one value for each day, and each is taken for a loss. {FOR_A_SERIES}",
        ),
        caution(
            over > 0,
            "{count} above the policy limit, by a factor of up to {times}. The fit takes each only as having reached "
            "its limit. Check the limits and their unit, and that the amounts hold no expenses. If the amounts were "
            "never capped, leave the limits out.",
            count=fn.join(fn.fixed(over), fn.if_(over > 1, " losses are", " loss is")),
            times=times,
        ),
        caution(
            piles.ne(""),
            "{count} losses pile up at {piles}. If those are policy limits, no tail figure holds: give each claim's "
            "limit (--limit-column, or the column on Data).",
            count=fn.fixed(piled),
            piles=piles,
        ),
        caution(
            start.ne(""),
            "The losses start abruptly at {start}. If smaller ones go unreported, say so (--reported-above, or the "
            "input); a year's total leaves them out.",
            start=start,
        ),
        caution(
            fn.and_(fn.isnumber(treaty.priced[0]["premium"]), reaching * (1 + 1e-9) < least),
            "A layer's retention is {lowest}, but losses under {least} are not reported, so its cost is understated.",
            lowest=claims.unit.figure(lowest),
            least=claims.unit.figure(least),
        ),
        caution(
            fn.and_(claims.capped > 0, claims.quantile().eq(NOT_KNOWN)),
            "Policy limits hide every amount above {largest}, so every figure above that rests on the model.",
            largest=claims.unit.figure(claims.largest),
        ),
    ]


def of_the_severity(
    models: Models, found: YearCautions, severity: SeverityTab, tail: TailTab
) -> list[Text]:
    claims = models.claims
    inputs = claims.inputs
    unit = claims.unit
    name = models.severity.name
    _, lower, upper = tail.var
    apart = fn.or_(
        severity.var * _NEAR < lower * 1, fn.iferror(severity.var > upper * _NEAR, False)
    )
    outside = fn.say(
        "The {name} model puts the 1-in-{odds} loss {side} the interval that the largest losses alone give. See Tail.",
        name=name,
        odds=claims.odds,
        side=fn.if_(severity.var < lower, "below", "above"),
    )
    level, fitted, observed = severity.contradiction
    contradicted = fn.say(
        "The {name} model contradicts the losses' own quantiles: its VaR at {level} is {fitted}, and theirs is "
        "{observed}. See Severity.",
        name=name,
        level=fn.exact_percent(level),
        fitted=unit.figure(fitted),
        observed=unit.figure(observed),
    )
    rejected = fn.say(
        "The losses reject the {name} model, which was asked for. See Severity.", name=name
    )
    has_own_prior = fn.or_(inputs.shape_mean.ne(DEFAULT_SHAPE_MEAN), inputs.shape_sd.ne(""))
    remedy = fn.join(
        "Try another mean for the prior (--shape-mean), and see the figures with no prior on ",
        fn.if_(models.yearly, "Annual loss.", "Tail."),
    )
    return [
        found.infinite_mean(),
        found.prior_pull(models.posterior, remedy),
        fn.cases(
            (severity.contradicted, contradicted),
            (fn.iferror(apart, False), outside),
            (models.severity.columns["finding"][0].eq("rejected"), rejected),
        ),
        *found.of_the_tail(),
        caution(
            fn.and_(has_own_prior, fn.not_(models.has_prior)),
            "The prior that was given plays no part, since {why}.",
            why=fn.if_(
                inputs.severity.eq(BAYES),
                "it needs at least ten losses that are not capped",
                "only the severity model bayes has one",
            ),
        ),
    ]


def of_the_alternatives(
    models: Models,
    found: YearCautions,
    thresholds: ThresholdRange,
    rivals: Rivals,
    tail: TailTab,
    annual: AnnualTab,
) -> list[Text]:
    def moves(figures: Column, lower: Expr, upper: Expr) -> Expr:
        wider = fn.max_(figures) / fn.min_(figures) > fn.max_(upper / lower, _NEAR)
        return fn.iferror(wider, False)

    figures = thresholds.figures
    has_layer = fn.and_(models.yearly, models.layer_given)
    rare_loss = fn.say("1-in-{odds} single loss", odds=models.claims.odds)
    which = fn.cases(
        (fn.not_(models.spliced), ""),
        (
            fn.and_(
                models.yearly, moves(figures.year, annual.one_in_200.lower, annual.one_in_200.upper)
            ),
            "1-in-200 year",
        ),
        (
            fn.and_(
                has_layer, moves(figures.layer, annual.layer_mean.lower, annual.layer_mean.upper)
            ),
            "layer's cost",
        ),
        (moves(figures.loss, *tail.var[1:]), rare_loss),
    )
    which = models.facts.add("What the threshold moves most", which)
    return [
        fn.if_(
            models.yearly,
            found.models_differ(rivals.figures.year, "1-in-200 year", models.unit),
            found.models_differ(rivals.figures.loss, rare_loss, models.claims.unit),
        ),
        caution(
            which.ne(""),
            "The threshold moves the {which} by more than the width of its interval. Judge the threshold from the "
            "plots on Tail.",
            which=which,
        ),
    ]


def of_the_years(
    models: Models, found: YearCautions, checks: ChecksTab, annual: AnnualTab
) -> list[Text]:
    claims = models.claims
    years = models.years
    fitted_rate = fn.and_(years.dated, claims.inputs.per_year.eq(""))
    averaged = fn.and_(fitted_rate, fn.not_(models.count.trended))
    even = fn.not_(years.uneven)
    size = checks.size_trend
    follow = fn.say(
        "To follow it, choose the frequency trend (--frequency trend), or give the losses a year "
        "that you expect{more}.",
        more=fn.if_(years.exposed, "", ", or each year's exposure"),
    )
    inflate = fn.cases(
        (claims.inflated, " Check the rate of inflation."),
        (size.statistic > 0, " If inflation is the cause, give a claims trend or a price index."),
    )
    return [
        found.count_trend(checks.count_trend, models.past_rate, follow, averaged),
        found.size_trend(size, inflate, even),
        found.few_years(years.number),
        caution(
            fn.and_(averaged, annual.observed_sd / annual.sd > _WIDER_SPREAD),
            "The observed years vary more than the model's (a standard deviation of {seen}, against {fitted}), so its "
            "annual VaR may be too low.",
            seen=models.unit.figure(annual.observed_sd),
            fitted=models.unit.figure(annual.sd),
        ),
        found.poor_count(models.count.p_value, "See Frequency."),
        caution(
            fn.and_(even, checks.overall.below(STRONG)),
            "A rank test finds that the losses are not independent and alike, as the annual total assumes. "
            "See Checks.",
        ),
    ]


def of_the_data(models: Models, found: YearCautions, data: Dataset) -> list[Text]:
    claims = models.claims
    beyond = fn.say(
        "The 1-in-{odds} single loss lies beyond what {n} losses can show, so it rests on the model.",
        odds=claims.odds,
        n=fn.fixed(claims.n),
    )
    groups = 0 if data.groups is None else len(set(data.groups))
    pooled = (
        f"The {groups:,} groups in {data.group_column} are pooled, as if their losses were alike."
        * (groups > 1)
    )
    return [
        fn.cases(
            (claims.n - FEW_LOSSES < 0, found.few_losses()),
            ((1 - claims.inputs.level) * claims.n < 0.999999, beyond),
        ),
        caution(
            claims.not_positive > 0,
            "Zero or negative losses are left out of every figure, the counts too: {count} of {all}. If they are "
            "recoveries, net them against their losses first.",
            count=fn.fixed(claims.not_positive),
            all=fn.fixed(fn.count(claims.given)),
        ),
        caution(
            fn.not_(models.yearly),
            "The losses have no dates, so there is no annual total and no layer is priced. For those, give dates or "
            "the number of losses a year (--per-year).",
        ),
        caution(
            fn.and_(
                claims.indexed,
                claims.inputs.to_year.eq(""),
                claims.money_year + 1 < claims.priced_year,
            ),
            "The price index ends in {money}, so amounts are in that year's money, though the year priced is {priced}. "
            "Extend the index to {priced}.",
            money=claims.money_year,
            priced=claims.priced_year,
        ),
        fn.if_(claims.source.unchanged, pooled, ""),
        *claims.source.cautions(),
        *(
            fn.if_(claims.source.unchanged, warning, "")
            for table in (claims.index, claims.exposure)
            for warning in table.given.warnings
        ),
    ]
