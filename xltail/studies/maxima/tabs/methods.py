"""The Methods tab, and the columns that set any other models beside the fitted one."""

from collections.abc import Callable, Sequence

from xltail.studies.maxima.annual_fit import NO_FIT, AnnualFit, period_of
from xltail.studies.maxima.counts import Counts
from xltail.studies.maxima.tabs.fit import parameter_labels
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Column, Facts, Table, each
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Look, Series
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import PARAMETER, PERIOD, PROBABILITY, TEXT

_METHODS = {
    "grid": (
        "Brute force",
        "The best of a coarse grid of 1,331 points around the L-moment fit, which may be that fit itself.",
    ),
    "step": (
        "1% steps",
        "Moves one parameter by 1% at a time while that helps. The shape cannot change its sign.",
    ),
    "lmom": (
        "L-moments",
        "Matches the first three L-moments. It needs no search, and is steady on short records.",
    ),
    "mle": ("Maximum likelihood", "The exact maximum of the likelihood."),
    "gmle": (
        "With a prior",
        "Maximises the likelihood times a prior that holds the shape near 0.1. The prior was made for floods.",
    ),
}
_METHOD_LOOKS: list[tuple[str, Look, int]] = [
    ("Brute force", "line", 5),
    ("1% steps", "line", 4),
    ("L-moments", "dashed", 1),
    ("Likelihood", "dashed", 0),
    ("Prior", "dashed", 3),
]
_PERIODS = (2, 3, 5, 10, 20, 50, 100, 200, 500, 1000)


def add_parameters(
    table: Table, basis: AnnualFit, values: Sequence[Sequence[Expr]]
) -> list[Column]:
    formats = [basis.unit.format.finer(), basis.unit.format.finer(), PARAMETER]
    return [
        table.add(*column) for column in zip(parameter_labels(basis), values, formats, strict=True)
    ]


def add_consequences(table: Table, basis: AnnualFit, models: Sequence[Expr]) -> Column:
    """The likelihood of each model and what it says of the event and the design level. Returns the likelihoods."""

    def of_each(figure: Callable[[Expr], Expr]) -> list[Expr]:
        return [fn.if_(model.eq(NO_FIT), model, figure(model)) for model in models]

    likelihoods = of_each(
        lambda model: fn.iferror(fn.call("LOGLIK", model, basis.maxima), "impossible")
    )
    loglik = table.add("Log-likelihood", likelihoods, PARAMETER)
    heading = fn.join("Yearly chance of passing ", basis.event_words)
    chance = table.add(
        heading, of_each(lambda model: fn.call("POE", model, basis.event)), PROBABILITY
    )
    table.add("Its return period (years)", each(period_of, chance), PERIOD)
    levels = of_each(
        lambda model: fn.call("RETURNLEVEL", model, basis.inputs.design_period) * basis.direction
    )
    table.add(basis.unit.heading(basis.design_level), levels, basis.unit.format)
    return loglik


def methods_tab(basis: AnnualFit, counts: Counts) -> Tab:
    names = [name for name, _ in _METHODS.values()]
    fits = {method: fn.call("GEVFIT", basis.maxima, method) for method in _METHODS}
    workings = Table("Models")
    no_maximum = fn.iserror(fn.index(fits["mle"], 1, 1))
    texts = [fn.index(fit, 1, 1) for fit in fits.values()]
    # The searches would chase it without end.
    texts[:2] = [fn.if_(no_maximum, NO_FIT, text) for text in texts[:2]]
    models = workings.add("model", texts, TEXT, otherwise=NO_FIT).cells
    lacking = fn.if_(
        no_maximum,
        " The likelihood has no maximum, so the three methods that seek it have no fit.",
        "",
    )
    note = fn.join("The other tabs use ", basis.method_words, ".", lacking)
    table = Table("Five ways to fit the same distribution", note=note, formula=fits["lmom"])
    table.add("Method", names, TEXT)
    pairs = list(zip(models, fits.values(), strict=True))
    values = [
        [fn.if_(model.eq(NO_FIT), model, fn.index(fit, row, 2)) for model, fit in pairs]
        for row in (2, 3, 4)
    ]
    add_parameters(table, basis, values)
    add_consequences(table, basis, models)
    words = Facts("How each works")
    for name, description in _METHODS.values():
        words.add(name, description, TEXT)
    expected, columns = counts.table(
        "Expected years by method", list(zip(names, models, strict=True))
    )
    tail, feed = counts.tail_chart(columns, _METHOD_LOOKS)
    grid = Table("Return periods")
    periods = grid.add("years", _PERIODS)
    curves = []
    for model, (name, look, colour) in zip(models, _METHOD_LOOKS, strict=True):
        curve = grid.add(
            name, fn.call("RETURNLEVEL", model, periods) * basis.direction, otherwise=NO_FIT
        )
        curves.append(Series(name, periods, curve, look, colour))
    levels = Chart(
        "Return levels", Axis("Return period (years)", "log"), basis.axis, curves, rows=14
    )
    subtitle = "Methods that describe the observed years almost equally well can still differ about rare ones."
    blocks: list[Block] = [table, words, Beside(tail, levels), expected]
    return Tab(
        "Methods",
        basis.subtitle(subtitle, parameters=True),
        blocks,
        workings=[workings, grid, feed],
    )
