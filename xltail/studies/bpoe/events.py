"""The year as the loss study builds it, from the count and the size of single losses, so that the studies agree."""

from xltail.fitting.severity.choice import AUTO, BAYES, SPLICE
from xltail.studies.bpoe.outcomes import Outcomes
from xltail.studies.wording import model_name
from xltail.studies.year_cautions import cautions_of
from xltail.studies.year_model import POSTERIOR_ROWS, SOLVENCY, YearModel
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Pick, Table
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import TEXT

SEVERITIES = (BAYES, AUTO, SPLICE)  # as the model, each names the loss study's severity

_FEWEST_EVENTS = 8  # as for a family fitted to the totals


class YearFromEvents:
    def __init__(self, outcomes: Outcomes) -> None:
        self.outcomes = outcomes
        facts = Facts("The year from its losses")
        asked = outcomes.inputs.model
        self.named = facts.add("A severity is named", fn.or_(*map(asked.eq, SEVERITIES)))
        possible = fn.and_(
            outcomes.annual, outcomes.least_loss >= 0, outcomes.events >= _FEWEST_EVENTS
        )
        wanted = facts.add(
            "It is wanted", fn.and_(possible, fn.or_(asked.eq(""), self.named)), name="from_events"
        )
        needs = wanted, ""
        used = fn.call("LOSSESUSED", outcomes.given, outcomes.dates, *outcomes.window)
        losses = outcomes.pasted.derived("used_losses", fn.if_(wanted, used, ""))
        counted = Table("Losses above zero in each year", rows=len(outcomes.years), needs=needs)
        call = fn.call("ANNUALTOTALS", outcomes.dates, losses, *outcomes.window)
        counts, totals = counted.take(call, Pick("count", "count"), Pick("total", "total"))
        severity = fn.if_(self.named, asked, BAYES)
        self.year = year = YearModel.of(losses, counts, severity=severity, needs=needs)
        self.model = year.model
        self.found = facts.add("It has a model", fn.iferror(self.model.ne(""), False))
        self.mean = facts.add(
            "Its mean",
            fn.if_(self.found, fn.call("LOSSMEAN", self.model), ""),
            otherwise="infinite",
        )
        self.usable = facts.add("It has a mean", fn.isnumber(self.mean))
        self.var = facts.add(
            "Its 1-in-200",
            fn.if_(self.found, fn.call("VALUEATRISK", self.model, SOLVENCY), ""),
            otherwise="",
        )
        tables = self._intervals()
        self.cautions, checked = cautions_of(year, totals, outcomes.unit, when=self.found)
        self.workings: list[Facts | Table] = [facts, counted, *year.workings, *tables, *checked]

    def _intervals(self) -> list[Table]:
        """Only the table of AGGBAYES has a predictive column, so each function has a table of its own."""
        year = self.year
        asked = SOLVENCY, self.outcomes.inputs.confidence
        has_prior = fn.iferror(year.severity.has_prior, False)
        with_prior = Table(
            "Its intervals", rows=3 + POSTERIOR_ROWS, needs=(fn.and_(self.found, has_prior), "")
        )
        without = Table(
            "Its intervals, with no prior",
            rows=4,
            needs=(fn.and_(self.found, fn.not_(has_prior)), ""),
        )
        picks = [Pick(key, key, TEXT) for key in ("quantity", "lower", "upper", "predictive")]
        _, *posterior = with_prior.take(year.with_prior(*asked), *picks, otherwise="")
        _, *profile = without.take(year.without_prior(*asked), *picks[:3], otherwise="")
        self.lower = fn.if_(has_prior, posterior[0][1], profile[0][1])
        self.upper = fn.if_(has_prior, posterior[1][1], profile[1][1])
        self.predictive = posterior[2][1]
        return [with_prior, without]

    def in_words(self) -> Expr:
        """Such as "a Poisson count and a GPD tail whose shape has a prior with a mean of 0.4 ..."."""
        severity = self.year.severity
        size = fn.if_(
            severity.has_prior,
            fn.join("a GPD tail whose shape has ", severity.prior_in_words()),
            fn.join("the ", severity.name, " severity, with no prior"),
        )
        return fn.join("a ", model_name(self.year.count.model), " count and ", size)
