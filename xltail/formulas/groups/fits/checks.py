"""Checks of data, and of a model against its data."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

from numpy.typing import NDArray

from xltail.arrays import DEFAULT_CONFIDENCE, MAX_VALUES, Array, as_choice, as_count
from xltail.diagnostics import comparison, independence, ranks, summary
from xltail.distributions.base import Model
from xltail.formulas.arguments import NumberBlock, NumberColumn
from xltail.formulas.cells import Cell, CellError, Rows
from xltail.formulas.claim_terms import CappedAt, ReportedAbove, claim_terms
from xltail.formulas.groups.series import GROUP, DatedLosses, DatesOrYears
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import CLAIMS, LOSSES, Sample
from xltail.formulas.tables import column_table, quantity_table
from xltail.formulas.thinning import thinned

CLAIM_YEARS = Sample.column(
    "claim_years",
    *(2011 + year for year, n in enumerate([3, 5, 4, 4, 3] * 2) for _ in range(n)),
    2021,
    2021,
)
EDGES = Sample.column("edges", 0, 2, 10)
CROSS_TABLE = Sample("cross_table", ((3, 1), (1, 3)))

Data = Annotated[NumberColumn, "A row or column of numbers."]
AnyModel = Annotated[Model, "Model text, or a fit table."]
_MaxRows = Annotated[
    int | None, "The most rows to give, for a chart; every distinct loss if omitted."
]


def _or_error(value: float | None, reason: str) -> Cell:
    return CellError("#NUM!", reason) if value is None or math.isnan(value) else value


@formula("LOSSSUMMARY", GROUP, Example((LOSSES,), 3.75, at=(2, 1)), table=True)
def loss_summary(data: Data) -> Rows:
    """A table of summary statistics: n, mean, sd, extremes, quartiles, skewness, kurtosis and the Jarque-Bera test.

    They agree with Excel's STDEV.S, QUARTILE.INC, SKEW and KURT, so a normal distribution has kurtosis zero. A small
    p-value says that the data are not normal.
    """
    found = summary.loss_summary(data.numbers)
    needs_four = "this statistic needs at least 4 values that are not all equal"
    rows: dict[str, Cell] = {
        "n": found.n,
        "mean": found.mean,
        "sd": _or_error(found.sd, "a standard deviation needs at least 2 values"),
        "minimum": found.minimum,
        "lower quartile": found.lower_quartile,
        "median": found.median,
        "upper quartile": found.upper_quartile,
        "maximum": found.maximum,
        "skewness": _or_error(
            found.skewness, "skewness needs at least 3 values that are not all equal"
        ),
        "kurtosis": _or_error(found.kurtosis, needs_four),
        "Jarque-Bera": _or_error(found.jarque_bera, needs_four),
        "p-value": _or_error(found.p_value, needs_four),
        "total": found.total,
    }
    return quantity_table(rows.items())


@formula(
    "QQTABLE", GROUP, Example(("exponential(0.25)", LOSSES), 4 * math.log(5), at=(4, 1)), table=True
)
def qq_table(
    model: AnyModel,
    data: Data,
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
) -> Rows:
    """A table for Q-Q and P-P plots: each value, smallest first, with the model's quantile, both cdfs and their gap.

    The model's quantile is taken at the plotting position rank / (n + 1). The difference is the empirical cdf minus
    the fitted one. A gpd with tail_prob is compared with the values above its threshold, given that they are above it.
    With reported_above or capped_at, the values that are not capped are listed, and Kaplan-Meier places them.
    """
    found = comparison.qq_table(model, data.numbers, **claim_terms(data, reported_above, capped_at))
    return column_table(
        {
            "observed": found.observed,
            "fitted": found.fitted,
            "empirical cdf": found.empirical_cdf,
            "fitted cdf": found.fitted_cdf,
            "difference": found.difference,
            "plotting position": found.plotting_position,
        }
    )


@formula(
    "EXPECTEDCOUNTS",
    GROUP,
    Example(("exponential(0.5)", LOSSES, EDGES), 4 - 4 / math.e, at=(1, 3)),
    table=True,
)
def expected_counts(
    model: AnyModel,
    data: Data,
    edges: Annotated[NumberColumn, "The edges of the bins, rising; at least two."],
) -> Rows:
    """A table of observed and expected counts between each edge and the next. A bin includes its upper edge.

    For an open-ended bin give an edge such as 1E+99. A gpd with tail_prob has no expected count for a bin that starts
    under its threshold; if the data hold no value at or under the threshold, they are taken as the exceedances alone.
    """
    found = comparison.expected_counts(model, data.numbers, edges.numbers)
    needs_body = (
        "this bin starts under the threshold of a gpd that describes only the tail; use SPLICEFIT"
    )
    expected = [_or_error(count, needs_body) for count in found.expected.tolist()]
    return column_table(
        {"from": found.lower, "to": found.upper, "observed": found.observed, "expected": expected}
    )


@formula("NELSONAALEN", GROUP, Example((LOSSES,), 1 / 4 + 1 / 3, at=(2, 1)), table=True)
def nelson_aalen(
    losses: Annotated[NumberColumn, "A row or column of losses."],
    confidence: Annotated[
        float, "The confidence of the band; 0.95 if omitted."
    ] = DEFAULT_CONFIDENCE,
    max_rows: _MaxRows = None,
) -> Rows:
    """A table of each distinct loss with the Nelson-Aalen cumulative hazard, its cdf, and a band for the whole cdf.

    The band is Kolmogorov and Smirnov's. A model whose cdf leaves it anywhere does not fit. Beyond max_rows,
    rows are left out of the middle of the table; those that remain still rest on every loss.
    """
    found = summary.nelson_aalen(losses.numbers, confidence=confidence)
    columns = {"loss": found.losses, "hazard": found.hazard, "cdf": found.cdf}
    return _curve_table(columns | {"lower": found.lower, "upper": found.upper}, found.cdf, max_rows)


def _curve_table(columns: Mapping[str, NDArray[Any]], cdf: Array, max_rows: int | None) -> Rows:
    most = MAX_VALUES if max_rows is None else as_count(max_rows, "max_rows", 2, MAX_VALUES)
    kept = thinned(cdf, most) if cdf.size > most else slice(None)
    return column_table({heading: column[kept] for heading, column in columns.items()})


@formula("KAPLANMEIER", GROUP, Example((LOSSES, None, 6), 1 / 4, at=(3, 2)), table=True)
def kaplan_meier(
    losses: Annotated[NumberColumn, "A row or column of ground-up losses."],
    reported_above: ReportedAbove = None,
    capped_at: CappedAt = None,
    confidence: Annotated[
        float, "The confidence of each interval; 0.95 if omitted."
    ] = DEFAULT_CONFIDENCE,
    max_rows: _MaxRows = None,
) -> Rows:
    """A table of each distinct uncapped loss with the chance of a larger one, allowing for thresholds and caps.

    The chances are given that a loss exceeds the least threshold. A claim is at risk from above its threshold up to and
    including its amount. The intervals are Greenwood's, on the log-log scale. If the curve falls to zero before the
    largest claim, a last row says so.
    """
    found = summary.kaplan_meier(
        losses.numbers, confidence=confidence, **claim_terms(losses, reported_above, capped_at)
    )
    columns: dict[str, NDArray[Any]] = {
        "loss": found.losses,
        "at risk": found.at_risk,
        "survival": found.survival,
    }
    rows = _curve_table(
        columns | {"lower": found.lower, "upper": found.upper}, 1 - found.survival, max_rows
    )
    return [*rows, ["note", found.note, "", "", ""]] if found.note else rows


@formula("TRENDTEST", GROUP, Example((LOSSES,), 5 / (26 / 3) ** 0.5, at=(1, 1)), table=True)
def trend_test(values: Annotated[NumberColumn, "A row or column of values, oldest first."]) -> Rows:
    """The Mann-Kendall test for a trend. The statistic is positive for a rise, and a small p-value is evidence of one.

    The statistic is the normal score of S, the pairs that rise less the pairs that fall, corrected for ties and
    continuity. The p-value is two-sided and assumes independent values.
    """
    found = ranks.trend_test(values.numbers)
    return quantity_table(
        [
            ("statistic", found.statistic),
            ("p-value", found.p_value),
            ("S", found.s),
            ("tau", found.tau),
            ("n", found.n),
        ]
    )


@formula("GKGAMMA", GROUP, Example((CROSS_TABLE,), 0.8, at=(1, 1)), table=True)
def gk_gamma(
    table: Annotated[NumberBlock, "Counts, with both rows and columns in order, and no totals."],
) -> Rows:
    """Goodman and Kruskal's gamma, from -1 to 1: do the rows and columns of a table of counts rise together?

    The usual p-value is too small for fewer than about 30 observations. Read the row `small-sample p-value` then.
    """
    found = ranks.gk_gamma(table.numbers)
    rows = {
        "statistic": found.statistic,
        "p-value": found.p_value,
        "std. error": found.std_error,
        "n": found.n,
    }
    return quantity_table([*rows.items(), ("small-sample p-value", found.null_p_value)])


@formula("IIDTESTS", GROUP, Example((CLAIM_YEARS, CLAIMS), 1.816879157, at=(1, 1)), table=True)
def iid_tests(
    dates: DatesOrYears,
    losses: DatedLosses,
    pool_from: Annotated[
        int | None,
        "The order within the year from which losses form one group; chosen from the data if omitted.",
    ] = None,
    listing: Annotated[
        str, "all (if omitted), or summary to leave out the rows for each pair of orders."
    ] = "all",
) -> Rows:
    """A table of rank tests that losses are alike, independent of one another, and independent of their number.

    Losses are numbered by their order within the year; those of one date or year keep the order given. Kruskal-Wallis
    compares the orders. Kendall and Spearman give the most significant pair of orders, with a p-value that allows for
    the number of pairs; every pair follows below, unadjusted. Gamma sets each year's count against its first loss.
    The last row, overall, has one p-value that allows for all these tests: judge the losses by that.
    """
    found = independence.iid_tests(dates.when_beside(losses), losses.numbers, pool_from=pool_from)

    def row(label: str, check: independence.RankCheck) -> list[Cell]:
        reason = f"there is no {label} test: {check.note}"
        return [
            label,
            _or_error(check.statistic, reason),
            _or_error(check.p_value, reason),
            check.n,
            check.note,
        ]

    rows: Rows = [
        ["quantity", "estimate", "p-value", "n", "note"],
        row("Kruskal-Wallis", found.kruskal_wallis),
        row("Kendall", found.kendall),
        row("Spearman", found.spearman),
        row("Goodman-Kruskal", found.gamma),
        ["pooled from", found.pool_from, "", "", ""],
        ["pairs", len(found.pairs), "", "", ""],
    ]
    for pair in found.pairs if as_choice(listing, "listing", ("all", "summary")) == "all" else ():
        orders = f"{pair.first} and {pair.second}"
        rows += [row(f"Kendall {orders}", pair.kendall), row(f"Spearman {orders}", pair.spearman)]
    return [*rows, row("overall", found.overall)]
