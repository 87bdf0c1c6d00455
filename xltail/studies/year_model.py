"""A year's total from its events: the one rule by which every study chooses the count and the severity."""

from typing import NamedTuple

from xltail.fitting.counts import CLEARLY_BETTER, COUNT_FAMILIES, ENOUGH_YEARS
from xltail.fitting.severity.catalogue import FAMILIES
from xltail.fitting.severity.choice import AUTO, SEVERITIES, SPLICE
from xltail.formulas.groups.templates.loss_models import MODEL_COLUMNS, NO_FIT
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Needs, Pick, Table
from xltail.workbook.description.expressions import Expr, Operand, expr
from xltail.workbook.description.formats import TEXT

MEAN_ALONE = (
    0,
)  # as levels; a bare zero would have Calc search the workbook for an empty cell behind it
NAMES = {name: family.title for name, family in FAMILIES.items() if family.ranked} | {
    "splice": "GPD splice",
    "poisson": "Poisson",
    "binomial": "Binomial",
    "negbin": "Negative binomial",
}

_FIT_ROWS = 14
COUNT_RULE = (
    "Auto takes the negative binomial if its AIC is below the Poisson's. It takes the binomial, which rules out a year "
    f"with more losses than its trials, only if its AIC is lower by {CLEARLY_BETTER} over {ENOUGH_YEARS} years or "
    "more. Otherwise it takes the Poisson."
)


class LossesWithTerms(NamedTuple):
    """Ground-up losses, and the arguments that say above what each is reported and where it is capped."""

    losses: Expr
    reported_above: Operand = None
    capped_at: Operand = None

    @property
    def terms(self) -> tuple[Operand, Operand]:
        return self.reported_above, self.capped_at


class FamilyNames:
    def __init__(self) -> None:
        self.table = Table("Names of the families")
        self.keys = self.table.add("family", list(NAMES), TEXT)
        self.words = self.table.add("name", list(NAMES.values()), TEXT)

    def __call__(self, family: Operand) -> Expr:
        return self.table.at(family, self.words)


class FitRows:
    """A fit table from one call, read by the labels of its rows."""

    def __init__(self, title: str, fit: Expr, *keys: str, needs: Needs = None) -> None:
        self.call = fit
        self.table = Table(title, rows=_FIT_ROWS, needs=needs)
        keys = ("estimate", *keys)
        picks = (Pick(key, key) for key in keys)
        self.labels, *columns = self.table.take(
            fit, Pick(1, "quantity", TEXT), *picks, otherwise=NO_FIT
        )
        self._columns = dict(zip(keys, columns, strict=True))
        self.found = fn.isnumber(columns[0][0])

    def __call__(self, label: str, key: str = "estimate") -> Expr:
        """With no fit, the words that stand in its place."""
        return fn.if_(self.found, self.table.at(label, self._columns[key]), self.labels[0])


class SeverityChoice:
    """LOSSMODELS' table, whose first row is the model used. `threshold` is empty text if the data are to choose."""

    def __init__(
        self,
        with_terms: LossesWithTerms,
        names: FamilyNames,
        *,
        asked: Operand = AUTO,
        threshold: Operand = None,
        needs: Needs = None,
    ) -> None:
        self.with_terms = with_terms
        self.asked = expr(asked)
        self.threshold = threshold
        self.call = fn.call("LOSSMODELS", with_terms.losses, asked, threshold, *with_terms.terms)
        table = Table("The models of one loss", rows=len(SEVERITIES) - 1, needs=needs)
        facts = Facts(needs=needs)
        columns = table.take(self.call, *(Pick(key, key) for key in MODEL_COLUMNS))
        self.columns = dict(zip(MODEL_COLUMNS, columns, strict=True))
        self.family = self.columns["family"][0]
        self.share = self.columns["reported share"][0]
        self.model = facts.add("Severity used", self.columns["model"][0], TEXT)
        self.name = facts.add("Its name", names(self.family), TEXT)
        self.workings: list[Facts | Table] = [table, facts]

    def of(self, family: Operand, key: str) -> Expr:
        return fn.lookup(family, self.columns["family"], self.columns[key])


