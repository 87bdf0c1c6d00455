"""The Tail tab: a generalised Pareto distribution above a threshold, with its plots and its intervals."""

from xltail.formulas.groups.templates.loss_models import NO_FIT
from xltail.studies.inputs import or_else
from xltail.studies.losses.models import Models
from xltail.studies.losses.plots import SeverityPlots
from xltail.studies.options import LEVEL
from xltail.studies.recheck import Tail
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Paragraph, Pick, Table, Text
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Cell, Constant, Expr, Function
from xltail.workbook.description.formats import COUNT, PARAMETER, PERCENT, TEXT, Format, decimals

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
    """`used` is the tail with its prior if the severity has one, and otherwise the fit by maximum likelihood."""

    def __init__(self, models: Models, plots: SeverityPlots) -> None:
        self.models = models
        self.claims = models.claims
        self.plots = plots
        self.fit = models.tail
        self.work = Facts("The tail")
        self.workings: list[Facts | Table] = [self.work]
        self.needs = self.fit.found, NO_FIT
        self.exists = self.work.add("There is a tail", fn.or_(models.has_prior, self.fit.found))
        self.share = self.work.add("Its share, with no prior", self.fit("tail_prob"))
        self._free_model = fn.call(
            "TAILMODEL",
            "gpd",
            self.fit("threshold"),
            self.fit("scale"),
            self.fit("shape"),
            self.share,
        )
        self._used = self._facts()
        # Zero has no place on a log scale.
        self.start = fn.max_(self.used.threshold, self.claims.statistic("minimum"))
        self._free_measures = self._measures()

    def tab(self, thresholds: Table) -> Tab:
        """A report leaves out what these losses cannot fill."""
        models = self.models
        template = self.plots.template
        name = models.severity.name
        blocks: list[Block] = [self._used]
        if template or models.has_prior.value:
            blocks.append(self._posterior())
        drawn: list[tuple[Text, Expr]] = [
            (fn.if_(models.has_prior, "GPD with the prior", "GPD"), self.model),
            (
                fn.cases((models.has_prior, "GPD with no prior"), (fn.not_(models.spliced), name)),
                self.work.add(
                    "The other curve",
                    fn.cases(
                        (models.has_prior, self._free_model),
                        (fn.not_(models.spliced), models.severity.model),
                    ),
                    TEXT,
                    otherwise="",
                ),
            ),
        ]
        blocks.append(
            Beside(self.plots.survival("The fitted tail", drawn, self.start), self._mean_excess())
        )
        if template or sum(cell.number is not None for cell in thresholds.columns[1]) > 1:
            blocks.append(thresholds)
        if template or self.fit.found.value:
            reading = fn.join(_READING, fn.if_(self.claims.has_caps, _CAPPED, ""))
            blocks += [
                self._stability(),
                Paragraph(reading, "note"),
                self._parameters(),
                self._free_measures,
            ]
        role = fn.if_(
            models.spliced,
            "It is the tail of the model that every other tab uses.",
            fn.say(
                "Here it is only a check: the study uses the {name} model, as Severity explains.",
                name=name,
            ),
        )
        about = fn.join(
            "A generalised Pareto distribution (GPD) fitted to the losses above a threshold. ", role
        )
        subtitle = fn.if_(
            self.exists, about, "These losses are too few for a generalised Pareto (GPD) tail."
        )
        filled = template or self.exists.value is True
        return Tab(
            "Tail", subtitle, blocks if filled else [], workings=self.workings, printed=filled
        )

    def _facts(self) -> Facts:
        models = self.models
        claims = self.claims
        unit = claims.unit
        fit = self.fit
        has_prior = models.has_prior
        severity = models.severity.model

        def either(label: str) -> Expr:
            return fn.if_(has_prior, models.posterior(label), fit(label))

        facts = Facts("The tail", formula=False)
        rule = fn.if_(
            has_prior,
            "Of n losses it leaves the largest n^(2/3), but at least 20, and at most half or 4 times the root of n.",
            "Of n losses it leaves about the largest n^(2/3), and fewer if no GPD fits those.",
        )
        note = fn.if_(claims.inputs.threshold.eq(""), rule, "As given.")
        threshold = facts.add(
            unit.heading("Threshold"), either("threshold"), unit.format, note=note, name="threshold"
        )
        above = fn.round_(claims.n * fn.call("POE", claims.losses, threshold), 0)
        self.count = facts.add(
            "Losses above it", fn.if_(has_prior, above, fit("exceedances")), COUNT
        )
        note = fn.if_(claims.has_terms, "Kaplan-Meier's, which allows for thresholds and caps.", "")
        chance = fn.if_(has_prior, fn.call("POE", severity, threshold), self.share)
        share = facts.add("Their share of all losses", chance, PERCENT, note=note)
        scale = facts.add(unit.heading("Scale"), either("scale"), unit.format.finer())
        meaning = "At 0.5 or more a loss has no variance, and at 1 or more no mean."
        shape = facts.add("Shape", either("shape"), PARAMETER, note=meaning)
        self.used = Tail(threshold, scale, shape, share)
        last_part = self.work.add(
            "The end of the model's text",
            Function("MID", severity, fn.find("gpd(", severity), 999),
            TEXT,
            otherwise="",
        )
        text = fn.cases(
            (has_prior, fn.left(last_part, fn.find(")", last_part))),
            (fit.found, self._free_model),
            otherwise=NO_FIT,
        )
        self.model = facts.add("Model text (tail_model)", text, TEXT, name="tail_model")
        return facts

    def _posterior(self) -> Table:
        models = self.models
        posterior = models.posterior
        confidence = self.claims.confidence_text
        note = fn.if_(
            models.has_prior,
            fn.join(
                "The shape has ",
                models.severity.prior_in_words(),
                ", which is a beta distribution between -0.5 and 1. Each estimate is the posterior median.",
            ),
            "The model used has no prior.",
        )
        table = Table(
            "What the prior does to the shape",
            note=note,
            needs=(models.has_prior, ""),
            formula=posterior.call,
        )
        rows = {"The data and the prior (used)": "shape", "The data alone": "shape without prior"}
        table.add("From", list(rows), TEXT)
        headings: dict[str, Text] = {
            "estimate": "Shape",
            "lower": fn.join(confidence, " interval: from"),
            "upper": fn.join(confidence, " interval: to"),
        }
        for key, heading in headings.items():
            table.add(heading, [posterior(label, key) for label in rows.values()], decimals(2))
        return table

    def _parameters(self) -> Table:
        unit = self.claims.unit
        fit = self.fit
        note = fn.say(
            "Fitted by maximum likelihood to the {count} losses above {threshold}. {note}",
            count=fn.fixed(fit("exceedances")),
            threshold=unit.figure(fit("threshold")),
            note=fit("note"),
        )
        table = Table("The GPD with no prior", note=note, formula=fit.call)
        formats = [unit.format.finer(), PARAMETER]
        table.add("Parameter", [unit.heading("Scale"), "Shape"], TEXT)
        table.add("Estimate", [fit("scale"), fit("shape")], formats)
        table.add(
            "Standard error", [fit("scale", "std. error"), fit("shape", "std. error")], formats
        )
        for side, end in (1, "from"), (2, "to"):
            heading = fn.join(self.claims.confidence_text, f" interval: {end}")
            table.add(heading, self._found[side].cells[:_PARAMETERS], formats)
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
            "The intervals are {confidence} adjusted profile-likelihood intervals, and take the threshold as given. "
            "TVaR is also called expected shortfall. A level below the tail is read from the losses themselves.",
            confidence=claims.confidence_text,
        )
        table = Table(
            claims.unit.heading("VaR and TVaR of one loss, with no prior"), note=note, formula=call
        )
        table.add("Level", levels, [_CHOSEN_LEVEL, *[LEVEL] * len(_LEVELS)])
        outside = fn.if_(self.fit.found, "not in the tail", NO_FIT)
        columns = []
        for offset, name in enumerate(("VaR", "TVaR"), start=_PARAMETERS):
            for at, heading in enumerate((name, f"{name}: from", f"{name}: to")):
                rows = zip(inside, self._found[at].cells[offset::2], strict=False)
                figures = [fn.if_(shown, figure, "" if at else outside) for shown, figure in rows]
                columns.append(table.add(heading, figures, claims.unit.format))
        self.var: list[Cell] = [column[0] for column in columns[:3]]
        table.add(
            "VaR in the data",
            [claims.seen_quantile(level) for level in (None, *_LEVELS)],
            claims.unit.format,
        )
        return table

    def _banded(self, title: str, axis: Axis, found: list[Expr]) -> Chart:
        thresholds, middle, lower, upper = found
        marker = Table("The threshold", needs=(self.exists, ""))
        at = marker.add("x", [self.start] * 2)
        ends = marker.add("y", [fn.min_(lower), fn.max_(upper)])
        self.workings.append(marker)
        series = [
            Series("Estimate", thresholds, middle),
            Series("95% band", thresholds, lower, "dashed", colour=2),
            Series("", thresholds, upper, "dashed", colour=2),
            Series("Threshold used", at, ends, "dashed", colour=1),
        ]
        return Chart(title, self.claims.unit.axis("Threshold"), axis, series)

    def _by_threshold(self, function: str, *keys: str) -> list[Expr]:
        table = Table(f"What {function} finds", rows=_THRESHOLD_ROWS)
        self.workings.append(table)
        call = fn.call(function, self.claims.losses, None, *self.claims.with_terms.terms)
        return [*table.take(call, *(Pick(key, key) for key in ("threshold", *keys)), otherwise="")]

    def _mean_excess(self) -> Chart:
        found = self._by_threshold("MEANEXCESS", "mean excess", "lower", "upper")
        return self._banded("Mean excess", self.claims.unit.axis("Mean excess"), found)

    def _stability(self) -> Beside:
        keys = "shape", "lower", "upper", "modified scale", "scale lower", "scale upper"
        thresholds, *found = self._by_threshold("GPDSTABILITY", *keys)
        scale = self.claims.unit.axis("Modified scale")
        return Beside(
            self._banded("Stability of the shape", Axis("Shape"), [thresholds, *found[:3]]),
            self._banded("Stability of the scale", scale, [thresholds, *found[3:]]),
        )
