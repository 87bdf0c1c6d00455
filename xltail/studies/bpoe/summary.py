"""The Summary tab: what POE and bPOE say at the threshold, in a manager's words, and the cautions."""

from xltail.fitting.bpoe_intervals import FEW_EXCEEDANCES
from xltail.studies.bpoe.allocation import AllocationTab
from xltail.studies.bpoe.exceedance import ExceedanceTab
from xltail.studies.bpoe.options import DEFAULT_THRESHOLD_LEVEL
from xltail.studies.bpoe.outcomes import Outcomes
from xltail.studies.checks import Checks
from xltail.studies.wording import p_value_text
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Paragraph, Pick, Table, Text
from xltail.workbook.description.expressions import Expr

ALWAYS = (
    "The figures assume that the future is like this data, that all amounts are in the same money, and that the "
    "record is complete."
)

_FEW_OUTCOMES = 30
_SIGNIFICANT = 0.05


class BpoeAnswer:
    def __init__(self, outcomes: Outcomes, exceedance: ExceedanceTab) -> None:
        self.outcomes = outcomes
        self.at = exceedance.at
        self.exceedance = exceedance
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
        self.leads = [
            Paragraph(
                self._poe(),
                "lead",
                otherwise="There is no figure for the chance of passing the threshold.",
            ),
            Paragraph(self._bpoe(), "lead"),
            Paragraph(exceedance.model.events.rare_year(), "lead"),
        ]
        self.details = [Paragraph(self._meaning()), Paragraph(self._other_views())]

    def _interval(self, row: int) -> Expr:
        words = fn.say(
            " Its {confidence} interval runs from {low} to {high}.",
            confidence=self.outcomes.confidence,
            low=fn.percent(self.lower[row], 2),
            high=fn.percent(self.upper[row], 2),
        )
        return fn.if_(self.upper[row] > self.lower[row], words, "")

    def _poe(self) -> Expr:
        outcomes = self.outcomes
        poe = self.at.poe
        threshold = outcomes.threshold_text
        counts = {
            "above": fn.if_(self.above.eq(0), "none", fn.fixed(self.above)),
            "n": fn.fixed(outcomes.n),
        }
        opening = outcomes.word(
            fn.say("In {above} of {n} years the total loss was above {t}.", t=threshold, **counts),
            fn.say(
                "The scenarios above {t} have a probability of {poe}.",
                t=threshold,
                poe=fn.percent(poe),
            ),
            fn.say("Of {n} losses, {above} exceeded {t}.", t=threshold, **counts),
        )
        odds = fn.if_(
            poe > 0.01, fn.round_(1 / poe, fn.if_(poe > 0.2, 1, 0)), fn.rounded(1 / poe, 2)
        )
        one_in = fn.say(", or about one {noun} in {odds}", noun=outcomes.noun, odds=odds)
        measured = fn.say(
            " The probability of exceedance (POE) is {poe}{one_in}.{interval}",
            poe=fn.percent(poe),
            interval=self._interval(0),
            one_in=fn.if_(fn.and_(poe > 0, poe <= 0.5), one_in, ""),
        )
        return fn.join(
            opening,
            fn.if_(outcomes.weighted, " That is the probability of exceedance (POE).", measured),
        )

    def _bpoe(self) -> Expr:
        outcomes = self.outcomes
        bpoe = self.at.bpoe
        name = "buffered probability of exceedance (bPOE)"
        usual = fn.say(
            "The worst {bpoe} of {nouns} average {threshold}. That share is the "
            + name
            + ".{interval}",
            bpoe=fn.percent(bpoe),
            nouns=fn.if_(outcomes.weighted, "scenarios, by probability,", outcomes.nouns),
            threshold=outcomes.threshold_text,
            interval=self._interval(1),
        )
        low = fn.say(
            "The threshold is not above the average {noun}, {mean}, so the "
            + name
            + " is 100%: it does not even "
            "cover the expected loss.",
            noun=outcomes.noun,
            mean=outcomes.unit.about(outcomes.mean),
        )
        high = fn.say(
            "The threshold is above the worst {noun}, {largest}, so the "
            + name
            + " is 0% too. That describes this "
            "data, and does not mean that it cannot happen.",
            noun=outcomes.noun,
            largest=outcomes.unit.about(outcomes.largest),
        )
        return fn.cases((bpoe.eq(1), low), (bpoe.eq(0), high), otherwise=usual)

    def _meaning(self) -> Expr:
        outcomes = self.outcomes
        at = self.at
        words = fn.say(
            "POE counts how often the threshold is passed; bPOE also weighs by how much. Those worst {nouns} "
            "start at about {start}, and the other {rest} average {lower}. A stop loss above the threshold "
            "breaks even at {stop_loss}{each}; cover for everything above that start, at {premium}.",
            stop_loss=outcomes.unit.about(at.stop_loss),
            nouns=outcomes.nouns,
            start=outcomes.unit.about(at.deductible),
            rest=fn.percent(1 - at.bpoe),
            lower=outcomes.unit.about(at.lower_mean),
            premium=outcomes.unit.figure(at.excess),
            each=outcomes.word(" a year", "", " a loss"),
        )
        default = f"No threshold was given, so it is the average of the worst {1 - DEFAULT_THRESHOLD_LEVEL:.0%}, "
        chosen = fn.if_(
            outcomes.inputs.threshold.eq(""),
            default + "rounded down: set your own, such as your capital.",
            "",
        )
        return fn.join(fn.if_(fn.and_(at.bpoe > 0, at.bpoe < 1), fn.join(words, " "), ""), chosen)

    def _other_views(self) -> Expr:
        event = self.exceedance.event_at
        model = self.exceedance.model
        single = fn.say(
            "For one loss rather than a year's total, POE is {poe} and bPOE {bpoe} at the same threshold. ",
            poe=fn.percent(event.poe),
            bpoe=fn.percent(event.bpoe),
        )
        single = fn.if_(event.bpoe.eq(0), "No single loss reaches the threshold.", single)
        fitted = fn.say(
            "The {which} model, which allows for worse than the worst {noun} so far, gives a POE of {poe} and a bPOE "
            "of {bpoe}.",
            which=fn.cases(
                (model.given, "given"),
                (model.events.usable, "year's"),
                otherwise=fn.join("fitted ", model.family),
            ),
            noun=self.outcomes.noun,
            poe=fn.percent(model.at.poe),
            bpoe=fn.percent(model.at.bpoe),
        )
        return fn.join(
            fn.if_(model.exists, fn.iferror(fn.join(fitted, " "), ""), ""),
            fn.if_(self.outcomes.annual, single, ""),
        )

    def cautions(self) -> list[Text]:
        outcomes = self.outcomes
        model = self.exceedance.model
        few = fn.say(
            "There are only {n} {nouns}. One more large one could change every figure a great deal.",
            n=outcomes.n,
            nouns=outcomes.nouns,
        )
        thin = fn.cases(
            (
                self.above.eq(0),
                "Nothing in the data exceeds the threshold, so the data cannot say how often that happens.",
            ),
            (
                self.above < FEW_EXCEEDANCES,
                fn.say(
                    "Only {k} of the {nouns} passed the threshold, so the upper end for bPOE rests on a fitted tail.",
                    k=self.above,
                    nouns=outcomes.nouns,
                ),
            ),
        )
        return [
            *self._data_cautions(),
            model.caution(),
            self._trend(),
            fn.if_(outcomes.weighted, "", fn.if_(outcomes.n < _FEW_OUTCOMES, few, thin)),
        ]

    def _trend(self) -> Expr:
        self.trend = Table("Trend in the annual totals", rows=5, needs=(self.outcomes.annual, ""))
        [figures] = self.trend.take(
            fn.call("TRENDTEST", self.outcomes.totals), Pick(2, "estimate"), otherwise="no test"
        )
        score, p = figures.cells[:2]
        words = fn.say(
            "The annual totals {move} over time (Mann-Kendall {p}), so these figures describe the average past "
            "year rather than the next. Check that the losses are adjusted for inflation and exposure.",
            move=fn.if_(score > 0, "rise", "fall"),
            p=p_value_text(p),
        )
        return fn.if_(p * 1 < _SIGNIFICANT, words, "")

    def _data_cautions(self) -> list[Text]:
        outcomes = self.outcomes
        total = self.facts.add("Sum of the probabilities", fn.sum_(outcomes.weights))
        scaled = fn.say(
            "The probabilities add up to {total} and were scaled to add up to 1. If they are annual rates of events, "
            "every figure is for one event, not for a year.",
            total=fn.rounded(total, 4),
        )
        undated = "The losses have probabilities, so each row is one scenario and they are not totalled by year."
        one_year = "All the losses fall in one year, so every figure is for one loss and none is for a year's total."
        return [
            fn.if_(fn.and_(outcomes.weighted, fn.abs_(total - 1) > 1e-4), scaled, ""),
            fn.if_(
                fn.and_(outcomes.dated, fn.not_(outcomes.annual)),
                fn.if_(outcomes.weighted, undated, one_year),
                "",
            ),
            fn.if_(
                outcomes.least_loss < 0, "Some losses are negative. They are counted as gains.", ""
            ),
        ]


