"""What the first page says: the key figures at the threshold, the sentences and the cautions."""

from xltail.fitting.bpoe_intervals import FEW_EXCEEDANCES
from xltail.studies.bpoe.allocation import AllocationTab
from xltail.studies.bpoe.exceedance import ExceedanceTab
from xltail.studies.bpoe.options import DEFAULT_THRESHOLD_LEVEL
from xltail.studies.bpoe.outcomes import Outcomes, chance_text
from xltail.studies.checks import Checks
from xltail.studies.key_figures import KeyFigures
from xltail.studies.wording import p_value_text
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Pick, Table, Text
from xltail.workbook.description.expressions import Expr

ALWAYS = (
    "The figures assume that the future is like the data, that all amounts are in the same money, and that the "
    "record is complete."
)

_FEW_OUTCOMES = 30  # the usual rule of thumb for a small sample
_SIGNIFICANT = 0.05  # the customary level
_ROUNDED_SUM = 1e-4  # by which probabilities, as people round them, may miss 1


class BpoeAnswer:
    def __init__(self, outcomes: Outcomes, exceedance: ExceedanceTab) -> None:
        self.outcomes = outcomes
        self.at = exceedance.at
        self.model = exceedance.model
        self.facts = Facts("The answer")
        draws = outcomes.inputs
        arguments = (outcomes.threshold, draws.confidence, draws.replicates, draws.seed)
        self.result = outcomes.of_sample(lambda sample: fn.call("BPOECI", sample, *arguments))
        self.intervals = Table("Intervals", rows=5, needs=(fn.not_(outcomes.weighted), ""))
        _, _, self.lower, self.upper = self.intervals.take(
            self.result, *(Pick(key, key) for key in ("quantity", "estimate", "lower", "upper"))
        )
        self.above = self.facts.add(
            "Outcomes above the threshold", fn.round_(self.at.poe * outcomes.n, 0)
        )
        self.trend = Table("Trend in the annual totals", rows=5, needs=(outcomes.annual, ""))
        self.workings: list[Facts | Table] = [self.intervals, self.trend, self.facts]

    def key_figures(self) -> KeyFigures:
        outcomes = self.outcomes
        at = self.at
        model = self.model
        figures = KeyFigures(outcomes.unit, outcomes.inputs.confidence, template=outcomes.template)
        default = fn.if_(outcomes.inputs.threshold.eq(""), " (default)", "")
        figures.add("Threshold", outcomes.threshold, label=fn.join("Threshold", default))
        for row, (name, label, chance) in enumerate(
            (
                ("POE", "Chance of exceeding it (POE)", at.poe),
                ("bPOE", "Buffered chance (bPOE)", at.bpoe),
            )
        ):
            known = self.upper[row] > self.lower[row]
            ends = [fn.if_(known, end[row], "") for end in (self.lower, self.upper)]
            figures.add(name, chance, *ends, label=label, kind="chance")
        figures.add("Stop loss", at.stop_loss, label="Expected excess over the threshold")
        mean = outcomes.word("Average annual loss", "Expected loss", "Average loss")
        figures.add("Mean", outcomes.mean, label=mean)
        worst = outcomes.word("Worst year on record", "Worst scenario", "Largest loss")
        figures.add("Largest", outcomes.largest, label=worst)
        for name, chance in ("POE", model.at.poe), ("bPOE", model.at.bpoe):
            figures.add(f"Model: {name}", chance, kind="chance", when=model.exists)
        year = model.events
        figures.add(
            "Model: 1-in-200 year",
            year.var,
            year.lower,
            year.upper,
            predictive=year.predictive,
            when=fn.isnumber(year.var),
        )
        return figures

    def sentences(self) -> list[Text]:
        return [self._poe(), self._bpoe(), self.model.in_a_sentence()]

    def _poe(self) -> Expr:
        outcomes = self.outcomes
        threshold = outcomes.threshold_text
        counts = {
            "above": fn.if_(self.above.eq(0), "none", fn.fixed(self.above)),
            "n": fn.fixed(outcomes.n),
        }
        opening = outcomes.word(
            fn.say("In {above} of {n} years the total loss was above {t}", t=threshold, **counts),
            fn.say(
                "The scenarios give a probability of {poe} to losses above {t}",
                t=threshold,
                poe=chance_text(self.at.poe),
            ),
            fn.say("Of {n} losses, {above} exceeded {t}", t=threshold, **counts),
        )
        default = ", a default threshold: give your own, such as your capital"
        return fn.join(opening, fn.if_(outcomes.inputs.threshold.eq(""), default, ""), ".")

    def _bpoe(self) -> Expr:
        outcomes = self.outcomes
        bpoe = self.at.bpoe
        usual = fn.say(
            "The worst {bpoe} of {nouns} average {threshold}: that share is the buffered probability of exceedance "
            "(bPOE).",
            bpoe=chance_text(bpoe),
            nouns=outcomes.nouns,
            threshold=outcomes.threshold_text,
        )
        low = fn.say(
            "The threshold is not above the average {noun}, so it does not cover even the expected loss, and the "
            "buffered probability of exceedance (bPOE) is 100%.",
            noun=outcomes.noun,
        )
        high = fn.say(
            "The threshold is above the worst {noun}, so the buffered probability of exceedance (bPOE) is 0% too. "
            "That describes the data, and does not mean that it cannot be exceeded.",
            noun=outcomes.noun,
        )
        return fn.cases((bpoe.eq(1), low), (bpoe.eq(0), high), otherwise=usual)

    def cautions(self) -> list[Text]:
        outcomes = self.outcomes
        few = fn.say(
            "There are only {n} {nouns}. One more large one could change every figure a great deal.",
            n=outcomes.n,
            nouns=outcomes.nouns,
        )
        none = "Nothing in the data exceeds the threshold, so the data cannot say how often that happens."
        some = fn.say(
            "Only {k} of the {nouns} exceeded the threshold, so bPOE's upper bound rests on a fitted tail.",
            k=self.above,
            nouns=outcomes.nouns,
        )
        thin = fn.cases((self.above.eq(0), none), (self.above < FEW_EXCEEDANCES, some))
        return [
            *self._data_cautions(),
            self._trend(),
            *self.model.cautions(),
            fn.if_(outcomes.weighted, "", fn.if_(outcomes.n < _FEW_OUTCOMES, few, thin)),
        ]

    def _trend(self) -> Expr:
        [figures] = self.trend.take(
            fn.call("TRENDTEST", self.outcomes.totals), Pick(2, "estimate"), otherwise="no test"
        )
        score, p = figures.cells[:2]
        words = fn.say(
            "The annual totals {move} over time ({p}), so these figures describe the average past year, not the next. "
            "Check that the losses are adjusted for inflation and exposure.",
            move=fn.if_(score > 0, "rise", "fall"),
            p=p_value_text(p),
        )
        return fn.if_(p * 1 < _SIGNIFICANT, words, "")

    def _data_cautions(self) -> list[Text]:
        outcomes = self.outcomes
        total = self.facts.add("Sum of the probabilities", fn.sum_(outcomes.weights))
        scaled = fn.say(
            "The probabilities add up to {total} and were scaled to add up to 1. If they are annual rates of events, "
            "every figure is for one event, not for a year: use the catastrophe study.",
            total=fn.rounded(total, 4),
        )
        undated = "The losses have probabilities, so each row is one scenario and they are not totalled by year."
        one_year = "All the losses fall in one year, so every figure is for one loss and none is for a year's total."
        return [
            fn.if_(fn.and_(outcomes.weighted, fn.abs_(total - 1) > _ROUNDED_SUM), scaled, ""),
            fn.if_(
                fn.and_(outcomes.dated, fn.not_(outcomes.annual)),
                fn.if_(outcomes.weighted, undated, one_year),
                "",
            ),
            fn.if_(
                outcomes.least_loss < 0, "Some losses are negative. They are counted as gains.", ""
            ),
        ]


