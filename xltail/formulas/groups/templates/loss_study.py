"""What the loss study asks of its claims: which to use and in what money, and what is amiss."""

from typing import Annotated

import numpy as np

from xltail.arrays import Array, Mask, as_choice, quietly
from xltail.diagnostics import listing_signs
from xltail.distributions.base import Model
from xltail.errors import InputError, NoAnswerError
from xltail.formulas.arguments import NumberColumn
from xltail.formulas.cells import Cell, Rows
from xltail.formulas.claim_terms import terms_beside
from xltail.formulas.dates import Dates
from xltail.formulas.groups.series import AMOUNTS, DATES
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import Sample
from xltail.series.annual import inflate, year_span
from xltail.series.claims import ClaimListing, GroundUp
from xltail.series.irregularities import strays
from xltail.series.reported import reported_shares
from xltail.series.times import Days, Wholes, as_times, years_of

GROUP = "Templates"
SIGNS = ("terms", "piles", "start", "sorted", "not positive", "capped")
# Released templates have room for SIGNS alone, so these rows come only on request.
FURTHER_SIGNS = ("over the limit", "daily", "listing begins", "listing ends")

_PILES_NAMED = 3
_OVER_THE_LIMIT = 1.01  # amounts and limits may be rounded differently
_FEWEST_DAYS = 180  # in a daily series; a short run of days with one claim each proves nothing
_DAYS_IN_A_ROW = 0.9  # of the steps between dates, which leaves room for gaps and seasons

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
        str, "What to give: losses (if omitted), reported_above, capped_at or payments."
    ] = "losses",
) -> Rows:
    """The losses that a study fits: those above zero and within the years given, ground-up and in one year's money.

    The answer is one column with no heading, and an empty cell for each loss left out, so it stays beside its dates.
    It can be each loss's threshold or its cap instead, which inflation moves with the loss. Or it can be the payment:
    the inflated loss, through its policy's original deductible and limit.
    """
    column = as_choice(column, "column", (*GroundUp._fields, "payments"))
    index = _price_index(index_years, index_values)
    used, times = _in_use(losses, dates, first_year, last_year)
    claims = _claims(losses, reported_above, deductibles, limits, paid)
    if fault := claims.first_fault(used):
        raise InputError(
            f"for claim {np.flatnonzero(losses.present)[fault.row] + 1:,}, {fault.words}"
        )
    amounts = np.where(
        used, getattr(claims.ground_up(), column.replace("payments", "losses")), np.nan
    )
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
    if column == "payments":
        amounts = claims.payments(amounts)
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
    further: Annotated[bool, "TRUE for four further rows; FALSE if omitted."] = False,
) -> Rows:
    """Signs that claims are not what they are taken for. Each finding is a phrase, or blank, with a figure.

    `terms` is the first claim that its own terms contradict, with its position. `piles` are amounts at which claims
    pile up though no limit is given, with their number. `start` is the smallest loss, if they start abruptly though
    no threshold is given. `sorted` says if each year's losses are listed by size.
    The next two rows count the losses that are not positive, and those at their caps.

    Of the further rows, `over the limit` counts the losses above their caps, and says how many times its cap the worst
    is. `daily` finds one value for each day.
    `listing begins` and `listing ends` are the years of the first and last loss, whatever years are given. A last loss
    that lies far from the rest is passed over.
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
    if further:
        found |= dict.fromkeys(FURTHER_SIGNS, ("", 0))
        if (over := (amounts / caps)[amounts > _OVER_THE_LIMIT * caps]).size:
            found["over the limit"] = f"{over.max():,.2f}".rstrip("0").rstrip("."), over.size
        if times is not None:
            found |= _signs_of_the_dates(times)
    return [["check", "finding", "figure"], *([check, *answer] for check, answer in found.items())]


def _signs_of_the_dates(times: Days | Wholes) -> dict[str, tuple[str, Cell]]:
    years = years_of(times)
    stray = strays(years, early=False)
    return {
        "daily": ("one value a day" if _is_daily(times) else "", ""),
        "listing begins": ("", int(years.min())),
        "listing ends": ("", stray.nearest_year if stray else int(years.max())),
    }


def _is_daily(times: Days | Wholes) -> bool:
    """Claims that are frequent enough to fill the calendar would often share a day."""
    if times.dtype.kind != "M" or times.size < _FEWEST_DAYS:
        return False
    steps = np.diff(np.sort(times)).astype(float)
    return bool(np.mean(steps == 1) >= _DAYS_IN_A_ROW)


_CLAIM_YEARS = Sample("claim_years", ((2001,), (2001,), (2002,)))
_CLAIMS = Sample("inflated_claims", ((30,), (45,), (12,)))
_THRESHOLDS = Sample("inflated_thresholds", ((20,), (20,), (10,)))
_YEARS = Sample("years_studied", ((2001,), (2002,)))
_INFLATION = Sample("inflation", ((2,), (1,)))
_ONE_THRESHOLD = ("exponential(0.1)", _CLAIM_YEARS, _CLAIMS, _THRESHOLDS, _YEARS, _INFLATION)


@formula("REPORTEDSHARES", GROUP, Example(_ONE_THRESHOLD, 0.1353352832, at=(1, 1)), table=True)
def reported_share_by_year(
    severity: Annotated[Model, "The model of one loss, as model text."],
    dates: Annotated[Dates, "The date or the year of each loss."],
    losses: Annotated[NumberColumn, "The losses that are used, as LOSSESUSED gives them."],
    reported_above: Annotated[NumberColumn, "The threshold of each, inflated with it."],
    years: Annotated[NumberColumn, "The years of the record, in order."],
    inflation: Annotated[
        NumberColumn, "What each year's amounts were multiplied by; a blank is interpolated."
    ],
    next_inflation: Annotated[float, "The same for the year that is priced; 1 if omitted."] = 1.0,
    overall: Annotated[
        float | None, "The reported share of all the years together, if the fit has its own."
    ] = None,
) -> Rows:
    """The share of each year's losses that passed their thresholds, and in the column `next` that of the year priced.

    Inflation lifts an early year's thresholds most, so less of that year was reported. Each year's mix of thresholds
    is a credibility blend of its own claims' and all the claims'. The year priced has the last year's mix.
    """
    listed = years.numbers
    of_claims = years_of(
        as_times(dates.when_beside(losses, int(listed.max())), losses.numbers.size)
    )
    if np.any(np.diff(listed) <= 0) or not np.isin(of_claims, listed).all():
        raise InputError("years must be in rising order, and hold the year of every loss")
    known = years.beside(inflation)
    if min(inflation.numbers.min(), next_inflation) <= 0 or not 0 < (overall or 1) <= 1:
        raise NoAnswerError("inflation must be above zero, and overall a share from 0 to 1")
    factors = np.append(np.interp(listed, known, inflation.numbers), next_inflation)
    given = terms_beside(losses, reported_above)
    thresholds = np.broadcast_to(np.nan_to_num(0.0 if given is None else given), of_claims.shape)
    shares = reported_shares(severity.sf, thresholds, np.searchsorted(listed, of_claims), factors)
    if overall:
        # The count of a year must go with the fit's own share of losses in the tail.
        shares[:-1] *= overall * np.mean(1 / severity.sf(thresholds))
    rows: Rows = [
        [year, share, ""] for year, share in zip(listed.tolist(), shares.tolist(), strict=False)
    ]
    rows[0][2] = float(shares[-1])
    return [["year", "share", "next"], *rows]
