"""The headline figures again, at other thresholds and under the other models that remain plausible."""

from collections.abc import Sequence
from typing import NamedTuple

from xltail.fitting.severity.choice import BAYES, BAYES_ALONE
from xltail.studies.losses.models import Models
from xltail.studies.losses.tabs.annual import AnnualTab
from xltail.studies.losses.tabs.severity import SeverityTab
from xltail.studies.losses.tabs.tail import TailTab
from xltail.studies.year_model import SOLVENCY, moment
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Table, each
from xltail.workbook.description.expressions import Cell, Expr
from xltail.workbook.description.formats import TEXT, Format

# Multiples of the number of losses in the tail.
_MULTIPLES = {4: "Four times as many", 2: "Twice as many", 1: "As chosen", 0.5: "Half as many"}
_FEWEST_ABOVE = 15
_MOST_SHARE = 0.75


class Alternative(NamedTuple):
    """Another model of the year. Its severity is empty if there is none."""

    label: Expr
    frequency: Cell
    severity: Cell


class Figures:
    """Columns of the headline figures, for a column of severity models in which a row may be empty.

    Where thresholds differ, each model has its own reported share, and so its own count.
    """

    def __init__(
        self,
        models: Models,
        table: Table,
        severities: Sequence[Cell],
        shares: Sequence[Expr],
        *,
        yearly: bool,
    ) -> None:
        claims = models.claims
        level = claims.inputs.level

        def column(heading: Expr | str, figures: Sequence[Expr], format: Format) -> Column:
            rows = zip(severities, figures, strict=True)
            shown = [fn.if_(model.eq(""), "", figure) for model, figure in rows]
            return table.add(heading, shown, format, otherwise="too remote")

        def of_year(heading: Expr | str, figures: Sequence[Expr], format: Format) -> Column:
            return column(heading, list(map(models.if_yearly, figures)), format)

        at_risk = [fn.call("VALUEATRISK", model, level) for model in severities]
        self.loss = column(
            fn.join("1-in-", claims.odds, " single loss"), at_risk, claims.unit.format
        )
        self.year = self.layer = self.loss
        self.counts: list[Cell] = []
        if not yearly:
            return
        totals = []
        costs = []
        for model, share in zip(severities, shares, strict=True):
            beside = fn.if_(model.eq(""), "", models.count_beside(share))
            count = models.facts.add("The count with another model", beside, TEXT, otherwise="")
            self.counts.append(count)
            totals.append(models.year.total_of(model, count=count))
            costs.append(models.layer_cost(model, count))
        amount = models.unit.format
        of_year("Average annual loss", [moment("LOSSMEAN", total) for total in totals], amount)
        rare = [fn.call("VALUEATRISK", total, SOLVENCY) for total in totals]
        self.year = of_year("1-in-200 year", rare, amount)
        self.layer = of_year(
            fn.join("Mean to ", models.layer_terms), costs, models.layer_unit.format
        )


class ThresholdRange:
    """The splice, refitted with more and with fewer losses in its tail. It keeps its prior, if it has one."""

    def __init__(self, models: Models, tail: TailTab, *, yearly: bool) -> None:
        claims = models.claims
        severity = models.severity
        facts = Facts("The splice")
        work = Table("The splice at other thresholds")
        self.workings: list[Facts | Table] = [facts, work]
        family = fn.if_(models.has_prior, BAYES, "splice")
        splice = facts.add("Model", severity.of(family, "model"), TEXT)
        body = facts.add("Its body", severity.of("splice", "body"), TEXT, name="splice_body")
        possible = fn.if_(models.has_prior, splice.ne(""), body.ne(""))

        def threshold(multiple: float) -> Expr:
            if multiple == 1:
                return fn.if_(splice.eq(""), "", tail.used.threshold)
            share = tail.used.share * multiple
            usable = fn.and_(tail.count * multiple >= _FEWEST_ABOVE, share <= _MOST_SHARE)
            return fn.if_(
                possible, fn.if_(usable, fn.call("VALUEATRISK", splice, 1 - share), ""), ""
            )

        self.thresholds = work.add("threshold", list(map(threshold, _MULTIPLES)))

        def refitted(start: Cell, multiple: float) -> Expr:
            free = fn.index(
                fn.call("SPLICEFIT", claims.losses, start, body, *claims.with_terms.terms), 1, 1
            )
            fit = fn.if_(
                models.has_prior, fn.index(severity.refitted(BAYES_ALONE, start), 2, 2), free
            )
            return splice if multiple == 1 else fn.if_(start.eq(""), "", fit)

        fits = work.add(
            "model", list(map(refitted, self.thresholds, _MULTIPLES)), TEXT, otherwise=""
        )
        self.table = table = Table(
            claims.unit.heading("How far the threshold matters"),
            note="Each row refits the tail. A row is left out if the tail or the body would have too few losses.",
            formula=False,
        )
        labels = [
            fn.if_(fit.eq(""), "", label)
            for fit, label in zip(fits, _MULTIPLES.values(), strict=True)
        ]
        table.add("Losses in the tail", labels, TEXT)
        self.shown = table.add(
            "Threshold", each(lambda _, start: start, fits, self.thresholds), claims.unit.format
        )
        shares = [severity.of(family, "reported share")] * len(_MULTIPLES)
        self.figures = Figures(models, table, fits.cells, shares, yearly=yearly)
        named = [fn.join("Tail above ", claims.unit.figure(start)) for start in self.thresholds]
        self.rows = list(map(Alternative, named, self.figures.counts, fits))


class Rivals:
    def __init__(
        self, models: Models, severity: SeverityTab, annual: AnnualTab, *, yearly: bool
    ) -> None:
        claims = models.claims
        used = models.severity
        note = "The others are the best of the models that the losses do not reject. They have no prior."
        self.table = table = Table(
            claims.unit.heading("How far the model matters"), note=note, formula=False
        )
        table.rows = len(severity.rivals) + 2
        names = [fn.join(used.name, " (used)"), *(rival.name for rival in severity.rivals)]
        table.add("Model", ["The losses themselves", *names], TEXT)
        fitted = [used.model, *(rival.model for rival in severity.rivals)]
        shares = [used.share, *(rival.share for rival in severity.rivals)]
        work = Table("The plausible models' figures")
        self.figures = Figures(models, work, fitted, shares, yearly=yearly)
        self.rows = list(map(Alternative, names, self.figures.counts, fitted))
        year = annual.observed(fn.call("VALUEATRISK", models.years.as_if, SOLVENCY), SOLVENCY)
        observed = claims.seen_quantile(), annual.observed_mean, year, models.burning_cost
        for column, seen in zip(work.columns, observed, strict=False):
            table.add(column.heading, [seen, *column], column.format)
        self.workings: list[Facts | Table] = [work]
