"""The Bayes tab: the three composite models by maximum likelihood and by Bayes, beside the model used."""

from xltail.formulas.groups.templates.loss_models import NO_FIT
from xltail.studies.losses.claims import NOT_KNOWN, within_record
from xltail.studies.losses.models import Models
from xltail.studies.losses.plots import SeverityPlots
from xltail.studies.losses.tabs.severity import FAR_TOO_HIGH, if_reasonable
from xltail.studies.year_model import NAMES, FitRows
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Paragraph, Table, Text
from xltail.workbook.description.book import Block, Tab
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import CHANCE, PARAMETER, TEXT, decimals

_COMPOSITES = {"exppareto": ["theta"], "igpareto": ["theta"], "lnpareto": ["theta", "beta"]}
_LOWER_LEVEL = 0.85  # at the usual levels these tails often put VaR beyond any cap
_MOST_LOSSES = 10_000
_SUBTITLE = (
    "For comparison only: three composite models, which join a body to a Pareto tail at theta, by maximum likelihood "
    "(ML) and by Bayes. The study's own prior is on Tail."
)
_NO_TERMS = (
    "The composite models cannot allow for thresholds or caps, so none is fitted to these claims."
)
_NO_PRIOR = (
    f"With over {_MOST_LOSSES:,} losses a weak prior plays no part, so maximum "
    "likelihood (ML) stands for Bayes."
)


