"""The return periods among the key figures: under the trend if one was chosen, and otherwise with none."""

from collections.abc import Sequence

from xltail.studies.maxima.annual_fit import NO_FIT, or_no_fit, period_of
from xltail.studies.maxima.levels import ENDS
from xltail.studies.maxima.tabs.periods import PeriodsTab
from xltail.studies.maxima.trend_fit import TrendFit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Pick, Table, each
from xltail.workbook.description.expressions import Cell, Expr

_PERIOD_ROWS = 5  # of GEVPERIODCI: the probability, the period, and up to three notes


class ReturnPeriods:
    """Each is its estimate and the two ends of its interval.

    A record that is fitted along with the other years pulls the tail towards itself, and so looks less rare than it
    did before it happened. `without_record` is its return period from the other years alone.
    """

    def __init__(self, trend: TrendFit, periods: PeriodsTab) -> None:
        self.trend = trend
        self.basis = basis = trend.basis
        self.facts = Facts("Return periods among the key figures")
        self.workings: list[Facts | Table] = [self.facts]
        flat = [column[2] for column in periods.rarity]
        moving = [period_of(trend.chance), *trend.period_now[1:]]
        self.event = self._either("The event", trend.moves, moving, flat)
        given = basis.inputs.event.ne("")
        of_record = self._of_record("The record, beside an event", basis.maxima, given)
        self.record = self._either("The record", given, of_record, self.event)
        others = each(
            lambda value, year: fn.if_(year.eq(basis.record_year), "", value),
            basis.maxima,
            basis.annual.year,
        )
        without = basis.annual.table.add("without the record", others)
        self.without_record = self._of_record("The record, left out", without, basis.n > 0)

    def _either(
        self, label: str, condition: Expr, then: Sequence[Expr], otherwise: Sequence[Expr]
    ) -> list[Cell]:
        return [
            self.facts.add(f"{label}, {key}", fn.if_(condition, one, other))
            for key, one, other in zip(ENDS, then, otherwise, strict=True)
        ]

    def _of_record(self, label: str, maxima: Expr, wanted: Expr) -> list[Cell]:
        basis = self.basis
        trend = self.trend
        covariate = trend.covariate
        table = Table(label, rows=_PERIOD_ROWS, needs=(fn.and_(wanted, fn.not_(trend.moves)), ""))
        call = basis.intervals("GEVPERIODCI", basis.record, maxima=maxima)
        columns = table.take(call, *(Pick(key, key) for key in ENDS), otherwise=NO_FIT)
        self.workings.append(table)
        series = (maxima, covariate.column)
        fit = fn.call("GEVTREND", *series, trend.form, covariate.now)
        ratio = fn.call(
            "GEVTRENDRATIO",
            *series,
            basis.record,
            covariate.start,
            covariate.now,
            trend.form,
            basis.inputs.confidence,
        )
        needs = (fn.and_(wanted, trend.moves), NO_FIT)
        _, least, most = trend.rows(f"{label}, under the trend", ratio, 3, needs)[1]
        chance = self.facts.add(
            f"{label}, chance under the trend",
            fn.if_(needs[0], fn.call("POE", fit, basis.record), NO_FIT),
            otherwise=NO_FIT,
        )
        moving = [period_of(end) for end in (chance, most, least)]
        flat = [or_no_fit(column[1]) for column in columns]
        return self._either(label, trend.moves, moving, flat)
