"""The Tail tab: a generalised Pareto distribution above a threshold, with its plots and its intervals."""

from xltail.formulas.groups.templates.loss_models import NO_FIT
from xltail.studies.inputs import or_else
from xltail.studies.losses.models import Models
from xltail.studies.losses.plots import SeverityPlots
from xltail.studies.options import LEVEL
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Paragraph, Pick, Table, Text
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Cell, Constant, Expr
from xltail.workbook.description.formats import COUNT, PARAMETER, PERCENT, TEXT, Format

_LEVELS = (0.9, 0.95, 0.99, 0.995, 0.999)
_CHOSEN_LEVEL = Format(LEVEL.code + '" (the input)"')
_THRESHOLD_ROWS = 40
_ENDS = ("estimate", "lower", "upper")
_PARAMETERS = 2  # the rows of GPDCI's table before those of the levels
_READING = (
    "A GPD holds where the mean excess is a straight line, and the shape and the modified scale are level. The bands "
    "are 95% whatever the confidence. If the threshold lies below that stretch, give a higher one."
)
_CAPPED = " If the largest claim is capped, the mean excess stops at that cap, and so bends down."


class TailTab:
    def __init__(self, models: Models, plots: SeverityPlots) -> None:
        self.models = models
        self.claims = models.claims
        self.fit = models.tail
        self.workings: list[Facts | Table] = []
        self.needs = self.fit.found, NO_FIT
        facts = self._facts()
        # Zero has no place on a log scale.
        self.start = fn.max_(self.threshold, self.claims.statistic("minimum"))
        measures = self._measures()
        name = models.severity.name
        own = models.severity.model
        drawn: list[tuple[Text, Expr]] = [
            ("GPD", self.model),
            (fn.if_(models.spliced, "", name), fn.if_(models.spliced, "", own)),
        ]
        survival = plots.survival("The fitted tail", drawn, self.start)
        blocks: list[Block] = [
            facts,
            self._parameters(),
            measures,
            Beside(survival, self._mean_excess()),
        ]
        blocks += [
            self._stability(),
            Paragraph(fn.join(_READING, fn.if_(self.claims.has_caps, _CAPPED, "")), "note"),
        ]
        role = fn.if_(
            models.spliced,
            "It is the tail of the model that every other tab uses.",
            fn.say(
                "Here it is only a check: the study uses the {name} model, as Severity explains.",
                name=name,
            ),
        )
        subtitle = fn.join(
            "A generalised Pareto distribution (GPD) fitted to the losses above a threshold. ", role
        )
        self.tab = Tab("Tail", subtitle, blocks, workings=self.workings)

    def _facts(self) -> Facts:
        unit = self.claims.unit
        fit = self.fit
        facts = Facts("The fit", formula=self.fit.call)
        rule = "Of n losses it leaves about the largest n^(2/3), and fewer if no GPD fits those."
        note = fn.if_(self.claims.inputs.threshold.eq(""), rule, "As given.")
        self.threshold = facts.add(
            unit.heading("Threshold"), fit("threshold"), unit.format, note=note, name="threshold"
        )
        self.exceedances = facts.add("Losses above it", fit("exceedances"), COUNT)
        note = fn.if_(
            self.claims.has_terms,
            "Kaplan-Meier's. The splice fits it with its body, so may differ a little.",
            "",
        )
        self.share = facts.add("Their share of all losses", fit("tail_prob"), PERCENT, note=note)
        model = fn.call("TAILMODEL", "gpd", self.threshold, fit("scale"), fit("shape"), self.share)
        self.model = facts.add(
            "Model text: tail_model", fn.if_(fit.found, model, NO_FIT), TEXT, name="tail_model"
        )
        facts.add("The fit's own caution", fn.if_(fit("note").eq(""), "None.", fit("note")), TEXT)
        return facts

    def _parameters(self) -> Table:
        unit = self.claims.unit
        fit = self.fit
        note = "A shape of 0.5 or more is an infinite variance, and 1 or more an infinite mean."
        table = Table("Parameters", note=note, formula=False)
        formats = [unit.format.finer(), PARAMETER]
        table.add("Parameter", [unit.heading("Scale"), "Shape"], TEXT)
        self.shape = table.add("Estimate", [fit("scale"), fit("shape")], formats)[1]
        table.add(
            "Standard error", [fit("scale", "std. error"), fit("shape", "std. error")], formats
        )
        table.add("Lower", self._found[1].cells[:_PARAMETERS], formats)
        table.add("Upper", self._found[2].cells[:_PARAMETERS], formats)
        return table

    def _measures(self) -> Table:
        claims = self.claims
        asked = Table("Levels in the tail")
        levels: list[Expr] = [claims.inputs.level * 1, *map(Constant, _LEVELS)]
        threshold = or_else(claims.inputs.threshold)
        inside = [
            fn.and_(self.fit.found, fn.or_(threshold.eq(""), 1 - level <= self.share))
            for level in levels
        ]
        # A level below a given threshold would fail the whole call, so a high one takes its place and is not shown.
        stand_ins = [1 - 1e-4 * fn.sum_(self.share) / row for row in range(1, len(levels) + 1)]
        placed = asked.add(
            "level", list(map(fn.if_, inside, levels, stand_ins)), name="tail_levels"
        )
        ra, caps = claims.with_terms.terms
        call = fn.call(
            "GPDCI",
            claims.losses,
            threshold,
            placed,
            None,
            claims.inputs.confidence,
            None,
            None,
            caps,
            ra,
        )
        found = Table("What GPDCI finds", rows=_PARAMETERS + 2 * len(levels) + 1, needs=self.needs)
        self._found = found.take(call, *(Pick(key, key) for key in _ENDS), otherwise="none")
        self.workings += [asked, found]
        note = fn.say(
            "The intervals are {confidence} adjusted profile-likelihood intervals, and take the threshold as given. ES "
            "is the expected shortfall, or TVaR. A level below the tail is read from the losses themselves.",
            confidence=claims.words.confidence,
        )
        table = Table(
            claims.unit.heading("VaR and expected shortfall of one loss"), note=note, formula=call
        )
        table.add("Level", levels, [_CHOSEN_LEVEL, *[LEVEL] * len(_LEVELS)])
        outside = fn.if_(self.fit.found, "not in the tail", NO_FIT)
        columns = []
        for offset, name in enumerate(("VaR", "ES"), start=_PARAMETERS):
            for at, heading in enumerate((name, f"{name} lower", f"{name} upper")):
                rows = zip(inside, self._found[at].cells[offset::2], strict=False)
                figures = [fn.if_(shown, figure, "" if at else outside) for shown, figure in rows]
                columns.append(table.add(heading, figures, claims.unit.format))
        self.var: list[Cell] = [column[0] for column in columns[:3]]
        table.add(
            "VaR of the losses",
            [claims.seen_quantile(level) for level in (None, *_LEVELS)],
            claims.unit.format,
        )
        return table

    def _banded(self, title: str, heading: Text, found: list[Expr]) -> Chart:
        thresholds, middle, lower, upper = found
        marker = Table("The threshold", needs=(self.fit.found, ""))
        at = marker.add("x", [self.start] * 2)
        ends = marker.add("y", [fn.min_(lower), fn.max_(upper)])
        self.workings.append(marker)
        series = [
            Series("Estimate", thresholds, middle),
            Series("95% band", thresholds, lower, "dashed", colour=2),
            Series("", thresholds, upper, "dashed", colour=2),
            Series("Threshold used", at, ends, "dashed", colour=1),
        ]
        return Chart(title, Axis(self.claims.unit.heading("Threshold")), Axis(heading), series)

    def _by_threshold(self, function: str, *keys: str) -> list[Expr]:
        table = Table(f"What {function} finds", rows=_THRESHOLD_ROWS)
        self.workings.append(table)
        call = fn.call(function, self.claims.losses, None, *self.claims.with_terms.terms)
        return [*table.take(call, *(Pick(key, key) for key in ("threshold", *keys)), otherwise="")]

    def _mean_excess(self) -> Chart:
        found = self._by_threshold("MEANEXCESS", "mean excess", "lower", "upper")
        return self._banded("Mean excess", self.claims.unit.heading("Mean excess"), found)

    def _stability(self) -> Beside:
        keys = "shape", "lower", "upper", "modified scale", "scale lower", "scale upper"
        thresholds, *found = self._by_threshold("GPDSTABILITY", *keys)
        scale = self.claims.unit.heading("Modified scale")
        return Beside(
            self._banded("Stability of the shape", "Shape", [thresholds, *found[:3]]),
            self._banded("Stability of the scale", scale, [thresholds, *found[3:]]),
        )
