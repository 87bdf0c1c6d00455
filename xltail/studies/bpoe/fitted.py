"""The same measures from a fitted model, which reaches beyond the largest outcome."""

import math

from xltail.fitting.severity.catalogue import FAMILIES
from xltail.studies.bins import Bins
from xltail.studies.bpoe.events import YearFromEvents
from xltail.studies.bpoe.measures import AtThreshold, BpoeCurves, by_level, by_threshold, measure_of
from xltail.studies.bpoe.outcomes import Outcomes, shown_if
from xltail.studies.wording import model_name
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Needs, Paragraph, Pick, Table, each
from xltail.workbook.description.book import Block
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import TEXT, Format, decimals

FEWEST_FITTED = 8
BEST_FAMILY = "totals"  # as the model: fit the outcomes themselves, though there are events

_POSITIVE_FAMILIES = tuple(name for name, family in FAMILIES.items() if family.for_totals)
_SIGNED_FAMILIES = ("normal", "gumbel", *[""] * (len(_POSITIVE_FAMILIES) - 2))
_TAIL_LEVEL = 0.9
_DISAGREEMENT = 1.5  # the ratio from which a family's tail is unlike the data's
_FAR_LEVELS = (0.995, 0.999)
_THRESHOLD_ROWS = 8
_CURVE_STEPS = 50
_REMOTE_CHANCE = Format("[=0]0%;[<0.0001]0.0E+00;0.00%")
_FAINTEST = 1e-6  # a light tail would stretch the chart's log axis over dozens of decades


