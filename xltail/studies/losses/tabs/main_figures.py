"""The tables that open the Annual loss tab: the main figures with their intervals, and the same with no prior."""

from collections.abc import Sequence
from typing import NamedTuple

from xltail.fitting.severity.choice import SPLICE
from xltail.studies.losses.models import Models
from xltail.studies.year_model import MEAN_ALONE, POSTERIOR_ROWS, SOLVENCY, moment, or_infinite
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Pick, Table, Text
from xltail.workbook.description.expressions import Cell, Expr
from xltail.workbook.description.formats import TEXT

_NONE = "none"
_ENDS = {"lower": "from", "upper": "to"}
_PREDICTIVE = (
    "The last column counts that uncertainty as part of the risk: it is read from the average of all the models that "
    "the data allow, each weighted by its probability."
)
_UNBOUNDED = "An end is unbounded if the losses cannot rule out an infinite mean."


class EstimateCells(NamedTuple):
    """The ends are words if there is no interval, or if it is open."""

    figure: Cell
    lower: Cell
    upper: Cell
    predictive: Cell  # empty if the model has no prior


class MainFigures:
    """`estimates` are the model's mean, VaR, TVaR, 1-in-200 year and mean to the layer."""

    def __init__(self, models: Models, estimates: Sequence[Cell], *, template: bool) -> None:
        self.models = models
        self.claims = claims = models.claims
        self.template = template
        self.workings: list[Facts | Table] = []
        at = claims.level_text
        self._labels: list[Text] = [
            "Average annual loss",
            fn.join("VaR at ", at),
            fn.join("TVaR at ", at),
            "The 1-in-200 year",
        ]
        # Beside a prior, a template spares itself the likelihood's intervals until the data pull against it.
        self._has_free_ends = fn.or_(
            not template, fn.not_(models.has_prior), models.posterior.pulled
        )
        self._free_call = models.year.without_prior(claims.year_levels, claims.inputs.confidence)
        needs = fn.and_(models.yearly, self._has_free_ends), ""
        self._free_ends = self._take_ends(
            "What AGGCI finds for the year", self._free_call, 6, needs
        )
        self.tables = [self._with_intervals(estimates)]
        without_prior = self._without_prior()
        if template or self.one_in_200_without_prior.number is not None:
            self.tables.append(without_prior)

    def _take_ends(
        self, title: str, call: Expr, rows: int, needs: tuple[Expr, str]
    ) -> dict[str, Column]:
        table = Table(title, rows=rows, needs=needs)
        self.workings.append(table)
        columns = table.take(call, *(Pick(key, key) for key in _ENDS), otherwise=_NONE)
        return dict(zip(_ENDS, columns, strict=True))

    def _heading(self, end: str) -> Expr:
        return fn.join(self.claims.confidence_text, f" interval: {_ENDS[end]}")

    def _of_the_year(self, column: Column) -> list[Expr]:
        """From a column of AGGCI's or AGGBAYES's table, which lists a level only once."""
        at_solvency = fn.if_(self.claims.inputs.level.eq(SOLVENCY), column[1], column[3])
        return [*column.cells[:3], at_solvency]

    def _with_intervals(self, estimates: Sequence[Cell]) -> Table:
        models = self.models
        posterior = models.posterior
        terms = models.deductible, models.limit
        call = models.year.intervals(MEAN_ALONE, self.claims.inputs.confidence, terms)
        layer = self._take_ends(
            "The layer's interval", call, 1 + POSTERIOR_ROWS, (models.yearly, "")
        )
        note = fn.join(
            "The intervals allow for the uncertain count and severity. ",
            fn.if_(models.has_prior, _PREDICTIVE, _UNBOUNDED),
        )
        title = models.unit.heading("The main figures and their intervals")
        table = Table(title, note=note, needs=models.needs, formula=posterior.call)
        formats = [*[models.unit.format] * len(self._labels), models.layer_unit.format]
        table.add("Figure", [*self._labels, fn.join("Mean to ", models.layer_terms)], TEXT)
        shown = [table.add("Estimate", estimates, formats)]
        for end in _ENDS:
            with_prior = self._of_the_year(posterior.columns[end])
            pairs = zip(with_prior, self._of_the_year(self._free_ends[end]), strict=True)
            bounds = [fn.if_(models.has_prior, *pair) for pair in pairs]
            shown.append(table.add(self._heading(end), [*bounds, layer[end][0]], formats))
        predictive = self._of_the_year(posterior.columns["predictive"])
        predictive.append(models.predictive_mean("the layer", terms))
        shown.append(table.add("With parameter uncertainty", predictive, formats))
        if not (self.template or models.has_prior.value):
            table.columns.pop()
        self.rows = list(map(EstimateCells, *shown))
        return table

    def _without_prior(self) -> Table:
        models = self.models
        level = self.claims.inputs.level
        splice = models.severity.of(SPLICE, "model")
        wanted = fn.and_(models.yearly, models.has_prior, splice.ne(""))
        work = Facts("The year with no prior", needs=(wanted, ""))
        self.workings.append(work)
        count = models.count_beside(models.severity.of(SPLICE, "reported share"))
        total = work.add("Its total", models.year.total_of(splice, count=count), TEXT, otherwise="")
        mean = work.add("Its mean", moment("LOSSMEAN", total), otherwise="")
        fitted = fn.join(
            "These are of the severity model splice, by maximum likelihood, with the same count. ",
            fn.if_(self._has_free_ends, _UNBOUNDED, "Choose that model for their intervals."),
        )
        note = fn.cases(
            (wanted, fitted),
            (
                fn.not_(models.has_prior),
                "The model used has no prior, so its figures are those above.",
            ),
            (models.yearly, "With no prior, no splice can be fitted to these losses."),
        )
        title = models.unit.heading("The same with no prior")
        table = Table(title, note=note, needs=(wanted, ""), formula=self._free_call)
        table.add("Figure", self._labels, TEXT)
        estimates = [
            mean,
            fn.call("VALUEATRISK", total, level),
            or_infinite(fn.call("TVAR", total, level), mean),
            fn.call("VALUEATRISK", total, SOLVENCY),
        ]
        column = table.add("Estimate", estimates, models.unit.format, otherwise="too remote")
        self.one_in_200_without_prior = column[-1]
        for end in _ENDS:
            table.add(
                self._heading(end), self._of_the_year(self._free_ends[end]), models.unit.format
            )
        return table
