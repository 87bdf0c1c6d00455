"""The Fit tab: the parameters, how well the model describes the data, and the likelihood in plain formulas."""

from itertools import pairwise

from xltail.studies.maxima.annual_fit import NO_FIT, PARAMETERS, AnnualFit, or_no_fit
from xltail.studies.maxima.counts import Counts
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Paragraph, Pick, Table, each
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import COUNT, P_VALUE, PARAMETER, STATISTIC, TEXT, YEAR

_CURVE_POINTS = 80
_INTERVAL_ROWS = 8  # three parameters, the two levels of the key figures, and up to three notes
_TEST_ROWS = 8  # FITTEST's seven, the last of them its note, and one to spare
_IMPOSSIBLE = -1e9  # a number, so that Solver turns back


class FitTab:
    def __init__(self, basis: AnnualFit, counts: Counts) -> None:
        self.basis = basis
        self.quantiles = Table("Quantiles", rows=basis.annual.table.rows)
        self.workings: list[Facts | Table] = [basis.fitted, basis.design_table, self.quantiles]
        table, (bins, observed, expected) = counts.table(
            "Observed and expected years", [("Expected years", basis.model)]
        )
        self.observed = (bins, observed)
        series = [
            Series("Observed", bins, observed, "bars", colour=2),
            Series("Expected", bins, expected, colour=1),
        ]
        blocks: list[Block] = [
            self._parameters(),
            self._likelihood(),
            Beside(table, Chart("Observed against expected", counts.axis, Axis("Years"), series)),
            Beside(self._density(counts), self._quantile_plot()),
            self._goodness(),
        ]
        audit, listing = self._audit()
        subtitle = fn.join(
            "The generalised extreme-value (GEV) distribution, fitted by ", basis.method_words, "."
        )
        self.tab = Tab(
            "Fit",
            basis.subtitle(subtitle, parameters=True),
            [*blocks, *audit],
            [listing],
            self.workings,
        )

    def _parameters(self) -> Table:
        basis = self.basis
        found = Table("Intervals", rows=_INTERVAL_ROWS)
        keys = ("quantity", "estimate", "lower", "upper", "std. error")
        intervals = basis.intervals("GEVCI", basis.design_periods)
        _, estimate, lower, upper, error = found.take(intervals, *(Pick(key, key) for key in keys))
        self.workings.append(found)
        self.levels = [(estimate[row], lower[row], upper[row]) for row in (3, 4)]
        self.design = self.levels[0]
        self.shape_ends = (lower[2], upper[2])
        note = fn.say(
            "These are {confidence} {intervals}. A positive shape is a heavy tail, zero is "
            "the Gumbel, and a negative shape has a limit that is never passed. {caution}",
            caution=fn.if_(basis.inputs.method.eq("lmom"), "", estimate[5]),
            intervals=basis.interval_words,
            confidence=basis.confidence,
        )
        table = Table("Parameters", note=note)
        table.add("Parameter", parameter_labels(basis), TEXT)
        formats = [basis.unit.format.finer(), basis.unit.format.finer(), PARAMETER]
        self.estimates = table.add("Estimate", list(basis.parameters.values()), formats)
        table.add("Standard error", error.cells[:3], formats)
        table.add("Lower", lower.cells[:3], formats)
        table.add("Upper", upper.cells[:3], formats)
        return table

    def _likelihood(self) -> Facts:
        facts = Facts()
        estimate = self.basis.estimate
        facts.add("Years", self.basis.n, COUNT)
        self.loglik = facts.add("Log-likelihood", estimate("loglik"), PARAMETER)
        facts.add("AIC", estimate("aic"), STATISTIC)
        facts.add("BIC", estimate("bic"), STATISTIC)
        facts.add("Model text, for other formulas", self.basis.model, TEXT)
        facts.add("Caution", fn.if_(estimate("note").eq(""), "None.", estimate("note")), TEXT)
        return facts

    def _density(self, counts: Counts) -> Chart:
        basis = self.basis
        curve = Table("Density")
        first = counts.edges[0]
        last = counts.edges[-1]
        reach = (last - first) / (_CURVE_POINTS - 1)
        x = curve.add("x", [first + reach * step for step in range(_CURVE_POINTS)])
        density = curve.add("density", fn.call("MODELPDF", basis.model, x))
        outline = Table("Histogram as a density")
        bins = zip(pairwise(counts.edges), self.observed[1].cells[1:-1], strict=True)
        corners = [(edge, count) for ends, count in bins for edge in ends]
        edges = outline.add("x", [first, *(edge for edge, _ in corners), last])
        width = counts.edges[1] - first
        heights = outline.add(
            "density", [0, *(count / (basis.n * width) for _, count in corners), 0]
        )
        self.workings += [curve, outline]
        series = [
            Series("Observed", edges * basis.direction, heights, colour=2),
            Series("Fitted", x * basis.direction, density, colour=1),
        ]
        return Chart("Density", basis.axis, Axis("Density"), series, _CURVE_POINTS)

    def _quantile_plot(self) -> Chart:
        basis = self.basis
        table = self.quantiles
        picks = (Pick(key, key) for key in ("observed", "fitted", "plotting position"))
        observed, fitted, self.position = table.take(
            fn.call("QQTABLE", basis.model, basis.maxima), *picks
        )
        self.ranked = table.add("observed, as shown", each(basis.shown, observed))
        fitted = table.add("fitted, as shown", each(basis.shown, fitted))
        diagonal = Table("A perfect fit")
        ends = diagonal.add("x", [fn.min_(self.ranked, fitted), fn.max_(self.ranked, fitted)])
        self.workings.append(diagonal)
        series = [
            Series("Years", fitted, self.ranked, "points"),
            Series("A perfect fit", ends, ends, "dashed"),
        ]
        return Chart(
            "Q-Q plot",
            basis.unit.axis("Fitted quantile"),
            basis.unit.axis("Observed"),
            series,
        )

    def _goodness(self) -> Table:
        inputs = self.basis.inputs
        found = Table("Goodness of fit", rows=_TEST_ROWS)
        family = fn.if_(inputs.method.eq("mle"), "gev", fn.join("gev ", inputs.method))
        test = fn.call("FITTEST", self.basis.maxima, family, None, inputs.replicates, inputs.seed)
        statistics, p_values = found.take(
            test, Pick(2, "statistic"), Pick(3, "p-value"), otherwise=NO_FIT
        )
        self.workings.append(found)
        self.test_note = statistics[_TEST_ROWS - 2]
        note = fn.join(
            "The p-values allow for the fitting, by refitting simulated records. Below 0.05 is a poor fit. ",
            self.test_note,
        )
        table = Table("Goodness of fit", note=note)
        table.add("Test", ["Kolmogorov-Smirnov", "Anderson-Darling"], TEXT)
        table.add("Statistic", list(map(or_no_fit, statistics.cells[:2])), PARAMETER)
        self.p_values = table.add("p-value", list(map(or_no_fit, p_values.cells[:2])), P_VALUE)
        return table

    def _audit(self) -> tuple[list[Facts | Paragraph], Table]:
        basis = self.basis
        facts = Facts("The log-likelihood again, in plain formulas", audit=True)
        formats = [basis.unit.format.finer(), basis.unit.format.finer(), PARAMETER]
        loc, scale, shape = (
            facts.add(
                f"Trial {label.lower()}",
                estimate,
                format,
                name=f"trial_{key}",
                note="Overtype it, or let Solver change it.",
            )
            for (key, label), estimate, format in zip(
                PARAMETERS.items(), self.estimates, formats, strict=True
            )
        )

        def reduced(z: Expr) -> Expr:
            return fn.if_(fn.abs_(shape) < 1e-9, z, fn.ln(1 + shape * z) / shape)

        table = Table("Log-likelihood by year", audit=True)
        table.add("Year", basis.annual.year, YEAR)
        x = table.add("x, the value fitted", basis.maxima, basis.unit.format)
        z = table.add(
            "z = (x - loc) / scale", each(lambda value: (value - loc) / scale, x), PARAMETER
        )
        y = table.add(
            "y = ln(1 + shape z) / shape", each(reduced, z), PARAMETER, otherwise="impossible"
        )
        terms = each(lambda value: -fn.ln(scale) - (1 + shape) * value - fn.exp(-value), y)
        logs = table.add("Log density", terms, PARAMETER, otherwise="impossible")
        total = fn.if_(fn.count(logs).eq(fn.count(x)), fn.sum_(logs), _IMPOSSIBLE)
        note = "The sum of the table to the right; minus one billion if a year is impossible."
        trial = facts.add("Log-likelihood", total, PARAMETER, note=note, name="trial_loglik")
        facts.add(
            "Less the fitted log-likelihood",
            fn.round_(trial - self.loglik, 6),
            PARAMETER,
            note="Zero at the fit.",
            otherwise="impossible",
        )
        solver = (
            "To check the fit, have Solver (GRG Nonlinear, negative values allowed) maximise trial_loglik by changing "
            "the three trial cells. Nothing else depends on them."
        )
        other = (
            "The chosen method does not maximise this sum, so Solver would move away from the fit."
        )
        return [
            facts,
            Paragraph(fn.if_(basis.inputs.method.eq("mle"), solver, other), "note"),
        ], table


def parameter_labels(basis: AnnualFit) -> list[Expr | str]:
    return [basis.unit.heading("Location"), basis.unit.heading("Scale"), "Shape"]
