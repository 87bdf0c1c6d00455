"""The Return periods tab: levels with their intervals, the return-level plot, and how rare the event is."""

from xltail.studies.maxima.annual_fit import NO_FIT, AnnualFit, within_horizon
from xltail.studies.maxima.levels import ENDS, ListedLevels, listed
from xltail.studies.maxima.tabs.fit import FitTab
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Paragraph, Pick, Table, each
from xltail.workbook.description.book import Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import PERCENT, PERIOD, PROBABILITY, TEXT, YEARS

_PARAMETER_ROWS = 3  # of an interval table, before its levels
_NOTE_ROWS = 3
_SHORT_PERIODS = (1.05, 1.2, 1.5, 2)
_LONGER_STEPS = 10
_PRIOR_MEAN = 0.1  # of the shape, in GEVBAYES's prior
_PRIOR_VARIANCE = 0.015
_PRIOR_END = 0.5
_SHAPE_VARIANCE = 0.64  # over the number of years, about that of a shape by L-moments
_HEAVY_SHAPE = 0.6
_BAND_REACH = 3  # times the span of the curve, beyond which the band would flatten the plot


class PeriodsTab:
    def __init__(self, basis: AnnualFit, fit: FitTab, *, template: bool) -> None:
        self.basis = basis
        self.facts = Facts("The plot")
        self.workings: list[Facts | Table] = [self.facts]
        self.prior_applies = self.facts.add("The prior applies", self._prior_applies())
        table = self._levels()
        predictive = self._why_predictive_differs(fit)
        self._curve(fit)
        subtitle = fn.say(
            "A T-year level is passed with a chance of 1 in T in each year, however recently it was last passed. "
            "These assume no trend, and have {confidence} {intervals}.",
            confidence=basis.confidence,
            intervals=basis.interval_words,
        )
        chart = self.chart("Return levels with no trend, and the observed years", template=template)
        words = "The band is not drawn where it is unbounded, or lies far beyond the fitted levels."
        clipped = fn.if_(self.clipped, words, "")
        blocks: list[Block] = [table, predictive, chart, Paragraph(clipped, "note"), self._rarity()]
        self.tab = Tab("Return periods", subtitle, blocks, workings=self.workings)

    def _prior_applies(self) -> Expr:
        """It was made for floods. It suits maxima whose own shape does not contradict it at the 5% level."""
        basis = self.basis
        shape = fn.index(fn.call("GEVFIT", basis.maxima, "lmom"), 4, 2)
        reach = 1.96 * (_PRIOR_VARIANCE + _SHAPE_VARIANCE / basis.n) ** 0.5
        near = fn.and_(
            fn.abs_(shape - _PRIOR_MEAN) <= reach, basis.parameters["shape"] < _PRIOR_END
        )
        return fn.iferror(fn.and_(fn.not_(basis.lowest), near), False)

    def _levels(self) -> Table:
        basis = self.basis
        asked = self.basis.inputs.lists["return_period"]
        call = basis.intervals("GEVCI", asked)
        self.levels = levels = ListedLevels(basis, self.workings, call, _PARAMETER_ROWS)
        bayes = fn.call("GEVBAYES", basis.maxima, asked)
        [predictive] = listed(basis, self.workings, bayes, _PARAMETER_ROWS, "predictive")
        table = Table("Return levels", formula=call)
        years = table.add("Return period (years)", asked, YEARS)
        table.add("Chance in one year", each(lambda years: 1 / years, years), PROBABILITY)
        heading = fn.say("Chance in {horizon} years, if no trend", horizon=basis.inputs.horizon)
        table.add(heading, each(lambda years: within_horizon(basis, 1 / years), years), PERCENT)
        levels.add_to(table)
        self.predictive = table.add(
            basis.unit.heading("With parameter uncertainty"),
            each(basis.shown, predictive),
            basis.unit.format,
        )
        passed = each(
            lambda level: fn.round_(basis.n * fn.call("POE", basis.maxima, level), 0),
            levels.estimate,
        )
        table.add("Years that passed it", passed, YEARS)
        table.add("Years expected to pass it", each(lambda years: basis.n / years, years), PERIOD)
        return table

    def _why_predictive_differs(self, fit: FitTab) -> Paragraph:
        basis = self.basis
        shape = self.basis.parameters["shape"]
        found = Table("Predictive levels of the key figures", rows=_PARAMETER_ROWS + 2 + _NOTE_ROWS)
        bayes = fn.call("GEVBAYES", basis.maxima, basis.design_periods)
        [column] = found.take(bayes, Pick("predictive", "predictive"), otherwise=NO_FIT)
        self.workings.append(found)
        self.predictive_design = column.cells[_PARAMETER_ROWS : _PARAMETER_ROWS + 2]
        level = self.predictive_design[0]
        further = fn.say(
            "It is {beyond} because it averages the chance over all the models that the data allow, and the heavier "
            "tails add more chance than the lighter ones take away{prior}.",
            beyond=basis.word("higher", "lower"),
            prior=fn.if_(shape < 0, "; its prior also pulls the shape up", ""),
        )
        nearer = fn.say(
            "It averages the chance over all the models that the data allow, which makes a rare level more extreme. "
            "Here it is not, {why}.",
            why=fn.if_(
                shape > 0.1,
                "since its prior pulls the shape down",
                "since the data settle this level well",
            ),
        )
        words = fn.say(
            "With parameter uncertainty, the {name} is {level}, against the fitted {fitted}. {why} The prior holds the "
            "shape near 0.1; it was made for floods, and says nothing of losses.{unsuited}",
            unsuited=fn.if_(
                self.prior_applies,
                "",
                " It does not suit these data, so the key figures leave that level out.",
            ),
            name=basis.design_level,
            level=basis.unit.text(level * basis.direction),
            fitted=basis.unit.figure(fit.design[0] * basis.direction),
            why=fn.if_(level > fit.design[0], further, nearer),
        )
        return Paragraph(words)

    def _curve(self, fit: FitTab) -> None:
        basis = self.basis
        curve = Table("The curve")
        longest = self.facts.add(
            "Longest period drawn",
            fn.max_(1000, basis.inputs.lists["return_period"], basis.inputs.design_period),
        )
        first = _SHORT_PERIODS[-1]
        longer = [
            first * (longest / first) ** (step / _LONGER_STEPS)
            for step in range(1, _LONGER_STEPS + 1)
        ]
        years = curve.add("years", [*_SHORT_PERIODS, *longer])
        self.workings.append(curve)
        found = Table("Intervals for the curve", rows=_PARAMETER_ROWS + len(years) + _NOTE_ROWS)
        self.workings.append(found)
        estimate, lower, upper = (
            column.cells[_PARAMETER_ROWS : _PARAMETER_ROWS + len(years)]
            for column in found.take(
                basis.intervals("GEVCI", years), *(Pick(key, key) for key in ENDS)
            )
        )
        limit = basis.least + _BAND_REACH * (fn.max_(basis.record, estimate[-1] * 1) - basis.least)
        limit = self.facts.add("The band is drawn up to", limit)
        floor = self.facts.add("The band is drawn down to", 2 * basis.least - basis.record)
        level = curve.add("level", [basis.shown(cell) for cell in estimate])
        near = curve.add(
            "near side",
            [fn.if_(cell - floor >= 0, basis.shown(cell), "") for cell in lower],
            otherwise="",
        )
        far = curve.add(
            "far side",
            [fn.if_(cell - limit <= 0, basis.shown(cell), "") for cell in upper],
            otherwise="",
        )
        self.clipped = fn.count(near, far) < 2 * fn.count(level)
        observed = fit.quantiles.add(
            "return period", each(lambda share: 1 / (1 - share), fit.position)
        )
        self.series = [
            Series("Fitted level", years, level, colour=0),
            Series(fn.join(basis.confidence, " interval"), years, far, "dashed", colour=2),
            Series("", years, near, "dashed", colour=2),
            Series("Observed years", observed, fit.ranked, "points", colour=1),
        ]

    def chart(self, title: str, *, template: bool) -> Chart:
        """A very heavy tail would flatten the observed years, so a report, whose data is fixed, draws it in logs."""
        basis = self.basis
        periods = Axis("Return period (years, on a log scale)", "log", bounds=(1, None))
        heavy = (basis.parameters["shape"].number or 0) > _HEAVY_SHAPE
        in_logs = heavy and (basis.least.number or 0) > 0 and not (template or basis.lowest.value)
        levels = basis.axis._replace(scale="log") if in_logs else basis.axis
        return Chart(title, periods, levels, self.series, rows=16)

    def _rarity(self) -> Table:
        basis = self.basis
        found = Table("The event", rows=2 + _NOTE_ROWS)
        columns = found.take(
            basis.intervals("GEVPERIODCI", basis.event), *(Pick(key, key) for key in ENDS)
        )
        self.workings.append(found)
        title = fn.say(
            "How rare {event} is: {size}", event=basis.event_words, size=basis.event_size
        )
        table = Table(title)
        horizon = fn.say("Chance in {horizon} years, if no trend", horizon=basis.inputs.horizon)
        table.add(
            "A year beyond it", ["Chance in one year", horizon, "Return period (years)"], TEXT
        )
        self.rarity = [
            table.add(
                heading,
                [column[0], within_horizon(basis, column[0]), column[1]],
                [PROBABILITY, PERCENT, PERIOD],
            )
            for heading, column in zip(("Estimate", "Lower", "Upper"), columns, strict=True)
        ]
        return table
