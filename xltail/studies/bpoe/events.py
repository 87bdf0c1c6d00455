"""The year as the loss study builds it, from the count and the size of single losses, so that the studies agree."""

from xltail.studies.bpoe.outcomes import Outcomes
from xltail.studies.year_model import YearModel
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Pick, Table
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import TEXT

_FEWEST_EVENTS = 8
_RETURN_PERIOD = 200


class YearFromEvents:
    def __init__(self, outcomes: Outcomes) -> None:
        self.outcomes = outcomes
        facts = Facts("The year from its losses")
        possible = fn.and_(
            outcomes.annual, outcomes.least_loss >= 0, outcomes.events >= _FEWEST_EVENTS
        )
        wanted = facts.add(
            "It is wanted", fn.and_(possible, outcomes.inputs.model.eq("")), name="from_events"
        )
        needs = wanted, ""
        used = fn.call("LOSSESUSED", outcomes.losses, outcomes.dates, *outcomes.window)
        losses = outcomes.pasted.derived("used_losses", fn.if_(wanted, used, ""))
        counted = Table("Losses above zero in each year", rows=len(outcomes.years), needs=needs)
        call = fn.call("ANNUALTOTALS", outcomes.dates, losses, *outcomes.window)
        [counts] = counted.take(call, Pick("count", "count"))
        self.year = year = YearModel.of(losses, counts, needs=needs)
        self.model = year.model
        self.found = facts.add("It has a model", fn.iferror(self.model.ne(""), False))
        self.mean = facts.add(
            "Its mean",
            fn.if_(self.found, fn.call("LOSSMEAN", self.model), ""),
            otherwise="infinite",
        )
        self.usable = facts.add("It has a mean", fn.isnumber(self.mean))
        table = Table("Its intervals", rows=4, needs=(self.found, ""))
        intervals = year.intervals(1 - 1 / _RETURN_PERIOD, outcomes.inputs.confidence)
        picks = (Pick(key, key, TEXT) for key in ("quantity", "estimate", "lower", "upper"))
        _, self.var, self.lower, self.upper = (
            column[1] for column in table.take(intervals, *picks, otherwise="")
        )
        self.workings: list[Facts | Table] = [facts, counted, *year.workings, table]

    def rare_year(self) -> Expr:
        unit = self.outcomes.unit
        words = fn.say(
            f"Built from the single losses, as in the loss study, one year in {_RETURN_PERIOD} exceeds "
            "{var} ({confidence} interval {low} {high}).",
            var=unit.about(self.var),
            confidence=self.outcomes.confidence,
            low=unit.figure(self.lower),
            high=fn.if_(
                fn.isnumber(self.upper), fn.join("to ", unit.figure(self.upper)), "upwards"
            ),
        )
        return fn.if_(fn.isnumber(self.var), words, "")

    def description(self) -> Expr:
        return fn.say(
            "The year is built from its losses, by the loss study's rule. Count: {count}. Severity: {severity}. "
            "The model is {model}. To fit a family to the annual totals instead, give the model as "
            "totals.",
            count=self.year.count.name,
            severity=self.year.severity.name,
            model=self.model,
        )
