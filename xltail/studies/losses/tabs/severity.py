"""The Severity tab: the model that the study uses, its rivals, and how it stands up to the losses."""

from typing import NamedTuple

from xltail.fitting.severity.choice import AS_GOOD, BAYES, FEW_IN_TAIL, HEAVY_SHAPE, LITTLE_SUPPORT
from xltail.formulas.groups.templates.loss_models import PLAUSIBLE
from xltail.studies.losses.claims import LEVELS, NOT_KNOWN, LossData
from xltail.studies.losses.models import Models
from xltail.studies.losses.plots import SeverityPlots
from xltail.studies.options import LEVEL
from xltail.studies.year_cautions import RIVALS
from xltail.studies.year_model import moment, or_infinite
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Paragraph, Table, each
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Chart, Series
from xltail.workbook.description.expressions import Cell, Expr, Function
from xltail.workbook.description.formats import COUNT, P_VALUE, PARAMETER, STATISTIC, TEXT, decimals

FAR_TOO_HIGH = "far too high"

_UNLIKELY = 0.005
_MATERIAL = 1.2
_BEYOND_REASON = 10  # times the largest loss
_CONTRADICTED = "contradicted"
_REFUSED = "No fit: "  # how LOSSMODELS' note then begins
_WITH_PRIOR = (
    "The largest losses follow a GPD, whose shape is the posterior median; the Tail tab has it, with its prior. Below "
    "the threshold the model is a lognormal with the mean and variance of the losses there. The models below are "
    "fitted by maximum likelihood, with no prior, and are only for comparison."
)
_RULE = (
    "The splice is the Tail tab's GPD above its threshold, and below it the lognormal, gamma, Weibull or Pareto that "
    f"fits best. Auto takes it, unless the GPD rests on under {FEW_IN_TAIL} losses, has a shape above {HEAVY_SHAPE} or "
    f"has an upper end, and a plausible family with a finite mean has an AIC within {AS_GOOD} of the least."
)
_RANKING = (
    f"A family is plausible if its AIC is within {LITTLE_SUPPORT} of the best, and its tail p-value, from a "
    "likelihood-ratio test against the GPD, is 0.05 or more. Lower is better for AIC, BIC and the distances of "
    "Kolmogorov-Smirnov (KS) and Anderson-Darling (AD). The splice's AIC does not count its threshold."
)
_QUANTILE_RULE = (
    f"A level is contradicted if so many or so few losses above the model's VaR have a chance under {_UNLIKELY:.1%}, "
    f"and the two VaRs differ by more than {_MATERIAL - 1:.0%}."
)


class RivalCells(NamedTuple):
    """Its name and model are empty if too few models are plausible."""

    name: Cell
    model: Cell
    share: Cell  # of the losses that are reported


def if_reasonable(claims: LossData, var: Expr, finding: Expr) -> Expr:
    """A rejected model's VaR can be many powers of ten too high, and is then no answer to anything."""
    absurd = fn.and_(
        fn.isnumber(var), var > fn.if_(finding.eq(PLAUSIBLE), 1000, _BEYOND_REASON) * claims.largest
    )
    return fn.if_(absurd, FAR_TOO_HIGH, var)


