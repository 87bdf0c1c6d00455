"""What a reader must be told before relying on the loss study, gravest first. Sound data should seldom raise any."""

from xltail.readers.dataset import Dataset
from xltail.studies.losses.alternatives import ThresholdRange
from xltail.studies.losses.claims import NOT_KNOWN, LossData
from xltail.studies.losses.faults import FOR_A_SERIES
from xltail.studies.losses.models import INFINITE, Models
from xltail.studies.losses.tabs.annual import AnnualTab
from xltail.studies.losses.tabs.checks import SIGNIFICANT, ChecksTab
from xltail.studies.losses.tabs.frequency import FrequencyTab
from xltail.studies.losses.tabs.severity import SeverityTab
from xltail.studies.losses.tabs.tail import TailTab
from xltail.studies.treaty.tab import TreatyTab
from xltail.studies.wording import p_value_text
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Text
from xltail.workbook.description.expressions import Expr

ALWAYS = (
    "We do not develop open claims, so amounts should be at ultimate. The figures assume independent losses and a "
    "future like the past."
)

_FEW_LOSSES = 30
_FEW_YEARS = 5
_STRONG = 0.01  # for a fault that seldom moves the answer
_MEAN_RATIO = 1.5
_NEAR = 1.05  # a long list has intervals so narrow that a trifling miss would count
# A stretch that should have held this many, and holds none, has a chance of 0.25%.
_MISSED_LOSSES = 6


def _if(condition: Expr, sentence: str, **fields: Expr) -> Expr:
    return fn.if_(condition, fn.say(sentence, **fields), "")


def of_how_claims_are_held(claims: LossData, treaty: TreatyTab) -> list[Text]:
    (piles, piled) = claims.signs["piles"]
    (start, _) = claims.signs["start"]
    (times, over) = claims.signs["over the limit"]
    lowest = fn.min_(*(layer.deductible for layer in treaty.layers))
    least = claims.least_threshold
    return [
        _if(
            claims.signs["daily"][0].ne(""),
            f"The data has one value for each day, and each is taken for a loss. {FOR_A_SERIES}",
        ),
        _if(
            over > 0,
            "{count} above the policy limit, by a factor of up to {times}. The fit takes each only as having reached "
            "its limit. Check the limits and their unit, and that the amounts hold no expenses. If the amounts were "
            "never capped, leave the limits out.",
            count=fn.join(fn.fixed(over), fn.if_(over > 1, " losses are", " loss is")),
            times=times,
        ),
        _if(
            piles.ne(""),
            "{count} losses pile up at {piles}. If those are policy limits, no tail figure holds: give each claim's "
            "limit (--limit-column, or the column on Data).",
            count=fn.fixed(piled),
            piles=piles,
        ),
        _if(
            start.ne(""),
            "The losses start abruptly at {start}. If smaller ones go unreported, say so (--reported-above, or the "
            "input); a year's total leaves them out.",
            start=start,
        ),
        _if(
            fn.and_(fn.isnumber(treaty.priced[0]["premium"]), lowest * (1 + 1e-9) < least),
            "A layer starts at {lowest}, but losses under {least} are not reported, so its cost is understated.",
            lowest=claims.words.figure(lowest),
            least=claims.words.figure(least),
        ),
        _if(
            fn.and_(claims.capped > 0, claims.quantile().eq(NOT_KNOWN)),
            "Caps hide every amount above {largest}, so the VaR of one loss and any cost above that rest on the model.",
            largest=claims.words.figure(claims.largest),
        ),
    ]


def of_the_severity(models: Models, severity: SeverityTab, tail: TailTab) -> list[Text]:
    claims = models.claims
    words = models.claims.words
    name = models.severity.name
    _, lower, upper = tail.var
    apart = fn.or_(
        severity.var * _NEAR < lower * 1, fn.iferror(severity.var > upper * _NEAR, False)
    )
    outside = fn.say(
        "The {name} model's VaR at {level} is {side} the interval that the largest losses alone give: see Tail.",
        name=name,
        level=words.level,
        side=fn.if_(severity.var < lower, "below", "above"),
    )
    level, fitted, observed = severity.contradiction
    contradicted = fn.say(
        "The {name} model contradicts the losses' own quantiles: its VaR at {level} is {fitted}, and theirs is "
        "{observed}. See Severity.",
        name=name,
        level=fn.exact_percent(level),
        fitted=words.about(fitted),
        observed=words.figure(observed),
    )
    rejected = fn.say(
        "The losses reject the {name} model, which was asked for: see Severity.", name=name
    )
    beyond = claims.facts.add(
        "Expected above the largest",
        claims.n * fn.call("POE", models.severity.model, claims.largest),
    )
    return [
        _if(
            severity.mean.eq(INFINITE),
            "The {name} model has an infinite mean, so a year's mean and TVaR are infinite and bPOE is 100%. VaR, "
            "limited TVaR and layers still hold.",
            name=name,
        ),
        fn.cases(
            (severity.contradicted, contradicted),
            (fn.iferror(apart, False), outside),
            (models.severity.columns["finding"][0].eq("rejected"), rejected),
        ),
        _if(
            fn.and_(claims.capped.eq(0), beyond > _MISSED_LOSSES),
            "The {name} model expects {count} of the losses to be above the largest that was seen: its tail is too "
            "heavy.",
            name=name,
            count=fn.fixed(beyond),
        ),
        _if(
            fn.max_(severity.mean / claims.mean, claims.mean / severity.mean) > _MEAN_RATIO,
            "The model's mean loss, {fitted}, is far from the losses' own, {seen}. The mean and TVaR of a year rest on "
            "losses far larger than any seen; VaR and layers are safer.",
            fitted=words.about(severity.mean),
            seen=words.figure(claims.mean),
        ),
        _if(
            fn.and_(
                models.spliced, tail.shape < 0, _upper_end(models, tail) < 1.5 * claims.largest
            ),
            "The fitted tail ends at {end}, so the model rules out any larger loss. Check that the amounts are not "
            "capped.",
            end=words.about(_upper_end(models, tail)),
        ),
    ]


