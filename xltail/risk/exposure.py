"""Exposure rating of a layer, from a profile of premiums and a curve (Mata, Fannin & Verheyen 2002; Bernegger 1997).

A band's policies pay Y = min((X - d)+, limit) of a ground-up loss X. For the layer m in excess of a:

    share in layer = E min((Y - a)+, m) / E Y        expected count = premium x loss ratio x P(Y > a) / E Y

With an mbbefd or a swissre curve the first column is the sum insured V, X is V times the curve's share, and Y is
(X - d)+.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, Indices, as_data, quietly
from xltail.distributions.base import Model
from xltail.distributions.built.layer import above_threshold
from xltail.distributions.built.profile import ProfileLike, profile_columns
from xltail.distributions.families.exposure_curves import DamageRatio
from xltail.distributions.text import parse_model
from xltail.distributions.totals.treaty import Treaty
from xltail.errors import InputError, NoAnswerError
from xltail.frames import Tabular

HIGHEST_LOSS_RATIO = 5.0  # 500%; a higher one is a percentage typed as a number

_NO_SMALL_LOSSES = (
    "The curve has no losses under {least:,.6g}. A band's premium pays for those too, so the share in the layer is "
    "overstated; use a curve from the ground up."
)


@dataclass(frozen=True)
class ExposureRating(Tabular):
    """A layer's part of each band, before any annual terms. `ground_up_count` is of all the curve's losses."""

    band: Indices
    policy_limit: Array
    premium: Array
    share_in_layer: Array
    expected_loss: Array
    expected_count: Array
    ground_up_count: Array
    total_share: float  # of all the bands' expected losses
    note: str

    index_column: ClassVar[str] = "band"

    def caption(self) -> str:
        return self.note


@quietly
def exposure_rate(
    profile: ProfileLike,
    loss_ratio: ArrayLike,
    curve: Model | str | Sequence[Model | str],
    deductible: float,
    limit: float,
) -> ExposureRating:
    """The expected loss to `limit` in excess of `deductible`, band by band.

    `profile` has rows of a policy limit or a sum insured, a premium and, optionally, a policy deductible. `loss_ratio`
    and `curve` are each one value, or one for each band.

    >>> exposure_rate([[1000, 100]], 0.5, "mbbefd(3, 1)", 200, 500).expected_loss.round(6).tolist()
    [25.0]
    """
    layer = Treaty(deductible, limit)
    limits, premiums, deductibles = profile_columns(profile, "premium")
    expected = premiums * _loss_ratios(loss_ratio, limits.size)
    curves = _curves(curve, limits.size)

    figures = np.empty((3, limits.size))
    for model in dict.fromkeys(curves):
        rows = np.flatnonzero([each == model for each in curves])
        figures[:, rows] = _one_loss(model, limits[rows], deductibles[rows], layer, rows)
    mean_payment, in_layer, reaching = figures

    share = in_layer / mean_payment
    count = expected / mean_payment
    unseen = [
        model.support[0]
        for model, start in zip(curves, deductibles.tolist(), strict=True)
        if model.support[0] > start and not isinstance(model, DamageRatio)
    ]
    return ExposureRating(
        band=np.arange(1, limits.size + 1),
        policy_limit=limits,
        premium=premiums,
        share_in_layer=share,
        expected_loss=expected * share,
        expected_count=count * reaching,
        ground_up_count=count,
        total_share=float(expected @ share / expected.sum()),
        note=_NO_SMALL_LOSSES.format(least=max(unseen)) if unseen else "",
    )


def _loss_ratios(loss_ratio: ArrayLike, bands: int) -> Array:
    ratios = as_data(loss_ratio, "loss_ratio")
    if ratios.size not in (1, bands):
        raise InputError(
            f"profile has {bands:,} bands but loss_ratio has {ratios.size:,} values; give one, or one for each"
        )
    if (odd := ratios[(ratios <= 0) | (ratios > HIGHEST_LOSS_RATIO)]).size:
        raise NoAnswerError(
            f"loss_ratio is {odd[0]:g} but must be above 0 and at most {HIGHEST_LOSS_RATIO:g}; for 65% write 0.65"
        )
    return ratios


def _curves(curve: Model | str | Sequence[Model | str], bands: int) -> list[Model]:
    given = [curve] if isinstance(curve, Model | str) or np.ndim(curve) == 0 else list(curve)  # type: ignore[arg-type]
    if len(given) not in (1, bands):
        raise InputError(
            f"profile has {bands:,} bands but curve has {len(given):,} models; give one, or one for each"
        )
    models = [parse_model(each) if isinstance(each, str) else each for each in given]
    if not all(isinstance(model, Model) for model in models):
        raise InputError(
            "curve must be a model or model text, such as swissre(3) or lognormal(9, 2)"
        )
    if any(above_threshold(model)[0] < 1 for model in models):  # type: ignore[arg-type]
        raise NoAnswerError(
            "this curve describes only the losses above its threshold, but a premium pays for all; use SPLICEFIT"
        )
    return models * (bands // len(models))  # type: ignore[return-value]


def _one_loss(
    curve: Model, limits: Array, deductibles: Array, layer: Treaty, rows: Indices
) -> Array:
    """For one ground-up loss in each band: the mean payment, the layer's part of that, and its chance of a part."""
    unit = np.ones(limits.shape)
    tops = deductibles + limits
    if isinstance(curve, DamageRatio):
        if np.isinf(limits).any():
            raise InputError(
                f"band {rows[limits.argmax()] + 1:,} of profile has no sum insured, which a {curve.family} curve needs"
            )
        unit = tops = limits

    def mean_between(low: Array, high: Array) -> Array:
        low = np.minimum(low, high) / unit
        high = high / unit
        endless = high == math.inf
        means = curve.layer_mean(low, np.where(endless, low, high))
        if endless.any():
            means[endless] = curve.excess_mean(low[endless])
        return np.asarray(unit * means)

    whole = mean_between(deductibles, tops)
    faults = {
        "has no limit, and the curve has no mean; give it a limit": whole == math.inf,
        "pays nothing under this curve; check its deductible and the curve's unit": ~(whole > 0),
    }
    for fault, where in faults.items():
        if where.any():
            raise NoAnswerError(f"band {rows[where.argmax()] + 1:,} of profile {fault}")
    start = deductibles + layer.deductible
    reaching = np.where(start < tops, curve.sf(start / unit), 0.0)
    return np.array([whole, mean_between(start, np.minimum(start + layer.limit, tops)), reaching])