class BayesTab:
    def __init__(
        self, models: Models, plots: SeverityPlots, least_aic: Expr, *, template: bool
    ) -> None:
        self.least_aic = least_aic
        self.claims = models.claims
        self.severity = models.severity
        claims = models.claims
        self.facts = work = Facts("The composites")
        self.worth = work.add(
            "Bayes is worked out", fn.and_(fn.not_(claims.has_terms), claims.n <= _MOST_LOSSES)
        )
        self.instead = work.add("If not", fn.if_(claims.has_terms, NO_FIT, "as ML"), TEXT)
        self.levels = Table("Levels for the composites")
        levels = self.levels.add("level", [claims.inputs.level * 1, _LOWER_LEVEL])
        self.workings: list[Facts | Table] = [work, self.levels]
        self.models = {
            family: work.add(family, self.severity.of(family, "model"), TEXT)
            for family in _COMPOSITES
        }
        self.figures = {family: self._figures(family, levels) for family in _COMPOSITES}
        self.observed = self.levels.add(
            "limited TVaR", claims.observed("LTVAR", levels, claims.cap), otherwise=NOT_KNOWN
        )
        drawn: list[tuple[Text, Expr]] = [(self.severity.name, self.severity.model)]
        drawn += [(NAMES[family], model) for family, model in self.models.items()]
        blocks: list[Block] = [
            self._findings(),
            self._measures(0, None),
            self._measures(1, _LOWER_LEVEL),
        ]
        blocks += [self._reading(), *([self._parameters()] if template or self.worth.value else [])]
        blocks.append(
            plots.survival("The composites, by maximum likelihood, against the losses", drawn)
        )
        subtitle = fn.cases(
            (claims.has_terms, _NO_TERMS), (self.worth, _SUBTITLE), otherwise=_NO_PRIOR
        )
        filled = template or not claims.has_terms.value
        self.tab = Tab(
            "Bayes", subtitle, blocks if filled else [], workings=self.workings, printed=filled
        )

    def _figures(self, family: str, levels: Expr) -> list[list[Expr]]:
        """At each level: VaR by ML and by Bayes, then limited TVaR by each."""
        claims = self.claims
        model = self.models[family]
        table = Table(NAMES[family], rows=2)

        def by_ml(name: str, *cap: Expr) -> Expr:
            return fn.if_(model.eq(""), NO_FIT, fn.call(name, model, levels, *cap))

        def by_bayes(name: str, *cap: Expr) -> Expr:
            figure = fn.if_(
                self.worth, fn.call(name, claims.losses, family, levels, *cap), self.instead
            )
            return fn.if_(model.eq(""), NO_FIT, figure)

        calls = (
            by_ml("VALUEATRISK"),
            by_bayes("BAYESVAR"),
            by_ml("LTVAR", claims.cap),
            by_bayes("BAYESLTVAR", claims.cap),
        )
        headings = "VaR", "Bayes VaR", "limited TVaR", "Bayes limited TVaR"
        columns = [
            table.add(heading, call, otherwise=FAR_TOO_HIGH)
            for heading, call in zip(headings, calls, strict=True)
        ]
        self.workings.append(table)
        finding = self.facts.add("Its finding", self.severity.of(family, "finding"), TEXT)
        rows = []
        for ml, bayes, *limited in zip(*columns, strict=True):
            at_risk = [if_reasonable(claims, var, finding) for var in (ml, bayes)]
            capped = [
                fn.if_(var.eq(FAR_TOO_HIGH), "", figure)
                for var, figure in zip(at_risk, limited, strict=True)
            ]
            rows.append([*at_risk, *capped])
        return rows

    def _findings(self) -> Table:
        claims = self.claims
        severity = self.severity
        note = fn.say(
            "A sound model puts about {share} of losses above the largest one seen. The figures of a rejected model "
            "are for comparison only.",
            share=fn.percent(1 / (claims.n + 1), 1),
        )
        table = Table("Do the composites fit?", note=note, formula=False)
        table.add(
            "Model",
            [*(NAMES[family] for family in _COMPOSITES), fn.join("Model used: ", severity.name)],
            TEXT,
        )
        families: list[Text] = [*_COMPOSITES, severity.family]
        table.add("Finding", [severity.of(family, "finding") for family in _COMPOSITES], TEXT)
        fitted = [
            (family, model.ne(""), model)
            for family, model in zip(families, [*self.models.values(), severity.model], strict=True)
        ]
        table.add(
            "AIC above the best",
            [
                fn.if_(found, severity.of(family, "aic") - self.least_aic, "")
                for family, found, _ in fitted[:-1]
            ],
            decimals(1),
        )
        beyond = [
            fn.if_(found, fn.call("POE", model, claims.largest), "") for _, found, model in fitted
        ]
        table.add("Share above the largest loss", beyond, CHANCE)
        return table

    def _measures(self, row: int, fixed: float | None) -> Table:
        claims = self.claims
        severity = self.severity
        level = self.levels.columns[0][row]
        title = claims.unit.heading(
            fn.join("VaR and limited TVaR of one loss at ", fn.exact_percent(level))
        )
        table = Table(
            title,
            formula=fn.call("BAYESVAR", claims.losses, "lnpareto", claims.inputs.level)
            if fixed is None
            else False,
        )
        beside: list[Text] = [fn.join("Model used: ", severity.name), "The losses themselves"]
        table.add("Model", [*(NAMES[family] for family in _COMPOSITES), *beside], TEXT)
        at_risk = [fn.call("VALUEATRISK", severity.model, level), claims.seen_quantile(fixed)]
        limited = [
            fn.call("LTVAR", severity.model, level, claims.cap),
            within_record(self.observed[row], level, claims.n),
        ]
        columns = {
            "VaR, ML": at_risk,
            "VaR, Bayes": [],
            "Limited TVaR, ML": limited,
            "Limited TVaR, Bayes": [],
        }
        for at, (heading, others) in enumerate(columns.items()):
            table.add(
                heading,
                [*(figures[row][at] for figures in self.figures.values()), *others],
                claims.unit.format,
            )
        return table

    def _reading(self) -> Paragraph:
        words = fn.say(
            f'"{FAR_TOO_HIGH.capitalize()}" is a rejected model\'s VaR above ten times the largest loss. Limited TVaR '
            "caps each loss at {cap}. The Bayes figures average over the posterior.",
            cap=self.claims.unit.exactly(self.claims.cap),
        )
        return Paragraph(words, "note")

    def _parameters(self) -> Table:
        claims = self.claims
        needs = (self.worth, "")
        note = fn.say(
            "Bayes is the exact posterior mean under a weak prior that is free of the unit, with a {confidence} "
            "credible interval. Theta is an amount, and beta is the tail index: at 1 or below the mean is infinite, as "
            "it always is for the first two models.",
            confidence=claims.confidence_text,
        )
        likeliest = {}
        posterior = {}
        for family in _COMPOSITES:
            ml = fn.call("LOSSFIT", claims.losses, family)
            bayes = fn.call(
                "BAYESFIT", claims.losses, family, None, "exact", claims.inputs.confidence
            )
            likeliest[family] = FitRows(f"{family} by ML", ml, "std. error", needs=needs)
            posterior[family] = FitRows(
                f"{family} by Bayes", bayes, "std. error", "lower", "upper", needs=needs
            )
            self.workings += [likeliest[family].table, posterior[family].table]
        rows = [
            (family, parameter)
            for family, parameters in _COMPOSITES.items()
            for parameter in parameters
        ]
        formats = [
            claims.unit.format.finer() if parameter == "theta" else PARAMETER
            for _, parameter in rows
        ]
        table = Table("Parameters", note=note, formula=posterior["lnpareto"].call)
        table.add(
            "Parameter", [f"{NAMES[family]}: {parameter}" for family, parameter in rows], TEXT
        )
        columns = [("ML", likeliest, "estimate"), ("Standard error", likeliest, "std. error")]
        columns += [
            ("Bayes", posterior, "estimate"),
            ("PosteriorTable deviation", posterior, "std. error"),
        ]
        for heading, fits, key in [
            *columns,
            ("Lower", posterior, "lower"),
            ("Upper", posterior, "upper"),
        ]:
            table.add(heading, [fits[family](name, key) for family, name in rows], formats)
        return table
