"""What every tab of the maxima study draws on: the inputs, the annual series and the fitted model.

Minima are studied as the maxima of the values with their sign reversed. `AnnualFit.shown` turns results back.
"""

from collections.abc import Callable, Mapping

from xltail.formulas.groups.templates.record import WATER_YEAR
from xltail.readers.dataset import Dataset
from xltail.series.record import USUAL_SHARE
from xltail.studies.inputs import Inputs, or_else
from xltail.studies.maxima.options import Options
from xltail.studies.source import Source, paste_dates
from xltail.studies.wording import Unit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Pick, Table, each
from xltail.workbook.description.charts import Axis
from xltail.workbook.description.expressions import Expr, Operand
from xltail.workbook.description.formats import GENERAL, TEXT
from xltail.workbook.description.pasted import Pasted

FEWEST_YEARS = 6  # two for each parameter
PARAMETERS = {"loc": "Location", "scale": "Scale", "shape": "Shape"}
SIGNIFICANT = 0.05
NO_DATES = "no dates"
NO_FIT = "no fit"  # stands for a side figure that these data do not give

_FIT_ROWS = 12
_YEARS_ROOM = 400
_METHODS = {
    "mle": "maximum likelihood",
    "gmle": "likelihood with a prior on the shape",
    "lmom": "L-moments",
}
_INTERVALS = {
    "mle": "profile-likelihood intervals",
    "gmle": "intervals from the profile of the likelihood times the prior",
    "lmom": "fiducial intervals, which span the models that reproduce the data's L-moments",
}


class AnnualSeries:
    """The pasted data, and one row for each of its years."""

    def __init__(self, data: Dataset, inputs: Inputs, lowest: Expr, direction: Expr) -> None:
        self.pasted = Pasted("Data as read")
        self.dates = paste_dates(self.pasted, data)
        self.values = self.pasted.add("data_values", "Value", data.values.tolist())
        # The arguments that ANNUALSERIES and PEAKSTUDY share.
        self.selection = [
            or_else(inputs.season_start),
            or_else(inputs.season_end),
            inputs.days,
            inputs.daily_mean,
            or_else(inputs.first_year),
            or_else(inputs.last_year),
        ]
        self.result = fn.call(
            "ANNUALSERIES",
            self.values,
            self.dates,
            inputs.start_month,
            or_else(inputs.min_days),
            lowest,
            *self.selection,
            fn.if_(inputs.min_days.eq(""), USUAL_SHARE, ""),
        )
        self.table = Table("The annual series", rows=_YEARS_ROOM)
        keys = (
            "year",
            "value",
            "date",
            "observations",
            "coverage",
            "status",
            "used",
            "note",
            "about",
        )
        columns = self.table.take(
            self.result, *(Pick(key, key, TEXT if key == "status" else GENERAL) for key in keys)
        )
        (
            self.year,
            self.value,
            self.date,
            self.observations,
            self.coverage,
            self.status,
            self.used,
            notes,
            about,
        ) = columns
        self.season, self.kind_of_year, self.outside = about.cells[:3]
        self.reading, self.left_out, self.short, self.repeated, self.part_year, self.outlier = (
            notes.cells[:6]
        )
        self.used.name = "annual_values"
        signed = each(lambda value: value * direction, self.used)
        self.maxima = self.table.add("fitted (reversed for minima)", signed, name="maxima")
        self.years_used = self.table.add(
            "year, if used", each(lambda _, year: year, self.used, self.year)
        )


