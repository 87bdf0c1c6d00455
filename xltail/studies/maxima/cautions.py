"""The Summary's cautions, the gravest first. One that rests on a test fires on about 5% of sound records, or fewer."""

from xltail.diagnostics.goodness import TIES_NOTE
from xltail.studies.maxima.annual_fit import SIGNIFICANT, AnnualFit
from xltail.studies.maxima.tabs.data import DataTab
from xltail.studies.maxima.tabs.fit import FitTab
from xltail.studies.maxima.trend_fit import TrendFit
from xltail.studies.wording import p_value_text
from xltail.workbook.description import functions as fn
from xltail.workbook.description.expressions import Expr

ALWAYS = "The figures assume that years are independent, and that the future follows the pattern of the past."

_IMPOSSIBLE = "A year of the record is impossible under this fit, so do not rely on it: choose another method."
_PRIOR = (
    "The figures lean on a prior that holds the shape near 0.1. It was made for floods: for losses, or any heavier "
    "tail, they and their intervals understate the risk."
)
_VERY_SHORT_RECORD = 15
_SHORT_RECORD = 30
_SUSPICIOUSLY_LONG = 500
_FAR_BEYOND = 4  # times the length of the record
_SHARP_LIMIT, _HEAVY_TAIL, _IRREGULAR = -0.4, 0.5, -0.5  # shapes


def cautions(
    data: DataTab, fit: FitTab, trend: TrendFit, doubts: list[Expr], of_tabs: list[Expr]
) -> list[Expr]:
    basis = trend.basis
    annual = basis.annual
    irregular = fn.and_(
        fn.count(annual.coverage).eq(0), fn.max_(annual.observations) > 1, annual.repeated.eq("")
    )
    noted = fn.and_(fn.or_(trend.chosen, trend.significant), trend.note.ne(""))
    return [
        _lost_extreme(basis),
        fn.if_(fn.or_(fn.isnumber(fit.loglik), trend.chosen), "", _IMPOSSIBLE),
        *doubts,
        *basis.source.cautions(),
        _length(basis),
        _trend(data, trend),
        fn.if_(noted, fn.join("The fit with a trend: ", trend.note), ""),
        _poor_fit(fit, trend),
        _tail(basis, fit, trend),
        fn.if_(fn.and_(basis.inputs.method.eq("gmle"), fn.not_(trend.chosen)), _PRIOR, ""),
        _below_zero(basis, fit, trend),
        *of_tabs,
        annual.left_out,
        fn.if_(irregular, annual.reading, annual.short),
    ]


def _lost_extreme(basis: AnnualFit) -> Expr:
    annual = basis.annual
    extreme = basis.word(fn.max_(annual.value), fn.min_(annual.value))
    words = fn.say(
        "The most extreme value of all, {size} in {year}, is in a year that is left out, so the risk is understated. "
        'To include it, lower "Fewest days in a year" (--min-days).',
        size=basis.unit.text(extreme),
        year=basis.year_words(fn.lookup(extreme, annual.value, annual.year)),
    )
    return fn.if_(extreme * basis.direction - basis.record > 0, words, "")


def _length(basis: AnnualFit) -> Expr:
    n = basis.n
    too_short = fn.say(
        "Only {n} years are used, far too few to design on. Treat every figure as a rough guess.",
        n=n,
    )
    short = fn.say(
        "Only {n} years are used. One more extreme year could change every figure a great deal.",
        n=n,
    )
    long = fn.say(
        "{n} values are taken to be one for each year. If they are daily, give their dates.",
        n=fn.fixed(n),
    )
    beyond = fn.say(
        "The {name} lies far beyond {n} years of data, so it rests on the model.",
        name=basis.design_level,
        n=n,
    )
    return fn.cases(
        (n < _VERY_SHORT_RECORD, too_short),
        (n < _SHORT_RECORD, short),
        (fn.and_(n > _SUSPICIOUSLY_LONG, fn.count(basis.annual.coverage).eq(0)), long),
        (basis.inputs.design_period > _FAR_BEYOND * n, beyond),
    )


