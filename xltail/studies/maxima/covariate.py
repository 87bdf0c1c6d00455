"""What the trend follows: the year, or a covariate pasted beside its years. And where it goes next."""

import numpy as np

from xltail.fitting.trend.intervals import MAX_FUTURE_YEARS
from xltail.readers.dataset import Dataset
from xltail.studies.inputs import or_else
from xltail.studies.maxima.annual_fit import AnnualFit
from xltail.studies.maxima.options import TREND_INPUTS
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Table, each
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import TEXT, YEAR
from xltail.workbook.description.pasted import Pasted

ABSENT = "absent"

_RECENT_YEARS = 30
_FUTURE_ROOM = 150
_HOW_TO_PASTE = (
    "The trend follows the year. To have it follow something else, such as global temperature, paste years and its "
    "values into the yellow columns: one for every year of the record, and for any future years that you have."
)


class Covariate:
    def __init__(self, basis: AnnualFit, given: Dataset | None, horizon: int) -> None:
        self.basis = basis
        inputs = basis.inputs
        years = basis.annual.years_used
        self.pasted = Pasted("Covariate", instructions=_HOW_TO_PASTE)
        self.years = self.pasted.add(
            "covariate_years", "Year", np.asarray(given.years).tolist() if given else [None], YEAR
        )
        self.values = self.pasted.add(
            "covariate_values", "Covariate (optional)", given.values.tolist() if given else [None]
        )
        note = "Only a label, for a pasted covariate."
        label = inputs.sections[TREND_INPUTS].input(
            "covariate_name",
            "Name of the covariate",
            given.column if given else None,
            TEXT,
            note=note,
        )
        self.facts = facts = Facts("The covariate")
        self.given = facts.add(
            "A covariate is pasted", fn.count_filled(self.years, self.values) > 0
        )
        self.name = facts.add("Its name", or_else(label, "the covariate"), TEXT)
        self.by_year = Table("The covariate by year", rows=len(years))
        self.column = self.by_year.add(
            "covariate", each(lambda year: self._in(year, ABSENT), years), name="covariate"
        )
        self.first_year = facts.add("First year", fn.min_(years))
        self.last_year = facts.add("Last year", fn.max_(years))
        self.start = facts.add(
            "At the start", fn.lookup(self.first_year, years, self.column), name="at_start"
        )
        self.last = facts.add("In the last year", fn.lookup(self.last_year, years, self.column))
        self.now = facts.add("Now", or_else(inputs.at, self.last), name="at_now")
        self.start_words = facts.add(
            "The start in words", self._when(self.first_year, self.start), TEXT
        )
        chosen = fn.if_(
            self.given,
            fn.say("at {name} {at}", name=self.name, at=self.now),
            fn.join("in ", self.now),
        )
        now = fn.if_(inputs.at.eq(""), self._when(self.last_year, self.now), chosen)
        self.now_words = facts.add("Now in words", now, TEXT)
        self.along = fn.if_(self.given, fn.join(" with ", self.name), "")
        self.lacking = fn.lookup(ABSENT, self.column, years)
        self.workings: list[Facts | Table] = [facts, self.by_year]
        self._add_future(max(_FUTURE_ROOM, min(horizon, MAX_FUTURE_YEARS)))

    def _in(self, year: Expr, otherwise: Expr | str) -> Expr:
        value = fn.lookup(year, self.years, self.values)
        # A blank would read as zero.
        found = fn.and_(fn.count_equal(self.years, year).eq(1), fn.isnumber(value))
        return fn.if_(self.given, fn.if_(found, value, otherwise), year)

    def _when(self, year: Expr, value: Expr) -> Expr:
        return fn.join(
            "in ",
            year,
            fn.if_(self.given, fn.say(" ({name} {at})", name=self.name, at=fn.rounded(value)), ""),
        )

    def _add_future(self, room: int) -> None:
        """Years ahead take the pasted covariate where it reaches them, and beyond that its recent rate of change."""
        horizon = self.basis.inputs.horizon
        recent = Table("Recent years")
        years = recent.add("year", [self.last_year - back for back in range(_RECENT_YEARS)])
        values = recent.add("covariate", each(lambda year: self._in(year, ""), years))
        rate = self.facts.add(
            "Its recent change each year", fn.slope(values, years), otherwise=ABSENT
        )
        self.has_room = self.facts.add("The horizon fits its table", horizon <= room)
        future = Table("Years ahead")
        ahead = future.add(
            "year",
            [fn.if_(horizon >= step, self.last_year + step, "") for step in range(1, room + 1)],
        )
        known = self.facts.add("The covariate is known up to", fn.max_(self.last_year, self.years))
        latest = self.facts.add("Its value then", self._in(known, ABSENT))
        path = future.add(
            "path", each(lambda year: self._in(year, latest + rate * (year - known)), ahead)
        )
        self.moving = future.add(
            "from now", each(lambda value: self.now + value - self.last, path), name="future"
        )
        self.still = future.add("standing still", each(lambda _: self.now, path))
        self.workings += [recent, future]
        pasted = fn.if_(
            known > self.last_year,
            fn.say("follows the given values to {year}, and then ", year=known),
            "",
        )
        assumption = fn.say(
            "{name} {pasted}changes by {rate} a year, as it did over the record's last {years} years",
            name=self.name,
            pasted=pasted,
            rate=fn.rounded(rate, 2),
            years=_RECENT_YEARS,
        )
        beyond = fn.if_(
            known >= self.last_year + horizon,
            fn.join(self.name, " follows the given values"),
            assumption,
        )
        words = fn.if_(self.given, beyond, "the trend continues at the same rate")
        after = fn.say(
            "the {years} years after {year}",
            years=horizon,
            year=fn.if_(self.given, self.last_year, self.now),
        )
        undated = fn.and_(self.given, self.basis.inputs.at.ne(""))
        ahead_words = fn.if_(undated, fn.say("the {years} years from then", years=horizon), after)
        self.horizon_words = self.facts.add("The horizon in words", ahead_words, TEXT)
        self.assumption = self.facts.add("The future in words", words, TEXT)
