"""The Recheck tab: the figures that have a closed form, worked out again in plain spreadsheet formulas.

The formulas are live in a report too, and need no add-in. The GEV's and the GPD's are those of Coles (2001), sections
3.1.3 and 4.3.3, and of McNeil, Frey and Embrechts (2015), section 5.2.3. The data's TVaR is Rockafellar and Uryasev's
(2002) VaR + E(X - VaR)+ / (1 - level), and their bPOE is Mafusalov and Uryasev's (2018) least E(X - a)+ / (x - a).
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

import numpy as np

from xltail.studies.options import LEVEL
from xltail.studies.wording import Unit
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Facts, Paragraph, Table, Text
from xltail.workbook.description.book import Block, Tab
from xltail.workbook.description.expressions import Cell, Expr, Operand, Shortcut, expr
from xltail.workbook.description.formats import CHANCE, GENERAL, TEXT, Format, decimals
from xltail.workbook.description.values import Scalar, numbers_in, to_number

_TOLERANCE = 1e-6  # relative; a closed form leaves only rounding between the two
_FLAT = 1e-9  # a shape this near to zero takes the limiting formula
_SLACK = 1e-9  # so that 200 * 0.995 counts as 199, whichever way it is rounded
_PARAMETER = decimals(6)
_INFINITE = "infinite"
NO_CLOSED_FORM = "no closed form"
_ABOUT = "The figures that have a closed form, worked out again in plain spreadsheet formulas."
_HOW = (
    "Select a cell under Formula to read it. The formulas use only this workbook's cells, and need no add-in or "
    "macro. They check the arithmetic from the parameters onwards, and not the fit itself."
)
_GEV = "A return level is location + scale * (y^-shape - 1) / shape, where y = -ln(1 - 1 / years)."
_GPD = (
    "In the GPD tail, VaR is threshold + scale * (r^-shape - 1) / shape, where r = (1 - level) / the share above the "
    "threshold. TVaR is VaR + (scale + shape * (VaR - threshold)) / (1 - shape)."
)
_LAYER = "A layer's mean is the integral of the chance of exceeding each amount, from its retention to its top."
_SAMPLE = (
    "The data's VaR is the value of rank n * level, rounded up. Their TVaR is VaR + the mean excess over VaR / "
    "(1 - level)."
)
_BPOE = (
    "bPOE is the mean excess over a, divided by (threshold - a), where a is the VaR at 1 - bPOE. The formula takes a "
    "from xltail's figure, and gives that figure back only if it is right."
)


class Tail(NamedTuple):
    """A GPD above a threshold, which this `share` of the losses exceed."""

    threshold: Expr
    scale: Expr
    shape: Expr
    share: Expr


class _RecheckRow(NamedTuple):
    label: Expr
    ours: Expr
    formula: Expr
    format: Format
    tolerance: float


class Recheck:
    """`level` is where the reviewer's own level starts. Wherever `when` is false, a report leaves the rows out."""

    def __init__(self, unit: Unit, *, template: bool, level: float = 0.99) -> None:
        self.unit = unit
        self.template = template
        self._given = Facts("What the formulas start from", formula=False)
        self._chosen = Facts("At a level of your own", formula=False)
        note = "Type any level. For a return period of T years, it is 1 - 1/T."
        self.level = self._chosen.input(
            "recheck_level", "Level", level, LEVEL, note=note, allowed=(0.0, 1.0), required=True
        )
        self.workings: list[Facts | Table] = []  # which a report keeps, with their formulas
        self._rows: list[_RecheckRow] = []
        self._methods: list[str] = []
        self._open: list[Text] = []
        self._table: Table | None = None

    def _applies(self, when: Expr | None) -> bool:
        return self.template or when is None or when.value is True

    def _if(self, when: Expr | None, content: Operand, otherwise: str = "") -> Expr:
        if when is None or not self.template:
            return expr(content)
        return fn.if_(fn.iferror(when, False), content, otherwise)

    def given(
        self, label: Text, value: Operand, format: Format = _PARAMETER, *, when: Expr | None = None
    ) -> Cell:
        """Show a parameter or a term that formulas start from, and give its cell."""
        if not self._applies(when):
            return Cell(value)
        shown = self._if(when, value, "not used")
        return self._given.add(label, shown, format, otherwise="none" if self.template else None)

    def add(
        self,
        label: Text,
        ours: Operand,
        formula: Expr,
        format: Format | None = None,
        *,
        when: Expr | None = None,
        method: str = "",
        tolerance: float = _TOLERANCE,
    ) -> None:
        """Set a plain `formula` beside our figure. `method` says it in words, once however often it is given."""
        if not self._applies(when):
            return
        label, ours, formula = (self._if(when, part) for part in (label, ours, formula))
        self._rows.append(_RecheckRow(label, ours, formula, format or self.unit.format, tolerance))
        if method and method not in self._methods:
            self._methods.append(method)

    def at_level(
        self,
        label: Text,
        formula: Callable[[Expr], Expr],
        format: Format | None = None,
        *,
        when: Expr | None = None,
    ) -> None:
        """A figure at the reviewer's own level, which `formula` is given."""
        if self._applies(when):
            shown = self._if(when, formula(self.level), "not used")
            self._chosen.add(label, shown, format or self.unit.format, otherwise=NO_CLOSED_FORM)

    def no_closed_form(self, *figures: Text) -> None:
        """Sentences that name the figures which cannot be rechecked here, and how each is found. One may be empty."""
        self._open += figures

    def return_levels(
        self,
        location: Expr,
        scale: Expr,
        shape: Expr,
        levels: Sequence[tuple[Text, Operand, Operand]],
        *,
        sign: Expr | None = None,
        when: Expr | None = None,
    ) -> tuple[Expr, Expr, Expr]:
        """`levels` holds each row's label, years and figure. If the GEV is of negated minima, `sign` is -1.

        It gives the cells that show the location, the scale and the shape.
        """
        location = self.given("GEV location", location, when=when)
        scale = self.given("GEV scale", scale, when=when)
        shape = self.given("GEV shape", shape, when=when)
        if sign is not None and (self.template or sign.value != 1):
            sign = self.given("Sign: -1 if minima were negated", sign, when=when)
        else:
            sign = None

        def quantile(level: Expr) -> Expr:
            value = location + scale * _power_less_one(-fn.ln(level), shape)
            return value if sign is None else sign * value

        for label, years, ours in levels:
            self.add(label, ours, quantile(1 - 1 / expr(years)), when=when, method=_GEV)
        self.at_level("Return level", quantile, when=when)
        return location, scale, shape

    def tail(
        self, threshold: Expr, scale: Expr, shape: Expr, share: Expr, *, when: Expr | None = None
    ) -> Tail:
        """Show a GPD tail's parameters, for `tail_measures` and `layer_mean`."""
        return Tail(
            self.given("GPD threshold", threshold, when=when),
            self.given("GPD scale", scale, when=when),
            self.given("GPD shape", shape, when=when),
            self.given("Share of the losses above the threshold", share, when=when),
        )

    def tail_measures(
        self,
        tail: Tail,
        level: Expr,
        var: Operand,
        tvar: Operand,
        *,
        of: str = "One loss",
        format: Format | None = None,
        when: Expr | None = None,
    ) -> None:
        """VaR and TVaR (expected shortfall). They have no closed form at a level below the threshold's."""
        threshold, scale, shape, share = tail

        def value_at_risk(level: Expr) -> Expr:
            return threshold + scale * _power_less_one((1 - level) / share, shape)

        def shortfall(level: Expr) -> Expr:
            mean = (value_at_risk(level) + scale - shape * threshold) / (1 - shape)
            return fn.if_(shape < 1, mean, _INFINITE)

        for name, ours, measure in (("VaR", var, value_at_risk), ("TVaR", tvar, shortfall)):

            def in_tail(level: Expr, measure: Callable[[Expr], Expr] = measure) -> Expr:
                return fn.if_(1 - level <= share, measure(level), NO_CLOSED_FORM)

            label = fn.join(f"{of}: {name} at ", fn.exact_percent(level * 1))
            self.add(label, ours, in_tail(level), format, when=when, method=_GPD)
            self.at_level(f"{of}: {name}", in_tail, format, when=when)

    def layer_mean(
        self,
        label: Text,
        ours: Operand,
        tail: Tail,
        retention: Expr,
        limit: Expr,
        count: Operand = 1,
        *,
        format: Format | None = None,
        when: Expr | None = None,
    ) -> None:
        """The mean that `count` losses put in a layer, before annual terms. A `limit` that is text is unlimited.

        It has a closed form if the retention is at or above the tail's threshold.
        """
        threshold, scale, shape, share = tail

        def integral(amount: Expr) -> Expr:
            """Of the GPD's chance of exceeding, from the threshold to the amount."""
            excess = (amount - threshold) / scale
            base = fn.max_(0, 1 + shape * excess)
            return scale * fn.cases(
                (fn.abs_(shape) < _FLAT, 1 - fn.exp(-excess)),
                (fn.abs_(shape - 1) < _FLAT, fn.ln(base)),
                otherwise=(1 - base ** (1 - 1 / shape)) / (1 - shape),
            )

        top = fn.if_(fn.isnumber(limit), integral(retention + limit), scale / (1 - shape))
        mean = fn.cases(
            (retention < threshold, NO_CLOSED_FORM),
            (fn.and_(fn.not_(fn.isnumber(limit)), shape >= 1), _INFINITE),
            otherwise=expr(count) * share * (top - integral(retention)),
        )
        self.add(label, ours, mean, format, when=when, method=_LAYER)

    def sample_measures(
        self,
        values: Expr,
        level: Expr,
        var: Operand,
        tvar: Operand,
        *,
        of: str = "The data",
        format: Format | None = None,
        when: Expr | None = None,
    ) -> None:
        """The VaR and TVaR of equally likely `values`, which must be a column that a report lists."""
        if not self._applies(when):
            return

        def shortfall(level: Expr) -> Expr:
            quantile = _quantile(values, level)
            return quantile + _mean_excess(values, quantile) / (1 - level)

        def value_at_risk(level: Expr) -> Expr:
            return _quantile(values, level)

        for name, ours, measure in (("VaR", var, value_at_risk), ("TVaR", tvar, shortfall)):
            label = fn.join(f"{of}: {name} at ", fn.exact_percent(level * 1))
            self.add(label, ours, measure(level), format, when=when, method=_SAMPLE)
            self.at_level(f"{of}: {name}", measure, format, when=when)

    def sample_bpoe(
        self, label: Text, ours: Expr, values: Expr, threshold: Expr, *, when: Expr | None = None
    ) -> None:
        """The bPOE of equally likely `values`."""
        if not self._applies(when):
            return
        start = self.given(
            "a: the data's VaR at 1 - bPOE",
            _quantile(values, 1 - ours),
            self.unit.format,
            when=when,
        )
        largest = fn.max_(values)
        formula = fn.cases(
            (threshold <= fn.average(values), 1),
            (threshold > largest, 0),
            otherwise=_mean_excess(values, start) / (threshold - start),
        )
        self.add(label, ours, formula, CHANCE, when=when, method=_BPOE)

    def _comparison(self) -> Table:
        if self._table is None:
            self._table = table = Table(self.unit.heading("Side by side"), formula=False)
            labels, ours, formulas, formats, tolerances = zip(*self._rows, strict=True)
            table.add("Figure", labels, TEXT, otherwise="")
            left = table.add("xltail", ours, formats)
            right = table.add("Formula", formulas, formats, otherwise=NO_CLOSED_FORM)
            answers = list(map(_agreement, left, right, tolerances))
            table.add("They agree", answers, GENERAL, otherwise="")
        return self._table

    def verdict(self) -> Paragraph:
        """For a report's first page."""
        answers = [cell.text for cell in self._comparison().columns[-1]] if self._rows else []
        agreeing = answers.count("yes")
        if differing := answers.count("NO"):
            return Paragraph(
                f"Check: on Recheck, {differing} of xltail's figures differ from their formulas.",
                "check",
            )
        if not agreeing:
            return Paragraph(
                "None of these figures has a closed form; Recheck says how each is found.", "note"
            )
        figures = "1 figure" if agreeing == 1 else f"{agreeing} figures"
        words = f"OK: on Recheck, plain spreadsheet formulas reproduce {figures}. That tab says which have no formula."
        return Paragraph(words, "check")

    def tab(self) -> Tab:
        blocks: list[Block] = []
        if self._rows:
            blocks += [Paragraph(_HOW), self._comparison()]
        if len(self._chosen.rows) > 1:
            blocks.append(self._chosen)
        if self._given.rows:
            blocks.append(self._given)
        for title, items in (("The formulas", self._methods), ("No closed form", self._open)):
            lines = [fn.if_(expr(item).eq(""), "", fn.join("• ", item, "\n")) for item in items]
            if lines:
                blocks += [Paragraph(title, "section"), Paragraph(fn.join(*lines))]
        return Tab("Recheck", _ABOUT, blocks, workings=self.workings, live=True)