class SeverityTab:
    def __init__(self, models: Models, plots: SeverityPlots) -> None:
        self.claims = models.claims
        self.models = models
        self.template = plots.template
        self.choice = models.severity
        self.facts = Facts("The rivals")
        self.workings: list[Facts | Table] = [self.facts]
        used = self._used()
        ranking = self._ranking()
        self.rivals = [self._rival(row) for row in range(1, RIVALS + 1)]
        drawn = [(self.choice.name, self.choice.model), *(rival[:2] for rival in self.rivals)]
        self.survival = plots.survival("The models against the larger losses", drawn)
        charts = Beside(self._quantile_chart(plots), self.survival)
        rule = Paragraph(fn.if_(models.has_prior, _WITH_PRIOR, _RULE), "note")
        self._opening: list[Block] = [used, rule, charts, self._quantiles()]
        self._closing: list[Block] = [ranking, self._listing(), *self._notes()]

    def tab(self, comparison: Table) -> Tab:
        allowing = fn.if_(self.claims.has_terms, ", allowing for thresholds and caps.", ".")
        subtitle = fn.join(
            "The size of one loss: the model used, and the others that were fitted", allowing
        )
        blocks = [*self._opening, comparison, *self._closing]
        return Tab("Severity", subtitle, blocks, workings=self.workings)

    def _used(self) -> Facts:
        claims = self.claims
        model = self.choice.model
        facts = Facts("The model used", formula=fn.call("VALUEATRISK", model, claims.inputs.level))
        unit = claims.unit
        level = claims.inputs.level
        at = fn.join(" at ", claims.level_text)
        facts.add("Model", fn.join(self.choice.name, ". ", self.choice.columns["reason"][0]), TEXT)
        facts.add("Model text (severity_model)", model, TEXT)
        note = fn.join("The losses' own is ", unit.figure(claims.mean), ".")
        self.mean = facts.add(
            unit.heading("Mean"), moment("LOSSMEAN", model), unit.format, note=note
        )
        note = fn.if_(
            claims.has_terms,
            "",
            fn.join("The losses' own is ", unit.figure(claims.statistic("sd")), "."),
        )
        self.sd = facts.add(
            unit.heading("Standard deviation"), moment("LOSSSD", model), unit.format, note=note
        )
        self.var = facts.add(fn.join("VaR", at), fn.call("VALUEATRISK", model, level), unit.format)
        self.tvar = facts.add(
            fn.join("TVaR", at), or_infinite(fn.call("TVAR", model, level), self.mean), unit.format
        )
        note = fn.join("Each loss is capped at ", unit.exactly(claims.cap), ".")
        limited = fn.call("LTVAR", model, level, claims.cap)
        self.ltvar = facts.add(fn.join("Limited TVaR", at), limited, unit.format, note=note)
        return facts

    def _ranking(self) -> Table:
        claims = self.claims
        found = self.choice.columns
        table = Table(
            "Every model: the one used, the plausible ones, the rest",
            note=_RANKING,
            formula=self.choice.call,
        )
        # Those with no fit come last, and the notes name them. A model with a prior maximises no likelihood.
        figures = Table("Each model's figures")
        fitted = figures.add("model", each(lambda model: model, found["model"]))
        ranked = figures.add(
            "ranked",
            each(lambda _, family: fn.if_(family.eq(BAYES), "", family), fitted, found["family"]),
        )
        self.names = table.add(
            "Model",
            each(lambda _, family: self.models.names(family), fitted, found["family"]),
            TEXT,
        )
        table.add(
            "Finding",
            each(
                lambda _, kind, finding: fn.if_(kind.eq(""), "not ranked", finding),
                fitted,
                ranked,
                found["finding"],
            ),
            TEXT,
        )
        table.add("Tail p-value", found["tail p-value"], P_VALUE)
        aics = table.add("AIC", each(lambda _, aic: aic, ranked, found["aic"]), decimals(1))
        self.least_aic = fn.min_(aics)
        table.add("AIC above the best", each(lambda aic: aic - self.least_aic, aics), decimals(1))
        table.add("BIC", each(lambda _, bic: bic, ranked, found["bic"]), decimals(1))
        table.add("KS", found["ks"], PARAMETER)
        table.add("AD", found["ad"], STATISTIC)
        at_risk = each(
            lambda model: fn.call("VALUEATRISK", model, claims.inputs.level), found["model"]
        )
        at_risks = figures.add("VaR", at_risk, otherwise=FAR_TOO_HIGH)
        self.workings.append(figures)
        shown = each(
            lambda var, finding: if_reasonable(claims, var, finding),
            at_risks,
            found["finding"],
        )
        table.add(
            claims.unit.heading(fn.join("VaR at ", claims.level_text)), shown, claims.unit.format
        )
        return table

    def _rival(self, row: int) -> RivalCells:
        plausible = self.choice.columns["finding"][row].eq(PLAUSIBLE)
        name = self.facts.add(f"Rival {row}", fn.if_(plausible, self.names[row], ""), TEXT)
        return RivalCells(
            name,
            self.facts.add(
                "Its model", fn.if_(plausible, self.choice.columns["model"][row], ""), TEXT
            ),
            self.choice.columns["reported share"][row],
        )

    def _listing(self) -> Facts:
        facts = Facts("Model text, for other formulas", formula=False)
        for name, model in zip(self.names, self.choice.columns["model"], strict=True):
            if self.template or model.text:
                facts.add(name, model, TEXT)
        return facts

    def _notes(self) -> list[Block]:
        """What each fit says of itself. That of the model with a prior is on Tail, and among the cautions."""
        found = self.choice.columns
        notes = Table("Notes on the fits")
        self.workings.append(notes)

        def line(note: Cell, family: Cell) -> Expr:
            words = fn.if_(
                fn.left(note, len(_REFUSED)).eq(_REFUSED),
                fn.join("left out, as ", Function("MID", note, len(_REFUSED) + 1, 999)),
                note,
            )
            return fn.if_(
                family.eq(BAYES), "", fn.join("• ", self.models.names(family), ": ", words, "\n")
            )

        lines = notes.add("line", each(line, found["note"], found["family"]), TEXT, otherwise="")
        return [Paragraph(fn.join(*lines), "note")]

    def _quantile_chart(self, plots: SeverityPlots) -> Chart:
        unit = self.claims.unit
        table = Table("Quantiles", rows=len(plots.positions))
        diagonal = Table("A perfect fit")
        fitted = table.add("fitted", fn.call("VALUEATRISK", self.choice.model, plots.positions))
        ends = diagonal.add("x", [fn.min_(plots.ranked, fitted), fn.max_(plots.ranked, fitted)])
        self.workings += [table, diagonal]
        series = [
            Series("Losses", fitted, plots.ranked, "points"),
            Series("A perfect fit", ends, ends, "dashed"),
        ]
        axes = unit.axis("Fitted quantile", "log"), unit.axis("Observed", "log")
        return Chart(
            fn.titled(fn.join("Q-Q plot: ", self.choice.name), "Q-Q plot of the model used"),
            *axes,
            series,
        )

    def _quantiles(self) -> Table:
        claims = self.claims
        unit = self.claims.unit
        note = fn.join(
            _QUANTILE_RULE, fn.if_(claims.has_terms, " The losses' figures are Kaplan-Meier's.", "")
        )
        table = Table("The model used against the losses' own quantiles", note=note)
        levels = table.add("Level", LEVELS, LEVEL)
        fitted = table.add(
            unit.heading("VaR of the model"),
            fn.call("VALUEATRISK", self.choice.model, levels),
            unit.format,
        )
        table.add(
            unit.heading("VaR of the losses"), list(map(claims.seen_quantile, LEVELS)), unit.format
        )
        table.add(
            "Expected above model VaR", [claims.n * (1 - level) for level in levels], decimals(1)
        )
        above = fn.round_(claims.n * claims.observed("POE", fitted), 0)
        counted = table.add("Observed above it", above, COUNT, otherwise=NOT_KNOWN)
        rows = zip(levels, fitted, map(claims.quantile, LEVELS), counted, strict=True)
        findings = table.add("Finding", [_finding(claims.n, *row) for row in rows], TEXT)
        self.contradicted = fn.count_equal(findings, _CONTRADICTED) > 0

        def highest(figures: list[Cell]) -> Expr:
            pairs = zip(findings, figures, strict=True)
            return fn.cases(
                *reversed([(finding.eq(_CONTRADICTED), figure) for finding, figure in pairs])
            )

        columns = {
            "level": levels.cells,
            "model": fitted.cells,
            "losses": list(map(claims.quantile, LEVELS)),
        }
        self.contradiction = [
            self.facts.add(f"Contradicted: {key}", highest(cells)) for key, cells in columns.items()
        ]
        return table


def _finding(n: Expr, level: Cell, fitted: Cell, observed: Cell, above: Cell) -> Expr:
    chance = fn.min_(fn.at_most(above, n, 1 - level), fn.at_most(n - above, n, level))
    return fn.cases(
        (fn.count(observed, above) < 2, NOT_KNOWN),
        (chance >= _UNLIKELY, "consistent"),
        (fn.max_(fitted / observed, observed / fitted) > _MATERIAL, _CONTRADICTED),
        otherwise=f"within {_MATERIAL - 1:.0%}",
    )
