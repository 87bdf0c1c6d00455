"""The policies on which a year is priced: the user's profile, or else the listing's own limits and deductibles."""

from xltail.formulas.groups.templates.renewal import (
    BANDS_ROOM,
    BY_CURVE,
    BY_PREMIUM,
    PROFILE_COLUMNS,
)
from xltail.studies.inputs import or_else
from xltail.studies.losses.claims import LossData
from xltail.studies.treaty.options import CHOSEN_AMOUNT
from xltail.workbook.description import functions as fn
from xltail.workbook.description.blocks import AdjacentColumns, Facts, Pick, Table
from xltail.workbook.description.expressions import Expr
from xltail.workbook.description.formats import GENERAL, Format

_SHARE = Format("0.00%")


class PricedPolicies:
    """`bands` is the argument `profile` of the functions. It is blank where a year is of ground-up losses.

    It is part of `table`, which the Treaty tab shows.
    """

    def __init__(self, claims: LossData, severity: Expr) -> None:
        renewal = claims.renewal
        work = Facts("The policies")
        self.call = fn.call(
            "POLICYPROFILE",
            severity,
            claims.losses,
            claims.with_terms.reported_above,
            *claims.policy_terms[:2],
            renewal.profile_range,
            or_else(claims.inputs.curve),
        )
        rows = max(BANDS_ROOM, renewal.profile.rows)
        self.table = Table(
            "The policies priced", rows=rows, needs=(claims.on_policies, ""), formula=False
        )
        shown = [
            ("Policy limit", CHOSEN_AMOUNT),
            ("Share of the losses", _SHARE),
            ("Policy deductible", CHOSEN_AMOUNT),
            ("Taken from", GENERAL),
        ]
        picks = (Pick(key, *look) for key, look in zip(PROFILE_COLUMNS, shown, strict=True))
        limits, shares, deductibles, basis = self.table.take(self.call, *picks)
        self.size = work.add("Bands", fn.count(shares))
        self.applied = work.add("A profile is in use", self.size > 0, name="has_policies")
        self.failed = fn.iserror(shares[0])
        # Sending a blank table to every call would slow the template.
        in_use = fn.or_(self.applied, self.failed)
        self.bands = fn.if_(in_use, AdjacentColumns([limits, shares, deductibles]), "")
        self.basis = basis[0]
        self.from_premiums = fn.or_(self.basis.eq(BY_CURVE), self.basis.eq(BY_PREMIUM))
        self.least_deductible = work.add("The least deductible", fn.min_(deductibles), otherwise="")
        unlimited = fn.count(limits) < fn.count(shares)
        self.highest_limit = work.add(
            "The highest limit", fn.if_(unlimited, "", fn.max_(limits)), otherwise=""
        )
        self.workings = work
