"""What the loss study asks of its claims: which to use and in what money, and what is amiss."""

from typing import Annotated

import numpy as np

from xltail.arrays import Array, Mask, as_choice, quietly
from xltail.diagnostics import listing_signs
from xltail.errors import InputError, NoAnswerError
from xltail.formulas.arguments import NumberColumn
from xltail.formulas.cells import Cell, Rows
from xltail.formulas.claim_terms import terms_beside
from xltail.formulas.dates import Dates
from xltail.formulas.groups.series import AMOUNTS, DATES
from xltail.formulas.registry import Example, formula
from xltail.series.annual import inflate, year_span
from xltail.series.claims import ClaimListing, GroundUp
from xltail.series.times import Days, Wholes, as_times, years_of

GROUP = "Templates"
SIGNS = ("terms", "piles", "start", "sorted", "not positive", "capped")

_PILES_NAMED = 3

_Losses = Annotated[NumberColumn, "A row or column of losses."]
_Dates = Annotated[
    Dates | None, "Their dates or years; needed only to choose years or to adjust for inflation."
]
_FirstYear = Annotated[int | None, "Leave out the losses before this year."]
_LastYear = Annotated[int | None, "Leave out the losses after this year."]
_Threshold = Annotated[
    float | None, "The amount under which losses go unreported, in the money of their own time."
]
_Deductibles = Annotated[NumberColumn | None, "Each claim's deductible; blank for none."]
_Limits = Annotated[
    NumberColumn | None, "Each claim's policy limit, the most that is paid; blank for none."
]
_Paid = Annotated[bool, "TRUE if the losses are net of their deductibles; FALSE if omitted."]


def _claims(
    losses: NumberColumn,
    reported_above: float | None,
    deductibles: NumberColumn | None,
    limits: NumberColumn | None,
    paid: bool,
) -> ClaimListing:
    amounts = losses.numbers
    terms = (terms_beside(losses, column) for column in (deductibles, limits))
    retained, most = (
        np.broadcast_to(np.nan if each is None else each, amounts.shape) for each in terms
    )
    return ClaimListing(
        amounts, np.nan if reported_above is None else reported_above, retained, most, paid
    )


def _in_use(
    losses: NumberColumn, dates: Dates | None, first: int | None, last: int | None
) -> tuple[Mask, Days | Wholes | None]:
    """Which losses are used, and the date or year of each if they have one."""
    used = losses.numbers > 0
    if dates is None or np.isnan(dates.numbers).all():
        if first is not None or last is not None:
            raise InputError("the losses have no dates, so they cannot be limited to some years")
        return used, None
    times = as_times(dates.when_beside(losses, last), used.size)
    years = years_of(times)
    span = year_span(years, first, last)
    return used & (years >= span[0]) & (years <= span[-1]), times


@formula("LOSSESUSED", GROUP, Example((AMOUNTS, DATES, 2002), 8, at=(2, 0)), table=True)
def losses_used(
    losses: _Losses,
    dates: _Dates = None,
    first_year: _FirstYear = None,
    last_year: _LastYear = None,
    index_years: Annotated[
        NumberColumn | None, "The years of a price index, to adjust for inflation."
    ] = None,
    index_values: Annotated[NumberColumn | None, "The index in each of those years."] = None,
    to_year: Annotated[
        int | None,
        "Whose money to use. If omitted, the last year's; with a trend and no index, the next one's.",
    ] = None,
    trend: Annotated[
        float | None, "A yearly rate of claims inflation, such as 0.05, beyond any index."
    ] = None,
    reported_above: _Threshold = None,
    deductibles: _Deductibles = None,
    limits: _Limits = None,
    paid: _Paid = False,
    column: Annotated[
        str, "What to give: losses (if omitted), reported_above or capped_at."
    ] = "losses",
) -> Rows:
    """The losses that a study fits: those above zero and within the years given, ground-up and in one year's money.

    The answer is one column with no heading, and an empty cell for each loss left out, so it stays beside its dates.
    It can be each loss's threshold or its cap instead, which inflation moves with the loss.
    """
    column = as_choice(column, "column", GroundUp._fields)
    index = _price_index(index_years, index_values)
    used, times = _in_use(losses, dates, first_year, last_year)
    claims = _claims(losses, reported_above, deductibles, limits, paid)
    if fault := claims.first_fault(used):
        raise InputError(
            f"for claim {np.flatnonzero(losses.present)[fault.row] + 1:,}, {fault.words}"
        )
    amounts = np.where(used, getattr(claims.ground_up(), column), np.nan)
    if index is None and trend is None:
        if to_year is not None:
            raise InputError("to_year needs a price index or a trend; give one, or leave it out")
    elif times is None:
        raise InputError("the losses have no dates, so they cannot be adjusted for inflation")
    elif used.any():
        years = years_of(times)
        last = int(years.max()) if last_year is None else last_year
        amounts[used] *= _growth(
            years[used], index, trend or 0, last + (index is None) if to_year is None else to_year
        )
    cells = np.full(losses.values.size, "", dtype=object)
    cells[np.flatnonzero(losses.present)[~np.isnan(amounts)]] = amounts[~np.isnan(amounts)]
    return cells[:, None].tolist()  # type: ignore[no-any-return]