def subtitle(outcomes: Outcomes) -> Expr:
    years = fn.say(
        "{events} losses in the {n} years from {first} to {last}, totalled by year.",
        events=fn.fixed(outcomes.events),
        n=fn.fixed(outcomes.n),
        first=fn.min_(outcomes.years),
        last=fn.max_(outcomes.years),
    )
    scenarios, losses = (
        fn.join(fn.fixed(outcomes.n), words)
        for words in (" scenarios with probabilities.", " losses.")
    )
    return fn.join(outcomes.inputs.subject, ": ", outcomes.word(years, scenarios, losses))


def treatment(outcomes: Outcomes) -> Expr:
    """For the statement of the source."""
    years = fn.say(
        "Calendar-year totals. A year with no loss counts as zero ({empty} of the {n}).",
        empty=fn.fixed(fn.count_equal(outcomes.counts, 0)),
        n=fn.fixed(outcomes.n),
    )
    scenarios = "Each row is a scenario with its probability. They are not a sample, so there is no interval."
    return outcomes.word(
        years, scenarios, "Each row is one loss. Annual totals need dates in more than one year."
    )


def check(
    checks: Checks, outcomes: Outcomes, answer: BpoeAnswer, allocation: AllocationTab
) -> None:
    pasted = outcomes.pasted
    checks.data(outcomes.source, pasted)
    checks.dates(
        pasted,
        outcomes.dates,
        outcomes.losses,
        events=True,
        years=(outcomes.inputs.first_year, outcomes.inputs.last_year),
        counted=outcomes.annual,
    )
    checks.cell("Every probability is a number", pasted.expect(outcomes.weights, "number"))
    checks.cell(
        "Every loss has its probability",
        pasted.expect_beside(outcomes.weights, outcomes.losses, "probability"),
    )
    checks.cell(
        "Every loss has its group", pasted.expect_beside(outcomes.groups, outcomes.losses, "group")
    )
    left_out = fn.and_(outcomes.annual, fn.sum_(outcomes.counts) < outcomes.events)
    checks.fault(
        "The years hold every loss",
        left_out,
        "Check the first and last year: some losses fall outside them.",
    )
    no_model = fn.and_(outcomes.inputs.model.ne(""), fn.not_(answer.exceedance.model.exists))
    checks.fault(
        "The model exists",
        no_model,
        "Check the model: it is not known, does not fit, or has an infinite mean.",
    )
    words = "No mix: check the scenarios for gaps and text, and that the shares can add up to 100%."
    checks.fault("There is a mix", fn.not_(allocation.solved), words)