class FittedModel:
    """The model given; or a year built from its losses; or a family fitted to the outcomes.

    AIC judges the body of the data, but bPOE rests on the tail's mean, so the choice of a family looks at both.
    """

    def __init__(self, outcomes: Outcomes, observed: BpoeCurves) -> None:
        self.outcomes = outcomes
        self.facts = Facts("The model")
        self.events = YearFromEvents(outcomes)
        self.workings: list[Facts | Table] = [self.facts, *self.events.workings]
        self.given = self.facts.add(
            "Model text is given", fn.right(outcomes.inputs.model, 1).eq(")")
        )
        text = fn.cases(
            (self.given, outcomes.inputs.model),
            (self.events.usable, self.events.model),
            otherwise=self._fit(),
        )
        self.text = self.facts.add("Model", text, TEXT, name="model")
        self.mean_result = fn.call("LOSSMEAN", self.text)
        self.mean = self.facts.add("Its mean", self.mean_result, otherwise="none")
        self.exists = self.facts.add("There is a model", fn.isnumber(self.mean), name="modelled")
        self.needs: Needs = self.exists, ""
        self.measure = measure_of(self.text)
        self.scale = Facts("The model's tables", needs=self.needs)
        self.workings.append(self.scale)
        self.at = AtThreshold.of(
            self.measure,
            outcomes.threshold,
            self._working("The model at the threshold", needs=self.needs),
        )
        beyond = outcomes.largest + 1.5 * (outcomes.largest - outcomes.mean)
        self.top = self.scale.add(
            "Reach", fn.max_(outcomes.threshold, beyond, self.mean + beyond - outcomes.largest)
        )
        self.blocks: list[Block] = [
            Paragraph("From a fitted model", "section"),
            self._chart(observed),
            Paragraph(self._description(), otherwise="There is no model."),
            self._by_level(),
            self._by_threshold(),
            self.tried,
            self._for_formulas(),
        ]

    def _working(self, title: str, rows: int = 0, needs: Needs = None) -> Table:
        self.workings.append(table := Table(title, rows=rows, needs=needs))
        return table

    def _fit(self) -> Expr:
        outcomes = self.outcomes
        facts = self.facts
        has_zeros = facts.add("Some outcomes are zero, and none less", outcomes.least.eq(0))
        self.share = facts.add("Share fitted", fn.if_(has_zeros, outcomes.measure("POE", 0), 1))
        self.fitted = facts.add("Outcomes fitted", fn.round_(self.share * outcomes.n, 0))
        any_family = fn.or_(outcomes.inputs.model.eq(BEST_FAMILY), self.events.named)
        chosen = facts.add(
            "Family asked for",
            fn.if_(any_family, "", fn.join(outcomes.inputs.model)),
            TEXT,
        )
        self.asked = chosen
        names = [
            fn.cases(
                (chosen.ne(""), "" if row else chosen),
                (outcomes.least < 0, signed),
                otherwise=positive,
            )
            for row, (positive, signed) in enumerate(
                zip(_POSITIVE_FAMILIES, _SIGNED_FAMILIES, strict=True)
            )
        ]
        families = self._working("Families").add("family", names, TEXT, name="families_tried")

        def compare(sample: Expr) -> Expr:
            above_zero = fn.call("FITCOMPARE", fn.if_(sample > 0, sample, ""), families)
            return fn.if_(has_zeros, above_zero, fn.call("FITCOMPARE", sample, families))

        skipped = fn.or_(
            self.given, self.events.usable, outcomes.weighted, self.fitted < FEWEST_FITTED
        )
        self.ranking = fn.if_(skipped, "", outcomes.of_sample(compare))
        best = self._choose(len(names))
        at_most_one = fn.call("TAILMODEL", "binomial", 1, self.share)
        return fn.if_(
            fn.and_(self.share < 1, best.ne("")), fn.call("AGGMODEL", at_most_one, best), best
        )

    def _choose(self, rows: int) -> Expr:
        """Rank the families, and give the text of the best whose tail is like the data's, or else of the best."""
        outcomes = self.outcomes
        facts = self.facts
        found = self._working("The families, best first", rows)
        picks = (Pick("family", "family", TEXT), Pick("model", "model", TEXT), Pick("aic", "aic"))
        families, models, aic = found.take(self.ranking, *picks, otherwise="")
        observed = facts.add(
            "The data's tail", outcomes.measure("TVAR", 1 - (1 - _TAIL_LEVEL) * self.share)
        )
        tails = found.add(
            "tail",
            each(lambda model: fn.call("TVAR", model, _TAIL_LEVEL), models),
            otherwise="none",
        )
        floor = fn.min_(outcomes.least, 0)

        def grade(tail: Expr) -> Expr:
            unlike = fn.abs_(fn.ln((tail - floor) / (observed - floor))) > math.log(_DISAGREEMENT)
            return fn.if_(fn.isnumber(tail), fn.if_(unlike, 1, 2), 0)

        grades = found.add("2 like the data, 1 unlike, 0 no mean", each(grade, tails), otherwise="")
        ranks = found.add("rank", range(1, rows + 1))
        self.grade = facts.add("The best grade", fn.max_(grades))
        self.rank = facts.add(
            "Rank of the one used", fn.lookup(fn.max_(self.grade, 1), grades, ranks), otherwise=""
        )
        self.family = facts.add(
            "Its family", fn.if_(self.grade > 0, fn.index(families, self.rank), ""), TEXT
        )
        self.first_family = families[0]
        self.first_is_heavier = fn.if_(fn.isnumber(tails[0]), tails[0] - observed > 0, True)
        note = fn.say(
            "A lower AIC is a better fit overall. The tail is the average of the worst {share} of the outcomes "
            "fitted; in the data it is {observed}.",
            share=f"{1 - _TAIL_LEVEL:.0%}",
            observed=outcomes.unit.text(observed),
        )
        note = fn.if_(fn.count(aic) > 0, note, "None was fitted to these outcomes.")
        self.tried = Table(
            "The families tried", note=note, only=shown_if(fn.count(aic) > 0), formula=self.ranking
        )
        self.tried.add(
            "Family", each(lambda family: model_name(fn.join(family, "(")), families), TEXT
        )
        self.tried.add(
            "AIC",
            each(lambda _, cell: fn.if_(fn.isnumber(cell), cell, "no fit"), families, aic),
            decimals(1),
        )
        shown = each(
            lambda _, cell, tail: fn.cases(
                (fn.isnumber(tail), tail), (fn.isnumber(cell), "infinite")
            ),
            families,
            aic,
            tails,
        )
        self.tried.add(outcomes.unit.heading("Tail"), shown, outcomes.unit.format)
        verdicts = each(
            lambda mark, rank: fn.cases((rank.eq(self.rank), "used"), (mark.eq(1), "unlike data")),
            grades,
            ranks,
        )
        self.tried.add("Note", verdicts, TEXT)
        return facts.add("Its fit", fn.if_(self.grade > 0, fn.index(models, self.rank), ""), TEXT)

    def cautions(self) -> list[Expr]:
        passed_over = fn.say(
            "The {first} family fits better overall than the {used} shown, but has a much {kind} tail than the data. "
            "Beyond the data, the choice of family matters a great deal.",
            first=model_name(fn.join(self.first_family, "(")),
            used=self._family_name,
            kind=fn.if_(self.first_is_heavier, "heavier", "lighter"),
        )
        unlike = "The model's tail is far from the data's. Compare the two on Exceedance before relying on either."
        no_mean = (
            "Only the 1-in-200 year comes from the single losses, whose model has no mean. The model's POE and bPOE "
            "come from a family fitted to the annual totals instead, and may greatly understate the risk."
        )
        own = fn.cases(
            (fn.and_(self.exists, self.events.mean.eq("infinite")), no_mean),
            (self.grade.eq(1), unlike),
            (fn.sum_(self.rank) > 1, passed_over),
        )
        return [*self.events.cautions, own]

    @property
    def _family_name(self) -> Expr:
        return model_name(fn.join(self.family, "("))

    def in_a_sentence(self) -> Expr:
        """For the first page."""
        outcomes = self.outcomes
        year = fn.join("The model is the loss study's, with ", self.events.in_words(), ".")
        fitted = fn.say(
            "The model is the {family} family, fitted to the {what}.",
            family=self._family_name,
            what=outcomes.word("annual totals", "", "losses"),
        )
        return fn.cases(
            (fn.not_(self.exists), ""),
            (self.given, "The model is the one given on Inputs."),
            (self.events.usable, year),
            otherwise=fitted,
        )

    def _for_formulas(self) -> Facts:
        facts = Facts(formula=False)
        label = fn.if_(self.exists, "Model text, for formulas", "")
        facts.add(label, fn.if_(self.exists, self.text, ""), TEXT)
        return facts

    def _description(self) -> Expr:
        outcomes = self.outcomes
        among = fn.if_(self.grade.eq(2), "whose tail is like the data's", "with a finite mean")
        how = fn.if_(self.asked.eq(""), fn.join(", the best by AIC of those ", among, ","), "")
        zeros = fn.say(
            " above zero, and zero keeps its share ({k} in {n})",
            k=fn.fixed(outcomes.n - self.fitted),
            n=fn.fixed(outcomes.n),
        )
        fitted = fn.say(
            "The {family} family{how} was fitted by maximum likelihood to the {n} {what}{zeros}.",
            family=self._family_name,
            how=how,
            n=fn.fixed(self.fitted),
            what=outcomes.word("annual totals", "", "losses"),
            zeros=fn.if_(self.share < 1, zeros, ""),
        )
        year = fn.say(
            "The year is built from its losses, as in the loss study. It has {parts}. To fit a family to the annual "
            'totals instead, give "totals" as the model.',
            parts=self.events.in_words(),
        )
        own = " To use one of your own, give its text as the model."
        return fn.cases(
            (
                fn.and_(self.given, self.exists),
                "The model is the one given on Inputs.",
            ),
            (self.events.usable, year),
            (self.exists, fitted),
            (self.given, "The model text cannot be read, or its mean is infinite or unknown."),
            (
                outcomes.weighted,
                "None is fitted: scenarios with probabilities are a model already, not a sample."
                + own,
            ),
            (
                self.fitted < FEWEST_FITTED,
                f"None is fitted: that needs {FEWEST_FITTED} outcomes besides zeros." + own,
            ),
            otherwise="No family that was tried fits these outcomes with a finite mean." + own,
        )

    def _chart(self, observed: BpoeCurves) -> Chart:
        outcomes = self.outcomes
        curves = BpoeCurves(
            "Model curves", self.measure, self.scale, observed.x[0], self.top, _CURVE_STEPS
        )
        self.workings.append(curves.table)
        series = []
        for name, data, model, colour in (
            ("bPOE", "BPOE", curves.bpoe, 1),
            ("POE", "POE", curves.poe, 0),
        ):
            visible = curves.table.add(
                f"{name} shown", each(lambda chance: fn.if_(chance >= _FAINTEST, chance, ""), model)
            )
            seen = curves.table.add(f"{name} observed", outcomes.measure(data, curves.x))
            series += [
                Series(name, curves.x, seen, colour=colour),
                Series(f"{name}, model", curves.x, visible, "dashed", colour),
            ]
        chance = Axis("Probability (log scale)", "log", format="0.0###%", bounds=(None, 1))
        return Chart(
            "The model beside the data",
            outcomes.axis,
            chance,
            series,
            only=shown_if(self.exists),
        )

    def _by_level(self) -> Table:
        """The user's levels, then two that few records reach."""
        given = self.outcomes.inputs.lists["level"]
        listed = self._working("Levels for the model")
        count = self.facts.add("Levels given", fn.count(given))
        highest = self.facts.add("Highest", fn.max_(given))
        usual, rare = _FAR_LEVELS
        first = fn.cases((highest < usual, usual), (highest < rare, rare))
        second = fn.if_(highest < usual, rare, "")
        levels = [
            fn.cases((cell.ne(""), cell), (count.eq(row), first), (count.eq(row - 1), second))
            for row, cell in enumerate([*given, fn.join("", ""), fn.join("", "")])
        ]
        table = Table(
            self.outcomes.unit.heading("The model, by level"),
            rows=len(levels),
            only=shown_if(self.exists),
            needs=self.needs,
        )
        by_level(
            table,
            self.measure,
            listed.add("level", levels, name="model_levels"),
            self.outcomes.unit,
        )
        return table

    def _by_threshold(self) -> Table:
        just_above = self.mean + (self.top - self.mean) / 1e4
        edges = Bins(self.scale, "Model thresholds", just_above, self.top, _THRESHOLD_ROWS).edges[
            1:
        ]
        thresholds = self._working("Thresholds for the model", needs=self.needs).add(
            "threshold", edges, name="model_thresholds"
        )
        largest = self.outcomes.unit.text(self.outcomes.largest)
        note = fn.say(
            "The largest outcome is {largest}. Beyond it the figures rest on the model alone.",
            largest=largest,
        )
        table = Table(
            self.outcomes.unit.heading("The model, by threshold"),
            rows=_THRESHOLD_ROWS,
            note=note,
            only=shown_if(self.exists),
            needs=self.needs,
        )
        by_threshold(
            table, self.measure, thresholds, self.outcomes.unit, _REMOTE_CHANCE, "too remote"
        )
        return table
