"""The Monte Carlo and Bootstrap tabs: how far the estimates move from one sample to another."""

from itertools import pairwise

from xltail.studies.maxima.annual_fit import NO_FIT, PARAMETERS, AnnualFit
from xltail.studies.maxima.counts import Counts
from xltail.studies.maxima.tabs.fit import parameter_labels
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Paragraph, Pick, Table
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import PARAMETER, TEXT

_WORDS = {
    "montecarlo": (
        "Monte Carlo",
        "{count} records of {n} years, each drawn from the fitted model and refitted by {method}.",
    ),
    "bootstrap": (
        "Bootstrap",
        "{count} records of {n} years, each drawn from the data with replacement and refitted by {method}.",
    ),
}
# The histograms' edges, in standard errors from the mean.
_STEPS = [step / 2 for step in range(-8, 9)]
_ROWS = 7  # three parameters, the design level, then replicates, failed and note


class ResamplingTab:
    def __init__(self, basis: AnnualFit, counts: Counts, method: str) -> None:
        self.basis = basis
        self.method = method
        chosen = basis.inputs
        found = Table("Intervals", rows=_ROWS)
        result = basis.intervals("GEVCI", basis.inputs.design_period, method)
        keys = ("estimate", "mean", "std. error", "lower", "upper")
        self.estimate, self.mean, self.error, self.lower, self.upper = found.take(
            result, *(Pick(key, key) for key in keys), otherwise=NO_FIT
        )
        self.needs = (fn.isnumber(self.estimate[0]), NO_FIT)
        self.facts = Facts("Models", needs=self.needs)
        self.workings: list[Facts | Table] = [found, self.facts]
        note = fn.if_(
            self.needs[0],
            self.estimate[6],
            "Most of the replicates have no fit, so there are no intervals.",
        )
        location, scale, shape = (self._histogram(row, key) for row, key in enumerate(PARAMETERS))
        table, chart = self._expected_counts(counts)
        blocks: list[Block] = [
            self._intervals(),
            Paragraph(note, "note"),
            Beside(location, scale),
            Beside(shape, chart),
            table,
        ]
        name, words = _WORDS[method]
        subtitle = basis.subtitle(
            fn.say(words, count=fn.fixed(chosen.replicates), n=basis.n, method=basis.method_words),
            parameters=True,
        )
        self.tab = Tab(name, subtitle, blocks, workings=self.workings)

    def _intervals(self) -> Table:
        basis = self.basis
        level = (1 + basis.inputs.confidence) / 2
        z = self.facts.add("Normal multiplier", fn.call("VALUEATRISK", "normal(0, 1)", level))
        note = fn.say(
            "The normal interval is the best estimate plus or minus {z} standard errors; the percentile interval "
            "holds the middle {confidence} of the refits. Both tend to understate a rare level: prefer the intervals "
            "on Return periods.",
            z=fn.fixed(z, 2),
            confidence=basis.confidence,
        )
        table = Table(
            fn.join("Estimates and ", basis.confidence, " intervals"), note=note, needs=self.needs
        )
        table.add(
            "Quantity", [*parameter_labels(basis), basis.unit.heading(basis.design_level)], TEXT
        )
        formats = [
            basis.unit.format.finer(),
            basis.unit.format.finer(),
            PARAMETER,
            basis.unit.format,
        ]
        fitted_level = (
            fn.call("RETURNLEVEL", basis.model, basis.inputs.design_period) * basis.direction
        )
        best = table.add("Best estimate", [*basis.parameters.values(), fitted_level], formats)
        table.add("Mean", [*self.mean.cells[:3], basis.shown(self.mean[3])], formats)
        errors = table.add("Standard error", self.error.cells[:4], formats)
        table.add(
            "Normal lower",
            [value - z * error for value, error in zip(best, errors, strict=True)],
            formats,
        )
        table.add(
            "Normal upper",
            [value + z * error for value, error in zip(best, errors, strict=True)],
            formats,
        )
        lower, upper = basis.shown_ends(self.lower[3], self.upper[3])
        table.add("Percentile lower", [*self.lower.cells[:3], lower], formats)
        table.add("Percentile upper", [*self.upper.cells[:3], upper], formats)
        return table

    def _histogram(self, row: int, key: str) -> Chart:
        chosen = self.basis.inputs
        mean = self.mean[row]
        error = self.error[row]
        edges = Table(f"Edges: {key}", needs=self.needs)
        edge = edges.add("edge", [mean + step * error for step in _STEPS])
        refits = fn.call(
            "GEVBOOT", self.basis.maxima, self.method, chosen.replicates, chosen.seed, chosen.method
        )
        normal = fn.call("TAILMODEL", "normal", mean, error)
        found = fn.call(
            "EXPECTEDCOUNTS", normal, fn.call("TAILTABLE", refits, chosen.replicates, key), edge
        )
        table = Table(f"Histogram: {key}", needs=self.needs)
        places = self.facts.add(f"Decimals for {key}", 1 - fn.floor(fn.log10(error * 2)))
        middles = [fn.fixed((low + high) / 2, places) for low, high in pairwise(edge)]
        labels = table.add("middle", middles, TEXT)
        observed, expected = table.take(
            found, Pick("observed", "Refits"), Pick("expected", "Normal curve")
        )
        self.workings += [edges, table]
        series = [
            Series("Refits", labels, observed, "bars", colour=2),
            Series("Normal curve", labels, expected, colour=1),
        ]
        return Chart(
            f"{PARAMETERS[key]} in the refits",
            Axis(parameter_labels(self.basis)[row]),
            Axis("Refits"),
            series,
        )

    def _expected_counts(self, counts: Counts) -> tuple[Table, Chart]:
        models: list[tuple[str, Expr]] = [("Best estimate", self.basis.model)]
        for heading, ends in (("All at lower ends", self.lower), ("All at upper ends", self.upper)):
            models.append(
                (
                    heading,
                    self.facts.add(heading, fn.call("TAILMODEL", "gev", *ends.cells[:3]), TEXT),
                )
            )
        note = (
            "Each end sets all three parameters to that end of their percentile intervals at once. That is a stress "
            "test, and not a confidence interval for the counts."
        )
        table, columns = counts.table("Expected years at the intervals' ends", models, note)
        chart, feed = counts.tail_chart(
            columns, [("Best", "line", 0), ("Lower", "dashed", 4), ("Upper", "dashed", 1)]
        )
        self.workings.append(feed)
        return table, chart
