"""The Severity tab: the model that the study uses, its rivals, and how it stands up to the losses."""

from typing import NamedTuple

from xltail.fitting.severity.choice import AS_GOOD, FEW_IN_TAIL, HEAVY_SHAPE, LITTLE_SUPPORT
from xltail.formulas.groups.templates.loss_models import NO_FIT, PLAUSIBLE
from xltail.studies.losses.claims import LEVELS, NOT_KNOWN, LossData
from xltail.studies.losses.models import Models, moment, or_infinite
from xltail.studies.losses.plots import SeverityPlots
from xltail.studies.options import LEVEL
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Paragraph, Table, each
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Cell, Expr
from xltail.workbook.description.formats import COUNT, P_VALUE, PARAMETER, STATISTIC, TEXT, decimals

FAR_TOO_HIGH = "far too high"

_RIVALS = 3
_UNLIKELY = 0.005
_MATERIAL = 1.2
_BEYOND_REASON = 10  # times the largest loss
_CONTRADICTED = "contradicted"
_RULE = (
    "The splice is the Tail tab's GPD above its threshold, and below it the lognormal, gamma, Weibull or Pareto that "
    f"fits best. Auto takes it, unless the GPD rests on under {FEW_IN_TAIL} losses, has a shape above {HEAVY_SHAPE} or "
    f"has an upper end, and a plausible family with a finite mean has an AIC within {AS_GOOD} of the least."
)
_RANKING = (
    f"A family is plausible if its AIC is within {LITTLE_SUPPORT} of the least, and its tail p-value, from a "
    "likelihood-ratio test against the GPD, is 0.05 or more. Lower is better for AIC, BIC and the distances of "
    "Kolmogorov-Smirnov (KS) and Anderson-Darling (AD). The splice's AIC does not count its threshold."
)
_QUANTILE_RULE = (
    f"A level is contradicted if so many or so few losses above the model's VaR have a chance under {_UNLIKELY:.1%}, "
    f"and the two VaRs differ by more than {_MATERIAL - 1:.0%}."
)


class RivalCells(NamedTuple):
    """Both are empty if too few models are plausible."""

    name: Cell
    model: Cell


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
        self.choice = models.severity
        self.facts = Facts("The rivals")
        self.workings: list[Facts | Table] = [self.facts]
        used = self._used()
        ranking = self._ranking()
        self.rivals = [self._rival(row) for row in range(1, _RIVALS + 1)]
        drawn = [(self.choice.name, self.choice.model), *self.rivals]
        self.survival = plots.survival("The plausible models against the larger losses", drawn)
        charts = Beside(self._quantile_chart(plots), self.survival)
        blocks: list[Block] = [
            used,
            Paragraph(_RULE, "note"),
            ranking,
            charts,
            self._quantiles(),
            self._listing(),
        ]
        allowing = fn.if_(self.claims.has_terms, ", allowing for thresholds and caps.", ".")
        subtitle = fn.join(
            "The size of one loss: each model fitted by maximum likelihood", allowing
        )
        self.tab = Tab("Severity", subtitle, blocks, workings=self.workings)

    def _used(self) -> Facts:
        claims = self.claims
        model = self.choice.model
        facts = Facts("The model used", formula=fn.call("VALUEATRISK", model, claims.inputs.level))
        unit = claims.unit
        level = claims.inputs.level
        at = fn.join(" at ", claims.words.level)
        facts.add("Model", fn.join(self.choice.name, ". ", self.choice.columns["reason"][0]), TEXT)
        facts.add("Model text: severity_model", model, TEXT)
        note = fn.join("Of the losses: ", claims.words.figure(claims.mean), ".")
        self.mean = facts.add(
            unit.heading("Mean"), moment("LOSSMEAN", model), unit.format, note=note
        )
        note = fn.if_(
            claims.has_terms,
            "",
            fn.join("Of the losses: ", claims.words.figure(claims.statistic("sd")), "."),
        )
        self.sd = facts.add(
            unit.heading("Standard deviation"), moment("LOSSSD", model), unit.format, note=note
        )
        self.var = facts.add(fn.join("VaR", at), fn.call("VALUEATRISK", model, level), unit.format)
        self.tvar = facts.add(
            fn.join("TVaR", at), or_infinite(fn.call("TVAR", model, level), self.mean), unit.format
        )
        note = fn.join(
            "Each loss is capped at ", claims.words.in_unit(claims.words.chosen(claims.cap)), "."
        )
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
        self.names = table.add("Model", each(self.models.names, found["family"]), TEXT)
        table.add("Finding", found["finding"], TEXT)
        table.add("Tail p-value", found["tail p-value"], P_VALUE)
        table.add("AIC", found["aic"], decimals(1))
        table.add(
            "AIC less the least",
            each(lambda aic: aic - fn.min_(found["aic"]), found["aic"]),
            decimals(1),
        )
        table.add("BIC", found["bic"], decimals(1))
        table.add("KS", found["ks"], PARAMETER)
        table.add("AD", found["ad"], STATISTIC)
        figures = Table("Each model's VaR")
        at_risk = each(
            lambda model: fn.call("VALUEATRISK", model, claims.inputs.level), found["model"]
        )
        figures.add("VaR", at_risk, otherwise=FAR_TOO_HIGH)
        self.workings.append(figures)
        shown = each(
            lambda var, finding: if_reasonable(claims, var, finding),
            figures.columns[0],
            found["finding"],
        )
        table.add(
            claims.unit.heading(fn.join("VaR at ", claims.words.level)), shown, claims.unit.format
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
        )

    def _listing(self) -> Facts:
        facts = Facts("Each fit's model text and its own caution", formula=False)
        found = self.choice.columns
        for name, model, note, finding in zip(
            self.names, found["model"], found["note"], found["finding"], strict=True
        ):
            facts.add(
                name,
                fn.join(model, fn.if_(fn.or_(finding.eq(NO_FIT), note.eq("")), "", ". "), note),
                TEXT,
            )
        return facts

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
        axes = Axis(unit.heading("Fitted quantile"), "log"), Axis(unit.heading("Observed"), "log")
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