def about(outcomes: Outcomes) -> Expr:
    years = fn.say(
        "{events} losses in the {n} years from {first} to {last}, totalled by year.",
        events=fn.fixed(outcomes.events),
        n=fn.fixed(outcomes.n),
        first=fn.min_(outcomes.years),
        last=fn.max_(outcomes.years),
    )
    count = fn.fixed(outcomes.n)
    return outcomes.word(
        years, fn.join(count, " scenarios with probabilities."), fn.join(count, " losses.")
    )


def threshold_origin(outcomes: Outcomes) -> Expr:
    default = (
        "No threshold was given. The default is the average of the worst "
        f"{1 - DEFAULT_THRESHOLD_LEVEL:.0%} of outcomes, rounded down."
    )
    return fn.if_(outcomes.inputs.threshold.eq(""), default, "As given on Inputs.")


def treatment(outcomes: Outcomes) -> Expr:
    """For the statement of the source."""
    years = fn.say(
        "Calendar-year totals. A year with no loss counts as zero ({empty} of the {n}).",
        empty=fn.fixed(fn.count_equal(outcomes.counts, 0)),
        n=fn.fixed(outcomes.n),
    )
    scenarios = "Each row is a scenario with its probability. They are not a sample, so there is no interval."
    losses = "Each row is one loss. Annual totals need dates in more than one year."
    left_out = fn.say(
        " The study left out {count} outside the years {first} to {last}.",
        count=fn.fixed(fn.count(outcomes.given) - outcomes.events),
        first=fn.min_(outcomes.years),
        last=fn.max_(outcomes.years),
    )
    return fn.join(outcomes.word(years, scenarios, losses), fn.if_(outcomes.whole, "", left_out))


