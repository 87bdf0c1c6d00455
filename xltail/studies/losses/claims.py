"""The claims that every tab draws on: as pasted, as used, and what they show with no model."""

from xltail.formulas.groups.templates.loss_study import FURTHER_SIGNS, SIGNS
from xltail.readers.dataset import Dataset
from xltail.studies.inputs import Inputs, or_else
from xltail.studies.losses.options import DEDUCTIBLES, LIMITS, Options
from xltail.studies.renewal.data import RenewalData, blank_for_nan
from xltail.studies.renewal.options import RENEWAL
from xltail.studies.source import Source, paste_dates
from xltail.studies.wording import Unit
from xltail.studies.year_model import SOLVENCY, LossesWithTerms
from xltail.studies.yearly import FiguresByYear
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Pick, Table
from xltail.workbook.description.expressions import Cell, Expr, Operand
from xltail.workbook.description.formats import TEXT, YEAR
from xltail.workbook.description.pasted import Pasted, PastedColumn

FEWEST_LOSSES = 5
LEVELS = (0.5, 0.75, 0.85, 0.9, 0.95, 0.99, 0.995, 0.999)
NOT_KNOWN = "not known"  # what lies beyond a cap, or cannot be compared from year to year

_PASTING = (
    "To study your own data, first clear the yellow columns: select their first row, press Ctrl+Shift+Down, then "
    "Delete.\nPaste values only (Paste Special), with no heading. Then review the yellow cells on Inputs.\n"
    "Every column but Loss may be left empty. A price index, exposures, shares reported and a profile go in the yellow "
    "tables to the right."
)


def two_digits(amount: Expr) -> Expr:
    return fn.round_(amount, 1 - fn.floor(fn.log10(amount)))


def _spans_whole_years(data: Dataset) -> bool:
    """Whether the file, before --where, ran from a January to a December."""
    if data.span is None or data.span.dtype.kind != "M":
        return data.span is not None
    first, last = data.span.astype("datetime64[M]").astype(int) % 12
    return bool(first == 0 and last == 11)