@quietly
def _growth(years: Wholes, index: Array | None, trend: float, to_year: int) -> Array:
    growth = np.asarray((1.0 + trend) ** (to_year - years), dtype=float)
    if trend <= -1 or not (np.isfinite(growth).all() and growth.all()):
        raise NoAnswerError(
            f"a trend of {trend:g} a year to {to_year} cannot be applied; write 5% as 0.05"
        )
    return growth if index is None else inflate(years, growth, index, to_year)


def _price_index(years: NumberColumn | None, values: NumberColumn | None) -> Array | None:
    given = [column for column in (years, values) if column and column.present.any()]
    if len(given) == 1:
        raise InputError("a price index needs both index_years and index_values")
    return (
        np.column_stack([given[0].beside(given[1]), given[1].beside(given[0])]) if given else None
    )


@formula("CLAIMCHECK", GROUP, Example((AMOUNTS, None, None, None, 6.5), 1, at=(1, 2)), table=True)
def claim_check(
    losses: _Losses,
    dates: _Dates = None,
    first_year: _FirstYear = None,
    last_year: _LastYear = None,
    reported_above: _Threshold = None,
    deductibles: _Deductibles = None,
    limits: _Limits = None,
    paid: _Paid = False,
) -> Rows:
    """Signs that claims are not what they are taken for. Each finding is a phrase, or blank, with a figure.

    `terms` is the first claim that its own terms contradict, with its position. `piles` are amounts at which claims
    pile up though no limit is given, with their number. `start` is the smallest loss, if they start abruptly though
    no threshold is given. `sorted` says if each year's losses are listed by size.
    The last two rows count the losses that are not positive, and those at their caps.
    """
    used, times = _in_use(losses, dates, first_year, last_year)
    claims = _claims(losses, reported_above, deductibles, limits, paid)
    amounts, thresholds, caps = (column[used] for column in claims.ground_up())
    found: dict[str, tuple[str, Cell]] = dict.fromkeys(SIGNS, ("", ""))
    if fault := claims.first_fault(used):
        found["terms"] = fault.words, int(np.flatnonzero(losses.present)[fault.row]) + 1
    if (ordered := np.sort(claims.amounts[used])).size:
        piled, counts = listing_signs.piles(ordered)
        if np.isnan(caps).all() and (piled.size > 1 or ordered[-1] in piled):
            named = ", ".join(
                f"{amount:,.12g}" for amount in np.sort(piled[np.argsort(-counts)[:_PILES_NAMED]])
            )
            found["piles"] = (
                named + " and other amounts" * (piled.size > _PILES_NAMED),
                int(counts.sum()),
            )
        if np.isnan(thresholds).all() and listing_signs.starts_abruptly(ordered):
            found["start"] = (
                f"{ordered[0]:,.12g}" if ordered[0] >= 1e6 else f"{ordered[0]:,.7g}",
                ordered[0],
            )
    if (
        times is not None
        and times.dtype.kind != "M"
        and listing_signs.listed_by_size(years_of(times), claims.amounts)
    ):
        found["sorted"] = "by size", ""
    found["not positive"] = "", int(np.sum(claims.amounts <= 0))
    found["capped"] = "", int(np.sum(amounts * (1 + 1e-12) >= caps))
    return [["check", "finding", "figure"], *([check, *answer] for check, answer in found.items())]
