"""The Summary's answer in plain words: with no trend, or for now under the trend that the user chose."""

from collections.abc import Sequence

from xltail.studies.maxima.annual_fit import AnnualFit, period_of, within_horizon
from xltail.studies.maxima.levels import ENDS
from xltail.studies.maxima.tabs.fit import FitTab
from xltail.studies.maxima.tabs.periods import PeriodsTab
from xltail.studies.maxima.trend_fit import TrendFit
from xltail.studies.wording import p_value_text
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Paragraph
from xltail.workbook.description.expressions import Cell, Expr, Operand
from xltail.workbook.description.formats import TEXT

_NEGLIGIBLE = 1e-8


class MaximaAnswer:
    """Each sentence has a cell of its own among the workings, and is empty where it has no figures."""

    def __init__(self, basis: AnnualFit, fit: FitTab, periods: PeriodsTab, trend: TrendFit) -> None:
        self.basis = basis
        self.trend = trend
        self.workings = Facts("The answer's sentences")
        self.moves = self.workings.add("The answer is for now", fn.and_(trend.chosen, trend.fitted))
        (chance, _, _), (_, _, shortest), (_, _, longest) = periods.rarity
        rarity = self._either(
            "Event", (chance, shortest, longest), (trend.chance, *trend.period_now[1:])
        )
        level = self._either("Design level", fit.design, trend.level_now)
        self.when = self._sentence(
            "When", fn.if_(self.moves, fn.join(" ", trend.covariate.now_words), "")
        )
        closing = fn.cases(
            (self.moves, self._design_life()),
            (trend.chosen, ""),
            (trend.significant, self._level_now()),
            otherwise=self._hidden_trend(),
        )
        texts = [self._rarity(*rarity), self._design_level(level), closing]
        # Never the answer for no trend when one was asked for.
        shown = fn.or_(self.moves, fn.not_(trend.chosen))
        self.paragraphs = [Paragraph(fn.if_(shown, text, ""), "lead") for text in texts]

    def _either(
        self, label: str, without: Sequence[Expr], with_trend: Sequence[Expr]
    ) -> list[Cell]:
        pairs = zip(("estimate", "one end", "the other"), without, with_trend, strict=True)
        return [
            self.workings.add(f"{label}, {key}", fn.if_(self.moves, now, past))
            for key, past, now in pairs
        ]

    def _sentence(self, label: str, words: Operand) -> Cell:
        return self.workings.add(label, words, TEXT, otherwise="")

    def _rarity(self, chance: Expr, shortest: Expr, longest: Expr) -> Expr:
        basis = self.basis
        year = fn.lookup(basis.record, basis.maxima, basis.annual.year)
        opening = fn.if_(
            basis.inputs.event.eq(""),
            fn.join("The record", fn.if_(basis.dated, fn.join(", set in ", year, ","), "")),
            "The event of interest",
        )
        usual = fn.say(
            "The chance of a year {beyond} it{when} is about {chance}, or once in {period} years.",
            beyond=basis.word("above", "below"),
            when=self.when,
            chance=fn.percent(chance),
            period=_years(period_of(chance), 3),
        )
        no_proof = ", which is no proof that it cannot happen."
        never = fn.join("It lies beyond the fitted model's limit", self.when, no_proof)
        remote = fn.join("The model gives it almost no chance of being passed", self.when, no_proof)
        rarity = fn.cases(
            (chance.eq(0), never), (chance * 1 < _NEGLIGIBLE, remote), otherwise=usual
        )
        interval = fn.say(
            " The {confidence} interval for the return period runs from {low} {high}.",
            confidence=basis.confidence,
            low=_years(shortest),
            high=fn.if_(
                fn.isnumber(longest),
                fn.join("to ", _years(longest), " years"),
                "years upwards, with no limit",
            ),
        )
        return fn.join(
            self._sentence("The event", fn.join(opening, " is ", basis.event_size, ". ")),
            self._sentence("How rare", rarity),
            self._sentence("Its interval", interval),
        )

    def _design_level(self, figures: Sequence[Expr]) -> Expr:
        basis = self.basis
        (amount, spread) = self._in_words("As shown", figures)
        level = fn.say(
            "The {name}{when} is {level}. Its {confidence} interval {spread}.",
            name=basis.design_level,
            when=self.when,
            level=amount,
            confidence=basis.confidence,
            spread=spread,
        )
        horizon = fn.say(
            " The chance of at least one year {beyond} that level in the next {horizon} years is about {chance}.",
            beyond=basis.word("above", "below"),
            horizon=basis.inputs.horizon,
            chance=fn.percent(within_horizon(basis, 1 / basis.inputs.design_period), 2),
        )
        then = fn.say(
            " It was {level} {start}.",
            level=basis.unit.figure(self.trend.level_at_start[0] * basis.direction),
            start=self.trend.covariate.start_words,
        )
        level = self._sentence("The level", level)
        more = self._sentence("What follows", fn.if_(self.moves, then, horizon))
        return fn.if_(level.eq(""), "", fn.join(level, more))

    def _in_words(self, label: str, level: Sequence[Expr]) -> tuple[Expr, Cell]:
        """A fitted level with its unit, and its interval, such as "runs from 5.36 to 9.32"."""
        basis = self.basis
        (estimate, lower, upper) = level
        amount, near, far = (
            self._sentence(
                f"{label}, {key} in words",
                words(self.workings.add(f"{label}, {key}", figure * basis.direction, otherwise="")),
            )
            for key, figure, words in zip(
                ENDS, level, (basis.unit.about, basis.unit.figure, basis.unit.figure), strict=True
            )
        )
        spread = fn.cases(
            (
                fn.count(lower, upper).eq(2),
                fn.join("runs from ", basis.word(near, far), " to ", basis.word(far, near)),
            ),
            (
                fn.isnumber(lower),
                fn.join("starts at ", near, " and has no ", basis.word("upper", "lower"), " bound"),
            ),
            otherwise="is not bounded by the data",
        )
        return fn.if_(fn.isnumber(estimate), amount, estimate * 1), self._sentence(
            f"{label}, interval", spread
        )

    def _with_interval(self, label: str, level: Sequence[Expr]) -> Expr:
        amount, spread = self._in_words(label, level)
        return fn.join(amount, "; its interval ", spread)

    def _design_life(self) -> Cell:
        basis = self.basis
        trend = self.trend
        words = fn.say(
            "If {assumption}, the level with a {risk} chance of being passed in {horizon} is {level}.",
            assumption=trend.covariate.assumption,
            risk=fn.exact_percent(basis.inputs.risk),
            horizon=trend.covariate.horizon_words,
            level=self._with_interval("Design life", trend.design_life),
        )
        return self._sentence("Design life", words)

    def _level_now(self) -> Cell:
        trend = self.trend
        words = fn.say(
            "These figures describe the average past year, but there {verb} a trend{along}. Allowing for it, the "
            "{name} {when} is {level}.",
            along=trend.covariate.along,
            verb=fn.if_(trend.clear, "is", "may be"),
            name=self.basis.design_level,
            when=trend.covariate.now_words,
            level=self._with_interval("Now", trend.level_now),
        )
        return self._sentence("The level now", words)

    def _hidden_trend(self) -> Cell:
        trend = self.trend
        unit = self.basis.unit
        _, lower, upper = trend.shift
        words = fn.say(
            "There is no clear trend{along} ({p}), but the data could hide one: since {first}, a typical year's "
            "{extreme} may have fallen by up to {fall}, or risen by up to {rise}.",
            extreme=self.basis.word("maximum", "minimum"),
            along=trend.covariate.along,
            p=p_value_text(trend.p_value * 1),
            first=trend.covariate.first_year,
            fall=unit.figure(-lower),
            rise=unit.about(upper * 1),
        )
        # At a confidence other than the test's, the interval need not hold zero.
        one_sided = fn.say(
            "There is no clear trend{along} ({p}). Trend has the change that the data allow.",
            along=trend.covariate.along,
            p=p_value_text(trend.p_value * 1),
        )
        return self._sentence(
            "A hidden trend", fn.if_(fn.iferror(lower * upper < 0, False), words, one_sided)
        )

    def subtitle(self) -> Expr:
        basis = self.basis
        covariate = self.trend.covariate
        span = fn.say(", {first} to {last}", first=covariate.first_year, last=covariate.last_year)
        trend = fn.join(
            " with ",
            self.trend.form_words,
            fn.if_(covariate.given, fn.join(" that follows ", covariate.name), ""),
        )
        return fn.say(
            "{subject}: {n} annual {kind}{span}. An extreme-value (GEV) model{trend}, fitted by {method}.",
            subject=basis.inputs.subject,
            n=fn.fixed(basis.n),
            kind=basis.word("maxima", "minima"),
            span=fn.if_(basis.dated, span, ""),
            trend=fn.if_(self.moves, trend, ""),
            method=fn.if_(self.moves, "maximum likelihood", basis.method_words),
        )


def _years(period: Expr, digits: int = 2) -> Expr:
    return fn.if_(period * 1 >= 1e9, "a billion or more", fn.rounded(period, digits))
