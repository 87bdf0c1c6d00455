"""The Peaks tab: return levels from every event beyond a threshold, beside those from annual extremes."""

from xltail.fitting.extremes.tails.peaks import CROWDED
from xltail.fitting.extremes.tails.peaks_stability import MOST_THRESHOLDS
from xltail.formulas.groups.templates.cover_study import PEAK_ROWS, PLOTTED_PEAKS
from xltail.studies.checks import Checks
from xltail.studies.maxima.levels import ENDS
from xltail.studies.maxima.tabs.fit import FitTab
from xltail.studies.maxima.tabs.periods import PeriodsTab
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Paragraph, Pick, Table, Text, each
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Cell, Expr
from xltail.workbook.description.formats import COUNT, STATISTIC, TEXT, YEARS, Format, decimals

_STABILITY = (
    "threshold",
    "peaks a year",
    "mean excess",
    "shape",
    "shape lower",
    "shape upper",
    "level",
)
_FEW_PEAKS = 20  # fewer leave the shape's standard error above about 0.2
_UNUSED = (
    'No peaks are fitted. To fit those of a daily series, give a "Threshold for peaks" on Inputs.'
)
_LEVELS_NOTE = (
    "Both assume no trend. A level that does not reach the threshold is left empty. For periods under 5 years, quote "
    "the annual fit: wet and dry years make the intervals from peaks too narrow there."
)
_THRESHOLDS_NOTE = (
    "A threshold is far enough out if the shape and the level hold steady beyond it, within the shape's interval, and "
    "the mean excess follows a straight line."
)