def _upper_end(models: Models, tail: TailTab) -> Expr:
    return tail.threshold - models.tail("scale") / tail.shape


def of_the_threshold(
    models: Models, thresholds: ThresholdRange, tail: TailTab, annual: AnnualTab
) -> Text:
    def moves(figures: Column, lower: Expr, upper: Expr) -> Expr:
        wider = fn.max_(figures) / fn.min_(figures) > fn.max_(upper / lower, _NEAR)
        return fn.iferror(wider, False)

    figures = thresholds.figures
    which = fn.cases(
        (fn.not_(models.spliced), ""),
        (fn.and_(models.yearly, moves(figures.year, *annual.var[1:])), "year's VaR"),
        (fn.and_(models.yearly, moves(figures.layer, *annual.layer_mean[1:])), "layer's cost"),
        (moves(figures.loss, *tail.var[1:]), "VaR of one loss"),
    )
    which = models.facts.add("What the threshold moves most", which)
    return _if(
        which.ne(""),
        "The threshold moves the {which} by more than the width of its interval. Judge the threshold from the plots on "
        "Tail.",
        which=which,
    )


def of_the_years(
    models: Models, checks: ChecksTab, frequency: FrequencyTab, annual: AnnualTab
) -> list[Text]:
    claims = models.claims
    years = models.years
    words = models.claims.words
    fitted_rate = fn.and_(years.dated, claims.inputs.per_year.eq(""))
    even = fn.not_(years.uneven)
    count = checks.count_trend
    size = checks.size_trend
    return [
        _if(
            fn.and_(fitted_rate, count.below(SIGNIFICANT)),
            "The number of losses {moves} over the years ({p}), but the model takes the average year, {rate} losses. "
            "Give the losses a year that you expect{remedy}.",
            moves=fn.if_(count.statistic > 0, "rises", "falls"),
            p=p_value_text(count.p),
            rate=words.figure(models.past_rate),
            remedy=fn.if_(years.exposed, "", ", or each year's exposure"),
        ),
        _if(
            fn.and_(even, size.below(SIGNIFICANT)),
            "The average loss {moves} over the years ({p}), but the model takes all years as alike.{remedy}",
            moves=fn.if_(size.statistic > 0, "rises", "falls"),
            p=p_value_text(size.p),
            remedy=fn.cases(
                (claims.inflated, " Check the rate of inflation."),
                (
                    size.statistic > 0,
                    " If inflation is the cause, give a claims trend or a price index.",
                ),
            ),
        ),
        _if(
            fn.and_(years.dated, years.number < _FEW_YEARS),
            "The record has only {years} year{s}, so how much the number of losses varies is poorly known.",
            years=years.number,
            s=fn.if_(years.number > 1, "s", ""),
        ),
        _if(
            fn.and_(fitted_rate, annual.observed_sd / annual.sd > 1.75),
            "The observed years vary more than the model's (standard deviation {seen}, against {fitted}), so its "
            "annual VaR may be too low.",
            seen=words.about(annual.observed_sd),
            fitted=words.figure(annual.sd),
        ),
        _if(
            frequency.p_value * 1 < _STRONG,
            "The {name} count fits poorly ({p}): see Frequency.",
            name=models.year.count.name,
            p=p_value_text(frequency.p_value),
        ),
        _if(
            fn.and_(even, checks.overall.below(_STRONG)),
            "A rank test finds that the losses are not independent and alike, as the annual total assumes: see Checks.",
        ),
    ]


def of_the_data(models: Models, data: Dataset) -> list[Text]:
    claims = models.claims
    few = fn.say(
        "Only {n} losses are used. One more large loss could change every figure a great deal, and the intervals may "
        "be too narrow.",
        n=claims.n,
    )
    beyond = fn.say(
        "The VaR of one loss at {level} lies beyond what {n} losses can show, so it rests on the model.",
        level=claims.words.level,
        n=fn.fixed(claims.n),
    )
    groups = 0 if data.groups is None else len(set(data.groups))
    pooled = (
        f"The {groups:,} groups in {data.group_column} are pooled, as if their losses were alike."
        * (groups > 1)
    )
    return [
        fn.cases(
            (claims.n - _FEW_LOSSES < 0, few),
            ((1 - claims.inputs.level) * claims.n < 0.999999, beyond),
        ),
        _if(
            claims.not_positive > 0,
            "Zero or negative losses are left out of every figure, the counts too: {count} of {all}. If they are "
            "recoveries, net them against their losses first.",
            count=fn.fixed(claims.not_positive),
            all=fn.fixed(fn.count(claims.given)),
        ),
        _if(
            fn.not_(models.yearly),
            "The losses have no dates, so there is no annual total and no layer's cost. For those, give dates or the "
            "number of losses a year (--per-year).",
        ),
        _if(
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
