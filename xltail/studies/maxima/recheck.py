"""What a reviewer can work out again from the parameters, in plain formulas."""

from collections.abc import Sequence

from xltail.fitting.cover.payout import OR_MORE
from xltail.studies.maxima.tabs.cover import CoverTab
from xltail.studies.maxima.tabs.peaks import PeaksTab
from xltail.studies.maxima.tabs.summary import MaximaAnswer
from xltail.studies.recheck import Recheck
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import Table, each
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import PERIOD

_FLAT = 1e-9  # a shape this near to zero takes the Gumbel's formula
# Beyond this, 1 - exp(-t) in a spreadsheet has too few digits to compare.
_LONGEST_PERIOD = 1e8
_PERIOD = "The return period of x is 1 / (1 - exp(-t)), with t = (1 + shape * (x - location) / scale)^(-1 / shape)."
_PEAKS = "From peaks, a return level is threshold + scale * ((peaks a year / y)^shape - 1) / shape."
_BURN = "Burn is the full payout times the years' mean of (index - trigger) / (exit - trigger), held from 0 to 1."


def recheck_of(
    answer: MaximaAnswer, peaks: PeaksTab | None, cover: CoverTab | None, *, template: bool
) -> Recheck:
    basis = answer.basis
    recheck = Recheck(basis.unit, template=template)
    levels = zip(answer.level_labels, basis.design_periods, answer.levels, strict=True)
    loc, scale, shape = answer.trend.parameters
    parameters = recheck.return_levels(
        loc,
        scale,
        shape,
        [(label, years, level[0]) for label, years, level in levels],
        sign=basis.direction,
    )
    _record(recheck, answer, parameters)
    recheck.no_closed_form(
        "The parameters come from a numerical fit. Fit has its log-likelihood in plain formulas.",
        "The intervals come from numerical searches, and the levels with parameter uncertainty from integration.",
        "The record's return period without its own year needs a second fit.",
    )
    if peaks:
        _peaks(recheck, peaks)
    if cover:
        _burn(recheck, cover)
        words = "The cover's price is an integral over the fitted distribution of its index."
        recheck.no_closed_form(fn.if_(cover.wanted, words, ""))
    return recheck


def _record(recheck: Recheck, answer: MaximaAnswer, parameters: Sequence[Expr]) -> None:
    basis = answer.basis
    period = answer.rarity.record[0]
    loc, scale, shape = parameters
    record = recheck.given(
        basis.word("The record", "The record, negated"), basis.record, basis.unit.format
    )
    z = (record - loc) / scale
    t = fn.if_(fn.abs_(shape) < _FLAT, fn.exp(-z), (1 + shape * z) ** (-1 / shape))
    recheck.add(
        "The record's return period (years)",
        period,
        1 / (1 - fn.exp(-t)),
        PERIOD,
        when=period < _LONGEST_PERIOD,
        method=_PERIOD,
    )


def _peaks(recheck: Recheck, peaks: PeaksTab) -> None:
    basis = peaks.basis
    when = fn.and_(peaks.fitted, fn.isnumber(peaks.design[0]))
    threshold, rate, scale, shape = (
        recheck.given(label, peaks.figure(key), when=when)
        for key, label in (
            ("threshold", basis.word("Threshold for peaks", "Threshold for peaks, negated")),
            ("peaks a year", "Peaks a year"),
            ("gpd scale", "GPD scale"),
            ("shape", "GPD shape"),
        )
    )
    ratio = rate / -fn.ln(1 - 1 / basis.inputs.design_period)
    rise = fn.if_(fn.abs_(shape) < _FLAT, fn.ln(ratio), (ratio**shape - 1) / shape)
    label = fn.join(basis.design_level, " from peaks")
    formula = basis.direction * (threshold + scale * rise)
    recheck.add(label, peaks.design[0], formula, when=when, method=_PEAKS)


def _burn(recheck: Recheck, cover: CoverTab) -> None:
    when = fn.and_(cover.priced, fn.not_(cover.detrended))
    if not (recheck.template or when.value):
        return
    trigger = recheck.given("Trigger", cover.basis.inputs.trigger, when=when)
    exit = recheck.given("Exit", cover.exit, when=when)
    payout = recheck.given("Full payout", cover.payout, cover.money, when=when)

    def share(index: Expr) -> Expr:
        reached = fn.if_(exit.eq(OR_MORE), index >= trigger, index <= trigger)
        in_proportion = fn.min_(1, fn.max_(0, (index - trigger) / (exit - trigger)))
        return fn.if_(fn.isnumber(exit), in_proportion, fn.if_(reached, 1, 0))

    table = Table("The share of the full payout, by year")
    shares = table.add("share", each(share, cover.index))
    recheck.workings.append(table)
    burn = payout * fn.average(shares)
    recheck.add("Burn", cover.burn[0], burn, cover.money, when=when, method=_BURN)