class PeaksTab:
    def __init__(self, fit: FitTab, periods: PeriodsTab) -> None:
        self.basis = basis = fit.basis
        inputs = basis.inputs
        self.facts = Facts("The peaks")
        self.wanted = self.facts.add("Peaks are asked for", inputs.peaks_over.ne(""))
        asked = inputs.lists["return_period"]
        call = fn.call(
            "PEAKSTUDY",
            basis.annual.dates,
            basis.annual.values,
            inputs.peaks_over,
            inputs.gap_days,
            inputs.design_period,
            asked,
            inputs.confidence,
            inputs.start_month,
            basis.lowest,
            *basis.annual.selection,
        )
        rows = max(PLOTTED_PEAKS, len(PEAK_ROWS) + len(asked))
        found = Table("What PEAKSTUDY finds", rows=rows, needs=(self.wanted, ""))
        keys = (*ENDS, *_STABILITY, "period", "peak")
        columns = found.take(call, *(Pick(key, key) for key in keys), otherwise="")
        self.columns = dict(zip(keys, columns, strict=True))
        self.workings: list[Facts | Table] = [self.facts, found]
        self.fitted = self.facts.add("They have a fit", fn.isnumber(self.figure("threshold")))
        self.design = self._level(PEAK_ROWS.index("design level"))
        self.annual_design = fit.design
        levels = self._levels(periods)
        thresholds, shape, mean_excess = self._thresholds()
        blocks: list[Block] = [
            Paragraph(fn.if_(self.fitted, self._finding(), _UNUSED), "lead"),
            levels,
            self._plot(),
            self._fit(),
            thresholds,
            Beside(shape, mean_excess),
        ]
        subtitle = fn.join(
            "A generalised Pareto distribution (GPD) for the peak of each event, with ",
            basis.confidence,
            " adjusted profile intervals.",
        )
        self.tab = Tab(
            "Peaks", basis.subtitle(subtitle, parameters=True), blocks, [], self.workings
        )

    def figure(self, row: str, end: str = "estimate") -> Cell:
        """As fitted, so with its sign reversed for minima."""
        return self.columns[end][PEAK_ROWS.index(row)]

    def _level(self, row: int) -> list[Expr]:
        estimate, lower, upper = (self.columns[end][row] for end in ENDS)
        return [self.basis.shown(estimate), *self.basis.shown_ends(lower, upper)]

    def _finding(self) -> Expr:
        basis = self.basis
        count = fn.say(
            "There are {count} events {beyond} {threshold}, or {rate} a year.",
            count=fn.fixed(self.figure("peaks")),
            beyond=basis.word("above", "below"),
            threshold=basis.unit.exactly(self.figure("threshold") * basis.direction),
            rate=fn.rounded(self.figure("peaks a year"), 2),
        )
        level = fn.say(
            " Their peaks put the {name} at {level}, against {annual} from the annual {kind}.",
            name=basis.design_level,
            level=basis.unit.text(self.design[0]),
            annual=basis.unit.figure(self.annual_design[0] * basis.direction),
            kind=basis.word("maxima", "minima"),
        )
        return fn.join(count, fn.iferror(level, ""))

    def _levels(self, periods: PeriodsTab) -> Table:
        basis = self.basis
        asked = basis.inputs.lists["return_period"]
        table = Table(
            basis.unit.heading("Return levels"),
            note=fn.if_(self.fitted, _LEVELS_NOTE, ""),
            needs=(self.fitted, ""),
            formula=False,
        )
        self.years = table.add("Return period (years)", asked, YEARS)
        rows = [self._level(len(PEAK_ROWS) + at) for at in range(len(asked))]
        self.levels = [
            table.add(heading, cells, basis.unit.format)
            for heading, cells in zip(
                ("From peaks", "Lower", "Upper"), zip(*rows, strict=True), strict=True
            )
        ]
        annual = fn.join("From annual ", basis.word("maxima", "minima"))
        headings: list[Text] = [annual, "Lower", "Upper"]
        for heading, column in zip(headings, periods.levels.shown, strict=True):
            table.add(heading, column, basis.unit.format)
        self.annual_levels = table.columns[-3]
        return table

    def _plot(self) -> Chart:
        basis = self.basis
        points = Table("The largest peaks")
        peak = points.add("peak", each(basis.shown, self.columns["peak"]))
        self.workings.append(points)
        series = [
            Series("From peaks", self.years, self.levels[0], colour=0),
            Series("From annual extremes", self.years, self.annual_levels, "dashed", colour=2),
            Series("Observed peaks", self.columns["period"], peak, "points", colour=1),
        ]
        axis = Axis("Return period (years, on a log scale)", "log", bounds=(1, None))
        return Chart("Return levels from peaks and from years", axis, basis.axis, series, rows=15)

    def _fit(self) -> Table:
        basis = self.basis
        note = (
            "The extremal index is 1 if extreme days come singly, and otherwise about 1 over the number that come "
            "together. Missing days do not count as time observed. "
        )
        rows: dict[str, tuple[Text, Format]] = {
            "gap days": ("Days between events", COUNT),
            "observed years": ("Years observed", decimals(1)),
            "peaks a year": ("Peaks a year", decimals(2)),
            "extremal index": ("Extremal index", decimals(2)),
            "gpd scale": (basis.unit.heading("Scale"), basis.unit.format.finer()),
            "shape": ("Shape", STATISTIC),
        }
        table = Table(
            "The fit", note=fn.if_(self.fitted, note, ""), needs=(self.fitted, ""), formula=False
        )
        table.add("Quantity", [label for label, _ in rows.values()], TEXT)
        formats = [format for _, format in rows.values()]
        for end in ENDS:
            table.add(end.capitalize(), [self.figure(row, end) for row in rows], formats)
        return table

    def _thresholds(self) -> tuple[Table, Chart, Chart]:
        basis = self.basis
        table = Table(
            "The fit at other thresholds",
            note=fn.if_(self.fitted, _THRESHOLDS_NOTE, ""),
            formula=False,
        )
        cells = {key: self.columns[key].cells[:MOST_THRESHOLDS] for key in _STABILITY}
        amounts = basis.unit.format
        threshold = table.add(
            basis.unit.heading("Threshold"), list(map(basis.shown, cells["threshold"])), amounts
        )
        table.add("Peaks a year", cells["peaks a year"], decimals(2))
        excess = table.add(basis.unit.heading("Mean excess"), cells["mean excess"], amounts)
        shape = table.add("Shape", cells["shape"], STATISTIC)
        lower = table.add("Lower", cells["shape lower"], STATISTIC)
        upper = table.add("Upper", cells["shape upper"], STATISTIC)
        table.add(
            basis.unit.heading(basis.design_level), list(map(basis.shown, cells["level"])), amounts
        )
        axis = basis.unit.axis("Threshold")
        shapes = [
            Series("Shape", threshold, shape, colour=0),
            Series(fn.join(basis.confidence, " interval"), threshold, lower, "dashed", colour=2),
            Series("", threshold, upper, "dashed", colour=2),
        ]
        excesses = [Series("", threshold, excess, "points", colour=0)]
        return (
            table,
            Chart("The shape at each threshold", axis, Axis("Shape"), shapes),
            Chart("Mean excess", axis, basis.unit.axis("Mean excess"), excesses),
        )

    def add_checks(self, checks: Checks) -> None:
        words = fn.join("Not calculated: the peaks have no fit: ", self.figure("note"), ".")
        checks.fault("The peaks have a fit", fn.and_(self.wanted, fn.not_(self.fitted)), words)

    def cautions(self) -> list[Expr]:
        basis = self.basis
        _, lower, upper = self.annual_design
        level = self.figure("design level") * 1
        apart = fn.say(
            "The {name} from peaks lies outside the interval from the annual {kind}. Check the threshold on Peaks.",
            name=basis.design_level,
            kind=basis.word("maxima", "minima"),
        )
        outside = fn.or_(fn.and_(fn.isnumber(lower), level < lower), level > upper)
        count = self.figure("peaks") * 1
        few = fn.say("With only {count} peaks, their shape is very uncertain.", count=count)
        bounded = "The peaks look bounded, so their intervals are unreliable."
        drawn = fn.isnumber(fn.find("bounded", self.figure("note")))
        crowded = fn.isnumber(fn.find(CROWDED, self.figure("note")))
        return [
            fn.if_(crowded, CROWDED, ""),
            fn.if_(outside, apart, ""),
            fn.cases(
                (count < _FEW_PEAKS, few), (fn.or_(drawn, self.figure("shape") <= -0.5), bounded)
            ),
        ]

    def summary(self) -> dict[str, object] | None:
        """For --json."""
        if not self.fitted.value:
            return None
        rows = zip(self.years, *self.levels, strict=True)
        return {
            "threshold": self.basis.shown(self.figure("threshold")).number,
            "peaks": self.figure("peaks").number,
            "rate": self.figure("peaks a year").number,
            "return_levels": [
                dict(zip(("years", *ENDS), (cell.number for cell in row), strict=True))
                for row in rows
                if row[0].number
            ],
        }
