"""Observed against expected counts, in bins that all tabs share."""

from collections.abc import Sequence
from itertools import pairwise

from xltail.studies.bins import Bins
from xltail.studies.maxima.annual_fit import NO_FIT, AnnualFit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Pick, Table, Text
from xltail.workbook.description.charts import Axis, Chart, Look, Series
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import COUNT, TEXT, decimals

_BINS = 16
_BODY_BINS = 5
_NO_END = 1e200
_EXPECTED = decimals(2)


class Counts:
    def __init__(self, basis: AnnualFit) -> None:
        self.basis = basis
        bins = Bins(basis.workings, "Bins", basis.least, basis.record, _BINS)
        self.workings = Table("Bins")
        self._open_ended = self.workings.add(
            "edge", [-_NO_END, *bins.edges, _NO_END], name="bin_edges"
        )
        self.edges = self._open_ended.cells[1:-1]
        texts = self.workings.add(
            "as text", [None, *(bins.text(basis.shown(edge)) for edge in self.edges)], TEXT
        )
        first, *_, last = inner = texts.cells[1:-1]
        spans = [fn.join(start, " to ", end) for start, end in pairwise(inner)]
        labels = [
            fn.join(basis.word("up to ", "down to "), first),
            *spans,
            fn.join(basis.word("above ", "below "), last),
        ]
        self.labels = self.workings.add("bin", labels, TEXT).cells[:-1]
        self.axis = Axis(basis.extreme)  # of bins, whose labels are text

    def table(
        self, title: Text, models: Sequence[tuple[Text, Expr]], note: Text = ""
    ) -> tuple[Table, list[Column]]:
        """The table, and its columns: the bins, the observed counts, then each model's expected counts."""
        table = Table(title, note=note)
        columns = [table.add(self.basis.extreme, self.labels, TEXT)]
        columns += table.take(
            self._counts(self.basis.model), Pick("observed", "Observed years", COUNT)
        )
        for heading, model in models:
            columns += table.take(
                self._counts(model), Pick("expected", heading, _EXPECTED), otherwise=NO_FIT
            )
        return table, columns

    def tail_chart(
        self, columns: Sequence[Column], looks: Sequence[tuple[str, Look, int]]
    ) -> tuple[Chart, Table]:
        """The rare end of a `table`, where models differ, and the workings that feed it."""
        feed = Table("The tail's bins")
        bins, observed, *expected = (
            feed.add(heading, column.cells[_BODY_BINS:])
            for heading, column in zip(
                ["bin", "Observed", *(name for name, _, _ in looks)], columns, strict=True
            )
        )
        series = [Series("Observed", bins, observed, "bars", colour=2)]
        series += [
            Series(name, bins, y, look, colour)
            for y, (name, look, colour) in zip(expected, looks, strict=True)
        ]
        return Chart("Expected years in the tail", self.axis, Axis("Years"), series, rows=14), feed

    def _counts(self, model: Expr) -> Expr:
        return fn.call("EXPECTEDCOUNTS", model, self.basis.maxima, self._open_ended)