def _agreement(ours: Cell, formula: Cell, tolerance: float) -> Expr:
    near = fn.abs_(ours - formula) <= tolerance * fn.abs_(ours)
    return fn.cases(
        (fn.count(ours, formula).eq(2), fn.if_(near, "yes", "NO")),
        (formula.eq(_INFINITE), fn.if_(fn.isnumber(ours), "NO", "yes")),
    )


def _power_less_one(base: Expr, shape: Expr) -> Expr:
    """(base^-shape - 1) / shape, or its limit at a shape of zero."""
    return fn.if_(fn.abs_(shape) < _FLAT, -fn.ln(base), (base**-shape - 1) / shape)


def _quantile(values: Expr, level: Expr) -> Expr:
    rank = -fn.floor(_SLACK - fn.count(values) * level)
    return fn.small(values, fn.max_(1, rank))


def _mean_excess(values: Expr, amount: Expr) -> Expr:
    """The mean of max(value - amount, 0) over the numbers in a column."""

    def quick() -> float:
        numbers = np.array(numbers_in((values.as_range(),)))
        excess = numbers - to_number(cast(Scalar, amount.value))
        return float(np.maximum(excess, 0).sum()) / numbers.size

    above = fn.isnumber(values) * (values > amount)
    total = fn.sum_of_products(above, values) - amount * fn.sum_of_products(above)
    return Shortcut(total / fn.count(values), quick)