class ChosenCount(NamedTuple):
    """The count of a year, and what it was fitted to."""

    model: Expr
    family: Expr
    name: Expr
    counts: Expr
    exposures: Operand


class CountChoice:
    def __init__(
        self,
        counts: Column,
        names: FamilyNames,
        *,
        asked: Operand = AUTO,
        exposures: Operand = None,
        needs: Needs = None,
    ) -> None:
        facts = Facts("The count", needs=needs)
        asked = expr(asked)
        self.fits = {
            family: FitRows(
                NAMES[family], fn.call("COUNTFIT", counts, family, None, exposures), needs=needs
            )
            for family in COUNT_FAMILIES
        }
        self.models = {
            family: facts.add(family, fn.index(fit.call, 1, 1), TEXT, otherwise=NO_FIT)
            for family, fit in self.fits.items()
        }
        best = facts.add(
            "The choice of auto",
            fn.index(fn.call("COUNTFIT", counts, AUTO, None, exposures), 1, 1),
            TEXT,
            otherwise=NO_FIT,
        )
        is_negbin = fn.left(best, len("negbin")).eq("negbin")
        is_binomial = fn.left(best, len("binomial")).eq("binomial")
        auto = fn.cases((is_negbin, "negbin"), (is_binomial, "binomial"), otherwise="poisson")
        self.family = facts.add("Family", fn.if_(asked.eq(AUTO), auto, asked), TEXT)
        model = facts.add(
            "As fitted", self.by_family(*self.models.values()), TEXT, name="fitted_count"
        )
        self.chosen = ChosenCount(
            model, self.family, facts.add("Its name", names(self.family), TEXT), counts, exposures
        )
        self.workings: list[Facts | Table] = [facts, *(fit.table for fit in self.fits.values())]

    def by_family(self, poisson: Expr, binomial: Expr, negbin: Expr) -> Expr:
        return fn.cases(
            (self.family.eq("binomial"), binomial),
            (self.family.eq("negbin"), negbin),
            otherwise=poisson,
        )


class YearModel:
    def __init__(
        self, severity: SeverityChoice, count: ChosenCount, *, needs: Needs = None
    ) -> None:
        self.severity = severity
        self.count = count
        self.needs = needs
        facts = Facts("The year", needs=needs)
        self.model = facts.add(
            "A year's total", fn.call("AGGMODEL", count.model, severity.model), TEXT
        )
        asked = severity.asked
        given = "" if severity.threshold is None else severity.threshold
        self._family = facts.add(
            "Severity, for AGGCI",
            fn.if_(asked.eq(SPLICE), f"{SPLICE} {AUTO}", asked),
            TEXT,
            name="year_severity",
        )
        self._threshold = facts.add(
            "Its threshold",
            fn.if_(fn.or_(asked.eq(SPLICE), asked.eq(AUTO)), given, ""),
            name="year_threshold",
        )
        self.workings: list[Facts | Table] = [facts]

    @classmethod
    def of(cls, losses: Expr, counts: Column, *, needs: Needs = None) -> "YearModel":
        """With every choice left to the data."""
        names = FamilyNames()
        severity = SeverityChoice(LossesWithTerms(losses), names, needs=needs)
        count = CountChoice(counts, names, needs=needs)
        year = cls(severity, count.chosen, needs=needs)
        year.workings += [*severity.workings, *count.workings, names.table]
        return year

    def intervals(
        self,
        levels: Operand,
        confidence: Operand,
        layer: tuple[Operand, Operand] = (None, None),
        annual_terms: tuple[Operand, Operand] = (None, None),
    ) -> Expr:
        """AGGCI's table for this year: the mean, then VaR and TVaR at each level."""
        count = self.count
        with_terms = self.severity.with_terms
        return fn.call(
            "AGGCI",
            *(
                count.counts,
                with_terms.losses,
                self._family,
                levels,
                *layer,
                count.family,
                self._threshold,
                confidence,
            ),
            *(*with_terms.terms, count.exposures, *annual_terms),
        )
