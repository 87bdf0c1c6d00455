"""The Sensitivity tab: ten parameter sets near the fit, and what each says of the tail."""

from xltail.fitting.extremes.maxima.searches import GRID_STEP
from xltail.studies.maxima.annual_fit import NO_FIT, AnnualFit
from xltail.studies.maxima.tabs.methods import add_consequences, add_parameters
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Table, each
from xltail.workbook.description.book import Beside, Block, Tab
from xltail.workbook.description.charts import Axis, Chart, Series
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import TEXT

# In steps of location, scale and shape from the fit.
_SETS = [
    (0, 0, 0),
    (0, -1, 0),
    (0, 0, 1),
    (0, -1, 1),
    (1, 1, 0),
    (0, 0, -1),
    (0, 0, 2),
    (1, 0, 0),
    (1, 0, -1),
    (1, 1, -1),
]
_PERCENTILES = (0.9, 0.95, 0.98, 0.99, 0.995, 0.998, 0.999)
_TAIL_POINTS = 25
_LIKELIHOOD_ALONE = " This test is by the likelihood alone; where that has no maximum, the best is that of these sets."


class SensitivityTab:
    def __init__(self, basis: AnnualFit) -> None:
        self.basis = basis
        self.facts = Facts("Steps")
        self.sets = Table("Models")
        self.tail = Table("The tail")
        table = self._sets()
        start = self.facts.add("The tail starts at", fn.call("RETURNLEVEL", basis.model, 5))
        end = self.facts.add(
            "The tail ends at", fn.max_(basis.record, fn.call("RETURNLEVEL", basis.model, 200))
        )
        step = (end - start) / (_TAIL_POINTS - 1)
        self.x = self.tail.add("x", [start + step * count for count in range(_TAIL_POINTS)])
        self.percentiles = Table("Percentiles")
        self.levels = self.percentiles.add("level", _PERCENTILES, name="percentiles")
        self.quantiles = [
            self.percentiles.add(
                f"Set {number}", fn.call("VALUEATRISK", model, self.levels) * basis.direction
            )
            for number, model in enumerate(self.models, start=1)
        ]
        self.percentile_words = basis.word("Percentile", "Percentile, counted from the top")
        blocks: list[Block] = [
            table,
            self._charts(range(5)),
            self._charts(range(5, 10)),
            self._percentile_table(),
        ]
        subtitle = "How the rare end moves when the parameters change a little, and whether the data allow the change."
        workings: list[Facts | Table] = [self.sets, self.tail, self.percentiles, self.facts]
        self.tab = Tab(
            "Sensitivity", basis.subtitle(subtitle, parameters=True), blocks, workings=workings
        )

    def _sets(self) -> Table:
        basis = self.basis
        facts = self.facts
        unit = facts.add("L-moment scale", fn.index(fn.call("GEVFIT", basis.maxima, "lmom"), 3, 2))
        loc, scale, shape = GRID_STEP.tolist()
        sizes: list[Expr | float] = [loc * unit, scale * unit, shape]
        steps = [
            facts.add(f"Step in {key}", size)
            for key, size in zip(basis.parameters, sizes, strict=True)
        ]
        # 3 degrees.
        half_chi_square = fn.call("VALUEATRISK", "gamma(1.5, 1)", basis.inputs.confidence)
        allowed = facts.add("Largest plausible fall in log-likelihood", half_chi_square)
        note = fn.say(
            "A step is {loc} in location, {scale} in scale and {shape} in shape. A set is plausible if it lies within "
            "the {confidence} confidence region: its log-likelihood is within {allowed} of the best. An impossible set "
            "has a limit that an observed year has passed.{alone}",
            alone=fn.if_(basis.inputs.method.eq("mle"), "", _LIKELIHOOD_ALONE),
            **{key: fn.rounded(step) for key, step in zip(basis.parameters, steps, strict=True)},
            confidence=basis.confidence,
            allowed=fn.fixed(allowed, 2),
        )
        table = Table("Ten parameter sets near the fit", note=note)
        table.add(
            "Set, and its steps from the fit",
            [_describe(*pair) for pair in enumerate(_SETS, start=1)],
            TEXT,
        )
        moved = [
            [fitted + moves[at] * steps[at] if moves[at] else fitted for moves in _SETS]
            for at, fitted in enumerate(basis.parameters.values())
        ]
        sets = zip(*add_parameters(table, basis, moved), strict=True)
        self.models = self.sets.add(
            "model", [fn.call("TAILMODEL", "gev", *cells) for cells in sets], TEXT
        ).cells
        self.models[0].name = "first_set"

        logliks = add_consequences(table, basis, self.models)
        maximum = facts.add(
            "Maximum log-likelihood",
            fn.index(fn.call("GEVFIT", basis.maxima), 5, 2),
            otherwise=NO_FIT,
        )
        best_loglik = facts.add("The best log-likelihood", fn.max_(maximum, logliks))

        def plausible(loglik: Expr) -> Expr:
            return fn.cases(
                (loglik.eq("impossible"), "no"),
                (loglik - best_loglik + allowed < 0, "no"),
                otherwise="yes",
            )

        table.add("Plausible", each(plausible, logliks))
        return table

    def _charts(self, positions: range) -> Beside:
        basis = self.basis
        frequencies = []
        extremes = []
        for at in positions:
            expected = basis.n * fn.call("POE", self.models[at], self.x)
            frequencies.append(Series(f"Set {at + 1}", self.x * basis.direction, expected))
            extremes.append(Series(f"Set {at + 1}", self.levels, self.quantiles[at]))
        which = f"sets {positions[0] + 1} to {positions[-1] + 1}"
        counted = fn.say(
            "Years {beyond} it, out of {n}", beyond=basis.word("above", "below"), n=basis.n
        )
        years = Axis(fn.titled(counted, "Years beyond it"), "log", bounds=(0.01, None))
        share = Axis(
            fn.titled(self.percentile_words, "Percentile"), format="0%", bounds=(_PERCENTILES[0], 1)
        )
        return Beside(
            Chart(f"Tail frequencies, {which}", basis.axis, years, frequencies, _TAIL_POINTS),
            Chart(f"Extreme percentiles, {which}", share, basis.axis, extremes),
        )

    def _percentile_table(self) -> Table:
        table = Table(self.basis.unit.heading("Extreme percentiles"))
        table.add(self.percentile_words, [column.heading.text for column in self.quantiles], TEXT)
        for row, level in enumerate(_PERCENTILES):
            table.add(
                f"{level * 100:g}%",
                [column[row] for column in self.quantiles],
                self.basis.unit.format,
            )
        return table


def _describe(number: int, moves: tuple[int, int, int]) -> str:
    words = [
        f"{name} {move:+d}"
        for name, move in zip(("location", "scale", "shape"), moves, strict=True)
        if move
    ]
    return f"Set {number}: {', '.join(words) or 'the fit'}"
