"""The headline figures again, at other thresholds and under the other models that remain plausible."""

from collections.abc import Sequence

from xltail.studies.losses.models import Models, moment
from xltail.studies.losses.tabs.annual import AnnualTab
from xltail.studies.losses.tabs.severity import SeverityTab
from xltail.studies.losses.tabs.tail import TailTab
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Table, each
from xltail.workbook.description.expressions import Cell, Expr
from xltail.workbook.description.formats import TEXT

_MULTIPLES = (4, 2, 1, 0.5)  # of the number of losses in the tail
_FEWEST_ABOVE = 15
_MOST_SHARE = 0.75


class Figures:
    """Columns of the headline figures, for a column of severity models in which a row may be empty."""

    def __init__(
        self, models: Models, table: Table, severities: Sequence[Cell], *, yearly: bool
    ) -> None:
        claims = models.claims
        level = models.claims.inputs.level
        at = fn.join("VaR at ", models.claims.words.level)

        def column(heading: Expr | str, figures: Sequence[Expr], *, of_year: bool = True) -> Column:
            rows = zip(severities, figures, strict=True)
            shown = [
                fn.if_(model.eq(""), "", models.if_yearly(figure) if of_year else figure)
                for model, figure in rows
            ]
            return table.add(
                heading, shown, (models if of_year else claims).unit.format, otherwise="too remote"
            )

        at_risk = [fn.call("VALUEATRISK", model, level) for model in severities]
        self.loss = column(fn.join("One loss: ", at), at_risk, of_year=False)
        self.year = self.layer = self.loss
        if yearly:
            totals = list(map(models.total_of, severities))
            column("A year: mean", [moment("LOSSMEAN", total) for total in totals])
            self.year = column(
                fn.join("A year: ", at), [fn.call("VALUEATRISK", total, level) for total in totals]
            )
            self.layer = column(
                "A year: mean to the layer", list(map(models.layer_cost, severities))
            )


class ThresholdRange:
    """The splice, refitted with more and with fewer losses in its tail."""

    def __init__(self, models: Models, tail: TailTab, *, yearly: bool) -> None:
        claims = models.claims
        work = Table("The splice at other thresholds")
        self.workings: list[Facts | Table] = [facts := Facts("The splice"), work]
        splice = facts.add("Model", models.severity.of("splice", "model"), TEXT)
        body = facts.add("Its body", models.severity.of("splice", "body"), TEXT, name="splice_body")

        def threshold(multiple: float) -> Expr:
            if multiple == 1:
                return fn.if_(splice.eq(""), "", tail.threshold)
            share = tail.share * multiple
            usable = fn.and_(tail.exceedances * multiple >= _FEWEST_ABOVE, share <= _MOST_SHARE)
            return fn.if_(
                body.eq(""), "", fn.if_(usable, fn.call("VALUEATRISK", splice, 1 - share), "")
            )

        self.thresholds = work.add("threshold", list(map(threshold, _MULTIPLES)))

        def refitted(start: Cell, multiple: float) -> Expr:
            fit = fn.index(
                fn.call("SPLICEFIT", claims.losses, start, body, *claims.with_terms.terms), 1, 1
            )
            return splice if multiple == 1 else fn.if_(start.eq(""), "", fit)

        fits = work.add(
            "model", list(map(refitted, self.thresholds, _MULTIPLES)), TEXT, otherwise=""
        )
        note = (
            "Each row is the splice, refitted. A row is empty if it would leave too few "
            "losses in the tail or the body."
        )
        example = fn.call(
            "SPLICEFIT", claims.losses, tail.threshold, body, *claims.with_terms.terms
        )
        self.table = table = Table(
            claims.unit.heading("How far the threshold matters"), note=note, formula=example
        )
        labels = {
            4: "Four times as many",
            2: "Twice as many",
            1: "As on the Tail tab",
            0.5: "Half as many",
        }
        table.add("Losses in the tail", [labels[multiple] for multiple in _MULTIPLES], TEXT)
        self.shown = table.add(
            "Threshold", each(lambda _, start: start, fits, self.thresholds), claims.unit.format
        )
        self.figures = Figures(models, table, fits.cells, yearly=yearly)


class Rivals:
    def __init__(
        self, models: Models, severity: SeverityTab, annual: AnnualTab, *, yearly: bool
    ) -> None:
        claims = models.claims
        used = models.severity
        note = "These are the best of the models that the losses do not reject. The Severity tab lists them all."
        self.table = table = Table(
            claims.unit.heading("How far the model matters"), note=note, formula=False
        )
        table.rows = len(severity.rivals) + 2
        names = [fn.join(used.name, " (used)"), *(rival.name for rival in severity.rivals)]
        table.add("Model", ["The losses themselves", *names], TEXT)
        fitted = [used.model, *(rival.model for rival in severity.rivals)]
        work = Table("The plausible models' figures")
        self.figures = Figures(models, work, fitted, yearly=yearly)
        level = claims.inputs.level
        year = annual.observed(fn.call("VALUEATRISK", models.years.as_if, level), level)
        observed = claims.seen_quantile(), annual.observed_mean, year, models.burning_cost
        for column, seen in zip(work.columns, observed, strict=False):
            table.add(column.heading, [seen, *column], column.format)
        self.workings: list[Facts | Table] = [work]
        self.any = severity.rivals[0].name.ne("")