def rank_trend(data: DataTab, trend: TrendFit) -> Expr:
    """The rank test speaks only where the model's own is missing, or misses a strong trend."""
    bar = fn.if_(fn.isnumber(trend.p_value), SIGNIFICANT / 5, SIGNIFICANT)
    return fn.iferror(data.trend_p < bar, False)


def _trend(data: DataTab, trend: TrendFit) -> Expr:
    covariate = trend.covariate
    ignored = (
        ' The key figures assume no trend. To allow for one, choose a "Form of trend" (--trend).'
    )
    found = fn.say(
        "The values {move} {along} ({p}).",
        move=fn.if_(trend.figure("loc slope") * trend.basis.direction > 0, "rise", "fall"),
        along=fn.if_(covariate.given, fn.join("with ", covariate.name), "over time"),
        p=p_value_text(trend.p_value),
    )
    ranked = fn.say(
        "The values {move} over time, by the rank test on Data ({p}). The key figures assume no trend.",
        move=fn.if_(data.trend > 0, "rise", "fall"),
        p=p_value_text(data.trend_p),
    )
    doubtful = fn.say(
        "The trend may be due to chance ({p}). The Return periods tab has the levels without it.",
        p=p_value_text(trend.p_value * 1),
    )
    return fn.cases(
        (trend.chosen, fn.if_(trend.significant, "", doubtful)),
        (trend.clear, fn.join(found, ignored)),
        (rank_trend(data, trend), ranked),
    )


def _poor_fit(fit: FitTab, trend: TrendFit) -> Expr:
    p = fit.p_values[1]
    words = fn.say(
        "The model{which} fits poorly (Anderson-Darling {p}): look at the Q-Q plot on Fit.",
        which=fn.if_(trend.chosen, " with no trend", ""),
        p=p_value_text(p),
    )
    misled = fn.isnumber(fn.find(TIES_NOTE, fit.test_note))
    return fn.if_(fn.and_(p < SIGNIFICANT, fn.not_(misled)), words, "")


def _tail(basis: AnnualFit, fit: FitTab, trend: TrendFit) -> Expr:
    """Of the model behind the key figures. A mildly negative shape is common, and its limit too far off to matter."""
    loc, scale, shape = trend.parameters
    limit = trend.facts.add(
        "The key figures' limit", basis.shown(loc - scale / shape), otherwise="none"
    )
    certain = fn.if_(trend.chosen, trend.shape[2], fit.shape_ends[1]) < 0
    limited = fn.say(
        "The negative shape implies a limit of {limit}, {doubt}. Do not design to it.{irregular}",
        limit=basis.unit.text(limit),
        doubt=fn.if_(
            certain, "which is itself uncertain", "but the data also allow a tail with no limit"
        ),
        irregular=fn.if_(
            fn.and_(shape <= _IRREGULAR, fn.not_(trend.chosen)),
            " At a shape below -0.5 the intervals are unreliable.",
            "",
        ),
    )
    heavy = fn.say(
        "The shape, {shape}, is a very heavy tail. Check the most extreme years for errors.",
        shape=fn.fixed(shape, 2),
    )
    return fn.cases((shape * 1 < _SHARP_LIMIT, limited), (shape >= _HEAVY_TAIL, heavy))


def _below_zero(basis: AnnualFit, fit: FitTab, trend: TrendFit) -> Expr:
    lowest, _ = basis.shown_ends(
        *(
            fn.if_(trend.chosen, *ends)
            for ends in zip(trend.level_now[1:], fit.design[1:], strict=True)
        )
    )
    words = "The design level's interval reaches below zero, though no value does: the model has no floor at zero."
    return fn.if_(fn.and_(fn.min_(basis.annual.used) >= 0, lowest < 0), words, "")
