"""The first page's key figures and sentences: with no trend, or under the trend that the user chose."""

from collections.abc import Sequence

from xltail.formulas.groups.templates.record import WATER_YEAR
from xltail.formulas.tables import INFINITE, UNBOUNDED
from xltail.studies.key_figures import KeyFigures
from xltail.studies.maxima.annual_fit import NO_FIT, within_horizon
from xltail.studies.maxima.levels import ENDS
from xltail.studies.maxima.rarity import ReturnPeriods
from xltail.studies.maxima.tabs.cover import CoverTab
from xltail.studies.maxima.tabs.fit import FitTab
from xltail.studies.maxima.tabs.peaks import PeaksTab
from xltail.studies.maxima.tabs.periods import PeriodsTab
from xltail.studies.maxima.trend_fit import TrendFit
from xltail.studies.wording import p_value_text
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts
from xltail.workbook.description.expressions import Cell, Expr, Operand
from xltail.workbook.description.formats import TEXT

_NEGLIGIBLE = 1e8  # years


class MaximaAnswer:
    """Each sentence has a cell of its own among the workings, and is empty where it has no figures."""

    def __init__(self, fit: FitTab, periods: PeriodsTab, trend: TrendFit) -> None:
        self.basis = basis = trend.basis
        self.trend = trend
        self.periods = periods
        self.rarity = ReturnPeriods(trend, periods)
        self.workings = Facts("The first page")
        # Never the figures for no trend when one was asked for.
        self.shown = self.workings.add(
            "The figures are those asked for", fn.or_(trend.moves, fn.not_(trend.chosen))
        )
        self.when = self._sentence(
            "When", fn.if_(trend.moves, fn.join(" ", trend.covariate.now_words), "")
        )
        self.level_labels = [fn.join(years, "-year level") for years in basis.design_periods]
        pairs = zip(("Design level", "At twice the period"), fit.levels, trend.now, strict=True)
        self.levels = [self._level(*pair) for pair in pairs]

    def _level(self, label: str, flat: Sequence[Expr], moving: Sequence[Expr]) -> list[Expr]:
        """In the data's own sign."""
        estimate, lower, upper = (
            self.workings.add(f"{label}, {key}", fn.if_(self.trend.chosen, now, past))
            for key, past, now in zip(ENDS, flat, moving, strict=True)
        )
        return [self.basis.shown(estimate), *self.basis.shown_ends(lower, upper)]

    def figures(
        self, peaks: PeaksTab | None, cover: CoverTab | None, *, template: bool
    ) -> KeyFigures:
        basis = self.basis
        trend = self.trend
        figures = KeyFigures(basis.unit, basis.inputs.confidence, template=template)
        applies = fn.and_(self.periods.prior_applies, fn.not_(trend.chosen))
        for name, label, level, predictive in zip(
            ("Design level", "Level at twice the design period"),
            self.level_labels,
            self.levels,
            self.periods.predictive_design,
            strict=True,
        ):
            now = fn.if_(trend.covariate.given, " now", self.when)
            figures.add(
                name,
                *level,
                predictive=fn.if_(fn.and_(applies, fn.isnumber(predictive)), predictive, ""),
                label=fn.join(label, fn.if_(trend.moves, now, "")),
            )
        year = fn.if_(basis.dated, fn.join(", set in ", basis.year_words(basis.record_year)), "")
        figures.add("The record", basis.shown(basis.record), label=fn.join("The record", year))

        def add_period(name: str, label: Operand, ends: list[Cell], when: Expr | None) -> None:
            estimate, lower, upper = (fn.if_(self.shown, end, NO_FIT) for end in ends)
            lower = fn.if_(lower.eq(NO_FIT), "", lower)
            longest = fn.cases(
                (upper.eq(NO_FIT), ""), (upper.eq(INFINITE), UNBOUNDED), otherwise=upper
            )
            figures.add(
                name, estimate, lower, longest, label=fn.join(label), kind="years", when=when
            )

        add_period(
            "The record's return period",
            fn.join("Its return period", fn.if_(trend.moves, " now", ""), ", in years"),
            self.rarity.record,
            None,
        )
        add_period(
            "The record's return period without it",
            "The same, fitted without that year",
            self.rarity.without_record,
            None,
        )
        event = fn.say("Return period of {size}, in years", size=basis.event_size)
        add_period("The event's return period", event, self.rarity.event, basis.inputs.event.ne(""))
        if cover:
            cover.add_key_figures(figures)
        if peaks:
            label = fn.join(
                basis.design_level, " from peaks", fn.if_(trend.chosen, ", no trend", "")
            )
            figures.add("Design level from peaks", *peaks.design, label=label, when=peaks.fitted)
        return figures

    def sentences(self, rank_trend: Expr, cover: CoverTab | None) -> list[Expr]:
        """`rank_trend` is true if the rank test finds a trend that the model's own test misses."""
        trend = self.trend
        # Years can be added up to a chance over the horizon only if they are all alike.
        steady = self.workings.add(
            "The years show no trend", fn.not_(fn.or_(trend.chosen, trend.significant, rank_trend))
        )
        first: Expr = self._event(steady)
        if cover:
            first = fn.if_(cover.priced, cover.sentence, first)
        about_trend = fn.cases(
            (trend.moves, self._design_life()),
            (trend.significant, self._level_now()),
            (steady, self._hidden_trend()),
        )
        texts = (first, self._design_level(steady), about_trend)
        return [fn.if_(self.shown, text, "") for text in texts]

    def _sentence(self, label: str, words: Operand) -> Cell:
        return self.workings.add(label, words, TEXT, otherwise="")

    def _within_horizon(self, yearly: Expr) -> Expr:
        return fn.say(
            "in the next {years} years is about {chance}",
            years=self.basis.inputs.horizon,
            chance=fn.percent(within_horizon(self.basis, yearly), 2),
        )

    def _event(self, steady: Expr) -> Cell:
        """The event of interest or, with none, the record."""
        basis = self.basis
        period = self.rarity.event[0]
        given = basis.inputs.event.ne("")
        beyond = basis.word("above", "below")
        opening = fn.join(
            fn.if_(given, "The event of interest", "The record"), " is ", basis.event_size
        )
        yearly = fn.say(
            "The chance of a year {beyond} it{when} is about {chance}",
            beyond=beyond,
            when=self.when,
            chance=fn.percent(1 / period),
        )
        horizon = fn.join(", and that of at least one ", self._within_horizon(1 / period))
        remote = fn.say(
            "The model gives almost no chance of a year {beyond} it{when}, but that does not rule one out",
            beyond=beyond,
            when=self.when,
        )
        rarity = fn.cases(
            (period > _NEGLIGIBLE, remote),  # "infinite" too, since text is above any number
            (fn.and_(steady, given), fn.join(yearly, horizon)),
            otherwise=yearly,
        )
        words = fn.if_(period.eq(NO_FIT), "", fn.join(opening, ". ", rarity, "."))
        return self._sentence("The event", words)

    def _design_level(self, steady: Expr) -> Cell:
        basis = self.basis
        level = fn.say(
            "The {name}{when} is {level}.",
            name=basis.design_level,
            when=self.when,
            level=basis.unit.text(self.levels[0][0] * 1),
        )
        horizon = fn.say(
            " The chance of at least one year {beyond} it {within}.",
            beyond=basis.word("above", "below"),
            within=self._within_horizon(1 / basis.inputs.design_period),
        )
        then = fn.say(
            " It was {level} {start}.",
            level=basis.unit.figure(self.trend.level_at_start[0] * basis.direction),
            start=self.trend.covariate.start_words,
        )
        more = self._sentence("What follows", fn.cases((steady, horizon), (self.trend.moves, then)))
        return self._sentence("The design level", fn.join(level, more))

    def _with_interval(self, label: str, level: Sequence[Expr]) -> Expr:
        """A fitted level, such as "6.52 inches (95% interval 5.36 to 9.32)"."""
        basis = self.basis
        estimate, lower, upper = level
        near, far = (
            self._sentence(f"{label}, {key} in words", basis.unit.figure(end * basis.direction))
            for key, end in (("lower", lower), ("upper", upper))
        )
        spread = fn.cases(
            (
                fn.count(lower, upper).eq(2),
                fn.join(basis.word(near, far), " to ", basis.word(far, near)),
            ),
            (fn.isnumber(lower), fn.join("from ", near, basis.word(" upwards", " downwards"))),
            otherwise="unbounded",
        )
        amount = basis.unit.text(estimate * basis.direction)
        return fn.join(amount, " (", basis.confidence, " interval ", spread, ")")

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
            "There is no clear trend{along} ({p}), though since {first} a typical year's {extreme} may have fallen by "
            "up to {fall}, or risen by up to {rise}.",
            extreme=self.basis.word("maximum", "minimum"),
            along=trend.covariate.along,
            p=p_value_text(trend.p_value * 1),
            first=trend.covariate.first_year,
            fall=unit.figure(-lower),
            rise=unit.text(upper * 1),
        )
        # At a confidence other than the test's, the interval need not hold zero.
        one_sided = fn.say(
            "There is no clear trend{along} ({p}). The Trend tab has the change that the data allow.",
            along=trend.covariate.along,
            p=p_value_text(trend.p_value * 1),
        )
        return self._sentence(
            "A hidden trend", fn.if_(fn.iferror(lower * upper < 0, False), words, one_sided)
        )

    def about_the_prior(self) -> Expr:
        """What the column with parameter uncertainty is, or why there is none."""
        shown = (
            "These levels average over all the models that the data allow, under a prior for rain and floods that "
            "holds the shape near 0.1."
        )
        return fn.cases(
            (
                self.trend.chosen,
                "No such level is given under a trend. The intervals allow for it.",
            ),
            (self.periods.prior_applies, shown),
            otherwise="No such level is given: its prior was made for floods, and does not suit these data.",
        )

    def about(self) -> Expr:
        """The data and the model, in one line."""
        basis = self.basis
        inputs = basis.inputs
        covariate = self.trend.covariate
        season = basis.annual.season
        water = basis.kind_of_year.eq(WATER_YEAR)
        span = fn.say(
            ", {kind}{first} to {last}",
            kind=fn.if_(water, "water years ", ""),
            first=covariate.first_year,
            last=covariate.last_year,
        )
        trend = fn.join(
            " with ",
            self.trend.form_words,
            fn.if_(covariate.given, fn.join(" that follows ", covariate.name), ""),
        )
        words = fn.say(
            "{n} annual {kind}{windows}{season}{span}. An extreme-value (GEV) model{trend}, fitted by {method}.",
            n=fn.fixed(basis.n),
            kind=basis.word("maxima", "minima"),
            windows=fn.if_(inputs.days > 1, fn.join(" of ", basis.window_words, "s"), ""),
            season=fn.if_(fn.or_(season.eq(""), water), "", fn.join(" (", season, ")")),
            span=fn.if_(basis.dated, span, ""),
            trend=fn.if_(self.trend.moves, trend, ""),
            method=fn.if_(self.trend.moves, "maximum likelihood", basis.method_words),
        )
        return fn.if_(basis.n > 0, words, "")