def check(
    checks: Checks, outcomes: Outcomes, answer: BpoeAnswer, allocation: AllocationTab
) -> None:
    pasted = outcomes.pasted
    inputs = outcomes.inputs
    checks.data(outcomes.source, pasted)
    checks.dates(pasted, outcomes.dates, outcomes.given, events=True, counted=outcomes.annual)
    checks.cell("Every probability is a number", pasted.expect(outcomes.weights, "number"))
    checks.cell(
        "Every loss has its probability",
        pasted.expect_beside(outcomes.weights, outcomes.given, "probability"),
    )
    checks.cell(
        "Every loss has its group", pasted.expect_beside(outcomes.groups, outcomes.given, "group")
    )
    checks.fault(
        "The years hold a loss",
        fn.and_(outcomes.totalled, fn.count(outcomes.totals).eq(0)),
        'Not calculated: no loss falls between "First year" and "Last year" on Inputs.',
    )
    stale = fn.say(
        '"First year" and "Last year" leave out {count} of the {n} losses, and count only {first} to {last}.',
        count=fn.fixed(fn.count(outcomes.given) - outcomes.events),
        n=fn.fixed(fn.count(outcomes.given)),
        first=fn.min_(outcomes.years),
        last=fn.max_(outcomes.years),
    )
    # A file's own losses were left out on purpose, but pasted ones may lie beyond a year that nobody has moved.
    meant = fn.or_(outcomes.whole, outcomes.source.unchanged)
    checks.doubt("The years leave no new loss out", fn.if_(meant, "", stale), caution=False)
    checks.fault(
        "The model exists",
        fn.and_(inputs.model.ne(""), fn.not_(answer.model.exists)),
        'Check "Model" on Inputs: it is not known, does not fit, or has an infinite mean.',
    )
    words = "No mix on Allocation: check its scenarios for gaps and text, and that the shares can add up to 100%."
    checks.fault("There is a mix", fn.not_(allocation.solved), words)
