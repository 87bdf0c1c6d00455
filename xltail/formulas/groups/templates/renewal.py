"""What a renewal asks of its policies and of its models: the profile to price on, and each layer under each model."""

import math
from typing import Annotated

import numpy as np

from xltail.arrays import Array, as_count
from xltail.distributions.base import UNLIMITED, Model
from xltail.distributions.built.policies import Policies
from xltail.distributions.built.profile import MOST_BANDS, PolicyBand
from xltail.distributions.families.exposure_curves import DamageRatio
from xltail.distributions.totals.compound import Compound
from xltail.distributions.totals.net import in_layer
from xltail.distributions.totals.treaty import Treaty
from xltail.errors import InputError, XltailError
from xltail.formulas.arguments import NumberColumn
from xltail.formulas.cells import ArgumentCells, Cell, Rows, is_blank
from xltail.formulas.claim_terms import Profile, ReportedAbove, bands_in, terms_beside
from xltail.formulas.groups.templates.towers import GROUP, TOWER, TowerCells
from xltail.formulas.point_tables import worded
from xltail.formulas.registry import Example, formula
from xltail.formulas.samples import LOSSES, Sample
from xltail.formulas.treaty_terms import layers_in
from xltail.risk import treaties
from xltail.risk.listing_profile import bands_from_claims, bands_from_premiums

PROFILE_COLUMNS = ("policy limit", "share", "policy deductible", "basis")
BY_CURVE = "profile, curve"
BY_PREMIUM = "profile alone"
LISTED = "the listing"
GROUPED = "listing, grouped"
BANDS_ROOM = 400  # their model text then stays well within a cell
TOO_REMOTE = "too remote"

_POLICY_LIMITS = Sample.column("policy_limits", 10, 10, 10, 50)


@formula(
    "POLICYPROFILE",
    GROUP,
    Example(("exponential(0.25)", LOSSES, None, None, _POLICY_LIMITS), 0.75, at=(1, 1)),
    table=True,
)
def policy_profile(
    severity: Annotated[Model, "The model of one loss, as model text."],
    losses: Annotated[NumberColumn, "The losses that are used, as LOSSESUSED gives them."],
    reported_above: ReportedAbove = None,
    deductibles: Annotated[
        NumberColumn | None, "Each claim's policy deductible, untrended; blank for none."
    ] = None,
    limits: Annotated[
        NumberColumn | None, "Each claim's policy limit, untrended; blank for none."
    ] = None,
    premiums: Annotated[
        ArgumentCells | None,
        "A profile to use instead: rows of limit, premium and, optionally, deductible.",
    ] = None,
    curve: Annotated[Model | None, "The ground-up loss by which those premiums were set."] = None,
    most: Annotated[
        int, f"The most bands to give from a listing; {BANDS_ROOM} if omitted."
    ] = BANDS_ROOM,
) -> Rows:
    """The profile on which to price a severity: policy limit, share of the losses and policy deductible.

    A band's share is its premium over the curve's mean payment. Sums insured, with an mbbefd or a swissre curve, do not
    say which policy a loss of a given size falls on, so they are passed over. With no premiums, each claim gives its
    own terms a weight of 1 over the chance of passing its threshold, and neighbouring terms are grouped if there are
    too many. The last column says which was done. With no terms at all, the table is blank.
    """
    given = bands_in(premiums)
    if given is not None and not isinstance(curve, DamageRatio):
        bands = bands_from_premiums(given, curve)
        basis = BY_PREMIUM if curve is None else BY_CURVE
    else:
        bands, grouped = bands_from_claims(
            severity,
            _for_each(losses, reported_above),
            _for_each(losses, deductibles),
            _for_each(losses, limits),
            as_count(most, "most", 10, MOST_BANDS),
        )
        basis = GROUPED if grouped else LISTED
    if all(band.limit == math.inf and band.deductible == 0 for band in bands):
        return [list(PROFILE_COLUMNS), [""] * len(PROFILE_COLUMNS)]
    rows: Rows = [
        [UNLIMITED if limit == math.inf else limit, share, start, ""]
        for limit, share, start in bands
    ]
    rows[0][-1] = basis
    return [list(PROFILE_COLUMNS), *rows]


def _for_each(losses: NumberColumn, column: NumberColumn | None) -> Array:
    terms = terms_beside(losses, column)
    return np.broadcast_to(np.nan if terms is None else terms, losses.numbers.shape)


@formula(
    "TOWERCOSTS",
    GROUP,
    Example((TOWER, "poisson(0.5)", "pareto(1.2, 100)"), 31.936044, at=(2, 1), tolerance=1e-4),
    table=True,
)
def tower_costs(
    tower: TowerCells,
    counts: Annotated[ArgumentCells, "A row or column of count models."],
    severities: Annotated[ArgumentCells, "The severity model that goes with each; blank for none."],
    profile: Profile = None,
) -> Rows:
    """Each layer's expected ceded loss under each of several models: a column for each layer, and a row for each model.

    Before those comes the row `on unlimited policies`: the share of each layer's loss, by the first model and before
    annual terms, that falls on the profile's bands with no limit. Each layer is priced alone, so they may overlap.
    """
    layers = layers_in(tower)
    bands = bands_in(profile)
    if len(counts.line()) != len(severities.line()):
        raise InputError("counts and severities must be ranges of the same length")
    years = [
        None
        if is_blank(count) or is_blank(severity)
        else treaties.annual_total(count, severity, bands)
        for count, severity in zip(counts.cells, severities.cells, strict=True)
    ]
    rows: Rows = [["model", *(f"layer {place + 1}" for place in range(tower.width))]]
    first = years[0]
    rows.append(
        [
            "on unlimited policies",
            *(_on_unlimited(first, layer) if first and layer else "" for layer in layers),
        ]
    )
    for number, year in enumerate(years, start=1):
        rows.append([number, *(_ceded(year, layer) if year and layer else "" for layer in layers)])
    return rows


def _ceded(year: Compound, layer: Treaty) -> Cell:
    try:
        if layer.has_annual_terms:
            return worded(treaties.price_model(year, layer).expected_ceded)
        return worded(in_layer(year, layer).mean)
    except XltailError:
        return TOO_REMOTE


def _on_unlimited(year: Compound, layer: Treaty) -> Cell:
    """Blank unless some bands have a limit and some have none."""
    policies = year.severity
    if not isinstance(policies, Policies):
        return ""
    unlimited: list[PolicyBand] = [band for band in policies.bands if band.limit == math.inf]
    whole = in_layer(year, layer).mean
    if len(unlimited) in (0, len(policies.bands)) or whole == 0:
        return ""
    if whole == math.inf:
        return 1.0
    share = sum(band.share for band in unlimited) / sum(band.share for band in policies.bands)
    alone = Compound(year.count, Policies(policies.severity, unlimited))
    return share * in_layer(alone, layer).mean / whole
