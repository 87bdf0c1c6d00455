"""Fitting a GEV with a trend, and testing it against no trend.

The non-stationary GEV of Coles (2001), chapter 6: the location, ln scale or both are linear in a covariate. Twice the
gain in log-likelihood over no trend is taken as chi-square, with a degree of freedom for each slope.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from xltail.arrays import Array, as_choice, as_data, as_number, quietly, row_chunks
from xltail.distributions.families.extremes import GEV
from xltail.errors import InputError, NoAnswerError, XltailError
from xltail.fitting.extremes.maxima.gev import Fits
from xltail.fitting.inference.cautions import fit_note, require_variety
from xltail.fitting.inference.results import Fit
from xltail.fitting.trend.likelihood import FORMS, slope_count
from xltail.fitting.trend.solver import TrendSolutions, solve_trend
from xltail.memo import memoize
from xltail.series.extremes import BlockMaxima
from xltail.series.weather import WeatherIndex

PARAMETERS = ("loc", "scale", "shape", "loc slope", "log scale slope")

_FAR_OUTSIDE = 0.25  # of the covariate's range
_CLOSE_SECOND = 2.0  # in log-likelihood: about what a 95% interval allows
_RESOLUTION = 1e-11  # a spread this small beside the covariate itself is rounding
_STEP = 1e-6  # of a central difference in the standardised parameters
_NO_MAXIMUM = (
    "the likelihood of a GEV with this trend has no interior maximum: the values are too few, too often tied or "
    "crowded against a bound; add data, or try another form"
)


def as_series(maxima: ArrayLike, covariate: ArrayLike, form: str) -> tuple[Array, Array]:
    """The checked values and their covariate."""
    values = as_data(maxima, "maxima", at_least=0)
    if isinstance(covariate, BlockMaxima):
        covariate = covariate.years
    elif isinstance(covariate, WeatherIndex):
        covariate = covariate.years[~np.isnan(covariate.index)]
    along = as_data(covariate, "covariate", at_least=0)
    if values.size != along.size:
        raise InputError(
            f"maxima has {values.size:,} values but covariate has {along.size:,}; give one for each maximum"
        )
    if values.size < (least := 2 * (3 + slope_count(form))):
        raise NoAnswerError(
            f"there are {values.size} maxima but this trend needs at least {least}; add data"
        )
    require_variety(values, "maxima", "give a longer or more varied record")
    low = along.min()
    high = along.max()
    if high - low <= _RESOLUTION * max(-low, high):
        raise NoAnswerError(
            "the covariate is constant, so it can show no trend; give the years, or another that varies"
        )
    if form == "proportional" and values.min() < 0 < values.max():
        raise NoAnswerError(
            "the form proportional needs a true zero, but the maxima have both signs; choose location or both"
        )
    return values, along


@memoize(entries=64)
def solved(maxima: Array, covariate: Array, form: str) -> TrendSolutions:
    """The fit of one checked series."""
    found = solve_trend(maxima[None], covariate[None], form)
    if not found.best.converged[0]:
        raise NoAnswerError(_NO_MAXIMUM)
    return found


def fit_gev_trend(
    maxima: ArrayLike, covariate: ArrayLike, *, form: str = "location", at: float | None = None
) -> Fit[GEV]:
    """Fit a GEV whose `location`, `scale` or `both` move with a covariate, or which grows in proportion.

    The model is the ordinary GEV where the covariate is `at`, by default its greatest value. The `extras` are `at`,
    `loc slope`, `log scale slope`, and the test against no trend: `likelihood ratio`, `df` and `p-value`.
    """
    form = as_choice(form, "form", FORMS)
    values, along = as_series(maxima, covariate, form)
    [fit] = _fits(
        solved(values, along, form), along[None], None if at is None else as_number(at, "at")
    )
    if isinstance(fit, XltailError):
        raise fit
    return fit


def fit_gev_trend_many(
    samples: Iterable[ArrayLike],
    covariates: Iterable[ArrayLike],
    *,
    form: str = "location",
    at: float | None = None,
) -> Fits:
    """As `fit_gev_trend`, for many series of any lengths. A series with no fit has its error in its place.

    `covariates` holds a covariate for each series, or is the one covariate that they all share.
    """
    form = as_choice(form, "form", FORMS)
    at = None if at is None else as_number(at, "at")
    samples = list(samples)
    covariates = list(covariates)
    if covariates and not np.ndim(covariates[0]):
        covariates = [np.array(covariates)] * len(samples)
    if len(covariates) != len(samples):
        raise InputError(
            f"there are {len(samples):,} series but {len(covariates):,} covariates; give one for each"
        )
    results: dict[int, Fit[GEV] | XltailError] = {}
    by_length: defaultdict[int, dict[int, tuple[Array, Array]]] = defaultdict(dict)
    for position, (maxima, covariate) in enumerate(zip(samples, covariates, strict=True)):
        try:
            series = as_series(maxima, covariate, form)
            by_length[series[0].size][position] = series
        except XltailError as error:
            results[position] = error.with_traceback(None)
    for length, group in by_length.items():
        positions = list(group)
        pairs = list(group.values())
        for part in row_chunks(len(group), length, 1 << 17):
            values, along = map(np.array, zip(*pairs[part], strict=True))
            results.update(
                zip(
                    positions[part], _fits(solve_trend(values, along, form), along, at), strict=True
                )
            )
    return Fits(results[position] for position in range(len(results)))


def too_far(asked: float, least: float, greatest: float) -> NoAnswerError:
    return NoAnswerError(
        f"{asked:g} is too far from the covariate's {least:g} to {greatest:g}; check its unit"
    )


def far_outside_note(asked: float, least: float, greatest: float) -> str:
    if max(least - asked, asked - greatest) <= _FAR_OUTSIDE * (greatest - least):
        return ""
    return f"{asked:g} lies far outside the record's {least:g} to {greatest:g}, and the trend may not hold there."


def second_maximum_note(found: TrendSolutions, row: int = 0) -> str:
    if not found.second_gap[row] < _CLOSE_SECOND:
        return ""
    return (
        f"A second maximum, with shape {found.second[row, -1]:.2f}, is only {found.second_gap[row]:.2f} lower in "
        "log-likelihood: the data do not settle the tail."
    )


@quietly
def _fits(
    found: TrendSolutions, covariate: Array, at: float | None
) -> list[Fit[GEV] | XltailError]:
    least = covariate.min(axis=1)
    greatest = covariate.max(axis=1)
    places = greatest if at is None else np.full(greatest.size, at)
    estimates, errors = _estimates(found, places)
    n = covariate.shape[1]
    df = slope_count(found.samples.form)
    ratios = np.maximum(2 * (found.loglik - found.loglik_without_trend), 0)
    columns = (estimates, errors, found.loglik, ratios, places, least, greatest)
    fits: list[Fit[GEV] | XltailError] = []
    for row, (estimate, error, loglik, ratio, place, *span) in enumerate(
        zip(*(c.tolist() for c in columns), strict=True)
    ):
        loc, scale, shape, loc_slope, log_scale_slope = estimate
        if math.isnan(loglik):
            fits.append(NoAnswerError(_NO_MAXIMUM))
            continue
        if not (scale > 0 and math.isfinite(loc + scale + loc_slope)):
            fits.append(too_far(place, *span))
            continue
        notes = [far_outside_note(place, *span), second_maximum_note(found, row)]
        extras: dict[str, float | str] = {
            "at": place,
            "loc slope": loc_slope,
            "log scale slope": log_scale_slope,
        }
        if math.isnan(ratio):
            notes.append("With no trend the likelihood has no maximum, so there is no test.")
            extras |= {"likelihood ratio": "", "df": df, "p-value": ""}
        else:
            # chi-square's upper tail.
            p_value = math.erfc(math.sqrt(ratio / 2)) if df == 1 else math.exp(-ratio / 2)
            extras |= {"likelihood ratio": ratio, "df": df, "p-value": p_value}
        # A slope held at zero has none.
        named = dict(itertools.compress(zip(PARAMETERS, error, strict=True), error))
        note = fit_note(shape, loglik, n, "maxima", *notes)
        fits.append(Fit(GEV(loc, scale, shape), named, loglik, n, "mle", 3 + df, note, extras))
    return fits


def _estimates(found: TrendSolutions, at: Array) -> tuple[Array, Array]:
    """PARAMETERS in the data's units, a row for each series, and their standard errors by the delta method."""
    best = found.best
    size = found.best.point.shape[1]
    steps = _STEP * np.concatenate([np.zeros((1, size)), np.eye(size), -np.eye(size)])
    figures = found.parameters(best.point + steps[:, None], at)
    slopes = (figures[1 : size + 1] - figures[size + 1 :]).transpose(1, 0, 2) / (2 * _STEP)
    information = np.where(best.converged[:, None, None], best.hessian, np.eye(size))
    errors = np.sqrt(np.sum(slopes * np.linalg.solve(information, slopes), axis=1))
    origins, units = found.origins_and_units()
    return origins + units * figures[0], units * errors