class AnnualFit:
    def __init__(self, data: Dataset, options: Options) -> None:
        self.inputs = inputs = Inputs(options, f"{data.column} in {data.source}", data.unit)
        self.workings = work = Facts("The study")
        self.lowest = work.add("Minima are studied", inputs.minima.eq("minima"), name="lowest")
        self.direction = work.add("Direction", fn.if_(self.lowest, -1, 1), name="direction")
        self.annual = AnnualSeries(data, inputs, self.lowest, self.direction)
        self.source = Source(data, self.annual.values, work)
        self.dated = work.add("The data has dates or years", fn.count_filled(self.annual.dates) > 0)
        self.maxima = self.annual.maxima
        self.n = work.add("Years used", fn.count(self.maxima), name="years_used")
        self.least = work.add("Least value fitted", fn.min_(self.maxima))
        self.record = work.add("Greatest value fitted", fn.max_(self.maxima))
        year = fn.lookup(self.record, self.maxima, self.annual.year)
        self.record_year = work.add("The year of the record", year)
        kind: Expr = self.annual.kind_of_year
        if data.years is not None and data.dates is not None:  # the file's own water years
            kind = fn.if_(self.source.unchanged, WATER_YEAR, kind)
        self.kind_of_year = work.add("What a year is called", kind, TEXT)
        self.design_table = Table("The periods of the key figures")
        self.design_periods = self.design_table.add(
            "years", [inputs.design_period, 2 * inputs.design_period]
        )
        event = fn.if_(inputs.event.eq(""), self.record, inputs.event * self.direction)
        self.event = work.add("Event, as fitted", event, name="event")
        self.fit = fn.call("GEVFIT", self.maxima, inputs.method)
        self.model = work.add("Fitted model", fn.index(self.fit, 1, 1), TEXT, name="model")
        self.fitted = Table("The fit", rows=_FIT_ROWS)
        picks = (Pick(1, "quantity", TEXT), Pick("estimate", "estimate"))
        _, self.estimates = self.fitted.take(self.fit, *picks)
        self.parameters = {
            key: work.add(label, self.estimate(key)) for key, label in PARAMETERS.items()
        }
        spread = self.parameters["scale"]
        # The smallest key figure, but with digits enough to tell one year from another, and no more.
        smallest = fn.min_(fn.abs_(self.parameters["loc"]), fn.abs_(self.record))
        typical = fn.min_(fn.max_(smallest, spread), 20 * spread)
        self.unit = Unit.of(inputs.unit, work, fn.iferror(typical, self.record))
        self.confidence = work.add("Confidence in words", fn.exact_percent(inputs.confidence), TEXT)
        size = fn.if_(
            inputs.event.eq(""),
            self.unit.text(self.record * self.direction),
            self.unit.exactly(inputs.event),
        )
        self.event_size = work.add("Event in words", size, TEXT)
        self._name_the_series()
        self.method_words = work.add("Method in words", self.by_method(_METHODS), TEXT)
        self.interval_words = work.add("Intervals in words", self.by_method(_INTERVALS), TEXT)

    def _name_the_series(self) -> None:
        inputs = self.inputs
        self.window_words = fn.join(inputs.days, "-day ", inputs.daily_mean)
        seasonal = inputs.season_start.ne("")

        def name(case: Callable[[str], str]) -> Expr:
            windows = fn.join(self.word(case("highest "), case("lowest ")), self.window_words)
            single = fn.join(
                fn.if_(seasonal, case("season's "), case("annual ")),
                self.word("maximum", "minimum"),
            )
            return fn.if_(inputs.days > 1, windows, single)

        self._heading = self.workings.add("The series, as a heading", name(str.capitalize), TEXT)
        self.extreme_words = self.workings.add("The series, in a sentence", name(str.lower), TEXT)

    def year_words(self, year: Expr) -> Expr:
        """Such as "2004", or "water year 2004"."""
        return fn.join(self.kind_of_year, fn.if_(self.kind_of_year.eq(""), "", " "), year)

    def by_method(self, words: Mapping[str, str]) -> Expr:
        *others, (_, last) = words.items()
        return fn.cases(
            *((self.inputs.method.eq(method), text) for method, text in others), otherwise=last
        )

    def intervals(
        self, function: str, about: Expr, method: str = "profile", maxima: Expr | None = None
    ) -> Expr:
        """A call of GEVCI or GEVPERIODCI for the chosen fit."""
        inputs = self.inputs
        return fn.call(
            function,
            self.maxima if maxima is None else maxima,
            about,
            method,
            inputs.confidence,
            inputs.replicates,
            inputs.seed,
            inputs.method,
        )

    def estimate(self, quantity: str) -> Expr:
        return self.fitted.at(quantity, self.estimates)

    def word(self, for_maxima: Operand, for_minima: Operand) -> Expr:
        return fn.if_(self.lowest, for_minima, for_maxima)

    def shown(self, fitted: Expr) -> Expr:
        """A fitted amount in the data's own sign. Text such as "unbounded" stays as it is."""
        return fn.if_(fn.isnumber(fitted), fitted * self.direction, fitted)

    def shown_ends(self, lower: Expr, upper: Expr) -> tuple[Expr, Expr]:
        """Reversing the sign makes the upper end the lower one."""
        return self.shown(self.word(lower, upper)), self.shown(self.word(upper, lower))

    @property
    def extreme(self) -> Expr:
        """The heading of an axis or column of annual extremes."""
        return self.unit.heading(fn.titled(self._heading, "Annual extreme"))

    @property
    def axis(self) -> Axis:
        return Axis(self.extreme, format=self.unit.format)

    @property
    def design_level(self) -> Expr:
        return fn.join(self.inputs.design_period, "-year level")

    @property
    def event_words(self) -> Expr:
        return fn.if_(self.inputs.event.eq(""), "the record", "the event")

    def subtitle(self, words: Operand, *, parameters: bool = False) -> Expr:
        reversed_sign = (
            self.word("", " Parameters describe the values with their sign reversed.")
            if parameters
            else ""
        )
        return fn.join(words, reversed_sign)


def period_of(probability: Expr) -> Expr:
    return fn.cases(
        (probability.eq(0), "infinite"),
        (fn.isnumber(probability), 1 / probability),
        otherwise=probability,
    )


def within_horizon(basis: AnnualFit, yearly: Expr) -> Expr:
    """The chance of at least one such year."""
    return fn.if_(fn.isnumber(yearly), 1 - (1 - yearly) ** basis.inputs.horizon, yearly)


def or_no_fit(cell: Expr) -> Expr:
    """A call that fails leaves blanks beneath its first row."""
    return fn.if_(cell.eq(""), NO_FIT, cell)
