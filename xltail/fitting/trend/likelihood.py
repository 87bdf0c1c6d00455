"""The four forms of trend, and their negative log-likelihood with its exact derivatives, for many rows at once.

Values and covariate are standardised. A point is the location and ln scale where the covariate is zero, then the
form's slopes, then the shape. Each value adds the GEV's usual terms at its own location and scale, and the chain rule
weights those terms by powers of its covariate.

With t the covariate (Coles 2001, chapter 6; `proportional` is the scale fit of Philip et al. 2020):

    location       loc + a t                    scale          scale exp(b t)
    both           the two together             proportional   loc exp(b t) and scale exp(b t)
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xltail.arrays import Array, Indices, row_chunks
from xltail.fitting.extremes.likelihoods import reduced_terms
from xltail.fitting.inference.newton import Derivatives

# Each form's parameters among those of `both`: location, ln scale, the slope of each, and shape.
_PARAMETERS = {
    "location": [0, 1, 2, 4],
    "scale": [0, 1, 3, 4],
    "both": [0, 1, 2, 3, 4],
    "proportional": [0, 1, 3, 4],
}
FORMS = tuple(_PARAMETERS)

_CACHE_CELLS = 8_000  # ten temporaries of this size stay in the processor's cache
_TIGHT_GAP = 0.2  # as in extremes/likelihoods.py
# Which of a value's location, ln scale and shape each parameter moves.
_MOVES = np.array([0, 1, 0, 1, 2])
_POWERS = np.array([0, 0, 1, 1, 0])  # and by which power of its covariate
_GRADIENT = 3 * (1 + _MOVES) + _POWERS
_HESSIAN = (
    3 * np.array([[4, 5, 6], [5, 7, 8], [6, 8, 9]])[np.ix_(_MOVES, _MOVES)]
    + _POWERS
    + _POWERS[:, None]
)


def slope_count(form: str) -> int:
    return len(_PARAMETERS[form]) - 3


def loc_and_log_scale(
    form: str, points: Array, covariate: Array | float, zero: Array | float
) -> tuple[Array, Array]:
    """The GEV at a value of the covariate. `zero` is the standardised value of a true zero, for `proportional`."""
    loc = points[..., 0]
    log_scale = points[..., 1]
    if form == "proportional":
        rise = points[..., 2] * _gearing(zero) * covariate
        return loc + (loc - zero) * np.expm1(rise), log_scale + rise
    if form != "scale":
        loc = loc + points[..., 2] * covariate
    if form != "location":
        log_scale = log_scale + points[..., -2] * covariate
    return loc, log_scale


def slopes_at(form: str, points: Array, loc: Array, zero: Array | float) -> tuple[Array, Array]:
    """The slopes of the location and of ln scale in the covariate, at the place where the location is `loc`."""
    if form == "proportional":
        rate = points[..., 2] * _gearing(zero)
        return rate * (loc - zero), rate
    flat = np.zeros_like(loc)
    return flat if form == "scale" else points[..., 2], flat if form == "location" else points[
        ..., -2
    ]


def slopes_in_point(
    form: str, loc_slope: float, log_scale_slope: float, zero: float
) -> list[float]:
    """The inverse of `slopes_at`: what a point holds between its ln scale and its shape."""
    if form == "proportional":
        return [log_scale_slope / float(_gearing(zero))]
    return [loc_slope] * (form != "scale") + [log_scale_slope] * (form != "location")


def _gearing(zero: Array | float) -> Array:
    """Far from zero a small rate moves the location a long way; this keeps a step in the slope of ordinary size."""
    return np.asarray(1 / np.hypot(1, zero))


@dataclass(frozen=True, eq=False)
class TrendSamples:
    """Standardised series of one length, each on a row with its covariate and its `zero`."""

    form: str
    values: Array
    covariate: Array
    zero: Array

    @cached_property
    def _powers(self) -> Array:
        return np.stack([np.ones_like(self.covariate), self.covariate, self.covariate**2], axis=2)

    def derivatives(self, points: Array, rows: Indices) -> Derivatives:
        """For each point, on its row of the samples; a single row serves every point."""
        owners = np.zeros_like(rows) if len(self.values) == 1 else rows
        parts = row_chunks(rows.size, self.values.shape[1], _CACHE_CELLS)
        sums = np.concatenate([self._weighted_sums(points[part], owners[part]) for part in parts])
        gradient = sums[:, _GRADIENT]
        hessian = sums[:, _HESSIAN]
        if self.form == "proportional":
            _tie_location_to_scale(points, self.zero[owners], sums, gradient, hessian)
        # At a shape of -1 or less the likelihood grows without limit as the upper end nears a value.
        value = np.where((points[:, -1] > -1) & np.isfinite(sums[:, 0]), sums[:, 0], np.inf)
        kept = _PARAMETERS[self.form]
        return value, gradient[:, kept], hessian[:, kept][:, :, kept]

    def follow_edge(self, points: Array, steps: Array) -> Array:
        """Take steps on one series. Where the support ends just past a value, rescale to keep their gap on course."""

        def reach(at: Array, which: Indices | slice) -> Array:
            loc, log_scale = loc_and_log_scale(
                self.form, at, self.covariate[0, which], self.zero[0]
            )
            # 1 at the end of the support.
            return -at[..., -1] * (self.values[0, which] - loc) * np.exp(-log_scale)

        moved = points + steps
        reaches = reach(points[:, None], slice(None))
        nearest = reaches.argmax(axis=1)
        now = reaches.max(axis=1)
        if (tight := now > 1 - _TIGHT_GAP).any():
            foreseen = now + (reach(points + 1e-6 * steps, nearest) - now) / 1e-6
            correction = np.log(reach(moved, nearest) / foreseen)
            moved[:, 1] += np.where(tight & (np.abs(correction) < 1), correction, 0)
        return moved

    def _weighted_sums(self, points: Array, owners: Indices) -> Array:
        """The value, three slopes and six curvatures, each summed with the weights 1, covariate and its square."""
        covariate = self.covariate[owners]
        shape = points[:, -1:]
        loc, log_scale = loc_and_log_scale(
            self.form, points[:, None], covariate, self.zero[owners, None]
        )
        rate = np.exp(-log_scale)
        h, slope, z_slope, h1, h2 = reduced_terms((self.values[owners] - loc) * rate, shape)
        # Under `proportional` a move in the location grows with the scale, so every value feels it alike.
        slope *= np.exp(-points[:, 1:2]) if self.form == "proportional" else rate
        t = np.exp(-h)
        push = t - (1 + shape)  # minus the contribution's derivative in h
        bend = t + shape * push
        t_h1 = t * h1
        cross = -1 - t_h1 - push * z_slope
        by_log_scale = bend * z_slope - push
        terms = np.empty((10, *h.shape))
        np.add(log_scale + t, (1 + shape) * h, out=terms[0])
        np.multiply(push, slope, out=terms[1])
        np.add(push * z_slope, 1, out=terms[2])
        np.subtract(h, push * h1, out=terms[3])
        np.multiply(bend * slope, slope, out=terms[4])
        np.multiply(by_log_scale, slope, out=terms[5])
        np.multiply(cross, slope, out=terms[6])
        np.multiply(by_log_scale, z_slope, out=terms[7])
        np.multiply(cross, z_slope, out=terms[8])
        np.subtract((t_h1 + 2) * h1, push * h2, out=terms[9])
        return np.asarray(terms.transpose(1, 0, 2) @ self._powers[owners]).reshape(len(points), -1)


def _tie_location_to_scale(
    points: Array, zero: Array, sums: Array, gradient: Array, hessian: Array
) -> None:
    """Turn the derivatives in the slope of ln scale, in place, into those in a rate that moves the location too."""
    height = points[:, :1] - zero[:, None]
    gearing = _gearing(zero)[:, None]
    gradient[:, 3:4] = gearing * (gradient[:, 3:4] + height * gradient[:, 2:3])
    hessian[:, 3] = gearing * (hessian[:, 3] + height * hessian[:, 2])
    hessian[:, :, 3] = gearing * (hessian[:, :, 3] + height * hessian[:, :, 2])
    # The location is not linear in the rate, which adds curvature in proportion to the likelihood's slope in it.
    hessian[:, 0, 3] = hessian[:, 3, 0] = hessian[:, 0, 3] + gearing[:, 0] * sums[:, 4]
    hessian[:, 3, 3] += (gearing**2 * height)[:, 0] * sums[:, 5]
