"""The arguments that say above what amount claims are reported, where they are capped, and what policies pay."""

from typing import Annotated, TypedDict

from xltail.arrays import Array
from xltail.errors import InputError
from xltail.formulas.arguments import NumberColumn, read_rows
from xltail.formulas.cells import ArgumentCells

ReportedAbove = Annotated[
    NumberColumn | None,
    "The ground-up amount under which losses go unreported: one, or one for each loss; blank for none.",
]
CappedAt = Annotated[
    NumberColumn | None,
    "The ground-up amount beyond which a loss is not known: one, or one for each loss; blank for none.",
]
Profile = Annotated[
    ArgumentCells | None,
    "The policies, a row for each band: limit (blank for none), share of the losses and, optionally, deductible.",
]


def bands_in(profile: ArgumentCells | None) -> Array | None:
    """A profile's rows, for a Python twin. All blank is the same as none."""
    rows = None if profile is None else read_rows(profile, limits_first=True)
    return rows if rows is not None and rows.size else None


class ClaimTerms(TypedDict):
    reported_above: Array | None
    capped_at: Array | None


def terms_beside(losses: NumberColumn, terms: NumberColumn | None) -> Array | None:
    """One number, or the entries on the rows that have a loss, with NaN for a blank. All blank is the same as none."""
    if terms is None or not terms.present.any():
        return None
    if terms.values.size == 1:
        return terms.values
    if terms.values.size != losses.values.size:
        raise InputError(
            f"{losses.name} has {losses.values.size:,} cells but {terms.name} has {terms.values.size:,}; "
            "give one number, or a range of the same length"
        )
    return terms.values[losses.present]


def claim_terms(
    losses: NumberColumn, reported_above: NumberColumn | None, capped_at: NumberColumn | None
) -> ClaimTerms:
    """Both terms, as keywords for a Python twin."""
    return {
        "reported_above": terms_beside(losses, reported_above),
        "capped_at": terms_beside(losses, capped_at),
    }