class LossData:
    """With thresholds or caps, `observed` figures are Kaplan and Meier's."""

    def __init__(self, data: Dataset, options: Options) -> None:
        self.inputs = inputs = Inputs(options, data.column, data.unit)
        inputs.sections[RENEWAL] = inputs.sections.pop(RENEWAL)  # after the study's own sections
        self.facts = work = Facts("The study")
        self.workings: list[Facts | Table] = [work]
        self.pasted = Pasted("Data as read", instructions=_PASTING)
        self.dates = paste_dates(self.pasted, data)
        self.given = self.pasted.add("losses", "Loss", data.values.tolist())
        self.deductibles = self._paste_terms("deductibles", "Policy deductible", data, DEDUCTIBLES)
        self.limits = self._paste_terms("limits", "Policy limit", data, LIMITS)
        self.renewal = RenewalData(data, options, self.pasted, work)
        self.source = Source(data, self.given, work)
        self.index = FiguresByYear("Price index", "index", options.index)
        self.exposure = FiguresByYear("Exposure", "exposure", options.exposure)
        self.window = or_else(inputs.first_year), or_else(inputs.last_year)
        self.dated = work.add(
            "The losses have dates", fn.count_filled(self.dates) > 0, name="dated"
        )
        self.indexed = work.add("A price index is given", self.index.used)
        self.inflated = work.add(
            "Amounts are inflated", fn.or_(self.indexed, inputs.claims_trend.ne(""))
        )
        self.known_to_be_whole = fn.and_(self.source.unchanged, _spans_whole_years(data))
        self._levels()
        self._check()
        self._choose_year()
        self._choose()
        self._summarise()

    def _paste_terms(self, name: str, heading: str, data: Dataset, flag: str) -> PastedColumn:
        if flag not in data.extra:
            return self.pasted.add(name, heading, [None] * data.values.size)
        return self.pasted.add(name, heading, blank_for_nan(data.extra[flag]))

    def _levels(self) -> None:
        work = self.facts
        level = self.inputs.level
        self.level_text = work.add("Level", fn.exact_percent(level * 1), TEXT)
        self.confidence_text = work.add(
            "Confidence", fn.exact_percent(self.inputs.confidence * 1), TEXT
        )
        odds = work.add("Odds", 1 / (1 - level))
        whole = fn.abs_(odds - fn.round_(odds, 0)) < 0.05
        self.odds = work.add("One in", fn.fixed(odds, fn.if_(whole, 0, 1)), TEXT)
        asked = Table("Levels of a year")
        self.year_levels = asked.add("level", [level * 1, SOLVENCY], name="year_levels")
        self.workings.append(asked)

    def _check(self) -> None:
        """A column that is not in use is not sent to Python."""
        work = self.facts
        inputs = self.inputs
        self.has_deductibles = work.add(
            "Deductibles are given", fn.count(self.deductibles) > 0, name="has_deductibles"
        )
        self.has_caps = work.add("Limits are given", fn.count(self.limits) > 0, name="has_limits")
        truncated = fn.or_(self.has_deductibles, fn.sum_(inputs.reported_above) > 0)
        self.truncated = work.add("The losses have thresholds", truncated, name="has_thresholds")
        self.has_terms = work.add(
            "They have thresholds or caps", fn.or_(self.truncated, self.has_caps)
        )
        # Alone beside ground-up amounts, deductibles say no more than a reporting threshold does.
        of_policies = fn.or_(inputs.paid.eq("yes"), self.has_caps, self.renewal.has_profile)
        deducted = fn.and_(self.has_deductibles, of_policies)
        self.deducted = work.add("Deductibles come off the payments", deducted)
        self.has_policy_terms = fn.or_(self.deducted, self.has_caps)
        known = fn.or_(self.has_policy_terms, self.renewal.has_profile)
        self.on_policies = work.add(
            "A year is of what the policies pay", fn.and_(known, inputs.ground_up.ne("yes"))
        )
        self.policy_terms = (
            fn.if_(self.has_deductibles, self.deductibles, ""),
            fn.if_(self.has_caps, self.limits, ""),
            fn.if_(inputs.paid.eq("yes"), True, ""),
        )
        self._terms = or_else(inputs.reported_above), *self.policy_terms
        listed = (*SIGNS, *FURTHER_SIGNS)
        signs = Table("What CLAIMCHECK finds", rows=len(listed))
        self.check = fn.call("CLAIMCHECK", self.given, self.dates, *self.window, *self._terms, True)
        _, findings, figures = signs.take(
            self.check, *(Pick(key, key) for key in ("check", "finding", "figure"))
        )
        self.signs = {sign: (findings[row], figures[row]) for row, sign in enumerate(listed)}
        self.workings.append(signs)

    def _choose_year(self) -> None:
        """Leaving out immature years moves neither the year that is priced nor the money."""
        work = self.facts
        inputs = self.inputs
        ends = self.signs["listing ends"][1]
        last = work.add("The last year studied", or_else(inputs.last_year, ends), YEAR)
        asked = fn.max_(inputs.to_year, last + 1)
        priced = fn.if_(inputs.to_year.eq(""), fn.max_(ends, last) + 1, asked)
        self.priced_year = work.add("The year priced", priced, YEAR, name="priced_year")
        reached = fn.max_(fn.min_(self.priced_year, fn.max_(self.index.years)), last)
        usual = fn.if_(self.indexed, reached, self.priced_year)
        self.money_year = work.add("Year of the money", or_else(inputs.to_year, usual), YEAR)

    def inflation(self, year: Expr) -> Expr:
        """What the amounts of that year are multiplied by."""
        prices = fn.if_(self.indexed, self.index.of(self.money_year) / self.index.of(year), 1)
        return prices * (1 + fn.sum_(self.inputs.claims_trend)) ** (self.money_year - year)

    def _choose(self) -> None:
        work = self.facts
        inputs = self.inputs
        money = (
            self.index.years,
            self.index.values,
            fn.if_(self.inflated, self.money_year, ""),
            or_else(inputs.claims_trend),
        )

        def used(column: str | None = None) -> Expr:
            return fn.call(
                "LOSSESUSED", self.given, self.dates, *self.window, *money, *self._terms, column
            )

        def term(name: str, column: str, given: Cell) -> Expr:
            return fn.if_(given, self.pasted.derived(name, fn.if_(given, used(column), "")), "")

        sound = fn.and_(
            fn.min_(self.given) > 0, fn.count(self.given).eq(fn.count_filled(self.given))
        )
        changed = fn.or_(
            self.inflated,
            self.has_deductibles,
            fn.count_filled(inputs.first_year, inputs.last_year) > 0,
        )
        self.as_they_stand = plain = work.add(
            "The losses are used as they stand", fn.iferror(fn.and_(sound, fn.not_(changed)), False)
        )
        self.losses = self.pasted.derived("used_losses", used(), unless=(plain, self.given))
        limited = self.facts.add(
            "Policies have terms", self.has_policy_terms, name="has_policy_terms"
        )
        payments = self.pasted.derived("used_payments", fn.if_(limited, used("payments"), ""))
        self.payments = fn.if_(limited, payments, self.losses)
        thresholds = term("used_thresholds", "reported_above", self.truncated)
        self.with_terms = LossesWithTerms(
            self.losses, thresholds, term("used_caps", "capped_at", self.has_caps)
        )

    def _summarise(self) -> None:
        work = self.facts
        self._statistics = Table("Statistics of the losses used", rows=16)
        self.summary = fn.call("LOSSSUMMARY", self.losses)
        self._statistics.take(
            self.summary, Pick(1, "quantity", TEXT), Pick(2, "estimate"), otherwise="too few"
        )
        self.n = work.add("Losses used", self.statistic("n"), name="loss_count")
        self.total = work.add("Their total", self.statistic("total"))
        self.largest = work.add("The largest", self.statistic("maximum"))
        self.median = work.add("Their median", self.statistic("median"))
        self.left_out = work.add("Losses left out", fn.count(self.given) - self.n)
        self.not_positive = self.signs["not positive"][1]
        self.capped = self.signs["capped"][1]
        thresholds = self.with_terms.reported_above
        least = fn.if_(fn.count(thresholds) >= self.n, fn.min_(thresholds), 0)
        self.least_threshold = work.add("The least threshold", fn.if_(self.truncated, least, 0))
        # The key figures are of a year, or else of a large loss, so those decide between units and millions.
        years = self.signs["listing ends"][1] - self.signs["listing begins"][1] + 1
        per_year = fn.if_(self.dated, self.n / years, fn.sum_(self.inputs.per_year))
        typical = fn.max_(per_year * self.statistic("mean"), self.median)
        bad_year = fn.if_(per_year > 0, typical + 2 * self.largest, 0)
        unit = Unit.of(self.inputs.unit, work, typical, headline=bad_year)
        self.unit = unit.sized(work, self.median)
        self.cap = work.add(
            "Cap", or_else(self.inputs.cap, two_digits(10 * self.largest)), name="loss_cap"
        )
        mean = fn.if_(self.has_terms, self.observed("LOSSMEAN"), self.statistic("mean"))
        self.mean = work.add("Their mean", mean, otherwise=NOT_KNOWN)
        quantiles = Table("The losses' own quantiles")
        self.levels = quantiles.add("level", [self.inputs.level * 1, *LEVELS])
        self._quantiles = quantiles.add("VaR", self.observed_var(self.levels), otherwise=NOT_KNOWN)
        self.workings += [self._statistics, quantiles]

    def statistic(self, key: str) -> Expr:
        return self._statistics.at(key, self._statistics.columns[1])

    def observed(self, measure: str, *arguments: Operand) -> Expr:
        """A measure of the losses themselves. `arguments` are all of its own up to the weights."""
        return fn.call(measure, self.losses, *arguments, None, *self.with_terms.terms)

    def observed_var(self, level: Column | float, *, interpolated: bool | None = None) -> Expr:
        return fn.call(
            "VALUEATRISK", self.losses, level, None, interpolated, *self.with_terms.terms
        )

    def quantile(self, level: float | None = None) -> Cell:
        """At one of LEVELS, or else at the input's."""
        return self._quantiles[0 if level is None else 1 + LEVELS.index(level)]

    def seen_quantile(self, level: float | None = None) -> Expr:
        return within_record(
            self.quantile(level), self.inputs.level if level is None else level, self.n
        )


def within_record(figure: Expr, level: Expr | float, size: Expr) -> Expr:
    """Data says nothing of a tail that holds less than one of its values."""
    return fn.if_(size * (1 - level) >= 0.999999, figure, "too few")
